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
    match node.string() {
        Some(text) => Some(text.to_ascii_lowercase().into()),
        None if node.operator() == Some("find-package") => {
            node.item(1).filter(|it| !it.is_list()).and_then(designated)
        }
        None => Some(
            node.keyword()
                .or_else(|| node.after(Prefix::Quote)?.symbol())?
                .trim_start_matches(':')
                .into(),
        ),
    }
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
    let inner = |index| node.item(index)?.string();
    match node.item(0)?.symbol()? {
        "resolve-ros-path" => inner(1).map(String::from),
        "format" if node.items().len() == 4 => {
            let (control, folder) = (inner(2)?, node.item(3)?);
            let rest = control
                .strip_prefix("~a")
                .or(control.strip_prefix("~A"))
                .filter(|rest| !rest.contains('~'))?;
            match (folder.item(0).and_then(Node::symbol), folder.item(1).and_then(Node::string)) {
                (Some("rospack-find"), Some(package)) => Some(format!("package://{package}{rest}")),
                (Some("resolve-ros-path"), Some(url)) => Some(format!("{url}{rest}")),
                _ => (folder.symbol() == Some("*eusdir*"))
                    .then(|| rest.trim_start_matches('/').into()),
            }
        }
        _ => None,
    }
}

impl<'a> Walk<'a> {
    pub(super) fn loading_form(&mut self, form: Node<'a>) {
        let (Some(operator), Some(first)) = (form.item(0).and_then(Node::symbol), form.item(1))
        else {
            return;
        };
        let current = self.facts.packages[self.site.package as usize].clone();
        let target = || form.item(2).map_or(Some(current.clone()), designated);
        let option =
            |key| form.item(form.items().find(|item| item.keyword() == Some(key))?.position() + 1);
        let changes_package = &*current != "user" || option(":package").is_some();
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
                let file = written.map_or_else(
                    || file_name(first).or(designated(first).map(|it| it.to_string())),
                    file_name,
                );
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
                self.facts.packages.push(
                    designated(first).or_else(|| first.name().cloned()).unwrap_or("?".into()),
                );
            }
            "make-package" => {
                changes.extend(designated(first).map(|package| PackageChange::Make {
                    package,
                    uses: option(":use").map_or_else(|| vec!["lisp".into()], packages_in),
                    nicknames: option(":nicknames").map(packages_in).unwrap_or_default(),
                }))
            }
            "use-package" => changes.extend(target().into_iter().flat_map(|package| {
                packages_in(first)
                    .into_iter()
                    .map(move |used| PackageChange::Use { package: package.clone(), used })
            })),
            "export" | "import" | "shadow" | "shadowing-import" => {
                let Some(package) = target() else { return };
                if first.after(Prefix::Quote).is_none() {
                    return changes.push(PackageChange::Open { package });
                }
                for (symbol, name) in
                    listed(first).into_iter().filter_map(|item| Some((item, item.name()?.clone())))
                {
                    let (package, from) =
                        (package.clone(), symbol.qualifier().unwrap_or(&current).clone());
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
