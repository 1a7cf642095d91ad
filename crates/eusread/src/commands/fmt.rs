//! `eusread fmt`.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use eus_analysis::Settings;
use eus_reader::{Encoding, Severity, Source};
use eus_support::saving;
use rayon::prelude::*;

use crate::projects::Group;
use crate::report::patch::patch;
use crate::report::{self, Finding, Format};
use crate::syntax_args::{display_name, is_stdin, read_text};
use crate::{Status, folders, projects};

/// Indent files, and trim blanks at the ends of their lines
#[derive(clap::Args)]
#[command(after_help = "\
Files that eusread.toml excludes are left alone.

Examples:
  eusread fmt
  eusread fmt --diff demo.l")]
pub(crate) struct Args {
    /// Files, or folders to search for .l files; - is standard input, whose result is printed
    #[arg(value_name = "PATH", default_value = ".")]
    paths: Vec<PathBuf>,
    /// Change nothing; name the files that would change, and exit with 1 if there are any
    #[arg(long)]
    check: bool,
    /// As --check, and print the changes as a patch
    #[arg(long)]
    diff: bool,
    /// auto, bytes (no transcoding), or a label such as euc-jp or shift_jis
    #[arg(long, value_name = "LABEL", default_value = "auto")]
    encoding: Encoding,
}

enum Outcome {
    Done,
    Write { old: Vec<u8>, new: Vec<u8> },
    Print(Vec<u8>, Status),
    Refused(Box<Finding>),
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    projects::start_readers();
    let (files, mut status) = folders::files_in(&args.paths, &["l"]);
    let groups = match projects::group(files, &args.paths) {
        Ok(groups) => groups,
        Err(error) => return Ok(report::failure(&error)),
    };
    for Group { settings, mut files } in groups {
        drop_links_to_others(&mut files);
        let outcomes: Vec<_> =
            files.par_iter().with_max_len(1).map(|file| format(file, &settings, args)).collect();
        for (file, outcome) in files.iter().zip(outcomes) {
            let own_status = match outcome {
                Ok(outcome) => carry_out(file, outcome)?,
                Err(error) => report::io_failure(&display_name(file), &error),
            };
            status = status.max(own_status);
        }
    }
    Ok(status)
}

/// Of several names for one file, its own is the one that `patch` takes.
fn drop_links_to_others(files: &mut Vec<PathBuf>) {
    let plain = files.iter().filter(|file| !file.is_symlink());
    let real_paths: HashSet<_> = plain.flat_map(|file| file.canonicalize()).collect();
    let leads_to_another =
        |link: &Path| link.canonicalize().is_ok_and(|real| real_paths.contains(&real));
    files.retain(|file| !(file.is_symlink() && leads_to_another(file)));
}

fn format(path: &Path, settings: &Settings, args: &Args) -> io::Result<Outcome> {
    let old = read_text(path, args.encoding)?;
    let formatted = match eus_analysis::format(&old, settings) {
        Ok(formatted) => formatted,
        Err(doubt) => {
            let mut finding = Finding::new(&doubt, Source::new(old.as_bytes()));
            finding.severity = Severity::Error;
            return Ok(Outcome::Refused(Box::new(finding)));
        }
    };
    let new = formatted.text();
    Ok(if is_stdin(path) && !args.check && !args.diff {
        Outcome::Print(new.raw().into(), Status::Fine)
    } else if formatted.edits().is_empty() {
        Outcome::Done
    } else if args.diff {
        Outcome::Print(patch(path, &old, new), Status::FaultyInput)
    } else if args.check {
        Outcome::Print(format!("{}\n", display_name(path)).into(), Status::FaultyInput)
    } else {
        Outcome::Write { old: old.raw().into(), new: new.raw().into() }
    })
}

/// An `Err` is a failure of the output.
fn carry_out(file: &Path, outcome: Outcome) -> io::Result<Status> {
    let name = display_name(file);
    match outcome {
        Outcome::Done => Ok(Status::Fine),
        Outcome::Write { old, new } => match saving::update(file, &old, &new) {
            Ok(()) => Ok(Status::Fine),
            Err(error) => Ok(report::io_failure(&name, &error)),
        },
        Outcome::Print(bytes, status) => {
            let written = io::stdout().write_all(&bytes).and_then(|()| io::stdout().flush());
            match written {
                Err(error) if error.kind() != ErrorKind::BrokenPipe => Err(error),
                _ => Ok(status),
            }
        }
        Outcome::Refused(finding) => {
            let reason = Format::Human.render(&name, &finding);
            report::to_stderr(&format!("{reason}note: {name} is left as it is\n"));
            Ok(Status::FaultyInput)
        }
    }
}
