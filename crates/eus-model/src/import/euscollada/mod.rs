//! A URDF robot as the class that euscollada 0.4.5 makes of it, which labs' code stands on.

mod bodies;
mod building;
mod class;
mod config;
mod hull;
mod names;
mod surface;

use super::robot::Robot;
use super::taken::Globals;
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

/// `symbol` is the robot's name as a plain symbol.
pub(super) fn translate(
    robot: &Robot,
    config: Option<&Text>,
    symbol: &str,
    globals: &Globals,
) -> Result<Translation> {
    let mut warnings = Vec::new();
    let config = match config {
        Some(text) => Config::parse(text, robot, &mut warnings)?,
        None => Config::default(),
    };
    let class = Class::new(robot, &config);
    let slots = class.slots()?.join("\n          ");
    let methods = class.methods(&mut warnings).join("\n  ");
    let Globals { class: class_name, function, .. } = globals;
    let maker = globals.maker();
    let text = format!(
        ";; Made by `eusread import --euscollada`. ({function}) makes the robot.

(in-package \"USER\")

{CLASSES}
{PARTS}
;;; The robot

(defclass {class_name}
  :super euscollada-robot
  :slots ({slots}))

{maker}

(defmethod {class_name}
  {methods})

(provide :{symbol})
"
    );
    Ok(Translation { text, warnings })
}
