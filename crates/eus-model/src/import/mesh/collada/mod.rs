//! The scene of a COLLADA file. As in RViz, its unit counts and its `up_axis` does not.

mod document;
mod effect;
mod primitives;

use std::collections::HashMap;
use std::rc::Rc;

use document::{Ids, descendant, fault, floats};
use eus_reader::excerpt;
use eus_reader::nalgebra::{Matrix4, Unit, Vector3};
use primitives::{Arrays, has_faces, triangles_of};
use roxmltree::{Node, NodeId};

use super::words::{float, no_number};
use super::{Budget, Contents, Result};
use crate::Vertex;
use crate::import::surface::{Material, transformed};
use crate::text::{Text, child, children};

/// The faces of a geometry that share a material.
struct Primitive<'a> {
    corners: Vec<Vertex>,
    /// Each instance binds it to a material.
    symbol: Option<&'a str>,
}

/// Nodes repeat geometries and effects, so each is kept once it has been read.
struct Reader<'a, 'b> {
    ids: Ids<'a, 'b>,
    arrays: Arrays,
    geometries: HashMap<NodeId, Rc<Vec<Primitive<'a>>>>,
    effects: HashMap<NodeId, Material>,
    budget: Budget,
    contents: Contents,
}

pub(super) fn read(text: &Text, budget: Budget) -> Result<Contents> {
    let mut buffer = String::new();
    let document = text.xml(&mut buffer).map_err(|error| error.to_string())?;
    let root = document.root_element();
    let mut reader = Reader {
        ids: Ids::of(root),
        arrays: Arrays::new(),
        geometries: HashMap::new(),
        effects: HashMap::new(),
        budget,
        contents: Contents::default(),
    };
    let scene = reader.chosen_scene(root).or_else(|| descendant(root, "visual_scene"));
    let scene = scene.ok_or("it has no <visual_scene>")?;
    reader.add_node(scene, Matrix4::new_scaling(metres_per_unit(root)?), 0)?;
    Ok(reader.contents)
}

fn metres_per_unit(root: Node<'_, '_>) -> Result<f32> {
    let Some(unit) = child(root, "asset").and_then(|asset| child(asset, "unit")) else {
        return Ok(1.0);
    };
    let word = unit.attribute("meter").unwrap_or("1").trim().as_bytes();
    float(word).ok_or_else(|| fault(unit, &no_number(word)))
}

/// The matrix of an element, if it is a transform.
fn transform_of(element: Node<'_, '_>) -> Result<Option<Matrix4<f32>>> {
    let tag = element.tag_name().name();
    if !matches!(tag, "matrix" | "translate" | "rotate" | "scale" | "lookat") {
        return Ok(None);
    }
    let numbers = floats(element)?;
    let matrix = match (tag, numbers.as_slice()) {
        ("matrix", _) if numbers.len() == 16 => Matrix4::from_row_slice(&numbers),
        ("lookat", _) if numbers.len() == 9 => look_at(&numbers)?,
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

/// Puts a node at an eye, with its -Z towards a target and its Y upwards.
fn look_at(numbers: &[f32]) -> Result<Matrix4<f32>> {
    let [eye, target, up] = [0, 3, 6].map(|start| Vector3::from_row_slice(&numbers[start..][..3]));
    let z = (eye - target).try_normalize(0.0).ok_or("a <lookat> looks at its own eye")?;
    let x = up.cross(&z).try_normalize(0.0).ok_or("a <lookat> looks along its up")?;
    let y = z.cross(&x);
    Ok(Matrix4::from_columns(&[x.push(0.0), y.push(0.0), z.push(0.0), eye.push(1.0)]))
}

impl<'a, 'b> Reader<'a, 'b> {
    fn chosen_scene(&self, root: Node<'_, '_>) -> Option<Node<'a, 'b>> {
        let instance = child(child(root, "scene")?, "instance_visual_scene")?;
        self.ids.target("visual_scene", instance, "url")
    }

    fn add_node(
        &mut self,
        node: Node<'a, 'b>,
        mut matrix: Matrix4<f32>,
        depth: usize,
    ) -> Result<()> {
        self.budget.enter_node(depth)?;
        for element in node.children() {
            self.budget.spend(1)?;
            if let Some(transform) =
                transform_of(element).map_err(|cause| fault(element, &cause))?
            {
                matrix *= transform;
            }
        }
        for element in node.children() {
            match element.tag_name().name() {
                "node" => self.add_node(element, matrix, depth + 1)?,
                "instance_node" => match self.ids.target("node", element, "url") {
                    Some(other) => self.add_node(other, matrix, depth + 1)?,
                    None => self.warn_of_missing("node", element),
                },
                "instance_geometry" | "instance_controller" => match self.geometry_of(element) {
                    Some(geometry) => self.add_instance(element, geometry, &matrix)?,
                    None => self.warn_of_missing("geometry", element),
                },
                "skew" => self.contents.shape_warnings.add("a <skew> is ignored"),
                _ => {}
            }
        }
        Ok(())
    }

    fn warn_of_missing(&mut self, kind: &str, instance: Node<'_, '_>) {
        let url = excerpt(instance.attribute("url").unwrap_or_default());
        self.contents.shape_warnings.add(format!("it lacks the {kind} `{url}` of an instance"));
    }

    /// A controller stands for its geometry at rest. A skin may be that of a morph.
    fn geometry_of(&self, instance: Node<'_, '_>) -> Option<Node<'a, 'b>> {
        let mut owner = instance;
        let mut attribute = "url";
        for _ in 0..3 {
            if let Some(geometry) = self.ids.target("geometry", owner, attribute) {
                return Some(geometry);
            }
            let controller = self.ids.target("controller", owner, attribute)?;
            owner = child(controller, "skin").or_else(|| child(controller, "morph"))?;
            attribute = "source";
        }
        None
    }

    fn add_instance(
        &mut self,
        instance: Node<'_, '_>,
        geometry: Node<'a, 'b>,
        matrix: &Matrix4<f32>,
    ) -> Result<()> {
        let mut bindings = HashMap::new();
        for binding in instance.descendants() {
            self.budget.spend(1)?;
            if let Some(symbol) = binding.attribute("symbol")
                && let Some(material) = self.ids.target("material", binding, "target")
            {
                bindings.entry(symbol).or_insert(material);
            }
        }
        for primitive in self.primitives_of(geometry)?.iter() {
            self.budget.spend(primitive.corners.len())?;
            let material = primitive.symbol.and_then(|symbol| {
                bindings.get(symbol).copied().or_else(|| self.ids.get("material", symbol))
            });
            let material = material.and_then(|material| self.material(material));
            let corners = transformed(&primitive.corners, matrix);
            self.contents.add_surface(corners, material.unwrap_or_default());
        }
        Ok(())
    }

    fn primitives_of(&mut self, geometry: Node<'a, 'b>) -> Result<Rc<Vec<Primitive<'a>>>> {
        if let Some(known) = self.geometries.get(&geometry.id()) {
            return Ok(Rc::clone(known));
        }
        let warnings = &mut self.contents.shape_warnings;
        if child(geometry, "mesh").is_none() {
            let id = excerpt(geometry.attribute("id").unwrap_or_default());
            warnings.add(format!("the geometry `{id}` is left out, since it is no <mesh>"));
        }
        let mut primitives = Vec::new();
        let elements = children(geometry, "mesh").flat_map(|mesh| mesh.children());
        for element in elements.filter(has_faces) {
            let corners = triangles_of(element, &self.ids, &mut self.arrays, warnings);
            let corners = corners.map_err(|cause| fault(element, &cause))?;
            if !corners.is_empty() {
                primitives.push(Primitive { corners, symbol: element.attribute("material") });
            }
        }
        let primitives = Rc::new(primitives);
        self.geometries.insert(geometry.id(), Rc::clone(&primitives));
        Ok(primitives)
    }

    fn material(&mut self, material: Node<'_, '_>) -> Option<Material> {
        let effect = self.ids.target("effect", child(material, "instance_effect")?, "url")?;
        let read = || effect::material_of(effect, &self.ids, &mut self.contents);
        Some(self.effects.entry(effect.id()).or_insert_with(read).clone())
    }
}
