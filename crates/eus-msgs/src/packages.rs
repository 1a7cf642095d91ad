//! Finding the ROS package that `package://NAME/...` names, without ROS.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use super::{Kind, RosVersion};

/// How far below a folder packages are looked for.
const DEEPEST_PACKAGE: usize = 6;
const MANIFESTS: [&str; 2] = ["package.xml", "manifest.xml"];

/// The folders in and below which packages are looked for, in order.
///
/// ```
/// use eus_msgs::PackageSearch;
///
/// let search = PackageSearch::new().along("/nowhere/src:/nowhere/share");
/// let search = search.around("/nowhere/demo.l");
/// assert_eq!(search.folders().len(), 2);
/// assert_eq!(search.find("pr2eus"), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct PackageSearch {
    folders: Vec<PathBuf>,
}

impl PackageSearch {
    /// A search of no folders.
    pub fn new() -> Self {
        Self::default()
    }

    /// The search of ROS's tools and more: `ROS_PACKAGE_PATH`, `CMAKE_PREFIX_PATH`, what is around
    /// each script, and Debian's `/usr/share`. With `ROS_VERSION=2`, `AMENT_PREFIX_PATH` comes
    /// first. `variable` looks a name up in the environment.
    pub fn usual(
        variable: impl Fn(&str) -> Option<OsString>,
        scripts: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Self {
        let list = |name| variable(name).unwrap_or_default();
        let mut search = PackageSearch::new();
        if RosVersion::of(&variable) == RosVersion::Two {
            let prefixes = PackageSearch::new().along(list("AMENT_PREFIX_PATH")).folders;
            search.folders.extend(prefixes.iter().map(|prefix| prefix.join("share")));
        }
        search = search.along(list("ROS_PACKAGE_PATH"));
        let prefixes = PackageSearch::new().along(list("CMAKE_PREFIX_PATH")).folders;
        for prefix in prefixes {
            // catkin's devel space lists its source spaces in this file.
            let sources = fs::read_to_string(prefix.join(".catkin")).unwrap_or_default();
            let sources = sources.split(';').map(str::trim).filter(|source| !source.is_empty());
            search.folders.extend(sources.map(PathBuf::from));
            search.folders.push(prefix.join("share"));
        }
        for script in scripts {
            search = search.around(script);
        }
        search = search.along("/usr/share");
        let mut seen = HashSet::new();
        search.folders.retain(|folder| seen.insert(folder.clone()));
        search
    }

    /// Adds the folders of a list such as `ROS_PACKAGE_PATH`.
    pub fn along(mut self, list: impl AsRef<OsStr>) -> Self {
        self.folders
            .extend(std::env::split_paths(&list).filter(|folder| !folder.as_os_str().is_empty()));
        self
    }

    /// Adds the package that holds `script`, the folder of that package, and the repository and
    /// the workspace's `src` around them.
    pub fn around(mut self, script: impl AsRef<Path>) -> Self {
        let Ok(script) = script.as_ref().canonicalize().or_else(|_| std::path::absolute(script))
        else {
            return self;
        };
        let mut child_is_package = false;
        for folder in script.ancestors().skip(1) {
            let is_root = folder.parent().is_none();
            if is_root {
                break;
            }
            let is_package = package_name(folder).is_some();
            let holds_packages =
                child_is_package || folder.ends_with("src") || folder.join(".git").exists();
            let is_known = self.folders.iter().any(|known| known == folder);
            if (is_package || holds_packages) && !is_known {
                self.folders.push(folder.into());
            }
            child_is_package = is_package;
        }
        self
    }

    /// Where the search looks.
    pub fn folders(&self) -> &[PathBuf] {
        &self.folders
    }

    /// The folder of the first package of this name.
    pub fn find(&self, name: &str) -> Option<PathBuf> {
        PackageIndex::new().find(self, name)
    }
}

/// Remembers what is below each folder, for a program that looks for many packages.
///
/// ```
/// use eus_msgs::{PackageIndex, PackageSearch};
///
/// let search = PackageSearch::new().along("/nowhere/src");
/// let mut index = PackageIndex::new();
/// assert_eq!(index.find_definitions(&search, "lab_msgs"), None);
/// ```
#[derive(Clone, Debug, Default)]
pub struct PackageIndex {
    below: HashMap<PathBuf, BTreeMap<String, PathBuf>>,
}

impl PackageIndex {
    /// An index that has seen no folder.
    pub fn new() -> Self {
        Self::default()
    }

    /// The folder of the first package of this name.
    pub fn find(&mut self, search: &PackageSearch, name: &str) -> Option<PathBuf> {
        search.folders.iter().find_map(|root| self.find_below(root, name))
    }

    /// The first folder of this package that has messages, services or actions.
    pub fn find_definitions(&mut self, search: &PackageSearch, name: &str) -> Option<PathBuf> {
        search
            .folders
            .iter()
            .find_map(|root| self.find_below(root, name).filter(|folder| has_definitions(folder)))
    }

    /// Every package that has a manifest, with its first folder.
    pub fn all(&mut self, search: &PackageSearch) -> BTreeMap<String, PathBuf> {
        search.folders.iter().rev().flat_map(|root| self.crawled(root).clone()).collect()
    }

    fn find_below(&mut self, root: &Path, name: &str) -> Option<PathBuf> {
        if name.is_empty() || name.starts_with('.') || name.contains(std::path::is_separator) {
            return None;
        }
        let direct = root.join(name);
        let is_there = match package_name(&direct) {
            Some(found) => found == name,
            // Debian has folders of messages that lack a manifest.
            None => has_definitions(&direct),
        };
        if is_there && !is_ignored(&direct) && !is_ignored(root) && package_name(root).is_none() {
            return Some(direct);
        }
        if is_installation(root) { None } else { self.crawled(root).get(name).cloned() }
    }

    fn crawled(&mut self, root: &Path) -> &BTreeMap<String, PathBuf> {
        self.below.entry(root.into()).or_insert_with(|| crawl(root))
    }
}

fn has_definitions(folder: &Path) -> bool {
    Kind::ALL.iter().any(|kind| folder.join(kind.extension()).is_dir())
}

fn is_ignored(folder: &Path) -> bool {
    folder.join("CATKIN_IGNORE").exists()
}

/// Installed packages stand directly in `share`, among much else that is not worth a walk.
fn is_installation(root: &Path) -> bool {
    root.ends_with("share") && root.with_file_name("lib").is_dir()
}

/// The `<name>` in the manifest, or else the name of the folder that has the manifest.
fn package_name(folder: &Path) -> Option<String> {
    let manifest = MANIFESTS.iter().find_map(|manifest| fs::read(folder.join(manifest)).ok())?;
    match declared_name(&String::from_utf8_lossy(&manifest)) {
        Some(name) => Some(name.to_owned()),
        None => Some(folder.file_name()?.to_string_lossy().into_owned()),
    }
}

fn declared_name(manifest: &str) -> Option<&str> {
    for part in manifest.split("<!--") {
        let uncommented = part.split_once("-->").map_or(part, |(_, after)| after);
        if let Some((_, rest)) = uncommented.split_once("<name>")
            && let Some((name, _)) = rest.split_once('<')
        {
            return Some(name.trim());
        }
    }
    None
}

/// Breadth first. As in ROS, packages do not nest, and `CATKIN_IGNORE` hides a folder.
fn crawl(root: &Path) -> BTreeMap<String, PathBuf> {
    let deepest = if is_installation(root) { 1 } else { DEEPEST_PACKAGE };
    let mut found = BTreeMap::new();
    let mut seen = HashSet::new();
    let mut level = vec![root.to_owned()];
    for _ in 0..=deepest {
        let mut next = Vec::new();
        for folder in level {
            if is_ignored(&folder) {
                continue;
            }
            if let Some(name) = package_name(&folder) {
                found.entry(name).or_insert(folder);
            } else if let Ok(real) = folder.canonicalize()
                && seen.insert(real)
            {
                add_subfolders(&folder, &mut next);
            }
        }
        next.sort();
        level = next;
    }
    found
}

fn add_subfolders(folder: &Path, subfolders: &mut Vec<PathBuf>) {
    let Ok(entries) = fs::read_dir(folder) else { return };
    for entry in entries.flatten() {
        let is_hidden = entry.file_name().as_encoded_bytes().starts_with(b".");
        // The entry's type costs no system call, and rules most out.
        if is_hidden || !entry.file_type().is_ok_and(|kind| !kind.is_file()) {
            continue;
        }
        let path = entry.path();
        if path.is_dir() {
            subfolders.push(path);
        }
    }
}
