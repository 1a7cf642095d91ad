//! Arithmetic on bare floats gives what the builtins give.

use fastrand::Rng;

use crate::{assert_values, failure, printed, quiet};

const CONSTANTS: [&str; 8] = ["0", "2", "-7", "0.5", "-0.0", "1e-100", "1e200", "3000000000"];
const PLACES: [&str; 11] = [
    "a",
    "b",
    "shared",
    "*global*",
    "held",
    "(aref v 0)",
    "(elt v 2)",
    "(aref v one)",
    "(elt numbers 1)",
    "(aref m 1 0)",
    "(aref m one one)",
];
const ARGUMENTS: [&str; 9] =
    ["1.5", "-2.25", "0.0", "3", "-4", "1/3", "1e-120", "4611686018427387905", "1e300"];

/// The same form twice: as it is, and with each function called through `funcall`.
fn form(rng: &mut Rng, depth: usize) -> [String; 2] {
    if depth == 0 || rng.u8(..5) == 0 {
        let leaves = if rng.u8(..3) == 0 { &CONSTANTS[..] } else { &PLACES[..] };
        return [rng.choice(leaves).unwrap(); 2].map(ToString::to_string);
    }
    let (function, count) = match rng.u8(..4) {
        0 => (rng.choice(["sin", "cos", "sqrt", "exp", "tan", "deg2rad", "rad2deg", "1+"]), 1),
        1 => (rng.choice(["+", "-", "*"]), 3),
        _ => (rng.choice(["+", "-", "*", "/"]), 2),
    };
    let function = function.unwrap();
    let mut direct = format!("({function}");
    let mut called = format!("(funcall #'{function}");
    for _ in 0..count {
        let [first, second] = form(rng, depth - 1);
        direct += &format!(" {first}");
        called += &format!(" {second}");
    }
    [direct + ")", called + ")"]
}

#[test]
fn random_formulas_give_what_calls_give() {
    let mut rng = Rng::with_seed(7);
    let mut lisp = quiet().0;
    lisp.eval::<()>("(defvar *global*) (defclass holder :slots (held))").unwrap();
    let mut floats = 0;
    for _ in 0..400 {
        let forms = form(&mut rng, 3);
        let [a, b, c] = [(); 3].map(|()| rng.choice(ARGUMENTS).unwrap());
        let [direct, called] = forms.clone().map(|form| {
            let code = format!(
                "(defmethod holder
                   (:try (a b shared)
                     (let ((v #f(0.25 -3 8)) (m #2f((1 2) (3 4))) (numbers '(1 2)) (one 1))
                       (funcall #'(lambda () (setq shared shared held b *global* a)))
                       {form})))
                 (let ((value (send (instance holder) :try {a} {b} {c})))
                   (cond ((not (floatp value)) (format nil \"~s\" value))
                         ((= value value) (format nil \"float ~0,17e\" value))
                         (t \"nan\")))"
            );
            lisp.eval::<String>(&code).ok()
        });
        assert_eq!(direct, called, "{} with {a} {b} {c}", forms[0]);
        floats += usize::from(direct.is_some_and(|text| text.starts_with("float")));
    }
    assert!(floats > 200, "{floats}");
}

#[test]
fn one_formula_serves_floats_integers_and_vectors_in_turn() {
    let code = "(defun mix (a b) (+ (* a 2) (* b 3) a b))
                (let (seen)
                  (dotimes (round 100 seen)
                    (setq seen (list (mix 1.0 2) (mix 1 2) (mix #f(1 0) #f(0 1)) (mix 1/2 0)))))";
    assert_eq!(printed(&mut quiet().0, code), "(11.0 11 #f(3.0 4.0) 3/2)");
}

#[test]
fn a_formula_that_fails_has_the_error_of_its_step() {
    let error = failure("(let ((v #f(1 2))) (+ 1.0 (* 2.0 (aref v 2))))");
    assert!(error.to_string().contains("index 2"), "{error}");
    let error = failure("(let ((x 'a)) (+ 1.0 (* 2.0 (cos x))))");
    assert!(error.to_string().contains("a number"), "{error}");
}

#[test]
fn an_integer_of_any_size_becomes_the_nearest_float() {
    let sizes = "0 1 -1 2147483647 2147483648 -2147483648 -2147483649 9007199254740993";
    let code = format!("(every #'(lambda (n) (eql (* n 1.0) (float n))) '({sizes}))");
    assert_values(&[(&code, "t")]);
}

#[test]
fn a_deep_formula_is_done_in_parts() {
    let code = format!("(let ((x 0.5)) {}x{})", "(+ 1.0 ".repeat(2000), ")".repeat(2000));
    assert_values(&[(&code, "2000.5")]);
}
