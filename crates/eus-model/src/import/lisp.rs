//! The functions of the package EUSREAD.

use std::path::{Path, PathBuf};

use eus_runtime::extension::{Extension, Lisp, Need, Raised, Result, Value, View};
use eus_runtime::{Fault, Permission};

use super::config::Config;
use super::data::Datum;
use super::description::{self, BUILDER};
use super::robot::Robot;
use super::yaml;
use crate::Error;
use crate::text::Text;

/// Gives scripts `eusread:load-urdf`, `parse-urdf`, `read-yaml` and `read-json`.
///
/// ```
/// let mut lisp = eus_model::eus_runtime::Runtime::new();
/// lisp.extend(eus_model::Importer::new());
/// assert_eq!(lisp.eval::<String>("(caar (eusread:read-yaml \"../../fixtures/urdf/arm.yaml\"))")?, "rarm");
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
            return Err(Raised::from(Fault::NoPackage("EUSREAD".into()))
                .with_help("EusLisp lacks it; `eusread import` writes a robot that it loads"));
        }
        lisp.package("EUSREAD");
        lisp.define_function("eusread::load-urdf", 1..=3, |lisp, arguments| {
            let path = path(lisp, arguments[0])?;
            if Text::is_xacro(&path) {
                lisp.demand(Permission::Processes)?;
            }
            let text = Text::of_urdf(&path, &|name| lisp.environment(name)).map_err(raised)?;
            robot(lisp, &text, &arguments[1..])
        })?;
        lisp.define_function("eusread::parse-urdf", 1..=3, |lisp, arguments| {
            let text = Text::decode(
                &lisp.resolve(Path::new("<urdf>")),
                lisp.bytes_mut(arguments[0])?.to_vec(),
            );
            robot(lisp, &text, &arguments[1..])
        })?;
        lisp.define_function("eusread::read-yaml", 1..=1, |lisp, arguments| {
            yaml::parse(&read(lisp, arguments[0])?).map_err(raised)?.datum().value(lisp)
        })?;
        lisp.define_function("eusread::read-json", 1..=1, |lisp, arguments| {
            let text = read(lisp, arguments[0])?;
            let explained = |error: serde_json::Error| {
                let (message, place) = (error.to_string(), [error.line(), error.column().max(1)]);
                raised(text.fault(
                    place,
                    format!("bad JSON: {}", message.split(" at line ").next().unwrap_or_default()),
                ))
            };
            serde_json::from_str::<Datum>(&text.text).map_err(explained)?.value(lisp)
        })?;
        Ok(true)
    }
}

fn raised(error: Error) -> Raised {
    Raised::new(
        if matches!(error, Error::Read { .. }) { "io" } else { "bad-file" },
        error.to_string(),
    )
}

fn path(lisp: &mut Lisp<'_>, name: Value<'_>) -> Result<PathBuf> {
    use eus_reader::ros::PackageSearch;
    let name = if let View::Bytes(_) = lisp.view(name) {
        name
    } else {
        lisp.call_named("lisp:namestring", &[name])?
    };
    let name: String = lisp.get(name)?;
    let in_package = name.strip_prefix("package://").and_then(|it| it.split_once('/')).and_then(
        |(package, rest)| {
            Some(
                PackageSearch::usual(|variable| lisp.environment(variable), lisp.loading())
                    .find(package)?
                    .join(rest),
            )
        },
    );
    Ok(in_package.unwrap_or_else(|| lisp.resolve(Path::new(name.trim_start_matches("file://")))))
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
    lisp.call_named("lisp::note-read", &[name]).map(drop)
}

fn robot<'a>(lisp: &mut Lisp<'a>, text: &Text, options: &[Value<'a>]) -> Result<Value<'a>> {
    let config = match *options {
        [] => None,
        [key, file] if matches!(lisp.view(key), View::Keyword(b"CONFIG")) => {
            file.is_true().then(|| read(lisp, file)).transpose()?
        }
        _ => return Err(lisp.expected(":config and a file", options[0])),
    };
    let robot = Robot::parse(text, &|name| lisp.environment(name)).map_err(raised)?;
    for file in robot.inputs.named_files() {
        note_read(lisp, &file)?;
    }
    let config = config.map(|text| Config::parse(&text, &robot)).transpose().map_err(raised)?;
    robot
        .warnings
        .iter()
        .try_for_each(|warning| lisp.write_error(format!("warning: {warning}\n").as_bytes()))?;
    lisp.global("user::robot-model")?;
    let maker = lisp.symbol("user::make-urdf-robot")?;
    if !lisp.call_named("lisp:fboundp", &[maker])?.is_true() {
        lisp.load_own(BUILDER)?;
    }
    let description = description::of(&robot, config.as_ref()).value(lisp)?;
    lisp.call(maker, &[description])
}

impl Datum {
    fn value<'s>(self, lisp: &mut Lisp<'s>) -> Result<Value<'s>> {
        Ok(match self {
            Datum::True => Value::T,
            Datum::Integer(whole) => match i64::try_from(whole) {
                Ok(small) => small.into(),
                Err(_) => Datum::Text(whole.to_string())
                    .value(lisp)
                    .and_then(|text| lisp.call_named("lisp:read-from-string", &[text]))?,
            },
            Datum::Float(float) => float.into(),
            Datum::Text(text) => lisp.string(text),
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
                let (key, value) = (lisp.string(key), value.value(lisp)?);
                lisp.cons(key, value)
            }
        })
    }
}
