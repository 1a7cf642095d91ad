//! `eusread repl`.

mod help;
mod idle;
mod keyboard;
mod stops;

use std::cell::{RefCell, RefMut};
use std::io;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use eus_runtime::{Entry, Error, Fault, Library, Object, Runtime};
use keyboard::{Keyboard, Line};
use signal_hook::consts::SIGINT;

use super::eval::show_value;
use super::run::{RuntimeArgs, status_of_threads};
use super::view::ViewArgs;
use crate::report::conclude;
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
    prompt: PromptArgs,
}

#[derive(clap::Args)]
pub(super) struct PromptArgs {
    /// Stop in place at an error or at (break) [default: on a terminal]
    #[arg(long)]
    debug: bool,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    runtime: RuntimeArgs,
}

/// Why a prompt has ended.
enum Ending {
    /// The input has, or the user leaves this stop.
    Left,
    Reset,
    Quit,
    Failed(Status),
}

#[derive(PartialEq, Eq)]
enum Progress {
    Done,
    Unfinished,
    Reset,
}

pub(super) struct Prompt {
    /// Tab looks into it too.
    runtime: Rc<RefCell<Runtime>>,
    keyboard: Keyboard,
    library: Library,
    has_failed: bool,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let mut prompt = Prompt::open(&args.prompt, true)?;
    prompt.stop_at_errors(&args.prompt);
    for file in &args.files {
        let outcome = prompt.runtime().load(file);
        outcome.or_else(|error| prompt.survive(&error))?;
    }
    prompt.converse(&args.files)
}

impl Prompt {
    /// A process that shares a terminal which is not its own must leave it as it is.
    pub(super) fn open(args: &PromptArgs, owns_terminal: bool) -> io::Result<Prompt> {
        let runtime = Rc::new(args.runtime.start().into());
        let keyboard = Keyboard::open(&runtime, owns_terminal);
        let prompt =
            Prompt { runtime, keyboard, library: args.runtime.library.find(), has_failed: false };
        drop(args.view.start(&mut prompt.runtime(), prompt.is_terminal()));
        if prompt.is_terminal() {
            signal_hook::flag::register(SIGINT, prompt.runtime().interrupt_flag())?;
        }
        LAST_VALUES.iter().for_each(|name| _ = prompt.runtime().set(name, ()));
        Ok(prompt)
    }

    pub(super) fn stop_at_errors(&self, args: &PromptArgs) {
        let (library, is_terminal) = (self.library.clone(), self.is_terminal());
        if args.debug || is_terminal {
            self.runtime().on_stop(move |runtime, error| {
                stops::converse(runtime, error, &library, is_terminal)
            });
        }
    }

    pub(super) fn runtime(&self) -> RefMut<'_, Runtime> {
        self.runtime.borrow_mut()
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.keyboard.is_terminal()
    }

    /// Reads, evaluates and prints until the input ends. `help` knows the `files` too.
    pub(super) fn converse(mut self, files: &[PathBuf]) -> io::Result<Status> {
        Ok(match self.listen(files)? {
            Ending::Failed(status) => status,
            _ if self.is_terminal() => Status::Fine,
            _ if self.has_failed => Status::FaultyInput,
            _ => status_of_threads(),
        })
    }

    fn listen(&mut self, files: &[PathBuf]) -> io::Result<Ending> {
        let is_stopped = self.runtime().stop_depth() > 0;
        let (mut manual, interrupt) =
            (help::Manual::new(self.library.clone(), files), self.runtime().interrupt_flag());
        // All that was typed since the last prompt, and how much of it has been evaluated.
        let (mut typed, mut done) = (String::new(), 0);
        loop {
            let line = match self.keyboard.read_line(&typed) {
                Ok(line) => line,
                Err(error) => return Ok(Ending::Failed(report::io_failure("<stdin>", &error))),
            };
            let is_unfinished = match line {
                Line::Text(line) => {
                    typed += &line;
                    interrupt.store(false, Ordering::Relaxed);
                    let words = Vec::from_iter(typed.split_whitespace());
                    match words[..] {
                        [word @ ("quit" | "exit" | "bye")] if !self.is_variable(word) => {
                            if is_stopped {
                                self.runtime()
                                    .eval::<()>("(lisp:exit 0)")
                                    .map_err(|error| conclude(&error))
                                    .ok();
                            }
                            return Ok(Ending::Quit);
                        }
                        [word @ ("continue" | "cont")] if is_stopped && !self.is_variable(word) => {
                            return Ok(Ending::Left);
                        }
                        [word, ..]
                            if is_stopped
                                && (words.len() > 1 || !self.is_variable(word))
                                && self.inspect(&words)? =>
                        {
                            false
                        }
                        _ => match help::topic(&typed, |test| self.holds(test, "help")) {
                            Some(topic) => manual.show(topic).map(|()| false)?,
                            None => match self.evaluate(&typed, &mut done)? {
                                Progress::Reset if is_stopped => return Ok(Ending::Reset),
                                progress => progress == Progress::Unfinished,
                            },
                        },
                    }
                }
                Line::Stopped(error) => return Ok(Ending::Failed(conclude(&error))),
                Line::End if typed.is_empty() => return Ok(Ending::Left),
                Line::End if !self.is_terminal() => {
                    report::to_stderr("error: the input ends inside a form\n");
                    return Ok(Ending::Failed(Status::FaultyInput));
                }
                Line::End | Line::Dropped => false,
            };
            if !is_unfinished {
                self.keyboard.remember(&typed);
                manual.learn(&typed[..done]);
                (typed, done) = (String::new(), 0);
            }
        }
    }

    /// Whether a predicate such as `boundp` holds of a name: the user's own `quit` and `help` come first.
    fn holds(&self, predicate: &str, name: &str) -> bool {
        self.runtime
            .borrow_mut()
            .call(&format!("lisp:{predicate}"), (eus_runtime::Symbol::new(name),))
            .unwrap_or(false)
    }

    fn is_variable(&self, name: &str) -> bool {
        self.holds("boundp", name)
            || self
                .runtime()
                .local_variables()
                .iter()
                .any(|(local, _)| local.eq_ignore_ascii_case(name))
    }

    /// Whether the text starts with the name of a function or macro, and is not a variable alone.
    fn is_bare_call(&self, typed: &str) -> bool {
        let typed = typed.trim_start();
        let (word, rest) = typed.split_at(
            typed
                .find(|it: char| it.is_whitespace() || "(\"';".contains(it))
                .unwrap_or(typed.len()),
        );
        let is_alone = rest.trim_start().is_empty() || rest.trim_start().starts_with(';');
        let is_name = !word.is_empty()
            && !word.starts_with([':', '#', '%', '`', ',', '[', ')'])
            && word.parse::<f64>().is_err();
        // `* **` shows the last values, and multiplies nothing.
        let shows_values = typed.split_whitespace().all(|it| it.bytes().all(|byte| byte == b'*'));
        is_name
            && !shows_values
            && self.holds("fboundp", word)
            && !(is_alone && self.is_variable(word))
    }

    /// Evaluates the complete forms after `done`.
    fn evaluate(&mut self, typed: &str, done: &mut usize) -> io::Result<Progress> {
        let is_call = *done == 0 && self.is_bare_call(typed);
        loop {
            let text = if is_call && *done == 0 {
                &format!("({}\n)", typed.trim_end())
            } else {
                &typed[*done..]
            };
            let entry = self.runtime.borrow_mut().eval_first(text);
            match entry {
                Ok(Entry::Evaluated(value, length)) => {
                    *done = (*done + length..typed.len())
                        .find(|&end| typed.is_char_boundary(end))
                        .unwrap_or(typed.len());
                    self.keep_and_print(&value)
                        .map_or_else(|error| self.survive(&error), |text| show_value(&text))?;
                }
                Ok(Entry::Unfinished) => return Ok(Progress::Unfinished),
                Ok(_) => return Ok(Progress::Done),
                Err(error) => {
                    let is_reset = matches!(error.fault(), Fault::Abandoned { to_the_top: true });
                    return self
                        .survive(&error)
                        .map(|()| if is_reset { Progress::Reset } else { Progress::Done });
                }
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
        // The stop has shown it.
        if !matches!(error.fault(), Fault::Abandoned { .. }) {
            conclude(error);
        }
        Ok(())
    }
}
