// The distribution schemes. Twin of `rd/schemes.rs`.

// A `Scheme`, by its discriminant.
override SCHEME: u32;
const BLENDED: u32 = 2u;

struct Balance {
    mean: Linearisation,
    relative: Pair,
    z: Corners,
    upwind: array<WaveMatrix, 3>,
    inverse: WaveMatrix,
    space: Quad,
    time: Corners,
}

// Any nonlinear weights come from `earlier`.
fn scheme_shares(cell: Balance, earlier: Balance) -> Corners {
    switch SCHEME {
        case 0u: { return lda(cell); }
        case 1u: { return narrow(cell); }
        default: { return blended(cell, earlier); }
    }
}

fn upwinded(cell: Balance, q: Quad) -> Corners {
    return Corners(apply(cell.upwind[0], q), apply(cell.upwind[1], q), apply(cell.upwind[2], q));
}

fn lda(cell: Balance) -> Corners {
    return upwinded(cell, apply(cell.inverse, waves_of_conserved(cell.mean, cell.space + sum(cell.time))));
}

fn narrow(cell: Balance) -> Corners {
    let outgoing = Corners(
        apply(cell.upwind[0], waves_of_state(cell.mean, cell.z[0])),
        apply(cell.upwind[1], waves_of_state(cell.mean, cell.z[1])),
        apply(cell.upwind[2], waves_of_state(cell.mean, cell.z[2])),
    );
    let incoming = upwinded(cell, apply(cell.inverse, sum(outgoing) - waves_of_conserved(cell.mean, cell.space)));
    return Corners(
        outgoing[0] - incoming[0] + waves_of_conserved(cell.mean, cell.time[0]),
        outgoing[1] - incoming[1] + waves_of_conserved(cell.mean, cell.time[1]),
        outgoing[2] - incoming[2] + waves_of_conserved(cell.mean, cell.time[2]),
    );
}

fn blend_weights(cell: Balance, stream: Pair) -> Quad {
    let p = vec3(pressure_change(cell.z[0], cell.z[0]), pressure_change(cell.z[1], cell.z[1]), pressure_change(cell.z[2], cell.z[2]));
    let least = min(0.5 * max(max(p.x, p.y), p.z) / min(min(p.x, p.y), p.z) - 1.0, 1.0);
    let low = narrow(cell);
    let size = max(wave_sizes(low, stream), wave_sizes(lda(cell), stream));
    return max(abs(to_characteristic(sum(low), stream)) / (size + 1e-30), Quad(least));
}

fn wave_sizes(q: Corners, stream: Pair) -> Quad {
    return abs(to_characteristic(q[0], stream)) + abs(to_characteristic(q[1], stream)) + abs(to_characteristic(q[2], stream));
}

fn blended(cell: Balance, earlier: Balance) -> Corners {
    let high = lda(cell);
    let low = narrow(cell);
    let stream = stream_direction(earlier);
    let theta = blend_weights(earlier, stream);
    return Corners(
        high[0] + from_characteristic(theta * to_characteristic(low[0] - high[0], stream), stream),
        high[1] + from_characteristic(theta * to_characteristic(low[1] - high[1], stream), stream),
        high[2] + from_characteristic(theta * to_characteristic(low[2] - high[2], stream), stream),
    );
}

fn stream_direction(cell: Balance) -> Pair {
    let stream = cell.relative + Pair(cell.mean.sound * 1e-9, 0.0);
    return stream / sqrt(dot(stream, stream));
}

fn to_characteristic(q: Quad, direction: Pair) -> Quad {
    let along = dot(q.yz, direction);
    return Quad(q.x + along, q.x - along, dot(q.yz, perp(direction)), q.w);
}

fn from_characteristic(w: Quad, direction: Pair) -> Quad {
    return Quad(0.5 * (w.x + w.y), direction * (0.5 * (w.x - w.y)) + perp(direction) * w.z, w.w);
}
