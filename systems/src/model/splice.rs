//! Parts fronts, and joins a new stretch to those that it carries on.

use glam::DVec2;

use super::curve::{CurvePoint, resample};
use super::graph::FrontCurve;
use super::kinds::PointKind;

/// The number of the curve that has a point at `place`, and the row of that.
fn find(
    curves: &[FrontCurve],
    place: DVec2,
    is_wanted: impl Fn(&FrontCurve) -> bool,
) -> Option<(usize, usize)> {
    let row = |curve: &FrontCurve| curve.samples.iter().position(|at| at.position == place);
    let mut wanted = curves.iter().enumerate().filter(|(_, curve)| is_wanted(curve));
    wanted.find_map(|(front, curve)| Some((front, row(curve)?)))
}

/// Parts the curve that has a point at `place` into two with a tip there, or opens a ring.
pub(super) fn split(curves: &mut Vec<FrontCurve>, place: DVec2) {
    let Some((front, row)) = find(curves, place, |_| true) else { return };
    let curve = &mut curves[front];
    if curve.is_closed() {
        curve.samples = [&curve.samples[row..], &curve.samples[1..=row]].concat();
        curve.ends = [PointKind::End; 2];
    } else {
        let (samples, ends) = (curve.samples[row..].to_vec(), [PointKind::End, curve.ends[1]]);
        let second = FrontCurve { samples, ends, ..*curve };
        curve.samples.truncate(row + 1);
        curve.ends[1] = PointKind::End;
        curves.push(second);
    }
}

/// Where `new` starts or ends at a point of one of the curves, it replaces that curve's tip. Returns
/// whether it does so at either end.
pub(crate) fn splice(curves: &mut Vec<FrontCurve>, new: &FrontCurve) -> bool {
    let [head, tail] = [0, 1].map(|k| {
        let has_tip = |curve: &FrontCurve| curve.ends[1 - k].is_tip();
        find(curves, new.end_samples()[k].position, has_tip).filter(|_| new.ends[k].is_tip())
    });
    let Some((front, _)) = head.or(tail) else { return false };
    let (mut ends, mut parts): (_, [&[CurvePoint]; 2]) = (new.ends, [&[]; 2]);
    match (head, tail) {
        (Some((first, to)), Some((second, from))) if first == second => {
            (ends, parts[0]) = ([PointKind::Joint; 2], &curves[first].samples[from.min(to)..to]);
        }
        _ => {
            if let Some((first, row)) = head {
                (ends[0], parts[0]) = (curves[first].ends[0], &curves[first].samples[..row]);
            }
            if let Some((second, row)) = tail {
                (ends[1], parts[1]) = (curves[second].ends[1], &curves[second].samples[row + 1..]);
            }
        }
    }
    let samples = [parts[0], &resample(&new.samples), parts[1]].concat();
    curves[front] = FrontCurve { samples, ends, ..curves[front] };
    if let Some((second, _)) = tail.filter(|tail| tail.0 != front) {
        curves.remove(second);
    }
    true
}

#[cfg(test)]
mod tests {
    use shockfit_kernels::Roe;

    use super::PointKind::{End, Joint, Outlet, WallFoot};
    use super::*;
    use crate::model::FrontKind;

    fn curve(places: impl IntoIterator<Item = DVec2>, ends: [PointKind; 2]) -> FrontCurve {
        let point = |place| CurvePoint::new(place, 1.0, [Roe([1.0, 0.0, 0.0, 1.0]); 2]);
        FrontCurve::new(FrontKind::Shock, places.into_iter().map(point).collect(), ends)
    }

    fn line(from: u32, to: u32, ends: [PointKind; 2]) -> FrontCurve {
        curve((from..=to).map(|x| f64::from(x) * DVec2::X), ends)
    }

    fn shapes(curves: &[FrontCurve]) -> Vec<(usize, [PointKind; 2])> {
        curves.iter().map(|curve| (curve.samples.len(), curve.ends)).collect()
    }

    #[test]
    fn a_stretch_joins_the_parts_of_a_front_again() {
        let mut curves = vec![line(0, 20, [Outlet, WallFoot])];
        split(&mut curves, 8.0 * DVec2::X);
        assert_eq!(shapes(&curves), [(9, [Outlet, End]), (13, [End, WallFoot])]);
        assert!(!splice(&mut curves, &line(30, 35, [End; 2])));
        assert!(splice(&mut curves, &line(5, 12, [End; 2])));
        assert_eq!(shapes(&curves), [(21, [Outlet, WallFoot])]);
    }

    #[test]
    fn a_ring_is_opened_and_closed() {
        let place = |k: u32| 4.0 * DVec2::from_angle(f64::from(k % 24) * 15_f64.to_radians());
        let mut curves = vec![curve((0..=24).map(place), [Joint; 2])];
        split(&mut curves, place(8));
        assert_eq!(shapes(&curves), [(25, [End; 2])]);
        assert!(splice(&mut curves, &curve((6..=10).map(place), [End; 2])));
        assert!(shapes(&curves) == [(25, [Joint; 2])] && curves[0].is_closed());
    }
}
