//! The GPU back end. The flow stays on the device; an attempt at a stage is one submission and one
//! wait.

mod adapter;
mod buffers;
mod device;
mod links;
mod passes;
mod precision;
mod resident;
mod timer;

pub use self::adapter::Adapter;
use self::buffers::Slot;
use self::device::Device;
pub use self::device::{DeviceProfile, PassTime};
use self::passes::{Pass, Pipelines, WORKGROUP};
pub use self::precision::Precision;
use self::resident::{HUGE, Resident};
use self::timer::Timer;
use crate::positivity::{Positivity, Retry};
use crate::{Flow, FlowSolver, Roe, Settings, SolverError, Stage, StageReport};

/// The flow solver that runs as compute shaders.
pub struct GpuSolver {
    device: Device,
    timer: Option<Timer>,
    /// Made from the first flow seen, and again if the patch outgrows it.
    loaded: Option<Loaded>,
    /// Made from the first flow seen.
    positivity: Option<Positivity>,
}

/// A flow on the device, and the means to advance it.
struct Loaded {
    resident: Resident,
    pipelines: Pipelines,
    readback: wgpu::Buffer,
}

impl GpuSolver {
    /// Opens `adapter`; `timed` asks for the time of each pass.
    pub fn new(adapter: &Adapter, precision: Precision, timed: bool) -> Result<Self, SolverError> {
        let device = Device::open(adapter, precision)?;
        let timer = timed.then(|| Timer::new(&device)).flatten();
        Ok(Self { device, timer, loaded: None, positivity: None })
    }

    /// Puts `flow` on the device, with the states of the `outgrown` copy where they are newer.
    fn load(&mut self, flow: &Flow<'_>, outgrown: Option<Loaded>) -> Result<Loaded, SolverError> {
        let mut state = flow.state.to_vec();
        let mut predicted = flow.predicted.to_vec();
        if let Some(Loaded { resident, .. }) = outgrown {
            resident.download(&self.device, Slot::State, &mut state)?;
            resident.download(&self.device, Slot::Predicted, &mut predicted)?;
        }
        let resident = Resident::new(&mut self.device, flow, &state, &predicted)?;
        let readback =
            self.device.staging(resident.buffers[Slot::Outbox].size() as usize + Timer::BYTES);
        Ok(Loaded { resident, pipelines: Pipelines::new(&self.device), readback })
    }

    /// Runs `passes`, each over a number of rows, and returns the first `quads` of the outbox.
    fn run(
        &mut self,
        loaded: &mut Loaded,
        passes: &[(Pass, usize)],
        quads: usize,
    ) -> Result<Vec<f64>, SolverError> {
        let (device, buffers) = (&mut self.device, &loaded.resident.buffers);
        let mut encoder = device.encoder();
        for (index, &(pass, rows)) in passes.iter().enumerate() {
            let timestamp_writes = self.timer.as_ref().map(|timer| timer.around(index));
            let mut commands = encoder
                .begin_compute_pass(&wgpu::ComputePassDescriptor { label: None, timestamp_writes });
            loaded.pipelines.bind(device, buffers, pass, &mut commands);
            commands.dispatch_workgroups(rows.div_ceil(WORKGROUP) as u32, 1, 1);
        }
        let size = quads * 4 * device.precision.size();
        encoder.copy_buffer_to_buffer(&buffers[Slot::Outbox], 0, &loaded.readback, 0, size as u64);
        let stamps = self
            .timer
            .as_ref()
            .map_or(0, |timer| timer.resolve(&mut encoder, passes.len(), &loaded.readback, size));
        let bytes = device.finish(encoder, &loaded.readback, size + stamps)?;
        timer::record(device, passes.iter().map(|&(pass, _)| pass), &bytes[size..]);
        device.profile.bytes_down += size as u64;
        device.profile.dispatches += passes.len() as u64;
        device.profile.waits += 1;
        Ok(device.precision.decode(&bytes[..size]))
    }

    fn attempt(
        &mut self,
        loaded: &mut Loaded,
        flow: &mut Flow<'_>,
        settings: Settings,
        stage: Stage,
        retry: Retry,
    ) -> Result<StageReport, SolverError> {
        let (nodes, patch, retrying) = (flow.state.len(), flow.patch, !retry.is_first_attempt());
        let inbox = if retrying { 0 } else { loaded.resident.send(&mut self.device, flow, stage) };
        loaded.resident.send_params(&mut self.device, flow, settings, stage, retry);
        let watched = nodes - patch.first_node + loaded.resident.watched_rim;
        let mut passes = vec![(Pass::Receive, inbox)];
        passes.extend(stage_passes(flow, settings, stage, retrying));
        passes.push((Pass::Report, watched.max(1)));
        passes.retain(|&(_, rows)| rows > 0);
        let outbox = self.run(loaded, &passes, 1 + watched)?;
        self.device.profile.state_bytes = (nodes * 4 * self.device.precision.size()) as u64;

        let (step, changes) = (outbox[0], outbox[1]);
        let (own, rim) =
            bytemuck::cast_slice::<f64, Roe>(&outbox[4..]).split_at(nodes - patch.first_node);
        flow.output(stage)[patch.first_node..].copy_from_slice(own);
        patch.rim.iter().zip(rim).for_each(|(&node, &z)| flow.state[node] = z);
        let step = match stage {
            Stage::Relax { .. } => 0.0,
            Stage::Predict { .. } => step,
            Stage::Correct { step } => step,
        };
        // Each node that fails adds `HUGE` to the changes.
        let fallbacks = if changes.is_finite() { (changes / HUGE).round() as u64 } else { 1 };
        Ok(StageReport { fallbacks, ..StageReport::new(step, changes, patch.first_node) })
    }

    fn advance_loaded(
        &mut self,
        loaded: &mut Loaded,
        mut flow: Flow<'_>,
        settings: Settings,
        stage: Stage,
    ) -> Result<StageReport, SolverError> {
        let positivity = *self.positivity.get_or_insert_with(|| Positivity::new(flow.state));
        let report = positivity.keep(settings, stage, |settings, stage, retry| {
            self.attempt(loaded, &mut flow, settings, stage, retry)
        })?;
        if let Some(report) = report {
            return Ok(report);
        }
        let slot = if let Stage::Predict { .. } = stage { Slot::Predicted } else { Slot::State };
        loaded.resident.download(&self.device, slot, flow.output(stage))?;
        Err(SolverError::first_unphysical(settings.gas, flow.output(stage)))
    }
}

/// The passes that work on the flow, each with its number of rows; none for one left out.
fn stage_passes(
    flow: &Flow<'_>,
    settings: Settings,
    stage: Stage,
    retrying: bool,
) -> [(Pass, usize); 7] {
    let (nodes, cells) = (flow.state.len(), flow.corners.len());
    let (scheme, form) = (settings.scheme, settings.residual);
    let (first_stage, second_stage) =
        (matches!(stage, Stage::Predict { .. }), matches!(stage, Stage::Correct { .. }));
    [
        (Pass::MarkCells, if retrying { cells } else { 0 }),
        (Pass::TakeBack, if retrying && !first_stage { nodes } else { 0 }),
        (Pass::Distribute { scheme, form, second_stage, retrying }, cells),
        (Pass::FaceShares { scheme, form }, flow.faces.len()),
        (Pass::Gather, nodes),
        (Pass::ChooseStep, usize::from(first_stage)),
        (Pass::UpdateNodes, nodes),
    ]
}

impl FlowSolver for GpuSolver {
    fn advance(
        &mut self,
        flow: Flow<'_>,
        settings: Settings,
        stage: Stage,
    ) -> Result<StageReport, SolverError> {
        let mut loaded = match self.loaded.take() {
            Some(loaded) if loaded.resident.holds(&flow) => loaded,
            outgrown => self.load(&flow, outgrown)?,
        };
        let report = self.advance_loaded(&mut loaded, flow, settings, stage);
        self.loaded = Some(loaded);
        report
    }

    fn unload(&mut self) {
        self.loaded = None;
    }

    fn download(&mut self, state: &mut [Roe]) -> Result<(), SolverError> {
        self.loaded
            .as_ref()
            .map_or(Ok(()), |loaded| loaded.resident.download(&self.device, Slot::State, state))
    }

    fn device_profile(&self) -> Option<DeviceProfile> {
        Some(self.device.profile.clone())
    }
}
