//! Fortran list-directed text, of which Triangle's files are a special case.
//!
//! A record starts on a new line and may wrap. Whatever follows its last value is ignored.

use std::fmt::Display;
use std::ops::Range;
use std::path::Path;

use super::error::InputError;
use super::limits::at_most;
use super::names::locate;
use super::text::{excerpt, read_text};

/// A file being read record by record.
pub(crate) struct Records {
    name: String,
    text: String,
    /// The number of the line last read.
    line: usize,
    /// The place of its unread values.
    pending: Range<usize>,
    /// Where the next line starts.
    next: usize,
}

fn is_separator(c: char) -> bool {
    c.is_whitespace() || ",'\"".contains(c)
}

impl Records {
    /// Opens a file of at most `limit` bytes, whatever the letter case of its name.
    pub fn open(path: &Path, limit: u64) -> Result<Self, InputError> {
        let path = locate(path);
        Ok(Self::new(path.display(), read_text(&path, limit)?))
    }

    fn new(name: impl Display, text: impl Into<String>) -> Self {
        Self { name: name.to_string(), text: text.into(), line: 0, pending: 0..0, next: 0 }
    }

    /// An error at the line last read.
    pub fn error(&self, message: impl Display) -> InputError {
        InputError::new(&self.name, Some(self.line.max(1)), message)
    }

    /// Drops the rest of the line, so that the next value starts a record.
    pub fn record(&mut self) -> &mut Self {
        self.pending = 0..0;
        self
    }

    /// Whether the current line has more values.
    pub fn line_goes_on(&self) -> bool {
        !self.text[self.pending.clone()].chars().all(is_separator)
    }

    /// The next value, without quotes; `what` names it for an error.
    pub fn word(&mut self, what: &str) -> Result<String, InputError> {
        while !self.line_goes_on() {
            let line = self.text[self.next..].split_inclusive('\n').next().ok_or_else(|| {
                self.error(format!("the file ends before {what}; is it complete?"))
            })?;
            self.pending = self.next..self.next + line.find(['#', '!']).unwrap_or(line.len());
            (self.line, self.next) = (self.line + 1, self.next + line.len());
        }
        let rest = self.text[self.pending.clone()].trim_start_matches(is_separator);
        let word = rest.split(is_separator).next().unwrap_or_default();
        self.pending.start = self.pending.end - rest.len() + word.len();
        Ok(word.to_owned())
    }

    pub fn number(&mut self, what: &str) -> Result<f64, InputError> {
        let word = self.word(what)?;
        fortran_number(&word).ok_or_else(|| {
            self.error(format!("found `{}` for {what}; write a number", excerpt(&word)))
        })
    }

    pub fn numbers<const N: usize>(&mut self, what: &str) -> Result<[f64; N], InputError> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.number(what)?;
        }
        Ok(numbers)
    }

    pub fn integer(&mut self, what: &str) -> Result<i64, InputError> {
        match self.number(what)? {
            number if number.fract() == 0.0 => Ok(number as i64),
            number => Err(self.error(format!("found {number} for {what}; write a whole number"))),
        }
    }

    /// A whole number that is not negative.
    pub fn count(&mut self, what: &str) -> Result<usize, InputError> {
        let count = self.integer(what)?;
        usize::try_from(count)
            .map_err(|_| self.error(format!("found {count} for {what}; it cannot be negative")))
    }

    /// A number of things, up to `most`. Never allocate by it: the file may not hold them.
    pub fn size(&mut self, most: usize, what: &str) -> Result<usize, InputError> {
        at_most(most, self.count(what)?, what).map_err(|message| self.error(message))
    }
}

/// A finite number, with `d` for an exponent too, or with only the exponent's sign (`0.1-100`).
pub(crate) fn fortran_number(word: &str) -> Option<f64> {
    let bare_exponent = || {
        let sign = word.rfind(['+', '-']).filter(|&sign| word[..sign].contains('.'))?;
        format!("{}e{}", &word[..sign], &word[sign..]).parse().ok()
    };
    word.replace(['d', 'D'], "e")
        .parse()
        .ok()
        .or_else(bare_exponent)
        .filter(|number: &f64| number.is_finite())
}

#[cfg(test)]
mod tests {
    use proptest::prelude::*;
    use proptest::test_runner::RngSeed;

    use super::*;

    #[test]
    fn records_wrap_and_ignore_what_follows_them() {
        let mut file =
            Records::new("f", "# title\n 2,'S' points\n0.20d-9\t-.88D+00\n\n 0.5-100 ~\n3.5");
        assert_eq!((file.record().count("n"), file.word("kind")), (Ok(2), Ok("S".to_owned())));
        assert_eq!(file.record().numbers("x"), Ok([0.2e-9, -0.88, 0.5e-100]));
        assert_eq!(
            file.record().count("a count").unwrap_err().to_string(),
            "f:6: found 3.5 for a count; write a whole number"
        );
        assert!(file.record().number("x").unwrap_err().to_string().contains("ends before x"));
    }

    #[test]
    fn undefined_numbers_are_refused() {
        assert_eq!(["NaN", "inf", "1e999", "1-2", "-"].map(fortran_number), [None; 5]);
    }

    proptest! {
        #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(5), ..Default::default() })]

        #[test]
        fn numbers_survive_any_separator(numbers in proptest::array::uniform3(prop::num::f64::NORMAL), gap in "[ ,\t\n]{1,4}") {
            let text = numbers.map(|number| format!("{number:E}").replace('E', "D")).join(&gap);
            prop_assert_eq!(Records::new("f", &text).numbers("x"), Ok(numbers));
        }
    }
}
