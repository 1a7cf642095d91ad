//! The method `:init` of a robot's class, in millimetres, degrees and grams.

use std::collections::BTreeMap;

use eus_reader::nalgebra::Isometry3;

use super::bodies;
use super::class::Class;
use super::names::{joint_slot, keyword, link_slot, sensor_slot, string, symbol};
use crate::import::config::Mount;
use crate::import::description::{GRAMS, MILLIMETRES, exact, pose};
use crate::import::robot::{Joint, Kind, Mimic};
use crate::model::HUGE;

/// The robot's slots that list sensors, each with the kind that it holds.
const SENSOR_LISTS: [[&str; 2]; 3] = [
    ["force-sensors", "base_force6d"],
    ["imu-sensors", "base_imu"],
    ["cameras", "base_pinhole_camera"],
];

fn list(items: impl IntoIterator<Item = String>) -> String {
    let items = Vec::from_iter(items);
    if items.is_empty() {
        return "nil".into();
    }
    format!("(list {})", items.join("\n        "))
}

/// With euscollada's digits, so that a pose at a limit is cut off alike.
fn limit(joint: &Joint, value: f64) -> String {
    let single = value as f32;
    let value = match joint.kind {
        Kind::Prismatic => f64::from(single * MILLIMETRES as f32),
        _ => f64::from(single).to_degrees(),
    };
    if value.abs() < HUGE {
        format!("{value:.6}")
    } else if value < 0.0 {
        "*-inf*".into()
    } else {
        "*inf*".into()
    }
}

fn joint_options(joint: &Joint) -> String {
    let axis = match joint.kind {
        Kind::Fixed | Kind::Floating => [1.0; 3].into(),
        _ => joint.axis.scale(joint.axis_length),
    };
    let unwritten = if joint.kind == Kind::Revolute { joint.limits } else { [0.0; 2] };
    let [min, max] = joint.written_limits.unwrap_or(unwritten).map(|value| limit(joint, value));
    let mut options = format!(
        ":axis (float-vector {:?} {:?} {:?}) :min {min} :max {max}",
        axis.x, axis.y, axis.z
    );
    if joint.written_limits.is_some() {
        for (key, value) in [("velocity", joint.velocity), ("torque", joint.effort)] {
            // Gazebo's files have -1 for no limit, which irteus refuses.
            if (0.0..HUGE).contains(&value) {
                options += &format!("\n        :max-joint-{key} {value:.6}");
            }
        }
    }
    options
}

impl Class<'_> {
    pub(super) fn init_method(&self) -> String {
        let mut steps =
            vec![format!("(send-super* :init :name {} args)", string(&self.robot.name))];
        self.make_links(&mut steps);
        self.make_joints(&mut steps);
        self.make_limbs(&mut steps);
        self.make_sensors(&mut steps);
        steps.push("(send self :init-ending)".into());
        let links = list(self.links.iter().map(|link| link_slot(link)));
        steps.push(format!("(setq bodies (flatten (send-all {links} :bodies)))"));
        steps.push("(collada-take-first-pose self)".into());
        format!("(:init (&rest args)\n    {}\n    self)", steps.join("\n    "))
    }

    fn slot_of_link(&self, index: usize) -> String {
        link_slot(&self.robot.links[index])
    }

    fn make_links(&self, steps: &mut Vec<String>) {
        let mut places = Vec::<Isometry3<f64>>::new();
        for link in &self.robot.links {
            let place = match link.joint.map(|index| &self.robot.joints[index]) {
                Some(joint) => places[joint.parent] * joint.origin,
                None => Isometry3::identity(),
            };
            places.push(place);
            let send_for = |body: &bodies::Body<'_>| format!("(send self {})", body.selector());
            let arguments = [
                string(&link.name),
                format!("'{}", pose(&place).shown()),
                format!("{:.3}", link.mass * GRAMS),
                exact((link.center.coords * MILLIMETRES).as_slice()).shown(),
                exact((link.inertia * GRAMS * MILLIMETRES.powi(2)).as_slice()).shown(),
                list(bodies::of(link).iter().map(send_for)),
            ];
            let arguments = arguments.join("\n      ");
            steps.push(format!("(setq {} (collada-link {arguments}))", link_slot(link)));
        }
        for joint in &self.joints {
            let parent = self.slot_of_link(joint.parent);
            let child = self.slot_of_link(joint.child);
            steps.push(format!("(send {parent} :assoc {child})"));
        }
        steps.push(format!("(send self :assoc {})", self.slot_of_link(0)));
    }

    fn make_joints(&self, steps: &mut Vec<String>) {
        let mut followers = BTreeMap::<String, Vec<String>>::new();
        for joint in &self.joints {
            if let Some(Mimic { leader, multiplier, offset }) = joint.mimic {
                let numbers = format!(":multiplier {multiplier:.6} :offset {offset:.6}");
                let follower =
                    format!("(instance mimic-joint-param :init {} {numbers})", joint_slot(joint));
                followers.entry(joint_slot(&self.robot.joints[leader])).or_default().push(follower);
            }
        }
        for joint in &self.joints {
            let slot = joint_slot(joint);
            let motion = if joint.kind == Kind::Prismatic { "linear" } else { "rotational" };
            let role = if followers.contains_key(&slot) { "mimic-joint" } else { "joint" };
            let name = string(&joint.name);
            let lines = [
                format!("(setq {slot} (instance {motion}-{role} :init :name {name}"),
                format!(":parent-link {}", self.slot_of_link(joint.parent)),
                format!(":child-link {}", self.slot_of_link(joint.child)),
                format!("{}))", joint_options(joint)),
            ];
            steps.push(lines.join("\n        "));
        }
        for (leader, followers) in followers {
            steps.push(format!("(collada-set-followers {leader} {})", list(followers)));
        }
    }

    fn frame(&self, name: &str, mount: &Mount) -> String {
        let link = self.slot_of_link(mount.link);
        let origin = pose(&mount.origin).shown();
        format!("(collada-frame {name} {link}\n      '{origin})")
    }

    fn make_limbs(&self, steps: &mut Vec<String>) {
        let mut links = vec![self.slot_of_link(0)];
        let mut joints = Vec::new();
        for limb in &self.config.limbs {
            let Some(end) = &limb.end else { continue };
            let name = symbol(&limb.name);
            let first = links.len();
            for member in &limb.members {
                let joint = &self.robot.joints[member.joint];
                links.push(self.slot_of_link(joint.child));
                joints.push(joint_slot(joint));
            }
            steps.push(format!("(setq {name} {})", list(links[first..].to_vec())));
            steps.push(format!("(setq {name}-root-link (collada-root-link {name}))"));
            let frame = self.frame(&keyword(&end.name), end);
            steps.push(format!("(setq {name}-end-coords {frame})"));
        }
        steps.push(format!("(setq links {})", list(links)));
        steps.push(format!("(setq joint-list {})", list(joints)));
    }

    fn make_sensors(&self, steps: &mut Vec<String>) {
        for sensor in &self.config.sensors {
            let slot = sensor_slot(&sensor.mount.name);
            let id = match sensor.id.parse::<i32>() {
                Ok(number) => number.to_string(),
                Err(_) => string(&sensor.id),
            };
            let frame = self.frame(&string(&sensor.mount.name), &sensor.mount);
            steps.push(format!("(setq {slot} {frame})"));
            steps.push(format!("(send {slot} :put :sensor-type {})", keyword(&sensor.kind)));
            steps.push(format!("(send {slot} :put :sensor-id {id})"));
        }
        for [slot, kind] in SENSOR_LISTS {
            let sensors = self.config.sensors.iter().filter(|sensor| sensor.kind == kind);
            let members = list(sensors.map(|sensor| sensor_slot(&sensor.mount.name)));
            steps.push(format!("(setq {slot} {members})"));
        }
    }
}
