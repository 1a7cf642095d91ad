//! What `package.xml` says: dependencies and exports.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};

use eus_msgs::{PackageIndex, PackageSearch};
use roxmltree::{Document, Node};

/// Nothing, if the manifest is missing or faulty, as in rospack.
fn read<T>(folder: &Path, look: impl FnOnce(Node<'_, '_>) -> Vec<T>) -> Vec<T> {
    let bytes =
        ["package.xml", "manifest.xml"].iter().find_map(|name| fs::read(folder.join(name)).ok());
    let text = String::from_utf8_lossy(bytes.as_deref().unwrap_or_default());
    match Document::parse(text.trim_start()) {
        Ok(document) => look(document.root_element()),
        Err(_) => Vec::new(),
    }
}

/// What the package needs in order to run.
fn direct_dependencies(folder: &Path) -> Vec<String> {
    read(folder, |package| {
        let tags = ["depend", "run_depend", "exec_depend", "build_export_depend"];
        let needs = package.children().filter(|tag| tags.contains(&tag.tag_name().name()));
        needs
            .filter_map(|tag| Some(tag.attribute("package").or(tag.text())?.trim().to_owned()))
            .collect()
    })
}

/// The installed packages that `name` needs, each after those that it needs in turn.
pub(crate) fn dependencies(
    index: &mut PackageIndex,
    search: &PackageSearch,
    name: &str,
) -> Vec<String> {
    enum Step {
        Visit(String),
        /// All that the package needs is listed, so its own turn has come.
        List(String),
    }

    let mut ordered = Vec::new();
    let mut seen = HashSet::new();
    let mut pending = vec![Step::Visit(name.to_owned())];
    while let Some(step) = pending.pop() {
        match step {
            Step::List(package) => ordered.push(package),
            Step::Visit(package) => {
                if seen.insert(package.clone())
                    && let Some(folder) = index.find(search, &package)
                {
                    pending.push(Step::List(package));
                    pending.extend(direct_dependencies(&folder).into_iter().rev().map(Step::Visit));
                }
            }
        }
    }
    // The last is `name` itself.
    ordered.pop();
    ordered
}

/// Each value that `host`, or a package that needs it, exports as `<host attribute="...">`.
pub(crate) fn plugins(
    packages: impl IntoIterator<Item = (String, PathBuf)>,
    host: &str,
    attribute: &str,
) -> Vec<(String, String)> {
    let mut plugins = Vec::new();
    for (name, folder) in packages {
        if name == host || direct_dependencies(&folder).iter().any(|needed| needed == host) {
            for value in read(&folder, |package| exports(package, host, attribute)) {
                plugins.push((name.clone(), value.replace("${prefix}", &folder.to_string_lossy())));
            }
        }
    }
    plugins
}

fn exports(package: Node<'_, '_>, host: &str, attribute: &str) -> Vec<String> {
    let sections = package.children().filter(|tag| tag.has_tag_name("export"));
    let tags = sections.flat_map(|section| section.children()).filter(|tag| tag.has_tag_name(host));
    tags.filter_map(|tag| tag.attribute(attribute)).map(String::from).collect()
}
