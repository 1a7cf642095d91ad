//! What registers, caches and the collector's generations could get wrong.

use crate::{assert_values, failure};

#[test]
fn an_operand_keeps_its_value_while_later_ones_run() {
    assert_values(&[
        ("(let ((x 1)) (list (+ x (setq x 5)) (list x (incf x)) (cons x (progn (setq x 0) x))))", "(6 (5 6) (6 . 0))"),
        ("(defun both (a b) (list a b)) (let ((x 1)) (both x (setq x 2)))", "(1 2)"),
        ("(let ((x 1) (y nil)) (setq x (or y x)) (setq y (and x y)) (list x y))", "(1 nil)"),
        ("(let ((x 1)) (flet ((bump () (incf x))) (list (+ x (bump)) x)))", "(3 2)"),
        ("(let ((x 1)) (list (+ x (eval '(setq x 5))) x))", "(6 5)"),
        ("(let ((l '(1 2))) (list (pop l) (pop l) (pop l) l))", "(1 2 nil nil)"),
    ]);
}

#[test]
fn a_return_undoes_all_that_it_passes() {
    assert_values(&[
        ("(defvar *d* 0) (list (block a (let ((*d* 1)) (return-from a *d*))) *d*)", "(1 0)"),
        ("(let (log) (list (block a (unwind-protect (return-from a 1) (push 2 log))) log))", "(1 (2))"),
        ("(block a (list 1 (block b (mapc #'(lambda (x) (return-from b x)) nil) (return-from a 2))))", "2"),
        ("(block a (catch :x (return-from a 1))) (sys:list-all-catchers)", "nil"),
    ]);
}

#[test]
fn quick_cases_give_way_to_general_ones() {
    assert_values(&[
        ("(list (1+ 9223372036854775807) (1- 1/2) (+ 1 1.5) (- 0.0) (abs -3))", "(9223372036854775808 -1/2 2.5 0.0 3)"),
        ("(defclass spot :super float-vector) (derivedp (vmin (instantiate spot 3) #f(1 2 3)) spot)", "t"),
        ("(let ((n 0)) (dotimes (i 2.5 n) (incf n)))", "3"),
        (
            "(list (v+ #f(1 2) #f(1 1)) (v+ #i(1 2 3) #i(1 1 1)) (normalize-vector #f(0 0 0)))",
            "(#f(2.0 3.0) #i(2 3 4) #f(0.0 0.0 0.0))",
        ),
        ("(defun origin () (float-vector 0 0 0)) (setf (elt (origin) 0) 1) (origin)", "#f(0.0 0.0 0.0)"),
        ("(let ((l (make-list 100 :initial-element 1))) (list (length l) (elt l 99)))", "(100 1)"),
        ("(let ((l (mapcar #'list '(1 2)))) (remove-duplicates (append l (make-list 20) l '(3))))", "(nil (1) (2) 3)"),
    ]);
    assert_eq!(failure("(let ((l 5)) (pop l))").fault().code(), "wrong-type");
    assert_eq!(failure("(setf (aref (unit-matrix 3) 0 3) 1.0)").fault().code(), "index-out-of-range");
}

#[test]
fn keywords_reach_their_parameters() {
    let define = "(defun f (x &optional (y 2) &rest r &key (a y) ((:bee b) 4)) (list x y r a b))";
    assert_values(&[
        (&format!("{define} (list (f 1) (f 1 0 :bee 5))"), "((1 2 nil 2 4) (1 0 (:bee 5) 0 5))"),
        (&format!("{define} (apply #'f 1 0 :a 7 '(:a 8))"), "(1 0 (:a 7 :a 8) 7 4)"),
        ("(defun f (&key a) a) (f :z 1 :a 2 :allow-other-keys t)", "2"),
        ("(defun f (&rest r) (length r)) (apply #'f (make-list 1000))", "1000"),
    ]);
    assert_eq!(failure("(defun f (&key a) a) (f :z 1)").fault().code(), "unknown-keyword");
}

#[test]
fn a_new_definition_is_obeyed_by_code_that_is_running() {
    let classes = "(defclass a :slots (x)) (defclass b :super a) (defmethod a (:x () x)) (setq it (instance b))";
    assert_values(&[
        (
            &format!("{classes} (let (all) (dotimes (i 2 all) (push (send it :x) all) (defmethod b (:x () 2))))"),
            "(2 nil)",
        ),
        ("(defun f () 1) (let (all) (dotimes (i 2 all) (push (f) all) (lisp::setfunc 'f #'(lambda () 2))))", "(2 1)"),
    ]);
}

#[test]
fn what_old_objects_are_given_outlives_collections() {
    let churn = "(dotimes (i 40000) (list (float-vector i i i) (instance holder) (format nil \"~a\" i)))";
    let script = format!(
        "(defclass holder :super propertied-object :slots (held))
         (let* ((object (instance holder)) (pair (list 0)) (table (make-hash-table)) (cell 0) (peek #'(lambda () cell)))
           (sys:gc)
           (setf (object . held) (list 1) (car pair) (vector 2) (gethash 0 table) (list 3) cell (float-vector 4 4 4))
           (setf (get object :p) (list 5) (get holder :p) (list 6) (get 'name :p) (list 7))
           (set (intern \"LATE\") (list 8))
           {churn}
           (list (object . held) (car pair) (gethash 0 table) (funcall peek) (get object :p) (get holder :p)
                 (get 'name :p) (symbol-value (intern \"LATE\"))))"
    );
    assert_values(&[(&script, "((1) #(2) (3) #f(4.0 4.0 4.0) (5) (6) (7) (8))")]);
}
