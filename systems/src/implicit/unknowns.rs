//! The unknowns of an implicit step, in blocks of four, and which of them depend on which.

use std::ops::Range;

use bevy_ecs::prelude::*;
use glam::DVec2;
use shockfit_kernels::NodeId;
use shockfit_kernels::linear::Sparsity;

use crate::ecs::{Clock, Column, Hole, PeriodicPairs, Removed, Sides};
use crate::front::Fronts;
use crate::mesh::{DomainBoundary, MeshColumns};
use crate::model::{Anchor, Joins, PointKind, TimeMode};

/// A tangent and its smoothing read this many points on either side.
const TANGENT_REACH: usize = 2;

/// The ways in which a shock point, or all those at a special point, can move.
#[derive(Clone)]
pub(super) struct Freedom {
    pub nodes: Vec<NodeId>,
    /// Orthonormal, or zero where it has fewer than two.
    pub directions: [DVec2; 2],
    pub spacing: f64,
}

/// One block of unknowns.
#[derive(Clone)]
pub(super) enum Unknown {
    /// The state of a grid point that is no phantom and no periodic copy.
    State(NodeId),
    /// Two numbers, and two that are unused.
    Move(Box<Freedom>),
}

pub(super) struct Unknowns {
    pub blocks: Vec<Unknown>,
    pub sparsity: Sparsity,
}

/// The number of each grid point's state among the blocks, and that of each shock point's move.
struct Numbers {
    states: Vec<usize>,
    moves: Vec<usize>,
}

pub(super) fn list_unknowns(
    (mesh, removed): (MeshColumns, Column<Removed>),
    sides: Column<Sides>,
    special_points: Query<(&PointKind, &Joins, Option<&Anchor>)>,
    (fronts, hole, twins): (Res<Fronts>, Res<Hole>, Res<PeriodicPairs>),
    (domain, clock): (Res<DomainBoundary>, Res<Clock>),
) -> Unknowns {
    let (mesh, sides) = (mesh.view(), sides.rows());
    let (mut blocks, states) = number_states(mesh.position.len(), &hole, &twins);
    let place = |row: usize| mesh.position[sides[row].left];
    let across = |rows: &Range<usize>, row: usize| Freedom {
        nodes: sides[row].both().into(),
        directions: [
            (place((row + 1).min(rows.end - 1)) - place(row.max(rows.start + 1) - 1))
                .perp()
                .normalize(),
            DVec2::ZERO,
        ],
        spacing: mesh.spacing[sides[row].left],
    };
    let mut freedoms: Vec<_> = (fronts.0.iter())
        .flat_map(|front| front.rows.clone().map(|row| across(&front.rows, row)))
        .collect();
    let mut leaders: Vec<_> = (0..sides.len()).collect();
    for (kind, joins, anchor) in &special_points {
        let rows = joins.ends.iter().map(|&end| fronts.row(end));
        let first = rows.clone().min().unwrap_or_default();
        rows.for_each(|row| leaders[row] = leaders[row].min(first));
        freedoms[first].directions = match anchor {
            _ if kind.is_fixed() => [DVec2::ZERO; 2],
            Some(&anchor) => [domain.direction(anchor), DVec2::ZERO],
            None if joins.ends.len() > 2 => DVec2::AXES,
            None => freedoms[first].directions,
        };
    }
    if clock.time_mode == TimeMode::TimeAccurate {
        freedoms.iter_mut().for_each(|freedom| freedom.directions = DVec2::AXES);
    }
    let numbers = Numbers { states, moves: number_moves(&mut blocks, freedoms, &leaders) };
    let cells = mesh.corners.iter().zip(removed.rows()).filter(|(_, removed)| removed.0 == 0);
    let edges = cells.flat_map(|(&[a, b, c], _)| [[a, b], [b, c], [c, a]]);
    let flow = Sparsity::new(blocks.len(), edges.map(|ends| ends.map(|node| numbers.states[node])));
    let pairs =
        (0..flow.size()).flat_map(|row| flow.row(row).map(move |(_, column)| [row, column]));
    let pairs: Vec<_> = pairs.chain(numbers.front_pairs(&blocks, &flow, &fronts)).collect();
    reordered(&blocks, &pairs)
}

fn number_states(nodes: usize, hole: &Hole, twins: &PeriodicPairs) -> (Vec<Unknown>, Vec<usize>) {
    let (mut blocks, mut numbers) = (Vec::new(), vec![0; nodes]);
    let unused = hole.phantoms.iter().chain(twins.0.iter().map(|[copy, _]| copy));
    unused.for_each(|&node| numbers[node] = usize::MAX);
    for (row, number) in numbers.iter_mut().enumerate().filter(|(_, number)| **number == 0) {
        *number = blocks.len();
        blocks.push(Unknown::State(NodeId::new(row)));
    }
    twins.0.iter().for_each(|&[copy, original]| numbers[copy] = numbers[original]);
    (blocks, numbers)
}

/// Adds a block for each shock point that is its own leader, with the nodes of its followers.
fn number_moves(
    blocks: &mut Vec<Unknown>,
    freedoms: Vec<Freedom>,
    leaders: &[usize],
) -> Vec<usize> {
    let mut numbers: Vec<usize> = Vec::new();
    for (freedom, &leader) in freedoms.into_iter().zip(leaders) {
        let number = numbers.get(leader).copied().unwrap_or(blocks.len());
        match blocks.get_mut(number) {
            Some(Unknown::Move(shared)) => shared.nodes.extend(freedom.nodes),
            _ => blocks.push(Unknown::Move(Box::new(freedom))),
        }
        numbers.push(number);
    }
    numbers
}

impl Numbers {
    /// The jump relations tie a point's states and its move to the cells on all its sides, and to
    /// the places of the points along the front.
    fn front_pairs(&self, blocks: &[Unknown], flow: &Sparsity, fronts: &Fronts) -> Vec<[usize; 2]> {
        let mut pairs = Vec::new();
        for rows in fronts.0.iter().map(|front| front.rows.clone()) {
            for row in rows.clone() {
                let Unknown::Move(freedom) = &blocks[self.moves[row]] else { continue };
                let states = freedom.nodes.iter().map(|&node| self.states[node]);
                let near = rows.clone().filter(|other| other.abs_diff(row) <= TANGENT_REACH);
                let read: Vec<_> = (states.clone().flat_map(|state| flow.row(state)))
                    .map(|(_, column)| column)
                    .chain(near.map(|other| self.moves[other]))
                    .collect();
                for own in states.chain([self.moves[row]]) {
                    pairs.extend(read.iter().map(|&column| [own, column]));
                }
            }
        }
        pairs
    }
}

fn reordered(blocks: &[Unknown], pairs: &[[usize; 2]]) -> Unknowns {
    let mut order = Sparsity::new(blocks.len(), pairs.iter().copied()).banded_order();
    // A move has next to no pivot until the states round it are eliminated.
    order.sort_by_key(|&block| matches!(blocks[block], Unknown::Move(_)));
    let mut places = vec![0; blocks.len()];
    order.iter().enumerate().for_each(|(place, &block)| places[block] = place);
    Unknowns {
        blocks: order.iter().map(|&block| blocks[block].clone()).collect(),
        sparsity: Sparsity::new(blocks.len(), pairs.iter().map(|pair| pair.map(|k| places[k]))),
    }
}
