//! Which parts of the fronts are left when some are cut out.

use std::ops::Range;

use glam::DVec2;
use shockfit_kernels::Gas;

use crate::model::{CurvePoint, FrontCurve, FrontHistory, FrontKind, PointKind};

/// The spacings by which a front stops short of trouble.
pub(super) const SETBACK: f64 = 3.0;
/// A front with a tip needs this many points.
pub(super) const FEWEST_WITH_A_TIP: usize = 5;

/// What is to go.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Cut {
    /// Every point within some spacings of a place.
    Round(DVec2, f64),
    /// The front of this number.
    Front(usize),
    /// The same, when it lies along an open boundary. Nothing of it stays to be captured.
    Exit(usize),
}

/// The fronts after some cuts.
#[derive(Default)]
pub(super) struct Remains {
    pub curves: Vec<FrontCurve>,
    /// The edges that pass to the capturing scheme.
    pub released: Vec<[DVec2; 2]>,
}

/// Makes the cuts, and those that follow from them: a junction cannot do without any of its
/// fronts. `image` gives the other end of a joint on a periodic boundary.
pub(super) fn cut(
    gas: Gas,
    curves: &[FrontCurve],
    mut cuts: Vec<Cut>,
    image: impl Fn(&CurvePoint) -> Option<DVec2>,
) -> Remains {
    loop {
        let kept: Vec<_> = curves
            .iter()
            .enumerate()
            .map(|(index, curve)| pieces(gas, index, curve, &cuts))
            .collect();
        let mut further = Vec::new();
        for (curve, pieces) in curves.iter().zip(&kept) {
            for (kind, row) in curve.ends.into_iter().zip([0, curve.samples.len() - 1]) {
                if kind.binds_fronts() && !pieces.iter().any(|rows| rows.contains(&row)) {
                    let end = &curve.samples[row];
                    let places = [end.position].into_iter().chain(image(end));
                    further.extend(places.map(|place| Cut::Round(place, SETBACK)));
                }
            }
        }
        further.retain(|cut| !cuts.contains(cut));
        if further.is_empty() {
            return remains(curves, &kept, &cuts);
        }
        cuts.extend(further);
    }
}

/// The runs of points of a front that can still be fitted.
fn pieces(gas: Gas, index: usize, curve: &FrontCurve, cuts: &[Cut]) -> Vec<Range<usize>> {
    let stays = |sample: &CurvePoint| {
        cuts.iter().all(|&cut| match cut {
            Cut::Round(place, spacings) => {
                sample.position.distance(place) >= spacings * sample.spacing
            }
            Cut::Front(front) | Cut::Exit(front) => front != index,
        })
    };
    let (flags, mut rows): (Vec<_>, _) = (curve.samples.iter().map(stays).collect(), 0..0);
    let runs = flags.chunk_by(|a, b| a == b).filter_map(|run| {
        rows = rows.end..rows.end + run.len();
        run[0].then(|| rows.clone())
    });
    let count = flags.len();
    let is_fed = |tip: usize, next: usize| comes_from(gas, curve, [tip, next]);
    let can_stand = |rows: &Range<usize>| {
        rows.len() > FEWEST_WITH_A_TIP
            && !(rows.start > 0 && is_fed(rows.start, rows.start + 1))
            && !(rows.end < count && is_fed(rows.end - 1, rows.end - 2))
    };
    runs.filter(|rows| rows.len() == count || can_stand(rows)).collect()
}

/// Whether signals run along a front only from the first point to the second. A tip follows its
/// neighbour, and cannot stand in for the source of such a front.
fn comes_from(gas: Gas, curve: &FrontCurve, rows: [usize; 2]) -> bool {
    let [tip, next] = rows.map(|row| &curve.samples[row]);
    let [left, right] = tip.states.map(|z| gas.primitive(z).seen_from(tip.velocity));
    let inward = (next.position - tip.position).normalize();
    match curve.kind {
        FrontKind::Shock => gas.mach(right) > 1.0 && right.velocity.dot(inward) > 0.0,
        FrontKind::Slip => {
            left.velocity.midpoint(right.velocity).dot(inward) > 0.1 * gas.sound_speed(right)
        }
    }
}

fn remains(curves: &[FrontCurve], kept: &[Vec<Range<usize>>], cuts: &[Cut]) -> Remains {
    let mut remains = Remains::default();
    for (index, (curve, pieces)) in curves.iter().zip(kept).enumerate() {
        for rows in pieces {
            let is_own = [rows.start == 0, rows.end == curve.samples.len()];
            remains.curves.push(FrontCurve {
                kind: curve.kind,
                samples: curve.samples[rows.clone()].to_vec(),
                ends: [0, 1].map(|k| if is_own[k] { curve.ends[k] } else { PointKind::End }),
                past: FrontHistory {
                    was_cut: curve.past.was_cut || is_own != [true; 2],
                    ..curve.past
                },
            });
        }
        let is_kept =
            |edge: usize| pieces.iter().any(|rows| rows.start <= edge && edge + 1 < rows.end);
        if !cuts.contains(&Cut::Exit(index)) {
            let edges = curve.edges().enumerate();
            remains
                .released
                .extend(edges.filter(|(edge, _)| !is_kept(*edge)).map(|(_, ends)| ends));
        }
    }
    remains
}

#[cfg(test)]
mod tests {
    use shockfit_kernels::Primitive;

    use super::*;

    /// A front of 21 points, one spacing apart, in a stream along x.
    fn line(from: DVec2, step: DVec2, speed: f64, ends: [PointKind; 2]) -> FrontCurve {
        let state =
            Gas::AIR.roe(Primitive { density: 1.4, velocity: speed * DVec2::X, pressure: 1.0 });
        let sample = |k| CurvePoint {
            position: from + f64::from(k) * step,
            velocity: DVec2::ZERO,
            spacing: 1.0,
            states: [state; 2],
        };
        FrontCurve {
            kind: FrontKind::Shock,
            samples: (0..=20).map(sample).collect(),
            ends,
            past: FrontHistory::default(),
        }
    }

    fn lengths(curves: &[FrontCurve], place: DVec2) -> Vec<usize> {
        let remains = cut(Gas::AIR, curves, vec![Cut::Round(place, SETBACK)], |_| None);
        let edges = remains.curves.iter().map(|curve| curve.samples.len() - 1).sum::<usize>();
        assert_eq!(edges + remains.released.len(), 20 * curves.len());
        remains.curves.iter().map(|curve| curve.samples.len()).collect()
    }

    #[test]
    fn a_piece_goes_if_it_is_short_or_has_lost_its_source() {
        let front = |speed| [line(DVec2::ZERO, DVec2::X, speed, [PointKind::Outlet; 2])];
        assert_eq!(lengths(&front(0.5), 11.0 * DVec2::X), [9, 7]);
        assert_eq!(lengths(&front(0.5), 5.0 * DVec2::X), [13]);
        assert_eq!(lengths(&front(1.5), 11.0 * DVec2::X), [9]);
    }

    #[test]
    fn a_junction_goes_with_any_of_its_fronts() {
        let ends = [PointKind::RegularReflection, PointKind::Outlet];
        let fronts = [DVec2::X, DVec2::Y].map(|step| line(DVec2::ZERO, step, 0.0, ends));
        assert_eq!(lengths(&fronts, 5.0 * DVec2::X), [13, 18]);
    }
}
