//! roseus's own Lisp: tf's classes, actions and the helpers. Each file loads from the user's copy
//! when one of its names is first needed.

use std::cell::{Cell, OnceCell, RefCell};
use std::collections::{HashMap, HashSet};
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use eus_runtime::Fault;
use eus_runtime::extension::{Lisp, Name, Raised, Result, Value};

use super::{ANY, Functions, State, bytes};

/// In roseus's order. The actions load `actionlib-commstate.l` themselves.
const FILES: [&str; 3] = [TF, ACTIONS, UTILITIES];
const TF: &str = "eustf.l";
const ACTIONS: &str = "actionlib.l";
const UTILITIES: &str = "roseus-utils.l";
const COMPILED: [&str; 3] = ["roseus.so", "eustf.so", "roseus_c_util.so"];
/// Pieces of the names in those files, by which a script that lacks them is told so.
const NAME_FRAGMENTS: &str = "\
    TF- TRANSFORMER TRANSFORM-LISTENER TRANSFORM-BROADCASTER BUFFER-CLIENT QUATERNION IDENTITY- \
    SIMPLE-ACTION- GOAL-STAT COMM-STATE ROS-MSG ROS-CAMERA SENSOR_MSGS/ MARKER-MSG SHAPE-MSG \
    3DPOINTCLOUD PCD-FILE VECTOR->RGBA ONE-SHOT- CALL-EMPTY-SERVICE CALL-TRIGGER-SERVICE \
    CALL-SET-BOOL-SERVICE DYNAMIC-RECONFIGURE MESSAGE-FILTER";

pub(super) const FUNCTIONS: Functions =
    &[("lisp:load-library", 1..=ANY, load_library), ("sys::dispose-hook", 2..=2, dispose_hook)];

/// What these files load from C++ is here already.
fn load_library<'a>(
    _: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name = bytes(lisp, arguments[0])?;
    if COMPILED.iter().any(|own| name.ends_with(own.as_bytes())) {
        return Ok(Value::T);
    }
    Err(Fault::Unsupported { name: "load-library".into(), topic: "foreign calls" }.into())
}

/// A listener is let go of by the collector, with no hook.
fn dispose_hook<'a>(_: &Rc<State>, _: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    Ok(arguments[1])
}

/// The user's copy of roseus.
struct Roseus {
    /// Its folder `euslisp`.
    folder: PathBuf,
    /// Which of [`FILES`] defines each package and name.
    definitions: HashMap<(&'static str, String), &'static str>,
}

#[derive(Default)]
pub(super) struct Helpers {
    roseus: OnceCell<Option<Roseus>>,
    loaded: RefCell<HashSet<&'static str>>,
    is_loading: Cell<bool>,
}

impl Helpers {
    pub(super) fn is_loading(&self) -> bool {
        self.is_loading.get()
    }
}

pub(super) fn is_helper(path: &Path) -> bool {
    let is_named = |name: &&str| path.ends_with(Path::new("euslisp").join(name));
    FILES.iter().chain(&["roseus.l"]).any(is_named)
        && path.with_file_name("actionlib-commstate.l").is_file()
}

fn definitions(folder: &Path) -> HashMap<(&'static str, String), &'static str> {
    let mut found = HashMap::new();
    for file in FILES.into_iter().chain(["actionlib-commstate.l"]) {
        let loader = if FILES.contains(&file) { file } else { ACTIONS };
        let bytes = fs::read(folder.join(file)).unwrap_or_default();
        let text = String::from_utf8_lossy(&bytes).to_ascii_uppercase();
        let is_separator = |character: char| character.is_whitespace() || "()".contains(character);
        let words: Vec<_> = text.split(is_separator).filter(|word| !word.is_empty()).collect();
        for (before, &word) in words.iter().zip(words.iter().skip(1)) {
            let is_defined = ["DEFUN", "DEFCLASS", "DEFMACRO"].contains(before);
            if is_defined || word.starts_with("ROS::*") {
                let name = word.trim_start_matches("ROS::");
                let package = if name == word && file == UTILITIES { "USER" } else { "ROS" };
                found.entry((package, name.to_owned())).or_insert(loader);
            }
        }
    }
    found
}

impl State {
    /// roseus has all these loaded before a script starts, so a script's `load` must not do it
    /// twice.
    pub(super) fn provide_file(self: &Rc<Self>, lisp: &mut Lisp<'_>, path: &Path) -> Result<bool> {
        if !is_helper(path) {
            self.packages.borrow_mut().note_script(path);
            return Ok(false);
        }
        if let Some(file) = FILES.into_iter().find(|file| path.ends_with(file)) {
            self.load_helper(lisp, file, path)?;
        }
        Ok(true)
    }

    pub(super) fn provide_helper(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        name: &Name<'_>,
    ) -> Result<bool> {
        let package = match name.package() {
            "ROS" => "ROS",
            "USER" => "USER",
            _ => return Ok(false),
        };
        let Some(roseus) = self.helpers.roseus.get_or_init(|| self.find_roseus(lisp)) else {
            let is_in_name = |fragment| name.name().contains(fragment);
            if name.is_required() && NAME_FRAGMENTS.split_whitespace().any(is_in_name) {
                return Err(self.missing_roseus(lisp, name));
            }
            return Ok(false);
        };
        match roseus.definitions.get(&(package, name.name().into())) {
            Some(file) => self.load_helper(lisp, file, &roseus.folder.join(file)),
            None => Ok(false),
        }
    }

    fn find_roseus(&self, lisp: &Lisp<'_>) -> Option<Roseus> {
        let folder = self.find_folder(lisp, "roseus")?.join("euslisp");
        if !folder.join(TF).is_file() {
            return None;
        }
        Some(Roseus { definitions: definitions(&folder), folder })
    }

    fn missing_roseus(&self, lisp: &Lisp<'_>, name: &Name<'_>) -> Raised {
        let prefix = if name.package() == "ROS" { "ros::" } else { "" };
        let name = name.name().to_ascii_lowercase();
        let message = format!(
            "{prefix}{name} is not defined; tf, actions and helpers need the ROS package roseus"
        );
        let how = "a checkout of https://github.com/jsk-ros-pkg/jsk_roseus needs no build";
        Raised::new("missing-roseus", message).with_help(format!("{how}\n{}", self.places(lisp)))
    }

    /// Tells whether that was still to do.
    fn load_helper(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        file: &'static str,
        path: &Path,
    ) -> Result<bool> {
        if self.helpers.loaded.borrow().contains(file) {
            return Ok(false);
        }
        if file == UTILITIES {
            // It looks at this class of the robot library as it loads.
            lisp.global("user::camera-model")?;
        }
        self.helpers.loaded.borrow_mut().insert(file);
        let was_loading = self.helpers.is_loading.replace(true);
        let outcome = lisp.load_before_script(path);
        self.helpers.is_loading.set(was_loading);
        outcome?;
        if file == UTILITIES {
            super::one_shot::patch(self, lisp)?;
        }
        Ok(true)
    }
}
