//! The reader, from Lisp.

use crate::{assert_values, failure, printed, quiet};

const PAIRS: &str = r"
    (defun read-pairs (stream character number)
      (mapcon #'(lambda (rest) (mapcar #'(lambda (other) (list (car rest) other)) (cdr rest)))
              (read-delimited-list #\} stream t)))
    (set-dispatch-macro-character #\# #\{ #'read-pairs)
    (set-macro-character #\} (get-macro-character #\)))";

#[test]
fn the_pairs_macro_works() {
    assert_values(&[(&format!("{PAIRS} '#{{p q z a}}"), "((p q) (p z) (p a) (q z) (q a) (z a))")]);
}

#[test]
fn a_dispatch_character_may_be_registered_in_either_case() {
    for letter in ['u', 'U'] {
        let code = format!(
            r"(set-dispatch-macro-character #\# #\{letter} #'(lambda (s c n) (list c n (read s))))
              '(#u1 #2U3)"
        );
        assert_values(&[(&code, "((85 0 1) (85 2 3))")]);
    }
}

#[test]
fn the_additions_from_common_lisp_work() {
    assert_values(&[
        (
            r"(make-dispatch-macro-character #\$)
              (set-dispatch-macro-character #\$ #\m #'(lambda (s c n) (* n (read s)))) $3m4",
            "12",
        ),
        (
            r#"(with-input-from-string (s "a b")
                 (list (read-preserving-whitespace s) (read-char s)))"#,
            "(a 32)",
        ),
        (
            r#"(list (parse-integer " -12 ") (parse-integer "xff" :start 1 :radix 16)
                 (parse-integer "7mm" :junk-allowed t))"#,
            "(-12 255 7)",
        ),
        ("(list (readtable-p *readtable*) (readtable-p 1))", "(t nil)"),
    ]);
    assert!(failure(r#"(parse-integer "7mm")"#).message().contains("7mm"));
}

#[test]
fn the_bugs_of_euslisp_are_gone() {
    assert_values(&[
        (r##"(list (read-from-string "#| c |# 5") (read-from-string "#+:nope 1 5"))"##, "(5 5)"),
        ("'(#+:nope nowhere::x #+:nope #.(error) 1)", "(1)"),
        (
            r#"(let ((*readtable* (copy-readtable)))
                 (setf (readtable-case *readtable*) :invert)
                 (mapcar #'symbol-name (read-from-string "(FOO foo Foo)")))"#,
            r#"("foo" "FOO" "Foo")"#,
        ),
    ]);
}

#[test]
fn what_lisp_hands_to_the_reader_keeps_its_identity() {
    assert_values(&[
        (
            "(setq l (list 1) c (make-coords) s \"s\") (list (eq l '#.l) (eq c '#.c) (eq s #.s))",
            "(t t t)",
        ),
        ("(setq row (list 1 2)) #2f(#.row #.(float-vector 3 4))", "#2f((1.0 2.0) (3.0 4.0))"),
        (
            r"(set-macro-character #\! #'(lambda (s c) (list 1 (read s))))
              (let ((l '#1=(a !#1#))) (eq l (cadr (cadr l))))",
            "t",
        ),
        (
            r"(set-macro-character #\! #'(lambda (s c) (gc) (list (read s) (gc))))
              (car (cadr '(#1=(x) !#1#)))",
            "(x)",
        ),
    ]);
}

#[test]
fn a_form_changes_the_syntax_of_the_next() {
    assert_values(&[
        ("(setq *read-base* 16) ff", "255"),
        (
            "(make-package \"ARM\") (in-package \"ARM\") (package-name (symbol-package 'x))",
            "\"ARM\"",
        ),
    ]);
}

#[test]
fn a_failed_read_leaves_the_runtime_usable() {
    let (mut lisp, _) = quiet();
    lisp.eval::<()>(
        r"(set-macro-character #\! #'(lambda (s c) (throw :out 1)))
          (set-macro-character #\? #'(lambda (s c) (close s)))",
    )
    .unwrap();
    assert_eq!(
        printed(
            &mut lisp,
            r#"(with-input-from-string (s "(! a") (list (catch :out (read s)) (read s)))"#
        ),
        "(1 a)"
    );
    assert_eq!(
        lisp.eval::<()>("?").unwrap_err().message(),
        "a stream cannot close while it is read"
    );
    assert_eq!(printed(&mut lisp, "(+ 1 2)"), "3");
}
