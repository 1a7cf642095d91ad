//! The language server: the protocol around `eus-analysis`.

mod capabilities;
mod handlers;
mod positions;
mod request_error;
mod to_protocol;
mod transport;
mod workspace;

use std::collections::HashMap;
use std::io::{self, Write};
use std::panic::{self, AssertUnwindSafe};
use std::path::PathBuf;

use capabilities::Client;
use eus_runtime::Library;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self, Notification as _};
use lsp_types::{
    Diagnostic, DidChangeTextDocumentParams, DidCloseTextDocumentParams, DidOpenTextDocumentParams,
    LogMessageParams, MessageType, PublishDiagnosticsParams, ShowMessageParams, Url,
};
use positions::Positions;
use request_error::RequestError;
use serde_json::{Value, from_value, json};
use workspace::{Workspace, with_plain_line_ends};

use crate::{Status, report};

/// What the client was last told of a buffer.
#[derive(Clone, PartialEq)]
struct Published {
    version: i32,
    diagnostics: Vec<Diagnostic>,
}

struct Server {
    client: Client,
    workspace: Workspace,
    published: HashMap<Url, Published>,
    /// The buffers whose findings may have changed, the most urgent last.
    to_lint: Vec<Url>,
    is_shut_down: bool,
    edits_asked_for: usize,
}

fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

fn notify<N: notification::Notification>(params: N::Params) -> io::Result<()> {
    send(Notification::new(N::METHOD.into(), params))
}

fn respond(id: RequestId, answer: Result<Value, RequestError>) -> io::Result<()> {
    send(match answer {
        Ok(result) => Response::new_ok(id, result),
        Err(RequestError { code, message }) => Response::new_err(id, code as i32, message),
    })
}

/// The protocol wants a null id here, which `Response` cannot have.
fn refuse_body(cause: &str) -> io::Result<()> {
    let error = json!({"code": ErrorCode::ParseError as i32, "message": cause});
    let body = json!({"jsonrpc": "2.0", "id": null, "error": error}).to_string();
    let mut output = io::stdout().lock();
    write!(output, "Content-Length: {}\r\n\r\n{body}", body.len())?;
    output.flush()
}

/// As the protocol asks, the status is 1 unless the client has shut the server down.
pub(crate) fn serve(library: Library) -> io::Result<Status> {
    let messages = transport::listen();
    let mut server: Option<Server> = None;
    loop {
        // Findings wait until no edit does.
        let message = match (messages.try_recv().ok(), &mut server) {
            (None, Some(server)) if !server.to_lint.is_empty() => {
                server.publish_next()?;
                continue;
            }
            (waiting, _) => waiting.or_else(|| messages.recv().ok()),
        };
        let message = match message {
            None => break,
            Some(Err(error)) => return Ok(report::io_failure("<stdin>", &error)),
            Some(Ok(Err(cause))) => {
                refuse_body(&cause)?;
                continue;
            }
            Some(Ok(Ok(message))) => message,
        };
        match (message, &mut server) {
            (Message::Notification(notice), _) if notice.method == notification::Exit::METHOD => {
                break;
            }
            (Message::Notification(notice), Some(server)) => server.handle_notification(notice)?,
            (Message::Request(request), Some(server)) => server.handle_request(request)?,
            (Message::Request(request), None) if request.method == "initialize" => {
                let server = server.insert(Server::new(&request.params, library.clone()));
                respond(request.id, Ok(server.client.offer()))?;
            }
            (Message::Request(request), None) => {
                let error =
                    RequestError::new(ErrorCode::ServerNotInitialized, "`initialize` comes first");
                respond(request.id, Err(error))?;
            }
            _ => {}
        }
    }
    let is_shut_down = server.is_some_and(|server| server.is_shut_down);
    Ok(if is_shut_down { Status::Fine } else { Status::FaultyInput })
}

impl Server {
    fn new(params: &Value, library: Library) -> Self {
        Server {
            client: Client::new(params),
            workspace: Workspace::new(library, capabilities::folders(params)),
            published: HashMap::new(),
            to_lint: Vec::new(),
            is_shut_down: false,
            edits_asked_for: 0,
        }
    }

    fn handle_request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        if self.is_shut_down || method == "initialize" {
            let message = format!("it is too late for `{method}`");
            return respond(id, Err(RequestError::new(ErrorCode::InvalidRequest, message)));
        }
        if method == "shutdown" {
            // Whoever sends everything at once still gets the findings.
            while !self.to_lint.is_empty() {
                self.publish_next()?;
            }
            self.is_shut_down = true;
            return respond(id, Ok(Value::Null));
        }
        if method == "workspace/executeCommand" && params["command"] == capabilities::APPLY_FIX {
            self.edits_asked_for += 1;
            let name = format!("edit-{}", self.edits_asked_for).into();
            let edit = json!({"edit": params["arguments"][0]});
            send(Request::new(name, "workspace/applyEdit".into(), edit))?;
            return respond(id, Ok(Value::Null));
        }
        // The findings of an edit come before the answers about it.
        if !self.to_lint.is_empty() {
            self.publish_next()?;
        }
        let answer = panic::catch_unwind(AssertUnwindSafe(|| self.answer(&method, params)));
        let failure =
            || RequestError::new(ErrorCode::InternalError, format!("`{method}` has failed"));
        respond(id, answer.unwrap_or_else(|_| Err(failure())))
    }

    fn handle_notification(
        &mut self,
        Notification { method, params }: Notification,
    ) -> io::Result<()> {
        match self.apply(&method, params) {
            Ok(outcome) => outcome,
            Err(error) => {
                let message = format!("`{method}` is ignored: {error}");
                let params = LogMessageParams { typ: MessageType::ERROR, message };
                notify::<notification::LogMessage>(params)
            }
        }
    }

    /// The outer error is about faulty parameters, and the inner one about writing.
    fn apply(&mut self, method: &str, params: Value) -> serde_json::Result<io::Result<()>> {
        use notification::{
            DidChangeTextDocument, DidChangeWatchedFiles, DidChangeWorkspaceFolders,
            DidCloseTextDocument, DidOpenTextDocument, DidSaveTextDocument, Initialized,
        };
        match method {
            Initialized::METHOD => return Ok(self.watch(&self.workspace.all_baselines())),
            DidOpenTextDocument::METHOD => self.open(from_value(params)?),
            DidChangeTextDocument::METHOD => self.change(from_value(params)?),
            DidCloseTextDocument::METHOD => return Ok(self.close(from_value(params)?)),
            DidChangeWorkspaceFolders::METHOD => {
                let removed = capabilities::paths_of(&params["event"]["removed"]);
                self.workspace.folders.retain(|folder| !removed.contains(folder));
                self.workspace.folders.extend(capabilities::paths_of(&params["event"]["added"]));
                self.workspace.refresh();
                self.schedule_linting(None);
            }
            DidSaveTextDocument::METHOD | DidChangeWatchedFiles::METHOD => {
                self.workspace.refresh();
                self.schedule_linting(None);
            }
            _ => {}
        }
        Ok(Ok(()))
    }

    /// What one file defines changes the findings of the others, so all buffers are linted.
    fn schedule_linting(&mut self, first: Option<&Url>) {
        self.to_lint = self.workspace.buffers.keys().cloned().collect();
        self.to_lint.sort_by_key(|uri| Some(uri) == first);
    }

    fn watch(&mut self, baselines: &[PathBuf]) -> io::Result<()> {
        match self.client.watch_request(baselines) {
            Some(request) => send(request),
            None => Ok(()),
        }
    }

    fn open(&mut self, params: DidOpenTextDocumentParams) {
        let file = params.text_document;
        // A client that cannot watch files does not say when they change.
        if !self.client.watches_files {
            self.workspace.refresh();
        }
        self.published.remove(&file.uri);
        self.workspace.open(file.uri.clone(), &file.text, file.version);
        self.schedule_linting(Some(&file.uri));
    }

    fn change(&mut self, params: DidChangeTextDocumentParams) {
        let file = params.text_document;
        if let Some(buffer) = self.workspace.buffers.get_mut(&file.uri) {
            let mut text = ropey::Rope::from_str(&buffer.text);
            for change in params.content_changes {
                let range = match change.range {
                    Some(range) => self.client.columns.characters(&text, range),
                    None => 0..text.len_chars(),
                };
                text.remove(range.clone());
                text.insert(range.start, &with_plain_line_ends(&change.text));
            }
            buffer.text = text.into();
            buffer.version = file.version;
            buffer.is_changed = true;
        }
        self.schedule_linting(Some(&file.uri));
    }

    fn close(&mut self, params: DidCloseTextDocumentParams) -> io::Result<()> {
        let uri = params.text_document.uri;
        self.workspace.close(&uri);
        self.published.remove(&uri);
        self.schedule_linting(None);
        let cleared = PublishDiagnosticsParams::new(uri, Vec::new(), None);
        notify::<notification::PublishDiagnostics>(cleared)
    }

    fn publish_next(&mut self) -> io::Result<()> {
        let Some(uri) = self.to_lint.pop() else { return Ok(()) };
        self.workspace.sync(Some(&uri));
        self.watch(&self.workspace.loaded_baselines())?;
        for message in std::mem::take(&mut self.workspace.settings_errors) {
            let params = ShowMessageParams { typ: MessageType::ERROR, message };
            notify::<notification::ShowMessage>(params)?;
        }
        let Some(buffer) = self.workspace.buffers.get(&uri) else { return Ok(()) };
        let Some(findings) = self.workspace.findings(&uri) else { return Ok(()) };
        let positions = Positions::new(buffer.text.as_bytes(), self.client.columns);
        let diagnostics = findings
            .iter()
            .map(|finding| to_protocol::diagnostic(finding, &uri, &positions))
            .collect();
        let now = Published { version: buffer.version, diagnostics };
        if self.published.get(&uri) == Some(&now) {
            return Ok(());
        }
        self.published.insert(uri.clone(), now.clone());
        let params = PublishDiagnosticsParams::new(uri, now.diagnostics, Some(now.version));
        notify::<notification::PublishDiagnostics>(params)
    }
}
