//! The names that a prompt can offer.

use std::collections::BTreeSet;

use super::Runtime;
use crate::engine::data::{ClassId, Operator, PackageId, Symbol, packages};
use crate::engine::{Machine, Value};
use crate::loader::{library_names, load_deferred};

impl Runtime {
    /// The functions, variables, classes, packages or keywords that begin with `start`, in order.
    /// Those of the robot library count before it has loaded. No script's code runs.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.eval::<()>("(defun wave-hand ())")?;
    /// assert_eq!(lisp.names("wave-"), ["wave-hand"]);
    /// assert_eq!(lisp.names("unix:usl"), ["unix:usleep"]);
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn names(&mut self, start: &str) -> Vec<String> {
        let (qualifier, rest) = split_qualifier(start);
        self.run(|vm| {
            load_deferred(vm)?;
            Ok(matching(qualifier, rest, names_after(vm, qualifier)))
        })
        .unwrap_or_default()
    }

    /// The selectors that begin with `start`, of the object in the global `variable`, or of its
    /// instances if that is a class. Without such an object, they are those of every class.
    ///
    /// ```
    /// let mut lisp = eus_runtime::Runtime::new();
    /// lisp.eval::<()>("(setq hand (make-coords))")?;
    /// assert_eq!(lisp.selectors("hand", ":worldp"), [":worldpos"]);
    /// # Ok::<(), eus_runtime::Error>(())
    /// ```
    pub fn selectors(&mut self, variable: &str, start: &str) -> Vec<String> {
        let start = start.trim_start_matches(':');
        self.run(|vm| {
            load_deferred(vm)?;
            Ok(matching(":", start, selectors_of(vm, variable)))
        })
        .unwrap_or_default()
    }
}

/// The package with its colons, and the rest.
fn split_qualifier(name: &str) -> (&str, &str) {
    name.split_at(name.rfind(':').map_or(0, |colon| colon + 1))
}

fn matching(qualifier: &str, start: &str, names: Vec<Vec<u8>>) -> Vec<String> {
    let start = start.to_ascii_uppercase();
    let names = names.into_iter().filter_map(|name| String::from_utf8(name).ok());
    let needs_bars =
        |letter: char| letter.is_ascii_lowercase() || letter.is_whitespace() || letter.is_control();
    let mut sorted = BTreeSet::new();
    for name in names {
        if name.starts_with(&start) && !name.contains(needs_bars) {
            sorted.insert(format!("{qualifier}{}", name.to_ascii_lowercase()));
        }
    }
    sorted.into_iter().collect()
}

fn package_of(vm: &Machine, qualifier: &str) -> Option<PackageId> {
    match qualifier.trim_end_matches(':') {
        _ if qualifier.is_empty() => Some(vm.heap.current_package()),
        "" => Some(packages::KEYWORD),
        name => vm.heap.find_package(name.to_ascii_uppercase().as_bytes()),
    }
}

fn names_after(vm: &Machine, qualifier: &str) -> Vec<Vec<u8>> {
    let Some(package) = package_of(vm, qualifier) else { return Vec::new() };
    let is_defined =
        |symbol: &Symbol| symbol.operator != Operator::Undefined || symbol.value != Value::Unbound;
    let is_reachable = |name: &&[u8]| {
        let is_exported = vm.heap[package].symbols.get(*name).is_some_and(|entry| entry.external);
        qualifier.is_empty() || qualifier.ends_with("::") || is_exported
    };
    let present = vm
        .visible_in(package, is_defined)
        .map(|symbol| &vm.heap[symbol].name[..])
        .filter(is_reachable);
    let mut names: Vec<_> = present.map(Vec::from).collect();
    if package == packages::KEYWORD {
        names.extend(library_names("selectors").map(Vec::from));
    } else if qualifier.is_empty() {
        names.extend(["functions", "variables"].into_iter().flat_map(library_names).map(Vec::from));
        for name in vm.heap.packages.iter().flat_map(|package| &package.names) {
            names.push([&name[..], b":"].concat());
        }
    }
    names
}

fn selectors_of(vm: &Machine, variable: &str) -> Vec<Vec<u8>> {
    let (qualifier, name) = split_qualifier(variable);
    let symbol = package_of(vm, qualifier)
        .and_then(|home| vm.heap.accessible(name.to_ascii_uppercase().as_bytes(), home));
    let value = symbol.map_or(Value::Unbound, |symbol| vm.heap[symbol].value);
    let own = |class: ClassId| {
        vm.heap[class].methods.keys().map(|&selector| vm.heap[selector].name.to_vec())
    };
    let class = if let Value::Class(class) = value { Some(class) } else { vm.heap.class_of(value) };
    if class.is_some() {
        return vm.heap.lineage(class).flat_map(own).collect();
    }
    (0..vm.heap.classes.len())
        .map(ClassId)
        .flat_map(own)
        .chain(library_names("selectors").map(Vec::from))
        .collect()
}
