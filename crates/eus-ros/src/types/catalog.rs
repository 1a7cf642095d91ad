//! Finding the definitions of types in the user's packages.

use std::collections::{BTreeMap, HashMap};
use std::fs::File;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::rc::Rc;

use eus_msgs::{Interface, Kind, Message, PackageIndex, PackageSearch};
use eus_runtime::eus_reader::escaped;
use eus_runtime::eus_reader::ros::decode_definition;

use super::MessageType;
use crate::wire::LARGEST_MESSAGE;

const LARGEST_FILE: u64 = 1 << 20;
const DEEPEST_TYPE: usize = 64;
/// The messages inside a blank one.
const MOST_INNER_MESSAGES: usize = 1 << 24;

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
}

pub(crate) struct Package {
    /// Those of `.msg` and `.action` files, by name.
    pub(crate) messages: BTreeMap<String, Entry>,
    /// The request of each service, by the service's name.
    pub(crate) services: BTreeMap<String, Entry>,
}

#[derive(Default)]
pub(crate) struct Catalog {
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
            let mut package = Package { messages: BTreeMap::new(), services: BTreeMap::new() };
            for kind in Kind::ALL {
                for (stem, path) in kind.files_in(&folder) {
                    let first = Entry { package: name.into(), kind, stem, path, part: 0 };
                    if kind == Kind::Service {
                        package.services.entry(first.stem.clone()).or_insert(first);
                        continue;
                    }
                    for entry in (0..kind.suffixes().len()).map(|part| first.with_part(part)) {
                        package.messages.entry(entry.name()).or_insert(entry);
                    }
                }
            }
            self.packages.insert(name.into(), Rc::new(package));
        }
        self.packages.get(name).cloned()
    }

    /// The fields and constants, which need no other file.
    pub(crate) fn definition(&mut self, entry: &Entry) -> Result<Message, TypeError> {
        if !self.files.contains_key(&entry.path) {
            let text = read(&entry.path)
                .map_err(|cause| TypeError::Faulty(format!("{}: {cause}", shown(&entry.path))))?;
            let text = decode_definition(&text);
            let interface = Interface::parse(entry.kind, &entry.package, &entry.stem, &text)
                .map_err(|error| {
                    TypeError::Faulty(format!("{}: {}", entry.place(error.line()), error.message()))
                })?;
            self.files.insert(entry.path.clone(), interface);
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
        outer.push(if entry.kind == Kind::Service {
            String::new()
        } else {
            definition.full_name().into()
        });
        let linked = MessageType::link(definition, |name, field| {
            let place = entry.place(field.line());
            if outer.iter().any(|other| other == name) {
                return Err(TypeError::Faulty(format!(
                    "{place}: the type {name} would contain itself"
                )));
            }
            if outer.len() == DEEPEST_TYPE {
                return Err(TypeError::Faulty(format!(
                    "{place}: types nest at most {DEEPEST_TYPE} deep"
                )));
            }
            let nested = self
                .entry(search, name)
                .ok_or_else(|| TypeError::Missing { place, name: name.into() })?;
            self.linked_within(search, &nested, outer)
        })?;
        outer.pop();
        if linked.blank_size > LARGEST_MESSAGE || linked.parts > MOST_INNER_MESSAGES {
            let limits =
                format!("{LARGEST_MESSAGE} bytes and {MOST_INNER_MESSAGES} inner messages");
            return Err(TypeError::Faulty(format!(
                "{}: a blank message has at most {limits}",
                shown(&entry.path)
            )));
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
    if File::open(path)?.take(LARGEST_FILE + 1).read_to_end(&mut text)? as u64 > LARGEST_FILE {
        return Err(std::io::Error::other(format!(
            "a definition has at most {LARGEST_FILE} bytes"
        )));
    }
    Ok(text)
}
