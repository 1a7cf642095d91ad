//! A robot as its URDF file has it, in metres, radians and kilograms.

use std::ops::Range;

use eus_reader::nalgebra::{Isometry3, Matrix3, Point3, Unit, Vector3};

use super::geometry::Shape;
use crate::{Inputs, Mesh};

pub(super) struct Robot {
    pub(super) name: String,
    /// Each after its parent.
    pub(super) links: Vec<Link>,
    /// In the file's order.
    pub(super) joints: Vec<Joint>,
    pub(super) images: Vec<image::RgbImage>,
    pub(super) warnings: Vec<String>,
    pub(super) inputs: Inputs,
}

#[derive(Default)]
pub(super) struct Link {
    pub(super) name: String,
    /// The joint to its parent.
    pub(super) joint: Option<usize>,
    pub(super) mass: f64,
    /// The centre of mass.
    pub(super) center: Point3<f64>,
    /// Along the link's own axes.
    pub(super) inertia: Matrix3<f64>,
    pub(super) visual_meshes: Vec<Mesh>,
    pub(super) collision_meshes: Vec<Mesh>,
    pub(super) visuals: Vec<Visual>,
}

pub(super) struct Visual {
    pub(super) shape: Shape,
    /// Which of the link's visual meshes it became.
    pub(super) meshes: Range<usize>,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Kind {
    Fixed,
    Revolute,
    Prismatic,
    Planar,
    Floating,
}

impl Kind {
    pub(super) fn has_one_axis(self) -> bool {
        matches!(self, Kind::Revolute | Kind::Prismatic)
    }

    pub(super) fn has_several_axes(self) -> bool {
        matches!(self, Kind::Planar | Kind::Floating)
    }
}

/// A joint's position is that of its leader, times the multiplier, plus the offset.
#[derive(Clone, Copy)]
pub(super) struct Mimic {
    pub(super) leader: usize,
    pub(super) multiplier: f64,
    pub(super) offset: f64,
}

pub(super) struct Joint {
    pub(super) name: String,
    pub(super) kind: Kind,
    pub(super) parent: usize,
    pub(super) child: usize,
    pub(super) origin: Isometry3<f64>,
    pub(super) axis: Unit<Vector3<f64>>,
    pub(super) limits: [f64; 2],
    pub(super) velocity: f64,
    pub(super) effort: f64,
    pub(super) mimic: Option<Mimic>,
    /// The length that the file gives the axis.
    pub(super) axis_length: f64,
    /// Those of its `<limit>`, even if the joint is fixed. A continuous joint's are infinite.
    pub(super) written_limits: Option<[f64; 2]>,
}
