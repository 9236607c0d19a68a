// The buffers. `Real`, f64 or f32, comes from the prelude. Binding numbers follow `Slot` in
// `buffers.rs`.
//
// A literal takes the precision of the value it meets. One bound with `let`, or passed to
// `select` beside another literal, becomes f32 and silently loses digits.

alias Pair = vec2<Real>;
alias Quad = vec4<Real>;
alias Corners = array<Quad, 3>;

const WORKGROUP: u32 = 128u;
// Stands for infinity, which WGSL does not promise.
const HUGE: Real = 1e30;

const RELAX: u32 = 0u;
const PREDICT: u32 = 1u;
const CORRECT: u32 = 2u;
const RELAX_FROZEN: u32 = 3u;

// The bits of `removed`.
const IN_HOLE: u32 = 1u;
const FALLEN_BACK: u32 = 2u;

struct Params {
    gamma: Real,
    cfl: Real,
    // The longest step allowed; in the second stage, the step itself.
    step: Real,
    // A node fails unless its √ρ is above this.
    least_root: Real,
    stage: u32,
    nodes: u32,
    cells: u32,
    faces: u32,
    first_patch_node: u32,
    first_moving_cell: u32,
    // Faces follow the cells in `shares` and `cell_weights`, from this row.
    first_face_row: u32,
    patch_links: u32,
    edits: u32,
    toggles: u32,
    watched_rim: u32,
    // How many attempts at the stage have failed, and whether this one has half the last's step.
    retry: u32,
    halves: u32,
}

struct Face {
    exterior: array<Quad, 2>,
    ends: vec2<u32>,
    kind: u32,
}

struct Outbox {
    step: Real,
    changes: Real,
    // The patch's nodes, then the rim's.
    states: array<Quad>,
}

@group(0) @binding(0) var<uniform> params: Params;
@group(0) @binding(1) var<storage, read> position: array<Pair>;
@group(0) @binding(2) var<storage, read> velocity: array<Pair>;
@group(0) @binding(3) var<storage, read_write> state: array<Quad>;
@group(0) @binding(4) var<storage, read_write> predicted: array<Quad>;
@group(0) @binding(5) var<storage, read> corners: array<u32>;
@group(0) @binding(6) var<storage, read_write> removed: array<u32>;
@group(0) @binding(7) var<storage, read> faces: array<Face>;
// Three for each cell or face.
@group(0) @binding(8) var<storage, read_write> shares: array<Quad>;
// Three signals and the dual area.
@group(0) @binding(9) var<storage, read_write> cell_weights: array<Quad>;
// Where each background node's list starts, then the lists of its places in `shares`.
@group(0) @binding(10) var<storage, read> links: array<u32>;
// (node, place in `shares`) for the patch's cells and faces, sorted.
@group(0) @binding(11) var<storage, read> patch_links: array<vec2<u32>>;
// An update of `state` leaves the old states here.
@group(0) @binding(12) var<storage, read_write> residual: array<Quad>;
// The signal sum and the dual area.
@group(0) @binding(13) var<storage, read_write> node_weights: array<Pair>;
// One value of a reduction for each workgroup of nodes.
@group(0) @binding(14) var<storage, read_write> partials: array<Real>;
// The edited nodes, then the cells that enter or leave the hole.
@group(0) @binding(15) var<storage, read> inbox_rows: array<u32>;
@group(0) @binding(16) var<storage, read> inbox_states: array<Quad>;
@group(0) @binding(17) var<storage, read> rim: array<u32>;
@group(0) @binding(18) var<storage, read_write> outbox: Outbox;

fn perp(v: Pair) -> Pair {
    return Pair(-v.y, v.x);
}

fn sum(values: Corners) -> Quad {
    return values[0] + values[1] + values[2];
}
