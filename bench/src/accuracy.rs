//! The error behind the shock against the time that it costs, fitted and captured.

use shockfit::DVec2;
use shockfit_cases::exact::SourceFlow;

use crate::Result;
use crate::density::{density_of, mean_error};
use crate::race::{DEFAULT, Runner, case, on_threads};
use crate::report::{Panel, Report};

type Keys = &'static [(&'static str, &'static str)];

const CAPTURED: (&str, &str) = ("fitting.mode", "off");

/// A case, and the density that it should have; `None` outside the region that is judged.
struct Study<'a> {
    name: &'static str,
    keys: Keys,
    /// The ways to solve it.
    methods: [(&'static str, Keys); 3],
    spacings: &'a [f64],
    /// The errors whose times are reported.
    targets: [f64; 2],
    truth: &'a dyn Fn(DVec2) -> Option<f64>,
}

pub fn measure(report: &mut Report, coarsen: f64) -> Result<()> {
    let exact = SourceFlow { shock_radius: 1.5 };
    let source = Study {
        name: "source-flow",
        keys: &[("solver.tolerance", "1e-8")],
        methods: [
            ("fitted, lda", &[]),
            ("captured, lda", &[CAPTURED]),
            ("captured, blended", &[CAPTURED, ("solver.scheme", "blended")]),
        ],
        targets: [1e-3, 1e-4],
        spacings: &[0.12, 0.08, 0.04, 0.028, 0.02].map(|spacing| spacing * coarsen.min(2.0)),
        truth: &|place| (place.length() > 1.6).then(|| exact.density_behind(place.length())),
    };
    source.run(report)?;

    let mut finest = Runner::new(&case("shock-vortex", 0.0025 * coarsen, &[])?, on_threads(0))?;
    finest.turn(u64::MAX)?;
    let density = density_of(&mut finest.simulation)?;
    let vortex = Study {
        name: "shock-vortex",
        keys: &[],
        methods: [
            ("fitted, muscl", &[DEFAULT]),
            ("fitted, lda", &[]),
            ("captured, muscl", &[DEFAULT, CAPTURED]),
        ],
        spacings: &[0.04, 0.02, 0.01, 0.005].map(|spacing| spacing * coarsen.min(4.0)),
        targets: [3e-3, 5e-4],
        truth: &|place| density(place).filter(|_| (0.72..1.15).contains(&place.x)),
    };
    vortex.run(report)
}

impl Study<'_> {
    /// The seconds of set-up and steps on one thread, and the mean error in density.
    fn solve(&self, spacing: f64, keys: Keys) -> Result<(f64, f64)> {
        let mut runner =
            Runner::new(&case(self.name, spacing, &[self.keys, keys].concat())?, on_threads(1))?;
        runner.turn(u64::MAX)?;
        Ok((runner.setup_seconds + runner.seconds, mean_error(&mut runner.simulation, self.truth)?))
    }

    fn run(&self, report: &mut Report) -> Result<()> {
        let (mut rows, mut curves) = (Vec::new(), self.methods.map(|(name, _)| (name, Vec::new())));
        for &spacing in self.spacings {
            let mut row = spacing.to_string();
            for ((_, keys), (_, points)) in self.methods.into_iter().zip(&mut curves) {
                let (seconds, error) = self.solve(spacing, keys)?;
                row += &format!(" | {error:.1e} in {seconds:.2} s");
                points.push((seconds, error));
            }
            rows.push(row);
        }
        for target in self.targets {
            let times = curves.iter().map(|(_, points)| match seconds_to(target, points) {
                Some(seconds) => format!(" | {seconds:.2} s"),
                None => " | Not reached".to_owned(),
            });
            rows.push(format!("Time to {target:.0e}{}", String::from_iter(times)));
        }
        let title = format!("Mean error in density behind the shock of {}", self.name);
        report.table(
            &title,
            &format!("Spacing | {}", self.methods.map(|(name, _)| name).join(" | ")),
            &rows,
        )?;
        report.panels.push(Panel {
            title: self.name.to_owned(),
            axes: ["seconds", "mean error in density"],
            curves: curves.into(),
        });
        Ok(())
    }
}

/// The time at which the error first falls to a `target`, by a power law between two runs.
fn seconds_to(target: f64, runs: &[(f64, f64)]) -> Option<f64> {
    let row = runs.iter().position(|run| run.1 <= target)?;
    let ((before, worse), (after, better)) = (runs[row.saturating_sub(1)], runs[row]);
    let share = if row > 0 { (worse / target).ln() / (worse / better).ln() } else { 0.0 };
    Some(before * (after / before).powf(share))
}

#[test]
fn the_time_to_an_error_follows_a_power_law() {
    let runs = [(1.0, 1.0), (8.0, 0.25), (64.0, 0.0625)];
    assert!((seconds_to(0.125, &runs).unwrap() - 8_f64.powf(1.5)).abs() < 1e-12);
    assert_eq!((seconds_to(2.0, &runs), seconds_to(0.01, &runs)), (Some(1.0), None));
}
