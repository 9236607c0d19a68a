//! Device time for each pass, from timestamp queries.

use bytemuck::pod_read_unaligned;
use wgpu::{Buffer, BufferUsages, CommandEncoder, ComputePassTimestampWrites, Features, QuerySet};

use super::device::Device;
use super::pass::{MOST_STEPS, Pass};
use crate::interface::PassTime;

/// Bytes in the two timestamps of a pass.
pub(super) const STAMPS: usize = 16;

/// More than the passes of the longest leap.
const MOST_PASSES: usize = 16 * MOST_STEPS;

pub(super) struct Timer {
    queries: QuerySet,
    resolved: Buffer,
}

impl Timer {
    /// The most bytes that [`Self::resolve`] writes.
    pub const BYTES: usize = STAMPS * MOST_PASSES;

    /// `None` if the device has no timestamps.
    pub fn new(device: &mut Device) -> Option<Self> {
        device.handle.features().contains(Features::TIMESTAMP_QUERY).then(|| Self {
            queries: device.handle.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MOST_PASSES as u32,
            }),
            resolved: device
                .buffer(Self::BYTES, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
        })
    }

    /// Times the `index`-th pass of a stage.
    pub fn around(&self, index: usize) -> ComputePassTimestampWrites<'_> {
        ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(2 * index as u32),
            end_of_pass_write_index: Some(2 * index as u32 + 1),
        }
    }

    /// Copies the stamps of a stage's `passes` into `staging`.
    pub fn resolve(
        &self,
        encoder: &mut CommandEncoder,
        passes: usize,
        staging: &Buffer,
        offset: usize,
    ) {
        encoder.resolve_query_set(&self.queries, 0..2 * passes as u32, &self.resolved, 0);
        encoder.copy_buffer_to_buffer(
            &self.resolved,
            0,
            staging,
            offset as u64,
            (STAMPS * passes) as u64,
        );
    }
}

/// Adds the `stamps` of some passes to the device's profile.
pub(super) fn record(device: &mut Device, passes: impl Iterator<Item = Pass>, stamps: &[u8]) {
    let tick = f64::from(device.queue.get_timestamp_period()) * 1e-9;
    let times = &mut device.profile.passes;
    for (pass, stamps) in passes.zip(stamps.chunks_exact(STAMPS)) {
        let [begin, end]: [u64; 2] = pod_read_unaligned(stamps);
        let name = pass.entry_point();
        let row = times.iter().position(|time| time.name == name).unwrap_or_else(|| {
            times.push(PassTime { name, calls: 0, seconds: 0.0 });
            times.len() - 1
        });
        times[row].calls += 1;
        times[row].seconds += end.saturating_sub(begin) as f64 * tick;
    }
}
