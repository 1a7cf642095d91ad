//! The reading functions that take one call.

use std::io::Write;
use std::ops::{Bound, Range, RangeBounds};

use num_bigint::BigInt;

use crate::{Error, Form, Reader, Result, Source, Span, SyntaxError, View, excerpt};

/// Reads the only form of `text`.
pub fn from_str(text: &str) -> Result<Form> {
    Reader::new(text).read_only()
}

fn checked(text: &str, range: impl RangeBounds<usize>) -> Result<Range<usize>> {
    let start = match range.start_bound() {
        Bound::Included(&start) => start,
        Bound::Excluded(&start) => start.saturating_add(1),
        Bound::Unbounded => 0,
    };
    let end = match range.end_bound() {
        Bound::Included(&end) => end.saturating_add(1),
        Bound::Excluded(&end) => end,
        Bound::Unbounded => text.len(),
    };
    if text.get(start..end).is_none() {
        return Err(Error::new(SyntaxError::BadRange(start, end), Span::default()));
    }
    Ok(start..end)
}

/// `read-from-string`: the first form in a byte range of `text`, and the index of the first byte
/// that was not read. For other settings, use [`Reader::new`] and [`Reader::position`].
///
/// ```
/// let (form, index) = cl_reader::read_from_string("(a b c)", ..)?.unwrap();
/// assert_eq!((form.to_string().as_str(), index), ("(a b c)", 7));
///
/// let (form, index) = cl_reader::read_from_string("1 23 456", 2..7)?.unwrap();
/// assert_eq!((form.value().as_i64(), index), (Some(23), 5));
/// # Ok::<(), cl_reader::Error>(())
/// ```
pub fn read_from_string(
    text: &str,
    range: impl RangeBounds<usize>,
) -> Result<Option<(Form, usize)>> {
    let range = checked(text, range)?;
    let mut reader = Reader::new(&text[..range.end]);
    reader.input.index = range.start;
    Ok(reader.read()?.map(|form| (form, reader.position() as usize)))
}

fn skip_blanks(text: &str, from: usize) -> usize {
    text.len() - text[from..].trim_ascii_start().len()
}

/// `parse-integer`: the integer that fills a byte range of `text`, apart from blanks.
///
/// ```
/// assert_eq!(cl_reader::parse_integer(" -ff ", .., 16)?, (-255).into());
/// assert_eq!(cl_reader::parse_integer("12 mm", .., 10).unwrap_err().code(), "bad-digits");
/// # Ok::<(), cl_reader::Error>(())
/// ```
pub fn parse_integer(text: &str, range: impl RangeBounds<usize>, radix: u32) -> Result<BigInt> {
    let range = checked(text, range)?;
    let (value, end) = parse_integer_prefix(text, range.clone(), radix)?;
    let junk = skip_blanks(&text[..range.end], end);
    if let Some(value) = value
        && junk == range.end
    {
        return Ok(value);
    }
    let span = Span::new(junk as u64, range.end as u64);
    let cause = SyntaxError::BadDigits { text: excerpt(&text[range]), radix };
    Err(Error::new(cause, span).located_in(Source::new(text)))
}

/// `parse-integer` with `:junk-allowed t`: the integer at the start of the range, if there is
/// one, and the index where parsing stopped.
///
/// ```
/// assert_eq!(cl_reader::parse_integer_prefix(" 12 mm", .., 10)?, (Some(12.into()), 3));
/// assert_eq!(cl_reader::parse_integer_prefix("mm", .., 10)?, (None, 0));
/// # Ok::<(), cl_reader::Error>(())
/// ```
pub fn parse_integer_prefix(
    text: &str,
    range: impl RangeBounds<usize>,
    radix: u32,
) -> Result<(Option<BigInt>, usize)> {
    let range = checked(text, range)?;
    let text = &text[..range.end];
    let mut reader = Reader::new("");
    reader.set_base(radix)?;
    let start = skip_blanks(text, range.start);
    let digits = start + usize::from(text[start..].starts_with(['+', '-']));
    let rest = text[digits..].trim_start_matches(|digit: char| digit.is_digit(radix));
    let end = text.len() - rest.len();
    let span = Span::new(start as u64, end as u64);
    let number = reader
        .rational(&text.as_bytes()[start..end], radix, span)
        .map_err(|error| error.located_in(Source::new(text)))?;
    let value = match number.map(|number| reader.value(number).view()) {
        Some(View::Integer(value)) => Some(value.into()),
        Some(View::BigInteger(value)) => Some(value.clone()),
        _ => None,
    };
    Ok((value, end))
}

/// `y-or-n-p`: asks on `output` until a line of `input` starts with `y` or `n`, in either case. The
/// end of the input is an error.
///
/// ```
/// let mut shown = Vec::new();
/// assert!(cl_reader::y_or_n_p("Move?", &mut cl_reader::Reader::new("what\nY\n"), &mut shown)?);
/// assert_eq!(shown, b"Move? (Y or N): Move? (Y or N): ");
/// # Ok::<(), cl_reader::Error>(())
/// ```
pub fn y_or_n_p(question: &str, input: &mut Reader<'_>, output: impl Write) -> Result<bool> {
    ask(question, ["Y", "N"], input, output)
}

/// `yes-or-no-p`: like [`y_or_n_p`], but the answer is `yes` or `no`.
pub fn yes_or_no_p(question: &str, input: &mut Reader<'_>, output: impl Write) -> Result<bool> {
    ask(question, ["YES", "NO"], input, output)
}

fn ask(
    question: &str,
    [yes, no]: [&str; 2],
    input: &mut Reader<'_>,
    mut output: impl Write,
) -> Result<bool> {
    let space = if question.is_empty() { "" } else { " " };
    loop {
        write!(output, "{question}{space}({yes} or {no}): ")?;
        output.flush()?;
        let Some((line, _)) = input.read_line()? else {
            return Err(input.unexpected_end("an answer"));
        };
        let answer = line.trim_ascii();
        let answer = if yes.len() == 1 { answer.get(..1).unwrap_or_default() } else { answer };
        let says = |word: &str| answer.eq_ignore_ascii_case(word.as_bytes());
        if says(yes) || says(no) {
            return Ok(says(yes));
        }
    }
}
