//! Reading the single elements of a URDF file.

use std::cell::{OnceCell, RefCell};
use std::collections::HashMap;

use eus_reader::excerpt;
use eus_reader::nalgebra::{Isometry3, Matrix3, Quaternion, Unit, UnitQuaternion, Vector3};
use roxmltree::{Node, NodeId};

use super::geometry::{Geometry, Shape};
use super::robot::{Joint, Kind, Link, Mimic};
use super::surface::Material;
use crate::model::HUGE;
use crate::text::{Text, child, children, lacks};
use crate::{Error, Result};

const SHORTEST_AXIS: f64 = 1e-12;

/// Where urdfdom goes on after a fault, so does this, with a warning.
pub(super) struct Reader<'t> {
    text: &'t Text,
    /// Whether the file's version is later than 1.0.
    has_quaternions: bool,
    warnings: RefCell<Vec<String>>,
    /// So that a warning does not cost a pass over the file.
    line_starts: OnceCell<Vec<usize>>,
}

/// The elements of one kind, by their names.
pub(super) struct Named<'a, 'b> {
    pub(super) nodes: Vec<Node<'a, 'b>>,
    indices: HashMap<&'a str, usize>,
    kind: &'static str,
}

#[derive(Default)]
pub(super) struct Materials<'a> {
    by_name: HashMap<&'a str, Material>,
    by_node: HashMap<NodeId, Material>,
}

impl Materials<'_> {
    /// A `<material>` defines one, or names one that is defined elsewhere.
    fn of(&self, node: Node<'_, '_>) -> Option<Material> {
        if let Some(own) = self.by_node.get(&node.id()) {
            return Some(own.clone());
        }
        self.by_name.get(node.attribute("name")?).cloned()
    }
}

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

impl<'t> Reader<'t> {
    pub(super) fn new(text: &'t Text, robot: Node<'_, '_>) -> Reader<'t> {
        let version = robot.attribute("version").unwrap_or_default().trim();
        let has_quaternions = version.parse().is_ok_and(|version: f64| version > 1.0);
        Reader { text, has_quaternions, warnings: RefCell::default(), line_starts: OnceCell::new() }
    }

    pub(super) fn into_warnings(self) -> Vec<String> {
        self.warnings.into_inner()
    }

    fn fault_in(&self, node: Node<'_, '_>, message: impl Into<String>) -> Error {
        let xml = node.document().input_text();
        let line_starts = self.line_starts.get_or_init(|| {
            let after_breaks = xml.match_indices('\n').map(|(offset, _)| offset + 1);
            std::iter::once(0).chain(after_breaks).collect()
        });
        let offset = node.range().start;
        let line = line_starts.partition_point(|&start| start <= offset);
        let column = xml[line_starts[line - 1]..offset].chars().count() + 1;
        self.text.fault([line, column], message)
    }

    pub(super) fn warn(&self, node: Node<'_, '_>, message: impl Into<String>) {
        self.warnings.borrow_mut().push(self.fault_in(node, message).to_string());
    }

    /// Makes a warning of an error, with what follows from it.
    fn excuse<T>(&self, result: Result<T>, outcome: &str) -> Option<T> {
        match result {
            Ok(value) => Some(value),
            Err(error) => {
                self.warnings.borrow_mut().push(format!("{error} ({outcome})"));
                None
            }
        }
    }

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
        let position = self.numbers_or(origin, "xyz", [0.0; 3])?;
        Ok(Isometry3::from_parts(position.into(), self.rotation(origin)?))
    }

    fn rotation(&self, origin: Option<Node<'_, '_>>) -> Result<UnitQuaternion<f64>> {
        if let Some(origin) = origin
            && origin.has_attribute("quat_xyzw")
        {
            if self.has_quaternions {
                return self.quaternion(origin);
            }
            self.warn(origin, "as in ROS, `quat_xyzw` counts only in a <robot version=\"1.1\">");
        }
        let [roll, pitch, yaw] = self.numbers_or(origin, "rpy", [0.0; 3])?;
        Ok(UnitQuaternion::from_euler_angles(roll, pitch, yaw))
    }

    fn quaternion(&self, origin: Node<'_, '_>) -> Result<UnitQuaternion<f64>> {
        if origin.has_attribute("rpy") {
            return Err(self.fault_in(origin, "an <origin> has `rpy` or `quat_xyzw`, not both"));
        }
        let [x, y, z, w] = self.numbers(origin, "quat_xyzw")?;
        let Some(rotation) = Unit::try_new(Quaternion::new(w, x, y, z), SHORTEST_AXIS) else {
            self.warn(origin, "this quaternion is all zeros, so it is taken as no rotation");
            return Ok(UnitQuaternion::identity());
        };
        Ok(rotation)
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
    fn reference(&self, node: Node<'_, '_>, all: &Named<'_, '_>) -> Result<usize> {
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
        let written_axis = self.axis(node, kind)?;
        let limits = self.limits(node)?;
        let name = self.attribute(node, "name")?.into();
        let parent = self.reference(self.element(node, "parent")?, links)?;
        let child_link = self.reference(self.element(node, "child")?, links)?;
        let origin = self.origin(node)?;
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
            axis: Unit::new_normalize(written_axis),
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

    /// It is never of length zero.
    fn axis(&self, joint: Node<'_, '_>, kind: Kind) -> Result<Vector3<f64>> {
        let node = child(joint, "axis");
        let is_unused = matches!(kind, Kind::Fixed | Kind::Floating);
        let axis = match self.numbers_or(node, "xyz", [1.0, 0.0, 0.0]) {
            Ok(written) => Vector3::from(written),
            Err(_) if is_unused => Vector3::x(),
            Err(error) => return Err(error),
        };
        if axis.norm() > SHORTEST_AXIS {
            return Ok(axis);
        }
        if !is_unused {
            self.warn(node.unwrap_or(joint), "this axis has no direction, so it is taken as X");
        }
        Ok(Vector3::x())
    }

    fn limits(&self, joint: Node<'_, '_>) -> Result<[f64; 2]> {
        match self.attribute(joint, "type")? {
            "revolute" | "prismatic" => {
                let limit = self.element(joint, "limit")?;
                let lower = self.number_or(Some(limit), "lower", 0.0)?;
                let upper = self.number_or(Some(limit), "upper", 0.0)?;
                if lower > upper {
                    self.warn(limit, "the lower limit is above the upper one, so they are swapped");
                    return Ok([upper, lower]);
                }
                Ok([lower, upper])
            }
            "fixed" => Ok([0.0; 2]),
            _ => Ok([f64::NEG_INFINITY, f64::INFINITY]),
        }
    }

    fn mimic(&self, joint: Node<'_, '_>, joints: &Named<'_, '_>) -> Result<Option<Mimic>> {
        let Some(mimic) = child(joint, "mimic") else { return Ok(None) };
        let outcome = "this joint moves alone";
        let Some(leader) = self.excuse(self.reference(mimic, joints), outcome) else {
            return Ok(None);
        };
        if self.joint_kind(joints.nodes[leader])?.has_several_axes() {
            self.warn(mimic, format!("a joint cannot mimic a planar or floating one ({outcome})"));
            return Ok(None);
        }
        let multiplier = self.number_or(Some(mimic), "multiplier", 1.0)?;
        let offset = self.number_or(Some(mimic), "offset", 0.0)?;
        Ok(Some(Mimic { leader, multiplier, offset }))
    }

    /// A link with its mass, but as yet without its joint and its meshes.
    pub(super) fn link(&self, node: Node<'_, '_>) -> Result<Link> {
        let mut link = Link { name: self.attribute(node, "name")?.into(), ..Link::default() };
        if let Some(inertial) = child(node, "inertial") {
            self.excuse(self.add_mass(&mut link, inertial), "the link gets no mass");
        }
        Ok(link)
    }

    /// Changes nothing at a fault.
    fn add_mass(&self, link: &mut Link, inertial: Node<'_, '_>) -> Result<()> {
        let moment = |name| self.number_or(child(inertial, "inertia"), name, 0.0);
        let [xx, xy, xz] = [moment("ixx")?, moment("ixy")?, moment("ixz")?];
        let [yy, yz, zz] = [moment("iyy")?, moment("iyz")?, moment("izz")?];
        let inertia = Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz);
        let origin = self.origin(inertial)?;
        let rotation = origin.rotation.to_rotation_matrix();
        if let Some(mass) = child(inertial, "mass") {
            link.mass = self.number(mass, "value")?;
        }
        link.center = origin.translation.vector.into();
        link.inertia = rotation * inertia * rotation.transpose();
        Ok(())
    }

    /// Reads a `<visual>` or a `<collision>`.
    pub(super) fn shape(&self, node: Node<'_, '_>, materials: &Materials<'_>) -> Option<Shape> {
        let outcome = format!("the <{}> is left out", node.tag_name().name());
        let (geometry, scale) = self.excuse(self.scaled_geometry(node), &outcome)?;
        let origin = self.excuse(self.origin(node), &outcome)?;
        let material = child(node, "material").and_then(|material| materials.of(material));
        let material = material.unwrap_or_default();
        Some(Shape { geometry, scale, origin, material, is_visual: node.has_tag_name("visual") })
    }

    fn scaled_geometry(&self, shape: Node<'_, '_>) -> Result<(Geometry, [f64; 3])> {
        let geometry = self.element(shape, "geometry")?;
        let Some(node) = geometry.first_element_child() else {
            return Err(self.fault_in(geometry, "this <geometry> is empty"));
        };
        match node.tag_name().name() {
            "box" => Ok((Geometry::Box, self.numbers(node, "size")?)),
            "sphere" => Ok((Geometry::Sphere, [self.number(node, "radius")?; 3])),
            "cylinder" => {
                let radius = self.number(node, "radius")?;
                let length = self.number(node, "length")?;
                Ok((Geometry::Cylinder, [radius, radius, length]))
            }
            "capsule" => {
                let radius = self.number(node, "radius")?.abs() as f32;
                let length = self.number(node, "length")?.abs() as f32;
                Ok((Geometry::Capsule { radius, length }, [1.0; 3]))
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

    /// Reads each `<material>` that defines one. Of two with one name, the first counts.
    pub(super) fn materials<'a>(&self, robot: Node<'a, '_>) -> Materials<'a> {
        let mut materials = Materials::default();
        for node in robot.descendants() {
            if !node.has_tag_name("material") || node.first_element_child().is_none() {
                continue;
            }
            let texture = child(node, "texture").and_then(|texture| texture.attribute("filename"));
            let material = Material {
                color: child(node, "color").and_then(|color| self.color(color)),
                texture: texture.map(String::from),
            };
            if let Some(name) = node.attribute("name") {
                materials.by_name.entry(name).or_insert_with(|| material.clone());
            }
            materials.by_node.insert(node.id(), material);
        }
        materials
    }

    fn color(&self, node: Node<'_, '_>) -> Option<[f32; 4]> {
        let rgba = match parse_numbers(node.attribute("rgba").unwrap_or_default(), false) {
            Some([red, green, blue]) => {
                self.warn(node, "`rgba` has only 3 numbers, so the colour is taken as opaque");
                [red, green, blue, 1.0]
            }
            None => {
                let rgba = self.numbers_or(Some(node), "rgba", [1.0; 4]);
                self.excuse(rgba, "the colour is left out")?
            }
        };
        Some(rgba.map(|channel| channel.clamp(0.0, 1.0) as f32))
    }
}
