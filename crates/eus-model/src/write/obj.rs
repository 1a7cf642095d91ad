//! Meshes as Wavefront OBJ files, which URDF's readers open with their colours and textures.

use std::collections::BTreeMap;
use std::fs;
use std::hash::{DefaultHasher, Hasher};
use std::path::Path;

use crate::{Mesh, Texture};

/// The files beside a URDF file, by name.
///
/// Each name holds a hash of its contents, so writing one changes nothing that the old file relies
/// on.
pub(super) type Sidecars = BTreeMap<String, Vec<u8>>;

/// A name that is safe in any file system and in a URI.
pub(super) fn plain(name: &str) -> String {
    const LONGEST: usize = 60;
    let safe =
        |letter: char| if letter.is_ascii_alphanumeric() || letter == '-' { letter } else { '_' };
    name.chars().take(LONGEST).map(safe).collect()
}

/// 48 bits, in hexadecimal.
fn hash_of(contents: &[u8]) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(contents);
    format!("{:012x}", hasher.finish() >> 16)
}

/// Whether an export wrote this file and nobody has changed it: its name holds its hash.
pub(super) fn is_as_exported(file: &Path) -> bool {
    let name = file.file_name().unwrap_or_default().to_string_lossy();
    let Some((stem, "obj" | "mtl" | "png")) = name.rsplit_once('.') else { return false };
    let Some((label, hash)) = stem.rsplit_once('-') else { return false };
    let is_regular = file.symlink_metadata().is_ok_and(|metadata| metadata.is_file());
    is_regular && label == plain(label) && fs::read(file).is_ok_and(|bytes| hash_of(&bytes) == hash)
}

fn add(files: &mut Sidecars, name: &str, extension: &str, contents: &[u8]) -> String {
    let name = format!("{}-{}.{extension}", plain(name), hash_of(contents));
    files.entry(name.clone()).or_insert_with(|| contents.into());
    name
}

/// Adds the files of a mesh, and returns the name of the main one.
pub(super) fn add_mesh(
    files: &mut Sidecars,
    name: &str,
    mesh: &Mesh,
    textures: &[Texture],
) -> String {
    let [red, green, blue, opacity] = mesh.color;
    let mut material =
        format!("newmtl surface\nKa {red} {green} {blue}\nKd {red} {green} {blue}\nd {opacity}\n");
    if let Some(texture) = mesh.texture {
        let image = add(files, "texture", "png", &textures[texture].png);
        material += &format!("map_Kd {image}\n");
    }
    let library = add(files, "material", "mtl", material.as_bytes());
    let mut text = format!("mtllib {library}\nusemtl surface\n");
    for vertex in &mesh.vertices {
        let [x, y, z] = vertex.position;
        let [i, j, k] = vertex.normal;
        text += &format!("v {x:.7} {y:.7} {z:.7}\nvn {i:.4} {j:.4} {k:.4}\n");
        if mesh.texture.is_some() {
            let [u, v] = vertex.uv;
            text += &format!("vt {u} {}\n", 1.0 - v);
        }
    }
    let corner = |index: u32| {
        // OBJ counts from 1.
        let number = index + 1;
        match mesh.texture {
            Some(_) => format!("{number}/{number}/{number}"),
            None => format!("{number}//{number}"),
        }
    };
    for triangle in &mesh.triangles {
        text += &format!("f {}\n", triangle.map(corner).join(" "));
    }
    add(files, name, "obj", text.as_bytes())
}
