//! What the real library defines again must do the same before it loads, after, and in irteusgl.

use std::fs;

use eus_runtime::Library;

use crate::irteusgl::{alike, ours, theirs};
use crate::{in_crate, printed, quiet};

const CASES: &str = "tests/cases/redefined.l";
const LOAD_LIBRARY: &str = "(make-cube 1 1 1)";

fn without_library(code: &str) -> String {
    let (mut lisp, output) = quiet();
    lisp.eval::<()>(code).unwrap();
    output.text()
}

#[track_caller]
fn assert_same_lines(actual: &str, expected: &str) {
    for (actual, expected) in actual.lines().zip(expected.lines()) {
        assert!(alike(actual, expected, 1e-5), "\n{actual}\n{expected}");
    }
    assert_eq!(actual.lines().count(), expected.lines().count());
    assert!(actual.lines().count() > 800, "{actual}");
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn results_are_the_same_before_and_after_loading() {
    let code = format!("(setq *with-bad-frames* t) (load {:?})", in_crate(CASES));
    assert_same_lines(&without_library(&code), &ours(&format!("{LOAD_LIBRARY} {code}")));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn results_are_those_of_irteusgl() {
    let code = format!("(load {:?})", in_crate(CASES));
    assert_same_lines(&without_library(&code), &theirs(&code, 60));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_singular_matrix_has_the_same_inverse_before_and_after_loading() {
    let code = "(print (inverse-matrix #2f((1 2) (2 4))))";
    assert_eq!(ours(code), ours(&format!("{LOAD_LIBRARY} {code}")));
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn all_that_the_library_replaces_has_a_case() {
    let note_definitions = "
        (setq functions nil methods nil)
        (dolist (home (list-all-packages))
          (do-symbols (name home)
            (if (fboundp name) (push (cons name (symbol-function name)) functions))))
        (dolist (owner (sys:list-all-classes))
          (dolist (method (send owner :methods)) (push (cons owner (copy-list method)) methods)))";
    let list_changes = "
        (setq changed nil)
        (dolist (old functions)
          (unless (eq (cdr old) (symbol-function (car old))) (push (car old) changed)))
        (dolist (old methods)
          (unless (equal (cdr old) (assoc (cadr old) (send (car old) :methods)))
            (push (cadr old) changed)))
        changed";
    let mut lisp = quiet().0;
    lisp.eval::<()>(note_definitions).unwrap();
    lisp.load_library(Library::find()).unwrap();
    let changed = printed(&mut lisp, list_changes);
    assert!(changed.contains(":move-to") && changed.contains("atan2"), "{changed}");

    let cases = fs::read_to_string(in_crate(CASES)).unwrap();
    let used: Vec<&str> = cases.split([' ', '\n', '(', ')', '\'']).collect();
    for name in changed.trim_matches(['(', ')']).split(' ') {
        assert!(used.contains(&name), "{name} has no case; the library replaces {changed}");
    }
}
