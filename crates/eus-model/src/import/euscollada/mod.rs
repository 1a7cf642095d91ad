//! A URDF robot as the class that euscollada 0.4.5 makes of it, which labs' code stands on.

mod bodies;
mod building;
mod class;
mod config;
mod hull;
mod names;
mod surface;

use super::robot::Robot;
use crate::Result;
use crate::text::Text;
use class::Class;
use config::Config;

const CLASSES: &str = include_str!("classes.l");
const PARTS: &str = include_str!("parts.l");

pub(super) struct Translation {
    pub(super) text: String,
    pub(super) warnings: Vec<String>,
}

/// `function` is the plain symbol that makes the robot.
pub(super) fn translate(
    robot: &Robot,
    config: Option<&Text>,
    function: &str,
) -> Result<Translation> {
    let mut warnings = Vec::new();
    let config = match config {
        Some(text) => Config::parse(text, robot, &mut warnings)?,
        None => Config::default(),
    };
    let class = Class::new(robot, &config);
    let slots = class.slots()?.join("\n          ");
    let methods = class.methods(&mut warnings).join("\n  ");
    let text = format!(
        ";; Made by `eusread import --euscollada`. ({function}) makes the robot.

(in-package \"USER\")

{CLASSES}
{PARTS}
;;; The robot

(defclass {function}-robot
  :super euscollada-robot
  :slots ({slots}))

(defun {function} () (setq *{function}* (instance {function}-robot :init)))

(defmethod {function}-robot
  {methods})

(provide :{function})
"
    );
    Ok(Translation { text, warnings })
}
