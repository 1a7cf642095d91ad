//! What words, registers, call sites and the collector could get wrong.

use crate::{assert_values, failure};

#[test]
fn an_operand_keeps_its_value_while_later_ones_run() {
    assert_values(&[
        (
            "(let ((x 1)) (list (+ x (setq x 5)) (list x (incf x)) (cons x (progn (setq x 0) x))))",
            "(6 (5 6) (6 . 0))",
        ),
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
        (
            "(let (log) (list (block a (unwind-protect (return-from a 1) (push 2 log))) log))",
            "(1 (2))",
        ),
        (
            "(block a (list 1 (block b (mapc #'(lambda (x) (return-from b x)) nil)
                            (return-from a 2))))",
            "2",
        ),
        ("(block a (catch :x (return-from a 1))) (sys:list-all-catchers)", "nil"),
    ]);
}

#[test]
fn quick_cases_give_way_to_general_ones() {
    assert_values(&[
        (
            "(list (1+ 9223372036854775807) (1- 1/2) (+ 1 1.5) (- 0.0) (abs -3))",
            "(9223372036854775808 -1/2 2.5 0.0 3)",
        ),
        (
            "(defclass spot :super float-vector)
             (derivedp (vmin (instantiate spot 3) #f(1 2 3)) spot)",
            "t",
        ),
        ("(let ((n 0)) (dotimes (i 2.5 n) (incf n)))", "3"),
        (
            "(list (v+ #f(1 2) #f(1 1)) (v+ #i(1 2 3) #i(1 1 1)) (normalize-vector #f(0 0 0)))",
            "(#f(2.0 3.0) #i(2 3 4) #f(0.0 0.0 0.0))",
        ),
        (
            "(defun origin () (float-vector 0 0 0)) (setf (elt (origin) 0) 1) (origin)",
            "#f(0.0 0.0 0.0)",
        ),
        ("(let ((l (make-list 100 :initial-element 1))) (list (length l) (elt l 99)))", "(100 1)"),
        (
            "(let ((l (mapcar #'list '(1 2))))
               (remove-duplicates (append l (make-list 20) l '(3))))",
            "(nil (1) (2) 3)",
        ),
    ]);
    assert_eq!(failure("(let ((l 5)) (pop l))").fault().code(), "wrong-type");
    assert_eq!(
        failure("(setf (aref (unit-matrix 3) 0 3) 1.0)").fault().code(),
        "index-out-of-range"
    );
}

#[test]
fn extremes_of_a_list_are_those_of_its_elements() {
    let both = |list: &str| format!("(let ((l {list})) (list (apply #'vmin l) (apply #'vmax l)))");
    assert_values(&[
        (&both("(list #f(1 5 -2) #f(2 3 -2) #f(0 4 7))"), "(#f(0.0 3.0 -2.0) #f(2.0 5.0 7.0))"),
        (&both("(list #f(1 5) #f(2 3))"), "(#f(1.0 3.0) #f(2.0 5.0))"),
        (&both("(list #i(1 5 0) #i(2 3 0))"), "(#i(1 3 0) #i(2 5 0))"),
        ("(let ((v (float-vector 1 2 3))) (eq (apply #'vmin (list v)) v))", "nil"),
        (
            "(defclass spot :super float-vector)
             (derivedp (apply #'vmax (list (instantiate spot 3))) spot)",
            "t",
        ),
        (
            "(defun low (l) (apply #'vmin l)) (low (list #f(1 2 3)))
             (defun vmin (&rest l) :own) (low nil)",
            ":own",
        ),
    ]);
    for (list, code) in [("nil", "argument-count"), ("(list #f(1 2 3) 4)", "wrong-type")] {
        assert_eq!(failure(&both(list)).fault().code(), code);
    }
    assert_eq!(
        failure("(let ((l (list #f(1 2 3)))) (apply #'vmin (nconc l l)))").fault().code(),
        "wrong-type"
    );
}

#[test]
fn a_superinstruction_gives_way_at_any_part() {
    let near = "(defun near (a b gap) (if (< (abs (- a b)) gap) :near :far))";
    assert_values(&[(
        &format!(
            "{near} (list (near 1.0 1.5 1.0) (near 1 3 1)
                         (near 1e100 0.0 1.0) (near 1.0 2.0 1e100))"
        ),
        "(:near :far :far :near)",
    )]);
    let error = failure(&format!("{near} (near 1.0 2.0 :none)"));
    assert!(error.to_string().contains(":none"), "{error}");
}

#[test]
fn a_call_that_is_made_again_gives_the_same_default() {
    let define = "(defun f (x &optional (y '(2))) (list x y))
                  (defun g (&optional (y (list 3)) &rest r) (list y r))
                  (defun h (x &rest r) r) (defun k (&key (a 4)) a)";
    assert_values(&[(
        &format!(
            "{define} (let (last)
                       (dotimes (i 3 last) (sys:gc) (setq last (list (f i) (g) (g i) (h i) (k)))))"
        ),
        "((2 (2)) ((3) nil) (2 nil) nil 4)",
    )]);
}

#[test]
fn the_test_of_remove_duplicates_may_do_anything() {
    let near = "#'(lambda (a b) (sys:gc) (< (abs (- (car a) (car b))) 2))";
    assert_values(&[
        (
            &format!("(remove-duplicates (mapcar #'list '(1 5 2 9 6 1e100 1e100)) :test {near})"),
            "((2) (9) (6) (1.000000e+100))",
        ),
        ("(remove-duplicates '(1 2 2 3 3) :test-not #'(lambda (a b) (/= a b)))", "(1 2 3)"),
        (
            "(remove-duplicates '(1e100 2 1e100 2) :test #'(lambda (a b) (= a b)))",
            "(1.000000e+100 2)",
        ),
        (
            "(catch :out
               (remove-duplicates '(1 2 3 4) :test #'(lambda (a b) (if (= a 2) (throw :out b)))))",
            "3",
        ),
        (
            "(defun same (a b) nil)
             (remove-duplicates '(1 2 3 4) :test #'(lambda (a b)
               (if (= b 3) (eval '(defun same (a b) (= b 4)))) (same a b)))",
            "(4)",
        ),
    ]);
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
    let classes = "(defclass a :slots (x)) (defclass b :super a)
                   (defmethod a (:x () x)) (setq it (instance b))";
    assert_values(&[
        (
            &format!(
                "{classes} (let (all)
                            (dotimes (i 2 all) (push (send it :x) all) (defmethod b (:x () 2))))"
            ),
            "(2 nil)",
        ),
        (
            "(defun f () 1)
             (let (all) (dotimes (i 2 all) (push (f) all) (lisp::setfunc 'f #'(lambda () 2))))",
            "(2 1)",
        ),
    ]);
}

#[test]
fn what_old_objects_are_given_outlives_collections() {
    let churn =
        "(dotimes (i 40000) (list (float-vector i i i) (instance holder) (format nil \"~a\" i)))";
    let script = format!(
        "(defclass holder :super propertied-object :slots (held))
         (let* ((object (instance holder)) (pair (list 0)) (table (make-hash-table))
                (cell 0) (peek #'(lambda () cell)))
           (sys:gc)
           (setf (object . held) (list 1) (car pair) (vector 2)
                 (gethash 0 table) (list 3) cell (float-vector 4 4 4))
           (setf (get object :p) (list 5) (get holder :p) (list 6) (get 'name :p) (list 7))
           (set (intern \"LATE\") (list 8))
           {churn}
           (list (object . held) (car pair) (gethash 0 table) (funcall peek)
                 (get object :p) (get holder :p)
                 (get 'name :p) (symbol-value (intern \"LATE\"))))"
    );
    assert_values(&[(&script, "((1) #(2) (3) #f(4.0 4.0 4.0) (5) (6) (7) (8))")]);
}

#[test]
fn numbers_that_fit_no_word_keep_their_value_and_identity() {
    let numbers = "2305843009213693951 2305843009213693952 -2305843009213693953 \
                   9223372036854775807 -9223372036854775808 \
                   1e77 2e77 1e100 -1e-100 1e231 1e300 1e-300 5e-324 -0.0";
    for number in numbers.split_whitespace() {
        let code = format!(
            "(defclass box :slots (held))
             (defun same (&optional (x {number}) &key (y {number})) (and (eq x y) x))
             (let* ((text \"{number}\") (pair (list (read-from-string text)))
                    (box (instance box)) (close #'(lambda () (car pair))))
               (setq (box . held) (* 1 (read-from-string text))) (sys:gc)
               (make-list 1000 :initial-element 1e101) (sys:gc)
               (list (eq (box . held) (funcall close)) (eq (same) (car pair))
                     (position {number} pair)
                     (cdr (assoc (car pair) '(({number} . t))))
                     (string= (format nil \"~a\" (car pair))
                              (format nil \"~a\" (elt #({number}) 0)))))"
        );
        assert_values(&[(&code, "(t t 0 t t)")]);
    }
    assert_values(&[
        (
            "(let ((n 2305843009213693951)) (list (1+ n) (- (1+ n) 1) (* n 4) (- (- n) 2)))",
            "(2305843009213693952 2305843009213693951 9223372036854775804 -2305843009213693953)",
        ),
        (
            "(let ((n -2305843009213693952)) (list (/ n -1) (mod n -1) (/ -7 2) (mod -7 2)))",
            "(2305843009213693952 0 -3 -1)",
        ),
        (
            "(let ((x 1.0)) (dotimes (i 1000) (setq x (* x 0.5)))
               (dotimes (i 1000 x) (setq x (* x 2))))",
            "1.0",
        ),
        (
            "(let ((v (float-vector 1e100 0 0))) (list (elt v 0) (v. v v) (< (elt v 0) 1e101)))",
            "(1.000000e+100 1.000000e+200 t)",
        ),
    ]);
}

#[test]
fn one_call_site_serves_whatever_it_meets() {
    let classes = "(defclass a :slots (x)) (defclass b :super a :slots (y)) (defclass c :super a)
        (defmethod a (:f (&key (p 1) (q 2)) (list :a p q)) (:x () x))
        (defmethod b (:f (&rest r &key q &allow-other-keys) (list :b q (send-super* :f r)))
                     (:x () :none))
        (setq all (list (instance a) (instance b) (instance c) (instance b)))";
    let run = |form: &str| format!("{classes} (mapcar #'(lambda (it) {form}) all)");
    assert_values(&[
        (
            &run("(send it :f :q 3 :p 4 :q 5)"),
            "((:a 4 3) (:b 3 (:a 4 3)) (:a 4 3) (:b 3 (:a 4 3)))",
        ),
        (&run("(send it :x)"), "(nil :none nil :none)"),
        (
            "(defun f (&key a b) (list a b)) (mapcar #'(lambda (key) (f key 1)) '(:a :a :b :a))",
            "((1 nil) (1 nil) (nil 1) (1 nil))",
        ),
        (
            "(defun f (a &optional (b (1+ a)) (c (1+ b))) (list a b c))
             (mapcar #'(lambda (x) (f x 7)) '(1 2 3))",
            "((1 7 8) (2 7 8) (3 7 8))",
        ),
    ]);
}

#[test]
fn a_call_site_that_has_run_obeys_a_new_definition() {
    let ask = |change: &str| {
        format!(
            "(let (all) (dotimes (i 5 all)
                 (push (list (f 1) (send it :g)) all)
                 (when (= i 3) {change} (sys:gc) (sys:gc))))"
        )
    };
    let start = "(defun f (x) x) (defclass a) (defclass b :super a) (defclass c)
                 (defmethod a (:g () 1)) (defmethod c (:g () 3)) (setq it (instance b))";
    for (change, last) in [
        ("(defun f (x &optional (y 2)) y)", "(2 1)"),
        ("(eval '(defmethod b (:g (&key (y 2)) y)))", "(1 2)"),
        ("(become it c)", "(1 3)"),
        ("(rplaca (assoc :g (a . methods)) :old) (eval '(defmethod a (:g () 4)))", "(1 4)"),
    ] {
        assert_values(&[(&format!("{start} (car {})", ask(change)), last)]);
    }
}

#[test]
fn a_function_outlives_its_name_while_it_runs() {
    let define = "(defun f (n)
                    (when (= n 2) (eval '(defun f (n) :new))
                                  (sys:gc) (sys:gc) (make-list 1000))
                    (list n '(old)))";
    assert_values(&[(
        &format!("{define} (mapcar #'(lambda (n) (f n)) '(0 1 2 3))"),
        "((0 (old)) (1 (old)) (2 (old)) :new)",
    )]);
}

#[test]
fn old_objects_may_move_while_a_major_collection_is_under_way() {
    // The cells are old, and enough for a major collection of many slices.
    // Each swap hides one behind another.
    let script = "(let* ((count 150000) (cells (make-array count)) (sum 0))
        (dotimes (i count) (setf (aref cells i) (list (list i))))
        (dotimes (i (* 3 count))
          (let* ((a (aref cells (mod i count))) (b (aref cells (mod (* i 7919) count)))
                 (held (car a)))
            (setf (car a) (car b) (car b) held (cdr a) (list i i))))
        (dotimes (i count sum) (incf sum (caar (aref cells i)))))";
    assert_values(&[(script, "11249925000")]);
}

#[test]
fn what_old_objects_are_given_outlives_major_collections_that_skip_them() {
    // The ballast makes major collections worth their while, and the ring keeps them coming.
    let script = "(let ((ballast (make-list 400000)) (cell (list nil)) (ring (make-array 20000)))
        (sys:gc)
        (setf (car cell) (list (float-vector 1 2 3) (list 4)))
        (dotimes (i 400000) (setf (aref ring (mod i 20000)) (list (float-vector i i i))))
        (list (length ballast) cell))";
    assert_values(&[(script, "(400000 ((#f(1.0 2.0 3.0) (4))))")]);
}

#[test]
fn one_send_serves_many_classes_in_turn() {
    let script = "(defclass base) (defmethod base (:size (&key (more 0)) more))
        (defun total (things) (apply #'+ (mapcar #'(lambda (x) (send x :size :more 1)) things)))
        (let (things totals)
          (dotimes (i 40)
            (let ((name (intern (format nil \"KIND-~a\" i))))
              (eval `(defclass ,name :super base))
              (if (oddp i) (eval `(defmethod ,name (:size (&key less more) (+ ,i more)))))
              (push (instantiate (symbol-value name)) things)))
          (dotimes (round 3) (push (total things) totals))
          (defmethod base (:size (&rest all) (length all)))
          (dotimes (round 2 totals) (push (total things) totals)))";
    assert_values(&[(script, "(460 460 440 440 440)")]);
}

#[test]
fn a_class_that_gets_another_parent_takes_its_subclasses_along() {
    let script = "(defclass old) (defclass top) (defclass new :super top)
        (defclass middle :super old) (defclass leaf :super middle)
        (let ((thing (instance leaf)))
          (eval '(defclass middle :super new))
          (mapcar #'(lambda (class) (derivedp thing class)) (list old top new middle leaf)))";
    assert_values(&[(script, "(nil t t t t)")]);
}

#[test]
fn predicates_and_searches_in_code_answer_as_their_builtins() {
    let values = "(list nil t 1 1.5 1e-100 4611686018427387905 (expt 2 70) 1/2 \"s\" '(1) #(1)
                        #f(1) #i(1) #2f((1)) #'car object *package* (instance propertied-object))";
    let predicates =
        "consp atom listp symbolp stringp integerp floatp numberp float-vector-p vectorp";
    let mut calls = Vec::from_iter(predicates.split(' ').map(|name| format!("{name} x")));
    calls.extend(["member", "memq"].map(|name| format!("{name} x {values}")));
    for call in calls {
        let script = format!(
            "(remove-if #'(lambda (x) (eq (not ({call})) (not (funcall #'{call})))) {values})"
        );
        assert_values(&[(&script, "nil")]);
    }
    assert_values(&[(
        "(let ((thing (instance propertied-object)))
           (dotimes (key 100) (setf (get thing key) (- key)))
           (list (get thing 0) (get thing 99) (get thing 100) (get 'symbol 0)))",
        "(0 -99 nil nil)",
    )]);
}

#[test]
fn factors_are_reused_only_for_the_same_matrix() {
    let script = "(let ((m #2f((1 2) (4 3))) (work (unit-matrix 2)))
        (lu-decompose2 m work)
        (setf (aref work 0 0) 99 (aref (lu-decompose2 m (unit-matrix 2)) 0) 99)
        (let ((again (list (lu-decompose2 m work) (copy-matrix work))))
          (setf (aref m 1 1) 4)
          (list again (lu-decompose2 m work) work)))";
    let expected = "((#(2 2) #2f((4.0 3.0) (0.25 1.25))) #(2 2) #2f((4.0 4.0) (0.25 1.0)))";
    assert_values(&[(script, expected)]);
}
