//! The functions of the package EUSREAD.

use std::path::{Path, PathBuf};

use eus_msgs::PackageSearch;
use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result, Value, View};
use eus_runtime::{Fault, Permission};

use super::config::Config;
use super::data::Datum;
use super::description::{self, BUILDER};
use super::robot::Robot;
use super::taken::method_warnings;
use super::yaml::Parameters;
use crate::Error;
use crate::references::split_package_uri;
use crate::text::Text;

/// Gives scripts `eusread:load-urdf`, `parse-urdf`, `read-yaml` and `read-json`.
///
/// ```
/// let mut lisp = eus_model::eus_runtime::Runtime::new();
/// lisp.extend(eus_model::Importer::new());
/// let first_key = r#"(caar (eusread:read-yaml "../../fixtures/urdf/arm.yaml"))"#;
/// assert_eq!(lisp.eval::<String>(first_key)?, "rarm");
/// # Ok::<(), eus_model::Error>(())
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Importer;

impl Importer {
    /// It costs nothing until a script names the package.
    pub fn new() -> Importer {
        Importer
    }
}

impl Extension for Importer {
    fn provide(&self, lisp: &mut Lisp<'_>, need: &Need<'_>) -> Result<bool> {
        let Need::Package("EUSREAD") = need else { return Ok(false) };
        if lisp.is_portable() {
            let help = "EusLisp lacks it; `eusread import` writes a robot that it loads, \
                        and `eusread infix --derive` a derivative";
            return Err(Raised::from(Fault::NoPackage("EUSREAD".into())).with_help(help));
        }
        lisp.package("EUSREAD");
        lisp.define_function("eusread::load-urdf", 1..=3, load_urdf)?;
        lisp.define_function("eusread::parse-urdf", 1..=3, parse_urdf)?;
        lisp.define_function("eusread::read-yaml", 1..=1, read_yaml)?;
        lisp.define_function("eusread::read-json", 1..=1, read_json)?;
        Ok(true)
    }
}

fn load_urdf<'a>(lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let path = path(lisp, arguments[0])?;
    if Text::is_xacro(&path) {
        lisp.demand(Permission::Processes)?;
    }
    let text = Text::of_urdf(&path, &|name| lisp.environment(name)).map_err(raised)?;
    robot(lisp, &text, &arguments[1..])
}

fn parse_urdf<'a>(lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let path = lisp.resolve(Path::new("<urdf>"));
    let text = Text::decode(&path, lisp.bytes_mut(arguments[0])?.to_vec());
    robot(lisp, &text, &arguments[1..])
}

fn read_yaml<'a>(lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let text = read(lisp, arguments[0])?;
    let Parameters { datum, warning } = Parameters::parse(&text).map_err(raised)?;
    if let Some(warning) = warning {
        warn(lisp, &warning)?;
    }
    datum.value(lisp)
}

fn warn(lisp: &mut Lisp<'_>, warning: &str) -> Result<()> {
    lisp.write_error(format!("warning: {warning}\n").as_bytes())
}

fn read_json<'a>(lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let text = read(lisp, arguments[0])?;
    match serde_json::from_str::<Datum>(&text.text) {
        Ok(datum) => datum.value(lisp),
        Err(error) => {
            let place = [error.line(), error.column().max(1)];
            let message = error.to_string();
            let cause = message.split(" at line ").next().unwrap_or_default();
            Err(raised(text.fault(place, format!("bad JSON: {cause}"))))
        }
    }
}

fn raised(error: Error) -> Raised {
    let code = if matches!(error, Error::Read { .. }) { "io" } else { "bad-file" };
    Raised::new(code, error.to_string())
}

/// The file that a string or a pathname names.
fn path(lisp: &mut Lisp<'_>, name: Value<'_>) -> Result<PathBuf> {
    let name = match lisp.view(name) {
        View::Bytes(_) => name,
        _ => lisp.call_named("lisp:namestring", &[name])?,
    };
    let name: String = lisp.get(name)?;
    if let Some((package, rest)) = split_package_uri(&name) {
        let search = PackageSearch::usual(|variable| lisp.environment(variable), lisp.loading());
        if let Some(folder) = search.find(package) {
            return Ok(folder.join(rest));
        }
    }
    Ok(lisp.resolve(Path::new(name.trim_start_matches("file://"))))
}

fn read(lisp: &mut Lisp<'_>, name: Value<'_>) -> Result<Text> {
    let path = path(lisp, name)?;
    note_read(lisp, &path)?;
    Text::read(&path).map_err(raised)
}

/// Lets an export know of a file that it must leave alone.
fn note_read(lisp: &mut Lisp<'_>, file: &Path) -> Result<()> {
    let whole = std::path::absolute(file).unwrap_or_else(|_| file.into());
    let name = lisp.string(whole.into_os_string().into_encoded_bytes());
    lisp.call_named("lisp::note-read", &[name])?;
    Ok(())
}

fn robot<'a>(lisp: &mut Lisp<'a>, text: &Text, options: &[Value<'a>]) -> Result<Value<'a>> {
    let config = match *options {
        [] => None,
        [key, file] if matches!(lisp.view(key), View::Keyword(b"CONFIG")) => {
            if file.is_true() {
                Some(read(lisp, file)?)
            } else {
                None
            }
        }
        _ => return Err(lisp.expected(":config and a file", options[0])),
    };
    let robot = Robot::parse(text, &|name| lisp.environment(name)).map_err(raised)?;
    for file in robot.inputs.named_files() {
        note_read(lisp, &file)?;
    }
    let config = match config {
        Some(text) => Config::parse(&text, &robot).map_err(raised)?,
        None => Config::default(),
    };
    for warning in robot.warnings.iter().chain(&method_warnings(&robot, &config)) {
        warn(lisp, warning)?;
    }
    // Naming the class loads the robot library.
    lisp.global("user::robot-model")?;
    let maker = load_builder(lisp)?;
    let description = description::of(&robot, &config).value(lisp)?;
    lisp.call(maker, &[description])
}

/// Gives the function that makes a robot. An imported file brings the builder of its own release,
/// so having that function is not enough.
fn load_builder<'a>(lisp: &mut Lisp<'a>) -> Result<Value<'a>> {
    let maker = lisp.symbol("user::make-urdf-robot")?;
    let check = lisp.symbol("user::urdf-builder-is-intact")?;
    let is_loaded = lisp.call_named("lisp:fboundp", &[check])?.is_true();
    if !is_loaded || !lisp.call(check, &[])?.is_true() {
        lisp.load_own(BUILDER)?;
    }
    Ok(maker)
}

impl Datum {
    fn value<'s>(self, lisp: &mut Lisp<'s>) -> Result<Value<'s>> {
        Ok(match self {
            Datum::True => Value::T,
            Datum::Integer(whole) => match i64::try_from(whole) {
                Ok(small) => small.into(),
                Err(_) => {
                    let digits = lisp.string(whole.to_string());
                    lisp.call_named("lisp:read-from-string", &[digits])?
                }
            },
            Datum::Float(float) => float.into(),
            Datum::Text(text) => lisp.string(text),
            Datum::Bytes(bytes) => lisp.string(bytes),
            Datum::Floats(floats, _) => lisp.floats(floats),
            Datum::Integers(integers) => lisp.integers(integers),
            Datum::Pixels(image) => {
                let parts = [
                    i64::from(image.width()).into(),
                    i64::from(image.height()).into(),
                    lisp.string(image.into_raw()),
                ];
                lisp.list(&parts)
            }
            Datum::List(items) => {
                let items =
                    items.into_iter().map(|item| item.value(lisp)).collect::<Result<Vec<_>>>()?;
                lisp.list(&items)
            }
            Datum::Pair(key, value) => {
                let key = lisp.string(key);
                let value = value.value(lisp)?;
                lisp.cons(key, value)
            }
        })
    }
}
