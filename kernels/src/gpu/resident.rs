//! The device's copy of the flow, kept current by sending only what changed.

use bytemuck::{cast_slice, cast_slice_mut};

use super::buffers::{Buffers, Rows, Slot};
use super::device::Device;
use super::links::patch_links;
use crate::positivity::Retry;
use crate::{CellId, Face, Flow, Roe, Settings, SolverError, Stage};

/// What stands for infinity in the shaders.
pub(super) const HUGE: f64 = 1e30;

pub(super) struct Resident {
    pub buffers: Buffers,
    /// The patch that the device has, and what it knows of the boundary.
    revision: Option<u64>,
    /// How many of the rim's nodes this stage reads back. A first stage reads only a new rim.
    pub watched_rim: usize,
    hole: Vec<CellId>,
    faces: Vec<Face>,
    patch_links: usize,
    /// The cells in the inbox.
    toggles: usize,
    /// Nodes that the device has a state for.
    nodes: usize,
}

impl Resident {
    /// Sends the whole background, and `state` and `predicted` as the flow on it.
    pub fn new(
        device: &mut Device,
        flow: &Flow<'_>,
        state: &[Roe],
        predicted: &[Roe],
    ) -> Result<Self, SolverError> {
        let bytes_in_steps = device.profile.bytes_up;
        let (buffers, precision) = (Buffers::new(device, flow)?, device.precision);
        device.write(&buffers[Slot::Position], 0, &precision.encode(flow.position));
        device.write(&buffers[Slot::State], 0, &precision.encode(state));
        device.write(&buffers[Slot::Predicted], 0, &precision.encode(predicted));
        device.write(&buffers[Slot::Corners], 0, cast_slice(flow.corners));
        device.write(&buffers[Slot::Removed], 0, cast_slice(flow.removed));

        let hole = flow.patch.hole.to_vec();
        let mut resident = Self {
            buffers,
            revision: None,
            watched_rim: 0,
            hole,
            faces: Vec::new(),
            patch_links: 0,
            toggles: 0,
            nodes: state.len(),
        };
        resident.send_faces(device, flow.faces);
        device.profile.bytes_up = bytes_in_steps;
        Ok(resident)
    }

    pub fn holds(&self, flow: &Flow<'_>) -> bool {
        let inbox = flow.edited.len() + self.hole.len() + flow.patch.hole.len();
        self.buffers.capacity.holds(Rows::needed(flow, inbox))
    }

    /// Sends all that the host has changed. Returns the number of rows in the inbox.
    pub fn send(&mut self, device: &mut Device, flow: &Flow<'_>, stage: Stage) -> usize {
        let is_new = self.revision != Some(flow.patch.revision);
        let is_read = is_new || !matches!(stage, Stage::Predict { .. });
        self.watched_rim = if is_read { flow.patch.rim.len() } else { 0 };
        let toggles = if is_new { self.send_patch(device, flow) } else { Vec::new() };
        self.send_faces(device, flow.faces);
        let (buffers, precision) = (&self.buffers, device.precision);
        let first = if flow.background_moves { 0 } else { flow.patch.first_node };
        let offset = first * 2 * precision.size();
        device.write(&buffers[Slot::Velocity], offset, &precision.encode(&flow.velocity[first..]));
        let newest = if let Stage::Correct { .. } = stage {
            &*flow.predicted
        } else {
            device.write(
                &buffers[Slot::Position],
                offset,
                &precision.encode(&flow.position[first..]),
            );
            &*flow.state
        };
        let states: Vec<Roe> = flow.edited.iter().map(|&node| newest[node]).collect();
        device.write(&buffers[Slot::InboxStates], 0, &precision.encode(&states));
        device.write(
            &buffers[Slot::InboxRows],
            0,
            &[cast_slice(flow.edited), cast_slice::<_, u8>(&toggles)].concat(),
        );
        (self.nodes, self.toggles) = (flow.state.len(), toggles.len());
        flow.edited.len() + toggles.len()
    }

    /// Sends the patch's connectivity, and returns the cells that enter or leave the hole.
    fn send_patch(&mut self, device: &mut Device, flow: &Flow<'_>) -> Vec<CellId> {
        let (patch, links) = (flow.patch, patch_links(flow, self.buffers.first_face_row));
        device.write(
            &self.buffers[Slot::Corners],
            12 * patch.first_cell,
            cast_slice(&flow.corners[patch.first_cell..]),
        );
        device.write(&self.buffers[Slot::PatchLinks], 0, cast_slice(&links));
        device.write(&self.buffers[Slot::Rim], 0, cast_slice(patch.rim));
        let old = std::mem::replace(&mut self.hole, patch.hole.to_vec());
        (self.revision, self.patch_links) = (Some(patch.revision), links.len());
        let leaving = old.iter().filter(|cell| patch.hole.binary_search(cell).is_err());
        let entering = patch.hole.iter().filter(|cell| old.binary_search(cell).is_err());
        leaving.chain(entering).copied().collect()
    }

    /// Sends each run of faces that differs from the device's.
    fn send_faces(&mut self, device: &mut Device, faces: &[Face]) {
        if self.faces == faces {
            return;
        }
        let (precision, size) = (device.precision, 12 * device.precision.size());
        let changed: Vec<usize> =
            (0..faces.len()).filter(|&row| self.faces.get(row) != Some(&faces[row])).collect();
        for run in changed.chunk_by(|a, b| a + 1 == *b) {
            let mut bytes = Vec::with_capacity(run.len() * size);
            for face in run.iter().map(|&row| &faces[row]) {
                bytes.extend_from_slice(&precision.encode(&face.exterior));
                bytes.extend_from_slice(cast_slice(&face.ends));
                bytes.extend_from_slice(&(face.kind as u32).to_ne_bytes());
                bytes.resize(bytes.len().next_multiple_of(size), 0);
            }
            device.write(&self.buffers[Slot::Faces], run[0] * size, &bytes);
        }
        faces.clone_into(&mut self.faces);
    }

    /// Fills `Params` of `bindings.wgsl`.
    pub fn send_params(
        &self,
        device: &mut Device,
        flow: &Flow<'_>,
        settings: Settings,
        stage: Stage,
        retry: Retry,
    ) {
        let (code, step) = match stage {
            Stage::Relax { frozen } => (if frozen { 3 } else { 0 }, 0.0),
            Stage::Predict { longest_step } => (1, longest_step.min(HUGE)),
            Stage::Correct { step } => (2, step),
        };
        let counts = [
            code,
            flow.state.len(),
            flow.corners.len(),
            flow.faces.len(),
            flow.patch.first_node,
            flow.first_moving_cell(),
            self.buffers.first_face_row,
            self.patch_links,
            flow.edited.len(),
            self.toggles,
            self.watched_rim,
            retry.count as usize,
            usize::from(retry.halves()),
        ];
        let mut bytes = device
            .precision
            .encode(&[settings.gas.gamma, settings.cfl, step, retry.least_root])
            .into_owned();
        bytes.extend_from_slice(cast_slice(&counts.map(|count| count as u32)));
        device.write(&self.buffers[Slot::Params], 0, &bytes);
    }

    /// Reads a whole column of states, as far as both sides have rows.
    pub fn download(
        &self,
        device: &Device,
        slot: Slot,
        states: &mut [Roe],
    ) -> Result<(), SolverError> {
        let rows = states.len().min(self.nodes);
        let size = rows * 4 * device.precision.size();
        let (staging, mut encoder) = (device.staging(size), device.encoder());
        encoder.copy_buffer_to_buffer(&self.buffers[slot], 0, &staging, 0, size as u64);
        let bytes = device.finish(encoder, &staging, size)?;
        cast_slice_mut(&mut states[..rows]).copy_from_slice(&device.precision.decode(&bytes));
        Ok(())
    }
}
