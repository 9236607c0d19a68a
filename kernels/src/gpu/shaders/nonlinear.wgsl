// Blending and limiting of shares, for each wave along the stream. Twin of `rd/nonlinear.rs`.

const FAINT: Real = 1e-4;
const SMOOTH: Real = 0.1;
const ROUGH: Real = 0.25;

fn blend(low: Corners, high: Corners, theta: Quad, stream: Pair) -> Corners {
    return Corners(
        high[0] + from_characteristic(theta * to_characteristic(low[0] - high[0], stream), stream),
        high[1] + from_characteristic(theta * to_characteristic(low[1] - high[1], stream), stream),
        high[2] + from_characteristic(theta * to_characteristic(low[2] - high[2], stream), stream),
    );
}

fn blend_weights(cell: Balance, low: Corners, high: Corners, stream: Pair) -> Quad {
    let least = min(0.5 * spread(corner_pressures(cell)) - 1.0, 1.0);
    let size = max(wave_sizes(low, stream), wave_sizes(high, stream));
    return max(abs(to_characteristic(sum(low), stream)) / (size + 1e-30), Quad(least));
}

fn roughness(cell: Balance) -> Real {
    let roots = vec3(cell.z[0].x, cell.z[1].x, cell.z[2].x);
    return 5.0 * (max(spread(corner_pressures(cell)), spread(roots * roots)) - 1.0);
}

fn guard_weight(cell: Balance) -> Real {
    return clamp((roughness(cell) - SMOOTH) * (1.0 / (ROUGH - SMOOTH)), 0.0, 1.0);
}

fn corner_pressures(cell: Balance) -> vec3<Real> {
    return vec3(pressure_change(cell.z[0], cell.z[0]), pressure_change(cell.z[1], cell.z[1]), pressure_change(cell.z[2], cell.z[2]));
}

fn spread(v: vec3<Real>) -> Real {
    return max(max(v.x, v.y), v.z) / min(min(v.x, v.y), v.z);
}

fn wave_sizes(q: Corners, stream: Pair) -> Quad {
    return abs(to_characteristic(q[0], stream)) + abs(to_characteristic(q[1], stream)) + abs(to_characteristic(q[2], stream));
}

fn limit(cell: Balance, q: Corners, stream: Pair) -> Corners {
    let w = Corners(to_characteristic(q[0], stream), to_characteristic(q[1], stream), to_characteristic(q[2], stream));
    let total = sum(w);
    let side = select(Quad(-1.0), Quad(1.0), total > Quad());
    let mass = (cell.signals.x + cell.signals.y + cell.signals.z) * (cell.mean.z.x * cell.mean.z.x) * FAINT;
    let least = Quad(vec3(mass * cell.mean.sound), mass);
    let kept = Corners(max(side * w[0], Quad()) + least, max(side * w[1], Quad()) + least, max(side * w[2], Quad()) + least);
    let scale = total / sum(kept);
    return Corners(
        from_characteristic(kept[0] * scale, stream),
        from_characteristic(kept[1] * scale, stream),
        from_characteristic(kept[2] * scale, stream),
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
