//! A robot as the data that `builder.l` takes, in millimetres, degrees and grams.

use std::collections::HashMap;

use eus_reader::nalgebra::{Isometry3, Point3};

use super::config::{Config, Mount};
use super::data::Datum;
use super::robot::{Joint, Kind, Link, Robot};
use crate::Mesh;

pub(super) const BUILDER: &str = include_str!("builder.l");

pub(super) const MILLIMETRES: f64 = 1e3;
pub(super) const GRAMS: f64 = 1e3;

pub(super) fn exact(numbers: &[f64]) -> Datum {
    Datum::Floats(numbers.into(), None)
}

/// The position, and the rows of the rotation.
pub(super) fn pose(pose: &Isometry3<f64>) -> Datum {
    [
        exact((pose.translation.vector * MILLIMETRES).as_slice()),
        exact(pose.rotation.to_rotation_matrix().matrix().transpose().as_slice()),
    ]
    .into()
}

fn scaled(numbers: impl Iterator<Item = f32>, scale: f64, decimals: usize) -> Datum {
    Datum::Floats(numbers.map(|it| f64::from(it) * scale).collect(), Some(decimals))
}

fn visual_mesh(mesh: &Mesh) -> Datum {
    let places = mesh.vertices.iter().filter(|_| mesh.texture.is_some()).flat_map(|it| it.uv);
    Datum::from([
        scaled(mesh.color.into_iter(), 1.0, 4),
        mesh.texture.map_or(Datum::NIL, Datum::from),
        scaled(mesh.vertices.iter().flat_map(|it| it.position), MILLIMETRES, 3),
        scaled(mesh.vertices.iter().flat_map(|it| it.normal), 1.0, 2),
        scaled(places, 1.0, 4),
    ])
}

/// Each corner once, and the indices of all triangles.
fn collision_mesh(meshes: &[Mesh]) -> Datum {
    let (mut known, mut corners) = (hashbrown::HashMap::new(), Vec::new());
    let indices = Vec::from_iter(meshes.iter().flat_map(|mesh| &mesh.vertices).map(|vertex| {
        *known.entry(vertex.position.map(f32::to_bits)).or_insert_with(|| {
            corners.extend(vertex.position);
            corners.len() as i64 / 3 - 1
        })
    }));
    if indices.is_empty() {
        Datum::NIL
    } else {
        [scaled(corners.into_iter(), MILLIMETRES, 3), Datum::Integers(indices)].into()
    }
}

fn link(link: &Link) -> Datum {
    let corners = || {
        link.visual_meshes
            .iter()
            .flat_map(|mesh| &mesh.vertices)
            .map(|it| Point3::from(it.position))
    };
    let ends = [
        corners().reduce(|one, other| one.inf(&other)),
        corners().reduce(|one, other| one.sup(&other)),
    ];
    Datum::from([
        link.name.as_str().into(),
        Datum::Float(link.mass * GRAMS),
        exact((link.center.coords * MILLIMETRES).as_slice()),
        exact((link.inertia * GRAMS * MILLIMETRES.powi(2)).as_slice()),
        ends.into_iter().flatten().map(|end| scaled(end.iter().copied(), MILLIMETRES, 3)).collect(),
        link.visual_meshes.iter().map(visual_mesh).collect(),
        collision_mesh(&link.collision_meshes),
    ])
}

fn unit(joint: &Joint) -> f64 {
    if joint.kind == Kind::Prismatic { MILLIMETRES } else { 1f64.to_degrees() }
}

fn joint(own: &Joint, followers: Option<Vec<Datum>>) -> Datum {
    let kind = match own.kind {
        Kind::Fixed | Kind::Revolute => "turns",
        Kind::Prismatic => "slides",
        Kind::Planar => "planar",
        Kind::Floating => "floating",
    };
    let finite = |number: f64| if number.abs() < 1e30 { Datum::Float(number) } else { Datum::NIL };
    // Files have 0 where nobody has measured, which would stop inverse kinematics.
    let positive = |number: f64| if number > 0.0 { finite(number) } else { Datum::NIL };
    Datum::from([
        own.name.as_str().into(),
        kind.into(),
        own.parent.into(),
        own.child.into(),
        pose(&own.origin),
        exact(own.axis.as_slice()),
        own.limits.map(|limit| finite(limit * unit(own))).into(),
        [positive(own.velocity), positive(own.effort)].into(),
        Datum::List(followers.unwrap_or_default()),
    ])
}

fn mount(mount: &Mount) -> Datum {
    [mount.name.as_str().into(), mount.link.into(), pose(&mount.origin)].into()
}

pub(super) fn of(robot: &Robot, config: Option<&Config>) -> Datum {
    let (none, mut followers) = (Config::default(), HashMap::<_, Vec<_>>::new());
    let Config { limbs, poses, sensors } = config.unwrap_or(&none);
    for (index, own) in robot.joints.iter().enumerate() {
        if let Some((leader, multiplier, offset)) = own.mimic {
            let numbers =
                [multiplier * unit(own) / unit(&robot.joints[leader]), offset * unit(own)]
                    .map(Datum::Float);
            followers
                .entry(leader)
                .or_default()
                .push([index.into()].into_iter().chain(numbers).collect());
        }
    }
    let is_free = |&index: &usize| {
        robot.joints[index].kind != Kind::Fixed && robot.joints[index].mimic.is_none()
    };
    let listed: Vec<usize> = match limbs.is_empty() {
        true => (0..robot.joints.len()).filter(is_free).collect(),
        false => limbs.iter().flat_map(|limb| &limb.joints).map(|it| it.0).collect(),
    };
    let named =
        |(index, name): &(usize, String)| Datum::from([(*index).into(), name.as_str().into()]);
    Datum::from([
        robot.name.as_str().into(),
        robot.links.iter().map(link).collect(),
        robot
            .joints
            .iter()
            .enumerate()
            .map(|(index, own)| joint(own, followers.remove(&index)))
            .collect(),
        listed.into_iter().map(Datum::from).collect(),
        limbs
            .iter()
            .map(|limb| Datum::from([mount(&limb.end), limb.joints.iter().map(named).collect()]))
            .collect(),
        poses
            .iter()
            .map(|(name, angles)| Datum::from([name.as_str().into(), exact(angles)]))
            .collect(),
        sensors
            .iter()
            .map(|(place, kind, id)| {
                Datum::from([mount(place), kind.as_str().into(), Datum::Integer(*id as i128)])
            })
            .collect(),
        robot.images.iter().cloned().map(Datum::Pixels).collect(),
    ])
}
