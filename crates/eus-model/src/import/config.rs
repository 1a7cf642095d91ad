//! euscollada's YAML file: limbs, the names of their joints, end coordinates, poses and sensors.

use eus_reader::excerpt;
use eus_reader::nalgebra::{Isometry3, Vector3};

use super::robot::Robot;
use super::symbol::symbol;
use super::yaml::{self, Node};
use crate::Result;
use crate::text::{Text, lacks};

/// They name slots and methods of every robot.
pub(super) const TAKEN_NAMES: [&str; 12] = [
    "name",
    "links",
    "link",
    "joint",
    "joint-list",
    "bodies",
    "pos",
    "rot",
    "parent",
    "plist",
    "arms",
    "legs",
];

/// Every `robot-model` has their slots and methods.
pub(super) const USUAL_LIMBS: [&str; 6] = ["larm", "rarm", "lleg", "rleg", "head", "torso"];

#[derive(Default)]
pub(super) struct Config {
    pub(super) limbs: Vec<Limb>,
    pub(super) poses: Vec<Pose>,
    pub(super) sensors: Vec<Sensor>,
}

pub(super) struct Limb {
    pub(super) members: Vec<Member>,
    pub(super) end: Mount,
}

/// A joint of a limb, with the name of its method.
pub(super) struct Member {
    pub(super) joint: usize,
    pub(super) method: String,
}

pub(super) struct Pose {
    pub(super) name: String,
    /// One for each member of the limbs, in degrees and millimetres.
    pub(super) angles: Vec<f64>,
}

pub(super) struct Sensor {
    pub(super) mount: Mount,
    pub(super) kind: String,
    pub(super) id: i64,
}

/// A named pose on a link.
pub(super) struct Mount {
    pub(super) name: String,
    pub(super) link: usize,
    pub(super) origin: Isometry3<f64>,
}

/// A list of numbers, or a text of them, as sensors have.
fn numbers(text: &Text, node: &Node, count: usize, what: &str) -> Result<Vec<f64>> {
    let words: Vec<&str> = match node.text() {
        Some(line) => line.split_whitespace().collect(),
        None => node.items().iter().map(|item| item.text().unwrap_or_default()).collect(),
    };
    let mut numbers = Vec::new();
    for word in words {
        match word.parse::<f64>() {
            Ok(number) if number.is_finite() => numbers.push(number),
            _ => {
                return Err(
                    text.fault(node.place, format!("{what} has something that is no number"))
                );
            }
        }
    }
    if numbers.len() != count {
        let message = format!("{what} needs {count} numbers, but has {}", numbers.len());
        return Err(text.fault(node.place, message));
    }
    Ok(numbers)
}

/// The pose that the keys `translate` and `rotate` give. The latter has an axis and degrees.
pub(super) fn origin(text: &Text, settings: Option<&Node>) -> Result<Isometry3<f64>> {
    let Some(settings) = settings else { return Ok(Isometry3::identity()) };
    let numbers_at = |key, count| match settings.get(key) {
        Some(node) => numbers(text, node, count, &format!("`{key}`")),
        None => Ok(vec![0.0; count]),
    };
    let translation = Vector3::from_column_slice(&numbers_at("translate", 3)?);
    let rotation = numbers_at("rotate", 4)?;
    let axis = Vector3::from_column_slice(&rotation[..3]).try_normalize(0.0).unwrap_or_default();
    Ok(Isometry3::new(translation, axis * rotation[3].to_radians()))
}

/// What every entry of `sensors` must have.
pub(super) struct SensorEntry<'a> {
    pub(super) name: &'a str,
    pub(super) kind: &'a str,
    pub(super) parent: &'a Node,
}

pub(super) fn sensor_entry<'a>(text: &Text, settings: &'a Node) -> Result<SensorEntry<'a>> {
    let missing = |key| text.fault(settings.key_place(), format!("this sensor has no `{key}`"));
    let required = |key| settings.get(key).ok_or_else(|| missing(key));
    Ok(SensorEntry {
        name: required("sensor_name")?.text().unwrap_or_default(),
        kind: sensor_kind(required("sensor_type")?.text().unwrap_or_default()),
        parent: required("parent_link")?,
    })
}

/// Whether a key at the top of the file may be the name of a limb.
pub(super) fn may_be_limb(key: &str) -> bool {
    !key.ends_with("-coords") && !key.ends_with("-vector") && key != "sensors"
}

/// OpenRAVE's name for a kind of sensor.
fn sensor_kind(written: &str) -> &str {
    match written {
        "gyro" | "acceleration" => "base_imu",
        "force" => "base_force6d",
        other => other,
    }
}

pub(super) fn parse_root(text: &Text) -> Result<Node> {
    let root = yaml::parse(text)?;
    if !root.has_pairs() && !root.is_null() {
        let message = "a config is a map, with a list of joints for each limb";
        return Err(text.fault(root.place, message));
    }
    Ok(root)
}

impl Config {
    pub(super) fn parse(text: &Text, robot: &Robot) -> Result<Config> {
        let root = parse_root(text)?;
        let reader = Reader { text, root: &root, robot };
        let limbs = reader.limbs()?;
        let poses = reader.poses(limbs.iter().map(|limb| limb.members.len()).sum())?;
        let sensors = reader.sensors()?;
        Ok(Config { limbs, poses, sensors })
    }
}

struct Reader<'a> {
    text: &'a Text,
    root: &'a Node,
    robot: &'a Robot,
}

fn lists_joints(list: &Node) -> bool {
    let mut entries = list.items().iter().flat_map(Node::pairs).peekable();
    entries.peek().is_some() && entries.all(|(_, method)| method.text().is_some())
}

impl Reader<'_> {
    fn limbs(&self) -> Result<Vec<Limb>> {
        let mut limbs = Vec::new();
        for (name, list) in self.root.pairs() {
            // Other tools keep their settings in the same file, so not every key is a limb.
            if may_be_limb(name) && lists_joints(list) {
                limbs.push(self.limb(name, list)?);
            } else if USUAL_LIMBS.contains(&name) && !list.is_null() {
                let message = "a limb is a list of lines such as `- elbow_joint : rarm-elbow-p`";
                return Err(self.text.fault(list.place, message));
            }
        }
        Ok(limbs)
    }

    /// `list` has a joint at least.
    fn limb(&self, name: &str, list: &Node) -> Result<Limb> {
        if let Some(item) = list.items().iter().find(|item| !item.has_pairs()) {
            let message = "a joint is written as `- elbow_joint : rarm-elbow-p`, \
                           with a blank after the colon";
            return Err(self.text.fault(item.place, message));
        }
        if TAKEN_NAMES.contains(&name) || symbol(name) != name.to_ascii_lowercase() {
            let message = format!("`{}` cannot be the name of a limb", excerpt(name));
            return Err(self.text.fault(list.place, message));
        }
        let mut members = Vec::new();
        for item in list.items() {
            for (joint, method) in item.pairs() {
                let joint = self.joint(joint, item.key_place())?;
                let method = method.text().unwrap_or_default().trim_start_matches(':').into();
                members.push(Member { joint, method });
            }
        }
        let settings = self.root.get(&format!("{name}-end-coords"));
        let origin = origin(self.text, settings)?;
        let last = &members[members.len() - 1];
        let link = match settings.and_then(|settings| settings.get("parent")) {
            Some(parent) => self.link(parent)?,
            None => self.robot.joints[last.joint].child,
        };
        Ok(Limb { members, end: Mount { name: name.into(), link, origin } })
    }

    fn joint(&self, name: &str, place: [usize; 2]) -> Result<usize> {
        let names = self.robot.joints.iter().map(|joint| joint.name.as_str());
        let Some(index) = names.clone().position(|known| known == name) else {
            return Err(self.text.fault(place, lacks("joint", name, names)));
        };
        if self.robot.joints[index].kind.has_several_axes() {
            return Err(self.text.fault(place, "a limb cannot have a planar or floating joint"));
        }
        Ok(index)
    }

    fn link(&self, node: &Node) -> Result<usize> {
        let name = node.text().unwrap_or_default();
        let names = self.robot.links.iter().map(|link| link.name.as_str());
        let found = names.clone().position(|known| known == name);
        found.ok_or_else(|| self.text.fault(node.place, lacks("link", name, names)))
    }

    fn poses(&self, joint_count: usize) -> Result<Vec<Pose>> {
        let mut poses = Vec::new();
        let Some(listed) = self.root.get("angle-vector") else { return Ok(poses) };
        for (name, list) in listed.pairs() {
            let what = format!("the pose `{}`", excerpt(name));
            let angles = numbers(self.text, list, joint_count, &what)?;
            poses.push(Pose { name: name.into(), angles });
        }
        Ok(poses)
    }

    fn sensors(&self) -> Result<Vec<Sensor>> {
        let mut sensors = Vec::new();
        let listed = self.root.get("sensors").map(Node::items).unwrap_or_default();
        for (index, settings) in listed.iter().enumerate() {
            let SensorEntry { name, kind, parent } = sensor_entry(self.text, settings)?;
            let origin = origin(self.text, Some(settings))?;
            let mount = Mount { name: name.into(), link: self.link(parent)?, origin };
            let written_id = settings.get("sensor_id").and_then(Node::text).unwrap_or_default();
            let id = written_id.parse::<i32>().map_or(index as i64 + 1, i64::from);
            sensors.push(Sensor { mount, kind: kind.into(), id });
        }
        sensors.sort_by_key(|sensor| sensor.id);
        Ok(sensors)
    }
}
