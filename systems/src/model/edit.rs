//! A proposed change to the pattern of the fronts.

use glam::DVec2;
use shockfit_kernels::{NodeId, Roe};

use super::cut::Cut;
use super::error::StepError;
use super::event::{Change, TopologyEvent, event};
use super::graph::FrontCurve;
use super::interaction::Interaction;
use super::thresholds::{FEWEST_WITH_A_TIP, INFLUENCE, MISFIT, PATIENCE, SETBACK};

/// What is to go, and what is to be fitted.
#[derive(Default)]
pub(crate) struct Edit {
    pub cuts: Vec<Cut>,
    pub added: Vec<FrontCurve>,
    /// The residual of the jump relations that they may have.
    pub misfit: f64,
    pub transfer: Transfer,
    /// The Riemann problems that the cuts leave.
    pub interactions: Vec<Interaction>,
    /// What to report once it is done.
    pub events: Vec<TopologyEvent>,
}

/// What becomes of the flow round the fronts that are added.
#[derive(Default)]
pub(crate) enum Transfer {
    /// Nothing: a case has drawn them. They are a first guess, and need not meet the jump relations.
    #[default]
    Keep,
    /// Within this many spacings, it takes the states on their sides.
    Sharpen(f64),
    Replace(Vec<NodeEdit>),
}

/// A node's new state, and its weight among those that take up what the edit loses.
#[derive(Clone, Copy)]
pub(crate) struct NodeEdit {
    pub node: NodeId,
    pub state: Roe,
    pub weight: f64,
}

impl Edit {
    /// Fits fronts that were found in the flow.
    pub fn of_found(added: Vec<FrontCurve>, transfer: Transfer) -> Self {
        let events = added.iter().map(|curve| event(curve, Change::Found, curve.samples.len() / 2));
        Self { events: events.collect(), added, misfit: MISFIT[1], transfer, ..Self::default() }
    }

    /// Gives up a whole front.
    pub fn of_front(curve: &FrontCurve, change: Change, cut: Cut) -> Self {
        let events = vec![event(curve, change, curve.samples.len() / 2)];
        Self { cuts: vec![cut], events, ..Self::default() }
    }

    /// Gives up a front round some of its points; the event is at `first`. A tip that was cut back
    /// is cut again and again as it goes on, which is reported only if it spoils the flow or may
    /// cost a junction.
    pub fn of_points(curve: &FrontCurve, change: Change, first: usize, rows: &[usize]) -> Self {
        let mut ends = curve.ends.into_iter().zip([0, curve.samples.len() - 1]);
        let is_new = change == Change::Blocked
            || curve.junctions().next().is_some()
            || !curve.past.was_cut
            || !ends.any(|(kind, end)| kind.is_tip() && end.abs_diff(first) <= FEWEST_WITH_A_TIP);
        let cuts = rows.iter().map(|&row| Cut::Round(curve.samples[row].position, SETBACK));
        let events = is_new.then(|| event(curve, change, first)).into_iter().collect();
        Self { cuts: cuts.collect(), events, ..Self::default() }
    }

    /// Gives up what is nearest to a failure. `None` unless a front may be to blame.
    pub fn of_failure(curves: &[FrontCurve], error: &StepError, failures: usize) -> Option<Self> {
        let change = match error {
            StepError::FrontOutside(_) | StepError::EndAtCorner(_) => Change::Struck,
            StepError::FrontTooShort(_) => Change::Shrank,
            StepError::Tangled(_) | StepError::Crossing { .. } => Change::Met,
            StepError::Junction { .. } => Change::LostJunction,
            StepError::Motion(..) | StepError::Exterior(_) | StepError::AtInflow(_) => return None,
            _ => Change::Failed,
        };
        let (gap, mut edit) = Self::nearest_to(curves, error.place()?.0, change, failures)?;
        edit.events.iter_mut().for_each(|event| event.cause = Some(error.clone()));
        // Only the flow can fail without a front.
        (gap < INFLUENCE || !matches!(error, StepError::Unphysical(_))).then_some(edit)
    }

    /// The spacings from the place of a failure to the fronts, and the edit that clears it.
    pub fn nearest_to(
        curves: &[FrontCurve],
        place: DVec2,
        change: Change,
        failures: usize,
    ) -> Option<(f64, Self)> {
        let points = curves.iter().flat_map(|curve| {
            let gaps = curve.samples.iter().map(|at| at.position.distance(place) / at.spacing);
            gaps.enumerate().map(move |(row, gap)| (gap, curve, row))
        });
        let (gap, curve, row) = points.min_by(|a, b| a.0.total_cmp(&b.0))?;
        let radius = if failures < PATIENCE { gap + SETBACK } else { f64::INFINITY };
        let cuts = vec![Cut::Round(place, radius)];
        Some((gap, Self { cuts, ..Self::of_points(curve, change, row, &[]) }))
    }

    /// What to report if it is refused, and whether a later search may propose it again.
    pub fn refusal(&self) -> Option<(TopologyEvent, bool)> {
        let (curve, recurs) = (self.added.first()?, matches!(self.transfer, Transfer::Sharpen(_)));
        Some((event(curve, Change::Failed, curve.samples.len() / 2), recurs))
    }

    /// Makes the cuts of `other` too.
    pub fn join(&mut self, other: Self) {
        self.cuts.extend(other.cuts);
        self.interactions.extend(other.interactions);
        self.events.extend(other.events);
        // Each of two fronts that meet sees it coming.
        self.events.dedup_by(|a, b| (a.change, b.change) == (Change::Met, Change::Met));
    }
}
