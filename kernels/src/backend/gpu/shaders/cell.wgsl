// The shares of each cell.

override SECOND_STAGE: bool;
// Whether some cells have fallen back.
override RETRYING: bool;

fn corners_of(row: u32) -> vec3<u32> {
    return vec3(corners(3u * row), corners(3u * row + 1u), corners(3u * row + 2u));
}

fn cell_nodes(row: u32, reads_predicted: bool) -> CellNodes {
    let n = corners_of(row);
    var cell: CellNodes;
    // Measured from the first corner, so that f32 keeps the digits of a small motion. A radius
    // is measured from the axis.
    let origin = select(position(n.x), Pair(position(n.x).x, 0.0), IS_AXISYMMETRIC);
    cell.position = array(position(n.x) - origin, position(n.y) - origin, position(n.z) - origin);
    cell.state = array(state(n.x), state(n.y), state(n.z));
    if row >= params.first_moving_cell {
        cell.velocity = array(velocity(n.x), velocity(n.y), velocity(n.z));
    }
    if reads_predicted {
        cell.predicted = array(predicted(n.x), predicted(n.y), predicted(n.z));
    }
    return cell;
}

@compute @workgroup_size(WORKGROUP)
fn distribute(grid: Grid) {
    let row = params.first_swept_cell + row_of(grid);
    if row >= params.cells {
        return;
    }
    if (removed(row) & IN_HOLE) != 0u {
        // A negative signal tells the corners to look for their cells in the patch.
        set_shares(share_row(row, WEIGHTS), Quad(-1.0));
        return;
    }
    let cell = cell_output(row, RETRYING && (removed(row) & FALLEN_BACK) != 0u);
    set_shares(share_row(row, 0u), cell.shares[0]);
    set_shares(share_row(row, 1u), cell.shares[1]);
    set_shares(share_row(row, 2u), cell.shares[2]);
    var weights = cell.signals;
    if HAS_CORNER_VOLUMES && SECOND_STAGE {
        weights = cell.dual_areas;
    }
    set_shares(share_row(row, WEIGHTS), Quad(weights[0], weights[1], weights[2], cell.dual_areas[0]));
}
