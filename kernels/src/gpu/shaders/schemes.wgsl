// The choice of a scheme, and the upwind schemes. Twin of `rd/schemes.rs`.

// A `Scheme`, by its discriminant.
override SCHEME: u32;
const LDA: u32 = 0u;
const NARROW: u32 = 1u;
const BLENDED: u32 = 2u;
const STREAMLINE_UPWIND: u32 = 3u;
const LAX_WENDROFF: u32 = 4u;
const LAX_FRIEDRICHS: u32 = 5u;
const BLENDED_CENTRAL: u32 = 6u;
override GUARDED: bool;

struct Balance {
    mean: Linearisation,
    relative: Pair,
    m: array<Pair, 3>,
    z: Corners,
    upwind: array<WaveMatrix, 3>,
    signals: vec3<Real>,
    inverse: WaveMatrix,
    space: Quad,
    time: Corners,
    step_per_area: Real,
}

fn whole_residual(cell: Balance) -> Quad {
    return waves_of_conserved(cell.mean, cell.space + sum(cell.time));
}

fn with_own_time(cell: Balance, q: Corners) -> Corners {
    return Corners(
        q[0] + waves_of_conserved(cell.mean, cell.time[0]),
        q[1] + waves_of_conserved(cell.mean, cell.time[1]),
        q[2] + waves_of_conserved(cell.mean, cell.time[2]),
    );
}

// Any nonlinear weights come from `earlier`.
fn scheme_shares(cell: Balance, earlier: Balance) -> Corners {
    switch SCHEME {
        case LDA: { return lda(cell); }
        case NARROW: { return narrow(cell); }
        case BLENDED: { return blended(cell, earlier); }
        case STREAMLINE_UPWIND: { return streamline_upwind(cell); }
        case LAX_WENDROFF: { return lax_wendroff(cell); }
        case LAX_FRIEDRICHS: { return limited_lax_friedrichs(cell); }
        default: { return blended_central(cell, earlier); }
    }
}

fn scheme_signals(cell: Balance) -> vec3<Real> {
    if SCHEME == LAX_FRIEDRICHS || SCHEME == BLENDED_CENTRAL {
        return viscous_signals(cell);
    }
    return cell.signals;
}

fn upwinded(cell: Balance, q: Quad) -> Corners {
    return Corners(apply(cell.upwind[0], q), apply(cell.upwind[1], q), apply(cell.upwind[2], q));
}

fn lda(cell: Balance) -> Corners {
    return upwinded(cell, apply(cell.inverse, whole_residual(cell)));
}

fn narrow(cell: Balance) -> Corners {
    let outgoing = Corners(
        apply(cell.upwind[0], waves_of_state(cell.mean, cell.z[0])),
        apply(cell.upwind[1], waves_of_state(cell.mean, cell.z[1])),
        apply(cell.upwind[2], waves_of_state(cell.mean, cell.z[2])),
    );
    let incoming = upwinded(cell, apply(cell.inverse, sum(outgoing) - waves_of_conserved(cell.mean, cell.space)));
    return with_own_time(cell, Corners(outgoing[0] - incoming[0], outgoing[1] - incoming[1], outgoing[2] - incoming[2]));
}

fn blended(cell: Balance, earlier: Balance) -> Corners {
    let stream = stream_direction(earlier);
    let theta = blend_weights(earlier, narrow(earlier), lda(earlier), stream);
    return blend(narrow(cell), lda(cell), theta, stream);
}

fn guarded(own: Corners, cell: Balance, earlier: Balance) -> Corners {
    let weight = guard_weight(earlier);
    if !(weight > 0.0) {
        return own;
    }
    let safe = blended(cell, earlier);
    return Corners(own[0] + (safe[0] - own[0]) * weight, own[1] + (safe[1] - own[1]) * weight, own[2] + (safe[2] - own[2]) * weight);
}
