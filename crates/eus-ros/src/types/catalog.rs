//! Finding the definitions of types in the user's packages.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use eus_msgs::{Interface, Kind, Message, PackageIndex, PackageSearch, RosVersion};
use eus_runtime::eus_reader::escaped;
use eus_runtime::eus_reader::ros::decode_definition;

use super::MessageType;
use crate::node::LARGEST_MESSAGE;

const LARGEST_FILE: u64 = 1 << 20;
const DEEPEST_TYPE: usize = 64;
/// The messages inside a blank one.
const MOST_INNER_MESSAGES: usize = 1 << 24;

/// The parts of a service's file.
pub(crate) const REQUEST: usize = 0;
pub(crate) const RESPONSE: usize = 1;

#[derive(Debug, thiserror::Error)]
pub(crate) enum TypeError {
    #[error("{0}")]
    Faulty(String),
    #[error("{place}: the type {name} is not installed")]
    Missing { place: String, name: String },
}

/// A type, and the file that defines it.
#[derive(Clone)]
pub(crate) struct Entry {
    pub(crate) package: String,
    pub(crate) kind: Kind,
    pub(crate) stem: String,
    path: PathBuf,
    /// Which of the file's messages it is.
    part: usize,
}

impl Entry {
    pub(crate) fn name(&self) -> String {
        format!("{}{}", self.stem, self.kind.suffixes()[self.part])
    }

    /// Another message of the same file.
    pub(crate) fn with_part(&self, part: usize) -> Entry {
        Entry { part, ..self.clone() }
    }

    fn place(&self, line: usize) -> String {
        format!("{}:{line}", shown(&self.path))
    }

    fn parse_file(&self, version: RosVersion) -> Result<Interface, TypeError> {
        let bytes = read(&self.path)
            .map_err(|cause| TypeError::Faulty(format!("{}: {cause}", shown(&self.path))))?;
        let text = decode_definition(&bytes);
        Interface::parse_for(version, self.kind, &self.package, &self.stem, &text).map_err(
            |error| TypeError::Faulty(format!("{}: {}", self.place(error.line()), error.message())),
        )
    }
}

pub(crate) struct Package {
    /// Those of `.msg` and `.action` files, by name.
    pub(crate) messages: BTreeMap<String, Entry>,
    /// The request of each service, by the service's name.
    pub(crate) services: BTreeMap<String, Entry>,
}

impl Package {
    /// Of two files of one name, the first counts.
    fn list(name: &str, folder: &Path) -> Package {
        let mut messages = BTreeMap::new();
        let mut services = BTreeMap::new();
        for kind in Kind::ALL {
            for (stem, path) in kind.files_in(folder) {
                let first = Entry { package: name.into(), kind, stem, path, part: 0 };
                if kind == Kind::Service {
                    services.entry(first.stem.clone()).or_insert(first);
                    continue;
                }
                for part in 0..kind.suffixes().len() {
                    let entry = first.with_part(part);
                    messages.entry(entry.name()).or_insert(entry);
                }
            }
        }
        Package { messages, services }
    }
}

#[derive(Default)]
pub(crate) struct Catalog {
    pub(crate) version: RosVersion,
    pub(crate) index: PackageIndex,
    packages: HashMap<String, Rc<Package>>,
    files: HashMap<PathBuf, Interface>,
    types: HashMap<(PathBuf, usize), Rc<MessageType>>,
}

fn shown(path: &Path) -> String {
    escaped(path.as_os_str().as_encoded_bytes())
}

impl Catalog {
    /// The package, if it has definitions.
    pub(crate) fn package(&mut self, search: &PackageSearch, name: &str) -> Option<Rc<Package>> {
        if !self.packages.contains_key(name) {
            let folder = self.index.find_definitions(search, name)?;
            self.packages.insert(name.into(), Rc::new(Package::list(name, &folder)));
        }
        self.packages.get(name).cloned()
    }

    /// The fields and constants, which need no other file.
    pub(crate) fn definition(&mut self, entry: &Entry) -> Result<Message, TypeError> {
        if !self.files.contains_key(&entry.path) {
            self.files.insert(entry.path.clone(), entry.parse_file(self.version)?);
        }
        Ok(self.files[&entry.path].messages()[entry.part].clone())
    }

    /// The entry of a type that is named in full.
    pub(crate) fn entry(&mut self, search: &PackageSearch, name: &str) -> Option<Entry> {
        let (package, own) = name.split_once('/')?;
        self.package(search, package)?.messages.get(own).cloned()
    }

    pub(crate) fn linked(
        &mut self,
        search: &PackageSearch,
        entry: &Entry,
    ) -> Result<Rc<MessageType>, TypeError> {
        self.linked_within(search, entry, &mut Vec::new())
    }

    /// `outer` names the types that hold this one.
    fn linked_within(
        &mut self,
        search: &PackageSearch,
        entry: &Entry,
        outer: &mut Vec<String>,
    ) -> Result<Rc<MessageType>, TypeError> {
        let key = (entry.path.clone(), entry.part);
        if let Some(known) = self.types.get(&key) {
            return Ok(known.clone());
        }
        let definition = self.definition(entry)?;
        // Half a service is no type that a field can have, though a message may have its name.
        let type_name = if entry.kind == Kind::Service { "" } else { definition.full_name() };
        outer.push(type_name.into());
        let linked = MessageType::link(definition, |name, field| {
            let place = entry.place(field.line());
            if outer.iter().any(|other| other == name) {
                let message = format!("{place}: the type {name} would contain itself");
                return Err(TypeError::Faulty(message));
            }
            if outer.len() == DEEPEST_TYPE {
                let message = format!("{place}: types nest at most {DEEPEST_TYPE} deep");
                return Err(TypeError::Faulty(message));
            }
            let Some(nested) = self.entry(search, name) else {
                return Err(TypeError::Missing { place, name: name.into() });
            };
            self.linked_within(search, &nested, outer)
        })?;
        outer.pop();
        if linked.blank_size > LARGEST_MESSAGE || linked.blank_messages > MOST_INNER_MESSAGES {
            let limits =
                format!("{LARGEST_MESSAGE} bytes and {MOST_INNER_MESSAGES} inner messages");
            let message = format!("{}: a blank message has at most {limits}", shown(&entry.path));
            return Err(TypeError::Faulty(message));
        }
        Ok(self.types.entry(key).or_insert(Rc::new(linked)).clone())
    }
}

fn read(path: &Path) -> std::io::Result<Vec<u8>> {
    // A pipe would never end.
    if !path.metadata()?.is_file() {
        return Err(std::io::Error::other("it is not a file"));
    }
    let mut text = Vec::new();
    File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut text)?;
    if text.len() as u64 > LARGEST_FILE {
        let message = format!("a definition has at most {LARGEST_FILE} bytes");
        return Err(std::io::Error::other(message));
    }
    Ok(text)
}
