//! `eusread read`.

use std::cell::RefCell;
use std::io::{self, BufWriter, IsTerminal, Read, StdoutLock, Write};
use std::path::{Path, PathBuf};

use clap::ValueEnum;
use eus_analysis::Collector;
use eus_reader::{Decoder, PrintCase, Printer, Reader, Severity, Value};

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

impl Style {
    fn of(args: &Args) -> Style {
        if args.count {
            return Style::Count(0);
        } else if args.json {
            return Style::Json(String::new());
        }
        let printer = Printer::new().case(match args.case {
            Case::Lower => PrintCase::Downcase,
            Case::Upper => PrintCase::Upcase,
            Case::Capitalized => PrintCase::Capitalize,
        });
        let is_terminal = io::stdout().is_terminal();
        let terminal_width =
            || terminal_size::terminal_size().map_or(80, |(width, _)| width.0.into());
        let printer = args
            .width
            .or_else(|| is_terminal.then(terminal_width))
            .into_iter()
            .fold(printer, Printer::pretty);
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
    output.flush().map(|()| status)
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
        let (error, has_ended) = match reader.read_value() {
            Ok(Some(form)) => {
                style.write(form, output)?;
                (detection.warning_for(form).and_then(|doubt| reader.warn(doubt).err()), false)
            }
            Ok(None) => (None, true),
            Err(error) if error.as_io().is_some() => {
                output.borrow_mut().flush()?;
                break report::io_failure(&name, &error.message());
            }
            Err(error) => (Some(error), true),
        };
        let has_failed = error.is_some();
        for finding in
            collector.collect(&mut reader, error.map(|error| error.with_severity(Severity::Error)))
        {
            output.borrow_mut().flush()?;
            report::to_stderr(
                &Format::Human.render(&name, &Finding::new(&finding, reader.source())),
            );
        }
        if has_failed || has_ended {
            break if has_failed { Status::FaultyInput } else { Status::Fine };
        }
    };
    if let omitted @ 1.. = reader.omitted_diagnostics() {
        report::to_stderr(&format!("note: {name}: {omitted} more warnings are not shown\n"));
    }
    Ok(status)
}
