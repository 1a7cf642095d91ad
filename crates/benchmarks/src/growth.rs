//! Jobs whose time could grow faster than their size.

use std::fs::File;
use std::path::Path;
use std::process::{Command, Stdio};

use serde_json::{Value, json};

use crate::Result;
use crate::timing::{Job, cells, median_times, print_header};

fn poses(count: usize) -> String {
    format!(
        "(let ((table (make-hash-table :test #'equal)))
           (dotimes (index {count})
             (setf (gethash (cons index (make-list 39 :initial-element 0.5)) table) index)))"
    )
}

fn globals(count: usize) -> String {
    (0..count).map(|index| format!("(setq *v{index}* {index}) (print *v{index}*)\n")).collect()
}

/// Each link has a child of its own already, as a robot's links have.
fn chain(count: usize) -> String {
    format!(
        "(let ((tip (make-cascoords)))
           (dotimes (index {count})
             (let ((link (make-cascoords :pos (float-vector index 0 0))))
               (send link :assoc (make-cascoords))
               (setq tip (send tip :assoc link)))))"
    )
}

/// Each call is there twice, so it is hoisted. Brackets keep each sum short.
fn hoisted_calls(count: usize) -> String {
    let square = |index| format!("sin(x + {index}) * sin(x + {index})");
    let terms: Vec<String> = (0..count).map(square).collect();
    let sum = |part: &[String]| format!("({})", part.join(" + "));
    let sums: Vec<String> = terms.chunks(100).map(sum).collect();
    format!("(defun f (x) %({}))\n(f 0.5)", sums.join(" + "))
}

fn changes(count: usize) -> String {
    let change = |line| {
        let place = json!({"line": line, "character": 0});
        json!({"range": {"start": place, "end": place}, "text": "  "})
    };
    let text = "(print 1)\n".repeat(count);
    let document =
        json!({"uri": "untitled:a", "languageId": "euslisp", "version": 1, "text": text});
    let messages = [
        json!({"id": 0, "method": "initialize", "params": {"capabilities": {}}}),
        json!({"method": "textDocument/didOpen", "params": {"textDocument": document}}),
        json!({"method": "textDocument/didChange", "params": {
            "textDocument": {"uri": "untitled:a", "version": 2},
            "contentChanges": Value::from_iter((0..count).map(change)),
        }}),
        json!({"id": 1, "method": "shutdown"}),
        json!({"method": "exit"}),
    ];
    messages
        .map(|message| format!("Content-Length: {}\r\n\r\n{message}", message.to_string().len()))
        .concat()
}

struct Case {
    name: &'static str,
    arguments: &'static [&'static str],
    /// Makes the standard input for a size.
    input: fn(usize) -> String,
    size: usize,
}

const CASES: [Case; 5] = [
    Case {
        name: "An `equal` table of 10,000 poses",
        arguments: &["run", "-"],
        input: poses,
        size: 10_000,
    },
    Case {
        name: "A chain of 2,000 links, made with `:assoc`",
        arguments: &["run", "-"],
        input: chain,
        size: 2000,
    },
    Case {
        name: "Compiling a formula with 3,000 hoisted calls",
        arguments: &["run", "-"],
        input: hoisted_calls,
        size: 3000,
    },
    Case { name: "`lint` of 2,000 globals", arguments: &["lint", "-"], input: globals, size: 2000 },
    Case {
        name: "One `didChange` on each of 1,000 lines",
        arguments: &["lsp"],
        input: changes,
        size: 1000,
    },
];

pub(crate) fn measure(eusread: &Path) -> Result<()> {
    let folder = tempfile::tempdir()?;
    let files = ["once", "tenfold"].map(|name| folder.path().join(name));
    print_header(&["Job", "Once", "Ten times the size"]);
    for Case { name, arguments, input, size } in CASES {
        std::fs::write(&files[0], input(size))?;
        std::fs::write(&files[1], input(10 * size))?;
        let jobs = files.each_ref().map(|file| -> Job<'_> {
            let mut command = Command::new(eusread);
            command.args(arguments).current_dir(&folder);
            command.stdout(Stdio::null()).stderr(Stdio::null());
            Box::new(move || {
                let Ok(input) = File::open(file) else { return false };
                command.stdin(input).status().is_ok_and(|status| status.success())
            })
        });
        println!("| {name} | {} |", cells(&median_times(jobs)));
    }
    Ok(())
}
