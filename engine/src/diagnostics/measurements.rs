//! The loads on the walls, and the probes.

use std::collections::BTreeMap;

use glam::DVec2;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use shockfit_kernels::{Primitive, Settings};
use shockfit_systems::{Condition, Snapshot};

use super::friction::{WallFlux, wall_fluxes};
use super::openings::Opening;
use super::totals::span;
use crate::support::Field;

/// The walls and probes of a case, and the scales of its coefficients.
#[derive(Clone)]
pub(crate) struct Measurements {
    /// Each wall's number among the boundaries, and its name.
    pub walls: Vec<(usize, String)>,
    /// The boundaries that gas can pass.
    pub openings: Vec<Opening>,
    pub gas_constant: f64,
    pub stream: Primitive,
    pub length: f64,
    /// That of the coefficients of force; in a planar flow, for a unit of span.
    pub area: f64,
    pub settings: Settings,
    /// Of each boundary.
    pub conditions: Vec<Condition>,
    /// That about which moments are taken.
    pub point: DVec2,
    pub probes: Vec<Probe>,
}

#[derive(Clone)]
pub(crate) struct Probe {
    pub name: String,
    pub points: Vec<DVec2>,
}

/// The coefficients of lift, drag and pitching moment of a wall.
#[derive(Clone, Copy, Default, Serialize, Deserialize)]
pub(crate) struct Coefficients {
    pub cl: f64,
    pub cd: f64,
    /// Clockwise, which is nose up in a stream from the left.
    #[serde(default)]
    pub cm: f64,
}

/// A node of a wall.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct WallPoint {
    /// Where it is.
    pub position: DVec2,
    /// The pressure.
    pub pressure: f64,
    /// The pressure coefficient; `None` if the reference stream is at rest.
    pub cp: Option<f64>,
    /// The temperature of the gas.
    pub temperature: f64,
    /// The heat flux into the wall.
    pub heat_flux: f64,
    /// The shear stress, positive where the gas drags the wall downstream.
    pub shear: f64,
    /// The friction coefficient; `None` if the reference stream is at rest.
    pub cf: Option<f64>,
}

/// Those of each wall, by its name.
pub(crate) type Forces = BTreeMap<String, Coefficients>;

impl Measurements {
    /// A stress over the dynamic pressure of the reference stream; `None` if that is at rest.
    fn coefficient(&self, stress: f64) -> Option<f64> {
        let dynamic = 0.5 * self.stream.density * self.stream.velocity.length_squared();
        (dynamic > 0.0).then(|| stress / dynamic)
    }

    /// The pressure coefficient.
    pub fn cp(&self, pressure: f64) -> Option<f64> {
        self.coefficient(pressure - self.stream.pressure)
    }

    /// The name of each wall, and the values at its nodes in order along it.
    pub fn along_walls(&self, snapshot: &Snapshot) -> Vec<(&str, Vec<WallPoint>)> {
        let fluxes = wall_fluxes(&self.settings, &self.conditions, snapshot);
        let walls = self.walls.iter();
        walls.map(|(wall, name)| (&name[..], self.along_wall(snapshot, &fluxes, *wall))).collect()
    }

    fn along_wall(
        &self,
        snapshot: &Snapshot,
        fluxes: &FxHashMap<usize, WallFlux>,
        boundary: usize,
    ) -> Vec<WallPoint> {
        let downstream = self.stream.velocity.try_normalize().unwrap_or(DVec2::X);
        let point = |node: usize| {
            let (state, flux) = (snapshot.states[node], self.flux_at(fluxes, boundary, node));
            let shear = flux.shear.length().copysign(flux.shear.dot(downstream)) + 0.0;
            WallPoint {
                position: snapshot.positions[node],
                pressure: state.pressure,
                cp: self.cp(state.pressure),
                temperature: Field::Temperature.of((snapshot.gas, self.gas_constant), state),
                heat_flux: flux.heat,
                shear,
                cf: self.coefficient(shear),
            }
        };
        nodes_along(snapshot, boundary).into_iter().map(point).collect()
    }

    fn flux_at(
        &self,
        fluxes: &FxHashMap<usize, WallFlux>,
        boundary: usize,
        node: usize,
    ) -> WallFlux {
        let own = fluxes.get(&node).filter(|_| self.conditions[boundary].is_no_slip());
        own.copied().unwrap_or_default()
    }

    /// The coefficients of each wall, along and across the reference stream.
    pub fn forces(&self, snapshot: &Snapshot) -> Forces {
        let fluxes = wall_fluxes(&self.settings, &self.conditions, snapshot);
        let (geometry, is_planar) = (self.settings.geometry, !self.settings.is_axisymmetric());
        let coefficients = |boundary: usize| {
            let (mut force, mut cm) = (DVec2::ZERO, 0.0);
            for (ends, _) in snapshot.boundary_edges.iter().filter(|(_, other)| *other == boundary)
            {
                let [a, b] = ends.map(|node| node as usize);
                let outward =
                    0.5 * (snapshot.positions[a] - snapshot.positions[b]).perp() / self.area;
                // Half the edge at each end, with the pressure a third of the way along it.
                for [own, other] in [[a, b], [b, a]] {
                    let (place, state) = (snapshot.positions[own], snapshot.states[own]);
                    let cp =
                        self.cp((2.0 * state.pressure + snapshot.states[other].pressure) / 3.0)?;
                    let friction = self.coefficient(outward.length())?
                        * self.flux_at(&fluxes, boundary, own).shear;
                    let push = (cp * outward + friction) * span(geometry, place.y);
                    (force, cm) =
                        (force + push, cm + push.perp_dot(place - self.point) / self.length);
                }
            }
            let along = self.stream.velocity.try_normalize()?;
            Some(match is_planar {
                true => Coefficients { cl: along.perp_dot(force), cd: along.dot(force), cm },
                false => Coefficients { cd: force.x * along.x.signum(), ..Coefficients::default() },
            })
        };
        self.walls
            .iter()
            .filter_map(|(boundary, name)| Some((name.clone(), coefficients(*boundary)?)))
            .collect()
    }
}

/// The nodes of a boundary, in order along each of its stretches, with the domain on their left.
/// Where a front meets it, the nodes of both sides follow one another.
pub(crate) fn nodes_along(snapshot: &Snapshot, boundary: usize) -> Vec<usize> {
    let place = |node: u32| snapshot.positions[node as usize].to_array().map(f64::to_bits);
    let edges: Vec<_> = snapshot
        .boundary_edges
        .iter()
        .filter(|(_, other)| *other == boundary)
        .map(|(ends, _)| *ends)
        .collect();
    let mut starting_at: rustc_hash::FxHashMap<_, _> =
        edges.iter().map(|&ends| (place(ends[0]), ends)).collect();
    let continued: rustc_hash::FxHashSet<_> = edges.iter().map(|ends| place(ends[1])).collect();
    let (closed, open): (Vec<_>, Vec<_>) =
        edges.iter().map(|ends| place(ends[0])).partition(|start| continued.contains(start));
    let mut nodes = Vec::new();
    for mut at in open.into_iter().chain(closed) {
        while let Some(ends) = starting_at.remove(&at) {
            nodes.extend(ends.map(|node| node as usize));
            at = place(ends[1]);
        }
    }
    nodes.dedup();
    nodes
}
