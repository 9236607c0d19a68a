//! The memory's bandwidth, by the STREAM triad.

use std::hint::black_box;
use std::time::Instant;

use crate::Result;
use crate::race::thread_counts;
use crate::report::Report;

/// In each of three arrays: far more than any cache holds.
const NUMBERS: f64 = 4e7;

pub fn measure(report: &mut Report, coarsen: f64) -> Result<()> {
    let count = (NUMBERS / (coarsen * coarsen)) as usize;
    let (mut a, b, c) = (vec![1.0; count], vec![2.0; count], vec![3.0; count]);
    let mut triad = |threads: usize| {
        let (start, size) = (Instant::now(), count.div_ceil(threads));
        std::thread::scope(|scope| {
            for (a, (b, c)) in a.chunks_mut(size).zip(b.chunks(size).zip(c.chunks(size))) {
                scope.spawn(move || {
                    a.iter_mut().zip(b.iter().zip(c)).for_each(|(a, (b, c))| *a = b + 0.5 * c);
                    black_box(a);
                });
            }
        });
        (3 * size_of::<f64>() * count) as f64 * 1e-9 / start.elapsed().as_secs_f64()
    };
    let row =
        |threads| format!("{threads} | {:.1}", (0..5).map(|_| triad(threads)).fold(0.0, f64::max));
    let rows: Vec<_> = thread_counts().into_iter().map(row).collect();
    report.table("Memory bandwidth", "Threads | GB/s", &rows)
}
