//! Reading a text file however it was saved.

use std::path::Path;

use encoding_rs::UTF_8;

use crate::InputError;

pub(crate) fn read_bytes(path: &Path) -> Result<Vec<u8>, InputError> {
    std::fs::read(path).map_err(|cause| {
        InputError::new(path.display(), None, format!("cannot be read: {cause}; check the path"))
    })
}

/// The text of a file, in UTF-8 or as its byte-order mark says, with `\n` for every line end.
///
/// Bytes of other encodings, which only comments and names can hold, become U+FFFD.
pub(crate) fn read_text(path: &Path) -> Result<String, InputError> {
    let bytes = read_bytes(path)?;
    let (text, ..) = UTF_8.decode(&bytes);
    if text.contains('\0') {
        return Err(InputError::new(path.display(), None, "is not a text file; save it as UTF-8"));
    }
    // DOS tools end a file with Ctrl-Z.
    Ok(text.trim_end_matches('\u{1a}').replace("\r\n", "\n").replace('\r', "\n"))
}
