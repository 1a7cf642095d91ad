//! URDF.

use std::collections::HashSet;

use eus_reader::nalgebra::Isometry3;

use super::escaped;
use super::obj::{self, Sidecars};
use crate::{Joint, JointKind, Link, Model};

/// URDF has no infinite limit, but for a joint that turns freely both ways.
const FAR: f64 = 1e6;

fn numbers<'a>(numbers: impl IntoIterator<Item = &'a f64>) -> String {
    let rounded = |&number: &f64| {
        if number.abs() < FAR { (number * 1e12).round() / 1e12 + 0.0 } else { number }
    };
    numbers.into_iter().map(|number| rounded(number).to_string()).collect::<Vec<_>>().join(" ")
}

fn origin(pose: &Isometry3<f64>) -> String {
    let turn = pose.rotation.to_rotation_matrix().into_inner();
    // Roll is found after yaw is undone, so the angles stay exact where pitch is a right angle.
    let (sin, cos) =
        if turn.m11.hypot(turn.m21) < 1e-12 { 0.0 } else { turn.m21.atan2(turn.m11) }.sin_cos();
    let roll = (sin * turn.m13 - cos * turn.m23).atan2(cos * turn.m22 - sin * turn.m12);
    let angles = [roll, (-turn.m31).atan2(cos * turn.m11 + sin * turn.m21), sin.atan2(cos)];
    format!(r#"<origin xyz="{}" rpy="{}"/>"#, numbers(&pose.translation.vector), numbers(&angles))
}

fn inertial(link: &Link) -> String {
    let parts =
        [("xx", 0, 0), ("xy", 0, 1), ("xz", 0, 2), ("yy", 1, 1), ("yz", 1, 2), ("zz", 2, 2)];
    let inertia = parts
        .map(|(axes, row, column)| format!(r#"i{axes}="{:e}""#, link.inertia[(row, column)]))
        .join(" ");
    format!(
        "    <inertial>\n      <origin xyz=\"{}\" rpy=\"0 0 0\"/>\n      <mass value=\"{}\"/>\n      <inertia {inertia}/>\n    </inertial>\n",
        numbers(&link.center_of_mass.coords),
        link.mass
    )
}

fn motion(joint: &Joint, warnings: &mut Vec<String>) -> (&'static str, String) {
    let kind = match joint.kind {
        JointKind::Revolute if joint.limits.iter().all(|limit| limit.is_infinite()) => "continuous",
        JointKind::Revolute => "revolute",
        JointKind::Prismatic => "prismatic",
    };
    if kind != "continuous" && joint.limits.iter().any(|limit| limit.is_infinite()) {
        warnings
            .push(format!("joint `{}`: URDF has no infinite limit, so it is {FAR}", joint.name));
    }
    let [lower, upper, effort, velocity] =
        [joint.limits[0], joint.limits[1], joint.max_effort, joint.max_velocity]
            .map(|limit| numbers([&if limit.abs() < 1e30 { limit } else { FAR.copysign(limit) }]));
    let range = if kind == "continuous" {
        String::new()
    } else {
        format!(r#"lower="{lower}" upper="{upper}" "#)
    };
    let axis = numbers(joint.axis.iter());
    (
        kind,
        format!(
            "    <axis xyz=\"{axis}\"/>\n    <limit {range}effort=\"{effort}\" velocity=\"{velocity}\"/>\n"
        ),
    )
}

fn joint(
    name: &str,
    (kind, motion): (&str, String),
    [parent, child]: [&str; 2],
    pose: &Isometry3<f64>,
) -> String {
    let [name, parent, child] = [name, parent, child].map(escaped);
    format!(
        "  <joint name=\"{name}\" type=\"{kind}\">\n    <parent link=\"{parent}\"/>\n    <child link=\"{child}\"/>\n    {}\n{motion}  </joint>\n",
        origin(pose)
    )
}

pub(super) fn text(
    model: &Model,
    folder: &str,
    files: &mut Sidecars,
    warnings: &mut Vec<String>,
) -> String {
    let name = escaped(if model.name.is_empty() { "model" } else { &model.name });
    let mut text = format!("<?xml version=\"1.0\" encoding=\"UTF-8\"?>\n<robot name=\"{name}\">\n");
    for link in &model.links {
        text += &format!("  <link name=\"{}\">\n", escaped(&link.name));
        text.extend((link.mass != 0.0).then(|| inertial(link)));
        for mesh in &link.meshes {
            let file = obj::add_mesh(files, &link.name, mesh, &model.textures);
            let geometry = format!(r#"<geometry><mesh filename="{folder}/{file}"/></geometry>"#);
            let (name, rgba) = (
                mesh.color.map(|it| it.to_string()).join("_"),
                mesh.color.map(|it| it.to_string()).join(" "),
            );
            // A colour here would hide the mesh's own texture.
            let material = format!(
                "      <material name=\"color_{name}\"><color rgba=\"{rgba}\"/></material>\n"
            );
            let material = if mesh.texture.is_some() { "" } else { &material };
            text += &format!(
                "    <visual>\n      {geometry}\n{material}    </visual>\n    <collision>{geometry}</collision>\n"
            );
        }
        text += "  </link>\n";
    }
    text.extend(
        model.frames.iter().map(|frame| format!("  <link name=\"{}\"/>\n", escaped(&frame.name))),
    );
    let parent_of = |link: &Link| model.links[link.parent.unwrap_or(0)].name.as_str();
    for movable in &model.joints {
        let link = &model.links[movable.link];
        text += &joint(
            &movable.name,
            motion(movable, warnings),
            [parent_of(link), &link.name],
            &link.origin,
        );
    }
    let fixed = model.links[1..]
        .iter()
        .filter(|link| link.joint.is_none())
        .map(|link| (parent_of(link), &link.name, link.origin));
    let frames = model
        .frames
        .iter()
        .map(|frame| (model.links[frame.link].name.as_str(), &frame.name, frame.origin));
    let mut taken: HashSet<_> = model.joints.iter().map(|joint| joint.name.clone()).collect();
    for (parent, child, pose) in fixed.chain(frames) {
        let mut name = format!("{child}-fixed");
        while !taken.insert(name.clone()) {
            name.push('_');
        }
        text += &joint(&name, ("fixed", String::new()), [parent, child], &pose);
    }
    text + "</robot>\n"
}
