//! `lint` on a large project, and the language server on a large file.

use std::io::{BufRead, BufReader, Read, Write};
use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

use serde_json::{Value, json};

use crate::Result;
use crate::timing::{cells, median, median_times};
use crate::workloads::files_of;

const LINTED_LINES: usize = 130_000;
const EDITS: usize = 50;
const FIRST_EDITED_LINE: usize = 1500;

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let mut lines = 0;
    std::fs::write(folder.path().join("eusread.toml"), "")?;
    for (index, (name, text)) in files_of("irteus")?.iter().cycle().enumerate() {
        std::fs::write(folder.path().join(format!("{index}-{name}")), text)?;
        lines += text.lines().count();
        if lines >= LINTED_LINES {
            break;
        }
    }
    let mut lint = Command::new(eusread);
    lint.args(["lint", "--format", "short"]).current_dir(&folder);
    let time = median_times([Box::new(|| {
        lint.output().is_ok_and(|output| matches!(output.status.code(), Some(0 | 1)))
    })]);
    println!("`lint` of {lines} lines takes {}.", cells(&time));

    let (_, text) = files_of("irteus")?
        .into_iter()
        .find(|(name, _)| name == "irtmodel.l")
        .ok_or("no irtmodel.l")?;
    let times = edit_times(eusread, &folder.path().join("edited.l"), &text)?;
    let lines = text.lines().count();
    let longest = times.iter().copied().fold(0.0, f64::max) * 1e3;
    let usual = median(times) * 1e3;
    println!(
        "In that project, an edit of a file of {lines} lines gives its findings in {usual:.1} ms; \
         the slowest of {EDITS}, in {longest:.1} ms."
    );
    Ok(())
}

/// Types a letter at a time into a form in the middle of the text.
fn edit_times(eusread: &Path, file: &Path, text: &str) -> Result<Vec<f64>> {
    let mut server =
        Command::new(eusread).arg("lsp").stdin(Stdio::piped()).stdout(Stdio::piped()).spawn()?;
    let mut input = server.stdin.take().ok_or("no pipe")?;
    let mut output = BufReader::new(server.stdout.take().ok_or("no pipe")?);
    let mut exchange = |mut message: Value| -> Result<f64> {
        message["jsonrpc"] = "2.0".into();
        let body = message.to_string();
        let start = Instant::now();
        input.write_all(format!("Content-Length: {}\r\n\r\n{body}", body.len()).as_bytes())?;
        let mut header = String::new();
        output.read_line(&mut header)?;
        let length: usize = header.trim_start_matches("Content-Length:").trim().parse()?;
        // The blank line after the header comes first.
        let mut answer = vec![0; "\r\n".len() + length];
        output.read_exact(&mut answer)?;
        let time = start.elapsed().as_secs_f64();
        let answer: Value = serde_json::from_slice(&answer)?;
        if answer["params"]["version"] != message["params"]["textDocument"]["version"] {
            return Err(format!("the server says {answer}").into());
        }
        Ok(time)
    };
    let uri = format!("file://{}", file.display());
    exchange(json!({"id": 0, "method": "initialize", "params": {"capabilities": {}}}))?;
    let document = json!({"uri": uri, "languageId": "euslisp", "version": 0, "text": text});
    exchange(json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}))?;
    let mut lines = text.lines().enumerate().skip(FIRST_EDITED_LINE);
    let (line, _) = lines.find(|(_, line)| line.trim().starts_with("(let")).ok_or("no form")?;
    let edit = |(index, letter): (usize, char)| {
        let at = json!({"line": line, "character": index});
        let changes = json!([{"range": {"start": at, "end": at}, "text": letter}]);
        let params =
            json!({"textDocument": {"uri": uri, "version": index + 1}, "contentChanges": changes});
        exchange(json!({"method": "textDocument/didChange", "params": params}))
    };
    let times =
        "(send self :worldpos) ".chars().cycle().take(EDITS).enumerate().map(edit).collect();
    server.kill()?;
    server.wait()?;
    times
}
