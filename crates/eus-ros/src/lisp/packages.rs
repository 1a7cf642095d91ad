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

use super::{Functions, State};
use crate::types::{Catalog, Entry, Package, TypeError, manifests};
use crate::wire::Level;

/// The packages of messages that roseus has before a script asks.
const LOADED_BY_ROSEUS: &str = "roseus std_msgs std_srvs geometry_msgs sensor_msgs shape_msgs visualization_msgs actionlib_msgs dynamic_reconfigure";

pub(super) const FUNCTIONS: Functions = &[
    ("ros::roseus-add-msgs", 1..=1, |state, lisp, it| add(state, lisp, it[0], false)),
    ("ros::roseus-add-srvs", 1..=1, |state, lisp, it| add(state, lisp, it[0], true)),
    ("ros::load-ros-package", 1..=1, |state, lisp, it| {
        let name: String = lisp.get(it[0])?;
        state.load_package(lisp, &name)
    }),
    ("ros::load-ros-manifest", 1..=1, load_manifest),
    ("ros::rospack-find", 1..=1, |state, lisp, it| {
        let name: String = lisp.get(it[0])?;
        let folder = state.find_folder(lisp, &name).map(PathBuf::into_os_string);
        lisp.make(folder)
    }),
    ("ros::rospack-depends", 1..=1, |state, lisp, it| {
        let name: String = lisp.get(it[0])?;
        let needed = state.with_search(lisp, |catalog, search| {
            manifests::dependencies(&mut catalog.index, search, &name)
        });
        lisp.make(needed)
    }),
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
        lisp.loading().iter().for_each(|script| self.packages.borrow_mut().note_script(script));
    }

    pub(super) fn with_search<T>(
        &self,
        lisp: &Lisp<'_>,
        look: impl FnOnce(&mut Catalog, &PackageSearch) -> T,
    ) -> T {
        self.note_scripts(lisp);
        let packages = &mut *self.packages.borrow_mut();
        let scripts = packages.scripts.iter().cloned().chain([lisp.resolve("./script".as_ref())]);
        look(&mut packages.catalog, &PackageSearch::usual(|name| lisp.environment(name), scripts))
    }

    pub(super) fn find_folder(&self, lisp: &Lisp<'_>, name: &str) -> Option<PathBuf> {
        self.with_search(lisp, |catalog, search| catalog.index.find(search, name))
    }

    /// Where packages were looked for, as advice.
    pub(super) fn places(&self, lisp: &Lisp<'_>) -> String {
        let folders = self.with_search(lisp, |_, search| search.folders().to_vec());
        let folders = folders
            .iter()
            .map(|folder| format!("\n  {}", escaped(folder.as_os_str().as_encoded_bytes())));
        format!(
            "install it, or add its folder to ROS_PACKAGE_PATH; these were searched:{}",
            String::from_iter(folders)
        )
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
        let opened = self
            .packages
            .borrow()
            .opened
            .get(home)
            .and_then(|types| Some(types.values().next()?.package.clone()));
        let (is_loaded, name) =
            (opened.is_some(), opened.unwrap_or_else(|| home.to_ascii_lowercase()));
        if self.with_search(lisp, |catalog, search| catalog.package(search, &name)).is_some() {
            if lisp.is_portable() && !is_loaded && !LOADED_BY_ROSEUS.split(' ').any(|it| it == name)
            {
                let help = format!("roseus needs `(ros::load-ros-package {name:?})` first");
                return Err(
                    Raised::from(Fault::NoPackage(escaped(qualifier.as_bytes()))).with_help(help)
                );
            }
            return Ok(Some(name));
        }
        if home.ends_with("_MSGS")
            || home.ends_with("_SRVS")
            || self.packages.borrow().missing.contains_key(home)
        {
            return Err(Raised::from(Fault::NoPackage(escaped(qualifier.as_bytes())))
                .with_help(self.places(lisp)));
        }
        Ok(None)
    }

    /// Makes the Lisp package, with a symbol of its own for each type.
    pub(super) fn open(&self, lisp: &mut Lisp<'_>, name: &str) -> Result<Option<Rc<Package>>> {
        let Some(package) = self.with_search(lisp, |catalog, search| catalog.package(search, name))
        else {
            return Ok(None);
        };
        let home = name.to_ascii_uppercase();
        if !self.packages.borrow().opened.contains_key(&home) {
            let mut types = HashMap::new();
            for (service, request) in &package.services {
                let names =
                    [(service.clone(), 0), (request.name(), 0), (request.with_part(1).name(), 1)];
                types.extend(
                    names.map(|(name, part)| (name.to_ascii_uppercase(), request.with_part(part))),
                );
            }
            types.extend(
                package
                    .messages
                    .iter()
                    .map(|(name, entry)| (name.to_ascii_uppercase(), entry.clone())),
            );
            lisp.package(&home);
            types.keys().try_for_each(|name| lisp.own_symbol(&home, name).map(drop))?;
            self.packages.borrow_mut().opened.insert(home, Rc::new(types));
        }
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
        let (home, own) = (name.package(), name.name());
        let missing = self.packages.borrow().missing.get(home).cloned();
        let outcome = match (
            self.entry(home, own),
            own.strip_suffix("-TO-SYMBOL").and_then(|it| self.entry(home, it)),
        ) {
            (Some(entry), _) => self.define_type(lisp, &entry),
            (_, Some(entry)) => self.define_constants(lisp, &entry),
            _ => missing.map_or(Ok(false), |package| Err(self.no_package(lisp, &package))),
        };
        if name.is_required() { outcome } else { outcome.or(Ok(false)) }
    }

    /// Defines each type now. One that needs a missing package waits until it is used.
    fn define_all(
        self: &Rc<Self>,
        lisp: &mut Lisp<'_>,
        package: &Package,
        are_services: bool,
    ) -> Result<()> {
        let mut outcome = Ok(());
        for entry in if are_services { &package.services } else { &package.messages }.values() {
            let parsed = self.with_catalog(|catalog| catalog.definition(entry).map(drop));
            match parsed {
                Ok(()) => {
                    _ = lisp.scope(|lisp| {
                        self.define_constants(lisp, entry)
                            .and_then(|_| self.define_type(lisp, entry))
                    })
                }
                Err(error) => outcome = outcome.and_then(|()| Err(self.type_error(lisp, error))),
            }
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
        match self.open_named(lisp, name)? {
            Some(package) => {
                self.define_all(lisp, &package, false).and(self.define_all(lisp, &package, true))?
            }
            None if self.find_folder(lisp, name).is_some()
                || ["euslisp", "jskeus"].contains(&name) =>
            {
                lisp.package(&name.to_ascii_uppercase());
            }
            None => {
                self.note_missing(lisp, name);
                let text = format!(
                    "no ROS package {} is found; {}",
                    escaped(name.as_bytes()),
                    self.places(lisp)
                );
                self.log_line(lisp, Level::Error, text.replace("\n ", ""))?;
            }
        }
        Ok(Value::T)
    }
}

fn add<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    name: Value<'a>,
    are_services: bool,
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
    state.define_all(lisp, &package, are_services).map(|()| Value::NIL)
}

fn load_manifest<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let name: String = lisp.get(arguments[0])?;
    let loaded = state.load_package(lisp, &name)?;
    for needed in state.with_search(lisp, |catalog, search| {
        manifests::dependencies(&mut catalog.index, search, &name)
    }) {
        state.open(lisp, &needed)?;
    }
    Ok(loaded)
}

fn plugins<'a>(
    state: &Rc<State>,
    lisp: &mut Lisp<'a>,
    arguments: &[Value<'a>],
) -> Result<Value<'a>> {
    let (host, attribute): (String, String) = (lisp.get(arguments[0])?, lisp.get(arguments[1])?);
    let all = state.with_search(lisp, |catalog, search| catalog.index.all(search));
    let pairs = manifests::plugins(all, &host, &attribute).into_iter().map(|(package, value)| {
        let (package, value) = (lisp.string(package), lisp.string(value));
        lisp.cons(package, value)
    });
    let pairs = Vec::from_iter(pairs);
    Ok(lisp.list(&pairs))
}

impl Entry {
    pub(super) fn is_service(&self) -> bool {
        self.kind == Kind::Service
    }
}
