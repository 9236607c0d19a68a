//! A flow solver on a closed box whose whole interior deforms, without any front.

use std::f64::consts::PI;

use shockfit::{DVec2, Gas, Primitive};
use shockfit_kernels::{
    Face, FaceKind, Flow, FlowSolver, NodeId, Patch, Roe, Scheme, Settings, Stage,
};

/// Nodes along a side of the unit square.
const SIDE: usize = 21;
const SCHEMES: [Scheme; 3] = [Scheme::Lda, Scheme::N, Scheme::Blended];

/// A mesh that is all patch, so that every node may move.
struct DeformingBox {
    rest: Vec<DVec2>,
    position: Vec<DVec2>,
    state: Vec<Roe>,
    corners: Vec<[NodeId; 3]>,
    faces: Vec<Face>,
}

impl DeformingBox {
    fn new(kind: FaceKind, flow: impl Fn(DVec2) -> Primitive) -> Self {
        let node = |i: usize, j: usize| NodeId::new(j * SIDE + i);
        let last = SIDE - 1;
        let rest: Vec<_> = (0..SIDE * SIDE)
            .map(|k| DVec2::new((k % SIDE) as f64, (k / SIDE) as f64) / last as f64)
            .collect();
        let state: Vec<_> = rest.iter().map(|&point| Gas::AIR.roe(flow(point))).collect();
        let corners = (0..last * last).map(|k| (k % last, k / last)).flat_map(|(i, j)| {
            [
                [node(i, j), node(i + 1, j), node(i, j + 1)],
                [node(i + 1, j), node(i + 1, j + 1), node(i, j + 1)],
            ]
        });
        let edges = (0..last).flat_map(|k| {
            [
                [node(k, 0), node(k + 1, 0)],
                [node(last, k), node(last, k + 1)],
                [node(k + 1, last), node(k, last)],
                [node(0, k + 1), node(0, k)],
            ]
        });
        let faces =
            edges.map(|ends| Face { ends, kind, exterior: ends.map(|node| state[node]) }).collect();
        Self { position: rest.clone(), rest, state, corners: corners.collect(), faces }
    }

    /// Takes 60 steps, in which the nodes move by more than a cell.
    fn run(&mut self, solver: &mut dyn FlowSolver, scheme: Scheme) {
        let shape = |point: &DVec2| {
            (PI * point.x).sin() * (2.0 * PI * point.y).sin() * DVec2::new(0.3, 0.2)
        };
        let (velocity, removed) =
            (self.rest.iter().map(shape).collect::<Vec<_>>(), vec![0; self.corners.len()]);
        let (mut predicted, settings) =
            (self.state.clone(), Settings { gas: Gas::AIR, scheme, cfl: 0.8 });
        for _ in 0..60 {
            let mut advance = |stage| {
                let flow = Flow {
                    position: &self.position,
                    velocity: &velocity,
                    state: &mut self.state,
                    predicted: &mut predicted,
                    corners: &self.corners,
                    removed: &removed,
                    faces: &self.faces,
                    twins: &[],
                    patch: Patch {
                        first_node: 0,
                        first_cell: 0,
                        first_face: 0,
                        revision: 0,
                        hole: &[],
                        rim: &[],
                    },
                    edited: &[],
                };
                solver.advance(flow, settings, stage).unwrap().step
            };
            let step = advance(Stage::Predict { longest_step: 0.004 });
            advance(Stage::Correct { step });
            self.position
                .iter_mut()
                .zip(&velocity)
                .for_each(|(position, velocity)| *position += step * velocity);
        }
        assert!(
            self.position
                .iter()
                .zip(&self.rest)
                .any(|(now, rest)| now.distance(*rest) > 1.0 / (SIDE - 1) as f64)
        );
    }

    fn mass_and_energy(&self) -> DVec2 {
        let content = |corners: &[NodeId; 3]| {
            let [a, b, c] = corners.map(|node| self.position[node]);
            let states = corners.map(|node| Gas::AIR.primitive(self.state[node]));
            let densities = states.map(|s| {
                DVec2::new(s.density, s.density * Gas::AIR.total_enthalpy(s) - s.pressure)
            });
            densities.iter().sum::<DVec2>() * (b - a).perp_dot(c - a) / 6.0
        };
        self.corners.iter().map(content).sum()
    }
}

/// A uniform flow stays uniform to round-off, with every scheme.
pub fn keeps_a_uniform_flow(solver: impl Fn() -> Box<dyn FlowSolver>) {
    let stream = Primitive { density: 1.3, velocity: DVec2::new(0.7, -0.4), pressure: 0.9 };
    for scheme in SCHEMES {
        let mut mesh = DeformingBox::new(FaceKind::Open, |_| stream);
        mesh.run(&mut *solver(), scheme);
        for state in mesh.state.iter().map(|&z| Gas::AIR.primitive(z)) {
            let error = (state.density - 1.3).abs()
                + state.velocity.distance(stream.velocity)
                + (state.pressure - 0.9).abs();
            assert!(error < 1e-14, "{scheme:?}: {state:?}");
        }
    }
}

/// Between walls, mass and energy are kept to round-off. This fails if the swept areas are wrong.
pub fn conserves(solver: impl Fn() -> Box<dyn FlowSolver>) {
    for scheme in SCHEMES {
        let flow = |point: DVec2| Primitive {
            density: 1.0 + 0.5 * point.x,
            velocity: DVec2::splat(0.2),
            pressure: 1.0 + point.x * point.y,
        };
        let mut mesh = DeformingBox::new(FaceKind::Wall, flow);
        let before = mesh.mass_and_energy();
        mesh.run(&mut *solver(), scheme);
        assert!(
            mesh.mass_and_energy().distance(before) < 1e-13,
            "{scheme:?}: {}",
            mesh.mass_and_energy() - before
        );
    }
}
