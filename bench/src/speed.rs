//! The cost of a step on the fine mesh.

use shockfit::{Backend, InstructionSet, Options, Precision};

use crate::peer::Peer;
use crate::race::{CASE, DEFAULT, Runner, case, on_threads, thread_counts};
use crate::report::Report;
use crate::{Result, command};

/// The steps of a turn.
const TURN: u64 = 15;
/// The peer has a turn after this many of the others'.
const TURNS_TO_PEER: usize = 12;

/// Whole runs in turns, and then the whole command.
pub fn measure(report: &mut Report, spacing: f64) -> Result<()> {
    let mut entries = vec![
        ("Fitted, `muscl`, 1 thread".to_owned(), 1, None),
        ("Captured, `muscl`, 1 thread".to_owned(), 1, Some(("fitting.mode", "off"))),
        ("Fitted, `lda`, 1 thread".to_owned(), 1, Some(("solver.scheme", "lda"))),
    ];
    entries.extend(
        thread_counts()
            .into_iter()
            .skip(1)
            .map(|count| (format!("Fitted, `muscl`, {count} threads"), count, None)),
    );
    let enter = |(_, threads, key): &(String, usize, Option<_>)| {
        Runner::new(
            &case(CASE, spacing, &[&[DEFAULT], key.as_slice()].concat())?,
            on_threads(*threads),
        )
    };
    let mut runners = entries.iter().map(enter).collect::<Result<Vec<_>>>()?;
    let mut peer = Peer::prepare(&runners[1].simulation.snapshot()?)?;
    for turn in 0.. {
        if let Some(peer) = peer.as_mut().filter(|_| turn % TURNS_TO_PEER == 0) {
            peer.turn()?;
        }
        runners.iter_mut().try_for_each(|runner| runner.turn(TURN))?;
        if runners.iter().all(|runner| runner.simulation.status().is_some()) {
            break;
        }
    }
    let base = runners[0].cost();
    let row = |((name, ..), runner): (&(String, _, _), &Runner)| {
        format!("{name} | {} | {:.1} | {:.2}", runner.steps(), runner.cost(), runner.cost() / base)
    };
    let mut rows: Vec<_> = entries.iter().zip(&runners).map(row).collect();
    rows.push(match peer {
        Some(peer) => format!(
            "`rhoCentralFoam`, 1 process | {} | {:.0} | {:.1}",
            peer.steps,
            peer.cost(),
            peer.cost() / base
        ),
        None => "`rhoCentralFoam` is not installed | | |".to_owned(),
    });
    let title = format!("A step on {} triangles", runners[0].triangles);
    report.table(&title, "Run | Steps | ns a triangle a step | Over the first row", &rows)?;
    drop(runners);

    let whole = command::run(&format!(
        "run {CASE} --backend cpu --set mesh.spacing={spacing} --set solver.scheme=muscl --out run"
    ))?;
    let stepping = whole.number("run/summary.json", "/stepping_seconds")?;
    let row = format!("{} | {:.1} | {stepping:.1}", rayon::current_num_threads(), whole.seconds);
    report.table(
        "The whole command, with meshing and output",
        "Threads | Seconds | Of which in steps",
        &[row],
    )
}

/// A few steps on each back end, in turns with the fastest on one thread.
pub fn measure_back_ends(report: &mut Report, spacing: f64) -> Result<()> {
    let mut entries = Vec::new();
    for instructions in InstructionSet::available() {
        let mut options = on_threads(1);
        options.instructions = Some(instructions);
        entries.push((format!("`cpu`, {instructions}, 1 thread"), options, 6));
    }
    entries.push(("`reference`".to_owned(), Options::on(Backend::Reference), 1));
    for precision in [Precision::F64, Precision::F32] {
        let mut options = Options::on(Backend::Gpu);
        options.precision = precision;
        entries.push((format!("`gpu`, {precision}"), options, 1));
    }
    let case = case(CASE, spacing, &[DEFAULT])?;
    let warmed = |options| -> Result<Runner> {
        let mut runner = Runner::new(&case, options)?;
        // A driver may put off its compiling until the first step.
        runner.simulation.step()?;
        Ok(runner)
    };
    let mut runners: Vec<_> = entries.iter().map(|&(_, options, _)| warmed(options)).collect();
    for _ in 0..8 {
        for (runner, &(.., steps)) in runners.iter_mut().zip(&entries) {
            runner.iter_mut().try_for_each(|runner| runner.turn(steps))?;
        }
    }
    let cost =
        |runner: &Runner| runner.cost() * runner.steps() as f64 / (runner.steps() - 1) as f64;
    let base = runners[0].as_ref().map_or(f64::NAN, cost);
    let row = |((name, ..), runner): (&(String, _, _), &Result<Runner>)| match runner {
        Ok(runner) => format!("{name} | {:.0} | {:.1}", cost(runner), cost(runner) / base),
        Err(error) => format!("{name}: {error} | |"),
    };
    let rows: Vec<_> = entries.iter().zip(&runners).map(row).collect();
    report.table("Back ends", "Back end | ns a triangle a step | Over the first row", &rows)?;
    report.note(&format!("```\n{}```", command::run("devices")?.stdout))
}

/// A few steps with each scheme and each form of the residual, in turns.
pub fn measure_schemes(report: &mut Report, spacing: f64) -> Result<()> {
    const SCHEMES: [&str; 8] =
        ["lda", "n", "blended", "su", "lax-wendroff", "lax-friedrichs", "blended-central", "muscl"];
    let mut rows = Vec::new();
    for form in ["nodal", "roe", "contour"] {
        let enter = |scheme| {
            let keys = [("solver.scheme", scheme), ("solver.residual", form)];
            Runner::new(&case(CASE, spacing, &keys)?, on_threads(1))
        };
        let schemes = SCHEMES.into_iter().filter(|&scheme| scheme != "muscl" || form == "nodal");
        let mut runners = schemes.map(enter).collect::<Result<Vec<_>>>()?;
        for _ in 0..6 {
            runners.iter_mut().try_for_each(|runner| runner.turn(5))?;
        }
        rows.push(
            runners
                .iter()
                .fold(format!("`{form}`"), |row, runner| format!("{row} | {:.0}", runner.cost())),
        );
    }
    let headings = format!("Residual | `{}`", SCHEMES.join("` | `"));
    report.table("Schemes, in ns a triangle a step", &headings, &rows)
}
