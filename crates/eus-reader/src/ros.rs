//! Finding the ROS package that `package://NAME/...` names, without ROS.

use std::ffi::OsStr;
use std::fs;
use std::path::{Path, PathBuf};

/// How far below a folder packages are looked for.
const DEEPEST_PACKAGE: usize = 6;
const MANIFESTS: [&str; 2] = ["package.xml", "manifest.xml"];

/// The folders in and below which packages are looked for, in order.
///
/// ```
/// use eus_reader::ros::PackageSearch;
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

    /// Adds the folders of a list such as `ROS_PACKAGE_PATH`.
    pub fn along(mut self, list: impl AsRef<OsStr>) -> Self {
        self.folders.extend(std::env::split_paths(&list).filter(|folder| !folder.as_os_str().is_empty()));
        self
    }

    /// Adds the package that holds `script`, the folder of that package, and the repository and
    /// the workspace's `src` around them.
    pub fn around(mut self, script: impl AsRef<Path>) -> Self {
        let Ok(script) = script.as_ref().canonicalize().or_else(|_| std::path::absolute(script)) else { return self };
        let mut is_above_package = false;
        for folder in script.ancestors().skip(1).filter(|folder| folder.parent().is_some()) {
            let holds_packages = is_above_package || folder.ends_with("src") || folder.join(".git").exists();
            is_above_package = package_name(folder).is_some();
            if (holds_packages || is_above_package) && !self.folders.iter().any(|known| known == folder) {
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
        self.folders.iter().find_map(|folder| find_below(folder, name))
    }
}

/// The `<name>` in the manifest, or else the name of the folder that has the manifest.
fn package_name(folder: &Path) -> Option<String> {
    let manifest = MANIFESTS.iter().find_map(|manifest| fs::read(folder.join(manifest)).ok())?;
    let manifest = String::from_utf8_lossy(&manifest);
    let mut uncommented = manifest.split("<!--").map(|part| part.split_once("-->").map_or(part, |(_, after)| after));
    let declared = uncommented.find_map(|part| Some(part.split_once("<name>")?.1.split_once('<')?.0.trim().to_owned()));
    declared.or_else(|| Some(folder.file_name()?.to_string_lossy().into_owned()))
}

/// Breadth first. As in ROS, packages do not nest, and `CATKIN_IGNORE` hides a folder.
fn find_below(root: &Path, name: &str) -> Option<PathBuf> {
    let mut level = vec![root.to_owned()];
    for _ in 0..=DEEPEST_PACKAGE {
        let mut next = Vec::new();
        for folder in level.into_iter().filter(|folder| !folder.join("CATKIN_IGNORE").exists()) {
            match package_name(&folder) {
                Some(found) if found == name => return Some(folder),
                Some(_) => {}
                None => {
                    let entries = fs::read_dir(folder).into_iter().flatten().flatten();
                    let visible = entries.filter(|entry| !entry.file_name().as_encoded_bytes().starts_with(b"."));
                    next.extend(visible.map(|entry| entry.path()).filter(|path| path.is_dir()));
                }
            }
        }
        next.sort();
        level = next;
    }
    None
}
