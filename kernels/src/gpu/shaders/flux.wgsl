// Conserved variables and fluxes as quadratic forms in Roe's vector. Twin of `rd/flux.rs`.

fn pressure_change(z: Quad, dz: Quad) -> Real {
    return (z.w * dz.x + z.x * dz.w - dot(z.yz, dz.yz)) * ((params.gamma - 1.0) / params.gamma);
}

fn conserved_change(z: Quad, dz: Quad) -> Quad {
    let energy = (z.w * dz.x + z.x * dz.w + dot(z.yz, dz.yz) * (params.gamma - 1.0)) / params.gamma;
    return Quad(2.0 * z.x * dz.x, z.yz * dz.x + dz.yz * z.x, energy);
}

fn conserved_difference(old: Quad, next: Quad) -> Quad {
    return conserved_change(0.5 * (old + next), next - old);
}

fn flux_balance(m: array<Pair, 3>, z: Corners) -> Quad {
    let mean = sum(z) * (1.0 / 3.0);
    let along_x = (z[1] - z[0]) * m[1].x + (z[2] - z[0]) * m[2].x;
    let along_y = (z[1] - z[0]) * m[1].y + (z[2] - z[0]) * m[2].y;
    let push = Quad(0.0, pressure_change(mean, along_x), pressure_change(mean, along_y), 0.0);
    return along_x * mean.y + along_y * mean.z + mean * (along_x.y + along_y.z) + push;
}

fn swept(m: array<Pair, 3>, z: Corners, drift: Pair) -> Quad {
    return conserved_difference(z[0], z[1]) * dot(drift, m[1])
        + conserved_difference(z[0], z[2]) * dot(drift, m[2]);
}
