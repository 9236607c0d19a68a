//! The sections of a Gmsh file, and the numbers in them as text or as binary.

use std::fmt::Display;
use std::path::Path;

use crate::InputError;
use crate::text::{read_bytes, read_text};

/// Which of C's integer types a binary file holds a number in.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Width {
    Int,
    Size,
}

#[derive(Clone, Copy)]
struct Binary {
    big_endian: bool,
    /// Whether `size_t` has four bytes.
    narrow: bool,
}

pub(super) struct Scanner {
    name: String,
    bytes: Vec<u8>,
    at: usize,
    /// Where the item last read starts.
    mark: usize,
    binary: Option<Binary>,
}

impl Scanner {
    pub fn open(path: &Path) -> Result<Self, InputError> {
        let mut bytes = read_bytes(path)?;
        // A binary file has a zero byte in its third line, and no byte-order mark.
        if !(bytes.starts_with(b"$") && bytes.contains(&0)) {
            bytes = read_text(path)?.into_bytes();
        }
        Ok(Self { name: path.display().to_string(), bytes, at: 0, mark: 0, binary: None })
    }

    pub fn is_binary(&self) -> bool {
        self.binary.is_some()
    }

    /// An error at the item last read.
    pub fn error(&self, message: impl Display) -> InputError {
        match self.binary {
            Some(_) => {
                InputError::new(&self.name, None, format!("at byte {}, {message}", self.mark))
            }
            None => InputError::new(
                &self.name,
                Some(1 + self.bytes[..self.mark].iter().filter(|&&byte| byte == b'\n').count()),
                message,
            ),
        }
    }

    fn ends_before(&self, what: &str) -> InputError {
        self.error(format!("the file ends before {what}; is it complete?"))
    }

    /// Skips white space, and returns the text up to a byte for which `ends` holds.
    fn text_until(&mut self, ends: impl Fn(&u8) -> bool, what: &str) -> Result<String, InputError> {
        self.mark = self.bytes.len() - self.bytes[self.at..].trim_ascii_start().len();
        let text = self.bytes[self.mark..].split(ends).next().unwrap_or_default();
        self.at = (self.mark + text.len() + 1).min(self.bytes.len());
        if text.is_empty() {
            Err(self.ends_before(what))
        } else {
            Ok(String::from_utf8_lossy(text).trim_end().to_owned())
        }
    }

    /// The next line that is not blank.
    pub fn line(&mut self, what: &str) -> Result<String, InputError> {
        self.text_until(|&byte| byte == b'\n', what)
    }

    /// A count on a line of its own, which is text in any file.
    pub fn count_line(&mut self) -> Result<usize, InputError> {
        let line = self.line("a count")?;
        line.parse()
            .map_err(|_| self.error(format!("found `{line}` for a count; write a whole number")))
    }

    /// The name of the next section, past any comments.
    pub fn next_section(&mut self) -> Option<String> {
        std::iter::from_fn(|| self.line("").ok())
            .find_map(|line| Some(line.strip_prefix('$')?.to_owned()))
    }

    /// Skips what is left of a section.
    pub fn end_section(&mut self, section: &str) -> Result<(), InputError> {
        let end = format!("$End{section}");
        let offset =
            self.bytes[self.at..].windows(end.len()).position(|window| window == end.as_bytes());
        self.at += offset.ok_or_else(|| self.ends_before(&end))? + end.len();
        Ok(())
    }

    /// Reads the number 1 that tells the byte order.
    pub fn start_binary(&mut self, narrow: bool) -> Result<(), InputError> {
        let big_endian = self.raw::<4>("the byte order")? == 1_i32.to_be_bytes();
        self.binary = Some(Binary { big_endian, narrow });
        Ok(())
    }

    /// The next bytes, least significant first.
    fn raw<const N: usize>(&mut self, what: &str) -> Result<[u8; N], InputError> {
        self.mark = self.at;
        let mut bytes =
            *self.bytes[self.at..].first_chunk().ok_or_else(|| self.ends_before(what))?;
        self.at += N;
        if self.binary.is_some_and(|binary| binary.big_endian) {
            bytes.reverse();
        }
        Ok(bytes)
    }

    fn parsed<T: std::str::FromStr>(&mut self, what: &str) -> Result<T, InputError> {
        let word = self.text_until(u8::is_ascii_whitespace, what)?;
        word.parse().map_err(|_| {
            self.error(format!(
                "found `{word}` for {what}; does the section hold as many as it says?"
            ))
        })
    }

    /// Without its sign, which in Gmsh only ever gives an orientation.
    pub fn integer(&mut self, width: Width, what: &str) -> Result<usize, InputError> {
        let number = match self.binary {
            None => self.parsed(what)?,
            Some(binary) if binary.narrow || width == Width::Int => {
                i32::from_le_bytes(self.raw(what)?).into()
            }
            Some(_) => i64::from_le_bytes(self.raw(what)?),
        };
        Ok(number.unsigned_abs() as usize)
    }

    /// Grows with what is read, so a false `count` allocates nothing.
    pub fn several(
        &mut self,
        count: usize,
        width: Width,
        what: &str,
    ) -> Result<Vec<usize>, InputError> {
        (0..count).map(|_| self.integer(width, what)).collect()
    }

    pub fn integers<const N: usize>(
        &mut self,
        width: Width,
        what: &str,
    ) -> Result<[usize; N], InputError> {
        self.several(N, width, what).map(|numbers| std::array::from_fn(|k| numbers[k]))
    }

    /// A count, and that many numbers.
    pub fn list(&mut self, what: &str) -> Result<Vec<usize>, InputError> {
        let count = self.integer(Width::Size, what)?;
        self.several(count, Width::Int, what)
    }

    pub fn real(&mut self) -> Result<f64, InputError> {
        if self.is_binary() {
            self.raw("a coordinate").map(f64::from_le_bytes)
        } else {
            self.parsed("a coordinate")
        }
    }

    pub fn skip_reals(&mut self, count: usize) -> Result<(), InputError> {
        (0..count).try_for_each(|_| self.real().map(drop))
    }
}
