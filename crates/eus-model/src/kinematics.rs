//! Forward kinematics and Jacobians.

use eus_reader::nalgebra::{Isometry3, Matrix6xX, Vector3};

use crate::{Frame, Joint, JointKind, Link, Model};

impl Joint {
    fn motion(&self, position: f64) -> Isometry3<f64> {
        match self.kind {
            JointKind::Revolute => Isometry3::rotation(*self.axis * position),
            JointKind::Prismatic => Isometry3::new(*self.axis * position, Vector3::zeros()),
        }
    }
}

/// `positions` has one value for each joint, and is not clamped to the limits.
///
/// # Panics
///
/// These panic if `positions` has another length, or the frame is of another model.
impl Model {
    /// The pose of each link in the model's own frame.
    pub fn link_poses(&self, positions: &[f64]) -> Vec<Isometry3<f64>> {
        assert_eq!(positions.len(), self.joints.len(), "each joint needs one position");
        let mut poses: Vec<Isometry3<f64>> = Vec::with_capacity(self.links.len());
        for link in &self.links {
            let local = self.local_pose(link, positions);
            poses.push(link.parent.map_or(local, |parent| poses[parent] * local));
        }
        poses
    }

    /// The pose of a frame in the model's own frame.
    pub fn pose_of(&self, frame: &Frame, positions: &[f64]) -> Isometry3<f64> {
        self.link_poses(positions)[frame.link] * frame.origin
    }

    /// For each joint, a column with the linear and then the angular velocity that it gives
    /// `frame`, along the model's own axes.
    pub fn jacobian(&self, frame: &Frame, positions: &[f64]) -> Matrix6xX<f64> {
        let poses = self.link_poses(positions);
        let tip = (poses[frame.link] * frame.origin).translation.vector;
        let mut jacobian = Matrix6xX::zeros(self.joints.len());
        let chain = std::iter::successors(Some(frame.link), |&link| self.links[link].parent);
        for link in chain {
            let Some(index) = self.links[link].joint else { continue };
            let axis = poses[link].rotation * *self.joints[index].axis;
            let lever = tip - poses[link].translation.vector;
            let (linear, angular) = match self.joints[index].kind {
                JointKind::Revolute => (axis.cross(&lever), axis),
                JointKind::Prismatic => (axis, Vector3::zeros()),
            };
            jacobian.fixed_view_mut::<3, 1>(0, index).copy_from(&linear);
            jacobian.fixed_view_mut::<3, 1>(3, index).copy_from(&angular);
        }
        jacobian
    }

    pub(crate) fn local_pose(&self, link: &Link, positions: &[f64]) -> Isometry3<f64> {
        match link.joint {
            Some(joint) => link.origin * self.joints[joint].motion(positions[joint]),
            None => link.origin,
        }
    }
}
