//! What a checkpoint holds of the output.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::container::{CHECKPOINT, checksum};

/// How far the files that grow had come at a checkpoint.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct OutputExtent {
    pub frames: Vec<(f64, String)>,
    pub history_bytes: u64,
    pub probes_bytes: u64,
    /// Whether the run had failed.
    #[serde(rename = "at_the_brink")]
    pub before_failure: bool,
}

/// The checkpoint that a simulation has last written, or was resumed from.
pub(crate) struct Written {
    pub folder: PathBuf,
    pub extent: OutputExtent,
    checksum: [u8; 4],
}

impl Written {
    /// The one that is now in a folder.
    pub fn new(folder: &Path, extent: OutputExtent) -> Option<Self> {
        let checksum = checksum(&folder.join(CHECKPOINT))?;
        Some(Self { folder: folder.canonicalize().ok()?, extent, checksum })
    }

    /// Whether this is the folder, and no other run has taken it since.
    pub fn is_in(&self, folder: &Path) -> bool {
        folder.canonicalize().is_ok_and(|folder| folder == self.folder)
            && checksum(&folder.join(CHECKPOINT)) == Some(self.checksum)
    }
}
