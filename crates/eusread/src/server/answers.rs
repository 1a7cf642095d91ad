//! The answer to each request.

use std::collections::{HashMap, HashSet};

use eus_analysis::{Edit, Entry, FileId, Place, Project, Text};
use lsp_server::ErrorCode;
use lsp_types::request::*;
use lsp_types::{
    CodeAction, CodeActionKind, CompletionList, DocumentSymbolResponse, Hover, HoverContents,
    Location, Position, SignatureHelp, SymbolInformation, TextEdit, Url, WorkspaceEdit,
};
use serde_json::{Value, from_value, json};

use super::capabilities::APPLY_FIX;
use super::positions::Positions;
use super::{Refusal, Server, shapes};

const MOST_COMPLETIONS: usize = 1000;
const MOST_SYMBOLS: usize = 500;

/// An open buffer that a request is about.
struct Subject<'a> {
    uri: Url,
    project: &'a Project,
    file: FileId,
    positions: Positions,
}

impl Subject<'_> {
    fn text(&self) -> &Text {
        self.project.document(self.file).text()
    }

    fn edits(&self, edits: &[Edit]) -> Vec<TextEdit> {
        edits.iter().map(|edit| shapes::text_edit(edit, &self.positions)).collect()
    }

    fn outline(&self, nests: bool) -> DocumentSymbolResponse {
        let entries = self.project.document(self.file).outline();
        if nests {
            return Vec::from_iter(
                entries.iter().map(|entry| shapes::nested_symbol(entry, &self.positions)),
            )
            .into();
        }
        let flat = |entry: &Entry, container: &str| {
            shapes::flat_symbol(
                entry,
                container,
                Location::new(self.uri.clone(), self.positions.range(entry.span())),
            )
        };
        let members = |entry: &Entry| {
            Vec::from_iter(entry.members().iter().map(|member| flat(member, entry.name())))
        };
        Vec::from_iter(
            entries.iter().flat_map(|entry| [vec![flat(entry, "")], members(entry)].concat()),
        )
        .into()
    }

    fn formatted(&self) -> Result<Vec<TextEdit>, Refusal> {
        let formatted =
            eus_analysis::format(self.text(), self.project.settings()).map_err(|doubt| {
                let line = self.positions.range(doubt.span()).start.line + 1;
                Refusal(
                    ErrorCode::RequestFailed,
                    format!("not formatted: line {line}: {}", doubt.message()),
                )
            })?;
        Ok(self.edits(formatted.edits()))
    }

    fn completions(&self, offset: usize) -> CompletionList {
        let found = self.project.completions(self.file, offset);
        let (range, shown) =
            (self.positions.range(found.span()), found.items().iter().take(MOST_COMPLETIONS));
        let items = shown
            .enumerate()
            .map(|(rank, item)| shapes::completion_item(item, rank, range))
            .collect();
        // After a package's colons there are other names, so the client must ask again.
        CompletionList { is_incomplete: true, items }
    }
}

impl Server {
    pub(super) fn answer(&mut self, method: &str, params: Value) -> Result<Value, Refusal> {
        let asks = from_value::<Url>(params["textDocument"]["uri"].clone()).ok();
        self.workspace.settle(asks.as_ref());
        if method == WorkspaceSymbolRequest::METHOD {
            return Ok(json!(self.search(&from_value::<String>(params["query"].clone())?)));
        }
        let subject = || self.subject(&params);
        let cursor = || -> Result<_, Refusal> {
            let (position, subject) =
                (from_value::<Position>(params["position"].clone())?, subject()?);
            Ok((subject.project, subject.file, subject.positions.offset(position), subject))
        };
        Ok(match method {
            GotoDefinition::METHOD => {
                let (project, file, offset, _) = cursor()?;
                json!(self.locations(&project.definitions_at(file, offset)))
            }
            References::METHOD => {
                let ((project, file, offset, _), all) =
                    (cursor()?, params["context"]["includeDeclaration"] == true);
                json!(self.locations(&project.references_at(file, offset, all)))
            }
            Rename::METHOD => {
                let ((project, file, offset, _), new) =
                    (cursor()?, from_value::<String>(params["newName"].clone())?);
                let places = project
                    .rename(file, offset, &new)
                    .map_err(|it| Refusal(ErrorCode::RequestFailed, it.to_string()))?;
                let mut changes = HashMap::<_, Vec<_>>::new();
                for Location { uri, range } in self.locations(&places) {
                    changes.entry(uri).or_default().push(TextEdit::new(range, new.clone()));
                }
                json!(WorkspaceEdit::new(changes))
            }
            HoverRequest::METHOD => {
                let (project, file, offset, subject) = cursor()?;
                json!(project.describe(file, offset).map(|(span, descriptions)| Hover {
                    contents: HoverContents::Markup(shapes::hover_text(
                        &descriptions,
                        &self.client
                    )),
                    range: Some(subject.positions.range(span)),
                }))
            }
            Completion::METHOD => {
                cursor().map(|(.., offset, subject)| json!(subject.completions(offset)))?
            }
            SignatureHelpRequest::METHOD => {
                let (project, file, offset, _) = cursor()?;
                let all = Vec::from_iter(
                    project
                        .signatures(file, offset)
                        .iter()
                        .map(|it| shapes::signature(it, &self.client)),
                );
                let active = all.first().map(|first| first.active_parameter);
                json!(active.map(|active_parameter| SignatureHelp {
                    signatures: all,
                    active_signature: Some(0),
                    active_parameter
                }))
            }
            OnTypeFormatting::METHOD | RangeFormatting::METHOD | Formatting::METHOD
                if asks.as_ref().is_some_and(|uri| self.workspace.is_excluded(uri)) =>
            {
                json!([])
            }
            OnTypeFormatting::METHOD => {
                let (project, _, offset, subject) = cursor()?;
                json!(
                    subject.edits(
                        eus_analysis::indent_line(subject.text(), offset, project.settings())
                            .as_slice()
                    )
                )
            }
            RangeFormatting::METHOD => {
                let (subject, range) =
                    (subject()?, from_value::<lsp_types::Range>(params["range"].clone())?);
                // A selection of whole lines ends at the start of the next.
                let span = subject.positions.span(range);
                let end = span.end() - u64::from(range.end.character == 0 && !span.is_empty());
                let lines = eus_reader::Span::new(span.start(), end);
                json!(subject.edits(&eus_analysis::format_lines(
                    subject.text(),
                    lines,
                    subject.project.settings()
                )))
            }
            Formatting::METHOD => json!(subject()?.formatted()?),
            DocumentSymbolRequest::METHOD => json!(subject()?.outline(self.client.nests_symbols)),
            CodeActionRequest::METHOD => {
                let range = from_value(params["range"].clone())?;
                let fixes = self.quick_fixes(&subject()?, range, &params["context"]["only"]);
                let command = |fix: &CodeAction| json!({"title": fix.title, "command": APPLY_FIX, "arguments": [fix.edit]});
                match self.client.takes_code_actions {
                    true => json!(fixes),
                    false => {
                        fixes.iter().filter(|_| self.client.applies_edits).map(command).collect()
                    }
                }
            }
            _ => {
                return Err(Refusal(
                    ErrorCode::MethodNotFound,
                    format!("`{method}` is not offered"),
                ));
            }
        })
    }

    fn subject(&self, params: &Value) -> Result<Subject<'_>, Refusal> {
        let uri: Url = from_value(params["textDocument"]["uri"].clone())?;
        let not_open = || Refusal(ErrorCode::RequestFailed, format!("{uri} is not open"));
        let (project, file) = self.workspace.file(&uri).ok_or_else(not_open)?;
        let positions =
            Positions::new(project.document(file).text().as_bytes(), self.client.columns);
        Ok(Subject { uri, project, file, positions })
    }

    fn locations(&self, places: &[Place]) -> Vec<Location> {
        let of_file = |places: &[Place]| {
            let uri = self.workspace.uri_of(places[0].document())?;
            let positions =
                Positions::new(places[0].document().text().as_bytes(), self.client.columns);
            Some(Vec::from_iter(
                places
                    .iter()
                    .map(|place| Location::new(uri.clone(), positions.range(place.span()))),
            ))
        };
        places
            .chunk_by(|one, other| std::ptr::eq(one.document(), other.document()))
            .filter_map(of_file)
            .flatten()
            .collect()
    }

    fn search(&mut self, query: &str) -> Vec<SymbolInformation> {
        let mut found: Vec<_> =
            self.workspace.all_projects().flat_map(|it| it.search(query, MOST_SYMBOLS)).collect();
        // Every project has the library.
        let mut seen = HashSet::new();
        found.retain(|(_, place)| seen.insert((place.document().path().to_owned(), place.span())));
        let symbol = |(entry, place): (Entry, Place)| {
            Some(shapes::flat_symbol(&entry, entry.detail(), self.locations(&[place]).pop()?))
        };
        found.into_iter().filter_map(symbol).collect()
    }

    fn quick_fixes(
        &self,
        subject: &Subject<'_>,
        range: lsp_types::Range,
        only: &Value,
    ) -> Vec<CodeAction> {
        let is_wanted = only
            .as_array()
            .is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix" || kind == ""));
        let lines = range.start.line..=range.end.line;
        let action = |finding: &eus_analysis::Finding| {
            let (fix, diagnostic) =
                (finding.fix()?, shapes::diagnostic(finding, &subject.uri, &subject.positions));
            let is_here = diagnostic.range.start.line <= *lines.end()
                && *lines.start() <= diagnostic.range.end.line;
            let changes = [(subject.uri.clone(), subject.edits(std::slice::from_ref(fix.edit())))];
            is_here.then(|| CodeAction {
                title: fix.title().into(),
                kind: Some(CodeActionKind::QUICKFIX),
                diagnostics: Some(vec![diagnostic]),
                edit: Some(WorkspaceEdit::new(changes.into())),
                is_preferred: Some(fix.is_certain()),
                ..CodeAction::default()
            })
        };
        self.workspace
            .findings(&subject.uri)
            .iter()
            .flatten()
            .filter(|_| is_wanted)
            .filter_map(action)
            .collect()
    }
}
