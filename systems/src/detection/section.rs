//! The Riemann problem at one point of an interaction, set beside the captured flow there.

use glam::{DVec2, DVec4};
use shockfit_kernels::{Gas, Primitive, RiemannSolution};

use super::flow::CapturedFlow;
use super::outer::OuterFlow;
use crate::conservation::sizes;
use crate::front::first_obstacle;
use crate::model::CurvePoint;
use crate::model::thresholds::{BOUNDARY_GAP, LEVEL, MARGIN, SMEAR};

/// The flow along the normal through one point of the line. Distances are to the left of it.
#[derive(Clone, Copy)]
pub(super) struct Section {
    pub origin: CurvePoint,
    pub normal: DVec2,
    /// The divergence of the normals.
    curvature: f64,
    age: f64,
    /// With the outer states as they are now, and as they were.
    pub solution: RiemannSolution,
    first: RiemannSolution,
    /// How far the captured waves have spread, to the left and to the right.
    pub limits: [f64; 2],
    /// The flow beyond them.
    outer: [OuterFlow; 2],
}

impl Section {
    pub fn of(
        flow: &CapturedFlow<'_>,
        origin: CurvePoint,
        normal: DVec2,
        curvature: f64,
        age: f64,
    ) -> Option<Self> {
        let solution =
            RiemannSolution::new(flow.gas, origin.states.map(|z| flow.gas.primitive(z)), normal)?;
        Some(Self {
            origin,
            normal,
            curvature,
            age,
            solution,
            first: solution,
            limits: [0.0; 2],
            outer: solution.outer.map(OuterFlow::uniform),
        })
    }

    pub fn place(&self, distance: f64) -> DVec2 {
        self.origin.position + distance * self.normal
    }

    /// How far a wave has come, at the mean of its first speed and its present one.
    pub fn reached(&self, speed: impl Fn(&RiemannSolution) -> f64) -> f64 {
        self.age * speed(&self.first).midpoint(speed(&self.solution))
    }

    fn head(&self, side: usize) -> f64 {
        self.reached(|solution| solution.wave_speeds(side)[0])
    }

    /// The farthest that a signal can have come from the line.
    fn travel(&self, flow: &CapturedFlow<'_>) -> f64 {
        let states = self.solution.outer.into_iter().chain(self.solution.inner);
        self.age
            * states
                .map(|state| state.velocity.length() + flow.gas.sound_speed(state))
                .fold(0.0, f64::max)
    }

    /// Takes the outer states from beyond the smear, where there is room to see them.
    pub fn read_outer_flow(&mut self, flow: &CapturedFlow<'_>, wall: Option<usize>) -> Option<()> {
        let (spacing, mut outer) = (self.origin.spacing, self.solution.outer);
        // The first flow is averaged over the duals, and a captured wave soon smears to its full width.
        let smear = (MARGIN * spacing + 3.0 * self.travel(flow)).min((SMEAR + 1.0) * spacing);
        for (side, sign) in [(0, 1.0), (1, -1.0)].into_iter().filter(|at| wall != Some(at.0)) {
            let head = self.head(side);
            let from = if wall.is_some() { head } else { self.age * self.solution.contact_speed() };
            let way =
                [from, head + sign * (smear + (MARGIN + 1.0) * spacing)].map(|at| self.place(at));
            let end = first_obstacle(flow.fitted, flow.domain, way).map_or(way[1], |hit| hit.place);
            let room = sign * ((end - self.origin.position).dot(self.normal) - head);
            if room < BOUNDARY_GAP * spacing {
                return None;
            }
            // The cells that a front crosses hold no flow.
            let (near, far) = (smear.min(room - spacing), room - spacing);
            self.limits[side] = head + sign * smear.min(room);
            let [a, b] = [near, far].map(|gap| flow.state(self.place(head + sign * gap)));
            if let (true, Some(a), Some(b)) = (near >= smear.min(MARGIN * spacing), a, b) {
                let line = match far - near > spacing {
                    true => OuterFlow::through([(head + sign * near, a), (head + sign * far, b)]),
                    false => OuterFlow::uniform(a),
                };
                if line.change_over(spacing) < LEVEL {
                    (outer[side], self.outer[side]) = (line.at(head), line);
                }
            }
        }
        if let Some(side) = wall {
            let (gas, speed) = (outer[1 - side], self.solution.contact_speed());
            let velocity =
                gas.velocity + 2.0 * (speed - gas.velocity.dot(self.normal)) * self.normal;
            (outer[side], self.limits[side]) =
                (Primitive { velocity, ..gas }, [SMEAR, -SMEAR][side] * spacing + self.age * speed);
        }
        self.solution = RiemannSolution::new(flow.gas, outer, self.normal)?;
        Some(())
    }

    /// By how many spacings its waves would have to move, to hold what the captured flow does.
    pub fn misfit(&self, flow: &CapturedFlow<'_>) -> f64 {
        const PARTS: f64 = 8.0;
        let (gas, spacing) = (flow.gas, self.origin.spacing);
        // The cells that a fitted front crosses may lie within a spacing of the limits.
        let (first, length) =
            (self.limits[1] + spacing, self.limits[0] - self.limits[1] - 2.0 * spacing);
        let places = (0..(PARTS * length / spacing) as u32)
            .map(|k| first + (f64::from(k) + 0.5) / PARTS * spacing);
        let drift = self.solution.inner[0].velocity;
        let conserved = |state: Primitive| DVec4::from(gas.conserved(state.seen_from(drift)));
        let (mut excess, mut low, mut high) = (DVec4::ZERO, DVec4::MAX, DVec4::MIN);
        for (at, captured) in places.filter_map(|at| Some((at, flow.state(self.place(at))?))) {
            let exact = conserved(self.state(gas, at).0);
            (excess, low, high) =
                (excess + conserved(captured) - exact, low.min(exact), high.max(exact));
        }
        let size = |change: DVec4| (change / sizes(high)).length();
        size(excess) / PARTS / size(high - low)
    }

    /// Its outer flow, at the place of another.
    pub fn moved_to(self, flow: &CapturedFlow<'_>, other: &Self) -> Option<Self> {
        let solution = RiemannSolution::new(flow.gas, self.solution.outer, other.normal)?;
        Some(Self { solution, limits: self.limits, outer: self.outer, ..*other })
    }

    /// A state of the plane solution on one side of the contact, thinned as the gas has spread from
    /// a curved line. The waves have on average been there for half the time.
    fn spread(&self, gas: Gas, state: Primitive, side: usize) -> Primitive {
        let speed = (state.velocity - self.solution.outer[side].velocity).dot(self.normal);
        let density = state.density * (-0.5 * self.age * self.curvature * speed).exp();
        Primitive {
            density,
            pressure: state.pressure * gas.entropy(state)
                / gas.entropy(Primitive { density, ..state }),
            ..state
        }
    }

    /// The state at a `share` of the way from the contact to the head of one wave. The gas at the
    /// contact has the entropy that the first waves gave it.
    pub fn within(&self, gas: Gas, plane: Primitive, side: usize, share: f64) -> Primitive {
        let state = self.spread(gas, plane, side);
        let [first, now] = [self.first, self.solution].map(|at| gas.entropy(at.inner[side]));
        let entropy = gas.entropy(state) * (first / now).powf(1.0 - share);
        Primitive { density: gas.density_at(state.pressure, entropy), ..state }
    }

    /// The state at a distance, and the side if that is beyond the waves.
    pub fn state(&self, gas: Gas, distance: f64) -> (Primitive, Option<usize>) {
        let beyond = [distance > self.head(0), distance <= self.head(1)].iter().position(|&is| is);
        match beyond {
            Some(side) => (self.outer[side].at(distance), beyond),
            None => {
                let contact = self.reached(RiemannSolution::contact_speed);
                let side = usize::from(distance < contact);
                let speeds = [self.solution.contact_speed(), self.solution.wave_speeds(side)[0]];
                let share = (distance - contact) / (self.head(side) - contact);
                let plane = self.solution.state_at(speeds[0] + share * (speeds[1] - speeds[0]));
                (self.within(gas, plane, side, share), None)
            }
        }
    }
}
