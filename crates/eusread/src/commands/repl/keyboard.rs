//! Where the prompt's lines come from: an editor on a terminal, and otherwise plain standard input.

use std::cell::RefCell;
use std::collections::BTreeSet;
use std::io::{self, BufRead, ErrorKind, IsTerminal, Read};
use std::path::PathBuf;
use std::rc::Rc;
use std::sync::mpsc;

use eus_runtime::{Fault, Runtime};
use rustyline::completion::{Completer, FilenameCompleter};
use rustyline::error::ReadlineError;
use rustyline::history::FileHistory;
use rustyline::{
    Cmd, CompletionType, ConditionalEventHandler, Config, Context, Editor, Event, EventContext,
    EventHandler, KeyEvent, RepeatCount,
};

use super::idle::{self, TerminalMode};
use crate::report;

const PROMPT: &str = "eus> ";
const CONTINUATION: &str = "...  ";

/// Standard input, never past the end of a line, so that `read` leaves the prompt its next one.
struct LineByLine;

impl Read for LineByLine {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        #[cfg(unix)]
        let mut input =
            std::fs::File::from(std::os::fd::AsFd::as_fd(&io::stdin()).try_clone_to_owned()?);
        #[cfg(not(unix))]
        let mut input = io::stdin();
        // A buffer would hide from a script that a line is waiting.
        let mut count = 0;
        while count < buffer.len() && !buffer[..count].ends_with(b"\n") {
            if input.read(&mut buffer[count..=count])? == 0 {
                break;
            }
            count += 1;
        }
        Ok(count)
    }
}

/// What Tab offers.
struct Names {
    /// The editor has a thread of its own, so it asks the runtime's.
    messages: Option<mpsc::Sender<Message>>,
    /// The earlier lines of the form.
    before: String,
}

/// From the editor's thread.
enum Message {
    Completion { call: String, word: String, answer: mpsc::Sender<Vec<String>> },
    Line(rustyline::Result<String>),
}

/// The names that start with `word`, which follows `call` in a list.
fn completions(runtime: &mut Runtime, call: &str, word: &str) -> Vec<String> {
    match Vec::from_iter(call.split_whitespace())[..] {
        ["send" | "send*" | "instance" | "instance*", receiver]
            if word.is_empty() || word.starts_with(':') =>
        {
            runtime.selectors(receiver, word)
        }
        _ if word.is_empty() => Vec::new(),
        _ => {
            let locals = runtime.local_variables().into_iter().map(|(name, _)| name);
            let mut names: BTreeSet<_> = locals.filter(|name| name.starts_with(word)).collect();
            names.extend(runtime.names(word));
            Vec::from_iter(names)
        }
    }
}

impl Completer for Names {
    type Candidate = String;

    fn complete(
        &self,
        line: &str,
        cursor: usize,
        _: &Context<'_>,
    ) -> rustyline::Result<(usize, Vec<String>)> {
        let line = &line[..cursor];
        if line.matches('"').count() % 2 == 1 {
            let (start, files) = FilenameCompleter::new().complete_path(line, cursor)?;
            return Ok((start, files.into_iter().map(|file| file.replacement).collect()));
        }
        let is_in_word =
            |character: char| !character.is_whitespace() && !"()[]%'`,".contains(character);
        let start = line.trim_end_matches(is_in_word).len();
        let word = &line[start..];
        let earlier = format!("{}{}", self.before, &line[..start]).to_ascii_lowercase();
        let call = earlier.rsplit('(').next().unwrap_or_default();
        let (answer, names) = mpsc::channel();
        if let Some(messages) = &self.messages {
            _ = messages.send(Message::Completion { call: call.into(), word: word.into(), answer });
        }
        Ok((start, names.recv().unwrap_or_default()))
    }
}

impl rustyline::Helper for Names {}
impl rustyline::highlight::Highlighter for Names {}
impl rustyline::validate::Validator for Names {}
impl rustyline::hint::Hinter for Names {
    type Hint = String;
}

/// A continuation is never empty, since it is indented.
struct EndIfBlank;

impl ConditionalEventHandler for EndIfBlank {
    fn handle(
        &self,
        _: &Event,
        _: RepeatCount,
        _: bool,
        context: &EventContext<'_>,
    ) -> Option<Cmd> {
        let line = context.line();
        let has_only_blanks = !line.is_empty() && line.trim().is_empty();
        has_only_blanks.then_some(Cmd::Interrupt)
    }
}

pub(super) enum Line {
    Text(String),
    Dropped,
    /// A signal has ended the wait for input that no person types.
    Stopped(eus_runtime::Error),
    End,
}

pub(super) struct Keyboard {
    runtime: Rc<RefCell<Runtime>>,
    editor: Option<Editor<Names, FileHistory>>,
    history: Option<PathBuf>,
}

impl Keyboard {
    pub(super) fn open(runtime: &Rc<RefCell<Runtime>>, owns_terminal: bool) -> Keyboard {
        let in_home = || Some(std::env::home_dir()?.join(".eusread_history"));
        let history = std::env::var_os("EUSREAD_HISTORY").map(PathBuf::from).or_else(in_home);
        let config = Config::builder().completion_type(CompletionType::List).build();
        let mut editor = None;
        if owns_terminal && io::stdin().is_terminal() {
            editor = Editor::with_config(config).ok();
        }
        match &mut editor {
            Some(editor) => {
                editor.set_helper(Some(Names { messages: None, before: String::new() }));
                editor.bind_sequence(
                    KeyEvent::ctrl('D'),
                    EventHandler::Conditional(Box::new(EndIfBlank)),
                );
                if let Some(history) = &history {
                    // There is none before the first use.
                    _ = editor.load_history(history);
                }
            }
            None => runtime.borrow_mut().set_standard_input_through(LineByLine),
        }
        Keyboard { runtime: runtime.clone(), editor, history }
    }

    pub(super) fn is_terminal(&self) -> bool {
        self.editor.is_some()
    }

    /// `typed` holds the lines of an unfinished form.
    pub(super) fn read_line(&mut self, typed: &str) -> io::Result<Line> {
        let Some(editor) = &mut self.editor else { return self.read_piped_line() };
        if let Some(names) = editor.helper_mut() {
            names.before = typed.into();
        }
        // The Ctrl-D that has ended one wait for input must not end the next.
        self.runtime.borrow_mut().set_input(io::stdin());
        let indent = eus_analysis::indent_line(&typed.into(), typed.len(), &Default::default());
        let blanks = indent.as_ref().map_or("", |edit| edit.text());
        let prompt: String = match self.runtime.borrow().stop_depth() {
            0 => PROMPT.into(),
            depth => format!("E{depth}-{PROMPT}"),
        };
        let prompt = if typed.is_empty() { prompt.as_str() } else { CONTINUATION };
        match edit_line(editor, &mut self.runtime.borrow_mut(), prompt, blanks) {
            Ok(line) => Ok(Line::Text(line + "\n")),
            Err(ReadlineError::Interrupted) => Ok(Line::Dropped),
            Err(ReadlineError::Eof) => Ok(Line::End),
            Err(ReadlineError::Io(error)) if error.kind() == ErrorKind::InvalidData => {
                report::to_stderr(
                    "error: the terminal has sent text that is not UTF-8, so the form is dropped\n",
                );
                Ok(Line::Dropped)
            }
            Err(error) => Err(io::Error::other(error)),
        }
    }

    /// Another thread waits for it, so that the script's idle work can go on here.
    fn read_piped_line(&self) -> io::Result<Line> {
        let (sender, mut receiver) = mpsc::channel();
        std::thread::Builder::new().spawn(move || {
            let mut line = Vec::new();
            let outcome = io::BufReader::new(LineByLine).read_until(b'\n', &mut line);
            sender.send(outcome.map(|_| line))
        })?;
        let line = loop {
            match idle::until_message(&mut self.runtime.borrow_mut(), &mut receiver) {
                Ok(Some(line)) => break line?,
                Ok(None) => return Err(ErrorKind::UnexpectedEof.into()),
                Err(error) if matches!(error.fault(), Fault::Exit(_) | Fault::Interrupted) => {
                    return Ok(Line::Stopped(error));
                }
                Err(error) => idle::report(&error),
            }
        };
        if line.is_empty() {
            return Ok(Line::End);
        }
        let text = eus_analysis::Text::decode(line, eus_reader::Encoding::AUTO);
        Ok(Line::Text(String::from_utf8_lossy(text.as_bytes()).into()))
    }

    /// A history that cannot be saved is no reason to stop.
    pub(super) fn remember(&mut self, entry: &str) {
        if let Some(editor) = &mut self.editor {
            _ = editor.add_history_entry(entry.trim_end());
            if let Some(history) = &self.history {
                _ = editor.append_history(history);
            }
        }
    }
}

/// Lets the user edit a line in another thread, while this one does the script's idle work.
fn edit_line(
    editor: &mut Editor<Names, FileHistory>,
    runtime: &mut Runtime,
    prompt: &str,
    indent: &str,
) -> rustyline::Result<String> {
    let (sender, mut messages) = mpsc::channel();
    if let Some(names) = editor.helper_mut() {
        names.messages = Some(sender.clone());
    }
    let mode = TerminalMode::save();
    std::thread::scope(|scope| {
        scope.spawn(move || {
            sender.send(Message::Line(editor.readline_with_initial(prompt, (indent, ""))))
        });
        loop {
            match idle::until_message(runtime, &mut messages) {
                Ok(Some(Message::Line(line))) => return line,
                Ok(Some(Message::Completion { call, word, answer })) => {
                    _ = answer.send(completions(runtime, &call, &word));
                }
                Ok(None) => return Err(ReadlineError::Eof),
                Err(error) => {
                    // The process ends in the middle of the editing.
                    if let Fault::Exit(_) = error.fault() {
                        mode.restore();
                    }
                    idle::report(&error);
                }
            }
        }
    })
}
