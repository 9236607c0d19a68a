//! The text of a first case file, for a bare mesh or an aerofoil.

use std::path::Path;

use shockfit_systems::{Place, bounds};

use super::aerofoil::Aerofoil;
use super::guess::{Guess, guesses};
use crate::mesh::{NamedMesh, Role, is_mesh_file, read_mesh};
use crate::schema::BoundaryKind;
use crate::support::{InputError, extension};

/// The stream that a user asks for.
#[derive(Clone, Copy)]
pub(crate) struct Stream {
    pub mach: Option<f64>,
    pub angle: Option<f64>,
}

pub(crate) struct Draft {
    pub text: String,
    /// How its file was read.
    pub notes: Vec<String>,
    /// What it takes each boundary to be.
    pub guesses: Vec<String>,
    /// Whether a run reads that file again, with the same notes.
    pub rereads: bool,
}

fn is_aerofoil(path: &Path) -> bool {
    ["dat", "txt", "csv", "cor"].contains(&&extension(path)[..])
}

/// Whether a file's name is that of a mesh or of an aerofoil.
pub(crate) fn is_geometry(path: &Path) -> bool {
    is_aerofoil(path) || is_mesh_file(path)
}

impl Draft {
    pub fn of(path: &Path, stream: Stream) -> Result<Self, InputError> {
        let angle = stream.angle.unwrap_or(0.0);
        if is_aerofoil(path) {
            return Ok(Self::of_aerofoil(
                Aerofoil::read(path)?,
                [stream.mach.unwrap_or(0.8), angle],
            ));
        }
        let mesh = read_mesh(path, &|_| Role::Unmentioned, None)?;
        Ok(Self::of_mesh(path, mesh, [stream.mach.unwrap_or(2.0), angle]))
    }

    fn of_mesh(path: &Path, mesh: NamedMesh, stream @ [mach, _]: [f64; 2]) -> Self {
        let guesses = guesses(&mesh);
        let is_external = guesses.iter().any(|guess| guess.kind == BoundaryKind::FarField);
        let typed = |guess: &Guess| type_of(guess.kind, mach < 1.0, is_external);
        let lines = guesses
            .iter()
            .enumerate()
            .map(|(number, guess)| extent(&mesh, number) + &line(guess, typed(guess)));
        let text = format!(
            r#"# {} nodes, {} triangles.
[mesh]
file = {}    # relative to this file
{}
# The types are guesses: check them. They are wall, symmetry, outflow, periodic and interior, and with
# a state inflow, far-field, subsonic-inlet and pressure-outlet.
[boundaries]
{}{FITTING}"#,
            mesh.mesh.positions.len(),
            mesh.mesh.cells.len(),
            toml::Value::from(path.display().to_string()),
            states(stream),
            String::from_iter(lines),
        );
        let said = |guess: &Guess| {
            format!("`{}` is taken as {}, from {}", guess.name, typed(guess).0, guess.reason)
        };
        Self { text, guesses: guesses.iter().map(said).collect(), notes: mesh.notes, rereads: true }
    }

    fn of_aerofoil(Aerofoil { points, notes }: Aerofoil, stream: [f64; 2]) -> Self {
        let point = |point: &glam::DVec2| format!("[{:.9}, {:.9}]", point.x, point.y);
        let rows = points
            .chunks(3)
            .map(|row| format!("        {},\n", Vec::from_iter(row.iter().map(point)).join(", ")));
        let [first, last] = [points[0], points[points.len() - 1]].each_ref().map(point);
        let base = match first == last {
            true => String::new(),
            false => format!(
                "    {{ boundary = \"aerofoil\", refinement = 6, line = [{last}, {first}] }},\n"
            ),
        };
        let text = format!(
            r#"[define]
h = 0.02    # the spacing round the aerofoil, whose chord is 1
beyond = "sqrt(max(abs(x - 0.5) - 0.5, 0)^2 + max(abs(y) - 0.5, 0)^2)"

[mesh]
spacing = "h * min(1 + 9 * beyond, 700)"
growth = 0.1
outline = [{{ boundary = "far", circle = {{ centre = [0.5, 0], radius = 100 }} }}]
# Finer at the nose and at the trailing edge.
holes = [[
    {{ boundary = "aerofoil", refinement = "1 + 14 * exp(-25 * x) + 5 * x^4", spline = [
{}    ] }},
{base}]]
{}
[boundaries]
aerofoil = "wall"
far = {{ type = "far-field", state = "free" }}
{FITTING}
[output]
field = "mach"
"#,
            String::from_iter(rows),
            states(stream),
        );
        let guesses = vec![
            "`aerofoil` is taken as wall, and `far`, 100 chords round it, as far-field".to_owned(),
        ];
        Self { text, notes, guesses, rereads: false }
    }
}

const FITTING: &str = r#"
[fitting]
mode = "auto"    # "auto": detect the fronts; "given": those in the file; "off": capture only
"#;

fn states([mach, angle]: [f64; 2]) -> String {
    let angle = if angle == 0.0 { String::new() } else { format!("angle = {angle:?}\n") };
    format!(
        r#"
# By default angle = 0 (degrees), density = 1 and pressure = 1. In SI, give a pressure and a temperature.
[states.free]
mach = {mach:?}
{angle}
[initial]
state = "free"
"#
    )
}

/// The type that suits a stream, and whether it takes a state.
fn type_of(kind: BoundaryKind, is_subsonic: bool, is_external: bool) -> (&'static str, bool) {
    match kind {
        BoundaryKind::Inflow | BoundaryKind::Outflow if is_subsonic && is_external => {
            ("far-field", true)
        }
        BoundaryKind::Inflow if !is_subsonic => ("inflow", true),
        BoundaryKind::Outflow if !is_subsonic => ("outflow", false),
        BoundaryKind::Inflow | BoundaryKind::SubsonicInlet => ("subsonic-inlet", true),
        BoundaryKind::Outflow | BoundaryKind::PressureOutlet => ("pressure-outlet", true),
        BoundaryKind::FarField => ("far-field", true),
        BoundaryKind::Wall => ("wall", false),
        BoundaryKind::NoSlip => ("no-slip", false),
        BoundaryKind::Symmetry => ("symmetry", false),
        BoundaryKind::Periodic => ("periodic", false),
        BoundaryKind::Interior => ("interior", false),
    }
}

/// That of a boundary, as a comment.
fn extent(NamedMesh { mesh, .. }: &NamedMesh, number: usize) -> String {
    let edges = mesh.edges.iter().filter(|edge| edge.boundary.row() == number);
    let [low, high] =
        bounds(edges.clone().flat_map(|edge| edge.ends).map(|node| mesh.positions[node]))
            .map(Place);
    match edges.count() {
        0 => String::new(),
        count => format!("# {count} edges, in the box from {low} to {high}\n"),
    }
}

fn line(Guess { name, with, reason, .. }: &Guess, (kind, has_state): (&str, bool)) -> String {
    let quoted = |name: &str| toml::Value::from(name).to_string();
    let condition = match with {
        Some(partner) => format!("{{ type = \"{kind}\", with = {} }}", quoted(partner)),
        None if has_state => format!("{{ type = \"{kind}\", state = \"free\" }}"),
        None => quoted(kind),
    };
    let key = toml::Table::from_iter([(name.clone(), 0.into())]).to_string();
    format!("{} {condition}    # guessed from {reason}\n", key.trim_end().trim_end_matches(" 0"))
}
