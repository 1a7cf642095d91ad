//! Indenting code. Only blanks at the two ends of lines change.

mod indenting;
mod lines;
mod style;

use eus_reader::{Encoding, Reader, Span};
use indenting::Verbatim;

use crate::check::{check_with, is_unbalanced};
use crate::finding::{range_of, span_of};
use crate::rules::stray_close;
use crate::syntax::{Detail, Node, ReaderMacros, Tree};
use crate::text::line_at;
use crate::{Checked, Edit, Finding, Rule, Settings, Text, check};

/// A text after [`format`](fn@format).
#[derive(Clone, Debug)]
pub struct Formatted {
    text: Text,
    edits: Vec<Edit>,
}

impl Formatted {
    /// The new text, in the encoding and with the line ends of the old one.
    pub fn text(&self) -> &Text {
        &self.text
    }

    /// What has changed, in order. There are none if the text was formatted already.
    pub fn edits(&self) -> &[Edit] {
        &self.edits
    }
}

fn layout(text: &Text, checked: &Checked, settings: &Settings) -> Tree {
    Tree::read(
        &text.decoded,
        &settings.options(),
        &checked.reader_macros,
        &checked.repairs(),
        Detail::Layout,
    )
}

/// Indents a whole text and trims its lines. It refuses, with the place, if the structure is in
/// doubt or if the result would read to other values.
///
/// ```
/// let text = "(when near  \n(stop))".into();
/// let formatted = eus_analysis::format(&text, &Default::default()).unwrap();
/// assert_eq!(formatted.text().raw(), b"(when near\n  (stop))");
/// ```
pub fn format(text: &Text, settings: &Settings) -> Result<Formatted, Box<Finding>> {
    let refusal = |offset: usize, message: &str| {
        Box::new(Finding::new("unformattable", span_of(offset..offset), message))
    };
    let is_indented = [b"\n ", b"\n\t"]
        .iter()
        .any(|start| memchr::memmem::find(text.as_bytes(), *start).is_some());
    let checked = check_with(text, &settings.options(), &[], is_indented);
    let tree = layout(text, &checked, settings);
    if let Some(doubt) =
        checked.findings.iter().find(|finding| leaves_doubt(finding, &tree, is_indented))
    {
        return Err(Box::new(doubt.clone()));
    }
    if checked.omitted() > 0
        && !is_balanced(text, &checked, settings)
        && let Some(last) = checked.findings.last()
    {
        let offset = last.span.start() as usize;
        return Err(refusal(offset, "the brackets do not balance after this place"));
    }
    let verbatim = Verbatim::of(&tree);
    if let Some(offset) = verbatim.first_stray_quote(text.as_bytes()) {
        return Err(refusal(offset, "the reader drops this, so its extent is in doubt"));
    }
    let edits = indenting::edits(&tree, &verbatim, 0..text.as_bytes().len(), settings);
    let Some(first) = edits.first().map(|edit| edit.span().start() as usize) else {
        return Ok(Formatted { text: text.clone(), edits });
    };
    let new = text
        .edited(&edits)
        .ok_or_else(|| refusal(first, "the file's encoding does not allow this line to change"))?;
    let [before, after] = [text, &new].map(|text| values(text, &checked.reader_macros, settings));
    for index in 0..before.len().max(after.len()) {
        let [old_form, new_form] = [before.get(index), after.get(index)];
        if old_form.map(|form| &form.printed) != new_form.map(|form| &form.printed) {
            let offset = old_form.map_or(first, |form| form.start);
            return Err(refusal(offset, "indenting would change the value of this form"));
        }
    }
    Ok(Formatted { text: new, edits })
}

fn leaves_doubt(finding: &Finding, tree: &Tree, is_indented: bool) -> bool {
    let is_open = matches!(
        finding.code,
        "unclosed-string" | "unclosed-escape" | "unclosed-comment" | "unexpected-end" | "limit"
    );
    // Without indentation, any form but a definition may have fallen out of the one before it.
    let is_definition =
        |root: Node<'_>| root.operator().is_some_and(|name| name.starts_with("def"));
    let follows_whole_form = is_indented
        || tree
            .root_before(finding.span.start() as usize)
            .is_none_or(|root| is_definition(root) || root.previous().is_none());
    let is_harmless = follows_whole_form && stray_close::is_harmless(finding, tree);
    is_open || is_unbalanced(finding) && !is_harmless
}

/// For a file with more findings than are kept.
fn is_balanced(text: &Text, checked: &Checked, settings: &Settings) -> bool {
    let is_structural = |code: &str| {
        code.starts_with("unclosed")
            || matches!(code, "unmatched-close" | "unexpected-end" | "limit")
    };
    if checked.findings.iter().any(|finding| is_structural(finding.code)) {
        return false;
    }
    let codes = Rule::all().iter().map(Rule::code);
    let allowed: Vec<_> = codes.filter(|code| !is_structural(code)).map(String::from).collect();
    check(text, &settings.options(), &allowed).findings.is_empty()
}

struct PrintedForm {
    start: usize,
    printed: Vec<u8>,
}

fn values(text: &Text, reader_macros: &ReaderMacros, settings: &Settings) -> Vec<PrintedForm> {
    let mut reader = settings.options().configure(Reader::new(text.as_bytes()));
    reader.set_recovery(true);
    reader_macros.install(&mut reader);
    let mut values = Vec::new();
    while let Ok(Some(form)) = reader.read_value() {
        let start = form.span().start() as usize;
        values.push(PrintedForm { start, printed: eus_reader::printer().to_bytes(form) });
    }
    values
}

/// The edits that format the lines that meet `span`. Unbalanced brackets are taken as mended.
///
/// ```
/// let second_line = eus_reader::Span::new(8, 9);
/// let text = "(list 1\n 2\n 3".into();
/// let edits = eus_analysis::format_lines(&text, second_line, &Default::default());
/// assert_eq!((edits.len(), edits[0].text()), (1, "      "));
/// ```
pub fn format_lines(text: &Text, span: Span, settings: &Settings) -> Vec<Edit> {
    let tree = layout(text, &check(text, &settings.options(), &[]), settings);
    let verbatim = Verbatim::of(&tree);
    let mut wanted = range_of(span);
    if let Some(quote) = verbatim.first_stray_quote(text.as_bytes()) {
        wanted.end = wanted.end.min(quote);
    }
    indenting::edits(&tree, &verbatim, wanted, settings)
}

/// The edit that indents the line at `offset` for typing, even if it is empty. Only the text before
/// that line counts. `None` if it is right already, or inside a string.
///
/// ```
/// let edit = eus_analysis::indent_line(&"(defun wave ()\n".into(), 15, &Default::default());
/// assert_eq!(edit.unwrap().text(), "  ");
/// ```
pub fn indent_line(text: &Text, offset: usize, settings: &Settings) -> Option<Edit> {
    let line = line_at(text.as_bytes(), offset);
    let blanks =
        text.as_bytes()[line.clone()].iter().take_while(|byte| b" \t".contains(byte)).count();
    // A letter stands for what will be typed.
    let before =
        Text::decode([&text.as_bytes()[..line.start + blanks], b"x"].concat(), Encoding::BYTES);
    let reader_macros = if ReaderMacros::may_be_in(before.as_bytes()) {
        check(&before, &settings.options(), &[]).reader_macros
    } else {
        ReaderMacros::default()
    };
    let tree =
        Tree::read(&before.decoded, &settings.options(), &reader_macros, &[], Detail::Layout);
    indenting::edits(&tree, &Verbatim::of(&tree), line.start..line.start, settings).pop()
}
