// One cell's residual and its shares. Twin of `rd/cell.rs`.

override SECOND_STAGE: bool;

fn area(x: array<Pair, 3>) -> Real {
    return 0.5 * dot(perp(x[1] - x[0]), x[2] - x[0]);
}

fn position_after(x: array<Pair, 3>, v: array<Pair, 3>, elapsed: Real) -> array<Pair, 3> {
    return array(x[0] + v[0] * elapsed, x[1] + v[1] * elapsed, x[2] + v[2] * elapsed);
}

@compute @workgroup_size(WORKGROUP)
fn distribute(@builtin(global_invocation_id) id: vec3<u32>) {
    let row = id.x;
    if row >= params.cells {
        return;
    }
    if removed[row] != 0u {
        // A negative signal tells the corners to look for their cells in the patch.
        cell_weights[row] = Quad(-1.0);
        return;
    }
    let n = vec3(corners[3u * row], corners[3u * row + 1u], corners[3u * row + 2u]);
    // Measured from the first corner, so that f32 keeps the digits of a small motion.
    let start = array(Pair(), position[n.y] - position[n.x], position[n.z] - position[n.x]);
    var v: array<Pair, 3>;
    if row >= params.first_patch_cell {
        v = array(velocity[n.x], velocity[n.y], velocity[n.z]);
    }
    let drift = (v[0] + v[1] + v[2]) * (1.0 / 3.0);
    let step = select(Real(), params.step, SECOND_STAGE);
    let x = position_after(start, v, 0.5 * step);
    let m = array(0.5 * perp(x[2] - x[1]), 0.5 * perp(x[0] - x[2]), 0.5 * perp(x[1] - x[0]));
    let final_area = area(position_after(start, v, step));

    var cell: Balance;
    let z = Corners(state[n.x], state[n.y], state[n.z]);
    cell.z = z;
    cell.space = flux_balance(m, z) - swept(m, z, drift);
    if SECOND_STAGE {
        let p = Corners(predicted[n.x], predicted[n.y], predicted[n.z]);
        let rate = (area(start) + final_area) / (6.0 * step);
        cell.time = Corners(
            conserved_difference(z[0], p[0]) * rate,
            conserved_difference(z[1], p[1]) * rate,
            conserved_difference(z[2], p[2]) * rate,
        );
        cell.space = 0.5 * (cell.space + flux_balance(m, p) - swept(m, p, drift));
        cell.z = Corners(0.5 * (z[0] + p[0]), 0.5 * (z[1] + p[1]), 0.5 * (z[2] + p[2]));
    }
    cell.mean = linearisation_at(sum(cell.z) * (1.0 / 3.0));
    cell.relative = cell.mean.velocity - drift;
    let k = array(
        upwind_matrix(cell.mean, cell.relative, m[0]),
        upwind_matrix(cell.mean, cell.relative, m[1]),
        upwind_matrix(cell.mean, cell.relative, m[2]),
    );
    cell.upwind = k;
    cell.inverse = inverse(WaveMatrix(k[0].diagonal + k[1].diagonal + k[2].diagonal, k[0].rest + k[1].rest + k[2].rest));

    let q = scheme_shares(cell);
    shares[3u * row] = conserved_of_waves(cell.mean, q[0]);
    shares[3u * row + 1u] = conserved_of_waves(cell.mean, q[1]);
    shares[3u * row + 2u] = conserved_of_waves(cell.mean, q[2]);
    cell_weights[row] = Quad(k[0].rest.w, k[1].rest.w, k[2].rest.w, final_area * (1.0 / 3.0));
}
