//! Timing rivals in turn, so that a busy moment slows all alike.

use std::time::Instant;

pub(crate) const ROUNDS: usize = 7;

/// Does the work once, and returns whether it could.
pub(crate) type Job<'a> = Box<dyn FnMut() -> bool + 'a>;

pub(crate) fn median(mut samples: Vec<f64>) -> f64 {
    samples.sort_by(f64::total_cmp);
    samples[samples.len() / 2]
}

/// The median time of each job in seconds, or `None` for one that fails.
pub(crate) fn median_times<const N: usize>(jobs: [Job<'_>; N]) -> [Option<f64>; N] {
    all_times(jobs).map(|times| times.map(median))
}

pub(crate) fn all_times<const N: usize>(mut jobs: [Job<'_>; N]) -> [Option<Vec<f64>>; N] {
    let mut times = [const { Some(Vec::new()) }; N];
    for _ in 0..ROUNDS {
        for (job, times) in jobs.iter_mut().zip(&mut times) {
            // A job that has failed is not run again.
            let Some(samples) = times else { continue };
            let start = Instant::now();
            if job() {
                samples.push(start.elapsed().as_secs_f64());
            } else {
                *times = None;
            }
        }
    }
    times
}

/// Our time, then each peer's with how many times ours that is.
pub(crate) fn cells(times: &[Option<f64>]) -> String {
    let cell = |(index, time): (usize, &Option<f64>)| match (time, times[0]) {
        (Some(time), Some(ours)) if index > 0 => {
            let ratio = time / ours;
            let decimals = if ratio < 0.5 { 2 } else { 1 };
            format!("{:.0} ms ({ratio:.decimals$}x)", time * 1e3)
        }
        (Some(time), _) => format!("{:.1} ms", time * 1e3),
        (None, _) => "-".into(),
    };
    times.iter().enumerate().map(cell).collect::<Vec<_>>().join(" | ")
}

pub(crate) fn print_header(columns: &[&str]) {
    println!("| {} |\n|{}", columns.join(" | "), "---|".repeat(columns.len()));
}
