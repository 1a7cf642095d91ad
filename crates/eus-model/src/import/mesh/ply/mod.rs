//! PLY, binary and text.

mod header;

use eus_reader::excerpt;
use header::{Element, Encoding, Header, Property, Scalar};

use super::polygon::{add_polygon, add_strip};
use super::words::{Words, integer};
use super::{Contents, Result, flipped};
use crate::Vertex;
use crate::import::surface::Material;

const CUT_SHORT: &str = "it is cut short";

/// The numbers after the header.
struct Data<'a> {
    encoding: Encoding,
    rest: Words<'a>,
    /// In text, what is left of the current element's line.
    line: Words<'a>,
}

/// A face or a strip.
struct Primitive {
    is_strip: bool,
    index_count: usize,
    uv_count: usize,
}

#[derive(Default)]
struct Reader {
    vertices: Vec<Vertex>,
    primitives: Vec<Primitive>,
    /// Those of all primitives, in a row.
    indices: Vec<f64>,
    /// The same, where faces have their own texture coordinates.
    uvs: Vec<f64>,
}

pub(super) fn read(bytes: &[u8]) -> Result<Contents> {
    let bytes = bytes.strip_prefix(b"\xef\xbb\xbf").unwrap_or(bytes);
    let mut rest = Words(bytes);
    let header = Header::parse(&mut rest).map_err(|cause| rest.fault(bytes, &cause))?;
    let mut data = Data { encoding: header.encoding, rest, line: Words(b"") };
    let mut reader = Reader::default();
    for element in &header.elements {
        reader.add_all(element, &mut data)?;
    }
    let mut contents = Contents::default();
    if !data.rest.rest().is_empty() {
        contents.shape_warnings.add("what follows the elements that its header counts is left out");
    }
    contents.add_surface(reader.triangles()?, Material { color: None, texture: header.texture });
    Ok(contents)
}

impl Data<'_> {
    fn start_element(&mut self) -> Result<()> {
        if self.encoding == Encoding::Text {
            self.rest.0 = self.rest.0.trim_ascii_start();
            if self.rest.0.is_empty() {
                return Err(CUT_SHORT.into());
            }
            self.line = Words(self.rest.line());
        }
        Ok(())
    }

    fn number(&mut self, scalar: Scalar) -> Result<f64> {
        if self.encoding == Encoding::Text {
            // An index may have more digits than an `f32` holds.
            if let Some(whole) = self.line.peek().and_then(integer) {
                self.line.next();
                return Ok(whole as f64);
            }
            return self.line.float().map(f64::from);
        }
        Ok(match scalar {
            Scalar::I8 => i8::from_le_bytes(self.bytes()?).into(),
            Scalar::U8 => u8::from_le_bytes(self.bytes()?).into(),
            Scalar::I16 => i16::from_le_bytes(self.bytes()?).into(),
            Scalar::U16 => u16::from_le_bytes(self.bytes()?).into(),
            Scalar::I32 => i32::from_le_bytes(self.bytes()?).into(),
            Scalar::U32 => u32::from_le_bytes(self.bytes()?).into(),
            Scalar::F32 => f32::from_le_bytes(self.bytes()?).into(),
            Scalar::F64 => f64::from_le_bytes(self.bytes()?),
        })
    }

    /// Those of one number, with the lowest first.
    fn bytes<const N: usize>(&mut self) -> Result<[u8; N]> {
        let (first, rest) = self.rest.0.split_first_chunk::<N>().ok_or(CUT_SHORT)?;
        self.rest.0 = rest;
        let mut bytes = *first;
        if self.encoding == Encoding::BigEndian {
            bytes.reverse();
        }
        Ok(bytes)
    }

    /// Adds the property's number, or all those of its list.
    fn property(&mut self, property: &Property<'_>, numbers: &mut Vec<f64>) -> Result<()> {
        let mut length = 1;
        if let Some(scalar) = property.length {
            let number = self.number(scalar)?;
            length = whole(number).ok_or_else(|| format!("a list has the length {number}"))?;
        }
        for _ in 0..length {
            numbers.push(self.number(property.scalar)?);
        }
        Ok(())
    }
}

fn whole(number: f64) -> Option<usize> {
    let whole = number as usize;
    if whole as f64 == number { Some(whole) } else { None }
}

fn set_attribute(vertex: &mut Vertex, name: &[u8], number: f32) {
    match name {
        b"x" => vertex.position[0] = number,
        b"y" => vertex.position[1] = number,
        b"z" => vertex.position[2] = number,
        b"nx" => vertex.normal[0] = number,
        b"ny" => vertex.normal[1] = number,
        b"nz" => vertex.normal[2] = number,
        b"u" | b"s" | b"tx" | b"texture_u" => vertex.uv[0] = number,
        b"v" | b"t" | b"ty" | b"texture_v" => vertex.uv[1] = number,
        _ => {}
    }
}

impl Reader {
    fn add_all(&mut self, element: &Element<'_>, data: &mut Data<'_>) -> Result<()> {
        if element.properties.is_empty() {
            return Ok(());
        }
        let has = |name: &[u8]| element.properties.iter().any(|property| property.name == name);
        if element.name == b"vertex" && !(has(b"x") && has(b"y")) {
            return Err("its vertices have no `x` and `y`".into());
        }
        let mut numbers = Vec::new();
        for index in 0..element.count {
            if let Err(cause) = self.add(element, data, &mut numbers) {
                let name = excerpt(element.name);
                return Err(format!("{name} {} of {}: {cause}", index + 1, element.count));
            }
        }
        Ok(())
    }

    fn add(
        &mut self,
        element: &Element<'_>,
        data: &mut Data<'_>,
        numbers: &mut Vec<f64>,
    ) -> Result<()> {
        data.start_element()?;
        let mut vertex = Vertex { position: [0.0; 3], normal: [0.0; 3], uv: [0.0; 2] };
        let is_strip = element.name == b"tristrips";
        let mut primitive = Primitive { is_strip, index_count: 0, uv_count: 0 };
        for property in &element.properties {
            numbers.clear();
            data.property(property, numbers)?;
            match (element.name, property.name) {
                (b"vertex", name) if property.length.is_none() => {
                    set_attribute(&mut vertex, name, numbers[0] as f32);
                }
                (b"face" | b"tristrips", b"vertex_indices" | b"vertex_index") => {
                    primitive.index_count += numbers.len();
                    self.indices.append(numbers);
                }
                (b"face", b"texcoord") => {
                    primitive.uv_count += numbers.len();
                    self.uvs.append(numbers);
                }
                _ => {}
            }
        }
        match element.name {
            b"vertex" => self.vertices.push(Vertex { uv: flipped(vertex.uv), ..vertex }),
            b"face" | b"tristrips" => self.primitives.push(primitive),
            _ => {}
        }
        Ok(())
    }

    fn triangles(&self) -> Result<Vec<Vertex>> {
        const NEXT_STRIP: f64 = -1.0;
        let mut triangles = Vec::with_capacity(self.indices.len());
        let mut corners = Vec::new();
        let mut later_indices = self.indices.as_slice();
        let mut later_uvs = self.uvs.as_slice();
        for primitive in &self.primitives {
            let indices = later_indices.split_off(..primitive.index_count).unwrap_or_default();
            let uvs = later_uvs.split_off(..primitive.uv_count).unwrap_or_default();
            if primitive.is_strip {
                for strip in indices.split(|&index| index == NEXT_STRIP) {
                    self.look_up(strip, &mut corners)?;
                    add_strip(&mut triangles, &corners);
                }
                continue;
            }
            self.look_up(indices, &mut corners)?;
            for (corner, &[u, v]) in corners.iter_mut().zip(uvs.as_chunks().0) {
                corner.uv = flipped([u as f32, v as f32]);
            }
            add_polygon(&mut triangles, &corners)?;
        }
        Ok(triangles)
    }

    fn look_up(&self, indices: &[f64], corners: &mut Vec<Vertex>) -> Result<()> {
        corners.clear();
        for &index in indices {
            let Some(vertex) = whole(index).and_then(|index| self.vertices.get(index)) else {
                let count = self.vertices.len();
                return Err(format!("a face names vertex {index}, but there are {count}"));
            };
            corners.push(vertex.clone());
        }
        Ok(())
    }
}
