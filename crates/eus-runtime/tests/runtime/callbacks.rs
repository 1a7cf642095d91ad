//! What a primitive holds while it calls back into Lisp survives a collection.

use crate::{printed, quiet};

const SETUP: &str = "(defun churn () (sys:gc) (make-list 3000) nil)
    (setq l (list 1 2 3 4) pairs (mapcar #'list '(1 2 3)))
    (defclass cutter :super propertied-object)
    (defmethod cutter (:prin1 (out) (setf (cdr l) nil) (churn) (princ 0 out)))";

#[test]
fn a_callback_may_cut_what_is_being_walked() {
    for (code, value) in [
        ("(member-if #'(lambda (x) (when (= x 2) (delete 2 l) (churn)) (= x 4)) l)", "(4)"),
        ("(member 4 l :test #'(lambda (a x) (when (= x 2) (delete 2 l) (churn)) (= x a)))", "(4)"),
        (
            "(assoc 2 pairs
               :test #'(lambda (a x) (when (= x 2) (setf (cdr pairs) nil) (churn)) (= x a)))",
            "(2)",
        ),
        (
            "(find 2 pairs :key #'car
               :test #'(lambda (a x) (if (= x 2) (setf (cadr pairs) 0)) (churn) (= x a)))",
            "(2)",
        ),
        ("(eval (setq l (copy-tree '(progn (progn (setf (cdr l) nil) (churn)) (list 7)))))", "(7)"),
        (
            "(prin1-to-string (setq l (cons (instance cutter) (copy-tree '((2) 3)))))",
            "\"(0 (2) 3)\"",
        ),
    ] {
        assert_eq!(printed(&mut quiet().0, &format!("{SETUP} {code}")), value, "{code}");
    }
}

#[test]
fn every_element_of_a_key_counts_towards_its_hash() {
    let code = "(length (remove-duplicates (mapcan #'(lambda (kind) (mapcar #'(lambda (at)
          (let ((key (make-list 200 :initial-element 0)))
            (setf (elt key at) (+ at (if (eq kind cons) 1 500))) (sxhash (coerce key kind))))
        '(0 1 100 199))) (list cons vector))))";
    assert_eq!(printed(&mut quiet().0, code), "8");
}

#[test]
fn a_vector_heeds_only_its_first_subscript() {
    let code =
        "(let ((s (make-string 3))) (setf (aref s 1 2) 65) (list (aref s 1 0) (coerce s cons)))";
    assert_eq!(printed(&mut quiet().0, code), "(65 (0 65 0))");
}

#[test]
fn a_trace_goes_to_standard_output() {
    let code = "(defun f (x) (if (> x 0) (f (1- x)) 7)) (trace f)
                (with-output-to-string (*standard-output*) (f 1))";
    let text: String = quiet().0.eval(code).unwrap();
    assert_eq!(text, ";; \n1: --> f (1);; \n2: --> f (0);; \n2: 7 <-- f;; \n1: 7 <-- f\n");
}
