//! The two ways to lay a message out, and the translation between them.

use std::borrow::Cow;
use std::fmt;

use eus_msgs::Count;

use super::schema::{Member, Schema, Shape};

/// Senders pad a message to a whole word.
const MOST_PADDING: usize = 7;

/// How values lie in bytes.
pub(crate) trait Codec: Copy {
    /// Whether a header has its `seq`.
    const HAS_SEQUENCE_NUMBERS: bool;
    /// The bytes of a message without fields.
    const EMPTY_SIZE: usize;
    /// Whether a string ends in a zero, and a wide one has a word for each unit of UTF-16.
    const HAS_C_STRINGS: bool;

    /// Where a number of this size starts, at `offset` or after it.
    fn aligned(offset: usize, size: usize) -> usize;
    fn is_big_endian(self) -> bool;
}

/// ROS 1's bytes.
#[derive(Clone, Copy)]
pub(crate) struct Packed;

impl Codec for Packed {
    const HAS_SEQUENCE_NUMBERS: bool = true;
    const EMPTY_SIZE: usize = 0;
    const HAS_C_STRINGS: bool = false;

    fn aligned(offset: usize, _: usize) -> usize {
        offset
    }

    fn is_big_endian(self) -> bool {
        false
    }
}

/// ROS 2's bytes: plain CDR of version 1, after its encapsulation header.
#[derive(Clone, Copy, Default)]
pub(crate) struct Cdr {
    pub(crate) is_big_endian: bool,
}

impl Codec for Cdr {
    const HAS_SEQUENCE_NUMBERS: bool = false;
    const EMPTY_SIZE: usize = 1;
    const HAS_C_STRINGS: bool = true;

    fn aligned(offset: usize, size: usize) -> usize {
        offset.next_multiple_of(size)
    }

    fn is_big_endian(self) -> bool {
        self.is_big_endian
    }
}

#[derive(Debug)]
pub(crate) struct CodecError {
    /// From the innermost field outward.
    path: Vec<String>,
    problem: String,
}

impl CodecError {
    fn new(problem: impl Into<String>) -> CodecError {
        CodecError { path: Vec::new(), problem: problem.into() }
    }
}

impl fmt::Display for CodecError {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if self.path.is_empty() {
            return write!(f, "it {}", self.problem);
        }
        let path = Vec::from_iter(self.path.iter().rev().map(String::as_str)).join(".");
        write!(f, "its field `{path}` {}", self.problem)
    }
}

type Result<T = ()> = std::result::Result<T, CodecError>;

/// The same message in the codec `To`, little-endian. Memory is taken only for bytes that are
/// there.
pub(crate) fn translate<To: Codec>(
    schema: &Schema,
    from: impl Codec,
    bytes: &[u8],
) -> Result<Vec<u8>> {
    const SPARE_CAPACITY: usize = 64;
    let output = Vec::with_capacity(bytes.len() + SPARE_CAPACITY);
    let mut translator = Translator { from, input: bytes, offset: 0, output };
    translator.message::<To>(schema)?;
    let left = bytes.len() - translator.offset;
    if left > MOST_PADDING {
        return Err(CodecError::new(format!("has {left} bytes more than its definition")));
    }
    Ok(translator.output)
}

struct Translator<'a, From> {
    from: From,
    input: &'a [u8],
    offset: usize,
    output: Vec<u8>,
}

fn check_bound(length: usize, bound: Option<usize>) -> Result {
    match bound {
        Some(most) if length > most => {
            Err(CodecError::new(format!("has the length {length}, and its bound is {most}")))
        }
        _ => Ok(()),
    }
}

impl<'a, From: Codec> Translator<'a, From> {
    fn message<To: Codec>(&mut self, schema: &Schema) -> Result {
        if schema.members.is_empty() {
            self.take(1, From::EMPTY_SIZE)?;
            self.output.resize(self.output.len() + To::EMPTY_SIZE, 0);
        }
        for member in &schema.members {
            if let Err(mut error) = self.member::<To>(member) {
                error.path.push(member.name.clone());
                return Err(error);
            }
        }
        Ok(())
    }

    fn member<To: Codec>(&mut self, member: &Member) -> Result {
        let count = match member.count {
            Count::One => 1,
            Count::Fixed(count) => count,
            Count::Any => {
                let count = self.read_word()?;
                check_bound(count, member.most_elements)?;
                self.write_word::<To>(count);
                count
            }
        };
        match &member.shape {
            &Shape::Number { size } => self.numbers::<To>(size, count)?,
            Shape::Time => self.numbers::<To>(size_of::<u32>(), count.saturating_mul(2))?,
            Shape::SequenceNumber => {
                let number = if From::HAS_SEQUENCE_NUMBERS { self.read_word()? } else { 0 };
                if To::HAS_SEQUENCE_NUMBERS {
                    self.write_word::<To>(number);
                }
            }
            &Shape::Text { is_wide, longest } => {
                for _ in 0..count {
                    if is_wide {
                        self.wide_text::<To>(longest)?;
                    } else {
                        self.text::<To>(longest)?;
                    }
                }
            }
            Shape::Message(nested) => {
                for _ in 0..count {
                    self.message::<To>(nested)?;
                }
            }
        }
        Ok(())
    }

    /// The bytes of `count` numbers. No numbers need no alignment.
    fn take(&mut self, size: usize, count: usize) -> Result<&'a [u8]> {
        if count == 0 {
            return Ok(&[]);
        }
        let start = From::aligned(self.offset, size);
        let end = start.saturating_add(size.saturating_mul(count));
        let bytes = self.input.get(start..end).ok_or_else(|| CodecError::new("is cut short"))?;
        self.offset = end;
        Ok(bytes)
    }

    fn numbers<To: Codec>(&mut self, size: usize, count: usize) -> Result {
        let bytes = self.take(size, count)?;
        if bytes.is_empty() {
            return Ok(());
        }
        let start = To::aligned(self.output.len(), size);
        self.output.resize(start, 0);
        self.output.extend_from_slice(bytes);
        if self.from.is_big_endian() {
            self.output[start..].chunks_exact_mut(size).for_each(<[u8]>::reverse);
        }
        Ok(())
    }

    fn read_word(&mut self) -> Result<usize> {
        let mut word = [0; 4];
        word.copy_from_slice(self.take(size_of::<u32>(), 1)?);
        if self.from.is_big_endian() {
            word.reverse();
        }
        Ok(u32::from_le_bytes(word) as usize)
    }

    fn write_word<To: Codec>(&mut self, word: usize) {
        self.output.resize(To::aligned(self.output.len(), size_of::<u32>()), 0);
        self.output.extend((word as u32).to_le_bytes());
    }

    fn text<To: Codec>(&mut self, longest: Option<usize>) -> Result {
        let length = self.read_word()?;
        let mut text = self.take(1, length)?;
        if From::HAS_C_STRINGS {
            text = text.strip_suffix(&[0]).unwrap_or(text);
        }
        check_bound(text.len(), longest)?;
        self.write_word::<To>(text.len() + usize::from(To::HAS_C_STRINGS));
        self.output.extend_from_slice(text);
        if To::HAS_C_STRINGS {
            self.output.push(0);
        }
        Ok(())
    }

    fn wide_text<To: Codec>(&mut self, longest: Option<usize>) -> Result {
        let text = self.read_wide_text()?;
        let units = Vec::from_iter(text.encode_utf16());
        check_bound(units.len(), longest)?;
        if To::HAS_C_STRINGS {
            self.write_word::<To>(units.len());
            for unit in units {
                self.write_word::<To>(unit.into());
            }
        } else {
            self.write_word::<To>(text.len());
            self.output.extend(text.bytes());
        }
        Ok(())
    }

    fn read_wide_text(&mut self) -> Result<Cow<'a, str>> {
        let length = self.read_word()?;
        if !From::HAS_C_STRINGS {
            let text = str::from_utf8(self.take(1, length)?);
            return text.map(Cow::from).map_err(|_| CodecError::new("is not UTF-8"));
        }
        let not_utf16 = || CodecError::new("is not UTF-16");
        let mut units = Vec::new();
        for _ in 0..length {
            units.push(u16::try_from(self.read_word()?).map_err(|_| not_utf16())?);
        }
        String::from_utf16(&units).map(Cow::from).map_err(|_| not_utf16())
    }
}

#[cfg(test)]
mod tests {
    use std::sync::Arc;

    use eus_msgs::{Interface, Kind, RosVersion};

    use super::{Cdr, Packed, Schema, translate};
    use crate::types::MessageType;

    fn schema(text: &str) -> Arc<Schema> {
        let parsed = Interface::parse_for(RosVersion::Two, Kind::Message, "lab", "Any", text);
        let definition = parsed.unwrap().messages()[0].clone();
        MessageType::link(definition, |_, _| Err("nested")).unwrap().schema
    }

    #[test]
    fn cdr_has_padding_and_its_own_strings() {
        let rows: [(&str, &[u8], &[u8]); 5] = [
            ("", b"", b"\0"),
            ("bool a\nint64 b", b"\x01abcdefgh", b"\x01\0\0\0\0\0\0\0abcdefgh"),
            ("float64[] a\nint8 b", b"\0\0\0\0x", b"\0\0\0\0x"),
            ("string a\nint16 b", b"\x02\0\0\0hixy", b"\x03\0\0\0hi\0\0xy"),
            ("wstring a", b"\x02\0\0\0\xc3\xb6", b"\x01\0\0\0\xf6\0\0\0"),
        ];
        for (text, packed, cdr) in rows {
            assert_eq!(translate::<Cdr>(&schema(text), Packed, packed).unwrap(), cdr);
            assert_eq!(translate::<Packed>(&schema(text), Cdr::default(), cdr).unwrap(), packed);
        }
    }

    #[test]
    fn big_endian_numbers_are_turned() {
        let from = Cdr { is_big_endian: true };
        let packed = translate::<Packed>(&schema("int16[] a"), from, b"\0\0\0\x02abcd");
        assert_eq!(packed.unwrap(), b"\x02\0\0\0badc");
    }

    #[test]
    fn faulty_bytes_are_told_with_their_field() {
        let rows: [(&str, &[u8], &str); 5] = [
            ("int32 a\nint32 b", b"abcde", "its field `b` is cut short"),
            ("string[] a", b"\xff\xff\xff\xff", "its field `a` is cut short"),
            ("float64[] a", b"\xff\xff\xff\xffabcd", "its field `a` is cut short"),
            ("int8[<=1] a", b"\x02\0\0\0ab", "its field `a` has the length 2, and its bound is 1"),
            ("int8 a", b"123456789", "it has 8 bytes more than its definition"),
        ];
        for (text, cdr, cause) in rows {
            let error = translate::<Packed>(&schema(text), Cdr::default(), cdr).unwrap_err();
            assert_eq!(error.to_string(), cause);
        }
    }
}
