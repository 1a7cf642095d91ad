//! Compiled code gives what EusLisp's interpreter gives, whatever is defined when.

use std::fs;

use eus_runtime::Object;

use crate::irteusgl::theirs;
use crate::{failure, in_crate, quiet};

/// Forms, and how the value of the last one prints in irteusgl, or `ERROR`.
fn rows() -> Vec<(String, String)> {
    let table = fs::read_to_string(in_crate("../../fixtures/cases/meaning.tsv")).unwrap();
    let rows = table.lines().filter(|line| !line.starts_with('#'));
    rows.map(|row| row.split_once('\t').unwrap())
        .map(|(code, value)| (code.into(), value.into()))
        .collect()
}

fn assert_rows(evaluate: impl Fn(&str) -> String) {
    let mut report = Vec::new();
    for (code, expected) in rows() {
        let actual = evaluate(&code);
        if actual != expected {
            report.push(format!("{code}\n  gives {actual}, not {expected}"));
        }
    }
    assert!(report.is_empty(), "{}", report.join("\n"));
}

#[test]
fn each_row_holds() {
    assert_rows(|code| {
        let (mut lisp, _) = quiet();
        match lisp.eval::<Object>(code) {
            Ok(value) => String::from_utf8(lisp.print(&value).unwrap()).unwrap(),
            Err(_) => "ERROR".into(),
        }
    });
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn each_row_holds_in_irteusgl() {
    assert_rows(|code| {
        let script = format!(
            "(lisp::install-error-handler
               #'(lambda (&rest details) (princ \"ERROR\") (finish-output t) (unix::_exit 0)))
             (prin1 (car (last (mapcar #'eval (read-from-string {:?})))))",
            format!("({code})")
        );
        theirs(&script, 20)
    });
}

#[test]
fn a_name_that_is_bound_twice_is_explained() {
    let error = failure("(defun gain (K k) (* K k)) (gain 10 2)");
    assert_eq!(error.message(), "k is bound twice: names ignore case, so K and k are one");
}

#[test]
fn a_closure_that_lacks_what_a_new_macro_needs_is_an_error() {
    let code = "(defmacro pick () 1)
                (defun make (hidden) #'(lambda () (pick)))
                (setq closure (make 2) hidden 3)
                (defmacro pick () 'hidden)
                (funcall closure)";
    assert_eq!(failure(code).help(), Some("make the closure again"));
}

#[test]
fn a_formula_may_hoist_many_thousand_calls() {
    let terms = Vec::from_iter((0..20_000).map(|index| format!("f({index}) * f({index})")));
    let code = format!("(defun f (x) (mod x 3)) (funcall #'(lambda () %({})))", terms.join(" + "));
    let expected: i64 = (0..20_000).map(|index: i64| (index % 3).pow(2)).sum();
    assert_eq!(quiet().0.eval::<i64>(&code).unwrap(), expected);
}

#[test]
#[ignore = "needs Debian's euslisp and jskeus"]
fn a_special_variable_of_the_library_is_special_before_that_has_loaded() {
    let code = "(defun seen () *bodies*)
                (defun main () (let ((*bodies* 7)) (seen)))
                (defvar *g-vec* 9)
                (print (list (main) *g-vec*))";
    assert_eq!(crate::irteusgl::ours(code), theirs(code, 20));
}
