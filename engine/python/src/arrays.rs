//! Tables as NumPy arrays. Each is a copy that owns its memory.

use numpy::{Element, PyArray1, PyArray2, PyArrayMethods, PyReadonlyArray2};
use pyo3::prelude::*;
use shockfit::{DVec2, Primitive};

use crate::errors::InputError;

pub(crate) type Table<'py, T = f64> = Bound<'py, PyArray2<T>>;

pub(crate) fn table<T: Element, const N: usize>(
    py: Python<'_>,
    rows: impl IntoIterator<Item = [T; N]>,
) -> PyResult<Table<'_, T>> {
    let rows = Vec::from_iter(rows);
    let count = rows.len();
    PyArray1::from_vec(py, rows.into_flattened()).reshape([count, N])
}

pub(crate) fn rows<T: Element + Copy, const N: usize>(
    table: &PyReadonlyArray2<'_, T>,
) -> PyResult<Vec<[T; N]>> {
    let table = table.as_array();
    if table.ncols() != N {
        return Err(InputError::new_err(format!("the array must have the shape (n, {N})")));
    }
    Ok(table.outer_iter().map(|row| std::array::from_fn(|k| row[k])).collect())
}

pub(crate) fn points(table: &PyReadonlyArray2<'_, f64>) -> PyResult<Vec<DVec2>> {
    Ok(rows(table)?.into_iter().map(DVec2::from).collect())
}

/// Density, u, v and pressure.
pub(crate) fn columns(state: Primitive) -> [f64; 4] {
    [state.density, state.velocity.x, state.velocity.y, state.pressure]
}

pub(crate) fn state([density, u, v, pressure]: [f64; 4]) -> Primitive {
    Primitive { density, velocity: DVec2::new(u, v), pressure }
}
