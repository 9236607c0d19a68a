//! A compiled expression.

use glam::DVec2;

pub(crate) const SPACE: &[&str] = &["x", "y"];
pub(crate) const SPACE_TIME: &[&str] = &["x", "y", "t"];

pub(super) type Unary = fn(f64) -> f64;
pub(super) type Binary = fn(f64, f64) -> f64;

/// A function of a few variables. Any part of it that uses none is a constant.
#[derive(Clone, Debug)]
pub(crate) enum Expression {
    Constant(f64),
    /// Its place among the caller's variables.
    Variable(usize),
    Call(Unary, Box<Self>),
    /// Operands that are combined from the left.
    Chain(Binary, Vec<Self>),
}

impl Expression {
    pub fn of(&self, variables: &[f64]) -> f64 {
        match self {
            Self::Constant(value) => *value,
            Self::Variable(place) => variables[*place],
            Self::Call(function, argument) => function(argument.of(variables)),
            Self::Chain(operator, operands) => {
                operands.iter().map(|operand| operand.of(variables)).reduce(operator).unwrap_or(0.0)
            }
        }
    }

    /// The value of an expression in [`SPACE`] or [`SPACE_TIME`].
    pub fn at(&self, position: DVec2, time: f64) -> f64 {
        self.of(&[position.x, position.y, time])
    }

    /// Whether an expression in [`SPACE_TIME`] depends on `t`.
    pub fn is_unsteady(&self) -> bool {
        match self {
            Self::Constant(_) => false,
            Self::Variable(place) => SPACE_TIME[*place] == "t",
            Self::Call(_, argument) => argument.is_unsteady(),
            Self::Chain(_, operands) => operands.iter().any(Self::is_unsteady),
        }
    }

    pub fn is_constant(&self) -> bool {
        matches!(self, Self::Constant(_))
    }

    pub(super) fn call(function: Unary, argument: Self) -> Self {
        match argument {
            Self::Constant(value) => Self::Constant(function(value)),
            argument => Self::Call(function, Box::new(argument)),
        }
    }

    pub(super) fn chain(operator: Binary, mut operands: Vec<Self>) -> Self {
        if operands.len() == 1 {
            operands.remove(0)
        } else if operands.iter().all(Self::is_constant) {
            Self::Constant(Self::Chain(operator, operands).of(&[]))
        } else {
            Self::Chain(operator, operands)
        }
    }
}
