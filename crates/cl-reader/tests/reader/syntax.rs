//! Standard syntax, as rows of input and what it prints as. `!code` is an error.

use cl_reader::{Case, FloatFormat, Limit, Reader, Readtable, View, from_str};

use crate::transcript;

#[track_caller]
fn assert_rows(configure: impl Fn(&mut Reader<'_>), rows: &[(&str, &str)]) {
    for (text, expected) in rows {
        let mut reader = Reader::new(text);
        configure(&mut reader);
        assert_eq!(transcript(reader), *expected, "reading {text}");
    }
}

#[track_caller]
fn assert_standard(rows: &[(&str, &str)]) {
    assert_rows(|_| {}, rows);
}

#[test]
fn symbols() {
    assert_standard(&[
        (r"abc ABC |ABC| |abc| a\bc", "abc abc abc |abc| |AbC|"),
        (r"\1 |1| 1+ + - +. 1.2.3 1/ a#b", "|1| |1| 1+ + - |+.| |1.2.3| |1/| a#b"),
        ("|| |a b| |.|", "|| |a b| |.|"),
        ("é Ж 腕", "é ж 腕"),
        (":key keyword:key pkg:name pkg::name #:fresh", ":key :key pkg:name pkg::name #:fresh"),
        (r"a\:b |a:b|", "|A:B| |a:b|"),
        ("nil () cl:nil :nil", "nil nil nil :nil"),
        ("a:b:c", "!package-marker"),
        ("a:::b", "!package-marker"),
        ("a:", "!package-marker"),
        ("#:a:b", "!malformed"),
        ("..", "!misplaced-dot"),
        ("a\x08b", "!invalid-character"),
    ]);
}

#[test]
fn numbers() {
    assert_standard(&[
        ("0 -0 +7 10. -007", "0 0 7 10 -7"),
        ("9223372036854775807 9223372036854775808", "9223372036854775807 9223372036854775808"),
        ("-123456789012345678901234567890", "-123456789012345678901234567890"),
        ("4/2 -2/4 0/5", "2 -1/2 0"),
        ("0.1 .5 -.5e1 1e3 1.e2 1f0 1s0", "0.1 0.5 -5.0 1000.0 100.0 1.0 1.0"),
        ("0.1d0 1l0", "0.1d0 1.0d0"),
        ("#b-101 #o17 #xFF #x1/A #36rZ", "-5 15 255 1/10 35"),
        ("#c(1 2) #c(1 0) #c(1 2.0) #c(1d0 1/2)", "#c(1 2) 1 #c(1.0 2.0) #c(1.0d0 0.5d0)"),
        ("1/0", "!zero-denominator"),
        ("1e39", "!float-range"),
        ("1d-400", "!float-range"),
        ("#b2", "!bad-digits"),
        ("#37r1", "!bad-digits"),
        ("#r1", "!missing-argument"),
        ("#c(a 1)", "!malformed"),
    ]);
}

#[test]
fn the_base_changes_integers_and_ratios_only() {
    assert_rows(
        |reader| reader.set_base(16).unwrap(),
        &[("ff 10 10. 1.5 a/b 1e2 fg (10 ff)", "255 16 10 1.5 10/11 482 fg (16 255)")],
    );
    assert_rows(|reader| reader.set_base(2).unwrap(), &[("(101 12.)", "(5 12)")]);
    assert_eq!(Reader::new("").set_base(37).unwrap_err().code(), "bad-digits");
}

#[test]
fn the_default_float_format_applies_to_e_and_to_no_marker() {
    let mut reader = Reader::new("(0.1 1e-1 1f-1)");
    reader.set_float_format(FloatFormat::Double);
    let floats: Vec<_> =
        reader.read_only().unwrap().iter().map(|item| item.as_f64().unwrap()).collect();
    assert_eq!(floats, [0.1, 0.1, f64::from(0.1f32)]);
    let form = from_str("0.1").unwrap();
    assert!(matches!(form.view(), View::Float(value, FloatFormat::Single) if value as f32 == 0.1));
}

#[test]
fn characters_and_strings() {
    for (text, character) in [
        (r"#\a", 'a'),
        (r"#\A", 'A'),
        (r"#\(", '('),
        (r"#\ ", ' '),
        (r"#\SPACE", ' '),
        (r"#\newline", '\n'),
        (r"#\Rubout", '\x7f'),
        (r"#\あ", 'あ'),
        (r"#\U+3042", 'あ'),
    ] {
        assert_eq!(from_str(text).unwrap().value().as_char(), Some(character), "reading {text}");
    }
    assert_eq!(from_str(r#""a\"b\\c\n""#).unwrap().value().as_str(), Some(r#"a"b\cn"#));
    assert_standard(&[
        (r"#\bogus", "!character-name"),
        (r#"#p"a/b.l""#, r#"#p"a/b.l""#),
        ("#p1", "!malformed"),
    ]);
}

#[test]
fn lists() {
    assert_standard(&[
        ("(a . b) (a . (b . (c))) (a . nil) (a .b)", "(a . b) (a b c) (a) (a .b)"),
        ("(a . b #| x |#) (a . #+nope b c)", "(a . b) (a . c)"),
        ("(a;why\nb)", "(a b)"),
        ("(. a)", "!misplaced-dot"),
        ("(a . b c)", "!misplaced-dot"),
        ("(a . )", "!missing-datum"),
        ("#(a . (b))", "#(a b)"),
        ("#(a . b)", "!misplaced-dot"),
        ("a )", "a !unmatched-close"),
        ("(')", "!missing-datum"),
    ]);
}

#[test]
fn vectors_arrays_and_structures() {
    assert_standard(&[
        ("#() #(a 1) #3(a b) #0()", "#() #(a 1) #(a b b) #()"),
        ("#* #*101 #4*10", "#* #*101 #*1000"),
        ("#0a5 #1a(1 2) #2a((1 2) (3 4)) #2a()", "#0a5 #(1 2) #2a((1 2) (3 4)) #2a()"),
        (r#"#2a("ab" #(1 2))"#, r"#2a((#\a #\b) (1 2))"),
        ("#s(point :x 1)", "#s(point :x 1)"),
        ("#1(a b)", "!vector-length"),
        ("#2()", "!vector-length"),
        ("#*12", "!malformed"),
        ("#2a((1) (2 3))", "!ragged-array"),
        ("#a(1)", "!missing-argument"),
        ("#s(point :x)", "!malformed"),
        ("#<object>", "!unknown-dispatch"),
        ("#z", "!unknown-dispatch"),
    ]);
}

#[test]
fn quoting() {
    assert_eq!(from_str("('a #'f)").unwrap(), from_str("((quote a) (function f))").unwrap());
    assert_standard(&[
        ("`(a ,b ,@c ,.d . ,e)", "`(a ,b ,@c ,.d . ,e)"),
        ("``(a ,,b ,@,@c) `#(a ,b ,@c)", "``(a ,,b ,@,@c) `#(a ,b ,@c)"),
        (",a", "!comma-outside-backquote"),
        ("`(,,a)", "!comma-outside-backquote"),
        ("`,@a", "!misplaced-splice"),
        ("`(a . ,@b)", "!misplaced-splice"),
    ]);
}

#[test]
fn conditionals_suppress_errors_in_what_they_skip() {
    assert_standard(&[
        ("(#+ansi-cl a #-ansi-cl b #+(or) c #+(and) d #+(not (or x y)) e)", "(a d e)"),
        (r"(#+nope (a:b:c 1/0 #\bogus #9# #xZ #*2 ,x #c1 #.(launch)) b)", "(b)"),
        ("(#+nope #+nope a b c)", "(c)"),
        ("#+nope #<x>", "!unknown-dispatch"),
        ("#+(xor a) b", "!bad-feature"),
        ("#| a #| b |# c |# d", "d"),
    ]);
    let form = Reader::new("(a 1/0)").suppressing(true, Reader::read).unwrap().unwrap();
    assert!(form.value().is_nil());
}

#[test]
fn evaluation_stays_unevaluated_or_is_refused() {
    assert_standard(&[("#.(+ 1 2)", "#.(+ 1 2)")]);
    assert_rows(
        |reader| reader.set_read_eval(false),
        &[("#.(+ 1 2)", "!eval-disabled"), ("#+nope #.x a", "a")],
    );
}

#[test]
fn labels() {
    assert_standard(&[
        ("(#7=(a) #7#)", "(#1=(a) #1#)"),
        ("#1=(a . #1#) #1=#(#1#)", "#1=(a . #1#) #1=#(#1#)"),
        ("(#1=#:g #1# #:g)", "(#1=#:g #1# #:g)"),
        ("#1=a #1#", "a !bad-label"),
        ("(#1=a #1=b)", "!bad-label"),
        ("#1=#1#", "!bad-label"),
    ]);
}

#[test]
fn readtable_cases() {
    for (case, expected) in [
        (Case::Upcase, ["ZEBRA", "ZEBRA", "ZEBRA", "zEBRA"]),
        (Case::Downcase, ["zebra", "zebra", "zebra", "zebra"]),
        (Case::Preserve, ["ZEBRA", "Zebra", "zebra", "zebra"]),
        (Case::Invert, ["zebra", "Zebra", "ZEBRA", "zEBRA"]),
    ] {
        let mut table = Readtable::standard();
        table.set_case(case);
        let form = Reader::new(r"(ZEBRA Zebra zebra \zebra)")
            .with_readtable(table.clone())
            .read_only()
            .unwrap();
        let names: Vec<_> = form.iter().map(|item| item.as_symbol().unwrap().name()).collect();
        assert_eq!(names, expected, "{case:?}");
        assert_eq!(Reader::new(&form.to_string()).with_readtable(table).read_only().unwrap(), form);
    }
}

#[test]
fn an_end_inside_a_form_is_incomplete() {
    for text in [
        "(a", "\"a", "|a", "a\\", "'", "#", "#| a", "#(a", "#\\", "#+a", "#1=", "`(a ,", "(a .",
        "#x",
    ] {
        assert!(Reader::new(text).read().unwrap_err().is_incomplete(), "reading {text}");
    }
    for text in ["", " \n", "; a", "#| a |#", "#+nope a"] {
        assert_eq!(Reader::new(text).read().unwrap(), None, "reading {text}");
    }
    assert!(!Reader::new("(1/0").read().unwrap_err().is_incomplete());
}

#[test]
fn limits_can_be_changed() {
    for (limit, fits, exceeds) in [
        (Limit::Depth, "(((a)))", "((('a)))"),
        (Limit::Digits, "#x123", "#x1234"),
        (Limit::Expansion, "#4(a)", "#5(a)"),
    ] {
        let read = |text| {
            let mut reader = Reader::new(text);
            reader.set_limit(limit, 3);
            reader.read()
        };
        assert!(read(fits).is_ok(), "{limit:?}");
        assert!(read(exceeds).unwrap_err().message().ends_with("limit is 3)"), "{limit:?}");
    }
    let mut reader = Reader::from_reader(std::io::repeat(b'a'));
    reader.set_limit(Limit::FormSize, 10_000);
    assert_eq!(reader.read().unwrap_err().code(), "limit");
}

#[test]
fn recovery_reports_every_mistake_once() {
    for (text, expected, codes) in [
        ("(1/0 a:b:c d)", "(nil nil d)", &["zero-denominator", "package-marker"][..]),
        ("(a (b \"c", "(a (b \"c\"))", &["unclosed-string"]),
        (") a", "a", &["unmatched-close"]),
        ("(a ')", "(a nil)", &["missing-datum"]),
        ("(#c(1/0 1) b)", "(nil b)", &["zero-denominator"]),
    ] {
        let mut reader = Reader::new(text);
        reader.set_recovery(true);
        assert_eq!(reader.read().unwrap().unwrap().to_string(), expected);
        assert_eq!(
            reader.take_diagnostics().iter().map(|error| error.code()).collect::<Vec<_>>(),
            codes,
            "reading {text}"
        );
    }
}
