// The wave variables (dp/a, ρ du, ρ dv, dρ − dp/a²). Twin of `rd/waves.rs`.

struct Linearisation {
    z: Quad,
    velocity: Pair,
    kinetic: Real,
    sound: Real,
    per_sound: Real,
}

fn linearisation_at(z: Quad) -> Linearisation {
    let per_root = 1.0 / z.x;
    let u = z.yz * per_root;
    let kinetic = 0.5 * dot(u, u);
    let sound = sqrt((z.w * per_root - kinetic) * (params.gamma - 1.0));
    return Linearisation(z, u, kinetic, sound, 1.0 / sound);
}

fn waves(at: Linearisation, density: Real, momentum: Pair, pressure: Real) -> Quad {
    let acoustic = pressure * at.per_sound;
    return Quad(acoustic, momentum, density - acoustic * at.per_sound);
}

fn waves_of_conserved(at: Linearisation, change: Quad) -> Quad {
    let internal = change.w - dot(at.velocity, change.yz) + at.kinetic * change.x;
    return waves(at, change.x, change.yz - at.velocity * change.x, internal * (params.gamma - 1.0));
}

fn waves_of_state(at: Linearisation, z: Quad) -> Quad {
    let dz = z - at.z;
    return waves(at, 2.0 * at.z.x * dz.x, dz.yz * at.z.x - at.z.yz * dz.x, pressure_change(at.z, dz));
}

fn conserved_of_waves(at: Linearisation, q: Quad) -> Quad {
    let mass = q.w + q.x * at.per_sound;
    let internal = q.x * at.sound / (params.gamma - 1.0);
    return Quad(mass, at.velocity * mass + q.yz, internal + at.kinetic * mass + dot(at.velocity, q.yz));
}
