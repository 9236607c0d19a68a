//! Replaces the captured waves of an interaction by those of its Riemann problems.

use glam::DVec2;
use shockfit_kernels::{NodeId, Primitive, RiemannSolution};

use super::flow::CapturedFlow;
use crate::front::first_obstacle;
use crate::model::thresholds::{BOUNDARY_GAP, LEVEL, MARGIN, SMEAR};
use crate::model::{
    CurvePoint, Edit, FrontCurve, FrontKind, Interaction, NodeEdit, PointKind, Transfer, Wave,
};

/// The flow along the normal through one point of the line. Distances are to the left of it.
#[derive(Clone, Copy)]
struct Section {
    origin: CurvePoint,
    normal: DVec2,
    age: f64,
    solution: RiemannSolution,
    /// How far the captured waves have spread, to the left and to the right.
    limits: [f64; 2],
    /// The change of each outer state with the distance.
    slopes: [Slope; 2],
}

type Slope = [f64; 4];

fn shifted(state: Primitive, [density, u, v, pressure]: Slope, distance: f64) -> Primitive {
    Primitive {
        density: state.density + distance * density,
        velocity: state.velocity + distance * DVec2::new(u, v),
        pressure: state.pressure + distance * pressure,
    }
}

/// The edit that fits the waves at `time`. `None` if something has come in their way.
pub(crate) fn riemann_waves(
    flow: &CapturedFlow<'_>,
    interaction: &Interaction,
    time: f64,
) -> Option<Edit> {
    let Interaction { line, times, waves, wall, .. } = interaction;
    let points = line.samples.iter().zip(line.normals()).zip(times);
    let sections =
        points.map(|((&origin, normal), born)| Section::of(flow, origin, normal, time - born));
    let mut sections = clear_of_tips(flow, sections.collect::<Option<_>>()?, line.ends);
    let last = sections.len().checked_sub(3)? + 2;
    for row in 1..last {
        sections[row].read_outer_flow(flow, *wall)?;
    }
    // A look along the boundary sees nothing.
    for (end, next) in [(0, 1), (last, last - 1)] {
        sections[end] = sections[next].moved_to(flow, &sections[end])?;
    }
    extend_outlets(&mut sections, line.ends);
    let curve = |wave: &Wave| wave_curve(flow, &sections, *wave, line.ends);
    let added: Vec<_> = waves.iter().map(curve).collect::<Option<_>>()?;
    let transfer = Transfer::Replace(node_edits(flow, &sections, interaction));
    Some(Edit::of_found(added, transfer))
}

impl Section {
    fn of(flow: &CapturedFlow<'_>, origin: CurvePoint, normal: DVec2, age: f64) -> Option<Self> {
        let solution =
            RiemannSolution::new(flow.gas, origin.states.map(|z| flow.gas.primitive(z)), normal)?;
        Some(Self { origin, normal, age, solution, limits: [0.0; 2], slopes: [[0.0; 4]; 2] })
    }

    fn place(&self, distance: f64) -> DVec2 {
        self.origin.position + distance * self.normal
    }

    fn head(&self, side: usize) -> f64 {
        self.age * self.solution.wave_speeds(side)[0]
    }

    /// The farthest that a signal can have come from the line.
    fn travel(&self, flow: &CapturedFlow<'_>) -> f64 {
        let states = self.solution.outer.into_iter().chain(self.solution.inner);
        self.age
            * states
                .map(|state| state.velocity.length() + flow.gas.sound_speed(state))
                .fold(0.0, f64::max)
    }

    /// Takes the outer states from beyond the smear, where there is room to see them.
    fn read_outer_flow(&mut self, flow: &CapturedFlow<'_>, wall: Option<usize>) -> Option<()> {
        let (spacing, mut outer) = (self.origin.spacing, self.solution.outer);
        // The first flow is averaged over the duals, and a captured wave soon smears to its full width.
        let smear = (spacing + 3.0 * self.travel(flow)).min((SMEAR + 1.0) * spacing);
        for (side, sign) in [(0, 1.0), (1, -1.0)].into_iter().filter(|at| wall != Some(at.0)) {
            let (head, contact) = (self.head(side), self.age * self.solution.contact_speed());
            let [near, far, farthest] =
                [0.0, 1.0, 2.0].map(|k| head + sign * (smear + k * MARGIN * spacing));
            let from = if wall.is_some() { head } else { contact };
            let obstacle =
                first_obstacle(flow.fitted, flow.domain, [self.place(from), self.place(farthest)]);
            let room = obstacle
                .map(|hit| sign * ((hit.place - self.origin.position).dot(self.normal) - head));
            if room.is_some_and(|room| room < BOUNDARY_GAP * spacing) {
                return None;
            }
            self.limits[side] = head + sign * room.map_or(smear, |room| room.min(smear));
            if let (None, Some(a), Some(b)) =
                (room, flow.state(self.place(near)), flow.state(self.place(far)))
            {
                let rise = [
                    b.density - a.density,
                    b.velocity.x - a.velocity.x,
                    b.velocity.y - a.velocity.y,
                    b.pressure - a.pressure,
                ];
                let is_smooth =
                    rise[0].abs() < LEVEL * a.density && rise[3].abs() < LEVEL * a.pressure;
                if is_smooth {
                    self.slopes[side] = rise.map(|rise| rise / (far - near));
                    outer[side] = shifted(a, self.slopes[side], head - near);
                }
            }
        }
        if let Some(side) = wall {
            let (gas, speed) = (outer[1 - side], self.solution.contact_speed());
            let velocity =
                gas.velocity + 2.0 * (speed - gas.velocity.dot(self.normal)) * self.normal;
            (outer[side], self.limits[side]) =
                (Primitive { velocity, ..gas }, [SMEAR, -SMEAR][side] * spacing + self.age * speed);
        }
        self.solution = RiemannSolution::new(flow.gas, outer, self.normal)?;
        Some(())
    }

    /// Its outer flow, at the place of another.
    fn moved_to(self, flow: &CapturedFlow<'_>, other: &Self) -> Option<Self> {
        let turn = DVec2::new(self.normal.dot(other.normal), self.normal.perp_dot(other.normal));
        let outer = self
            .solution
            .outer
            .map(|state| Primitive { velocity: turn.rotate(state.velocity), ..state });
        let solution = RiemannSolution::new(flow.gas, outer, other.normal)?;
        Some(Self { solution, limits: self.limits, slopes: self.slopes, ..*other })
    }

    /// The state at a distance, and the side if that is beyond the waves.
    fn state(&self, distance: f64) -> (Primitive, Option<usize>) {
        let beyond = [distance > self.head(0), distance <= self.head(1)].iter().position(|&is| is);
        match beyond {
            Some(side) => (
                shifted(self.solution.outer[side], self.slopes[side], distance - self.head(side)),
                beyond,
            ),
            None => (self.solution.state_at(distance / self.age), None),
        }
    }
}

/// Without the sections that a signal from a tip can have reached.
fn clear_of_tips(
    flow: &CapturedFlow<'_>,
    mut sections: Vec<Section>,
    ends: [PointKind; 2],
) -> Vec<Section> {
    let tips = [0, sections.len() - 1].map(|row| sections[row].origin.position);
    for (tip, _) in tips.into_iter().zip(ends).filter(|end| end.1.is_tip()) {
        let is_clear = |at: &Section| {
            at.origin.position.distance(tip) > at.travel(flow) + SMEAR * at.origin.spacing
        };
        sections.retain(is_clear);
    }
    sections
}

/// Draws the line on past an open boundary, which its waves may meet at an angle.
fn extend_outlets(sections: &mut Vec<Section>, ends: [PointKind; 2]) {
    for kind in ends.into_iter().rev() {
        if let (PointKind::Outlet, &[.., next, end]) = (kind, &sections[..]) {
            let stride = end.origin.position - next.origin.position;
            let count =
                (2.0 * end.limits[0].abs().max(end.limits[1].abs()) / stride.length()).ceil();
            sections.extend((1..=count as u32).map(|k| {
                let position = end.origin.position + f64::from(k) * stride;
                Section { origin: CurvePoint { position, ..end.origin }, ..end }
            }));
        }
        sections.reverse();
    }
}

fn wave_curve(
    flow: &CapturedFlow<'_>,
    sections: &[Section],
    wave: Wave,
    ends: [PointKind; 2],
) -> Option<FrontCurve> {
    let point = |at: &Section| {
        let states = match wave {
            Wave::Shock(side) => [at.solution.outer[side], at.solution.inner[side]],
            Wave::Contact => at.solution.inner,
        };
        CurvePoint::new(
            at.place(at.age * wave.speed(&at.solution)),
            at.origin.spacing,
            states.map(|state| flow.gas.roe(state)),
        )
    };
    let kind = if wave == Wave::Contact { FrontKind::Slip } else { FrontKind::Shock };
    let samples = flow.mesh.inside(sections.iter().map(point).collect()).ok()?;
    let mut curve = FrontCurve::new(kind, samples, ends);
    if wave == Wave::Shock(1) {
        curve.samples.reverse();
        curve.ends.reverse();
    }
    (!curve.is_too_short()).then_some(curve)
}

/// The exact state of each node that the captured waves have reached.
fn node_edits(
    flow: &CapturedFlow<'_>,
    sections: &[Section],
    interaction: &Interaction,
) -> Vec<NodeEdit> {
    let line: Vec<_> = sections.iter().map(|at| at.origin).collect();
    let reach = sections
        .iter()
        .flat_map(|at| at.limits.map(|limit| limit.abs() / at.origin.spacing))
        .fold(0.0, f64::max);
    let edit = |(node, edge, fraction): (NodeId, usize, f64)| {
        let past = [edge == 0 && fraction == 0.0, edge + 2 == line.len() && fraction == 1.0];
        if past.into_iter().zip(interaction.line.ends).any(|(is_past, end)| is_past && end.is_tip())
        {
            return None;
        }
        let [a, b] = [&sections[edge], &sections[edge + 1]];
        let offset = flow.mesh.position[node] - a.origin.position.lerp(b.origin.position, fraction);
        let (near, normal) =
            (if fraction < 0.5 { a } else { b }, a.normal.lerp(b.normal, fraction).normalize());
        let distance = offset.dot(normal);
        let (state, beyond) = near.state(distance);
        // The nearer section's normal is not quite the node's.
        let turn = DVec2::new(near.normal.dot(normal), near.normal.perp_dot(normal));
        let base = beyond.map_or(DVec2::ZERO, |_| state.velocity);
        let state = Primitive { velocity: base + turn.rotate(state.velocity - base), ..state };
        let is_upstream = beyond.is_some_and(|side| interaction.waves.contains(&Wave::Shock(side)));
        ((near.limits[1]..=near.limits[0]).contains(&distance) && state.is_physical())
            .then(|| NodeEdit { node, state: flow.gas.roe(state), weight: f64::from(!is_upstream) })
    };
    flow.mesh.nodes_beside(&line, reach).into_iter().filter_map(edit).collect()
}
