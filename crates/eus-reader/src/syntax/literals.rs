//! The `#` forms that spell an atom.

use cl_reader::{Datum, Error, Package, Peek, Reader, Result, SyntaxError, Trigger, View, excerpt};

use super::{Outcome, SKIPPED, elements};
use crate::EusError;
use crate::error::malformed;

const CHARACTER_NAMES: [(&str, u8); 19] = [
    ("space", b' '),
    ("newline", b'\n'),
    ("linefeed", b'\n'),
    ("tab", b'\t'),
    ("page", 12),
    ("formfeed", 12),
    ("return", b'\r'),
    ("rubout", 127),
    ("delete", 127),
    ("backspace", 8),
    ("null", 0),
    ("bell", 7),
    ("escape", 27),
    ("esc", 27),
    ("lparen", b'('),
    ("rparen", b')'),
    ("soh", 1),
    ("stx", 2),
    ("etx", 3),
];

pub(super) fn character(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    if let Ok(Some(character)) = reader.peek_char(Peek::Next)
        && !character.is_ascii()
    {
        reader.read_char()?;
        let error = Error::new(EusError::WideCharacter(character), reader.span_from(trigger));
        return if reader.is_suppressed() { SKIPPED } else { Err(error) };
    }
    let first = reader.read_byte()?.ok_or_else(|| reader.unexpected_end("a character"))?;
    if !first.is_ascii_alphabetic() || reader.at_token_end()? {
        return Ok(Some(i64::from(first).into()));
    }
    let name = [&[first], reader.read_token()?.text()].concat().to_ascii_lowercase();
    match CHARACTER_NAMES.iter().find(|(known, _)| known.as_bytes() == name) {
        Some(&(_, code)) => Ok(Some(i64::from(code).into())),
        None if reader.is_suppressed() => SKIPPED,
        None => {
            Err(Error::new(SyntaxError::CharacterName(excerpt(name)), reader.span_from(trigger)))
        }
    }
}

/// Reads only the digits, as EusLisp does, and warns if the token has more.
fn digits(reader: &mut Reader<'_>, trigger: Trigger, radix: u32) -> Result<Vec<u8>> {
    let mut digits = Vec::new();
    while let Some(digit) = reader.peek_byte()?
        && char::from(digit).is_digit(radix)
    {
        digits.push(digit);
        reader.read_byte()?;
    }
    let span = reader.span_from(trigger);
    let text = |reader: &Reader<'_>| excerpt(reader.source().slice(span).unwrap_or_default());
    if reader.is_suppressed() {
        return Ok(Vec::new());
    }
    if !reader.at_token_end()? {
        reader.warn(Error::new(EusError::SplitLiteral(text(reader)), span))?;
    } else if digits.is_empty() && trigger.character() != '*' {
        let cause = EusError::IncompleteNumber { text: text(reader), value: "0".into() };
        reader.warn(Error::new(cause, span))?;
    }
    Ok(digits)
}

pub(super) fn radix(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let radix = match trigger.character().to_ascii_uppercase() {
        'B' => 2,
        'O' => 8,
        _ => 16,
    };
    let digits = digits(reader, trigger, radix)?;
    let number = reader.rational(&digits, radix, reader.span_from(trigger))?;
    Ok(Some(number.unwrap_or(0.into())))
}

pub(super) fn bit_vector(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let digits = digits(reader, trigger, 2)?;
    if trigger.argument() != Some(digits.len() as u64) {
        reader.ignore_argument(trigger)?;
    }
    Ok(Some(reader.arena().bit_vector(digits.into_iter().map(|digit| digit == b'1'))))
}

pub(super) fn uninterned(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let token = reader.read_token()?;
    Ok(Some(reader.arena().symbol(Package::Uninterned, token.text())))
}

pub(super) fn pathname(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let datum = reader.read_datum()?;
    let span = reader.span_from(trigger);
    let name = match reader.value(datum).view() {
        _ if reader.is_suppressed() => return SKIPPED,
        View::String(name) | View::Pathname(name) => name.to_vec(),
        View::Symbol(symbol) => symbol.name_bytes().to_vec(),
        _ => return Err(malformed("#P", "a string", span)),
    };
    reader.charge(name.len().saturating_sub(span.len() as usize), span)?;
    Ok(Some(reader.arena().pathname(name)))
}

/// `#D` turns degrees into radians, and `#R` radians into degrees.
pub(super) fn angle(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let datum = reader.read_datum()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let is_degrees = trigger.character().eq_ignore_ascii_case(&'d');
    let angle = elements::real(reader.value(datum))?;
    match trigger.argument() {
        Some(radix) if !is_degrees => {
            reader.warn(Error::new(EusError::NotARadix(radix), trigger.span()))?
        }
        _ => reader.ignore_argument(trigger)?,
    }
    Ok(Some(Datum::from(if is_degrees { angle.to_radians() } else { angle.to_degrees() })))
}
