//! The files in `tests/cases`, whose results were recorded from EusLisp 9.27.

use std::collections::HashSet;
use std::fs;
use std::path::Path;
use std::process::{Command, Stdio};

use crate::{in_crate, quiet};

/// Each file, and the program that has all that it needs.
const TOPICS: [(&str, &str); 9] = [
    ("language", "eus"),
    ("numbers", "eus"),
    ("sequences", "eus"),
    ("matrices", "eus"),
    ("objects", "eus"),
    ("streams", "eus"),
    ("corners", "eus"),
    ("coordinates", "irteusgl"),
    ("extras", "irteusgl"),
];

fn cases(topic: &str) -> String {
    fs::read_to_string(in_crate(&format!("tests/cases/{topic}.txt"))).unwrap()
}

fn driver(topic: &str, folder: &Path) -> String {
    let cases = in_crate(&format!("tests/cases/{topic}.txt"));
    let transcript = in_crate("tests/cases/transcript.l");
    format!("(setq *cases* {cases:?} *folder* {folder:?}) (load {transcript:?})")
}

#[track_caller]
fn assert_same_transcript(topic: &str, actual: &str) {
    let expected = cases(topic);
    let mut form = "";
    for (number, (expected, actual)) in expected.lines().zip(actual.lines()).enumerate() {
        assert_eq!(actual, expected, "{topic}.txt:{}: {form}", number + 1);
        form = expected;
    }
    assert_eq!(actual.lines().count(), expected.lines().count(), "{topic}.txt");
}

#[test]
fn the_runtime_gives_the_recorded_results() {
    for (topic, _) in TOPICS {
        let folder = tempfile::tempdir().unwrap();
        let (mut lisp, output) = quiet();
        lisp.eval::<()>(&driver(topic, folder.path())).unwrap();
        assert_same_transcript(topic, &output.text());
    }
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn euslisp_gives_the_recorded_results() {
    for (topic, program) in TOPICS {
        let folder = tempfile::tempdir().unwrap();
        let script = folder.path().join("driver.l");
        fs::write(&script, driver(topic, folder.path()) + "(exit 0)").unwrap();
        let output = Command::new("timeout")
            .args(["60", program])
            .arg(script)
            .stdin(Stdio::null())
            .output()
            .unwrap();
        assert!(output.status.success(), "{program} on {topic}: {}", output.status);
        assert_same_transcript(topic, &String::from_utf8_lossy(&output.stdout));
    }
}

#[test]
fn every_name_of_the_vocabulary_has_a_case() {
    // EusLisp lacks these, so `reading.rs` tests them.
    let additions = [
        "make-dispatch-macro-character",
        "read-preserving-whitespace",
        "parse-integer",
        "readtable-p",
    ];
    let all = TOPICS.map(|(topic, _)| cases(topic)).concat();
    let forms = all.lines().filter(|line| line.starts_with('('));
    let used: HashSet<_> = forms
        .flat_map(|form| form.split([' ', '(', ')', '\'', '`', ',']))
        .chain(additions)
        .collect();
    let vocabulary = cases("vocabulary");
    let names =
        vocabulary.lines().filter(|line| !line.starts_with(';')).flat_map(str::split_whitespace);
    assert_eq!(names.filter(|name| !used.contains(name)).collect::<Vec<_>>(), [""; 0]);
}
