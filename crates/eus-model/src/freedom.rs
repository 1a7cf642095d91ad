//! The degrees of freedom that a joint is split into, since a model's joints have one each.

use eus_reader::nalgebra::Vector3;

use crate::JointKind::{self, Prismatic, Revolute};

#[derive(Clone, Copy)]
pub(crate) struct Freedom {
    pub(crate) kind: JointKind,
    pub(crate) axis: Vector3<f64>,
    /// What is added to the name of the whole joint.
    pub(crate) suffix: &'static str,
}

pub(crate) const TRANSLATIONS: [Freedom; 3] = [
    Freedom { kind: Prismatic, axis: Vector3::new(1.0, 0.0, 0.0), suffix: "-x" },
    Freedom { kind: Prismatic, axis: Vector3::new(0.0, 1.0, 0.0), suffix: "-y" },
    Freedom { kind: Prismatic, axis: Vector3::new(0.0, 0.0, 1.0), suffix: "-z" },
];

pub(crate) const ROTATIONS: [Freedom; 3] = [
    Freedom { kind: Revolute, axis: Vector3::new(1.0, 0.0, 0.0), suffix: "-roll" },
    Freedom { kind: Revolute, axis: Vector3::new(0.0, 1.0, 0.0), suffix: "-pitch" },
    Freedom { kind: Revolute, axis: Vector3::new(0.0, 0.0, 1.0), suffix: "-yaw" },
];
