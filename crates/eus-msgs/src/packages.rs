//! Finding the ROS package that `package://NAME/...` names, without ROS.

use std::collections::{BTreeMap, HashMap, HashSet};
use std::ffi::{OsStr, OsString};
use std::fs;
use std::path::{Path, PathBuf};

use super::Kind;

/// How far below a folder packages are looked for.
const DEEPEST_PACKAGE: usize = 6;
const MANIFESTS: [&str; 2] = ["package.xml", "manifest.xml"];

/// The folders in and below which packages are looked for, in order.
///
/// ```
/// use eus_msgs::PackageSearch;
///
/// let search = PackageSearch::new().along("/nowhere/src:/nowhere/share").around("/nowhere/demo.l");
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

    /// The search of ROS's tools and more: `ROS_PACKAGE_PATH`, `CMAKE_PREFIX_PATH`, what is around each
    /// script, and Debian's `/usr/share`. `variable` looks a name up in the environment.
    pub fn usual(
        variable: impl Fn(&str) -> Option<OsString>,
        scripts: impl IntoIterator<Item: AsRef<Path>>,
    ) -> Self {
        let mut search =
            PackageSearch::new().along(variable("ROS_PACKAGE_PATH").unwrap_or_default());
        for prefix in
            PackageSearch::new().along(variable("CMAKE_PREFIX_PATH").unwrap_or_default()).folders
        {
            // catkin's devel space lists its source spaces in this file.
            let sources = fs::read_to_string(prefix.join(".catkin")).unwrap_or_default();
            search.folders.extend(
                sources.split(';').map(str::trim).filter(|it| !it.is_empty()).map(PathBuf::from),
            );
            search.folders.push(prefix.join("share"));
        }
        search = scripts.into_iter().fold(search, PackageSearch::around).along("/usr/share");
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
        let mut is_above_package = false;
        for folder in script.ancestors().skip(1).filter(|folder| folder.parent().is_some()) {
            let holds_packages =
                is_above_package || folder.ends_with("src") || folder.join(".git").exists();
            is_above_package = package_name(folder).is_some();
            if (holds_packages || is_above_package)
                && !self.folders.iter().any(|known| known == folder)
            {
                self.folders.push(folder.into());
            }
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
/// let (search, mut index) = (PackageSearch::new().along("/nowhere/src"), PackageIndex::new());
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
        // Debian has folders of messages that lack a manifest.
        let is_direct =
            package_name(&direct).map_or_else(|| has_definitions(&direct), |found| found == name);
        if is_direct && !is_ignored(&direct) && !is_ignored(root) && package_name(root).is_none() {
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
    let manifest = String::from_utf8_lossy(&manifest);
    let mut uncommented =
        manifest.split("<!--").map(|part| part.split_once("-->").map_or(part, |(_, after)| after));
    let declared = uncommented
        .find_map(|part| Some(part.split_once("<name>")?.1.split_once('<')?.0.trim().to_owned()));
    declared.or_else(|| Some(folder.file_name()?.to_string_lossy().into_owned()))
}

/// Breadth first. As in ROS, packages do not nest, and `CATKIN_IGNORE` hides a folder.
fn crawl(root: &Path) -> BTreeMap<String, PathBuf> {
    let (mut found, mut seen, mut level) = (BTreeMap::new(), HashSet::new(), vec![root.to_owned()]);
    for _ in 0..=if is_installation(root) { 1 } else { DEEPEST_PACKAGE } {
        let mut next = Vec::new();
        for folder in level.into_iter().filter(|folder| !is_ignored(folder)) {
            if let Some(name) = package_name(&folder) {
                found.entry(name).or_insert(folder);
            } else if folder.canonicalize().is_ok_and(|real| seen.insert(real)) {
                let entries = fs::read_dir(folder).into_iter().flatten().flatten();
                let visible =
                    entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
                let others =
                    visible.filter(|entry| entry.file_type().is_ok_and(|kind| !kind.is_file()));
                next.extend(others.map(|entry| entry.path()).filter(|path| path.is_dir()));
            }
        }
        next.sort();
        level = next;
    }
    found
}
