//! Carries a moving shock on from its tip: along a captured shock, or to a junction.
//!
//! The incident shock of a junction is known from its front. The waves that leave the junction come
//! from its polars, and the captured flow must confirm them.

use glam::DVec2;
use shockfit_kernels::{Family, Polar, Primitive, ShockJump, TriplePoint, crossing_velocity};

use super::flow::CapturedFlow;
use super::profile::ShockProfile;
use super::trace::LooseEnd;
use crate::geometry::crossing;
use crate::model::thresholds::{INFLUENCE, LEVEL, SETBACK, SMEAR, WEAKEST_MOVING};
use crate::model::{CurvePoint, FrontCurve, FrontKind, PointKind, resample};

/// The length of a front that leaves a new junction, in spacings.
const LEG: f64 = 2.0 * INFLUENCE;

/// A fitted shock, a few points short of an `end`, where it is free of that tip's errors.
#[derive(Clone, Copy)]
pub(super) struct Tip {
    pub is_last: bool,
    pub point: CurvePoint,
    pub profile: ShockProfile,
    /// The way that it goes on.
    pub direction: DVec2,
}

/// Each twice: the second lies farther back if there is room, since a tip can run on past a junction.
pub(super) fn tips(flow: &CapturedFlow<'_>) -> Vec<(Tip, Option<Tip>)> {
    let tip = |front: usize, is_last: bool, steps: usize| {
        let curve = &flow.fitted[front];
        let (last, setback) = (curve.samples.len() - 1, steps * (SETBACK as usize + 1));
        let is_tip =
            curve.kind == FrontKind::Shock && curve.ends[usize::from(is_last)] == PointKind::End;
        (is_tip && last > 2 * setback).then_some(())?;
        let [point, inner] = [setback, setback + SMEAR as usize]
            .map(|steps| curve.samples[if is_last { last - steps } else { steps }]);
        let ([ahead, behind], spacing) =
            (point.states.map(|z| flow.gas.primitive(z)), point.spacing);
        let direction = (point.position - inner.position).normalize();
        let normal = if is_last { direction.perp() } else { -direction.perp() };
        let profile = ShockProfile {
            position: point.position,
            normal,
            ahead,
            behind,
            spacing,
            width: 2.0 * SMEAR * spacing,
        };
        Some(Tip { is_last, point, profile, direction })
    };
    (0..flow.fitted.len())
        .flat_map(|front| {
            [false, true].map(|is_last| Some((tip(front, is_last, 1)?, tip(front, is_last, 2))))
        })
        .flatten()
        .collect()
}

impl Tip {
    fn extension(&self) -> [DVec2; 2] {
        [SMEAR, SMEAR + LEG]
            .map(|spacings| self.point.position + spacings * self.point.spacing * self.direction)
    }

    /// The regular reflection, if it is about to reach a wall that can have one.
    pub fn reflection(&self, flow: &CapturedFlow<'_>) -> Option<Vec<FrontCurve>> {
        let anchor =
            flow.domain.first_hit(self.extension()).filter(|&anchor| flow.is_wall(anchor))?;
        let (place, along, drift) = (
            flow.domain.position(anchor),
            flow.domain.tangent(anchor),
            flow.domain.velocity(anchor),
        );
        let ShockJump { downstream, speed } = self.profile.jump(flow.gas);
        let velocity = crossing_velocity([
            (self.profile.normal, speed),
            (along.perp(), drift.dot(along.perp())),
        ]);
        let stream = self.profile.ahead.velocity - velocity;
        (stream.dot(self.direction) > 0.0).then_some(())?;
        let polar = Polar::new(flow.gas, downstream.seen_from(velocity), self.family(stream));
        let behind = polar.turn_into(along * along.dot(stream)).ok()?.seen_from(-velocity);
        let junction = Junction {
            kind: PointKind::RegularReflection,
            place,
            velocity,
            spacing: self.point.spacing,
        };
        let reflected = junction.shock(flow, [downstream, behind], stream)?;
        Some(vec![self.incident(flow, &junction), reflected])
    }

    /// The place of a triple point with a traced `stem`, and its other three fronts.
    pub fn triple_point(
        &self,
        flow: &CapturedFlow<'_>,
        stem: &LooseEnd,
    ) -> Option<(DVec2, Vec<FrontCurve>)> {
        let place = crossing(self.extension(), stem.extension())?;
        let (incident, own) = (self.profile.jump(flow.gas), stem.profile.jump(flow.gas));
        let guess = crossing_velocity([
            (self.profile.normal, incident.speed),
            (stem.profile.normal, own.speed),
        ]);
        let stream = self.profile.ahead.velocity - guess;
        (stream.dot(self.direction) > 0.0).then_some(())?;
        let point = TriplePoint {
            ahead: self.profile.ahead,
            incident_normal: self.profile.normal,
            incident,
            behind_stem: own.downstream,
            stem_normal: stem.profile.normal,
            reflected: self.family(stream),
        };
        let (velocity, mut behind) = point.solve(flow.gas).ok()?;
        let junction =
            Junction { kind: PointKind::Triple, place, velocity, spacing: self.point.spacing };
        let wake = behind[0].velocity - velocity;
        let reflected = junction.shock(flow, [incident.downstream, behind[0]], wake)?;
        if point.reflected == Family::Right {
            behind.reverse();
        }
        let slip_line = junction.leg(flow, FrontKind::Slip, wake.normalize(), behind)?;
        Some((place, vec![self.incident(flow, &junction), reflected, slip_line]))
    }

    /// That of the reflected shock, which leaves on the side from which this one comes.
    fn family(&self, stream: DVec2) -> Family {
        if stream.perp_dot(self.direction) < 0.0 { Family::Left } else { Family::Right }
    }

    fn incident(&self, flow: &CapturedFlow<'_>, junction: &Junction) -> FrontCurve {
        let end = ShockProfile { position: junction.place, ..self.profile }.point(flow.gas);
        let curve = FrontCurve::new(
            FrontKind::Shock,
            resample(&[self.point, end]),
            [PointKind::End, junction.kind],
        );
        if self.is_last { curve } else { curve.reversed() }
    }
}

struct Junction {
    kind: PointKind,
    place: DVec2,
    velocity: DVec2,
    spacing: f64,
}

impl Junction {
    /// The shock between two states, if the captured flow has their pressures on its sides. `wake`
    /// is the direction of the stream behind it.
    fn shock(
        &self,
        flow: &CapturedFlow<'_>,
        states: [Primitive; 2],
        wake: DVec2,
    ) -> Option<FrontCurve> {
        let normal = (states[1].velocity - states[0].velocity).try_normalize()?;
        let tangent = -normal.perp();
        let is_forward = tangent.dot(states[0].velocity - self.velocity) > 0.0;
        let way = if is_forward { tangent } else { -tangent };
        let [tip, clear] = [way, wake.normalize()].map(|way| self.place + LEG * self.spacing * way);
        let places = [tip + SMEAR * self.spacing * normal, tip.lerp(clear, 0.8)];
        let jump = states[1].pressure - states[0].pressure;
        let is_seen = |(place, state): (DVec2, Primitive)| {
            flow.state(place)
                .is_some_and(|seen| (seen.pressure - state.pressure).abs() < 2.0 * LEVEL * jump)
        };
        (jump > WEAKEST_MOVING * states[0].pressure && places.into_iter().zip(states).all(is_seen))
            .then_some(())?;
        let curve = self.leg(flow, FrontKind::Shock, way, states)?;
        Some(if is_forward { curve } else { curve.reversed() })
    }

    /// A straight front from here to a tip, if nothing is in its way.
    fn leg(
        &self,
        flow: &CapturedFlow<'_>,
        kind: FrontKind,
        way: DVec2,
        states: [Primitive; 2],
    ) -> Option<FrontCurve> {
        let [start, end] = [0.0, LEG].map(|spacings| {
            CurvePoint::new(
                self.place + spacings * self.spacing * way,
                self.spacing,
                states.map(|state| flow.gas.roe(state)),
            )
        });
        (flow.contains(end.position) && flow.distance_to_boundary(end.position) > self.spacing)
            .then(|| FrontCurve::new(kind, resample(&[start, end]), [self.kind, PointKind::End]))
    }
}
