//! The second stage in a cell: the fluxes between its corners, as shares of its residual.

use super::hllc::Riemann;
use super::ring::STABILITY_LIMIT;
use super::slope::{Reconstruction, Spoke};
use crate::base::{Lane, Pair, Quad, corners, named, sum};
use crate::interface::{Settings, TOWARDS_CORNER};
use crate::physics::Gas;
use crate::rd::axisymmetric::swept_volume;
use crate::rd::cell::{CellNodes, CellOutput};
use crate::rd::primitive::{conserved, midway, primitive, transport};
use crate::rd::shape::{area, normals};
use crate::rd::viscous::diffusion;

/// A gradient that changes the pressure over a side by less than this share has no direction to
/// trust: the limiter may have left only round-off of it.
const FAINT_GRADIENT: f64 = 2e-3;

/// What a cell reads.
pub(crate) struct MusclCell<L> {
    /// At the start of the step.
    pub position: [Pair<L>; 3],
    /// (ρ, u, v, p) half-way through it.
    pub half: [Quad<L>; 3],
    /// `None` for a cell that stands still in a time-accurate step, which also gives no signals.
    pub motion: Option<Motion<L>>,
    /// Whether y is a radius. Such a cell needs a `motion`.
    pub is_round: bool,
}

/// What else a cell reads if it may move.
#[derive(Clone, Copy)]
pub(crate) struct Motion<L> {
    pub velocity: [Pair<L>; 3],
    pub step: L,
    /// (ρ, u, v, p) at the start of the step.
    pub start: [Quad<L>; 3],
}

/// The side of the dual from the middle of an edge to the centroid, half-way through the step.
#[derive(Clone, Copy)]
struct Side<L> {
    /// From the corner j to the next, and so is its normal in the `plane`, which is as long as the side.
    edge: Pair<L>,
    plane: Pair<L>,
    /// That times the side's mean depth.
    normal: Pair<L>,
    /// The volume that it sweeps in a unit of time.
    sweep: L,
}

impl<L: Lane> MusclCell<L> {
    pub fn new(settings: &Settings, nodes: CellNodes<L>, step: L) -> Self {
        let (gas, is_round) = (settings.gas, settings.is_axisymmetric());
        let start = nodes.state.map(|z| primitive(gas, z));
        Self {
            is_round,
            position: nodes.position,
            half: corners!(j => midway(gas, [nodes.state[j], nodes.predicted[j]])),
            motion: Some(Motion { velocity: nodes.velocity, step, start }),
        }
    }

    /// Adds any viscous terms, half-way through the step.
    #[inline(always)]
    pub fn with_diffusion(&self, settings: &Settings, mut output: CellOutput<L>) -> CellOutput<L> {
        if let Some(viscosity) = &settings.viscosity {
            let (x, depth) = (self.position_after(0.5), self.depth());
            let curvature = if self.is_round { depth.recip() } else { depth.splat(0.0) };
            output.add_diffusion(
                &diffusion((settings.gas, viscosity), normals(&x), self.half, curvature),
                depth,
            );
        }
        output
    }

    /// The mean depth, half-way through the step.
    #[inline(always)]
    fn depth(&self) -> L {
        let radius = sum(self.position_after(0.5)).0[1] * (1.0 / 3.0);
        if self.is_round { radius } else { radius.splat(1.0) }
    }

    /// The second-order shares.
    #[inline(always)]
    pub fn shares(&self, gas: Gas, nodes: &[Reconstruction<L>; 3]) -> CellOutput<L> {
        let sides = self.sides();
        // Each step is taken for all three sides, so that their divisions overlap.
        let states = corners!(j => {
            let k = (j + 1) % 3;
            let spoke = Spoke { offset: sides[j].edge, rise: self.half[k] - self.half[j] };
            [self.half[j] + nodes[j].half_slope(spoke), self.half[k] - nodes[k].half_slope(spoke)]
        });
        let problems = corners!(j => Riemann::new(gas, states[j], sides[j].normal, sides[j].sweep));
        let mut fluxes = corners!(j => problems[j].hllc(gas));
        if sum(corners!(j => nodes[j].shock)).is_positive_anywhere() {
            fluxes = corners!(j => {
                let k = (j + 1) % 3;
                let pressure = self.half[j].0[3] + self.half[k].0[3];
                let weight = hll_weight([nodes[j], nodes[k]], sides[j].plane, pressure);
                (problems[j].hll(gas) - fluxes[j]).mul_add(weight, fluxes[j])
            });
        }
        let mut output = self.output(gas, &sides, fluxes);
        if let Some(motion) = self.motion {
            let smoothness =
                (-nodes[0].shock.max(nodes[1].shock).max(nodes[2].shock) + 1.0) * self.depth();
            let shifts = own_motion(gas, self.position_after(0.5), motion.velocity, self.half);
            output.shares = corners!(j => shifts[j].mul_add(smoothness, output.shares[j]));
        }
        output
    }

    /// First-order HLL from the start of the step, for the cells where [`Self::shares`] fail.
    pub fn fallback(&self, gas: Gas) -> CellOutput<L> {
        let (sides, q) = (self.sides(), self.motion.map_or(self.half, |motion| motion.start));
        let fluxes = corners!(j => {
            Riemann::new(gas, [q[j], q[(j + 1) % 3]], sides[j].normal, sides[j].sweep).hll(gas)
        });
        self.output(gas, &sides, fluxes)
    }

    #[inline(always)]
    fn position_after(&self, share: f64) -> [Pair<L>; 3] {
        match self.motion {
            Some(Motion { velocity, step, .. }) => {
                corners!(j => velocity[j].mul_add(step * share, self.position[j]))
            }
            None => self.position,
        }
    }

    #[inline(always)]
    fn sides(&self) -> [Side<L>; 3] {
        let x = self.position_after(0.5);
        let edges = corners!(j => x[(j + 1) % 3] - x[j]);
        corners!(j => {
            let normal = (edges[(j + 2) % 3] - edges[(j + 1) % 3]).perp().scale(1.0 / 6.0);
            let sweep = match self.motion {
                Some(Motion { velocity: v, .. }) => {
                    ((v[j] + v[(j + 1) % 3]).scale(0.25) + sum(v).scale(1.0 / 6.0)).dot(normal)
                }
                // Adding this zero, unlike the other, changes no number, and is compiled away.
                None => normal.0[0].splat(-0.0),
            };
            let side = Side { edge: edges[j], plane: normal, normal, sweep };
            match self.motion {
                Some(Motion { velocity: v, step, .. }) if self.is_round => {
                    let radii = [(x[j] + x[(j + 1) % 3]).0[1] * 0.5, self.depth()];
                    let ends = [(v[j] + v[(j + 1) % 3]).scale(0.5), sum(v).scale(1.0 / 3.0)];
                    let sweep = swept_volume(radii, ends, normal, step);
                    Side { normal: normal * ((radii[0] + radii[1]) * 0.5), sweep, ..side }
                }
                _ => side,
            }
        })
    }

    /// Each corner's third of the cell is closed by the flux of its own state. These terms cancel
    /// round an inner node, and leave the flux of that state through a boundary or a front.
    #[inline(always)]
    fn output(&self, gas: Gas, sides: &[Side<L>; 3], fluxes: [Quad<L>; 3]) -> CellOutput<L> {
        let mut shares = corners!(j => {
            let (before, q) = ((j + 2) % 3, self.half[j]);
            let (normal, sweep) = (sides[before].normal - sides[j].normal, sides[before].sweep - sides[j].sweep);
            fluxes[j] - fluxes[before] + own_flux(gas, q, normal, sweep)
        });
        let third = area(&self.position_after(1.0)) * (1.0 / 3.0);
        let (mut signals, mut dual_areas) = ([third.splat(0.0); 3], [third; 3]);
        if let Some(Motion { velocity, start, .. }) = self.motion {
            let m = normals(&self.position_after(0.5));
            let mut growths = [sum(corners!(j => m[j].dot(velocity[j]))) * (1.0 / 3.0); 3];
            signals = corners!(j => {
                let (density, stream, pressure) = start[j].parts();
                let sound = (gas.bulk_modulus(m[j].dot(m[j]) * pressure) / density).sqrt();
                ((stream - velocity[j]).dot(m[j]).abs() + sound) * (2.0 / STABILITY_LIMIT)
            });
            if self.is_round {
                let (radii, rates) = (of_thirds(self.position_after(0.5)), of_thirds(velocity));
                let (mean, last) = (
                    (third + area(&self.position) * (1.0 / 3.0)) * 0.5,
                    of_thirds(self.position_after(1.0)),
                );
                growths = corners!(j => growths[j] * radii[j] + mean * rates[j]);
                (signals, dual_areas) =
                    (corners!(j => signals[j] * self.depth()), corners!(j => third * last[j]));
                let flank = m[1].cross(m[2]) * (2.0 / 3.0);
                shares = corners!(j => shares[j] + radial_flux(gas, self.half[j]) * flank);
            }
            shares = corners!(j => {
                (conserved(gas, start[j]) - conserved(gas, self.half[j])).mul_add(growths[j], shares[j])
            });
        }
        CellOutput { shares, signals, dual_areas }
    }
}

/// The flux of the state `q` through a side that sweeps some volume.
#[inline(always)]
fn own_flux<L: Lane>(gas: Gas, q: Quad<L>, normal: Pair<L>, sweep: L) -> Quad<L> {
    let flow = q.parts().1.dot(normal);
    transport(conserved(gas, q), flow - sweep, normal * q.0[3], flow * q.0[3])
}

/// What closes a node's thirds of some cells that stand still.
#[derive(Clone, Copy, Default)]
pub(crate) struct Closure {
    normal: glam::DVec2,
    flank: f64,
    pub volume: f64,
}

impl Closure {
    /// That of the corner `j` of a cell.
    pub fn of(settings: &Settings, cell: &MusclCell<f64>, j: usize) -> Self {
        let (sides, m) = (cell.sides(), normals(&cell.position));
        let depths = settings.corner_depths(cell.position.map(|place| place.0[1]));
        Self {
            normal: (sides[(j + 2) % 3].normal - sides[j].normal).0.into(),
            flank: if cell.is_round { m[1].cross(m[2]) * (2.0 / 3.0) } else { 0.0 },
            volume: area(&cell.position) * (1.0 / 3.0) * depths[j],
        }
    }

    /// Takes in more cells.
    pub fn add(&mut self, other: Self) {
        (self.normal, self.flank) = (self.normal + other.normal, self.flank + other.flank);
        self.volume += other.volume;
    }

    /// The part of the node's shares that is the flux of its own state `q`, and passes to no other node.
    pub fn flux(self, gas: Gas, q: Quad<f64>) -> Quad<f64> {
        own_flux(gas, q, Pair(self.normal.into()), 0.0) + radial_flux(gas, q) * self.flank
    }
}

/// The mean of the y of a linear field over each corner's third of the cell.
#[inline(always)]
fn of_thirds<L: Lane>(values: [Pair<L>; 3]) -> [L; 3] {
    let common = sum(values).0[1] * ((1.0 - TOWARDS_CORNER) / 3.0);
    corners!(j => values[j].0[1] * TOWARDS_CORNER + common)
}

/// v ρ (1, u, v, H). Round an inner node of an axisymmetric flow, the closing fluxes of its thirds
/// fall short of zero by this and by the pressure on its flanks, for each unit of its area.
#[inline(always)]
fn radial_flux<L: Lane>(gas: Gas, q: Quad<L>) -> Quad<L> {
    let (speed, none) = (q.0[2], Pair([q.0[2].splat(0.0); 2]));
    transport(conserved(gas, q), speed, none, speed * q.0[3])
}

/// Shares that sum to zero, and let each corner see the flow from its own velocity.
///
/// The sides of its dual move at a mean of the corners' velocities. Beside a front that is half the
/// front's, so a wave that travels with the front would seem to leave it, and would grow there. The
/// factor 9/8 makes up exactly that half.
#[inline(always)]
fn own_motion<L: Lane>(
    gas: Gas,
    x: [Pair<L>; 3],
    velocity: [Pair<L>; 3],
    q: [Quad<L>; 3],
) -> [Quad<L>; 3] {
    named!(own_motion(x, velocity, q), {
        let (m, mean) = (normals(&x), sum(velocity).scale(1.0 / 3.0));
        let base = conserved(gas, q[0]);
        let (first, second) = (conserved(gas, q[1]) - base, conserved(gas, q[2]) - base);
        corners!(j => {
            let lag = (mean - velocity[j]).scale(9.0 / 8.0 / 3.0);
            first.mul_add(lag.dot(m[1]), second * lag.dot(m[2]))
        })
    })
}

/// In a shock, the square of the sine of the angle between a side's normal and the gradient of
/// pressure. HLL across a shock would only smear it; along the shock, it cures the carbuncle.
#[inline(always)]
fn hll_weight<L: Lane>([a, b]: [Reconstruction<L>; 2], normal: Pair<L>, pressure: L) -> L {
    named!(hll_weight(a, b, normal, pressure), {
        let [x, y] = [a.gradient[0] + b.gradient[0], a.gradient[1] + b.gradient[1]];
        let (push, faint) = (Pair([x.0[3], y.0[3]]), pressure * FAINT_GRADIENT);
        let (across, floor) = (push.cross(normal), faint * faint);
        a.shock.max(b.shock) * across.mul_add(across, floor)
            / push.dot(push).mul_add(normal.dot(normal), floor)
    })
}

#[cfg(test)]
mod tests {
    use glam::DVec4;
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;
    use crate::rd::dense::{GAS, columns, flux, is_close, state, triangle};

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn the_shares_sum_to_the_nodal_residual(
            x in triangle(), states in [state(), state(), state()], slopes in [state(), state()], shock in 0.0..1.0,
        ) {
            let node = Reconstruction { gradient: slopes.map(columns), shock };
            let cell = MusclCell { position: x.map(|x| Pair(x.into())), half: states.map(columns), motion: None, is_round: false };
            let expected: DVec4 = (0..3).map(|j| flux(states[j], 0.5 * (x[(j + 2) % 3] - x[(j + 1) % 3]).perp())).sum();
            for output in [cell.shares(GAS, &[node; 3]), cell.fallback(GAS)] {
                prop_assert!(is_close(sum(output.shares).0.into(), expected));
            }
        }
    }
}
