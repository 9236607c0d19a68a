//! What a checkpoint holds of the output.

use serde::{Deserialize, Serialize};

/// How far the files that grow had come at a checkpoint.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct OutputExtent {
    pub frames: Vec<(f64, String)>,
    pub history_bytes: u64,
    pub probes_bytes: u64,
    /// Whether the run had failed.
    #[serde(rename = "at_the_brink")]
    pub before_failure: bool,
}
