//! Implicit stepping, for the flow and the fronts together.
//!
//! Newton's method looks for the flow that a stage of the schedule leaves as it is. So it solves
//! the very equations of the explicit run, whatever the scheme, boundaries and special points.

mod newton;
mod saved;
mod trial;
mod unknowns;

use bevy_ecs::prelude::*;
use glam::{DVec4, Mat4};
use shockfit_kernels::linear::norm;

use self::newton::Iterate;
pub(crate) use self::saved::SavedImplicit;
use self::trial::Trial;
use self::unknowns::{Unknowns, list_unknowns};
use crate::ecs::{Clock, Column, MeshVelocity, Monitor, PatchRecord, Phase, read, run_stage};
use crate::model::TimeMode;

/// The range of a pseudo-time step, in explicit steps, and its first value.
const CFL_RANGE: [f64; 2] = [1.0, 1e8];
const FIRST_CFL: f64 = 10.0;
/// The matrix is formed again once GMRES has spent this many iterations with it.
const MATRIX_LIFE: usize = 150;
/// A time step is solved once F has fallen to the first share; or to the second, if it falls no
/// further, as at the kinks of a nonlinear scheme.
const TIME_TOLERANCES: [f64; 2] = [1e-5, 2e-2];
/// After this many Newton steps, a time step is halved.
const TIME_PATIENCE: usize = 12;

/// Where no implicit time step converges, the reach falls to this: some 25 explicit steps follow.
const EXPLICIT_SPELL: f64 = 0.1;

/// What one implicit step hands to the next.
#[derive(Resource)]
pub(crate) struct Implicit {
    /// How many explicit steps long a time step is.
    stretch: f64,
    /// The same for the next one, which is shorter after one that did not converge.
    reach: f64,
    cfl: f64,
    /// For the patch of this revision.
    unknowns: Option<(u64, Unknowns)>,
    /// And the iterations that it has served.
    jacobian: Option<(Vec<Mat4>, usize)>,
}

/// Takes the place of the stages of a step.
pub(crate) fn implicit_step(world: &mut World) {
    let (monitor, time_mode) =
        (world.resource::<Monitor>().clone(), world.resource::<Clock>().time_mode);
    monitor.watch_rest("implicit_step", || {
        world.resource_scope(|world, mut implicit: Mut<Implicit>| match time_mode {
            TimeMode::Steady => implicit.relax(world),
            TimeMode::TimeAccurate => implicit.advance(world),
        });
    });
}

impl Implicit {
    pub fn new(stretch: f64) -> Self {
        Self { stretch, reach: stretch, cfl: FIRST_CFL, unknowns: None, jacobian: None }
    }

    fn take_unknowns(&mut self, world: &mut World) -> (u64, Unknowns) {
        let revision = world.resource::<PatchRecord>().revision;
        self.unknowns.take().filter(|(made, _)| *made == revision).unwrap_or_else(|| {
            self.jacobian = None;
            (revision, read(world, list_unknowns, ()))
        })
    }

    /// One Newton step from `from`, if it does no harm.
    fn improve(
        &mut self,
        trial: &mut Trial<'_>,
        unknowns: &Unknowns,
        from: &Iterate,
    ) -> Option<Iterate> {
        let outcome = self.attempt(trial, unknowns, from);
        let factor = outcome.as_ref().map_or(0.2, |(_, factor)| *factor);
        self.cfl = (self.cfl * factor).clamp(CFL_RANGE[0], CFL_RANGE[1]);
        outcome.map(|(next, _)| next)
    }

    /// The next iterate, and the factor for the next pseudo-time step: it grows while all goes well.
    fn attempt(
        &mut self,
        trial: &mut Trial<'_>,
        unknowns: &Unknowns,
        from: &Iterate,
    ) -> Option<(Iterate, f64)> {
        let kept = self.jacobian.take().filter(|(_, spent)| *spent < MATRIX_LIFE);
        let (jacobian, spent) =
            kept.or_else(|| Some((from.jacobian(trial, &unknowns.sparsity)?, 0)))?;
        let step = from.newton_step(trial, (&unknowns.sparsity, &jacobian), self.cfl)?;
        let share = trial.safe_share(&from.change, &step.x);
        let next = from.advanced(trial, share, &step.x)?;
        let growth = Some(norm(&next.value) / norm(&from.value)).filter(|growth| *growth < 5.0)?;
        self.jacobian = Some((jacobian, spent + step.iterations));
        let factor = if step.residual > 0.5 || growth > 2.0 {
            0.4
        } else if share < 1.0 {
            (1.2 * share).clamp(0.3, 1.0)
        } else if step.residual > 0.1 || growth > 1.2 {
            1.0
        } else {
            3.0
        };
        Some((next, factor))
    }

    /// Moves the flow and the fronts by one Newton step. An ordinary stage follows, which finds
    /// the residual, and any real failure.
    fn relax(&mut self, world: &mut World) {
        let (revision, unknowns) = self.take_unknowns(world);
        // A front's end slides along its normal, which a new patch does not have yet.
        run_stage(world, Phase::Start);
        if world.resource::<Monitor>().outcome().is_err() {
            return;
        }
        let mut trial = Trial::new(world, &unknowns.blocks, Phase::Relax, &[]);
        let none = vec![DVec4::ZERO; unknowns.blocks.len()];
        let from = Iterate::at(&mut trial, none.clone());
        trial.hold_weights(true);
        let next = from.and_then(|from| self.improve(&mut trial, &unknowns, &from));
        trial.hold_weights(false);
        trial.load(&next.map_or(none, |next| next.change));
        self.unknowns = Some((revision, unknowns));
        run_stage(world, Phase::Relax);
    }

    /// Takes one step of the trapezoidal rule, as long a one as converges.
    fn advance(&mut self, world: &mut World) {
        let first_velocity: Vec<MeshVelocity> =
            read(world, |velocity: Column<MeshVelocity>| velocity.rows().to_vec(), ());
        // The explicit prediction is the first guess, and its step is the pseudo-time step.
        run_stage(world, Phase::Predict);
        if world.resource::<Monitor>().outcome().is_err() {
            return;
        }
        let (revision, unknowns) = self.take_unknowns(world);
        let (pace, limit) = (world.resource::<Clock>().step, world.resource::<Clock>().limit);
        let solved = loop {
            let step = (self.reach * pace).min(limit);
            world.resource_mut::<Clock>().step = step;
            if self.reach < 1.0 {
                break false;
            }
            let mut trial =
                Trial::new(world, &unknowns.blocks, Phase::Iterate { pace }, &first_velocity);
            // With the whole step as its pace, the last stage is conservative to round-off.
            let change = self.solve(&mut trial, &unknowns);
            if change.is_some_and(|change| trial.finish(&change, Phase::Iterate { pace: step })) {
                break true;
            }
            trial.load(&vec![DVec4::ZERO; unknowns.blocks.len()]);
            self.reach = if step > 2.0 * pace { 0.5 * step / pace } else { EXPLICIT_SPELL };
        };
        if solved {
            let mut clock = world.resource_mut::<Clock>();
            clock.longest_step = clock.longest_step.max(clock.step);
        } else {
            world.resource_mut::<Clock>().step = pace;
            run_stage(world, Phase::Correct);
        }
        self.reach = (self.reach * 1.1).min(self.stretch);
        self.unknowns = Some((revision, unknowns));
    }

    /// The change from the first guess to the end of the time step, if that can be found.
    fn solve(&mut self, trial: &mut Trial<'_>, unknowns: &Unknowns) -> Option<Vec<DVec4>> {
        let mut iterate = Iterate::at(trial, vec![DVec4::ZERO; unknowns.blocks.len()])?;
        let round_off = 1e-14 * (iterate.value.len() as f64).sqrt();
        let [tight, loose] = TIME_TOLERANCES.map(|share| share * norm(&iterate.value) + round_off);
        self.cfl = FIRST_CFL * self.stretch;
        for _ in 0..TIME_PATIENCE {
            let size = norm(&iterate.value);
            let next = (size > tight).then(|| self.improve(trial, unknowns, &iterate)).flatten();
            if size <= loose && next.as_ref().is_none_or(|next| norm(&next.value) > 0.5 * size) {
                return Some(iterate.change);
            }
            iterate = next.unwrap_or(iterate);
        }
        (norm(&iterate.value) <= loose).then_some(iterate.change)
    }
}
