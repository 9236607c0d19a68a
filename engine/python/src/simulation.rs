//! A case being run.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use pyo3::prelude::*;
use shockfit::{Backend, Error, Existing, Options, Precision, Recorder, Status, Summary};

use crate::case::Case;
use crate::errors::InputError;
use crate::solution::Solution;
use crate::worker::Worker;

/// How long it steps before the caller hears of it.
const SPELL: Duration = Duration::from_millis(100);

struct Run {
    simulation: shockfit::Simulation,
    recorder: Option<Recorder>,
}

/// Where a run stands.
#[derive(IntoPyObject)]
struct Standing {
    steps: u64,
    time: f64,
    end_time: Option<f64>,
    residual: f64,
    status: Option<&'static str>,
    is_at_frame: bool,
    share_done: f64,
    words: String,
}

impl Run {
    fn standing(&self) -> Standing {
        let (simulation, progress) = (&self.simulation, self.simulation.progress());
        Standing {
            steps: progress.steps,
            time: progress.time,
            end_time: simulation.end_time(),
            residual: progress.residual,
            status: simulation.status().map(|status| match status {
                Status::Converged => "converged",
                Status::Stalled => "stalled",
                Status::StepLimit => "step-limit",
                _ => "finished",
            }),
            is_at_frame: simulation.is_at_frame(),
            share_done: simulation.share_done(),
            words: simulation.position_in_words(),
        }
    }

    /// Steps for a spell, but not past the `last` step, a time or a frame.
    fn advance(&mut self, last: u64, until: f64) -> Result<Standing, Error> {
        let (Self { simulation, recorder }, start) = (&mut *self, Instant::now());
        simulation.land_on(until);
        loop {
            let most = last.saturating_sub(simulation.progress().steps);
            let now = match recorder {
                Some(recorder) => recorder.advance(simulation, most),
                None => simulation.advance(most),
            }?;
            let is_there = now.steps >= last || now.time >= until || simulation.is_at_frame();
            if is_there || simulation.status().is_some() || start.elapsed() > SPELL {
                return Ok(self.standing());
            }
        }
    }
}

#[pyclass(frozen, module = "shockfit._native")]
pub(crate) struct Simulation(Worker<Run>);

#[pymethods]
impl Simulation {
    /// From its start, or from the checkpoint in the folder to `resume`.
    #[new]
    fn new(case: &Bound<'_, Case>, resume: Option<PathBuf>, machine: Machine) -> PyResult<Self> {
        let (py, case, options) = (case.py(), case.get().0.clone(), machine.options()?);
        let start = move || {
            let simulation = match resume {
                Some(folder) => shockfit::Simulation::resume(&case, &options, folder),
                None => shockfit::Simulation::new(&case, &options),
            };
            Ok(Run { simulation: simulation?, recorder: None })
        };
        Worker::start(py, options.threads.map_or(0, NonZeroUsize::get), start).map(Self)
    }

    fn standing(&self, py: Python<'_>) -> PyResult<Standing> {
        self.0.call(py, |run| Ok(run.standing()))
    }

    fn advance(&self, py: Python<'_>, last: u64, until: f64) -> PyResult<Standing> {
        self.0.call(py, move |run| run.advance(last, until))
    }

    fn mark_interrupted(&self) -> PyResult<()> {
        self.0.send(|run| run.simulation.mark_interrupted())
    }

    fn notes(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.call(py, |run| Ok(run.simulation.notes().map(String::from).collect()))
    }

    fn events(&self, py: Python<'_>) -> PyResult<Vec<String>> {
        self.0.call(py, |run| Ok(run.simulation.events().map(String::from).collect()))
    }

    fn seconds_by_system(&self, py: Python<'_>) -> PyResult<Vec<(&'static str, f64)>> {
        self.0.call(py, |run| Ok(run.simulation.seconds_by_system()))
    }

    fn solution(&self, py: Python<'_>) -> PyResult<Solution> {
        self.0.call(py, |run| run.simulation.solution()).map(Solution)
    }

    /// The summary as JSON, and its remarks.
    fn summary(&self, py: Python<'_>) -> PyResult<(String, Vec<String>)> {
        let summary: Summary = self.0.call(py, |run| run.simulation.summary())?;
        let text = serde_json::to_string(&summary).map_err(std::io::Error::from)?;
        Ok((text, summary.remarks().collect()))
    }

    /// Starts to record in a folder, and returns what was found damaged there.
    fn open(&self, py: Python<'_>, folder: PathBuf, overwrite: bool) -> PyResult<Vec<String>> {
        let existing = if overwrite { Existing::Overwrite } else { Existing::Keep };
        // The caller may change its working directory while the run goes on.
        let folder = std::path::absolute(Path::new(".").join(folder))?;
        self.0.call(py, move |run| {
            run.recorder = None;
            let recorder = Recorder::open(&mut run.simulation, folder, existing)?;
            Ok(run.recorder.insert(recorder).warnings().map(String::from).collect())
        })
    }

    /// Writes the results in the folder that is open, if one is.
    fn finish(&self, py: Python<'_>) -> PyResult<()> {
        self.0.call(py, |Run { simulation, recorder }| {
            recorder.take().map_or(Ok(()), |recorder| recorder.finish(simulation).map(drop))
        })
    }
}

/// The options as Python gives them.
#[derive(FromPyObject)]
#[pyo3(from_item_all)]
struct Machine {
    backend: String,
    precision: String,
    threads: Option<i64>,
    device: Option<usize>,
    profile: bool,
}

impl Machine {
    fn options(&self) -> PyResult<Options> {
        let mut options = Options::on(match &self.backend[..] {
            "auto" => Backend::Auto,
            "cpu" => Backend::Cpu,
            "gpu" => Backend::Gpu,
            "reference" => Backend::Reference,
            other => return Err(unknown("backend", other, "`auto`, `cpu`, `gpu`, `reference`")),
        });
        options.precision = match &self.precision[..] {
            "f64" => Precision::F64,
            "f32" => Precision::F32,
            other => return Err(unknown("precision", other, "`f64`, `f32`")),
        };
        let positive = |count: i64| {
            let cure = "threads: must be 1 or more, or None for one on each core";
            count
                .try_into()
                .ok()
                .and_then(NonZeroUsize::new)
                .ok_or_else(|| InputError::new_err(cure))
        };
        options.threads = self.threads.map(positive).transpose()?;
        (options.device, options.profile) = (self.device, self.profile);
        Ok(options)
    }
}

fn unknown(option: &str, value: &str, known: &str) -> PyErr {
    InputError::new_err(format!("{option}: unknown value `{value}`; use one of {known}"))
}
