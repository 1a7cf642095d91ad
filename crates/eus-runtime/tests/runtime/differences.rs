//! Where the runtime does the right thing, and EusLisp does not.

use crate::{assert_values, failure};

#[test]
fn closures_outlive_their_scope() {
    assert_values(&[
        ("(defun adder (n) #'(lambda (x) (+ x n))) (funcall (adder 1) 2)", "3"),
        (
            "(defun counter (&aux (n 0)) (list #'(lambda () (incf n)) #'(lambda () n)))
             (setq a (counter) b (counter))
             (funcall (car a)) (gc) (funcall (car a))
             (list (funcall (cadr a)) (funcall (cadr b)))",
            "(2 0)",
        ),
        (
            "(let (all) (dotimes (i 3) (let ((j i)) (push #'(lambda () j) all)))
               (mapcar #'funcall all))",
            "(2 1 0)",
        ),
        (
            "(defclass a :slots (x)) (defmethod a (:f () (setq x 4) #'(lambda () x)))
             (funcall (send (instance a) :f))",
            "4",
        ),
        ("(block out (mapc #'(lambda (x) (if (> x 1) (return-from out x))) '(1 2 3)))", "2"),
    ]);
    assert_eq!(
        failure("(funcall (block gone #'(lambda () (return-from gone 1))))").fault().code(),
        "no-catcher"
    );
}

#[test]
fn special_bindings_are_undone_before_a_cleanup() {
    assert_values(&[
        (
            "(defvar *d* 0) (let (seen)
               (catch :x (unwind-protect (let ((*d* 1)) (throw :x 0)) (setq seen *d*))) seen)",
            "0",
        ),
        ("(defun peek () x) (let ((x 5)) (declare (special x)) (peek))", "5"),
    ]);
}

#[test]
fn places_are_evaluated_once() {
    assert_values(&[
        ("(let ((i 0) (v (vector 0 0 0))) (incf (aref v (incf i))) (list i v))", "(1 #(0 1 0))"),
        (
            "(let ((i -1) (v (vector nil nil))) (push :a (elt v (incf i))) (list i v))",
            "(0 #((:a) nil))",
        ),
        ("(let ((c (cons 1 2))) (setf (c . car) 5) (incf (c . cdr)) c)", "(5 . 3)"),
        ("(let ((l (list 1 2 3))) (setf (subseq l 1) '(8 9)) l)", "(1 8 9)"),
    ]);
}

#[test]
fn numbers_are_exact() {
    assert_values(&[
        ("(list (/ 2) (and) (= (+ 0.1 0.2) 0.3) (> (+ 1.0 2.3e-16) 1.0))", "(0.5 t nil t)"),
        ("(format nil \"~0,17f\" 0.1)", "\"0.10000000000000001\""),
        (
            "(list (round 1e10) (floor 1e20) (mod (expt 2 70) 7) (> 3 2.5 1/2))",
            "(10000000000 100000000000000000000 2 t)",
        ),
        (
            "(list (integerp (expt 2 70)) (abs -1/2) (round 5/2) (1+ 9223372036854775807))",
            "(t 1/2 2 9223372036854775808)",
        ),
    ]);
    assert_eq!(failure("(/ 1 0)").fault().code(), "division-by-zero");
}

#[test]
fn lists_keep_their_order_and_symbols_read_back() {
    assert_values(&[
        ("(mapcon #'(lambda (rest) (list (car rest) (length rest))) '(a b))", "(a 2 b 1)"),
        ("'(|1.5| |1E5| |.| 1+)", "(|1.5| |1E5| |.| 1+)"),
        ("(let ((*print-case* :capitalize)) (prin1-to-string 'make-link))", "\"Make-Link\""),
        ("'#1=(a . #1#)", "#1=(a . #1#)"),
    ]);
}

#[test]
fn ends_and_counts_are_those_of_common_lisp() {
    assert_values(&[
        (
            "(list (subseq '(1 2 3) 3) (subseq \"abc\" 2 1) (remove 1 #(1 2 1) :count 1))",
            "(nil \"\" #(2 1))",
        ),
        ("(let ((*read-base* 16)) (read-from-string \"10.\"))", "10"),
    ]);
}
