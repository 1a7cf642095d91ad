//! What the header of a PLY file declares.

use eus_reader::excerpt;

use crate::import::mesh::Result;
use crate::import::mesh::words::{Words, file_name, integer};

#[derive(Clone, Copy, PartialEq)]
pub(super) enum Encoding {
    Text,
    LittleEndian,
    BigEndian,
}

#[derive(Clone, Copy)]
pub(super) enum Scalar {
    I8,
    U8,
    I16,
    U16,
    I32,
    U32,
    F32,
    F64,
}

pub(super) struct Property<'a> {
    pub(super) name: &'a [u8],
    /// The type of its length, if it is a list.
    pub(super) length: Option<Scalar>,
    pub(super) scalar: Scalar,
}

pub(super) struct Element<'a> {
    pub(super) name: &'a [u8],
    pub(super) count: usize,
    pub(super) properties: Vec<Property<'a>>,
}

pub(super) struct Header<'a> {
    pub(super) encoding: Encoding,
    pub(super) elements: Vec<Element<'a>>,
    pub(super) texture: Option<String>,
}

impl<'a> Header<'a> {
    /// Leaves `lines` at the first byte of the data.
    pub(super) fn parse(lines: &mut Words<'a>) -> Result<Header<'a>> {
        if !lines.line().trim_ascii().eq_ignore_ascii_case(b"ply") {
            return Err("it does not start with `ply`".into());
        }
        let mut encoding = None;
        let mut elements = Vec::<Element<'_>>::new();
        let mut texture = None;
        while !lines.0.is_empty() {
            let mut words = Words(lines.line());
            match words.next().unwrap_or_default() {
                b"format" => encoding = Some(Encoding::parse(words)?),
                b"element" => elements.push(Element::parse(words)?),
                b"property" => {
                    let element = elements.last_mut().ok_or("a property has no element")?;
                    element.properties.push(Property::parse(words)?);
                }
                b"comment" if words.next() == Some(b"TextureFile") => {
                    texture = Some(file_name(words.rest()));
                }
                b"end_header" => {
                    let encoding = encoding.ok_or("its header has no `format`")?;
                    return Ok(Header { encoding, elements, texture });
                }
                _ => {}
            }
        }
        Err("it has no `end_header`".into())
    }
}

impl Encoding {
    fn parse(mut words: Words<'_>) -> Result<Encoding> {
        match words.next().unwrap_or_default() {
            b"ascii" => Ok(Encoding::Text),
            b"binary_little_endian" => Ok(Encoding::LittleEndian),
            b"binary_big_endian" => Ok(Encoding::BigEndian),
            other => Err(format!("`{}` is no format of PLY", excerpt(other))),
        }
    }
}

impl<'a> Element<'a> {
    fn parse(mut words: Words<'a>) -> Result<Element<'a>> {
        let name = words.next().unwrap_or_default();
        let count = words.next().and_then(integer).and_then(|count| count.try_into().ok());
        let count = count.ok_or("an element needs a name and a count")?;
        Ok(Element { name, count, properties: Vec::new() })
    }
}

impl<'a> Property<'a> {
    fn parse(mut words: Words<'a>) -> Result<Property<'a>> {
        let mut length = None;
        if words.peek() == Some(b"list") {
            words.next();
            length = Some(Scalar::parse(&mut words)?);
        }
        let scalar = Scalar::parse(&mut words)?;
        Ok(Property { name: words.next().unwrap_or_default(), length, scalar })
    }
}

impl Scalar {
    fn parse(words: &mut Words<'_>) -> Result<Scalar> {
        match words.next().unwrap_or_default() {
            b"char" | b"int8" => Ok(Scalar::I8),
            b"uchar" | b"uint8" => Ok(Scalar::U8),
            b"short" | b"int16" => Ok(Scalar::I16),
            b"ushort" | b"uint16" => Ok(Scalar::U16),
            b"int" | b"int32" => Ok(Scalar::I32),
            b"uint" | b"uint32" => Ok(Scalar::U32),
            b"float" | b"float32" => Ok(Scalar::F32),
            b"double" | b"float64" => Ok(Scalar::F64),
            other => Err(format!("`{}` is no type of PLY", excerpt(other))),
        }
    }
}
