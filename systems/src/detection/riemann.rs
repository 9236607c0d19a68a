//! Replaces the captured waves of an interaction by those of its Riemann problems.

use glam::DVec2;
use shockfit_kernels::{NodeId, Primitive};

use super::flow::CapturedFlow;
use super::section::Section;
use crate::model::thresholds::{DISTURBED, FEWEST_WITH_A_TIP, LONGEST_WAIT, SETBACK, SMEAR};
use crate::model::{
    CurvePoint, Edit, FEWEST_POINTS, FrontCurve, FrontKind, Interaction, NodeEdit, PointKind,
    Transfer, Wave,
};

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
        Section::of(flow, line.samples[row], normals[row], curvature, time - times[row])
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

/// Draws the line on past an open boundary, which its waves may meet at an angle.
fn extend_outlets(sections: &mut Vec<Section>, ends: [PointKind; 2]) {
    for kind in ends.into_iter().rev() {
        if let (PointKind::Outlet, &[.., next, end]) = (kind, &sections[..]) {
            let stride = end.origin.position - next.origin.position;
            let count =
                (2.0 * end.limits[0].abs().max(end.limits[1].abs()) / stride.length()).ceil();
            sections.extend((1..=count.min(2.0 * LONGEST_WAIT) as u32).map(|k| {
                let position = end.origin.position + f64::from(k) * stride;
                let mut section = end;
                section.origin.position = position;
                section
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
        let share = f64::from(wave != Wave::Contact);
        let inner = [0, 1].map(|side| at.within(flow.gas, at.solution.inner[side], side, share));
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
    let curve = FrontCurve::new(kind, samples, ends).with_exact_jumps(flow.gas);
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
