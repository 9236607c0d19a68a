//! Fronts that a special point must shed, drawn along the flow's own lines.

use glam::DVec2;
use shockfit_kernels::{Family, Gas, Primitive};

use super::flow::CapturedFlow;
use crate::geometry::crossing;
use crate::model::thresholds::{SETBACK, SMEAR};
use crate::model::{CurvePoint, FrontCurve, FrontKind, PointKind};

/// A streamline that has not left the domain after this many spacings goes round in circles.
const LONGEST: usize = 20_000;

/// The start of a streamline or a Mach line.
pub(super) struct ShedLine {
    source: PointKind,
    place: DVec2,
    direction: DVec2,
    /// That of a Mach line.
    family: Option<Family>,
}

impl ShedLine {
    pub fn slip_line(source: PointKind, place: DVec2, stream: DVec2) -> Self {
        Self { source, place, direction: stream.normalize(), family: None }
    }

    /// The weak wave from a point where two shocks merge.
    pub fn mach_line(place: DVec2, gas: Gas, ahead: Primitive, family: Family) -> Self {
        let (source, direction) = (PointKind::Quadruple, heading(gas, ahead, Some(family)));
        Self { source, place, direction, family: Some(family) }
    }

    /// The front from here to an open boundary, or to just short of whatever is in its way.
    pub fn follow(&self, flow: &CapturedFlow<'_>, others: &[FrontCurve]) -> FrontCurve {
        let (mut points, mut direction) = (vec![self.place], self.direction);
        let mut spacing = flow.spacing(self.place);
        let end = loop {
            let here = points[points.len() - 1];
            // The flow round the source is smeared.
            if points.len() > SMEAR as usize + 1
                && let Some(state) = flow.state(here + 0.5 * spacing * direction)
            {
                direction = heading(flow.gas, state, self.family);
            }
            let ahead = [0.01, SETBACK + 1.0].map(|steps| here + steps * spacing * direction);
            let blocked = others
                .iter()
                .flat_map(FrontCurve::edges)
                .any(|edge| crossing(edge, ahead).is_some());
            match flow.domain.first_hit(ahead) {
                _ if blocked || points.len() > LONGEST => break PointKind::End,
                Some(anchor) if flow.condition(anchor).is_closed() => break PointKind::End,
                Some(anchor) => {
                    points.push(flow.domain.position(anchor));
                    break PointKind::Outlet;
                }
                None => points.push(here + spacing * direction),
            }
            spacing = flow.spacing(points[points.len() - 1]);
        };
        let mut ends = [self.source, end];
        if self.family == Some(Family::Right) {
            points.reverse();
            ends.reverse();
        }
        let kind = if self.family.is_some() { FrontKind::Shock } else { FrontKind::Slip };
        let sample = |place| {
            CurvePoint::new(
                place,
                flow.spacing(place),
                [flow.gas.roe(flow.nearest_state(place)); 2],
            )
        };
        FrontCurve::new(kind, points.into_iter().map(sample).collect(), ends)
    }
}

/// The direction of the stream, or of one of its Mach lines.
fn heading(gas: Gas, state: Primitive, family: Option<Family>) -> DVec2 {
    let angle = gas.mach(state).recip().min(1.0).asin();
    let turn = family.map_or(0.0, |family| if family == Family::Left { angle } else { -angle });
    DVec2::from_angle(turn).rotate(state.velocity.normalize_or(DVec2::X))
}
