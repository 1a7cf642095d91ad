//! The three formats of a finding.

use annotate_snippets::{AnnotationKind, Group, Level, Origin, Renderer, Snippet};
use clap::ValueEnum;
use eus_reader::Severity;
use serde_json::json;

use super::excerpt::Excerpt;
use super::{Finding, Place};

#[derive(Clone, Copy, PartialEq, Eq, ValueEnum)]
pub(crate) enum Format {
    /// With the source line, and colour on a terminal
    Human,
    /// `file:line:col: level[code]: message`
    Short,
    /// One JSON object to a line
    Json,
}

impl Format {
    /// The finding, with its final newline.
    /// `Human` has colour codes, for `anstream` to keep or strip.
    pub(crate) fn render(self, file: &str, finding: &Finding) -> String {
        let Finding { code, message, help, place, .. } = finding;
        let level = finding.level();
        match self {
            Format::Human => human(file, finding),
            Format::Short => {
                let help = help.as_ref().map(|help| format!("; {help}")).unwrap_or_default();
                format!(
                    "{file}:{}:{}: {level}[{code}]: {message}{help}\n",
                    place.line, place.column
                )
            }
            Format::Json => {
                let related = finding.related.iter();
                let related = related.map(
                    |(role, at)| json!({"message": role, "line": at.line, "column": at.column}),
                );
                let object = json!({
                    "file": file,
                    "line": place.line,
                    "column": place.column,
                    "span": [place.span.start(), place.span.end()],
                    "level": level,
                    "code": code,
                    "message": message,
                    "help": help,
                    "related": related.collect::<Vec<_>>(),
                });
                format!("{object}\n")
            }
        }
    }
}

fn human(file: &str, finding: &Finding) -> String {
    let level = if finding.severity == Severity::Error { Level::ERROR } else { Level::WARNING };
    let group = Group::with_title(level.primary_title(&finding.message).id(finding.code));
    let group = with_place(group, file, &finding.place, AnnotationKind::Primary);
    let mut groups =
        vec![group.elements(finding.help.iter().map(|help| Level::HELP.message(help)))];
    for (role, place) in &finding.related {
        let note = Group::with_title(Level::NOTE.secondary_title(*role));
        groups.push(with_place(note, file, place, AnnotationKind::Context));
    }
    // Excerpts are short already, so the renderer need not cut them.
    let mut text = Renderer::styled().term_width(1000).render(&groups) + "\n\n";
    // It counts columns in the excerpt, which may lack the start of the line.
    for place in finding.related.iter().map(|(_, place)| place).chain([&finding.place]) {
        if let Some(excerpt) = &place.excerpt {
            let shown = excerpt.text[..excerpt.marked.start].chars().count() as u64 + 1;
            let [wrong, right] =
                [shown, place.column].map(|column| format!("{file}:{}:{column}\n", place.line));
            text = text.replacen(&wrong, &right, 1);
        }
    }
    text
}

fn with_place<'a>(
    group: Group<'a>,
    file: &'a str,
    place: &'a Place,
    kind: AnnotationKind,
) -> Group<'a> {
    let line = place.line as usize;
    match &place.excerpt {
        Some(Excerpt { text, marked }) => group.element(
            Snippet::source(text).path(file).line_start(line).annotation(kind.span(marked.clone())),
        ),
        None => group.element(Origin::path(file).line(line).char_column(place.column as usize)),
    }
}
