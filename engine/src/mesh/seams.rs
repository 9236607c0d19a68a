//! Blocks of a mesh that touch, each with its own nodes.

use glam::DVec2;
use rayon::prelude::*;
use shockfit_systems::{Place, TriangleIndex, barycentric, bounds};

use super::assemble::RawMesh;

/// An edge that only one cell has, and that cell's third corner.
pub(super) type FreeEdge = ([usize; 2], usize);

/// Two edges that lie on each other, with their ends in the same order.
pub(super) type Seam = [[usize; 2]; 2];

/// The ends of an edge, the lower-numbered first.
pub(super) fn sorted([a, b]: [usize; 2]) -> [usize; 2] {
    [a.min(b), a.max(b)]
}

impl RawMesh {
    /// In the order of their ends.
    pub(super) fn free_edges(&self) -> Vec<FreeEdge> {
        let sides = |&[a, b, c]: &[usize; 3]| [([a, b], c), ([b, c], a), ([c, a], b)];
        let mut edges: Vec<_> =
            self.cells.iter().flat_map(sides).map(|(ends, apex)| (sorted(ends), apex)).collect();
        edges.par_sort_unstable();
        edges.chunk_by(|a, b| a.0 == b.0).filter(|same| same.len() == 1).map(|one| one[0]).collect()
    }

    /// Those among the `free` edges.
    pub(super) fn seams(&self, free: &[FreeEdge]) -> Vec<Seam> {
        let places = |ends: [usize; 2]| ends.map(|node| self.positions[node]);
        // Along a direction that no grid line has.
        let level = |ends| DVec2::from_angle(1.0).dot(places(ends).iter().sum::<DVec2>()) / 2.0;
        let mut edges: Vec<_> = free.iter().map(|&(ends, _)| (level(ends), ends)).collect();
        edges.sort_by(|a, b| a.0.total_cmp(&b.0));
        let twin = |(k, &(own_level, own)): (usize, &(f64, [usize; 2]))| {
            // Two blocks may have been rounded to single precision apart.
            let [a, b] = places(own);
            let reach = (2e-7 * a.length()).clamp(1e-6 * a.distance(b), 1e-2 * a.distance(b));
            let near = edges[k + 1..].iter().take_while(|other| other.0 <= own_level + reach);
            let is_twin = |&other: &[usize; 2]| {
                let [c, d] = places(other);
                a.distance(c).max(b.distance(d)) <= reach
            };
            let twin = near.take(64).flat_map(|&(_, [c, d])| [[c, d], [d, c]]).find(is_twin)?;
            Some([own, twin])
        };
        edges.iter().enumerate().filter_map(twin).collect()
    }

    /// Makes one edge of each pair.
    pub(super) fn merge(&mut self, seams: &[Seam]) {
        let mut lower: Vec<_> = (0..self.positions.len()).collect();
        let lowest = |lower: &[usize], mut node: usize| {
            while lower[node] != node {
                node = lower[node];
            }
            node
        };
        for pair in seams.iter().flat_map(|[own, twin]| [0, 1].map(|k| [own[k], twin[k]])) {
            let [low, high] = sorted(pair.map(|node| lowest(&lower, node)));
            lower[high] = low;
        }
        let ends = self.segments.iter_mut().flat_map(|(ends, _)| ends);
        self.cells.iter_mut().flatten().chain(ends).for_each(|node| *node = lowest(&lower, *node));
    }

    /// Notes where gas lies beyond a `free` edge that has no twin.
    pub(super) fn note_contact(&mut self, free: &[FreeEdge]) {
        let beyond = |&(ends, apex): &FreeEdge| {
            let middle = self.positions[ends[0]].midpoint(self.positions[ends[1]]);
            (middle, middle.lerp(self.positions[apex], -1e-4))
        };
        if free.is_empty() {
            return;
        }
        let index = TriangleIndex::new(free.iter().map(|edge| [beyond(edge).1; 3]));
        let covered = self.cells.par_iter().flat_map_iter(|corners| {
            let triangle = corners.map(|node| self.positions[node]);
            let is_inside = move |&edge: &usize| {
                barycentric(triangle, beyond(&free[edge]).1).iter().all(|&weight| weight >= 0.0)
            };
            index.near(bounds(triangle), 0.0).into_iter().filter(is_inside)
        });
        let contact = covered.min().map(|edge| Place(beyond(&free[edge]).0));
        self.notes.extend(contact.map(|place| {
            format!("two parts of the mesh touch or overlap at {place} with different nodes, so a boundary parts them; if gas should pass there, mesh both sides alike")
        }));
    }
}
