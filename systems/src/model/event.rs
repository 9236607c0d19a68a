//! A change of pattern, for the record.

use std::fmt;

use super::error::StepError;
use super::graph::FrontCurve;
use super::kinds::FrontKind;
use crate::geometry::Place;

/// What has happened to a front.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Change {
    /// It has reached an open boundary.
    Left,
    /// It has reached a supersonic inflow, through which it cannot leave.
    Blocked,
    /// It has lost its strength.
    Faded,
    /// It is down to a few points.
    Shrank,
    /// It has bent too sharply.
    Folded,
    /// It has reached a wall, a corner or a periodic boundary.
    Struck,
    /// It has reached another front, or itself.
    Met,
    /// A junction has lost its solution.
    LostJunction,
    /// A step has failed beside it.
    Failed,
    /// It was found in the captured flow, and is fitted from now on.
    Found,
}

/// A change, and its place.
#[derive(Clone, Debug)]
pub struct TopologyEvent {
    /// What has happened.
    pub change: Change,
    /// Where.
    pub place: Place,
    pub(crate) front: FrontKind,
    /// The failure that showed it, if it was not seen coming.
    pub(crate) cause: Option<StepError>,
}

impl fmt::Display for TopologyEvent {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        const CAPTURED: &str = "; the flow there is captured";
        if let Some(cause) = &self.cause {
            return write!(f, "{}{CAPTURED}", cause.without_remedy());
        }
        let noun = if self.front == FrontKind::Shock { "shock" } else { "slip line" };
        let (deed, sequel) = match self.change {
            Change::Left => ("leaves the domain", ""),
            Change::Blocked => (
                "reaches a supersonic inflow",
                "; it cannot leave there, so the flow is wrong until it comes back: move that boundary upstream",
            ),
            Change::Faded => ("has faded", ""),
            Change::Shrank => ("has shrunk to a few points", CAPTURED),
            Change::Folded => ("folds", CAPTURED),
            Change::Struck => ("strikes the boundary", CAPTURED),
            Change::Met => ("meets another front", CAPTURED),
            Change::LostJunction | Change::Failed => ("cannot be fitted", CAPTURED),
            Change::Found => ("is found", ", and fitted"),
        };
        write!(f, "a {noun} {deed} at {}{sequel}", self.place)
    }
}

/// A change at a point of a front.
pub(super) fn event(curve: &FrontCurve, change: Change, row: usize) -> TopologyEvent {
    let place = Place(curve.samples[row].position);
    TopologyEvent { change, place, front: curve.kind, cause: None }
}
