//! euscollada's YAML file: limbs, the names of their joints, end coordinates, poses and sensors.

use eus_reader::excerpt;
use eus_reader::nalgebra::{Isometry3, Vector3};

use super::robot::{Kind, Robot};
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
    /// With a position for each joint of the limbs, in degrees and millimetres.
    pub(super) poses: Vec<(String, Vec<f64>)>,
    /// Each with its kind and its id.
    pub(super) sensors: Vec<(Mount, String, f64)>,
}

pub(super) struct Limb {
    /// Each with the name of its method.
    pub(super) joints: Vec<(usize, String)>,
    pub(super) end: Mount,
}

pub(super) struct Mount {
    pub(super) name: String,
    pub(super) link: usize,
    pub(super) origin: Isometry3<f64>,
}

/// A list of numbers, or a text of them, as sensors have.
fn numbers(text: &Text, node: &Node, count: usize, what: &str) -> Result<Vec<f64>> {
    let words = node.text().map_or_else(
        || Vec::from_iter(node.items().iter().map(Node::text)),
        |it| it.split_whitespace().map(Some).collect(),
    );
    let numbers = words
        .iter()
        .map(|word| word.and_then(|it| it.parse::<f64>().ok()).filter(|it| it.is_finite()))
        .collect::<Option<Vec<_>>>();
    match numbers {
        Some(numbers) if numbers.len() == count => Ok(numbers),
        Some(numbers) => Err(text
            .fault(node.place, format!("{what} needs {count} numbers, but has {}", numbers.len()))),
        None => Err(text.fault(node.place, format!("{what} has something that is no number"))),
    }
}

pub(super) fn mount(
    text: &Text,
    robot: &Robot,
    name: &str,
    node: Option<&Node>,
    link: std::result::Result<&Node, usize>,
) -> Result<Mount> {
    let find = |node: &Node| {
        let (name, names) =
            (node.text().unwrap_or_default(), robot.links.iter().map(|link| &*link.name));
        names
            .clone()
            .position(|it| it == name)
            .ok_or_else(|| text.fault(node.place, lacks("link", name, names)))
    };
    let part = |key, count| {
        node.and_then(|it| it.get(key))
            .map_or(Ok(vec![0.0; count]), |it| numbers(text, it, count, &format!("`{key}`")))
    };
    let (shift, turn) = (part("translate", 3)?, part("rotate", 4)?);
    let axis = Vector3::from_column_slice(&turn[..3]).try_normalize(0.0).unwrap_or_default();
    let origin = Isometry3::new(Vector3::from_column_slice(&shift), axis * turn[3].to_radians());
    Ok(Mount { name: name.into(), link: link.map_or_else(Ok, find)?, origin })
}

/// OpenRAVE's name for a kind of sensor.
pub(super) fn sensor_kind(written: &str) -> &str {
    match written {
        "gyro" | "acceleration" => "base_imu",
        "force" => "base_force6d",
        other => other,
    }
}

pub(super) fn parse_root(text: &Text) -> Result<Node> {
    let root = yaml::parse(text)?;
    if root.pairs().next().is_none() && !matches!(root.text(), Some("" | "~")) {
        return Err(
            text.fault(root.place, "a config is a map, with a list of joints for each limb")
        );
    }
    Ok(root)
}

impl Config {
    pub(super) fn parse(text: &Text, robot: &Robot) -> Result<Config> {
        let root = parse_root(text)?;
        let mut config = Config::default();
        for (name, list) in root.pairs().filter(|(key, _)| {
            !key.ends_with("-coords") && !key.ends_with("-vector") && *key != "sensors"
        }) {
            let entries = Vec::from_iter(
                list.items().iter().flat_map(|item| item.pairs().map(move |pair| (item, pair))),
            );
            // Other tools keep their settings in the same file.
            if entries.is_empty() || entries.iter().any(|(_, (_, value))| value.text().is_none()) {
                if USUAL_LIMBS.contains(&name) && root.get(name).is_some() {
                    return Err(text.fault(
                        list.place,
                        "a limb is a list of lines such as `- elbow_joint : rarm-elbow-p`",
                    ));
                }
                continue;
            }
            if let Some(item) = list.items().iter().find(|item| item.pairs().next().is_none()) {
                return Err(text.fault(
                    item.place,
                    "a joint is written as `- elbow_joint : rarm-elbow-p`, with a blank after the colon",
                ));
            } else if TAKEN_NAMES.contains(&name) || symbol(name) != name.to_ascii_lowercase() {
                return Err(text.fault(
                    list.place,
                    format!("`{}` cannot be the name of a limb", excerpt(name)),
                ));
            }
            let joint = |&(item, (joint, method)): &(&Node, (&str, &Node))| {
                let names = robot.joints.iter().map(|it| &*it.name);
                match names.clone().position(|it| it == joint) {
                    None => Err(text.fault(item.key_place(), lacks("joint", joint, names))),
                    Some(index)
                        if matches!(robot.joints[index].kind, Kind::Planar | Kind::Floating) =>
                    {
                        Err(text.fault(
                            item.key_place(),
                            "a limb cannot have a planar or floating joint",
                        ))
                    }
                    Some(index) => Ok((
                        index,
                        method.text().unwrap_or_default().trim_start_matches(':').into(),
                    )),
                }
            };
            let (joints, end): (Vec<_>, _) = (
                entries.iter().map(joint).collect::<Result<_>>()?,
                root.get(&format!("{name}-end-coords")),
            );
            let link = end
                .and_then(|it| it.get("parent"))
                .ok_or(robot.joints[joints[joints.len() - 1].0].child);
            config.limbs.push(Limb { joints, end: mount(text, robot, name, end, link)? });
        }
        let count = config.limbs.iter().map(|limb| limb.joints.len()).sum();
        for (name, pose) in root.get("angle-vector").into_iter().flat_map(Node::pairs) {
            config.poses.push((
                name.into(),
                numbers(text, pose, count, &format!("the pose `{}`", excerpt(name)))?,
            ));
        }
        for (index, sensor) in root.get("sensors").map_or(&[][..], Node::items).iter().enumerate() {
            let part = |key| {
                sensor.get(key).ok_or_else(|| {
                    text.fault(sensor.key_place(), format!("this sensor has no `{key}`"))
                })
            };
            let [name, kind] = [part("sensor_name")?, part("sensor_type")?]
                .map(|it| it.text().unwrap_or_default());
            let kind = sensor_kind(kind);
            let id = sensor
                .get("sensor_id")
                .and_then(|it| it.text()?.parse::<i32>().ok())
                .map_or(index as f64 + 1.0, f64::from);
            config.sensors.push((
                mount(text, robot, name, Some(sensor), Ok(part("parent_link")?))?,
                kind.into(),
                id,
            ));
        }
        config.sensors.sort_by(|one, other| one.2.total_cmp(&other.2));
        Ok(config)
    }
}
