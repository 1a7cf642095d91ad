//! Running code in the real irteusgl, and in the runtime with the installed library.

use std::fs;
use std::process::{Command, Stdio};

use eus_runtime::{Fault, Library};

use crate::quiet;

/// What the code prints, run in an empty folder for at most `seconds`.
pub(crate) fn theirs(code: &str, seconds: u32) -> String {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("main.l"), format!("{code} (finish-output t) (exit 0)")).unwrap();
    let mut command = Command::new("timeout");
    command
        .args([&seconds.to_string(), "irteusgl", "main.l"])
        .current_dir(&folder)
        .env_remove("DISPLAY");
    String::from_utf8_lossy(&command.stdin(Stdio::null()).output().unwrap().stdout).into()
}

#[track_caller]
pub(crate) fn ours(code: &str) -> String {
    let folder = tempfile::tempdir().unwrap();
    let (mut lisp, output) = quiet();
    lisp.use_library(Library::find());
    if let Err(error) = lisp.eval::<()>(&format!("(unix:chdir {:?}) {code}", folder.path())) {
        assert!(matches!(error.fault(), Fault::Exit(0)), "{error}\n{}", output.text());
    }
    output.text()
}

/// The same words, and floats that differ by at most `slack` and a ten-thousandth.
pub(crate) fn alike(ours: &str, theirs: &str, slack: f64) -> bool {
    let words = |text| str::split(text, [' ', '\n', '(', ')']).collect::<Vec<_>>();
    let close = |(a, b): (&&str, &&str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(x), Ok(y)) if a.contains('.') && b.contains('.') => {
            (x - y).abs() <= slack + 1e-4 * y.abs()
        }
        _ => a == b,
    };
    words(ours).len() == words(theirs).len() && words(ours).iter().zip(&words(theirs)).all(close)
}
