//! `shockfit new`.

use std::path::PathBuf;

use clap::Args;

use super::arguments::StreamArgs;
use super::exit::Exit;
use super::{show, tell};
use crate::import::Draft;
use crate::support::{Error, InputError, suggest};

#[derive(Args)]
#[command(after_help = "Examples:
  shockfit new cylinder > cylinder.toml
  shockfit new wing.msh > wing.toml
  shockfit new naca2412.dat --mach 0.75 --angle 2 > naca2412.toml")]
pub(super) struct New {
    /// A built-in case, a Gmsh, SU2, Fluent, Plot3D or Triangle mesh, or an aerofoil's coordinates
    #[arg(value_name = "NAME|MESH")]
    source: PathBuf,
    #[command(flatten)]
    stream: StreamArgs,
}

impl New {
    pub fn execute(self) -> Result<Exit, Error> {
        let name = self.source.display().to_string();
        let text = match shockfit_cases::find(&name) {
            Some(_) if self.stream.is_given() => {
                let cure = "is a built-in case, with its own stream; leave out --mach and --angle";
                return Err(InputError::new(name, None, cure).into());
            }
            Some(text) => text.to_owned(),
            None if self.source.extension().is_none() => {
                let hint = suggest(&name, shockfit_cases::ALL.iter().map(|case| case.name));
                return Err(InputError::new(
                    name,
                    None,
                    format!("no such mesh file or built-in case; {hint}"),
                )
                .into());
            }
            None => {
                let draft = Draft::of(&self.source, self.stream.stream())?;
                draft.notes.iter().for_each(|note| tell!("note: {note}"));
                draft.text
            }
        };
        show!("{}", text.trim_end());
        Ok(Exit::Done)
    }
}
