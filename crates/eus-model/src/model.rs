//! The data of a model, in metres, radians and kilograms.

use eus_reader::nalgebra::{Isometry3, Matrix3, Point3, Unit, Vector3};

use crate::Inputs;

/// A number beyond this stands for infinity, which EusLisp and URDF files write as a large float.
pub(crate) const HUGE: f64 = 1e30;

/// A robot, object or scene.
#[derive(Clone, Debug, PartialEq)]
pub struct Model {
    pub(crate) name: String,
    pub(crate) links: Vec<Link>,
    pub(crate) joints: Vec<Joint>,
    pub(crate) frames: Vec<Frame>,
    pub(crate) textures: Vec<Texture>,
    pub(crate) warnings: Vec<String>,
    pub(crate) origin: Origin,
}

/// The files that a model came from. Equal models may come from different ones.
#[derive(Clone, Debug, Default)]
pub(crate) struct Origin(pub(crate) Inputs);

impl PartialEq for Origin {
    fn eq(&self, _: &Origin) -> bool {
        true
    }
}

impl Model {
    /// The files that it was read from, which [`save`](Self::save) leaves alone.
    /// A model [from an object](Self::from_object) starts with none.
    pub fn inputs(&self) -> &Inputs {
        &self.origin.0
    }

    /// Its name.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The links, each after its parent. The first is the model's own frame.
    pub fn links(&self) -> &[Link] {
        &self.links
    }

    /// The joints, in the order of `:angle-vector`.
    pub fn joints(&self) -> &[Joint] {
        &self.joints
    }

    /// The named frames, such as end effectors, handles and sensors.
    pub fn frames(&self) -> &[Frame] {
        &self.frames
    }

    /// The images that meshes refer to.
    pub fn textures(&self) -> &[Texture] {
        &self.textures
    }

    /// What the model has that these data cannot hold.
    pub fn warnings(&self) -> &[String] {
        &self.warnings
    }

    /// The frame of this name.
    pub fn frame(&self, name: &str) -> Option<&Frame> {
        self.frames.iter().find(|frame| frame.name == name)
    }

    /// The frame of the link of this name.
    pub fn link_frame(&self, name: &str) -> Option<Frame> {
        let link = self.links.iter().position(|link| link.name == name)?;
        Some(Frame { name: name.into(), link, origin: Isometry3::identity() })
    }

    /// The present position of each joint.
    pub fn positions(&self) -> Vec<f64> {
        self.joints.iter().map(|joint| joint.position).collect()
    }

    /// Sets each joint's link, from the links' joints.
    pub(crate) fn connect_joints(&mut self) {
        for (index, link) in self.links.iter().enumerate() {
            if let Some(joint) = link.joint {
                self.joints[joint].link = index;
            }
        }
    }

    /// The sum of the masses of the links.
    pub fn mass(&self) -> f64 {
        self.links.iter().map(|link| link.mass).sum()
    }
}

/// A rigid part.
#[derive(Clone, Debug, PartialEq)]
pub struct Link {
    pub(crate) name: String,
    pub(crate) parent: Option<usize>,
    pub(crate) origin: Isometry3<f64>,
    pub(crate) joint: Option<usize>,
    pub(crate) mass: f64,
    pub(crate) center_of_mass: Point3<f64>,
    pub(crate) inertia: Matrix3<f64>,
    pub(crate) meshes: Vec<Mesh>,
}

impl Link {
    /// A name that no other link or frame has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The index of the link that it moves with.
    pub fn parent(&self) -> Option<usize> {
        self.parent
    }

    /// Its pose in the parent's frame, with its joint at zero.
    pub fn origin(&self) -> Isometry3<f64> {
        self.origin
    }

    /// The index of the joint that moves it, unless it is fixed to its parent.
    pub fn joint(&self) -> Option<usize> {
        self.joint
    }

    /// Its mass.
    pub fn mass(&self) -> f64 {
        self.mass
    }

    /// The centre of mass, in its own frame.
    pub fn center_of_mass(&self) -> Point3<f64> {
        self.center_of_mass
    }

    /// The inertia about the centre of mass, along its own axes. It may be zero.
    pub fn inertia(&self) -> Matrix3<f64> {
        self.inertia
    }

    /// Its shape: one mesh for each colour and texture.
    pub fn meshes(&self) -> &[Mesh] {
        &self.meshes
    }

    pub(crate) fn bare(name: String, parent: Option<usize>, origin: Isometry3<f64>) -> Link {
        Link {
            name,
            parent,
            origin,
            joint: None,
            mass: 0.0,
            center_of_mass: Point3::origin(),
            inertia: Matrix3::zeros(),
            meshes: Vec::new(),
        }
    }
}

/// How a joint moves.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum JointKind {
    /// It turns about its axis, in radians.
    Revolute,
    /// It slides along its axis, in metres.
    Prismatic,
}

/// One degree of freedom.
#[derive(Clone, Debug, PartialEq)]
pub struct Joint {
    pub(crate) name: String,
    pub(crate) link: usize,
    pub(crate) kind: JointKind,
    pub(crate) axis: Unit<Vector3<f64>>,
    pub(crate) limits: [f64; 2],
    pub(crate) position: f64,
    pub(crate) max_velocity: f64,
    pub(crate) max_effort: f64,
}

impl Joint {
    /// A name that no other joint has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The index of the link that it moves.
    pub fn link(&self) -> usize {
        self.link
    }

    /// How it moves.
    pub fn kind(&self) -> JointKind {
        self.kind
    }

    /// Its axis, in its link's frame.
    pub fn axis(&self) -> Unit<Vector3<f64>> {
        self.axis
    }

    /// The lowest and highest position. They may be infinite.
    pub fn limits(&self) -> [f64; 2] {
        self.limits
    }

    /// Its position when the model was loaded.
    pub fn position(&self) -> f64 {
        self.position
    }

    /// The highest speed.
    pub fn max_velocity(&self) -> f64 {
        self.max_velocity
    }

    /// The highest torque or force.
    pub fn max_effort(&self) -> f64 {
        self.max_effort
    }
}

/// A named pose on a link.
#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub(crate) name: String,
    pub(crate) link: usize,
    pub(crate) origin: Isometry3<f64>,
}

impl Frame {
    /// A name that no other link or frame has.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The index of its link.
    pub fn link(&self) -> usize {
        self.link
    }

    /// Its pose in the link's frame.
    pub fn origin(&self) -> Isometry3<f64> {
        self.origin
    }
}

/// Triangles of one material.
#[derive(Clone, Debug, PartialEq)]
pub struct Mesh {
    pub(crate) vertices: Vec<Vertex>,
    pub(crate) triangles: Vec<[u32; 3]>,
    pub(crate) color: [f32; 4],
    pub(crate) texture: Option<usize>,
}

impl Mesh {
    pub(crate) fn empty(color: [f32; 4], texture: Option<usize>) -> Mesh {
        Mesh { vertices: Vec::new(), triangles: Vec::new(), color, texture }
    }

    /// The corners.
    pub fn vertices(&self) -> &[Vertex] {
        &self.vertices
    }

    /// Indices of corners, anticlockwise from outside.
    pub fn triangles(&self) -> &[[u32; 3]] {
        &self.triangles
    }

    /// Red, green and blue in sRGB, and opacity, from 0 to 1. It tints the texture.
    pub fn color(&self) -> [f32; 4] {
        self.color
    }

    /// The index of its texture.
    pub fn texture(&self) -> Option<usize> {
        self.texture
    }
}

/// A corner, in its link's frame.
#[derive(Clone, Debug, PartialEq)]
pub struct Vertex {
    pub(crate) position: [f32; 3],
    pub(crate) normal: [f32; 3],
    pub(crate) uv: [f32; 2],
}

impl Vertex {
    /// Where it is.
    pub fn position(&self) -> [f32; 3] {
        self.position
    }

    /// The direction out of the surface, of length 1.
    pub fn normal(&self) -> [f32; 3] {
        self.normal
    }

    /// Its place in the texture, from the top left.
    pub fn uv(&self) -> [f32; 2] {
        self.uv
    }
}

/// An image.
#[derive(Clone, Debug, PartialEq)]
pub struct Texture {
    pub(crate) png: Vec<u8>,
}

impl Texture {
    /// It as a PNG file.
    pub fn png(&self) -> &[u8] {
        &self.png
    }
}

/// XML can hold no control characters.
pub(crate) fn legible(name: &str) -> String {
    let is_forbidden =
        |letter: char| letter.is_control() || matches!(letter, '\u{fffe}' | '\u{ffff}');
    name.replace(is_forbidden, "_")
}
