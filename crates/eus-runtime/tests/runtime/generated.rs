//! Generated calls, whose values are compared with those that EusLisp gives.

use std::collections::BTreeMap;
use std::fs;
use std::process::{Command, Stdio};

use crate::{in_crate, quiet};

const CALLS_PER_SIGNATURE: usize = 25;

/// `tests/cases/signatures.txt` has pools of arguments, and calls in which `<pool>` stands for one.
fn calls(seed: u64) -> Vec<String> {
    let text = fs::read_to_string(in_crate("tests/cases/signatures.txt")).unwrap();
    let pools: BTreeMap<_, Vec<_>> =
        text.lines().filter_map(|line| line.split_once(" = ")).map(|(name, pool)| (name, pool.split(" | ").collect())).collect();
    let mut random = fastrand::Rng::with_seed(seed);
    let mut calls = Vec::new();
    for signature in text.lines().filter(|line| line.starts_with('(')) {
        for _ in 0..CALLS_PER_SIGNATURE {
            let mut call = signature.to_owned();
            while let Some((name, pool)) = pools.iter().find(|(name, _)| call.contains(**name)) {
                call = call.replacen(name, pool[random.usize(..pool.len())], 1);
            }
            calls.push(call);
        }
    }
    calls.dedup();
    calls
}

fn script(calls: &[String]) -> String {
    let driver = "(defun try (text)
                    (catch :failed
                      (lisp::install-error-handler #'(lambda (&rest details) (throw :failed \"error\")))
                      (prin1-to-string (eval (read-from-string text)))))";
    let lines = calls.iter().map(|call| format!("(format t \"~a~%\" (try {call:?})) (finish-output *standard-output*)\n"));
    driver.to_owned() + &lines.collect::<String>()
}

/// A call that crashes EusLisp or never ends counts as an error, and the rest run in a new process.
fn answers_of_euslisp(calls: &[String]) -> Vec<String> {
    let (folder, mut answers) = (tempfile::tempdir().unwrap(), Vec::new());
    while answers.len() < calls.len() {
        let file = folder.path().join("calls.l");
        fs::write(&file, script(&calls[answers.len()..]) + "(exit 0)").unwrap();
        let output = Command::new("timeout").args(["4", "irteusgl"]).arg(file).stdin(Stdio::null()).output().unwrap();
        let lines = String::from_utf8_lossy(&output.stdout).into_owned();
        answers.extend(lines.lines().take_while(|line| !line.contains("irteusgl")).map(str::to_owned));
        if let Some(call) = calls.get(answers.len()) {
 println!("EusLisp stopped at {call}");
 }
        answers.push("error".into());
    }
    answers
}

/// Equal but for the last digits of floats.
fn alike(ours: &str, theirs: &str) -> bool {
    let words = |text| str::split(text, [' ', '(', ')']).collect::<Vec<_>>();
    let close = |(a, b): (&&str, &&str)| match (a.parse::<f64>(), b.parse::<f64>()) {
        (Ok(x), Ok(y)) if a.contains('.') && b.contains('.') => (x - y).abs() <= 1e-6 + 1e-4 * y.abs(),
        _ => a == b,
    };
    words(ours).len() == words(theirs).len() && words(ours).iter().zip(&words(theirs)).all(close)
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn what_euslisp_computes_the_runtime_computes() {
    let calls = calls(11);
    let (mut lisp, output) = quiet();
    lisp.use_library(eus_runtime::Library::find());
    lisp.eval::<()>(&script(&calls)).unwrap();
    let (ours, theirs) = (output.text(), answers_of_euslisp(&calls));
    let compared = calls.iter().zip(ours.lines().zip(&theirs)).filter(|(_, (_, theirs))| *theirs != "error");
    let different = compared.clone().filter(|(_, (ours, theirs))| !alike(ours, theirs));
    let report: Vec<_> = different.map(|(call, (ours, theirs))| format!("{call} gives {ours}, not {theirs}")).collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
    println!("{} calls agree", compared.clone().count());
    assert!(compared.count() > calls.len() / 2);
}
