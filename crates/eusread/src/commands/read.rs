//! `eusread read`.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Read, StdoutLock, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use eus_analysis::Collector;
use eus_reader::{Decoder, PrintCase, Printer, Reader, Severity, Value};
use terminal_size::Width;

use crate::Status;
use crate::report::{self, Finding, Format};
use crate::syntax_args::{self, SyntaxArgs};

/// Print the forms of files, as Lisp that reads back equal or as JSON
#[derive(clap::Args)]
#[command(after_help = "Examples:\n  eusread read arm.l\n  eusread read --json motion.l | jq .")]
pub(crate) struct Args {
    /// Files to read; - is standard input
    #[arg(value_name = "FILE", default_value = "-")]
    files: Vec<PathBuf>,
    /// Print each form as one line of JSON
    #[arg(long, conflicts_with_all = ["count", "width", "case"])]
    json: bool,
    /// Build every form in full, and print only how many there were
    #[arg(long, conflicts_with_all = ["width", "case"])]
    count: bool,
    /// Indent to fit this many columns [default: the terminal's; in a pipe, one line to a form]
    #[arg(long, value_name = "COLUMNS")]
    width: Option<usize>,
    /// The letter case of symbols
    #[arg(long, value_enum, default_value = "lower")]
    case: Case,
    #[command(flatten)]
    syntax: SyntaxArgs,
}

#[derive(Clone, Copy, ValueEnum)]
enum Case {
    Lower,
    Upper,
    Capitalized,
}

type Output = RefCell<BufWriter<StdoutLock<'static>>>;

/// Flushes the output before each wait for input, so that a pipeline sees every form at once.
struct Flushing<'o, R> {
    input: R,
    output: &'o Output,
}

impl<R: Read> Read for Flushing<'_, R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.output.borrow_mut().flush()?;
        self.input.read(buffer)
    }
}

enum Style {
    Lisp { printer: Printer, text: Vec<u8>, is_terminal: bool },
    Json(String),
    Count(u64),
}

fn terminal_width() -> usize {
    const USUAL_WIDTH: usize = 80;
    terminal_size::terminal_size().map_or(USUAL_WIDTH, |(Width(columns), _)| columns.into())
}

impl Style {
    fn of(args: &Args) -> Style {
        if args.count {
            return Style::Count(0);
        }
        if args.json {
            return Style::Json(String::new());
        }
        let mut printer = Printer::new().case(match args.case {
            Case::Lower => PrintCase::Downcase,
            Case::Upper => PrintCase::Upcase,
            Case::Capitalized => PrintCase::Capitalize,
        });
        let is_terminal = io::stdout().is_terminal();
        if let Some(width) = args.width {
            printer = printer.pretty(width);
        } else if is_terminal {
            printer = printer.pretty(terminal_width());
        }
        Style::Lisp { printer, text: Vec::new(), is_terminal }
    }

    #[inline]
    fn write(&mut self, form: Value<'_>, output: &Output) -> io::Result<()> {
        let line = match self {
            Style::Count(count) => {
                *count += 1;
                return Ok(());
            }
            Style::Json(json) => {
                json.clear();
                eus_reader::append_json(form, json);
                json.as_bytes()
            }
            Style::Lisp { printer, text, is_terminal } => {
                text.clear();
                printer.append(form, text);
                if *is_terminal {
                    *text = report::visible(text, "\t\n").into_bytes();
                }
                text
            }
        };
        let mut output = output.borrow_mut();
        output.write_all(line)?;
        output.write_all(b"\n")
    }
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let output = RefCell::new(BufWriter::with_capacity(64 << 10, io::stdout().lock()));
    let mut style = Style::of(args);
    let mut status = Status::Fine;
    for path in &args.files {
        status = status.max(read_file(path, &args.syntax, &mut style, &output)?);
    }
    let mut output = output.into_inner();
    if let (Style::Count(count), Status::Fine) = (style, status) {
        writeln!(output, "{count}")?;
    }
    output.flush()?;
    Ok(status)
}

/// An `Err` is a failure of the output; one of the input is reported here.
fn read_file(
    path: &Path,
    syntax: &SyntaxArgs,
    style: &mut Style,
    output: &Output,
) -> io::Result<Status> {
    let name = syntax_args::display_name(path);
    let decoder = match syntax_args::open(path) {
        Ok(input) => Decoder::new(Flushing { input, output }, syntax.encoding),
        Err(error) => return Ok(report::io_failure(&name, &error)),
    };
    let mut detection = decoder.detection();
    let mut reader = syntax.options().configure(Reader::from_reader(decoder));
    let mut collector = Collector::default();
    let status = loop {
        let mut has_ended = false;
        let mut failure = None;
        match reader.read_value() {
            Ok(Some(form)) => {
                style.write(form, output)?;
                if let Some(doubt) = detection.warning_for(form) {
                    failure = reader.warn(doubt).err();
                }
            }
            Ok(None) => has_ended = true,
            Err(error) if error.as_io().is_some() => {
                output.borrow_mut().flush()?;
                break report::io_failure(&name, &error.message());
            }
            Err(error) => failure = Some(error),
        }
        let has_failed = failure.is_some();
        let failure = failure.map(|error| error.with_severity(Severity::Error));
        for finding in collector.collect(&mut reader, failure) {
            output.borrow_mut().flush()?;
            let finding = Finding::new(&finding, reader.source());
            report::to_stderr(&Format::Human.render(&name, &finding));
        }
        if has_failed {
            break Status::FaultyInput;
        }
        if has_ended {
            break Status::Fine;
        }
    };
    let omitted = reader.omitted_diagnostics();
    if omitted > 0 {
        report::to_stderr(&format!("note: {name}: {omitted} more warnings are not shown\n"));
    }
    Ok(status)
}
