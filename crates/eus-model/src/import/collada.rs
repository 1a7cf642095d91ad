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
const COST_OF_A_NODE: usize = 30;

type Result<T> = std::result::Result<T, String>;

struct Reader<'a, 'b> {
    by_id: HashMap<&'a str, Node<'a, 'b>>,
    surfaces: Vec<Surface>,
    corners: usize,
}

fn words<T>(node: Option<Node<'_, '_>>, parse: impl Fn(&str) -> Option<T>) -> Result<Vec<T>> {
    let all = node.and_then(|it| it.text()).unwrap_or_default().split_ascii_whitespace();
    all.map(|word| parse(word).ok_or_else(|| format!("`{}` is no number", excerpt(word)))).collect()
}

/// Some exporters write the decimal commas of their locale.
fn floats(node: Option<Node<'_, '_>>) -> Result<Vec<f32>> {
    words(node, |word| word.parse().or_else(|_| word.replace(',', ".").parse()).ok())
}

fn indices(node: Option<Node<'_, '_>>) -> Result<Vec<usize>> {
    words(node, |word| word.parse().ok().or((word == "-1").then_some(0)))
}

fn inside<'a, 'b>(node: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    node.descendants().find(|it| it.tag_name().name() == name)
}

pub(super) fn surfaces(text: &Text) -> Surfaces {
    let mut buffer = String::new();
    let document = text.xml(&mut buffer).map_err(|error| error.to_string())?;
    let root = document.root_element();
    // Exporters give a node the id of its geometry, so references look at the kind too.
    let by_id = root
        .descendants()
        .filter(|it| it.tag_name().name() != "node")
        .filter_map(|it| Some((it.attribute("id")?, it)));
    let mut reader = Reader { by_id: by_id.collect(), surfaces: Vec::new(), corners: 0 };
    let nodes = HashMap::from_iter(
        root.descendants()
            .filter(|it| it.tag_name().name() == "node")
            .filter_map(|it| Some((it.attribute("id")?, it))),
    );
    let unit = child(root, "asset")
        .and_then(|it| child(it, "unit")?.attribute("meter")?.replace(',', ".").parse().ok());
    let chosen = child(root, "scene")
        .and_then(|it| reader.target(child(it, "instance_visual_scene")?, "url"));
    let scene =
        chosen.or_else(|| inside(root, "visual_scene")).ok_or("it has no <visual_scene>")?;
    reader
        .add_node(scene, Matrix4::new_scaling(unit.unwrap_or(1.0)), &nodes, 0)
        .map(|()| reader.surfaces)
}

impl<'a, 'b> Reader<'a, 'b> {
    fn target(&self, node: Node<'_, '_>, attribute: &str) -> Option<Node<'a, 'b>> {
        self.by_id.get(node.attribute(attribute)?.trim_start_matches('#')).copied()
    }

    fn add_node(
        &mut self,
        node: Node<'a, 'b>,
        mut matrix: Matrix4<f32>,
        nodes: &HashMap<&str, Node<'a, 'b>>,
        depth: usize,
    ) -> Result<()> {
        self.corners += COST_OF_A_NODE;
        if depth > DEEPEST_NESTING || self.corners > MOST_CORNERS {
            return Err(format!(
                "its nodes nest deeper than {DEEPEST_NESTING}, or have more than {MOST_CORNERS} corners"
            ));
        }
        for step in node.children().filter(|it| {
            matches!(it.tag_name().name(), "matrix" | "translate" | "rotate" | "scale")
        }) {
            matrix *= match (step.tag_name().name(), &floats(Some(step))?[..]) {
                ("matrix", all) if all.len() == 16 => Matrix4::from_row_slice(all),
                ("translate", &[x, y, z]) => Matrix4::new_translation(&Vector3::new(x, y, z)),
                ("scale", &[x, y, z]) => Matrix4::new_nonuniform_scaling(&Vector3::new(x, y, z)),
                ("rotate", &[x, y, z, angle]) => Unit::try_new(Vector3::new(x, y, z), 0.0)
                    .map_or(Matrix4::identity(), |axis| {
                        Matrix4::from_axis_angle(&axis, angle.to_radians())
                    }),
                (name, all) => return Err(format!("a <{name}> has {} numbers", all.len())),
            };
        }
        for part in node.children() {
            match part.tag_name().name() {
                "node" => self.add_node(part, matrix, nodes, depth + 1)?,
                "instance_node" => {
                    let other = part
                        .attribute("url")
                        .and_then(|url| nodes.get(url.trim_start_matches('#')));
                    self.add_node(
                        *other.ok_or("an <instance_node> names no node")?,
                        matrix,
                        nodes,
                        depth + 1,
                    )?;
                }
                "instance_geometry" | "instance_controller" => {
                    let target = self.target(part, "url").ok_or("an instance names no geometry")?;
                    let geometry = child(target, "skin")
                        .and_then(|skin| self.target(skin, "source"))
                        .unwrap_or(target);
                    for primitive in children(geometry, "mesh").flat_map(|mesh| mesh.children()) {
                        let corners = self.corners_of(primitive)?;
                        self.corners += corners.len();
                        if !corners.is_empty() && self.corners <= MOST_CORNERS {
                            self.surfaces.push((
                                transformed(&corners, &matrix),
                                self.material(part, primitive).unwrap_or_default(),
                            ));
                        }
                    }
                }
                _ => {}
            }
        }
        Ok(())
    }

    fn material(&self, instance: Node<'_, '_>, primitive: Node<'_, '_>) -> Option<Material> {
        let symbol = primitive.attribute("material")?;
        let bound = instance.descendants().find(|it| it.attribute("symbol") == Some(symbol));
        let material = bound
            .and_then(|it| self.target(it, "target"))
            .or_else(|| self.target(primitive, "material"))?;
        let effect = self.target(child(material, "instance_effect")?, "url")?;
        let diffuse = inside(effect, "diffuse").or_else(|| inside(effect, "emission"))?;
        let color = floats(child(diffuse, "color")).ok()?;
        // A sampler names a surface, which names an image.
        let parameter = |name: &str, part| {
            inside(effect.descendants().find(|it| it.attribute("sid") == Some(name))?, part)?.text()
        };
        let image = child(diffuse, "texture").and_then(|it| it.attribute("texture"));
        let image = image.map(|name| {
            parameter(name, "source")
                .and_then(|it| parameter(it.trim(), "init_from"))
                .unwrap_or(name)
        });
        let file = image.and_then(|id| inside(*self.by_id.get(id.trim())?, "init_from")?.text());
        let color = (color.len() >= 3).then(|| {
            [
                color[0],
                color[1],
                color[2],
                color.get(3).copied().filter(|&it| it > 0.0).unwrap_or(1.0),
            ]
        });
        Some(Material { color, texture: file.map(|file| file.trim().into()) })
    }

    fn corners_of(&self, primitive: Node<'_, '_>) -> Result<Vec<Vertex>> {
        let kind = primitive.tag_name().name();
        if !matches!(kind, "triangles" | "polylist" | "polygons" | "trifans" | "tristrips") {
            return Ok(Vec::new());
        }
        /// The offset of the index, the stride and the numbers.
        type Source = (usize, usize, Vec<f32>);
        // Positions, normals and places in the texture.
        let (mut sources, mut width): ([Option<Source>; 3], _) = (Default::default(), 1);
        for input in children(primitive, "input") {
            let offset = input
                .attribute("offset")
                .and_then(|it| it.parse::<u8>().ok())
                .map_or(0, usize::from);
            let shared = self
                .target(input, "source")
                .filter(|_| input.attribute("semantic") == Some("VERTEX"));
            for input in shared.into_iter().flat_map(|it| children(it, "input")).chain([input]) {
                let place = ["POSITION", "NORMAL", "TEXCOORD"]
                    .iter()
                    .position(|&it| input.attribute("semantic") == Some(it));
                if let Some((place, source)) = place
                    .filter(|&place| sources[place].is_none())
                    .zip(self.target(input, "source"))
                {
                    let stride = inside(source, "accessor")
                        .and_then(|it| it.attribute("stride")?.parse().ok());
                    sources[place] =
                        Some((offset, stride.unwrap_or(3), floats(child(source, "float_array"))?));
                }
            }
            width = width.max(offset + 1);
        }
        let corner = |row: &[usize]| {
            let item = |place: usize| {
                sources[place]
                    .as_ref()
                    .and_then(|(offset, stride, all)| all.get(row[*offset].checked_mul(*stride)?..))
            };
            let [u, v] = item(2).and_then(<[f32]>::first_chunk).copied().unwrap_or_default();
            let normal = item(1).and_then(<[f32]>::first_chunk).copied().unwrap_or_default();
            Some(Vertex { position: *item(0)?.first_chunk()?, normal, uv: [u, 1.0 - v] })
        };
        let mut corners = Vec::new();
        for list in children(primitive, "p") {
            let given = indices(Some(list))?
                .chunks_exact(width)
                .map(corner)
                .collect::<Option<Vec<_>>>()
                .ok_or("a face has no such corner")?;
            let counts = match kind {
                "triangles" => vec![3; given.len() / 3],
                "polylist" => indices(child(primitive, "vcount"))?,
                _ => vec![given.len()],
            };
            let mut rest = &given[..];
            for count in counts {
                let polygon = rest
                    .split_off(..count)
                    .ok_or("a polygon has fewer corners than <vcount> says")?;
                let triangle = |at: usize| {
                    if kind == "tristrips" {
                        [at - 2 + at % 2, at - 1 - at % 2, at]
                    } else {
                        [0, at - 1, at]
                    }
                };
                corners.extend((2..count).flat_map(triangle).map(|at| polygon[at].clone()));
            }
        }
        Ok(corners)
    }
}
