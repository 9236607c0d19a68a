//! The device's buffers and their sizes.

use std::ops::Index;

use wgpu::{Buffer, BufferUsages};

use super::device::Device;
use super::links::background_links;
use super::passes::WORKGROUP;
use crate::{Flow, SolverError};

/// A buffer, by its binding number in `bindings.wgsl`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Slot {
    Params,
    Position,
    Velocity,
    State,
    Predicted,
    Corners,
    Removed,
    Faces,
    Shares,
    CellWeights,
    Links,
    PatchLinks,
    Residual,
    NodeWeights,
    Partials,
    InboxRows,
    InboxStates,
    Rim,
    Outbox,
}

/// Row counts: what a flow needs, or what the buffers hold.
#[derive(Clone, Copy, Debug)]
pub(super) struct Rows {
    patch_nodes: usize,
    patch_cells: usize,
    patch_faces: usize,
    rim: usize,
    /// Edited nodes and toggled cells.
    inbox: usize,
}

impl Rows {
    pub fn needed(flow: &Flow<'_>, inbox: usize) -> Self {
        Self {
            patch_nodes: flow.state.len() - flow.patch.first_node,
            patch_cells: flow.corners.len() - flow.patch.first_cell,
            patch_faces: flow.faces.len() - flow.patch.first_face,
            rim: flow.patch.rim.len(),
            inbox,
        }
    }

    /// With room for the patch to grow.
    fn padded(self) -> Self {
        let pad = |rows: usize| 2 * rows + 64;
        Self {
            patch_nodes: pad(self.patch_nodes),
            patch_cells: pad(self.patch_cells),
            patch_faces: pad(self.patch_faces),
            rim: pad(self.rim),
            inbox: pad(self.inbox),
        }
    }

    pub fn holds(self, other: Self) -> bool {
        self.patch_nodes >= other.patch_nodes
            && self.patch_cells >= other.patch_cells
            && self.patch_faces >= other.patch_faces
            && self.rim >= other.rim
            && self.inbox >= other.inbox
    }
}

pub(super) struct Buffers {
    slots: Vec<Buffer>,
    pub capacity: Rows,
    /// Where the faces start among the rows of the shares.
    pub first_face_row: usize,
}

impl Buffers {
    /// Buffers with room for `flow`; only the background's links are filled in.
    pub fn new(device: &mut Device, flow: &Flow<'_>) -> Result<Self, SolverError> {
        let (patch, capacity) = (
            flow.patch,
            Rows::needed(flow, flow.edited.len() + 2 * flow.patch.hole.len()).padded(),
        );
        let nodes = patch.first_node + capacity.patch_nodes;
        let cells = patch.first_cell + capacity.patch_cells;
        let faces = patch.first_face + capacity.patch_faces;
        let links = background_links(flow, cells);
        let real = device.precision.size();
        let (pair, quad) = (2 * real, 4 * real);
        let sizes = [
            (Slot::Params, 128),
            (Slot::Position, nodes * pair),
            (Slot::Velocity, nodes * pair),
            (Slot::State, nodes * quad),
            (Slot::Predicted, nodes * quad),
            (Slot::Corners, cells * 12),
            (Slot::Removed, cells * 4),
            (Slot::Faces, faces * 3 * quad),
            (Slot::Shares, (cells + faces) * 3 * quad),
            (Slot::CellWeights, (cells + faces) * quad),
            (Slot::Links, links.len() * 4),
            // A node of a doubly periodic mesh can stand in four places.
            (Slot::PatchLinks, (3 * capacity.patch_cells + 2 * capacity.patch_faces) * 4 * 8),
            (Slot::Residual, nodes * quad),
            (Slot::NodeWeights, nodes * pair),
            (Slot::Partials, nodes.div_ceil(WORKGROUP) * real),
            (Slot::InboxRows, capacity.inbox * 4),
            (Slot::InboxStates, capacity.inbox * quad),
            (Slot::Rim, capacity.rim * 4),
            (Slot::Outbox, (1 + capacity.patch_nodes + capacity.rim) * quad),
        ];
        let limits = device.handle.limits();
        let most_rows = (limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
            as usize
            / (3 * quad))
            .min(limits.max_compute_workgroups_per_dimension as usize * WORKGROUP);
        if cells + faces > most_rows {
            return Err(SolverError::Backend(format!(
                "this GPU holds about {most_rows} triangles in {} and the mesh has {}; use the cpu back end",
                device.precision,
                flow.corners.len(),
            )));
        }
        let slots = sizes.map(|(slot, size)| {
            let role =
                if slot == Slot::Params { BufferUsages::UNIFORM } else { BufferUsages::STORAGE };
            device.buffer(size, role | BufferUsages::COPY_SRC | BufferUsages::COPY_DST)
        });
        device.write(&slots[Slot::Links as usize], 0, bytemuck::cast_slice(&links));
        device.check()?;
        Ok(Self { slots: slots.into(), capacity, first_face_row: cells })
    }
}

impl Index<Slot> for Buffers {
    type Output = Buffer;

    fn index(&self, slot: Slot) -> &Buffer {
        &self.slots[slot as usize]
    }
}
