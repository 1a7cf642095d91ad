//! What the client can do, and what the server offers it.
//!
//! Its parameters are read as plain JSON, since the protocol says to pass over unknown values.

use std::collections::HashSet;
use std::path::PathBuf;

use lsp_server::Request;
use lsp_types::{PositionEncodingKind, TextDocumentSyncKind, Url};
use serde_json::{Value, json};

use super::positions::Columns;

/// The command that stands for a quick fix, where a client knows no code actions.
pub(super) const APPLY_FIX: &str = "eusread.applyFix";
const SOURCES: [&str; 5] = ["**/*.l", "**/*.msg", "**/*.srv", "**/*.action", "**/eusread.toml"];

pub(super) struct Client {
    pub(super) columns: Columns,
    pub(super) reads_markdown: bool,
    pub(super) nests_symbols: bool,
    pub(super) takes_label_offsets: bool,
    pub(super) takes_code_actions: bool,
    pub(super) applies_edits: bool,
    pub(super) watches_files: bool,
    encoding: PositionEncodingKind,
    watched: HashSet<String>,
}

fn items(list: &Value) -> impl Iterator<Item = &Value> {
    list.as_array().into_iter().flatten()
}

fn path_of(uri: &Value) -> Option<PathBuf> {
    Url::parse(uri.as_str()?).ok()?.to_file_path().ok()
}

pub(super) fn paths_of(folders: &Value) -> Vec<PathBuf> {
    items(folders).filter_map(|folder| path_of(&folder["uri"])).collect()
}

/// Older clients send only a root.
pub(super) fn folders(params: &Value) -> Vec<PathBuf> {
    let folders = paths_of(&params["workspaceFolders"]);
    if folders.is_empty() { Vec::from_iter(path_of(&params["rootUri"])) } else { folders }
}

impl Client {
    pub(super) fn new(params: &Value) -> Self {
        let all = &params["capabilities"];
        let offered = items(&all["general"]["positionEncodings"])
            .filter_map(|name| Some(name.as_str()?.to_owned().into()));
        let (columns, encoding) = Columns::negotiate(&Vec::from_iter(offered));
        let text = &all["textDocument"];
        let watching = &all["workspace"]["didChangeWatchedFiles"];
        let parameter = &text["signatureHelp"]["signatureInformation"]["parameterInformation"];
        let format = items(&text["hover"]["contentFormat"])
            .find(|format| *format == "markdown" || *format == "plaintext");
        Client {
            columns,
            encoding,
            reads_markdown: format.is_some_and(|format| format == "markdown"),
            nests_symbols: text["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            takes_label_offsets: parameter["labelOffsetSupport"] == true,
            takes_code_actions: text["codeAction"]["codeActionLiteralSupport"].is_object(),
            applies_edits: all["workspace"]["applyEdit"] == true,
            watches_files: watching["dynamicRegistration"] == true,
            watched: HashSet::new(),
        }
    }

    /// The answer to `initialize`.
    pub(super) fn offer(&self) -> Value {
        let actions = if self.takes_code_actions {
            json!({"codeActionKinds": ["quickfix"]})
        } else {
            json!(true)
        };
        json!({
            "serverInfo": {"name": "eusread", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": self.encoding,
                "textDocumentSync": {
                    "openClose": true,
                    "change": TextDocumentSyncKind::INCREMENTAL,
                    "save": true,
                },
                "codeActionProvider": actions,
                "executeCommandProvider": {"commands": [APPLY_FIX]},
                "completionProvider": {"triggerCharacters": [":"]},
                "signatureHelpProvider": {"triggerCharacters": [" "]},
                "documentOnTypeFormattingProvider": {"firstTriggerCharacter": "\n"},
                "documentFormattingProvider": true,
                "documentRangeFormattingProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "renameProvider": true,
                "hoverProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            },
        })
    }

    /// Asks to be told of changes to sources and `baselines`, if the client can and has not been
    /// asked yet.
    pub(super) fn watch_request(&mut self, baselines: &[PathBuf]) -> Option<Request> {
        if !self.watches_files {
            return None;
        }
        let escaped = |letter: char| {
            if "*?[{".contains(letter) { format!("[{letter}]") } else { letter.into() }
        };
        let names = baselines.iter().filter_map(|path| path.file_name()?.to_str());
        let names =
            names.map(|name| format!("**/{}", name.chars().map(escaped).collect::<String>()));
        let id = self.watched.len();
        let mut watchers = Vec::new();
        for pattern in SOURCES.map(String::from).into_iter().chain(names) {
            if self.watched.insert(pattern.clone()) {
                watchers.push(json!({"globPattern": pattern}));
            }
        }
        if watchers.is_empty() {
            return None;
        }
        let registration = json!({
            "id": format!("files-{id}"),
            "method": "workspace/didChangeWatchedFiles",
            "registerOptions": {"watchers": watchers},
        });
        let params = json!({"registrations": [registration]});
        Some(Request::new((id as i32).into(), "client/registerCapability".into(), params))
    }
}
