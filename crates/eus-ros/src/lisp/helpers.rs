//! roseus's own Lisp: tf's classes, actions and the helpers. Each file loads from the user's copy when
//! one of its names is first needed.

use std::cell::{Cell, OnceCell};
use std::collections::HashMap;
use std::fs;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use eus_runtime::Fault;
use eus_runtime::extension::{Lisp, Name, Raised, Result, Value};

use super::{ANY, Functions, State, bytes};

/// In roseus's order. The actions load `actionlib-commstate.l` themselves.
const FILES: [&str; 3] = ["eustf.l", "actionlib.l", "roseus-utils.l"];
const COMPILED: [&str; 3] = ["roseus.so", "eustf.so", "roseus_c_util.so"];
/// Pieces of the names in those files, by which a script that lacks them is told so.
const NAME_FRAGMENTS: &str = "TF- TRANSFORMER TRANSFORM-LISTENER TRANSFORM-BROADCASTER BUFFER-CLIENT QUATERNION IDENTITY- \
    SIMPLE-ACTION- GOAL-STAT COMM-STATE ROS-MSG ROS-CAMERA SENSOR_MSGS/ MARKER-MSG SHAPE-MSG 3DPOINTCLOUD PCD-FILE \
    VECTOR->RGBA ONE-SHOT- CALL-EMPTY-SERVICE CALL-TRIGGER-SERVICE CALL-SET-BOOL-SERVICE DYNAMIC-RECONFIGURE MESSAGE-FILTER";

pub(super) const FUNCTIONS: Functions = &[
    // What these files load from C++ is here already.
    ("lisp:load-library", 1..=ANY, |_, lisp, it| match bytes(lisp, it[0])? {
        name if COMPILED.iter().any(|own| name.ends_with(own.as_bytes())) => Ok(Value::T),
        _ => Err(Fault::Unsupported { name: "load-library".into(), topic: "foreign calls" }.into()),
    }),
    // A listener is let go of by the collector, with no hook.
    ("sys::dispose-hook", 2..=2, |_, _, it| Ok(it[1])),
];

/// Which of the files defines each package and name.
type Definers = HashMap<(&'static str, String), usize>;

#[derive(Default)]
pub(super) struct Helpers {
    /// The folder `euslisp`, and what it defines.
    copy: OnceCell<Option<(PathBuf, Definers)>>,
    loaded: [Cell<bool>; FILES.len()],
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

fn definitions(folder: &Path) -> HashMap<(&'static str, String), usize> {
    let mut found = HashMap::new();
    for (file, index) in FILES.into_iter().zip(0..).chain([("actionlib-commstate.l", 1)]) {
        let text = String::from_utf8_lossy(&fs::read(folder.join(file)).unwrap_or_default())
            .to_ascii_uppercase();
        let words = Vec::from_iter(
            text.split(|it: char| it.is_whitespace() || it == '(' || it == ')')
                .filter(|it| !it.is_empty()),
        );
        for pair in words.windows(2).filter(|it| {
            ["DEFUN", "DEFCLASS", "DEFMACRO"].contains(&it[0]) || it[1].starts_with("ROS::*")
        }) {
            let name = pair[1].trim_start_matches("ROS::");
            let package = if name == pair[1] && file == "roseus-utils.l" { "USER" } else { "ROS" };
            found.entry((package, name.to_owned())).or_insert(index);
        }
    }
    found
}

impl State {
    /// roseus has all these loaded before a script starts, so a script's `load` must not do it twice.
    pub(super) fn provide_file(self: &Rc<Self>, lisp: &mut Lisp<'_>, path: &Path) -> Result<bool> {
        if !is_helper(path) {
            self.packages.borrow_mut().note_script(path);
            return Ok(false);
        }
        FILES
            .iter()
            .position(|file| path.ends_with(file))
            .map(|index| self.load_helper(lisp, index, path))
            .transpose()?;
        Ok(true)
    }

    pub(super) fn provide_helper(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        name: &Name<'_>,
    ) -> Result<bool> {
        let Some(package) = ["ROS", "USER"].into_iter().find(|&it| it == name.package()) else {
            return Ok(false);
        };
        let find = || {
            self.find_folder(lisp, "roseus")
                .map(|it| it.join("euslisp"))
                .filter(|it| it.join(FILES[0]).is_file())
        };
        match self
            .helpers
            .copy
            .get_or_init(|| find().map(|folder| (folder.clone(), definitions(&folder))))
        {
            Some((folder, names)) => match names.get(&(package, name.name().into())) {
                Some(&index) => self.load_helper(lisp, index, &folder.join(FILES[index])),
                None => Ok(false),
            },
            None if name.is_required()
                && NAME_FRAGMENTS.split_whitespace().any(|trace| name.name().contains(trace)) =>
            {
                let shown = format!(
                    "{}{}",
                    if package == "ROS" { "ros::" } else { "" },
                    name.name().to_ascii_lowercase()
                );
                let how = "a checkout of https://github.com/jsk-ros-pkg/jsk_roseus needs no build";
                Err(Raised::new(
                    "missing-roseus",
                    format!("{shown} is not defined; tf, actions and helpers need the ROS package roseus"),
                )
                .with_help(format!("{how}\n{}", self.places(lisp))))
            }
            None => Ok(false),
        }
    }

    /// Tells whether that was still to do.
    fn load_helper(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        index: usize,
        path: &Path,
    ) -> Result<bool> {
        if self.helpers.loaded[index].get() {
            return Ok(false);
        }
        if FILES[index] == "roseus-utils.l" {
            // It looks at this class of the robot library as it loads.
            lisp.global("user::camera-model")?;
        }
        self.helpers.loaded[index].set(true);
        let outer = self.helpers.is_loading.replace(true);
        let outcome = lisp.load_before_script(path);
        self.helpers.is_loading.set(outer);
        outcome?;
        if FILES[index] == "roseus-utils.l" {
            super::one_shot::patch(self, lisp)?;
        }
        Ok(true)
    }
}
