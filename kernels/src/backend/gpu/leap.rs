//! Many steps in one submission, for a flow that needs nothing from the host between them.

use super::params::Params;
use super::pass::{MOST_STEPS, Pass};
use super::{GpuSolver, Loaded, stage_passes};
use crate::assembly::Retry;
use crate::interface::{Flow, Leap, Settings, SolverError, StageReport};

/// The most cells times steps in one. Some drivers give up on a submission that runs for seconds.
const MOST_WORK: usize = 1 << 25;

// The fates of a step, as in `leap.wgsl`.
const TAKEN: f64 = 1.0;
const SPOILT: f64 = 2.0;

impl GpuSolver {
    pub(super) fn leap_loaded(
        &mut self,
        loaded: &mut Loaded,
        flow: &Flow<'_>,
        settings: Settings,
        Leap { stage, steps, least_residual }: Leap,
    ) -> Result<Vec<StageReport>, SolverError> {
        let steps = steps.min(MOST_STEPS).min(MOST_WORK.div_ceil(flow.corners.len()));
        let params = Params { settings, stage, retry: Retry::NONE, least_residual };
        let mut passes =
            vec![(Pass::Receive, loaded.resident.send(&mut self.device, flow, settings, stage))];
        loaded.resident.send_params(&mut self.device, flow, params);
        for stage in std::iter::repeat_n(stage.of_step(), steps).flatten() {
            passes.extend(stage_passes(flow, settings, stage, false));
            passes.push((Pass::CloseStage, 1));
        }
        let outbox = self.run(loaded, &passes, 1 + steps)?;
        let log = bytemuck::cast_slice::<f64, [f64; 4]>(&outbox[4..]);
        if log.iter().any(|entry| entry[2] == SPOILT) {
            // An ordinary step will do it again, with its fallbacks.
            loaded.resident.send_params(&mut self.device, flow, params);
            self.run(loaded, &[(Pass::TakeBack, flow.state.len())], 1)?;
        }
        let taken = log.iter().take_while(|entry| entry[2] == TAKEN);
        Ok(taken.map(|entry| StageReport::new(entry[0], entry[1], flow.state.len())).collect())
    }
}
