//! `shockfit converge`.

use std::path::{Path, PathBuf};

use clap::{Args, value_parser};
use glam::DVec2;

use super::arguments::{CaseArgs, MachineArgs};
use super::exit::Exit;
use super::{show, tell};
use crate::case::Case;
use crate::diagnostics::{ErrorReference, Norms, dual_areas};
use crate::output::DirLock;
use crate::plot::{Curve, draw_errors};
use crate::simulation::{Options, Simulation, Status};
use crate::support::{Error, Field};
use shockfit_systems::Snapshot;

const TABLE: &str = "convergence.csv";
const NORMS: [&str; 3] = ["l1", "l2", "max"];

#[derive(Args)]
#[command(after_help = "Examples:
  shockfit converge source-flow
  shockfit converge shock-vortex --levels 4 --set mesh.spacing=0.02")]
pub(super) struct Converge {
    #[command(flatten)]
    case: CaseArgs,
    /// The number of meshes: the case's own, and each next with half the spacing
    #[arg(long, value_name = "N", default_value_t = 3, value_parser = value_parser!(u32).range(2..=12))]
    levels: u32,
    /// The field whose error is measured
    #[arg(long, value_enum, default_value_t)]
    field: Field,
    /// The folder for the table and the plot [default: runs/NAME]
    #[arg(long, value_name = "DIR")]
    out: Option<PathBuf>,
    #[command(flatten)]
    machine: MachineArgs,
    /// Replace an earlier table and plot in the folder
    #[arg(long)]
    overwrite: bool,
}

/// The errors on one mesh.
struct Row {
    triangles: usize,
    /// The edge of an equilateral triangle of the mean area.
    spacing: f64,
    errors: Norms,
    /// From the mesh before to this one.
    orders: Option<Norms>,
}

impl Converge {
    pub fn execute(self) -> Result<Exit, Error> {
        let (case, options) = (self.case.load()?, self.machine.start(false));
        let blame = |fault| case.blame(fault);
        let reference = ErrorReference::new(&case.file, self.field).map_err(blame)?;
        let out = self.out.clone().unwrap_or_else(|| Path::new("runs").join(case.name()));
        let lock = DirLock::take(&out)?;
        if !self.overwrite {
            lock.spare(&[TABLE], "replace them with --overwrite, or choose another --out")?;
        }
        let against = if reference.is_exact() { "the exact solution" } else { "the next mesh" };
        let title = format!("{}: {} against {against}", case.name(), self.field.name());
        show!("{title}");
        let headings = NORMS.map(|norm| format!("{norm:>12}{:>7}", "order")).concat();
        show!("{:>10}{:>12}{headings}", "triangles", "spacing");
        let (mut rows, mut coarser, mut arrived) = (Vec::new(), None::<Snapshot>, true);
        for level in 0..self.levels {
            let (snapshot, status) = solve(&case, level, &options)?;
            arrived &= matches!(status, Status::Finished | Status::Converged);
            if coarser.as_ref().is_some_and(|coarser| coarser.fronts.len() != snapshot.fronts.len())
            {
                tell!(
                    "warning: this mesh has other fronts than the last, so the order between them means nothing"
                );
            }
            let measured =
                match (reference.error(&snapshot, case.file.time.end.unwrap_or(0.0)), &coarser) {
                    (Some(errors), _) => Some((&snapshot, errors)),
                    (None, Some(coarser)) => {
                        Some((coarser, reference.difference(coarser, &snapshot)))
                    }
                    (None, None) => None,
                };
            if let Some((snapshot, errors)) = measured {
                rows.push(Row::new(snapshot, errors.map_err(blame)?, rows.last()));
                rows.last().inspect(|row| show!("{row}"));
                write_table(&lock.path(TABLE), &rows)?;
                draw_errors(&lock.path("convergence.png"), &title, &curves(&rows))?;
            }
            coarser = Some(snapshot);
        }
        tell!("the table and the plot are in {}", out.display());
        if !arrived {
            tell!("error: a run did not converge, so its errors are not those of its mesh alone");
        }
        Ok(if arrived { Exit::Done } else { Exit::Failed })
    }
}

fn solve(case: &Case, level: u32, options: &Options) -> Result<(Snapshot, Status), Error> {
    let mut case = case.clone();
    case.file.mesh.refine = case.file.mesh.refine.saturating_add(level);
    let mut simulation = Simulation::new(&case, options)?;
    let status = simulation.run(None)?;
    simulation.events().for_each(|event| tell!("mesh {}: {event}", level + 1));
    tell!("mesh {}: {}, in {:.1} s", level + 1, simulation.report(), simulation.stepping_seconds());
    Ok((simulation.snapshot()?, status))
}

impl Row {
    fn new(snapshot: &Snapshot, errors: Norms, before: Option<&Row>) -> Self {
        let triangles = snapshot.triangles.len();
        let area = dual_areas(snapshot).iter().sum::<f64>() / triangles as f64;
        let orders = before.map(|before| [0, 1, 2].map(|k| (before.errors[k] / errors[k]).log2()));
        Self { triangles, spacing: (area / 0.75_f64.sqrt() * 2.0).sqrt(), errors, orders }
    }

    fn order(&self, k: usize) -> String {
        let order = self.orders.map(|orders| orders[k]).filter(|order| order.is_finite());
        order.map_or(String::new(), |order| format!("{order:.2}"))
    }
}

impl std::fmt::Display for Row {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        write!(f, "{:>10}{:>12.3e}", self.triangles, self.spacing)?;
        (0..3).try_for_each(|k| write!(f, "{:>12.3e}{:>7}", self.errors[k], self.order(k)))
    }
}

fn write_table(path: &Path, rows: &[Row]) -> Result<(), Error> {
    let headings = NORMS.map(|norm| format!("{norm},{norm}_order")).join(",");
    let mut text = format!("triangles,spacing,{headings}\n");
    for row in rows {
        let norms = [0, 1, 2].map(|k| format!("{:e},{}", row.errors[k], row.order(k)));
        text += &format!("{},{:e},{}\n", row.triangles, row.spacing, norms.join(","));
    }
    std::fs::write(path, text).map_err(Error::output(path))
}

fn curves(rows: &[Row]) -> [Curve; 3] {
    [0, 1, 2].map(|k| Curve {
        name: NORMS[k].to_owned(),
        points: rows.iter().map(|row| DVec2::new(row.spacing, row.errors[k])).collect(),
    })
}
