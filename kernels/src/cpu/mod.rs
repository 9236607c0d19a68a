//! The tuned CPU back end: SIMD lanes picked at run time, on a pool of threads.

mod nodes;
mod partition;
mod sweep;
mod wide;

use std::num::NonZeroUsize;

use bytemuck::{cast_slice, cast_slice_mut};
use fearless_simd::Level;
use rayon::prelude::*;
use rayon::{ThreadPool, ThreadPoolBuilder};

use self::nodes::{Chunk, shortest_step};
use self::partition::Partition;
use self::sweep::{Sums, Sweep, accumulate};
use crate::rd::boundary::face_shares;
use crate::{FaceKind, Flow, FlowSolver, Settings, SolverError, Stage, StageReport};

/// The SIMD flow solver. Its results do not depend on the number of threads.
pub struct CpuSolver {
    pool: ThreadPool,
    level: Level,
    /// Made from the first mesh seen, whose background never changes.
    partition: Option<Partition>,
    residual: Vec<[f64; 4]>,
    weights: Vec<[f64; 2]>,
}

/// One stage of a [`CpuSolver`].
struct Pass<'a> {
    level: Level,
    settings: Settings,
    stage: Stage,
    partition: &'a Partition,
    residual: &'a mut [[f64; 4]],
    weights: &'a mut [[f64; 2]],
}

impl CpuSolver {
    /// A solver on `threads` threads, or on one for each core.
    pub fn new(threads: Option<NonZeroUsize>) -> Result<Self, SolverError> {
        let pool = ThreadPoolBuilder::new()
            .num_threads(threads.map_or(0, NonZeroUsize::get))
            .build()
            .map_err(|error| {
                SolverError::Backend(format!("cannot start the threads: {error}; ask for fewer"))
            })?;
        Ok(Self {
            pool,
            level: Level::new(),
            partition: None,
            residual: Vec::new(),
            weights: Vec::new(),
        })
    }

    /// The instruction set and the number of threads, in words.
    pub fn describe(&self) -> String {
        let level = format!("{:?}", self.level);
        let set = level.split('(').next().unwrap_or_default().to_uppercase();
        let threads = self.pool.current_num_threads();
        format!("{set}, {threads} thread{}", if threads == 1 { "" } else { "s" })
    }
}

impl FlowSolver for CpuSolver {
    fn advance(
        &mut self,
        mut flow: Flow<'_>,
        settings: Settings,
        stage: Stage,
    ) -> Result<StageReport, SolverError> {
        let nodes = flow.state.len();
        self.residual.resize(nodes, [0.0; 4]);
        self.weights.resize(nodes, [0.0; 2]);
        let mut pass = Pass {
            level: self.level,
            settings,
            stage,
            partition: self.partition.get_or_insert_with(|| {
                Partition::new(flow.patch.first_node, &flow.corners[..flow.patch.first_cell])
            }),
            residual: &mut self.residual,
            weights: &mut self.weights,
        };
        let (step, changes) = self.pool.install(|| {
            pass.add_cells(&flow);
            pass.add_faces(&flow);
            let step = pass.step(&flow);
            (step, pass.update(&mut flow, step))
        });
        if changes.is_finite() {
            return Ok(StageReport::new(step, changes, nodes));
        }
        Err(SolverError::first_unphysical(settings.gas, flow.output(stage)))
    }
}

impl Pass<'_> {
    fn add_cells(&mut self, flow: &Flow<'_>) {
        let sweep = Sweep { level: self.level, flow, settings: self.settings, stage: self.stage };
        let (partition, size) = (self.partition, self.partition.chunk_nodes);
        let chunks = self.residual.par_chunks_mut(size).zip(self.weights.par_chunks_mut(size));
        chunks.enumerate().for_each(|(chunk, (residual, weights))| {
            residual.fill([0.0; 4]);
            if !matches!(sweep.stage, Stage::Correct { .. }) {
                weights.fill([0.0; 2]);
            }
            sweep.add::<false>(
                partition.runs(chunk),
                Sums { first_node: chunk * size, residual, weights },
            );
        });
        let patch = flow.patch.first_cell..flow.corners.len();
        sweep.add::<true>(
            &[patch],
            Sums { first_node: 0, residual: self.residual, weights: self.weights },
        );
    }

    fn add_faces(&mut self, flow: &Flow<'_>) {
        for face in flow.faces.iter().filter(|face| face.kind != FaceKind::Free) {
            let shares = face_shares(self.settings.gas.gamma, flow, face, self.stage);
            for (node, share) in face.ends.into_iter().zip(shares) {
                accumulate(&mut self.residual[node], share.0);
                if face.kind == FaceKind::Held {
                    self.weights[node] = [0.0; 2];
                }
            }
        }
    }

    fn step(&self, flow: &Flow<'_>) -> f64 {
        let size = self.partition.chunk_nodes;
        let shortest_from = |first: usize| {
            (flow.state[first..].par_chunks(size).zip(self.weights[first..].par_chunks(size)))
                .map(|(state, weights)| {
                    shortest_step(self.level, self.settings, cast_slice(state), weights)
                })
                .reduce(|| f64::INFINITY, f64::min)
        };
        match self.stage {
            Stage::Relax => shortest_from(flow.patch.first_node),
            Stage::Predict { longest_step } => shortest_from(0).min(longest_step),
            Stage::Correct { step } => step,
        }
    }

    /// Updates every node and returns the sum of the squared changes.
    fn update(&self, flow: &mut Flow<'_>, step: f64) -> f64 {
        let size = self.partition.chunk_nodes;
        let columns = (
            cast_slice_mut(flow.state).par_chunks_mut(size),
            cast_slice_mut(flow.predicted).par_chunks_mut(size),
            self.residual.par_chunks(size),
            self.weights.par_chunks(size),
        );
        let changes: Vec<f64> = (columns.into_par_iter())
            .map(|(state, predicted, residual, weights)| {
                Chunk { state, predicted, residual, weights }.update(
                    self.level,
                    self.settings,
                    self.stage,
                    step,
                )
            })
            .collect();
        changes.iter().sum()
    }
}
