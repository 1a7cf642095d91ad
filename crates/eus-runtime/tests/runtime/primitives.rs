//! What the robot library calls in C, against results that are known.

use eus_runtime::nalgebra::{DMatrix, DVector};

use crate::{assert_values, quiet};

#[test]
fn pseudo_inverses_hold_at_any_rank() {
    let mut random = fastrand::Rng::with_seed(5);
    let mut lisp = quiet().0;
    for _ in 0..600 {
        let rows = random.usize(1..8);
        let columns = random.usize(1..8);
        let rank = random.usize(0..=rows.min(columns));
        let mut factor =
            |rows, columns| DMatrix::from_fn(rows, columns, |_, _| f64::from(random.i32(-2..=2)));
        let matrix = factor(rows, rank) * factor(rank, columns);
        let inverse: DMatrix<f64> = lisp.call("pseudo-inverse2", (matrix.clone(),)).unwrap();
        assert!((&matrix * &inverse * &matrix - &matrix).amax() < 1e-8, "{matrix}");
        assert!((&inverse * &matrix * &inverse - &inverse).amax() < 1e-6, "{matrix}");
        lisp.set("m", matrix.clone()).unwrap();
        let values: DVector<f64> = lisp.eval("(setq parts (sv-decompose m)) (cadr parts)").unwrap();
        let [u, v]: [DMatrix<f64>; 2] =
            ["(car parts)", "(caddr parts)"].map(|part| lisp.eval(part).unwrap());
        assert!(
            (u * DMatrix::from_diagonal(&values) * v.transpose() - &matrix).amax() < 1e-8,
            "{matrix}"
        );
    }
}

#[test]
fn a_cycle_has_eigenvalues() {
    let code = "(sort (map cons #'(lambda (x) (round (* 10 x)))
                    (car (qr-decompose #2f((0 1 0) (0 0 1) (1 0 0))))) #'<)";
    assert_values(&[(code, "(-5 -5 10)")]);
}

#[test]
#[cfg(feature = "collisions")]
fn convex_shapes_have_a_signed_distance() {
    let gap = "(defun gap (a b x)
                 (let ((found (float-vector 0)) (near (float-vector 0 0 0)) (still #f(1 0 0 0)))
                   (geo::btcalccollisiondistance a b #f(0 0 0) still
                     (float-vector x 0 0) still found (copy-seq near) near (copy-seq near))
                   (list (round (* 1000 (elt found 0))) (round (* 1000 (elt near 0))))))
               (setq box (geo::btmakeboxmodel 2 2 2) ball (geo::btmakespheremodel 0.5))";
    let code = format!("{gap} (list (gap box ball 3) (gap box ball 1.25) (gap box box 1.5))");
    assert_values(&[(&code, "((1500 1000) (-250 1000) (-500 1000))")]);
}

#[test]
#[cfg(feature = "collisions")]
fn surfaces_touch_and_are_apart() {
    let code = "(defun sheet (&rest corners)
                  (let ((model (geo::pqpmakemodel)))
                    (apply #'geo::pqpaddtri model (append corners '(0))) (copy-object model)))
                (setq floor (sheet #f(-9 -9 0) #f(9 -9 0) #f(0 9 0))
                      fin (sheet #f(0 0 -1) #f(1 0 1) #f(-1 0 1))
                      e (unit-matrix))
                (mapcar #'(lambda (at) (list (geo::pqpcollide e #f(0 0 0) floor e at fin 2)
                                             (round (geo::pqpdistance e #f(0 0 0) floor e at fin
                                                 (copy-seq at) (copy-seq at)))))
                        '(#f(0 0 0) #f(0 0 4)))";
    assert_values(&[(code, "((1 0) (0 3))")]);
}

#[test]
#[cfg(feature = "images")]
fn an_image_survives_png() {
    let code = "(let ((parts (image::decode-image (image::encode-image 2 1 3 \"abcdef\"))))
                  (list parts (gl::ctranspose-image-rows 2 3 (copy-seq (cadddr parts)))))";
    assert_values(&[(code, r#"((2 1 3 "abcdef") "defabc")"#)]);
}

#[test]
fn rounding_does_not_leave_the_domain_of_acos() {
    assert_values(&[("(list (acos (+ 1 4e-16)) (c-isnan (acos 1.001)))", "(0.0 t)")]);
}

#[test]
#[cfg(unix)]
fn a_child_process_is_a_stream_and_sees_the_environment() {
    let code = r#"(unix:putenv "EUS_CASE=7")
                  (let ((child (piped-fork "cat")))
                    (format child "(1 2)~%")
                    (finish-output child)
                    (list (prog1 (read child) (close child))
                      (read (piped-fork "echo $EUS_CASE"))))"#;
    assert_eq!(crate::printed(&mut crate::quiet().0, code), "((1 2) 7)");
}
