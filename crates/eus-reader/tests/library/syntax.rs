//! EusLisp's syntax beyond the tables, and whole files.

use std::f64::consts::PI;
use std::io::Read;

use eus_reader::{Options, parse, read_str};

use crate::{assert_snapshot, fixture, form};

#[test]
fn fixtures() {
    for name in ["arm-model", "inverse-kinematics", "trajectory"] {
        let forms =
            Options::new().strict(true).open(fixture(&format!("{name}.l"))).unwrap().into_iter();
        let text: String = forms.map(|form| format!("{:#}\n", form.unwrap())).collect();
        assert_snapshot(&format!("read-{name}"), &text);
    }
}

#[test]
fn constant_arithmetic_folds() {
    for (text, value) in [
        ("#.(/ 7 2)", "3"),
        ("#.(/ 7 2.0)", "3.5"),
        ("#.(+ 1/2 1/3)", "5/6"),
        ("#,(- (ash 1 70))", "-1180591620717411303424"),
        ("#.(sqrt 4)", "2.0"),
        ("#.(float-vector 1 (* 2 3))", "#f(1 6)"),
        ("#.(+ 1 x)", "#.(+ 1 x)"),
        ("#.(/ 1 0)", "#.(/ 1 0)"),
    ] {
        assert_eq!(form(text), form(value), "{text}");
    }
    assert_eq!(form("#.(deg2rad 180)").value().as_f64(), Some(PI));
    assert_eq!(parse("#f(#.(reach))").unwrap_err().code(), "not-constant");
}

#[test]
fn one_call_functions_refuse_truncated_input() {
    for text in ["(a (b)", "a \"b", "a #| b", "#f(1 2", "#2f((1 2) (3 4)", "[a 1", "%(a + b"] {
        assert!(read_str(text).unwrap_err().is_incomplete(), "{text}");
        assert!(eus_reader::forms(text.as_bytes()).last().unwrap().is_err(), "{text}");
    }
    assert_eq!(parse("a b").unwrap_err().code(), "trailing-input");
}

#[test]
fn a_stream_is_not_asked_for_text_past_the_form() {
    struct Stalled;
    impl Read for Stalled {
        fn read(&mut self, _: &mut [u8]) -> std::io::Result<usize> {
            Err(std::io::ErrorKind::WouldBlock.into())
        }
    }
    for text in ["#f(1 2)", "#2f((1 2))", "%(a + b)", "[a 1]", "#s(a b 1)", "\"é\"", "#f(1/2)"] {
        assert_eq!(
            Options::new().stream(text.as_bytes().chain(Stalled)).read().unwrap(),
            Some(form(text))
        );
    }
}

#[test]
fn floats_print_with_all_their_digits() {
    assert_eq!(
        form("(1700000123.25 #f(0.1 1e-7 -inf))").to_string(),
        "(1700000123.25 #f(0.1 1.0e-7 -inf))"
    );
}

#[test]
fn symbols_print_escaped_for_euslisp() {
    assert_eq!(form(r"(a\%b a\[ \2d 3d-pos)").to_string(), "(|A%B| |A[| |2D| 3d-pos)");
}

#[test]
fn a_form_built_from_parts_prints_in_their_syntax() {
    let built = eus_reader::Form::list(form("(|50%| 1)").iter());
    assert_eq!(form(&built.to_string()), built);
}

#[test]
fn the_numbers_of_a_packed_array_are_its_items() {
    let items = |text| form(text).iter().map(|item| item.to_string()).collect::<Vec<_>>().join(" ");
    assert_eq!(
        [items("#f(1 2)"), items("#2i((1 2) (3 4))"), items("(1 . #f(2))")],
        ["1.0 2.0", "1 2 3 4", "1"]
    );
    assert_eq!(form("#i(5 6 7)").value().nth(2).unwrap().as_i64(), Some(7));
}

#[test]
fn another_readtable_keeps_the_infix_options() {
    let options = Options::new().infix(eus_reader::infix::Options::new().hoist(false));
    let read =
        options.text("%(f(x) + f(x))").with_readtable(eus_reader::readtable()).read_only().unwrap();
    assert_eq!(read.to_string(), "(+ (f x) (f x))");
}

#[test]
fn a_token_reader_that_wraps_leaves_numbers_and_features_working() {
    let mut table = eus_reader::Readtable::clone(&eus_reader::readtable());
    table.set_token_reader(eus_reader::Macro::new(|reader, trigger| {
        let token = reader
            .with_plain_tokens(|reader| reader.read_item_starting_with(trigger.character()))?;
        Ok(Some(reader.arena().list(token)))
    }));
    let read = Options::new()
        .text("(#+:eus a #f(1 2) #2i((3)) #d0 %(b + 1))")
        .with_readtable(table)
        .read_only();
    assert_eq!(read.unwrap().to_string(), "((a) #f(1.0 2.0) #2i((3)) 0.0 (+ b 1))");
}

#[test]
fn a_huge_odd_power_keeps_its_sign() {
    assert_eq!(form("#f(#.(expt -1.0 100000000000000000001))"), form("#f(-1)"));
}
