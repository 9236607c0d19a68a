//! The library's errors as the package's exceptions.

use pyo3::{PyErr, import_exception};
use shockfit::Error;

import_exception!(shockfit.errors, BackendError);
import_exception!(shockfit.errors, InputError);
import_exception!(shockfit.errors, OutputError);
import_exception!(shockfit.errors, RunError);

pub(crate) fn raise(error: Error) -> PyErr {
    let message = error.to_string();
    match error {
        Error::Input(_) => InputError::new_err(message),
        Error::Run { .. } => RunError::new_err(message),
        Error::Output { .. } => OutputError::new_err(message),
        _ => BackendError::new_err(message),
    }
}
