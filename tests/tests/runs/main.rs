//! Whole runs that need nothing but Rust.

mod back_ends;
mod bad_input;
mod boundaries;
mod built_in;
mod command;
mod convergence;
mod detection;
mod docs;
mod folders;
mod frames;
mod implicit;
mod junctions;
mod limits;
mod meshes;
mod motion;
mod mutations;
mod names;
mod own_solver;
mod physics;
mod saved;

use shockfit_tests::command::Shell;

fn shell() -> Shell {
    Shell::new(env!("CARGO_BIN_EXE_shockfit-under-test"))
}
