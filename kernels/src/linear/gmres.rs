//! GMRES, preconditioned on the right.

use glam::{DVec2, DVec4};

/// An approximate solution of a linear system.
pub struct Solution {
    /// The unknowns.
    pub x: Vec<DVec4>,
    /// The size of the residual, over that of the right-hand side.
    pub residual: f64,
    /// The products with the matrix that it took.
    pub iterations: usize,
}

fn dot(a: &[DVec4], b: &[DVec4]) -> f64 {
    a.iter().zip(b).map(|(a, b)| *a * *b).sum::<DVec4>().element_sum()
}

/// The Euclidean norm.
pub fn norm(vector: &[DVec4]) -> f64 {
    dot(vector, vector).sqrt()
}

fn add_multiple(sum: &mut [DVec4], factor: f64, vector: &[DVec4]) {
    sum.iter_mut().zip(vector).for_each(|(sum, term)| *sum += factor * *term);
}

fn scaled(vector: &[DVec4], factor: f64) -> Vec<DVec4> {
    vector.iter().map(|block| factor * *block).collect()
}

/// Solves `apply`(x) = `b`, which is not zero, until the relative residual is below `tolerance`
/// or `most` iterations are spent. `None` if `apply` fails or the arithmetic breaks down.
pub fn gmres(
    mut apply: impl FnMut(&[DVec4]) -> Option<Vec<DVec4>>,
    precondition: impl Fn(&[DVec4]) -> Vec<DVec4>,
    b: &[DVec4],
    (tolerance, most): (f64, usize),
) -> Option<Solution> {
    let mut basis = vec![scaled(b, norm(b).recip())];
    // The Hessenberg matrix by columns and the right-hand side, both after Givens rotations.
    let (mut columns, mut rotations, mut right) = (Vec::new(), Vec::<DVec2>::new(), vec![1.0_f64]);
    while columns.len() < most && right[columns.len()].abs() > tolerance {
        let last = columns.len();
        let mut next = apply(&precondition(&basis[last]))?;
        let mut column = Vec::new();
        for vector in &basis {
            column.push(dot(&next, vector));
            add_multiple(&mut next, -column[column.len() - 1], vector);
        }
        column.push(norm(&next));
        basis.push(scaled(&next, column[last + 1].recip()));
        for (k, rotation) in rotations.iter().enumerate() {
            (column[k], column[k + 1]) =
                rotation.rotate(DVec2::new(column[k], column[k + 1])).into();
        }
        let tail = DVec2::new(column[last], -column[last + 1]);
        rotations.push(tail.try_normalize()?);
        column[last] = tail.length();
        let turned = right[last] * rotations[last];
        right.splice(last.., turned.to_array());
        columns.push(column);
    }
    let (iterations, mut x) = (columns.len(), vec![DVec4::ZERO; b.len()]);
    for (k, column) in columns.iter().enumerate().rev() {
        let weight = right[k] / column[k];
        (0..k).for_each(|row| right[row] -= weight * column[row]);
        add_multiple(&mut x, weight, &basis[k]);
    }
    let x = scaled(&precondition(&x), norm(b));
    norm(&x).is_finite().then_some(Solution { x, residual: right[iterations].abs(), iterations })
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Upwind convection with some diffusion, on four fields at their own speeds.
    fn apply(x: &[DVec4]) -> Vec<DVec4> {
        let at = |row: usize| x.get(row).copied().unwrap_or_default();
        let speeds = DVec4::new(1.0, 2.0, 3.0, 0.5);
        let row = |k: usize| speeds * (x[k] - at(k.wrapping_sub(1))) + 0.3 * (x[k] - at(k + 1));
        (0..x.len()).map(row).collect()
    }

    #[test]
    fn the_reported_residual_is_the_true_one() {
        let b: Vec<_> = (0..20).map(|k| DVec4::splat(1e-9 * f64::from(k).sin())).collect();
        for (most, converges) in [(5, false), (80, true)] {
            let found = gmres(|x| Some(apply(x)), |x| scaled(x, 0.5), &b, (1e-8, most)).unwrap();
            let mut rest = apply(&found.x);
            add_multiple(&mut rest, -1.0, &b);
            assert!((norm(&rest) / norm(&b) - found.residual).abs() < 1e-12);
            assert_eq!(found.residual < 1e-8, converges);
        }
    }
}
