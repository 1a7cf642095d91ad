//! Formulas beside their translations.

use eus_reader::infix::{self, Options};
use eus_reader::{Error, Package};

use crate::{assert_snapshot, form};

fn underlined(formula: &str, error: &Error) -> String {
    let marks = "^".repeat(error.span().len().max(1) as usize);
    let help = error.help().map(|help| format!("; {help}")).unwrap_or_default();
    let margin = formula[..error.span().start() as usize].chars().count();
    format!(
        "{:margin$}{marks} {:?}[{}]: {}{help}\n",
        "",
        error.severity(),
        error.code(),
        error.message()
    )
}

fn show(name: &str, formulas: &[&str]) {
    let describe = |formula: &&str| match Options::new().plain_names(true).translate(formula) {
        Err(error) => format!("{formula}\n{}\n", underlined(formula, &error)),
        Ok(translation) => {
            let warnings: String =
                translation.warnings().iter().map(|warning| underlined(formula, warning)).collect();
            let lisp = eus_reader::printer()
                .pretty(76)
                .to_string(translation.form())
                .replace('\n', "\n     ");
            format!("{formula}\n{warnings}  => {lisp}\n\n")
        }
    };
    assert_snapshot(&format!("infix-{name}"), &formulas.iter().map(describe).collect::<String>());
}

#[test]
fn operators() {
    show(
        "operators",
        &[
            "a + b + c",
            "a - b - c + d",
            "a * b * c",
            "a / b / c * d",
            "a + b * c",
            "(a + b) * c",
            "- a * b",
            "+ a",
            "- - a",
            "a * - b",
            "a - - b",
            "a ** 0",
            "a ** 1",
            "a ** 3",
            "a ** 10",
            "a ** 0.5",
            "a ** -1",
            "a ** - b",
            "a ** b ** c",
            "- a ** 2",
            "(a + b) ** 2",
            "a < b + 1",
            "a > b",
            "a <= b",
            "a >= b",
            "a == b",
            "a != b",
            "a /= b",
            "x = a < b",
            "m[i j] = 0",
            "car(x) = 1",
            "f()",
            "f(a - b c)",
            "f((a + b) (c + d))",
            "m[i + 1 j]",
            "f(x)[0]",
            "%a[1]",
            "v+(p #f(1 2))",
            "send(arm :angle) * #d180",
            "f(\"text\" 'name #'g 1/2)",
            "1 + %(2 * x)",
            "link-len * pi/2 + *gain*",
        ],
    );
}

#[test]
fn hoisting() {
    show(
        "hoisting",
        &[
            "sin(x) + cos(x) / sin(x)",
            "a[i] * a[i]",
            "a ** 2 + a ** 2",
            "sin(x) ** 2",
            "a[0] ** 3",
            "f(g(x)) + f(g(x))",
            "f(g(x)) + h(g(x))",
            "g(y) * f(x) + f(x) * g(y)",
            "(a + b) * (a + b)",
            "temp * f(x) * f(x) + temp2",
            "x = sin(y) * sin(y)",
            "a[i] = a[i] + a[i]",
            "a[f(i)] = f(i) + 1",
            "if(x > 0 log(x) + log(x) 0)",
            "f(x) + if(p f(x) 0)",
            "f(1) + f(1.0)",
            "a ** 2 + a * a + a ** 2",
            "random(1.0) - random(1.0)",
        ],
    );
}

#[test]
fn mistakes() {
    show(
        "mistakes",
        &[
            "%()",
            "%x",
            "a b",
            "a +",
            "* a",
            "a * / b",
            "2 (a + b)",
            "a -1",
            "a[1][2]",
            "a < b < c",
            "a = b = c",
            "f(a = 1)",
            "a + b = c",
            "1 = a",
            "(a . b)",
            "f(a",
            "a+b",
            "2*x + 1",
            "-a * b",
            "x<=1",
        ],
    );
}

#[test]
fn robotics() {
    show(
        "robotics",
        &[
            "l1 * cos(q[0]) + l2 * cos(q[0] + q[1]) + l3 * cos(q[0] + q[1] + q[2])",
            "jacobian[0 0] = - l1 * sin(q[0]) - l2 * sin(q[0] + q[1])",
            "matrix(list(- l1 * sin(a) - l2 * sin(a + b) (- l2 * sin(a + b))) \
             list(l1 * cos(a) + l2 * cos(a + b) l2 * cos(a + b)))",
            "float-vector(p[0] * q[0] - p[1] * q[1] - p[2] * q[2] - p[3] * q[3] \
         p[0] * q[1] + p[1] * q[0] + p[2] * q[3] - p[3] * q[2] \
         p[0] * q[2] - p[1] * q[3] + p[2] * q[0] + p[3] * q[1] \
         p[0] * q[3] + p[1] * q[2] - p[2] * q[1] + p[3] * q[0])",
            "acos((x ** 2 + y ** 2 - l1 ** 2 - l2 ** 2) / (2 * l1 * l2))",
            "10 * s ** 3 - 15 * s ** 4 + 6 * s ** 5",
        ],
    );
}

#[test]
fn hoisted_variables_are_uninterned() {
    let form = infix::translate("f(x) * f(x)").unwrap().into_form();
    let variable = form.value().nth(2).unwrap().nth(1).unwrap();
    assert_eq!(variable.as_symbol().unwrap().package(), Package::Uninterned);
}

#[test]
fn formulas_work_inside_backquote() {
    assert_eq!(form("`%(,x * 2 + f(,y))"), form("`(+ (* ,x 2) (f ,y))"));
    assert_eq!(form("`%(,place = 1)"), form("`(setf ,place 1)"));
}

#[test]
fn options_steer_hoisting() {
    let translate =
        |options: Options| options.plain_names(true).translate("next(s) * next(s)").unwrap();
    assert!(translate(Options::new()).warnings().is_empty());
    assert_eq!(
        translate(Options::new().side_effects(["next"])).warnings()[0].code(),
        "merged-side-effect"
    );
    for options in [
        Options::new().hoist(false),
        Options::new().side_effects(["next"]).merge_side_effects(false),
    ] {
        assert_eq!(translate(options.clone()).form(), &form("(* (next s) (next s))"));
        let read =
            eus_reader::Options::new().infix(options).text("%(next(s) * next(s))").read_only();
        assert_eq!(read.unwrap(), form("(* (next s) (next s))"));
    }
}

#[test]
fn each_call_keeps_its_place_in_the_text() {
    let text = "%(1 + f(x) * g(y))";
    let span = form(text).value().nth(2).unwrap().nth(2).unwrap().span();
    assert_eq!(&text[span.start() as usize..span.end() as usize], "g(y)");
}

#[test]
fn notation_from_paper() {
    let table = concat!(env!("CARGO_MANIFEST_DIR"), "/../../fixtures/cases/paper.tsv");
    let table = std::fs::read_to_string(table).unwrap();
    let forms = table.lines().filter_map(|row| row.split('\t').next());
    let mut formulas: Vec<_> = forms.filter(|form| form.starts_with("%(")).collect();
    formulas.extend([
        "f(a,b)",
        "j''",
        "f(j' * e)",
        "f(j' e)",
        "j'*e",
        "j'[0]",
        "j.T",
        "a.*b",
        "x^2",
        "[x -y]",
        "j[0, 1 .. 3] = [0 0]",
        "a[0 .. 2][1]",
        "a .. b",
        "f(a,, b)",
        "`%(f(a, b))",
        "sin(x) + eusread:derivative(x, sin(x) * sin(x))",
    ]);
    show("paper", &formulas);
}

#[test]
fn derivatives() {
    let mut text = String::new();
    for formula in [
        "x ** 3 + 5 * x",
        "x * exp(- x ** 2)",
        "x / k",
        "x ** -2",
        "x ** n",
        "atan(y, x)",
        "sqrt(x ** 2 + y ** 2)",
        "f(temp) * x ** 2 * f(temp)",
        "eusread:derivative(x, sin(k * x))",
        "[l * cos(x), l * sin(x), 0]",
        "[[cos(x), - sin(x)], [sin(x), cos(x)]]",
        "x[0] * x[2]",
        "[cos(x[0]), sin(x[0] + x[1])]",
        "1 + random(x)",
        "2 * [x 1]",
    ] {
        text += &match Options::new().plain_names(true).derive("x", formula) {
            Ok(derivative) => format!("{formula}\n  => {}\n\n", derivative.form()),
            Err(error) => format!("{formula}\n{}\n", underlined(formula, &error)),
        };
    }
    assert_snapshot("infix-derivatives", &text);
}

#[test]
fn a_derivative_grows_no_faster_than_its_formula() {
    let nested = |count: usize| format!("{}x{}", "sin(x * ".repeat(count), ")".repeat(count));
    let joined = |count: usize, operator: &str| {
        Vec::from_iter((0..count).map(|index| format!("sin(x + {index})"))).join(operator)
    };
    let families: [&dyn Fn(usize) -> String; 3] =
        [&nested, &|count| joined(count, " * "), &|count| joined(count, " / ")];
    for family in families {
        let size = |count| {
            let derivative = infix::derive("x", &family(count)).unwrap();
            derivative.form().to_string().matches(' ').count()
        };
        assert!(size(300) < 13 * size(30), "{}", family(3));
    }
}
