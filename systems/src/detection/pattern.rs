//! The fronts that were found, and how to make do with fewer of them.

use glam::DVec2;
use shockfit_kernels::Primitive;

use super::flow::CapturedFlow;
use super::profile::{ShockProfile, SteepCell};
use crate::geometry::{crossing, distance_to_segment};
use crate::model::{FrontKind, PointKind};

/// The spacings by which a front stops short of a point that is given up.
const SETBACK: f64 = 4.0;
/// A failure within this many spacings of a special point is blamed on that point.
const BLAME: f64 = 8.0;
/// The shortest front that is fitted, in spacings; and the shortest with a tip.
const SHORTEST: [f64; 2] = [1.8, 5.0];

/// The relative rise in pressure across a cell from which a captured shock needs a monotone scheme.
const STEEP: f64 = 0.15;

/// A set of fronts that fit together.
pub struct Pattern {
    pub(super) fronts: Vec<FoundFront>,
    /// Every shock that was traced, fitted or not.
    traced: Vec<Vec<ShockProfile>>,
    /// The steep cells, which also show the shocks that were too short to trace.
    steep: Vec<SteepCell>,
    fresh_stream: Option<Primitive>,
}

/// A shock, with its upstream side on the left, or a slip line.
#[derive(Clone, Debug)]
pub struct FoundFront {
    kind: FrontKind,
    /// Each with the spacing there.
    points: Vec<(DVec2, f64)>,
    ends: [FoundEnd; 2],
}

#[derive(Clone, Copy, Debug)]
pub(super) struct FoundEnd {
    pub kind: PointKind,
    /// Whether the front comes from here.
    pub is_source: bool,
}

impl FoundFront {
    pub(super) fn new(
        flow: &CapturedFlow<'_>,
        kind: FrontKind,
        points: Vec<DVec2>,
        ends: [FoundEnd; 2],
    ) -> Self {
        let points = points.into_iter().map(|point| (point, flow.spacing(point))).collect();
        Self { kind, points, ends }
    }

    /// Which of the two it is.
    pub fn kind(&self) -> FrontKind {
        self.kind
    }

    /// Its first and last special point.
    pub fn ends(&self) -> [(PointKind, DVec2); 2] {
        [0, 1].map(|k| (self.ends[k].kind, self.end(k).0))
    }

    /// Few points, whose chords stay within a twentieth of a spacing of it, with no more digits
    /// than a person would care to edit. Its ends on the boundary keep all of theirs.
    pub fn outline(&self) -> Vec<DVec2> {
        let (mut kept, mut from) = (vec![self.points[0].0], 0);
        for to in 2..self.points.len() {
            let chord = [self.points[from].0, self.points[to].0];
            let strays = |&(point, spacing): &(DVec2, f64)| {
                distance_to_segment(chord, point) > 0.05 * spacing
            };
            if self.points[from..to].iter().any(strays) {
                from = to - 1;
                let (point, spacing) = self.points[from];
                let scale = 10_f64.powf(3.0 - spacing.log10().floor());
                kept.push((point * scale).round() / scale);
            }
        }
        kept.push(self.end(1).0);
        kept
    }

    fn end(&self, k: usize) -> (DVec2, f64) {
        self.points[k * (self.points.len() - 1)]
    }

    fn edges(&self) -> impl Iterator<Item = [DVec2; 2]> {
        self.points.array_windows().map(|[a, b]| [a.0, b.0])
    }

    pub(super) fn crosses(&self, way: [DVec2; 2]) -> bool {
        self.edges().any(|edge| crossing(edge, way).is_some())
    }

    fn distance(&self, place: DVec2) -> f64 {
        self.edges().map(|edge| distance_to_segment(edge, place)).fold(f64::INFINITY, f64::min)
    }

    fn is_too_short(&self) -> bool {
        let spans = self.points.array_windows().map(|[a, b]| a.0.distance(b.0) / a.1.midpoint(b.1));
        let has_tip = self.ends.iter().any(|end| end.kind.is_tip());
        spans.sum::<f64>() < SHORTEST[usize::from(has_tip)]
    }

    /// Stops it some way before its end `k`.
    fn set_back(&mut self, k: usize) {
        let (place, spacing) = self.end(k);
        let is_clear = |point: &(DVec2, f64)| point.0.distance(place) > SETBACK * spacing;
        let last = self.points.len() - 1;
        if k == 0 {
            self.points.drain(..self.points.iter().position(is_clear).unwrap_or(last));
        } else {
            self.points.truncate(1 + self.points.iter().rposition(is_clear).unwrap_or(0));
        }
        self.ends[k].kind = PointKind::End;
    }
}

impl Pattern {
    pub(super) fn new(traced: Vec<Vec<ShockProfile>>, mut steep: Vec<SteepCell>) -> Self {
        steep.retain(|steep_cell| steep_cell.rise > STEEP);
        Self { fronts: Vec::new(), traced, steep, fresh_stream: None }
    }

    pub(super) fn redrawn(front: FoundFront, stream: Primitive, steep: Vec<SteepCell>) -> Self {
        Self { fronts: vec![front], fresh_stream: Some(stream), ..Self::new(Vec::new(), steep) }
    }

    /// If a carbuncle has spoilt the captured flow, the stream ahead of the shock that was drawn
    /// round it. The flow must start afresh from that.
    pub fn fresh_stream(&self) -> Option<Primitive> {
        self.fresh_stream.filter(|_| !self.fronts.is_empty())
    }

    /// The fronts to fit.
    pub fn fronts(&self) -> &[FoundFront] {
        &self.fronts
    }

    /// Whether every shock but the faint ones is fitted, so that no monotone scheme is needed.
    pub fn is_complete(&self) -> bool {
        let shocks = || self.fronts.iter().filter(|front| front.kind == FrontKind::Shock);
        let is_fitted = |steep_cell: &SteepCell| {
            shocks().any(|front| front.distance(steep_cell.place) < SETBACK * steep_cell.size)
        };
        shocks().flat_map(FoundFront::ends).all(|(kind, _)| kind != PointKind::End)
            && self.steep.iter().all(is_fitted)
    }

    /// The two ends of each stretch of shock that was seen and that no front covers.
    pub fn captured(&self) -> Vec<[DVec2; 2]> {
        let is_fitted = |profile: &ShockProfile| {
            self.fronts.iter().any(|front| front.distance(profile.position) < profile.clearance())
        };
        (self.traced.iter().flat_map(|profiles| profiles.split(is_fitted)))
            .filter(|profiles| profiles.len() > 2)
            .map(|profiles| [profiles[0].position, profiles[profiles.len() - 1].position])
            .collect()
    }

    /// Gives up the special point or the front that is most likely to have caused a failure at
    /// `place`, and whatever comes from it. Without a place, it gives up everything.
    pub fn retreat(&mut self, place: Option<DVec2>) {
        let Some(place) = place else { return self.fronts.clear() };
        let distance = |&index: &usize| self.fronts[index].distance(place);
        let nearest = (0..self.fronts.len()).min_by(|a, b| distance(a).total_cmp(&distance(b)));
        let Some(index) = nearest else { return };
        let front = &self.fronts[index];
        let gap = |&k: &usize| front.end(k).0.distance(place) / front.end(k).1;
        let end = (0..2).min_by(|a, b| gap(a).total_cmp(&gap(b)));
        match end.filter(|k| gap(k) < BLAME && !front.ends[*k].kind.is_tip()) {
            Some(k) => self.give_up_point(front.end(k).0),
            None => self.cut_short(index, place),
        }
        self.settle();
    }

    /// Gives up the fronts that are too short to fit.
    pub(super) fn settle(&mut self) {
        while let Some(index) = self.fronts.iter().position(FoundFront::is_too_short) {
            self.give_up_front(index);
        }
    }

    /// Keeps a front from its special point to just before `place`, if it comes from one.
    fn cut_short(&mut self, index: usize, place: DVec2) {
        let front = &mut self.fronts[index];
        let is_rooted = |&k: &usize| {
            let (source, other) = (front.ends[k], front.ends[1 - k]);
            source.is_source
                && !source.kind.is_tip()
                && !source.kind.is_ordinary()
                && !other.is_source
        };
        let Some(k) = (0..2).find(is_rooted).map(|source| 1 - source) else {
            return self.give_up_front(index);
        };
        let (far, distance) = (front.ends()[k], |&row: &usize| front.points[row].0.distance(place));
        let rows = 0..front.points.len();
        let row = rows.min_by(|a, b| distance(a).total_cmp(&distance(b))).unwrap_or_default();
        front.points = if k == 0 { &front.points[row..] } else { &front.points[..=row] }.to_vec();
        front.set_back(k);
        self.leave(far);
    }

    fn give_up_front(&mut self, index: usize) {
        self.fronts.remove(index).ends().into_iter().for_each(|end| self.leave(end));
    }

    /// A junction cannot do without any of its fronts; a nose can.
    fn leave(&mut self, (kind, place): (PointKind, DVec2)) {
        if kind == PointKind::Joint {
            // Its partner is on an open front, a period away.
            let is_periodic = |front: &FoundFront| {
                front.ends.iter().any(|end| end.kind == kind) && front.end(0).0 != front.end(1).0
            };
            if let Some(index) = self.fronts.iter().position(is_periodic) {
                self.give_up_front(index);
            }
        } else if kind.binds_fronts() {
            self.give_up_point(place);
        }
    }

    /// The fronts that run into the point stop short of it, and those that come from it go.
    fn give_up_point(&mut self, place: DVec2) {
        while let Some((index, k)) =
            (0..self.fronts.len()).flat_map(|index| [(index, 0), (index, 1)]).find(|&(index, k)| {
                let front = &self.fronts[index];
                front.end(k).0 == place && !front.ends[k].kind.is_tip()
            })
        {
            let end = self.fronts[index].ends[k];
            if end.is_source || matches!(end.kind, PointKind::WallFoot | PointKind::Joint) {
                self.give_up_front(index);
            } else {
                self.fronts[index].set_back(k);
            }
        }
    }
}
