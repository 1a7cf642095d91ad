//! Mistakes, and the permission.

use eus_foreign::Foreign;
use eus_runtime::{Permission, Runtime};

use crate::Lab;

#[test]
fn a_mistake_is_an_error_that_names_it() {
    let mut lab = Lab::new();
    lab.value(
        r#"(defforeign mix *c* "mix" (:integer :double :integer :double) :float)
           (defforeign shout *c* "shout" (:string) :integer)
           (defforeign any *c* "add" () :integer)
           (defforeign odd *c* "add" (:int) :integer)
           (defforeign version *c* "version" () :string)
           (defun-c-callable vague (x) 1.5)"#,
    );
    let rows = [
        (r#"(load-foreign "/no/libarm.so")"#, "foreign-library", "/no/libarm.so"),
        (r#"(load-foreign "libabsent.so")"#, "foreign-library", "libabsent.so"),
        (
            r#"(defforeign f *c* "absent" () :integer)"#,
            "foreign-symbol",
            r#"no symbol "absent" in /"#,
        ),
        (
            r#"(defforeign f (sys::sysmod) "absent" () :integer)"#,
            "foreign-symbol",
            "in this process",
        ),
        (
            "(mix 1.5 1 1 1)",
            "wrong-type",
            "argument 1 of mix must be an integer of 64 bits, not 1.5",
        ),
        (r#"(mix 1 1 1 "a")"#, "wrong-type", r#"argument 4 of mix must be a number, not "a""#),
        ("(shout 5)", "wrong-type", "argument 1 of shout must be a string"),
        ("(shout (vector 1))", "wrong-type", "not #(1)"),
        ("(shout (unit-matrix 2))", "wrong-type", "not #2f"),
        ("(any 1 nil)", "wrong-type", "argument 2 of any"),
        ("(any (expt 2 70))", "wrong-type", "argument 1 of any"),
        (
            "(apply #'any (make-list 25 :initial-element 0))",
            "foreign-call",
            "any has too many arguments",
        ),
        ("(odd 1)", "foreign-call", "declaration of odd, :int is not a type"),
        ("(version)", "foreign-call", ":string of version"),
        (
            r#"(funcall (make-foreign-code "thrice" nil :integer *c*) (pod-address 'vague))"#,
            "wrong-type",
            "result of vague",
        ),
        ("(sys:peek 8 :long)", "bad-address", "address 8"),
        ("(sys:poke 1 -1)", "bad-address", "address -1"),
        ("(make-foreign-string 0 4)", "bad-address", "address 0"),
    ];
    for (code, kind, words) in rows {
        let error = lab.failure(code);
        assert_eq!(error.fault().code(), kind, "{code}: {error}");
        assert!(error.message().contains(words), "{code}: {error}");
    }
    assert!(lab.failure("(mix 1 2)").message().contains("mix"));
    assert!(lab.failure("(pod-address 'car)").message().contains("car is not"));
    assert!(
        lab.failure(r#"(defforeign f 5 "add" () :integer)"#)
            .message()
            .contains("5 is not a library")
    );
}

#[test]
fn a_denial_stops_all_that_reaches_c() {
    let mut lab = Lab::new();
    lab.value(
        r#"(defforeign add *c* "add" () :integer)
           (setq place (unix:malloc 8)) (defun-c-callable back () 0)"#,
    );
    lab.lisp.deny(Permission::ForeignCalls);
    let attempts = [
        "(add 1 2)",
        r#"(load-foreign "libm.so.6")"#,
        r#"(instance load-module :init "libm.so.6")"#,
        r#"(make-foreign-code "add" nil :integer *c*)"#,
        "(sys:peek place)",
        "(sys:poke 1 place)",
        "(lisp::read-memory place 8)",
        "(make-foreign-string place 8)",
        "(unix:malloc 8)",
        "(unix:free place)",
        "(pod-address 'back)",
    ];
    for code in attempts {
        assert_eq!(lab.failure(code).fault().code(), "denied", "{code}");
    }
}

#[test]
fn declarations_load_where_calls_are_denied() {
    let mut lisp = Runtime::new();
    lisp.extend(Foreign::new());
    lisp.deny(Permission::ForeignCalls);
    let declarations = r#"
        (defforeign cosine (sys::sysmod) "cos" (:float) :float)
        (defforeign solve (load-foreign "libabsent.so") "solve" () :integer)
        (defun-c-callable double (x) :integer (* 2 x))
        (double 4)"#;
    assert_eq!(lisp.eval::<i64>(declarations).unwrap(), 8);
    assert_eq!(lisp.eval::<()>("(cosine 0)").unwrap_err().fault().code(), "denied");
}

#[test]
fn opengl_and_x11_can_be_declared() {
    let mut lab = Lab::new();
    for label in ["glPolygonOffset", "gluDisk", "XFlush"] {
        lab.value(&format!("(defforeign draw (sys::sysmod) {label:?} () :integer)"));
        assert!(lab.failure("(draw)").message().starts_with("draw needs windows"));
    }
}

#[test]
fn a_portable_script_gives_the_path_of_a_library() {
    let mut lab = Lab::new();
    lab.lisp.set_portable(true);
    assert!(lab.failure(r#"(load-foreign "libm.so.6")"#).message().contains("would not find"));
}
