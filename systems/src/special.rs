//! The kinds of special point, and their entities.

use bevy_ecs::prelude::*;
use bevy_ecs::system::SystemParam;
use serde::{Deserialize, Serialize};

use crate::components::{Anchor, Heading, Joins, Unsolved};

/// What happens where a front ends.
#[derive(Component, Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum PointKind {
    /// The front enters at a fixed place, between the states of the boundary on either side.
    Inlet,
    /// The front leaves through the boundary and slides along it.
    Outlet,
    /// The front stands square on a wall and slides along it.
    WallFoot,
    /// A shock is attached to a kink of a wall, or one to each side of a sharp nose.
    Corner,
    /// A shock reflects from a wall as another.
    RegularReflection,
    /// An incident shock, a reflected shock, a Mach stem and a slip line meet.
    Triple,
    /// Two shocks meet, and two shocks and a slip line leave.
    Quadruple,
    /// Two shocks and a slip line leave a sharp edge.
    TrailingEdge,
    /// A shock fades into a Mach line.
    Start,
    /// The fitting stops; the rest of the discontinuity is captured.
    End,
    /// The front goes on as another end does: it is closed, or crosses a periodic boundary.
    /// This is no place in the flow, and results do not list it.
    Joint,
}

impl PointKind {
    /// Whether it lies on the boundary. A joint does only if it is periodic.
    pub(crate) fn is_anchored(self) -> bool {
        self.is_fixed() || matches!(self, Self::Outlet | Self::WallFoot | Self::RegularReflection)
    }

    /// Whether it never moves.
    pub(crate) fn is_fixed(self) -> bool {
        matches!(self, Self::Inlet | Self::Corner | Self::TrailingEdge)
    }

    /// Whether its shock point obeys the jump relations like any other.
    pub(crate) fn is_ordinary(self) -> bool {
        matches!(self, Self::Outlet | Self::WallFoot | Self::Joint)
    }

    /// Whether it lies in the flow with nothing beyond it.
    pub(crate) fn is_tip(self) -> bool {
        matches!(self, Self::Start | Self::End)
    }

    /// How many ends of fronts make up one.
    pub(crate) fn joined_ends(self) -> std::ops::RangeInclusive<usize> {
        match self {
            Self::Inlet | Self::Outlet | Self::WallFoot | Self::Start | Self::End => 1..=1,
            Self::Corner => 1..=2,
            Self::RegularReflection | Self::Joint => 2..=2,
            Self::TrailingEdge => 3..=3,
            Self::Triple => 4..=4,
            Self::Quadruple => 5..=5,
        }
    }

    /// Whether it cannot do without any of its fronts.
    pub(crate) fn binds_fronts(self) -> bool {
        *self.joined_ends().start() > 1
    }

    /// What it is made of, for a message.
    pub(crate) fn recipe(self) -> &'static str {
        match self {
            Self::Corner => "one shock, or one on each side of a nose",
            Self::RegularReflection => "two shocks, one behind the other",
            Self::Triple => {
                "a slip line between a reflected shock and a stem, and an incident shock"
            }
            Self::Quadruple => "a slip line between two outgoing shocks, and two incident shocks",
            Self::TrailingEdge => "a slip line between two shocks",
            Self::Joint => {
                "two ends of one kind of front, at one place or one period apart, with the same side upstream"
            }
            _ => "the end of one front",
        }
    }
}

impl std::fmt::Display for PointKind {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        self.serialize(f)
    }
}

/// A special point as plain data.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Knot {
    pub kind: PointKind,
    pub joins: Joins,
    pub anchor: Option<Anchor>,
    heading: Heading,
    unsolved: Unsolved,
}

impl Knot {
    pub fn new(kind: PointKind, joins: Joins, anchor: Option<Anchor>) -> Self {
        Self { kind, joins, anchor, heading: Heading::default(), unsolved: Unsolved::default() }
    }
}

type Parts = (&'static PointKind, &'static Joins, &'static Heading, &'static Unsolved);

/// Read access to the special points.
#[derive(SystemParam)]
pub(crate) struct Knots<'w, 's>(Query<'w, 's, (Parts, Option<&'static Anchor>)>);

impl Knots<'_, '_> {
    pub fn all(&self) -> Vec<Knot> {
        let knots = self.0.iter().map(|((&kind, joins, &heading, &unsolved), anchor)| Knot {
            kind,
            joins: joins.clone(),
            anchor: anchor.copied(),
            heading,
            unsolved,
        });
        knots.collect()
    }
}

pub(crate) fn replace_special_points(world: &mut World, knots: Vec<Knot>) {
    let old: Vec<_> = world.query_filtered::<Entity, With<Joins>>().iter(world).collect();
    for entity in old {
        world.despawn(entity);
    }
    for Knot { kind, joins, anchor, heading, unsolved } in knots {
        match anchor {
            Some(anchor) => world.spawn((kind, joins, heading, unsolved, anchor)),
            None => world.spawn((kind, joins, heading, unsolved)),
        };
    }
}
