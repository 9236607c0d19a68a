//! The levels of a graded mesh, and the step that costs least on them.

use std::ops::Range;

use rustc_hash::FxHashMap;

use crate::assembly::Adjacency;
use crate::backend::cpu::ring_loop::Work;
use crate::backend::cpu::tile::Tile;
use crate::backend::cpu::tiling::Tiling;
use crate::backend::cpu::wide::MOST_LANES;
use crate::base::{CellId, Executor, NodeId};
use crate::interface::{Flow, Settings};
use crate::rd::cell::CellNodes;
use crate::rd::muscl::cell::{Closure, MusclCell};

/// The finest level has steps some 2 to this power times shorter than the coarsest.
const MOST_HALVINGS: i32 = 8;
/// The cost of a step of a finer level, in nodes of the coarsest: for each of its own, and for the level.
const COST: [f64; 2] = [1.2, 200.0];
/// A mesh takes local steps only if they should be this many times faster.
const LEAST_GAIN: f64 = 1.5;
/// The coarsest level has at least this share of the nodes.
const LEAST_COARSEST: f64 = 0.1;
/// A step is planned this much short of what a level allows, as the flow may speed up within it.
const MARGIN: f64 = 0.97;
/// Cells in a tile, and blocks of nodes in a job.
const TILE_CELLS: usize = 1024;
const JOB_BLOCKS: usize = 1024;

/// A level but the coarsest.
pub(in crate::backend::cpu) struct Level {
    /// For each block of the background, whether it is of this level.
    pub(super) work: Vec<Work>,
    /// Its nodes, in order.
    pub(super) nodes: Vec<NodeId>,
    /// The volumes of their duals.
    pub(super) volumes: Vec<f64>,
    pub(super) tiles: Vec<Tile>,
    /// The coarser corners of its cells and of finer ones, each with its closure in those.
    pub(super) ghosts: Vec<(NodeId, Closure)>,
}

/// They depend on the background alone. A mesh that is nearly even has none but the coarsest.
#[derive(Default)]
pub(in crate::backend::cpu) struct Levels {
    /// The level of each block of [`MOST_LANES`] nodes, from 0 for the coarsest.
    of_blocks: Vec<u8>,
    /// From level 1 on.
    pub(super) finer: Vec<Level>,
    /// The finest level that has a cell in no tile.
    of_strays: usize,
    /// The finest level that takes the caller's step, as all must that the hole touches.
    pub(super) top: usize,
}

impl Levels {
    /// With none of them taken out of the `tiling` yet.
    pub fn new(
        (flow, settings): (&Flow<'_>, &Settings),
        (adjacency, tiling): (&Adjacency, &Tiling),
        executor: Executor,
    ) -> Self {
        let of_blocks = assign(&block_sizes(flow, adjacency, executor), flow.patch.first_node);
        let count = usize::from(of_blocks.iter().copied().max().unwrap_or_default());
        let mut levels = Self { of_blocks, top: count, ..Self::default() };
        levels.finer = executor.map(1..=count, |level| levels.level(flow, settings, level));
        let strays = tiling.strays.iter().map(|&cell| levels.of_cell(flow.corners[cell]));
        levels.of_strays = strays.max().unwrap_or_default();
        levels
    }

    fn level(&self, flow: &Flow<'_>, settings: &Settings, level: usize) -> Level {
        let (mut cells, mut ghosts) = (Vec::new(), FxHashMap::<NodeId, Closure>::default());
        let nodes: Vec<_> = (0..flow.patch.first_node)
            .map(NodeId::new)
            .filter(|&node| self.of(node) == level)
            .collect();
        let mut volumes = vec![0.0; nodes.len()];
        for (row, &corners) in flow.corners[..flow.patch.first_cell].iter().enumerate() {
            let own = self.of_cell(corners);
            cells.extend((own == level).then_some(CellId::new(row)));
            for j in (0..3).filter(|&j| own >= level && self.of(corners[j]) <= level) {
                let cell = MusclCell::new(settings, CellNodes::read(flow, row), 0.0);
                match nodes.binary_search(&corners[j]) {
                    Ok(place) => volumes[place] += Closure::of(settings, &cell, j).volume,
                    Err(_) => {
                        ghosts.entry(corners[j]).or_default().add(Closure::of(settings, &cell, j))
                    }
                }
            }
        }
        let mut ghosts = Vec::from_iter(ghosts);
        ghosts.sort_unstable_by_key(|ghost| ghost.0);
        let work = |&own: &u8| if usize::from(own) == level { Work::Survey } else { Work::Skip };
        Level {
            work: self.of_blocks.iter().map(work).collect(),
            nodes,
            volumes,
            tiles: cells.chunks(TILE_CELLS).map(|cells| Tile::loose(flow, cells, false)).collect(),
            ghosts,
        }
    }

    /// The level of a node of the background.
    pub(super) fn of(&self, node: NodeId) -> usize {
        usize::from(self.of_blocks[node.row() / MOST_LANES])
    }

    fn of_cell(&self, [a, b, c]: [NodeId; 3]) -> usize {
        self.of(a).max(self.of(b)).max(self.of(c))
    }

    /// Whether any level takes steps of its own.
    pub fn are_in_use(&self) -> bool {
        !self.apart().is_empty()
    }

    /// Whether a cell is of a level that takes steps of its own.
    pub fn has_apart(&self, flow: &Flow<'_>, row: usize) -> bool {
        row < flow.patch.first_cell && self.of_cell(flow.corners[row]) > self.top
    }

    /// The numbers of the levels that take steps of their own.
    pub(super) fn apart(&self) -> Range<usize> {
        self.top + 1..self.finer.len() + 1
    }

    /// Catches up with the hole, and takes the levels that it leaves free out of the `tiling`.
    pub fn follow(&mut self, flow: &Flow<'_>, tiling: &mut Tiling, is_wanted: bool) {
        if self.finer.is_empty() {
            return;
        }
        let hole = flow.patch.hole.iter().map(|&cell| self.of_cell(flow.corners[cell]));
        let top = if is_wanted { hole.fold(self.of_strays, usize::max) } else { self.finer.len() };
        let tiles =
            self.finer[top.min(self.top)..top.max(self.top)].iter().flat_map(|own| &own.tiles);
        for &cell in tiles.flat_map(|tile| &tile.cells) {
            tiling.set_apart(flow, cell, top < self.top);
        }
        self.top = top;
    }

    /// The caller's step, from what each block allows at the CFL number of 1.
    pub fn choose_step(&self, least_steps: &[f64], cfl: f64, longest: f64) -> f64 {
        let mut allowed = vec![f64::INFINITY; self.finer.len() + 1];
        let levels =
            self.of_blocks.iter().map(|&level| usize::from(level)).chain(std::iter::repeat(0));
        for (&step, level) in least_steps.iter().zip(levels) {
            let least = &mut allowed[level.max(self.top)];
            *least = least.min(cfl * step);
        }
        let most = allowed[self.top].min(longest);
        if most == longest {
            return most;
        }
        let cost = |mut step: f64| {
            let coarsest = (self.of_blocks.len() * MOST_LANES) as f64 / step;
            let finer = self.apart().map(|level| {
                step /= (step / allowed[level]).ceil().max(1.0);
                cost_of(self.finer[level - 1].nodes.len()) / step
            });
            coarsest + finer.sum::<f64>()
        };
        let fitting = self.apart().flat_map(|level| {
            let (own, doubled) =
                (MARGIN * allowed[level], (most / (MARGIN * allowed[level])).log2());
            [own * doubled.floor().exp2(), own * (doubled.floor() - 1.0).exp2()]
        });
        let steps = fitting.filter(|&step| step < most).chain([most]);
        steps.min_by(|a, b| cost(*a).total_cmp(&cost(*b))).unwrap_or(most)
    }
}

fn cost_of(nodes: usize) -> f64 {
    if nodes > 0 { COST[0] * nodes as f64 + COST[1] } else { 0.0 }
}

/// For each block, the least of its nodes' rings' areas over their perimeters, to which the stable step
/// of gas at rest is proportional.
fn block_sizes(flow: &Flow<'_>, adjacency: &Adjacency, executor: Executor) -> Vec<f64> {
    let nodes = flow.patch.first_node;
    let size = |row: usize| {
        let (mut area, mut perimeter) = (0.0, 0.0);
        for corners in adjacency.of_background(flow, NodeId::new(row)) {
            let [own, a, b] = corners.map(|node| flow.position[node]);
            (area, perimeter) = (area + (a - own).perp_dot(b - own), perimeter + a.distance(b));
        }
        area / perimeter
    };
    let block = |first: usize| {
        (first..nodes.min(first + MOST_LANES)).map(size).fold(f64::INFINITY, f64::min)
    };
    let stride = JOB_BLOCKS * MOST_LANES;
    let job = |first: usize| {
        Vec::from_iter((first..nodes.min(first + stride)).step_by(MOST_LANES).map(block))
    };
    executor.map((0..nodes).step_by(stride), job).concat()
}

/// The level of each block, for the coarsest step that costs least. None is left empty.
fn assign(sizes: &[f64], nodes: usize) -> Vec<u8> {
    /// The coarsest step is tried in this many classes to each doubling.
    const CLASSES: i32 = 4;
    let (finest, last) =
        (sizes.iter().copied().fold(f64::INFINITY, f64::min), CLASSES * MOST_HALVINGS);
    // The margin keeps round-off from choosing the class of a size that is just twice the finest.
    let class =
        |size: &f64| (((size / finest).log2() * f64::from(CLASSES) + 1e-6) as i32).min(last);
    let classes: Vec<_> = sizes.iter().map(class).collect();
    let mut counts = vec![0; last as usize + 1];
    classes.iter().for_each(|&class| counts[class as usize] += MOST_LANES);
    let halvings =
        |coarsest: i32, class: i32| ((coarsest - class).max(0) as usize).div_ceil(CLASSES as usize);
    let by_level = |coarsest: i32| {
        let mut sizes = [0; MOST_HALVINGS as usize + 1];
        (0..).zip(&counts).for_each(|(class, count)| sizes[halvings(coarsest, class)] += count);
        sizes
    };
    let cost = |coarsest: i32| {
        let finer = (0..)
            .zip(by_level(coarsest))
            .skip(1)
            .map(|(level, nodes)| cost_of(nodes) * 2_f64.powi(level));
        (nodes as f64 + finer.sum::<f64>()) / (f64::from(coarsest) / f64::from(CLASSES)).exp2()
    };
    // The caller's step must be that of a real part of the mesh.
    let has_coarsest =
        |&coarsest: &i32| by_level(coarsest)[0] as f64 >= LEAST_COARSEST * nodes as f64;
    let best = (0..=last).filter(has_coarsest).min_by(|&a, &b| cost(a).total_cmp(&cost(b)));
    let coarsest = best.filter(|&best| LEAST_GAIN * cost(best) < cost(0)).unwrap_or_default();
    let in_use = by_level(coarsest);
    let number = |level: usize| in_use[1..=level].iter().filter(|&&nodes| nodes > 0).count() as u8;
    classes.into_iter().map(|class| number(halvings(coarsest, class))).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_a_few_small_cells_among_many_get_levels() {
        let sizes = |fine: &[f64], count: usize| [fine.repeat(count), vec![1.0; 10_000]].concat();
        let levels = |sizes: Vec<f64>| assign(&sizes, MOST_LANES * sizes.len());
        assert_eq!(levels(sizes(&[1.0 / 16.0, 0.25, 0.5], 50))[..3], [3, 2, 1]);
        assert!(levels(sizes(&[0.8], 50)).iter().all(|&level| level == 0));
        assert!(levels(sizes(&[1.0 / 16.0], 100_000)).iter().all(|&level| level == 0));
    }
}
