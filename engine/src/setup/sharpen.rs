//! Sharpens a captured flow at the fronts.
//!
//! The nodes inside a smeared shock hold states of neither side. They take those from beyond the
//! smear on their own side, and so does the front.

use glam::DVec2;
use shockfit_kernels::{NodeId, Primitive};
use shockfit_systems::thresholds::MARGIN;
use shockfit_systems::{FrontKind, Problem, TimeMode, crossing, node_spacings};

use super::fronts::DrawnFront;

/// How many of the nearest nodes a front tries for its states: two rings of them.
const CANDIDATES: usize = 12;

/// The edges of the fronts, across which no state may be carried.
struct Barriers(Vec<[DVec2; 2]>);

impl Barriers {
    /// Each front is made a little longer, in case it stops short of the boundary.
    fn new(fronts: &[DrawnFront], spacing_near: impl Fn(DVec2) -> f64) -> Self {
        let mut edges = Vec::new();
        for points in fronts.iter().map(|front| &front.points) {
            edges.extend(points.array_windows());
            for (end, next) in
                [(points[0], points[1]), (points[points.len() - 1], points[points.len() - 2])]
            {
                edges.push([end, end + 0.5 * spacing_near(end) * (end - next).normalize()]);
            }
        }
        Self(edges)
    }

    fn part(&self, way: [DVec2; 2]) -> bool {
        self.0.iter().any(|&edge| crossing(edge, way).is_some())
    }
}

/// Resets the nodes within `smear` spacings of a front, and gives the fronts the states beside
/// them. Without a smear a shock keeps the states that the case gives it.
pub(super) fn sharpen(problem: &mut Problem, fronts: &mut [DrawnFront], smear: f64) {
    let (mesh, states) = (&problem.mesh, &mut problem.initial);
    let (positions, spacings) = (&mesh.positions, node_spacings(&mesh.positions, &mesh.cells));
    let distances: Vec<f64> = (positions.iter().zip(&spacings))
        .map(|(&position, spacing)| {
            fronts
                .iter()
                .map(|front| front.nearest(position).1 / spacing)
                .fold(f64::INFINITY, f64::min)
        })
        .collect();
    let band: Vec<usize> =
        (0..positions.len()).filter(|&node| distances[node] < smear + MARGIN).collect();
    let nearest = |point: DVec2| {
        let mut nodes = band.clone();
        nodes.sort_by_cached_key(|&node| positions[node].distance_squared(point).to_bits());
        nodes.into_iter().take(CANDIDATES)
    };
    let barriers =
        Barriers::new(fronts, |point| nearest(point).next().map_or(0.0, |node| spacings[node]));

    let mut clean: Vec<bool> = distances.iter().map(|&distance| distance >= smear).collect();
    // The boundary first and from its own nodes alone, since it may be held at these states.
    let along_boundary = mesh.edges.iter().map(|edge| edge.ends).collect::<Vec<_>>();
    let all = mesh.cells.iter().flat_map(|&[a, b, c]| [[a, b], [b, c], [c, a]]).collect();
    for mut edges in [along_boundary, all] {
        edges.retain(|ends| {
            !ends.iter().all(|&node| clean[node])
                && !barriers.part(ends.map(|node| positions[node]))
        });
        spread(&edges, &mut clean, states);
    }

    for front in fronts.iter_mut().filter(|front| smear > 0.0 || front.kind == FrontKind::Slip) {
        front.take_states(|place, direction| {
            let visible = |&node: &usize| {
                clean[node]
                    && !barriers.part([place + 0.01 * spacings[node] * direction, positions[node]])
            };
            nearest(place).find(visible).map(|node| states[node])
        });
        if problem.time_mode == TimeMode::Steady {
            front.face_the_stream();
        }
    }
}

/// Carries the states of the clean nodes along `edges`, one layer of nodes at a time.
fn spread(edges: &[[NodeId; 2]], clean: &mut [bool], states: &mut [Primitive]) {
    loop {
        let layer: Vec<_> = edges
            .iter()
            .flat_map(|&[a, b]| [[a, b], [b, a]])
            .filter(|&[from, to]| clean[from] && !clean[to])
            .collect();
        if layer.is_empty() {
            return;
        }
        for [from, to] in layer {
            (states[to], clean[to]) = (states[from], true);
        }
    }
}
