//! URDF robots with their configs, as a [`Model`], as a robot of the library, and as one Lisp file.

mod capsule;
mod config;
mod data;
mod description;
mod elements;
mod euscollada;
mod geometry;
#[cfg(feature = "lisp")]
mod json;
#[cfg(feature = "lisp")]
mod lisp;
mod loader;
mod markup;
mod mesh;
mod mimics;
mod model;
mod robot;
mod surface;
mod symbol;
mod taken;
mod urdf;
mod yaml;

use std::path::Path;

use config::Config;
use description::BUILDER;
#[cfg(feature = "lisp")]
pub use lisp::Importer;
#[cfg(feature = "fuzzing")]
pub use mesh::fuzz_mesh;
use robot::Robot;
use taken::Globals;

use crate::text::Text;
use crate::{Error, Model, Result};

impl Model {
    /// Reads a URDF file with its meshes. It needs no robot library; a `.xacro` file needs the
    /// program `xacro`.
    ///
    /// ```
    /// let arm = eus_model::Model::from_urdf("../../fixtures/urdf/arm.urdf")?;
    /// let tool = arm.link_frame("tool").unwrap();
    /// assert_eq!(arm.pose_of(&tool, &arm.positions()).translation.z, 0.75);
    /// # Ok::<(), eus_model::Error>(())
    /// ```
    pub fn from_urdf(file: impl AsRef<Path>) -> Result<Model> {
        read_robot(file.as_ref()).map(model::assemble)
    }
}

/// A URDF robot as the text of one Lisp file, which needs only irteus, and warnings about
/// what was mended, renamed or left out.
///
/// The function `name` makes the robot; by default that is the robot's own name. If EusLisp has
/// such a function already, it is `NAME-robot`.
pub fn urdf_to_lisp(
    urdf: &Path,
    config: Option<&Path>,
    name: Option<&str>,
) -> Result<(String, Vec<String>)> {
    let (text, robot) = translate(urdf, config, name)?;
    Ok((text, robot.warnings))
}

/// Writes what [`urdf_to_lisp`] gives to `output`, and returns the warnings.
///
/// An output that is the URDF file, the config, a mesh or a texture is refused.
pub fn urdf_to_lisp_file(
    urdf: &Path,
    config: Option<&Path>,
    name: Option<&str>,
    output: &Path,
) -> Result<Vec<String>> {
    let (text, robot) = translate(urdf, config, name)?;
    save(&text, robot, config, output)
}

/// Like [`urdf_to_lisp_file`], but writes the model that euscollada would: the class `NAME-robot`,
/// with its slots, its methods and its order of links. The file needs none of euscollada's.
///
/// ```
/// let folder = tempfile::tempdir()?;
/// let output = folder.path().join("arm.l");
/// let urdf = std::path::Path::new("../../fixtures/urdf/arm.urdf");
/// eus_model::urdf_to_euscollada_file(urdf, None, None, &output)?;
/// assert!(std::fs::read_to_string(output)?.contains("(defclass arm-robot"));
/// # Ok::<(), Box<dyn std::error::Error>>(())
/// ```
pub fn urdf_to_euscollada_file(
    urdf: &Path,
    config: Option<&Path>,
    name: Option<&str>,
    output: &Path,
) -> Result<Vec<String>> {
    let mut robot = read_robot(urdf)?;
    let config_text = match config {
        Some(file) => Some(Text::read(file)?),
        None => None,
    };
    let symbol = function_name(&robot, name)?;
    if let Some(name) = name {
        robot.name = name.into();
    }
    let globals = Globals::named(&symbol, &mut robot.warnings);
    let translation = euscollada::translate(&robot, config_text.as_ref(), &symbol, &globals)?;
    robot.warnings.extend(translation.warnings);
    save(&translation.text, robot, config, output)
}

/// For the fuzz target: what `eusread:read-yaml` makes of these bytes as text, and its warning.
#[doc(hidden)]
pub fn show_yaml(bytes: &[u8]) -> Result<(String, Option<String>)> {
    let parameters = yaml::Parameters::parse(&Text::decode(Path::new("<yaml>"), bytes.into()))?;
    Ok((parameters.datum.shown(), parameters.warning))
}

fn save(text: &str, robot: Robot, config: Option<&Path>, output: &Path) -> Result<Vec<String>> {
    let inputs = robot.inputs;
    if let Some(config) = config {
        inputs.add(config);
    }
    inputs.check_output(output)?;
    crate::write::replace(output, text.as_bytes())?;
    Ok(robot.warnings)
}

fn read_robot(urdf: &Path) -> Result<Robot> {
    let environment = |name: &str| std::env::var_os(name);
    Robot::parse(&Text::of_urdf(urdf, &environment)?, &environment)
}

fn function_name(robot: &Robot, name: Option<&str>) -> Result<String> {
    let symbol = symbol::symbol(name.unwrap_or(&robot.name));
    if name.is_some_and(|name| !name.eq_ignore_ascii_case(&symbol)) {
        return Err(Error::BadModel(format!("that name is no plain symbol; `{symbol}` is")));
    }
    Ok(symbol)
}

fn translate(urdf: &Path, config: Option<&Path>, name: Option<&str>) -> Result<(String, Robot)> {
    let mut robot = read_robot(urdf)?;
    let config = match config {
        Some(file) => Config::parse(&Text::read(file)?, &robot)?,
        None => Config::default(),
    };
    let symbol = function_name(&robot, name)?;
    let globals = Globals::named(&symbol, &mut robot.warnings);
    robot.warnings.extend(taken::method_warnings(&robot, &config));
    let Globals { class, function, .. } = &globals;
    let mut text = format!(";; Made by `eusread import`. ({function}) makes the robot.\n\n");
    text += BUILDER;
    text += &format!("\n(define-urdf-robot '{class}\n '");
    description::of(&robot, &config).write(&mut text);
    text += &format!(")\n\n{}\n", globals.maker());
    Ok((text, robot))
}
