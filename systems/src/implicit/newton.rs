//! One step of Newton's method in pseudo-time: (I/σ + ∂F/∂x) δ = −F.
//!
//! GMRES takes its products with ∂F/∂x from differences of F. The matrix itself is formed only to
//! precondition it, and is kept for as long as it serves.

use glam::{DVec4, Mat4};
use shockfit_kernels::linear::{Ilu, Solution, Sparsity, gmres};

use super::trial::Trial;

/// The relative size of a finite difference.
const NUDGE: f64 = 1e-7;
/// GMRES stops at this relative residual, or after this many iterations.
const LINEAR_LIMITS: (f64, usize) = (0.03, 60);

/// The longest pseudo-time step that is factorised. The shift keeps the pivots away from zero.
const STIFFEST: f64 = 100.0;

/// A change of the unknowns, and F there.
pub(super) struct Iterate {
    pub change: Vec<DVec4>,
    pub value: Vec<DVec4>,
}

impl Iterate {
    pub fn at(trial: &mut Trial<'_>, change: Vec<DVec4>) -> Option<Self> {
        Some(Self { value: trial.evaluate(&change)?, change })
    }

    /// The iterate a `share` of `step` further on.
    pub fn advanced(&self, trial: &mut Trial<'_>, share: f64, step: &[DVec4]) -> Option<Self> {
        Self::at(trial, self.change.iter().zip(step).map(|(x, dx)| *x + share * *dx).collect())
    }

    /// The derivative of F along `direction`.
    fn slope(&self, trial: &mut Trial<'_>, direction: &[DVec4]) -> Option<Vec<DVec4>> {
        let largest = direction.iter().fold(DVec4::ZERO, |most, block| most.max(block.abs()));
        let nudge = NUDGE / largest.max_element();
        let mut slope = self.advanced(trial, nudge, direction)?.value;
        slope
            .iter_mut()
            .zip(&self.value)
            .for_each(|(new, old)| *new = (*new - *old) * nudge.recip());
        Some(slope)
    }

    /// The blocks of ∂F/∂x, from four differences for each colour of columns.
    pub fn jacobian(&self, trial: &mut Trial<'_>, sparsity: &Sparsity) -> Option<Vec<Mat4>> {
        let (colours, mut blocks) = (sparsity.colours(), vec![Mat4::ZERO; sparsity.blocks()]);
        for colour in 0..=*colours.iter().max()? {
            let slope = |axis: DVec4| {
                let direction = colours.iter().map(|&own| f64::from(own == colour) * axis);
                self.slope(trial, &direction.collect::<Vec<_>>())
            };
            let slopes = DVec4::AXES.into_iter().map(slope).collect::<Option<Vec<_>>>()?;
            for column in (0..colours.len()).filter(|&column| colours[column] == colour) {
                for (_, row) in sparsity.row(column) {
                    let (place, _) = sparsity.row(row).find(|&(_, found)| found == column)?;
                    let [x, y, z, w] = [0, 1, 2, 3].map(|k| slopes[k][row].as_vec4());
                    blocks[place] = Mat4::from_cols(x, y, z, w);
                }
            }
        }
        Some(blocks)
    }

    /// The step δ for a pseudo-time step of `cfl` explicit ones.
    pub fn newton_step(
        &self,
        trial: &mut Trial<'_>,
        (sparsity, jacobian): (&Sparsity, &[Mat4]),
        cfl: f64,
    ) -> Option<Solution> {
        let ilu = Ilu::new(sparsity, jacobian, cfl.min(STIFFEST).recip() as f32);
        let apply = |x: &[DVec4]| {
            let mut product = self.slope(trial, x)?;
            product.iter_mut().zip(x).for_each(|(sum, x)| *sum += *x * cfl.recip());
            Some(product)
        };
        let right: Vec<_> = self.value.iter().map(|value| -*value).collect();
        gmres(apply, |x| ilu.solve(x), &right, LINEAR_LIMITS)
    }
}
