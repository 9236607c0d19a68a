//! An open device that counts its traffic and turns its errors into values.

use std::sync::{Arc, OnceLock};

use serde::Serialize;
use wgpu::{Buffer, BufferUsages, CommandEncoder, Features};

use super::{Adapter, Precision};
use crate::SolverError;

/// The work done on a device in time steps, without set-up and output.
#[derive(Clone, Debug, Default, Serialize)]
pub struct DeviceProfile {
    /// Time in each pass; empty unless asked for and the device has timestamps.
    pub passes: Vec<PassTime>,
    /// Bytes sent to the device.
    pub bytes_up: u64,
    /// Bytes read back.
    pub bytes_down: u64,
    /// Compute dispatches.
    pub dispatches: u64,
    /// Times the host waited for the device.
    pub waits: u64,
    /// The size of one copy of the flow state: four numbers a node.
    pub state_bytes: u64,
}

/// The device time spent in one pass.
#[derive(Clone, Debug, Serialize)]
pub struct PassTime {
    /// The shader's entry point.
    pub name: &'static str,
    /// How often it ran.
    pub calls: u64,
    /// Its total time.
    pub seconds: f64,
}

pub(super) struct Device {
    pub handle: wgpu::Device,
    pub queue: wgpu::Queue,
    pub precision: Precision,
    pub profile: DeviceProfile,
    /// The first error that the driver reported.
    error: Arc<OnceLock<String>>,
}

fn failure(cause: impl std::fmt::Display) -> SolverError {
    SolverError::Backend(format!("the GPU failed: {cause}; the cpu back end does not need it"))
}

impl Device {
    pub fn open(adapter: &Adapter, precision: Precision) -> Result<Self, SolverError> {
        let mut features = adapter.0.features() & Features::TIMESTAMP_QUERY;
        features.set(Features::SHADER_F64, precision == Precision::F64);
        let descriptor = wgpu::DeviceDescriptor {
            required_features: features,
            required_limits: adapter.0.limits(),
            ..Default::default()
        };
        let (handle, queue) =
            pollster::block_on(adapter.0.request_device(&descriptor)).map_err(failure)?;
        let error = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (Arc::clone(&error), Arc::clone(&error));
        handle.on_uncaptured_error(Arc::new(move |cause: wgpu::Error| {
            on_error.get_or_init(|| cause.to_string());
        }));
        handle.set_device_lost_callback(move |_, cause| {
            on_loss.get_or_init(|| format!("the device was lost: {cause}"));
        });
        Ok(Self { handle, queue, precision, profile: DeviceProfile::default(), error })
    }

    pub fn check(&self) -> Result<(), SolverError> {
        self.error.get().map_or(Ok(()), |cause| Err(failure(cause)))
    }

    pub fn buffer(&self, size: usize, usage: BufferUsages) -> Buffer {
        let descriptor = wgpu::BufferDescriptor {
            label: None,
            size: size as u64,
            usage,
            mapped_at_creation: false,
        };
        self.handle.create_buffer(&descriptor)
    }

    /// A buffer that the host can read.
    pub fn staging(&self, size: usize) -> Buffer {
        self.buffer(size, BufferUsages::MAP_READ | BufferUsages::COPY_DST)
    }

    pub fn encoder(&self) -> CommandEncoder {
        self.handle.create_command_encoder(&Default::default())
    }

    pub fn write(&mut self, buffer: &Buffer, offset: usize, bytes: &[u8]) {
        if !bytes.is_empty() {
            self.profile.bytes_up += bytes.len() as u64;
            self.queue.write_buffer(buffer, offset as u64, bytes);
        }
    }

    /// Submits `encoder`, waits for it, and returns the first `size` bytes of `staging`.
    pub fn finish(
        &self,
        encoder: CommandEncoder,
        staging: &Buffer,
        size: usize,
    ) -> Result<Vec<u8>, SolverError> {
        self.queue.submit([encoder.finish()]);
        self.check()?;
        // A failed mapping shows when the range is asked for.
        staging.map_async(wgpu::MapMode::Read, ..size as u64, |_| ());
        self.handle.poll(wgpu::PollType::wait_indefinitely()).map_err(failure)?;
        self.check()?;
        let bytes = staging.get_mapped_range(..size as u64).map_err(failure)?.to_vec();
        staging.unmap();
        Ok(bytes)
    }
}
