//! Timing rivals in turn, so that a busy moment slows all alike.

use std::time::Instant;

const ROUNDS: usize = 7;

/// Does the work once, and returns whether it could.
pub(crate) type Job<'a> = Box<dyn FnMut() -> bool + 'a>;

/// The best time of each job in seconds, or `None` for one that fails.
pub(crate) fn best_times<const N: usize>(mut jobs: [Job<'_>; N]) -> [Option<f64>; N] {
    let mut best = [Some(f64::INFINITY); N];
    for _ in 0..ROUNDS {
        for (job, best) in jobs.iter_mut().zip(&mut best) {
            let start = Instant::now();
            *best = best.filter(|_| job()).map(|best| best.min(start.elapsed().as_secs_f64()));
        }
    }
    best
}

/// Our time, then each peer's with how many times ours that is.
pub(crate) fn cells(times: &[Option<f64>]) -> String {
    let cell = |(index, time): (usize, &Option<f64>)| match (time, times[0]) {
        (Some(time), Some(ours)) if index > 0 => format!("{:.0} ms ({:.1}x)", time * 1e3, time / ours),
        (Some(time), _) => format!("{:.1} ms", time * 1e3),
        (None, _) => "-".into(),
    };
    times.iter().enumerate().map(cell).collect::<Vec<_>>().join(" | ")
}

pub(crate) fn print_header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
