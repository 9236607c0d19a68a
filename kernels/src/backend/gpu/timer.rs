//! Device time for each pass, from timestamp queries.

use std::sync::Arc;
use std::time::{Duration, Instant};

use bytemuck::pod_read_unaligned;
use wgpu::{Buffer, BufferUsages, CommandEncoder, ComputePassTimestampWrites, Features, QuerySet};

use super::device::Device;
use super::pass::{MOST_STEPS, Pass};
use crate::interface::PassTime;

/// Bytes in the two timestamps of a pass.
pub(super) const STAMPS: usize = 16;

/// The most passes in a submission.
pub(super) const MOST_PASSES: usize = 1024;
/// The trace stops growing here.
const MOST_SPANS: usize = 100_000;

pub(super) struct Timer {
    queries: QuerySet,
    resolved: Buffer,
}

impl Timer {
    /// More than the bytes of the stamps of the longest leap.
    pub const BYTES: usize = STAMPS * 20 * MOST_STEPS;

    /// `None` if the device has no timestamps.
    pub fn new(device: &mut Device) -> Option<Self> {
        device.handle.features().contains(Features::TIMESTAMP_QUERY).then(|| Self {
            queries: device.handle.create_query_set(&wgpu::QuerySetDescriptor {
                label: None,
                ty: wgpu::QueryType::Timestamp,
                count: 2 * MOST_PASSES as u32,
            }),
            resolved: device
                .buffer(STAMPS * MOST_PASSES, BufferUsages::QUERY_RESOLVE | BufferUsages::COPY_SRC),
        })
    }

    /// Times the `index`-th pass since the last [`Self::resolve`].
    pub fn around(&self, index: usize) -> ComputePassTimestampWrites<'_> {
        ComputePassTimestampWrites {
            query_set: &self.queries,
            beginning_of_pass_write_index: Some(2 * index as u32),
            end_of_pass_write_index: Some(2 * index as u32 + 1),
        }
    }

    /// Copies the stamps of some `passes` into `staging`.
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

/// Adds the `stamps` of some passes to the device's profile. The device was idle when they were `submitted`,
/// so the first is taken to have begun then.
pub(super) fn record(device: &mut Device, (passes, submitted): (&[Pass], Instant), stamps: &[u8]) {
    let tick = f64::from(device.queue.get_timestamp_period()) * 1e-9;
    let (times, spans, mut first) = (&mut device.profile.passes, &mut device.profile.spans, None);
    for (pass, stamps) in passes.iter().zip(stamps.chunks_exact(STAMPS)) {
        let [begin, end]: [u64; 2] = pod_read_unaligned(stamps);
        let name = pass.entry_point();
        let row = times.iter().position(|time| time.name == name).unwrap_or_else(|| {
            times.push(PassTime { name, calls: 0, seconds: 0.0 });
            times.len() - 1
        });
        times[row].calls += 1;
        let seconds = end.saturating_sub(begin) as f64 * tick;
        times[row].seconds += seconds;
        let delay = Duration::try_from_secs_f64(
            begin.saturating_sub(*first.get_or_insert(begin)) as f64 * tick,
        );
        let start = delay.ok().and_then(|delay| submitted.checked_add(delay));
        if let Some(start) = start.filter(|_| spans.len() < MOST_SPANS) {
            Arc::make_mut(spans).push((name, start, seconds));
        }
    }
}
