//! Reads a run's CSV file, even after a spreadsheet has saved it.

use std::fmt::Display;
use std::path::Path;

use csv::{ReaderBuilder, StringRecord};

use crate::support::{
    InputError, LARGE_FILE, LARGEST, decode, excerpt, label, line_at, names, read_bytes,
};

/// The error for any file of a run that cannot be read.
pub(super) fn damaged(path: &Path, line: Option<usize>, cause: impl Display) -> InputError {
    let message = format!("is not as `shockfit run` writes it ({cause}); run the case again");
    InputError::new(path.display(), line, message)
}

/// A cell, and the heading over it.
#[derive(Clone, Copy)]
pub(super) struct Cell<'a> {
    heading: &'a str,
    text: &'a str,
    /// Between semicolons, a comma is a decimal point.
    decimal_comma: bool,
}

impl Cell<'_> {
    pub fn name(self) -> String {
        label::from_cell(self.text).to_owned()
    }

    /// Any number, finite or not.
    pub fn number(self) -> Result<f64, String> {
        let text = self.text.trim();
        let number = if self.decimal_comma { text.replace(',', ".").parse() } else { text.parse() };
        number.map_err(|_| self.fault())
    }

    /// `None` if the cell is empty.
    pub fn optional(self) -> Result<Option<f64>, String> {
        (!self.text.trim().is_empty()).then(|| self.number()).transpose()
    }

    /// A number that an axis can show.
    pub fn coordinate(self) -> Result<f64, String> {
        Some(self.number()?).filter(|number| number.abs() <= LARGEST).ok_or_else(|| self.fault())
    }

    fn fault(self) -> String {
        format!("found `{}` for {}", excerpt(self.text), self.heading)
    }
}

/// What `convert` makes of the cells under `headings` in each row that is not empty.
pub(super) fn read<T, const N: usize>(
    path: &Path,
    headings: [&str; N],
    convert: impl Fn([Cell<'_>; N]) -> Result<T, String>,
) -> Result<Vec<T>, InputError> {
    let text = read_verbatim(path)?;
    let delimiter = text.bytes().find(|byte| b",;\t".contains(byte)).unwrap_or(b',');
    let mut reader =
        ReaderBuilder::new().delimiter(delimiter).flexible(true).from_reader(text.as_bytes());
    let found = reader.headers().map_err(|cause| damaged(path, Some(1), cause))?.clone();
    let columns = columns(&found, headings).map_err(|cause| damaged(path, Some(1), cause))?;
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.map_err(|cause| damaged(path, None, cause))?;
        if record.iter().all(|cell| cell.trim().is_empty()) {
            continue;
        }
        let cells = std::array::from_fn(|k| Cell {
            heading: headings[k],
            text: record.get(columns[k]).unwrap_or_default(),
            decimal_comma: delimiter == b';',
        });
        let row = match record.iter().skip(found.len()).all(str::is_empty) {
            true => convert(cells),
            false => Err("the row has more cells than headings".to_owned()),
        };
        rows.push(row.map_err(|cause| damaged(path, line_of(&text, &record), cause))?);
    }
    Ok(rows)
}

/// The text with its line ends as they are, since a name may hold any.
fn read_verbatim(path: &Path) -> Result<String, InputError> {
    let bytes = read_bytes(path, LARGE_FILE)?;
    let (is_utf8, text) = (str::from_utf8(&bytes).is_ok(), decode(bytes));
    match text.find(char::REPLACEMENT_CHARACTER).filter(|_| !is_utf8) {
        Some(offset) => {
            let message = "is in an unknown encoding; save it as UTF-8";
            Err(InputError::new(path.display(), Some(line_at(&text, offset)), message))
        }
        None => Ok(text),
    }
}

/// The place of each of `headings` among those `found`.
fn columns<const N: usize>(
    found: &StringRecord,
    headings: [&str; N],
) -> Result<Vec<usize>, String> {
    let column = |heading| {
        let found = || found.iter().map(str::trim);
        (names::find(heading, found()).and_then(|name| found().position(|other| other == name)))
            .ok_or_else(|| format!("it has no column `{heading}`"))
    };
    headings.into_iter().map(column).collect()
}

/// The reader's own count takes a record to start at the line ends before it.
fn line_of(text: &str, record: &StringRecord) -> Option<usize> {
    let rest = text.get(record.position()?.byte() as usize..)?.trim_start_matches(['\r', '\n']);
    Some(line_at(text, text.len() - rest.len()))
}
