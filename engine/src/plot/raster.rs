//! Contours of a field, pixel by pixel.

use glam::{DVec2, DVec3, UVec2};
use rayon::prelude::*;
use shockfit_systems::{distance_to_segment, signed_area};

use super::{Scene, Style};

/// Samples along each side of a pixel.
const SAMPLES: usize = 2;
/// The colour of fronts and special points.
pub(super) const FRONT: [u8; 3] = [230, 30, 30];
/// The colour of the mesh and its boundary.
const INK: [u8; 3] = [20; 3];
const PAPER: [u8; 3] = [255; 3];
/// Contour bands between the ends of the colour bar.
pub(super) const BANDS: usize = 30;

/// A field sampled over a window, row by row from the top; NaN outside the mesh.
pub(super) struct Raster {
    values: Vec<f32>,
    /// What is drawn over the field at each sample.
    overlay: Vec<Option<[u8; 3]>>,
    lines: bool,
    colours: [[u8; 3]; BANDS],
    width: usize,
    height: usize,
    /// What `values` are measured from, so that single precision keeps a faint pattern.
    origin: f64,
    /// The ends of the colour bar.
    pub range: [f64; 2],
}

impl Raster {
    pub fn new(scene: &Scene, style: Style, [low, high]: [DVec2; 2], pixels: UVec2) -> Self {
        let [width, height] = pixels.to_array().map(|pixels| SAMPLES * pixels as usize);
        let (values, overlay, origin) =
            (vec![f32::NAN; width * height], vec![None; width * height], scene.values[0]);
        let mut raster = Self {
            values,
            overlay,
            lines: style.lines,
            colours: std::array::from_fn(colour),
            width,
            height,
            origin,
            range: [0.0; 2],
        };
        let scale = DVec2::new(width as f64, -(height as f64)) / (high - low);
        let to_samples = |position: DVec2| (position - DVec2::new(low.x, high.y)) * scale - 0.5;
        for triangle in &scene.triangles {
            let [a, b, c] = triangle.map(|node| to_samples(scene.positions[node as usize]));
            raster.fill(
                [a, b, c],
                DVec3::from(triangle.map(|node| scene.values[node as usize] - origin)),
            );
            if style.mesh {
                [[a, b], [b, c], [c, a]].into_iter().for_each(|edge| raster.stroke(edge, 0.5, INK));
            }
        }
        for edge in scene.fronts.iter().flat_map(|front| front.array_windows()) {
            raster.stroke(edge.map(to_samples), 1.25 * SAMPLES as f64, FRONT);
        }
        raster.range = style.range.unwrap_or_else(|| raster.choose_range());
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
        let per_area = signed_area([a, b, c]).recip();
        self.samples(a.min(b).min(c), a.max(b).max(c)).for_each(|(sample, point)| {
            let [a, b, c] = [a - point, b - point, c - point];
            let weights =
                DVec3::new(b.perp_dot(c), c.perp_dot(a), a.perp_dot(b)) * (0.5 * per_area);
            if weights.min_element() >= -1e-9 {
                self.values[sample] = weights.dot(values) as f32;
            }
        });
    }

    fn stroke(&mut self, [a, b]: [DVec2; 2], reach: f64, colour: [u8; 3]) {
        for (sample, point) in self.samples(a.min(b) - reach, a.max(b) + reach) {
            if distance_to_segment([a, b], point) < reach {
                self.overlay[sample] = Some(colour);
            }
        }
    }

    /// All but the rarest extremes, with the median in the middle of a band: a uniform region
    /// on the edge of one would show its round-off as a pattern.
    fn choose_range(&self) -> [f64; 2] {
        let mut sorted: Vec<f32> =
            self.values.iter().copied().step_by(7).filter(|value| !value.is_nan()).collect();
        sorted.par_sort_unstable_by(f32::total_cmp);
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

    fn band(&self, value: f32) -> Option<u8> {
        let share =
            (self.origin + f64::from(value) - self.range[0]) / (self.range[1] - self.range[0]);
        (!value.is_nan()).then(|| ((share * BANDS as f64) as u8).min(BANDS as u8 - 1))
    }

    /// The colours of the first pixels of the first rows, three bytes to each.
    pub fn pixels(&self, (width, height): (u32, u32)) -> Vec<u8> {
        let bands: Vec<_> = self
            .values
            .par_iter()
            .with_min_len(self.width)
            .map(|&value| self.band(value))
            .collect();
        let row = |y| Vec::from_iter((0..width).flat_map(|x| self.pixel(&bands, x, y)));
        (0..height).into_par_iter().map(row).collect::<Vec<_>>().concat()
    }

    /// A pixel's colour: that of its band, darker where the band changes.
    fn pixel(&self, bands: &[Option<u8>], x: u32, y: u32) -> [u8; 3] {
        let band_at = |column: usize, row: usize| {
            bands[row.min(self.height - 1) * self.width + column.min(self.width - 1)]
        };
        let mut total = DVec3::ZERO;
        for sample in 0..SAMPLES * SAMPLES {
            let (column, row) =
                (SAMPLES * x as usize + sample % SAMPLES, SAMPLES * y as usize + sample / SAMPLES);
            let band = band_at(column, row);
            let beside = |gap| [band_at(column + gap, row), band_at(column, row + gap)];
            let changes = |gap| beside(gap) != [band; 2];
            let (colour, shade) = match (self.overlay[row * self.width + column], band) {
                (Some(colour), _) => (colour, 1.0),
                _ if beside(SAMPLES + 1).map(|other| other.is_some()) != [band.is_some(); 2] => {
                    (INK, 1.0)
                }
                (None, Some(band)) if self.lines && changes(SAMPLES + 1) => {
                    (self.colours[usize::from(band)], 0.85)
                }
                (None, Some(band)) if !self.lines => {
                    (self.colours[usize::from(band)], if changes(1) { 0.25 } else { 1.0 })
                }
                (None, _) => (PAPER, 1.0),
            };
            total += DVec3::from(colour.map(f64::from)) * shade;
        }
        (total / (SAMPLES * SAMPLES) as f64).to_array().map(|channel| channel as u8)
    }
}

pub(super) fn colour(band: usize) -> [u8; 3] {
    colorous::VIRIDIS.eval_continuous(0.1 + 0.9 * band as f64 / (BANDS - 1) as f64).as_array()
}
