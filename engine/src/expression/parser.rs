//! Reads an expression by recursive descent, with its definitions written out.

use std::collections::BTreeMap;

use super::tree::{Binary, Expression, Unary};
use crate::schema::Value;
use crate::support::{DEEPEST, LONGEST, excerpt, suggest};

macro_rules! functions {
    ($($name:ident)*) => { &[$((stringify!($name), f64::$name),)* ("log", f64::ln)] };
}

const UNARY: &[(&str, Unary)] = functions!(
    abs signum sin cos tan asin acos atan sinh cosh tanh asinh acosh atanh floor round ceil trunc
    fract exp sqrt cbrt ln log2 log10
);
const BINARY: [(&str, Binary); 3] = [("min", f64::min), ("max", f64::max), ("atan2", f64::atan2)];

/// The loosest first. With a rank for each, a + b − c is a + (b − c), which only round-off can tell.
const OPERATORS: [(&str, Binary); 4] =
    [("+", |a, b| a + b), ("-", |a, b| a - b), ("*", |a, b| a * b), ("/", |a, b| a / b)];

/// An expression, or what is wrong with it.
type Parsed = Result<Expression, String>;

/// What the names in an expression stand for. The first of these that has a name counts.
#[derive(Clone, Copy)]
pub(super) struct Names<'a> {
    pub variables: &'a [&'a str],
    pub definitions: &'a BTreeMap<String, Value>,
    /// In any letter case.
    pub constants: &'a [(&'a str, f64)],
}

pub(super) fn parse(text: &str, names: Names<'_>) -> Parsed {
    Parser { names, text, rest: "", depth: 0, length: 0 }.whole(text)
}

struct Parser<'a> {
    names: Names<'a>,
    /// As the user wrote it, for messages.
    text: &'a str,
    rest: &'a str,
    /// In brackets and definitions.
    depth: usize,
    /// Of all the texts so far.
    length: usize,
}

impl<'a> Parser<'a> {
    fn peek(&self) -> &'a str {
        &self.rest[..token_length(self.rest)]
    }

    fn next(&mut self) -> &'a str {
        let token = self.peek();
        self.rest = self.rest[token.len()..].trim_start();
        token
    }

    fn take(&mut self, token: &str) -> bool {
        self.peek() == token && self.next() == token
    }

    fn unexpected(&self, token: &str) -> String {
        match token {
            "," => "has a comma outside min, max or atan2; write decimals with a point".to_owned(),
            ")" if self.depth == 0 => "closes a bracket that is not open".to_owned(),
            _ => format!("cannot read `{}`; check its brackets and operators", excerpt(self.text)),
        }
    }

    fn expect(&mut self, token: &str) -> Result<(), String> {
        if self.take(token) { Ok(()) } else { Err(self.unexpected(self.peek())) }
    }

    /// The expression itself, or a definition in it.
    fn whole(&mut self, text: &'a str) -> Parsed {
        let outer = std::mem::replace(&mut self.rest, text.trim_start());
        self.length += text.len();
        let expression = self.chain(0)?;
        self.expect("")?;
        self.rest = outer;
        Ok(expression)
    }

    fn nested(&mut self, read: impl FnOnce(&mut Self) -> Parsed) -> Parsed {
        self.depth += 1;
        read(self).inspect(|_| self.depth -= 1)
    }

    /// Operands with the operator of this rank between them.
    fn chain(&mut self, rank: usize) -> Parsed {
        if self.depth > DEEPEST || self.length > LONGEST {
            return Err(format!(
                "nests over {DEEPEST} deep or runs past {LONGEST} characters; simplify it, or does a definition use itself?"
            ));
        }
        let Some(&(sign, operator)) = OPERATORS.get(rank) else { return self.signed(Self::power) };
        let mut operands = vec![self.chain(rank + 1)?];
        while self.take(sign) {
            operands.push(self.chain(rank + 1)?);
        }
        Ok(Expression::chain(operator, operands))
    }

    fn signed(&mut self, read: fn(&mut Self) -> Parsed) -> Parsed {
        let mut negative = false;
        while matches!(self.peek(), "+" | "-") {
            negative ^= self.next() == "-";
        }
        read(self).map(|value| if negative { Expression::call(|a| -a, value) } else { value })
    }

    fn power(&mut self) -> Parsed {
        let mut operands = vec![self.atom()?];
        if self.take("^") {
            operands.push(self.signed(Self::atom)?);
        }
        if self.take("^") {
            return Err("has a power of a power; put in brackets".to_owned());
        }
        let power = |base: f64, exponent: f64| {
            if exponent == 2.0 { base * base } else { base.powf(exponent) }
        };
        Ok(Expression::chain(power, operands))
    }

    fn atom(&mut self) -> Parsed {
        match self.next() {
            "(" => self.nested(|parser| Ok(parser.arguments(1)?.remove(0))),
            token @ ("" | ")" | "," | "*" | "/" | "^") => Err(self.unexpected(token)),
            token if token.starts_with(|c: char| c.is_ascii_digit() || c == '.') => token
                .parse()
                .map(Expression::Constant)
                .or(Err(format!("`{token}` is not a number"))),
            name if self.take("(") => self.nested(|parser| parser.call(&name.to_lowercase())),
            name => self.value(name),
        }
    }

    /// From one to `most` of them, and the closing bracket.
    fn arguments(&mut self, most: usize) -> Result<Vec<Expression>, String> {
        let mut arguments = vec![self.chain(0)?];
        while arguments.len() < most && self.take(",") {
            arguments.push(self.chain(0)?);
        }
        self.expect(")").map(|()| arguments)
    }

    fn call(&mut self, name: &str) -> Parsed {
        if let Some(function) = look_up(UNARY, name) {
            return Ok(Expression::call(function, self.arguments(1)?.remove(0)));
        }
        let known = UNARY.iter().map(|entry| entry.0).chain(BINARY.map(|entry| entry.0));
        let function = look_up(&BINARY, name)
            .ok_or_else(|| format!("unknown function `{name}`; {}", suggest(name, known)))?;
        let arguments = self.arguments(usize::MAX)?;
        match (name, arguments.len()) {
            (_, 1) | ("atan2", 3..) => Err(format!("`{name}` takes two arguments")),
            _ => Ok(Expression::chain(function, arguments)),
        }
    }

    fn value(&mut self, name: &str) -> Parsed {
        let Names { variables, definitions, constants } = self.names;
        if let Some(place) = variables.iter().position(|&variable| variable == name) {
            return Ok(Expression::Variable(place));
        }
        match (definitions.get(name), look_up(constants, &name.to_lowercase())) {
            (Some(Value::Expression(text)), _) => self.nested(|parser| parser.whole(text)),
            (Some(&Value::Number(number)), _) | (None, Some(number)) => {
                Ok(Expression::Constant(number))
            }
            (None, None) => {
                let known = (variables.iter().copied())
                    .chain(constants.iter().map(|entry| entry.0))
                    .chain(definitions.keys().map(String::as_str));
                Err(format!("`{name}` has no value here; {}", suggest(name, known)))
            }
        }
    }
}

fn look_up<T: Copy>(table: &[(&str, T)], name: &str) -> Option<T> {
    table.iter().find(|entry| entry.0 == name).map(|entry| entry.1)
}

/// The length of the name, number or single character that `text` starts with.
fn token_length(text: &str) -> usize {
    let numeric = text.starts_with(|c: char| c.is_ascii_digit() || c == '.');
    let continues = |(at, c): (usize, char)| {
        let signs_exponent = "+-".contains(c) && text[..at].ends_with(['e', 'E']);
        c.is_alphanumeric() || c == '_' || (numeric && (c == '.' || signs_exponent))
    };
    match text.char_indices().find(|&item| !continues(item)) {
        Some((0, first)) => first.len_utf8(),
        Some((end, _)) => end,
        None => text.len(),
    }
}
