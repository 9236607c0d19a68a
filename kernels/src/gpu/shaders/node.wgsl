// The time step and the update of the nodes. Twin of `rd/node.rs`.

fn local_rate(z: Quad, weights: Pair) -> Real {
    if weights.y <= 0.0 {
        return Real();
    }
    let speeds = (z.x * z.w * (params.gamma - 1.0) + dot(z.yz, z.yz) * (1.5 - 0.5 * params.gamma)) / (z.x * z.x);
    return params.cfl / max(weights.x, sqrt(0.5 * weights.y * speeds));
}

fn local_step(rate: Real, dual_area: Real) -> Real {
    return select(HUGE, rate * dual_area, dual_area > 0.0);
}

fn global_rate(step: Real, dual_area: Real) -> Real {
    return select(Real(), step / dual_area, dual_area > 0.0);
}

// Zero if the density would not be positive: WGSL does not promise a NaN.
fn update(z: Quad, loss: Quad) -> Quad {
    let density = z.x * z.x - loss.x;
    if !(density > 0.0) {
        return Quad();
    }
    let root = sqrt(density);
    let d0 = loss.x / (root + z.x);
    let du = (loss.yz - z.yz * d0) / root;
    let enthalpy = loss.w * params.gamma - dot(du, z.yz - 0.5 * du) * (params.gamma - 1.0);
    return z - Quad(d0, du, (enthalpy - z.w * d0) / root);
}

fn is_positive(z: Quad) -> bool {
    return z.x > params.least_root && z.x * z.w - 0.5 * dot(z.yz, z.yz) > 0.0;
}

fn squared_change(old: Quad, z: Quad) -> Real {
    let change = 2.0 * (z.x - old.x) / z.x;
    return select(HUGE, change * change, is_positive(z));
}

@compute @workgroup_size(WORKGROUP)
fn choose_step(@builtin(local_invocation_index) thread: u32) {
    let step = reduce_partials(thread, params.step, true);
    if thread == 0u {
        outbox.step = step;
    }
}

@compute @workgroup_size(WORKGROUP)
fn update_nodes(grid: Grid, @builtin(local_invocation_index) thread: u32) {
    let own = row_of(grid);
    var change = Real();
    if own < params.nodes {
        let old = state(own);
        let weights = node_weights(own);
        var z: Quad;
        if params.stage == PREDICT {
            z = update(old, residual(own) * global_rate(outbox.step, weights.y));
            set_predicted(own, z);
        } else if params.stage == CORRECT {
            z = update(predicted(own), residual(own) * global_rate(params.step, weights.y));
            set_state(own, z);
            set_residual(own, old);
        } else {
            z = update(old, residual(own) * local_rate(old, weights));
            if params.stage == RELAX {
                set_predicted(own, old);
            }
            set_state(own, z);
            set_residual(own, old);
        }
        change = squared_change(old, z);
        // A patch's node counts only if it has failed.
        if own >= params.first_patch_node && change < HUGE {
            change = Real();
        }
    }
    change = reduce(thread, change, false);
    if thread == 0u && own < params.nodes {
        partials[own / WORKGROUP] = change;
    }
}
