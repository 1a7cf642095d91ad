//! EusLisp's syntax beyond the tables, and whole files.

use std::f64::consts::PI;
use std::io::Read;

use eus_reader::{Options, parse, read_str};

use crate::{assert_snapshot, fixture, form};

#[test]
fn fixtures() {
    for name in ["arm-model", "inverse-kinematics", "trajectory"] {
        let forms = Options::new().strict(true).open(fixture(&format!("{name}.l"))).unwrap().into_iter();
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
        assert_eq!(Options::new().stream(text.as_bytes().chain(Stalled)).read().unwrap(), Some(form(text)));
    }
}

#[test]
fn floats_print_with_all_their_digits() {
    assert_eq!(form("(1700000123.25 #f(0.1 1e-7 -inf))").to_string(), "(1700000123.25 #f(0.1 1.0e-7 -inf))");
}

#[test]
fn symbols_print_escaped_for_euslisp() {
    assert_eq!(form(r"(a\%b a\[ \2d 3d-pos)").to_string(), "(|A%B| |A[| |2D| 3d-pos)");
}
