// The few rows that cross the bus in a stage.

@compute @workgroup_size(WORKGROUP)
fn receive(@builtin(global_invocation_id) id: vec3<u32>) {
    if id.x >= params.edits + params.toggles {
        return;
    }
    let row = inbox_rows[id.x];
    if id.x >= params.edits {
        removed[row] ^= IN_HOLE;
    } else if params.stage == CORRECT {
        predicted[row] = inbox_states[id.x];
    } else {
        state[row] = inbox_states[id.x];
    }
}

@compute @workgroup_size(WORKGROUP)
fn report(
    @builtin(global_invocation_id) id: vec3<u32>,
    @builtin(workgroup_id) group: vec3<u32>,
    @builtin(local_invocation_index) thread: u32,
) {
    if group.x == 0u {
        let changes = reduce_partials(thread, Real(), false);
        if thread == 0u {
            outbox.changes = changes;
        }
    }
    let patch_nodes = params.nodes - params.first_patch_node;
    if id.x >= patch_nodes + params.watched_rim {
        return;
    }
    var row = params.first_patch_node + id.x;
    if id.x >= patch_nodes {
        row = rim[id.x - patch_nodes];
    }
    if params.stage == PREDICT && id.x < patch_nodes {
        outbox.states[id.x] = predicted[row];
    } else {
        outbox.states[id.x] = state[row];
    }
}
