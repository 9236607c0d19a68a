// Readies a stage to be done again. Twin of `Fallback` in `positivity.rs`.

fn has_failed(node: u32) -> bool {
    if params.stage == PREDICT {
        return !is_positive(predicted[node]);
    }
    return !is_positive(state[node]);
}

@compute @workgroup_size(WORKGROUP)
fn mark_cells(@builtin(global_invocation_id) id: vec3<u32>) {
    let row = id.x;
    if row >= params.cells {
        return;
    }
    // The first retry clears the marks of an earlier stage.
    var marks = removed[row] & select(IN_HOLE | FALLEN_BACK, IN_HOLE, params.retry == 1u);
    if has_failed(corners[3u * row]) || has_failed(corners[3u * row + 1u]) || has_failed(corners[3u * row + 2u]) {
        marks |= FALLEN_BACK;
    }
    removed[row] = marks;
}

// Not for the first stage, which overwrites nothing.
@compute @workgroup_size(WORKGROUP)
fn take_back(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= params.nodes {
        return;
    }
    state[id.x] = residual[id.x];
    if params.stage == CORRECT && params.halves != 0u {
        predicted[id.x] = 0.5 * residual[id.x] + 0.5 * predicted[id.x];
    }
}
