//! Input that multiplies work ends with a value or a refusal.

use eus_reader::{Limit, Options, ValueExt, parse, to_json};

use crate::form;

fn nest(open: &str, core: &str, close: &str, depth: usize) -> String {
    [&open.repeat(depth), core, &close.repeat(depth)].concat()
}

const NESTINGS: [(&str, &str); 12] = [
    ("(", ")"),
    ("[", "]"),
    ("#(", ")"),
    ("'", ""),
    ("#'", ""),
    ("#.", ""),
    ("#+:eus ", ""),
    ("(a . ", ")"),
    ("#s(a b ", ")"),
    ("#.(+ 1 ", ")"),
    ("%(1 + ", ")"),
    ("%(f(", "))"),
];

#[test]
fn ten_thousand_levels_of_any_kind_are_read_and_written() {
    let formulas = [
        nest("(", "a", ")", 10_000),
        nest("f(", "a", ")", 10_000),
        nest("a ** ", "b", "", 10_000),
        nest("- ", "a", "", 10_000),
    ];
    let others = NESTINGS.map(|(open, close)| nest(open, "1", close, 10_000));
    for text in others
        .into_iter()
        .chain(formulas.map(|formula| format!("%({formula})")))
        .chain([format!("`{}", nest("(", ",a", ")", 10_000))])
    {
        let deep = form(&text);
        assert!(form(&deep.to_string()) == deep, "{}", &text[..20]);
        assert!(!to_json(&deep).is_empty());
    }
}

#[test]
fn nesting_past_the_limit_is_refused_by_name() {
    for (open, close) in NESTINGS {
        let error = Options::new()
            .limit(Limit::Depth, 500)
            .text(&nest(open, "1", close, 600))
            .read()
            .unwrap_err();
        assert_eq!(
            error.message(),
            "this is nested too deeply (the `depth` limit is 500)",
            "{open}"
        );
    }
}

fn doubling(wrap: &str) -> String {
    let levels: String =
        (1..=60).map(|level| format!("#{level}=({wrap} #{0}# #{0}#) ", level - 1)).collect();
    format!("#0=(+ 1 1) {levels}")
}

#[test]
fn what_would_explode_is_refused() {
    let refusals = [
        ("#99999999999(a)".into(), "limit"),
        ("#v(float-vector 99999999999 1)".into(), "limit"),
        ("#v(thing 99999999999)".into(), "limit"),
        ("7".repeat(200_000), "limit"),
        (format!("#x{}", "f".repeat(200_000)), "limit"),
        (format!("{}(a b)", "`".repeat(60)), "limit"),
        (format!("({} `#60#)", doubling("a")), "limit"),
        (format!("({} #60f#60#)", doubling("").replace("(+ 1 1)", "(1 1)")), "limit"),
        ("%#1=(a + #1#)".into(), "circular"),
        ("#2f#1=((1) . #1#)".into(), "circular"),
        ("#2f#1=(#1#)".into(), "malformed"),
        ("`#1=(a . #1#)".into(), "circular"),
        ("`#1=(a #1#)".into(), "circular"),
        ("`#2=(:b ,,a ,,*#a(#2# 1 2) ,@d)".into(), "circular"),
    ];
    for (text, code) in refusals {
        let outcome = Options::new().limit(Limit::Expansion, 200_000).text(&text).read();
        assert_eq!(
            outcome.err().map(|error| error.code()),
            Some(code),
            "{}",
            eus_reader::excerpt(&text)
        );
    }
}

#[test]
fn folding_gives_up_on_what_would_explode() {
    for text in [
        "#.(ash 1 99999999999)".into(),
        "#.(expt 7 99999999999)".into(),
        "#.#1=(+ 1 #1#)".into(),
        format!("#.(+ {})", doubling("*")),
    ] {
        let outcome = Options::new().limit(Limit::Expansion, 200_000).text(&text).read_only();
        let is_unevaluated = outcome.as_ref().is_ok_and(|form| form.to_string().starts_with("#."));
        assert!(
            is_unevaluated
                || outcome.is_err_and(|error| ["limit", "circular"].contains(&error.code())),
            "{text}"
        );
    }
}

#[test]
fn large_flat_data_just_work() {
    assert_eq!(form(&format!("({})", "a ".repeat(300_000))).iter().count(), 300_000);
    assert_eq!(
        form(&format!("#2f({})", "(1 2 3)".repeat(60_000))).as_float_matrix().unwrap().shape(),
        (60_000, 3)
    );
    let calls: Vec<_> = (0..6000).map(|index| format!("f({})", index / 2)).collect();
    let bindings = parse(&format!("%({})", calls.join(" + "))).unwrap();
    assert_eq!(bindings.value().nth(1).unwrap().iter().count(), 3000);
}
