//! How far apart two solutions on one background mesh are.

use shockfit_kernels::Primitive;
use shockfit_systems::{FrontPoint, Snapshot, bounds};

use super::sample::nearest_on_front;

/// The largest gaps between a solution and a reference, each relative to the reference's scale.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Difference {
    /// Over the largest density.
    pub density: f64,
    /// Over the largest speed of the gas or of sound.
    pub velocity: f64,
    /// Over the largest pressure.
    pub pressure: f64,
    /// The distance between the fronts, over the size of the domain.
    pub front_position: f64,
}

impl Difference {
    /// Compares the states at every background node that both use, and at every point of a front
    /// with those at the nearest place on the other's front.
    pub fn between(reference: &Snapshot, other: &Snapshot) -> Self {
        let mut pairs: Vec<_> = reference
            .shared_nodes(other)
            .map(|[ours, theirs]| [reference.states[ours], other.states[theirs]])
            .collect();
        let mut distance =
            if reference.fronts.len() == other.fronts.len() { 0.0 } else { f64::INFINITY };
        for (ours, theirs) in reference.fronts.iter().zip(&other.fronts) {
            for (point, front) in ours
                .points
                .iter()
                .map(|point| (point, theirs))
                .chain(theirs.points.iter().map(|point| (point, ours)))
            {
                let FrontPoint { position, upstream, downstream, .. } =
                    nearest_on_front(reference.gas, front, point.position);
                distance = largest([distance, position.distance(point.position)]);
                pairs.extend([[point.upstream, upstream], [point.downstream, downstream]]);
            }
        }
        let gap = |gap: fn(&[Primitive; 2]) -> f64, scale: &dyn Fn(&Primitive) -> f64| {
            largest(pairs.iter().map(gap)) / largest(reference.states.iter().map(scale))
        };
        let [low, high] = bounds(reference.positions.iter().copied());
        Self {
            density: gap(|[a, b]| (a.density - b.density).abs(), &|state| state.density),
            velocity: gap(|[a, b]| a.velocity.distance(b.velocity), &|&state| {
                state.velocity.length().max(reference.gas.sound_speed(state))
            }),
            pressure: gap(|[a, b]| (a.pressure - b.pressure).abs(), &|state| state.pressure),
            front_position: distance / (high - low).max_element(),
        }
    }

    /// The largest of the gaps.
    pub fn largest(&self) -> f64 {
        largest([self.density, self.velocity, self.pressure, self.front_position])
    }
}

/// The maximum, for which an undefined value counts as infinite.
fn largest(values: impl IntoIterator<Item = f64>) -> f64 {
    values
        .into_iter()
        .map(|value| if value.is_nan() { f64::INFINITY } else { value })
        .fold(0.0, f64::max)
}
