//! Filled contours of a field, pixel by pixel.

use glam::{DVec2, DVec3};
use shockfit_systems::{Snapshot, barycentric, distance_to_segment};

use crate::field::Field;

/// Samples along each side of a pixel.
const SAMPLES: usize = 2;
/// The colour of fronts and special points.
pub(super) const FRONT: [u8; 3] = [230, 30, 30];
/// Contour bands between the ends of the colour bar.
pub(super) const BANDS: usize = 30;

/// A field sampled over a window, row by row from the top; NaN outside the mesh.
pub(super) struct Raster {
    values: Vec<f32>,
    /// The samples that a front covers.
    on_front: Vec<bool>,
    colours: [[u8; 3]; BANDS],
    width: usize,
    height: usize,
    /// What `values` are measured from, so that single precision keeps a faint pattern.
    origin: f64,
    /// The ends of the colour bar.
    pub range: [f64; 2],
}

impl Raster {
    pub fn new(
        snapshot: &Snapshot,
        field: Field,
        (low, high): (DVec2, DVec2),
        pixels: (u32, u32),
    ) -> Self {
        let (width, height) = (SAMPLES * pixels.0 as usize, SAMPLES * pixels.1 as usize);
        let nodal: Vec<f64> =
            snapshot.states.iter().map(|&state| field.of(snapshot.gas, state)).collect();
        let mut raster = Self {
            values: vec![f32::NAN; width * height],
            on_front: vec![false; width * height],
            colours: std::array::from_fn(colour),
            width,
            height,
            origin: nodal[0],
            range: [0.0; 2],
        };
        let scale = DVec2::new(width as f64, -(height as f64)) / (high - low);
        let to_samples = |position: DVec2| (position - DVec2::new(low.x, high.y)) * scale - 0.5;
        for triangle in &snapshot.triangles {
            let corners = triangle.map(|node| to_samples(snapshot.positions[node as usize]));
            raster.fill(
                corners,
                DVec3::from(triangle.map(|node| nodal[node as usize] - raster.origin)),
            );
        }
        for [a, b] in snapshot.fronts.iter().flat_map(|front| front.points.array_windows()) {
            raster.stroke([a, b].map(|point| to_samples(point.position)));
        }
        raster.range = raster.choose_range();
        raster
    }

    /// The place in `values` and the position of each sample in a box.
    fn samples(&self, low: DVec2, high: DVec2) -> impl Iterator<Item = (usize, DVec2)> + use<> {
        let (width, low, end) = (self.width, low.ceil(), high.floor() + 1.0);
        (low.y as usize..(end.y as usize).min(self.height)).flat_map(move |row| {
            (low.x as usize..(end.x as usize).min(width))
                .map(move |column| (row * width + column, DVec2::new(column as f64, row as f64)))
        })
    }

    fn fill(&mut self, [a, b, c]: [DVec2; 3], values: DVec3) {
        for (sample, point) in self.samples(a.min(b).min(c), a.max(b).max(c)) {
            let weights = DVec3::from(barycentric([a, b, c], point));
            if weights.min_element() >= -1e-9 {
                self.values[sample] = weights.dot(values) as f32;
            }
        }
    }

    fn stroke(&mut self, [a, b]: [DVec2; 2]) {
        let reach = 1.25 * SAMPLES as f64;
        for (sample, point) in self.samples(a.min(b) - reach, a.max(b) + reach) {
            self.on_front[sample] |= distance_to_segment([a, b], point) < reach;
        }
    }

    /// All but the rarest extremes, with the median in the middle of a band: a uniform region
    /// on the edge of one would show its round-off as a pattern.
    fn choose_range(&self) -> [f64; 2] {
        let mut sorted: Vec<f32> =
            self.values.iter().copied().step_by(7).filter(|value| !value.is_nan()).collect();
        sorted.sort_unstable_by(f32::total_cmp);
        let [low, median, high] = [0.0005, 0.5, 0.9995].map(|share| {
            self.origin
                + sorted
                    .get((share * sorted.len() as f64) as usize)
                    .map_or(0.0, |&value| value.into())
        });
        let band = (high - low).max(1e-6 * median.abs()).max(1e-30) / (BANDS - 1) as f64;
        let start = median - (((median - low) / band + 0.5).floor() + 0.5) * band;
        [start, start + BANDS as f64 * band]
    }

    fn band(&self, column: usize, row: usize) -> Option<usize> {
        let value = self.values[row.min(self.height - 1) * self.width + column.min(self.width - 1)];
        let share =
            (self.origin + f64::from(value) - self.range[0]) / (self.range[1] - self.range[0]);
        (!value.is_nan()).then(|| ((share * BANDS as f64) as usize).min(BANDS - 1))
    }

    /// A pixel's colour: that of its band, darker where the band changes.
    pub fn pixel(&self, x: u32, y: u32) -> [u8; 3] {
        let mut total = DVec3::ZERO;
        for sample in 0..SAMPLES * SAMPLES {
            let (column, row) =
                (SAMPLES * x as usize + sample % SAMPLES, SAMPLES * y as usize + sample / SAMPLES);
            let band = self.band(column, row);
            let on_line = band != self.band(column + 1, row) || band != self.band(column, row + 1);
            let (colour, shade) = match self.on_front[row * self.width + column] {
                true => (FRONT, 1.0),
                false => (
                    band.map_or([255; 3], |band| self.colours[band]),
                    if on_line { 0.25 } else { 1.0 },
                ),
            };
            total += DVec3::from(colour.map(f64::from)) * shade;
        }
        (total / (SAMPLES * SAMPLES) as f64).to_array().map(|channel| channel as u8)
    }
}

pub(super) fn colour(band: usize) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(0.1 + 0.9 * band as f64 / (BANDS - 1) as f64).as_array()
}
