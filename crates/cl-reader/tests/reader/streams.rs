//! The reading functions, on slices and on streams.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::task::Poll;

use cl_reader::{Peek, Reader, parse_integer, parse_integer_prefix, read_from_string, y_or_n_p, yes_or_no_p};

/// Hands out one piece for each read; `None` is a read that would block.
struct Pieces(VecDeque<Option<&'static str>>);

impl Read for Pieces {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.pop_front().unwrap_or(Some("")).ok_or(ErrorKind::WouldBlock)?.as_bytes().read(buffer)
    }
}

fn pieces<const N: usize>(pieces: [Option<&'static str>; N]) -> Pieces {
    Pieces(pieces.into())
}

#[test]
fn a_stream_is_not_asked_for_text_past_the_form() {
    for text in ["(a b)", "\"a\"", "a ", "'(a)", "#(1)", "#+nope a (b)", "#\\a ", "#2a((1))", "`(,a)", "#x1\n"] {
        let form = Reader::from_reader(pieces([Some(text), None])).read();
        assert_eq!(form.unwrap(), Reader::new(text).read().unwrap());
    }
}

#[test]
fn a_read_that_would_block_can_be_repeated() {
    let mut reader = Reader::from_nonblocking_reader(pieces([Some("(a 1"), None, Some("2)")]));
    assert_eq!(reader.read().unwrap_err().as_io().unwrap().kind(), ErrorKind::WouldBlock);
    assert_eq!(reader.read().unwrap().unwrap().to_string(), "(a 12)");
}

#[test]
fn listen_and_read_char_no_hang_never_wait() {
    let mut reader = Reader::from_nonblocking_reader(pieces([None, None, Some("é")]));
    assert!(!reader.listen().unwrap());
    assert_eq!(reader.read_char_no_hang().unwrap(), Poll::Pending);
    assert!(reader.listen().unwrap());
    assert_eq!(reader.read_char_no_hang().unwrap(), Poll::Ready(Some('é')));
    assert!(!reader.listen().unwrap());
    assert_eq!(reader.read_char_no_hang().unwrap(), Poll::Ready(None));
}

#[test]
fn clear_input_drops_what_was_typed_ahead() {
    let mut reader = Reader::from_reader(pieces([Some("a typed ahead "), Some("b ")]));
    reader.read().unwrap();
    reader.clear_input();
    assert_eq!(reader.read().unwrap().unwrap().to_string(), "b");
}

#[test]
fn only_plain_read_eats_the_blank_after_a_token() {
    let next_after = |text, read: fn(&mut Reader<'_>) -> _| {
        let mut reader = Reader::new(text);
        let _: cl_reader::Result<_> = read(&mut reader);
        reader.peek_char(Peek::Next).unwrap()
    };
    assert_eq!(next_after("a b", |it| it.read()), Some('b'));
    assert_eq!(next_after("'a b", |it| it.read()), Some('b'));
    assert_eq!(next_after("(a) b", |it| it.read()), Some(' '));
    assert_eq!(next_after("a b", |it| it.read_preserving_whitespace()), Some(' '));
    assert_eq!(next_after("'a b", |it| it.read_preserving_whitespace()), Some(' '));
}

#[test]
fn read_line_tells_a_missing_newline() {
    let mut reader = Reader::new("a\n\nb");
    for expected in [Some(("a", false)), Some(("", false)), Some(("b", true)), None] {
        assert_eq!(reader.read_line().unwrap(), expected.map(|(line, missing)| (line.into(), missing)));
    }
}

#[test]
fn only_the_last_character_can_be_unread() {
    let mut reader = Reader::new("あb");
    assert_eq!(reader.read_char().unwrap(), Some('あ'));
    assert_eq!(reader.unread_char('b').unwrap_err().code(), "bad-argument");
    reader.unread_char('あ').unwrap();
    assert_eq!(reader.position(), 0);
}

#[test]
fn ranges_are_checked() {
    assert_eq!(read_from_string("a b", 3..).unwrap(), None);
    assert_eq!(read_from_string("a b", 1..9).unwrap_err().code(), "bad-argument");
    assert_eq!(read_from_string("あ", 1..).unwrap_err().code(), "bad-argument");
    assert_eq!(parse_integer("x+12y", 1..4, 10).unwrap(), 12.into());
    assert_eq!(parse_integer_prefix("-", .., 10).unwrap(), (None, 1));
    for text in ["", " ", "+", "1 2", "1.", "1/2"] {
        assert_eq!(parse_integer(text, .., 10).unwrap_err().code(), "bad-digits", "parsing {text}");
    }
}

#[test]
fn questions_repeat_until_they_are_answered() {
    assert!(!yes_or_no_p("Go?", &mut Reader::new("y\n No\n"), io::sink()).unwrap());
    assert!(y_or_n_p("Go?", &mut Reader::new("yes\n"), io::sink()).unwrap_err().is_incomplete());
}

#[test]
fn a_long_stream_keeps_its_line_numbers_but_not_its_text() {
    let text = "(a \"é\")\n".repeat(50_000) + "  1/0";
    let mut reader = Reader::from_reader(text.as_bytes());
    let error = std::iter::repeat_with(|| reader.read_value().err()).flatten().next().unwrap();
    assert_eq!(error.location().unwrap().to_string(), "line 50001, column 3");
    assert!(reader.source().span().len() < 100_000);
}
