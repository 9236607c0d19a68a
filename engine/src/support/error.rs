//! What can go wrong.

use std::fmt::{self, Display};
use std::path::{Path, PathBuf};

use shockfit_systems::StepError;

/// Any failure of the library.
#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Error {
    /// A case, a mesh or an option is wrong.
    #[error(transparent)]
    Input(#[from] InputError),
    /// The back end cannot start.
    #[error("{0}")]
    Backend(String),
    /// A step failed.
    #[error("step {step}{}: {cause}", if *time > 0.0 { format!(", t = {time:.6e}") } else { String::new() })]
    #[non_exhaustive]
    Run {
        /// The step, counted from 1.
        step: u64,
        /// The time at its start; zero in a steady run.
        time: f64,
        /// What happened, and where.
        cause: StepError,
    },
    /// A result cannot be written.
    #[error("cannot write {}: {cause}; check the disk, or choose another --out", path.display())]
    #[non_exhaustive]
    Output {
        /// The file.
        path: PathBuf,
        /// Why not.
        cause: std::io::Error,
    },
}

impl Error {
    pub(crate) fn output(path: &Path) -> impl Fn(std::io::Error) -> Self {
        move |cause| Self::Output { path: path.to_owned(), cause }
    }
}

/// Bad input: the file, the place in it, and the cure.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub struct InputError {
    file: String,
    line: Option<usize>,
    message: String,
}

impl InputError {
    pub(crate) fn new(file: impl Display, line: Option<usize>, message: impl Display) -> Self {
        Self { file: file.to_string(), line, message: message.to_string() }
    }
}

impl Display for InputError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self.line {
            Some(line) => write!(f, "{}:{line}: {}", self.file, self.message),
            None => write!(f, "{}: {}", self.file, self.message),
        }
    }
}

/// A fault in the value of a case's key, before it is traced to a file and a line.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct KeyError {
    /// A dotted path; items of a list are numbered from 0.
    pub key: String,
    pub message: String,
}

impl KeyError {
    pub fn new(key: impl Display, message: impl Display) -> Self {
        Self { key: key.to_string(), message: message.to_string() }
    }
}

/// "did you mean …?" if one of `known` is close to `name`, else the list of them.
pub(crate) fn suggest<'a>(name: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let known: Vec<_> = known.into_iter().collect();
    let likeness = |other: &&str| {
        let (name, other) = (name.to_lowercase(), other.to_lowercase());
        let one_slip = name.len() > 2 && strsim::damerau_levenshtein(&name, &other) == 1;
        strsim::jaro_winkler(&name, &other).max(if one_slip { 0.9 } else { 0.0 })
    };
    match known.iter().copied().max_by(|a, b| likeness(a).total_cmp(&likeness(b))) {
        Some(best) if likeness(&best) > 0.8 => format!("did you mean `{best}`?"),
        Some(_) => format!("use one of `{}`", known.join("`, `")),
        None => "none is defined".to_owned(),
    }
}
