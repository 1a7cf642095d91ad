//! Seeded properties of random text.

use std::io::{self, Read};

use cl_reader::{
    Case, FloatFormat, Form, Limit, Macro, PrintCase, Printer, Reader, Readtable, Syntax, Value,
};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::{Config, RngSeed};

fn atom() -> impl Strategy<Value = String> {
    prop_oneof![
        "[a-cA-C*+:.é-]{1,4}",
        "[azAZ09*_@{/&+-]{10,40}|[a-z]{14,17}|[a-z]{30,33}|nil|NIL|:nil|anil",
        r"-?[0-9]{1,5}(\.[0-9]{1,5})?|-0|-0\.0",
        "[+-]?[0-9]{1,20}",
        r"[+-]?[0-9]{0,10}\.[0-9]{0,18}([eEd][+-]?[0-9]{1,2})?",
        "[0-9.e/+-]{1,5}",
        r#""([a-z あ;(]|\\.){0,4}""#,
        r#"('|#'|'')(a|:b|nil|-|1\.5|"c"|\.|\(a \. b\)|\(| a)"#,
        r"\|[a-z (]{0,3}\||#\\[a-z(あ]|#\*[01]{0,3}|#:[a-c]|#x[0-9a-f]{1,3}|nil|#1#",
    ]
}

/// Mostly well-formed text, with comments and prefixes.
fn text() -> impl Strategy<Value = String> {
    let gap = || select(&[" ", " ", " ", "\n", "\t  ", " ; é\n", " #|a|#", ""][..]);
    let prefix =
        select(&["", "", "", "", "", "'", "#", "`", "#1=", "#+nope ", "#-nope ", "#'"][..]);
    atom().prop_recursive(4, 40, 6, move |item| {
        (prefix.clone(), prop::collection::vec((item, gap()), 0..6)).prop_map(|(prefix, items)| {
            format!(
                "{prefix}({})",
                items.into_iter().map(|(item, gap)| item + gap).collect::<String>()
            )
        })
    })
}

fn spans(value: Value<'_>, depth: usize) -> String {
    let inner: String =
        value.children().filter(|_| depth < 8).map(|child| spans(child, depth + 1)).collect();
    format!("[{:?}{inner}]", value.span())
}

/// All that a caller can observe.
fn observe(mut reader: Reader<'_>) -> Vec<String> {
    let mut seen = Vec::new();
    loop {
        match reader.read() {
            Ok(Some(form)) => {
                seen.push(format!("{form} {} {}", spans(form.value(), 0), reader.position()))
            }
            end => {
                return [seen, vec![format!("{end:?} {:?}", reader.take_diagnostics())]].concat();
            }
        }
    }
}

struct Chunked<'a>(&'a [u8], std::iter::Cycle<std::vec::IntoIter<usize>>);

impl Read for Chunked<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.1.next().unwrap().min(buffer.len());
        self.0.read(&mut buffer[..len])
    }
}

fn changed_table() -> impl Strategy<Value = Readtable> {
    let character = || select("() \n\";\\|:.-+e01aA#'\0&".chars().collect::<Vec<_>>());
    let case =
        select(&[Case::Upcase, Case::Upcase, Case::Downcase, Case::Preserve, Case::Invert][..]);
    (prop::collection::vec((character(), character(), 0..4), 0..3), case).prop_map(
        |(changes, case)| {
            let mut table = Readtable::standard();
            table.set_case(case);
            for (character, model, kind) in changes {
                let seven = Macro::new(|_, _| Ok(Some(7.into())));
                match kind {
                    0 => table.set_syntax(character, Syntax::TerminatingMacro(seven)),
                    1 => table.set_syntax(character, Syntax::NonTerminatingMacro(seven)),
                    _ => table.set_syntax_from_char(character, model, &Readtable::standard()),
                }
            }
            table
        },
    )
}

/// Its stacks are made larger as they fill, which may happen at any item.
#[test]
fn the_fast_path_agrees_on_long_and_deep_lists() {
    for size in 1..300 {
        for (open, close) in [
            ("(a 1 ", ")"),
            ("( (", ") :b)"),
            ("(()", " 2.5)"),
            ("#'(a '", "b)"),
            ("a (b) \"c\" ", ""),
        ] {
            let text = format!("({}x{})", open.repeat(size), close.repeat(size));
            let [fast, general] = [false, true].map(|tracing| {
                let mut reader = Reader::new(&text);
                reader.set_tracing(tracing);
                observe(reader)
            });
            assert_eq!(fast, general);
        }
    }
}

/// The fast path takes 64 bytes at a time, and leaves open lists and quotes to the general path
/// wherever it stops.
#[test]
fn the_fast_path_agrees_wherever_a_block_or_the_text_ends() {
    let long = "n".repeat(70);
    let sample = format!(
        "'(a #'((b) . c) '() nil nile :k : - 1+ -2.5 ; d\n'\"e\" a'b p:q #(1) {long} \
         '(1 2 3 4 5 6 7 8 9)))"
    );
    for (indent, end, is_forgiving) in (0..64)
        .map(|indent| (indent, sample.len(), false))
        .chain((0..sample.len()).flat_map(|end| [(0, end, false), (0, end, true)]))
    {
        let text = format!("({}{}", " ".repeat(indent), &sample[..end]);
        let mut table = Readtable::standard();
        table.set_forgiving(is_forgiving);
        let [fast, general] = [false, true].map(|tracing| {
            let mut reader = Reader::new(&text).with_readtable(table.clone());
            reader.set_float_format(FloatFormat::Double);
            reader.set_recovery(true);
            reader.set_tracing(tracing);
            observe(reader)
        });
        assert_eq!(fast, general, "{text}");
    }
}

#[test]
fn an_end_after_a_dot_is_reported_at_its_own_list() {
    for text in ["(a (b . ", "(a '(b . ", "(a `(b . "] {
        let start = Reader::new(text).read().unwrap_err().span().start();
        assert_eq!(start as usize, text.rfind('(').unwrap());
    }
}

proptest! {
    #![proptest_config(Config {
        cases: 1500,
        rng_seed: RngSeed::Fixed(22),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn chunks_read_as_the_whole_does(
        text in text(),
        lengths in prop::collection::vec(1..12usize, 1..6),
    ) {
        let stream = Chunked(text.as_bytes(), lengths.into_iter().cycle());
        prop_assert_eq!(observe(Reader::from_reader(stream)), observe(Reader::new(&text)));
    }

    /// Tracing turns every fast path off.
    #[test]
    fn the_fast_path_agrees_with_the_general_one(
        text in text(),
        table in changed_table(),
        base in select(&[10, 10, 10, 8, 16][..]),
        format in select(&[FloatFormat::Single, FloatFormat::Double][..]),
        ahead in select(&[0, 16, 16][..]),
        deepest in select(&[1, 2, 3, 100, 100, 100][..]),
    ) {
        // The widest shortcuts need this much text ahead.
        let text = text + &" ".repeat(ahead);
        let [fast, general] = [false, true].map(|tracing| {
            let mut reader = Reader::new(&text).with_readtable(table.clone());
            reader.set_base(base).unwrap();
            reader.set_float_format(format);
            reader.set_limit(Limit::Depth, deepest);
            reader.set_recovery(true);
            reader.set_tracing(tracing);
            observe(reader)
        });
        prop_assert_eq!(fast, general);
    }

    #[test]
    fn what_is_printed_reads_back_equal(
        text in text(),
        case in select(&[PrintCase::Downcase, PrintCase::Upcase, PrintCase::Capitalize][..]),
        width in 1..100usize,
    ) {
        for form in Reader::new(&text).into_iter().flatten() {
            for printer in [Printer::new().case(case), Printer::new().pretty(width)] {
                prop_assert_eq!(&cl_reader::from_str(&printer.to_string(&form)).unwrap(), &form);
            }
        }
    }

    #[test]
    fn any_float_or_name_reads_back_exactly(
        float in prop::num::f64::NORMAL | prop::num::f64::SUBNORMAL,
        name in "(?s).{0,6}",
    ) {
        let string = name.as_str().into();
        let form = Form::list([float.into(), Form::symbol(&name), Form::keyword(&name), string]);
        let mut reader = Reader::from_vec(form.to_string().into());
        reader.set_float_format(FloatFormat::Double);
        prop_assert_eq!(reader.read_only().unwrap(), form);
    }
}
