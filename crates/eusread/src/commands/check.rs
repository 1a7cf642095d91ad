//! `eusread check`.

use std::io::{self, ErrorKind, IsTerminal, Write};
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use clap::builder::PossibleValuesParser;
use eus_analysis::Rule;
use eus_reader::Source;
use indicatif::{ProgressBar, ProgressDrawTarget};
use rayon::prelude::*;

use crate::Status;
use crate::folders;
use crate::report::{self, Finding, Format, counted};
use crate::syntax_args::{self, Dialect, SyntaxArgs};

const QUIET_PERIOD: Duration = Duration::from_millis(500);

/// Find the mistakes in files and folders, without running any code
#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  eusread check src
  eusread check --format short --allow plain-feature .")]
pub(crate) struct Args {
    /// Files, or folders to search for .l files (.lisp, .lsp, .cl and .asd with --dialect cl);
    /// - is standard input
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// How findings are printed
    #[arg(long, value_enum, default_value = "human")]
    format: Format,
    /// Do not report this code; may be repeated
    #[arg(long, value_name = "CODE", value_delimiter = ',', hide_possible_values = true)]
    #[arg(value_parser = PossibleValuesParser::new(syntax_codes()))]
    allow: Vec<String>,
    #[command(flatten)]
    syntax: SyntaxArgs,
}

fn syntax_codes() -> impl Iterator<Item = &'static str> {
    Rule::all().iter().filter(|rule| rule.is_syntax()).map(Rule::code)
}

struct Outcome {
    findings: Vec<Finding>,
    omitted: usize,
}

fn check(path: &Path, args: &Args) -> io::Result<Outcome> {
    let text = syntax_args::read_text(path, args.syntax.encoding)?;
    let checked = eus_analysis::check(&text, &args.syntax.options(), &args.allow);
    let findings = checked
        .findings()
        .iter()
        .map(|finding| Finding::new(finding, Source::new(text.as_bytes())));
    Ok(Outcome { findings: findings.collect(), omitted: checked.omitted() })
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let extensions: &[&str] =
        if args.syntax.dialect == Dialect::Eus { &["l"] } else { &["lisp", "lsp", "cl", "asd"] };
    let (files, mut status) = folders::files_in(&args.paths, extensions);

    let start = Instant::now();
    let progress =
        ProgressBar::with_draw_target(Some(files.len() as u64), ProgressDrawTarget::hidden());
    let check_file = |path: &PathBuf| {
        let outcome = check(path, args);
        if progress.is_hidden() && start.elapsed() > QUIET_PERIOD {
            progress.set_draw_target(ProgressDrawTarget::stderr());
        }
        progress.inc(1);
        outcome
    };
    let outcomes: Vec<_> = files.par_iter().with_max_len(1).map(check_file).collect();
    progress.finish_and_clear();

    let mut count = 0;
    for (path, outcome) in files.iter().zip(outcomes) {
        let name = syntax_args::display_name(path);
        let outcome = match outcome {
            Ok(outcome) if outcome.findings.is_empty() => continue,
            Ok(outcome) => outcome,
            Err(error) => {
                status = status.max(report::io_failure(&name, &error));
                continue;
            }
        };
        count += outcome.findings.len() + outcome.omitted;
        status = status.max(Status::FaultyInput);
        match print(&name, &outcome, args.format) {
            // Whoever stopped listening must not take the files for clean.
            Err(error) if error.kind() == ErrorKind::BrokenPipe => return Ok(status),
            written => written?,
        }
    }

    let is_read_by_a_person = args.format == Format::Human && io::stderr().is_terminal();
    let has_done_nothing = files.is_empty() && status == Status::Fine;
    if is_read_by_a_person || has_done_nothing {
        let findings = counted(count, "finding");
        report::to_stderr(&format!("{findings} in {}\n", counted(files.len(), "file")));
    }
    Ok(status)
}

fn print(name: &str, outcome: &Outcome, format: Format) -> io::Result<()> {
    let text: String =
        outcome.findings.iter().map(|finding| format.render(name, finding)).collect();
    anstream::stdout().write_all(text.as_bytes())?;
    if outcome.omitted > 0 {
        report::to_stderr(&format!(
            "note: {name}: {} more findings are not shown\n",
            outcome.omitted
        ));
    }
    Ok(())
}
