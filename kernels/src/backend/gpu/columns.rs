//! The buffers that grow with the mesh. One that is larger than a binding may be is split, and
//! the shaders reach its parts through two functions that are written here.

use std::fmt::Write;

use wgpu::{Buffer, BufferUsages};

use super::device::Device;
use super::precision::Precision;

/// The binding of the first part of the first column; those before it are `bindings.wgsl`'s.
const FIRST_BINDING: u32 = 16;
/// The most parts of a column.
pub(super) const MOST_PARTS: usize = 64;

/// A table column, or an array with rows for each of its rows.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Column {
    Position,
    Velocity,
    State,
    Predicted,
    /// Three for each cell.
    Corners,
    Removed,
    /// A plane for each corner, and one for the signals and the dual area. Each has a row for each
    /// cell and then each face.
    Shares,
    /// The places among the shares of each background node, as `links.rs` lays them out.
    Links,
    /// An update of the states leaves the old ones here.
    Residual,
    /// The signal sum and the dual area.
    NodeWeights,
    /// What the first stage of the MUSCL scheme finds, as `muscl.wgsl` lays it out.
    Surveys,
}

impl Column {
    pub const ALL: [Self; 11] = [
        Self::Position,
        Self::Velocity,
        Self::State,
        Self::Predicted,
        Self::Corners,
        Self::Removed,
        Self::Shares,
        Self::Links,
        Self::Residual,
        Self::NodeWeights,
        Self::Surveys,
    ];

    /// Its name in the shaders, and the type of a row.
    fn declaration(self) -> (&'static str, &'static str) {
        match self {
            Self::Position => ("position", "Pair"),
            Self::Velocity => ("velocity", "Pair"),
            Self::State => ("state", "Quad"),
            Self::Predicted => ("predicted", "Quad"),
            Self::Corners => ("corners", "u32"),
            Self::Removed => ("removed", "u32"),
            Self::Shares => ("shares", "Quad"),
            Self::Links => ("links", "u32"),
            Self::Residual => ("residual", "Quad"),
            Self::NodeWeights => ("node_weights", "Pair"),
            Self::Surveys => ("surveys", "Quad"),
        }
    }

    pub fn row_size(self, precision: Precision) -> usize {
        match self.declaration().1 {
            "Quad" => 4 * precision.size(),
            "Pair" => 2 * precision.size(),
            _ => 4,
        }
    }

    pub fn binding(self, part: usize) -> u32 {
        FIRST_BINDING + (self as usize * MOST_PARTS + part) as u32
    }

    /// Declares its `parts`, of `rows` each, and the functions `NAME(row)` and `set_NAME(row, value)`.
    pub fn source(self, parts: usize, rows: usize) -> String {
        let ((name, kind), mut text) = (self.declaration(), String::new());
        let (mut read, mut write) = (String::new(), String::new());
        for part in 0..parts {
            let (binding, first) = (self.binding(part), part * rows);
            let test = if part + 1 < parts {
                format!("if row < {}u ", first + rows)
            } else {
                String::new()
            };
            let place = format!("{name}_{part}[row - {first}u]");
            let _ = writeln!(
                text,
                "@group(0) @binding({binding}) var<storage, read_write> {name}_{part}: array<{kind}>;"
            );
            let _ = write!(read, "{test}{{ return {place}; }} ");
            let _ = write!(write, "{test}{{ {place} = value; return; }} ");
        }
        text + &format!(
            "fn {name}(row: u32) -> {kind} {{ {read}}}\nfn set_{name}(row: u32, value: {kind}) {{ {write}}}\n"
        )
    }
}

/// A column on the device.
pub(super) struct Parts {
    pub buffers: Vec<Buffer>,
    /// In each but the last.
    pub rows: usize,
    row_size: usize,
}

impl Parts {
    /// The rows of a whole part on `device`.
    pub fn most_rows(device: &Device, column: Column) -> usize {
        let limits = device.handle.limits();
        let bytes = limits.max_storage_buffer_binding_size.min(limits.max_buffer_size);
        (bytes as usize / column.row_size(device.precision)).min(i32::MAX as usize)
    }

    pub fn new(device: &mut Device, column: Column, total: usize) -> Self {
        let (rows, row_size) = (Self::most_rows(device, column), column.row_size(device.precision));
        let usage = BufferUsages::STORAGE | BufferUsages::COPY_SRC | BufferUsages::COPY_DST;
        let part = |first: usize| device.buffer(rows.min(total.max(1) - first) * row_size, usage);
        Self { buffers: (0..total.max(1)).step_by(rows).map(part).collect(), rows, row_size }
    }

    /// Cuts `size` bytes from the row `first` into a piece for each part: its buffer, where the
    /// piece starts in that, and which of the bytes it has.
    pub fn pieces(
        &self,
        first: usize,
        size: usize,
    ) -> impl Iterator<Item = (&Buffer, usize, std::ops::Range<usize>)> {
        let (start, whole) = (first * self.row_size, self.rows * self.row_size);
        self.buffers.iter().enumerate().filter_map(move |(part, buffer)| {
            let (from, to) = (start.max(part * whole), (start + size).min((part + 1) * whole));
            (from < to).then(|| (buffer, from - part * whole, from - start..to - start))
        })
    }

    /// Writes rows from `first` on, in the next submission.
    pub fn send(&self, device: &mut Device, first: usize, bytes: &[u8]) {
        for (buffer, offset, piece) in self.pieces(first, bytes.len()) {
            device.send(buffer, offset, &bytes[piece]);
        }
    }

    /// Writes the first rows, as a part of the set-up.
    pub fn load(&self, device: &Device, bytes: &[u8]) {
        for (buffer, offset, piece) in self.pieces(0, bytes.len()) {
            device.queue.write_buffer(buffer, offset as u64, &bytes[piece]);
        }
    }
}
