//! The YAML file as euscollada reads it. Labs' poses rest on what it makes of a sloppy one, so
//! that is a warning here, where plain `import` has an error.

use eus_reader::excerpt;

use super::names::symbol;
use crate::Result;
use crate::import::config::{
    Member, Mount, Pose, SensorEntry, TAKEN_NAMES, USUAL_LIMBS, may_be_limb, origin, parse_root,
    sensor_entry,
};
use crate::import::robot::Robot;
use crate::import::yaml::Node;
use crate::text::{Text, lacks};

#[derive(Default)]
pub(super) struct Config {
    pub(super) limbs: Vec<Limb>,
    pub(super) poses: Vec<Pose>,
    pub(super) sensors: Vec<Sensor>,
}

pub(super) struct Limb {
    pub(super) name: String,
    pub(super) members: Vec<Member>,
    /// A limb without joints has none.
    pub(super) end: Option<Mount>,
}

pub(super) struct Sensor {
    pub(super) mount: Mount,
    pub(super) kind: String,
    pub(super) id: String,
}

struct Reader<'a> {
    text: &'a Text,
    root: &'a Node,
    robot: &'a Robot,
    warnings: &'a mut Vec<String>,
}

impl Config {
    pub(super) fn parse(text: &Text, robot: &Robot, warnings: &mut Vec<String>) -> Result<Config> {
        let root = parse_root(text)?;
        let mut reader = Reader { text, root: &root, robot, warnings };
        let limbs = reader.limbs()?;
        let poses = reader.poses(limbs.iter().map(|limb| limb.members.len()).sum());
        let sensors = reader.sensors()?;
        Ok(Config { limbs, poses, sensors })
    }
}

impl Limb {
    pub(super) fn is_usual(&self) -> bool {
        USUAL_LIMBS.contains(&self.name.to_ascii_lowercase().as_str())
    }
}

impl Reader<'_> {
    fn warn(&mut self, place: [usize; 2], message: String) {
        self.warnings.push(self.text.fault(place, message).to_string());
    }

    fn limbs(&mut self) -> Result<Vec<Limb>> {
        let mut limbs = Vec::new();
        for (name, list) in self.root.pairs() {
            if let Some(limb) = name.strip_suffix("-end-coords")
                && self.root.get(limb).is_none()
            {
                let message =
                    format!("there is no limb `{}`, so these are left out", excerpt(limb));
                self.warn(list.place, message);
            }
            if !may_be_limb(name) {
                continue;
            }
            let Some(members) = self.members(name, list) else { continue };
            let lowered = name.to_ascii_lowercase();
            if TAKEN_NAMES.contains(&lowered.as_str()) || symbol(name) != lowered {
                let message = format!("`{}` cannot be the name of a limb", excerpt(name));
                return Err(self.text.fault(list.place, message));
            }
            let end = match members.last() {
                Some(last) => Some(self.end(name, last)?),
                None => None,
            };
            limbs.push(Limb { name: name.into(), members, end });
        }
        Ok(self.in_euscolladas_order(limbs))
    }

    /// euscollada sorts limbs by the line that is exactly `NAME:`, and puts those without one last.
    fn in_euscolladas_order(&mut self, limbs: Vec<Limb>) -> Vec<Limb> {
        let mut ordered = Vec::new();
        let mut late = Vec::<Limb>::new();
        // How many of the late limbs stood before one that is not late.
        let mut overtaken = 0;
        for limb in limbs {
            let heading = format!("{}:", limb.name);
            if self.text.text.split('\n').any(|line| line == heading) {
                overtaken = late.len();
                ordered.push(limb);
            } else {
                late.push(limb);
            }
        }
        for limb in &late[..overtaken] {
            if let Some(list) = self.root.get(&limb.name)
                && !limb.members.is_empty()
            {
                let message = format!(
                    "as in euscollada, the limb `{0}` comes last, \
                     since its line has more than `{0}:`",
                    limb.name
                );
                self.warn(list.place, message);
            }
        }
        ordered.extend(late);
        ordered
    }

    /// Gives nothing for what is no limb: other tools keep their settings in the same file.
    fn members(&mut self, limb: &str, list: &Node) -> Option<Vec<Member>> {
        let left_out = format!("so the limb `{}` is left out", excerpt(limb));
        let malformed = format!("a joint is written as `- elbow_joint : rarm-elbow-p`, {left_out}");
        let is_blank = matches!(list.text(), Some("" | "~" | "null"));
        if list.has_pairs() || (list.text().is_some() && !is_blank) {
            if USUAL_LIMBS.contains(&limb) {
                self.warn(list.place, malformed);
            }
            return None;
        }
        let mut members = Vec::new();
        for item in list.items() {
            let has_name = |method: &Node| method.text().is_some_and(|text| !text.is_empty());
            let is_entry = item.has_pairs() && item.pairs().all(|(_, method)| has_name(method));
            if !is_entry {
                if USUAL_LIMBS.contains(&limb) || !members.is_empty() {
                    self.warn(item.key_place(), malformed);
                }
                return None;
            }
            for (name, method) in item.pairs() {
                let names = self.robot.joints.iter().map(|joint| joint.name.as_str());
                let Some(joint) = names.clone().position(|known| known == name) else {
                    let message = format!(
                        "the limb `{}` is left out: {}",
                        excerpt(limb),
                        lacks("joint", name, names)
                    );
                    self.warn(item.key_place(), message);
                    return None;
                };
                let own = &self.robot.joints[joint];
                if own.written_limits.is_some() && own.velocity == 0.0 {
                    let cause =
                        "has the velocity 0, so inverse kinematics and `*ri*` cannot move it";
                    self.warn(item.key_place(), format!("the joint `{}` {cause}", excerpt(name)));
                }
                let method = method.text()?.trim_start_matches(':').into();
                members.push(Member { joint, method });
            }
        }
        Some(members)
    }

    /// In any case, since euscollada makes a symbol of the name.
    fn link(&self, node: &Node) -> Result<usize> {
        let name = node.text().unwrap_or_default();
        let names = self.robot.links.iter().map(|link| link.name.as_str());
        let found = names.clone().position(|known| known.eq_ignore_ascii_case(name));
        found.ok_or_else(|| self.text.fault(node.place, lacks("link", name, names)))
    }

    fn end(&self, limb: &str, last: &Member) -> Result<Mount> {
        let name = format!("{limb}-end-coords");
        let settings = self.root.get(&name);
        let link = match settings.and_then(|settings| settings.get("parent")) {
            Some(parent) => self.link(parent)?,
            None => self.robot.joints[last.joint].child,
        };
        Ok(Mount { name, link, origin: origin(self.text, settings)? })
    }

    fn poses(&mut self, joint_count: usize) -> Vec<Pose> {
        let mut poses = Vec::new();
        let Some(listed) = self.root.get("angle-vector") else { return poses };
        for (name, list) in listed.pairs() {
            let mut angles = Vec::new();
            for item in list.items() {
                match item.text().map(str::parse::<f64>) {
                    Some(Ok(angle)) if angle.is_finite() => angles.push(angle),
                    _ => break,
                }
            }
            if angles.len() != joint_count {
                let remedy = if angles.len() < joint_count {
                    "the rest are 0"
                } else {
                    "the rest are left out"
                };
                let counts =
                    format!("needs {joint_count} numbers, but starts with {}", angles.len());
                self.warn(list.place, format!("the pose `{}` {counts}; {remedy}", excerpt(name)));
                angles.resize(joint_count, 0.0);
            }
            poses.push(Pose { name: name.into(), angles });
        }
        poses
    }

    fn sensors(&self) -> Result<Vec<Sensor>> {
        let mut sensors = Vec::new();
        let listed = self.root.get("sensors").map(Node::items).unwrap_or_default();
        for (index, settings) in listed.iter().enumerate() {
            let SensorEntry { name, kind, parent } = sensor_entry(self.text, settings)?;
            let link = self.link(parent)?;
            let id = match settings.get("sensor_id").and_then(Node::text) {
                Some(id) => id.into(),
                None => (index + 1).to_string(),
            };
            let origin = origin(self.text, Some(settings))?;
            let mount = Mount { name: name.into(), link, origin };
            sensors.push(Sensor { mount, kind: kind.into(), id });
        }
        // As text, so 10 comes before 2.
        sensors.sort_by(|one, other| one.id.cmp(&other.id));
        Ok(sensors)
    }
}
