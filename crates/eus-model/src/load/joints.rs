//! From EusLisp's joints to chains of joints with one degree of freedom.

use eus_reader::nalgebra::{Unit, UnitQuaternion, Vector3};

use super::shapes::{METRES_PER_MILLIMETRE, Pose, mirror};
use crate::JointKind::{Prismatic, Revolute};
use crate::freedom::{Freedom, ROTATIONS, TRANSLATIONS};
use crate::model::HUGE;
use crate::{Error, Joint, Result};

const SHORTEST_AXIS: f64 = 1e-12;

/// What `describe-joint` gives. [`LispJoint`] names the parts.
pub(super) type Described =
    (String, usize, Pose, (String, Option<Vector3<f64>>), [Vec<f64>; 3], [Vec<f64>; 2], bool);

/// Each list has a number for each degree of freedom, or one for all.
pub(super) struct LispJoint {
    pub(super) name: String,
    /// The node that it moves.
    pub(super) node: usize,
    /// That node's pose when the joint is at zero.
    pub(super) zero_pose: Pose,
    kind: String,
    axis: Option<Vector3<f64>>,
    lower: Vec<f64>,
    upper: Vec<f64>,
    positions: Vec<f64>,
    velocities: Vec<f64>,
    efforts: Vec<f64>,
    has_coupled_limits: bool,
}

impl From<Described> for LispJoint {
    fn from(described: Described) -> LispJoint {
        let (name, node, zero_pose, (kind, axis), range, maxima, has_coupled_limits) = described;
        let [lower, upper, positions] = range;
        let [velocities, efforts] = maxima;
        LispJoint {
            name,
            node,
            zero_pose,
            kind,
            axis,
            lower,
            upper,
            positions,
            velocities,
            efforts,
            has_coupled_limits,
        }
    }
}

impl LispJoint {
    pub(super) fn is_wheel(&self) -> bool {
        self.kind == "wheel"
    }

    fn freedoms(&self) -> Option<Vec<Freedom>> {
        let [x, y, _] = TRANSLATIONS;
        let [_, _, yaw] = ROTATIONS;
        match self.kind.as_str() {
            "turn" => Some(vec![Freedom { kind: Revolute, axis: self.axis?, suffix: "" }]),
            "slide" => Some(vec![Freedom { kind: Prismatic, axis: self.axis?, suffix: "" }]),
            "wheel" => Some(vec![x, yaw]),
            "omniwheel" => Some(vec![x, y, yaw]),
            "sphere" => Some(ROTATIONS.into()),
            "free" => Some([TRANSLATIONS, ROTATIONS].concat()),
            _ => None,
        }
    }

    /// A joint for each degree of freedom. Their links are still to be set.
    pub(super) fn chain(&self, name: &str, warnings: &mut Vec<String>) -> Result<Vec<Joint>> {
        let Some(freedoms) = self.freedoms() else {
            let kind = &self.kind;
            let message = format!("joint `{name}` has no axis, or is of the unknown kind {kind:?}");
            return Err(Error::BadModel(message));
        };
        let mut warn = |text: &str| warnings.push(format!("joint `{name}`: {text}"));
        let mut positions = self.positions.clone();
        let has_rotation_vector = matches!(self.kind.as_str(), "sphere" | "free");
        if has_rotation_vector && let Some(rotation) = positions.last_chunk_mut() {
            warn("its rotation vector becomes three angles, so its limits are approximate");
            *rotation = chained_angles(*rotation);
        }
        if self.is_wheel() {
            warn("it moves from its present pose, and its steps do not add up");
        }
        if self.has_coupled_limits {
            warn("its limits depend on another joint, which is left out");
        }

        let mirror = mirror(&self.zero_pose);
        let mut chain = Vec::new();
        for (index, Freedom { kind, axis, suffix }) in freedoms.into_iter().enumerate() {
            let scale = match kind {
                Revolute => 1f64.to_radians(),
                Prismatic => axis.norm() * METRES_PER_MILLIMETRE,
            };
            let handedness = if kind == Revolute { mirror.determinant() } else { 1.0 };
            let axis = match Unit::try_new(mirror * axis * handedness, SHORTEST_AXIS) {
                Some(axis) if axis.x.is_finite() => axis,
                _ => {
                    let message = format!("the axis of joint `{name}` has no direction");
                    return Err(Error::BadModel(message));
                }
            };
            let lower = number_at(&self.lower, index).unwrap_or(f64::NEG_INFINITY);
            let upper = number_at(&self.upper, index).unwrap_or(f64::INFINITY);
            let position = number_at(&positions, index).unwrap_or(0.0) * scale;
            chain.push(Joint {
                name: format!("{name}{suffix}"),
                link: 0,
                kind,
                axis,
                limits: [scaled_limit(lower, scale), scaled_limit(upper, scale)],
                position: if position.is_finite() { position } else { 0.0 },
                max_velocity: number_at(&self.velocities, index).unwrap_or(0.0),
                max_effort: number_at(&self.efforts, index).unwrap_or(0.0),
            });
        }
        Ok(chain)
    }
}

/// The turns about X, then the new Y, then the new Z that equal a rotation vector, in degrees.
fn chained_angles(rotation_vector: [f64; 3]) -> [f64; 3] {
    let rotation = UnitQuaternion::new(Vector3::from(rotation_vector.map(f64::to_radians)));
    let (roll, pitch, yaw) = rotation.inverse().euler_angles();
    [roll, pitch, yaw].map(|angle| -angle.to_degrees())
}

fn number_at(numbers: &[f64], index: usize) -> Option<f64> {
    let number = *numbers.get(index).or(numbers.last())?;
    if number.is_nan() { None } else { Some(number) }
}

fn scaled_limit(limit: f64, scale: f64) -> f64 {
    if limit.abs() > HUGE { f64::INFINITY.copysign(limit) } else { limit * scale }
}
