// Weak boundary conditions. Twin of `rd/boundary.rs`.

// The discriminants of `FaceKind`.
const FREE: u32 = 0u;
const WALL: u32 = 1u;
const OPEN: u32 = 2u;
const PRESSURE: u32 = 3u;
const HELD: u32 = 4u;
const RESERVOIR: u32 = 5u;

struct End {
    z: Quad,
    drift: Pair,
}

fn wall(outward: Pair, own: End, other: End) -> Quad {
    let rise = own.z - other.z;
    var excess = rise * (dot(rise.yz, outward) / 3.0);
    if CONTOUR {
        excess = contour_excess(outward, own.z, other.z);
    }
    excess -= (own.z * own.z.x - other.z * other.z.x) * (dot(own.drift - other.drift, outward) / 3.0);
    let ratio = pressure_change(other.z, other.z) / pressure_change(own.z, own.z);
    return excess / (1.0 + ratio * ratio) - own.z * dot(own.z.yz - own.drift * own.z.x, outward);
}

fn open(outward: Pair, own: Quad, drift: Pair, exterior: Quad) -> Quad {
    let mean = linearisation_at(0.5 * (own + exterior));
    let incoming = upwind_matrix(mean, mean.velocity - drift, -outward);
    return conserved_of_waves(mean, apply(incoming, 2.0 * waves_of_state(mean, own)));
}

fn pressure_outlet(outward: Pair, own: Quad, drift: Pair, exterior: Quad) -> Quad {
    let at = linearisation_at(own);
    let size = sqrt(dot(outward, outward));
    let excess = pressure_change(0.5 * (own + exterior), exterior - own);
    let rise = max(2.0 * excess / pressure_change(own, own), 0.0);
    let entering = at.sound * sqrt(1.0 + (params.gamma + 1.0) / (2.0 * params.gamma) * rise);
    let speed = min(dot(at.velocity - drift, outward) - entering * size, 0.0);
    let mass = excess / (entering * entering - max(excess, 0.0) / (own.x * own.x));
    let acoustic = excess * at.per_sound;
    let waves = Quad(acoustic, outward * (-entering * mass / size), mass - acoustic * at.per_sound);
    let kinetic = 0.5 * max(excess, 0.0) * mass / (own.x * own.x);
    return (conserved_of_waves(at, waves) + Quad(0.0, 0.0, 0.0, kinetic)) * speed;
}

fn logarithm(x: Real) -> Real {
    let root = sqrt(sqrt(sqrt(sqrt(x))));
    let ratio = (root - 1.0) / (root + 1.0);
    var series = Real();
    for (var k = 7; k >= 0; k--) {
        series = series * ratio * ratio + 1.0 / Real(2 * k + 1);
    }
    return 32.0 * ratio * series;
}

fn reservoir(outward: Pair, own: Quad, drift: Pair, exterior: Quad) -> Quad {
    let at = linearisation_at(own);
    let pressures = pressure_change(exterior, exterior) / pressure_change(own, own);
    let entropy = 2.0 * logarithm(exterior.x / own.x) - logarithm(pressures) / params.gamma;
    let enthalpy = exterior.w / exterior.x - own.w / own.x;
    let normal = outward / sqrt(dot(outward, outward));
    let ray = at.velocity - normal * at.sound;
    let work = enthalpy + at.sound * at.sound * entropy / (params.gamma - 1.0) + dot(ray, at.velocity);
    let kick = exterior.yz * (work / dot(ray, exterior.yz)) - at.velocity;
    let incoming = upwind_matrix(at, at.velocity - drift, -outward);
    return conserved_of_waves(at, apply(incoming, Quad(-dot(kick, normal), kick, entropy) * (-own.x * own.x)));
}

fn end_share(kind: u32, outward: Pair, own: End, other: End, exterior: Quad) -> Quad {
    switch kind {
        case WALL: { return wall(outward, own, other); }
        case OPEN: { return open(outward, own.z, own.drift, exterior); }
        case PRESSURE: { return pressure_outlet(outward, own.z, own.drift, exterior); }
        case RESERVOIR: { return reservoir(outward, own.z, own.drift, exterior); }
        default: { return Quad(); }
    }
}

fn face_signal(kind: u32, outward: Pair, own: End) -> Real {
    return select(max(-2.0 * dot(own.z.yz / own.z.x - own.drift, outward), 0.0), Real(), kind == FREE);
}

@compute @workgroup_size(WORKGROUP)
fn face_shares(grid: Grid) {
    let own = row_of(grid);
    if own >= params.faces {
        return;
    }
    let face = faces[own];
    let a = face.ends.x;
    let b = face.ends.y;
    let elapsed = select(Real(), 0.5 * params.step, params.stage == CORRECT);
    let outward = 0.5 * perp(position(a) - position(b) + elapsed * (velocity(a) - velocity(b)));
    let now = array(End(state(a), velocity(a)), End(state(b), velocity(b)));
    var first = end_share(face.kind, outward, now[0], now[1], face.exterior[0]);
    var last = end_share(face.kind, outward, now[1], now[0], face.exterior[1]);
    // A wall takes back the flux of those states that its cell has used.
    if params.stage == CORRECT && !(face.kind == WALL && SCHEME == LAX_WENDROFF) {
        let next = array(End(predicted(a), velocity(a)), End(predicted(b), velocity(b)));
        first = 0.5 * (first + end_share(face.kind, outward, next[0], next[1], face.exterior[0]));
        last = 0.5 * (last + end_share(face.kind, outward, next[1], next[0], face.exterior[1]));
    }
    let row = params.first_face_row + own;
    set_shares(share_row(row, 0u), first);
    set_shares(share_row(row, 1u), last);
    let signals = Pair(face_signal(face.kind, outward, now[0]), face_signal(face.kind, outward, now[1]));
    // A node without area is not updated.
    set_cell_weights(row, Quad(signals, 0.0, select(Real(), -HUGE, face.kind == HELD)));
}
