//! `eusread fmt`.

use std::collections::HashSet;
use std::io::{self, ErrorKind, Write};
use std::path::{Path, PathBuf};

use eus_analysis::{Settings, Text};
use eus_reader::{Encoding, Severity, Source};
use eus_support::saving;
use rayon::prelude::*;
use similar::{DiffOp, DiffTag};

use crate::report::{self, Finding, Format};
use crate::syntax_args::{display_name, is_stdin, read_text};
use crate::{Status, folders, projects};

const CONTEXT_LINES: usize = 3;

/// Indent files, and trim blanks at the ends of their lines
#[derive(clap::Args)]
#[command(
    after_help = "Files that eusread.toml excludes are left alone.\n\nExamples:\n  eusread fmt\n  eusread fmt --diff demo.l"
)]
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
    for (settings, mut files) in groups {
        // Of several names for one file, its own is the one that `patch` takes.
        let own: HashSet<_> =
            files.iter().filter(|it| !it.is_symlink()).flat_map(|it| it.canonicalize()).collect();
        files.retain(|file| {
            !file.is_symlink() || !file.canonicalize().is_ok_and(|real| own.contains(&real))
        });
        let outcomes: Vec<_> =
            files.par_iter().with_max_len(1).map(|file| format(file, &settings, args)).collect();
        for (file, outcome) in files.iter().zip(outcomes) {
            let name = display_name(file);
            status = status.max(match outcome {
                Ok(Outcome::Done) => Status::Fine,
                Ok(Outcome::Write { old, new }) => saving::update(file, &old, &new)
                    .map_or_else(|error| report::io_failure(&name, &error), |()| Status::Fine),
                Ok(Outcome::Print(bytes, status)) => {
                    match io::stdout().write_all(&bytes).and_then(|()| io::stdout().flush()) {
                        Err(error) if error.kind() != ErrorKind::BrokenPipe => return Err(error),
                        _ => status,
                    }
                }
                Ok(Outcome::Refused(finding)) => {
                    report::to_stderr(&format!(
                        "{}note: {name} is left as it is\n",
                        Format::Human.render(&name, &finding)
                    ));
                    Status::FaultyInput
                }
                Err(error) => report::io_failure(&name, &error),
            });
        }
    }
    Ok(status)
}

fn format(path: &Path, settings: &Settings, args: &Args) -> io::Result<Outcome> {
    let old = read_text(path, args.encoding)?;
    let formatted = match eus_analysis::format(&old, settings) {
        Ok(formatted) => formatted,
        Err(doubt) => {
            let finding = Finding {
                severity: Severity::Error,
                ..Finding::new(&doubt, Source::new(old.as_bytes()))
            };
            return Ok(Outcome::Refused(Box::new(finding)));
        }
    };
    let (new, name) = (formatted.text(), display_name(path));
    Ok(match () {
        _ if is_stdin(path) && !args.check && !args.diff => {
            Outcome::Print(new.raw().into(), Status::Fine)
        }
        _ if formatted.edits().is_empty() => Outcome::Done,
        _ if args.diff => Outcome::Print(patch(&header_name(path), &old, new), Status::FaultyInput),
        _ if args.check => Outcome::Print(format!("{name}\n").into(), Status::FaultyInput),
        _ => Outcome::Write { old: old.raw().into(), new: new.raw().into() },
    })
}

/// As `patch` and git read it: a tab ends a name with blanks, and any stranger one is quoted as in C.
fn header_name(path: &Path) -> String {
    let (bytes, shown) = (path.as_os_str().as_encoded_bytes(), display_name(path));
    let is_plain = shown.trim().as_bytes() == bytes && !shown.contains(['"', '\\']);
    let escaped = |&byte: &u8| match byte {
        b' '..=b'~' if !b"\"\\".contains(&byte) => char::from(byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    match is_plain || is_stdin(path) {
        true if shown.contains(' ') => shown + "\t",
        true => shown,
        false => format!("\"{}\"", bytes.iter().map(escaped).collect::<String>()),
    }
}

/// A unified diff of the files' own bytes. Lines never move, so each is compared with its counterpart.
fn patch(name: &str, old: &Text, new: &Text) -> Vec<u8> {
    let is_wide = old.raw().contains(&0);
    let [old, new] = [old, new].map(|text| if is_wide { text.as_bytes() } else { text.raw() });
    let [old, new] =
        [old, new].map(|bytes| Vec::from_iter(bytes.split_inclusive(|&byte| byte == b'\n')));
    let are_equal: Vec<_> = (0..old.len()).map(|index| old.get(index) == new.get(index)).collect();
    let mut end = 0;
    let runs = are_equal.chunk_by(bool::eq).map(|run| {
        let (index, len) = (end, run.len());
        end += len;
        match run[0] {
            true => DiffOp::Equal { old_index: index, new_index: index, len },
            false => DiffOp::Replace {
                old_index: index,
                old_len: len,
                new_index: index,
                new_len: new.len().min(end) - index,
            },
        }
    });
    let mut patch = format!("--- {name}\n+++ {name}\n").into_bytes();
    for hunk in similar::group_diff_ops(runs.collect(), CONTEXT_LINES) {
        patch.extend(format!("{}\n", similar::udiff::UnifiedHunkHeader::new(&hunk)).bytes());
        for (tag, old_range, new_range) in hunk.iter().map(DiffOp::as_tag_tuple) {
            let sides = match tag {
                DiffTag::Equal => vec![(b' ', &old[old_range])],
                _ => vec![(b'-', &old[old_range]), (b'+', &new[new_range])],
            };
            for (sign, line) in sides
                .into_iter()
                .flat_map(|(sign, lines)| lines.iter().map(move |line| (sign, *line)))
            {
                let ending: &[u8] =
                    if line.ends_with(b"\n") { b"" } else { b"\n\\ No newline at end of file\n" };
                patch.extend([&[sign], line, ending].concat());
            }
        }
    }
    // A terminal must not obey what a file holds.
    match io::IsTerminal::is_terminal(&io::stdout()) {
        true => report::visible(&patch, "\t\n").into(),
        false => patch,
    }
}
