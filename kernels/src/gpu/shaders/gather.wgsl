// Each node sums its shares, in a fixed order and without atomics.

struct NodeSum {
    residual: Quad,
    signal: Real,
    dual_area: Real,
    in_patch: bool,
}

fn add_share(total: ptr<function, NodeSum>, place: u32) {
    let signal = cell_weights[place / 3u][place % 3u];
    if signal < 0.0 {
        (*total).in_patch = true;
        return;
    }
    (*total).residual += shares[place];
    (*total).signal += signal;
    (*total).dual_area += cell_weights[place / 3u].w;
}

fn first_patch_link(node: u32) -> u32 {
    var low = 0u;
    var high = params.patch_links;
    while low < high {
        let middle = (low + high) / 2u;
        if patch_links[middle].x < node {
            low = middle + 1u;
        } else {
            high = middle;
        }
    }
    return low;
}

fn node_sum(node: u32) -> NodeSum {
    var total: NodeSum;
    total.in_patch = node >= params.first_patch_node;
    if !total.in_patch {
        for (var link = links[node]; link < links[node + 1u]; link++) {
            add_share(&total, links[link]);
        }
    }
    if total.in_patch {
        for (var link = first_patch_link(node); link < params.patch_links && patch_links[link].x == node; link++) {
            add_share(&total, patch_links[link].y);
        }
    }
    return total;
}

@compute @workgroup_size(WORKGROUP)
fn gather(@builtin(global_invocation_id) id: vec3<u32>, @builtin(local_invocation_index) thread: u32) {
    var step = HUGE;
    if id.x < params.nodes {
        let total = node_sum(id.x);
        let weights = Pair(total.signal, max(total.dual_area, 0.0));
        residual[id.x] = total.residual;
        node_weights[id.x] = weights;
        if params.stage == PREDICT {
            step = local_step(local_rate(state[id.x], weights), weights.y);
        }
    }
    if params.stage == PREDICT {
        step = reduce(thread, step, true);
        if thread == 0u {
            partials[id.x / WORKGROUP] = step;
        }
    }
}
