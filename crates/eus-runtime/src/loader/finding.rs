//! Which file a name in `load` or `require` stands for.

use std::io::{self, ErrorKind};
use std::path::{Component, Path, PathBuf};

use eus_reader::{escaped, ros};

use super::robots;
use crate::engine::data::known;
use crate::engine::faults::unwind::Unwind;
use crate::engine::streams::stream::failed_to;
use crate::engine::{Fault, Machine, Result};
use crate::library::system::path_of_bytes;

/// A name that starts with one of these is meant to be in the robot library.
const LIBRARY_FOLDERS: [&str; 5] = ["models/", "irteus/", "lib/llib/", "lib/demo/", "lisp/"];

/// Looks beside the files that are being loaded, innermost first, and then along `*load-path*`.
pub(super) fn find(vm: &mut Machine, name: &[u8]) -> Result<PathBuf> {
    let expanded = vm.new_pathname(name);
    let written = path_of_bytes(&vm.file_text(expanded)?);
    let places = match name.strip_prefix(b"package://") {
        Some(inner) => vec![in_package(vm, name, inner)?],
        None if written.is_absolute() => vec![written],
        None => folders(vm)?
            .iter()
            .map(|folder| vm.world.resolve(&tidy(&folder.join(&written))))
            .collect(),
    };
    if let Some(found) = places.iter().find_map(|place| source_at(vm, place)) {
        return Ok(found);
    }
    if places.iter().any(|place| is_product(place) && place.is_file()) {
        return Err(Fault::Unsupported {
            name: format!("{}, which has no source beside it,", escaped(name)),
            topic: "foreign calls",
        }
        .into());
    }
    if LIBRARY_FOLDERS.iter().any(|folder| name.starts_with(folder.as_bytes())) {
        robots::demand_library(vm, &escaped(name))?;
    }
    if let Some(help) = places.iter().find_map(|place| import_hint(place)) {
        return Err(missing(name, help));
    }
    Err(not_found(name, "with and without .l, these do not exist", &places))
}

/// A lab's checkout holds a robot's config, and leaves the model beside it to the catkin build.
fn import_hint(place: &Path) -> Option<String> {
    let file = place.to_str()?;
    let stem = file.strip_suffix(".l").unwrap_or(file);
    let config = format!("{stem}.yaml");
    if !Path::new(&config).is_file() || file.contains(char::is_control) {
        return None;
    }
    let name = Path::new(stem).file_name()?.to_str()?;
    let mut help = String::from("it may be a robot's model, since a config lies there; ");
    let mut urdf = format!("{stem}.urdf");
    if !Path::new(&urdf).is_file() {
        urdf = "ROBOT.urdf".into();
        help += "with the robot's file for ROBOT.urdf, ";
    }
    help += "this makes it:\n  eusread import --euscollada ";
    help += &format!("{} --config {}", shell_path(&urdf), shell_path(&config));
    let is_symbol = name.starts_with(|first: char| first.is_ascii_alphabetic())
        && name.chars().all(|letter| letter.is_ascii_alphanumeric() || "-_".contains(letter));
    if is_symbol {
        help += &format!(" --name {name}");
    }
    help += &format!(" -o {}", shell_path(&format!("{stem}.l")));
    Some(help)
}

/// The path as one word of a command, which is no option.
fn shell_path(path: &str) -> String {
    let start = if path.starts_with('-') { "./" } else { "" };
    if path.chars().all(|letter| letter.is_alphanumeric() || "/._-+".contains(letter)) {
        return format!("{start}{path}");
    }
    format!("'{start}{}'", path.replace('\'', r"'\''"))
}

fn not_found(name: &[u8], heading: &str, places: &[PathBuf]) -> Box<Unwind> {
    let mut help = format!("{heading}{}", if places.is_empty() { ": none" } else { ":" });
    for (index, place) in places.iter().enumerate() {
        if !places[..index].contains(place) {
            help += &format!("\n  {}", escaped(place.as_os_str().as_encoded_bytes()));
        }
    }
    missing(name, help)
}

fn missing(name: &[u8], help: String) -> Box<Unwind> {
    let cause = io::Error::new(ErrorKind::NotFound, "no such file");
    failed_to(format!("open {}", escaped(name)))(cause).helped(help)
}

fn folders(vm: &Machine) -> Result<Vec<PathBuf>> {
    let mut folders = vm.list_items(vm.heap[known::LOADER_DIRECTORIES].value)?;
    folders.extend(vm.list_items(vm.heap[known::LOAD_PATH].value)?);
    folders.into_iter().map(|folder| Ok(path_of_bytes(&vm.file_text(folder)?))).collect()
}

fn tidy(path: &Path) -> PathBuf {
    path.components().filter(|part| *part != Component::CurDir).collect()
}

/// Whether it is the name of a compiled file.
fn is_product(path: &Path) -> bool {
    path.extension()
        .is_some_and(|ending| ["so", "o", "dll", "dylib"].iter().any(|product| ending == *product))
}

/// The same for every name of a compiled file, and for its source in that folder.
pub(super) fn product_key(path: &Path) -> PathBuf {
    let has_ending = is_product(path) || path.extension().is_some_and(|ending| ending == "l");
    let bare = if has_ending { path.with_extension("") } else { path.into() };
    std::path::absolute(&bare).unwrap_or(bare)
}

fn source_at(vm: &Machine, place: &Path) -> Option<PathBuf> {
    let is_file = |path: &PathBuf| path.metadata().is_ok_and(|metadata| !metadata.is_dir());
    let compiled = || vm.world.compiled.get(&product_key(place)).cloned();
    if is_product(place) {
        let beside = place.with_extension("l");
        let source = if is_file(&beside) { Some(beside) } else { None };
        return compiled().or(source);
    }
    let mut longer = place.as_os_str().to_owned();
    longer.push(".l");
    [place.into(), longer.into()].into_iter().find(is_file).or_else(compiled)
}

fn in_package(vm: &Machine, name: &[u8], inner: &[u8]) -> Result<PathBuf> {
    let slash = inner.iter().position(|&byte| byte == b'/').unwrap_or(inner.len());
    let (package, rest) = inner.split_at(slash);
    let scripts =
        vm.world.loading.iter().rev().cloned().chain([vm.world.resolve("./script".as_ref())]);
    let search = ros::PackageSearch::usual(|name| vm.world.variable(name), scripts);
    let package = String::from_utf8_lossy(package);
    let of_library = || {
        let index = ["euslisp", "jskeus"].iter().position(|&known| known == package)?;
        vm.world.library_folders.get(index).cloned()
    };
    let folder = search.find(&package).or_else(of_library).ok_or_else(|| {
        let heading = format!(
            "no ROS package {} is on ROS_PACKAGE_PATH or around the script",
            escaped(package.as_bytes())
        );
        not_found(name, &format!("{heading}; these folders were searched"), search.folders())
    })?;
    Ok(folder.join(path_of_bytes(rest.get(1..).unwrap_or_default())))
}
