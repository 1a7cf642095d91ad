//! What a token means in EusLisp.

use cl_reader::{Datum, Error, Package, Reader, Result, Span, SyntaxError, Token, excerpt};
use nom::branch::alt;
use nom::character::complete::{char, digit0, digit1, one_of};
use nom::combinator::{all_consuming, opt, recognize};
use nom::sequence::preceded;
use nom::{IResult, Parser};

use crate::EusError;

/// A decimal number. EusLisp lets any run of digits in it be empty.
struct Decimal<'a> {
    sign: &'a str,
    whole: &'a str,
    fraction: Option<&'a str>,
    /// The sign and the digits of the exponent.
    exponent: Option<(&'a str, &'a str)>,
}

fn decimal(text: &str) -> IResult<&str, Decimal<'_>, ()> {
    let sign = || recognize(opt(one_of("+-")));
    let fraction = || preceded(char('.'), digit0);
    let mantissa =
        alt(((digit1, opt(fraction())), fraction().map(|fraction| ("", Some(fraction)))));
    let exponent = preceded(one_of("edflEDFL"), (sign(), digit0));
    all_consuming((sign(), mantissa, opt(exponent)))
        .map(|(sign, (whole, fraction), exponent)| Decimal { sign, whole, fraction, exponent })
        .parse(text)
}

fn number(reader: &mut Reader<'_>, token: &Token) -> Result<Option<Datum>> {
    if reader.base() <= 10 && token.text().first().is_some_and(|&first| first > b'9') {
        return Ok(None);
    }
    let span = token.span();
    let rational = reader.rational(token.text(), reader.base(), span)?;
    if rational.is_some() {
        return Ok(rational);
    }
    let Ok(text) = std::str::from_utf8(token.text()) else { return Ok(None) };
    let Ok((_, decimal)) = decimal(text) else { return Ok(None) };
    let Decimal { sign, whole, fraction, exponent } = decimal;
    let datum = match (fraction, exponent) {
        // Digits beyond the base make a symbol.
        (None, None) => return Ok(None),
        (Some(""), None) => {
            reader.rational(format!("{sign}0{whole}").as_bytes(), 10, span)?.unwrap_or(0.into())
        }
        _ => {
            let fraction = fraction.unwrap_or("");
            let (exponent_sign, exponent) = exponent.unwrap_or(("", ""));
            let completed = format!("{sign}0{whole}.{fraction}e{exponent_sign}0{exponent}");
            let value: f64 = completed.parse().unwrap_or(f64::NAN);
            let is_zero = whole.bytes().chain(fraction.bytes()).all(|digit| digit == b'0');
            let has_underflowed = value == 0.0 && !is_zero;
            if !value.is_finite() || has_underflowed {
                reader.warn(Error::new(SyntaxError::FloatRange(excerpt(token.text())), span))?;
            }
            value.into()
        }
    };
    let lacks_mantissa = whole.is_empty() && fraction == Some("");
    let lacks_exponent = exponent.is_some_and(|(_, digits)| digits.is_empty());
    if lacks_mantissa || lacks_exponent {
        let value = excerpt(reader.value(datum).to_string());
        let text = excerpt(reader.source().slice(span).unwrap_or(token.text()));
        reader.warn(Error::new(EusError::IncompleteNumber { text, value }, span))?;
    }
    Ok(Some(datum))
}

pub(super) fn parse(reader: &mut Reader<'_>, token: &Token) -> Result<Datum> {
    let is_plain = !token.is_escaped();
    if is_plain && token.text() == b"." {
        let start = token.span().start();
        if reader.source().slice(Span::new(start.saturating_sub(1), start)) == Some(b"'") {
            return reader.intern(Package::Current, b".", token.span());
        }
        let complaint = "this dot makes no dotted pair, so it is read as a symbol";
        reader.warn(Error::new(SyntaxError::MisplacedDot(complaint), token.span()))?;
    } else if is_plain && let Some(number) = number(reader, token)? {
        return Ok(number);
    } else if let Some([b'.', b'#' | b':' | b'|' | b'\\', ..]) = reader.source().slice(token.span())
    {
        let complaint = "without a space after it, this dot is part of a symbol";
        reader.warn(Error::new(SyntaxError::MisplacedDot(complaint), token.span()))?;
    }
    let (qualifier, colons, name) = token.split_at_colons();
    let misplaced =
        || Err(Error::new(SyntaxError::PackageMarker(excerpt(token.text())), token.span()));
    let package = match (qualifier, colons) {
        (_, 0) => Package::Current,
        ([], 1) => Package::Keyword,
        ([], _) => return misplaced(),
        ([b':', ..], _) if is_plain => return misplaced(),
        (_, 1) if is_plain && name.is_empty() => return misplaced(),
        (_, 1) => Package::External(qualifier),
        _ => Package::Internal(qualifier),
    };
    reader.intern(package, name, token.span())
}
