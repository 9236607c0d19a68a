//! A flow solver driven directly, on a square whose whole mesh may move, without any front.

use std::f64::consts::PI;

use shockfit::{DVec2, Gas, Primitive};
use shockfit_kernels::{
    Face, FaceKind, Flow, FlowSolver, NodeId, Patch, ReferenceSolver, ResidualForm, Roe, Scheme,
    Settings, Stage,
};

/// Opens a back end.
pub type Open = fn() -> Box<dyn FlowSolver>;

/// Where the node that starts at a point is at a time.
type Motion = fn(DVec2, f64) -> DVec2;

/// The back end that the others are held to.
pub const REFERENCE: Open = || Box::new(ReferenceSolver::default());

const AT_REST: Primitive = Primitive { density: 1.0, velocity: DVec2::ZERO, pressure: 1.0 };

/// Every scheme in each of its forms.
pub fn methods() -> impl Iterator<Item = Settings> {
    let forms = |scheme| ResidualForm::EVERY.iter().map(move |&form| method(scheme, form));
    Scheme::ALL.into_iter().flat_map(forms).chain([muscl()])
}

/// The default of a time-accurate run.
pub fn muscl() -> Settings {
    method(Scheme::Muscl, ResidualForm::Nodal)
}

/// A scheme and a form, for air at the usual CFL number.
pub fn method(scheme: Scheme, residual: ResidualForm) -> Settings {
    Settings::new(Gas::AIR, scheme, residual, 0.8)
}

/// Moves the interior by up to 0.07, and leaves the sides where they are.
fn swirl(point: DVec2, time: f64) -> DVec2 {
    let shape = (PI * point.x).sin() * (2.0 * PI * point.y).sin();
    point + shape * (6.0 * time).sin() * DVec2::new(0.06, 0.04)
}

/// Also bends and turns the sides.
fn knead(point: DVec2, time: f64) -> DVec2 {
    swirl(point, time) + time * DVec2::new(-0.4 * point.x * point.y * point.y, 0.2 * point.x)
}

/// The unit square, cut into right triangles.
struct Square {
    rest: Vec<DVec2>,
    position: Vec<DVec2>,
    velocity: Vec<DVec2>,
    state: Vec<Roe>,
    predicted: Vec<Roe>,
    corners: Vec<[NodeId; 3]>,
    faces: Vec<Face>,
    motion: Option<Motion>,
    /// Whether the mesh is all patch. Otherwise it is all background.
    is_patch: bool,
    fallbacks: u64,
}

impl Square {
    fn new(
        last: usize,
        kind: FaceKind,
        motion: Option<Motion>,
        flow: impl Fn(DVec2) -> Primitive,
    ) -> Self {
        let side = last + 1;
        let node = |i: usize, j: usize| NodeId::new(j * side + i);
        let rest: Vec<_> = (0..side * side)
            .map(|k| DVec2::new((k % side) as f64, (k / side) as f64) / last as f64)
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
        Self {
            position: rest.clone(),
            velocity: vec![DVec2::ZERO; rest.len()],
            predicted: state.clone(),
            corners: corners.collect(),
            faces: edges
                .map(|ends| Face { ends, kind, exterior: ends.map(|node| state[node]) })
                .collect(),
            rest,
            state,
            motion,
            is_patch: false,
            fallbacks: 0,
        }
    }

    /// Gives the nodes the velocities that take them to their places `step` after `time`.
    fn aim(&mut self, time: f64, step: f64) {
        let Some(motion) = self.motion else { return };
        for (row, velocity) in self.velocity.iter_mut().enumerate() {
            *velocity = (motion(self.rest[row], time + step) - self.position[row]) / step;
        }
    }

    /// Runs a stage and returns its step.
    fn advance(&mut self, solver: &mut dyn FlowSolver, settings: Settings, stage: Stage) -> f64 {
        let background = |rows: usize| if self.is_patch { 0 } else { rows };
        let flow = Flow {
            position: &self.position,
            velocity: &self.velocity,
            background_moves: self.motion.is_some() && !self.is_patch,
            patch: Patch {
                first_node: background(self.rest.len()),
                first_cell: background(self.corners.len()),
                first_face: background(self.faces.len()),
                revision: 0,
                hole: &[],
                rim: &[],
                leeway: 1.0,
            },
            state: &mut self.state,
            predicted: &mut self.predicted,
            corners: &self.corners,
            removed: &vec![0; self.corners.len()],
            faces: &self.faces,
            twins: &[],
            edited: &[],
        };
        let report = solver.advance(flow, settings, stage);
        let report = report.unwrap_or_else(|error| panic!("{settings:?}: {error}"));
        self.fallbacks += report.fallbacks;
        report.step
    }

    fn run(&mut self, open: Open, settings: Settings, end: f64) {
        let (solver, mut time) = (&mut *open(), 0.0);
        while time < end * (1.0 - 1e-12) {
            self.aim(time, 1e-4);
            let step = self.advance(solver, settings, Stage::Predict { longest_step: end - time });
            self.aim(time, step);
            let step = self.advance(solver, settings, Stage::Correct { step });
            for (position, velocity) in self.position.iter_mut().zip(&self.velocity) {
                *position += step * velocity;
            }
            time += step;
        }
        solver.download(&mut self.state, None).unwrap();
    }

    fn nodes(&self) -> impl Iterator<Item = (DVec2, Primitive)> {
        self.position.iter().zip(&self.state).map(|(&point, &z)| (point, Gas::AIR.primitive(z)))
    }

    /// The integral of a value at the nodes.
    fn integral(&self, value: impl Fn(DVec2, Primitive) -> f64) -> f64 {
        let values: Vec<_> = self.nodes().map(|(point, state)| value(point, state)).collect();
        let content = |corners: &[NodeId; 3]| {
            let [a, b, c] = corners.map(|node| self.position[node]);
            corners.iter().map(|&node| values[node]).sum::<f64>() * (b - a).perp_dot(c - a) / 6.0
        };
        self.corners.iter().map(content).sum()
    }

    fn mass_and_energy(&self) -> DVec2 {
        DVec2::new(
            self.integral(|_, s| s.density),
            self.integral(|_, s| s.density * Gas::AIR.total_enthalpy(s) - s.pressure),
        )
    }

    /// The largest difference in density, velocity or pressure from some other states.
    fn gap(&self, others: impl Iterator<Item = Primitive>) -> f64 {
        let gaps = self.nodes().zip(others).map(|((_, ours), theirs)| {
            (ours.density - theirs.density).abs()
                + ours.velocity.distance(theirs.velocity)
                + (ours.pressure - theirs.pressure).abs()
        });
        crate::extent(gaps)[1]
    }
}

/// A uniform flow stays uniform to round-off, whether the patch moves or the background.
pub fn keeps_a_uniform_flow(open: Open, settings: Settings) {
    let stream = Primitive { density: 1.3, velocity: DVec2::new(0.7, -0.4), pressure: 0.9 };
    for is_patch in [false, true] {
        let mut mesh =
            Square { is_patch, ..Square::new(20, FaceKind::Open, Some(knead), |_| stream) };
        mesh.run(open, settings, 0.24);
        let gap = mesh.gap(std::iter::repeat(stream));
        assert!(gap < 1e-14, "{settings:?}: {gap}");
    }
}

/// A stream carries a jump in density at one pressure, through a mesh that deforms.
pub fn keeps_pressure_equilibrium(open: Open, settings: Settings) {
    let stream = Primitive { velocity: DVec2::new(0.7, -0.4), ..AT_REST };
    let density = |point: DVec2| if point.distance(DVec2::splat(0.45)) < 0.2 { 1.5 } else { 1.0 };
    for motion in [None, Some(swirl as Motion)] {
        let mut mesh = Square::new(20, FaceKind::Open, motion, |at| Primitive {
            density: density(at),
            ..stream
        });
        mesh.run(open, settings, 0.1);
        let gap =
            mesh.gap(mesh.nodes().map(|(_, state)| Primitive { density: state.density, ..stream }));
        assert!(gap < 1e-12, "{settings:?}: {gap}");
    }
}

fn uneven(point: DVec2) -> Primitive {
    Primitive {
        density: 1.0 + 0.5 * point.x,
        velocity: DVec2::splat(0.2),
        pressure: 1.0 + point.x * point.y,
    }
}

/// Between walls, mass and energy are kept to round-off. This fails if the swept areas are wrong,
/// or if the wall does not match the form of the residual.
pub fn conserves(open: Open, settings: Settings) {
    for (motion, is_patch) in [(None, false), (Some(swirl as Motion), false), (Some(swirl), true)] {
        let mut mesh = Square { is_patch, ..Square::new(20, FaceKind::Wall, motion, uneven) };
        let before = mesh.mass_and_energy();
        mesh.run(open, settings, 0.24);
        let change = mesh.mass_and_energy() - before;
        assert!(change.length() < 1e-13, "{settings:?}: {change}");
    }
}

/// Walls that move keep the mass in to round-off, and the flow is the reference's.
pub fn moving_walls_keep_the_mass(open: Open, settings: Settings) {
    let [reference, mesh] = [REFERENCE, open].map(|open| {
        let mut mesh = Square::new(20, FaceKind::Wall, Some(knead), uneven);
        mesh.run(open, settings, 0.24);
        mesh
    });
    // The mean of 1 + x/2 over the square.
    let change = mesh.mass_and_energy().x - 1.25;
    let gap = mesh.gap(reference.nodes().map(|(_, state)| state));
    assert!(change.abs() < 1e-13 && gap < 1e-10, "{settings:?}: {change}, {gap}");
}

/// A piston at the speed t sends out a simple wave, with p = (1 + t/(5a))⁷ on its face. The
/// energy of the gas grows by the work ∫ p t dt.
pub fn a_piston_does_its_work(open: Open, settings: Settings) {
    let piston: Motion = |point, time| point + 0.5 * time * time * (1.0 - point.x) * DVec2::X;
    let mut mesh = Square::new(40, FaceKind::Wall, Some(piston), |_| AT_REST);
    let (end, scale, before) = (0.4, 5.0 * 1.4_f64.sqrt(), mesh.mass_and_energy());
    mesh.run(open, settings, end);
    let primitive = |s: f64| scale * scale * (s.powi(9) / 9.0 - s.powi(8) / 8.0);
    let work = primitive(1.0 + end / scale) - primitive(1.0);
    let error = (mesh.mass_and_energy() - before).y / work - 1.0;
    assert!(error.abs() < 0.01, "{settings:?}: {error}");
}

/// A square that moves through still gas takes in the denser gas outside at its leading side alone.
pub fn open_sides_see_the_relative_stream(open: Open) {
    let slide: Motion = |point, time| point + 0.8 * time * DVec2::X;
    let mut mesh = Square::new(20, FaceKind::Open, Some(slide), |_| AT_REST);
    let outside = Gas::AIR.roe(Primitive { density: 2.0, ..AT_REST });
    mesh.faces.iter_mut().for_each(|face| face.exterior = [outside; 2]);
    mesh.run(open, method(Scheme::N, ResidualForm::Contour), 0.5);
    let middle = |column: usize| Gas::AIR.primitive(mesh.state[10 * 21 + column]).density;
    assert!(
        (middle(0) - 1.0).abs() < 0.01 && (middle(20) - 2.0).abs() < 0.01,
        "{} {}",
        middle(0),
        middle(20)
    );
}

/// Two streams that part at Mach 3.8 each, in a closed box, nearly empty its middle, and strike its walls.
/// The fallbacks keep mass and energy, and are the reference's.
pub fn fallbacks_are_conservative(open: Open, settings: Settings) {
    // The MUSCL scheme needs them only where colder streams run past each other too.
    let (along, pressure) = if settings.scheme == Scheme::Muscl { (2.0, 1e-4) } else { (0.0, 0.2) };
    let flow = |point: DVec2| Primitive {
        velocity: DVec2::new(2.0, along) * (point.x + 0.2 * point.y - 0.613).signum(),
        pressure,
        ..AT_REST
    };
    for motion in [None, Some(swirl as Motion)] {
        let [reference, mesh] = [REFERENCE, open].map(|open| {
            let mut mesh = Square::new(20, FaceKind::Wall, motion, flow);
            mesh.run(open, settings, 0.1);
            mesh
        });
        let change =
            mesh.mass_and_energy() - DVec2::new(1.0, pressure / 0.4 + 2.0 + 0.5 * along * along);
        let gap = mesh.gap(reference.nodes().map(|(_, state)| state));
        assert!(change.length() < 1e-13 && gap < 1e-10, "{settings:?}: {change}, {gap}");
        assert!(mesh.fallbacks > 0 && mesh.fallbacks == reference.fallbacks, "{settings:?}");
        assert!(mesh.nodes().all(|(_, state)| state.is_physical()));
    }
}

/// A second stage that is far too long for any scheme halves its step, and is still conservative.
pub fn a_step_is_shortened(open: Open) {
    let [(reference, _), (mesh, step)] = [REFERENCE, open].map(|open| {
        let (solver, settings) = (&mut *open(), method(Scheme::Lda, ResidualForm::Roe));
        let mut mesh = Square::new(20, FaceKind::Wall, None, uneven);
        mesh.advance(solver, settings, Stage::Predict { longest_step: 1.0 });
        let step = mesh.advance(solver, settings, Stage::Correct { step: 1.0 });
        solver.download(&mut mesh.state, None).unwrap();
        (mesh, step)
    });
    let change =
        mesh.mass_and_energy() - Square::new(20, FaceKind::Wall, None, uneven).mass_and_energy();
    assert!(step < 1.0 && step.log2().fract() == 0.0 && change.length() < 1e-13, "{step} {change}");
    assert!(mesh.gap(reference.nodes().map(|(_, state)| state)) < 1e-10);
}

/// 200 steady stages give the reference's flow, the last half of them with frozen weights.
pub fn relaxes_as_the_reference(open: Open, settings: Settings) {
    let [reference, mesh] = [REFERENCE, open].map(|open| {
        let (solver, mut mesh) = (&mut *open(), Square::new(20, FaceKind::Open, None, uneven));
        for count in 0..200 {
            mesh.advance(solver, settings, Stage::Relax { frozen: count >= 100 });
        }
        solver.download(&mut mesh.state, None).unwrap();
        mesh
    });
    let gap = mesh.gap(reference.nodes().map(|(_, state)| state));
    assert!(gap < 1e-10, "{settings:?}: {gap}");
}

/// An isentropic vortex of radius 0.08, carried through the middle of the square.
fn vortex(point: DVec2, time: f64) -> Primitive {
    let stream = DVec2::new(0.8, 0.3);
    let offset = (point - 0.5 - (time - 0.1) * stream) / 0.08;
    let swirl = 0.5 * (0.5 * (1.0 - offset.length_squared())).exp();
    let temperature = 1.0 - swirl * swirl / 7.0;
    Primitive {
        density: temperature.powf(2.5),
        velocity: stream + swirl * offset.perp(),
        pressure: temperature.powf(3.5),
    }
}

/// The order of the vortex's error in density, in the L² norm, from 48 to 96 cells a side.
pub fn vortex_order(open: Open, settings: Settings, deforming: bool) -> f64 {
    let [coarse, fine] = [48, 96].map(|cells| {
        let motion = deforming.then_some(swirl as Motion);
        let mut mesh = Square::new(cells, FaceKind::Open, motion, |point| vortex(point, 0.0));
        mesh.run(open, settings, 0.2);
        mesh.integral(|point, state| (state.density - vortex(point, 0.2).density).powi(2)).sqrt()
    });
    (coarse / fine).log2()
}
