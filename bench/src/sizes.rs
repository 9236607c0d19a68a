//! How the cost, the memory and the GPU's traffic grow with the mesh.

use shockfit::{Backend, Options, Simulation};

use crate::race::{CASE, DEFAULT, Runner, case, on_threads};
use crate::report::{Panel, Report};
use crate::{Result, command};

/// The sizes, in triangles over those of the fine mesh.
const SIZES: [f64; 5] = [1.0 / 11.0, 0.3, 1.0, 3.0, 10.0];
/// Which of them is the fine mesh.
const FINE: usize = 2;

pub fn measure(report: &mut Report, fine: f64) -> Result<()> {
    let spacings = SIZES.map(|size| fine / size.sqrt());
    let enter = |&spacing: &f64| Runner::new(&case(CASE, spacing, &[DEFAULT])?, on_threads(1));
    let mut runners = spacings.iter().map(enter).collect::<Result<Vec<_>>>()?;
    for _ in 0..10 {
        for (runner, size) in runners.iter_mut().zip(SIZES) {
            runner.turn(if size > 1.0 { 4 } else { 16 })?;
        }
    }
    let mut rows = Vec::new();
    for (runner, spacing) in runners.iter().zip(spacings) {
        // With frames, whose copies of the flow are a part of the peak.
        let keys = format!(
            "--set solver.scheme=muscl --set mesh.spacing={spacing} --set output.every={}",
            0.5 * spacing
        );
        let peak = command::run(&format!("run {CASE} --backend cpu --steps 6 {keys}"))?.peak_bytes;
        let memory = peak.map_or("unknown".to_owned(), |bytes| {
            format!("{:.0}", bytes / runner.triangles as f64)
        });
        let (cost, seconds) = (runner.cost(), runner.setup_seconds);
        let dearer = cost / runners[FINE].cost();
        let shared = Runner::new(&case(CASE, spacing, &[DEFAULT])?, on_threads(0))?.setup_seconds;
        rows.push(format!(
            "{} | {cost:.1} | {dearer:.2} | {memory} | {seconds:.2} | {shared:.2}",
            runner.triangles
        ));
    }
    let headings = "Triangles | ns a triangle a step | Over the third row | Peak bytes a triangle | Set-up, s | On all threads";
    let points = runners.iter().map(|runner| (runner.triangles as f64, runner.cost())).collect();
    report.panels.push(Panel {
        title: "Cost of a step".to_owned(),
        axes: ["triangles", "ns a triangle a step"],
        curves: vec![("fitted, muscl, 1 thread", points)],
    });
    report.table("Sizes, on one thread", headings, &rows)
}

pub fn measure_gpu(report: &mut Report, fine: f64) -> Result<()> {
    if let Err(error) = Simulation::new(&case(CASE, 0.1, &[])?, &Options::on(Backend::Gpu)) {
        return report.note(&format!("The GPU's traffic is not measured: {error}."));
    }
    let (large, mut rows) = (fine / SIZES[SIZES.len() - 1].sqrt(), Vec::new());
    for (spacing, mode, steps) in [(fine, "given", 20), (large, "given", 10), (fine, "off", 100)] {
        let keys = format!(
            "--set solver.scheme=muscl --set mesh.spacing={spacing} --set fitting.mode={mode}"
        );
        let run = command::run(&format!(
            "run {CASE} --backend gpu --steps {steps} --profile --out run {keys}"
        ))?;
        let number = |pointer: &str| run.number("run/profile.json", pointer);
        let taken = number("/steps")?;
        let each = |name: &str| number(&format!("/gpu/{name}")).map(|total| total / taken);
        rows.push(format!(
            "{} | {mode} | {:.0} | {:.2}% | {:.1} | {:.2} | {}",
            number("/triangles")?,
            number("/gpu/bytes_per_step")?,
            100.0 * number("/gpu/bus_fraction")?,
            each("dispatches")?,
            each("waits")?,
            each("allocations")?,
        ));
    }
    let headings = "Triangles | Fitting | Bytes | Of the state | Dispatches | Waits | Allocations";
    report.table("A step on the GPU, in f64", headings, &rows)?;
    let line = format!("crosscheck {CASE} --steps 10 --set mesh.spacing={large}");
    report.note(&format!("```\n$ shockfit {line}\n{}```", command::run(&line)?.stdout))
}
