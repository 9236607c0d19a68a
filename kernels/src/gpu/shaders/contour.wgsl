// The flux out of a cell by quadrature round its edges. Twin of `rd/contour.rs`.

alias Fluxes = array<Quad, 2>;

fn primitive(z: Quad) -> Quad {
    return Quad(z.x * z.x, z.yz * (1.0 / z.x), 0.5 * pressure_change(z, z));
}

fn carried(w: Quad) -> Quad {
    let momentum = w.yz * w.x;
    return Quad(w.x, momentum, w.w * (params.gamma / (params.gamma - 1.0)) + 0.5 * dot(momentum, w.yz));
}

fn fluxes(w: Quad) -> Fluxes {
    let load = carried(w);
    return Fluxes(load * w.y + Quad(0.0, w.w, 0.0, 0.0), load * w.z + Quad(0.0, 0.0, w.w, 0.0));
}

// The flux at a corner, less four times that at the middle of the opposite edge.
fn corner_term(own: Quad, next: Quad, last: Quad) -> Fluxes {
    let corner = fluxes(own);
    let middle = fluxes(0.5 * (next + last));
    return Fluxes(corner[0] - 4.0 * middle[0], corner[1] - 4.0 * middle[1]);
}

fn contour_balance(m: array<Pair, 3>, z: Corners) -> Quad {
    let w = Corners(primitive(z[0]), primitive(z[1]), primitive(z[2]));
    let base = corner_term(w[0], w[1], w[2]);
    let first = corner_term(w[1], w[2], w[0]);
    let second = corner_term(w[2], w[0], w[1]);
    let along_x = (first[0] - base[0]) * m[1].x + (second[0] - base[0]) * m[2].x;
    let along_y = (first[1] - base[1]) * m[1].y + (second[1] - base[1]) * m[2].y;
    return (along_x + along_y) * (1.0 / 3.0);
}

fn convected(w: Quad, outward: Pair) -> Quad {
    return carried(w) * dot(w.yz, outward);
}

fn contour_excess(outward: Pair, own: Quad, other: Quad) -> Quad {
    let a = primitive(own);
    let b = primitive(other);
    return (convected(a, outward) + convected(b, outward) - 2.0 * convected(0.5 * (a + b), outward)) * (2.0 / 3.0);
}
