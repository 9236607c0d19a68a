// One cell's residual and its shares. Twin of `rd/cell.rs`.

override SECOND_STAGE: bool;
override CONTOUR: bool;
// Whether some cells have fallen back.
override RETRYING: bool;

fn area(x: array<Pair, 3>) -> Real {
    return 0.5 * dot(perp(x[1] - x[0]), x[2] - x[0]);
}

struct CellInput {
    // Measured from the first corner, so that f32 keeps the digits of a small motion.
    position: array<Pair, 3>,
    velocity: array<Pair, 3>,
    predicted: Corners,
}

fn position_after(cell: CellInput, share: Real) -> array<Pair, 3> {
    let elapsed = select(Real(), share * params.step, SECOND_STAGE);
    let x = cell.position;
    return array(x[0] + cell.velocity[0] * elapsed, x[1] + cell.velocity[1] * elapsed, x[2] + cell.velocity[2] * elapsed);
}

fn space(m: array<Pair, 3>, z: Corners, drift: Pair) -> Quad {
    if CONTOUR {
        return contour_balance(m, z) - swept(m, z, drift);
    }
    return flux_balance(m, z) - swept(m, z, drift);
}

fn balance(cell: CellInput, z: Corners) -> Balance {
    let x = position_after(cell, 0.5);
    let m = array(0.5 * perp(x[2] - x[1]), 0.5 * perp(x[0] - x[2]), 0.5 * perp(x[1] - x[0]));
    let drift = (cell.velocity[0] + cell.velocity[1] + cell.velocity[2]) * (1.0 / 3.0);
    var out: Balance;
    out.z = z;
    out.m = m;
    out.space = space(m, z, drift);
    if SECOND_STAGE {
        let p = cell.predicted;
        let one_stage = SCHEME == LAX_WENDROFF;
        let last = area(position_after(cell, 1.0));
        let rate = (select(area(cell.position), last, one_stage) + last) / (6.0 * params.step);
        out.time = Corners(
            conserved_difference(z[0], p[0]) * rate,
            conserved_difference(z[1], p[1]) * rate,
            conserved_difference(z[2], p[2]) * rate,
        );
        out.step_per_area = params.step / area(x);
        if !one_stage {
            out.space = 0.5 * (out.space + space(m, p, drift));
            out.z = Corners(0.5 * (z[0] + p[0]), 0.5 * (z[1] + p[1]), 0.5 * (z[2] + p[2]));
        }
    }
    out.mean = linearisation_at(sum(out.z) * (1.0 / 3.0));
    out.relative = out.mean.velocity - drift;
    let k = array(
        upwind_matrix(out.mean, out.relative, m[0]),
        upwind_matrix(out.mean, out.relative, m[1]),
        upwind_matrix(out.mean, out.relative, m[2]),
    );
    out.upwind = k;
    out.signals = vec3(k[0].rest.w, k[1].rest.w, k[2].rest.w);
    out.inverse = inverse(WaveMatrix(k[0].diagonal + k[1].diagonal + k[2].diagonal, k[0].rest + k[1].rest + k[2].rest));
    return out;
}

@compute @workgroup_size(WORKGROUP)
fn distribute(grid: Grid) {
    let row = row_of(grid);
    if row >= params.cells {
        return;
    }
    if (removed(row) & IN_HOLE) != 0u {
        // A negative signal tells the corners to look for their cells in the patch.
        set_cell_weights(row, Quad(-1.0));
        return;
    }
    let n = vec3(corners(3u * row), corners(3u * row + 1u), corners(3u * row + 2u));
    var cell: CellInput;
    cell.position = array(Pair(), position(n.y) - position(n.x), position(n.z) - position(n.x));
    if row >= params.first_moving_cell {
        cell.velocity = array(velocity(n.x), velocity(n.y), velocity(n.z));
    }
    let frozen = (GUARDED || SCHEME == BLENDED || SCHEME == BLENDED_CENTRAL) && params.stage == RELAX_FROZEN;
    if SECOND_STAGE || frozen {
        cell.predicted = Corners(predicted(n.x), predicted(n.y), predicted(n.z));
    }
    let now = balance(cell, Corners(state(n.x), state(n.y), state(n.z)));
    var earlier = now;
    if frozen {
        earlier = balance(cell, cell.predicted);
    }
    var q = scheme_shares(now, earlier);
    if GUARDED {
        q = guarded(q, now, earlier);
    }
    var signals = scheme_signals(now);
    if RETRYING && (removed(row) & FALLEN_BACK) != 0u {
        q = lax_friedrichs(now);
        signals = viscous_signals(now);
    }
    set_shares(share_row(row, 0u), conserved_of_waves(now.mean, q[0]));
    set_shares(share_row(row, 1u), conserved_of_waves(now.mean, q[1]));
    set_shares(share_row(row, 2u), conserved_of_waves(now.mean, q[2]));
    set_cell_weights(row, Quad(signals, area(position_after(cell, 1.0)) * (1.0 / 3.0)));
}
