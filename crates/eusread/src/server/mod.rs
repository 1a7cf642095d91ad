//! The language server: the protocol around `eus-analysis`.

mod answers;
mod capabilities;
mod positions;
mod shapes;
mod transport;
mod workspace;

use std::collections::HashMap;
use std::io;
use std::panic::{self, AssertUnwindSafe};

use capabilities::Client;
use eus_runtime::Library;
use lsp_server::{ErrorCode, Message, Notification, Request, RequestId, Response};
use lsp_types::notification::{self as told, Notification as _};
use lsp_types::{
    Diagnostic, DidChangeTextDocumentParams, MessageType, PublishDiagnosticsParams,
    ShowMessageParams, Url,
};
use positions::Positions;
use serde_json::{Value, json};
use workspace::{Workspace, with_plain_line_ends};

use crate::{Status, report};

/// Why a request has no answer.
struct Refusal(ErrorCode, String);

impl From<serde_json::Error> for Refusal {
    fn from(error: serde_json::Error) -> Self {
        Refusal(ErrorCode::InvalidParams, error.to_string())
    }
}

struct Server {
    client: Client,
    workspace: Workspace,
    /// The version and the findings that each buffer was last told.
    published: HashMap<Url, (i32, Vec<Diagnostic>)>,
    /// The buffers whose findings may have changed, the most urgent last.
    to_lint: Vec<Url>,
    is_shut_down: bool,
    edits_asked_for: usize,
}

fn send(message: impl Into<Message>) -> io::Result<()> {
    message.into().write(&mut io::stdout().lock())
}

fn notify<N: told::Notification>(params: N::Params) -> io::Result<()> {
    send(Notification::new(N::METHOD.into(), params))
}

fn respond(id: RequestId, answer: Result<Value, Refusal>) -> io::Result<()> {
    send(match answer {
        Ok(result) => Response::new_ok(id, result),
        Err(Refusal(code, message)) => Response::new_err(id, code as i32, message),
    })
}

/// The protocol wants a null id here, which `Response` cannot have.
fn refuse_body(cause: &str) -> io::Result<()> {
    let body = json!({"jsonrpc": "2.0", "id": null, "error": {"code": ErrorCode::ParseError as i32, "message": cause}});
    let (body, mut output) = (body.to_string(), io::stdout().lock());
    io::Write::write_all(
        &mut output,
        format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes(),
    )?;
    io::Write::flush(&mut output)
}

/// As the protocol asks, the status is 1 unless the client has shut the server down.
pub(crate) fn serve(library: Library) -> io::Result<Status> {
    let (messages, mut server) = (transport::listen(), None::<Server>);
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
            Some(Ok(message)) => message,
        };
        match (message, &mut server) {
            (Err(cause), _) => refuse_body(&cause)?,
            (Ok(Message::Notification(told)), _) if told.method == told::Exit::METHOD => break,
            (Ok(Message::Notification(told)), Some(server)) => server.take(told)?,
            (Ok(Message::Request(request)), Some(server)) => server.answer_request(request)?,
            (Ok(Message::Request(Request { id, method, params })), None)
                if method == "initialize" =>
            {
                respond(
                    id,
                    Ok(server.insert(Server::new(&params, library.clone())).client.offer()),
                )?;
            }
            (Ok(Message::Request(request)), None) => {
                respond(
                    request.id,
                    Err(Refusal(
                        ErrorCode::ServerNotInitialized,
                        "`initialize` comes first".into(),
                    )),
                )?;
            }
            (Ok(_), _) => {}
        }
    }
    Ok(if server.is_some_and(|server| server.is_shut_down) {
        Status::Fine
    } else {
        Status::FaultyInput
    })
}

impl Server {
    fn new(params: &Value, library: Library) -> Self {
        let (client, workspace) =
            (Client::new(params), Workspace::new(library, capabilities::folders(params)));
        Server {
            client,
            workspace,
            published: HashMap::new(),
            to_lint: Vec::new(),
            is_shut_down: false,
            edits_asked_for: 0,
        }
    }

    fn answer_request(&mut self, Request { id, method, params }: Request) -> io::Result<()> {
        if self.is_shut_down || method == "initialize" {
            return respond(
                id,
                Err(Refusal(ErrorCode::InvalidRequest, format!("it is too late for `{method}`"))),
            );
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
            send(Request::new(
                name,
                "workspace/applyEdit".into(),
                json!({"edit": params["arguments"][0]}),
            ))?;
            return respond(id, Ok(Value::Null));
        }
        // The findings of an edit come before the answers about it.
        if !self.to_lint.is_empty() {
            self.publish_next()?;
        }
        let answer = panic::catch_unwind(AssertUnwindSafe(|| self.answer(&method, params)));
        respond(
            id,
            answer.unwrap_or_else(|_| {
                Err(Refusal(ErrorCode::InternalError, format!("`{method}` has failed")))
            }),
        )
    }

    fn take(&mut self, Notification { method, params }: Notification) -> io::Result<()> {
        match self.apply(&method, params) {
            Ok(outcome) => outcome,
            Err(error) => {
                let message = format!("`{method}` is ignored: {error}");
                notify::<told::LogMessage>(lsp_types::LogMessageParams {
                    typ: MessageType::ERROR,
                    message,
                })
            }
        }
    }

    fn apply(&mut self, method: &str, params: Value) -> serde_json::Result<io::Result<()>> {
        let (mut touched, mut outcome) = (None, Ok(()));
        match method {
            told::Initialized::METHOD => {
                return Ok(self
                    .client
                    .watch_request(&self.workspace.baselines(true))
                    .map_or(Ok(()), send));
            }
            told::DidOpenTextDocument::METHOD => {
                let file = serde_json::from_value::<lsp_types::DidOpenTextDocumentParams>(params)?
                    .text_document;
                // A client that cannot watch files does not say when they change.
                if !self.client.watches_files {
                    self.workspace.refresh();
                }
                self.published.remove(&file.uri);
                self.workspace.open(file.uri.clone(), &file.text, file.version);
                touched = Some(file.uri);
            }
            told::DidChangeTextDocument::METHOD => {
                touched = Some(self.change(serde_json::from_value(params)?))
            }
            told::DidCloseTextDocument::METHOD => {
                let uri = serde_json::from_value::<lsp_types::DidCloseTextDocumentParams>(params)?
                    .text_document
                    .uri;
                self.workspace.close(&uri);
                self.published.remove(&uri);
                outcome = notify::<told::PublishDiagnostics>(PublishDiagnosticsParams::new(
                    uri,
                    Vec::new(),
                    None,
                ));
            }
            told::DidChangeWorkspaceFolders::METHOD => {
                let removed = capabilities::paths_of(&params["event"]["removed"]);
                self.workspace.folders.retain(|folder| !removed.contains(folder));
                self.workspace.folders.extend(capabilities::paths_of(&params["event"]["added"]));
                self.workspace.refresh();
            }
            told::DidSaveTextDocument::METHOD | told::DidChangeWatchedFiles::METHOD => {
                self.workspace.refresh()
            }
            _ => return Ok(Ok(())),
        }
        // What one file defines changes the findings of the others.
        self.to_lint = self.workspace.buffers.keys().cloned().collect();
        self.to_lint.sort_by_key(|uri| Some(uri) == touched.as_ref());
        Ok(outcome)
    }

    fn change(
        &mut self,
        DidChangeTextDocumentParams { text_document, content_changes }: DidChangeTextDocumentParams,
    ) -> Url {
        if let Some(buffer) = self.workspace.buffers.get_mut(&text_document.uri) {
            let mut text = ropey::Rope::from_str(&buffer.text);
            for change in content_changes {
                let range = change
                    .range
                    .map_or(0..text.len_chars(), |it| self.client.columns.characters(&text, it));
                text.remove(range.clone());
                text.insert(range.start, &with_plain_line_ends(&change.text));
            }
            buffer.text = text.into();
            (buffer.version, buffer.is_changed) = (text_document.version, true);
        }
        text_document.uri
    }

    fn publish_next(&mut self) -> io::Result<()> {
        let Some(uri) = self.to_lint.pop() else { return Ok(()) };
        self.workspace.settle(Some(&uri));
        self.client.watch_request(&self.workspace.baselines(false)).map(send).transpose()?;
        for message in std::mem::take(&mut self.workspace.complaints) {
            notify::<told::ShowMessage>(ShowMessageParams { typ: MessageType::ERROR, message })?;
        }
        let Some((buffer, findings)) =
            self.workspace.buffers.get(&uri).zip(self.workspace.findings(&uri))
        else {
            return Ok(());
        };
        let positions = Positions::new(buffer.text.as_bytes(), self.client.columns);
        let now = (
            buffer.version,
            Vec::from_iter(findings.iter().map(|it| shapes::diagnostic(it, &uri, &positions))),
        );
        if self.published.insert(uri.clone(), now.clone()).as_ref() == Some(&now) {
            return Ok(());
        }
        notify::<told::PublishDiagnostics>(PublishDiagnosticsParams::new(uri, now.1, Some(now.0)))
    }
}
