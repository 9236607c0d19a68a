// The upwind matrices K⁺ in wave variables. Twin of `rd/upwind.rs`.

const SMOOTHING: Real = 0.01;

struct WaveMatrix {
    // pp, xx, yy and entropy.
    diagonal: Quad,
    // px, py, xy; then the largest eigenvalue.
    rest: Quad,
}

fn positive_part(speed: Real, at: Linearisation) -> Real {
    let ramp = min(max(speed + at.sound * (2.0 * SMOOTHING), 0.0), at.sound * (4.0 * SMOOTHING));
    return max(speed, ramp * ramp * at.per_sound * (0.125 / SMOOTHING));
}

fn upwind_matrix(at: Linearisation, relative: Pair, m: Pair) -> WaveMatrix {
    let size = sqrt(dot(m, m));
    let unit = m * (1.0 / size);
    let speed = dot(relative, unit);
    let fast = positive_part(speed + at.sound, at);
    let slow = positive_part(speed - at.sound, at);
    let stream = positive_part(speed, at);
    let mean = 0.5 * (fast + slow);
    let excess = unit * (mean - stream);
    return WaveMatrix(
        Quad(mean * size, stream * size + excess * m, stream * size),
        Quad(0.5 * (fast - slow) * m, excess.x * m.y, fast * size),
    );
}

fn apply(k: WaveMatrix, q: Quad) -> Quad {
    let r = k.rest;
    return k.diagonal * q + Quad(r.x * q.y + r.y * q.z, r.x * q.x + r.z * q.z, r.y * q.x + r.z * q.y, 0.0);
}

// Scaled to order one first, so that the determinant stays in the range of f32 in any units.
fn inverse(k: WaveMatrix) -> WaveMatrix {
    let unit = 1.0 / k.diagonal.x;
    let d = k.diagonal * unit;
    let r = k.rest * unit;
    let first = d.y * d.z - r.z * r.z;
    let second = r.y * r.z - r.x * d.z;
    let third = r.x * r.z - r.y * d.y;
    let scale = unit / (d.x * first + r.x * second + r.y * third);
    return WaveMatrix(
        Quad(vec3(first, d.x * d.z - r.y * r.y, d.x * d.y - r.x * r.x) * scale, 1.0 / k.diagonal.w),
        Quad(second, third, r.x * r.y - d.x * r.z, 0.0) * scale,
    );
}
