//! `help` at the prompt.

use std::io::{self, Write};
use std::path::PathBuf;

use eus_analysis::{Description, Document, Project, Settings};
use eus_reader::Encoding;
use eus_runtime::Library;

use crate::syntax_args::read_text;
use crate::{projects, report};

pub(super) const KEYS: &str = "\
Tab             completes a name, a selector or a file
Ctrl-C          drops a form, or stops one that runs
Ctrl-D          drops an unfinished form, or else leaves, as quit does
*, **, ***      are the last three values
help NAME       shows the parameters and documentation of a function, a class or a :selector
(apropos \"ik\")  lists names, and (describe X) the slots of an object
send r :name    is a call: a line that starts with a function needs no outer brackets
bt, frame N     at a stop, list the calls and choose one; locals shows its variables
reset           returns from all stops; continue, or Ctrl-D, from one
History is kept in $EUSREAD_HISTORY, or else in ~/.eusread_history.";

/// The name in `help NAME` or `(help 'NAME)`, which may be empty.
/// `is_taken` asks a predicate about `help`.
pub(super) fn topic(typed: &str, is_taken: impl Fn(&str) -> bool) -> Option<&str> {
    let call = typed.trim().strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    let name = match Vec::from_iter(call.unwrap_or(typed).split_whitespace())[..] {
        ["help"] => "",
        ["help", name] if !name.contains(['(', ')']) => name.trim_matches(['\'', '"']),
        _ => return None,
    };
    let predicate = if call.is_some() { "fboundp" } else { "boundp" };
    if is_taken(predicate) { None } else { Some(name) }
}

/// Knows the language, the robot library, the loaded files and what was typed.
pub(super) struct Manual<'a> {
    library: Library,
    files: &'a [PathBuf],
    evaluated: String,
}

impl<'a> Manual<'a> {
    pub(super) fn new(library: Library, files: &'a [PathBuf]) -> Self {
        Manual { library, files, evaluated: String::new() }
    }

    pub(super) fn learn(&mut self, forms: &str) {
        self.evaluated.extend([forms, "\n"]);
    }

    pub(super) fn show(&self, name: &str) -> io::Result<()> {
        if name.is_empty() {
            return writeln!(io::stdout(), "{KEYS}");
        }
        let entry = |description: &Description| {
            let documentation = description.documentation().unwrap_or("");
            format!("{}  ; {}\n{documentation}\n", description.code(), description.heading())
        };
        let text = match &self.describe(name)[..] {
            [] => format!("nothing is known of {name}"),
            descriptions => {
                descriptions.iter().map(entry).collect::<String>().replace("\n\n", "\n")
            }
        };
        writeln!(io::stdout(), "{}", report::visible(text.trim_end().as_bytes(), "\n\t"))
    }

    fn describe(&self, name: &str) -> Vec<Description> {
        let mut project = Project::new(Settings::default());
        projects::use_library(&mut project, &self.library);
        for path in self.files {
            if let Ok(text) = read_text(path, Encoding::AUTO) {
                project.insert(Document::new(path, text, project.settings()));
            }
        }
        // The name is looked up as if it had been typed after each of these.
        let openings: &[&str] =
            if name.starts_with(':') { &["(send (read) "] } else { &["(", "(list "] };
        let mut all = Vec::new();
        for opening in openings {
            let text = format!("{}{opening}{name})", self.evaluated);
            let document = Document::new("<input>", text.as_str().into(), project.settings());
            let file = project.insert(document);
            projects::follow_loads(&mut project, Encoding::AUTO);
            let offset = self.evaluated.len() + opening.len();
            if let Some((_, descriptions)) = project.describe(file, offset) {
                all.extend(descriptions);
            }
        }
        all
    }
}
