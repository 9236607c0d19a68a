//! The places from which a fitted, moving shock can be carried on: its tips, and the sides of its kinks.

use glam::DVec2;
use shockfit_kernels::angle_between;

use super::flow::CapturedFlow;
use super::profile::ShockProfile;
use crate::geometry::crossing;
use crate::model::thresholds::{BLUR, INFLUENCE, SETBACK, SMEAR};
use crate::model::{FrontKind, PointKind};

/// A fitted shock, a few points short of an `end` or a kink, where it is free of the errors there.
#[derive(Clone, Copy)]
pub(super) struct Tip {
    /// The number of its front.
    pub front: usize,

    /// Whether it goes on in the order of the rows.
    pub is_last: bool,
    pub profile: ShockProfile,
    /// The way that it goes on.
    pub direction: DVec2,
}

impl Tip {
    /// `None` if no point lies behind it.
    fn at(flow: &CapturedFlow<'_>, front: usize, row: usize, is_last: bool) -> Option<Self> {
        let (samples, depth) = (&flow.fitted[front].samples, SMEAR as usize);
        let inner =
            if is_last { row.saturating_sub(depth) } else { (row + depth).min(samples.len() - 1) };
        let point = samples.get(row)?;
        let direction = (point.position - samples[inner].position).try_normalize()?;
        let [ahead, behind] = point.states.map(|z| flow.gas.primitive(z));
        let profile = ShockProfile {
            position: point.position,
            normal: if is_last { direction.perp() } else { -direction.perp() },
            ahead,
            behind,
            spacing: point.spacing,
            width: 2.0 * SMEAR * point.spacing,
        };
        Some(Self { front, is_last, profile, direction })
    }

    /// The same shock farther back, if there is room. A tip can run on past a junction.
    pub fn deeper(&self, flow: &CapturedFlow<'_>) -> Option<Self> {
        set_back(flow, self.front, self.is_last, 2)
    }

    /// The stretch of its tangent on which a junction may lie.
    pub fn extension(&self) -> [DVec2; 2] {
        let ShockProfile { position, spacing, .. } = self.profile;
        [SMEAR, SMEAR + 3.0 * INFLUENCE].map(|gap| position + gap * spacing * self.direction)
    }
}

fn set_back(flow: &CapturedFlow<'_>, front: usize, is_last: bool, times: usize) -> Option<Tip> {
    let (last, setback) = (flow.fitted[front].samples.len() - 1, times * (SETBACK as usize + 1));
    (last > 2 * setback).then_some(())?;
    Tip::at(flow, front, if is_last { last - setback } else { setback }, is_last)
}

fn shocks(flow: &CapturedFlow<'_>) -> impl Iterator<Item = usize> {
    (0..flow.fitted.len()).filter(|&front| flow.fitted[front].kind == FrontKind::Shock)
}

pub(super) fn tips(flow: &CapturedFlow<'_>) -> Vec<Tip> {
    let ends = shocks(flow).flat_map(|front| [(front, false), (front, true)]);
    ends.filter(|&(front, is_last)| flow.fitted[front].ends[usize::from(is_last)] == PointKind::End)
        .filter_map(|(front, is_last)| set_back(flow, front, is_last, 1))
        .collect()
}

/// A place at which captured waves meet a fitted front, and bend it.
pub(super) struct Kink {
    pub place: DVec2,
    pub sides: [Tip; 2],
}

/// Where a shock turns towards the gas ahead. The weaker side of each comes first.
pub(super) fn kinks(flow: &CapturedFlow<'_>) -> Vec<Kink> {
    let (reach, mut kinks) = (INFLUENCE as usize, Vec::new());
    for front in shocks(flow) {
        let place = |row: usize| flow.fitted[front].samples[row].position;
        let turn = |row: usize| {
            angle_between(place(row) - place(row - 2), place(row + 2) - place(row)).to_degrees()
        };
        let rows = reach + 2..flow.fitted[front].samples.len().saturating_sub(reach + 2);
        let is_peak = |&row: &usize| {
            turn(row) > BLUR && (row - reach..=row + reach).all(|other| turn(other) <= turn(row))
        };
        kinks.extend(rows.filter(is_peak).filter_map(|row| {
            let mut sides = [
                Tip::at(flow, front, row - reach, true)?,
                Tip::at(flow, front, row + reach, false)?,
            ];
            sides.sort_by(|a, b| a.profile.strength().total_cmp(&b.profile.strength()));
            Some(Kink { place: place(row), sides })
        }));
    }
    kinks
}

/// Where a tip runs into a slip line. Its side that lies ahead of the shock comes first.
pub(super) fn slip_line_met(flow: &CapturedFlow<'_>, tip: &Tip) -> Option<Kink> {
    let reach = INFLUENCE as usize;
    let curves = flow.fitted.iter().enumerate();
    curves.filter(|(_, curve)| curve.kind == FrontKind::Slip).find_map(|(front, curve)| {
        let row = curve.edges().position(|edge| crossing(edge, tip.extension()).is_some())?;
        let before = Tip::at(flow, front, row.checked_sub(reach)?, true)?;
        let mut sides = [before, Tip::at(flow, front, row + reach + 1, false)?];
        if before.direction.dot(tip.profile.normal) > 0.0 {
            sides.reverse();
        }
        Some(Kink { place: curve.samples[row].position, sides })
    })
}
