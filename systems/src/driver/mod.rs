//! The schedule, the world that it runs on, and the handle that steps it.

mod fitter;
mod hooks;
mod schedule;
mod world;

pub use self::fitter::{Fitter, Progress};
pub use self::hooks::Changes;
