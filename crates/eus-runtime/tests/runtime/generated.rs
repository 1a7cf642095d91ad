//! Generated calls, whose values are compared with those that EusLisp gives.

use std::collections::BTreeMap;
use std::fs;

use crate::in_crate;
use crate::irteusgl::{alike, ours, theirs};

const CALLS_PER_SIGNATURE: usize = 25;

/// `tests/cases/signatures.txt` has pools of arguments, and calls in which `<pool>` stands for one.
fn calls(seed: u64) -> Vec<String> {
    let text = fs::read_to_string(in_crate("tests/cases/signatures.txt")).unwrap();
    let pools: BTreeMap<_, Vec<_>> = text
        .lines()
        .filter_map(|line| line.split_once(" = "))
        .map(|(name, pool)| (name, pool.split(" | ").collect()))
        .collect();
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
                      (lisp::install-error-handler
                        #'(lambda (&rest details) (throw :failed \"error\")))
                      (prin1-to-string (eval (read-from-string text)))))";
    let lines = calls.iter().map(|call| {
        format!("(format t \"~a~%\" (try {call:?})) (finish-output *standard-output*)\n")
    });
    driver.to_owned() + &lines.collect::<String>()
}

/// A call that crashes EusLisp or never ends counts as an error, and the rest run in a new process.
fn answers_of_euslisp(calls: &[String]) -> Vec<String> {
    let mut answers = Vec::new();
    while answers.len() < calls.len() {
        let lines = theirs(&script(&calls[answers.len()..]), 4);
        answers
            .extend(lines.lines().take_while(|line| !line.contains("irteusgl")).map(str::to_owned));
        answers.push("error".into());
    }
    answers
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn what_euslisp_computes_the_runtime_computes() {
    let calls = calls(11);
    let ours = ours(&script(&calls));
    let theirs = answers_of_euslisp(&calls);
    let compared =
        calls.iter().zip(ours.lines().zip(&theirs)).filter(|(_, (_, theirs))| *theirs != "error");
    let different = compared.clone().filter(|(_, (ours, theirs))| !alike(ours, theirs, 1e-6));
    let report: Vec<_> = different
        .map(|(call, (ours, theirs))| format!("{call} gives {ours}, not {theirs}"))
        .collect();
    assert!(report.is_empty(), "{}", report.join("\n"));
    println!("{} calls agree", compared.clone().count());
    assert!(compared.count() > calls.len() / 2);
}
