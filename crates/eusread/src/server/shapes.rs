//! The analysis's results, in the protocol's types.

use eus_analysis::{Completion, Description, Edit, Entry, Finding, Signature, Sort};
use eus_reader::Severity;
use lsp_types::*;

use super::capabilities::Client;
use super::positions::Positions;

pub(super) fn diagnostic(finding: &Finding, uri: &Url, positions: &Positions) -> Diagnostic {
    let related = finding.related().iter().map(|(role, span)| DiagnosticRelatedInformation {
        location: Location::new(uri.clone(), positions.range(*span)),
        message: role.to_string(),
    });
    let is_error = finding.severity() == Severity::Error;
    Diagnostic {
        range: positions.range(finding.span()),
        severity: Some(if is_error {
            DiagnosticSeverity::ERROR
        } else {
            DiagnosticSeverity::WARNING
        }),
        code: Some(NumberOrString::String(finding.code().into())),
        source: Some("eusread".into()),
        message: [Some(finding.message()), finding.help()]
            .into_iter()
            .flatten()
            .collect::<Vec<_>>()
            .join("\n"),
        related_information: Some(related.collect::<Vec<_>>())
            .filter(|related| !related.is_empty()),
        tags: (finding.code() == "unused-variable").then(|| vec![DiagnosticTag::UNNECESSARY]),
        ..Diagnostic::default()
    }
}

pub(super) fn text_edit(edit: &Edit, positions: &Positions) -> TextEdit {
    TextEdit::new(positions.range(edit.span()), edit.text().into())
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
    let (name, kind) = (entry.name().into(), symbol_kind(entry.sort()));
    let container_name = (!container.is_empty()).then(|| container.into());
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
        detail: (!completion.detail().is_empty()).then(|| completion.detail().into()),
        sort_text: Some(format!("{rank:04}")),
        text_edit: Some(TextEdit::new(range, completion.name().into()).into()),
        ..CompletionItem::default()
    }
}

/// With no parameter at the cursor, the active one is past the last, since a missing one means the first.
pub(super) fn signature(signature: &Signature, client: &Client) -> SignatureInformation {
    let (about, label) = (signature.description(), signature.description().code());
    let parameter = |range: &std::ops::Range<usize>| ParameterInformation {
        label: match client.takes_label_offsets {
            true => ParameterLabel::LabelOffsets(
                [range.start, range.end].map(|it| client.columns.measure(&label[..it])),
            ),
            false => ParameterLabel::Simple(label[range.clone()].into()),
        },
        documentation: None,
    };
    let words = [Some(about.heading()), about.documentation()]
        .into_iter()
        .flatten()
        .collect::<Vec<_>>()
        .join("\n\n");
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

/// In a fence that is longer than any in the text, nothing that a file holds is taken for Markdown.
fn fenced(language: &str, text: &str) -> String {
    let longest = text.split(|character| character != '`').map(str::len).max().unwrap_or(0);
    let fence = "`".repeat(longest.max(2) + 1);
    format!("{fence}{language}\n{text}\n{fence}")
}

pub(super) fn hover_text(descriptions: &[Description], client: &Client) -> MarkupContent {
    let section = |about: &Description| {
        let code = format!("{}\n; {}", about.code(), about.heading());
        let parts = [Some(("lisp", &*code)), about.documentation().map(|text| ("text", text))]
            .into_iter()
            .flatten();
        let shown = |(language, text)| {
            if client.reads_markdown { fenced(language, text) } else { text.to_string() }
        };
        parts.map(shown).collect::<Vec<_>>().join("\n")
    };
    let kind = if client.reads_markdown { MarkupKind::Markdown } else { MarkupKind::PlainText };
    MarkupContent { kind, value: descriptions.iter().map(section).collect::<Vec<_>>().join("\n\n") }
}
