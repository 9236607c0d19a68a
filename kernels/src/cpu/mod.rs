//! The tuned CPU back end: SIMD lanes picked at run time, on a pool of threads.

mod nodes;
mod partition;
mod sweep;
mod wide;

use std::num::NonZeroUsize;
use std::ops::Range;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::Level;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::nodes::Totals;
use self::partition::Partition;
use self::sweep::{Sums, Sweep, accumulate};
use crate::positivity::{Fallback, Positivity, Retry};
use crate::rd::boundary::{face_shares, face_signals};
use crate::rd::cell::{CellInput, distribute};
use crate::rd::schemes::Monotone;
use crate::{FaceKind, Flow, FlowSolver, NodeId, Settings, SolverError, Stage, StageReport};

/// Below this many cells, waking another thread takes longer than the work that it would do.
const FEWEST_SHARED_CELLS: usize = 10_000;

/// The SIMD flow solver. Its results do not depend on the number of threads.
pub struct CpuSolver {
    threads: usize,
    /// `None` for one thread, or where the caller's pool has the right size.
    pool: Option<ThreadPool>,
    level: Level,
    /// Made from the first mesh seen, whose background never changes.
    partition: Option<Partition>,
    /// An update leaves here the states that it overwrites, in case the stage is done again.
    residual: Vec<[f64; 4]>,
    weights: Vec<[f64; 2]>,
    fallback: Fallback,
    /// Made from the first flow seen.
    positivity: Option<Positivity>,
}

/// One attempt at a stage.
struct Pass<'a> {
    level: Level,
    settings: Settings,
    stage: Stage,
    partition: &'a Partition,
    fallback: &'a Fallback,
    /// The fewest chunks in a job: one, or all of them to stay on this thread.
    grain: usize,
    residual: &'a mut [[f64; 4]],
    weights: &'a mut [[f64; 2]],
}

impl CpuSolver {
    /// A solver on `threads` threads, or on those of the caller's `rayon` pool.
    ///
    /// It is fastest when called from a thread of that pool, which then need not sleep.
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self, SolverError> {
        let ambient = rayon::current_num_threads();
        let threads = threads.map_or(ambient, NonZeroUsize::get);
        let pool = (threads > 1 && threads != ambient)
            .then(|| ThreadPoolBuilder::new().num_threads(threads).build());
        let pool = pool.transpose().map_err(|error| {
            SolverError::Backend(format!("cannot start the threads: {error}; ask for fewer"))
        })?;
        Ok(Self {
            threads,
            pool,
            level: Level::new(),
            partition: None,
            residual: Vec::new(),
            weights: Vec::new(),
            fallback: Fallback::default(),
            positivity: None,
        })
    }

    /// The instruction set and the number of threads, in words.
    pub fn describe(&self) -> String {
        let level = format!("{:?}", self.level);
        let set = level.split('(').next().unwrap_or_default().to_uppercase();
        format!("{set}, {} thread{}", self.threads, if self.threads == 1 { "" } else { "s" })
    }

    fn attempt(
        &mut self,
        flow: &mut Flow<'_>,
        settings: Settings,
        stage: Stage,
        retry: Retry,
        pace: Option<f64>,
    ) -> StageReport {
        self.fallback.prepare(flow, stage, retry, cast_slice(&self.residual));
        let (nodes, shared) =
            (flow.state.len(), self.threads > 1 && flow.corners.len() >= FEWEST_SHARED_CELLS);
        self.residual.resize(nodes, [0.0; 4]);
        self.weights.resize(nodes, [0.0; 2]);
        let mut pass = Pass {
            level: self.level,
            settings,
            stage,
            partition: self.partition.get_or_insert_with(|| {
                Partition::new(flow.patch.first_node, &flow.corners[..flow.patch.first_cell])
            }),
            fallback: &self.fallback,
            grain: if shared { 1 } else { usize::MAX },
            residual: &mut self.residual,
            weights: &mut self.weights,
        };
        let mut run = || {
            pass.add_cells(flow);
            pass.add_fallback(flow);
            if pace.is_some() {
                let shares = flow.mass_shares(settings.gas, stage);
                shares.for_each(|(node, share)| accumulate(&mut pass.residual[node], share.0));
            }
            pass.add_faces(flow);
            let own_weights = pass.join_twins(flow);
            let (step, patch) = (pace.unwrap_or_else(|| pass.step(flow)), flow.patch.first_node);
            let changes = [0..patch, patch..nodes].map(|nodes| pass.update(flow, nodes, step));
            own_weights.into_iter().for_each(|(node, weights)| pass.weights[node] = weights);
            (step, changes)
        };
        let (step, [changes, patch_changes]) = match &self.pool {
            _ if !shared => run(),
            Some(pool) => pool.install(run),
            None => rayon::scope(|_| run()),
        };
        let is_sound = retry.is_first_attempt() && (changes + patch_changes).is_finite();
        let fallbacks = if is_sound { 0 } else { retry.failures(flow.output(stage)) };
        StageReport { fallbacks, ..StageReport::new(step, changes, flow.patch.first_node) }
    }
}

impl FlowSolver for CpuSolver {
    fn advance(
        &mut self,
        mut flow: Flow<'_>,
        settings: Settings,
        stage: Stage,
    ) -> Result<StageReport, SolverError> {
        let positivity = *self.positivity.get_or_insert_with(|| Positivity::new(flow.state));
        let report = positivity.keep(settings, stage, |settings, stage, retry| {
            Ok(self.attempt(&mut flow, settings, stage, retry, None))
        })?;
        report.ok_or_else(|| SolverError::first_unphysical(settings.gas, flow.output(stage)))
    }

    fn iterate(
        &mut self,
        mut flow: Flow<'_>,
        settings: Settings,
        step: f64,
        pace: f64,
    ) -> Result<StageReport, SolverError> {
        // A second stage builds on the weights of the first.
        let weights = self.weights.clone();
        let report =
            self.attempt(&mut flow, settings, Stage::Correct { step }, Retry::NONE, Some(pace));
        self.weights = weights;
        report.of_iteration(step, settings.gas, flow.state)
    }
}

impl Pass<'_> {
    fn add_cells(&mut self, flow: &Flow<'_>) {
        let (partition, size) = (self.partition, self.partition.chunk_nodes);
        let sweep =
            Sweep::of_background(self.level, flow, self.settings, self.stage, self.fallback);
        let chunks = self.residual.par_chunks_mut(size).zip(self.weights.par_chunks_mut(size));
        chunks.enumerate().with_min_len(self.grain).for_each(|(chunk, (residual, weights))| {
            residual.fill([0.0; 4]);
            if !sweep.keeps_weights() {
                weights.fill([0.0; 2]);
            }
            sweep.add(partition.runs(chunk), Sums { first_node: chunk * size, residual, weights });
        });
        let patch = flow.patch.first_cell..flow.corners.len();
        sweep.add_patch(
            &[patch],
            Sums { first_node: 0, residual: self.residual, weights: self.weights },
        );
    }

    /// These cells are few, so they are scalar.
    fn add_fallback(&mut self, flow: &Flow<'_>) {
        for &row in self.fallback.cells() {
            let input = CellInput::read(flow, row, self.stage);
            let cell = distribute::<Monotone, f64>(self.settings, &input);
            for (j, &node) in flow.corners[row].iter().enumerate() {
                accumulate(&mut self.residual[node], cell.shares[j].0);
                accumulate(&mut self.weights[node], [cell.signals[j], cell.dual_area]);
            }
        }
    }

    fn add_faces(&mut self, flow: &Flow<'_>) {
        for face in flow.faces.iter().filter(|face| face.kind != FaceKind::Free) {
            let shares = face_shares(self.settings, flow, face, self.stage);
            let (signals, area) = (
                face_signals(flow, face),
                if face.kind == FaceKind::Held { f64::NEG_INFINITY } else { 0.0 },
            );
            for (k, node) in face.ends.into_iter().enumerate() {
                accumulate(&mut self.residual[node], shares[k].0);
                accumulate(&mut self.weights[node], [signals[k], area]);
            }
        }
    }

    /// Gives twins their joint sums, and returns the weights that they had. A second stage
    /// builds on those.
    fn join_twins(&mut self, flow: &Flow<'_>) -> Vec<(NodeId, [f64; 2])> {
        let own_weights =
            flow.twins.iter().flatten().map(|&node| (node, self.weights[node])).collect();
        for &[copy, original] in flow.twins {
            let (residual, weights) = (self.residual[copy], self.weights[copy]);
            accumulate(&mut self.residual[original], residual);
            accumulate(&mut self.weights[original], weights);
        }
        for &[copy, original] in flow.twins {
            (self.residual[copy], self.weights[copy]) =
                (self.residual[original], self.weights[original]);
        }
        own_weights
    }

    /// The sums of each chunk of some nodes.
    fn totals(&mut self, nodes: Range<usize>) -> impl IndexedParallelIterator<Item = Totals<'_>> {
        let (size, level, settings) = (self.partition.chunk_nodes, self.level, self.settings);
        (self.residual[nodes.clone()]
            .par_chunks_mut(size)
            .zip(self.weights[nodes].par_chunks(size)))
        .map(move |(residual, weights)| Totals { level, settings, residual, weights })
        .with_min_len(self.grain)
    }

    fn step(&mut self, flow: &Flow<'_>) -> f64 {
        let states = flow.state.par_chunks(self.partition.chunk_nodes);
        match self.stage {
            Stage::Relax { .. } => 0.0,
            Stage::Predict { longest_step } => (self.totals(0..flow.state.len()).zip(states))
                .map(|(totals, state)| totals.shortest_step(cast_slice(state)))
                .reduce(|| longest_step, f64::min),
            Stage::Correct { step } => step,
        }
    }

    /// Updates some nodes and returns the sum of their squared changes.
    fn update(&mut self, flow: &mut Flow<'_>, nodes: Range<usize>, step: f64) -> f64 {
        let [state, predicted] =
            [&mut flow.state[nodes.clone()], &mut flow.predicted[nodes.clone()]]
                .map(|column| cast_slice_mut(column).par_chunks_mut(self.partition.chunk_nodes));
        let stage = self.stage;
        let changes: Vec<f64> = (self.totals(nodes).zip(state.zip(predicted)))
            .map(|(totals, (state, predicted))| totals.update(stage, step, state, predicted))
            .collect();
        changes.iter().sum()
    }
}
