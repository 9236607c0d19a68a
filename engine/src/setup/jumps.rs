//! Joins the places where the initial state jumps into lines.

use std::collections::{BTreeMap, BTreeSet};

use shockfit_kernels::NodeId;
use shockfit_systems::CurvePoint;

/// An edge of a cell, anticlockwise, and the jump on it, with the state towards its first node first.
pub(super) type Crossing = ([NodeId; 2], CurvePoint);

/// The lines through the cells that have a jump on two of their edges. A closed one ends on its
/// first point.
pub(super) fn jump_lines(cells: &[[Crossing; 2]]) -> Vec<Vec<CurvePoint>> {
    // A line that enters a cell has the first node of that edge on its left.
    let ways = cells.iter().flat_map(|&[a, b]| [(a.0, (a.1, b)), (b.0, (b.1, a))]);
    let mut through: BTreeMap<_, _> = ways.collect();
    let open: BTreeSet<_> =
        through.keys().copied().filter(|&[a, b]| !through.contains_key(&[b, a])).collect();
    let starts: Vec<_> = open.into_iter().chain(through.keys().copied()).collect();
    let mut lines = Vec::new();
    for start in starts {
        let (mut line, mut edge) = (Vec::new(), start);
        while let Some((entry, ([a, b], exit))) = through.remove(&edge) {
            through.remove(&[a, b]);
            line.pop();
            edge = [b, a];
            line.push(entry);
            line.push(if edge == start { line[0] } else { exit.flipped() });
        }
        lines.extend((!line.is_empty()).then_some(line));
    }
    lines
}
