//! A large domain is meshed in parts, each on a thread and in its cache.
//!
//! The parts are groups of the cells of a far coarser mesh, so they do not depend on the number of threads.

use std::sync::Arc;

use glam::DVec2;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use shockfit_systems::{bounds, signed_area};

use super::growth::Sources;
use super::outline::{Outline, SizeField};
use super::refinement::Region;
use super::smooth::smooth;
use super::triangles::Triangles;
use super::{EQUILATERAL, Filled};
use crate::support::KeyError;

/// The spacing of the coarse mesh over that of the fine one, and its growth.
const COARSENESS: f64 = 32.0;
const COARSE_GROWTH: f64 = 0.5;
/// The most triangles in a part.
const PART_TRIANGLES: f64 = 100_000.0;
/// A domain with fewer nodes on its boundary, or fewer triangles, is meshed whole.
const FEWEST_NODES: usize = 1000;
const FEWEST_TRIANGLES: f64 = 2.0 * PART_TRIANGLES;
/// So is one whose parts meet in a smaller angle than this many degrees, as where its spacing jumps.
const LEAST_ANGLE: f64 = 25.0;

/// A cell of the coarse mesh, with the number of triangles that it will hold.
#[derive(Clone, Copy)]
struct Coarse {
    corners: [usize; 3],
    centre: DVec2,
    triangles: f64,
}

/// The nodes that the parts are given: those of the boundary, and then those between parts.
struct Seams<'a> {
    positions: Vec<DVec2>,
    spacings: Vec<f64>,
    /// The numbers that nodes of the coarse mesh have here.
    corners: FxHashMap<usize, usize>,
    /// The nodes along each edge of the coarse mesh that parts two parts, from its lower-numbered end.
    along: FxHashMap<[usize; 2], Vec<usize>>,
    coarse: &'a [DVec2],
    spacing_at: &'a (dyn Fn(DVec2) -> Result<f64, KeyError> + Sync),
}

/// A mesh of the `whole` domain, unless that is small or does not part well. `fill` meshes a region.
pub(super) fn in_parts(
    outline: &Outline,
    whole: &Region,
    fill: impl Fn(&Region) -> Result<Triangles, KeyError> + Sync,
) -> Option<Filled> {
    let fixed = whole.positions.len();
    let coarse = (fixed >= FEWEST_NODES).then(|| whole.filled(&coarsened(outline)))?.ok()?;
    let points: Vec<_> =
        whole.positions.iter().copied().zip(whole.spacings.iter().copied()).collect();
    let sources = Sources::new(&points);
    let spacing_at = &|at| Ok(sources.limit(outline.spacing.at(at)?, at, outline.growth));
    let mut cells = coarse_cells(&coarse, spacing_at).ok()?;
    let triangles: f64 = cells.iter().map(|cell| cell.triangles).sum();
    let count = (triangles >= FEWEST_TRIANGLES)
        .then_some(2 * (0.5 * triangles / PART_TRIANGLES).ceil() as usize)?;
    let mut seams = Seams {
        positions: whole.positions.clone(),
        spacings: whole.spacings.clone(),
        corners: (0..fixed).map(|node| (node, node)).collect(),
        along: whole
            .edges
            .iter()
            .map(|&[a, b]| [a.min(b), a.max(b)])
            .map(|ends| (ends, ends.into()))
            .collect(),
        coarse: &coarse.positions,
        spacing_at,
    };
    let parts = bisected(&mut cells, count).into_iter().map(|cells| seams.region(cells));
    let parts = parts.collect::<Result<Vec<_>, _>>().ok()?;
    let (shared, mut filled) = (fixed..seams.positions.len(), (seams.positions, Vec::new()));
    filled.0.reserve((0.55 * triangles) as usize);
    filled.1.reserve((1.1 * triangles) as usize);
    // A few at a time, or the allocator would keep the memory of them all.
    for parts in parts.chunks(4 * rayon::current_num_threads()) {
        let meshes = parts
            .par_iter()
            .with_max_len(1)
            .map(|(region, _)| fill(region).map(|own| (own.positions, own.cells)));
        for (mesh, (_, nodes)) in meshes.collect::<Vec<_>>().into_iter().zip(parts) {
            let ((positions, cells), first) = (mesh.ok()?, filled.0.len());
            let number =
                |own: usize| nodes.get(own).copied().unwrap_or_else(|| first + own - nodes.len());
            filled.0.extend(&positions[nodes.len()..]);
            filled.1.extend(cells.into_iter().map(|corners| corners.map(number)));
        }
    }
    smooth_seams(&mut filled, shared).then_some(filled)
}

fn coarsened(outline: &Outline) -> Outline {
    let SizeField { key, function } = outline.spacing.clone();
    let spacing = SizeField { key, function: Arc::new(move |at| COARSENESS * function(at)) };
    Outline { loops: Vec::new(), spacing, growth: COARSE_GROWTH, ..*outline }
}

fn coarse_cells(
    coarse: &Triangles,
    spacing_at: &(dyn Fn(DVec2) -> Result<f64, KeyError> + Sync),
) -> Result<Vec<Coarse>, KeyError> {
    let cell = |&corners: &[usize; 3]| {
        let places = corners.map(|node| coarse.positions[node]);
        let centre = places.iter().sum::<DVec2>() / 3.0;
        Ok(Coarse {
            corners,
            centre,
            triangles: signed_area(places) / (EQUILATERAL * spacing_at(centre)?.powi(2)),
        })
    };
    coarse.cells.par_iter().map(cell).collect()
}

/// Some cells in `count` groups of about as many triangles, each cut across its longer side.
fn bisected(cells: &mut [Coarse], count: usize) -> Vec<&[Coarse]> {
    if count == 1 || cells.len() < 2 {
        return vec![cells];
    }
    let [low, high] = bounds(cells.iter().map(|cell| cell.centre));
    let axis = (high - low).max_position();
    cells.sort_by(|a, b| a.centre[axis].total_cmp(&b.centre[axis]));
    let mut left =
        cells.iter().map(|cell| cell.triangles).sum::<f64>() * (count / 2) as f64 / count as f64;
    let cut = cells.iter().position(|cell| {
        left -= cell.triangles;
        left < 0.0
    });
    let (first, second) = cells.split_at_mut(cut.unwrap_or_default().max(1));
    [bisected(first, count / 2), bisected(second, count - count / 2)].concat()
}

impl Seams<'_> {
    /// The region of some cells, and the number here of each of its nodes.
    fn region(&mut self, cells: &[Coarse]) -> Result<(Region, Vec<usize>), KeyError> {
        let sides =
            || cells.iter().flat_map(|&Coarse { corners: [a, b, c], .. }| [[a, b], [b, c], [c, a]]);
        let (all, mut edges): (FxHashSet<_>, _) = (sides().collect(), Vec::new());
        for [from, to] in sides().filter(|&[from, to]| !all.contains(&[to, from])) {
            let line = self.line([from.min(to), from.max(to)])?.array_windows();
            edges.extend(line.map(|&[a, b]| if from < to { [a, b] } else { [b, a] }));
        }
        let mut nodes = edges.concat();
        nodes.sort_unstable();
        nodes.dedup();
        let region = Region {
            positions: nodes.iter().map(|&node| self.positions[node]).collect(),
            spacings: nodes.iter().map(|&node| self.spacings[node]).collect(),
            edges: edges
                .iter()
                .map(|ends| ends.map(|end| nodes.partition_point(|&node| node < end)))
                .collect(),
        };
        Ok((region, nodes))
    }

    fn add(&mut self, position: DVec2) -> Result<usize, KeyError> {
        self.spacings.push((self.spacing_at)(position)?);
        self.positions.push(position);
        Ok(self.positions.len() - 1)
    }

    fn corner(&mut self, node: usize) -> Result<usize, KeyError> {
        let number =
            self.corners.get(&node).copied().map_or_else(|| self.add(self.coarse[node]), Ok)?;
        self.corners.insert(node, number);
        Ok(number)
    }

    /// The nodes along an edge of the coarse mesh, one spacing apart.
    fn line(&mut self, ends: [usize; 2]) -> Result<&[usize], KeyError> {
        const PROBES: usize = 2 * COARSENESS as usize;
        if !self.along.contains_key(&ends) {
            let ([from, to], mut spans) = (ends.map(|node| self.coarse[node]), vec![0.0]);
            let at = |probes: f64| from.lerp(to, probes / PROBES as f64);
            for k in 0..PROBES {
                spans.push(
                    spans[k]
                        + from.distance(to)
                            / PROBES as f64
                            / (self.spacing_at)(at(k as f64 + 0.5))?,
                );
            }
            let (edges, mut nodes) = (spans[PROBES].round(), vec![self.corner(ends[0])?]);
            for span in (1..edges as usize).map(|k| spans[PROBES] * k as f64 / edges) {
                let k = spans.partition_point(|&own| own <= span) - 1;
                nodes.push(self.add(at(k as f64 + (span - spans[k]) / (spans[k + 1] - spans[k])))?);
            }
            nodes.push(self.corner(ends[1])?);
            self.along.insert(ends, nodes);
        }
        Ok(&self.along[&ends])
    }
}

/// Evens out the nodes that the parts have `shared`, and returns whether their cells are sound.
fn smooth_seams((positions, cells): &mut Filled, shared: std::ops::Range<usize>) -> bool {
    let beside: Vec<_> = cells
        .par_iter()
        .filter(|corners| corners.iter().any(|node| shared.contains(node)))
        .collect();
    let mut nodes: Vec<_> = beside.iter().copied().flatten().copied().collect();
    let order = |node: &usize| (shared.contains(node), *node);
    nodes.sort_unstable_by_key(order);
    nodes.dedup();
    let number = |node: usize| nodes.partition_point(|own| order(own) < order(&node));
    let cells: Vec<_> = beside.iter().map(|corners| corners.map(number)).collect();
    let mut places: Vec<_> = nodes.iter().map(|&node| positions[node]).collect();
    smooth(&mut places, &cells, nodes.len() - shared.len());
    nodes.iter().zip(&places).for_each(|(&node, &place)| positions[node] = place);
    let mut corners = cells.iter().flat_map(|&[a, b, c]| [[a, b, c], [b, c, a], [c, a, b]]);
    corners.all(|[a, b, c]| {
        (places[b] - places[a]).angle_to(places[c] - places[a]) > LEAST_ANGLE.to_radians()
    })
}
