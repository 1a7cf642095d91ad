//! The files that a URDF file, a mesh or a material may name. Where in doubt, a file counts.

use std::collections::BTreeSet;
use std::io;
use std::path::{Path, PathBuf};

use crate::text::read_text;

pub(crate) fn has_ending(file: &Path, endings: &[&str]) -> bool {
    let own = file.extension().unwrap_or_default();
    endings.iter().any(|ending| own.eq_ignore_ascii_case(ending))
}

/// The real paths of `files` and of all that they name, directly or not.
///
/// A name that leads nowhere, as with `package://` or `${dir}`, is looked for in `fallback`.
pub(crate) fn reachable(mut files: Vec<PathBuf>, fallback: &Path) -> io::Result<BTreeSet<PathBuf>> {
    let mut visited = BTreeSet::new();
    let mut reached = BTreeSet::new();
    while let Some(file) = files.pop() {
        if !file.is_file() {
            continue;
        }
        // Through a link, names may start from either folder.
        let real = file.canonicalize()?;
        let folder = file.with_file_name(".").canonicalize()?;
        if !visited.insert(folder.join(file.file_name().unwrap_or_default())) {
            continue;
        }
        for name in names_in(&file)? {
            let name = name.trim_start_matches("file://");
            let place = folder.join(name);
            if place.is_file() {
                files.push(place);
            } else {
                let plain = percent_decoded(name);
                let last = plain.rsplit(['/', '\\', '}', ')']).next().unwrap_or_default();
                files.push(fallback.join(last));
            }
        }
        files.push(real.clone());
        reached.insert(real);
    }
    Ok(reached)
}

fn names_in(file: &Path) -> io::Result<BTreeSet<String>> {
    let mut names = BTreeSet::new();
    if has_ending(file, &["obj", "mtl"]) {
        names.extend(wavefront_names(&read_text(file)?).into_iter().map(String::from));
    } else if has_ending(file, &["urdf", "xacro", "dae", "gltf"]) {
        // No parser is used, since a file with a mistake in it still needs its meshes.
        for part in read_text(file)?.split(['"', '\'', '<', '>']) {
            const LONGEST_PATH: usize = 4096;
            if part.contains('.') && part.len() < LONGEST_PATH {
                names.insert(part.trim().to_owned());
            }
        }
    }
    Ok(names)
}

/// The material files in the text of an OBJ file, or the textures in that of an MTL file.
pub(crate) fn wavefront_names(text: &str) -> Vec<&str> {
    let mut names = Vec::new();
    for line in text.lines() {
        let line = line.trim_start();
        if !line.starts_with("mtllib") && !line.starts_with("map_") {
            continue;
        }
        if let Some((_, rest)) = line.split_once(char::is_whitespace) {
            // It is one name with blanks, or several names, or options and a name.
            names.push(rest.trim());
            names.extend(rest.split_whitespace());
        }
    }
    names
}

pub(crate) fn percent_decoded(uri: &str) -> String {
    percent_encoding::percent_decode_str(uri).decode_utf8_lossy().into()
}

/// The package and the path in it, of `package://PACKAGE/PATH`.
pub(crate) fn split_package_uri(uri: &str) -> Option<(&str, &str)> {
    uri.strip_prefix("package://")?.split_once('/')
}
