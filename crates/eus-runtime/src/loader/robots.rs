//! The robot library: EusLisp's and jskeus's own Lisp, from the user's copy, loaded at first need.
//!
//! A script must end up as it would in irteusgl, where the library is there first. So what it has
//! defined by then stays, and the library's own code does not see its macros or special variables.

use std::fs;
use std::path::{Path, PathBuf};

use super::scripts::{load_as, load_prelude};
use super::{deferred, names, outside};
use crate::engine::data::{
    Author, ClassId, Entry, Operator, PackageId, Scoping, SymbolId, known, packages,
};
use crate::engine::faults::unwind::Unwind;
use crate::engine::machine::needs::{Need, Urgency};
use crate::engine::machine::world::LibraryState;
use crate::engine::{Fault, Machine, Result, Value};
use crate::library::geometry::install_placing;

/// In irteusgl's order, each with the package that it starts in. Older copies lack some.
const FILES: [(&str, PackageId, &str); 9] = [
    (
        "lisp/geo",
        packages::GEOMETRY,
        "geoclasses geopack geobody primt compose polygon viewing viewport viewsurface hid shadow \
         bodyrel dda",
    ),
    ("lisp/image", packages::IMAGE, "piximage pbmfile"),
    ("lisp/opengl/src", packages::GL, "gldecl glconst gluconst glxconst glview"),
    ("irteus", packages::USER, "irtmath irtutil irtgraph gnuplotlib"),
    ("lib/llib", packages::USER, "time"),
    (
        "irteus",
        packages::GEOMETRY,
        "irtgeo pqp irtscene irtmodel irtdyna irtrobot irtsensor irtbvh irtcollada",
    ),
    ("irteus", packages::GEOMETRY, "irtstl irtwrl irtpointcloud bullet irtcollision"),
    ("irteus", packages::IMAGE, "png irtimage"),
    ("irteus", packages::GL, "irtglrgb irtgl irtviewer"),
];

const HOW_TO_INSTALL: &str =
    "install it with `apt install euslisp-dev jskeus-dev`, or name a copy with --library or EUSDIR";

/// Says where the library is: EusLisp's folder and that of irteus, or else where it is not.
pub(crate) fn attach_library(vm: &mut Machine, folders: std::result::Result<[PathBuf; 2], String>) {
    if !matches!(vm.world.library, LibraryState::Off | LibraryState::Missing(_)) {
        return;
    }
    let folders = match folders {
        Ok(folders) => folders,
        Err(places) => {
            vm.world.library = LibraryState::Missing(places);
            return;
        }
    };
    let [root, irteus] = &folders;
    let text = |folder: &Path, inner: &str| {
        [folder.as_os_str().as_encoded_bytes(), b"/", inner.as_bytes()].concat()
    };
    let mut load_path = vm.list_items(vm.heap[known::LOAD_PATH].value).unwrap_or_default();
    for inner in ["", "lib/", "lib/llib/", "lib/demo/"] {
        load_path.push(vm.heap.string(text(root, inner)));
    }
    if let Some(above) = irteus.parent()
        && above != root
    {
        load_path.push(vm.heap.string(text(above, "")));
    }
    vm.heap[known::LOAD_PATH].value = vm.heap.list(&load_path);
    vm.heap[known::EUSDIR].value = vm.heap.string(text(root, ""));
    if irteus.is_dir() {
        let feature = vm.heap.library_symbol(":irt").into();
        vm.heap[known::FEATURES].value = vm.heap.cons(feature, vm.heap[known::FEATURES].value);
    }
    vm.world.library = LibraryState::Found;
    vm.world.library_folders = folders.into();
}

/// The rest of a path that leads into the library.
pub(super) fn within_library(vm: &Machine, path: &Path) -> Option<PathBuf> {
    let path = path.canonicalize().ok()?;
    let [root, irteus] = &vm.world.library_folders[..] else { return None };
    let folders = ["lisp", "lib", "models", "test", "contrib"];
    if let Ok(inner) = path.strip_prefix(root)
        && folders.iter().any(|folder| inner.starts_with(folder))
    {
        return Some(inner.into());
    }
    let irteus = irteus.canonicalize().ok()?;
    Some(path.strip_prefix(irteus).ok()?.into())
}

fn files(vm: &Machine) -> Vec<(PathBuf, PackageId)> {
    let [root, irteus] = &vm.world.library_folders[..] else { return Vec::new() };
    let mut found = Vec::new();
    for (folder, package, names) in FILES {
        let folder = if folder == "irteus" { irteus.clone() } else { root.join(folder) };
        for name in names.split(' ') {
            let path = folder.join(format!("{name}.l"));
            if path.is_file() {
                found.push((path, package));
            }
        }
    }
    found
}

fn missing(vm: &Machine, user: &str) -> Box<Unwind> {
    let help = match &vm.world.library {
        LibraryState::Off => {
            "load it with `Runtime::use_library`; `apt install euslisp-dev jskeus-dev` installs it"
                .into()
        }
        LibraryState::Missing(places) => format!("{HOW_TO_INSTALL}\n{places}"),
        LibraryState::Broken(cause) => format!("{HOW_TO_INSTALL}\n{cause}"),
        _ => format!("{HOW_TO_INSTALL}\nthe copy that was found lacks jskeus's folder irteus"),
    };
    Fault::MissingLibrary(user.into()).at(None).helped(help)
}

fn is_whole(vm: &Machine) -> bool {
    vm.world.library == LibraryState::Loaded && vm.world.library_folders[1].is_dir()
}

/// Loads the library, or fails in the name of what needs it.
pub(crate) fn demand_library(vm: &mut Machine, user: &str) -> Result<()> {
    load_library(vm)?;
    if is_whole(vm) { Ok(()) } else { Err(missing(vm, user)) }
}

/// Loads the library if it has the definition, and refuses what stays outside.
pub(super) fn provide(vm: &mut Machine, need: Need, urgency: Urgency) -> Result<bool> {
    if urgency == Urgency::Foreseen {
        return Ok(false);
    }
    let symbol = need.symbol();
    let heading = match need {
        Need::Function(_) => "functions",
        Need::Variable(_) => "variables",
        Need::Method(..) => "selectors",
    };
    let name = vm.heap[symbol].name.clone();
    let home = vm.heap[symbol].package;
    let is_other_class = matches!(need, Need::Method(class, _) if !extends(vm, class));
    // A newer copy than our table knows may have more names in these packages.
    let may_be_of_library = !is_other_class
        && matches!(
            home,
            Some(packages::KEYWORD | packages::USER | packages::GEOMETRY | packages::IMAGE)
        );
    let is_of_library = match home {
        _ if is_other_class => false,
        _ if may_be_of_library => names::is_listed(heading, &name),
        Some(home @ (packages::X | packages::GL | packages::COLLADA)) => vm.heap[home].is_reserved,
        _ => symbol == known::EUSDIR,
    };
    let is_used = urgency == Urgency::Used;
    let is_promising = || is_used && may_be_of_library && is_worth_a_look(vm, need, heading);
    if vm.world.library == LibraryState::Found && (is_of_library || is_promising()) {
        load_library(vm)?;
        return Ok(true);
    }
    if !is_used || vm.heap.author != Author::Script {
        return Ok(false);
    }
    match outside::topic(vm, symbol) {
        _ if is_of_library && !is_whole(vm) => Err(missing(vm, &vm.show(symbol.into()))),
        Some(topic) => Err(Fault::Unsupported { name: vm.show(symbol.into()), topic }.into()),
        None => Ok(false),
    }
}

/// Whether the library adds methods to this class, or to one above it.
pub(super) fn extends(vm: &Machine, class: ClassId) -> bool {
    vm.heap.lineage(Some(class)).any(|ancestor| {
        let name = &vm.heap[vm.heap[ancestor].name];
        let is_ours = name.shielded_class == Some(ancestor);
        is_ours && matches!(&*name.name, b"COORDINATES" | b"FLOAT-VECTOR")
    })
}

/// Whether a name that our table lacks is new in this copy, or is a slip that deserves a hint.
fn is_worth_a_look(vm: &Machine, need: Need, heading: &str) -> bool {
    let name = &vm.heap[need.symbol()].name[..];
    let defines = |text: Vec<u8>| deferred::defines(&text, need, &name.to_ascii_lowercase());
    let is_near =
        |known: &[u8]| name.len() > 4 && eus_support::spelling::slips(name, known).is_some();
    let wants_hint =
        !vm.heap[known::ERROR_HANDLER].value.is_true() && names::listed(heading).any(is_near);
    wants_hint || files(vm).iter().any(|(path, _)| fs::read(path).is_ok_and(defines))
}

/// Does nothing unless the library has been found and is still to be loaded.
pub(super) fn load_library(vm: &mut Machine) -> Result<()> {
    if vm.world.library != LibraryState::Found {
        return Ok(());
    }
    vm.world.library = LibraryState::Loaded;
    deferred::load_all(vm)?;
    let earlier: Vec<_> =
        vm.heap[packages::USER].symbols.values().map(|entry| entry.symbol).collect();
    let set_aside = set_variables_aside(vm);
    let outcome = deferred::in_isolation(vm, Author::Runtime, load_files);
    for Variable { symbol, value, scoping } in set_aside {
        let of_library = std::mem::replace(&mut vm.heap[symbol].value, value);
        if scoping != Scoping::Lexical {
            vm.heap[symbol].scoping = scoping;
        }
        // A `let` that is under way must bring the library's value back when it ends.
        for (bound, outer_value) in &mut vm.bindings {
            if *bound == symbol && *outer_value == Value::Unbound {
                *outer_value = of_library;
            }
        }
    }
    for symbol in earlier {
        inherit(vm, symbol);
    }
    install_placing(vm);
    // Calls of the library's functions were compiled for not knowing what they are.
    vm.forget_compiled_code();
    // Marking the library can wait, and a short script is spared it.
    vm.heap.skip_due_collection();
    if let Err(unwind) = &outcome
        && let Some(fault) = unwind.fault()
    {
        vm.world.library =
            LibraryState::Broken(format!("the copy that was found did not load: {fault}"));
    }
    outcome
}

fn load_files(vm: &mut Machine) -> Result<()> {
    load_prelude(vm, include_str!("groundwork.l"))?;
    vm.heap.author = Author::Library;
    // lisp/geo is compiled against a `normalize-vector` that makes NaNs of a zero vector, and
    // models find their flat solids that way. So for those files the name is another symbol.
    let dividing = vm.heap.library_symbol("geo::divide-by-norm");
    let name = &b"NORMALIZE-VECTOR"[..];
    vm.heap[packages::GEOMETRY]
        .symbols
        .insert(name.into(), Entry { symbol: dividing, external: false });
    for (path, package) in files(vm) {
        if !path.parent().is_some_and(|folder| folder.ends_with("geo")) {
            vm.heap[packages::GEOMETRY].symbols.remove(name);
        }
        vm.with_binding(known::PACKAGE, package.into(), |vm| load_as(vm, &path, true, false))?;
    }
    if is_whole(vm) { load_prelude(vm, include_str!("viewer.l")) } else { Ok(()) }
}

/// A variable as the script had it.
struct Variable {
    symbol: SymbolId,
    value: Value,
    scoping: Scoping,
}

/// Unbinds the script's variables, so that the library can define its own of the same names.
fn set_variables_aside(vm: &mut Machine) -> Vec<Variable> {
    let homes = [packages::USER, packages::GEOMETRY, packages::IMAGE];
    let symbols: Vec<_> = homes
        .iter()
        .flat_map(|&home| vm.heap[home].symbols.values())
        .map(|entry| entry.symbol)
        .collect();
    let mut set_aside = Vec::new();
    for symbol in symbols {
        let own = &mut vm.heap[symbol];
        if own.value != Value::Unbound && own.package.is_some_and(|home| homes.contains(&home)) {
            set_aside.push(Variable { symbol, value: own.value, scoping: own.scoping });
            if own.shielded_scoping == Scoping::Lexical {
                own.value = own.shielded_class.map_or(Value::Unbound, Value::from);
                own.scoping = Scoping::Lexical;
            }
        }
    }
    set_aside
}

/// Gives a name that was read before the library exported its like the definitions of that.
fn inherit(vm: &mut Machine, symbol: SymbolId) {
    let name = &vm.heap[symbol].name;
    let mut exported =
        vm.heap[packages::USER].uses.iter().filter_map(|&used| vm.heap[used].symbols.get(name));
    let Some(entry) = exported.find(|entry| entry.external && entry.symbol != symbol) else {
        return;
    };
    let other = entry.symbol;
    if vm.heap[symbol].operator == Operator::Undefined {
        vm.heap[symbol].operator = vm.heap[other].operator;
    }
    if vm.heap[symbol].value == Value::Unbound {
        vm.heap[symbol].value = vm.heap[other].value;
    }
}
