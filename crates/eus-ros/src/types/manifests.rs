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
    Document::parse(text.trim_start())
        .map_or_else(|_| Vec::new(), |document| look(document.root_element()))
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
    let (mut ordered, mut seen, mut pending) =
        (Vec::new(), HashSet::new(), vec![(name.to_owned(), false)]);
    while let Some((package, is_ready)) = pending.pop() {
        if is_ready {
            ordered.push(package);
        } else if let Some(folder) =
            seen.insert(package.clone()).then(|| index.find(search, &package)).flatten()
        {
            pending.push((package, true));
            pending.extend(
                direct_dependencies(&folder).into_iter().rev().map(|needed| (needed, false)),
            );
        }
    }
    ordered.pop();
    ordered
}

/// Each value that `host`, or a package that needs it, exports as `<host attribute="...">`.
pub(crate) fn plugins(
    packages: impl IntoIterator<Item = (String, PathBuf)>,
    host: &str,
    attribute: &str,
) -> Vec<(String, String)> {
    let users = packages.into_iter().filter(|(name, folder)| {
        name == host || direct_dependencies(folder).iter().any(|it| it == host)
    });
    let exported = users.flat_map(|(name, folder)| {
        read(&folder, |package| {
            let exports = package
                .children()
                .filter(|tag| tag.has_tag_name("export"))
                .flat_map(|tag| tag.children());
            let values = exports
                .filter(|tag| tag.has_tag_name(host))
                .filter_map(|tag| tag.attribute(attribute));
            values
                .map(|value| (name.clone(), value.replace("${prefix}", &folder.to_string_lossy())))
                .collect()
        })
    });
    exported.collect()
}
