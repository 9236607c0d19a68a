//! Replaces the captured waves of an interaction by those of its Riemann problems.

use glam::{DVec2, DVec4};
use shockfit_kernels::{Gas, NodeId, Primitive, RiemannSolution};

use super::flow::CapturedFlow;
use super::outer::OuterFlow;
use crate::front::first_obstacle;
use crate::model::thresholds::{
    BOUNDARY_GAP, DISTURBED, FEWEST_WITH_A_TIP, LEVEL, MARGIN, SETBACK, SMEAR,
};
use crate::model::{
    CurvePoint, Edit, FEWEST_POINTS, FrontCurve, FrontKind, Interaction, NodeEdit, PointKind,
    Transfer, Wave,
};

/// The flow along the normal through one point of the line. Distances are to the left of it.
#[derive(Clone, Copy)]
struct Section {
    origin: CurvePoint,
    normal: DVec2,
    /// The divergence of the normals.
    curvature: f64,
    age: f64,
    /// With the outer states as they are now, and as they were.
    solution: RiemannSolution,
    first: RiemannSolution,
    /// How far the captured waves have spread, to the left and to the right.
    limits: [f64; 2],
    /// The flow beyond them.
    outer: [OuterFlow; 2],
}

/// The edits that fit the waves at `time`, along each stretch where nothing else has disturbed them.
pub(crate) fn riemann_waves(
    flow: &CapturedFlow<'_>,
    interaction: &Interaction,
    time: f64,
) -> Vec<Edit> {
    let (line, sections) = (&interaction.line, sections(flow, interaction, time));
    let (last, setback) = (sections.len() - 1, SETBACK as usize);
    let is_clear = |row: usize| {
        let is_by_tip = (line.ends[0].is_tip() && row < setback)
            || (line.ends[1].is_tip() && row + setback > last);
        !is_by_tip
            && sections[row.saturating_sub(setback / 2)..=last.min(row + setback / 2)]
                .iter()
                .all(Option::is_some)
    };
    let rows: Vec<_> = (0..=last).filter(|&row| is_clear(row)).collect();
    let edit = |rows: &[usize]| {
        let is_own = [rows[0] == 0, rows[rows.len() - 1] == last];
        let stays = |k: usize| is_own[k] && (line.ends[k] != PointKind::Joint || is_own[1 - k]);
        let ends = [0, 1].map(|k| if stays(k) { line.ends[k] } else { PointKind::End });
        // The errors of its tips would outweigh the gain of a shorter one.
        let tips = ends.iter().filter(|end| end.is_tip()).count();
        (rows.len() >= FEWEST_POINTS.max(tips * FEWEST_WITH_A_TIP)).then_some(())?;
        let mut sections: Vec<_> = rows.iter().filter_map(|&row| sections[row]).collect();
        extend_outlets(&mut sections, ends);
        let curves = interaction.waves.iter().map(|&wave| wave_curve(flow, &sections, wave, ends));
        let added = curves.collect::<Option<_>>()?;
        Some(Edit::of_found(
            added,
            Transfer::Replace(node_edits(flow, &sections, &interaction.waves, ends)),
        ))
    };
    rows.chunk_by(|a, b| a + 1 == *b).filter_map(edit).collect()
}

/// That through each point, if the captured flow there agrees with it.
fn sections(flow: &CapturedFlow<'_>, interaction: &Interaction, time: f64) -> Vec<Option<Section>> {
    let Interaction { line, times, wall, .. } = interaction;
    let (normals, last) = (line.normals(), times.len() - 1);
    let bare = |row: usize| {
        let [a, b] = [row.saturating_sub(SMEAR as usize), last.min(row + SMEAR as usize)];
        let chord = line.samples[b].position - line.samples[a].position;
        let curvature = (normals[b] - normals[a]).dot(chord) / chord.length_squared();
        Some(Section {
            curvature,
            ..Section::of(flow, line.samples[row], normals[row], time - times[row])?
        })
    };
    let read = |row: usize| {
        let mut section = bare(row)?;
        section.read_outer_flow(flow, *wall)?;
        Some((section, section.misfit(flow))).filter(|found| found.1 < 1.0)
    };
    let found: Vec<_> = (1..last).map(read).collect();
    // A flow that varies across the line misfits alike all along it. Another wave does so in places.
    let mut misfits: Vec<_> = found.iter().flatten().map(|found| found.1).collect();
    misfits.sort_by(f64::total_cmp);
    let most =
        misfits.get(misfits.len() / 2).map_or(0.0, |median| (1.0 + DISTURBED) * median + DISTURBED);
    let inner: Vec<_> =
        found.into_iter().map(|found| Some(found.filter(|found| found.1 < most)?.0)).collect();
    // A look along the boundary sees nothing.
    let end = |row: usize, next: Option<&Option<Section>>| {
        if line.is_closed() { Some(read(row)?.0) } else { (*next?)?.moved_to(flow, &bare(row)?) }
    };
    [&[end(0, inner.first())], &inner[..], &[end(last, inner.last())]].concat()
}

impl Section {
    fn of(flow: &CapturedFlow<'_>, origin: CurvePoint, normal: DVec2, age: f64) -> Option<Self> {
        let solution =
            RiemannSolution::new(flow.gas, origin.states.map(|z| flow.gas.primitive(z)), normal)?;
        Some(Self {
            origin,
            normal,
            curvature: 0.0,
            age,
            solution,
            first: solution,
            limits: [0.0; 2],
            outer: solution.outer.map(OuterFlow::uniform),
        })
    }

    fn place(&self, distance: f64) -> DVec2 {
        self.origin.position + distance * self.normal
    }

    /// How far a wave has come, at the mean of its first speed and its present one.
    fn reached(&self, speed: impl Fn(&RiemannSolution) -> f64) -> f64 {
        self.age * speed(&self.first).midpoint(speed(&self.solution))
    }

    fn head(&self, side: usize) -> f64 {
        self.reached(|solution| solution.wave_speeds(side)[0])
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
        let smear = (MARGIN * spacing + 3.0 * self.travel(flow)).min((SMEAR + 1.0) * spacing);
        for (side, sign) in [(0, 1.0), (1, -1.0)].into_iter().filter(|at| wall != Some(at.0)) {
            let head = self.head(side);
            let from = if wall.is_some() { head } else { self.age * self.solution.contact_speed() };
            let way =
                [from, head + sign * (smear + (MARGIN + 1.0) * spacing)].map(|at| self.place(at));
            let end = first_obstacle(flow.fitted, flow.domain, way).map_or(way[1], |hit| hit.place);
            let room = sign * ((end - self.origin.position).dot(self.normal) - head);
            if room < BOUNDARY_GAP * spacing {
                return None;
            }
            // The cells that a front crosses hold no flow.
            let (near, far) = (smear.min(room - spacing), room - spacing);
            self.limits[side] = head + sign * smear.min(room);
            let [a, b] = [near, far].map(|gap| flow.state(self.place(head + sign * gap)));
            if let (true, Some(a), Some(b)) = (near >= smear.min(MARGIN * spacing), a, b) {
                let line = match far - near > spacing {
                    true => OuterFlow::through([(head + sign * near, a), (head + sign * far, b)]),
                    false => OuterFlow::uniform(a),
                };
                if line.change_over(spacing) < LEVEL {
                    (outer[side], self.outer[side]) = (line.at(head), line);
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

    /// By how many spacings its waves would have to move, to hold what the captured flow does.
    fn misfit(&self, flow: &CapturedFlow<'_>) -> f64 {
        const PARTS: f64 = 8.0;
        let (gas, spacing) = (flow.gas, self.origin.spacing);
        // The cells that a fitted front crosses may lie within a spacing of the limits.
        let (first, length) =
            (self.limits[1] + spacing, self.limits[0] - self.limits[1] - 2.0 * spacing);
        let places = (0..(PARTS * length / spacing) as u32)
            .map(|k| first + (f64::from(k) + 0.5) / PARTS * spacing);
        let drift = self.solution.inner[0].velocity;
        let conserved = |state: Primitive| DVec4::from(gas.conserved(state.seen_from(drift)));
        let (mut excess, mut low, mut high) = (DVec4::ZERO, DVec4::MAX, DVec4::MIN);
        for (at, captured) in places.filter_map(|at| Some((at, flow.state(self.place(at))?))) {
            let exact = conserved(self.state(gas, at).0);
            (excess, low, high) =
                (excess + conserved(captured) - exact, low.min(exact), high.max(exact));
        }
        let momentum = (high.x * high.w).sqrt();
        let size =
            |change: DVec4| (change / DVec4::new(high.x, momentum, momentum, high.w)).length();
        size(excess) / PARTS / size(high - low)
    }

    /// Its outer flow, at the place of another.
    fn moved_to(self, flow: &CapturedFlow<'_>, other: &Self) -> Option<Self> {
        let solution = RiemannSolution::new(flow.gas, self.solution.outer, other.normal)?;
        Some(Self { solution, limits: self.limits, outer: self.outer, ..*other })
    }

    /// A state of the plane solution on one side of the contact, thinned as the gas has spread from
    /// a curved line. The waves have on average been there for half the time.
    fn spread(&self, gas: Gas, state: Primitive, side: usize) -> Primitive {
        let speed = (state.velocity - self.solution.outer[side].velocity).dot(self.normal);
        let density = state.density * (-0.5 * self.age * self.curvature * speed).exp();
        Primitive {
            density,
            pressure: state.pressure * gas.entropy(state)
                / gas.entropy(Primitive { density, ..state }),
            ..state
        }
    }

    /// The state at a distance, and the side if that is beyond the waves.
    fn state(&self, gas: Gas, distance: f64) -> (Primitive, Option<usize>) {
        let beyond = [distance > self.head(0), distance <= self.head(1)].iter().position(|&is| is);
        match beyond {
            Some(side) => (self.outer[side].at(distance), beyond),
            None => {
                let contact = self.reached(RiemannSolution::contact_speed);
                let side = usize::from(distance < contact);
                let speeds = [self.solution.contact_speed(), self.solution.wave_speeds(side)[0]];
                let share = (distance - contact) / (self.head(side) - contact);
                let plane = self.solution.state_at(speeds[0] + share * (speeds[1] - speeds[0]));
                (self.spread(gas, plane, side), None)
            }
        }
    }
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
        let inner = [0, 1].map(|side| at.spread(flow.gas, at.solution.inner[side], side));
        let states = match wave {
            Wave::Shock(side) => [at.solution.outer[side], inner[side]],
            Wave::Contact => inner,
        };
        CurvePoint::new(
            at.place(at.reached(|solution| wave.speed(solution))),
            at.origin.spacing,
            states.map(|state| flow.gas.roe(state)),
        )
    };
    let kind = if wave == Wave::Contact { FrontKind::Slip } else { FrontKind::Shock };
    let samples = flow.mesh.inside(sections.iter().map(point).collect()).ok()?;
    let curve = FrontCurve::new(kind, samples, ends);
    (!curve.is_too_short()).then(|| if wave == Wave::Shock(1) { curve.reversed() } else { curve })
}

/// The exact state of each node that the captured waves have reached.
fn node_edits(
    flow: &CapturedFlow<'_>,
    sections: &[Section],
    waves: &[Wave],
    ends: [PointKind; 2],
) -> Vec<NodeEdit> {
    let line: Vec<_> = sections.iter().map(|at| at.origin).collect();
    let reach = sections
        .iter()
        .flat_map(|at| at.limits.map(|limit| limit.abs() / at.origin.spacing))
        .fold(0.0, f64::max);
    let edit = |(node, edge, fraction): (NodeId, usize, f64)| {
        let past = [edge == 0 && fraction == 0.0, edge + 2 == line.len() && fraction == 1.0];
        if past.into_iter().zip(ends).any(|(is_past, end)| is_past && end.is_tip()) {
            return None;
        }
        let [a, b] = [&sections[edge], &sections[edge + 1]];
        let offset = flow.mesh.position[node] - a.origin.position.lerp(b.origin.position, fraction);
        let (near, normal) =
            (if fraction < 0.5 { a } else { b }, a.normal.lerp(b.normal, fraction).normalize());
        let distance = offset.dot(normal);
        let (state, beyond) = near.state(flow.gas, distance);
        // The nearer section's normal is not quite the node's.
        let turn = DVec2::new(near.normal.dot(normal), near.normal.perp_dot(normal));
        let base = beyond.map_or(DVec2::ZERO, |_| state.velocity);
        let state = Primitive { velocity: base + turn.rotate(state.velocity - base), ..state };
        let is_upstream = beyond.is_some_and(|side| waves.contains(&Wave::Shock(side)));
        ((near.limits[1]..=near.limits[0]).contains(&distance) && state.is_physical())
            .then(|| NodeEdit { node, state: flow.gas.roe(state), weight: f64::from(!is_upstream) })
    };
    flow.mesh.nodes_beside(&line, reach).into_iter().filter_map(edit).collect()
}
