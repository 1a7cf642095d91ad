//! URDF.

use std::collections::HashSet;

use eus_reader::nalgebra::Isometry3;

use super::escaped;
use super::obj::{self, Sidecars};
use crate::model::HUGE;
use crate::{Joint, JointKind, Link, Mesh, Model};

/// URDF has no infinite limit, but for a joint that turns freely both ways.
const FAR: f64 = 1e6;

/// With at most twelve decimals.
fn number(value: f64) -> String {
    // Adding zero makes 0 of -0.
    let rounded = if value.abs() < FAR { (value * 1e12).round() / 1e12 + 0.0 } else { value };
    rounded.to_string()
}

fn triple(values: impl Into<[f64; 3]>) -> String {
    values.into().map(number).join(" ")
}

fn limit(value: f64) -> String {
    number(if value.abs() < HUGE { value } else { FAR.copysign(value) })
}

/// Roll is found after yaw is undone, so the angles stay exact where pitch is a right angle.
fn roll_pitch_yaw(pose: &Isometry3<f64>) -> [f64; 3] {
    let matrix = pose.rotation.to_rotation_matrix().into_inner();
    let is_gimbal_lock = matrix.m11.hypot(matrix.m21) < 1e-12;
    let yaw = if is_gimbal_lock { 0.0 } else { matrix.m21.atan2(matrix.m11) };
    let (sin, cos) = yaw.sin_cos();
    let roll = (sin * matrix.m13 - cos * matrix.m23).atan2(cos * matrix.m22 - sin * matrix.m12);
    let pitch = (-matrix.m31).atan2(cos * matrix.m11 + sin * matrix.m21);
    [roll, pitch, sin.atan2(cos)]
}

fn inertial(link: &Link) -> String {
    let center = triple(link.center_of_mass);
    let mass = link.mass;
    let inertia = link.inertia;
    let [xx, xy, xz] = [inertia.m11, inertia.m12, inertia.m13];
    let [yy, yz, zz] = [inertia.m22, inertia.m23, inertia.m33];
    format!(
        r#"    <inertial>
      <origin xyz="{center}" rpy="0 0 0"/>
      <mass value="{mass}"/>
      <inertia ixx="{xx:e}" ixy="{xy:e}" ixz="{xz:e}" iyy="{yy:e}" iyz="{yz:e}" izz="{zz:e}"/>
    </inertial>
"#
    )
}

fn visual_and_collision(mesh: &Mesh, file: &str) -> String {
    let geometry = format!(r#"<geometry><mesh filename="{file}"/></geometry>"#);
    let mut text = format!("    <visual>\n      {geometry}\n");
    // A colour here would hide the mesh's own texture.
    if mesh.texture.is_none() {
        let channels = mesh.color.map(|channel| channel.to_string());
        let name = channels.join("_");
        let rgba = channels.join(" ");
        text +=
            &format!("      <material name=\"color_{name}\"><color rgba=\"{rgba}\"/></material>\n");
    }
    text + &format!("    </visual>\n    <collision>{geometry}</collision>\n")
}

/// The type of a joint, and its `<axis>` and `<limit>`.
struct Motion {
    kind: &'static str,
    elements: String,
}

impl Motion {
    const FIXED: Motion = Motion { kind: "fixed", elements: String::new() };

    fn of(joint: &Joint, warnings: &mut Vec<String>) -> Motion {
        let [lower, upper] = joint.limits;
        let kind = match joint.kind {
            JointKind::Revolute if lower.is_infinite() && upper.is_infinite() => "continuous",
            JointKind::Revolute => "revolute",
            JointKind::Prismatic => "prismatic",
        };
        let mut range = String::new();
        if kind != "continuous" {
            range = format!(r#"lower="{}" upper="{}" "#, limit(lower), limit(upper));
            if lower.is_infinite() || upper.is_infinite() {
                let name = &joint.name;
                let warning = format!("joint `{name}`: URDF has no infinite limit, so it is {FAR}");
                warnings.push(warning);
            }
        }
        let axis = triple(*joint.axis);
        let effort = limit(joint.max_effort);
        let velocity = limit(joint.max_velocity);
        let elements = format!(
            r#"    <axis xyz="{axis}"/>
    <limit {range}effort="{effort}" velocity="{velocity}"/>
"#
        );
        Motion { kind, elements }
    }
}

fn joint(name: &str, motion: Motion, parent: &str, child: &str, origin: &Isometry3<f64>) -> String {
    let [name, parent, child] = [name, parent, child].map(escaped);
    let Motion { kind, elements } = motion;
    let xyz = triple(origin.translation.vector);
    let rpy = triple(roll_pitch_yaw(origin));
    format!(
        r#"  <joint name="{name}" type="{kind}">
    <parent link="{parent}"/>
    <child link="{child}"/>
    <origin xyz="{xyz}" rpy="{rpy}"/>
{elements}  </joint>
"#
    )
}

fn links(model: &Model, folder: &str, files: &mut Sidecars) -> String {
    let mut text = String::new();
    for link in &model.links {
        text += &format!("  <link name=\"{}\">\n", escaped(&link.name));
        if link.mass != 0.0 {
            text += &inertial(link);
        }
        for mesh in &link.meshes {
            let file = obj::add_mesh(files, &link.name, mesh, &model.textures);
            text += &visual_and_collision(mesh, &format!("{folder}/{file}"));
        }
        text += "  </link>\n";
    }
    for frame in &model.frames {
        text += &format!("  <link name=\"{}\"/>\n", escaped(&frame.name));
    }
    text
}

/// The movable joints in their order, and then a fixed one for each other link and each frame.
fn joints(model: &Model, warnings: &mut Vec<String>) -> String {
    let parent_of = |link: &Link| model.links[link.parent.unwrap_or(0)].name.as_str();
    let mut text = String::new();
    let mut taken = HashSet::new();
    for movable in &model.joints {
        let link = &model.links[movable.link];
        let motion = Motion::of(movable, warnings);
        text += &joint(&movable.name, motion, parent_of(link), &link.name, &link.origin);
        taken.insert(movable.name.clone());
    }
    let mut fixed_joint = |parent: &str, child: &str, origin: &Isometry3<f64>| {
        let mut name = format!("{child}-fixed");
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        joint(&name, Motion::FIXED, parent, child, origin)
    };
    for link in &model.links[1..] {
        if link.joint.is_none() {
            text += &fixed_joint(parent_of(link), &link.name, &link.origin);
        }
    }
    for frame in &model.frames {
        text += &fixed_joint(&model.links[frame.link].name, &frame.name, &frame.origin);
    }
    text
}

/// The URDF file. The meshes that it names, as being in `folder`, are added to `files`.
pub(super) fn text(
    model: &Model,
    folder: &str,
    files: &mut Sidecars,
    warnings: &mut Vec<String>,
) -> String {
    let name = escaped(if model.name.is_empty() { "model" } else { &model.name });
    let mut text = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<robot name=\"{name}\">\n");
    text += &links(model, folder, files);
    text += &joints(model, warnings);
    text + "</robot>\n"
}
