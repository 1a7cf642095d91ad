//! Formulas at the prompt, under `--portable`, and where lint must agree with the runtime.

use std::collections::BTreeSet;

use crate::{Folder, eusread};

#[test]
fn the_prompt_offers_the_percent_sign() {
    for (line, formula) in [
        ("m * m", "m * m"),
        ("sin(m) + 1 ; why", "sin(m) + 1"),
        ("(m + 1) * 2", "(m + 1) * 2"),
        ("m' * [1, 2]", "m' * [1, 2]"),
        ("m'", "m'"),
        ("m * [[1 2]\n     [3 4]]", "m * [[1 2]\n     [3 4]]"),
        ("m = 3", "m = 3"),
    ] {
        let outcome = eusread(&["repl"], format!("(setq m 2)\n{line}\n%({formula})\n"));
        assert!(outcome.stderr.ends_with(&format!("write `%({formula})`\n")), "{}", outcome.stderr);
        assert_eq!(outcome.stdout.lines().count(), 2, "{line}");
        assert_eq!(outcome.status, 1);
    }
}

#[test]
fn last_values_and_bare_calls_are_no_formulas() {
    for (line, printed) in [
        ("* **", "3\n3\n"),
        ("cons * a", "(3 . 2)\n"),
        ("(cons * a)", "(3 . 2)\n"),
        ("- a 1", "1\n"),
        ("a * (list\n 1 2)", "2\n2\n(1 2)\n"),
        ("a *", "2\n2\n"),
        ("a 'b", "2\nb\n"),
    ] {
        let outcome = eusread(&["repl"], format!("(setq a 2)\n3\n{line}\n"));
        assert_eq!(outcome.stderr, "", "{line}");
        assert_eq!(outcome.stdout, format!("2\n3\n{printed}"), "{line}");
    }
}

#[test]
fn lint_and_run_refuse_the_same_lines_as_unportable() {
    for formula in
        ["j'", "[1 2]", "[[1] [2]]", "a[0 .. 1]", "a .* a", "a ./ a", "max(1, 2)", "j[1]", "abs(a)"]
    {
        let script = format!("(let ((a #f(1 2)) (j #2f((1 2) (3 4))))\n  %({formula}))");
        let folder = Folder::with(&[("a.l", &script), ("eusread.toml", "portable = true")]);
        assert_eq!(folder.findings(&["a.l"]), ["a.l:2 only-in-eusread"], "{formula}");
        assert_eq!(folder.run(&["run", "a.l"]).status, 0, "{formula}");
        let refused = folder.run(&["run", "--portable", "a.l"]);
        assert!(refused.stderr.contains("a.l:2:"), "{formula}: {}", refused.stderr);
    }
}

/// Any function that the macro has a rule for is named in its source.
#[test]
fn what_lint_cannot_differentiate_the_macro_cannot() {
    let source = include_str!("../../../eus-runtime/src/library/formulas/derivative.l");
    let words = source.split(|character: char| " \n()'`,#".contains(character));
    let is_plain =
        |byte: u8| byte.is_ascii_lowercase() || byte.is_ascii_digit() || b"+-*/.:".contains(&byte);
    let starts_with_letter = |word: &str| word.starts_with(|first: char| first.is_alphabetic());
    let mut names = BTreeSet::from(["+", "-", "*", "/", "1+", "1-"]);
    names.extend(words.filter(|word| starts_with_letter(word) && word.bytes().all(is_plain)));

    let mut refused = Vec::new();
    let forms =
        Vec::from_iter(names.iter().map(|name| format!("(eusread:derivative x ({name} x))")));
    let lines = Vec::from_iter(forms.iter().map(|form| format!("(let ((x 1)) {form})")));
    let folder = Folder::with(&[("a.l", &lines.join("\n"))]);
    let findings = folder.findings(&["a.l"]);
    for (index, name) in names.iter().enumerate() {
        if findings.contains(&format!("a.l:{} cannot-differentiate", index + 1)) {
            refused.push(format!("(macroexpand-1 '(eusread:derivative x ({name} x)))\n"));
            refused.push(format!("(macroexpand-1 '(eusread:derivative x ({name} x x)))\n"));
        }
    }
    assert!(refused.len() > 20);
    let outcome = eusread(&["repl"], refused.concat());
    assert_eq!(outcome.stdout, "");
    assert!(outcome.stderr.matches("cannot differentiate `").count() >= refused.len());
}
