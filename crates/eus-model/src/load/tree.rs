//! Building the tree of links, which follows `:assoc`.

use std::collections::HashSet;
use std::ops::Range;

use eus_reader::nalgebra::{Isometry3, Matrix3, Vector3};

use super::joints::{self, LispJoint};
use super::shapes::{METRES_PER_MILLIMETRE, Meshes, Pose, Shape, mirror, rigid};
use crate::model::legible;
use crate::{Error, Frame, Link, Model, Result, Texture};

const KILOGRAMS_PER_GRAM: f64 = 1e-3;

/// The weight, the centroid and the inertia, in grams and millimetres.
type Mass = (f64, Option<Vector3<f64>>, Option<Matrix3<f64>>);
/// What `describe-model` gives for a node. [`Node`] names the parts.
type DescribedNode = (String, usize, Pose, Option<Mass>, Vec<Shape>);
/// The name, the node that it moves with, and the pose.
type DescribedFrame = (String, usize, Pose);
/// The name, the nodes, the joints and the frames. Node 0 is the root.
pub(super) type Description =
    (String, Vec<DescribedNode>, Vec<joints::Described>, Vec<DescribedFrame>);

/// What becomes a link.
struct Node {
    name: String,
    parent: usize,
    pose: Pose,
    mass: Option<Mass>,
    shapes: Vec<Shape>,
}

impl From<DescribedNode> for Node {
    fn from((name, parent, pose, mass, shapes): DescribedNode) -> Node {
        Node { name, parent, pose, mass, shapes }
    }
}

/// One of EusLisp's joints, with the model's joints that stand for it.
struct Chain {
    source: LispJoint,
    joints: Range<usize>,
}

#[derive(Default)]
struct Names(HashSet<String>);

impl Names {
    fn unique(&mut self, wanted: &str, kind: &str) -> String {
        let wanted = legible(if wanted.trim().is_empty() { kind } else { wanted });
        let mut name = wanted.clone();
        for number in 2.. {
            if self.0.insert(name.clone()) {
                break;
            }
            name = format!("{wanted}-{number}");
        }
        name
    }
}

struct Builder {
    model: Model,
    link_names: Names,
    joint_names: Names,
    chains: Vec<Chain>,
}

pub(super) fn assemble(description: Description, textures: Vec<Texture>) -> Result<Model> {
    let (name, nodes, joints, frames) = description;
    let nodes = Vec::from_iter(nodes.into_iter().map(Node::from));
    let mut builder = Builder::new(&name, textures);
    for joint in joints {
        builder.add_joint(joint.into(), &nodes)?;
    }
    let poses = nodes.iter().map(|node| rigid(&node.pose)).collect::<Result<Vec<_>>>()?;
    let mut link_of = vec![0; nodes.len()];
    for index in parents_first(&nodes)? {
        let node = &nodes[index];
        let name = builder.link_names.unique(&node.name, "link");
        let parent = if index == 0 { None } else { Some(link_of[node.parent]) };
        let to_parent = poses[node.parent].inverse();
        let mut link = Link::bare(name, parent, to_parent * poses[index]);
        builder.attach_joints(&mut link, index, to_parent)?;
        builder.set_mass(&mut link, node);
        link.meshes = Meshes::of(&node.shapes, poses[index])?;
        link_of[index] = builder.model.links.len();
        builder.model.links.push(link);
    }
    for (name, node, pose) in frames {
        let name = builder.link_names.unique(&name, "frame");
        let origin = poses[node].inverse() * rigid(&pose)?;
        builder.model.frames.push(Frame { name, link: link_of[node], origin });
    }
    builder.model.connect_joints();
    Ok(builder.model)
}

impl Builder {
    fn new(name: &str, textures: Vec<Texture>) -> Builder {
        let model = Model {
            name: legible(name),
            links: Vec::new(),
            joints: Vec::new(),
            frames: Vec::new(),
            textures,
            warnings: Vec::new(),
            origin: Default::default(),
        };
        Builder {
            model,
            link_names: Names::default(),
            joint_names: Names::default(),
            chains: Vec::new(),
        }
    }

    fn add_joint(&mut self, source: LispJoint, nodes: &[Node]) -> Result<()> {
        let name = if source.name.is_empty() {
            format!("{}-joint", nodes[source.node].name)
        } else {
            legible(&source.name)
        };
        let start = self.model.joints.len();
        for mut joint in source.chain(name.trim_start_matches('-'), &mut self.model.warnings)? {
            joint.name = self.joint_names.unique(&joint.name, "joint");
            self.model.joints.push(joint);
        }
        self.chains.push(Chain { source, joints: start..self.model.joints.len() });
        Ok(())
    }

    /// The last joint of the node's last chain moves `link`. Each other one gets an empty link.
    fn attach_joints(
        &mut self,
        link: &mut Link,
        node: usize,
        to_parent: Isometry3<f64>,
    ) -> Result<()> {
        let Model { links, joints, warnings, .. } = &mut self.model;
        let first_parent = link.parent;
        let present_origin = link.origin;
        let mut chains = self.chains.iter().filter(|chain| chain.source.node == node).peekable();
        while let Some(chain) = chains.next() {
            link.parent = first_parent;
            link.origin = if chain.source.is_wheel() {
                present_origin
            } else {
                to_parent * rigid(&chain.source.zero_pose)?
            };
            let mut others = chain.joints.clone();
            if chains.peek().is_none() {
                link.joint = others.next_back();
            } else {
                warnings.push(format!(
                    "joint `{}`: a later joint also sets `{}`, so it moves nothing",
                    joints[chain.joints.start].name, link.name
                ));
            }
            for joint in others {
                let name = self.link_names.unique(&format!("{}-link", joints[joint].name), "link");
                let empty = Link::bare(name, link.parent, link.origin);
                links.push(Link { joint: Some(joint), ..empty });
                link.parent = Some(links.len() - 1);
                link.origin = Isometry3::identity();
            }
        }
        Ok(())
    }

    fn set_mass(&mut self, link: &mut Link, node: &Node) {
        let Some((weight, centroid, inertia)) = node.mass else { return };
        let mirror = mirror(&node.pose);
        let center = mirror * centroid.unwrap_or_default() * METRES_PER_MILLIMETRE;
        let inertia = mirror * inertia.unwrap_or_default() * mirror;
        let inertia = inertia * KILOGRAMS_PER_GRAM * METRES_PER_MILLIMETRE.powi(2);
        let mut warn = |what: &str| {
            let warning =
                format!("link `{}`: its {what} is not finite, and becomes zero", link.name);
            self.model.warnings.push(warning);
        };
        if weight.is_finite() {
            link.mass = weight * KILOGRAMS_PER_GRAM;
        } else {
            warn("weight");
        }
        if inertia.iter().chain(&center).all(|number| number.is_finite()) {
            link.center_of_mass = center.into();
            link.inertia = inertia;
        } else {
            warn("centre of mass or inertia");
        }
    }
}

fn parents_first(nodes: &[Node]) -> Result<Vec<usize>> {
    let mut children = vec![Vec::new(); nodes.len()];
    for (index, node) in nodes.iter().enumerate().skip(1) {
        children[node.parent].push(index);
    }
    let mut order = Vec::new();
    let mut pending = vec![0];
    while let Some(next) = pending.pop() {
        order.push(next);
        pending.extend(children[next].iter().rev());
    }
    if order.len() != nodes.len() {
        return Err(Error::BadModel("its links are attached in a circle".into()));
    }
    Ok(order)
}
