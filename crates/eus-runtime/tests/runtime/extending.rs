//! The API for extensions.

use std::cell::Cell;
use std::rc::Rc;

use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result, Value};
use eus_runtime::{Permission, Runtime};

/// Fills the places of whatever a collection has freed.
const CHURN: &str =
    "(defun churn () (sys:gc) (dotimes (i 5000) (list (format nil \"~a\" i) (float-vector i))) 0)";

#[derive(Default)]
struct Lazy {
    asked: Rc<Cell<usize>>,
    exits: Rc<Cell<usize>>,
}

impl Extension for Lazy {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
        self.asked.set(self.asked.get() + 1);
        match need {
            Need::Package("LAZY") => _ = lisp.package("LAZY"),
            Need::Function(name) if name.name() == "ANSWER" => {
                lisp.define_function("lazy::answer", 0..=0, |_, _| Ok(42.into()))?
            }
            Need::Variable(name) if name.name() == "*BROKEN*" && name.is_required() => {
                return Err(Raised::new("lazy", "it is broken").with_help("mend it"));
            }
            _ => return Ok(false),
        }
        Ok(true)
    }

    fn exit(&self) {
        self.exits.set(self.exits.get() + 1);
    }
}

#[test]
fn packages_and_names_appear_at_first_need() {
    let mut lisp = Runtime::new();
    let lazy = Lazy::default();
    let asked = lazy.asked.clone();
    let exits = lazy.exits.clone();
    lisp.extend(lazy);
    assert_eq!(lisp.eval::<i64>("(+ 1 2)").unwrap(), 3);
    assert_eq!(asked.get(), 0);
    assert_eq!(
        lisp.eval::<(i64, bool)>("(list (lazy::answer) (boundp 'lazy::*broken*))").unwrap(),
        (42, false)
    );
    let error = lisp.eval::<()>("(list 1 lazy::*broken*)").unwrap_err();
    assert_eq!((error.fault().code(), error.help()), ("lazy", Some("mend it")));
    assert_eq!(error.to_string(), "<eval>:1:1: it is broken");
    assert_eq!(lisp.eval::<()>("(lazy::answer 1)").unwrap_err().fault().code(), "argument-count");
    assert_eq!(lisp.eval::<()>("'other::name").unwrap_err().fault().code(), "no-package");
    assert_eq!(lisp.eval::<()>("(exit 3)").unwrap_err().fault().code(), "exit");
    assert_eq!(exits.get(), 1);
}

#[test]
fn the_collector_sees_all_that_an_extension_was_given() {
    let mut lisp = Runtime::new();
    lisp.with_lisp(|lisp| {
        lisp.define_function("gather", 2..=2, |lisp, it| {
            let made = lisp.string("made");
            let floats = lisp.floats(vec![1.0]);
            let items = lisp.items(it[0])?;
            let (first, _) = lisp.split(it[0]).unwrap();
            let returned = lisp.call_named("list", &[7.into()])?;
            lisp.call(it[1], &[])?;
            Ok(lisp.list(&[made, floats, items[1], first, returned]))
        })?;
        lisp.define_function("cleaning-up", 2..=2, |lisp, it| {
            let outcome = lisp.scope(|lisp| lisp.call(it[0], &[]).map(drop));
            lisp.call(it[1], &[])?;
            outcome.map(|()| Value::NIL)
        })
    })
    .unwrap();
    let gathered =
        "(let ((l (list (list 1) (list 2)))) (gather l #'(lambda () (fill l nil) (churn))))";
    let thrown = "(catch :out (cleaning-up #'(lambda () (throw :out (list (list 3)))) #'churn))";
    let shown: String =
        lisp.eval(&format!("{CHURN} (format nil \"~s ~s\" {gathered} {thrown})")).unwrap();
    assert_eq!(shown, "(\"made\" #f(1.0) (2) (1) (7)) ((3))");
}

#[test]
fn a_method_in_rust_is_inherited_listed_and_replaced() {
    let mut lisp = Runtime::new();
    lisp.with_lisp(|lisp| {
        let name = lisp.symbol("counter")?;
        let parent = lisp.global("object")?;
        let slot = lisp.symbol("total")?;
        let class = lisp.define_class(name, parent, &[slot])?;
        lisp.define_method(class, ":set", 1..=1, |lisp, it| {
            lisp.set_slot(it[0], 0, it[1]).map(|()| it[0])
        })
    })
    .unwrap();
    let script =
        "(defclass double :super counter) (defmethod double (:set (n) (send-super :set (* 2 n))))
        (rplaca (assoc :set (send counter :methods)) :put)
        (defmethod counter (:set (n) (send self :put (1+ n))))
        ((instance double :set 5) . total)";
    assert_eq!(lisp.eval::<i64>(script).unwrap(), 11);
}

#[test]
fn the_collector_drops_what_lisp_carries() {
    let mut lisp = Runtime::new();
    let witness = Rc::new(());
    let carried = witness.clone();
    lisp.with_lisp(|lisp| {
        lisp.define_function("carrier", 0..=0, move |lisp, _| Ok(lisp.wrap(carried.clone())))
    })
    .unwrap();
    lisp.eval::<()>(
        "(setq kept (carrier)) (dotimes (i 100) (carrier)) (list 1 2 3 4 5 6) (sys:gc)",
    )
    .unwrap();
    assert!((3..=4).contains(&Rc::strong_count(&witness)));
    assert!(!lisp.eval::<bool>("(functionp kept)").unwrap());
}

#[test]
fn the_network_can_be_denied() {
    let mut lisp = Runtime::new();
    lisp.with_lisp(|lisp| lisp.demand(Permission::Network)).unwrap();
    lisp.deny(Permission::Network);
    assert_eq!(
        lisp.with_lisp(|lisp| lisp.demand(Permission::Network)).unwrap_err().fault().code(),
        "denied"
    );
}
