//! `eusread lsp`: the corners of the protocol, and a real editor.

use std::process::Command;

use serde_json::{Value, json};

use super::{Folder, eusread};

const URI: &str = "untitled:draft";

fn framed(body: impl ToString) -> String {
    format!("Content-Length: {}\r\n\r\n{}", body.to_string().len(), body.to_string())
}

fn told(method: &str, params: Value) -> String {
    framed(json!({"jsonrpc": "2.0", "method": method, "params": params}))
}

fn asked(id: u32, method: &str, params: Value) -> String {
    framed(json!({"jsonrpc": "2.0", "id": id, "method": method, "params": params}))
}

/// All that the server says about one buffer.
fn talk(encoding: &str, text: &str, messages: &[String]) -> Vec<Value> {
    let start = asked(0, "initialize", json!({"capabilities": {"general": {"positionEncodings": [encoding]}}}));
    let document = json!({"textDocument": {"uri": URI, "languageId": "euslisp", "version": 1, "text": text}});
    let end = asked(99, "shutdown", Value::Null) + &told("exit", Value::Null);
    let outcome = eusread(&["lsp"], start + &told("textDocument/didOpen", document) + &messages.concat() + &end);
    assert_eq!((outcome.status, &*outcome.stderr), (0, ""));
    let bodies = outcome.stdout.split("Content-Length: ").filter_map(|message| message.split_once("\r\n\r\n"));
    bodies.map(|(_, body)| serde_json::from_str(body).unwrap()).collect()
}

fn last_findings(said: &[Value]) -> &Value {
    &said.iter().rfind(|it| it["method"] == "textDocument/publishDiagnostics").unwrap()["params"]["diagnostics"]
}

#[test]
fn columns_are_counted_as_the_client_asks() {
    for (encoding, column) in [("utf-8", 17), ("utf-16", 13), ("utf-32", 12)] {
        let text = "(list 1)\r\n(list \"腕🤖\" (lenght nil))";
        let start = json!({"line": 1, "character": column});
        assert_eq!(last_findings(&talk(encoding, text, &[]))[0]["range"]["start"], start, "{encoding}");
        let change = json!({"range": {"start": start, "end": {"line": 1, "character": column + 6}}, "text": "length"});
        let edit = json!({"textDocument": {"uri": URI, "version": 2}, "contentChanges": [change]});
        assert_eq!(last_findings(&talk(encoding, text, &[told("textDocument/didChange", edit)])), &json!([]));
    }
}

#[test]
fn bad_messages_are_refused_and_the_server_goes_on() {
    let at = |uri: &str, line: u32| json!({"textDocument": {"uri": uri}, "position": {"line": line, "character": 2}});
    let messages = [
        framed("{oops"),
        told("textDocument/didChange", json!(3)),
        asked(1, "textDocument/rename", json!({})),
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
    assert!(said.iter().any(|it| it["id"] == 5 && it["result"].to_string().contains("3.14159")), "{said:?}");
    assert_eq!(eusread(&["lsp"], told("exit", Value::Null)).status, 1);
}

#[test]
#[ignore = "needs Neovim, and Debian's euslisp and jskeus"]
fn neovim_gets_every_service() {
    let parts = "(defclass gripper :super cascaded-coords :slots (width))\n(defmethod gripper\n  (:grasp (force &key speed) \"Closes the fingers.\" (list width force speed)))\n";
    let folder = Folder::with(&[("eusread.toml", ""), ("parts.l", parts), ("main.l", "")]);
    let script = concat!("luafile ", env!("CARGO_MANIFEST_DIR"), "/tests/cli/neovim.lua");
    let mut editor = Command::new("nvim");
    editor.args(["--headless", "--clean", "-n", "main.l", "-c", script]).current_dir(folder.path(""));
    editor.env("EUSREAD", env!("CARGO_BIN_EXE_eusread")).env("HOME", folder.path(""));
    let output = editor.output().unwrap();
    assert_eq!((output.status.code(), &*String::from_utf8_lossy(&output.stderr)), (Some(0), "all served"));
}
