// Which formula a cell takes, in the schemes that distribute in both stages.

fn cell_output(row: u32, has_fallen_back: bool) -> CellOutput {
    let frozen = IS_BLEND && params.stage == RELAX_FROZEN;
    let cell = cell_nodes(row, SECOND_STAGE || frozen);
    if SECOND_STAGE {
        if has_fallen_back {
            return second_fallback(cell, params.step);
        }
        return second_shares(cell, params.step);
    }
    if has_fallen_back {
        return first_fallback(cell);
    }
    if frozen {
        return frozen_shares(cell);
    }
    return first_shares(cell);
}
