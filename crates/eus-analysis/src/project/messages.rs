//! ROS's messages: their fields as selectors, and their packages as classes.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};
use std::sync::{Arc, Mutex, PoisonError};

use eus_reader::ros::{Interface, Kind, Message, PackageIndex, PackageSearch};
use hashbrown::HashMap;

use super::{FileId, Project};
use crate::document::identity;
use crate::{Document, Text};

/// The selectors of the fields in the text of a ROS `.msg`, `.srv` or `.action` file.
///
/// ```
/// assert_eq!(eus_analysis::message_fields("# A grip.\nfloat64 max_effort\nuint8 OPEN=1"), [":max_effort"]);
/// ```
pub fn message_fields(text: &str) -> Vec<String> {
    // Line by line, so that a mistake hides no other field.
    let parsed = text
        .lines()
        .flat_map(|line| Interface::parse(Kind::Message, "any", "Any", line.as_bytes()));
    parsed
        .flat_map(|it| {
            Vec::from_iter(
                it.messages().iter().flat_map(Message::fields).map(|it| selector(it.name())),
            )
        })
        .collect()
}

pub(crate) fn selector(field: &str) -> String {
    format!(":{}", field.to_ascii_lowercase())
}

/// The classes of one ROS package.
#[derive(Debug, Default)]
pub(crate) struct MessagePackage {
    /// By their names in lower case, each as it is written. A service, or what has a faulty file, has no fields to check.
    pub(crate) classes: BTreeMap<String, (String, Option<Arc<MessageClass>>)>,
    /// Whether it is of the project, and its build makes no further ones.
    pub(crate) is_whole: bool,
}

#[derive(Debug)]
pub(crate) struct MessageClass {
    pub(crate) definition: Message,
    pub(crate) file: PathBuf,
}

/// By the folder that asks, and the package's name.
type Answers = HashMap<(PathBuf, String), Option<Arc<MessagePackage>>>;

/// What the disk has answered.
#[derive(Debug, Default)]
pub(super) struct Catalog(Mutex<(PackageIndex, Answers)>);

/// Most messages have one, and it is known where ROS is not installed.
pub(crate) fn header() -> Option<Arc<MessageClass>> {
    let parsed = Interface::parse(
        Kind::Message,
        "std_msgs",
        "Header",
        b"uint32 seq\ntime stamp\nstring frame_id",
    )
    .ok()?;
    Some(Arc::new(MessageClass {
        definition: parsed.messages().first()?.clone(),
        file: PathBuf::new(),
    }))
}

fn read_package(name: &str, folder: &Path, root: &Path) -> Option<MessagePackage> {
    let mut classes = BTreeMap::new();
    for kind in [Kind::Message, Kind::Service, Kind::Action] {
        for (stem, file) in kind.files_in(folder) {
            for written in
                kind.suffixes().iter().chain([&""]).map(|suffix| format!("{stem}{suffix}"))
            {
                classes.entry(written.to_ascii_lowercase()).or_insert((written, None));
            }
            let parsed = std::fs::read(&file)
                .ok()
                .and_then(|text| Interface::parse(kind, name, &stem, &text).ok());
            for definition in parsed.iter().flat_map(Interface::messages).cloned() {
                let written = definition.name().to_owned();
                let class = Arc::new(MessageClass { definition, file: identity(&file) });
                classes.insert(written.to_ascii_lowercase(), (written, Some(class)));
            }
        }
    }
    let build = std::fs::read_to_string(folder.join("CMakeLists.txt"))
        .unwrap_or_default()
        .to_ascii_lowercase();
    let is_whole = identity(folder).starts_with(root)
        && !["idl", "rtmbuild"].iter().any(|maker| build.contains(maker));
    (!classes.is_empty()).then_some(MessagePackage { classes, is_whole })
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
        let root = Some(self.settings.root()).filter(|root| root.is_absolute())?;
        let (index, known) = &mut *self.catalog.0.lock().unwrap_or_else(PoisonError::into_inner);
        let find = || {
            let further = self
                .settings
                .includes_subfolders()
                .then_some(root)
                .into_iter()
                .chain(self.settings.paths().iter().map(PathBuf::as_path));
            let own = further.fold(PackageSearch::new(), PackageSearch::along);
            let searches =
                [own, PackageSearch::usual(|variable| std::env::var_os(variable), [file])];
            read_package(
                name,
                &searches.iter().find_map(|search| index.find_definitions(search, name))?,
                root,
            )
            .map(Arc::new)
        };
        known.entry((file.parent()?.into(), name.into())).or_insert_with(find).clone()
    }
}
