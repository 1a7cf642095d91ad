//! Names that irteusgl has already, which a robot and its parts must not take over.

use std::collections::HashSet;
use std::sync::LazyLock;

use eus_reader::excerpt;

use super::config::Config;
use super::data::Datum;
use super::robot::Robot;

/// The methods of `robot-model` and those that viewers look for, and the variables and functions
/// that the package USER sees. `import` needs no robot library, so it cannot ask one.
static TAKEN: LazyLock<HashSet<&str>> =
    LazyLock::new(|| include_str!("taken.txt").split_whitespace().collect());

/// What `builder.l` adds to the methods of `robot-model`.
const BUILDERS_METHODS: [&str; 8] = [
    "build",
    "mount",
    "add-limb",
    "add-sensor",
    "take-pose",
    "all-joints",
    "sensor-frame",
    "target-frame",
];

/// The classes that imported robots inherit from.
const BASE_CLASSES: [&str; 3] = ["urdf-robot", "urdf-shapeless-robot", "euscollada-robot"];

pub(super) fn is_library_method(name: &str) -> bool {
    TAKEN.contains(format!(":{}", name.to_ascii_lowercase()).as_str())
}

fn is_method(name: &str) -> bool {
    is_library_method(name) || BUILDERS_METHODS.contains(&name.to_ascii_lowercase().as_str())
}

/// A warning for each joint and sensor to which `builder.l` gives no method.
pub(super) fn method_warnings(robot: &Robot, config: &Config) -> Vec<String> {
    let mut warnings = Vec::new();
    let mut check = |name: &str, finder: &str, own_name: &str| {
        let is_limb = config.limbs.iter().any(|limb| limb.end.name.eq_ignore_ascii_case(name));
        if is_limb || is_method(name) {
            warnings.push(format!(
                "`{}` gets no method, since the robot has its own `:{}`; \
                 reach it with `(send robot {finder} {})`",
                excerpt(name),
                name.to_ascii_lowercase(),
                Datum::from(own_name).shown()
            ));
        }
    };
    for joint in &robot.joints {
        check(&joint.name, ":joint", &joint.name);
    }
    for member in config.limbs.iter().flat_map(|limb| &limb.members) {
        let joint = &robot.joints[member.joint];
        if member.method != joint.name {
            check(&member.method, ":joint", &joint.name);
        }
    }
    for sensor in &config.sensors {
        check(&sensor.mount.name, ":sensor-frame", &sensor.mount.name);
    }
    warnings
}

/// What an imported file defines.
pub(super) struct Globals {
    pub(super) class: String,
    /// It makes a robot, and puts it in the variable.
    pub(super) function: String,
    pub(super) variable: String,
}

impl Globals {
    /// `symbol` is the robot's name as a plain symbol.
    pub(super) fn named(symbol: &str, warnings: &mut Vec<String>) -> Globals {
        let mut free = |kind: &str, usual: String, other: String| {
            if !TAKEN.contains(usual.as_str()) && !BASE_CLASSES.contains(&usual.as_str()) {
                return usual;
            }
            warnings.push(format!(
                "there is a {kind} `{usual}` already, so the robot's is `{other}`; \
                 `--name` gives it another name"
            ));
            other
        };
        Globals {
            class: free("class", format!("{symbol}-robot"), format!("{symbol}-robot-model")),
            function: free("function", symbol.into(), format!("{symbol}-robot")),
            variable: free("variable", format!("*{symbol}*"), format!("*{symbol}-robot*")),
        }
    }

    /// The form that defines the function.
    pub(super) fn maker(&self) -> String {
        let Globals { class, function, variable } = self;
        format!("(defun {function} () (setq {variable} (instance {class} :init)))")
    }
}
