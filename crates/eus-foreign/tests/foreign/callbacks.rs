//! Calls from C back into Lisp.

use crate::Lab;

#[test]
fn a_vector_of_three_stays_shared_while_a_callback_allocates() {
    let code = r#"
        (defforeign around *c* "around" (:string :integer) :float)
        (setq point (float-vector 1 2 3))
        (defun-c-callable meddle (x) (churn) (setf (elt point 1) (* 2 (elt point 0))) 0)
        (list (around point (pod-address 'meddle)) point)"#;
    assert_eq!(Lab::new().value(code), "(20.0 #f(10.0 20.0 30.0))");
}

#[test]
fn a_throw_waits_until_c_has_returned() {
    let code = r#"
        (defforeign thrice *c* "thrice" (:integer) :integer)
        (defforeign finished *c* "finished_count" () :integer)
        (setq seen nil)
        (defun-c-callable leave (x) (push x seen) (if (= x 2) (throw :out (list x "two"))) x)
        (list (catch :out (thrice (pod-address 'leave))) (finished) seen)"#;
    assert_eq!(Lab::new().value(code), r#"((2 "two") 1 (2 1))"#);
}

#[test]
fn callbacks_take_and_give_every_type() {
    let code = r#"
        (defforeign wide *c* "wide" () :float)
        (defforeign single *c* "single" () :float32)
        (defforeign pass-on *c* "pass_on" () :integer)
        (defun-c-callable gather
            (a b c d e f g h i (j :float32) (k :float) (l :float) (m :float) (n :float)
             (o :float) (p :float) (q :float) (r :float) (name (:string)))
          :float
          (setq seen (list a f g h i j k q r name))
          2.5)
        (defun-c-callable halve ((x :float32)) :float32 (/ x 2))
        (defun-c-callable measure ((numbers :string)) (length numbers))
        (list (wide (pod-address 'gather)) seen
              (single (pod-address 'halve)) (pass-on (pod-address 'measure) #i(1 2)))"#;
    assert_eq!(Lab::new().value(code), r#"(2.5 (1 6 7 8 9 0.5 1.0 7.0 8.5 "arm") 2.5 2)"#);
}

#[test]
fn a_string_that_a_callback_gives_lasts_for_the_call() {
    let code = r#"
        (defforeign initial *c* "initial" () :integer)
        (defun-c-callable name () :string (format nil "~a" 'arm))
        (defun-c-callable collect (x) (churn) (dotimes (i 100) (format nil "xxx")))
        (initial (pod-address 'name) (pod-address 'collect))"#;
    assert_eq!(Lab::new().value(code), "97");
}

#[test]
fn calls_and_callbacks_nest() {
    let code = r#"
        (defforeign thrice *c* "thrice" (:integer) :integer)
        (defun-c-callable square (x) (* x x))
        (defun-c-callable outer (x) (* x (thrice (pod-address 'square))))
        (thrice (pod-address 'outer))"#;
    assert_eq!(Lab::new().value(code), "84");
}

#[test]
fn a_thread_of_c_runs_no_lisp() {
    let code = r#"
        (defforeign from-thread *c* "from_thread" (:integer) :integer)
        (setq seen nil)
        (defun-c-callable note (x) (setq seen x))
        (list (from-thread (pod-address 'note)) seen)"#;
    assert_eq!(Lab::new().value(code), "(0 nil)");
}

#[test]
fn an_error_waits_until_c_has_returned() {
    let mut lab = Lab::new();
    let error = lab.failure(
        r#"(defforeign thrice *c* "thrice" (:integer) :integer)
           (defforeign finished *c* "finished_count" () :integer)
           (defun-c-callable fail (x) (error "stuck at ~a" x))
           (thrice (pod-address 'fail))"#,
    );
    assert_eq!(error.message(), "stuck at 1");
    assert_eq!(error.place().unwrap().line(), 3);
    assert_eq!(lab.value("(finished)"), "1");
}

#[test]
fn each_callback_has_an_address_of_its_own_up_to_the_limit() {
    let mut lab = Lab::new();
    let code = r#"
        (defforeign twice *c* "twice" (:integer :integer) :integer)
        (defun adder (step)
          (let ((name (gensym)))
            (eval `(defun-c-callable ,name (x) (+ x ,step)))
            (pod-address name)))
        (let (all)
          (dotimes (step 128) (push (cons step (adder step)) all))
          (every #'(lambda (entry) (= (twice (cdr entry) 0) (* 2 (car entry)))) all))"#;
    assert_eq!(lab.value(code), "t");
    assert!(lab.failure("(adder 0)").message().contains("at most 128"));
}
