//! The words and numbers of meshes that are text. They stay bytes, since names have any encoding.

use std::borrow::Cow;
use std::path::Path;

use eus_reader::excerpt;

use super::Result;
use crate::text::Text;

/// What lies between blanks.
#[derive(Clone)]
pub(super) struct Words<'a>(pub(super) &'a [u8]);

impl<'a> Words<'a> {
    pub(super) fn rest(&self) -> &'a [u8] {
        self.0.trim_ascii()
    }

    pub(super) fn peek(&self) -> Option<&'a [u8]> {
        self.clone().next()
    }

    /// Takes `start` if it comes next, after any blanks.
    #[inline]
    pub(super) fn take_start(&mut self, start: &str) -> bool {
        let Some(rest) = self.0.trim_ascii_start().strip_prefix(start.as_bytes()) else {
            return false;
        };
        self.0 = rest;
        true
    }

    /// Takes the rest of the line, without its end.
    pub(super) fn line(&mut self) -> &'a [u8] {
        let length = memchr::memchr2(b'\n', b'\r', self.0).unwrap_or(self.0.len());
        let (line, rest) = self.0.split_at(length);
        self.0 = rest.strip_prefix(b"\r\n").or(rest.get(1..)).unwrap_or(rest);
        line
    }

    pub(super) fn float(&mut self) -> Result<f32> {
        if let Some(number) = self.optional_float() {
            return Ok(number);
        }
        Err(no_number(self.next().ok_or("a number is missing")?))
    }

    pub(super) fn floats<const N: usize>(&mut self) -> Result<[f32; N]> {
        let mut numbers = [0.0; N];
        for number in &mut numbers {
            *number = self.float()?;
        }
        Ok(numbers)
    }

    /// Takes the next word only if it is a number.
    #[inline]
    pub(super) fn optional_float(&mut self) -> Option<f32> {
        // Most numbers are plain, and need not be looked at twice.
        let text = self.0.trim_ascii_start();
        if let Ok((number, length)) = fast_float2::parse_partial(text)
            && text.get(length).is_none_or(|&byte| is_blank(byte))
        {
            self.0 = &text[length..];
            return Some(number);
        }
        let number = float(self.peek()?)?;
        self.next();
        Some(number)
    }

    /// Puts the line that was last read from before `cause`. The words are those of `text`.
    pub(super) fn fault(&self, text: &[u8], cause: &str) -> String {
        let mut done = Words(text[..text.len() - self.0.len()].trim_ascii_end());
        let mut line = 0;
        while !done.0.is_empty() {
            done.line();
            line += 1;
        }
        format!("line {}: {cause}", line.max(1))
    }
}

impl<'a> Iterator for Words<'a> {
    type Item = &'a [u8];

    fn next(&mut self) -> Option<&'a [u8]> {
        let start = self.0.iter().position(|&byte| !is_blank(byte))?;
        let text = &self.0[start..];
        let length = text.iter().position(|&byte| is_blank(byte)).unwrap_or(text.len());
        self.0 = &text[length..];
        Some(&text[..length])
    }
}

/// Control characters count, since files are padded with NUL or end in DOS's `^Z`.
fn is_blank(byte: u8) -> bool {
    byte <= b' '
}

pub(super) fn no_number(word: &[u8]) -> String {
    format!("`{}` is no number", excerpt(word))
}

/// Also reads a locale's decimal comma, and Microsoft's `-nan(ind)` and `1.#QNAN`.
pub(super) fn float(word: &[u8]) -> Option<f32> {
    let (number, length) = fast_float2::parse_partial::<f32, _>(word).ok()?;
    match &word[length..] {
        [] => Some(number),
        [b'(', .., b')'] if number.is_nan() => Some(number),
        [b'#', b'I' | b'Q' | b'S', b'N', ..] => Some(f32::NAN),
        [b',', ..] => str::from_utf8(word).ok()?.replace(',', ".").parse().ok(),
        _ => None,
    }
}

pub(super) fn integer(word: &[u8]) -> Option<i64> {
    const MOST_DIGITS: usize = 18;
    let digits = word.strip_prefix(b"-").or(word.strip_prefix(b"+")).unwrap_or(word);
    if digits.is_empty() || digits.len() > MOST_DIGITS {
        return None;
    }
    let mut number = 0;
    for digit in digits {
        if !digit.is_ascii_digit() {
            return None;
        }
        number = 10 * number + i64::from(digit - b'0');
    }
    Some(if word[0] == b'-' { -number } else { number })
}

/// Drops a byte order mark. UTF-16 becomes UTF-8.
pub(super) fn unmarked(bytes: &[u8]) -> Cow<'_, [u8]> {
    if bytes.starts_with(b"\xff\xfe") || bytes.starts_with(b"\xfe\xff") {
        return Cow::Owned(decoded(bytes).into_bytes());
    }
    Cow::Borrowed(bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes))
}

fn decoded(bytes: &[u8]) -> String {
    Text::decode(Path::new(""), bytes.into()).text
}

/// The name of a file, as this system writes it.
pub(super) fn file_name(bytes: &[u8]) -> String {
    decoded(bytes).trim_matches('"').replace('\\', "/")
}
