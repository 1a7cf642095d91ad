//! `eusread repl`.

mod help;
mod keyboard;

use std::cell::{RefCell, RefMut};
use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use eus_runtime::{Entry, Error, Fault, Library, Object, Runtime};
use keyboard::{Keyboard, Line};
use signal_hook::consts::SIGINT;

use super::eval::show_value;
use super::run::{RuntimeArgs, conclude};
use crate::{Status, report};

/// The last value, and those before it.
const LAST_VALUES: [&str; 3] = ["lisp:*", "lisp:**", "lisp:***"];

/// Evaluate forms as they are typed
#[derive(clap::Args)]
#[command(after_help = help::KEYS)]
pub(crate) struct Args {
    /// Scripts to load first
    #[arg(value_name = "FILE")]
    files: Vec<PathBuf>,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

pub(super) struct Prompt {
    /// Tab looks into it too.
    runtime: Rc<RefCell<Runtime>>,
    keyboard: Keyboard,
    library: Library,
    has_failed: bool,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let mut prompt = Prompt::open(&args.runtime, true)?;
    for file in &args.files {
        let outcome = prompt.runtime().load(file);
        outcome.or_else(|error| prompt.survive(&error))?;
    }
    prompt.converse(&args.files)
}

impl Prompt {
    /// A process that shares a terminal which is not its own must leave it as it is.
    pub(super) fn open(args: &RuntimeArgs, owns_terminal: bool) -> io::Result<Prompt> {
        let runtime = Rc::new(args.start().into());
        let keyboard = Keyboard::open(&runtime, owns_terminal);
        let prompt = Prompt { runtime, keyboard, library: args.library.find(), has_failed: false };
        if prompt.is_terminal() {
            signal_hook::flag::register(SIGINT, prompt.runtime().interrupt_flag())?;
        }
        LAST_VALUES.iter().for_each(|name| _ = prompt.runtime().set(name, ()));
        Ok(prompt)
    }

    pub(super) fn runtime(&self) -> RefMut<'_, Runtime> {
        self.runtime.borrow_mut()
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.keyboard.is_terminal()
    }

    /// Reads, evaluates and prints until the input ends. `help` knows the `files` too.
    pub(super) fn converse(mut self, files: &[PathBuf]) -> io::Result<Status> {
        let (mut manual, interrupt) = (help::Manual::new(self.library.clone(), files), self.runtime().interrupt_flag());
        // All that was typed since the last prompt, and how much of it has been evaluated.
        let (mut typed, mut done) = (String::new(), 0);
        loop {
            let line = match self.keyboard.read_line(&typed) {
                Ok(line) => line,
                Err(error) => return Ok(report::io_failure("<stdin>", &error)),
            };
            let is_unfinished = match line {
                Line::Text(line) => {
                    typed += &line;
                    interrupt.store(false, Ordering::Relaxed);
                    match Vec::from_iter(typed.split_whitespace())[..] {
                        [word @ ("quit" | "exit" | "bye")] if !self.holds("boundp", word) => break,
                        _ => match help::topic(&typed, |test| self.holds(test, "help")) {
                            Some(topic) => manual.show(topic).map(|()| false)?,
                            None => self.evaluate(&typed, &mut done)?,
                        },
                    }
                }
                Line::Stopped(error) => return Ok(conclude(&error)),
                Line::End if typed.is_empty() => break,
                Line::End if !self.is_terminal() => {
                    report::to_stderr("error: the input ends inside a form\n");
                    return Ok(Status::FaultyInput);
                }
                Line::End | Line::Dropped => false,
            };
            if !is_unfinished {
                self.keyboard.remember(&typed);
                manual.learn(&typed[..done]);
                (typed, done) = (String::new(), 0);
            }
        }
        Ok(if self.has_failed && !self.is_terminal() { Status::FaultyInput } else { Status::Fine })
    }

    /// Whether a predicate such as `boundp` holds of a name: the user's own `quit` and `help` come first.
    fn holds(&self, predicate: &str, name: &str) -> bool {
        self.runtime.borrow_mut().call(&format!("lisp:{predicate}"), (eus_runtime::Symbol::new(name),)).unwrap_or(false)
    }

    /// Evaluates the complete forms after `done`, and tells whether an unfinished one follows them.
    fn evaluate(&mut self, typed: &str, done: &mut usize) -> io::Result<bool> {
        loop {
            let entry = self.runtime.borrow_mut().eval_first(&typed[*done..]);
            match entry {
                Ok(Entry::Evaluated(value, length)) => {
                    *done = (*done + length..).find(|&end| typed.is_char_boundary(end)).unwrap_or(typed.len());
                    self.keep_and_print(&value).map_or_else(|error| self.survive(&error), |text| show_value(&text))?;
                }
                Ok(entry) => return Ok(matches!(entry, Entry::Unfinished)),
                Err(error) => return self.survive(&error).map(|()| false),
            }
        }
    }

    fn keep_and_print(&self, value: &Object) -> eus_runtime::Result<Vec<u8>> {
        let mut runtime = self.runtime.borrow_mut();
        for pair in LAST_VALUES.windows(2).rev() {
            let older: Object = runtime.get(pair[0])?;
            runtime.set(pair[1], &older)?;
        }
        runtime.set(LAST_VALUES[0], value).and_then(|()| runtime.print(value))
    }

    pub(super) fn survive(&mut self, error: &Error) -> io::Result<()> {
        if let Fault::Io { source, .. } = error.fault()
            && error.fault().is_broken_pipe()
        {
            return Err(source.kind().into());
        }
        self.has_failed = true;
        conclude(error);
        Ok(())
    }
}
