//! `eusread repl`.

mod formulas;
mod help;
mod idle;
mod keyboard;
mod stops;

use std::cell::{RefCell, RefMut};
use std::io;
use std::ops::ControlFlow;
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::atomic::Ordering;

use eus_runtime::{Entry, Error, Fault, Library, Object, Runtime};
use formulas::BareFormula;
use keyboard::{Keyboard, Line};
use signal_hook::consts::SIGINT;

use super::eval::show_value;
use super::run::{RuntimeArgs, status_of_threads};
use super::view::{View, ViewArgs};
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

/// All that was typed since the last prompt.
#[derive(Default)]
struct Typed {
    text: String,
    /// How many of its bytes have been evaluated.
    evaluated: usize,
}

pub(super) struct Prompt {
    /// Tab looks into it too.
    runtime: Rc<RefCell<Runtime>>,
    keyboard: Keyboard,
    library: Library,
    has_failed: bool,
    /// The page closes with the prompt.
    _view: View,
}

pub(crate) fn run(args: &Args) -> io::Result<Status> {
    let mut prompt = Prompt::open(&args.prompt, true)?;
    prompt.stop_at_errors(&args.prompt);
    for file in &args.files {
        let outcome = prompt.runtime().load(file);
        if let Err(error) = outcome {
            prompt.survive(&error)?;
        }
    }
    prompt.converse(&args.files)
}

impl Prompt {
    /// A process that shares a terminal which is not its own must leave it as it is.
    pub(super) fn open(args: &PromptArgs, owns_terminal: bool) -> io::Result<Prompt> {
        let runtime: Rc<RefCell<Runtime>> = Rc::new(args.runtime.start().into());
        let keyboard = Keyboard::open(&runtime, owns_terminal);
        let library = args.runtime.library.find();
        let view = args.view.start(&mut runtime.borrow_mut(), keyboard.is_terminal());
        let prompt = Prompt { runtime, keyboard, library, has_failed: false, _view: view };
        if prompt.is_terminal() {
            signal_hook::flag::register(SIGINT, prompt.runtime().interrupt_flag())?;
        }
        for name in LAST_VALUES {
            _ = prompt.runtime().set(name, ());
        }
        Ok(prompt)
    }

    pub(super) fn stop_at_errors(&self, args: &PromptArgs) {
        let library = self.library.clone();
        let is_terminal = self.is_terminal();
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
        let mut manual = help::Manual::new(self.library.clone(), files);
        let interrupt = self.runtime().interrupt_flag();
        let mut typed = Typed::default();
        loop {
            let line = match self.keyboard.read_line(&typed.text) {
                Ok(line) => line,
                Err(error) => return Ok(Ending::Failed(report::io_failure("<stdin>", &error))),
            };
            match line {
                Line::Text(line) => {
                    typed.text += &line;
                    interrupt.store(false, Ordering::Relaxed);
                    match self.obey(&mut typed, &mut manual)? {
                        ControlFlow::Break(ending) => return Ok(ending),
                        ControlFlow::Continue(Progress::Unfinished) => continue,
                        ControlFlow::Continue(_) => {}
                    }
                }
                Line::Stopped(error) => return Ok(Ending::Failed(conclude(&error))),
                Line::End if typed.text.is_empty() => return Ok(Ending::Left),
                Line::End if !self.is_terminal() => {
                    report::to_stderr("error: the input ends inside a form\n");
                    return Ok(Ending::Failed(Status::FaultyInput));
                }
                Line::End | Line::Dropped => {}
            }
            self.keyboard.remember(&typed.text);
            manual.learn(&typed.text[..typed.evaluated]);
            typed = Typed::default();
        }
    }

    /// Carries out a word of the prompt's own, or else evaluates the text.
    fn obey(
        &mut self,
        typed: &mut Typed,
        manual: &mut help::Manual,
    ) -> io::Result<ControlFlow<Ending, Progress>> {
        let is_stopped = self.runtime().stop_depth() > 0;
        let words = Vec::from_iter(typed.text.split_whitespace());
        match words[..] {
            [word @ ("quit" | "exit" | "bye")] if !self.is_variable(word) => {
                if is_stopped && let Err(exit) = self.runtime().eval::<()>("(lisp:exit 0)") {
                    conclude(&exit);
                }
                return Ok(ControlFlow::Break(Ending::Quit));
            }
            [word @ ("continue" | "cont")] if is_stopped && !self.is_variable(word) => {
                return Ok(ControlFlow::Break(Ending::Left));
            }
            [word] if self.is_variable(word) => {}
            [_, ..] if is_stopped && self.inspect(&words)? => {
                return Ok(ControlFlow::Continue(Progress::Done));
            }
            _ => {}
        }
        if let Some(topic) = help::topic(&typed.text, |predicate| self.holds(predicate, "help")) {
            manual.show(topic)?;
            return Ok(ControlFlow::Continue(Progress::Done));
        }
        match self.bare_formula(typed) {
            Some(BareFormula::Whole(formula)) => {
                report::to_stderr(&format!(
                    "note: nothing was evaluated, since a formula needs `%`; write `{formula}`\n"
                ));
                self.has_failed = true;
                return Ok(ControlFlow::Continue(Progress::Done));
            }
            Some(BareFormula::Unfinished) => {
                return Ok(ControlFlow::Continue(Progress::Unfinished));
            }
            None => {}
        }
        Ok(match self.evaluate(typed)? {
            Progress::Reset if is_stopped => ControlFlow::Break(Ending::Reset),
            progress => ControlFlow::Continue(progress),
        })
    }

    /// Whether a predicate such as `boundp` holds of a name: the user's own `quit` and `help`
    /// come first.
    fn holds(&self, predicate: &str, name: &str) -> bool {
        let symbol = eus_runtime::Symbol::new(name);
        self.runtime().call(&format!("lisp:{predicate}"), (symbol,)).unwrap_or(false)
    }

    fn is_variable(&self, name: &str) -> bool {
        if self.holds("boundp", name) {
            return true;
        }
        let locals = self.runtime().local_variables();
        locals.iter().any(|(local, _)| local.eq_ignore_ascii_case(name))
    }

    /// Whether the text starts with the name of a function or macro, and is not a variable alone.
    fn is_bare_call(&self, typed: &str) -> bool {
        let typed = typed.trim_start();
        let ends_word = |character: char| character.is_whitespace() || "(\"';".contains(character);
        let (word, rest) = typed.split_at(typed.find(ends_word).unwrap_or(typed.len()));
        let is_alone = rest.trim_start().is_empty() || rest.trim_start().starts_with(';');
        let is_name = !word.is_empty()
            && !word.starts_with([':', '#', '%', '`', ',', '[', ')'])
            && word.parse::<f64>().is_err();
        // `* **` shows the last values, and multiplies nothing.
        let shows_values = typed.split_whitespace().all(|word| word.trim_matches('*').is_empty());
        if !is_name || shows_values || !self.holds("fboundp", word) {
            return false;
        }
        !(is_alone && self.is_variable(word))
    }

    /// Form by form, `m * m` would print three values, which look like an answer.
    fn bare_formula(&self, typed: &Typed) -> Option<BareFormula> {
        let first_word = typed.text.split_whitespace().next()?;
        // `cons * a` is a call with the last value, but `sin(x) + 1` is none.
        let is_call = !first_word.contains(['(', '\'']) && self.is_bare_call(&typed.text);
        let shows_values = first_word.trim_matches('*').is_empty();
        if typed.evaluated > 0 || is_call || shows_values {
            return None;
        }
        BareFormula::of(&typed.text)
    }

    /// Evaluates the complete forms that have not been evaluated yet.
    fn evaluate(&mut self, typed: &mut Typed) -> io::Result<Progress> {
        let is_call = typed.evaluated == 0 && self.is_bare_call(&typed.text);
        loop {
            let text = if is_call && typed.evaluated == 0 {
                &format!("({}\n)", typed.text.trim_end())
            } else {
                &typed.text[typed.evaluated..]
            };
            let entry = self.runtime().eval_first(text);
            match entry {
                Ok(Entry::Evaluated(value, length)) => {
                    let mut ends = typed.evaluated + length..typed.text.len();
                    let end = ends.find(|&end| typed.text.is_char_boundary(end));
                    typed.evaluated = end.unwrap_or(typed.text.len());
                    match self.keep_and_print(&value) {
                        Ok(printed) => show_value(&printed)?,
                        Err(error) => self.survive(&error)?,
                    }
                }
                Ok(Entry::Unfinished) => return Ok(Progress::Unfinished),
                Ok(_) => return Ok(Progress::Done),
                Err(error) => {
                    self.survive(&error)?;
                    return Ok(match error.fault() {
                        Fault::Abandoned { to_the_top: true } => Progress::Reset,
                        _ => Progress::Done,
                    });
                }
            }
        }
    }

    fn keep_and_print(&self, value: &Object) -> eus_runtime::Result<Vec<u8>> {
        let mut runtime = self.runtime();
        for pair in LAST_VALUES.windows(2).rev() {
            let older: Object = runtime.get(pair[0])?;
            runtime.set(pair[1], &older)?;
        }
        runtime.set(LAST_VALUES[0], value)?;
        runtime.print(value)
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
