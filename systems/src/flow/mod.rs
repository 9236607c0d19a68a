//! The link to the flow solver: boundary faces, and the flow on a device.

mod download;
mod faces;

pub(crate) use self::download::{download_both, download_flow};
pub(crate) use self::faces::{FaceRows, Faces, PatchEdge};
