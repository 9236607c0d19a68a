//! Whether the memory of a run grows with its steps.

use crate::report::Report;
use crate::{Result, command};

/// A shock that its outlet keeps on the move, so that its patch is renewed without end.
const RESTLESS: &str = "run shock-vortex --backend cpu --set mesh.spacing=0.03 --set time.end=1000 \
    --set boundaries.outlet={type='pressure-outlet',pressure='(4.5+0.5*sin(4*t))/5.6'} \
    --set output.every=1 --set output.checkpoint_seconds=0.2";

pub fn measure(report: &mut Report, coarsen: f64) -> Result<()> {
    let mut rows = Vec::new();
    for steps in [2000.0, 20_000.0, 100_000.0].map(|steps: f64| (steps / coarsen.powi(2)).ceil()) {
        let peak = command::run(&format!("{RESTLESS} --steps {steps}"))?.peak_bytes;
        rows.push(format!(
            "{steps} | {}",
            peak.map_or("unknown".to_owned(), |bytes| format!("{:.1}", 1e-6 * bytes))
        ));
    }
    report.table("Memory in a long run", "Steps | Peak MB", &rows)
}
