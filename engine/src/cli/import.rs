//! `shockfit import`.

use std::fs;
use std::path::PathBuf;

use clap::Args;

use super::arguments::Overrides;
use super::exit::Exit;
use super::tell;
use crate::case::Case;
use crate::output::protect_input;
use crate::support::{Error, InputError};

#[derive(Args)]
#[command(after_help = "Examples:
  shockfit import CircularCylinder --out cylinder
  shockfit run cylinder/case.toml")]
pub(super) struct Import {
    /// An UnDiFi-2D case folder
    folder: PathBuf,
    /// Where to put the case file and a copy of the mesh
    #[arg(long, value_name = "DIR")]
    out: PathBuf,
    #[command(flatten)]
    overrides: Overrides,
}

impl Import {
    pub fn execute(self) -> Result<Exit, Error> {
        crate::import::require_case_folder(&self.folder)?;
        protect_input(Some(&self.folder), &self.out)?;
        let case = self.overrides.apply(Case::load(&self.folder)?)?;
        let (mesh_files, target) = (crate::import::mesh_files(), self.out.join("case.toml"));
        if let Some(taken) = mesh_files
            .iter()
            .map(|name| self.out.join(name))
            .chain([target.clone()])
            .find(|path| path.exists())
        {
            return Err(InputError::new(
                taken.display(),
                None,
                "exists already; remove it, or choose another --out",
            )
            .into());
        }
        fs::create_dir_all(&self.out).map_err(Error::output(&self.out))?;
        for name in mesh_files {
            // Read and written, so that the copy of a read-only file is the user's to change.
            let copy = self.out.join(&name);
            fs::read(self.folder.join(name))
                .and_then(|bytes| fs::write(&copy, bytes))
                .map_err(Error::output(&copy))?;
        }
        case.file
            .to_text()
            .and_then(|text| fs::write(&target, text))
            .map_err(Error::output(&target))?;
        tell!("wrote {0}; run it with: shockfit run {0}", target.display());
        Ok(Exit::Done)
    }
}
