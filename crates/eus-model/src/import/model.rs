//! A URDF robot as a [`Model`].

use std::collections::HashSet;
use std::ops::Range;

use eus_reader::nalgebra::{Isometry3, Unit, UnitQuaternion, Vector3};

use super::mimics::rest_positions;
use super::robot::{self, Kind, Robot};
use crate::JointKind::{Prismatic, Revolute};
use crate::freedom::{Freedom, ROTATIONS, TRANSLATIONS};
use crate::model::{Origin, legible};
use crate::scene::Image;
use crate::{Joint, Link, Model, Texture};

/// The names of links and joints that are taken.
struct Names(HashSet<String>);

impl Names {
    fn of(robot: &Robot) -> Names {
        let links = robot.links.iter().map(|link| link.name.clone());
        let joints = robot.joints.iter().map(|joint| joint.name.clone());
        Names(links.chain(joints).collect())
    }

    fn unique(&mut self, mut name: String) -> String {
        while !self.0.insert(name.clone()) {
            name.push('_');
        }
        name
    }
}

fn freedoms(joint: &robot::Joint) -> Vec<Freedom> {
    let axis = *joint.axis;
    match joint.kind {
        Kind::Fixed => Vec::new(),
        Kind::Revolute => vec![Freedom { kind: Revolute, axis, suffix: "" }],
        Kind::Prismatic => vec![Freedom { kind: Prismatic, axis, suffix: "" }],
        Kind::Planar => {
            let tilt = UnitQuaternion::rotation_between(&Vector3::z(), &axis).unwrap_or_default();
            let x = tilt * Vector3::x();
            vec![
                Freedom { kind: Prismatic, axis: x, suffix: "-x" },
                Freedom { kind: Prismatic, axis: axis.cross(&x), suffix: "-y" },
                Freedom { kind: Revolute, axis, suffix: "-yaw" },
            ]
        }
        Kind::Floating => [TRANSLATIONS, ROTATIONS].concat(),
    }
}

/// Adds a joint for each degree of freedom, and gives the range of them for each URDF joint.
fn add_joints(model: &mut Model, joints: &[robot::Joint], names: &mut Names) -> Vec<Range<usize>> {
    let mut chains = Vec::new();
    for (joint, position) in joints.iter().zip(rest_positions(joints)) {
        let start = model.joints.len();
        for Freedom { kind, axis, suffix } in freedoms(joint) {
            let name = match suffix {
                "" => joint.name.clone(),
                _ => names.unique(format!("{}{suffix}", joint.name)),
            };
            model.joints.push(Joint {
                name: legible(&name),
                link: 0,
                kind,
                axis: Unit::new_normalize(axis),
                limits: joint.limits,
                position,
                max_velocity: joint.velocity,
                max_effort: joint.effort,
            });
        }
        chains.push(start..model.joints.len());
        if joint.mimic.is_some() {
            let name = legible(&joint.name);
            let warning = format!("joint `{name}`: it mimics another, but here it moves alone");
            model.warnings.push(warning);
        }
    }
    chains
}

pub(super) fn assemble(robot: Robot) -> Model {
    let mut names = Names::of(&robot);
    let texture = |pixels| Texture { png: Image { id: 0, pixels }.png() };
    let mut model = Model {
        name: legible(&robot.name),
        links: Vec::new(),
        joints: Vec::new(),
        frames: Vec::new(),
        textures: robot.images.into_iter().map(texture).collect(),
        warnings: robot.warnings,
        origin: Origin(robot.inputs),
    };
    let chains = add_joints(&mut model, &robot.joints, &mut names);
    // For each URDF link so far, its index in the model.
    let mut model_indices = Vec::new();
    for link in robot.links {
        let mut parent = None;
        let mut origin = Isometry3::identity();
        let mut chain = 0..0;
        if let Some(joint) = link.joint {
            parent = Some(model_indices[robot.joints[joint].parent]);
            origin = robot.joints[joint].origin;
            chain = chains[joint].clone();
        }
        // The last joint of a chain moves the link itself. Each one before gets an empty link.
        let last_joint = chain.next_back();
        for joint in chain {
            let name = names.unique(format!("{}-link", model.joints[joint].name));
            model.links.push(Link { joint: Some(joint), ..Link::bare(name, parent, origin) });
            parent = Some(model.links.len() - 1);
            origin = Isometry3::identity();
        }
        model_indices.push(model.links.len());
        model.links.push(Link {
            name: legible(&link.name),
            parent,
            origin,
            joint: last_joint,
            mass: link.mass,
            center_of_mass: link.center,
            inertia: link.inertia,
            meshes: link.visual_meshes,
        });
    }
    model.connect_joints();
    model
}
