//! The error behind the shock against the time that it costs, fitted and captured.

use shockfit::{DVec2, Snapshot};
use shockfit_cases::exact::SourceFlow;
use shockfit_systems::TriangleIndex;

use crate::Result;
use crate::race::{Runner, case, on_threads};
use crate::report::{Panel, Report};

type Keys = &'static [(&'static str, &'static str)];

/// The ways to solve a case.
const METHODS: [(&str, Keys); 3] = [
    ("fitted, lda", &[]),
    ("captured, lda", &[("fitting.mode", "off")]),
    ("captured, blended", &[("fitting.mode", "off"), ("solver.scheme", "blended")]),
];

/// A case, and the density that it should have; `None` outside the region that is judged.
struct Study<'a> {
    name: &'static str,
    keys: Keys,
    spacings: &'a [f64],
    truth: &'a dyn Fn(DVec2) -> Option<f64>,
}

pub fn measure(report: &mut Report, coarsen: f64) -> Result<()> {
    let exact = SourceFlow { shock_radius: 1.5 };
    let source = Study {
        name: "source-flow",
        keys: &[("solver.tolerance", "1e-8")],
        spacings: &[0.12, 0.08, 0.04, 0.028, 0.02].map(|spacing| spacing * coarsen.min(2.0)),
        truth: &|place| (place.length() > 1.6).then(|| exact.density_behind(place.length())),
    };
    source.run(report)?;

    let mut finest = Runner::new(&case("shock-vortex", 0.0025 * coarsen, &[])?, on_threads(0))?;
    finest.turn(u64::MAX)?;
    let Snapshot { positions, triangles, states, .. } = finest.simulation.snapshot()?;
    let triangle = |row: usize| triangles[row].map(|node| positions[node as usize]);
    let index = TriangleIndex::new((0..triangles.len()).map(triangle));
    let truth = |place: DVec2| {
        let (row, weights) =
            index.locate(place, 1e-9, triangle).filter(|_| (0.72..1.15).contains(&place.x))?;
        Some(
            triangles[row]
                .iter()
                .zip(weights)
                .map(|(&node, weight)| weight * states[node as usize].density)
                .sum(),
        )
    };
    let spacings = &[0.04, 0.02, 0.01, 0.005].map(|spacing| spacing * coarsen.min(4.0));
    Study { name: "shock-vortex", keys: &[], spacings, truth: &truth }.run(report)
}

impl Study<'_> {
    /// The seconds of set-up and steps on one thread, and the mean error in density.
    fn solve(&self, spacing: f64, keys: Keys) -> Result<(f64, f64)> {
        let mut runner =
            Runner::new(&case(self.name, spacing, &[self.keys, keys].concat())?, on_threads(1))?;
        runner.turn(u64::MAX)?;
        let snapshot = runner.simulation.snapshot()?;
        let nodes = snapshot.positions.iter().zip(&snapshot.states);
        let errors: Vec<_> = nodes
            .filter_map(|(&place, state)| Some((state.density - (self.truth)(place)?).abs()))
            .collect();
        Ok((
            runner.setup_seconds + runner.seconds,
            errors.iter().sum::<f64>() / errors.len() as f64,
        ))
    }

    fn run(&self, report: &mut Report) -> Result<()> {
        let (mut rows, mut curves) = (Vec::new(), METHODS.map(|(name, _)| (name, Vec::new())));
        for &spacing in self.spacings {
            let mut row = spacing.to_string();
            for ((_, keys), (_, points)) in METHODS.into_iter().zip(&mut curves) {
                let (seconds, error) = self.solve(spacing, keys)?;
                row += &format!(" | {error:.1e} in {seconds:.2} s");
                points.push((seconds, error));
            }
            rows.push(row);
        }
        let title = format!("Mean error in density behind the shock of {}", self.name);
        report.table(
            &title,
            &format!("Spacing | {}", METHODS.map(|(name, _)| name).join(" | ")),
            &rows,
        )?;
        let captured = curves[1..].iter().flat_map(|(_, points)| points.iter().copied());
        let (seconds, error) = captured.min_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let fitting = match curves[0].1.iter().find(|fitted| fitted.1 <= error) {
            Some((quicker, _)) => {
                format!("reaches that in {quicker:.2} s, {:.0} times as fast", seconds / quicker)
            }
            None => "does not reach that".to_owned(),
        };
        report.panels.push(Panel {
            title: self.name.to_owned(),
            axes: ["seconds", "mean error in density"],
            curves: curves.into(),
        });
        report.note(&format!(
            "Capturing's least error is {error:.1e}, in {seconds:.2} s. Fitting {fitting}."
        ))
    }
}
