//! What the whole-run tests share.

pub mod checks;
pub mod command;
pub mod deforming;
pub mod manual;
pub mod moving;

use shockfit::{Backend, Case, Options, Simulation, Snapshot};

/// A built-in case with some keys overridden.
pub fn case(name: &str, overrides: &[(&str, &str)]) -> Case {
    let mut case = Case::load(name).unwrap();
    for (key, value) in overrides {
        case.set(key, value).unwrap();
    }
    case
}

/// The solution at the end of a run, or after `steps`.
pub fn solve(case: &Case, options: Options, steps: Option<u64>) -> Snapshot {
    let mut simulation = Simulation::new(case, &options).unwrap();
    simulation.run(steps).unwrap();
    simulation.snapshot().unwrap()
}

/// The solution at the end of a run on the `cpu` back end.
pub fn solve_on_cpu(case: &Case) -> Snapshot {
    solve(case, Options::on(Backend::Cpu), None)
}

/// The least and the greatest of some numbers.
pub fn extent(values: impl IntoIterator<Item = f64>) -> [f64; 2] {
    values.into_iter().fold([f64::MAX, f64::MIN], |[low, high], value| {
        assert!(value.is_finite());
        [low.min(value), high.max(value)]
    })
}
