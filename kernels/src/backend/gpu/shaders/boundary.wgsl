// The shares of each face.

// The discriminants of `FaceKind`.
const FREE: u32 = 0u;
const WALL: u32 = 1u;
const OPEN: u32 = 2u;
const PRESSURE: u32 = 3u;
const HELD: u32 = 4u;
const RESERVOIR: u32 = 5u;
const OUTFLOW: u32 = 6u;

fn levels(node: u32) -> array<Quad, 2> {
    if IS_MUSCL || params.stage == CORRECT {
        return array(state(node), predicted(node));
    }
    return array(state(node), state(node));
}

fn with_donor(own: FaceEnd, donor: u32) -> FaceEnd {
    return FaceEnd(own.drift, own.states, levels(donor), own.corner);
}

fn end_share(kind: u32, outward: Pair, own: FaceEnd, other: FaceEnd, donors: vec2<u32>) -> Quad {
    switch kind {
        case OUTFLOW: {
            let a = open_share(outward, with_donor(own, donors.x));
            let b = open_share(outward, with_donor(own, donors.y));
            return a + (b - a) * own.corner.x;
        }
        case WALL: { return wall_share(outward, with_donor(own, donors.x), other); }
        case OPEN: { return open_share(outward, own); }
        case PRESSURE: { return pressure_share(outward, own); }
        case RESERVOIR: { return reservoir_share(outward, own); }
        default: { return Quad(); }
    }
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
    let along = position(b) - position(a) + elapsed * (velocity(b) - velocity(a));
    let outward = 0.5 * Pair(along.y, -along.x);
    let first = FaceEnd(velocity(a), levels(a), array(face.exterior[0], face.exterior[0]), face.exterior[0].xy);
    let last = FaceEnd(velocity(b), levels(b), array(face.exterior[1], face.exterior[1]), face.exterior[1].xy);
    let row = params.first_face_row + own;
    set_shares(share_row(row, 0u), end_share(face.kind, outward, first, last, face.donors.xy));
    set_shares(share_row(row, 1u), end_share(face.kind, outward, last, first, face.donors.zw));
    let signals = select(Pair(end_signal(outward, first), end_signal(outward, last)), Pair(), face.kind == FREE);
    // A node without area is not updated.
    set_shares(share_row(row, WEIGHTS), Quad(signals, 0.0, select(Real(), -HUGE, face.kind == HELD)));
}
