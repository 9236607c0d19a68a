//! Which blocks of a matrix are not zero.

use std::ops::Range;

/// The columns of each row, in order, in a matrix whose pattern is symmetric and has a diagonal.
#[derive(Clone, Debug)]
pub struct Sparsity {
    starts: Vec<usize>,
    columns: Vec<u32>,
}

impl Sparsity {
    /// The pattern of `size` rows that has each of `pairs` both ways round.
    pub fn new(size: usize, pairs: impl IntoIterator<Item = [usize; 2]>) -> Self {
        let mut rows: Vec<_> = (0..size as u32).map(|row| vec![row]).collect();
        for (row, column) in pairs.into_iter().flat_map(|[a, b]| [(a, b), (b, a)]) {
            if let Err(place) = rows[row].binary_search(&(column as u32)) {
                rows[row].insert(place, column as u32);
            }
        }
        let mut starts = vec![0];
        rows.iter().for_each(|row| starts.push(starts[starts.len() - 1] + row.len()));
        Self { starts, columns: rows.concat() }
    }

    /// The number of rows.
    pub fn size(&self) -> usize {
        self.starts.len() - 1
    }

    /// The number of blocks.
    pub fn blocks(&self) -> usize {
        self.columns.len()
    }

    pub(super) fn span(&self, row: usize) -> Range<usize> {
        self.starts[row]..self.starts[row + 1]
    }

    pub(super) fn columns(&self) -> &[u32] {
        &self.columns
    }

    /// Each block of a row: its place among all the blocks, and its column.
    pub fn row(&self, row: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
        self.span(row).map(|place| (place, self.columns[place] as usize))
    }

    /// A colour for each column such that no row has two of one colour. All the columns of a
    /// colour can then be found from one difference.
    pub fn colours(&self) -> Vec<usize> {
        let (mut colours, mut barred_for) = (vec![usize::MAX; self.size()], Vec::new());
        for column in 0..self.size() {
            for (_, other) in self.row(column).flat_map(|(_, row)| self.row(row)) {
                if let Some(barred) = barred_for.get_mut(colours[other]) {
                    *barred = column;
                }
            }
            let free = barred_for.iter().position(|&barred| barred != column);
            colours[column] = free.unwrap_or(barred_for.len());
            barred_for.extend(free.is_none().then_some(column));
        }
        colours
    }

    /// The rows in reverse Cuthill–McKee order, in which an incomplete factorisation drops least.
    pub fn banded_order(&self) -> Vec<usize> {
        let sweep = |first: usize| {
            let (mut order, mut seen) = (Vec::new(), vec![false; self.size()]);
            let mut next = 0;
            for root in [first].into_iter().chain(0..self.size()) {
                order.extend((!std::mem::replace(&mut seen[root], true)).then_some(root));
                while let Some(&row) = order.get(next) {
                    let fresh = self.row(row).map(|(_, column)| column);
                    order.extend(
                        fresh.filter(|&column| !std::mem::replace(&mut seen[column], true)),
                    );
                    next += 1;
                }
            }
            order
        };
        let mut order = sweep(sweep(0)[self.size() - 1]);
        order.reverse();
        order
    }
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(7), ..Default::default() })]

        #[test]
        fn no_row_has_a_colour_twice_and_the_order_has_each_row_once(
            pairs in prop::collection::vec([0..30_usize, 0..30_usize], 0..80),
        ) {
            let sparsity = Sparsity::new(30, pairs);
            let colours = sparsity.colours();
            for row in 0..30 {
                let mut found: Vec<_> = sparsity.row(row).map(|(_, column)| colours[column]).collect();
                found.sort_unstable();
                prop_assert!(found.array_windows().all(|[a, b]| a != b));
            }
            let mut order = sparsity.banded_order();
            order.sort_unstable();
            prop_assert!(order.into_iter().eq(0..30));
        }
    }
}
