//! What belongs to one runtime is refused by another, and lives for as long as it is held.

use std::cell::RefCell;
use std::io::{self, Read};
use std::panic::{self, AssertUnwindSafe};
use std::rc::Rc;

use eus_runtime::extension::{Lisp, Raised, Result, Value};

use crate::{printed, quiet};

/// The message of `misuse`, which gets one runtime and a value far inside the heap of another.
fn refusal(misuse: impl for<'a> FnOnce(&mut Lisp<'a>, Value<'_>) -> Result<()>) -> String {
    let (mut from, _) = quiet();
    let (mut to, _) = quiet();
    from.eval::<()>(
        "(setq big (last (make-list 100000))) (setq big (cons (make-list 100000) big))",
    )
    .unwrap();
    to.eval::<()>("(defun head (list) (car list))").unwrap();
    let outcome = from.with_lisp(|from| {
        let big = from.global("big")?;
        Ok(to.with_lisp(|to| misuse(to, big)))
    });
    assert_eq!(printed(&mut to, "(head '(1))"), "1");
    outcome.unwrap().unwrap_err().message()
}

#[test]
fn a_value_of_another_runtime_is_refused() {
    let messages = [
        refusal(|lisp, foreign| lisp.call_named("head", &[foreign]).map(drop)),
        refusal(|lisp, foreign| lisp.call(foreign, &[]).map(drop)),
        refusal(|lisp, foreign| lisp.send(foreign, Value::T, &[]).map(drop)),
        refusal(|lisp, foreign| lisp.items(foreign).map(drop)),
        refusal(|lisp, foreign| lisp.slot(foreign, 0).map(drop)),
        refusal(|lisp, foreign| lisp.get::<Vec<i64>>(foreign).map(drop)),
        refusal(|lisp, foreign| {
            assert!(lisp.split(foreign).is_none());
            Ok(())
        }),
        refusal(|lisp, foreign| {
            let list = lisp.list(&[foreign]);
            lisp.call_named("head", &[list]).map(drop)
        }),
    ];
    assert_eq!(messages, ["the value belongs to another runtime"; 8]);
}

#[test]
fn numbers_nil_and_t_belong_to_all_runtimes() {
    let (mut from, _) = quiet();
    let (mut to, _) = quiet();
    let sum = from.with_lisp(|from| {
        assert_eq!(from.global("t")?, Value::T);
        let two = from.call_named("1+", &[Value::from(1)])?;
        Ok(to.with_lisp(|to| to.call_named("+", &[two, two]).and_then(|sum| to.get::<i64>(sum))))
    });
    assert_eq!(sum.unwrap().unwrap(), 4);
}

/// Defines `(hold function)`, which keeps what the call raises, and `(release)`, which passes that
/// on.
fn define_holding(lisp: &mut Lisp<'_>, held: &Rc<RefCell<Option<Raised>>>) -> Result<()> {
    let place = held.clone();
    lisp.define_function("hold", 1..=1, move |lisp, arguments| {
        place.replace(lisp.call(arguments[0], &[]).err());
        Ok(Value::NIL)
    })?;
    let place = held.clone();
    lisp.define_function("release", 0..=0, move |_, _| Err(place.take().unwrap()))
}

#[test]
fn a_throw_of_another_runtime_is_refused_and_an_error_loses_its_place() {
    let held = Rc::default();
    let (mut from, _) = quiet();
    let (mut to, _) = quiet();
    from.with_lisp(|lisp| define_holding(lisp, &held)).unwrap();
    to.with_lisp(|lisp| define_holding(lisp, &held)).unwrap();

    from.eval::<()>("(catch 1 (hold #'(lambda () (throw 1 (make-list 100000)))))").unwrap();
    let error = to.eval::<()>("(car (catch 1 (release)))").unwrap_err();
    assert_eq!(error.message(), "the throw belongs to another runtime");

    from.eval::<()>("\n\n(hold #'(lambda () (list missing)))").unwrap();
    assert_eq!(
        to.eval::<()>("(release)").unwrap_err().to_string(),
        "<eval>:1:1: unbound variable missing"
    );
}

#[test]
fn a_throw_that_is_held_keeps_its_value() {
    let (mut lisp, _) = quiet();
    lisp.with_lisp(|lisp| define_holding(lisp, &Rc::default())).unwrap();
    let code = "(catch :far
                  (hold #'(lambda () (throw :far (list 1 (list 2)))))
                  (sys:gc) (make-list 10000) (sys:gc) (make-list 10000)
                  (release))";
    assert_eq!(printed(&mut lisp, code), "(1 (2))");
}

#[test]
fn a_runtime_outlives_a_panic_of_its_input() {
    struct Broken;
    impl Read for Broken {
        fn read(&mut self, _: &mut [u8]) -> io::Result<usize> {
            panic::resume_unwind(Box::new("no input"))
        }
    }
    let (mut lisp, _) = quiet();
    lisp.set_input(Broken);
    lisp.with_lisp(|lisp| {
        lisp.define_function("relay", 1..=1, |lisp, arguments| lisp.call(arguments[0], &[]))
    })
    .unwrap();
    let code = "(defun ask () (list (relay #'(lambda () (read))))) (setq kept '(1 2)) (ask)";
    assert!(panic::catch_unwind(AssertUnwindSafe(|| lisp.eval::<()>(code))).is_err());
    assert_eq!(printed(&mut lisp, "kept"), "(1 2)");
}
