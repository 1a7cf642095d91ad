//! The printer's options.

use cl_reader::{Form, PrintCase, Printer, Reader, from_str};

#[test]
fn print_case() {
    let form = from_str("(make-link2 :pos |Mixed| pkg::name)").unwrap();
    let print = |case| Printer::new().case(case).to_string(&form);
    assert_eq!(print(PrintCase::Downcase), "(make-link2 :pos |Mixed| pkg::name)");
    assert_eq!(print(PrintCase::Upcase), "(MAKE-LINK2 :POS |Mixed| PKG::NAME)");
    assert_eq!(print(PrintCase::Capitalize), "(Make-Link2 :Pos |Mixed| Pkg::Name)");
}

#[test]
fn symbols_that_would_read_as_something_else_are_escaped() {
    for name in
        ["1", "1.5", "1e5", "1/2", ".", "", "a b", "#a", "a:b", "a;b", "a|b", "a\\b", "(", "'a"]
    {
        let symbol = Form::symbol(name);
        assert_eq!(from_str(&symbol.to_string()).unwrap(), symbol, "printing {name}");
    }
}

#[test]
fn bytes_that_are_no_text_are_kept() {
    let text = b"(\"\xff\" |\xfe |)";
    assert_eq!(Printer::new().to_bytes(&Reader::new(text).read_only().unwrap()), text);
}

#[test]
fn pretty_lines_fit_their_width() {
    let source = "(defun reach (arm target) (let ((gap (distance arm target))) \
                  (when (> gap 1) (move arm :to target :speed 0.5))))";
    let form = from_str(source).unwrap();
    for width in 30..100 {
        let text = Printer::new().pretty(width).to_string(&form);
        assert!(text.lines().all(|line| line.len() <= width), "width {width}:\n{text}");
        assert_eq!(from_str(&text).unwrap(), form);
    }
}
