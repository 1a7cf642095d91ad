//! Packages.

use eus_reader::escaped;

use super::symbols::name;
use crate::engine::data::{PackageId, SymbolId, packages};
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "intern" 1..=3 => intern;
    "packagep" 1 => |_, arguments| Ok(matches!(arguments[0], Value::Package(_)).into());
    "find-package" 1 => find_package;
    "package-name" 1 => package_name;
    "make-package" 1..any => make_package;
    "lisp::existing-package" 1 => |vm, arguments| Ok(vm.package(Some(arguments[0]))?.into());
    "use-package" 1..=2 => use_package;
    "export" 1..=2 => |vm, arguments| make_present(vm, arguments, true);
    "import" 1..=2 => |vm, arguments| make_present(vm, arguments, false);
    "list-all-packages" 0 => list_all_packages;
    "unuse-package" 1..=2 => unuse_package;
    "rename-package" 2..=3 => rename_package;
    "shadow" 1..=2 => shadow;
    "unintern" 1..=2 => unintern;
    "lisp::external-p" 2 => is_external;
    "lisp::unexport" 2 => unexport;
}

fn intern(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = vm.package(optional(arguments, 1))?;
    Ok(vm.heap.intern(&name(vm, arguments[0])?, package).into())
}

fn find_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    match arguments[0] {
        package @ Value::Package(_) => Ok(package),
        name => Ok(vm.heap.find_package(vm.text(name)?).into()),
    }
}

fn package_name(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = vm.package(Some(arguments[0]))?;
    Ok(vm.heap.string(vm.heap[package].names[0].clone()))
}

fn list_all_packages(vm: &mut Machine, _: &[Value]) -> Result {
    let newest_first = (0..vm.heap.packages.len()).rev().map(PackageId);
    let all: Vec<_> = newest_first.map(Value::from).collect();
    Ok(vm.heap.list(&all))
}

fn unuse_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    let unused = packages(vm, arguments[0])?;
    let user = vm.package(optional(arguments, 1))?;
    vm.heap[user].uses.retain(|used| !unused.contains(used));
    Ok(Value::Nil)
}

fn rename_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = vm.package(Some(arguments[0]))?;
    vm.heap[package].names = all_names(vm, arguments[1], optional(arguments, 2))?;
    Ok(Value::Nil)
}

fn is_external(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = vm.package(Some(arguments[1]))?;
    let entry = vm.heap[package].symbols.get(vm.text(arguments[0])?);
    Ok(entry.is_some_and(|entry| entry.external).into())
}

fn unexport(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    let package = vm.package(Some(arguments[1]))?;
    vm.heap.import(symbol, package, false);
    Ok(Value::Nil)
}

fn one_or_many(vm: &Machine, value: Value) -> Result<Vec<Value>> {
    if matches!(value, Value::Cons(_) | Value::Nil) {
        vm.list_items(value)
    } else {
        Ok(vec![value])
    }
}

/// Inherited symbols are not found, as in EusLisp.
pub(crate) fn find_symbol(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = vm.package(optional(arguments, 1))?;
    Ok(vm.heap[package].symbols.get(vm.text(arguments[0])?).map(|entry| entry.symbol).into())
}

fn packages(vm: &mut Machine, designators: Value) -> Result<Vec<PackageId>> {
    one_or_many(vm, designators)?.into_iter().map(|package| vm.package(Some(package))).collect()
}

fn make_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    let [nicknames, uses, _] = vm.keywords(&arguments[1..], ["nicknames", "use", "size"])?;
    let names = all_names(vm, arguments[0], nicknames)?;
    let uses = uses.map_or(Ok(vec![packages::LISP]), |uses| packages(vm, uses))?;
    if let Some(existing) = vm.heap.find_package(&names[0]) {
        let package = &mut vm.heap[existing];
        if package.is_reserved && package.names[0] == names[0] {
            package.names = names;
            package.uses = uses;
            package.is_reserved = false;
            return Ok(existing.into());
        }
    }
    // A package that is only reserved gives up its nicknames.
    for package in vm.heap.packages.iter_mut().filter(|package| package.is_reserved) {
        let mut nicknames = package.names.split_off(1);
        nicknames.retain(|nickname| !names.contains(nickname));
        package.names.extend(nicknames);
    }
    if let Some(taken) = names.iter().find(|name| vm.heap.find_package(name).is_some()) {
        return Err(invalid(format!("a package named {} exists already", escaped(taken))));
    }
    Ok(vm.heap.add_package(names, uses).into())
}

fn use_package(vm: &mut Machine, arguments: &[Value]) -> Result {
    let user = vm.package(optional(arguments, 1))?;
    for used in packages(vm, arguments[0])? {
        if used != user && !vm.heap[user].uses.contains(&used) {
            vm.heap[user].uses.insert(0, used);
        }
    }
    Ok(Value::T)
}

fn make_present(vm: &mut Machine, arguments: &[Value], exports: bool) -> Result {
    let package = vm.package(optional(arguments, 1))?;
    for symbol in one_or_many(vm, arguments[0])? {
        let symbol: SymbolId = vm.symbol(symbol)?;
        let was_external =
            vm.heap[package].symbols.get(&vm.heap[symbol].name).is_some_and(|entry| entry.external);
        vm.heap.import(symbol, package, exports || was_external);
    }
    Ok(Value::T)
}

fn all_names(vm: &Machine, first: Value, nicknames: Option<Value>) -> Result<Vec<Vec<u8>>> {
    let mut designators = one_or_many(vm, nicknames.into())?;
    designators.insert(0, first);
    designators.into_iter().map(|designator| name(vm, designator)).collect()
}

fn shadow(vm: &mut Machine, arguments: &[Value]) -> Result {
    let package = vm.package(optional(arguments, 1))?;
    for designator in one_or_many(vm, arguments[0])? {
        let name = name(vm, designator)?;
        if !vm.heap[package].symbols.contains_key(&name[..]) {
            vm.heap.add_name(&name, package, false);
        }
    }
    Ok(Value::Nil)
}

fn unintern(vm: &mut Machine, arguments: &[Value]) -> Result {
    let symbol = vm.symbol(arguments[0])?;
    let package = vm.package(optional(arguments, 1))?;
    let name = vm.heap[symbol].name.clone();
    if vm.heap[package].symbols.get(&name).is_none_or(|entry| entry.symbol != symbol) {
        return Ok(Value::Nil);
    }
    vm.heap[package].symbols.remove(&name);
    if vm.heap[symbol].package == Some(package) {
        vm.heap[symbol].package = None;
    }
    // Compiled code knows symbols by their handles, so this one must never be collected.
    vm.heap[package].removed.push(symbol);
    Ok(Value::T)
}
