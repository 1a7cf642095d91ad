//! The surfaces of a COLLADA file. As in RViz, its unit counts and its `up_axis` does not.

use std::collections::HashMap;

use eus_reader::excerpt;
use eus_reader::nalgebra::{Matrix4, Unit, Vector3};
use roxmltree::Node;

use super::surface::{Material, Surface, Surfaces, transformed};
use crate::Vertex;
use crate::text::{DEEPEST_NESTING, Text, child, children};

/// Nodes can repeat each other, so a small file could fill the memory.
const MOST_CORNERS: usize = 30_000_000;
/// What a node counts as, in corners.
const COST_OF_A_NODE: usize = 30;

type Result<T> = std::result::Result<T, String>;

type ById<'a, 'b> = HashMap<&'a str, Node<'a, 'b>>;

struct Reader<'a, 'b> {
    /// Exporters give a node the id of its geometry, so nodes are kept apart from all the rest.
    nodes: ById<'a, 'b>,
    others: ById<'a, 'b>,
    surfaces: Vec<Surface>,
    corners: usize,
}

/// The numbers of one attribute of the vertices.
struct Source {
    /// Which of a corner's indices points into them.
    offset: usize,
    stride: usize,
    numbers: Vec<f32>,
}

/// What the `<input>` elements of a primitive say.
#[derive(Default)]
struct Layout {
    indices_per_corner: usize,
    positions: Option<Source>,
    normals: Option<Source>,
    uvs: Option<Source>,
}

impl Source {
    fn item<const N: usize>(&self, indices: &[usize]) -> Option<[f32; N]> {
        let start = indices[self.offset].checked_mul(self.stride)?;
        self.numbers.get(start..)?.first_chunk().copied()
    }
}

impl Layout {
    fn corner(&self, indices: &[usize]) -> Option<Vertex> {
        let position = self.positions.as_ref()?.item(indices)?;
        let normal = self.normals.as_ref().and_then(|source| source.item(indices));
        let uv = self.uvs.as_ref().and_then(|source| source.item(indices));
        let [u, v] = uv.unwrap_or_default();
        Some(Vertex { position, normal: normal.unwrap_or_default(), uv: [u, 1.0 - v] })
    }
}

fn words<T>(node: Option<Node<'_, '_>>, parse: impl Fn(&str) -> Option<T>) -> Result<Vec<T>> {
    let text = node.and_then(|node| node.text()).unwrap_or_default();
    let number = |word| parse(word).ok_or_else(|| format!("`{}` is no number", excerpt(word)));
    text.split_ascii_whitespace().map(number).collect()
}

/// Some exporters write the decimal commas of their locale.
fn parse_float(word: &str) -> Option<f32> {
    word.parse().or_else(|_| word.replace(',', ".").parse()).ok()
}

fn floats(node: Option<Node<'_, '_>>) -> Result<Vec<f32>> {
    words(node, parse_float)
}

fn indices(node: Option<Node<'_, '_>>) -> Result<Vec<usize>> {
    words(node, |word| if word == "-1" { Some(0) } else { word.parse().ok() })
}

fn descendant<'a, 'b>(owner: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    owner.descendants().find(|node| node.tag_name().name() == name)
}

/// The element that an attribute such as `url="#id"` refers to.
fn resolve<'a, 'b>(
    all: &ById<'a, 'b>,
    node: Node<'_, '_>,
    attribute: &str,
) -> Option<Node<'a, 'b>> {
    all.get(node.attribute(attribute)?.trim_start_matches('#')).copied()
}

fn metres_per_unit(root: Node<'_, '_>) -> Option<f32> {
    let unit = child(child(root, "asset")?, "unit")?;
    parse_float(unit.attribute("meter")?)
}

fn stride_of(source: Node<'_, '_>) -> Option<usize> {
    descendant(source, "accessor")?.attribute("stride")?.parse().ok()
}

/// The matrix of an element, if it is a transform.
fn transform_of(element: Node<'_, '_>) -> Result<Option<Matrix4<f32>>> {
    let tag = element.tag_name().name();
    if !matches!(tag, "matrix" | "translate" | "rotate" | "scale") {
        return Ok(None);
    }
    let numbers = floats(Some(element))?;
    let matrix = match (tag, numbers.as_slice()) {
        ("matrix", _) if numbers.len() == 16 => Matrix4::from_row_slice(&numbers),
        ("translate", &[x, y, z]) => Matrix4::new_translation(&Vector3::new(x, y, z)),
        ("scale", &[x, y, z]) => Matrix4::new_nonuniform_scaling(&Vector3::new(x, y, z)),
        ("rotate", &[x, y, z, degrees]) => match Unit::try_new(Vector3::new(x, y, z), 0.0) {
            Some(axis) => Matrix4::from_axis_angle(&axis, degrees.to_radians()),
            None => Matrix4::identity(),
        },
        _ => return Err(format!("a <{tag}> has {} numbers", numbers.len())),
    };
    Ok(Some(matrix))
}

/// The id of the image behind a sampler, which names a surface, which names the image.
fn sampled_image<'a>(effect: Node<'a, '_>, sampler: &str) -> Option<&'a str> {
    let parameter =
        |name: &str| effect.descendants().find(|node| node.attribute("sid") == Some(name));
    let surface = descendant(parameter(sampler)?, "source")?.text()?;
    descendant(parameter(surface.trim())?, "init_from")?.text()
}

/// Adds the triangles of a strip, or else of a fan about the first corner.
fn add_triangles(corners: &mut Vec<Vertex>, polygon: &[Vertex], is_strip: bool) {
    for last in 2..polygon.len() {
        let triangle = if !is_strip {
            [0, last - 1, last]
        } else if last % 2 == 0 {
            [last - 2, last - 1, last]
        } else {
            [last - 1, last - 2, last]
        };
        corners.extend(triangle.map(|index| polygon[index].clone()));
    }
}

pub(super) fn surfaces(text: &Text) -> Surfaces {
    let mut buffer = String::new();
    let document = text.xml(&mut buffer).map_err(|error| error.to_string())?;
    let root = document.root_element();
    let mut reader = Reader::new(root);
    let scene = reader.chosen_scene(root).or_else(|| descendant(root, "visual_scene"));
    let scene = scene.ok_or("it has no <visual_scene>")?;
    let to_metres = Matrix4::new_scaling(metres_per_unit(root).unwrap_or(1.0));
    reader.add_node(scene, to_metres, 0)?;
    Ok(reader.surfaces)
}

impl<'a, 'b> Reader<'a, 'b> {
    fn new(root: Node<'a, 'b>) -> Self {
        let mut nodes = HashMap::new();
        let mut others = HashMap::new();
        for element in root.descendants() {
            let Some(id) = element.attribute("id") else { continue };
            if element.tag_name().name() == "node" {
                nodes.insert(id, element);
            } else {
                others.insert(id, element);
            }
        }
        Reader { nodes, others, surfaces: Vec::new(), corners: 0 }
    }

    fn target(&self, node: Node<'_, '_>, attribute: &str) -> Option<Node<'a, 'b>> {
        resolve(&self.others, node, attribute)
    }

    fn chosen_scene(&self, root: Node<'_, '_>) -> Option<Node<'a, 'b>> {
        let instance = child(child(root, "scene")?, "instance_visual_scene")?;
        self.target(instance, "url")
    }

    fn add_node(
        &mut self,
        node: Node<'a, 'b>,
        mut matrix: Matrix4<f32>,
        depth: usize,
    ) -> Result<()> {
        self.corners += COST_OF_A_NODE;
        if depth > DEEPEST_NESTING || self.corners > MOST_CORNERS {
            return Err(format!(
                "its nodes nest deeper than {DEEPEST_NESTING}, \
                 or have more than {MOST_CORNERS} corners"
            ));
        }
        for element in node.children() {
            if let Some(transform) = transform_of(element)? {
                matrix *= transform;
            }
        }
        for element in node.children() {
            match element.tag_name().name() {
                "node" => self.add_node(element, matrix, depth + 1)?,
                "instance_node" => {
                    let other = resolve(&self.nodes, element, "url");
                    let other = other.ok_or("an <instance_node> names no node")?;
                    self.add_node(other, matrix, depth + 1)?;
                }
                "instance_geometry" | "instance_controller" => {
                    self.add_instance(element, &matrix)?
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn add_instance(&mut self, instance: Node<'_, '_>, matrix: &Matrix4<f32>) -> Result<()> {
        let target = self.target(instance, "url").ok_or("an instance names no geometry")?;
        let skinned = child(target, "skin").and_then(|skin| self.target(skin, "source"));
        let geometry = skinned.unwrap_or(target);
        for primitive in children(geometry, "mesh").flat_map(|mesh| mesh.children()) {
            let corners = self.corners_of(primitive)?;
            self.corners += corners.len();
            if !corners.is_empty() && self.corners <= MOST_CORNERS {
                let material = self.material(instance, primitive).unwrap_or_default();
                self.surfaces.push(Surface { corners: transformed(&corners, matrix), material });
            }
        }
        Ok(())
    }

    fn material(&self, instance: Node<'_, '_>, primitive: Node<'_, '_>) -> Option<Material> {
        let symbol = primitive.attribute("material")?;
        let binding = instance.descendants().find(|node| node.attribute("symbol") == Some(symbol));
        let bound = binding.and_then(|binding| self.target(binding, "target"));
        let material = bound.or_else(|| self.target(primitive, "material"))?;
        let effect = self.target(child(material, "instance_effect")?, "url")?;
        let diffuse = descendant(effect, "diffuse").or_else(|| descendant(effect, "emission"))?;
        let color = match floats(child(diffuse, "color")).ok()?[..] {
            [red, green, blue, opacity, ..] if opacity > 0.0 => Some([red, green, blue, opacity]),
            [red, green, blue, ..] => Some([red, green, blue, 1.0]),
            _ => None,
        };
        Some(Material { color, texture: self.texture_file(effect, diffuse) })
    }

    fn texture_file(&self, effect: Node<'_, '_>, diffuse: Node<'_, '_>) -> Option<String> {
        let name = child(diffuse, "texture")?.attribute("texture")?;
        let id = sampled_image(effect, name).unwrap_or(name);
        let image = *self.others.get(id.trim())?;
        Some(descendant(image, "init_from")?.text()?.trim().into())
    }

    fn layout_of(&self, primitive: Node<'_, '_>) -> Result<Layout> {
        let mut layout = Layout { indices_per_corner: 1, ..Layout::default() };
        for input in children(primitive, "input") {
            let offset: u8 = input.attribute("offset").unwrap_or_default().parse().unwrap_or(0);
            let offset = usize::from(offset);
            if input.attribute("semantic") == Some("VERTEX")
                && let Some(vertices) = self.target(input, "source")
            {
                for shared in children(vertices, "input") {
                    self.add_input(&mut layout, shared, offset)?;
                }
            }
            self.add_input(&mut layout, input, offset)?;
            layout.indices_per_corner = layout.indices_per_corner.max(offset + 1);
        }
        Ok(layout)
    }

    /// Of several inputs for one attribute, the first counts.
    fn add_input(&self, layout: &mut Layout, input: Node<'_, '_>, offset: usize) -> Result<()> {
        let attribute = match input.attribute("semantic") {
            Some("POSITION") => &mut layout.positions,
            Some("NORMAL") => &mut layout.normals,
            Some("TEXCOORD") => &mut layout.uvs,
            _ => return Ok(()),
        };
        if attribute.is_none()
            && let Some(source) = self.target(input, "source")
        {
            let numbers = floats(child(source, "float_array"))?;
            *attribute = Some(Source { offset, stride: stride_of(source).unwrap_or(3), numbers });
        }
        Ok(())
    }

    /// Three for each triangle.
    fn corners_of(&self, primitive: Node<'_, '_>) -> Result<Vec<Vertex>> {
        let kind = primitive.tag_name().name();
        if !matches!(kind, "triangles" | "polylist" | "polygons" | "trifans" | "tristrips") {
            return Ok(Vec::new());
        }
        let layout = self.layout_of(primitive)?;
        let mut corners = Vec::new();
        for list in children(primitive, "p") {
            let mut listed = Vec::new();
            for corner in indices(Some(list))?.chunks_exact(layout.indices_per_corner) {
                listed.push(layout.corner(corner).ok_or("a face has no such corner")?);
            }
            let polygon_sizes = match kind {
                "triangles" => vec![3; listed.len() / 3],
                "polylist" => indices(child(primitive, "vcount"))?,
                _ => vec![listed.len()],
            };
            let mut rest = listed.as_slice();
            for size in polygon_sizes {
                let polygon = rest.split_off(..size);
                let polygon = polygon.ok_or("a polygon has fewer corners than <vcount> says")?;
                add_triangles(&mut corners, polygon, kind == "tristrips");
            }
        }
        Ok(corners)
    }
}
