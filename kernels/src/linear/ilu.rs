//! The incomplete LU factorisation without fill.
//!
//! It is only a preconditioner, so single precision serves, at half the memory traffic.

use glam::{DVec4, Mat4, Vec4};

use super::sparsity::Sparsity;

/// L below the diagonal, U above it, and the inverse of U's diagonal on it.
pub struct Ilu<'a> {
    sparsity: &'a Sparsity,
    blocks: Vec<Mat4>,
    diagonal: Vec<usize>,
}

impl<'a> Ilu<'a> {
    /// Factorises the matrix `blocks` plus `shift` times the identity.
    pub fn new(sparsity: &'a Sparsity, blocks: &[Mat4], shift: f32) -> Self {
        let (mut blocks, mut diagonal) = (blocks.to_vec(), Vec::<usize>::new());
        let mut place_of = vec![usize::MAX; sparsity.size()];
        for row in 0..sparsity.size() {
            sparsity.row(row).for_each(|(place, column)| place_of[column] = place);
            for (place, pivot) in sparsity.row(row).take_while(|&(_, column)| column < row) {
                let factor = blocks[place] * blocks[diagonal[pivot]];
                blocks[place] = factor;
                for (above, column) in sparsity.row(pivot).filter(|&(_, column)| column > pivot) {
                    if sparsity.span(row).contains(&place_of[column]) {
                        blocks[place_of[column]] =
                            blocks[place_of[column]] - factor * blocks[above];
                    }
                }
            }
            let inverse = (blocks[place_of[row]] + shift * Mat4::IDENTITY).inverse();
            blocks[place_of[row]] = if inverse.is_finite() { inverse } else { Mat4::IDENTITY };
            diagonal.push(place_of[row]);
        }
        Self { sparsity, blocks, diagonal }
    }

    /// (LU)⁻¹ `vector`, which should be of about unit size.
    pub fn solve(&self, vector: &[DVec4]) -> Vec<DVec4> {
        let mut x: Vec<Vec4> = vector.iter().map(|block| block.as_vec4()).collect();
        let product = |places: std::ops::Range<usize>, x: &[Vec4]| -> Vec4 {
            let terms = self.blocks[places.clone()].iter().zip(&self.sparsity.columns()[places]);
            terms.map(|(block, &column)| *block * x[column as usize]).sum()
        };
        for (row, &diagonal) in self.diagonal.iter().enumerate() {
            x[row] = x[row] - product(self.sparsity.span(row).start..diagonal, &x);
        }
        for (row, &diagonal) in self.diagonal.iter().enumerate().rev() {
            let rest = x[row] - product(diagonal + 1..self.sparsity.span(row).end, &x);
            x[row] = self.blocks[diagonal] * rest;
        }
        x.into_iter().map(Vec4::as_dvec4).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_block_tridiagonal_matrix_has_no_fill_and_is_solved_exactly() {
        let sparsity = Sparsity::new(9, (1..9).map(|row| [row - 1, row]));
        let entry = |k: usize| (k as f32 * 1.7).sin() * 0.3;
        let block = |place| Mat4::from_cols_array(&std::array::from_fn(|k| entry(16 * place + k)));
        let blocks: Vec<_> = (0..sparsity.blocks()).map(block).collect();
        let x: Vec<_> = (0..9).map(|row| Vec4::new(1.0, row as f32, -2.0, 0.5)).collect();
        let times =
            |row| sparsity.row(row).map(|(at, column)| blocks[at] * x[column]).sum::<Vec4>();
        let b: Vec<_> = (0..9).map(|row| (times(row) + 3.0 * x[row]).as_dvec4()).collect();
        let found = Ilu::new(&sparsity, &blocks, 3.0).solve(&b);
        assert!(found.iter().zip(&x).all(|(found, x)| found.as_vec4().distance(*x) < 1e-5));
    }
}
