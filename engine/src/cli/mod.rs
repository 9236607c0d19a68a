//! The `shockfit` command.

mod crosscheck;
mod list;
mod progress;
mod run;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::{Args, Parser, Subcommand};

use crate::{Case, Error};

/// Like `eprintln!`, but a closed stream does not end the run.
macro_rules! tell {
    ($($message:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stderr(), $($message)*);
    }};
}

/// Like `println!`, but a closed pipe is no failure.
macro_rules! show {
    ($($message:tt)*) => {{
        use std::io::Write;
        let _ = writeln!(std::io::stdout(), $($message)*);
    }};
}
use {show, tell};

/// Shock fitting for 2D compressible Euler flow on triangle meshes.
#[derive(Parser)]
#[command(name = "shockfit", bin_name = "shockfit", version)]
struct Cli {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    /// Run a case and write its results
    Run(run::Run),
    /// Check the cpu and gpu back ends against the reference
    Crosscheck(crosscheck::Crosscheck),
    /// List the built-in cases
    Cases,
    /// List the CPU and the GPU adapters
    Devices,
}

/// A case and its overrides.
#[derive(Args)]
struct CaseArgs {
    /// A built-in name, a TOML file or an UnDiFi-2D folder
    case: PathBuf,
    /// Override a key of the case, as in --set mesh.spacing=0.02
    #[arg(long = "set", value_name = "KEY=VALUE", value_parser = key_and_value)]
    overrides: Vec<(String, String)>,
}

fn key_and_value(text: &str) -> Result<(String, String), &'static str> {
    let (key, value) =
        text.split_once('=').ok_or("write it as KEY=VALUE, such as solver.cfl=0.5")?;
    Ok((key.trim().to_owned(), value.trim().to_owned()))
}

impl CaseArgs {
    fn load(&self) -> Result<Case, Error> {
        let mut case = Case::load(&self.case)?;
        for (key, value) in &self.overrides {
            case.set(key, value)?;
        }
        case.notes.iter().for_each(|note| tell!("note: {note}"));
        Ok(case)
    }
}

/// Runs the command with the arguments of this process.
pub fn command_line() -> ExitCode {
    let outcome = match Cli::parse().command {
        Command::Run(run) => run.execute(),
        Command::Crosscheck(crosscheck) => crosscheck.execute(),
        Command::Cases => list::cases(),
        Command::Devices => list::devices(),
    };
    outcome.unwrap_or_else(|error| {
        tell!("error: {error}");
        ExitCode::from(if matches!(error, Error::Input(_)) { 2 } else { 1 })
    })
}
