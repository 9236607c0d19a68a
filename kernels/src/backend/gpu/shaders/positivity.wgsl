// Readies a stage to be done again. So does `Fallback` in `positivity.rs` for the other back ends.

fn has_failed(node: u32) -> bool {
    if params.stage == PREDICT {
        return !is_positive(predicted(node));
    }
    return !is_positive(state(node));
}

@compute @workgroup_size(WORKGROUP)
fn mark_cells(grid: Grid) {
    let row = row_of(grid);
    if row >= params.cells {
        return;
    }
    // The first retry clears the marks of an earlier stage.
    var marks = removed(row) & select(IN_HOLE | FALLEN_BACK, IN_HOLE, params.retry == 1u);
    if has_failed(corners(3u * row)) || has_failed(corners(3u * row + 1u)) || has_failed(corners(3u * row + 2u)) {
        marks |= FALLEN_BACK;
    }
    set_removed(row, marks);
}

// Not for the first stage, which overwrites nothing.
@compute @workgroup_size(WORKGROUP)
fn take_back(grid: Grid) {
    let own = row_of(grid);
    if own >= params.nodes {
        return;
    }
    set_state(own, residual(own));
    if params.stage == CORRECT && params.halves != 0u {
        set_predicted(own, 0.5 * residual(own) + 0.5 * predicted(own));
    }
}
