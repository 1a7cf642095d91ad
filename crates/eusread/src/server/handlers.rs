//! The answer to each request.

use std::collections::{HashMap, HashSet};

use eus_analysis::{Edit, Entry, FileId, Finding, Place, Project, Text};
use lsp_server::ErrorCode;
use lsp_types::request::*;
use lsp_types::{
    CodeAction, CodeActionKind, CompletionList, DocumentSymbolResponse, Hover, HoverContents,
    Location, Position, Range, SignatureHelp, SymbolInformation, TextEdit, Url, WorkspaceEdit,
};
use serde_json::{Value, from_value, json};

use super::capabilities::Client;
use super::positions::Positions;
use super::request_error::RequestError;
use super::{Server, to_protocol};

const MOST_COMPLETIONS: usize = 1000;
const MOST_SYMBOLS: usize = 500;

/// An open buffer that a request is about.
struct OpenFile<'a> {
    uri: Url,
    project: &'a Project,
    file: FileId,
    positions: Positions,
}

impl OpenFile<'_> {
    fn text(&self) -> &Text {
        self.project.document(self.file).text()
    }

    fn edits(&self, edits: &[Edit]) -> Vec<TextEdit> {
        edits.iter().map(|edit| to_protocol::text_edit(edit, &self.positions)).collect()
    }

    fn outline(&self, nests: bool) -> DocumentSymbolResponse {
        let entries = self.project.document(self.file).outline();
        if nests {
            let symbols =
                entries.iter().map(|entry| to_protocol::nested_symbol(entry, &self.positions));
            return DocumentSymbolResponse::Nested(symbols.collect());
        }
        let flat = |entry: &Entry, container: &str| {
            let location = Location::new(self.uri.clone(), self.positions.range(entry.span()));
            to_protocol::flat_symbol(entry, container, location)
        };
        let mut symbols = Vec::new();
        for entry in &entries {
            symbols.push(flat(entry, ""));
            symbols.extend(entry.members().iter().map(|member| flat(member, entry.name())));
        }
        DocumentSymbolResponse::Flat(symbols)
    }

    fn formatted(&self) -> Result<Vec<TextEdit>, RequestError> {
        match eus_analysis::format(self.text(), self.project.settings()) {
            Ok(formatted) => Ok(self.edits(formatted.edits())),
            Err(doubt) => {
                let line = self.positions.range(doubt.span()).start.line + 1;
                let message = format!("not formatted: line {line}: {}", doubt.message());
                Err(RequestError::new(ErrorCode::RequestFailed, message))
            }
        }
    }

    fn formatted_range(&self, range: Range) -> Vec<TextEdit> {
        let mut span = self.positions.span(range);
        // A selection of whole lines ends at the start of the next.
        if range.end.character == 0 && !span.is_empty() {
            span = eus_reader::Span::new(span.start(), span.end() - 1);
        }
        self.edits(&eus_analysis::format_lines(self.text(), span, self.project.settings()))
    }

    fn indented_line(&self, offset: usize) -> Vec<TextEdit> {
        let edit = eus_analysis::indent_line(self.text(), offset, self.project.settings());
        self.edits(edit.as_slice())
    }

    fn hover(&self, offset: usize, client: &Client) -> Option<Hover> {
        let (span, descriptions) = self.project.describe(self.file, offset)?;
        let contents = HoverContents::Markup(to_protocol::hover_text(&descriptions, client));
        Some(Hover { contents, range: Some(self.positions.range(span)) })
    }

    fn signature_help(&self, offset: usize, client: &Client) -> Option<SignatureHelp> {
        let found = self.project.signatures(self.file, offset);
        let signatures: Vec<_> =
            found.iter().map(|signature| to_protocol::signature(signature, client)).collect();
        let active_parameter = signatures.first()?.active_parameter;
        Some(SignatureHelp { signatures, active_signature: Some(0), active_parameter })
    }

    /// The fix of a finding, if that is on a line of `range`.
    fn quick_fix(&self, finding: &Finding, range: Range) -> Option<CodeAction> {
        let fix = finding.fix()?;
        let diagnostic = to_protocol::diagnostic(finding, &self.uri, &self.positions);
        let Range { start, end } = diagnostic.range;
        if range.end.line < start.line || end.line < range.start.line {
            return None;
        }
        let changes = [(self.uri.clone(), self.edits(std::slice::from_ref(fix.edit())))];
        Some(CodeAction {
            title: fix.title().into(),
            kind: Some(CodeActionKind::QUICKFIX),
            diagnostics: Some(vec![diagnostic]),
            edit: Some(WorkspaceEdit::new(changes.into())),
            is_preferred: Some(fix.is_certain()),
            ..CodeAction::default()
        })
    }

    fn completions(&self, offset: usize) -> CompletionList {
        let found = self.project.completions(self.file, offset);
        let range = self.positions.range(found.span());
        let shown = found.items().iter().take(MOST_COMPLETIONS);
        let items = shown
            .enumerate()
            .map(|(rank, item)| to_protocol::completion_item(item, rank, range))
            .collect();
        // After a package's colons there are other names, so the client must ask again.
        CompletionList { is_incomplete: true, items }
    }
}

impl Server {
    pub(super) fn answer(&mut self, method: &str, params: Value) -> Result<Value, RequestError> {
        let uri = from_value::<Url>(params["textDocument"]["uri"].clone()).ok();
        self.workspace.sync(uri.as_ref());
        Ok(match method {
            WorkspaceSymbolRequest::METHOD => {
                let query: String = from_value(params["query"].clone())?;
                json!(self.search(&query))
            }
            GotoDefinition::METHOD => {
                let (open_file, offset) = self.cursor(&params)?;
                json!(self.locations(&open_file.project.definitions_at(open_file.file, offset)))
            }
            References::METHOD => {
                let (open_file, offset) = self.cursor(&params)?;
                let with_definitions = params["context"]["includeDeclaration"] == true;
                let places =
                    open_file.project.references_at(open_file.file, offset, with_definitions);
                json!(self.locations(&places))
            }
            Rename::METHOD => json!(self.rename(&params)?),
            HoverRequest::METHOD => {
                let (open_file, offset) = self.cursor(&params)?;
                json!(open_file.hover(offset, &self.client))
            }
            Completion::METHOD => {
                let (open_file, offset) = self.cursor(&params)?;
                json!(open_file.completions(offset))
            }
            SignatureHelpRequest::METHOD => {
                let (open_file, offset) = self.cursor(&params)?;
                json!(open_file.signature_help(offset, &self.client))
            }
            OnTypeFormatting::METHOD | RangeFormatting::METHOD | Formatting::METHOD
                if uri.as_ref().is_some_and(|uri| self.workspace.is_excluded(uri)) =>
            {
                json!([])
            }
            OnTypeFormatting::METHOD => {
                let (open_file, offset) = self.cursor(&params)?;
                json!(open_file.indented_line(offset))
            }
            RangeFormatting::METHOD => {
                let open_file = self.open_file(&params)?;
                let range = from_value(params["range"].clone())?;
                json!(open_file.formatted_range(range))
            }
            Formatting::METHOD => json!(self.open_file(&params)?.formatted()?),
            DocumentSymbolRequest::METHOD => {
                json!(self.open_file(&params)?.outline(self.client.nests_symbols))
            }
            CodeActionRequest::METHOD => self.code_actions(&params)?,
            _ => {
                let message = format!("`{method}` is not offered");
                return Err(RequestError::new(ErrorCode::MethodNotFound, message));
            }
        })
    }

    fn rename(&self, params: &Value) -> Result<WorkspaceEdit, RequestError> {
        let (open_file, offset) = self.cursor(params)?;
        let new_name: String = from_value(params["newName"].clone())?;
        let places = open_file
            .project
            .rename(open_file.file, offset, &new_name)
            .map_err(|error| RequestError::new(ErrorCode::RequestFailed, error.to_string()))?;
        let mut changes = HashMap::<_, Vec<_>>::new();
        for Location { uri, range } in self.locations(&places) {
            changes.entry(uri).or_default().push(TextEdit::new(range, new_name.clone()));
        }
        Ok(WorkspaceEdit::new(changes))
    }

    /// The buffer of a request, and the offset of its position.
    fn cursor(&self, params: &Value) -> Result<(OpenFile<'_>, usize), RequestError> {
        let position: Position = from_value(params["position"].clone())?;
        let open_file = self.open_file(params)?;
        let offset = open_file.positions.offset(position);
        Ok((open_file, offset))
    }

    fn open_file(&self, params: &Value) -> Result<OpenFile<'_>, RequestError> {
        let uri: Url = from_value(params["textDocument"]["uri"].clone())?;
        let not_open = || RequestError::new(ErrorCode::RequestFailed, format!("{uri} is not open"));
        let (project, file) = self.workspace.file(&uri).ok_or_else(not_open)?;
        let positions =
            Positions::new(project.document(file).text().as_bytes(), self.client.columns);
        Ok(OpenFile { uri, project, file, positions })
    }

    fn locations(&self, places: &[Place]) -> Vec<Location> {
        let mut locations = Vec::new();
        for of_file in places.chunk_by(|one, other| std::ptr::eq(one.document(), other.document()))
        {
            let document = of_file[0].document();
            let Some(uri) = self.workspace.uri_of(document) else { continue };
            let positions = Positions::new(document.text().as_bytes(), self.client.columns);
            for place in of_file {
                locations.push(Location::new(uri.clone(), positions.range(place.span())));
            }
        }
        locations
    }

    fn search(&mut self, query: &str) -> Vec<SymbolInformation> {
        let mut found: Vec<_> = self
            .workspace
            .all_projects()
            .flat_map(|project| project.search(query, MOST_SYMBOLS))
            .collect();
        // Every project has the library.
        let mut seen = HashSet::new();
        found.retain(|(_, place)| seen.insert((place.document().path().to_owned(), place.span())));
        let symbol = |(entry, place): (Entry, Place)| {
            Some(to_protocol::flat_symbol(&entry, entry.detail(), self.locations(&[place]).pop()?))
        };
        found.into_iter().filter_map(symbol).collect()
    }

    fn code_actions(&self, params: &Value) -> Result<Value, RequestError> {
        let range = from_value(params["range"].clone())?;
        let open_file = self.open_file(params)?;
        let wants_fixes = params["context"]["only"]
            .as_array()
            .is_none_or(|kinds| kinds.iter().any(|kind| kind == "quickfix" || kind == ""));
        let can_take_fixes = self.client.takes_code_actions || self.client.applies_edits;
        if !wants_fixes || !can_take_fixes {
            return Ok(json!([]));
        }
        let findings = self.workspace.findings(&open_file.uri).unwrap_or_default();
        let fixes = findings.iter().filter_map(|finding| open_file.quick_fix(finding, range));
        if self.client.takes_code_actions {
            return Ok(json!(fixes.collect::<Vec<_>>()));
        }
        Ok(fixes.map(to_protocol::fix_as_command).collect())
    }
}
