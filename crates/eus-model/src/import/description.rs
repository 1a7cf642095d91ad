//! A robot as the data that `builder.l` takes, in millimetres, degrees and grams.

use eus_reader::nalgebra::{Isometry3, Point3};

use super::config::{Config, Limb, Member, Mount, Pose, Sensor};
use super::data::Datum;
use super::robot::{Joint, Kind, Link, Robot};
use crate::Mesh;
use crate::model::HUGE;

/// The methods of a robot that has nothing to show.
pub(super) const SHAPELESS_METHODS: &str = include_str!("shapeless.l");
pub(super) const BUILDER: &str = concat!(
    include_str!("builder.l"),
    "\n(defmethod urdf-shapeless-robot\n  ",
    include_str!("shapeless.l"),
    "  )\n"
);

/// In a metre.
pub(super) const MILLIMETRES: f64 = 1e3;
/// In a kilogram.
pub(super) const GRAMS: f64 = 1e3;

// How many decimals a file gets.
const POSITION_DECIMALS: usize = 3;
const NORMAL_DECIMALS: usize = 2;
const COLOR_DECIMALS: usize = 4;
const UV_DECIMALS: usize = 4;

pub(super) fn exact(numbers: &[f64]) -> Datum {
    Datum::Floats(numbers.into(), None)
}

/// The position, and the rows of the rotation.
pub(super) fn pose(pose: &Isometry3<f64>) -> Datum {
    let position = pose.translation.vector * MILLIMETRES;
    let rows = pose.rotation.to_rotation_matrix().matrix().transpose();
    Datum::from([exact(position.as_slice()), exact(rows.as_slice())])
}

fn rounded(numbers: impl IntoIterator<Item = f32>, decimals: usize) -> Datum {
    Datum::Floats(numbers.into_iter().map(f64::from).collect(), Some(decimals))
}

fn in_millimetres(metres: impl IntoIterator<Item = f32>) -> Datum {
    let lengths = metres.into_iter().map(|length| f64::from(length) * MILLIMETRES);
    Datum::Floats(lengths.collect(), Some(POSITION_DECIMALS))
}

fn visual_mesh(mesh: &Mesh) -> Datum {
    let textured = if mesh.texture.is_some() { mesh.vertices.as_slice() } else { &[] };
    Datum::from([
        rounded(mesh.color, COLOR_DECIMALS),
        mesh.texture.map_or(Datum::NIL, Datum::from),
        in_millimetres(mesh.vertices.iter().flat_map(|vertex| vertex.position)),
        rounded(mesh.vertices.iter().flat_map(|vertex| vertex.normal), NORMAL_DECIMALS),
        rounded(textured.iter().flat_map(|vertex| vertex.uv), UV_DECIMALS),
    ])
}

/// Each corner once, and the indices of all triangles.
fn collision_mesh(meshes: &[Mesh]) -> Datum {
    let mut known = hashbrown::HashMap::new();
    let mut corners = Vec::new();
    let mut indices = Vec::new();
    for vertex in meshes.iter().flat_map(|mesh| &mesh.vertices) {
        let index = known.entry(vertex.position.map(f32::to_bits)).or_insert_with(|| {
            corners.push(vertex.position);
            corners.len() as i64 - 1
        });
        indices.push(*index);
    }
    if indices.is_empty() {
        return Datum::NIL;
    }
    Datum::from([in_millimetres(corners.into_flattened()), Datum::Integers(indices)])
}

/// The lowest and the highest corner, if there are any.
fn bounding_box(meshes: &[Mesh]) -> Datum {
    let vertices = meshes.iter().flat_map(|mesh| &mesh.vertices);
    let mut points = vertices.map(|vertex| Point3::from(vertex.position));
    let Some(mut low) = points.next() else { return Datum::NIL };
    let mut high = low;
    for point in points {
        low = low.inf(&point);
        high = high.sup(&point);
    }
    Datum::from([in_millimetres(low.iter().copied()), in_millimetres(high.iter().copied())])
}

fn link(link: &Link) -> Datum {
    Datum::from([
        link.name.as_str().into(),
        Datum::Float(link.mass * GRAMS),
        exact((link.center.coords * MILLIMETRES).as_slice()),
        exact((link.inertia * GRAMS * MILLIMETRES.powi(2)).as_slice()),
        bounding_box(&link.visual_meshes),
        link.visual_meshes.iter().map(visual_mesh).collect(),
        collision_mesh(&link.collision_meshes),
    ])
}

/// EusLisp's units of a joint's position in one of URDF's.
fn unit(joint: &Joint) -> f64 {
    if joint.kind == Kind::Prismatic { MILLIMETRES } else { 1f64.to_degrees() }
}

fn joint(joint: &Joint, followers: Vec<Datum>) -> Datum {
    let kind = match joint.kind {
        Kind::Fixed | Kind::Revolute => "turns",
        Kind::Prismatic => "slides",
        Kind::Planar => "planar",
        Kind::Floating => "floating",
    };
    let finite = |number: f64| if number.abs() < HUGE { Datum::Float(number) } else { Datum::NIL };
    // Files have 0 where nobody has measured, which would stop inverse kinematics.
    let positive = |number: f64| if number > 0.0 { finite(number) } else { Datum::NIL };
    Datum::from([
        joint.name.as_str().into(),
        kind.into(),
        joint.parent.into(),
        joint.child.into(),
        pose(&joint.origin),
        exact(joint.axis.as_slice()),
        joint.limits.map(|limit| finite(limit * unit(joint))).into(),
        [positive(joint.velocity), positive(joint.effort)].into(),
        Datum::List(followers),
    ])
}

/// Each with the index, the multiplier and the offset of every joint that mimics it.
fn joints(joints: &[Joint]) -> Datum {
    let mut followers = Vec::new();
    followers.resize_with(joints.len(), Vec::new);
    for (index, follower) in joints.iter().enumerate() {
        let Some(mimic) = follower.mimic else { continue };
        let leader = &joints[mimic.leader];
        let multiplier = Datum::Float(mimic.multiplier * unit(follower) / unit(leader));
        let offset = Datum::Float(mimic.offset * unit(follower));
        followers[mimic.leader].push(Datum::from([index.into(), multiplier, offset]));
    }
    joints.iter().zip(followers).map(|(leader, followers)| joint(leader, followers)).collect()
}

/// The indices of the limbs' joints. Without limbs, those of all that are neither fixed nor mimic.
fn joint_list(robot: &Robot, limbs: &[Limb]) -> Datum {
    if !limbs.is_empty() {
        let members = limbs.iter().flat_map(|limb| &limb.members);
        return members.map(|member| Datum::from(member.joint)).collect();
    }
    let mut free = Vec::new();
    for (index, joint) in robot.joints.iter().enumerate() {
        if joint.kind != Kind::Fixed && joint.mimic.is_none() {
            free.push(index.into());
        }
    }
    Datum::List(free)
}

fn mount(mount: &Mount) -> Datum {
    Datum::from([mount.name.as_str().into(), mount.link.into(), pose(&mount.origin)])
}

fn member(member: &Member) -> Datum {
    Datum::from([member.joint.into(), member.method.as_str().into()])
}

fn limb(limb: &Limb) -> Datum {
    Datum::from([mount(&limb.end), limb.members.iter().map(member).collect()])
}

fn named_pose(pose: &Pose) -> Datum {
    Datum::from([pose.name.as_str().into(), exact(&pose.angles)])
}

fn sensor(sensor: &Sensor) -> Datum {
    let id = Datum::Integer(sensor.id.into());
    Datum::from([mount(&sensor.mount), sensor.kind.as_str().into(), id])
}

pub(super) fn of(robot: &Robot, config: &Config) -> Datum {
    Datum::from([
        robot.name.as_str().into(),
        robot.links.iter().map(link).collect(),
        joints(&robot.joints),
        joint_list(robot, &config.limbs),
        config.limbs.iter().map(limb).collect(),
        config.poses.iter().map(named_pose).collect(),
        config.sensors.iter().map(sensor).collect(),
        robot.images.iter().cloned().map(Datum::Pixels).collect(),
    ])
}
