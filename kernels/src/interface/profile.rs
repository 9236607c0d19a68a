//! What a solver on a device reports of its work.

use std::sync::Arc;
use std::time::Instant;

use serde::Serialize;

/// The work done on a device in time steps, without set-up and output.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct DeviceProfile {
    /// Time in each pass; empty unless asked for and the device has timestamps.
    pub passes: Vec<PassTime>,
    /// The first runs of those passes: the name, the start by the host's clock, and the seconds.
    #[serde(skip)]
    #[doc(hidden)]
    pub spans: Arc<Vec<(&'static str, Instant, f64)>>,
    /// Bytes sent to the device.
    pub bytes_up: u64,
    /// Bytes read back.
    pub bytes_down: u64,
    /// Compute dispatches.
    pub dispatches: u64,
    /// Times the host waited for the device.
    pub waits: u64,
    /// Buffers and pipelines made. A step makes none, unless the patch has outgrown its buffers.
    pub allocations: u64,
    /// The size of one copy of the flow state: four numbers a node.
    pub state_bytes: u64,
}

/// The device time spent in one pass.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct PassTime {
    /// The shader's entry point.
    pub name: &'static str,
    /// How often it ran.
    pub calls: u64,
    /// Its total time.
    pub seconds: f64,
}
