//! `eusread:derivative`, and `infix::derive` beside it.

use eus_runtime::eus_reader::infix;
use fastrand::Rng;

use crate::{assert_values, failure, in_crate, quiet};

#[test]
fn the_rules_hold_for_every_kind_of_operand() {
    let at = |form: &str| {
        format!(
            "(let ((x 3) (k 2) (q #f(1 2)) (m #2f((1 2) (3 4))) (zero 0.0)
                   (c (make-coords :pos #f(10 0 0))))
               {form})"
        )
    };
    for (form, value) in [
        ("(eusread:derivative x %(x / k))", "0.5"),
        ("(eusread:derivative x %(k * k))", "0"),
        ("(eusread:derivative q k)", "#f(0.0 0.0)"),
        ("(eusread:derivative x %([q, x]))", "#f(0.0 0.0 1.0)"),
        ("(eusread:derivative q %(m * q))", "#2f((1.0 2.0) (3.0 4.0))"),
        ("(eusread:derivative q %(q' * m * q))", "#f(12.0 21.0)"),
        ("(eusread:derivative q %(q .* q))", "#2f((2.0 0.0) (0.0 4.0))"),
        ("(eusread:derivative q %(q[1 .. 2]))", "#2f((0.0 1.0))"),
        ("(eusread:derivative q (eusread:derivative q %(q' * m * q)))", "#2f((2.0 5.0) (5.0 8.0))"),
        ("(eusread:derivative x (eusread:derivative x %(x ** 3)))", "18"),
        ("(eusread:derivative k (eusread:derivative x %(k ** 2 * x ** 2)))", "24"),
        ("(eusread:derivative x %(x * eusread:derivative(k, x + k)))", "1"),
        ("(eusread:derivative x %([[1 x] [0 1]] ** -1))", "#2f((0.0 -1.0) (0.0 0.0))"),
        ("(eusread:derivative x %([[x 1] [0 1]] ** 2))", "#2f((6.0 1.0) (0.0 0.0))"),
        ("(eusread:derivative x %(c * [x 0 0]))", "#f(1.0 0.0 0.0)"),
        ("(eusread:derivative x (let* ((k (* x x)) (x k)) (* k x)))", "108"),
        ("(eusread:derivative x (let ((k x) (x k)) (* k (length (list x)))))", "1"),
        ("(eusread:derivative x (+ (let ((k 5)) (* k x)) (* k x)))", "7"),
        ("(eusread:derivative zero %(zero ** (k - 2)))", "0.0"),
        ("%(eusread:derivative(zero, sin(zero) + sin(zero)) + sin(zero))", "2.0"),
        ("(progn (defmacro square (y) `(* ,y ,y)) (eusread:derivative x (square x)))", "6"),
    ] {
        assert_values(&[(&at(form), value)]);
    }
}

#[test]
fn what_has_no_rule_is_named() {
    for (form, name) in [
        ("(floor x)", "`floor`"),
        ("(if (> x 0) x 0)", "`if`"),
        ("(when t x)", "`when`"),
        ("(let ((y (* 2 x))) (random y))", "`random`"),
        ("(aref #f(1 2) x)", "`aref`"),
        ("(car (list x))", "`car`"),
        ("(let ((*k* x)) (rand))", "`rand`"),
    ] {
        let error = failure(&format!("(let ((x 1)) (eusread:derivative x {form}))"));
        assert!(error.message().contains(name), "{form}: {error}");
    }
}

#[test]
fn a_constant_is_computed_once() {
    let code = "(let ((q #f(1 2 3)) (calls 0))
                  (eusread:derivative q (* (incf calls) q))
                  calls)";
    assert_values(&[(code, "1")]);
}

fn random_formula(rng: &mut Rng, depth: usize) -> String {
    const PATTERNS: [&str; 22] = [
        "(@ + @)",
        "(@ - @)",
        "(@ * @)",
        "(@ * @ * @)",
        "(@ / (2 + @ ** 2))",
        "(@ ** 3)",
        "((2 + sin(@)) ** -2)",
        "((2 + sin(@)) ** cos(@))",
        "sin(@)",
        "tan(sin(@))",
        "asin(sin(@) / 2)",
        "acos(cos(@) / 2)",
        "atan(@)",
        "atan(@, 3 + sin(@))",
        "sinh(sin(@))",
        "cosh(cos(@))",
        "tanh(@)",
        "asinh(@)",
        "acosh(3 + cos(@))",
        "atanh(sin(@) / 2)",
        "log(2 + exp(sin(@)), 3)",
        "sqrt(abs(- 2 - @ ** 2))",
    ];
    if depth == 0 {
        return ["x", "x", "y", "0.5", "2.0"][rng.usize(..5)].into();
    }
    let mut pieces = PATTERNS[rng.usize(..PATTERNS.len())].split('@');
    let mut formula = String::from(pieces.next().unwrap());
    for piece in pieces {
        formula += &random_formula(rng, depth - 1);
        formula += piece;
    }
    formula
}

#[test]
fn random_derivatives_agree_with_differences() {
    const STEP: f64 = 1e-6;
    let mut rng = Rng::with_seed(33);
    let mut lisp = quiet().0;
    for _ in 0..200 {
        let formula = random_formula(&mut rng, 3);
        let x = rng.f64();
        let mut at = |x: f64, form: &str| -> f64 {
            lisp.eval(&format!("(let ((x {x:?}) (y -0.3)) (float {form}))")).expect(form)
        };
        let value = format!("%({formula})");
        let first = format!("(eusread:derivative x {value})");
        let second = format!("(eusread:derivative x {first})");
        let plain = infix::derive("x", &formula).unwrap().form().to_string();
        for (function, derivative) in [(&value, &first), (&value, &plain), (&first, &second)] {
            let expected = (at(x + STEP, function) - at(x - STEP, function)) / (2.0 * STEP);
            let found = at(x, derivative);
            let tolerance = 1e-5 * expected.abs().max(1.0);
            assert!((found - expected).abs() < tolerance, "{derivative}: {found}, not {expected}");
        }
    }
}

#[test]
fn plain_derivatives_divide_whole_numbers_as_reals() {
    for (formula, expected) in
        [("x / k", 0.5), ("x * x / (k + 2)", 1.5), ("k / x / x", -4.0 / 27.0)]
    {
        let form = infix::derive("x", formula).unwrap().form().to_string();
        let found: f64 = quiet().0.eval(&format!("(let ((x 3) (k 2)) {form})")).unwrap();
        assert!((found - expected).abs() < 1e-12, "{form}: {found}");
    }
}

#[test]
fn the_arm_reaches_its_goal_and_the_filter_finds_the_robot() {
    for (script, expected) in [
        (
            "dh-arm.l",
            "the Jacobian is within 0.0000 of differences\nthe tip is 0.0000 mm from its goal\n",
        ),
        (
            "kalman-filter.l",
            "the estimate starts 0.73 from the truth\nafter 50 steps it is 0.00 from it\n",
        ),
    ] {
        let (mut lisp, output) = quiet();
        lisp.load(in_crate("../../fixtures").join(script)).unwrap();
        assert_eq!(output.text(), expected);
    }
}
