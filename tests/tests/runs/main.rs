//! Whole runs that need nothing but Rust.

mod back_ends;
mod bad_input;
mod boundaries;
mod built_in;
mod command;
mod detection;
mod docs;
mod folders;
mod frames;
mod junctions;
mod meshes;
mod physics;

use shockfit_tests::command::Shell;

fn shell() -> Shell {
    Shell::new(env!("CARGO_BIN_EXE_shockfit-under-test"))
}
