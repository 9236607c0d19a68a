//! The fronts that a case draws, and the states on their sides.

use glam::DVec2;
use shockfit_kernels::{Gas, Primitive, Roe, shock_of_mach};
use shockfit_systems::{FrontSeed, PointKind, SeedPoint, nearest_on_segment};

use super::expression::Scope;
use super::shape::Shape;
use super::states::{State, States};
use crate::case::schema::FrontTable;
use crate::error::KeyError;
use crate::mesh::Path;

/// The edges that stand for a curved front.
const CURVE_EDGES: usize = 256;

/// A front as drawn, with its upstream side on the left.
pub(super) struct DrawnFront {
    gas: Gas,
    points: Vec<DVec2>,
    sides: Sides,
    ends: [Option<PointKind>; 2],
}

enum Sides {
    /// Without a state for it, the gas downstream is that behind a standing shock.
    Named { upstream: State, downstream: Option<State> },
    /// Upstream and downstream at each point.
    Listed(Vec<[Roe; 2]>),
}

/// A place on a front.
#[derive(Clone, Copy)]
pub(super) struct Spot {
    edge: usize,
    fraction: f64,
}

impl DrawnFront {
    pub fn new(
        key: &str,
        table: &FrontTable,
        states: &States,
        initial: Option<&State>,
        scope: Scope<'_>,
    ) -> Result<Self, KeyError> {
        let shape = Shape {
            line: table.line.as_ref(),
            arc: table.arc.as_ref(),
            circle: None,
            curve: table.curve.as_ref(),
        };
        let edges = if table.line.is_some() { 1 } else { CURVE_EDGES };
        let mut points: Vec<DVec2> = Vec::new();
        for path in shape.paths(key, scope)? {
            points.pop();
            points.extend(path.sample(edges));
        }
        points.dedup();
        let gas = Gas { gamma: scope.gamma };
        let sides = match &table.states {
            Some(rows) => listed_sides(key, table, rows, gas)?,
            None => named_sides(key, table, states, initial)?,
        };
        let mut front =
            Self { gas, points, sides, ends: table.ends.map_or([None; 2], |ends| ends.map(Some)) };
        if front.faces_downstream()? {
            front.reverse();
        }
        Ok(front)
    }

    fn segment(&self, edge: usize) -> [DVec2; 2] {
        [self.points[edge], self.points[edge + 1]]
    }

    fn position(&self, spot: Spot) -> DVec2 {
        let [from, to] = self.segment(spot.edge);
        from + spot.fraction * (to - from)
    }

    /// In any frame, a shock pushes the gas towards its upstream side; and gas enters a standing
    /// one from there.
    fn faces_downstream(&self) -> Result<bool, KeyError> {
        let mut push = 0.0;
        for edge in 0..self.points.len() - 1 {
            let (spot, [from, to]) = (Spot { edge, fraction: 0.5 }, self.segment(edge));
            let [upstream, downstream] =
                [0, 1].map(|side| self.state(spot, side, self.position(spot)));
            let standing = matches!(self.sides, Sides::Named { downstream: None, .. });
            let behind = if standing { DVec2::ZERO } else { downstream?.velocity };
            push += (behind - upstream?.velocity).dot((to - from).perp());
        }
        Ok(push < 0.0)
    }

    fn reverse(&mut self) {
        self.points.reverse();
        self.ends.reverse();
        if let Sides::Listed(states) = &mut self.sides {
            states.reverse();
        }
    }

    /// The state at `position`, which is upstream (`side` 0) or downstream (1) of `spot`.
    pub fn state(&self, spot: Spot, side: usize, position: DVec2) -> Result<Primitive, KeyError> {
        match (&self.sides, side) {
            (Sides::Listed(states), _) => {
                let terms = [
                    (1.0 - spot.fraction, states[spot.edge][side]),
                    (spot.fraction, states[spot.edge + 1][side]),
                ];
                Ok(self.gas.primitive(Roe::blend(terms)))
            }
            (Sides::Named { upstream: state, .. }, 0)
            | (Sides::Named { downstream: Some(state), .. }, _) => state.at(position),
            (Sides::Named { upstream, downstream: None }, _) => {
                let (upstream, [from, to]) =
                    (upstream.at(self.position(spot))?, self.segment(spot.edge));
                let normal = (to - from).perp().normalize();
                let mach = -upstream.velocity.dot(normal) / self.gas.sound_speed(upstream);
                Ok(shock_of_mach(self.gas, upstream, normal, mach.max(1.0)).downstream)
            }
        }
    }

    /// The spot nearest to `point`, its distance, and the side that the point is on.
    pub fn nearest(&self, point: DVec2) -> (Spot, f64, usize) {
        let (mut best, mut least) = (Spot { edge: 0, fraction: 0.0 }, f64::INFINITY);
        for edge in 0..self.points.len() - 1 {
            // Short of the ends, so that of two edges at a corner the one facing the point wins.
            let spot = Spot {
                edge,
                fraction: nearest_on_segment(self.segment(edge), point).clamp(1e-6, 1.0 - 1e-6),
            };
            let distance = self.position(spot).distance_squared(point);
            if distance < least {
                (best, least) = (spot, distance);
            }
        }
        let [from, to] = self.segment(best.edge);
        (best, least.sqrt(), usize::from((to - from).perp_dot(point - from) < 0.0))
    }

    pub fn seed(&self) -> Result<FrontSeed, KeyError> {
        let edges = self.points.len() - 1;
        let parts = Path::FINE.div_ceil(edges);
        let spots = (0..edges).flat_map(|edge| {
            (0..parts).map(move |part| Spot { edge, fraction: part as f64 / parts as f64 })
        });
        let points = spots.chain([Spot { edge: edges - 1, fraction: 1.0 }]).map(|spot| {
            let position = self.position(spot);
            Ok(SeedPoint {
                position,
                states: [self.state(spot, 0, position)?, self.state(spot, 1, position)?],
            })
        });
        Ok(FrontSeed { points: points.collect::<Result<_, _>>()?, ends: self.ends })
    }
}

fn named_sides(
    key: &str,
    table: &FrontTable,
    states: &States,
    initial: Option<&State>,
) -> Result<Sides, KeyError> {
    let named = |side: &str, name: &Option<String>| {
        name.as_ref().map(|name| states.get(&format!("{key}.{side}"), name)).transpose()
    };
    let upstream = named("upstream", &table.upstream)?
        .or(initial)
        .ok_or_else(|| KeyError::new(key, "name its `upstream` state"))?;
    Ok(Sides::Named {
        upstream: upstream.clone(),
        downstream: named("downstream", &table.downstream)?.cloned(),
    })
}

fn listed_sides(
    key: &str,
    table: &FrontTable,
    rows: &[[f64; 8]],
    gas: Gas,
) -> Result<Sides, KeyError> {
    if table.line.as_ref().map(Vec::len) != Some(rows.len())
        || table.upstream.is_some()
        || table.downstream.is_some()
    {
        return Err(KeyError::new(
            format!("{key}.states"),
            "needs one row for each point of a `line`, and no `upstream` or `downstream`",
        ));
    }
    let states = rows.iter().enumerate().map(|(index, row)| {
        let sides = [0, 4].map(|k| Primitive {
            density: row[k],
            velocity: DVec2::new(row[k + 1], row[k + 2]),
            pressure: row[k + 3],
        });
        (sides.iter().all(Primitive::is_physical).then(|| sides.map(|state| gas.roe(state))))
            .ok_or_else(|| {
                KeyError::new(
                    format!("{key}.states.{index}"),
                    "density and pressure must be positive on both sides",
                )
            })
    });
    states.collect::<Result<_, _>>().map(Sides::Listed)
}
