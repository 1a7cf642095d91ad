//! Finding and loading files and the robot library.

mod deferred;
mod finding;
mod names;
mod outside;
mod robots;
mod scripts;

use std::path::{Path, PathBuf};
use std::rc::Rc;

use robots::load_library;
pub(crate) use robots::{attach_library, demand_library};
pub(crate) use scripts::{decoded_script, load_as, load_file, load_prelude, run_forms, script};

use crate::engine::data::{Author, known, packages};
use crate::engine::machine::needs::Request;
use crate::engine::machine::world::LibraryState;
use crate::engine::{Machine, Result, Value, builtins};
use crate::library::system::path_of_bytes;
use crate::library::{self, formulas};
pub(crate) use deferred::{in_isolation, load_all as load_deferred};
pub(crate) use names::listed as library_names;

builtins! {
    "load" 1..any => load;
    "lisp::load-all-names" 0..=1 => load_names_for;
    "find-symbol" 1..=2 => find_symbol;
    "provide" 1..any => provide;
    "require" 1..any => require;
    "compiler:compile-file" 1..any => compile_file;
    "compiler:compile-file-if-src-newer" 1..any => compile_file_if_newer;
}

/// Loads all that a package or a class may have, and gives that back.
fn load_names_for(vm: &mut Machine, arguments: &[Value]) -> Result {
    match *arguments {
        [Value::Package(package)] if package.0 >= packages::STANDARD.len() => {}
        [Value::Class(class)] if !robots::extends(vm, class) => deferred::load_all(vm)?,
        _ => load_all_names(vm)?,
    }
    Ok(arguments.first().copied().into())
}

fn compile_file_if_newer(vm: &mut Machine, arguments: &[Value]) -> Result {
    match *arguments {
        [source, folder, ..] if folder.is_true() => remember_source(vm, source, Some(folder)),
        _ => remember_source(vm, arguments[0], None),
    }
}

/// Fills an empty machine with the language.
pub(crate) fn boot(vm: &mut Machine) -> Result<()> {
    vm.attention = vm.interrupt.clone();
    vm.heap.suspend_collection();
    vm.heap.author = Author::Runtime;
    vm.heap.future_exports = Some(names::exports());
    library::install(vm);
    library::install_builtins(vm, BUILTINS);
    for text in library::TOPICS.iter().flat_map(|topic| topic.lisp) {
        scripts::load_prelude(vm, text)?;
    }
    vm.heap.author = Author::Script;
    if std::env::var_os("EUSREAD_COLLECT_OFTEN").is_some() {
        vm.heap.enable_stress_mode();
    }
    vm.heap.grant_budget(0);
    vm.world.deferred = library::TOPICS.iter().flat_map(|topic| topic.deferred).copied().collect();
    vm.provider = Some(|vm, need, urgency| {
        Ok(deferred::provide(vm, need, urgency)? || robots::provide(vm, need, urgency)?)
    });
    vm.extensions.push(Rc::new(make_own_package));
    Ok(())
}

/// Makes the package `eusread` when it is first named. Other extensions may add to it, so this one
/// never claims to have answered.
fn make_own_package(vm: &mut Machine, request: Request<'_>) -> Result<bool> {
    if matches!(request, Request::Package(formulas::PACKAGE)) && !vm.world.is_portable {
        vm.heap.add_package(vec![formulas::PACKAGE.into()], vec![packages::LISP]);
        library::install_builtins(vm, formulas::BUILTINS);
        in_isolation(vm, Author::Runtime, |vm| load_prelude(vm, formulas::LISP))?;
    }
    Ok(false)
}

/// What lists names must not depend on what has been used. The library's own code sees it as it
/// grows.
fn load_all_names(vm: &mut Machine) -> Result<()> {
    if vm.heap.author == Author::Script {
        deferred::load_all(vm)?;
        load_library(vm)?;
    }
    Ok(())
}

fn find_symbol(vm: &mut Machine, arguments: &[Value]) -> Result {
    let found = library::language::find_symbol(vm, arguments)?;
    let name = vm.text(arguments[0])?.to_vec();
    if found.is_true() || vm.world.library != LibraryState::Found {
        return Ok(found);
    }
    let package = vm.package(arguments.get(1).copied())?;
    let is_to_come = matches!(package, packages::X | packages::GL)
        || names::KINDS.iter().any(|heading| names::is_listed(heading, &name));
    if !is_to_come {
        return Ok(found);
    }
    load_all_names(vm)?;
    library::language::find_symbol(vm, arguments)
}

fn load(vm: &mut Machine, arguments: &[Value]) -> Result {
    let path = finding::find(vm, &vm.file_text(arguments[0])?)?;
    load_found(vm, &path, &arguments[1..])
}

fn load_found(vm: &mut Machine, path: &Path, options: &[Value]) -> Result {
    let names = [
        "package",
        "print",
        "verbose",
        "entry",
        "quote-file",
        "symbol-input",
        "symbol-output",
        "ld-option",
    ];
    let [package, print, ..] =
        vm.keywords(options, names)?.map(|value| value.and_then(Value::given));
    let package = vm.package(package)?;
    if vm.ask_extensions(Request::File(path))? {
        return Ok(Value::T);
    }
    let inner = robots::within_library(vm, path);
    if inner.is_some() {
        load_library(vm)?;
    }
    // EusLisp's `lisp/l` rests on its memory layout, and this runtime has its own.
    if inner.as_ref().is_none_or(|inner| !inner.starts_with("lisp/l")) {
        let is_library = inner.is_some() || vm.heap.author == Author::Library;
        vm.with_binding(known::PACKAGE, package.into(), |vm| {
            scripts::load_as(vm, path, is_library, print.is_some())
        })?;
    }
    Ok(Value::T)
}

fn module_key(vm: &mut Machine, name: Value) -> Result {
    if vm.heap.keyword_name(name).is_some() {
        return Ok(name);
    }
    Ok(vm.heap.intern(&vm.file_text(name)?.to_ascii_uppercase(), packages::KEYWORD).into())
}

fn is_provided(vm: &Machine, key: Value) -> bool {
    vm.heap.association(vm.heap[known::MODULES].value, key).is_some()
}

fn provide(vm: &mut Machine, arguments: &[Value]) -> Result {
    let key = module_key(vm, arguments[0])?;
    if !is_provided(vm, key) {
        let mut modules = vm.list_items(vm.heap[known::MODULES].value)?;
        modules.push(vm.heap.list(&[&[key], &arguments[1..]].concat()));
        vm.heap[known::MODULES].value = vm.heap.list(&modules);
    }
    Ok(key)
}

fn require(vm: &mut Machine, arguments: &[Value]) -> Result {
    let key = module_key(vm, arguments[0])?;
    let (file, options) = match arguments[1..] {
        [file, ref options @ ..] if vm.heap.keyword_name(file).is_none() => {
            (vm.file_text(file)?, options)
        }
        _ if matches!(arguments[0], Value::String(_)) => {
            (vm.file_text(arguments[0])?, &arguments[1..])
        }
        _ => (vm.file_text(arguments[0])?.to_ascii_lowercase(), &arguments[1..]),
    };
    // The library loads in an order that needs no `require`, and asks for much that only draws.
    if is_provided(vm, key) || vm.heap.author == Author::Library {
        return Ok(Value::Nil);
    }
    let found = finding::find(vm, &file);
    let module = vm.text(key)?.to_ascii_lowercase();
    let is_own_file = found.as_ref().is_ok_and(|path| robots::within_library(vm, path).is_none());
    let built_in = if is_own_file { None } else { names::module(&module) };
    match built_in {
        Some(names::Module::Language) => {}
        Some(names::Module::Library) => robots::demand_library(vm, &vm.show(key))?,
        None => {
            load_found(vm, &found?, options)?;
        }
    }
    provide(vm, &[key])
}

fn compile_file(vm: &mut Machine, arguments: &[Value]) -> Result {
    let (options, _) = arguments[1..].as_chunks();
    let option = options.iter().find(|&&[key, _]| vm.heap.keyword_name(key) == Some(b"O"));
    let output = option.and_then(|[_, output]| output.given());
    remember_source(vm, arguments[0], output)
}

/// Nothing is compiled: whoever loads the product gets the source. `output` is a folder or a file.
fn remember_source(vm: &mut Machine, source: Value, output: Option<Value>) -> Result {
    let source = finding::find(vm, &vm.file_text(source)?)?;
    let output = match output {
        Some(output) => vm.file_text(output)?,
        None => Vec::new(),
    };
    let mut product: PathBuf = vm.world.resolve(&Path::new(".").join(path_of_bytes(&output)));
    if output.is_empty() || output.ends_with(b"/") || product.is_dir() {
        product.push(source.file_name().unwrap_or_default());
    }
    vm.world.compiled.insert(finding::product_key(&product), source);
    Ok(Value::T)
}
