//! What every layer needs: errors, limits, and the reading of text and names.

mod error;
mod field;
pub(crate) mod label;
mod limits;
pub(crate) mod names;
mod packed;
mod records;
mod text;

pub use self::error::{Error, InputError};
pub(crate) use self::error::{KeyError, suggest};
pub use self::field::Field;
pub(crate) use self::field::columns;
pub(crate) use self::label::to_cell;
pub(crate) use self::limits::{
    DEEPEST, LARGE_FILE, LARGEST, LONGEST, MOST_FRAMES, MOST_FRONTS, MOST_ITEMS, MOST_POINTS,
    MOST_PROBE_POINTS, SMALL_FILE, at_most, check_implicit_memory, check_memory, is_granted,
};
pub(crate) use self::names::{find, locate};
pub(crate) use self::packed::{PACKINGS, extension, unpacked_name};
pub(crate) use self::records::{Records, fortran_number};
pub(crate) use self::text::{
    as_text, decode, excerpt, legacy_encoding, line_at, read_bytes, read_text, whole_number,
};
