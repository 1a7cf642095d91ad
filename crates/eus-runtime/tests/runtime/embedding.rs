//! Rust and Lisp calling each other.

use std::cell::RefCell;
use std::convert::Infallible;
use std::rc::Rc;

use eus_runtime::nalgebra::{DMatrix, DVector, Isometry3, Matrix2x3, Matrix3, Vector2, Vector3};
use eus_runtime::{Entry, Error, Object};

use crate::{printed, quiet};

#[test]
fn matrices_keep_their_orientation() {
    let (mut lisp, _) = quiet();
    let matrix = Matrix2x3::new(1.0, 2.0, 3.0, 4.0, 5.0, 6.0);
    lisp.set("m", matrix).unwrap();
    assert_eq!(printed(&mut lisp, "m"), "#2f((1.0 2.0 3.0) (4.0 5.0 6.0))");
    assert_eq!(lisp.get::<Matrix2x3<f64>>("m").unwrap(), matrix);
    assert_eq!(lisp.eval::<DMatrix<f64>>("(transpose m)").unwrap(), matrix.transpose());
    let product: Vector2<f64> =
        lisp.call("transform", (matrix, DVector::from_vec(vec![1.0, 0.0, 1.0]))).unwrap();
    assert_eq!(product, Vector2::new(4.0, 10.0));
    assert_eq!(lisp.get::<Matrix3<f64>>("m").unwrap_err().fault().code(), "dimension-mismatch");
}

#[test]
fn a_pose_is_coordinates() {
    let (mut lisp, _) = quiet();
    let pose = Isometry3::new(Vector3::new(1.0, 2.0, 3.0), Vector3::new(0.3, -0.2, 0.9));
    lisp.set("pose", pose).unwrap();
    let inverse: Isometry3<f64> = lisp.eval("(send pose :inverse-transformation)").unwrap();
    assert!((inverse.to_matrix() - pose.inverse().to_matrix()).norm() < 1e-12);
}

#[test]
fn plain_values_pass_both_ways() {
    let (mut lisp, _) = quiet();
    let list: Object = lisp.call("list", (1, 2.5, "text", true, (), Some(3), vec![4, 5])).unwrap();
    assert_eq!(lisp.print(&list).unwrap(), b"(1 2.5 \"text\" t nil 3 (4 5))");
    assert_eq!(lisp.eval::<Vec<Option<String>>>("'(\"a\" nil)").unwrap(), [Some("a".into()), None]);
    assert_eq!(lisp.call::<i64>("+", vec![1, 2, 3]).unwrap(), 6);
    assert_eq!(lisp.eval::<i64>("1.5").unwrap_err().message(), "expected an integer, found 1.5");
}

#[test]
fn a_registered_function_is_a_lisp_function() {
    let (mut lisp, _) = quiet();
    let mut total = 0.0;
    let add = move |amounts: Vec<f64>| {
        total += amounts.iter().sum::<f64>();
        Ok::<_, Infallible>(total)
    };
    lisp.eval::<()>(
        "(make-package \"ROBOT\") (defun twice () (mapcar #'robot::add '(1 2) '(3 4)))",
    )
    .unwrap();
    lisp.register("robot::add", add).unwrap();
    assert_eq!(printed(&mut lisp, "(twice)"), "(4.0 10.0)");
    lisp.register("one", |(value,): (i64,)| Ok::<_, Infallible>(value)).unwrap();
    assert_eq!(
        lisp.eval::<()>("(one)").unwrap_err().to_string(),
        "<eval>:1:1: one takes 1 argument, but got 0"
    );
}

#[test]
fn an_object_survives_collections_and_stays_in_its_runtime() {
    let (mut lisp, _) = quiet();
    let kept: Object = lisp.eval("(list \"a\" (float-vector 1))").unwrap();
    lisp.eval::<()>("(gc) (dotimes (i 1000) (list \"b\" (make-string 1) (float-vector 2)))")
        .unwrap();
    assert_eq!(lisp.print(&kept).unwrap(), b"(\"a\" #f(1.0))");
    assert_eq!(
        quiet().0.print(&kept).unwrap_err().message(),
        "the object belongs to another runtime"
    );
}

#[test]
fn streams_and_warnings_go_where_they_are_sent() {
    let (mut lisp, output) = quiet();
    let warnings = Rc::new(RefCell::new(Vec::new()));
    let seen = warnings.clone();
    lisp.on_warning(move |warning| seen.borrow_mut().push(warning.to_string()));
    lisp.set_input(&b"(1 2)"[..]);
    lisp.load_from("script.l", &b"(print (read))\n(princ 3\n"[..]).unwrap();
    assert_eq!(output.text(), "(1 2)\n3");
    assert_eq!(
        *warnings.borrow(),
        ["script.l:2:9: `)` is probably missing here, to close the list at line 2, column 1"]
    );
}

#[test]
fn an_unfinished_form_is_not_evaluated() {
    let (mut lisp, output) = quiet();
    lisp.eval::<()>(r"(set-macro-character #\{ #'(lambda (s c) (read-delimited-list #\} s)))")
        .unwrap();
    for start in ["(print 1", "\"text", "'", "#| note", "%(1 +", "{print 1\n"] {
        assert!(matches!(lisp.eval_first(start), Ok(Entry::Unfinished)), "{start}");
    }
    assert!(matches!(lisp.eval_first(" ; note\n"), Ok(Entry::Blank)));
    assert!(lisp.eval_first("(read-from-string \"\")").is_err());
    assert_eq!(output.text(), "");
}

#[test]
fn an_error_can_cross_threads() {
    let error: Error = std::thread::spawn(|| crate::failure("(car 1)")).join().unwrap();
    assert_eq!(error.message(), "car: expected a list, found 1");
}
