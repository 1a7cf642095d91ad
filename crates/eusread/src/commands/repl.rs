//! `eusread repl`.

use std::io::{self, BufRead, IsTerminal, Read};
use std::path::PathBuf;
use std::sync::atomic::Ordering;

use eus_runtime::{Entry, Error, Fault, Object, Runtime};
use rustyline::DefaultEditor;
use rustyline::error::ReadlineError;
use signal_hook::consts::SIGINT;
use signal_hook::flag;

use super::eval::show_value;
use super::run::{RuntimeArgs, conclude};
use crate::{Status, report};

const PROMPT: &str = "eus> ";
const CONTINUATION: &str = "...  ";

/// Evaluate forms as they are typed
#[derive(clap::Args)]
#[command(after_help = "Ctrl-C drops or stops a form, and Ctrl-D leaves. The variable * holds the last value.\n\
                        History is kept in $EUSREAD_HISTORY, or else in ~/.eusread_history.")]
pub(crate) struct Args {
    /// Scripts to load first
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

/// Standard input, never past the end of a line, so that `read` leaves the prompt its next one.
struct LineByLine;

impl Read for LineByLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let mut input = io::stdin().lock();
        let mut line = input.fill_buf()?.split_inclusive(|&byte| byte == b'\n').next().unwrap_or_default();
        line.read(buffer).inspect(|&count| input.consume(count))
    }
}

enum Line {
    Text(String),
    Interrupted,
    End,
}

/// Where lines come from: an editor on a terminal, and otherwise plain standard input.
struct Keyboard {
    editor: Option<DefaultEditor>,
    history: Option<PathBuf>,
}

impl Keyboard {
    fn open() -> Keyboard {
        let in_home = || Some(std::env::home_dir()?.join(".eusread_history"));
        let history = std::env::var_os("EUSREAD_HISTORY").map(PathBuf::from).or_else(in_home);
        let mut editor = io::stdin().is_terminal().then(DefaultEditor::new).and_then(Result::ok);
        if let (Some(editor), Some(history)) = (&mut editor, &history) {
            // There is none before the first session.
            _ = editor.load_history(history);
        }
        Keyboard { editor, history }
    }

    fn read_line(&mut self, prompt: &str) -> io::Result<Line> {
        let Some(editor) = &mut self.editor else {
            let mut line = Vec::new();
            let count = io::stdin().lock().read_until(b'\n', &mut line)?;
            return Ok(if count == 0 { Line::End } else { Line::Text(String::from_utf8_lossy(&line).into()) });
        };
        match editor.readline(prompt) {
            Ok(line) => Ok(Line::Text(line + "\n")),
            Err(ReadlineError::Interrupted) => Ok(Line::Interrupted),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// A history that cannot be saved is no reason to stop.
    fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor {
            _ = editor.add_history_entry(entry.trim_end());
            _ = self.history.as_ref().map(|history| editor.append_history(history));
        }
    }
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let (mut runtime, mut keyboard) = (args.runtime.start(), Keyboard::open());
    runtime.set_input(LineByLine);
    let interrupt = runtime.interrupt_flag();
    if keyboard.editor.is_some() {
        // A second Ctrl-C, before the script has noticed the first, ends the process.
        flag::register_conditional_default(SIGINT, interrupt.clone())?;
        flag::register(SIGINT, interrupt.clone())?;
    }
    for file in &args.files {
        runtime.load(file).or_else(survive)?;
    }
    // All that was typed since the last prompt, and how much of it has been evaluated.
    let (mut typed, mut done) = (String::new(), 0);
    loop {
        let is_unfinished = match keyboard.read_line(if typed.is_empty() { PROMPT } else { CONTINUATION }) {
            Ok(Line::Text(line)) => {
                typed += &line;
                interrupt.store(false, Ordering::Relaxed);
                evaluate(&mut runtime, &typed, &mut done)?
            }
            Ok(Line::Interrupted) => false,
            Ok(Line::End) if typed.is_empty() => return Ok(Status::Fine),
            Ok(Line::End) => {
                report::to_stderr("error: the input ends inside a form\n");
                return Ok(Status::FaultyInput);
            }
            Err(error) => return Ok(report::io_failure("<stdin>", &error)),
        };
        if !is_unfinished {
            keyboard.remember(&typed);
            (typed, done) = (String::new(), 0);
        }
    }
}

/// Evaluates the complete forms after `done`, and tells whether an unfinished one follows them.
fn evaluate(runtime: &mut Runtime, typed: &str, done: &mut usize) -> io::Result<bool> {
    loop {
        match runtime.eval_first(&typed[*done..]) {
            Ok(Entry::Evaluated(value, length)) => {
                *done = (*done + length..).find(|&end| typed.is_char_boundary(end)).unwrap_or(typed.len());
                show(runtime, &value)?;
            }
            Ok(entry) => return Ok(matches!(entry, Entry::Unfinished)),
            Err(error) => return survive(error).map(|()| false),
        }
    }
}

fn show(runtime: &mut Runtime, value: &Object) -> io::Result<()> {
    runtime.set("lisp:*", value).and_then(|()| runtime.print(value)).map_or_else(survive, |text| show_value(&text))
}

fn survive(error: Error) -> io::Result<()> {
    if let Fault::Io { source, .. } = error.fault()
        && error.fault().is_broken_pipe()
    {
        return Err(source.kind().into());
    }
    conclude(&error);
    Ok(())
}
