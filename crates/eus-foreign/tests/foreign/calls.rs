//! Calls into C.

use crate::Lab;

#[test]
fn a_vector_that_is_passed_twice_is_the_same_memory() {
    let code = r#"
        (defforeign same *c* "same" (:string :string) :integer)
        (mapcar #'(lambda (one) (list (same one one) (same one (copy-seq one))))
                (list (float-vector 1 2 3) (float-vector) (integer-vector 1) "12345678"))"#;
    assert_eq!(Lab::new().value(code), "((1 0) (1 0) (1 0) (1 0))");
}

#[test]
fn c_may_keep_the_address_of_a_vector() {
    let code = r#"
        (defforeign keep *c* "keep" (:string) :integer)
        (defforeign fill-kept *c* "fill_kept" (:float) :integer)
        (let ((point (float-vector 1 2 3)))
          (keep point)
          (churn)
          (v+ point point point)
          (fill-kept 2)
          (list (v. point point) (v+ point point) (v* point #f(1 0 0))))"#;
    assert_eq!(Lab::new().value(code), "(12.0 #f(4.0 4.0 4.0) #f(0.0 2.0 -2.0))");
}

#[test]
fn pointers_come_back_as_their_types_say() {
    let code = r#"
        (defforeign own *c* "second" () :string)
        (defforeign copied *c* "second" () (:string 2))
        (defforeign text *c* "second" () (:string))
        (let ((point (float-vector 1 2 3)))
          (list (eq (own "a" point) point) (copied 0 "arm") (text 0 "12345678") (text 0 0)))"#;
    assert_eq!(Lab::new().value(code), r#"(t "ar" "12345678" nil)"#);
}

#[test]
fn the_process_has_functions_with_any_number_of_arguments() {
    let code = r#"
        (defforeign c-format (sys::sysmod) "snprintf" (:string :integer :string) :integer)
        (let ((text (make-string 20)))
          (subseq text 0 (c-format text 20 "%ld %.1f %s" -3 2.5 "arm")))"#;
    assert_eq!(Lab::new().value(code), r#""-3 2.5 arm""#);
}

#[test]
fn entries_are_found_by_name() {
    let code = r#"
        (defvoidforeigns *c* "add")
        (list (add 1 2) (send *c* :find "absent")
              (funcall (make-foreign-code (sys::find-entry "half" *c*) '(:float32) :float32) 3)
              (funcall (make-foreign-code "labs") -4))"#;
    assert_eq!(Lab::new().value(code), "(3 nil 1.5 4)");
}

#[test]
fn a_library_is_found_beside_the_script() {
    let mut lab = Lab::new();
    let script = lab.folder.path().join("bindings.l");
    std::fs::write(&script, r#"(defforeign add (load-foreign "libcases") "add" () :integer)"#)
        .unwrap();
    lab.lisp.load(&script).unwrap();
    assert_eq!(lab.value("(add 2 3)"), "5");
}
