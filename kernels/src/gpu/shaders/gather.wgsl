// Each node sums its shares, in a fixed order and without atomics.

// The marks among the links, as in `links.rs`.
const LAST_LINK: u32 = 0xffffffffu;
const FAR_LINK: u32 = 0x80000000u;

struct NodeSum {
    residual: Quad,
    signal: Real,
    dual_area: Real,
    in_patch: bool,
}

fn add_share(total: ptr<function, NodeSum>, place: u32) {
    let weights = cell_weights(place / 3u);
    let signal = weights[place % 3u];
    if signal < 0.0 {
        (*total).in_patch = true;
        return;
    }
    (*total).residual += shares(share_row(place / 3u, place % 3u));
    (*total).signal += signal;
    (*total).dual_area += weights.w;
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
        var at = node;
        var stride = params.first_patch_node;
        for (var link = links(at); link != LAST_LINK; link = links(at)) {
            if link >= FAR_LINK {
                at = link - FAR_LINK;
                stride = 1u;
            } else {
                add_share(&total, link);
                at += stride;
            }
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
fn gather(grid: Grid, @builtin(local_invocation_index) thread: u32) {
    let own = row_of(grid);
    var step = HUGE;
    if own < params.nodes {
        let total = node_sum(own);
        let weights = Pair(total.signal, max(total.dual_area, 0.0));
        set_residual(own, total.residual);
        set_node_weights(own, weights);
        if params.stage == PREDICT {
            step = local_step(local_rate(state(own), weights), weights.y);
            if own >= params.first_patch_node {
                step *= params.leeway;
            }
        }
    }
    if params.stage == PREDICT {
        step = reduce(thread, step, true);
        if thread == 0u && own < params.nodes {
            partials[own / WORKGROUP] = step;
        }
    }
}
