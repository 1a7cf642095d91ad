//! Vertex arrays. As in OpenGL, a pointer only names its vector, which is read when it is drawn.

use std::ops::Range;
use std::rc::Rc;

use eus_reader::nalgebra::{Vector3, Vector4};
use eus_runtime::Object;
use eus_runtime::extension::{Lisp, Raised, Result, Value, View};

use super::assembly::Corner;
use super::commands::{homogeneous, rgba};
use super::context::Context;
use super::lists::Listed;
use super::state::{Attributes, Current};
use super::{Stage, gl};

#[derive(Clone)]
struct Pointer {
    vector: Object,
    /// How many numbers each vertex has.
    size: usize,
    number_type: u32,
    /// In bytes, or 0 if there are no gaps.
    stride: usize,
}

#[derive(Clone, Default)]
struct Array {
    is_enabled: bool,
    pointer: Option<Pointer>,
}

#[derive(Clone, Default)]
pub(super) struct Arrays {
    positions: Array,
    normals: Array,
    colors: Array,
}

impl Arrays {
    fn named(&mut self, name: u32) -> Option<&mut Array> {
        match name {
            gl::VERTEX_ARRAY => Some(&mut self.positions),
            gl::NORMAL_ARRAY => Some(&mut self.normals),
            gl::COLOR_ARRAY => Some(&mut self.colors),
            _ => None,
        }
    }
}

/// The numbers of some vertices, without gaps.
struct Rows {
    size: usize,
    numbers: Vec<f64>,
}

impl Rows {
    fn get(&self, index: usize) -> &[f64] {
        &self.numbers[index * self.size..][..self.size]
    }
}

/// A copy of what one command draws from the arrays.
pub(super) struct Elements {
    positions: Rows,
    normals: Option<Rows>,
    colors: Option<Rows>,
}

impl Elements {
    pub(super) fn len(&self) -> usize {
        self.positions.numbers.len() / self.positions.size
    }

    /// Changes `values` to those of a vertex, and gives its position.
    pub(super) fn read(&self, index: usize, values: &mut Current) -> Vector4<f64> {
        if let Some(normals) = &self.normals {
            values.normal = Vector3::from_column_slice(normals.get(index)).cast();
        }
        if let Some(colors) = &self.colors {
            values.color = rgba(colors.get(index));
        }
        homogeneous(self.positions.get(index))
    }

    pub(super) fn corners(
        &self,
        attributes: &Attributes,
        mut values: Current,
    ) -> impl Iterator<Item = Corner> {
        (0..self.len()).map(move |index| {
            let position = self.read(index, &mut values);
            if attributes.enabled.color_material {
                let [faces, parameter] = attributes.color_material;
                Rc::make_mut(&mut values.materials).set(faces, parameter, values.color);
            }
            Corner { position, values: values.clone() }
        })
    }
}

/// The bytes of one number of a type, and the value that stands for 1 in a colour or a normal.
fn width_and_unit(number_type: u32) -> Result<(usize, f64)> {
    Ok(match number_type {
        gl::BYTE => (1, i8::MAX.into()),
        gl::UNSIGNED_BYTE => (1, u8::MAX.into()),
        gl::SHORT => (2, i16::MAX.into()),
        gl::UNSIGNED_SHORT => (2, u16::MAX.into()),
        gl::INT => (4, i32::MAX.into()),
        gl::UNSIGNED_INT => (4, u32::MAX.into()),
        gl::FLOAT => (4, 1.0),
        gl::DOUBLE => (8, 1.0),
        _ => return Err(bad_array(format!("{number_type} is no type of OpenGL's numbers"))),
    })
}

fn bad_array(message: String) -> Raised {
    Raised::new("bad-array", message)
}

/// The number at an offset in bytes. A string holds C's numbers, and any other vector one to an
/// element, whatever the type.
fn number_at(vector: &View<'_>, number_type: u32, width: usize, offset: usize) -> Option<f64> {
    let bytes = match vector {
        View::Floats(floats) => return floats.get(offset / width).copied(),
        View::Integers(integers) => return Some(*integers.get(offset / width)? as f64),
        View::Bytes(bytes) => bytes.get(offset..)?,
        _ => return None,
    };
    Some(match number_type {
        gl::BYTE => i8::from_ne_bytes(*bytes.first_chunk()?).into(),
        gl::UNSIGNED_BYTE => (*bytes.first()?).into(),
        gl::SHORT => i16::from_ne_bytes(*bytes.first_chunk()?).into(),
        gl::UNSIGNED_SHORT => u16::from_ne_bytes(*bytes.first_chunk()?).into(),
        gl::INT => i32::from_ne_bytes(*bytes.first_chunk()?).into(),
        gl::UNSIGNED_INT => u32::from_ne_bytes(*bytes.first_chunk()?).into(),
        gl::FLOAT => f32::from_ne_bytes(*bytes.first_chunk()?).into(),
        _ => f64::from_ne_bytes(*bytes.first_chunk()?),
    })
}

/// The first `count` numbers of a sequence, such as indices or the names of display lists.
pub(super) fn read_indices(
    lisp: &mut Lisp<'_>,
    count: usize,
    number_type: u32,
    sequence: Value<'_>,
) -> Result<Vec<usize>> {
    let (width, _) = width_and_unit(number_type)?;
    let mut sequence = lisp.keep(sequence);
    if matches!(lisp.view(sequence), View::Cons | View::Other) {
        let numbers = super::opengl::flattened(lisp, &[sequence])?;
        sequence = lisp.floats(numbers);
    }
    let vector = lisp.view(sequence);
    let mut indices = Vec::new();
    for place in 0..count {
        let Some(index) = number_at(&vector, number_type, width, place * width) else {
            return Err(bad_array(format!("{count} indices are asked for, but there are {place}")));
        };
        indices.push(index as usize);
    }
    Ok(indices)
}

enum Indices {
    Range(Range<usize>),
    Listed(Vec<usize>),
}

impl Array {
    fn read(&self, lisp: &mut Lisp<'_>, indices: &Indices, scales: bool) -> Result<Option<Rows>> {
        let Array { is_enabled: true, pointer: Some(pointer) } = self else { return Ok(None) };
        let &Pointer { size, number_type, .. } = pointer;
        let (width, unit) = width_and_unit(number_type)?;
        let unit = if scales { unit } else { 1.0 };
        let stride = if pointer.stride == 0 { size * width } else { pointer.stride };
        let vector = lisp.held(&pointer.vector)?;
        let vector = lisp.view(vector);
        // A point cloud is copied in one piece.
        if let (View::Floats(floats), Indices::Range(range)) = (&vector, indices)
            && stride == size * width
            && unit == 1.0
            && range.end <= floats.len() / size
        {
            let numbers = floats[range.start * size..range.end * size].to_vec();
            return Ok(Some(Rows { size, numbers }));
        }
        let mut numbers = Vec::new();
        let mut add_row = |index: usize| {
            for column in 0..size {
                let offset = index.saturating_mul(stride).saturating_add(column * width);
                match number_at(&vector, number_type, width, offset) {
                    Some(number) => numbers.push(number / unit),
                    None => return Err(bad_array(format!("an array has no vertex {index}"))),
                }
            }
            Ok(())
        };
        match indices {
            Indices::Range(range) => range.clone().try_for_each(&mut add_row)?,
            Indices::Listed(listed) => listed.iter().copied().try_for_each(&mut add_row)?,
        }
        Ok(Some(Rows { size, numbers }))
    }
}

fn read_elements(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    indices: &Indices,
) -> Result<Option<Rc<Elements>>> {
    let arrays = stage.drawing().context().arrays.clone();
    let Some(positions) = arrays.positions.read(lisp, indices, false)? else { return Ok(None) };
    let normals = arrays.normals.read(lisp, indices, true)?;
    let colors = arrays.colors.read(lisp, indices, true)?;
    Ok(Some(Rc::new(Elements { positions, normals, colors })))
}

// Commands

pub(super) fn enable_client_state(context: &mut Context, numbers: &[f64]) {
    match context.arrays.named(numbers[0] as u32) {
        Some(array) => array.is_enabled = true,
        None => super::commands::warn_if_not_drawn(context, numbers[0] as u32),
    }
}

pub(super) fn disable_client_state(context: &mut Context, numbers: &[f64]) {
    if let Some(array) = context.arrays.named(numbers[0] as u32) {
        array.is_enabled = false;
    }
}

/// The arguments are the type, the stride and the vector.
fn set_pointer(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    name: u32,
    size: usize,
    arguments: &[Value<'_>],
) -> Result<()> {
    let number_type = lisp.get(arguments[0])?;
    let stride: usize = lisp.get(arguments[1])?;
    let mut vector = lisp.keep(arguments[2]);
    if matches!(lisp.view(vector), View::Cons | View::Other) {
        let numbers = super::opengl::flattened(lisp, &[vector])?;
        vector = lisp.floats(numbers);
    }
    let (width, _) = width_and_unit(number_type)?;
    if !stride.is_multiple_of(width) && !matches!(lisp.view(vector), View::Bytes(_)) {
        let message = format!("a stride of {stride} bytes splits a number of {width} bytes");
        return Err(bad_array(message));
    }
    let pointer = Pointer { vector: lisp.get(vector)?, size, number_type, stride };
    if let Some(array) = stage.drawing().context().arrays.named(name) {
        array.pointer = Some(pointer);
    }
    Ok(())
}

pub(super) fn vertex_pointer(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    let size = lisp.get::<usize>(arguments[0])?.clamp(2, 4);
    set_pointer(stage, lisp, gl::VERTEX_ARRAY, size, &arguments[1..])
}

pub(super) fn color_pointer(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    let size = lisp.get::<usize>(arguments[0])?.clamp(3, 4);
    set_pointer(stage, lisp, gl::COLOR_ARRAY, size, &arguments[1..])
}

pub(super) fn normal_pointer(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    set_pointer(stage, lisp, gl::NORMAL_ARRAY, 3, arguments)
}

fn draw(stage: &Stage, lisp: &mut Lisp<'_>, kind: u32, indices: &Indices) -> Result<()> {
    if let Some(elements) = read_elements(stage, lisp, indices)? {
        stage.drawing().submit(Listed::Elements(kind, elements));
    }
    Ok(())
}

pub(super) fn draw_arrays(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    let kind = lisp.get(arguments[0])?;
    let start: usize = lisp.get(arguments[1])?;
    let count: usize = lisp.get(arguments[2])?;
    draw(stage, lisp, kind, &Indices::Range(start..start.saturating_add(count)))
}

pub(super) fn draw_elements(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    let kind = lisp.get(arguments[0])?;
    let count = lisp.get(arguments[1])?;
    let number_type = lisp.get(arguments[2])?;
    let indices = read_indices(lisp, count, number_type, arguments[3])?;
    draw(stage, lisp, kind, &Indices::Listed(indices))
}

pub(super) fn array_element(
    stage: &Stage,
    lisp: &mut Lisp<'_>,
    arguments: &[Value<'_>],
) -> Result<()> {
    let indices = Indices::Listed(vec![lisp.get(arguments[0])?]);
    if let Some(element) = read_elements(stage, lisp, &indices)? {
        stage.drawing().submit(Listed::Element(element));
    }
    Ok(())
}
