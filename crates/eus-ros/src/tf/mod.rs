//! tf: frames whose places change over time. Lengths are in metres. It knows no Lisp.

mod remote;
mod time_cache;
mod topics;
mod tree;

use eus_runtime::nalgebra::{Isometry3, Quaternion, UnitQuaternion, Vector3};
pub(crate) use remote::BufferClient;
pub(crate) use topics::{Broadcaster, Transformer};
pub(crate) use tree::{Query, TimeTravel};

use crate::types::{Reader, Stamp, Truncated, Writer};

pub(crate) type Pose = Isometry3<f64>;

/// How far from 1 the squared norm of a rotation may be.
pub(crate) const QUATERNION_TOLERANCE: f64 = 0.01;

/// A `geometry_msgs/TransformStamped`, whose numbers have yet to be checked.
pub(crate) struct Transform {
    pub(crate) parent: String,
    pub(crate) child: String,
    pub(crate) stamp: Stamp,
    pub(crate) position: Vector3<f64>,
    pub(crate) rotation: Quaternion<f64>,
}

impl Transform {
    fn read(reader: &mut Reader<'_>) -> Result<Transform, Truncated> {
        let (stamp, parent) = reader.header()?;
        let child = reader.string()?;
        let position = Vector3::new(reader.float()?, reader.float()?, reader.float()?);
        let rotation =
            Quaternion::from([reader.float()?, reader.float()?, reader.float()?, reader.float()?]);
        Ok(Transform { parent, child, stamp, position, rotation })
    }

    fn write(&self, writer: &mut Writer) {
        writer.header(self.stamp, &self.parent).text(&self.child);
        for number in self.numbers() {
            writer.float(number);
        }
    }

    /// In the order of the message.
    fn numbers(&self) -> impl Iterator<Item = f64> {
        self.position.iter().chain(&self.rotation.coords).copied()
    }

    pub(crate) fn pose(&self) -> Pose {
        Pose::from_parts(self.position.into(), UnitQuaternion::new_normalize(self.rotation))
    }
}

/// tf takes `/map` for `map`.
fn bare(frame: &str) -> &str {
    frame.strip_prefix('/').unwrap_or(frame)
}
