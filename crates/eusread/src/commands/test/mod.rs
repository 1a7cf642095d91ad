//! `eusread test`.

mod capture;
mod junit;
mod results;
mod unittest;

use std::ffi::OsString;
use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

use eus_runtime::Fault;
use eus_support::saving;
use signal_hook::consts::SIGINT;

use super::run::RuntimeArgs;
use crate::syntax_args::display_name;
use crate::{Status, folders, report};
use results::{Suite, Totals};
use unittest::Harness;

/// Run the tests of files that use unittest.l
#[derive(clap::Args)]
#[command(after_help = "Exit status: 0 all passed, 1 a test failed or none ran, 2 usage or I/O.")]
pub(crate) struct Args {
    #[command(flatten)]
    runtime: RuntimeArgs,
    /// Run only the tests with this in their name, in either case
    #[arg(long, value_name = "TEXT")]
    filter: Option<String>,
    /// Also write the results as JUnit XML
    #[arg(long, value_name = "FILE")]
    junit: Option<PathBuf>,
    /// Show all that the files print, as they print it, and not only that of failed tests
    #[arg(long)]
    show_output: bool,
    /// Files, and folders to search for .l files with tests
    #[arg(value_name = "FILE", required = true)]
    paths: Vec<PathBuf>,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let (mut files, mut status) = folders::files_in(&args.paths, &["l"]);
    files.retain(|file| args.paths.contains(file) || may_have_tests(file));
    if let Some(junit) = &args.junit
        && (folders::has_extension(junit, &["l"])
            || files.iter().any(|file| saving::is_same_file(file, junit)))
    {
        return Ok(report::io_failure(
            &display_name(junit),
            &"--junit will not write over a script",
        ));
    }

    let mut suites = Vec::new();
    for file in &files {
        if let Err(error) = fs::metadata(file) {
            status = status.max(report::io_failure(&display_name(file), &error));
            continue;
        }
        let suite = run_file(args, file)?;
        let is_interrupted = suite.is_interrupted;
        suites.push(suite);
        if is_interrupted {
            break;
        }
    }

    if let Some(path) = &args.junit
        && let Err(error) = saving::replace(path, junit::document(&suites).as_bytes())
    {
        status = status.max(report::io_failure(&display_name(path), &error));
    }
    let totals = Totals::of(&suites);
    if totals.passed + totals.failed == 0 {
        report::to_stderr("error: no test ran\n");
    }
    if totals.failed > 0 || totals.passed == 0 {
        status = status.max(Status::FaultyInput);
    }
    // A closed pipe must not turn a failure into a success.
    match writeln!(io::stdout(), "{totals}") {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(error),
        _ => Ok(status),
    }
}

/// The other scripts of a folder must not run: they may move a robot.
fn may_have_tests(file: &Path) -> bool {
    // Running it reports why it cannot be read.
    let Ok(text) = fs::read(file) else { return true };
    let text = String::from_utf8_lossy(&text).to_ascii_lowercase();
    text.lines().any(|line| {
        let code = line.split(';').next().unwrap_or_default();
        code.contains("(deftest") || code.contains("(run-all-tests")
    })
}

/// Each file has a runtime of its own.
fn run_file(args: &Args, file: &Path) -> io::Result<Suite> {
    let mut runtime = args.runtime.start();
    let interrupts = signal_hook::flag::register(SIGINT, runtime.interrupt_flag())?;
    let harness = Harness::attach(&mut runtime, display_name(file), args);

    let words = vec![OsString::from("eusread"), file.into()];
    let mut outcome = runtime.set("lisp::*eustop-argument*", words);
    if outcome.is_ok() {
        outcome = runtime.load(file);
    }
    if outcome.is_ok() {
        outcome = runtime.with_lisp(|lisp| harness.run_forgotten_tests(lisp));
    }
    drop(runtime);
    signal_hook::low_level::unregister(interrupts);

    let is_interrupted =
        outcome.as_ref().is_err_and(|error| matches!(error.fault(), Fault::Interrupted));
    let mut suite = harness.finish(outcome);
    suite.is_interrupted |= is_interrupted;
    Ok(suite)
}
