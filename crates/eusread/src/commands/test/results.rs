//! What came of the tests, and how that is shown.

use std::fmt;
use std::io::{self, Write};
use std::time::Duration;

use eus_reader::Severity;
use eus_runtime::Error;

use crate::report::{self, visible};

/// An assertion in a loop must not flood the terminal.
const MOST_FAILURES: usize = 5;

/// The tests of one file.
#[derive(Default)]
pub(super) struct Suite {
    pub(super) file: String,
    pub(super) cases: Vec<Case>,
    pub(super) filtered_out: usize,
    pub(super) is_interrupted: bool,
}

#[derive(Default)]
pub(super) struct Case {
    pub(super) name: String,
    pub(super) time: Duration,
    pub(super) failures: Vec<Failure>,
    omitted_failures: usize,
    /// Whether more than an assertion has failed.
    pub(super) has_error: bool,
    pub(super) output: String,
}

pub(super) struct Failure {
    pub(super) code: &'static str,
    pub(super) message: String,
    /// With its place, in colour.
    text: String,
}

impl Failure {
    pub(super) fn new(error: &Error, notes: &[String]) -> Failure {
        let mut text = report::script::render(error, Severity::Error).trim_end().to_owned();
        for note in notes {
            text += &format!("\n  {}", visible(note.as_bytes(), ""));
        }
        Failure { code: error.fault().code(), message: error.message(), text }
    }
}

impl Case {
    pub(super) fn named(name: impl Into<String>) -> Case {
        Case { name: name.into(), ..Case::default() }
    }

    pub(super) fn has_failed(&self) -> bool {
        !self.failures.is_empty()
    }

    pub(super) fn add_assertion(&mut self, error: &Error, values: &[String]) {
        if self.failures.len() < MOST_FAILURES {
            self.failures.push(Failure::new(error, values));
        } else {
            self.omitted_failures += 1;
        }
    }

    pub(super) fn add_error(&mut self, error: &Error, notes: &[String]) {
        self.has_error = true;
        self.failures.push(Failure::new(error, notes));
    }

    /// All its failures, each with a blank line after it.
    pub(super) fn details(&self) -> String {
        let mut text = String::new();
        for failure in &self.failures {
            text += &format!("{}\n\n", failure.text);
        }
        if self.omitted_failures > 0 {
            let more = report::counted(self.omitted_failures, "more failed assertion");
            text += &format!("and {more}\n\n");
        }
        text
    }

    pub(super) fn show(&self) {
        let name = visible(self.name.as_bytes(), "");
        if !self.has_failed() {
            return say(&format!("  ok      {name}\n"));
        }
        let mut text = format!("  FAILED  {name}\n\n{}", self.details());
        if !self.output.trim().is_empty() {
            text += "it printed:\n";
            for line in self.output.trim_end().lines() {
                text += &format!("  {}\n", visible(line.as_bytes(), "\t"));
            }
            text.push('\n');
        }
        say(&text);
    }
}

/// The tests go on if this fails. Writing the totals reports it.
pub(super) fn say(text: &str) {
    _ = anstream::AutoStream::auto(io::stdout()).write_all(text.as_bytes());
}

#[derive(Default)]
pub(super) struct Totals {
    pub(super) passed: usize,
    pub(super) failed: usize,
    filtered_out: usize,
}

impl Totals {
    pub(super) fn of(suites: &[Suite]) -> Totals {
        let mut totals = Totals::default();
        for suite in suites {
            let failed = suite.cases.iter().filter(|case| case.has_failed()).count();
            totals.failed += failed;
            totals.passed += suite.cases.len() - failed;
            totals.filtered_out += suite.filtered_out;
        }
        totals
    }
}

impl fmt::Display for Totals {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{} passed, {} failed", self.passed, self.failed)?;
        if self.filtered_out > 0 {
            write!(f, ", {} filtered out", self.filtered_out)?;
        }
        Ok(())
    }
}
