//! Recursion, size and memory.

use crate::{assert_values, failure, printed, quiet};

#[test]
fn runaway_recursion_is_an_error() {
    for code in [
        "(defun f (n) (+ 1 (f n))) (f 1)",
        "(defun f () (catch 1 (unwind-protect (mapcar #'(lambda (x) (f)) '(1)) 1))) (f)",
        "(defclass a) (defmethod a (:prin1 (s) (prin1 self s))) (print (instance a))",
        "(defmacro m () '(m)) (m)",
        "#1=(list #1#)",
        r#"(set-macro-character #\! #'(lambda (s c) (read-from-string "!"))) !"#,
    ] {
        assert_eq!(failure(code).fault().code(), "too-deep", "{code}");
    }
}

#[test]
fn deep_recursion_and_deep_data_work() {
    let deep = format!("(setq deep '{}{})", "(".repeat(50_000), ")".repeat(50_000));
    assert_values(&[
        ("(defun down (n) (if (= n 0) 0 (1+ (down (1- n))))) (down 50000)", "50000"),
        (
            &format!(
                "{deep} (gc) (list (length (prin1-to-string deep)) (equal deep (copy-object deep)))"
            ),
            "(100001 t)",
        ),
        ("(let ((form 0)) (dotimes (i 20000) (setq form (list '1+ form))) (eval form))", "20000"),
    ]);
}

#[test]
fn huge_results_and_endless_lists_are_refused() {
    for code in [
        "(make-array 100000000000)",
        "(make-matrix 1000000 1000000)",
        "(expt 7 1000000000)",
        "(format nil \"~999999999d\" 1)",
    ] {
        assert_eq!(failure(code).fault().code(), "too-large", "{code}");
    }
    for call in [
        "length",
        "reverse",
        "find 2",
        "member 2",
        "every #'oddp",
        "apply #'+",
        "flatten",
        "mapc #'1+",
    ] {
        assert!(
            failure(&format!("({call} '#1=(1 . #1#))")).message().contains("a list that ends"),
            "{call}"
        );
    }
}

#[test]
fn coordinates_that_point_at_themselves_are_freed() {
    let (mut lisp, _) = quiet();
    lisp.eval::<()>(
        "(defun churn (n)
           (dotimes (i n) (send (make-cascoords) :assoc (make-cascoords)))
           (cadr (gc)))",
    )
    .unwrap();
    let [few, many] = [10, 20_000].map(|count| lisp.call::<i64>("churn", (count,)).unwrap());
    assert!(many < few + few / 10, "{few} words in use after a few, and {many} after many");
}

#[test]
fn values_in_use_survive_collections() {
    let code = "
        (defun fresh (x) (gc) (list x (float-vector x)))
        (defun keyed (a &optional (b (fresh 2)) &rest r &key (c (fresh 3)) &allow-other-keys) (gc)
          (list a b r c))
        (list (keyed (fresh 1))
              (mapcar #'fresh '(1 2))
              (sort (map cons #'fresh #(2 1)) #'< #'(lambda (x) (car (fresh (car x)))))
              (reduce #'(lambda (a b) (cons (fresh b) a)) '(1 2) :initial-value '(0))
              (catch :x (unwind-protect (throw :x (fresh 4)) (fresh 5))))";
    let without_collections = printed(&mut quiet().0, &code.replace("(gc)", ""));
    assert_values(&[(code, &without_collections)]);
}

#[test]
fn large_tables_find_their_keys() {
    let code = "(let ((h (make-hash-table :test #'equal)))
                  (dotimes (i 20000)
                    (setf (gethash (format nil \"k~d\" i) h) i (gethash (list i 0.5) h) i))
                  (list (hash-table-count h) (gethash \"k777\" h) (gethash '(19999 0.5) h)))";
    assert_values(&[(code, "(40000 777 19999)")]);
}
