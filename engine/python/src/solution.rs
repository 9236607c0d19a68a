//! A copy of the flow.

use std::path::PathBuf;

use numpy::PyReadonlyArray2;
use pyo3::prelude::*;
use shockfit::{Field, FrontKind, Primitive, WallPoint};

use crate::arrays::{self, Table, table};
use crate::errors::InputError;
use crate::worker;

/// A front's kind, and its points' places, speeds, and states on either side.
type FrontTables<'py> = (&'static str, Table<'py>, Vec<f64>, Table<'py>, Table<'py>);

#[pyclass(frozen, module = "shockfit._native")]
pub(crate) struct Solution(pub shockfit::Solution);

impl Solution {
    /// Density, u, v, pressure, Mach number, entropy, total enthalpy and temperature.
    fn row(&self, state: Primitive) -> [f64; 8] {
        let [density, u, v, pressure] = arrays::columns(state);
        let derived = [Field::Mach, Field::Entropy, Field::TotalEnthalpy, Field::Temperature];
        let [mach, entropy, enthalpy, temperature] =
            derived.map(|field| self.0.value(field, state));
        [density, u, v, pressure, mach, entropy, enthalpy, temperature]
    }
}

#[pymethods]
impl Solution {
    fn points<'py>(&self, py: Python<'py>) -> PyResult<Table<'py>> {
        table(py, self.0.snapshot().positions.iter().map(|point| point.to_array()))
    }

    fn triangles<'py>(&self, py: Python<'py>) -> PyResult<Table<'py, i64>> {
        table(py, self.0.snapshot().triangles.iter().map(|corners| corners.map(i64::from)))
    }

    fn states<'py>(&self, py: Python<'py>) -> PyResult<Table<'py>> {
        table(py, self.0.snapshot().states.iter().map(|&state| self.row(state)))
    }

    fn fronts<'py>(&self, py: Python<'py>) -> PyResult<Vec<FrontTables<'py>>> {
        let tables = |front: &shockfit::Front| {
            let points = || front.points.iter();
            Ok((
                if front.kind == FrontKind::Shock { "shock" } else { "slip" },
                table(py, points().map(|point| point.position.to_array()))?,
                points().map(|point| point.speed).collect(),
                table(py, points().map(|point| self.row(point.upstream)))?,
                table(py, points().map(|point| self.row(point.downstream)))?,
            ))
        };
        self.0.snapshot().fronts.iter().map(tables).collect()
    }

    fn special_points(&self) -> Vec<(String, f64, f64)> {
        let points = self.0.snapshot().special_points.iter();
        let name = |kind| serde_json::json!(kind).as_str().unwrap_or_default().to_owned();
        points.map(|point| (name(point.kind), point.position.x, point.position.y)).collect()
    }

    /// The columns of `walls.csv`, from `x` on.
    fn walls<'py>(&self, py: Python<'py>) -> PyResult<Vec<(&str, Table<'py>)>> {
        let row = |at: WallPoint| {
            let [cp, cf] = [at.cp, at.cf].map(|value| value.unwrap_or(f64::NAN));
            [
                at.position.x,
                at.position.y,
                at.pressure,
                cp,
                at.temperature,
                at.heat_flux,
                at.shear,
                cf,
            ]
        };
        let walls = py.detach(|| self.0.walls()).into_iter();
        walls.map(|(name, points)| Ok((name, table(py, points.into_iter().map(row))?))).collect()
    }

    fn sample<'py>(&self, points: PyReadonlyArray2<'py, f64>) -> PyResult<Table<'py>> {
        let (py, points) = (points.py(), arrays::points(&points)?);
        let states = py.detach(|| self.0.sample(&points)).into_iter();
        table(py, states.map(|state| state.map_or([f64::NAN; 8], |state| self.row(state))))
    }

    fn window(&self) -> [[f64; 2]; 2] {
        self.0.window().map(Into::into)
    }

    /// The field of a name, or that of the case; as its name.
    fn field(&self, name: Option<&str>) -> PyResult<String> {
        let field = name.map_or(Ok(self.0.field()), field)?;
        Ok(serde_json::json!(field).as_str().unwrap_or_default().to_owned())
    }

    fn draw(&self, py: Python<'_>, path: PathBuf, name: Option<&str>) -> PyResult<()> {
        let (solution, field) = (self.0.clone(), name.map(field).transpose()?);
        worker::call(py, move || solution.draw(path, field))
    }
}

fn field(name: &str) -> PyResult<Field> {
    serde_json::from_value(name.into()).map_err(|cause| {
        InputError::new_err(format!("field: {}", cause.to_string().replace("variant", "value")))
    })
}
