//! Formulas on vectors, matrices and coordinates.

use eus_runtime::nalgebra::{DMatrix, DVector, Isometry3, Vector3};
use eus_runtime::{Error, Object, Runtime};
use fastrand::Rng;

use crate::{assert_values, in_crate, printed, quiet};

fn with_operands() -> Runtime {
    let mut lisp = quiet().0;
    let code = "(setq a #f(1 2 3) b #f(4 5 6) m #2f((0 -1 0) (1 0 0) (0 0 2)) k 2
        j #2f((1 2 3) (4 5 6)) x 0.0 q #f(0 0)
        c (make-coords :pos #f(10 0 0) :rpy (list pi/2 0 0)))";
    lisp.eval::<()>(code).unwrap();
    lisp
}

fn words(error: &Error) -> String {
    let syntax_help =
        if let eus_runtime::Fault::Syntax(cause) = error.fault() { cause.help() } else { None };
    format!("{error} {}", error.help().or(syntax_help.as_deref()).unwrap_or_default())
}

#[test]
fn the_tables_hold() {
    let read = |name| std::fs::read_to_string(in_crate("../../fixtures/cases").join(name)).unwrap();
    let table = read("vectors.tsv") + &read("paper.tsv") + &read("paper-more.tsv");
    for row in table.lines().filter(|row| !row.starts_with("# ")) {
        match row.split('\t').collect::<Vec<_>>()[..] {
            [code, value] => assert_eq!(printed(&mut with_operands(), code), value, "{code}"),
            [code, "ERROR", part] => {
                let said = words(&with_operands().eval::<Object>(code).unwrap_err());
                assert!(said.contains(part), "{code}: {said}");
            }
            _ => panic!("{row}"),
        }
    }
}

#[test]
fn a_mismatch_points_at_its_operator() {
    for marked in [
        "%(a + b ^+ k - a)",
        "%(a + b ^- #f(1 2))",
        "%(k * a ^* b * k)",
        "%(a / k * m ^* #f(1 2))",
        "%(k = (a ^+ 1) * k)",
        "%(- a + norm(k ^/ a))",
        "%(a ^** 2)",
        "%(k * (0 * m) ^** -1)",
        "%(a + a + a + a + a + a + a + a ^+ k + a)",
        "^(+ a k)",
    ] {
        let error = with_operands().eval::<()>(&marked.replace('^', "")).unwrap_err();
        assert_eq!(
            Some(error.place().unwrap().span().start() as usize),
            marked.find('^'),
            "{marked}"
        );
    }
    let error = with_operands().eval::<()>("%(m * #f(1 2))").unwrap_err();
    assert_eq!(error.message(), "cannot multiply a 3x3 matrix by a vector of 2");
}

#[test]
fn portable_scripts_are_told_the_prefix_form() {
    for (code, form) in [
        ("a + b", "(v+ "),
        ("k * a", "(scale "),
        ("m * m", "(m* "),
        ("m * a", "(transform "),
        ("c * a", ":transform-vector"),
        ("c ** -1", ":inverse-transformation"),
        ("j'", "transpose(m)"),
        ("[1 k]", "float-vector("),
        ("a[0 .. 2]", "subseq("),
        ("a .* b", "map("),
        ("sin(a)", "(map "),
        ("j[1]", "(matrix-row "),
        ("max(k, 1)", "f(a b)"),
    ] {
        let mut lisp = with_operands();
        lisp.set_portable(true);
        assert!(
            words(&lisp.eval::<()>(&format!("%({code})")).unwrap_err()).contains(form),
            "{code}"
        );
    }
}

#[test]
fn isometries_come_and_go() {
    let mut lisp = quiet().0;
    let one = Isometry3::new(Vector3::x(), Vector3::y());
    let other = Isometry3::new(Vector3::z(), Vector3::x());
    let formula = lisp.formula("a * b", &["a", "b"]).unwrap();
    let product: Isometry3<f64> = lisp.evaluate(&formula, (one, other)).unwrap();
    assert!((product.to_matrix() - (one * other).to_matrix()).amax() < 1e-12);
}

/// A formula, its prefix twin, and its value. A vector has no `columns`.
fn random(
    rng: &mut Rng,
    rows: usize,
    columns: Option<usize>,
    depth: u32,
) -> (String, String, DMatrix<f64>) {
    let inner = rng.usize(1..=5);
    let factor = f64::from(rng.i8(1..9));
    let choice = if depth == 0 { 6 } else { rng.u8(..6) };
    let mut part = |rows, columns| random(rng, rows, columns, depth - 1);
    let [add, subtract, scale] =
        if columns.is_some() { ["m+", "m-", "scale-matrix"] } else { ["v+", "v-", "scale"] };
    let join = |sign: &str, function: &str, a: &(String, String, _), b: &(String, String, _)| {
        (format!("({} {sign} {})", a.0, b.0), format!("({function} {} {})", a.1, b.1))
    };
    let ((infix, prefix), value) = match choice {
        0 | 1 => {
            let a = part(rows, columns);
            let b = part(rows, columns);
            if choice == 0 {
                (join("+", add, &a, &b), a.2 + b.2)
            } else {
                (join("-", subtract, &a, &b), a.2 - b.2)
            }
        }
        2 => {
            let a = part(rows, columns);
            (
                (format!("(- {} / {factor})", a.0), format!("({scale} (/ -1.0 {factor}) {})", a.1)),
                a.2 / -factor,
            )
        }
        3 if columns.is_none() => {
            let a = part(inner, None);
            let b = part(inner, Some(rows));
            (join("*", "transform", &a, &b), b.2.tr_mul(&a.2))
        }
        3 if columns == Some(rows) => {
            let a = part(rows, columns);
            ((format!("({} ** 2)", a.0), format!("(m* {0} {0})", a.1)), &a.2 * &a.2)
        }
        3..6 => {
            let a = part(rows, Some(inner));
            let b = part(inner, columns);
            (join("*", if columns.is_some() { "m*" } else { "transform" }, &a, &b), a.2 * b.2)
        }
        _ => {
            let value =
                DMatrix::from_fn(rows, columns.unwrap_or(1), |_, _| f64::from(rng.i8(-4..5)));
            let line =
                |row: usize| value.row(row).iter().map(|it| format!("{it} ")).collect::<String>();
            let text = match columns {
                Some(_) => format!(
                    "#2f({})",
                    (0..rows).map(|row| format!("({})", line(row))).collect::<String>()
                ),
                None => format!("#f({})", (0..rows).map(line).collect::<String>()),
            };
            ((text.clone(), text), value)
        }
    };
    (infix, prefix, value)
}

#[test]
fn random_formulas_agree_with_nalgebra_and_with_prefix_forms() {
    let (mut lisp, mut rng) = (quiet().0, Rng::with_seed(22));
    for _ in 0..300 {
        let rows = rng.usize(1..=4);
        let columns = rng.bool().then(|| rng.usize(1..=4));
        let (infix, prefix, wanted) = random(&mut rng, rows, columns, 3);
        for code in [format!("%{infix}"), prefix] {
            let found: DMatrix<f64> = match columns {
                Some(_) => lisp.eval(&code).unwrap(),
                None => DMatrix::from_columns(&[lisp.eval::<DVector<f64>>(&code).unwrap()]),
            };
            assert!((found - &wanted).amax() <= 1e-9 * wanted.amax().max(1.0), "{code}");
        }
    }
}

#[test]
fn a_readtable_is_three_vectors() {
    assert_values(&[
        (
            "(map cons #'(lambda (code) (aref (readtable-syntax *readtable*) code))
                  \"a #(\\\\\")",
            "(4 1 8 7 5)",
        ),
        ("(setf (aref (readtable-syntax *readtable*) #\\_) 1) '(a_b)", "(a b)"),
        ("(setf (aref (readtable-dispatch-macro *readtable*) #\\Z) #'(lambda (s c n) 7)) #Z", "7"),
        (
            "(setq codes (readtable-syntax *readtable*))
             (set-macro-character #\\$ #'(lambda (s c) 1))
             (setq before (list (aref codes 36) '(a$))) (setf (aref codes 36) 8)
             (list before '(a$ $))",
            "((7 (a 1)) (|A$| 1))",
        ),
        ("(setf (readtable-plist *readtable*) '(1)) (readtable-plist *readtable*)", "(1)"),
    ]);
}

#[test]
fn random_blocks_and_transposes_agree_with_nalgebra() {
    let mut rng = Rng::with_seed(8);
    let mut lisp = quiet().0;
    for _ in 0..100 {
        let (rows, columns) = (rng.usize(1..6), rng.usize(1..6));
        let m = DMatrix::from_fn(rows, columns, |_, _| rng.f64() + 0.5);
        let n = DMatrix::from_fn(rows, columns, |_, _| rng.f64() + 0.5);
        let v = DVector::from_fn(rows, |_, _| rng.f64());
        let (top, left) = (rng.usize(..rows), rng.usize(..columns));
        let size = (rng.usize(1..=rows - top), rng.usize(1..=columns - left));
        let block = format!("[{top} .. {}, {left} .. {}]", top + size.0, left + size.1);

        let mut beside = m.clone().insert_column(columns, 0.0);
        beside.set_column(columns, &v);
        let mut under = m.clone().insert_rows(rows, rows, 0.0);
        under.rows_mut(rows, rows).copy_from(&n);
        let mut overwritten = m.clone();
        overwritten.view_mut((top, left), size).copy_from(&m.view((0, 0), size));
        let overlapping = format!("progn(%(m{block} = m[0 .. {}, 0 .. {}]), m)", size.0, size.1);

        for (formula, expected) in [
            ("m' * n", m.transpose() * &n),
            ("(m * n')''", &m * n.transpose()),
            ("v * v' * m", &v * v.transpose() * &m),
            ("(v' * v) * m", v.dot(&v) * &m),
            ("m .* n ./ sqrt(m)", m.component_mul(&n).component_div(&m.map(f64::sqrt))),
            ("max(m, n, 1)", m.sup(&n).map(|element| element.max(1.0))),
            ("[m v]", beside),
            ("[[m] [n]]", under),
            (&format!("m{block}"), m.view((top, left), size).into()),
            (&overlapping, overwritten),
        ] {
            let compiled = lisp.formula(formula, &["m", "n", "v"]).unwrap();
            let operands = (m.clone(), n.clone(), v.clone());
            let found: DMatrix<f64> = lisp.evaluate(&compiled, operands).unwrap();
            assert!((found - expected).amax() < 1e-12, "{formula}");
        }
    }
}
