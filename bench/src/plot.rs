//! `results.png`.

use std::path::Path;

use plotters::coord::Shift;
use plotters::prelude::*;

use crate::Result;
use crate::report::Panel;

const FONT: &str = "sans-serif";
const COLOURS: [RGBColor; 3] = [RGBColor(0, 114, 178), RGBColor(213, 94, 0), RGBColor(0, 158, 115)];

pub fn draw(path: &Path, panels: &[Panel]) -> Result<()> {
    plotters::style::register_font(FONT, FontStyle::Normal, dejavu::sans::regular())
        .map_err(|_| "the font is unreadable")?;
    let root = BitMapBackend::new(path, (480 * panels.len() as u32, 420)).into_drawing_area();
    root.fill(&WHITE)?;
    root.split_evenly((1, panels.len()))
        .iter()
        .zip(panels)
        .try_for_each(|(area, panel)| draw_panel(area, panel))?;
    Ok(root.present()?)
}

fn draw_panel(area: &DrawingArea<BitMapBackend<'_>, Shift>, panel: &Panel) -> Result<()> {
    // Whole decades.
    let range = |axis: fn(&(f64, f64)) -> f64| {
        let logs =
            panel.curves.iter().flat_map(|(_, points)| points).map(|point| axis(point).log10());
        let (low, high) =
            logs.fold((f64::MAX, f64::MIN), |(low, high), log| (low.min(log), high.max(log)));
        (10_f64.powf(low.floor())..10_f64.powf(high.floor() + 1.0)).log_scale()
    };
    let mut chart = (ChartBuilder::on(area).caption(&panel.title, (FONT, 22)).margin(18))
        .x_label_area_size(45)
        .y_label_area_size(65)
        .build_cartesian_2d(range(|point| point.0), range(|point| point.1))?;
    let tick = |value: &f64| {
        if (0.5..2000.0).contains(value) { format!("{value:.0}") } else { format!("{value:.0e}") }
    };
    (chart.configure_mesh().label_style((FONT, 16)).x_desc(panel.axes[0]).y_desc(panel.axes[1]))
        .light_line_style(WHITE)
        .x_label_formatter(&tick)
        .y_label_formatter(&tick)
        .draw()?;
    for ((name, points), colour) in panel.curves.iter().zip(COLOURS) {
        chart.draw_series([PathElement::new(points.clone(), colour.stroke_width(2))])?;
        let marks = points.iter().map(|&point| Circle::new(point, 4, colour.filled()));
        chart
            .draw_series(marks)?
            .label(*name)
            .legend(move |(x, y)| Circle::new((x + 10, y), 4, colour.filled()));
    }
    let mut legend = chart.configure_series_labels();
    Ok(legend.position(SeriesLabelPosition::LowerLeft).label_font((FONT, 16)).draw()?)
}
