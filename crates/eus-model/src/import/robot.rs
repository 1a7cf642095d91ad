//! Reading and checking URDF. Units stay URDF's own.

use std::collections::HashMap;
use std::ops::Range;

use eus_reader::excerpt;
use eus_reader::nalgebra::{Isometry3, Matrix3, Point3, Unit, UnitQuaternion, Vector3};
use roxmltree::Node;

use super::geometry::{Geometry, Shape};
use super::loader::MeshLoader;
use super::surface::Material;
use crate::text::{Environment, Text, child, children, lacks};
use crate::{Inputs, Mesh, Result};

pub(super) struct Robot {
    pub(super) name: String,
    /// Each after its parent.
    pub(super) links: Vec<Link>,
    /// In the file's order.
    pub(super) joints: Vec<Joint>,
    pub(super) images: Vec<image::RgbImage>,
    pub(super) warnings: Vec<String>,
    pub(super) inputs: Inputs,
}

#[derive(Default)]
pub(super) struct Link {
    pub(super) name: String,
    pub(super) joint: Option<usize>,
    pub(super) mass: f64,
    pub(super) center: Point3<f64>,
    /// Along the link's own axes.
    pub(super) inertia: Matrix3<f64>,
    pub(super) visual_meshes: Vec<Mesh>,
    pub(super) collision_meshes: Vec<Mesh>,
    pub(super) visuals: Vec<Visual>,
}

pub(super) struct Visual {
    pub(super) shape: Shape,
    /// Which of the link's visual meshes it became.
    pub(super) meshes: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Fixed,
    Revolute,
    Prismatic,
    Planar,
    Floating,
}

pub(super) struct Joint {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) parent: usize,
    pub(super) child: usize,
    pub(super) origin: Isometry3<f64>,
    pub(super) axis: Unit<Vector3<f64>>,
    pub(super) limits: [f64; 2],
    pub(super) velocity: f64,
    pub(super) effort: f64,
    /// The joint that it follows, the multiplier and the offset.
    pub(super) mimic: Option<(usize, f64, f64)>,
    /// The length that the file gives the axis.
    pub(super) axis_length: f64,
    /// Those of its `<limit>`, even if the joint is fixed. A continuous joint's are infinite.
    pub(super) written_limits: Option<[f64; 2]>,
}

/// The elements of one kind, by their names.
struct Named<'a, 'b> {
    nodes: Vec<Node<'a, 'b>>,
    indices: HashMap<&'a str, usize>,
    kind: &'static str,
}

impl Text {
    fn attribute<'a>(&self, node: Node<'a, '_>, name: &str) -> Result<&'a str> {
        node.attribute(name).ok_or_else(|| {
            self.fault_in(node, format!("this <{}> has no `{name}`", node.tag_name().name()))
        })
    }

    fn element<'a, 'b>(&self, node: Node<'a, 'b>, name: &'static str) -> Result<Node<'a, 'b>> {
        child(node, name).ok_or_else(|| {
            self.fault_in(node, format!("this <{}> has no <{name}>", node.tag_name().name()))
        })
    }

    /// Without a default, the attribute must be there.
    fn numbers<const N: usize>(
        &self,
        node: Option<Node<'_, '_>>,
        name: &str,
        default: Option<[f64; N]>,
    ) -> Result<[f64; N]> {
        let Some(node) = node.filter(|it| {
            default.is_none() || it.attribute(name).is_some_and(|it| !it.trim().is_empty())
        }) else {
            return Ok(default.unwrap_or([0.0; N]));
        };
        let (text, may_be_infinite) = (self.attribute(node, name)?, node.has_tag_name("limit"));
        let number = |word: &str| {
            word.parse::<f64>().ok().filter(|it| it.abs() < 1e30 || may_be_infinite && !it.is_nan())
        };
        text.split_whitespace()
            .map(number)
            .collect::<Option<Vec<_>>>()
            .and_then(|it| it.try_into().ok())
            .ok_or_else(|| {
                let cause =
                    if text.contains("${") { "; a file for xacro must end in .xacro" } else { "" };
                let wanted = if N == 1 { "a number".into() } else { format!("{N} numbers") };
                self.fault_in(
                    node,
                    format!("`{name}` must be {wanted}, not `{}`{cause}", excerpt(text)),
                )
            })
    }

    fn number(&self, node: Option<Node<'_, '_>>, name: &str, default: Option<f64>) -> Result<f64> {
        self.numbers(node, name, default.map(|it| [it])).map(|[it]| it)
    }

    fn origin(&self, owner: Node<'_, '_>) -> Result<Isometry3<f64>> {
        let triple = |name| self.numbers(child(owner, "origin"), name, Some([0.0; 3]));
        let [roll, pitch, yaw] = triple("rpy")?;
        Ok(Isometry3::from_parts(
            triple("xyz")?.into(),
            UnitQuaternion::from_euler_angles(roll, pitch, yaw),
        ))
    }

    fn named<'a, 'b>(&self, robot: Node<'a, 'b>, kind: &'static str) -> Result<Named<'a, 'b>> {
        let (nodes, mut indices) = (Vec::from_iter(children(robot, kind)), HashMap::new());
        for (index, &node) in nodes.iter().enumerate() {
            let name = self.attribute(node, "name")?;
            if indices.insert(name, index).is_some() {
                return Err(
                    self.fault_in(node, format!("there is a {kind} `{}` already", excerpt(name)))
                );
            }
        }
        Ok(Named { nodes, indices, kind })
    }

    fn reference(&self, node: Node<'_, '_>, all: &Named<'_, '_>) -> Result<usize> {
        let name = self.attribute(node, all.kind)?;
        all.indices
            .get(name)
            .copied()
            .ok_or_else(|| self.fault_in(node, lacks(all.kind, name, all.indices.keys().copied())))
    }

    fn joint(
        &self,
        node: Node<'_, '_>,
        links: &Named<'_, '_>,
        joints: &Named<'_, '_>,
    ) -> Result<Joint> {
        let (written, limit, mimic) =
            (self.attribute(node, "type")?, child(node, "limit"), child(node, "mimic"));
        let kind = match written {
            "fixed" => Kind::Fixed,
            "revolute" | "continuous" => Kind::Revolute,
            "prismatic" => Kind::Prismatic,
            "planar" => Kind::Planar,
            "floating" => Kind::Floating,
            _ => {
                let kinds = "revolute, continuous, prismatic, fixed, planar or floating";
                return Err(
                    self.fault_in(node, format!("a joint is {kinds}, not `{}`", excerpt(written)))
                );
            }
        };
        let written_axis = self.numbers(child(node, "axis"), "xyz", Some([1.0, 0.0, 0.0]))?;
        let axis = Unit::try_new(written_axis.into(), 1e-12);
        let axis = axis.or(matches!(kind, Kind::Fixed | Kind::Floating).then(Vector3::x_axis));
        let limits = match written {
            "revolute" | "prismatic" => {
                let limit = Some(self.element(node, "limit")?);
                [self.number(limit, "lower", Some(0.0))?, self.number(limit, "upper", Some(0.0))?]
            }
            "fixed" => [0.0; 2],
            _ => [f64::NEG_INFINITY, f64::INFINITY],
        };
        if limits[0] > limits[1] {
            return Err(
                self.fault_in(limit.unwrap_or(node), "the lower limit is above the upper one")
            );
        }
        let written_limits = match limit {
            None => None,
            Some(_) if matches!(kind, Kind::Revolute | Kind::Prismatic) => Some(limits),
            // They mean nothing to URDF here, so a faulty one is no error.
            Some(_) => Some(
                ["lower", "upper"].map(|end| self.number(limit, end, Some(0.0)).unwrap_or(0.0)),
            ),
        };
        let follow = |it| -> Result<_> {
            Ok((
                self.reference(it, joints)?,
                self.number(mimic, "multiplier", Some(1.0))?,
                self.number(mimic, "offset", Some(0.0))?,
            ))
        };
        Ok(Joint {
            name: self.attribute(node, "name")?.into(),
            kind,
            parent: self.reference(self.element(node, "parent")?, links)?,
            child: self.reference(self.element(node, "child")?, links)?,
            origin: self.origin(node)?,
            axis: axis.ok_or_else(|| {
                self.fault_in(child(node, "axis").unwrap_or(node), "this axis has no direction")
            })?,
            limits,
            velocity: self.number(limit, "velocity", Some(0.0))?,
            effort: self.number(limit, "effort", Some(0.0))?,
            mimic: mimic
                .filter(|&it| {
                    matches!(kind, Kind::Revolute | Kind::Prismatic)
                        && self.reference(it, joints).is_ok()
                })
                .map(follow)
                .transpose()?,
            axis_length: Vector3::from(written_axis).norm(),
            written_limits,
        })
    }

    fn link(&self, node: Node<'_, '_>) -> Result<Link> {
        let mut link = Link { name: self.attribute(node, "name")?.into(), ..Link::default() };
        if let Some(inertial) = child(node, "inertial") {
            let part = |name| self.number(child(inertial, "inertia"), name, Some(0.0));
            let [xx, xy, xz, yy, yz, zz] = [
                part("ixx")?,
                part("ixy")?,
                part("ixz")?,
                part("iyy")?,
                part("iyz")?,
                part("izz")?,
            ];
            let (origin, inertia) =
                (self.origin(inertial)?, Matrix3::new(xx, xy, xz, xy, yy, yz, xz, yz, zz));
            let turn = origin.rotation.to_rotation_matrix();
            (link.center, link.inertia) =
                (origin.translation.vector.into(), turn * inertia * turn.transpose());
            link.mass = self.number(child(inertial, "mass"), "value", None)?;
        }
        Ok(link)
    }

    fn material(&self, material: Node<'_, '_>) -> Result<Material> {
        let color = child(material, "color")
            .map(|it| self.numbers(Some(it), "rgba", Some([1.0; 4])))
            .transpose()?;
        let texture =
            child(material, "texture").and_then(|it| it.attribute("filename")).map(String::from);
        Ok(Material {
            color: color.map(|color| color.map(|part| part.clamp(0.0, 1.0) as f32)),
            texture,
        })
    }

    fn shape(&self, node: Node<'_, '_>, materials: &HashMap<&str, Node<'_, '_>>) -> Result<Shape> {
        let element = self.element(node, "geometry")?.first_element_child();
        let (geometry, scale) = match element.map(|element| (element, element.tag_name().name())) {
            Some((_, "box")) => (Geometry::Box, self.numbers(element, "size", None)?),
            Some((_, "sphere")) => (Geometry::Sphere, [self.number(element, "radius", None)?; 3]),
            Some((_, "cylinder")) => {
                let radius = self.number(element, "radius", None)?;
                (Geometry::Cylinder, [radius, radius, self.number(element, "length", None)?])
            }
            Some((mesh, "mesh")) => {
                let scale = self
                    .number(element, "scale", Some(1.0))
                    .map(|it| [it; 3])
                    .or_else(|_| self.numbers(element, "scale", None));
                (Geometry::File(self.attribute(mesh, "filename")?.trim().into()), scale?)
            }
            other => (Geometry::Unknown(other.map_or("", |it| it.1).into()), [1.0; 3]),
        };
        let material = child(node, "material");
        let material = material
            .filter(|it| it.first_element_child().is_some())
            .or_else(|| materials.get(material?.attribute("name")?).copied());
        let material = material.map(|it| self.material(it)).transpose()?.unwrap_or_default();
        Ok(Shape {
            geometry,
            scale,
            origin: self.origin(node)?,
            material,
            is_visual: node.has_tag_name("visual"),
        })
    }

    /// The links, each after its parent.
    fn tree_order(
        &self,
        links: &Named<'_, '_>,
        named_joints: &Named<'_, '_>,
        joints: &[Joint],
    ) -> Result<Vec<usize>> {
        let name = |link: usize| excerpt(links.nodes[link].attribute("name").unwrap_or_default());
        let (mut above, mut below) =
            (vec![None; links.nodes.len()], vec![Vec::new(); links.nodes.len()]);
        for (joint, &node) in joints.iter().zip(&named_joints.nodes) {
            if above[joint.child].replace((joint.parent, node)).is_some() {
                return Err(self.fault_in(
                    node,
                    format!(
                        "link `{}` is the child of two joints, which makes a cycle",
                        name(joint.child)
                    ),
                ));
            }
            below[joint.parent].push(joint.child);
        }
        let mut pending = Vec::from_iter((0..above.len()).filter(|&link| above[link].is_none()));
        if let [first, second, ..] = pending[..] {
            let message = format!(
                "there are two roots, `{}` and `{}`; a joint must join them",
                name(first),
                name(second)
            );
            return Err(self.fault_in(links.nodes[second], message));
        }
        let mut order = Vec::new();
        while let Some(link) = pending.pop() {
            order.push(link);
            above[link] = None;
            pending.extend(below[link].iter().rev());
        }
        match std::iter::successors(above.iter().flatten().next().copied(), |it| above[it.0])
            .nth(above.len())
        {
            Some((link, node)) => Err(self
                .fault_in(node, format!("the joints make a cycle through link `{}`", name(link)))),
            None => Ok(order),
        }
    }
}

impl Robot {
    pub(super) fn parse(text: &Text, environment: Environment<'_>) -> Result<Robot> {
        const LONGEST_MIMICRY: usize = 100;
        let mut buffer = String::new();
        let document = text.xml(&mut buffer)?;
        let root = document.root_element();
        if !root.has_tag_name("robot") {
            return Err(text.fault_in(
                root,
                format!("URDF starts with <robot>, not <{}>", excerpt(root.tag_name().name())),
            ));
        }
        if let Some(order) =
            root.descendants().find(|node| node.tag_name().name().starts_with("xacro."))
        {
            return Err(text.fault_in(order, "this is for xacro, so the file must end in .xacro"));
        }
        text.element(root, "link")?;
        let (named_links, named_joints) = (text.named(root, "link")?, text.named(root, "joint")?);
        let mut joints = named_joints
            .nodes
            .iter()
            .map(|&it| text.joint(it, &named_links, &named_joints))
            .collect::<Result<Vec<_>>>()?;
        for (joint, &node) in joints.iter().zip(&named_joints.nodes) {
            let mut leaders = std::iter::successors(joint.mimic, |leader| joints[leader.0].mimic);
            if leaders.clone().nth(LONGEST_MIMICRY).is_some() {
                return Err(text.fault_in(node, "these mimic joints follow each other in a cycle"));
            } else if leaders
                .any(|leader| matches!(joints[leader.0].kind, Kind::Planar | Kind::Floating))
            {
                return Err(text.fault_in(node, "a joint cannot mimic a planar or floating one"));
            }
        }
        let order = text.tree_order(&named_links, &named_joints, &joints)?;
        let defined = root
            .descendants()
            .filter(|it| it.has_tag_name("material") && it.first_element_child().is_some());
        let materials =
            HashMap::from_iter(defined.filter_map(|it| Some((it.attribute("name")?, it))).rev());
        let (mut links, mut shapes, mut rank) = (Vec::new(), Vec::new(), vec![0; order.len()]);
        for (index, &written) in order.iter().enumerate() {
            let node = named_links.nodes[written];
            for part in children(node, "visual").chain(children(node, "collision")) {
                shapes.push((index, text.shape(part, &materials)?));
            }
            links.push(text.link(node)?);
            rank[written] = index;
        }
        for (index, joint) in joints.iter_mut().enumerate() {
            (joint.parent, joint.child) = (rank[joint.parent], rank[joint.child]);
            links[joint.child].joint = Some(index);
        }
        let mut loader = MeshLoader::new(&text.path, environment, shapes.iter().map(|it| &it.1));
        for (index, shape) in shapes {
            let link = &mut links[index];
            let meshes = loader.meshes(&link.name, &shape);
            if shape.is_visual {
                let start = link.visual_meshes.len();
                link.visual_meshes.extend(meshes);
                link.visuals.push(Visual { shape, meshes: start..link.visual_meshes.len() });
            } else {
                link.collision_meshes.extend(meshes);
            }
        }
        // Makers ship such files, and ROS takes them.
        for mimic in named_joints.nodes.iter().filter_map(|&joint| child(joint, "mimic")) {
            loader.warnings.extend(
                text.reference(mimic, &named_joints)
                    .err()
                    .map(|it| format!("{it}, so this joint moves alone")),
            );
        }
        // A file that is named but not shown is the robot's all the same.
        for node in root.descendants() {
            let names_file = node.has_tag_name("mesh") || node.has_tag_name("texture");
            if names_file && let Some(name) = node.attribute("filename") {
                loader.note(name);
            }
        }
        let inputs = loader.inputs;
        inputs.add(&text.path);
        if Text::is_xacro(&text.path) {
            inputs.add_includes_of(&text.path);
        }
        let name = root.attribute("name").unwrap_or("robot").into();
        Ok(Robot { name, links, joints, images: loader.images, warnings: loader.warnings, inputs })
    }
}
