//! Python's values as those of a case file, and back.

use std::path::PathBuf;

use pyo3::IntoPyObjectExt;
use pyo3::prelude::*;
use pyo3::types::{PyBool, PyDict, PyList, PyMapping, PyString, PyTuple};
use toml::Value;

use crate::errors::InputError;

/// No case file is nested as deeply, and a list that holds itself is.
const DEEPEST: usize = 16;

/// The value of a dotted `key`. In a table, `None` leaves its key out.
pub(crate) fn to_toml(key: &str, value: &Bound<'_, PyAny>) -> PyResult<Value> {
    nested(key, value, 0)
}

fn nested(key: &str, value: &Bound<'_, PyAny>, depth: usize) -> PyResult<Value> {
    let inner = |part: String, item| nested(&format!("{key}.{part}"), &item, depth + 1);
    let refuse = |fault| InputError::new_err(format!("{}: {fault}", key.trim_start_matches('.')));
    if depth > DEEPEST {
        Err(refuse("is nested too deeply; does it hold itself?".to_owned()))
    } else if value.is_instance_of::<PyString>() {
        value.extract().map(Value::String)
    } else if value.hasattr("tolist")? {
        nested(key, &value.call_method0("tolist")?, depth + 1)
    } else if value.is_instance_of::<PyBool>() {
        value.extract().map(Value::Boolean)
    } else if let Ok(mapping) = value.cast::<PyMapping>() {
        let items: Vec<(Bound<'_, PyAny>, Bound<'_, PyAny>)> = mapping.items()?.extract()?;
        let given = items.into_iter().filter(|(_, item)| !item.is_none());
        let entries =
            given.map(|(name, item)| Ok((name.to_string(), inner(name.to_string(), item)?)));
        entries.collect::<PyResult<_>>().map(Value::Table)
    } else if value.is_instance_of::<PyList>() || value.is_instance_of::<PyTuple>() {
        let items = value.try_iter()?.enumerate().map(|(k, item)| inner(k.to_string(), item?));
        items.collect::<PyResult<_>>().map(Value::Array)
    } else {
        let path = |_| value.extract().map(|path: PathBuf| path.to_string_lossy().as_ref().into());
        let number = value.extract().map(Value::Integer);
        number.or_else(|_: PyErr| value.extract().map(Value::Float)).or_else(path).map_err(
            |_: PyErr| {
                refuse(format!(
                    "cannot be {value:?}; give a number, text, a path, a list or a dict"
                ))
            },
        )
    }
}

pub(crate) fn from_toml<'py>(py: Python<'py>, value: &Value) -> PyResult<Bound<'py, PyAny>> {
    match value {
        Value::String(text) => text.into_bound_py_any(py),
        Value::Integer(number) => number.into_bound_py_any(py),
        Value::Float(number) => number.into_bound_py_any(py),
        Value::Boolean(truth) => truth.into_bound_py_any(py),
        Value::Datetime(date) => date.to_string().into_bound_py_any(py),
        Value::Array(items) => {
            let items = items.iter().map(|item| from_toml(py, item));
            items.collect::<PyResult<Vec<_>>>()?.into_bound_py_any(py)
        }
        Value::Table(table) => {
            let dict = PyDict::new(py);
            table.iter().try_for_each(|(key, item)| dict.set_item(key, from_toml(py, item)?))?;
            Ok(dict.into_any())
        }
    }
}
