//! Pictures: contours of a field, and curves.

mod contours;
mod curves;
mod raster;
mod results;
mod table;
mod vtk;

use std::path::Path;

use glam::DVec2;
use plotters::prelude::*;
use shockfit_systems::Snapshot;

pub(crate) use self::contours::{animate, draw_contours};
pub(crate) use self::curves::{Curve, draw_errors, draw_history, draw_wall_cp};
pub(crate) use self::results::Results;
use crate::support::{Error, Field};

const FONT: &str = "sans-serif";

type Drawn = Result<(), Box<dyn std::error::Error>>;

/// One field of one solution.
pub(crate) struct Scene {
    pub title: String,
    pub positions: Vec<DVec2>,
    pub triangles: Vec<[u32; 3]>,
    pub values: Vec<f64>,
    pub fronts: Vec<Vec<DVec2>>,
    pub special_points: Vec<DVec2>,
}

/// How to show a scene.
#[derive(Clone, Copy, Default)]
pub(crate) struct Style {
    /// The lower left and upper right corners; by default, those of the mesh.
    pub window: Option<[DVec2; 2]>,
    /// The ends of the colour bar; by default, all but the rarest extremes.
    pub range: Option<[f64; 2]>,
    /// Coloured lines on white, in place of filled bands.
    pub lines: bool,
    pub mesh: bool,
}

impl Scene {
    pub fn new(snapshot: &Snapshot, field: Field, title: String) -> Self {
        Self {
            title,
            positions: snapshot.positions.clone(),
            triangles: snapshot.triangles.clone(),
            values: snapshot.states.iter().map(|&state| field.of(snapshot.gas, state)).collect(),
            fronts: snapshot
                .fronts
                .iter()
                .map(|front| front.points.iter().map(|point| point.position).collect())
                .collect(),
            special_points: snapshot.special_points.iter().map(|point| point.position).collect(),
        }
    }
}

/// The heading of a picture of `field` at a time, or at a step of a steady run.
pub(crate) fn title(name: &str, field: Field, time: f64, steady: bool) -> String {
    let when = if steady { format!("step {time}") } else { format!("t = {}", time as f32) };
    format!("{name}, {when}: {}", field.name().replace('_', " "))
}

/// Runs `draw` with the font at hand, and blames its failure on `path`.
fn drawing(path: &Path, draw: impl FnOnce() -> Drawn) -> Result<(), Error> {
    let font = plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular());
    let drawn = font.map_err(|_| "the font is unreadable".into()).and_then(|()| draw());
    drawn.map_err(|cause| Error::output(path)(std::io::Error::other(cause.to_string())))
}

/// A tick's value, to the digits that an axis of this `span` can tell apart.
fn tick(value: f64, span: f64) -> String {
    let decimals = (2.0 - span.log10().floor()).max(0.0) as usize;
    let rounded: f64 = format!("{value:.decimals$}").parse().unwrap_or(value) + 0.0;
    if rounded == 0.0 || (1e-3..1e6).contains(&rounded.abs()) {
        rounded.to_string()
    } else {
        format!("{rounded:e}")
    }
}
