//! `eusread lsp`: the corners of the protocol, and a real editor.

use std::process::Command;

use serde_json::{Value, json};

use super::{Folder, eusread};

const URI: &str = "untitled:draft";

fn framed(body: impl ToString) -> String {
    format!("Content-Length: {}\r\n\r\n{}", body.to_string().len(), body.to_string())
}

pub(super) fn told(method: &str, params: Value) -> String {
    framed(json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

pub(super) fn asked(id: u32, method: &str, params: Value) -> String {
    framed(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))
}

pub(super) fn opened(uri: &str, text: &str) -> String {
    let document = json!({"uri": uri, "languageId": "euslisp", "version": 1, "text": text});
    told("textDocument/didOpen", json!({"textDocument": document}))
}

pub(super) fn answer(said: &[Value], id: u32) -> &Value {
    &said.iter().find(|it| it["id"] == id && it["method"].is_null()).unwrap()["result"]
}

/// All that the server says about one buffer.
fn talk(encoding: &str, text: &str, messages: &[String]) -> Vec<Value> {
    let start = json!({"capabilities": {"general": {"positionEncodings": [encoding]}}});
    session(start, &[&[opened(URI, text)], messages].concat())
}

pub(super) fn session(start: Value, messages: &[String]) -> Vec<Value> {
    let end = asked(99, "shutdown", Value::Null) + &told("exit", Value::Null);
    let outcome = eusread(&["lsp"], asked(0, "initialize", start) + &messages.concat() + &end);
    assert_eq!((outcome.status, &*outcome.stderr), (0, ""));
    let bodies = outcome
        .stdout
        .split("Content-Length: ")
        .filter_map(|message| message.split_once("\r\n\r\n"));
    bodies.map(|(_, body)| serde_json::from_str(body).unwrap()).collect()
}

fn last_findings(said: &[Value]) -> &Value {
    let last = said.iter().rfind(|message| message["method"] == "textDocument/publishDiagnostics");
    &last.unwrap()["params"]["diagnostics"]
}

#[test]
fn columns_are_counted_as_the_client_asks() {
    for (encoding, column) in [("utf-8", 17), ("utf-16", 13), ("utf-32", 12)] {
        let text = "(list 1)\r\n(list \"腕🤖\" (lenght nil))";
        let start = json!({"line": 1, "character": column});
        assert_eq!(
            last_findings(&talk(encoding, text, &[]))[0]["range"]["start"],
            start,
            "{encoding}"
        );
        let end = json!({"line": 1, "character": column + 6});
        let change = json!({"range": {"start": start, "end": end}, "text": "length"});
        let edit = json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change]});
        assert_eq!(
            last_findings(&talk(encoding, text, &[told("textDocument/didChange", edit)])),
            &json!([])
        );
    }
}

#[test]
fn bad_messages_are_refused_and_the_server_goes_on() {
    let at = |uri: &str, line: u32| {
        let position = json!({"line": line, "character": 2});
        json!({"textDocument": {"uri": uri}, "position": position})
    };
    let messages = [
        framed("{oops"),
        told("textDocument/didChange", json!(3)),
        asked(1, "textDocument/foldingRange", json!({})),
        asked(2, "textDocument/hover", json!({})),
        asked(3, "textDocument/hover", at("untitled:other", 0)),
        asked(4, "textDocument/hover", at(URI, 500)),
        asked(5, "textDocument/hover", at(URI, 0)),
    ];
    let said = talk("utf-16", "#d180 ", &messages);
    assert_eq!(
        Vec::from_iter(said.iter().filter_map(|it| it["error"]["code"].as_i64())),
        [-32700, -32601, -32602, -32803]
    );
    assert!(
        said.iter().any(|it| it["id"] == 5 && it["result"].to_string().contains("3.14159")),
        "{said:?}"
    );
    assert_eq!(eusread(&["lsp"], told("exit", Value::Null)).status, 1);
}

#[test]
fn unknown_values_are_passed_over() {
    let hover = json!({"contentFormat": ["asciidoc", "markdown"]});
    let start = json!({"trace": "compact", "capabilities": {"textDocument": {"hover": hover}}});
    let at = json!({"textDocument": {"uri": URI}, "position": {"line": 0, "character": 2}});
    let said = session(start, &[opened(URI, "(car nil)"), asked(1, "textDocument/hover", at)]);
    assert_eq!(answer(&said, 1)["contents"]["kind"], "markdown");
}

#[test]
fn a_fix_comes_in_the_form_that_the_client_knows() {
    let origin = json!({"line": 0, "character": 0});
    let about = json!({
        "textDocument": {"uri": URI},
        "range": {"start": origin, "end": origin},
        "context": {"diagnostics": []},
    });
    let messages = [opened(URI, "(lenght nil)"), asked(1, "textDocument/codeAction", about)];
    let fixes = |capabilities| {
        answer(&session(json!({"capabilities": capabilities}), &messages), 1).clone()
    };
    assert_eq!(fixes(json!({})), json!([]));
    let literal = fixes(json!({"textDocument": {"codeAction": {"codeActionLiteralSupport": {}}}}));
    assert_eq!(literal[0]["edit"]["changes"][URI][0]["newText"], "length");
    let command = fixes(json!({"workspace": {"applyEdit": true}}))[0].clone();
    let said = session(json!({}), &[asked(1, "workspace/executeCommand", command)]);
    assert_eq!(
        (&said[1]["method"], &said[1]["params"]["edit"]),
        (&json!("workspace/applyEdit"), &literal[0]["edit"])
    );
}

#[test]
fn the_baseline_is_watched() {
    let folder = Folder::with(&[("eusread.toml", "baseline = 'known[1].json'")]);
    let uri = format!("file://{}", folder.path("").display());
    let capabilities =
        json!({"workspace": {"didChangeWatchedFiles": {"dynamicRegistration": true}}});
    for (root, then) in
        [(json!(uri), String::new()), (Value::Null, opened(&format!("{uri}a.l"), ""))]
    {
        let said = session(
            json!({"rootUri": root, "capabilities": capabilities}),
            &[told("initialized", json!({})), then],
        );
        assert_eq!(json!(said).to_string().matches("**/known[[]1].json").count(), 1);
    }
}

#[test]
fn each_change_sees_those_before_it() {
    let change = |[line, from, to]: [u32; 3], text: &str| {
        let start = json!({"line": line, "character": from});
        let end = json!({"line": line, "character": to});
        json!({"range": {"start": start, "end": end}, "text": text})
    };
    let changes = [
        change([0, 3, 99], "\r\n(lenght"),
        change([9, 0, 0], " nil)"),
        change([1, 0, 0], "'\u{2028}\n"),
    ];
    let edit = json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": changes});
    let said = talk("utf-16", "nil car", &[told("textDocument/didChange", edit)]);
    let findings = last_findings(&said).as_array().unwrap();
    assert_eq!(findings.last().unwrap()["range"]["start"], json!({"line": 2, "character": 1}));
}

#[test]
#[ignore = "needs Neovim, and Debian's euslisp and jskeus"]
fn neovim_gets_every_service() {
    let parts = "(defclass gripper :super cascaded-coords :slots (width))\n\
                 (defmethod gripper\n  (:grasp (force &key speed) \"Closes the fingers.\" \
                 (list width force speed)))\n";
    let folder = Folder::with(&[("eusread.toml", ""), ("parts.l", parts), ("main.l", "")]);
    let script = concat!("luafile ", env!("CARGO_MANIFEST_DIR"), "/tests/cli/neovim.lua");
    let mut editor = Command::new("nvim");
    editor
        .args(["--headless", "--clean", "-n", "main.l", "-c", script])
        .current_dir(folder.path(""));
    editor.env("EUSREAD", env!("CARGO_BIN_EXE_eusread")).env("HOME", folder.path(""));
    let output = editor.output().unwrap();
    assert_eq!(
        (output.status.code(), &*String::from_utf8_lossy(&output.stderr)),
        (Some(0), "all served")
    );
}
