//! The expressions of a case file, and the states that it defines with them.

mod dialect;
mod formula;
mod states;

pub(crate) use self::formula::{Expression, SPACE, SPACE_TIME, Scope};
pub(crate) use self::states::{State, States};
