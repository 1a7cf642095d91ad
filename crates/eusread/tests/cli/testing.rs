//! `eusread test`.

use crate::{Folder, assert_snapshot};

const START: &str = "(require :unittest \"lib/llib/unittest.l\")\n(init-unit-test)\n";
const ARM: &str = r#"
(defun reach (arm) (* arm gain))

(deftest test-error
  (format t "reaching~%")
  (assert (= (reach 2) 4)))

(deftest test-values
  (let ((angle 0.1))
    (assert (= (+ angle 0.2) 0.3) "off at ~a" angle)
    (assert (not (equal (list angle "<&>") '(0.1 "<&>"))))
    (assert (and angle nil))))

(deftest test-exit (exit 0))

(deftest test-fine
  (print 'unseen)
  (assert (< 1 2 3)))

(run-all-tests)
(exit)
"#;

fn folder_with(tests: &str) -> Folder {
    Folder::with(&[("arm.l", &format!("{START}{tests}"))])
}

#[test]
#[ignore = "needs Debian's euslisp"]
fn shows_each_failure_and_goes_on() {
    let folder = folder_with(ARM);
    let outcome = folder.run(&["test", "--junit", "results.xml", "arm.l"]);
    assert_eq!(outcome.status, 1);
    assert_eq!(outcome.stderr, "");
    assert_snapshot("test-failures", &outcome.stdout);

    let xml = folder.text("results.xml");
    let mut pieces = xml.split(" time=\"");
    let mut without_times = pieces.next().unwrap().to_owned();
    for piece in pieces {
        without_times += piece.split_once('"').unwrap().1;
    }
    assert_snapshot("test-junit", &without_times);
}

#[test]
#[ignore = "needs Debian's euslisp"]
fn filters_by_name() {
    let folder = folder_with(ARM);
    let outcome = folder.run(&["test", "--filter", "FINE", "arm.l"]);
    assert_eq!(outcome.stdout, "arm.l\n  ok      test-fine\n1 passed, 0 failed, 3 filtered out\n");
    assert_eq!(outcome.status, 0);
    assert_eq!(folder.run(&["test", "--filter", "absent", "arm.l"]).status, 1);
}

#[test]
#[ignore = "needs Debian's euslisp"]
fn counts_however_a_file_ends() {
    let rows = [
        ("(deftest a (assert t))", "1 passed, 0 failed"),
        ("(deftest a (assert nil)) (run-test 'a) (exit 0)", "0 passed, 1 failed"),
        ("(deftest a) (run-all-tests) (exit 2)", "1 passed, 1 failed"),
        ("(car 1) (deftest a) (run-all-tests)", "0 passed, 1 failed"),
        ("(assert nil) (deftest a) (run-all-tests)", "1 passed, 1 failed"),
        ("(defun f () (1+ (f))) (deftest a (f)) (deftest b) (run-all-tests)", "1 passed, 1 failed"),
        ("(setq n 0) (deftest a (assert (= (incf n) 1)) (assert (= n 1)))", "1 passed, 0 failed"),
    ];
    for (tests, totals) in rows {
        let outcome = folder_with(tests).run(&["test", "arm.l"]);
        assert_eq!(outcome.stdout.lines().last(), Some(totals), "{tests}");
        assert_eq!(outcome.status == 0, totals.ends_with("0 failed"), "{tests}");
    }
}

#[test]
#[ignore = "needs Debian's euslisp"]
fn runs_only_the_tests_of_a_folder_and_each_file_afresh() {
    let test =
        format!("{START}(deftest a (assert (not (boundp 'seen))) (setq seen t)) (run-all-tests)");
    let folder = Folder::with(&[("t/a.l", &test), ("t/in/b.l", &test), ("t/move.l", "(car 1)")]);
    let outcome = folder.run(&["test", "t"]);
    assert_eq!(outcome.stdout, "t/a.l\n  ok      a\nt/in/b.l\n  ok      a\n2 passed, 0 failed\n");
}

#[test]
#[ignore = "needs Debian's euslisp-dev"]
fn passes_the_test_of_unittest_itself() {
    let outcome = crate::eusread(&["test", "/usr/share/euslisp/test/unittest.l"], "");
    assert_eq!(outcome.status, 0);
    assert!(outcome.stdout.ends_with("test4 (the file expects it to fail)\n4 passed, 0 failed\n"));
}

#[test]
fn fails_if_no_test_ran() {
    let folder = Folder::with(&[("plain.l", "(print 1)")]);
    let outcome = folder.run(&["test", "plain.l"]);
    assert_eq!(outcome.status, 1);
    assert_eq!(outcome.stdout, "plain.l\n  no tests\n0 passed, 0 failed\n");
    assert_eq!(outcome.stderr, "error: no test ran\n");
    assert_eq!(folder.run(&["test", "absent.l"]).status, 2);
}

#[test]
fn does_not_write_over_a_test() {
    let folder = folder_with("");
    assert_eq!(folder.run(&["test", "--junit", "./arm.l", "arm.l"]).status, 2);
    assert_eq!(folder.text("arm.l"), START);
}
