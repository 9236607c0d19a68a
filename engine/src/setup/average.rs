//! The mean of an initial state over each dual cell that one of its jumps cuts.
//!
//! Values at the nodes would give such a state the wrong mass, and a staircase for an edge. Where
//! the state is smooth they are already of second order, and are kept.

use std::collections::BTreeMap;

use glam::{DVec2, DVec4};
use rayon::prelude::*;
use shockfit_kernels::{Gas, Geometry, NodeId, Primitive, ResidualForm, Scheme, Settings};
use shockfit_systems::{CurvePoint, Mesh, corner_volumes};

use super::jumps::{Crossing, jump_lines};

/// States that differ by less than this, as [`Sampler::distance`] has it, have no jump between them.
const WEAKEST_JUMP: f64 = 1e-4;
/// Halving a segment halves a smooth change along it, and leaves more than this of a jump.
const SMOOTH_DECAY: f64 = 0.6;
/// The halvings that find a jump, to about 1e-12 of the segment.
const BISECTIONS: u32 = 40;
/// How often a triangle is quartered where jumps meet or end in it.
const SUBDIVISIONS: u32 = 4;

#[derive(Clone, Copy)]
struct Sample {
    position: DVec2,
    state: Primitive,
}

/// The state as a function of position. Where that gives `None`, a cell keeps its nodal values.
struct Sampler<'a> {
    gas: Gas,
    geometry: Geometry,
    state_at: &'a dyn Fn(DVec2) -> Option<Primitive>,
}

/// Replaces the `states` at the nodes beside each jump of `state_at` by their duals' means, and returns
/// the lines of those jumps.
///
/// Cells that lie in more than one `region` are left alone: fitted fronts part the regions.
pub(super) fn average_jumps<R: PartialEq>(
    (gas, geometry): (Gas, Geometry),
    (mesh, twins): (&Mesh, &[[NodeId; 2]]),
    state_at: impl Fn(DVec2) -> Option<Primitive> + Sync,
    region: impl Fn(DVec2) -> R,
    states: &mut [Primitive],
) -> Vec<Vec<CurvePoint>> {
    let mut crossed = Vec::new();
    let originals: BTreeMap<_, _> =
        twins.iter().map(|&[copy, original]| (copy, original)).collect();
    let original = |node: NodeId| originals.get(&node).copied().unwrap_or(node);
    let corners = |cell: &[NodeId; 3]| {
        cell.map(|node| Sample { position: mesh.positions[node], state: states[node] })
    };
    let cut = mesh.cells.par_iter().filter_map(|cell| {
        let crossings =
            Sampler { gas, geometry, state_at: &state_at }.crossings(*cell, corners(cell));
        (!crossings.is_empty()).then_some((cell, crossings))
    });
    let mut gains = BTreeMap::<_, DVec4>::new();
    for (cell, crossings) in cut.collect::<Vec<_>>() {
        let corners = corners(cell);
        let own = region(corners[0].position);
        let within = |position| (region(position) == own).then(|| state_at(position)).flatten();
        let is_within = corners.iter().all(|corner| region(corner.position) == own);
        crossed.extend(<[Crossing; 2]>::try_from(crossings).ok().filter(|_| is_within));
        let bases = cell.map(|node| states[original(node)]);
        let thirds =
            is_within.then(|| Sampler { gas, geometry, state_at: &within }.gains(corners, bases));
        for (&node, gain) in cell.iter().zip(thirds.flatten().into_iter().flatten()) {
            *gains.entry(original(node)).or_default() += gain;
        }
    }
    let mut areas = vec![0.0; if gains.is_empty() { 0 } else { states.len() }];
    let mut settings = Settings::new(gas, Scheme::Muscl, ResidualForm::Nodal, 1.0);
    settings.geometry = geometry;
    for cell in mesh.cells.iter().take_while(|_| !gains.is_empty()) {
        let thirds = corner_volumes(&settings, cell.map(|node| mesh.positions[node]));
        cell.iter().zip(thirds).for_each(|(&node, third)| areas[original(node)] += third);
    }
    for (node, gain) in gains.into_iter().filter(|(_, gain)| *gain != DVec4::ZERO) {
        let mean = gas
            .of_conserved((DVec4::from(gas.conserved(states[node])) + gain / areas[node]).into());
        // Only round-off in a very cold stream can make it otherwise.
        if mean.is_physical() {
            states[node] = mean;
        }
    }
    jump_lines(&crossed)
}

impl Sampler<'_> {
    fn crossings(&self, nodes: [NodeId; 3], corners: [Sample; 3]) -> Vec<Crossing> {
        let crossing = |[j, k]: [usize; 2]| {
            let sides = self.jump(corners[j], corners[k])??;
            // Clear of any finer structure, such as a formula in x/t has at the start.
            let clear = 1e-6 * (corners[k].position - corners[j].position);
            let state =
                |side: Sample, way: f64| self.at(side.position + way * clear).unwrap_or(side).state;
            let states =
                [state(sides[0], -1.0), state(sides[1], 1.0)].map(|state| self.gas.roe(state));
            Some(([nodes[j], nodes[k]], CurvePoint::new(sides[0].position, 0.0, states)))
        };
        [[0, 1], [1, 2], [2, 0]].into_iter().filter_map(crossing).collect()
    }

    /// For each corner, the integral over its third of the cell of U less that of its base.
    fn gains(&self, corners: [Sample; 3], bases: [Primitive; 3]) -> Option<[DVec4; 3]> {
        let centre = self.at(corners.iter().map(|corner| corner.position).sum::<DVec2>() / 3.0)?;
        let mut gains = [DVec4::ZERO; 3];
        for (j, k) in [(0, 1), (1, 2), (2, 0)] {
            let middle = self.between(corners[j], corners[k])?;
            for end in [j, k] {
                let base = self.gas.conserved(bases[end]).into();
                gains[end] += self.integral([corners[end], middle, centre], base, SUBDIVISIONS)?;
            }
        }
        Some(gains)
    }

    /// ∫ (U − `base`) over a triangle, which is exact if U is linear on either side of one straight jump.
    fn integral(&self, corners: [Sample; 3], base: DVec4, depth: u32) -> Option<DVec4> {
        let [a, b, c] = corners;
        let linear = |corners: [Sample; 3]| {
            let excess =
                corners.iter().map(|corner| DVec4::from(self.gas.conserved(corner.state)) - base);
            let height = corners.iter().map(|corner| corner.position.y).sum::<f64>() / 3.0;
            excess.sum::<DVec4>() * (area(corners) / 3.0 * self.geometry.depth(height))
        };
        match [self.jump(a, b)?, self.jump(b, c)?, self.jump(c, a)?] {
            [None, None, None] => Some(linear(corners)),
            [Some([by_a, by_b]), None, Some([by_c, also_by_a])] => {
                Some(linear([a, by_a, also_by_a]) + linear([by_b, b, c]) + linear([by_b, c, by_c]))
            }
            [Some(_), Some(_), None] | [None, Some(_), Some(_)] => {
                self.integral([b, c, a], base, depth)
            }
            _ if depth == 0 => Some(linear(corners)),
            _ => {
                let [ab, bc, ca] = [self.between(a, b)?, self.between(b, c)?, self.between(c, a)?];
                let quarters = [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]];
                quarters.into_iter().map(|quarter| self.integral(quarter, base, depth - 1)).sum()
            }
        }
    }

    /// The samples on the two sides of a jump between `a` and `b`, if there is one.
    fn jump(&self, mut a: Sample, mut b: Sample) -> Option<Option<[Sample; 2]>> {
        let mut distance = self.distance(a, b);
        for _ in 0..BISECTIONS {
            if distance < WEAKEST_JUMP {
                return Some(None);
            }
            let middle = self.between(a, b)?;
            let (first, second) = (self.distance(a, middle), self.distance(middle, b));
            if first.max(second) < SMOOTH_DECAY * distance {
                return Some(None);
            }
            (a, b, distance) =
                if first > second { (a, middle, first) } else { (middle, b, second) };
        }
        Some(Some([a, b]))
    }

    /// The relative changes in density and pressure, and that in velocity over the speed of sound.
    fn distance(&self, Sample { state: a, .. }: Sample, Sample { state: b, .. }: Sample) -> f64 {
        if a == b {
            return 0.0;
        }
        (a.density - b.density).abs() / (a.density + b.density)
            + (a.pressure - b.pressure).abs() / (a.pressure + b.pressure)
            + a.velocity.distance(b.velocity) / (self.gas.sound_speed(a) + self.gas.sound_speed(b))
    }

    fn between(&self, a: Sample, b: Sample) -> Option<Sample> {
        self.at(a.position.midpoint(b.position))
    }

    fn at(&self, position: DVec2) -> Option<Sample> {
        Some(Sample { position, state: (self.state_at)(position)? })
    }
}

fn area([a, b, c]: [Sample; 3]) -> f64 {
    0.5 * (b.position - a.position).perp_dot(c.position - a.position).abs()
}
