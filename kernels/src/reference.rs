//! The plainest back end: scalar loops over cells, faces and nodes, to check the others by.

use crate::faces::face_sums;
use crate::lane::Quad;
use crate::positivity::{Fallback, Positivity, Retry};
use crate::rd::cell::{CellInput, CellNodes, distribute};
use crate::rd::node::{NodeSum, squared_change};
use crate::rd::schemes::{Chosen, Monotone};
use crate::{Flow, FlowSolver, Roe, Settings, SolverError, Stage, StageReport};

/// The scalar `f64` flow solver.
#[derive(Debug, Default)]
pub struct ReferenceSolver {
    sums: Vec<NodeSum<f64>>,
    /// The states before the last attempt at a stage.
    saved: Vec<Roe>,
    fallback: Fallback,
    /// Made from the first flow seen.
    positivity: Option<Positivity>,
}

impl ReferenceSolver {
    fn add_cells(&mut self, flow: &Flow<'_>, settings: Settings, stage: Stage, implicit: bool) {
        for (row, corners) in flow.corners.iter().enumerate() {
            if flow.removed[row] != 0 {
                continue;
            }
            let input = CellInput::new(CellNodes::read(flow, row), stage, stage.look_ahead());
            let cell = if self.fallback.has(row) {
                distribute::<Monotone, f64>(settings, &input)
            } else {
                distribute::<Chosen, f64>(settings, &input)
            };
            let mass = input.mass_shares(settings.gas.gamma).filter(|_| implicit);
            for (j, &node) in corners.iter().enumerate() {
                let residual = mass.map_or(cell.shares[j], |mass| cell.shares[j] + mass[j]);
                self.sums[node] = self.sums[node] + NodeSum { residual, ..cell.at(j) };
            }
        }
    }

    fn join_twins(&mut self, flow: &Flow<'_>) {
        for &[copy, original] in flow.twins {
            self.sums[original] = self.sums[original] + self.sums[copy];
        }
        for &[copy, original] in flow.twins {
            self.sums[copy] = self.sums[original];
        }
    }

    fn add_faces(&mut self, flow: &Flow<'_>, settings: Settings, stage: Stage) {
        for face in flow.faces {
            for (node, sum) in face.ends.into_iter().zip(face_sums(settings, flow, face, stage)) {
                self.sums[node] = self.sums[node] + sum;
            }
        }
    }

    fn attempt(
        &mut self,
        flow: &mut Flow<'_>,
        settings: Settings,
        stage: Stage,
        retry: Retry,
        pace: Option<f64>,
    ) -> StageReport {
        self.fallback.prepare(flow, stage, retry, &self.saved);
        flow.state.clone_into(&mut self.saved);
        self.sums.clear();
        self.sums.resize(flow.state.len(), NodeSum::NOTHING);
        self.add_cells(flow, settings, stage, pace.is_some());
        self.add_faces(flow, settings, stage);
        self.join_twins(flow);

        let step = match stage {
            Stage::Relax { .. } => 0.0,
            Stage::Predict { longest_step } => (flow.state.iter().zip(&self.sums))
                .map(|(z, sum)| sum.local_step(settings.gas.gamma, settings.cfl, Quad(z.0)))
                .enumerate()
                .map(
                    |(row, step)| {
                        if row < flow.patch.first_node { step } else { step * flow.patch.leeway }
                    },
                )
                .fold(longest_step, f64::min),
            Stage::Correct { step } => pace.unwrap_or(step),
        };

        let mut changes = 0.0;
        for (row, sum) in self.sums.iter().enumerate() {
            let old = flow.state[row];
            let states = [old, flow.predicted[row]].map(|z| Quad(z.0));
            let new = sum.advance(settings, stage, stage.pace(settings, step), states);
            changes += squared_change(Quad(old.0), new) * f64::from(row < flow.patch.first_node);
            if stage == (Stage::Relax { frozen: false }) {
                flow.predicted[row] = old;
            }
            flow.output(stage)[row] = Roe(new.0);
        }
        let fallbacks = retry.failures(flow.output(stage));
        StageReport { fallbacks, ..StageReport::new(step, changes, flow.patch.first_node) }
    }
}

impl FlowSolver for ReferenceSolver {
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
        let report =
            self.attempt(&mut flow, settings, Stage::Correct { step }, Retry::NONE, Some(pace));
        report.of_iteration(step, settings.gas, flow.state)
    }

    fn undo(&mut self, state: &mut [Roe]) -> Result<(), SolverError> {
        state.iter_mut().zip(&self.saved).for_each(|(state, &saved)| *state = saved);
        Ok(())
    }
}
