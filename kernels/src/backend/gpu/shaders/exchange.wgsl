// The few rows that cross the bus in a stage.

@compute @workgroup_size(WORKGROUP)
fn receive(grid: Grid) {
    let own = row_of(grid);
    if own >= params.edits + params.toggles {
        return;
    }
    let row = inbox_rows[own];
    if own >= params.edits {
        set_removed(row, removed(row) ^ IN_HOLE);
    } else if params.stage == CORRECT {
        set_predicted(row, inbox_states[own]);
    } else {
        set_state(row, inbox_states[own]);
    }
}

@compute @workgroup_size(WORKGROUP)
fn report(grid: Grid, @builtin(workgroup_id) group: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    let own = row_of(grid);
    if group.x + group.y == 0u {
        let changes = reduce_partials(thread, Real(), false);
        if thread == 0u {
            outbox.changes = changes;
        }
    }
    let patch_nodes = params.nodes - params.first_patch_node;
    if own >= patch_nodes + params.watched_rim {
        return;
    }
    var row = params.first_patch_node + own;
    if own >= patch_nodes {
        row = rim[own - patch_nodes];
    }
    if params.stage == PREDICT && own < patch_nodes {
        outbox.states[own] = predicted(row);
    } else {
        outbox.states[own] = state(row);
    }
}
