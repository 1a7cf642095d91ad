//! Building the tree of links, which follows `:assoc`.

use std::collections::HashSet;

use eus_reader::nalgebra::{Isometry3, Matrix3, Vector3};

use super::joints;
use super::shapes::{METRES_PER_MILLIMETRE, Meshes, Pose, Shape, mirror, rigid};
use crate::model::legible;
use crate::{Error, Frame, Joint, Link, Model, Result, Texture};

const KILOGRAMS_PER_GRAM: f64 = 1e-3;

/// The weight, the centroid and the inertia, in grams and millimetres.
type Mass = (f64, Option<Vector3<f64>>, Option<Matrix3<f64>>);
/// The name, the parent node, the present pose, the mass and the shapes. Node 0 is the root.
type Node = (String, usize, Pose, Option<Mass>, Vec<Shape>);
/// The name, the nodes, the joints, and each frame's name, node and pose.
pub(super) type Description =
    (String, Vec<Node>, Vec<joints::Described>, Vec<(String, usize, Pose)>);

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

pub(super) fn assemble(
    (name, nodes, described, frames): Description,
    textures: Vec<Texture>,
) -> Result<Model> {
    let (links, joints, warnings) = Default::default();
    let mut model = Model {
        name: legible(&name),
        links,
        joints,
        frames: Vec::new(),
        textures,
        warnings,
        origin: Default::default(),
    };
    let (mut link_names, mut joint_names) = (Names::default(), Names::default());
    let mut chains = Vec::new();
    for joint in &described {
        let name = if joint.0.is_empty() {
            format!("{}-joint", nodes[joint.1].0)
        } else {
            legible(&joint.0)
        };
        let chain = joints::chain(joint, name.trim_start_matches('-'), &mut model.warnings)?;
        chains.push(model.joints.len()..model.joints.len() + chain.len());
        model.joints.extend(
            chain
                .into_iter()
                .map(|joint| Joint { name: joint_names.unique(&joint.name, "joint"), ..joint }),
        );
    }
    let poses = nodes.iter().map(|node| rigid(&node.2)).collect::<Result<Vec<_>>>()?;
    let mut link_of = vec![0; nodes.len()];
    for index in parents_first(&nodes)? {
        let (name, parent, pose, mass, shapes) = &nodes[index];
        let (from_world, parent) =
            (poses[*parent].inverse(), (index > 0).then(|| link_of[*parent]));
        let mut link =
            Link::bare(link_names.unique(name, "link"), parent, from_world * poses[index]);
        let movers: Vec<_> =
            described.iter().zip(&chains).filter(|(joint, _)| joint.1 == index).collect();
        for (rank, &(joint, chain)) in movers.iter().enumerate() {
            let is_wheel = joint.3.0 == "wheel";
            let (mut parent, mut origin) =
                (parent, from_world * if is_wheel { poses[index] } else { rigid(&joint.2)? });
            let is_overridden = rank + 1 < movers.len();
            if is_overridden {
                let names = (&model.joints[chain.start].name, &link.name);
                model.warnings.push(format!(
                    "joint `{}`: a later joint also sets `{}`, so it moves nothing",
                    names.0, names.1
                ));
            }
            for simple in chain.clone().take(chain.len() - usize::from(!is_overridden)) {
                let name =
                    link_names.unique(&format!("{}-link", model.joints[simple].name), "link");
                model.links.push(Link { joint: Some(simple), ..Link::bare(name, parent, origin) });
                (parent, origin) = (Some(model.links.len() - 1), Isometry3::identity());
            }
            link = Link { parent, origin, joint: Some(chain.end - 1), ..link };
        }
        if let Some((weight, centroid, inertia)) = mass {
            link.mass = weight * KILOGRAMS_PER_GRAM;
            link.center_of_mass =
                (mirror(pose) * centroid.unwrap_or_default() * METRES_PER_MILLIMETRE).into();
            link.inertia = mirror(pose)
                * inertia.unwrap_or_default()
                * mirror(pose)
                * KILOGRAMS_PER_GRAM
                * METRES_PER_MILLIMETRE.powi(2);
        }
        if !link.mass.is_finite() {
            model
                .warnings
                .push(format!("link `{}`: its weight is not finite, and becomes zero", link.name));
            link.mass = 0.0;
        }
        if !link.inertia.iter().chain(&link.center_of_mass.coords).all(|number| number.is_finite())
        {
            model.warnings.push(format!(
                "link `{}`: its centre of mass or inertia is not finite, and becomes zero",
                link.name
            ));
            (link.center_of_mass, link.inertia) = Default::default();
        }
        link.meshes = Meshes::of(shapes, poses[index])?;
        link_of[index] = model.links.len();
        model.links.push(link);
    }
    for (index, link) in model.links.iter().enumerate() {
        link.joint.into_iter().for_each(|joint| model.joints[joint].link = index);
    }
    for (name, node, pose) in &frames {
        let origin = poses[*node].inverse() * rigid(pose)?;
        model.frames.push(Frame {
            name: link_names.unique(name, "frame"),
            link: link_of[*node],
            origin,
        });
    }
    Ok(model)
}

fn parents_first(nodes: &[Node]) -> Result<Vec<usize>> {
    let mut children = vec![Vec::new(); nodes.len()];
    nodes.iter().enumerate().skip(1).for_each(|(index, node)| children[node.1].push(index));
    let (mut order, mut pending) = (Vec::new(), vec![0]);
    while let Some(next) = pending.pop() {
        order.push(next);
        pending.extend(children[next].iter().rev());
    }
    if order.len() == nodes.len() {
        Ok(order)
    } else {
        Err(Error::BadModel("its links are attached in a circle".into()))
    }
}
