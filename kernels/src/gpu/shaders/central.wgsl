// The schemes that start from equal thirds. Twin of `rd/central.rs`.

const DAMPING: Real = 0.25;

// K along `m`, applied to `q`.
fn along(cell: Balance, m: Pair, q: Quad) -> Quad {
    let across = m * cell.mean.sound;
    return Quad(dot(across, q.yz), across * q.x, 0.0) + q * dot(cell.relative, m);
}

fn biased(cell: Balance, q: Corners, bias: Quad) -> Corners {
    return Corners(q[0] + along(cell, cell.m[0], bias), q[1] + along(cell, cell.m[1], bias), q[2] + along(cell, cell.m[2], bias));
}

fn thirds(whole: Quad) -> Corners {
    let third = whole * (1.0 / 3.0);
    return Corners(third, third, third);
}

fn streamline_upwind(cell: Balance) -> Corners {
    let whole = whole_residual(cell);
    return biased(cell, thirds(whole), 0.5 * apply(cell.inverse, whole));
}

fn lax_wendroff(cell: Balance) -> Corners {
    let rate = select(1.0 / spectral_radius(cell), cell.step_per_area, SECOND_STAGE);
    let whole = waves_of_conserved(cell.mean, cell.space);
    return with_own_time(cell, biased(cell, thirds(whole), whole * (0.5 * rate)));
}

fn corner_radius(cell: Balance, z: Quad) -> Real {
    let at = linearisation_at(z);
    let stream = at.velocity - (cell.mean.velocity - cell.relative);
    let m = cell.m;
    let sizes = sqrt(vec3(dot(m[0], m[0]), dot(m[1], m[1]), dot(m[2], m[2])));
    let radii = at.sound * sizes + abs(vec3(dot(stream, m[0]), dot(stream, m[1]), dot(stream, m[2])));
    return max(max(radii.x, radii.y), radii.z);
}

fn spectral_radius(cell: Balance) -> Real {
    return max(max(corner_radius(cell, cell.z[0]), corner_radius(cell, cell.z[1])), corner_radius(cell, cell.z[2]));
}

fn viscous_signals(cell: Balance) -> vec3<Real> {
    return max(cell.signals, vec3(spectral_radius(cell) * (2.0 / 3.0)));
}

fn lax_friedrichs(cell: Balance) -> Corners {
    let z = cell.z;
    let rises = Corners(conserved_difference(z[0], z[1]), conserved_difference(z[1], z[2]), conserved_difference(z[2], z[0]));
    let alpha = spectral_radius(cell);
    return with_own_time(cell, Corners(
        waves_of_conserved(cell.mean, ((rises[2] - rises[0]) * alpha + cell.space) * (1.0 / 3.0)),
        waves_of_conserved(cell.mean, ((rises[0] - rises[1]) * alpha + cell.space) * (1.0 / 3.0)),
        waves_of_conserved(cell.mean, ((rises[1] - rises[2]) * alpha + cell.space) * (1.0 / 3.0)),
    ));
}

fn limited_lax_friedrichs(cell: Balance) -> Corners {
    let bias = apply(cell.inverse, whole_residual(cell)) * (max(1.0 - roughness(cell), 0.0) * DAMPING);
    return biased(cell, limit(cell, lax_friedrichs(cell), stream_direction(cell)), bias);
}

fn blended_central(cell: Balance, earlier: Balance) -> Corners {
    let stream = stream_direction(earlier);
    let theta = blend_weights(earlier, lax_friedrichs(earlier), streamline_upwind(earlier), stream);
    return blend(limit(cell, lax_friedrichs(cell), stream), streamline_upwind(cell), min(theta, Quad(roughness(earlier))), stream);
}
