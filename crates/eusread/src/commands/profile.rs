//! `--profile`.

use std::cell::Cell;
use std::cmp::Reverse;
use std::collections::BTreeSet;
use std::path::{Path, PathBuf};
use std::rc::Rc;
use std::time::Duration;

use eus_runtime::extension::{self, Extension, Lisp, Need};
use eus_runtime::{Profile, Runtime};
use eus_support::saving;
use signal_hook::consts::SIGINT;

use crate::Status;
use crate::report::{self, visible};
use crate::syntax_args::display_name;

const MOST_ROWS: usize = 25;
const TOP_LEVEL: &str = "(top level)";
const COLLECTOR: &str = "(collector)";

#[derive(clap::Args)]
pub(super) struct ProfileArgs {
    /// At the end, list the slowest functions and methods on standard error
    #[arg(long)]
    profile: bool,
    /// Profile, and also write the stacks for speedscope or a flame graph tool
    #[arg(long, value_name = "FILE")]
    profile_output: Option<PathBuf>,
}

/// Shows the profile once, however the script ends.
#[derive(Clone)]
pub(super) struct Reporter {
    /// Until it is shown.
    profile: Rc<Cell<Option<Profile>>>,
    output: Option<PathBuf>,
}

impl ProfileArgs {
    /// `scripts` must not be overwritten.
    pub(super) fn start(
        &self,
        runtime: &mut Runtime,
        scripts: &[impl AsRef<Path>],
    ) -> Result<Reporter, Status> {
        let reporter = Reporter { profile: Rc::default(), output: self.profile_output.clone() };
        if !self.profile && self.profile_output.is_none() {
            return Ok(reporter);
        }
        if let Some(output) = &self.profile_output {
            let is_given =
                scripts.iter().any(|script| saving::is_same_file(script.as_ref(), output));
            if is_given || crate::folders::has_extension(output, &["l"]) {
                let cause = "--profile-output will not write over a script or its argument";
                return Err(report::io_failure(&display_name(output), &cause));
            }
        }
        let fail = |error| report::io_failure("cannot profile", &error);
        // Ctrl-C then ends the script, and not the process.
        signal_hook::flag::register(SIGINT, runtime.interrupt_flag()).map_err(fail)?;
        reporter.profile.set(Some(runtime.profile().map_err(fail)?));
        Ok(reporter)
    }
}

impl Reporter {
    pub(super) fn finish(&self) -> Status {
        let Some(profile) = self.profile.take() else { return Status::Fine };
        let labels = labels(&profile);
        report::to_stderr(&table(&profile, &labels));
        if let Some(output) = &self.output
            && let Err(error) = saving::replace(output, folded_stacks(&profile, &labels).as_bytes())
        {
            return report::io_failure(&display_name(output), &error);
        }
        Status::Fine
    }
}

/// For a command in which `exit` ends the process at once.
impl Extension for Reporter {
    fn provide(&self, _: &mut Lisp<'_>, _: &Need<'_>) -> extension::Result<bool> {
        Ok(false)
    }

    fn exit(&self) {
        self.finish();
    }
}

/// `name FILE:LINE` for each function.
fn labels(profile: &Profile) -> Vec<String> {
    let mut labels = Vec::new();
    for (name, place) in profile.functions() {
        let label = format!("{name} {}:{}", place.file(), place.line());
        labels.push(visible(label.as_bytes(), "").to_string());
    }
    labels
}

struct Row<'a> {
    label: &'a str,
    own: Duration,
    total: Duration,
}

impl<'a> Row<'a> {
    fn new(label: &'a str) -> Self {
        Row { label, own: Duration::ZERO, total: Duration::ZERO }
    }
}

fn table(profile: &Profile, labels: &[String]) -> String {
    let mut rows: Vec<_> = labels.iter().map(|label| Row::new(label)).collect();
    let mut top_level = Row::new(TOP_LEVEL);
    for (calls, time) in profile.stacks() {
        top_level.total += time;
        match calls.last() {
            Some(&innermost) => rows[innermost].own += time,
            None => top_level.own += time,
        }
        // A recursive function counts once.
        for function in BTreeSet::from_iter(calls) {
            rows[function].total += time;
        }
    }
    let collecting = profile.collector_time();
    let whole = top_level.total + collecting;
    rows.push(top_level);
    rows.sort_by_key(|row| Reverse((row.own, row.total)));

    let share = |time: Duration| {
        let percent = 100.0 * time.as_secs_f64() / whole.as_secs_f64().max(f64::MIN_POSITIVE);
        format!("{:.3} s {percent:5.1}%", time.as_secs_f64())
    };
    let mut text = format!("profile: {:.3} s, of which", whole.as_secs_f64());
    text += &format!(" the collector took {}\n", share(collecting));
    text += &format!("{:>16}  {:>16}  function\n", "own", "total");
    for row in rows.iter().take(MOST_ROWS) {
        text += &format!("{:>16}  {:>16}  {}\n", share(row.own), share(row.total), row.label);
    }
    if rows.len() > MOST_ROWS {
        let more = report::counted(rows.len() - MOST_ROWS, "more function");
        text += &format!("and {more}; --profile-output writes all\n");
    }
    text
}

/// A line to a stack: its calls with `;` between them, and then its microseconds.
fn folded_stacks(profile: &Profile, labels: &[String]) -> String {
    let labels: Vec<_> = labels.iter().map(|label| label.replace(';', ",")).collect();
    let mut lines = vec![format!("{COLLECTOR} {}\n", profile.collector_time().as_micros())];
    for (calls, time) in profile.stacks() {
        let mut frames = vec![TOP_LEVEL];
        frames.extend(calls.iter().map(|&function| labels[function].as_str()));
        lines.push(format!("{} {}\n", frames.join(";"), time.as_micros()));
    }
    lines.sort();
    lines.concat()
}
