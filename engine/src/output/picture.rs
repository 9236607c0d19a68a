//! A picture of a field: contours, fronts, axes and a colour bar.

use std::error::Error;
use std::path::Path;

use glam::DVec2;
use plotters::coord::Shift;
use plotters::prelude::*;
use shockfit_systems::Snapshot;

use super::raster::{BANDS, FRONT, Raster, colour};
use crate::case::schema::OutputTable;

const FONT: &str = "sans-serif";
/// In pixels: the largest plot, and the room round it.
const LARGEST: DVec2 = DVec2::new(1400.0, 1000.0);
const TITLE: u32 = 56;
const AXIS: u32 = 90;
const BAR: u32 = 190;

type Area<'a> = DrawingArea<BitMapBackend<'a>, Shift>;

pub(super) fn draw(
    path: &Path,
    snapshot: &Snapshot,
    output: &OutputTable,
    title: &str,
) -> Result<(), Box<dyn Error>> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font is unreadable")?;
    let (low, high) =
        output.window.map_or_else(|| snapshot.bounds(), |[low, high]| (low.into(), high.into()));
    let field = output.field;
    let size =
        ((high - low) * (LARGEST / (high - low)).min_element()).max(DVec2::splat(200.0)).as_uvec2();
    let width = (AXIS + size.x + BAR).max(800);
    let root = BitMapBackend::new(path, (width, TITLE + size.y + AXIS)).into_drawing_area();
    root.fill(&WHITE)?;
    root.draw_text(
        &format!("{title}: {}", field.name().replace('_', " ")),
        &TextStyle::from((FONT, 26)),
        (AXIS as i32, 14),
    )?;
    let (plot, bar) =
        root.margin(TITLE, 0, 0, width - (AXIS + size.x + BAR)).split_horizontally(AXIS + size.x);
    let raster = Raster::new(snapshot, field, (low, high), size.into());
    draw_plot(&plot, snapshot, &raster, (low, high))?;
    draw_bar(&bar, raster.range)?;
    Ok(root.present()?)
}

fn draw_plot(
    area: &Area<'_>,
    snapshot: &Snapshot,
    raster: &Raster,
    (low, high): (DVec2, DVec2),
) -> Result<(), Box<dyn Error>> {
    let mut chart = ChartBuilder::on(area)
        .x_label_area_size(AXIS)
        .y_label_area_size(AXIS)
        .build_cartesian_2d(low.x..high.x, low.y..high.y)?;
    let canvas = chart.plotting_area().strip_coord_spec();
    let (width, height) = canvas.dim_in_pixel();
    for (x, y) in (0..height).flat_map(|y| (0..width).map(move |x| (x, y))) {
        canvas.draw_pixel((x as i32, y as i32), &rgb(raster.pixel(x, y)))?;
    }
    (chart.configure_mesh().disable_mesh().label_style((FONT, 20)).x_desc("x").y_desc("y"))
        .x_labels((width as usize / 100).max(2))
        .x_label_formatter(&|&x| tick(x, high.x - low.x))
        .y_label_formatter(&|&y| tick(y, high.y - low.y))
        .draw()?;
    let front = rgb(FRONT);
    chart.draw_series(
        snapshot
            .special_points
            .iter()
            .filter(|point| point.position.clamp(low, high) == point.position)
            .map(|point| Circle::new(point.position.into(), 5, front.filled())),
    )?;
    Ok(())
}

fn draw_bar(area: &Area<'_>, [low, high]: [f64; 2]) -> Result<(), Box<dyn Error>> {
    let mut chart = (ChartBuilder::on(area)
        .margin_left(30)
        .margin_bottom(AXIS)
        .right_y_label_area_size(BAR - 60))
    .build_cartesian_2d(0.0..1.0, low..high)?;
    let level = |band: usize| low + (high - low) * band as f64 / BANDS as f64;
    chart.draw_series((0..BANDS).map(|band| {
        Rectangle::new([(0.0, level(band)), (1.0, level(band + 1))], rgb(colour(band)).filled())
    }))?;
    chart
        .configure_mesh()
        .disable_mesh()
        .label_style((FONT, 20))
        .y_label_formatter(&|&value| tick(value, high - low))
        .draw()?;
    Ok(())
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

fn rgb([red, green, blue]: [u8; 3]) -> RGBColor {
    RGBColor(red, green, blue)
}
