//! A case.

use std::collections::BTreeMap;
use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use shockfit::TriangleMesh;

use crate::arrays::{self, Table, table};
use crate::errors::{InputError, raise};
use crate::values::{from_toml, to_toml};
use crate::worker;

type MeshTables<'py> = (Table<'py>, Table<'py, i64>, BTreeMap<String, Table<'py, i64>>);

/// A case never changes: each edit returns another.
#[pyclass(frozen, module = "shockfit._native")]
pub(crate) struct Case(pub shockfit::Case);

#[pymethods]
impl Case {
    #[staticmethod]
    fn load(py: Python<'_>, source: PathBuf) -> PyResult<Self> {
        worker::call(py, || shockfit::Case::load(source)).map(Self)
    }

    #[staticmethod]
    fn around(py: Python<'_>, geometry: PathBuf, mach: f64, angle: f64) -> PyResult<Self> {
        worker::call(py, move || shockfit::Case::around(geometry, mach, angle)).map(Self)
    }

    #[staticmethod]
    fn from_toml(name: &str, text: &str) -> PyResult<Self> {
        shockfit::Case::from_toml(name, text).map(Self).map_err(raise)
    }

    #[staticmethod]
    fn from_dict(name: &str, data: &Bound<'_, PyAny>) -> PyResult<Self> {
        shockfit::Case::from_data(name, &to_toml("", data)?).map(Self).map_err(raise)
    }

    fn name(&self) -> &str {
        self.0.name()
    }

    fn notes(&self) -> Vec<&str> {
        self.0.notes().collect()
    }

    fn to_toml(&self) -> String {
        self.0.to_toml()
    }

    fn to_dict<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        let table = self.0.to_toml().parse::<toml::Table>();
        from_toml(py, &table.map_err(|cause| InputError::new_err(cause.to_string()))?.into())
    }

    /// Text is read as `--set` reads it.
    fn with_key(&self, key: &str, value: &Bound<'_, PyAny>) -> PyResult<Self> {
        let text = value.extract().or_else(|_| to_toml(key, value).map(|own| own.to_string()))?;
        let mut case = self.0.clone();
        case.set(key, &text).map(|()| Self(case)).map_err(raise)
    }

    fn mesh<'py>(&self, py: Python<'py>) -> PyResult<MeshTables<'py>> {
        let case = self.0.clone();
        let mesh = worker::call(py, move || case.mesh())?;
        let boundaries = mesh.boundaries.into_iter();
        let boundaries = boundaries.map(|(name, edges)| Ok((name, indices(py, edges)?)));
        Ok((
            table(py, mesh.points.iter().map(|point| point.to_array()))?,
            indices(py, mesh.triangles)?,
            boundaries.collect::<PyResult<_>>()?,
        ))
    }

    fn with_mesh(
        &self,
        points: PyReadonlyArray2<'_, f64>,
        triangles: PyReadonlyArray2<'_, usize>,
        boundaries: BTreeMap<String, PyReadonlyArray2<'_, usize>>,
    ) -> PyResult<Self> {
        let mut mesh = TriangleMesh::new(arrays::points(&points)?, arrays::rows(&triangles)?);
        for (name, edges) in boundaries {
            mesh.boundaries.insert(name, arrays::rows(&edges)?);
        }
        let mut case = self.0.clone();
        case.set_mesh(mesh).map(|()| Self(case)).map_err(raise)
    }

    fn with_initial(&self, py: Python<'_>, states: PyReadonlyArray2<'_, f64>) -> PyResult<Self> {
        let states = arrays::rows(&states)?.into_iter().map(arrays::state).collect();
        let mut case = self.0.clone();
        worker::call(py, move || case.set_initial(states).map(|()| Self(case)))
    }
}

fn indices<const N: usize>(py: Python<'_>, rows: Vec<[usize; N]>) -> PyResult<Table<'_, i64>> {
    table(py, rows.into_iter().map(|row| row.map(|node| node as i64)))
}
