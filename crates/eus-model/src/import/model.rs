//! A URDF robot as a [`Model`].

use std::collections::HashSet;

use eus_reader::nalgebra::{Isometry3, Unit, UnitQuaternion, Vector3};

use super::robot::{self, Kind, Robot};
use crate::JointKind::{Prismatic, Revolute};
use crate::model::{Origin, legible};
use crate::{Joint, JointKind, Link, Model, Texture};

/// The joints of one degree of freedom that stand for it, with the ends of their names.
fn chain(joint: &robot::Joint) -> Vec<(JointKind, Vector3<f64>, &'static str)> {
    let (x, y, z, axis) = (Vector3::x(), Vector3::y(), Vector3::z(), *joint.axis);
    let tilt = UnitQuaternion::rotation_between(&z, &axis).unwrap_or_default();
    match joint.kind {
        Kind::Fixed => Vec::new(),
        Kind::Revolute => vec![(Revolute, axis, "")],
        Kind::Prismatic => vec![(Prismatic, axis, "")],
        Kind::Planar => {
            vec![
                (Prismatic, tilt * x, "-x"),
                (Prismatic, axis.cross(&(tilt * x)), "-y"),
                (Revolute, axis, "-yaw"),
            ]
        }
        Kind::Floating => {
            vec![
                (Prismatic, x, "-x"),
                (Prismatic, y, "-y"),
                (Prismatic, z, "-z"),
                (Revolute, x, "-roll"),
                (Revolute, y, "-pitch"),
                (Revolute, z, "-yaw"),
            ]
        }
    }
}

fn rest_position(joints: &[robot::Joint], index: usize) -> f64 {
    joints[index].mimic.map_or(0.0, |(leader, multiplier, offset)| {
        multiplier * rest_position(joints, leader) + offset
    })
}

pub(super) fn assemble(robot: Robot) -> Model {
    let Robot { name, links: own_links, joints: own_joints, images, mut warnings, inputs } = robot;
    let mut taken: HashSet<_> = own_links
        .iter()
        .map(|it| it.name.clone())
        .chain(own_joints.iter().map(|it| it.name.clone()))
        .collect();
    let mut fresh = |name: String| {
        (0..)
            .map(|count| name.clone() + &"_".repeat(count))
            .find(|it| taken.insert(it.clone()))
            .unwrap_or(name)
    };
    let (mut joints, mut chains) = (Vec::new(), Vec::new());
    for (index, own) in own_joints.iter().enumerate() {
        let (start, position) = (joints.len(), rest_position(&own_joints, index));
        joints.extend(chain(own).into_iter().map(|(kind, axis, ending)| {
            let name = legible(&if ending.is_empty() {
                own.name.clone()
            } else {
                fresh(format!("{}{ending}", own.name))
            });
            let (axis, limits) = (Unit::new_normalize(axis), own.limits);
            Joint {
                name,
                link: 0,
                kind,
                axis,
                limits,
                position,
                max_velocity: own.velocity,
                max_effort: own.effort,
            }
        }));
        chains.push(start..joints.len());
        warnings.extend(own.mimic.map(|_| {
            format!("joint `{}`: it mimics another, but here it moves alone", legible(&own.name))
        }));
    }
    let (mut links, mut index_of) = (Vec::new(), Vec::new());
    for own in own_links {
        let (mut parent, mut origin, mut movers) =
            own.joint.map_or((None, Isometry3::identity(), 0..0), |joint| {
                (
                    Some(index_of[own_joints[joint].parent]),
                    own_joints[joint].origin,
                    chains[joint].clone(),
                )
            });
        let joint = movers.next_back();
        for helper in movers {
            links.push(Link {
                joint: Some(helper),
                ..Link::bare(fresh(format!("{}-link", joints[helper].name)), parent, origin)
            });
            (parent, origin) = (Some(links.len() - 1), Isometry3::identity());
        }
        index_of.push(links.len());
        let (name, mass, inertia) = (legible(&own.name), own.mass, own.inertia);
        links.push(Link {
            name,
            parent,
            origin,
            joint,
            mass,
            center_of_mass: own.center,
            inertia,
            meshes: own.visual_meshes,
        });
    }
    links.iter().enumerate().for_each(|(index, link)| {
        link.joint.into_iter().for_each(|joint| joints[joint].link = index)
    });
    let textures = images
        .into_iter()
        .map(|pixels| Texture { png: crate::scene::Image { id: 0, pixels }.png() })
        .collect();
    Model {
        name: legible(&name),
        links,
        joints,
        frames: Vec::new(),
        textures,
        warnings,
        origin: Origin(inputs),
    }
}
