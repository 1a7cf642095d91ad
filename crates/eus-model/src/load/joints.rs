//! From EusLisp's joints to chains of joints with one degree of freedom.

use eus_reader::nalgebra::{Unit, UnitQuaternion, Vector3};

use super::shapes::{METRES_PER_MILLIMETRE, Pose, mirror};
use crate::JointKind::{Prismatic, Revolute};
use crate::{Error, Joint, Result};

/// The name, the node that it moves, that node's pose at zero, the kind with its axis, the lowest,
/// highest and present positions, the highest speeds and efforts, and whether its limits are coupled.
pub(super) type Described =
    (String, usize, Pose, (String, Option<Vector3<f64>>), [Vec<f64>; 3], [Vec<f64>; 2], bool);

/// The simple joints, whose links are still to be set.
pub(super) fn chain(
    described: &Described,
    name: &str,
    warnings: &mut Vec<String>,
) -> Result<Vec<Joint>> {
    let (_, _, zero, (kind, axis), [low, high, present], [speeds, efforts], is_coupled) = described;
    let mut warn = |text: &str| warnings.push(format!("joint `{name}`: {text}"));
    let [x, y, z] = [Vector3::x(), Vector3::y(), Vector3::z()];
    let slides = [(Prismatic, x, "-x"), (Prismatic, y, "-y"), (Prismatic, z, "-z")];
    let turns = [(Revolute, x, "-roll"), (Revolute, y, "-pitch"), (Revolute, z, "-yaw")];
    let parts = match (kind.as_str(), *axis) {
        ("turn", Some(axis)) => vec![(Revolute, axis, "")],
        ("slide", Some(axis)) => vec![(Prismatic, axis, "")],
        ("wheel", _) => vec![slides[0], turns[2]],
        ("omniwheel", _) => vec![slides[0], slides[1], turns[2]],
        ("sphere", _) => turns.into(),
        ("free", _) => [slides, turns].concat(),
        _ => {
            return Err(Error::BadModel(format!(
                "joint `{name}` has no axis, or is of the unknown kind {kind:?}"
            )));
        }
    };
    let mut present = present.clone();
    if let ("sphere" | "free", Some(turn)) = (kind.as_str(), present.last_chunk_mut::<3>()) {
        warn("its rotation vector becomes three angles, so its limits are approximate");
        let (roll, pitch, yaw) =
            UnitQuaternion::new(Vector3::from(turn.map(f64::to_radians))).inverse().euler_angles();
        *turn = [roll, pitch, yaw].map(|angle| -angle.to_degrees());
    }
    if kind == "wheel" {
        warn("it moves from its present pose, and its steps do not add up");
    }
    if *is_coupled {
        warn("its limits depend on another joint, which is left out");
    }
    let joint = |(index, (kind, axis, suffix)): (usize, (_, Vector3<f64>, &str))| {
        let at = |numbers: &[f64], default| {
            numbers
                .get(index)
                .or(numbers.last())
                .copied()
                .filter(|it| !it.is_nan())
                .unwrap_or(default)
        };
        let (scale, handedness) = match kind {
            Revolute => (1f64.to_radians(), mirror(zero).determinant()),
            Prismatic => (axis.norm() * METRES_PER_MILLIMETRE, 1.0),
        };
        let axis = Unit::try_new(mirror(zero) * axis * handedness, 1e-12)
            .filter(|axis| axis.x.is_finite());
        // EusLisp writes infinity as the largest float.
        let limit =
            |limit: f64| if limit.abs() > 1e30 { limit * f64::INFINITY } else { limit * scale };
        Ok(Joint {
            name: format!("{name}{suffix}"),
            link: 0,
            kind,
            axis: axis.ok_or_else(|| {
                Error::BadModel(format!("the axis of joint `{name}` has no direction"))
            })?,
            limits: [limit(at(low, f64::NEG_INFINITY)), limit(at(high, f64::INFINITY))],
            position: Some(at(&present, 0.0) * scale)
                .filter(|position| position.is_finite())
                .unwrap_or(0.0),
            max_velocity: at(speeds, 0.0),
            max_effort: at(efforts, 0.0),
        })
    };
    parts.into_iter().enumerate().map(joint).collect()
}
