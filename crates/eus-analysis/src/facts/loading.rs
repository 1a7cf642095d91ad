//! The calls that load files and arrange packages.

use super::Name;
use super::walk::Walk;
use crate::syntax::{Node, NodeId, Prefix};

#[derive(Debug)]
pub(crate) struct Load {
    pub(crate) node: NodeId,
    /// `None` if it is computed.
    pub(crate) file: Option<String>,
    /// What `require` asks for.
    pub(crate) module: Option<Name>,
    /// Whether the file starts in another package than USER.
    pub(crate) changes_package: bool,
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) enum PackageChange {
    Make {
        package: Name,
        uses: Vec<Name>,
        nicknames: Vec<Name>,
    },
    Use {
        package: Name,
        used: Name,
    },
    Export {
        package: Name,
        name: Name,
    },
    Import {
        package: Name,
        from: Name,
        name: Name,
    },
    /// Its names cannot be known, as those of a package of ROS messages.
    Open {
        package: Name,
    },
}

/// The name that a string, a keyword or a quoted symbol gives.
fn designated(node: Node<'_>) -> Option<Name> {
    if let Some(text) = node.string() {
        return Some(text.to_ascii_lowercase().into());
    }
    if node.operator() == Some("find-package") {
        let argument = node.item(1)?;
        return if argument.is_list() { None } else { designated(argument) };
    }
    let name = node.keyword().or_else(|| node.after(Prefix::Quote)?.symbol())?;
    Some(name.trim_start_matches(':').into())
}

/// The items of a quoted list, or the one item that is written.
fn listed(node: Node<'_>) -> Vec<Node<'_>> {
    match node.after(Prefix::Quote) {
        Some(list) if list.is_list() => list.items().collect(),
        Some(single) => vec![single],
        None if node.operator() == Some("list") => node.items_from(1).collect(),
        None => vec![node],
    }
}

fn packages_in(node: Node<'_>) -> Vec<Name> {
    listed(node)
        .into_iter()
        .filter_map(|item| designated(item).or_else(|| Some(item.symbol()?.into())))
        .collect()
}

/// A file name that is written out, also as `(format nil "~a/b.l" (ros::rospack-find "a"))`.
fn file_name(node: Node<'_>) -> Option<String> {
    if let Some(text) = node.string() {
        return Some(text.into());
    }
    match node.head_symbol()? {
        "resolve-ros-path" => node.item(1)?.string().map(String::from),
        "format" if node.items().len() == 4 => {
            let control = node.item(2)?.string()?;
            let folder = node.item(3)?;
            let rest = control.strip_prefix("~a").or(control.strip_prefix("~A"))?;
            if rest.contains('~') {
                return None;
            }
            if folder.symbol() == Some("*eusdir*") {
                return Some(rest.trim_start_matches('/').into());
            }
            let argument = folder.item(1)?.string()?;
            match folder.head_symbol()? {
                "rospack-find" => Some(format!("package://{argument}{rest}")),
                "resolve-ros-path" => Some(format!("{argument}{rest}")),
                _ => None,
            }
        }
        _ => None,
    }
}

impl<'a> Walk<'a> {
    pub(super) fn loading_form(&mut self, form: Node<'a>) {
        let Some(operator) = form.head_symbol() else { return };
        let Some(first) = form.item(1) else { return };
        let current = self.facts.packages[self.site.package as usize].clone();
        let target_package = || form.item(2).map_or(Some(current.clone()), designated);
        let changes_package = &*current != "user" || form.keyword_argument(":package").is_some();
        let changes = &mut self.facts.package_changes;
        match operator {
            "load" | "load-library" | "load-foreign" => {
                self.facts.loads.push(Load {
                    node: first.id,
                    file: file_name(first),
                    module: None,
                    changes_package,
                });
            }
            "require" => {
                let written = form.item(2).filter(|file| file.keyword().is_none());
                let file = match written {
                    Some(written) => file_name(written),
                    None => file_name(first).or(designated(first).as_deref().map(String::from)),
                };
                self.facts.loads.push(Load {
                    node: written.unwrap_or(first).id,
                    file,
                    module: designated(first),
                    changes_package,
                });
            }
            "provide" => self.facts.provides.extend(designated(first)),
            "in-package" => {
                self.site.package = self.facts.packages.len() as u32;
                let package = designated(first).or_else(|| first.name().cloned());
                self.facts.packages.push(package.unwrap_or("?".into()));
            }
            "make-package" => {
                let Some(package) = designated(first) else { return };
                let packages_after = |key| form.keyword_argument(key).map(packages_in);
                let uses = packages_after(":use").unwrap_or_else(|| vec!["lisp".into()]);
                let nicknames = packages_after(":nicknames").unwrap_or_default();
                changes.push(PackageChange::Make { package, uses, nicknames });
            }
            "use-package" => {
                let Some(package) = target_package() else { return };
                for used in packages_in(first) {
                    changes.push(PackageChange::Use { package: package.clone(), used });
                }
            }
            "export" | "import" | "shadow" | "shadowing-import" => {
                let Some(package) = target_package() else { return };
                if first.after(Prefix::Quote).is_none() {
                    changes.push(PackageChange::Open { package });
                    return;
                }
                for symbol in listed(first) {
                    let Some(name) = symbol.name().cloned() else { continue };
                    let package = package.clone();
                    let from = symbol.qualifier().unwrap_or(&current).clone();
                    changes.push(match operator {
                        "export" if form.item(2).is_none() => {
                            PackageChange::Export { package: from, name }
                        }
                        "export" => PackageChange::Export { package, name },
                        "shadow" => PackageChange::Import { from: package.clone(), package, name },
                        _ => PackageChange::Import { package, from, name },
                    });
                }
            }
            _ => {}
        }
    }
}
