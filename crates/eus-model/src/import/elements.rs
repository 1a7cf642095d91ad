//! Reading the single elements of a URDF file.

use std::collections::HashMap;

use eus_reader::excerpt;
use eus_reader::nalgebra::{Isometry3, Matrix3, Unit, UnitQuaternion, Vector3};
use roxmltree::Node;

use super::geometry::{Geometry, Shape};
use super::robot::{Joint, Kind, Link, Mimic};
use super::surface::Material;
use crate::Result;
use crate::model::HUGE;
use crate::text::{Text, child, children, lacks};

const SHORTEST_AXIS: f64 = 1e-12;

/// The elements of one kind, by their names.
pub(super) struct Named<'a, 'b> {
    pub(super) nodes: Vec<Node<'a, 'b>>,
    indices: HashMap<&'a str, usize>,
    kind: &'static str,
}

/// The `<material>` elements that define a name.
pub(super) type Materials<'a, 'b> = HashMap<&'a str, Node<'a, 'b>>;

fn parse_numbers<const N: usize>(text: &str, may_be_infinite: bool) -> Option<[f64; N]> {
    let mut numbers = Vec::new();
    for word in text.split_whitespace() {
        let number: f64 = word.parse().ok()?;
        if number.is_nan() || (number.abs() >= HUGE && !may_be_infinite) {
            return None;
        }
        numbers.push(number);
    }
    numbers.try_into().ok()
}

impl Text {
    fn attribute<'a>(&self, node: Node<'a, '_>, name: &str) -> Result<&'a str> {
        let tag = node.tag_name().name();
        node.attribute(name)
            .ok_or_else(|| self.fault_in(node, format!("this <{tag}> has no `{name}`")))
    }

    pub(super) fn element<'a, 'b>(
        &self,
        node: Node<'a, 'b>,
        name: &'static str,
    ) -> Result<Node<'a, 'b>> {
        let tag = node.tag_name().name();
        child(node, name)
            .ok_or_else(|| self.fault_in(node, format!("this <{tag}> has no <{name}>")))
    }

    fn numbers<const N: usize>(&self, node: Node<'_, '_>, name: &str) -> Result<[f64; N]> {
        let text = self.attribute(node, name)?;
        if let Some(numbers) = parse_numbers(text, node.has_tag_name("limit")) {
            return Ok(numbers);
        }
        let wanted = if N == 1 { "a number".into() } else { format!("{N} numbers") };
        let hint = if text.contains("${") { "; a file for xacro must end in .xacro" } else { "" };
        let message = format!("`{name}` must be {wanted}, not `{}`{hint}", excerpt(text));
        Err(self.fault_in(node, message))
    }

    /// The default stands for a missing element, and for a missing or blank attribute.
    fn numbers_or<const N: usize>(
        &self,
        node: Option<Node<'_, '_>>,
        name: &str,
        default: [f64; N],
    ) -> Result<[f64; N]> {
        let Some(node) = node else { return Ok(default) };
        if node.attribute(name).unwrap_or_default().trim().is_empty() {
            return Ok(default);
        }
        self.numbers(node, name)
    }

    fn number(&self, node: Node<'_, '_>, name: &str) -> Result<f64> {
        let [number] = self.numbers(node, name)?;
        Ok(number)
    }

    fn number_or(&self, node: Option<Node<'_, '_>>, name: &str, default: f64) -> Result<f64> {
        let [number] = self.numbers_or(node, name, [default])?;
        Ok(number)
    }

    fn origin(&self, owner: Node<'_, '_>) -> Result<Isometry3<f64>> {
        let origin = child(owner, "origin");
        let [roll, pitch, yaw] = self.numbers_or(origin, "rpy", [0.0; 3])?;
        let position = self.numbers_or(origin, "xyz", [0.0; 3])?;
        let rotation = UnitQuaternion::from_euler_angles(roll, pitch, yaw);
        Ok(Isometry3::from_parts(position.into(), rotation))
    }

    pub(super) fn named<'a, 'b>(
        &self,
        robot: Node<'a, 'b>,
        kind: &'static str,
    ) -> Result<Named<'a, 'b>> {
        let nodes = Vec::from_iter(children(robot, kind));
        let mut indices = HashMap::new();
        for (index, &node) in nodes.iter().enumerate() {
            let name = self.attribute(node, "name")?;
            if indices.insert(name, index).is_some() {
                let message = format!("there is a {kind} `{}` already", excerpt(name));
                return Err(self.fault_in(node, message));
            }
        }
        Ok(Named { nodes, indices, kind })
    }

    /// The index of what `node` names, as in `<parent link="base"/>`.
    pub(super) fn reference(&self, node: Node<'_, '_>, all: &Named<'_, '_>) -> Result<usize> {
        let name = self.attribute(node, all.kind)?;
        match all.indices.get(name) {
            Some(&index) => Ok(index),
            None => Err(self.fault_in(node, lacks(all.kind, name, all.indices.keys().copied()))),
        }
    }

    pub(super) fn joint(
        &self,
        node: Node<'_, '_>,
        links: &Named<'_, '_>,
        joints: &Named<'_, '_>,
    ) -> Result<Joint> {
        let kind = self.joint_kind(node)?;
        let axis_node = child(node, "axis");
        let written_axis = Vector3::from(self.numbers_or(axis_node, "xyz", [1.0, 0.0, 0.0])?);
        let limits = self.limits(node)?;
        let name = self.attribute(node, "name")?.into();
        let parent = self.reference(self.element(node, "parent")?, links)?;
        let child_link = self.reference(self.element(node, "child")?, links)?;
        let origin = self.origin(node)?;
        let axis = match Unit::try_new(written_axis, SHORTEST_AXIS) {
            Some(axis) => axis,
            None if matches!(kind, Kind::Fixed | Kind::Floating) => Vector3::x_axis(),
            None => {
                return Err(self.fault_in(axis_node.unwrap_or(node), "this axis has no direction"));
            }
        };
        let limit = child(node, "limit");
        let written_limits = match limit {
            None => None,
            Some(_) if kind.has_one_axis() => Some(limits),
            // They mean nothing to URDF here, so a faulty one is no error.
            Some(_) => {
                Some(["lower", "upper"].map(|end| self.number_or(limit, end, 0.0).unwrap_or(0.0)))
            }
        };
        Ok(Joint {
            name,
            kind,
            parent,
            child: child_link,
            origin,
            axis,
            limits,
            velocity: self.number_or(limit, "velocity", 0.0)?,
            effort: self.number_or(limit, "effort", 0.0)?,
            mimic: if kind.has_one_axis() { self.mimic(node, joints)? } else { None },
            axis_length: written_axis.norm(),
            written_limits,
        })
    }

    fn joint_kind(&self, joint: Node<'_, '_>) -> Result<Kind> {
        match self.attribute(joint, "type")? {
            "fixed" => Ok(Kind::Fixed),
            "revolute" | "continuous" => Ok(Kind::Revolute),
            "prismatic" => Ok(Kind::Prismatic),
            "planar" => Ok(Kind::Planar),
            "floating" => Ok(Kind::Floating),
            other => {
                let kinds = "revolute, continuous, prismatic, fixed, planar or floating";
                Err(self.fault_in(joint, format!("a joint is {kinds}, not `{}`", excerpt(other))))
            }
        }
    }

    fn limits(&self, joint: Node<'_, '_>) -> Result<[f64; 2]> {
        match self.attribute(joint, "type")? {
            "revolute" | "prismatic" => {
                let limit = self.element(joint, "limit")?;
                let lower = self.number_or(Some(limit), "lower", 0.0)?;
                let upper = self.number_or(Some(limit), "upper", 0.0)?;
                if lower > upper {
                    return Err(self.fault_in(limit, "the lower limit is above the upper one"));
                }
                Ok([lower, upper])
            }
            "fixed" => Ok([0.0; 2]),
            _ => Ok([f64::NEG_INFINITY, f64::INFINITY]),
        }
    }

    fn mimic(&self, joint: Node<'_, '_>, joints: &Named<'_, '_>) -> Result<Option<Mimic>> {
        let Some(mimic) = child(joint, "mimic") else { return Ok(None) };
        // `Robot::parse` warns of a leader that is missing.
        let Ok(leader) = self.reference(mimic, joints) else { return Ok(None) };
        let multiplier = self.number_or(Some(mimic), "multiplier", 1.0)?;
        let offset = self.number_or(Some(mimic), "offset", 0.0)?;
        Ok(Some(Mimic { leader, multiplier, offset }))
    }

    /// A link with its mass, but as yet without its joint and its meshes.
    pub(super) fn link(&self, node: Node<'_, '_>) -> Result<Link> {
        let mut link = Link { name: self.attribute(node, "name")?.into(), ..Link::default() };
        let Some(inertial) = child(node, "inertial") else { return Ok(link) };
        let moment = |name| self.number_or(child(inertial, "inertia"), name, 0.0);
        let [xx, xy, xz] = [moment("ixx")?, moment("ixy")?, moment("ixz")?];
        let [yy, yz, zz] = [moment("iyy")?, moment("iyz")?, moment("izz")?];
        let inertia = Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz);
        let origin = self.origin(inertial)?;
        let rotation = origin.rotation.to_rotation_matrix();
        link.center = origin.translation.vector.into();
        link.inertia = rotation * inertia * rotation.transpose();
        if let Some(mass) = child(inertial, "mass") {
            link.mass = self.number(mass, "value")?;
        }
        Ok(link)
    }

    /// Reads a `<visual>` or a `<collision>`.
    pub(super) fn shape(&self, node: Node<'_, '_>, materials: &Materials<'_, '_>) -> Result<Shape> {
        let (geometry, scale) = self.scaled_geometry(node)?;
        let material = match material_of(node, materials) {
            Some(definition) => self.material(definition)?,
            None => Material::default(),
        };
        let origin = self.origin(node)?;
        Ok(Shape { geometry, scale, origin, material, is_visual: node.has_tag_name("visual") })
    }

    fn scaled_geometry(&self, shape: Node<'_, '_>) -> Result<(Geometry, [f64; 3])> {
        let Some(node) = self.element(shape, "geometry")?.first_element_child() else {
            return Ok((Geometry::Unknown(String::new()), [1.0; 3]));
        };
        match node.tag_name().name() {
            "box" => Ok((Geometry::Box, self.numbers(node, "size")?)),
            "sphere" => Ok((Geometry::Sphere, [self.number(node, "radius")?; 3])),
            "cylinder" => {
                let radius = self.number(node, "radius")?;
                let length = self.number(node, "length")?;
                Ok((Geometry::Cylinder, [radius, radius, length]))
            }
            "mesh" => {
                let file = self.attribute(node, "filename")?.trim();
                let scale = match self.number_or(Some(node), "scale", 1.0) {
                    Ok(uniform) => [uniform; 3],
                    Err(_) => self.numbers(node, "scale")?,
                };
                Ok((Geometry::File(file.into()), scale))
            }
            other => Ok((Geometry::Unknown(other.into()), [1.0; 3])),
        }
    }

    fn material(&self, node: Node<'_, '_>) -> Result<Material> {
        let mut material = Material::default();
        if let Some(color) = child(node, "color") {
            let rgba = self.numbers_or(Some(color), "rgba", [1.0; 4])?;
            material.color = Some(rgba.map(|channel| channel.clamp(0.0, 1.0) as f32));
        }
        if let Some(texture) = child(node, "texture") {
            material.texture = texture.attribute("filename").map(String::from);
        }
        Ok(material)
    }
}

/// A shape defines its material, or names one that is defined elsewhere.
fn material_of<'a, 'b>(shape: Node<'a, 'b>, materials: &Materials<'a, 'b>) -> Option<Node<'a, 'b>> {
    let material = child(shape, "material")?;
    if material.first_element_child().is_some() {
        return Some(material);
    }
    materials.get(material.attribute("name")?).copied()
}
