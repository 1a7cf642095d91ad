//! What the client can do, and what the server offers it.

use std::path::PathBuf;

use lsp_server::Request;
use lsp_types::{InitializeParams, MarkupKind, PositionEncodingKind, WorkspaceFolder};
use serde_json::{Value, json};

use super::positions::Columns;

pub(super) struct Client {
    pub(super) columns: Columns,
    pub(super) reads_markdown: bool,
    pub(super) nests_symbols: bool,
    pub(super) takes_label_offsets: bool,
    encoding: PositionEncodingKind,
    watches_files: bool,
}

pub(super) fn paths_of(folders: &[WorkspaceFolder]) -> Vec<PathBuf> {
    folders.iter().filter_map(|folder| folder.uri.to_file_path().ok()).collect()
}

pub(super) fn folders(params: &InitializeParams) -> Vec<PathBuf> {
    #[expect(deprecated, reason = "older clients send only this")]
    let root = params.root_uri.iter().filter_map(|root| root.to_file_path().ok());
    params.workspace_folders.as_deref().filter(|it| !it.is_empty()).map_or_else(|| root.collect(), paths_of)
}

impl Client {
    pub(super) fn new(params: &InitializeParams) -> Self {
        let offered = params.capabilities.general.as_ref().and_then(|general| general.position_encodings.as_deref());
        let (columns, encoding) = Columns::agree(offered.unwrap_or_default());
        let all = json!(params.capabilities);
        let (text, watching) = (&all["textDocument"], &all["workspace"]["didChangeWatchedFiles"]);
        let parameter = &text["signatureHelp"]["signatureInformation"]["parameterInformation"];
        Client {
            columns,
            encoding,
            reads_markdown: text["hover"]["contentFormat"][0] == json!(MarkupKind::Markdown),
            nests_symbols: text["documentSymbol"]["hierarchicalDocumentSymbolSupport"] == true,
            takes_label_offsets: parameter["labelOffsetSupport"] == true,
            watches_files: watching["dynamicRegistration"] == true,
        }
    }

    /// The answer to `initialize`.
    pub(super) fn offer(&self) -> Value {
        json!({
            "serverInfo": {"name": "eusread", "version": env!("CARGO_PKG_VERSION")},
            "capabilities": {
                "positionEncoding": self.encoding,
                "textDocumentSync": {"openClose": true, "change": lsp_types::TextDocumentSyncKind::INCREMENTAL, "save": true},
                "codeActionProvider": {"codeActionKinds": ["quickfix"]},
                "completionProvider": {"triggerCharacters": [":"]},
                "signatureHelpProvider": {"triggerCharacters": [" "]},
                "documentOnTypeFormattingProvider": {"firstTriggerCharacter": "\n"},
                "documentFormattingProvider": true,
                "documentRangeFormattingProvider": true,
                "definitionProvider": true,
                "referencesProvider": true,
                "hoverProvider": true,
                "documentSymbolProvider": true,
                "workspaceSymbolProvider": true,
                "workspace": {"workspaceFolders": {"supported": true, "changeNotifications": true}},
            },
        })
    }

    /// Asks to be told when files change, if the client can do that.
    pub(super) fn watch_request(&self) -> Option<Request> {
        let watchers = ["**/*.l", "**/*.msg", "**/*.srv", "**/*.action", "**/eusread.toml"];
        let options = json!({"watchers": watchers.map(|pattern| json!({"globPattern": pattern}))});
        let registration =
            json!({"id": "files", "method": "workspace/didChangeWatchedFiles", "registerOptions": options});
        let params = json!({"registrations": [registration]});
        self.watches_files.then(|| Request::new(0.into(), "client/registerCapability".into(), params))
    }
}
