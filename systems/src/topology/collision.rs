//! A front that meets a wall or another front along its whole length.

use glam::DVec2;
use shockfit_kernels::{Gas, Primitive};

use crate::flow::Faces;
use crate::front::{Obstacle, first_obstacle};
use crate::mesh::DomainBoundary;
use crate::model::thresholds::{INFLUENCE, LONGEST_WAIT, SMEAR};
use crate::model::{Change, Condition, CurvePoint, Cut, Edit, FrontCurve, FrontKind, Interaction};

pub(super) struct Collisions<'a> {
    pub gas: Gas,
    pub curves: &'a [FrontCurve],
    pub domain: &'a DomainBoundary,
    pub faces: &'a Faces,
    pub time: f64,
}

/// Where a point will meet something, with the outer states; how soon; and the other front.
type Meeting = (CurvePoint, f64, Option<usize>);

impl Collisions<'_> {
    /// The edit that gives up the fronts, and leaves the Riemann problems between them.
    pub fn head_on(&self, index: usize) -> Option<Edit> {
        (0..2).find_map(|side| self.on_side(index, side))
    }

    fn on_side(&self, index: usize, side: usize) -> Option<Edit> {
        let curve = &self.curves[index];
        let (normals, last) = (curve.normals(), curve.samples.len() - 1);
        let meet =
            |row: usize| self.meeting(&curve.samples[row], [1.0, -1.0][side] * normals[row], side);
        let inner: Vec<_> = (1..last).map(meet).collect::<Option<_>>()?;
        let other = inner.first()?.2;
        let fronts = || [index].into_iter().chain(other).map(|front| &self.curves[front]);
        let is_beside = |end: &CurvePoint| curve.distance(end.position) < INFLUENCE * end.spacing;
        let is_whole = inner.iter().all(|meeting| meeting.2 == other)
            && fronts().any(|front| front.kind == FrontKind::Shock)
            && fronts().all(|front| front.ends.iter().all(|end| end.is_ordinary() || end.is_tip()))
            && fronts().flat_map(FrontCurve::end_samples).all(is_beside);
        // A look along the boundary sees nothing, so an end goes as far as its neighbour.
        let end = |row: usize, next: usize| {
            let (point, wait, _) = inner[next - 1];
            let travel = (point.position - curve.samples[next].position).dot(normals[next]);
            (
                CurvePoint {
                    position: curve.samples[row].position + travel * normals[row],
                    ..point
                },
                wait,
                other,
            )
        };
        let ends = [end(0, 1), if curve.is_closed() { end(0, 1) } else { end(last, last - 1) }];
        let all = [&ends[..1], &inner, &ends[1..]].concat().into_iter();
        let (samples, times) = all.map(|(point, wait, _)| (point, self.time + wait)).unzip();
        let line = FrontCurve::new(curve.kind, is_whole.then_some(samples)?, curve.ends);
        let interaction = Interaction::new(self.gas, line, times, other.is_none().then_some(side))?;
        let change = if other.is_some() { Change::Met } else { Change::Struck };
        let mut edit = Edit::of_front(curve, change, Cut::Front(index));
        edit.cuts.extend(other.map(Cut::Front));
        edit.interactions.push(interaction);
        Some(edit)
    }

    /// What a point closes on, a few spacings along `way` on one of its sides.
    fn meeting(&self, point: &CurvePoint, way: DVec2, side: usize) -> Option<Meeting> {
        let ray = [1e-6, SMEAR].map(|spacings| point.position + spacings * point.spacing * way);
        let (hit, mut states) = (first_obstacle(self.curves, self.domain, ray)?, point.states);
        let (velocity, other) = match hit.obstacle {
            Obstacle::Front(front, theirs, far_side) => {
                states[side] = theirs.states[far_side];
                (theirs.velocity, Some(front))
            }
            Obstacle::Boundary(anchor) => {
                let Condition::Wall =
                    self.faces.condition_of(self.domain.edges[anchor.edge].boundary)
                else {
                    return None;
                };
                let (gas, drift) =
                    (self.gas.primitive(states[1 - side]), self.domain.velocity(anchor));
                let velocity =
                    drift + (gas.velocity - drift).reflect(self.domain.tangent(anchor).perp());
                states[side] = self.gas.roe(Primitive { velocity, ..gas });
                (drift, None)
            }
        };
        let wait = hit.place.distance(point.position) / (point.velocity - velocity).dot(way);
        let sound = self.gas.sound_speed(self.gas.primitive(point.states[1]));
        let position = point.position + wait * point.velocity.dot(way) * way;
        (wait > 0.0 && wait * sound < LONGEST_WAIT * point.spacing).then_some((
            CurvePoint::new(position, point.spacing, states),
            wait,
            other,
        ))
    }
}
