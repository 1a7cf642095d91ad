//! The `#` forms that spell an atom.

use super::{Outcome, SKIPPED, character_names, malformed, tokens};
use crate::{
    Datum, Error, FloatFormat, Package, Reader, Result, Span, SyntaxError, Trigger, View, excerpt,
};

pub(super) fn character(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let first = reader.read_char()?.ok_or_else(|| reader.unexpected_end("a character"))?;
    let rest = reader.read_token()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    if rest.text().is_empty() {
        return Ok(Some(first.into()));
    }
    let name = format!("{first}{}", String::from_utf8_lossy(rest.text()));
    let Some(character) = character_names::named(&name) else {
        let cause = SyntaxError::CharacterName(excerpt(name.to_lowercase()));
        return Err(Error::new(cause, reader.span_from(trigger)));
    };
    Ok(Some(character.into()))
}

/// How many copies of the last of `given` elements fill the length that `trigger` states.
pub(super) fn filling(reader: &mut Reader<'_>, trigger: Trigger, given: usize) -> Result<usize> {
    let Some(length) = trigger.argument else { return Ok(0) };
    let span = reader.span_from(trigger);
    let has_nothing_to_copy = given == 0 && length > 0;
    if given as u64 > length || has_nothing_to_copy {
        return Err(Error::new(SyntaxError::VectorLength { length, given }, span));
    }
    let missing = usize::try_from(length - given as u64).unwrap_or(usize::MAX);
    reader.charge(missing, span)?;
    Ok(missing)
}

pub(super) fn bit_vector(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    let token = reader.read_token()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let digits = token.text();
    if token.is_escaped() || !digits.iter().all(|digit| b"01".contains(digit)) {
        return Err(malformed("#*", "only the digits 0 and 1", token.span()));
    }
    let missing = filling(reader, trigger, digits.len())?;
    let copies = std::iter::repeat_n(digits.last() == Some(&b'1'), missing);
    let bits = digits.iter().map(|&digit| digit == b'1').chain(copies);
    Ok(Some(reader.arena.bit_vector(bits)))
}

pub(super) fn uninterned(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let token = reader.read_token()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    if token.marker_count > 0 || tokens::is_integer(&token) {
        return Err(malformed("#:", "a symbol with no package marker", token.span()));
    }
    Ok(Some(reader.arena.symbol(Package::Uninterned, token.text())))
}

pub(super) fn radix(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    if reader.input.peek()?.is_none() {
        return Err(reader.unexpected_end("a number"));
    }
    let token = reader.read_token()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let letter = trigger.character.to_ascii_uppercase();
    if matches!(letter, 'B' | 'O' | 'X') {
        reader.ignore_argument(trigger)?;
    }
    let radix = match (letter, trigger.argument) {
        ('B', _) => 2,
        ('O', _) => 8,
        ('X', _) => 16,
        (_, Some(radix @ 2..=36)) => radix as u32,
        (_, Some(radix)) => return Err(Error::new(SyntaxError::BadRadix(radix), trigger.span)),
        (_, None) => {
            return Err(Error::new(SyntaxError::MissingArgument("#R", "`#3R12`"), trigger.span));
        }
    };
    let span = reader.span_from(trigger);
    if !token.is_escaped()
        && let Some(number) = reader.rational(token.text(), radix, span)?
    {
        return Ok(Some(number));
    }
    Err(Error::new(SyntaxError::BadDigits { text: excerpt(token.text()), radix }, span))
}

pub(super) fn complex(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let list = reader.read_datum()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let span = reader.span_from(trigger);
    let (parts, tail) = reader.unpack(list)?;
    match parts[..] {
        [real, imaginary] if reader.value(tail).is_nil() => {
            complex_from(reader, [real, imaginary], span).map(Some)
        }
        _ => Err(malformed("#C", "a list of two real numbers", span)),
    }
}

/// A float in either part makes both floats; without one, a zero imaginary part vanishes.
fn complex_from(reader: &mut Reader<'_>, mut parts: [Datum; 2], span: Span) -> Result<Datum> {
    let formats = parts.map(|part| match reader.value(part).view() {
        View::Float(_, format) => Some(format),
        _ => None,
    });
    let widest_first = [FloatFormat::Double, FloatFormat::Single];
    let format = widest_first.into_iter().find(|&format| formats.contains(&Some(format)));
    for part in &mut parts {
        let value = reader.value(*part);
        let number = value
            .as_f64()
            .ok_or_else(|| malformed("#C", "a list of two real numbers", value.span()))?;
        if let Some(format) = format {
            *part = Datum::float(number, format).at(value.span());
            if !reader.value(*part).as_f64().is_some_and(f64::is_finite) {
                let cause = SyntaxError::FloatRange(excerpt(value.to_string()));
                return Err(Error::new(cause, value.span()));
            }
        }
    }
    let [real, imaginary] = parts;
    if reader.value(imaginary).as_i64() == Some(0) {
        return Ok(real.at(span));
    }
    Ok(reader.arena.complex(real, imaginary).at(span))
}

pub(super) fn pathname(reader: &mut Reader<'_>, trigger: Trigger) -> Outcome {
    reader.ignore_argument(trigger)?;
    let datum = reader.read_datum()?;
    if reader.is_suppressed() {
        return SKIPPED;
    }
    let span = reader.span_from(trigger);
    let (View::String(name) | View::Pathname(name)) = reader.value(datum).view() else {
        return Err(malformed("#P", "a string", span));
    };
    let name = name.to_vec();
    if reader.value(datum).label().is_some() {
        reader.charge(name.len(), span)?;
    }
    Ok(Some(reader.arena.pathname(name)))
}
