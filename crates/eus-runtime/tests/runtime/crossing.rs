//! Values, interrupts and panics between Rust and Lisp.

use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::atomic::Ordering;

use eus_runtime::eus_reader::{Form, parse};
use eus_runtime::nalgebra::{Isometry3, Point3, UnitQuaternion, Vector3};
use eus_runtime::{Keyword, Serde, Symbol};

use crate::{printed, quiet};

#[test]
fn values_of_many_types_come_back() {
    let mut lisp = quiet().0;
    let turn = UnitQuaternion::from_euler_angles(0.0, 0.0, std::f64::consts::PI);
    let sent = (
        usize::MAX,
        0.1f32,
        [1u32, 2],
        Point3::new(1.0, 2.0, 3.0),
        turn,
        Keyword::new(":pos"),
        Symbol::new("lisp::hash-place"),
    );
    assert_eq!(lisp.call::<(_, _, _, _, _, _, _)>("identity", (&sent,)).unwrap(), sent);
    assert_eq!(lisp.call::<Vec<i32>>("reverse", (&[1, 2][..],)).unwrap(), [2, 1]);
    let form = parse("(#1=(a 0.123456789012) #1# |50%| #2f((1 2)) \"x\")").unwrap();
    assert_eq!(lisp.call::<Form>("identity", (&form,)).unwrap(), form);
    assert_eq!(
        lisp.eval::<Serde<Isometry3<f64>>>("(make-coords :pos #f(1 2 3))").unwrap().0.translation.y,
        2.0
    );
    assert!(
        lisp.eval::<usize>("-1").is_err()
            && lisp.eval::<f32>("1e300").is_err()
            && lisp.eval::<(i32, i32)>("'(1)").is_err()
    );
    assert!(
        lisp.call::<()>("identity", (Symbol::new("#.(exit)"),))
            .unwrap_err()
            .message()
            .contains("not the name")
    );
}

#[test]
fn a_string_is_not_taken_for_a_keyword_in_silence() {
    let error =
        quiet().0.call::<()>("make-coords", (":pos", Vector3::new(1.0, 0.0, 0.0))).unwrap_err();
    assert_eq!(error.help(), Some("from Rust, pass a `Keyword`"));
}

#[test]
fn a_mirrored_or_scaled_frame_is_no_pose() {
    for rot in ["#2f((-1 0 0) (0 1 0) (0 0 1))", "#2f((2 0 0) (0 2 0) (0 0 2))"] {
        assert_eq!(
            quiet()
                .0
                .eval::<Isometry3<f64>>(&format!("(make-coords :rot {rot})"))
                .unwrap_err()
                .fault()
                .code(),
            "wrong-type"
        );
    }
}

#[test]
fn a_formula_is_checked_once_and_takes_vectors() {
    let mut lisp = quiet().0;
    let formula = lisp.formula("%(sin(q[0]) * sin(q[0]) + k)", &["q", "k"]).unwrap();
    assert_eq!(lisp.evaluate::<f64>(&formula, (Vector3::new(0.0, 1.0, 1.0), 2)).unwrap(), 2.0);
    assert_eq!(lisp.formula("1 +", &[]).unwrap_err().fault().code(), "missing-operand");
}

#[test]
#[cfg(unix)]
fn an_interrupt_ends_a_wait_and_spares_the_next_call() {
    for wait in ["(unix:sleep 600)", "(read child)", "(read-char child)"] {
        let mut lisp = quiet().0;
        let flag = lisp.interrupt_flag();
        lisp.eval::<()>("(setq child (piped-fork \"cat\"))").unwrap();
        let interrupter = std::thread::spawn(move || {
            std::thread::sleep(std::time::Duration::from_millis(50));
            flag.store(true, Ordering::Relaxed);
        });
        assert_eq!(lisp.eval::<()>(wait).unwrap_err().fault().code(), "interrupted");
        interrupter.join().unwrap();
        assert_eq!(printed(&mut lisp, "(close child) (dotimes (i 3 i))"), "3");
    }
}

#[test]
fn a_panic_in_a_callback_undoes_special_bindings() {
    let mut lisp = quiet().0;
    lisp.register("fail", |(): ()| -> Result<(), String> { panic!("in a callback") }).unwrap();
    lisp.eval::<()>("(defvar *speed* 1)").unwrap();
    for code in ["(let ((*speed* 2)) (fail))", "#.(let ((*speed* 2)) (fail))"] {
        assert!(catch_unwind(AssertUnwindSafe(|| lisp.eval::<()>(code))).is_err());
        assert_eq!(lisp.get::<i32>("*speed*").unwrap(), 1);
    }
}
