//! Seeded properties of random EusLisp text.

use eus_reader::{Form, Numeric, Options, Reader, Readtable, Syntax, parse, printer};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

const NUMBER: &str = concat!(
    r"-?[0-9]{1,5}(\.[0-9]{1,5})?|[+-]?[0-9]{1,20}|-?[0-9]{0,9}\.[0-9]{0,19}|",
    r"-?[0-9]\.[0-9]{1,17}[eEd][+-]?[0-9]{1,3}|-0|-0\.0"
);

fn row(len: impl Into<prop::collection::SizeRange>) -> impl Strategy<Value = String> {
    let item = prop_oneof![30 => NUMBER, 1 => "1/2|inf|#d90|;\n|#[|][|]#|x"];
    prop::collection::vec((item, "[ \n]{1,2}"), len).prop_map(|items| {
        format!(
            "({})",
            items
                .into_iter()
                .map(|(item, gap)| item + &gap)
                .collect::<String>()
                .trim_end_matches(' ')
        )
    })
}

fn text() -> impl Strategy<Value = String> {
    let atom = prop_oneof![
        NUMBER,
        "[a-c*+:.é-]{1,4}|[0-9.ed/+-]{1,4}",
        concat!(
            r#""([a-z あ;%]|\\[^\r]){0,4}"|\|[a-z%\[]{0,3}\||#\\[a-z(]|#\*[01]{0,3}|#:a|"#,
            r#"#x[0-9a-f]{1,3}|#1#|#p"a"|%\(f\(x\) \* f\(x\)\)"#,
        ),
        ("#[fi]", row(0..5)).prop_map(|(prefix, row)| prefix + &row),
        ("#2[fia]", prop::collection::vec(row(2), 0..4))
            .prop_map(|(prefix, rows)| format!("{prefix}({})", rows.join(" "))),
    ];
    let opener = select(
        &["(", "(", "(", "'(", "#(", "`(", "`(,", "#1=(", "#+:nope (", "#j(a ", "#s(a b ", "#.(+ "]
            [..],
    );
    atom.prop_recursive(3, 30, 5, move |item| {
        (opener.clone(), prop::collection::vec(item, 0..5))
            .prop_map(|(opener, items)| format!("{opener}{})", items.join(" ")))
    })
}

fn observe(reader: Reader<'_>) -> (Vec<String>, String) {
    let mut forms = reader.into_iter();
    let seen = forms
        .by_ref()
        .map(|form| format!("{form:?} {:?}", form.as_ref().map(Form::span).ok()))
        .collect();
    (seen, format!("{:?}", forms.reader().take_diagnostics()))
}

proptest! {
    #![proptest_config(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(927),
        failure_persistence: None,
        ..Config::default()
    })]

    /// Tracing turns every fast path off.
    #[test]
    fn the_fast_paths_agree_with_the_general_one(
        text in text(),
        blank in select(&[' ', ' ', ' ', ' ', '.', '-', '1', 'e', '(', ')', 'f'][..]),
        base in select(&[10, 10, 10, 16][..]),
    ) {
        let mut table = Readtable::clone(&eus_reader::readtable());
        table.set_syntax(blank, Syntax::Whitespace);
        let [fast, general] = [false, true].map(|tracing| {
            let mut reader = Options::new().text(&text).with_readtable(table.clone());
            reader.set_base(base).unwrap();
            reader.set_tracing(tracing);
            observe(reader)
        });
        prop_assert_eq!(fast, general);
    }

    #[test]
    fn a_stream_cut_anywhere_reads_as_the_whole_does(text in text(), cut: prop::sample::Index) {
        let (head, tail) = text.as_bytes().split_at(cut.index(text.len()));
        let stream = std::io::Read::chain(head, tail);
        let whole = observe(Options::new().text(&text));
        prop_assert_eq!(observe(Options::new().stream(stream)), whole);
    }

    #[test]
    fn what_is_printed_reads_back_equal(text in text(), width in 1..100usize) {
        for form in Options::new().text(&text).into_iter().flatten() {
            prop_assert_eq!(&parse(&form.to_string()).unwrap(), &form);
            prop_assert_eq!(&parse(&printer().pretty(width).to_string(&form)).unwrap(), &form);
        }
    }

    #[test]
    fn any_float_or_name_reads_back_exactly(
        floats in prop::collection::vec(prop::num::f64::ANY, 0..6),
        name in "(?s).{0,6}",
    ) {
        let vector = Numeric::vector(floats).into();
        let form = Form::list([vector, Form::symbol(&name), Form::keyword(&name)]);
        prop_assert_eq!(parse(&printer().to_string(&form)).unwrap(), form);
    }
}
