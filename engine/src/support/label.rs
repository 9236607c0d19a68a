//! A user's name as a cell of a CSV file, where it must stay text.

/// A spreadsheet takes a cell that starts with one of these for a formula.
const FORMULA: [char; 4] = ['=', '+', '-', '@'];

/// Whether a name gets an apostrophe. One that only looks as if it had one gets another.
fn needs_guard(name: &str) -> bool {
    name.trim_start_matches('\'').trim_start().starts_with(FORMULA)
}

/// The cell for `name`: in quotes unless it is a plain word, and never a formula.
pub(crate) fn to_cell(name: &str) -> String {
    let is_word = name.starts_with(char::is_alphabetic)
        && name.chars().all(|c| c.is_alphanumeric() || "-_".contains(c))
        && name.parse::<f64>().is_err();
    if is_word {
        return name.to_owned();
    }
    format!("\"{}{}\"", if needs_guard(name) { "'" } else { "" }, name.replace('"', "\"\""))
}

/// The name in a cell, once a CSV reader has taken off the quotes.
pub(crate) fn from_cell(cell: &str) -> &str {
    cell.strip_prefix('\'').filter(|name| needs_guard(name)).unwrap_or(cell)
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(8), cases: 2000, ..Default::default() })]

        #[test]
        fn any_name_comes_back_and_is_no_formula(name in "[-=+@'\",; \t\r\na1é]{0,5}") {
            let row = to_cell(&name) + ",1\n";
            let mut reader = csv::ReaderBuilder::new().has_headers(false).from_reader(row.as_bytes());
            let cell = &reader.records().next().unwrap().unwrap()[0];
            prop_assert!(!cell.trim_start().starts_with(FORMULA));
            prop_assert_eq!(from_cell(cell), name);
        }
    }
}
