//! A tape as the body of a WGSL function.

use super::tape::{Operation, Operator, Tape, Value};

/// An expression that is longer than this gets a name of its own, and a line.
const LONGEST_INLINED: usize = 48;

/// How tightly an expression holds together, the loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Sum,
    Product,
    Sign,
    Atom,
}

#[derive(Clone)]
struct Expression {
    text: String,
    precedence: Precedence,
    is_literal: bool,
}

impl Expression {
    fn new(text: String, precedence: Precedence) -> Self {
        Self { text, precedence, is_literal: false }
    }

    fn literal(value: f64) -> Self {
        let text = if value == f64::INFINITY { "HUGE".to_owned() } else { format!("{value:?}") };
        let precedence = if value.is_sign_negative() { Precedence::Sign } else { Precedence::Atom };
        Self { text, precedence, is_literal: true }
    }

    /// In brackets unless it holds together at least as tightly as `least`.
    fn at_least(&self, least: Precedence) -> String {
        if self.precedence < least { format!("({})", self.text) } else { self.text.clone() }
    }

    /// With its type, where WGSL would take a bare literal for an `f32`.
    fn typed(&self) -> String {
        if self.is_literal { format!("Real({})", self.text) } else { self.text.clone() }
    }

    /// The brackets keep the order of the operations, and so their round-off.
    fn infix(&self, sign: char, right: &Self) -> Self {
        let (own, tighter) = match sign {
            '+' | '-' => (Precedence::Sum, Precedence::Product),
            _ => (Precedence::Product, Precedence::Sign),
        };
        let (sign, right) = match right.at_least(tighter) {
            text if sign == '+' && text.starts_with('-') => ('-', text[1..].to_owned()),
            text => (sign, text),
        };
        Self::new(format!("{} {sign} {right}", self.at_least(own)), own)
    }
}

/// The statements that compute and return `result`, and the functions that they call.
pub(super) fn body(tape: &Tape, result: Value) -> (String, Vec<String>) {
    let uses = count_uses(tape, result);
    let (mut lines, mut callees) = (Vec::new(), Vec::new());
    let mut expressions = vec![Expression::literal(0.0); uses.len()];
    for (row, operation) in tape.operations.iter().enumerate().filter(|&(row, _)| uses[row] > 0) {
        let mut expression = express(operation, &expressions);
        let is_long = expression.text.len() > LONGEST_INLINED && row != result.row();
        let stem = match &operation.operator {
            Operator::Constant(_) | Operator::Parameter(_) => None,
            Operator::Member(_) | Operator::Swizzle(..) => None,
            Operator::Call(function) => {
                callees.push(function.clone());
                Some(format!("{function}_r"))
            }
            _ => Some("t".to_owned()),
        };
        if let Some(stem) = stem.filter(|_| uses[row] > 1 || is_long) {
            let name = format!("{stem}{}", lines.len() + 1);
            lines.push(format!("    let {name} = {};\n", expression.text));
            expression = Expression::new(name, Precedence::Atom);
        }
        expressions[row] = expression;
    }
    (format!("{}    return {};\n", lines.concat(), expressions[result].text), callees)
}

/// How often the text of each value would stand in that of `result`, if no member had a name.
fn count_uses(tape: &Tape, result: Value) -> Vec<usize> {
    let mut uses = vec![0; tape.operations.len()];
    uses[result] = 1;
    for (row, Operation { operator, operands }) in tape.operations.iter().enumerate().rev() {
        let is_member = matches!(operator, Operator::Member(_) | Operator::Swizzle(..));
        let count = if is_member { uses[row] } else { uses[row].min(1) };
        operands.iter().for_each(|&operand| uses[operand] += count);
    }
    uses
}

fn express(Operation { operator, operands }: &Operation, earlier: &[Expression]) -> Expression {
    let (of, atom) =
        (|k: usize| &earlier[operands[k]], |text| Expression::new(text, Precedence::Atom));
    match operator {
        Operator::Constant(bits) => Expression::literal(f64::from_bits(*bits)),
        Operator::Parameter(name) => atom((*name).to_owned()),
        Operator::Negate => {
            Expression::new(format!("-{}", of(0).at_least(Precedence::Atom)), Precedence::Sign)
        }
        Operator::Infix(sign) => of(0).infix(*sign, of(1)),
        Operator::MulAdd => of(0).infix('*', of(1)).infix('+', of(2)),
        Operator::IfPositive => {
            atom(format!("select({}, {}, {} > 0.0)", of(2).typed(), of(1).typed(), of(0).typed()))
        }
        Operator::BuiltIn(function) | Operator::Call(function) => {
            let arguments: Vec<_> =
                operands.iter().map(|&value| &earlier[value].text[..]).collect();
            atom(format!("{function}({})", arguments.join(", ")))
        }
        Operator::Member(access) => atom(format!("{}{access}", of(0).at_least(Precedence::Atom))),
        Operator::Swizzle(components, _) => {
            atom(format!("{}.{components}", of(0).at_least(Precedence::Atom)))
        }
    }
}
