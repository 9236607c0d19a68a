//! Reads back the files of a run.

use std::fmt::Display;
use std::path::{Path, PathBuf};

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use bytemuck::{Pod, pod_read_unaligned};
use glam::DVec2;
use serde::Deserialize;
use serde::de::DeserializeOwned;

use super::{Curve, Scene, title};
use crate::field::Field;
use crate::text::read_text;
use crate::{Case, Error, InputError};

/// The folder of a run.
pub(crate) struct Results {
    folder: PathBuf,
    pub case: Case,
}

#[derive(Deserialize)]
struct Place {
    x: f64,
    y: f64,
}

#[derive(Deserialize)]
struct Summary {
    steps: u64,
    time: f64,
    special_points: Vec<Place>,
}

fn damaged(path: &Path, cause: impl Display) -> InputError {
    InputError::new(
        path.display(),
        None,
        format!("is not as `shockfit run` writes it ({cause}); run the case again"),
    )
}

impl Results {
    pub fn open(folder: &Path) -> Result<Self, Error> {
        if !folder.join("final.vtu").exists() {
            return Err(InputError::new(
                folder.display(),
                None,
                "has no final.vtu; name the folder of a run that has ended well",
            )
            .into());
        }
        Ok(Self { folder: folder.to_owned(), case: Case::load(folder.join("case.toml"))? })
    }

    fn table<T: DeserializeOwned>(&self, name: &str) -> Result<Vec<T>, InputError> {
        let path = self.folder.join(name);
        csv::Reader::from_reader(read_text(&path)?.as_bytes())
            .deserialize()
            .collect::<Result<_, _>>()
            .map_err(|cause| damaged(&path, cause))
    }

    /// The flow at the end.
    pub fn last(&self, field: Field) -> Result<Scene, InputError> {
        let path = self.folder.join("summary.json");
        let summary: Summary =
            serde_json::from_str(&read_text(&path)?).map_err(|cause| damaged(&path, cause))?;
        let time = self.case.file.time.end.map_or(summary.steps as f64, |_| summary.time);
        let special_points =
            summary.special_points.iter().map(|point| DVec2::new(point.x, point.y)).collect();
        Ok(Scene { special_points, ..self.scene(time, "final.vtu", field)? })
    }

    /// The time and the file of each frame.
    pub fn frames(&self) -> Result<Vec<(f64, String)>, InputError> {
        let path = self.folder.join("flow.pvd");
        let frame = |entry: &str| match entry.split('"').collect::<Vec<_>>()[..] {
            [_, time, _, name, ..] => Some((time.parse().ok()?, name.to_owned())),
            _ => None,
        };
        read_text(&path)?
            .split("<DataSet")
            .skip(1)
            .map(frame)
            .collect::<Option<_>>()
            .ok_or_else(|| damaged(&path, "a frame has no time"))
    }

    pub fn scene(&self, time: f64, name: &str, field: Field) -> Result<Scene, InputError> {
        #[derive(Deserialize)]
        struct Row {
            front: usize,
            x: f64,
            y: f64,
        }
        let rows: Vec<Row> = self.table(
            &name.replace("flow_", "fronts_").replace("final", "fronts").replace(".vtu", ".csv"),
        )?;
        let path = self.folder.join(name);
        let text = read_text(&path)?;
        let positions = array::<[f64; 3]>(&path, &text, "points")?
            .iter()
            .map(|&[x, y, _]| DVec2::new(x, y))
            .collect();
        let scene = Scene {
            title: title(self.case.name(), field, time, self.case.file.time.end.is_none()),
            positions,
            triangles: array(&path, &text, "connectivity")?,
            values: array(&path, &text, field.name())?,
            fronts: rows
                .chunk_by(|a, b| a.front == b.front)
                .map(|front| front.iter().map(|row| DVec2::new(row.x, row.y)).collect())
                .collect(),
            special_points: Vec::new(),
        };
        let (nodes, finite) = (
            scene.positions.len(),
            scene
                .positions
                .iter()
                .zip(&scene.values)
                .all(|(at, value)| at.is_finite() && value.is_finite()),
        );
        let whole = scene.values.len() == nodes
            && scene.triangles.iter().flatten().max().is_some_and(|&last| (last as usize) < nodes);
        if finite && whole { Ok(scene) } else { Err(damaged(&path, "its arrays do not agree")) }
    }

    /// The pressure coefficient along each wall.
    pub fn wall_cp(&self) -> Result<Vec<Curve>, InputError> {
        let rows: Vec<(String, f64, f64, f64, Option<f64>)> = self.table("walls.csv")?;
        let curves = rows.chunk_by(|a, b| a.0 == b.0).map(|wall| {
            let points = wall.iter().map(|&(_, x, _, _, cp)| Some(DVec2::new(x, cp?)));
            Some(Curve { name: wall[0].0.clone(), points: points.collect::<Option<_>>()? })
        });
        Ok(curves.flatten().collect())
    }

    /// The residual and the front speed, by step.
    pub fn history(&self) -> Result<[Curve; 2], InputError> {
        let rows: Vec<[f64; 5]> = self.table("history.csv")?;
        Ok([("residual", 3), ("front speed", 4)].map(|(name, column)| Curve {
            name: name.to_owned(),
            points: rows.iter().map(|row| DVec2::new(row[0], row[column])).collect(),
        }))
    }
}

/// The array of this name in the text of a VTU file.
fn array<T: Pod>(path: &Path, text: &str, name: &str) -> Result<Vec<T>, InputError> {
    let decode = || {
        let encoded =
            text.split_once(&format!("Name=\"{name}\""))?.1.split_once('>')?.1.split_once('<')?.0;
        Some(
            STANDARD
                .decode(encoded)
                .ok()?
                .get(size_of::<u64>()..)?
                .chunks_exact(size_of::<T>())
                .map(pod_read_unaligned)
                .collect(),
        )
    };
    decode().ok_or_else(|| damaged(path, format!("it has no array `{name}`")))
}
