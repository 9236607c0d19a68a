//! The values that a case file expects, and how each is computed.

use glam::DVec2;
use shockfit_kernels::{Gas, Primitive};
use shockfit_systems::{FrontPoint, Snapshot, distance_to_segment, nearest_on_segment};

use super::measurements::{Measurements, WallPoint};
use super::sample::{Sampler, nearest_on_front};
use crate::expression::{Expression, SPACE, Scope};
use crate::schema::{CaseFile, ExpectTable, Subject, Take};
use crate::support::{KeyError, columns};

impl Subject {
    fn variables(self) -> &'static [&'static str] {
        match self {
            Self::Flow => &["x", "y", "density", "u", "v", "pressure", "mach", "t"],
            Self::Fronts => &[
                "x",
                "y",
                "speed",
                "upstream_density",
                "upstream_u",
                "upstream_v",
                "upstream_pressure",
                "upstream_mach",
                "downstream_density",
                "downstream_u",
                "downstream_v",
                "downstream_pressure",
                "downstream_mach",
                "t",
            ],
            Self::Forces => &["cl", "cd", "t"],
            Self::Walls => {
                &["x", "y", "pressure", "cp", "temperature", "heat_flux", "shear", "cf", "t"]
            }
        }
    }
}

fn with_mach(gas: Gas, state: Primitive) -> [f64; 5] {
    let [density, u, v, pressure] = columns(state);
    [density, u, v, pressure, gas.mach(state)]
}

/// One `[[expect]]` table, compiled.
pub(crate) struct Expectation {
    pub table: ExpectTable,
    pub expected: f64,
    pub tolerance: f64,
    value: Expression,
    region: Option<Expression>,
    near: Option<DVec2>,
}

impl Expectation {
    pub fn all(file: &CaseFile) -> Result<Vec<Self>, KeyError> {
        let scope = Scope::of(file);
        let compile = |(index, table): (usize, &ExpectTable)| {
            let key = |name| format!("expect.{index}.{name}");
            if table.time.is_some_and(|time| !(0.0..=file.time.end.unwrap_or(-1.0)).contains(&time))
            {
                return Err(KeyError::new(key("time"), "must lie between 0 and `time.end`"));
            }
            Ok(Self {
                table: table.clone(),
                expected: scope.number(&key("expected"), &table.expected)?,
                tolerance: scope.number(&key("tolerance"), &table.tolerance)?,
                value: scope.compile(&key("value"), &table.value, table.on.variables())?,
                region: table
                    .region
                    .as_ref()
                    .map(|region| scope.compile(&key("where"), region, SPACE))
                    .transpose()?,
                near: table
                    .near
                    .as_ref()
                    .map(|near| scope.point(&key("near"), near))
                    .transpose()?,
            })
        };
        file.expect.iter().enumerate().map(compile).collect()
    }

    /// NaN if there is nothing to measure, or the value is undefined anywhere.
    pub fn compute(&self, snapshot: &Snapshot, measurements: &Measurements, time: f64) -> f64 {
        let rows = match self.table.on {
            Subject::Flow => self.flow_rows(snapshot),
            Subject::Fronts => self.front_rows(snapshot),
            Subject::Walls => self.wall_rows(snapshot, measurements),
            Subject::Forces => {
                let walls = measurements
                    .forces(snapshot)
                    .into_values()
                    .map(|wall| DVec2::new(wall.cl, wall.cd));
                walls
                    .reduce(|a, b| a + b)
                    .map(|total| total.to_array().to_vec())
                    .into_iter()
                    .collect()
            }
        };
        let values: Vec<f64> =
            rows.iter().map(|row| self.value.of(&[&row[..], &[time]].concat())).collect();
        let mean = values.iter().sum::<f64>() / values.len() as f64;
        let values = values.into_iter();
        match self.table.take {
            _ if mean.is_nan() => mean,
            Take::Mean => mean,
            Take::Max => values.fold(f64::MIN, f64::max),
            Take::Min => values.fold(f64::MAX, f64::min),
            Take::Worst => values
                .max_by(|a, b| (a - self.expected).abs().total_cmp(&(b - self.expected).abs()))
                .unwrap_or(mean),
        }
    }

    fn covers(&self, point: DVec2) -> bool {
        self.region.as_ref().is_none_or(|region| region.at(point, 0.0) > 0.0)
    }

    /// A node is in the region with its cell, which tells the two sides of a front apart.
    fn flow_rows(&self, snapshot: &Snapshot) -> Vec<Vec<f64>> {
        let row = |position: DVec2, state| {
            [&position.to_array()[..], &with_mach(snapshot.gas, state)].concat()
        };
        if let Some(point) = self.near {
            return Sampler::new(snapshot)
                .at(point)
                .map(|state| row(point, state))
                .into_iter()
                .collect();
        }
        let mut inside = vec![false; snapshot.positions.len()];
        for corners in snapshot.triangles.iter().map(|triangle| triangle.map(|node| node as usize))
        {
            if self
                .covers(corners.iter().map(|&node| snapshot.positions[node]).sum::<DVec2>() / 3.0)
            {
                corners.iter().for_each(|&node| inside[node] = true);
            }
        }
        (0..inside.len())
            .filter(|&node| inside[node])
            .map(|node| row(snapshot.positions[node], snapshot.states[node]))
            .collect()
    }

    fn wall_rows(&self, snapshot: &Snapshot, measurements: &Measurements) -> Vec<Vec<f64>> {
        let walls = measurements.along_walls(snapshot);
        let walls: Vec<_> = walls.into_iter().map(|(_, points)| points).collect();
        let row = |at: &WallPoint| {
            let [cp, cf] = [at.cp, at.cf].map(|value| value.unwrap_or(f64::NAN));
            vec![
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
        let Some(near) = self.near else {
            return walls.iter().flatten().filter(|at| self.covers(at.position)).map(row).collect();
        };
        let edges = walls.iter().flat_map(|wall| wall.array_windows());
        let nearest = edges
            .min_by_key(|[a, b]| distance_to_segment([a.position, b.position], near).to_bits());
        Vec::from_iter(nearest.map(|[a, b]| {
            let share = nearest_on_segment([a.position, b.position], near);
            row(a).into_iter().zip(row(b)).map(|(a, b)| a + share * (b - a)).collect()
        }))
    }

    fn front_rows(&self, snapshot: &Snapshot) -> Vec<Vec<f64>> {
        let fronts = snapshot
            .fronts
            .iter()
            .enumerate()
            .filter(|(index, _)| self.table.front.is_none_or(|front| front == *index))
            .filter(|(_, front)| self.table.kind.is_none_or(|kind| kind == front.kind));
        let points: Vec<FrontPoint> = match self.near {
            Some(near) => (fronts.map(|(_, front)| nearest_on_front(snapshot.gas, front, near)))
                .min_by(|a, b| a.position.distance(near).total_cmp(&b.position.distance(near)))
                .into_iter()
                .collect(),
            None => fronts.flat_map(|(_, front)| front.points.clone()).collect(),
        };
        let is_at = |kind, position| {
            snapshot
                .special_points
                .iter()
                .any(|point| (point.kind, point.position) == (kind, position))
        };
        let chosen = points.iter().filter(|point| {
            self.covers(point.position)
                && self.table.point.is_none_or(|kind| is_at(kind, point.position))
        });
        let row = |point: &FrontPoint| {
            let [upstream, downstream] =
                [point.upstream, point.downstream].map(|state| with_mach(snapshot.gas, state));
            [&[point.position.x, point.position.y, point.speed][..], &upstream, &downstream]
                .concat()
        };
        chosen.map(row).collect()
    }
}
