//! OpenFOAM's `rhoCentralFoam`, on the same triangles as prisms and from the same flow.

use std::collections::HashMap;
use std::io::{BufRead, BufReader};
use std::process::{Command, Stdio};
use std::time::Instant;

use shockfit::{Primitive, Snapshot};
use tempfile::TempDir;

use crate::Result;

const PROGRAM: &str = "rhoCentralFoam";
/// The steps of a turn. The first is not timed.
const STEPS: u32 = 9;

/// An inviscid gas whose constant is 1, and the schemes of OpenFOAM's own tutorials for this solver.
const DICTIONARIES: [(&str, &str); 4] = [
    (
        "constant/thermophysicalProperties",
        "thermoType { type hePsiThermo; mixture pureMixture; transport const; thermo hConst;
         equationOfState perfectGas; specie specie; energy sensibleInternalEnergy; }
         mixture { specie { molWeight 8314.47; } thermodynamics { Cp 3.5; Hf 0; } transport { mu 0; Pr 1; } }",
    ),
    ("constant/turbulenceProperties", "simulationType laminar;"),
    (
        "system/fvSchemes",
        "fluxScheme Kurganov; ddtSchemes { default Euler; } gradSchemes { default Gauss linear; }
         divSchemes { default none; div(tauMC) Gauss linear; } laplacianSchemes { default Gauss linear corrected; }
         interpolationSchemes { default linear; reconstruct(rho) vanLeer; reconstruct(U) vanLeerV; reconstruct(T) vanLeer; }
         snGradSchemes { default corrected; }",
    ),
    ("system/fvSolution", "solvers { \"(rho|rhoU|rhoE)\" { solver diagonal; } }"),
];

pub struct Peer {
    folder: TempDir,
    cells: usize,
    /// Those timed, and their time.
    pub steps: u32,
    seconds: f64,
}

impl Peer {
    /// Writes its case; `None` if it is not installed.
    pub fn prepare(flow: &Snapshot) -> Result<Option<Self>> {
        if program().arg("-help").output().is_err() {
            return Ok(None);
        }
        let peer =
            Self { folder: TempDir::new()?, cells: flow.triangles.len(), steps: 0, seconds: 0.0 };
        peer.write_mesh(flow)?;
        peer.write_fields(flow)?;
        DICTIONARIES.iter().try_for_each(|(name, text)| peer.write(name, "dictionary", text))?;
        let [a, b, _] = flow.triangles[0].map(|node| flow.positions[node as usize]);
        let step = 0.03 * a.distance(b);
        let control = format!(
            "application {PROGRAM}; startFrom startTime; startTime 0; stopAt endTime; endTime {}; deltaT {step};
             writeControl timeStep; writeInterval 1000; runTimeModifiable false; adjustTimeStep no;",
            f64::from(STEPS) * step,
        );
        peer.write("system/controlDict", "dictionary", &control)?;
        Ok(Some(peer))
    }

    fn write(&self, name: &str, class: &str, body: &str) -> Result<()> {
        let (path, (folder, object)) =
            (self.folder.path(), name.rsplit_once('/').unwrap_or_default());
        std::fs::create_dir_all(path.join(folder))?;
        let header =
            format!("FoamFile {{ version 2.0; format ascii; class {class}; object {object}; }}");
        Ok(std::fs::write(path.join(name), format!("{header}\n{body}\n"))?)
    }

    fn write_mesh(&self, flow: &Snapshot) -> Result<()> {
        let edges = || {
            (flow.triangles.iter().enumerate())
                .flat_map(|(cell, &[a, b, c])| [[a, b], [b, c], [c, a]].map(|edge| (edge, cell)))
        };
        let left: HashMap<_, _> = edges().collect();
        // Each face once, with its owner and its neighbour; those on the boundary last.
        let sides = edges().map(|([a, b], cell)| (cell, left.get(&[b, a]).copied(), [a, b]));
        let mut sides: Vec<_> =
            sides.filter(|&(cell, other, _)| other.is_none_or(|other| other > cell)).collect();
        sides.sort_unstable_by_key(|&(cell, other, _)| (other.is_none(), cell, other));
        let (above, inner) =
            (flow.positions.len() as u32, sides.iter().filter(|side| side.1.is_some()).count());

        let points = [0.0, 0.01]
            .into_iter()
            .flat_map(|z| flow.positions.iter().map(move |at| format!("({} {} {z})", at.x, at.y)));
        let walls =
            sides.iter().map(|&(.., [a, b])| format!("4({a} {b} {} {})", b + above, a + above));
        let lids = (flow.triangles.iter())
            .flat_map(|&[a, b, c]| [[a, c, b], [a + above, b + above, c + above]]);
        let faces = walls.chain(lids.map(|[a, b, c]| format!("3({a} {b} {c})")));
        let owners = sides.iter().map(|side| side.0).chain((0..2 * self.cells).map(|lid| lid / 2));
        let boundary = format!(
            "2 (sides {{ type patch; nFaces {}; startFace {inner}; }} lids {{ type empty; nFaces {}; startFace {}; }})",
            sides.len() - inner,
            2 * self.cells,
            sides.len(),
        );
        self.write("constant/polyMesh/points", "vectorField", &list(points))?;
        self.write("constant/polyMesh/faces", "faceList", &list(faces))?;
        self.write("constant/polyMesh/owner", "labelList", &list(owners))?;
        self.write(
            "constant/polyMesh/neighbour",
            "labelList",
            &list(sides.iter().filter_map(|side| side.1)),
        )?;
        self.write("constant/polyMesh/boundary", "polyBoundaryMesh", &boundary)
    }

    fn write_fields(&self, flow: &Snapshot) -> Result<()> {
        let field = |name: &str, (class, kind), units: &str, value: fn(Primitive) -> String| {
            let values =
                list(flow.triangles.iter().map(|corners| value(flow.states[corners[0] as usize])));
            let body = format!(
                "dimensions [{units} 0 0 0]; internalField nonuniform List<{kind}> {values};
                 boundaryField {{ sides {{ type zeroGradient; }} lids {{ type empty; }} }}"
            );
            self.write(name, class, &body)
        };
        let (scalar, vector) = (("volScalarField", "scalar"), ("volVectorField", "vector"));
        field("0/p", scalar, "1 -1 -2 0", |state| state.pressure.to_string())?;
        field("0/T", scalar, "0 0 0 1", |state| (state.pressure / state.density).to_string())?;
        field("0/U", vector, "0 1 -1 0", |state| {
            format!("({} {} 0)", state.velocity.x, state.velocity.y)
        })
    }

    /// Runs it, and times its steps by the line that it prints after each.
    pub fn turn(&mut self) -> Result<()> {
        let mut child = program().current_dir(&self.folder).stdout(Stdio::piped()).spawn()?;
        let lines = BufReader::new(child.stdout.take().ok_or("no pipe")?)
            .lines()
            .map_while(|line| line.ok());
        let ends: Vec<_> = lines
            .filter(|line| line.starts_with("ExecutionTime"))
            .map(|_| Instant::now())
            .collect();
        let (true, [first, .., last]) = (child.wait()?.success(), &ends[..]) else {
            return Err(format!(
                "{PROGRAM} failed; source OpenFOAM's etc/bashrc, or take it off the PATH"
            )
            .into());
        };
        self.steps += ends.len() as u32 - 1;
        self.seconds += (*last - *first).as_secs_f64();
        Ok(())
    }

    /// Nanoseconds a cell a step.
    pub fn cost(&self) -> f64 {
        1e9 * self.seconds / (f64::from(self.steps) * self.cells as f64)
    }
}

/// Debian's package does not say where its files are.
fn program() -> Command {
    let mut command = Command::new(PROGRAM);
    command.env(
        "WM_PROJECT_DIR",
        std::env::var_os("WM_PROJECT_DIR").unwrap_or("/usr/share/openfoam".into()),
    );
    command
}

fn list(items: impl Iterator<Item = impl ToString>) -> String {
    let items: Vec<_> = items.map(|item| item.to_string()).collect();
    format!("{}\n(\n{}\n)", items.len(), items.join("\n"))
}
