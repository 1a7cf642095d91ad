//! What a token means: a number, or else a symbol.

use nom::branch::alt;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{all_consuming, opt, recognize};
use nom::{IResult, Parser};

use crate::{Datum, Error, FloatFormat, Package, Reader, Result, SyntaxError, Token, excerpt};

struct Float<'a> {
    mantissa: &'a str,
    marker: char,
    exponent: &'a str,
}

fn float(text: &str) -> IResult<&str, Float<'_>, ()> {
    let sign = || opt(one_of("+-"));
    let exponent = || (one_of("esfdlESFDL"), recognize((sign(), digit1)));
    let with_fraction = (recognize((sign(), digit0, char('.'), digit1)), opt(exponent()));
    let with_exponent = (recognize((sign(), digit1, opt(char('.')))), exponent().map(Some));
    let (rest, (mantissa, exponent)) =
        all_consuming(alt((with_fraction, with_exponent))).parse(text)?;
    let (marker, exponent) = exponent.unwrap_or(('E', "0"));
    Ok((rest, Float { mantissa, marker: marker.to_ascii_uppercase(), exponent }))
}

fn number(reader: &mut Reader<'_>, token: &Token) -> Result<Option<Datum>> {
    let rational = match token.text().strip_suffix(b".") {
        Some(decimal) if !decimal.contains(&b'/') => reader.rational(decimal, 10, token.span())?,
        _ => reader.rational(token.text(), reader.base(), token.span())?,
    };
    if rational.is_some() {
        return Ok(rational);
    }
    let Ok(text) = std::str::from_utf8(token.text()) else { return Ok(None) };
    let Ok((_, float)) = float(text) else { return Ok(None) };
    let format = match float.marker {
        'S' | 'F' => FloatFormat::Single,
        'D' | 'L' => FloatFormat::Double,
        _ => reader.float_format(),
    };
    let text = format!("{}e{}", float.mantissa, float.exponent);
    let value = match format {
        FloatFormat::Single => fast_float2::parse::<f32, _>(text).map(f64::from),
        FloatFormat::Double => fast_float2::parse(text),
    };
    let is_zero = !float.mantissa.contains(|digit| ('1'..='9').contains(&digit));
    match value {
        Ok(value) if value.is_finite() && (value != 0.0 || is_zero) => {
            Ok(Some(Datum::float(value, format)))
        }
        _ => Err(Error::new(SyntaxError::FloatRange(excerpt(token.text())), token.span())),
    }
}

pub(crate) fn parse_token(reader: &mut Reader<'_>, token: &Token) -> Result<Datum> {
    if !token.is_escaped() {
        if let Some(number) = number(reader, token)? {
            return Ok(number);
        }
        if token.text().iter().all(|&byte| byte == b'.') {
            let complaint =
                "dots alone are no symbol, and one belongs only before the last item of a list";
            return Err(Error::new(SyntaxError::MisplacedDot(complaint), token.span()));
        }
    }
    let (qualifier, colons, name) = token.split_at_colons();
    if token.marker_count > 1 || colons > 2 || token.ends_with_marker {
        return Err(Error::new(SyntaxError::PackageMarker(excerpt(token.text())), token.span()));
    }
    let package = match colons {
        0 => Package::Current,
        _ if token.starts_with_marker => Package::Keyword,
        1 => Package::External(qualifier),
        _ => Package::Internal(qualifier),
    };
    reader.intern(package, name, token.span())
}

/// Whether the token would be read as an integer in base 10.
pub(super) fn is_integer(token: &Token) -> bool {
    let mut grammar = all_consuming((opt(one_of::<_, _, ()>("+-")), digit1));
    !token.is_escaped() && grammar.parse(token.text()).is_ok()
}
