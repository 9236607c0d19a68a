//! Rewrites an expression in the dialect of `exmex`, with its definitions written out.

use exmex::{FloatOpsFactory, MakeOperators};

use super::formula::Scope;
use crate::schema::Value;
use crate::support::{DEEPEST, LONGEST, suggest};

/// The functions that take more than one argument.
const BINARY: [&str; 3] = ["min", "max", "atan2"];

impl Scope<'_> {
    /// Adds `text` to `out`. It stands `depth` deep in brackets and definitions.
    pub(super) fn expand(
        self,
        text: &str,
        variables: &[&str],
        depth: usize,
        out: &mut String,
    ) -> Result<(), String> {
        let (mut rest, mut previous, mut nest) = (text.trim_start(), "", Nest::default());
        while let Some(first) = rest.chars().next() {
            if depth + nest.brackets.len() > DEEPEST || out.len().max(text.len()) > LONGEST {
                return Err(format!(
                    "nests over {DEEPEST} deep or runs past {LONGEST} characters; simplify it, or does a definition use itself?"
                ));
            }
            let (token, after) = rest.split_at(token_length(rest));
            rest = after.trim_start();
            match (first, previous) {
                ('0'..='9' | '.', _) => push_number(
                    token.parse().map_err(|_| format!("`{token}` is not a number"))?,
                    out,
                ),
                ('+', "" | "(" | "," | "+" | "-" | "*" | "/" | "^") => continue,
                ('+' | '-' | '*' | '/' | '^', _) => nest.push_operator(first, previous, out)?,
                ('(' | ',' | ')', _) => nest.push_bracket(first, previous, out)?,
                _ if rest.starts_with('(') => push_function(&token.to_lowercase(), out)?,
                _ => self.expand_name(token, variables, depth + nest.brackets.len(), out)?,
            }
            previous = token;
        }
        Ok(())
    }

    fn expand_name(
        self,
        name: &str,
        variables: &[&str],
        depth: usize,
        out: &mut String,
    ) -> Result<(), String> {
        match (self.definitions.get(name), &*name.to_lowercase()) {
            _ if variables.contains(&name) => out.push_str(&format!("{{{name}}}")),
            (Some(Value::Number(number)), _) => push_number(*number, out),
            (Some(Value::Expression(text)), _) => {
                out.push('(');
                self.expand(text, variables, depth + 1, out)?;
                out.push(')');
            }
            (None, "gamma") => push_number(self.gas.gamma, out),
            (None, "pi") => push_number(std::f64::consts::PI, out),
            (None, _) => {
                let known = variables
                    .iter()
                    .copied()
                    .chain(["gamma", "pi"])
                    .chain(self.definitions.keys().map(String::as_str));
                return Err(format!("`{name}` has no value here; {}", suggest(name, known)));
            }
        }
        Ok(())
    }
}

/// Where a token stands.
#[derive(Default)]
struct Nest {
    brackets: Vec<Bracket>,
    /// Whether the last operator in the innermost bracket was a power.
    in_power: bool,
}

impl Nest {
    fn push_operator(
        &mut self,
        sign: char,
        previous: &str,
        out: &mut String,
    ) -> Result<(), String> {
        match (sign, previous) {
            // `exmex` reads -x^2 as (-x)^2; a factor of -1 binds as mathematics has it.
            ('-', "/") => out.push_str("(-1)/"),
            ('-', "" | "(" | "," | "+" | "-" | "*") => out.push_str("(-1)*"),
            ('-', "^") => out.push(sign),
            ('^', _) if self.in_power => {
                return Err("has a power of a power; put in brackets".to_owned());
            }
            _ => {
                self.in_power = sign == '^';
                out.push(sign);
            }
        }
        Ok(())
    }

    /// `exmex` trips over nested calls with two arguments, so they go in as operators.
    fn push_bracket(&mut self, mark: char, previous: &str, out: &mut String) -> Result<(), String> {
        let in_power = std::mem::take(&mut self.in_power);
        if mark == '(' {
            self.brackets.push(Bracket {
                function: previous.to_lowercase(),
                arguments: 1,
                in_power,
            });
            out.push_str("((");
        } else if mark == ',' {
            let bracket =
                self.brackets.last_mut().filter(|bracket| BINARY.contains(&&*bracket.function));
            let bracket = bracket
                .ok_or("has a comma outside min, max or atan2; write decimals with a point")?;
            bracket.arguments += 1;
            out.push_str(&format!(") {} (", bracket.function));
        } else {
            self.in_power =
                self.brackets.pop().ok_or("closes a bracket that is not open")?.close()?;
            out.push_str("))");
        }
        Ok(())
    }
}

/// An open bracket.
struct Bracket {
    /// The word before it, in lower case.
    function: String,
    arguments: usize,
    /// Whether it is an exponent.
    in_power: bool,
}

impl Bracket {
    fn close(self) -> Result<bool, String> {
        match (&*self.function, self.arguments) {
            ("atan2", 1 | 3..) | ("min" | "max", 1) => {
                Err(format!("`{}` takes two arguments", self.function))
            }
            _ => Ok(self.in_power),
        }
    }
}

fn push_function(name: &str, out: &mut String) -> Result<(), String> {
    let operators = FloatOpsFactory::<f64>::make();
    let is_function = |operator: &&exmex::Operator<'_, f64>| {
        operator.constant().is_none() && operator.repr().len() > 1
    };
    let functions = operators.iter().filter(is_function).map(|operator| operator.repr());
    if !functions.clone().any(|function| function == name) {
        return Err(format!("unknown function `{name}`; {}", suggest(name, functions)));
    }
    out.push_str(if BINARY.contains(&name) { "" } else { name });
    Ok(())
}

/// In brackets and without an exponent, which `exmex` does not read.
fn push_number(number: f64, out: &mut String) {
    out.push_str(&format!("({number})"));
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
