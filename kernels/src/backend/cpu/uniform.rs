//! The parts of the mesh where the gas is uniform, which a step of the MUSCL scheme leaves out.
//!
//! They follow from the present states alone, so a run that is resumed has the same bits. What is kept
//! from step to step only spares the reading and copying of states that nothing has touched.

use super::ring_loop::Work;
use super::tile::RUN_NODES;
use super::wide::MOST_LANES;
use crate::assembly::{Adjacency, Donors, face_sums};
use crate::base::{Executor, NodeId};
use crate::interface::{Face, Flow, Settings, Stage};
use crate::physics::Roe;

/// States that differ by less than this share are the same. It is just above the noise that the
/// scheme's round-off makes in uniform gas.
const ROUND_OFF: f64 = 64.0 * f64::EPSILON;
/// Runs of nodes in a job, and faces.
const JOB_RUNS: usize = 512;
const JOB_FACES: usize = 256;

/// What is known of each run of [`RUN_NODES`] nodes of the background.
#[derive(Default)]
pub(super) struct UniformGas {
    /// The other runs that have a node within two edges: all that its update reads.
    near: Vec<Box<[u32]>>,
    /// Its first state, if it has been surveyed and predicted as uniform gas, and not written to since.
    surveyed: Vec<Option<Roe>>,
    /// Whether the present step leaves it out.
    pub is_idle: Vec<bool>,
    /// Whether it has also been through a second stage so, which has saved its states.
    pub is_saved: Vec<bool>,
}

/// The largest changes of a state that are round-off.
fn slack(z: Roe) -> [f64; 4] {
    (ROUND_OFF * z.sizes()).into()
}

#[inline]
fn is_within(slack: [f64; 4], a: Roe, b: Roe) -> bool {
    (0..4).fold(true, |all, k| all & ((a.0[k] - b.0[k]).abs() <= slack[k]))
}

impl UniformGas {
    /// Learns the background, unless it has.
    pub fn follow(&mut self, flow: &Flow<'_>, adjacency: &Adjacency, executor: Executor) {
        let (nodes, runs) = (flow.patch.first_node, flow.patch.first_node.div_ceil(RUN_NODES));
        if self.near.len() == runs {
            return;
        }
        let near = |run: usize| {
            let own = (run * RUN_NODES..nodes.min((run + 1) * RUN_NODES)).map(NodeId::new);
            let beyond = |node| {
                let corners = adjacency.of_background(flow, node).flat_map(|[_, a, b]| [a, b]);
                corners.filter(|other| other.row() / RUN_NODES != run)
            };
            let (mut first, mut runs): (Vec<_>, _) = (own.flat_map(beyond).collect(), Vec::new());
            first.sort_unstable();
            first.dedup();
            for other in first.iter().flat_map(|&node| beyond(node)).chain(first.iter().copied()) {
                let other = (other.row() / RUN_NODES) as u32;
                runs.extend((!runs.contains(&other)).then_some(other));
            }
            runs.into_boxed_slice()
        };
        self.near = in_jobs(executor, runs, near);
        (self.surveyed, self.is_idle) = (vec![None; runs], vec![false; runs]);
        self.is_saved = vec![false; runs];
    }

    /// Notes that a second stage is done.
    pub fn note_saved(&mut self) {
        self.is_saved
            .iter_mut()
            .zip(&self.surveyed)
            .for_each(|(own, state)| *own = state.is_some());
    }

    /// Notes that a node has been written to.
    fn touch(&mut self, node: NodeId) {
        if let Some(state) = self.surveyed.get_mut(node.row() / RUN_NODES) {
            (*state, self.is_saved[node.row() / RUN_NODES]) = (None, false);
        }
    }

    /// Takes no gas for uniform.
    pub fn forget(&mut self) {
        self.surveyed.fill(None);
        self.is_idle.fill(false);
        self.is_saved.fill(false);
    }

    /// Finds the runs that lie in uniform gas, away from the `loose` nodes, and spares them their `work`.
    pub fn find(
        &mut self,
        (flow, settings): (&Flow<'_>, &Settings),
        (loose, executor): (&[NodeId], Executor),
        work: &mut [Work],
    ) {
        let (runs, states) = (self.near.len(), &flow.state[..flow.patch.first_node]);
        flow.edited.iter().for_each(|&node| self.touch(node));
        let mut common = in_jobs(executor, runs, |run| {
            if self.surveyed[run].is_some() {
                return self.surveyed[run];
            }
            let states = states.get(run * RUN_NODES..(run + 1) * RUN_NODES)?;
            let (first, slack) = (states[0], slack(states[0]));
            let spreads = settings.is_axisymmetric() && first.0[2].abs() > slack[2];
            (!spreads && states.iter().all(|&z| is_within(slack, z, first))).then_some(first)
        });
        for node in loose.iter().take_while(|node| node.row() < states.len()) {
            common[node.row() / RUN_NODES] = None;
        }
        let found = in_jobs(executor, runs, |run| {
            let (first, slack) = common[run].map(|first| (first, slack(first)))?;
            let agrees =
                |&other: &u32| common[other as usize].is_some_and(|z| is_within(slack, z, first));
            self.near[run].iter().all(agrees).then_some(first)
        });
        let blocks = work.chunks_mut(RUN_NODES / MOST_LANES);
        for ((now, before), work) in found.iter().zip(&self.surveyed).zip(blocks) {
            if now.is_some() {
                work.fill(if before.is_some() { Work::Known } else { Work::Uniform });
            }
        }
        self.is_idle = found.iter().map(Option::is_some).collect();
        self.is_saved.iter_mut().zip(&self.is_idle).for_each(|(own, &is_idle)| *own &= is_idle);
        self.surveyed = found;
    }

    /// Takes in the runs that a boundary or the caller disturbs in the second stage.
    pub fn heed_boundaries(
        &mut self,
        flow: &Flow<'_>,
        (donors, executor): (&Donors, Executor),
        (settings, stage): (Settings, Stage),
    ) {
        let is_moved = |&node: &NodeId| {
            node.row() < flow.patch.first_node
                && !is_within(slack(flow.state[node]), flow.state[node], flow.predicted[node])
        };
        let constrained = donors.constrained.iter().map(|&[row, end]| flow.faces[row].ends[end]);
        for node in constrained.chain(flow.edited.iter().copied()) {
            self.touch(node);
            if is_moved(&node) {
                self.take_in(node);
                for k in 0..self.near[node.row() / RUN_NODES].len() {
                    self.take_in(NodeId::new(
                        RUN_NODES * self.near[node.row() / RUN_NODES][k] as usize,
                    ));
                }
            }
        }
        let jobs = flow.faces.chunks(JOB_FACES).zip(donors.rows.chunks(JOB_FACES));
        let disturbed = executor.map(jobs, |(faces, donors)| {
            let faces = faces
                .iter()
                .zip(donors)
                .filter(|(face, _)| face.ends.iter().any(|&end| self.leaves_out(end)));
            let disturbs = |&(face, donors): &(&Face, _)| {
                let sums = face_sums(settings, flow, (face, donors), stage);
                sums.iter()
                    .any(|(node, sum)| !is_round_off(flow, &settings, face, *node, sum.residual.0))
            };
            Vec::from_iter(faces.filter(disturbs).flat_map(|(face, _)| face.ends))
        });
        disturbed.into_iter().flatten().for_each(|node| self.take_in(node));
    }

    /// Whether the present step leaves a node out.
    pub fn leaves_out(&self, node: NodeId) -> bool {
        // The last run, which the patch's first nodes may seem to be of, is whole or is not idle.
        self.is_idle.get(node.row() / RUN_NODES).is_some_and(|&is_idle| is_idle)
    }

    /// Has a node's run updated in this step, and surveyed in the next.
    pub fn take_in(&mut self, node: NodeId) {
        self.touch(node);
        self.is_idle.get_mut(node.row() / RUN_NODES).into_iter().for_each(|own| *own = false);
    }
}

/// Whether a face's share for a node is lost beside the fluxes of its gas.
fn is_round_off(
    flow: &Flow<'_>,
    settings: &Settings,
    face: &Face,
    node: NodeId,
    share: [f64; 4],
) -> bool {
    let ([from, to], z) = (face.ends.map(|end| flow.position[end]), flow.state[node]);
    let area = from.distance(to) * settings.geometry.depth(from.y.max(to.y));
    // √ρ times a speed.
    let scale = area * z.sizes().y;
    slack(z).iter().zip(share).all(|(slack, share)| share.abs() <= scale * slack)
}

fn in_jobs<T: Send>(
    executor: Executor,
    runs: usize,
    of: impl Fn(usize) -> T + Sync + Send,
) -> Vec<T> {
    let job = |first: usize| Vec::from_iter((first..runs.min(first + JOB_RUNS)).map(&of));
    let mut all = Vec::with_capacity(runs);
    executor.map((0..runs).step_by(JOB_RUNS), job).into_iter().for_each(|part| all.extend(part));
    all
}
