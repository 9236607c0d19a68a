//! One attempt at a stage: the loose shares first, then each tile from its cells to its nodes.

use fearless_simd::Simd;

use super::corrector::OwnRows;
use super::instructions::Kernel;
use super::nodes::{NodeLoop, Rows, Task};
use super::scratch::Scratch;
use super::sweep::Sweep;
use super::tile::{RUN_NODES, Runs, Tile};
use super::tiling::{Owner, Tiling};
use super::uniform::UniformGas;
use crate::assembly::{Donor, Donors, Fallback, face_sums};
use crate::base::Executor;
use crate::base::{NodeId, Quad};
use crate::interface::{Face, FaceKind, Flow, Stage};
use crate::physics::Roe;
use crate::rd::cell::{CellInput, CellNodes, distribute, levels};
use crate::rd::muscl::cell::MusclCell;
use crate::rd::node::NodeSum;
use crate::rd::schemes::Monotone;

/// Faces in a job.
const FACES: usize = 256;

pub(super) type Shares = Vec<(NodeId, NodeSum<f64>)>;

/// What must be done while every node still has its old state.
enum PreliminaryTask<'a> {
    CopyHalo(&'a mut Owner),
    Cells(&'a Tile),
    Fallback(&'a [usize]),
    Faces(&'a [Face], &'a [[Donor; 2]]),
}

pub(super) struct Pass<'a> {
    pub executor: Executor,
    pub sweep: Sweep<'a>,
    /// The time by which a second stage updates.
    pub pace: f64,
    pub uniform: &'a UniformGas,
}

impl Pass<'_> {
    /// Returns the step taken, and the sum of the squared changes of each tile. The `finer` levels
    /// of local steps have given their shares already.
    pub fn run(
        &self,
        flow: &mut Flow<'_>,
        tiling: &mut Tiling,
        (fallback, donors, finer): (&Fallback, &Donors, Shares),
        saved: &mut [Roe],
    ) -> (f64, Vec<f64>) {
        let faces = flow.faces.chunks(FACES).zip(donors.rows.chunks(FACES));
        let of_background = tiling.of_background();
        let is_busy =
            |Owner { tile, .. }: &&mut Owner| !are_all(runs(&self.uniform.is_idle, tile), tile);
        let tasks = (tiling.loose.iter().map(PreliminaryTask::Cells))
            .chain([PreliminaryTask::Fallback(fallback.cells())])
            .chain(faces.map(|(faces, donors)| PreliminaryTask::Faces(faces, donors)))
            .chain(
                tiling.owners[..of_background]
                    .iter_mut()
                    .filter(is_busy)
                    .map(PreliminaryTask::CopyHalo),
            );
        let shares = self.executor.map(tasks, |task| self.shares_of(flow, task));
        tiling.post(shares.into_iter().flatten().chain(finer));

        let mut rows = split(&tiling.owners, [flow.state, flow.predicted, saved]);
        for (rows, Owner { tile, .. }) in rows.iter_mut().zip(&tiling.owners[..of_background]) {
            (rows.idle, rows.are_saved) =
                (runs(&self.uniform.is_idle, tile), runs(&self.uniform.is_saved, tile));
        }
        let jobs = tiling.owners.iter_mut().zip(&mut rows);
        let mut results = self.executor.map(jobs, |(owner, rows)| self.run_tile(owner, rows));
        let Stage::Predict { longest_step } = self.sweep.stage else { return (self.pace, results) };
        results[of_background..].iter_mut().for_each(|of_patch| *of_patch *= flow.patch.leeway);
        let step = results.into_iter().fold(longest_step, f64::min);
        (
            step,
            self.executor.map(rows.iter_mut(), |rows| self.run_nodes(Task::Predict { step }, rows)),
        )
    }

    fn shares_of(&self, flow: &Flow<'_>, task: PreliminaryTask<'_>) -> Shares {
        let Sweep { settings, stage, .. } = self.sweep;
        let levels_of = self.sweep.levels_of();
        let second = if levels_of.reads_predicted() { &*flow.predicted } else { &*flow.state };
        let levels = |&node: &NodeId| {
            levels(levels_of, Quad(flow.state[node].0), Quad(second[node].0)).map(|level| level.0)
        };
        match task {
            PreliminaryTask::CopyHalo(Owner { tile, halo, .. }) => {
                halo.clear();
                halo.extend(tile.halo.iter().map(levels));
                Vec::new()
            }
            PreliminaryTask::Cells(tile) => Scratch::with(tile, |scratch| {
                let halo = &tile.halo.iter().map(levels).collect::<Vec<_>>();
                self.sweep.instructions.run(Fill {
                    scratch,
                    stage: levels_of,
                    own: (0, [&[]; 2]),
                    halo,
                });
                self.sweep.add((tile, OwnRows::default()), scratch, false, [(flow.state, 0); 3]);
                tile.halo
                    .iter()
                    .enumerate()
                    .map(|(place, &node)| (node, scratch.sum(place)))
                    .collect()
            }),
            PreliminaryTask::Fallback(rows) => {
                let shares = |&row: &usize| {
                    let (nodes, step) = (CellNodes::read(flow, row), stage.look_ahead());
                    let cell = if settings.is_muscl() {
                        let cell = MusclCell::new(&settings, nodes, step);
                        cell.with_diffusion(&settings, cell.fallback(settings.gas))
                    } else {
                        distribute::<Monotone, f64>(settings, &CellInput::new(nodes, stage, step))
                    };
                    [0, 1, 2].map(|j| (flow.corners[row][j], cell.at(j)))
                };
                rows.iter().flat_map(shares).collect()
            }
            PreliminaryTask::Faces(faces, donors) => (faces.iter().zip(donors))
                .filter(|(face, _)| face.kind != FaceKind::Free)
                .filter(|(face, _)| !face.ends.iter().all(|&end| self.uniform.leaves_out(end)))
                .flat_map(|face| face_sums(settings, flow, face, stage))
                .collect(),
        }
    }

    /// Returns the result of the stage's first [`Task`].
    fn run_tile(&self, owner: &mut Owner, rows: &mut Rows<'_>) -> f64 {
        let (Owner { tile, halo, inbox, areas }, stage) = (owner, self.sweep.stage);
        if are_all(rows.idle, tile) {
            if rows.are_saved != rows.idle {
                rows.saved.copy_from_slice(rows.state);
            }
            return 0.0;
        }
        Scratch::with(tile, |scratch| {
            let (own, levels) = ([&*rows.state, &*rows.predicted], self.sweep.levels_of());
            let in_place = usize::from(self.sweep.settings.is_muscl())
                * (tile.own.len() / RUN_NODES * RUN_NODES);
            let rest = (in_place, own.map(|column| &column[in_place..]));
            self.sweep.instructions.run(Fill { scratch, stage: levels, own: rest, halo });
            let in_place =
                OwnRows { columns: own.map(|column| &column[..in_place]), idle: rows.idle };
            // This thread's next tile is most often the one whose rows follow.
            let next = tile.own.len();
            let upcoming = match stage {
                Stage::Predict { .. } => [(own[0], next), (own[1], 0), (own[1], 0)],
                _ => [(own[0], next), (own[1], next), (&*rows.saved, 0)],
            };
            let skip_weights = self.sweep.can_skip_weights(tile) && !areas.is_empty();
            self.sweep.add((tile, in_place), scratch, skip_weights, upcoming);
            let weights = &mut scratch.weights.rows()[..tile.own.len()];
            if skip_weights {
                weights.iter_mut().zip(&*areas).for_each(|(weights, &area)| weights[1] = area);
            } else if areas.is_empty() && !tile.moves && rows.idle == 0 {
                areas.extend(weights.iter().map(|weights| weights[1]));
            }
            inbox.iter().for_each(|&(place, share)| scratch.add(place, share));
            let task = match stage {
                Stage::Predict { .. } => Task::Survey(scratch),
                _ => Task::Update { sums: scratch, stage, step: self.pace },
            };
            self.run_nodes(task, rows)
        })
    }

    fn run_nodes(&self, task: Task<'_>, rows: &mut Rows<'_>) -> f64 {
        self.sweep.instructions.run(NodeLoop { settings: self.sweep.settings, task, rows })
    }
}

/// [`Scratch::fill`] in wide instructions.
struct Fill<'a> {
    scratch: &'a mut Scratch,
    stage: Stage,
    own: (usize, [&'a [Roe]; 2]),
    halo: &'a [[[f64; 4]; 2]],
}

impl Kernel for Fill<'_> {
    type Output = ();

    #[inline(always)]
    fn run<S: Simd>(self, simd: S) {
        self.scratch.fill(simd, self.stage, self.own, self.halo);
    }
}

/// The runs of a tile of the background that have a flag.
fn runs(flags: &[bool], tile: &Tile) -> Runs {
    let own = flags.iter().skip(tile.own.start / RUN_NODES).take(tile.own.len() / RUN_NODES);
    own.rev().fold(0, |all, &own| all << 1 | Runs::from(own))
}

/// Whether some runs are all of a tile.
fn are_all(runs: Runs, tile: &Tile) -> bool {
    runs.count_ones() as usize * RUN_NODES == tile.own.len()
}

/// Cuts the columns into the rows of each tile.
fn split<'a>(owners: &[Owner], mut columns: [&'a mut [Roe]; 3]) -> Vec<Rows<'a>> {
    let rows = |owner: &Owner| {
        let [state, predicted, saved] = (columns.each_mut())
            .map(|column| column.split_off_mut(..owner.tile.own.len()).unwrap_or_default());
        Rows { state, predicted, saved, idle: 0, are_saved: 0 }
    };
    owners.iter().map(rows).collect()
}
