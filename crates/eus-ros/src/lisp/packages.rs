//! ROS's packages, and the Lisp packages that stand for them.
//!
//! A package's names are made at once, and each class when it is first needed or asked for.

use std::collections::{HashMap, HashSet};
use std::path::{Path, PathBuf};
use std::rc::Rc;

use eus_msgs::{Kind, PackageIndex, PackageSearch};
use eus_runtime::Fault;
use eus_runtime::eus_reader::escaped;
use eus_runtime::extension::{Lisp, Name, Raised, Result, Value};

use super::node::string_pairs;
use super::{Functions, State};
use crate::node::Level;
use crate::types::{Catalog, Entry, Package, REQUEST, RESPONSE, TypeError, manifests};

/// The packages of messages that roseus has before a script asks.
const LOADED_BY_ROSEUS: [&str; 9] = [
    "roseus",
    "std_msgs",
    "std_srvs",
    "geometry_msgs",
    "sensor_msgs",
    "shape_msgs",
    "visualization_msgs",
    "actionlib_msgs",
    "dynamic_reconfigure",
];

pub(super) const FUNCTIONS: Functions = &[
    ("ros::roseus-add-msgs", 1..=1, add_messages),
    ("ros::roseus-add-srvs", 1..=1, add_services),
    ("ros::load-ros-package", 1..=1, load_package),
    ("ros::load-ros-manifest", 1..=1, load_manifest),
    ("ros::rospack-find", 1..=1, find),
    ("ros::rospack-depends", 1..=1, dependencies),
    ("ros::rospack-plugins", 2..=2, plugins),
];

#[derive(Default)]
pub(super) struct Packages {
    catalog: Catalog,
    /// One script of each folder that packages are looked for around.
    scripts: Vec<PathBuf>,
    /// By the name of the Lisp package. Each type is under its name in upper case.
    opened: HashMap<String, Rc<HashMap<String, Entry>>>,
    /// The names that were loaded in vain, by the name of the Lisp package.
    missing: HashMap<String, String>,
    /// The packages that hold the constants of a type.
    with_constants: HashSet<String>,
}

impl Packages {
    pub(super) fn note_script(&mut self, script: &Path) {
        if !self.scripts.iter().any(|known| known.parent() == script.parent()) {
            self.scripts.push(script.into());
        }
    }

    /// Tells whether that is news.
    pub(super) fn note_constants(&mut self, package: &str) -> bool {
        self.with_constants.insert(package.into())
    }
}

impl State {
    pub(super) fn note_scripts(&self, lisp: &Lisp<'_>) {
        for script in lisp.loading().iter() {
            self.packages.borrow_mut().note_script(script);
        }
    }

    pub(super) fn with_search<T>(
        &self,
        lisp: &Lisp<'_>,
        look: impl FnOnce(&mut Catalog, &PackageSearch) -> T,
    ) -> T {
        self.note_scripts(lisp);
        let packages = &mut *self.packages.borrow_mut();
        // The working folder is searched as if it held a script.
        let here = lisp.resolve("./script".as_ref());
        let scripts = packages.scripts.iter().cloned().chain([here]);
        let search = PackageSearch::usual(|name| lisp.environment(name), scripts);
        look(&mut packages.catalog, &search)
    }

    pub(super) fn find_folder(&self, lisp: &Lisp<'_>, name: &str) -> Option<PathBuf> {
        self.with_search(lisp, |catalog, search| catalog.index.find(search, name))
    }

    /// Where packages were looked for, as advice.
    pub(super) fn places(&self, lisp: &Lisp<'_>) -> String {
        let mut advice =
            String::from("install it, or add its folder to ROS_PACKAGE_PATH; these were searched:");
        for folder in self.with_search(lisp, |_, search| search.folders().to_vec()) {
            advice += &format!("\n  {}", escaped(folder.as_os_str().as_encoded_bytes()));
        }
        advice
    }

    pub(super) fn type_error(&self, lisp: &Lisp<'_>, error: TypeError) -> Raised {
        match error {
            TypeError::Faulty(message) => Raised::new("ros-definition", message),
            TypeError::Missing { .. } => {
                Raised::new("ros-package", error.to_string()).with_help(self.places(lisp))
            }
        }
    }

    fn no_package(&self, lisp: &Lisp<'_>, name: &str) -> Raised {
        let message = format!(
            "no ROS package {} with messages or services is found",
            escaped(name.as_bytes())
        );
        Raised::new("ros-package", message).with_help(self.places(lisp))
    }

    /// The ROS package that a script means by `std_msgs::` or `std_msgs::header::`.
    pub(super) fn ros_package_for(
        &self,
        lisp: &Lisp<'_>,
        qualifier: &str,
    ) -> Result<Option<String>> {
        let home = qualifier.split("::").next().unwrap_or_default();
        let opened = self.opened_name(home);
        let is_loaded = opened.is_some();
        let name = opened.unwrap_or_else(|| home.to_ascii_lowercase());
        let no_package = || Raised::from(Fault::NoPackage(escaped(qualifier.as_bytes())));
        if self.find_package(lisp, &name).is_some() {
            if lisp.is_portable() && !is_loaded && !LOADED_BY_ROSEUS.contains(&name.as_str()) {
                let help = format!("roseus needs `(ros::load-ros-package {name:?})` first");
                return Err(no_package().with_help(help));
            }
            return Ok(Some(name));
        }
        let is_named_like_ros = home.ends_with("_MSGS") || home.ends_with("_SRVS");
        if is_named_like_ros || self.packages.borrow().missing.contains_key(home) {
            return Err(no_package().with_help(self.places(lisp)));
        }
        Ok(None)
    }

    /// ROS's spelling of the Lisp package `home`, if that has been opened.
    fn opened_name(&self, home: &str) -> Option<String> {
        let packages = self.packages.borrow();
        let any_type = packages.opened.get(home)?.values().next()?;
        Some(any_type.package.clone())
    }

    fn find_package(&self, lisp: &Lisp<'_>, name: &str) -> Option<Rc<Package>> {
        self.with_search(lisp, |catalog, search| catalog.package(search, name))
    }

    fn dependencies(&self, lisp: &Lisp<'_>, name: &str) -> Vec<String> {
        self.with_search(lisp, |catalog, search| {
            manifests::dependencies(&mut catalog.index, search, name)
        })
    }

    /// Makes the Lisp package, with a symbol of its own for each type.
    pub(super) fn open(&self, lisp: &mut Lisp<'_>, name: &str) -> Result<Option<Rc<Package>>> {
        let Some(package) = self.find_package(lisp, name) else { return Ok(None) };
        let home = name.to_ascii_uppercase();
        if self.packages.borrow().opened.contains_key(&home) {
            return Ok(Some(package));
        }
        let mut types = HashMap::new();
        for (name, service) in &package.services {
            types.insert(name.to_ascii_uppercase(), service.clone());
            for half in [service.with_part(REQUEST), service.with_part(RESPONSE)] {
                types.insert(half.name().to_ascii_uppercase(), half);
            }
        }
        for (name, message) in &package.messages {
            types.insert(name.to_ascii_uppercase(), message.clone());
        }
        lisp.package(&home);
        for name in types.keys() {
            lisp.own_symbol(&home, name)?;
        }
        self.packages.borrow_mut().opened.insert(home, Rc::new(types));
        Ok(Some(package))
    }

    fn entry(&self, home: &str, name: &str) -> Option<Entry> {
        self.packages.borrow().opened.get(home)?.get(name).cloned()
    }

    pub(super) fn provide_package(
        &self,
        lisp: &mut Lisp<'_>,
        package: &str,
        qualifier: &str,
    ) -> Result<bool> {
        self.open(lisp, package)?;
        let Some((home, name)) = qualifier.split_once("::") else { return Ok(true) };
        let Some(entry) = self.entry(home, name) else { return Ok(false) };
        self.define_constants(lisp, &entry)?;
        lisp.package(qualifier);
        Ok(true)
    }

    pub(super) fn provide_type(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        name: &Name<'_>,
    ) -> Result<bool> {
        let home = name.package();
        let missing = self.packages.borrow().missing.get(home).cloned();
        let outcome = if let Some(entry) = self.entry(home, name.name()) {
            self.define_type(lisp, &entry)
        } else if let Some(type_name) = name.name().strip_suffix("-TO-SYMBOL")
            && let Some(entry) = self.entry(home, type_name)
        {
            self.define_constants(lisp, &entry)
        } else if let Some(package) = missing {
            Err(self.no_package(lisp, &package))
        } else {
            Ok(false)
        };
        if name.is_required() { outcome } else { outcome.or(Ok(false)) }
    }

    /// Defines each type now, and then fails with the first faulty definition, if there is one.
    fn define_all(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        package: &Package,
        kind: Kind,
    ) -> Result<()> {
        let entries = if kind == Kind::Service { &package.services } else { &package.messages };
        let mut outcome = Ok(());
        for entry in entries.values() {
            if let Err(error) = self.with_catalog(|catalog| catalog.definition(entry)) {
                if outcome.is_ok() {
                    outcome = Err(self.type_error(lisp, error));
                }
                continue;
            }
            // A type that needs a missing package fails only when it is used.
            _ = lisp.scope(|lisp| {
                self.define_constants(lisp, entry)?;
                self.define_type(lisp, entry)
            });
        }
        outcome
    }

    pub(super) fn with_catalog<T>(&self, look: impl FnOnce(&mut Catalog) -> T) -> T {
        look(&mut self.packages.borrow_mut().catalog)
    }

    /// Opens a package that the script names, which may have been made since the last look.
    fn open_named(&self, lisp: &mut Lisp<'_>, name: &str) -> Result<Option<Rc<Package>>> {
        if self.open(lisp, name)?.is_none() && self.find_folder(lisp, name).is_none() {
            self.with_catalog(|catalog| catalog.index = PackageIndex::new());
        }
        self.open(lisp, name)
    }

    /// As in roseus, the script goes on, until it uses one of the package's types.
    fn note_missing(&self, lisp: &mut Lisp<'_>, name: &str) {
        lisp.package(&name.to_ascii_uppercase());
        self.packages.borrow_mut().missing.insert(name.to_ascii_uppercase(), name.into());
    }

    fn load_package<'a>(self: &Rc<Self>, lisp: &mut Lisp<'a>, name: &str) -> Result<Value<'a>> {
        if let Some(package) = self.open_named(lisp, name)? {
            // The services are defined even if a message is faulty.
            let messages = self.define_all(lisp, &package, Kind::Message);
            let services = self.define_all(lisp, &package, Kind::Service);
            messages.and(services)?;
        } else if self.find_folder(lisp, name).is_some() || ["euslisp", "jskeus"].contains(&name) {
            lisp.package(&name.to_ascii_uppercase());
        } else {
            self.note_missing(lisp, name);
            let shown = escaped(name.as_bytes());
            let places = self.places(lisp).replace("\n ", "");
            self.log_line(
                lisp,
                Level::Error,
                format!("no ROS package {shown} is found; {places}"),
            )?;
        }
        Ok(Value::T)
    }
}

fn add_messages<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    add(state, lisp, arguments[0], Kind::Message)
}

fn add_services<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    add(state, lisp, arguments[0], Kind::Service)
}

fn add<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    name: Value<'a>,
    kind: Kind,
) -> Result<Value<'a>> {
    let name: String = lisp.get(name)?;
    // roseus's helpers ask for much that a script may never use.
    if state.helpers.is_loading() {
        if state.open(lisp, &name)?.is_none() {
            state.note_missing(lisp, &name);
        }
        return Ok(Value::NIL);
    }
    let package = state.open_named(lisp, &name)?.ok_or_else(|| state.no_package(lisp, &name))?;
    state.define_all(lisp, &package, kind)?;
    Ok(Value::NIL)
}

fn load_manifest<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name: String = lisp.get(arguments[0])?;
    let loaded = state.load_package(lisp, &name)?;
    for needed in state.dependencies(lisp, &name) {
        state.open(lisp, &needed)?;
    }
    Ok(loaded)
}

fn load_package<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name: String = lisp.get(arguments[0])?;
    state.load_package(lisp, &name)
}

fn find<'a>(state: &Rc<State>, lisp: &mut Lisp<'a>, arguments: &[Value<'a>]) -> Result<Value<'a>> {
    let name: String = lisp.get(arguments[0])?;
    let folder = state.find_folder(lisp, &name).map(PathBuf::into_os_string);
    lisp.make(folder)
}

fn dependencies<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name: String = lisp.get(arguments[0])?;
    let needed = state.dependencies(lisp, &name);
    lisp.make(needed)
}

fn plugins<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let host: String = lisp.get(arguments[0])?;
    let attribute: String = lisp.get(arguments[1])?;
    let packages = state.with_search(lisp, |catalog, search| catalog.index.all(search));
    let plugins = manifests::plugins(packages, &host, &attribute);
    Ok(string_pairs(lisp, plugins.iter().map(|(package, value)| (package, value))))
}

impl Entry {
    pub(super) fn is_service(&self) -> bool {
        self.kind == Kind::Service
    }
}
