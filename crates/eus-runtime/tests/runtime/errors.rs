//! Each error names its place and its cause.

use crate::{failure, printed, quiet};

#[test]
fn errors_name_place_and_cause() {
    let rows = [
        ("(list (reach 1))", "undefined-function", "1:7: undefined function reach"),
        ("(list 1\n  list)", "unbound-variable", "2:3: unbound variable list"),
        ("(setq a 1)\n%(a + 2 * sin(:x))", "wrong-type", "2:11: sin: expected a number, found :x"),
        ("%(1 + 2 / 0)", "division-by-zero", "1:7: division by zero"),
        (
            "(defun f (a &optional b)) (f)",
            "argument-count",
            "1:27: f takes 1 to 2 arguments, but got 0",
        ),
        ("(defun f (&key a)) (f :b 1)", "unknown-keyword", "1:20: unknown keyword :b"),
        ("(send (make-coords) :fly)", "no-method", "1:1: coordinates has no method :fly"),
        ("((make-coords) . mass)", "no-slot", "1:1: coordinates has no slot mass"),
        (
            "(when t (elt #f(1) 1))",
            "index-out-of-range",
            "1:9: elt: index 1 is out of range for length 1",
        ),
        ("(v+ #f(1) #f(1 2))", "dimension-mismatch", "1:1: v+: dimensions do not match: 1 and 2"),
        ("(throw :x 1)", "no-catcher", "1:1: no catch or block is waiting for :x"),
        ("(setq pi 3)", "constant", "1:1: pi is a constant"),
        ("(list ros::ok)", "no-package", "1:7: no package is named ROS"),
        ("'lisp:hash-place", "not-exported", "1:2: the package LISP does not export HASH-PLACE"),
        ("(read-char)", "end-of-input", "1:1: unexpected end of input"),
        ("(list #s(crate))", "invalid", "1:7: no class is named crate"),
        (
            "(defun f ()\n (if)) (f)",
            "invalid",
            "2:2: malformed form: expected (if test then [else])",
        ),
        ("(error \"joint ~d~c[2J\" 3 27)", "signalled", r"1:1: joint 3\u{1b}[2J"),
        ("(assert (= 1 2))", "signalled", "1:1: assertion failed: (= 1 2)"),
        (
            "(read-from-string \"#f(a)\")",
            "wrong-type",
            "1:1: expected a number, found a symbol at line 1, column 4 of the string",
        ),
    ];
    for (code, name, text) in rows {
        let error = failure(code);
        assert_eq!(
            (error.fault().code(), error.to_string()),
            (name, format!("<eval>:{text}")),
            "{code}"
        );
    }
}

#[test]
fn the_call_stack_holds_the_script_and_not_the_library() {
    let error = failure(
        "(defclass arm)
(defmethod arm (:move (to) (send (make-coords) :locate to)))
(defun plan (goals) (mapcar #'(lambda (goal) (send (instance arm) :move goal)) goals))
(plan '(1))",
    );
    assert_eq!(error.place().unwrap().line(), 2);
    let calls: Vec<_> =
        error.calls().iter().map(|call| (call.function(), call.place().unwrap().line())).collect();
    assert_eq!(calls, [(":move", 3), ("lambda", 3), ("plan", 4)]);
}

#[test]
fn a_mistake_in_a_branch_that_is_not_taken_does_no_harm() {
    let code =
        "(defun f (x) (when x (setq x) (if) (missing 1) (setf (missing) 1) (car)) :fine) (f nil)";
    assert_eq!(printed(&mut quiet().0, code), ":fine");
}

#[test]
fn an_error_undoes_bindings_and_runs_cleanups() {
    let (mut lisp, output) = quiet();
    lisp.eval::<()>("(defvar *x* 1) (let ((*x* 2)) (unwind-protect (car 1) (princ *x*)))")
        .unwrap_err();
    assert_eq!((output.text(), printed(&mut lisp, "*x*")), ("2".into(), "1".into()));
}

#[test]
fn a_handler_can_recover_from_a_runaway_recursion() {
    let code = "(defun f () (1+ (f)))
                (lisp::install-error-handler #'(lambda (&rest r) (throw :out :saved)))
                (catch :out (f))";
    assert_eq!(printed(&mut quiet().0, code), ":saved");
}
