//! The slots and methods of a robot's class.

use std::collections::{HashMap, HashSet};

use eus_reader::excerpt;

use super::bodies;
use super::config::Config;
use super::names::{joint_slot, keyword, link_slot, sensor_slot, symbol};
use crate::import::config::{Pose, USUAL_LIMBS};
use crate::import::description::{SHAPELESS_METHODS, exact};
use crate::import::robot::{Joint, Link, Robot};
use crate::import::taken::is_library_method;
use crate::{Error, Result};

/// No robot could be made or posed if a method of its own class hid one of these.
const VITAL_METHODS: [&str; 18] = [
    "init",
    "init-ending",
    "name",
    "slots",
    "assoc",
    "parent",
    "update",
    "worldcoords",
    "worldpos",
    "worldrot",
    "links",
    "joint-list",
    "bodies",
    "angle-vector",
    "limb",
    "legs",
    "lleg",
    "rleg",
];

pub(super) struct Class<'a> {
    pub(super) robot: &'a Robot,
    pub(super) config: &'a Config,
    /// By name. The order of slots, of children and so of collision pairs follows from these two.
    pub(super) links: Vec<&'a Link>,
    pub(super) joints: Vec<&'a Joint>,
}

struct Method {
    name: String,
    /// The parameters and the body.
    definition: String,
    /// The slot of the joint, link or sensor that it stands for.
    slot: Option<String>,
}

impl Method {
    fn forwarding(name: &str, slot: &str) -> Method {
        let definition = format!("(&rest args) (forward-message-to {slot} args)");
        Method { name: name.into(), definition, slot: Some(slot.into()) }
    }

    /// Poses and limbs are meant to replace methods. A part may have the name of a usual limb.
    fn hides_inherited(&self) -> bool {
        let name = self.name.to_ascii_lowercase();
        let is_unwanted = self.slot.is_some() && !USUAL_LIMBS.contains(&name.as_str());
        VITAL_METHODS.contains(&name.as_str()) || (is_unwanted && is_library_method(&name))
    }

    fn code(&self) -> String {
        format!("({} {})", keyword(&self.name), self.definition)
    }
}

impl<'a> Class<'a> {
    pub(super) fn new(robot: &'a Robot, config: &'a Config) -> Class<'a> {
        let mut links = Vec::from_iter(&robot.links);
        links.sort_by_key(|link| &link.name);
        let mut joints = Vec::from_iter(&robot.joints);
        joints.sort_by_key(|joint| &joint.name);
        Class { robot, config, links, joints }
    }

    pub(super) fn slots(&self) -> Result<Vec<String>> {
        let mut slots = Vec::from_iter(self.links.iter().map(|link| link_slot(link)));
        slots.extend(self.joints.iter().map(|joint| joint_slot(joint)));
        slots.extend(self.config.sensors.iter().map(|sensor| sensor_slot(&sensor.mount.name)));
        for limb in self.config.limbs.iter().filter(|limb| !limb.is_usual()) {
            let name = symbol(&limb.name);
            slots.extend(["", "-end-coords", "-root-link"].map(|ending| format!("{name}{ending}")));
        }
        let mut seen = HashSet::new();
        let repeated = slots.iter().find(|&slot| !seen.insert(slot));
        if let Some(slot) = repeated {
            return Err(Error::BadModel(format!(
                "two parts of the robot would have the slot `{}`; \
                 rename one, in more than its case",
                excerpt(slot)
            )));
        }
        Ok(slots)
    }

    pub(super) fn methods(&self, warnings: &mut Vec<String>) -> Vec<String> {
        let mut methods = vec![self.init_method(), self.links_method()];
        if self.links.iter().all(|link| link.visual_meshes.is_empty()) {
            methods.push(SHAPELESS_METHODS.trim_end().into());
        }
        let named = self.named_methods();
        // Of two with one name, the later counts.
        let mut last = HashMap::new();
        for (index, method) in named.iter().enumerate() {
            last.insert(method.name.to_ascii_lowercase(), index);
        }
        for (index, method) in named.iter().enumerate() {
            let name = method.name.to_ascii_lowercase();
            let hides_limb =
                self.config.limbs.iter().any(|limb| limb.is_usual() && limb.name == name);
            if hides_limb || method.hides_inherited() {
                let mut warning = format!(
                    "`{}` gets no method, since the robot needs its own `:{name}`",
                    method.name
                );
                if let Some(slot) = &method.slot {
                    warning += &format!("; reach it with `(send robot :get-val '{slot})`");
                }
                warnings.push(warning);
            } else if last[&name] == index {
                methods.push(method.code());
            }
        }
        for link in &self.links {
            for body in bodies::of(link) {
                let code = body.code(&self.robot.images);
                methods.push(format!("({} ()\n    {code})", body.selector()));
            }
        }
        methods
    }

    fn named_methods(&self) -> Vec<Method> {
        let mut methods =
            Vec::from_iter(self.config.poses.iter().map(|pose| self.pose_method(pose)));
        for joint in &self.joints {
            methods.push(Method::forwarding(&joint.name, &joint_slot(joint)));
        }
        for link in &self.links {
            methods.push(Method::forwarding(&format!("{}_lk", link.name), &link_slot(link)));
        }
        for member in self.config.limbs.iter().flat_map(|limb| &limb.members) {
            let slot = joint_slot(&self.robot.joints[member.joint]);
            methods.push(Method::forwarding(&member.method, &slot));
        }
        for sensor in &self.config.sensors {
            methods.push(Method::forwarding(&sensor.mount.name, &sensor_slot(&sensor.mount.name)));
        }
        for limb in self.config.limbs.iter().filter(|limb| !limb.is_usual()) {
            let selector = keyword(&limb.name);
            let definition = format!("(&rest args) (send* self :limb {selector} (or args '(nil)))");
            methods.push(Method { name: limb.name.clone(), definition, slot: None });
            for ending in ["-end-coords", "-root-link"] {
                let name = format!("{}{ending}", limb.name);
                let definition = format!("() {}", symbol(&name));
                methods.push(Method { name, definition, slot: None });
            }
        }
        methods
    }

    fn pose_method(&self, pose: &Pose) -> Method {
        let mut selectors = Vec::new();
        let mut rows = String::new();
        let mut rest = pose.angles.as_slice();
        for limb in &self.config.limbs {
            let (angles, later) = rest.split_at(limb.members.len());
            rest = later;
            let selector = keyword(&limb.name);
            rows += &format!("\n      ({selector} {})", exact(angles).shown());
            selectors.push(selector);
        }
        let parameters = format!("(&optional (limbs '({})))", selectors.join(" "));
        let definition = format!("{parameters}\n    (collada-take-pose self limbs '({rows}))");
        Method { name: pose.name.clone(), definition, slot: None }
    }

    /// `(send robot :links :NAME ...)` reaches one link.
    fn links_method(&self) -> String {
        let mut code = String::from("(:links (&rest args)\n    (case (car args)");
        for link in &self.links {
            let selector = keyword(&link.name);
            let slot = link_slot(link);
            code += &format!("\n      ({selector} (forward-message-to {slot} (cdr args)))");
        }
        code + "\n      (t (send-super* :links args))))"
    }
}
