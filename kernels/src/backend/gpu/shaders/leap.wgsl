// Many steps with one wait. After each stage the device writes the parameters of the next,
// and logs each step in the outbox: its length, its changes and its fate.

// The fates, as in `leap.rs`.
const NOT_TAKEN: Real = 0.0;
const TAKEN: Real = 1.0;
const SPOILT: Real = 2.0;

@compute @workgroup_size(WORKGROUP)
fn close_stage(@builtin(local_invocation_index) thread: u32) {
    let changes = reduce_partials(thread, Real(), false);
    if thread != 0u {
        return;
    }
    var next = params;
    var goes_on = changes < HUGE;
    if params.stage == PREDICT {
        next.stage = CORRECT;
        next.step = outbox.step;
        // The step that reaches the deadline is the host's to take.
        goes_on = goes_on && outbox.step < 0.999 * params.time_left;
    } else {
        let fate = select(NOT_TAKEN, select(SPOILT, TAKEN, goes_on), params.nodes > 0u);
        outbox.states[params.steps_taken] = Quad(params.step, changes, fate, 0.0);
        next.steps_taken += 1u;
        goes_on = goes_on && changes >= params.least_changes;
        if params.stage == CORRECT {
            next.stage = PREDICT;
            next.time_left -= params.step;
            next.step = next.time_left;
        }
    }
    if !goes_on {
        // Every later pass finds nothing to do.
        next.nodes = 0u;
        next.cells = 0u;
        next.faces = 0u;
    }
    next_params = next;
}
