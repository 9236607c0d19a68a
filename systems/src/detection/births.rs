//! The junctions that moving shocks give birth to.
//!
//! The shocks that run into a junction are known from their fronts. The waves that leave it come from
//! its polars, and the captured flow must confirm them.

use glam::DVec2;
use shockfit_kernels::{Family, Polar, Primitive, ShockJump, crossing_velocity};

use super::flow::CapturedFlow;
use super::profile::ShockProfile;
use super::tips::Tip;
use crate::geometry::crossing;
use crate::model::thresholds::{
    FASTEST_JUNCTION, INFLUENCE, LONGEST_WAIT, MARGIN, SHOULDER, SMEAR, WEAKEST_MOVING,
};
use crate::model::{Anchor, CurvePoint, FrontCurve, FrontKind, PointKind, blend_states, resample};

/// The least length of a front that leaves a new junction, in spacings.
const LEG: f64 = 2.0 * INFLUENCE;

/// The fronts of a regular reflection, if a tip is about to reach a wall that can have one.
pub(super) fn reflection(flow: &CapturedFlow<'_>, tip: &Tip) -> Option<Vec<FrontCurve>> {
    let anchor = flow.domain.first_hit(tip.extension()).filter(|&anchor| flow.is_wall(anchor))?;
    let (velocity, states) = two_shocks(flow, &tip.profile, tip.direction, anchor)?;
    let (kind, place) = (PointKind::RegularReflection, flow.domain.position(anchor));
    let junction = Junction { flow, kind, place, velocity, spacing: tip.profile.spacing };
    let reflected = junction.shock(states, tip.profile.ahead.velocity - velocity)?;
    Some(vec![junction.reached_from(tip), reflected])
}

/// The velocity of the regular reflection of a shock that runs in a `direction` to a wall, and the
/// states on the sides of the reflected shock.
pub(super) fn two_shocks(
    flow: &CapturedFlow<'_>,
    incident: &ShockProfile,
    direction: DVec2,
    wall: Anchor,
) -> Option<(DVec2, [Primitive; 2])> {
    let (along, drift) = (flow.domain.tangent(wall), flow.domain.velocity(wall));
    let ShockJump { downstream, speed } = incident.jump(flow.gas);
    let velocity =
        crossing_velocity([(incident.normal, speed), (along.perp(), drift.dot(along.perp()))]);
    let stream = incident.ahead.velocity - velocity;
    let polar = Polar::new(flow.gas, downstream.seen_from(velocity), family(stream, direction)?);
    let behind = polar.turn_into(along * along.dot(stream)).ok()?.seen_from(-velocity);
    Some((velocity, [downstream, behind]))
}

/// The fronts of the triple point between an incident shock and a stem.
pub(super) fn triple_point(
    flow: &CapturedFlow<'_>,
    [tip, stem]: &[Tip; 2],
) -> Option<Vec<FrontCurve>> {
    let mut junction = Junction::between(flow, PointKind::Triple, [tip, stem])?;
    let family = family(tip.profile.ahead.velocity - junction.velocity, tip.direction)?;
    let point = tip.profile.triple_point(flow.gas, &stem.profile, family);
    let (velocity, mut behind) = point.solve(flow.gas).ok()?;
    junction.velocity = velocity;
    let wake = behind[0].velocity - velocity;
    let reflected = junction.shock([point.incident.downstream, behind[0]], wake)?;
    if family == Family::Right {
        behind.reverse();
    }
    let slip_line = junction.leg(FrontKind::Slip, LEG * wake.normalize(), behind, 1.0)?;
    Some(vec![junction.reached_from(tip), junction.reached_from(stem), reflected, slip_line])
}

/// The fronts of the point at which two shocks that run into one gas cross each other.
pub(super) fn shock_crossing(flow: &CapturedFlow<'_>, tips: [&Tip; 2]) -> Option<Vec<FrontCurve>> {
    let junction = Junction::between(flow, PointKind::Quadruple, tips)?;
    let stream = tips[0].profile.ahead.velocity - junction.velocity;
    let families = [family(stream, tips[0].direction)?, family(stream, tips[1].direction)?];
    let [left, right] = match families {
        [Family::Left, Family::Right] => tips,
        [Family::Right, Family::Left] => [tips[1], tips[0]],
        _ => return None,
    };
    let between = [left, right].map(|tip| tip.profile.jump(flow.gas).downstream);
    let polar =
        |k: usize, family| Polar::new(flow.gas, between[k].seen_from(junction.velocity), family);
    let behind = polar(0, Family::Left).meet(&polar(1, Family::Right)).ok()?;
    let (wake, behind) =
        (behind[0].velocity, behind.map(|state| state.seen_from(-junction.velocity)));
    Some(vec![
        junction.reached_from(left),
        junction.reached_from(right),
        junction.shock([between[0], behind[0]], wake)?,
        junction.shock([between[1], behind[1]], wake)?,
        junction.leg(FrontKind::Slip, LEG * wake.normalize(), behind, 1.0)?,
    ])
}

/// The fronts of the point at which a shock is refracted, from the parts of the slip line `ahead` of
/// it and behind it.
pub(super) fn refraction(
    flow: &CapturedFlow<'_>,
    tip: &Tip,
    [ahead, bent]: &[Tip; 2],
) -> Option<Vec<FrontCurve>> {
    let (incident, interface) = (tip.profile, ahead.profile);
    let (jump, place) = (incident.jump(flow.gas), crossing(tip.extension(), ahead.extension())?);
    let drift = interface.ahead.velocity.midpoint(interface.behind.velocity).dot(interface.normal);
    let velocity = crossing_velocity([(incident.normal, jump.speed), (interface.normal, drift)]);
    let junction =
        Junction { flow, kind: PointKind::Refraction, place, velocity, spacing: incident.spacing };
    let is_on_left = tip.direction.dot(interface.normal) < 0.0;
    let beyond = if is_on_left { interface.behind } else { interface.ahead };
    let family = family(incident.ahead.velocity - velocity, tip.direction)?;
    let polar = |state: Primitive, family| Polar::new(flow.gas, state.seen_from(velocity), family);
    let behind = polar(jump.downstream, family).meet(&polar(beyond, family.opposite())).ok()?;
    let (wake, [near, far]) = (behind[0].velocity, behind.map(|state| state.seen_from(-velocity)));
    let mut fronts = vec![
        junction.reached_from(tip),
        junction.reached_from(ahead),
        junction.reached_with(bent, if is_on_left { [near, far] } else { [far, near] }),
        junction.shock([beyond, far], wake)?,
    ];
    if near.pressure > (1.0 + WEAKEST_MOVING) * jump.downstream.pressure {
        fronts.push(junction.shock([jump.downstream, near], wake)?);
    }
    Some(fronts)
}

/// That of the shock which leaves a junction on the side from which one comes in a `direction`.
/// `None` unless the stream carries that one to the junction.
fn family(stream: DVec2, direction: DVec2) -> Option<Family> {
    let family = if stream.perp_dot(direction) < 0.0 { Family::Left } else { Family::Right };
    (stream.dot(direction) > 0.0).then_some(family)
}

struct Junction<'a> {
    flow: &'a CapturedFlow<'a>,
    kind: PointKind,
    place: DVec2,
    velocity: DVec2,
    spacing: f64,
}

impl<'a> Junction<'a> {
    /// Where two shocks meet, if they face each other and run into one gas.
    fn between(flow: &'a CapturedFlow<'a>, kind: PointKind, tips: [&Tip; 2]) -> Option<Self> {
        let [a, b] = tips.map(|tip| tip.profile);
        (tips[0].is_last != tips[1].is_last && a.has_the_gas_of(&b)).then_some(())?;
        let place = crossing(tips[0].extension(), tips[1].extension())?;
        let velocity = crossing_velocity([a, b].map(|at| (at.normal, at.jump(flow.gas).speed)));
        Some(Self { flow, kind, place, velocity, spacing: a.spacing })
    }

    /// The stretch that carries a fitted front on to here.
    fn reached_from(&self, tip: &Tip) -> FrontCurve {
        self.reached_with(tip, [tip.profile.ahead, tip.profile.behind])
    }

    /// The same, with other states at its end.
    fn reached_with(&self, tip: &Tip, [ahead, behind]: [Primitive; 2]) -> FrontCurve {
        let end = ShockProfile { position: self.place, ahead, behind, ..tip.profile };
        let samples = resample(&[tip.profile, end].map(|at| at.point(self.flow.gas)));
        let kind = self.flow.fitted[tip.front].kind;
        let curve = FrontCurve::new(kind, samples, [PointKind::End, self.kind]);
        if tip.is_last { curve } else { curve.reversed() }
    }

    /// The shock between two states, if the captured flow has their pressures on its sides. `wake`
    /// is the direction of the stream behind it.
    fn shock(&self, states: [Primitive; 2], wake: DVec2) -> Option<FrontCurve> {
        let flow = self.flow;
        let normal = (states[1].velocity - states[0].velocity).try_normalize()?;
        let tangent = -normal.perp();
        let is_forward = tangent.dot(states[0].velocity - self.velocity) > 0.0;
        let way = if is_forward { tangent } else { -tangent };
        // Its captured part must be clear of the slip line, or the wall.
        let length = (SMEAR / way.perp_dot(wake.normalize()).abs()).ceil().max(LEG);
        let [first, second] = states.map(|at| at.velocity.length() + flow.gas.sound_speed(at));
        let signal = first.max(second);
        (length <= LONGEST_WAIT && self.velocity.length() < FASTEST_JUNCTION * signal)
            .then_some(())?;
        let [tip, clear] =
            [way, wake.normalize()].map(|way| self.place + length * self.spacing * way);
        let places = [tip + SMEAR * self.spacing * normal, tip.lerp(clear, 0.8)];
        let jump = states[1].pressure - states[0].pressure;
        let is_seen = |(place, state): (DVec2, Primitive)| {
            flow.state(place)
                .is_some_and(|seen| (seen.pressure - state.pressure).abs() < SHOULDER * jump)
        };
        (jump > WEAKEST_MOVING * states[0].pressure && places.into_iter().zip(states).all(is_seen))
            .then_some(())?;
        let curve =
            self.leg(FrontKind::Shock, length * way, states, if is_forward { 1.0 } else { -1.0 })?;
        Some(if is_forward { curve } else { curve.reversed() }.with_exact_jumps(flow.gas))
    }

    /// A straight front from here to a tip, a `span` of spacings away, if nothing is in its way. Its
    /// states pass from those of the polars to those of the captured flow; the first lies on its left
    /// if `left` is 1.
    fn leg(
        &self,
        kind: FrontKind,
        span: DVec2,
        states: [Primitive; 2],
        left: f64,
    ) -> Option<FrontCurve> {
        let (flow, way, length) = (self.flow, span.normalize(), span.length().round());
        let point = |spacings: u32| {
            let place = self.place + f64::from(spacings) * self.spacing * way;
            let share = ((f64::from(spacings) + LEG - length) / INFLUENCE).clamp(0.0, 1.0);
            let side = |(state, hand): (Primitive, f64)| {
                let seen = flow.nearest_state(place + hand * MARGIN * self.spacing * way.perp());
                blend_states([(1.0 - share, flow.gas.roe(state)), (share, flow.gas.roe(seen))])
            };
            CurvePoint::new(place, self.spacing, [(states[0], left), (states[1], -left)].map(side))
        };
        let samples: Vec<_> = (0..=length as u32).map(point).collect();
        let end = samples[samples.len() - 1].position;
        (flow.contains(end) && flow.distance_to_boundary(end) > self.spacing)
            .then(|| FrontCurve::new(kind, samples, [self.kind, PointKind::End]))
    }
}
