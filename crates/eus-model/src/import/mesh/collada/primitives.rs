//! The triangles of a `<geometry>`.

use std::collections::HashMap;
use std::rc::Rc;

use eus_reader::excerpt;
use roxmltree::{Node, NodeId};

use super::document::{Ids, descendant, floats, indices, whole_attribute};
use crate::Vertex;
use crate::import::mesh::polygon::{add_fan, add_polygon, add_polygon_with_holes, add_strip};
use crate::import::mesh::{Result, Warnings, flipped};
use crate::text::{child, children};

/// The numbers of each array that has been read. Many primitives may share one.
pub(super) type Arrays = HashMap<NodeId, Rc<Vec<f32>>>;

/// The numbers of one attribute of the vertices.
struct Source {
    /// Which of a corner's indices points into them.
    input_offset: usize,
    stride: usize,
    /// Where the coordinates of the first item are.
    starts: [usize; 3],
    numbers: Rc<Vec<f32>>,
}

/// What the `<input>` elements of a primitive say.
#[derive(Default)]
struct Layout {
    indices_per_corner: usize,
    positions: Option<Source>,
    normals: Option<Source>,
    uvs: Option<Source>,
}

pub(super) fn has_faces(primitive: &Node<'_, '_>) -> bool {
    let tag = primitive.tag_name().name();
    matches!(tag, "triangles" | "polylist" | "polygons" | "trifans" | "tristrips")
}

/// Three corners for each triangle.
pub(super) fn triangles_of(
    primitive: Node<'_, '_>,
    ids: &Ids<'_, '_>,
    arrays: &mut Arrays,
    warnings: &mut Warnings,
) -> Result<Vec<Vertex>> {
    let layout = Layout::of(primitive, ids, arrays)?;
    let tag = primitive.tag_name().name();
    let mut corners = Vec::new();
    let mut listed = Vec::new();
    for list in children(primitive, "p") {
        if matches!(tag, "triangles" | "polylist") {
            layout.add_corners(list, &mut listed)?;
            continue;
        }
        listed.clear();
        layout.add_corners(list, &mut listed)?;
        match tag {
            "trifans" => add_fan(&mut corners, &listed),
            "tristrips" => add_strip(&mut corners, &listed),
            _ => add_polygon(&mut corners, &listed)?,
        }
    }
    for polygon in children(primitive, "ph") {
        layout.add_with_holes(polygon, &mut corners)?;
    }
    if tag == "polylist" {
        add_polylist(primitive, &listed, &mut corners)?;
    } else if tag == "triangles" {
        let count = whole_attribute(primitive, "count")?.unwrap_or(0);
        if listed.len() / 3 < count || !listed.len().is_multiple_of(3) {
            warnings.add(format!("<triangles> counts {count}, but has {} corners", listed.len()));
        }
        listed.truncate(listed.len() / 3 * 3);
        return Ok(listed);
    }
    Ok(corners)
}

fn add_polylist(
    polylist: Node<'_, '_>,
    mut listed: &[Vertex],
    corners: &mut Vec<Vertex>,
) -> Result<()> {
    for sizes in children(polylist, "vcount") {
        for size in indices(sizes)? {
            let polygon = listed.split_off(..size);
            add_polygon(corners, polygon.ok_or("<p> has fewer corners than <vcount> says")?)?;
        }
    }
    if !listed.is_empty() {
        return Err("<p> has more corners than <vcount> says".into());
    }
    Ok(())
}

fn missing(input: Node<'_, '_>) -> String {
    format!("there is no source `{}`", excerpt(input.attribute("source").unwrap_or_default()))
}

impl Layout {
    fn of(primitive: Node<'_, '_>, ids: &Ids<'_, '_>, arrays: &mut Arrays) -> Result<Layout> {
        let mut layout = Layout { indices_per_corner: 1, ..Layout::default() };
        for input in children(primitive, "input") {
            let offset = whole_attribute(input, "offset")?.unwrap_or(0);
            layout.indices_per_corner = layout.indices_per_corner.max(offset.saturating_add(1));
            if input.attribute("semantic") != Some("VERTEX") {
                layout.add_input(input, offset, ids, arrays)?;
                continue;
            }
            // A mesh has one <vertices>, whatever its input calls it.
            let own = || child(primitive.parent()?, "vertices");
            let vertices = ids.target("vertices", input, "source").or_else(own);
            for shared in children(vertices.ok_or_else(|| missing(input))?, "input") {
                layout.add_input(shared, offset, ids, arrays)?;
            }
        }
        Ok(layout)
    }

    /// Of several inputs for one attribute, the first counts.
    fn add_input(
        &mut self,
        input: Node<'_, '_>,
        offset: usize,
        ids: &Ids<'_, '_>,
        arrays: &mut Arrays,
    ) -> Result<()> {
        let mut source = || Source::of(input, offset, ids, arrays);
        match input.attribute("semantic") {
            Some("POSITION") if self.positions.is_none() => self.positions = Some(source()?),
            // The shape can do without these two.
            Some("NORMAL") if self.normals.is_none() => self.normals = source().ok(),
            Some("TEXCOORD") if self.uvs.is_none() => self.uvs = source().ok(),
            _ => {}
        }
        Ok(())
    }

    fn add_corners(&self, list: Node<'_, '_>, corners: &mut Vec<Vertex>) -> Result<()> {
        let indices = indices(list)?;
        if !indices.len().is_multiple_of(self.indices_per_corner) {
            return Err("<p> ends in the middle of a corner".into());
        }
        corners.reserve(indices.len() / self.indices_per_corner);
        for corner in indices.chunks_exact(self.indices_per_corner) {
            let positions = self.positions.as_ref().ok_or("its faces have no positions")?;
            let Some(position) = positions.item(corner) else {
                let index = corner[positions.input_offset];
                return Err(format!("a face names vertex {index}, which its source lacks"));
            };
            let normal = self.normals.as_ref().and_then(|source| source.item(corner));
            let uv = self.uvs.as_ref().and_then(|source| source.item(corner));
            let uv = flipped(uv.unwrap_or_default());
            corners.push(Vertex { position, normal: normal.unwrap_or_default(), uv });
        }
        Ok(())
    }

    fn add_with_holes(&self, polygon: Node<'_, '_>, corners: &mut Vec<Vertex>) -> Result<()> {
        let mut rings = Vec::new();
        self.add_corners(child(polygon, "p").ok_or("a <ph> has no <p>")?, &mut rings)?;
        if rings.len() < 3 {
            return Ok(());
        }
        let mut hole_starts = Vec::new();
        for hole in children(polygon, "h") {
            let start = rings.len();
            self.add_corners(hole, &mut rings)?;
            if rings.len() > start {
                hole_starts.push(start);
            }
        }
        add_polygon_with_holes(corners, &rings, &hole_starts)
    }
}

impl Source {
    fn of(
        input: Node<'_, '_>,
        input_offset: usize,
        ids: &Ids<'_, '_>,
        arrays: &mut Arrays,
    ) -> Result<Source> {
        let source = ids.target("source", input, "source").ok_or_else(|| missing(input))?;
        let accessor = descendant(source, "accessor");
        let own = child(source, "float_array").or_else(|| child(source, "int_array"));
        let array = own.or_else(|| ids.target("float_array", accessor?, "source"));
        let array = array.ok_or("a source has no numbers")?;
        let numbers = match arrays.get(&array.id()) {
            Some(numbers) => Rc::clone(numbers),
            None => Rc::new(floats(array)?),
        };
        arrays.insert(array.id(), Rc::clone(&numbers));
        let Some(accessor) = accessor else {
            return Ok(Source { input_offset, stride: 3, starts: [0, 1, 2], numbers });
        };
        let offset = whole_attribute(accessor, "offset")?.unwrap_or(0);
        let starts = places_of(accessor).map(|place| offset.saturating_add(place));
        let stride = match whole_attribute(accessor, "stride")? {
            Some(stride) => stride,
            None => children(accessor, "param").count(),
        };
        Ok(Source { input_offset, stride: if stride == 0 { 3 } else { stride }, starts, numbers })
    }

    fn item<const N: usize>(&self, corner: &[usize]) -> Option<[f32; N]> {
        let distance = corner[self.input_offset].checked_mul(self.stride)?;
        let numbers = self.numbers.get(distance..)?;
        let mut item = [0.0; N];
        for (number, &start) in item.iter_mut().zip(&self.starts) {
            *number = *numbers.get(start)?;
        }
        Some(item)
    }
}

/// Where each coordinate is within an item. As in assimp, the names of the parameters tell.
fn places_of(accessor: Node<'_, '_>) -> [usize; 3] {
    let mut places = [0, 1, 2];
    for (place, parameter) in children(accessor, "param").enumerate() {
        match parameter.attribute("name") {
            Some("X" | "S" | "U") => places[0] = place,
            Some("Y" | "T" | "V") => places[1] = place,
            Some("Z" | "P") => places[2] = place,
            _ => {}
        }
    }
    places
}
