//! Reading a formula as data. Inside its own brackets, a comma separates and a quote may transpose.

use cl_reader::{Datum, Error, Package, Peek, Reader, Result, Span, Syntax, Value};

use super::tokens::operator_named;
use super::{InfixError, spacing};

/// A separating comma and a transposing quote become symbols that no text can spell.
pub(super) const COMMA: &str = ",";
pub(super) const TRANSPOSE: &str = "'";

pub(super) fn is_mark(value: Value<'_>, mark: &str) -> bool {
    value.as_symbol().is_some_and(|symbol| {
        symbol.package() == Package::Standard && symbol.name_bytes() == mark.as_bytes()
    })
}

/// Reads the data of a formula that follows `%`, and translates nothing: `(formula)`, `[items]`,
/// `name[index]` or `name(arguments)`. This is for tools that need a formula's layout.
///
/// A pair of square brackets is a list that starts with `aref`. A separating comma and a
/// transposing quote are symbols of their own.
///
/// ```
/// let mut reader = eus_reader::Options::new().text("f(j', 1) next");
/// let items = eus_reader::infix::read_untranslated(&mut reader)?;
/// assert_eq!(reader.value(items[1]).iter().count(), 4);
/// # Ok::<(), eus_reader::Error>(())
/// ```
pub fn read_untranslated(reader: &mut Reader<'_>) -> Result<Vec<Datum>> {
    let first = read_part(reader)?;
    let mut items = vec![first];
    let is_whole = matches!(opener(reader, first), Some(b'(' | b'['));
    if !is_whole && matches!(reader.peek_char(Peek::NonWhitespace), Ok(Some('(' | '['))) {
        items.push(read_part(reader)?);
        while reader.peek_byte()? == Some(b'[') {
            items.push(read_part(reader)?);
        }
    }
    Ok(items)
}

/// Reads a formula that is the whole text.
pub(super) fn read_all(reader: &mut Reader<'_>) -> Result<Vec<Datum>> {
    let mut items = Vec::new();
    while reader.peek_char(Peek::NonWhitespace)?.is_some() {
        read_items(reader, &mut items)?;
    }
    Ok(items)
}

/// The first byte of a list as it was written. It tells `(a)` and `[a]` from lists that a macro
/// made, such as `'a`, which are operands.
pub(super) fn opener(reader: &Reader<'_>, datum: Datum) -> Option<u8> {
    let value = reader.value(datum).unlabelled();
    // An atom has no opener.
    value.as_list()?;
    written(reader, value.span()).first().copied()
}

pub(super) fn written<'r>(reader: &'r Reader<'_>, span: Span) -> &'r [u8] {
    reader.source().slice(span).unwrap_or_default()
}

fn read_part(reader: &mut Reader<'_>) -> Result<Datum> {
    match reader.peek_char(Peek::NonWhitespace) {
        Ok(Some('(')) if is_macro(reader, '(') => reader.read_list_with(')', read_items),
        Ok(Some('[')) if is_macro(reader, '[') => read_square_brackets(reader),
        _ => reader.read_datum(),
    }
}

fn is_macro(reader: &Reader<'_>, character: char) -> bool {
    matches!(reader.readtable().syntax(character), Syntax::TerminatingMacro(_))
}

fn read_square_brackets(reader: &mut Reader<'_>) -> Result<Datum> {
    let opener = Span::new(reader.position(), reader.position() + 1);
    let list = reader.read_list_with(']', read_indices)?;
    let span = reader.value(list).span();
    let (items, tail) = reader.unpack(list)?;
    let aref = reader.arena().symbol(Package::Standard, "AREF").at(opener);
    Ok(reader.arena().dotted_list([aref].into_iter().chain(items), tail).at(span))
}

/// As `read_items`, but a range in the notation of Python or Rust is an error that teaches ours.
fn read_indices(reader: &mut Reader<'_>, items: &mut Vec<Datum>) -> Result<()> {
    let start = reader.position();
    let is_after_operand = items.last().is_some_and(|&last| !is_mark(reader.value(last), COMMA));
    let outcome = read_items(reader, items);
    let is_unreadable = outcome.is_err();
    let text = written(reader, Span::new(start, reader.position())).trim_ascii_end();
    if !reader.is_suppressed()
        && let Some(mut spelling) = spacing::range(text, is_unreadable)
    {
        let span = Span::new(start, start + text.len() as u64);
        let is_lone_colon = text == b":";
        if is_lone_colon && is_after_operand && reader.peek_char(Peek::NonWhitespace)? != Some(']')
        {
            spelling = "..".into();
        }
        return Err(Error::new(InfixError::ForeignRange { spelling }, span));
    }
    outcome
}

fn read_items(reader: &mut Reader<'_>, items: &mut Vec<Datum>) -> Result<()> {
    match reader.peek_byte()? {
        Some(b'(' | b'[') => items.push(read_part(reader)?),
        Some(b',') if reader.backquote_depth() == 0 => items.push(take_mark(reader, COMMA)?),
        Some(b',') => read_unquoted(reader, items)?,
        Some(b'\'') if touches_operand(reader, items) => read_quotes(reader, items)?,
        _ => items.extend(reader.read_item()?),
    }
    Ok(())
}

fn take_mark(reader: &mut Reader<'_>, mark: &str) -> Result<Datum> {
    let start = reader.position();
    reader.read_byte()?;
    Ok(reader.arena().symbol(Package::Standard, mark).at(Span::new(start, start + 1)))
}

fn touches_operand(reader: &Reader<'_>, items: &[Datum]) -> bool {
    let Some(&last) = items.last() else { return false };
    let last = reader.value(last);
    last.span().end() == reader.position()
        && operator_named(last).is_none()
        && !is_mark(last, COMMA)
}

/// Inside a backquote a comma unquotes, however it is written.
fn read_unquoted(reader: &mut Reader<'_>, items: &mut Vec<Datum>) -> Result<()> {
    let comma = Span::new(reader.position(), reader.position() + 1);
    let touches_previous = touches_operand(reader, items);
    items.extend(reader.read_item()?);
    let is_before_blank = is_blank_at(reader, comma.end());
    if (touches_previous || is_before_blank) && !reader.is_suppressed() {
        reader.warn(Error::new(InfixError::UnquotingComma, comma))?;
    }
    Ok(())
}

fn is_blank_at(reader: &Reader<'_>, offset: u64) -> bool {
    written(reader, Span::new(offset, offset + 1)).iter().any(u8::is_ascii_whitespace)
}

/// Quotes after an operand transpose it, if no other operand follows. Otherwise they quote that.
fn read_quotes(reader: &mut Reader<'_>, items: &mut Vec<Datum>) -> Result<()> {
    let mut quotes = Vec::new();
    while reader.peek_byte()? == Some(b'\'') {
        quotes.push(take_mark(reader, TRANSPOSE)?);
    }
    let end = reader.position();
    let Some(mut next) = read_unless_closed(reader)? else {
        items.extend(quotes);
        return Ok(());
    };
    if operator_named(reader.value(next)).is_some() {
        items.extend(quotes);
        items.push(next);
        return Ok(());
    }
    let is_before_bracket = written(reader, Span::new(end, end + 1)) == b"[";
    if (is_blank_at(reader, end) || is_before_bracket) && !reader.is_suppressed() {
        reader.warn(Error::new(InfixError::QuotesNext, Span::new(end - 1, end)))?;
    }
    let quoted_span = reader.value(next).span();
    for quote in quotes.into_iter().rev() {
        let span = reader.value(quote).span().to(quoted_span);
        next = reader.arena().call("QUOTE", [next], span);
    }
    items.push(next);
    Ok(())
}

/// The next datum, unless a separating comma, a closing bracket or the end comes first.
fn read_unless_closed(reader: &mut Reader<'_>) -> Result<Option<Datum>> {
    loop {
        match reader.peek_char(Peek::NonWhitespace) {
            Ok(None | Some(')' | ']')) => return Ok(None),
            Ok(Some(',')) if reader.backquote_depth() == 0 => return Ok(None),
            _ => {}
        }
        if let Some(datum) = reader.read_item()? {
            return Ok(Some(datum));
        }
    }
}
