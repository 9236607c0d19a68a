// Reductions over a workgroup, as trees of fixed shape so that a run repeats exactly.

var<workgroup> tree: array<Real, WORKGROUP>;

fn combine(a: Real, b: Real, least: bool) -> Real {
    return select(a + b, min(a, b), least);
}

// The least or the sum of every thread's value. The result is right in thread 0.
fn reduce(thread: u32, value: Real, least: bool) -> Real {
    tree[thread] = value;
    for (var width = WORKGROUP / 2u; width > 0u; width /= 2u) {
        workgroupBarrier();
        if thread < width {
            tree[thread] = combine(tree[thread], tree[thread + width], least);
        }
    }
    return tree[thread];
}

// Folds into `start` what the workgroups of a pass over the nodes left in `partials`.
fn reduce_partials(thread: u32, start: Real, least: bool) -> Real {
    var value = start;
    for (var group = thread; group * WORKGROUP < params.nodes; group += WORKGROUP) {
        value = combine(value, partials[group], least);
    }
    return reduce(thread, value, least);
}
