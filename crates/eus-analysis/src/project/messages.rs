//! ROS's messages: their fields as selectors, and their packages as classes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, PoisonError};

use eus_msgs::{Field, Interface, Kind, Message, PackageIndex, PackageSearch, RosVersion};
use hashbrown::HashMap;

use super::{FileId, Project};
use crate::paths::canonical_path;
use crate::{Document, Text};

/// The selectors of the fields in the text of a ROS `.msg`, `.srv` or `.action` file.
///
/// ```
/// let definition = "# A grip.\nfloat64 max_effort\nuint8 OPEN=1";
/// assert_eq!(eus_analysis::message_fields(definition), [":max_effort"]);
/// assert_eq!(eus_analysis::message_fields("string<=8[<=2] names [a, b]"), [":names"]);
/// ```
pub fn message_fields(text: &str) -> Vec<String> {
    let mut selectors = Vec::new();
    // Line by line, so that a mistake hides no other field. ROS 2 takes every field of ROS 1.
    for line in text.lines() {
        let Ok(parsed) = Interface::parse_for(RosVersion::Two, Kind::Message, "any", "Any", line)
        else {
            continue;
        };
        let fields = parsed.messages().iter().flat_map(Message::fields);
        selectors.extend(fields.map(|field| selector(field.name())));
    }
    selectors
}

pub(crate) fn selector(field: &str) -> String {
    format!(":{}", field.to_ascii_lowercase())
}

/// The classes of one ROS package.
#[derive(Debug, Default)]
pub(crate) struct MessagePackage {
    /// By their names in lower case.
    pub(crate) classes: BTreeMap<String, PackageEntry>,
    /// Whether it is of the project, and its build makes no further ones.
    pub(crate) is_whole: bool,
}

#[derive(Debug)]
pub(crate) struct PackageEntry {
    /// The name as it is written.
    pub(crate) name: String,
    /// A service, or what has a faulty file, has no fields to check.
    pub(crate) class: Option<Arc<MessageClass>>,
}

#[derive(Debug)]
pub(crate) struct MessageClass {
    pub(crate) definition: Message,
    pub(crate) file: PathBuf,
}

impl MessageClass {
    pub(crate) fn field(&self, keyword: &str) -> Option<&Field> {
        self.definition.fields().iter().find(|field| selector(field.name()) == keyword)
    }
}

/// What was found on the disk.
#[derive(Debug, Default)]
pub(super) struct MessageCache {
    index: PackageIndex,
    /// By the folder that asks, and the package's name.
    packages: HashMap<(PathBuf, String), Option<Arc<MessagePackage>>>,
}

/// Most messages have one, and it is known where ROS is not installed.
pub(crate) fn header() -> Option<Arc<MessageClass>> {
    let text = "uint32 seq\ntime stamp\nstring frame_id";
    let parsed = Interface::parse(Kind::Message, "std_msgs", "Header", text).ok()?;
    let definition = parsed.messages().first()?.clone();
    Some(Arc::new(MessageClass { definition, file: PathBuf::new() }))
}

/// A file shows by itself whether it is for ROS 2, so no ROS need be set up.
fn parse_for_either_ros(kind: Kind, package: &str, name: &str, text: &str) -> Option<Interface> {
    if !text.contains("builtin_interfaces/")
        && !text.contains("wstring")
        && let Ok(parsed) = Interface::parse(kind, package, name, text)
    {
        return Some(parsed);
    }
    Interface::parse_for(RosVersion::Two, kind, package, name, text).ok()
}

fn read_package(package: &str, folder: &Path, root: &Path) -> Option<MessagePackage> {
    let mut classes = BTreeMap::new();
    for kind in [Kind::Message, Kind::Service, Kind::Action] {
        for (stem, file) in kind.files_in(folder) {
            for suffix in kind.suffixes().iter().chain([&""]) {
                let name = format!("{stem}{suffix}");
                classes
                    .entry(name.to_ascii_lowercase())
                    .or_insert(PackageEntry { name, class: None });
            }
            let Ok(bytes) = std::fs::read(&file) else { continue };
            let text = eus_reader::ros::decode_definition(&bytes);
            let Some(parsed) = parse_for_either_ros(kind, package, &stem, &text) else { continue };
            for definition in parsed.messages().iter().cloned() {
                let name = definition.name().to_owned();
                let class =
                    Some(Arc::new(MessageClass { definition, file: canonical_path(&file) }));
                classes.insert(name.to_ascii_lowercase(), PackageEntry { name, class });
            }
        }
    }
    if classes.is_empty() {
        return None;
    }
    let mut build = std::fs::read_to_string(folder.join("CMakeLists.txt")).unwrap_or_default();
    build.make_ascii_lowercase();
    // ROS 2's generator makes no further types, unless it is given `.idl` files.
    let build = build.replace("rosidl", "");
    let generates_messages = ["idl", "rtmbuild"].iter().any(|tool| build.contains(tool));
    let is_whole = canonical_path(folder).starts_with(root) && !generates_messages;
    Some(MessagePackage { classes, is_whole })
}

impl Project {
    pub(crate) fn is_message(&self, file: FileId) -> bool {
        Kind::of(self.document(file).path()).is_some()
    }

    /// Makes the fields of a ROS `.msg`, `.srv` or `.action` file known as selectors.
    pub fn insert_message(&mut self, path: &Path, text: &str) {
        let methods: String =
            message_fields(text).iter().map(|field| format!(" ({field})")).collect();
        let text = Text::from(&*format!("(defmethod ros::message{methods})"));
        self.insert(Document::new(path, text, &self.settings));
    }

    /// The package of this name in lower case, if its definitions can be found from `file`.
    pub(crate) fn message_package(&self, file: &Path, name: &str) -> Option<Arc<MessagePackage>> {
        let root = self.settings.root();
        if !root.is_absolute() {
            return None;
        }
        let mut message_cache = self.message_cache.lock().unwrap_or_else(PoisonError::into_inner);
        let MessageCache { index, packages } = &mut *message_cache;
        let find = || {
            let mut own = PackageSearch::new();
            if self.settings.includes_subfolders() {
                own = own.along(root);
            }
            for path in self.settings.paths() {
                own = own.along(path);
            }
            let usual = PackageSearch::usual(|variable| std::env::var_os(variable), [file]);
            let folder =
                [own, usual].iter().find_map(|search| index.find_definitions(search, name))?;
            read_package(name, &folder, root).map(Arc::new)
        };
        packages.entry((file.parent()?.into(), name.into())).or_insert_with(find).clone()
    }
}
