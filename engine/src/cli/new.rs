//! `shockfit new`.

use std::path::{Path, PathBuf};
use std::process::ExitCode;

use clap::Args;
use shockfit_systems::{Place, bounds};

use super::{show, tell};
use crate::mesh::{NamedMesh, read_mesh};
use crate::support::{Error, InputError, suggest};

#[derive(Args)]
#[command(after_help = "Examples:
  shockfit new cylinder > cylinder.toml
  shockfit new wing.msh > wing.toml")]
pub(super) struct New {
    /// A built-in case, or a Gmsh, SU2 or Triangle mesh
    #[arg(value_name = "NAME|MESH")]
    source: PathBuf,
}

impl New {
    pub fn execute(self) -> Result<ExitCode, Error> {
        let name = self.source.display().to_string();
        let text = match shockfit_cases::find(&name) {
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
                let mesh = read_mesh(&self.source)?;
                mesh.notes.iter().for_each(|note| tell!("note: {note}"));
                template(&self.source, &mesh)
            }
        };
        show!("{}", text.trim_end());
        Ok(ExitCode::SUCCESS)
    }
}

fn template(path: &Path, mesh: &NamedMesh) -> String {
    let boundaries: String =
        mesh.names.iter().enumerate().map(|(index, name)| boundary(mesh, index, name)).collect();
    format!(
        r#"# {} nodes, {} triangles.
[mesh]
file = {}    # relative to this file

[states.free]
mach = 2.0    # with angle = 0 (degrees), density = 1, pressure = 1; or velocity = [u, v]

[initial]
state = "free"

# The types are guessed from the names: check them. They are wall, outflow, periodic, and with a
# state inflow, far-field, subsonic-inlet and pressure-outlet.
[boundaries]
{boundaries}
[fitting]
mode = "auto"    # "auto": detect the fronts; "given": those in the file; "off": capture only
"#,
        mesh.mesh.positions.len(),
        mesh.mesh.cells.len(),
        toml::Value::from(path.display().to_string()),
    )
}

/// A boundary's extent as a comment, and its line.
fn boundary(NamedMesh { mesh, .. }: &NamedMesh, index: usize, name: &str) -> String {
    let edges = mesh.edges.iter().filter(|edge| edge.boundary.row() == index);
    let points = edges.clone().flat_map(|edge| edge.ends).map(|node| mesh.positions[node]);
    let [low, high] = bounds(points);
    let says = |words: &[&str]| words.iter().any(|word| name.to_lowercase().contains(word));
    let condition = if says(&["inlet", "inflow"]) {
        r#"{ type = "inflow", state = "free" }"#
    } else if says(&["outlet", "outflow", "exit"]) {
        r#""outflow""#
    } else if says(&["far", "free", "inf"]) {
        r#"{ type = "far-field", state = "free" }"#
    } else {
        r#""wall""#
    };
    let is_bare =
        !name.is_empty() && name.chars().all(|c| c.is_ascii_alphanumeric() || "-_".contains(c));
    let key = if is_bare { name.to_owned() } else { toml::Value::from(name).to_string() };
    format!(
        "# {} edges, in the box from {} to {}\n{key} = {condition}\n",
        edges.count(),
        Place(low),
        Place(high)
    )
}
