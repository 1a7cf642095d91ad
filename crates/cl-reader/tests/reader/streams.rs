//! The reading functions, on slices and on streams.

use std::collections::VecDeque;
use std::io::{self, ErrorKind, Read};
use std::task::Poll;

use cl_reader::{
    Peek, Reader, parse_integer, parse_integer_prefix, read_from_string, y_or_n_p, yes_or_no_p,
};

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
    for text in [
        "(a b)",
        "\"a\"",
        "a ",
        "'(a)",
        "#(1)",
        "#+nope a (b)",
        "#\\a ",
        "#2a((1))",
        "`(,a)",
        "#x1\n",
    ] {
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
    assert_eq!(next_after("a b", |reader| reader.read()), Some('b'));
    assert_eq!(next_after("'a b", |reader| reader.read()), Some('b'));
    assert_eq!(next_after("(a) b", |reader| reader.read()), Some(' '));
    assert_eq!(next_after("a b", |reader| reader.read_preserving_whitespace()), Some(' '));
    assert_eq!(next_after("'a b", |reader| reader.read_preserving_whitespace()), Some(' '));
}

#[test]
fn read_line_tells_a_missing_newline() {
    let mut reader = Reader::new("a\n\nb");
    for expected in [Some(("a", false)), Some(("", false)), Some(("b", true)), None] {
        assert_eq!(
            reader.read_line().unwrap(),
            expected.map(|(line, missing)| (line.into(), missing))
        );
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
    assert!(y_or_n_p("Go?", &mut Reader::new("maybe\n"), io::sink()).unwrap_err().is_incomplete());
}

#[test]
fn a_long_stream_keeps_its_line_numbers_but_not_its_text() {
    let text = "(a \"é\")\n".repeat(50_000) + "  1/0";
    let mut reader = Reader::from_reader(text.as_bytes());
    let error = std::iter::repeat_with(|| reader.read_value().err()).flatten().next().unwrap();
    assert_eq!(error.location().unwrap().to_string(), "line 50001, column 3");
    assert!(reader.source().span().len() < 100_000);
}

#[test]
fn a_fresh_file_has_a_character_ready() {
    let open = || std::fs::File::open(concat!(env!("CARGO_MANIFEST_DIR"), "/Cargo.toml")).unwrap();
    assert!(Reader::from_reader(open()).listen().unwrap());
    assert!(Reader::from_reader(std::io::BufReader::new(open())).listen().unwrap());
}

#[test]
fn a_datum_outlives_the_next_read_or_shows_that_it_is_gone() {
    let mut reader = Reader::new("a \"b\" (1/2) ] (c d) e");
    let list = reader.read_delimited_list(']').unwrap();
    assert_eq!(reader.read().unwrap().unwrap().to_string(), "(c d)");
    reader.read_value().unwrap();
    assert_eq!(
        (reader.value(list).to_string(), reader.value(list).span().end()),
        ("(a \"b\" (1/2))".into(), 13)
    );

    let mut reader = Reader::new("(a b) c");
    let lent = reader.read_value().unwrap().unwrap().datum();
    reader.read().unwrap();
    assert!(matches!(reader.value(lent).view(), cl_reader::View::Pending));
}

#[test]
fn a_short_question_takes_any_answer_that_starts_right() {
    for (answers, meant) in [("yes\n", true), (" Y \n", true), ("what\n\nNope\n", false)] {
        assert_eq!(cl_reader::y_or_n_p("", &mut Reader::new(answers), Vec::new()).unwrap(), meant);
    }
    assert!(!cl_reader::yes_or_no_p("", &mut Reader::new("y\nno\n"), Vec::new()).unwrap());
}
