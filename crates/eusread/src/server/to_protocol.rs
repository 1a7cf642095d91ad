//! The analysis's results, in the protocol's types.

use eus_analysis::{Completion, Description, Edit, Entry, Finding, Signature, Sort};
use eus_reader::Severity;
use lsp_types::*;
use serde_json::{Value, json};

use super::capabilities::{APPLY_FIX, Client};
use super::positions::Positions;

fn unless_empty(text: &str) -> Option<String> {
    if text.is_empty() { None } else { Some(text.into()) }
}

pub(super) fn diagnostic(finding: &Finding, uri: &Url, positions: &Positions) -> Diagnostic {
    let related = finding.related().iter().map(|(role, span)| DiagnosticRelatedInformation {
        location: Location::new(uri.clone(), positions.range(*span)),
        message: role.to_string(),
    });
    let related: Vec<_> = related.collect();
    let severity = if finding.severity() == Severity::Error {
        DiagnosticSeverity::ERROR
    } else {
        DiagnosticSeverity::WARNING
    };
    let message = match finding.help() {
        Some(help) => format!("{}\n{help}", finding.message()),
        None => finding.message().into(),
    };
    let is_unused = finding.code() == "unused-variable";
    Diagnostic {
        range: positions.range(finding.span()),
        severity: Some(severity),
        code: Some(NumberOrString::String(finding.code().into())),
        source: Some("eusread".into()),
        message,
        related_information: if related.is_empty() { None } else { Some(related) },
        tags: is_unused.then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::default()
    }
}

pub(super) fn text_edit(edit: &Edit, positions: &Positions) -> TextEdit {
    TextEdit::new(positions.range(edit.span()), edit.text().into())
}

/// For a client that knows no code actions.
pub(super) fn fix_as_command(fix: CodeAction) -> Value {
    json!({"title": fix.title, "command": APPLY_FIX, "arguments": [fix.edit]})
}

pub(super) fn symbol_kind(sort: Sort) -> SymbolKind {
    match sort {
        Sort::Function | Sort::Macro => SymbolKind::FUNCTION,
        Sort::Class => SymbolKind::CLASS,
        Sort::Slot => SymbolKind::FIELD,
        Sort::Method => SymbolKind::METHOD,
        _ => SymbolKind::VARIABLE,
    }
}

#[expect(deprecated, reason = "the field must be given")]
pub(super) fn nested_symbol(entry: &Entry, positions: &Positions) -> DocumentSymbol {
    DocumentSymbol {
        name: entry.name().into(),
        detail: Some(entry.detail().into()),
        kind: symbol_kind(entry.sort()),
        range: positions.range(entry.span()),
        selection_range: positions.range(entry.name_span()),
        children: Some(
            entry.members().iter().map(|member| nested_symbol(member, positions)).collect(),
        ),
        tags: None,
        deprecated: None,
    }
}

#[expect(deprecated, reason = "the field must be given")]
pub(super) fn flat_symbol(entry: &Entry, container: &str, location: Location) -> SymbolInformation {
    let name = entry.name().into();
    let kind = symbol_kind(entry.sort());
    let container_name = unless_empty(container);
    SymbolInformation { name, kind, location, container_name, tags: None, deprecated: None }
}

pub(super) fn completion_item(
    completion: &Completion,
    rank: usize,
    range: Range,
) -> CompletionItem {
    let kind = match completion.sort() {
        Sort::Function | Sort::Macro => CompletionItemKind::FUNCTION,
        Sort::Class => CompletionItemKind::CLASS,
        Sort::Slot => CompletionItemKind::FIELD,
        Sort::Method => CompletionItemKind::METHOD,
        Sort::Keyword => CompletionItemKind::KEYWORD,
        Sort::Package => CompletionItemKind::MODULE,
        _ => CompletionItemKind::VARIABLE,
    };
    CompletionItem {
        label: completion.name().into(),
        kind: Some(kind),
        detail: unless_empty(completion.detail()),
        sort_text: Some(format!("{rank:04}")),
        text_edit: Some(TextEdit::new(range, completion.name().into()).into()),
        ..CompletionItem::default()
    }
}

/// With no parameter at the cursor, the active one is past the last, since a missing one means the
/// first.
pub(super) fn signature(signature: &Signature, client: &Client) -> SignatureInformation {
    let about = signature.description();
    let label = about.code();
    let column = |offset: usize| client.columns.measure(&label[..offset]);
    let parameter = |range: &std::ops::Range<usize>| {
        let label = if client.takes_label_offsets {
            ParameterLabel::LabelOffsets([column(range.start), column(range.end)])
        } else {
            ParameterLabel::Simple(label[range.clone()].into())
        };
        ParameterInformation { label, documentation: None }
    };
    let words = match about.documentation() {
        Some(documentation) => format!("{}\n\n{documentation}", about.heading()),
        None => about.heading().into(),
    };
    SignatureInformation {
        label: label.into(),
        documentation: Some(Documentation::MarkupContent(MarkupContent {
            kind: MarkupKind::PlainText,
            value: words,
        })),
        parameters: Some(signature.parameters().iter().map(parameter).collect()),
        active_parameter: Some(signature.active().unwrap_or(signature.parameters().len()) as u32),
    }
}

/// In a fence that is longer than any in the text, nothing of a file is taken for Markdown.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

pub(super) fn hover_text(descriptions: &[Description], client: &Client) -> MarkupContent {
    let block = |language: &str, text: &str| {
        if client.reads_markdown { fenced(language, text) } else { text.to_string() }
    };
    let section = |about: &Description| {
        let code = block("lisp", &format!("{}\n; {}", about.code(), about.heading()));
        match about.documentation() {
            Some(documentation) => format!("{code}\n{}", block("text", documentation)),
            None => code,
        }
    };
    let kind = if client.reads_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    MarkupContent { kind, value: descriptions.iter().map(section).collect::<Vec<_>>().join("\n\n") }
}
