//! Shares the mesh among threads without locks or atomics.
//!
//! Each chunk owns a range of nodes and computes every cell that touches one, so the few cells
//! between chunks are computed twice. Every node then adds its shares in cell order, and the
//! result cannot depend on the number of threads.

use std::ops::Range;

use super::wide::MOST_LANES;
use crate::NodeId;

/// The background cells that each chunk of nodes needs.
pub(super) struct Partition {
    /// Nodes in a chunk; the same for any thread count.
    pub chunk_nodes: usize,
    runs: Vec<Vec<Range<usize>>>,
}

impl Partition {
    pub fn new(nodes: usize, cells: &[[NodeId; 3]]) -> Self {
        // Enough chunks to balance the threads, each small enough for its sums to stay in cache.
        let chunk_nodes = (nodes / 16).clamp(1024, 8192).next_multiple_of(MOST_LANES);
        let mut runs = vec![Vec::<Range<usize>>::new(); nodes.div_ceil(chunk_nodes)];
        for (row, corners) in cells.iter().enumerate() {
            for node in corners {
                let chunk = &mut runs[node.row() / chunk_nodes];
                match chunk.last_mut() {
                    // A run is computed in whole vectors, so it may as well take in a near cell.
                    Some(run) if row <= run.start + run.len().next_multiple_of(MOST_LANES) => {
                        run.end = row + 1
                    }
                    _ => chunk.push(row..row + 1),
                }
            }
        }
        Self { chunk_nodes, runs }
    }

    /// The runs of cells for a chunk, in order; none for a chunk of patch nodes alone.
    pub fn runs(&self, chunk: usize) -> &[Range<usize>] {
        self.runs.get(chunk).map_or(&[], Vec::as_slice)
    }
}
