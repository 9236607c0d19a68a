//! The boundary of a domain, and the nodes along it.

use std::sync::Arc;

use glam::DVec2;
use shockfit_systems::Place;

use super::estimate;
use super::growth::Sources;
use crate::mesh::MOST_TRIANGLES;
use crate::support::{KeyError, check_memory};

/// The most edges along a smooth piece, and along the whole boundary.
const MOST_PIECE_EDGES: usize = 100_000;
const MOST_EDGES: usize = 1_000_000;

/// A smooth curve over a parameter from 0 to 1.
#[derive(Clone)]
pub(crate) struct Path(Arc<dyn Fn(f64) -> DVec2 + Send + Sync>);

impl Path {
    /// Edges enough to stand for any path.
    pub const FINE: usize = 4096;

    pub fn new(function: impl Fn(f64) -> DVec2 + Send + Sync + 'static) -> Self {
        Self(Arc::new(function))
    }

    /// The ends of `edges` edges, evenly spaced in the parameter.
    pub fn sample(&self, edges: usize) -> Vec<DVec2> {
        (0..=edges).map(|k| self.0(k as f64 / edges as f64)).collect()
    }

    fn reversed(&self) -> Self {
        let forward = self.clone();
        Self::new(move |s| forward.0(1.0 - s))
    }
}

/// A positive function of position, and the key that gives it.
#[derive(Clone)]
pub(crate) struct SizeField {
    pub key: String,
    pub function: Arc<dyn Fn(DVec2) -> f64 + Send + Sync>,
}

impl SizeField {
    pub fn at(&self, position: DVec2) -> Result<f64, KeyError> {
        match (self.function)(position) {
            size if size > 0.0 && size.is_finite() => Ok(size),
            size => Err(KeyError::new(
                &self.key,
                format!("is {size} at {}; it must be positive", Place(position)),
            )),
        }
    }
}

/// A smooth part of the boundary. Its ends are nodes of the mesh.
#[derive(Clone)]
pub(crate) struct Piece {
    pub key: String,
    pub boundary: String,
    pub path: Path,
    /// How many times finer than the domain's spacing it is meshed.
    pub refinement: SizeField,
    /// For a straight piece that must match another: the number of its edges, which are equal.
    pub edges: Option<usize>,
    /// The height of the first of the layers on it, if it has any.
    pub first_cell: Option<SizeField>,
}

impl Piece {
    /// One that takes the domain's spacing.
    pub fn new(key: &str, boundary: String, path: Path) -> Self {
        let refinement = SizeField { key: key.to_owned(), function: Arc::new(|_| 1.0) };
        Self { key: key.to_owned(), boundary, path, refinement, edges: None, first_cell: None }
    }
}

/// A domain to mesh.
pub(crate) struct Outline {
    /// The outer loop, then the holes; each in either direction.
    pub loops: Vec<Vec<Piece>>,
    pub spacing: SizeField,
    /// How fast the spacing may grow with distance.
    pub growth: f64,
    /// The same for the height of the layers.
    pub layer_growth: f64,
}

/// A node of the boundary, and the edge from it to the next.
#[derive(Clone)]
pub(super) struct BoundaryNode {
    pub position: DVec2,
    pub spacing: f64,
    pub boundary: String,
    pub first_cell: Option<f64>,
}

/// A point of a piece, with the spacing wanted there.
#[derive(Clone, Copy)]
struct Probe {
    parameter: f64,
    position: DVec2,
    spacing: f64,
}

impl Outline {
    /// The same with another `growth`, and no piece finer than the domain's spacing.
    pub fn without_refinement(self, growth: f64) -> Self {
        let plain = |piece: Piece| Piece::new(&piece.key, piece.boundary, piece.path);
        let loops = self.loops.into_iter().map(|pieces| pieces.into_iter().map(plain).collect());
        Self { loops: loops.collect(), growth, ..self }
    }

    /// The same with layers on the boundaries that `are_walls`.
    pub fn with_layers(
        mut self,
        are_walls: impl Fn(&str) -> bool,
        first_cell: &SizeField,
        layer_growth: f64,
    ) -> Self {
        let walls = self.loops.iter_mut().flatten().filter(|piece| are_walls(&piece.boundary));
        walls.for_each(|piece| piece.first_cell = Some(first_cell.clone()));
        Self { layer_growth, ..self }
    }

    /// The nodes of each loop, in order, with the domain on their left.
    pub(super) fn boundary_nodes(&self) -> Result<Vec<Vec<BoundaryNode>>, KeyError> {
        let loops =
            self.loops.iter().enumerate().map(|(index, pieces)| chained(pieces, index == 0));
        let loops = loops.collect::<Result<Vec<_>, _>>()?;
        self.check_pieces(&loops)?;
        let mut probes = loops
            .iter()
            .flatten()
            .map(|piece| self.probes(piece))
            .collect::<Result<Vec<_>, _>>()?;
        let points: Vec<_> =
            probes.iter().flatten().map(|probe| (probe.position, probe.spacing)).collect();
        let sources = Sources::new(&points);
        self.check_triangles(&loops, &probes, &sources)?;
        for probe in probes.iter_mut().flatten() {
            probe.spacing = sources.limit(probe.spacing, probe.position, self.growth);
        }
        let edges = probes.iter().flat_map(|probes| probes.array_windows()).map(span);
        if edges.sum::<f64>() > MOST_EDGES as f64 {
            return Err(self.too_many_edges(MOST_EDGES));
        }
        let mut probes = probes.iter();
        let mut nodes = Vec::new();
        for pieces in &loops {
            let mut ring = Vec::new();
            for (piece, probes) in pieces.iter().zip(&mut probes) {
                ring.extend(spread(piece, probes, if pieces.len() < 3 { 3 } else { 1 })?);
            }
            nodes.push(ring);
        }
        Ok(nodes)
    }

    pub(super) fn too_fine(&self) -> KeyError {
        KeyError::new(
            &self.spacing.key,
            format!("makes more than {MOST_TRIANGLES} triangles; choose a larger spacing"),
        )
    }

    fn too_many_edges(&self, most: usize) -> KeyError {
        let message = format!("puts over {most} edges on the boundary; choose a larger spacing");
        KeyError::new(&self.spacing.key, message)
    }

    /// Refuses a boundary that a few points show to have too many edges.
    fn check_pieces(&self, loops: &[Vec<Piece>]) -> Result<(), KeyError> {
        let mut total = 0.0;
        for piece in loops.iter().flatten() {
            let (mut plain, mut refined) = (0.0, 0.0);
            for &[a, b] in piece.path.sample(32).array_windows() {
                let edges = a.distance(b) / self.spacing.at(a)?.max(self.spacing.at(b)?);
                plain += edges;
                refined += edges * piece.refinement.at(a)?.min(piece.refinement.at(b)?);
            }
            total += refined;
            if total > MOST_EDGES as f64 || refined > MOST_PIECE_EDGES as f64 {
                let most =
                    if refined > MOST_PIECE_EDGES as f64 { MOST_PIECE_EDGES } else { MOST_EDGES };
                let message = format!("puts over {most} edges on the boundary; refine less");
                return Err(match refined > plain && plain <= MOST_PIECE_EDGES as f64 {
                    true => KeyError::new(&piece.refinement.key, message),
                    false => self.too_many_edges(most),
                });
            }
        }
        Ok(())
    }

    /// Refuses a domain that would get too many triangles, before it is filled.
    fn check_triangles(
        &self,
        loops: &[Vec<Piece>],
        probes: &[Vec<Probe>],
        sources: &Sources<'_>,
    ) -> Result<(), KeyError> {
        let mut probes = probes.iter();
        let line = |pieces: &Vec<Piece>| {
            probes.by_ref().take(pieces.len()).flatten().map(|probe| probe.position).collect()
        };
        let lines: Vec<_> = loops.iter().map(line).collect();
        let triangles = estimate::triangles(&lines, |at| {
            sources.limit(self.spacing.at(at).unwrap_or(f64::INFINITY), at, self.growth)
        });
        if triangles > MOST_TRIANGLES as f64 {
            return Err(self.too_fine());
        }
        check_memory(triangles).map_err(|fault| {
            KeyError::new(&self.spacing.key, format!("{fault}; choose a larger spacing"))
        })
    }

    /// Points along a piece, no farther apart than half the spacing.
    fn probes(&self, piece: &Piece) -> Result<Vec<Probe>, KeyError> {
        let probe = |parameter: f64| {
            let position = piece.path.0(parameter);
            Ok(Probe {
                parameter,
                position,
                spacing: self.spacing.at(position)? / piece.refinement.at(position)?,
            })
        };
        let mut pending =
            (1..=32).rev().map(|k| probe(f64::from(k) / 32.0)).collect::<Result<Vec<_>, _>>()?;
        let mut probes = vec![probe(0.0)?];
        while let (Some(&last), Some(&next)) = (probes.last(), pending.last()) {
            let middle = last.parameter.midpoint(next.parameter);
            if last.position.distance(next.position) <= 0.5 * last.spacing.min(next.spacing) {
                probes.extend(pending.pop());
            } else if middle > last.parameter && middle < next.parameter {
                pending.push(probe(middle)?);
            } else {
                return Err(KeyError::new(
                    &piece.key,
                    format!("jumps at {}; make it continuous", Place(last.position)),
                ));
            }
            if probes.len() > 2 * MOST_PIECE_EDGES {
                return Err(self.too_many_edges(MOST_PIECE_EDGES / 2));
            }
        }
        Ok(probes)
    }
}

/// Points enough to show the shape of a loop.
fn polygon(pieces: &[Piece]) -> Vec<DVec2> {
    pieces.iter().flat_map(|piece| piece.path.sample(32)).collect()
}

/// The distance between two probes, in spacings.
fn span([a, b]: &[Probe; 2]) -> f64 {
    a.position.distance(b.position) / a.spacing.midpoint(b.spacing)
}

/// The pieces turned so that each starts where the last ends, anticlockwise if `outer`.
fn chained(pieces: &[Piece], outer: bool) -> Result<Vec<Piece>, KeyError> {
    let mut pieces = pieces.to_vec();
    let length: f64 = polygon(&pieces).array_windows().map(|[a, b]| a.distance(*b)).sum();
    let meets =
        |point: DVec2, piece: &Piece, end: f64| point.distance(piece.path.0(end)) <= 1e-6 * length;
    if let [first, second, ..] = &mut pieces[..]
        && ![0.0, 1.0].into_iter().any(|end| meets(first.path.0(1.0), second, end))
    {
        first.path = first.path.reversed();
    }
    for index in 0..pieces.len() {
        let (end, next) = (pieces[index].path.0(1.0), (index + 1) % pieces.len());
        if next > 0 && !meets(end, &pieces[next], 0.0) {
            pieces[next].path = pieces[next].path.reversed();
        }
        if !meets(end, &pieces[next], 0.0) {
            let message = format!(
                "ends at {}, where the next piece of its loop does not start; close the gap",
                Place(end)
            );
            return Err(KeyError::new(&pieces[index].key, message));
        }
    }
    if (enclosed_area(&polygon(&pieces)) > 0.0) != outer {
        pieces.reverse();
        pieces.iter_mut().for_each(|piece| piece.path = piece.path.reversed());
    }
    Ok(pieces)
}

/// The area of a polygon, positive if it runs anticlockwise.
pub(super) fn enclosed_area(points: &[DVec2]) -> f64 {
    points.array_windows().map(|&[a, b]| shockfit_systems::signed_area([points[0], a, b])).sum()
}

/// Nodes one spacing apart on the exact path, without its last point.
fn spread(piece: &Piece, probes: &[Probe], fewest: usize) -> Result<Vec<BoundaryNode>, KeyError> {
    let mut reached = vec![0.0];
    for pair in probes.array_windows() {
        reached.push(reached[reached.len() - 1] + span(pair));
    }
    let length = reached[reached.len() - 1];
    let edges = piece.edges.unwrap_or((length.round() as usize).max(fewest));
    let node = |k: usize| {
        let target = k as f64 * length / edges as f64;
        let after = reached.partition_point(|&span| span <= target).clamp(1, probes.len() - 1);
        let (a, b) = (probes[after - 1], probes[after]);
        let share = (target - reached[after - 1]) / (reached[after] - reached[after - 1]);
        let parameter = match piece.edges {
            Some(edges) => k as f64 / edges as f64,
            None => a.parameter + share * (b.parameter - a.parameter),
        };
        let position = piece.path.0(parameter);
        Ok(BoundaryNode {
            position,
            first_cell: piece.first_cell.as_ref().map(|height| height.at(position)).transpose()?,
            spacing: a.spacing + share * (b.spacing - a.spacing),
            boundary: piece.boundary.clone(),
        })
    };
    (0..edges).map(node).collect()
}
