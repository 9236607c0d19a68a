//! A captured flow, between its nodes and along its boundary.

use glam::DVec2;
use shockfit_kernels::{Gas, NodeId, Primitive};

use crate::border::Border;
use crate::components::Anchor;
use crate::{Condition, Problem, TriangleIndex, crossing, nearest_on_segment, node_spacings};

pub(super) struct Field<'a> {
    pub gas: Gas,
    pub problem: &'a Problem,
    pub border: Border,
    spacings: Vec<f64>,
    index: TriangleIndex,
}

impl<'a> Field<'a> {
    pub fn new(problem: &'a Problem) -> Self {
        let mesh = &problem.mesh;
        Self {
            gas: problem.settings.gas,
            problem,
            border: Border::new(mesh),
            spacings: node_spacings(&mesh.positions, &mesh.cells),
            index: TriangleIndex::of_cells(&mesh.positions, &mesh.cells),
        }
    }

    pub fn triangle(&self, corners: [NodeId; 3]) -> [DVec2; 3] {
        corners.map(|node| self.problem.mesh.positions[node])
    }

    /// The nodes round a point, each with its weight; `None` outside the mesh.
    fn weights(&self, point: DVec2) -> Option<[(NodeId, f64); 3]> {
        let cells = &self.problem.mesh.cells;
        let (row, weights) = self.index.locate(point, 0.0, |row| self.triangle(cells[row]))?;
        let inside = weights.iter().all(|&weight| weight > -1e-9);
        inside.then(|| [0, 1, 2].map(|k| (cells[row][k], weights[k])))
    }

    pub fn state(&self, point: DVec2) -> Option<Primitive> {
        let terms = self.weights(point)?.map(|(node, weight)| (self.problem.initial[node], weight));
        Some(Primitive {
            density: terms.iter().map(|(state, weight)| weight * state.density).sum(),
            velocity: terms.iter().map(|(state, weight)| *weight * state.velocity).sum(),
            pressure: terms.iter().map(|(state, weight)| weight * state.pressure).sum(),
        })
    }

    pub fn contains(&self, point: DVec2) -> bool {
        self.weights(point).is_some()
    }

    /// The local spacing; outside the mesh, that of the nearest boundary.
    pub fn spacing(&self, point: DVec2) -> f64 {
        match self.weights(point) {
            Some(terms) => terms.iter().map(|&(node, weight)| weight * self.spacings[node]).sum(),
            None => self.spacings[self.border.edges[self.border.nearest(point).edge].ends[0]],
        }
    }

    pub fn condition(&self, anchor: Anchor) -> &'a Condition {
        &self.problem.conditions[self.border.edges[anchor.edge].boundary]
    }

    pub fn is_wall(&self, anchor: Anchor) -> bool {
        matches!(self.condition(anchor), Condition::Wall)
    }

    /// Whether no front can simply leave there.
    pub fn is_closed(&self, anchor: Anchor) -> bool {
        matches!(self.condition(anchor), Condition::Wall | Condition::Periodic(_))
    }

    pub fn distance_to_boundary(&self, point: DVec2) -> f64 {
        self.border.position(self.border.nearest(point)).distance(point)
    }

    /// Where a segment first meets the boundary.
    pub fn first_hit(&self, way: [DVec2; 2]) -> Option<Anchor> {
        let hits = self.border.numbered().filter_map(|(edge, found)| {
            let place = crossing(found.segment, way)?;
            let fraction = nearest_on_segment(found.segment, place);
            Some((place.distance(way[0]), Anchor { edge, fraction }))
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, anchor)| anchor)
    }
}
