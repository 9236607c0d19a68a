//! The number type of the shaders, and conversion to and from it.

use std::borrow::Cow;

use bytemuck::{Pod, cast_slice, pod_read_unaligned};
use serde::Serialize;

/// The floating-point type that a GPU computes in.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[serde(rename_all = "lowercase")]
pub enum Precision {
    /// Double precision, which on a GPU needs Vulkan.
    #[default]
    F64,
    /// Single precision.
    F32,
}

impl std::fmt::Display for Precision {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.write_str(match self {
            Self::F64 => "f64",
            Self::F32 => "f32",
        })
    }
}

impl Precision {
    /// Bytes in one number.
    pub(super) fn size(self) -> usize {
        match self {
            Self::F64 => 8,
            Self::F32 => 4,
        }
    }

    /// Records of `f64` as the device wants them; in double precision, as they lie.
    pub(super) fn encode<T: Pod>(self, records: &[T]) -> Cow<'_, [u8]> {
        match self {
            Self::F64 => Cow::Borrowed(cast_slice(records)),
            Self::F32 => cast_slice::<T, f64>(records)
                .iter()
                .flat_map(|&x| (x as f32).to_ne_bytes())
                .collect(),
        }
    }

    pub(super) fn decode(self, bytes: &[u8]) -> Vec<f64> {
        let numbers = bytes.chunks_exact(self.size());
        match self {
            Self::F64 => numbers.map(pod_read_unaligned).collect(),
            Self::F32 => numbers.map(|bytes| pod_read_unaligned::<f32>(bytes).into()).collect(),
        }
    }
}
