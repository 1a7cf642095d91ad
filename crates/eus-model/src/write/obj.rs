//! Meshes as Wavefront OBJ files, which URDF's readers open with their colours and textures.

use std::hash::{DefaultHasher, Hasher};

use super::Companions;
use crate::{Mesh, Texture};

/// A name that is safe in any file system and in a URI.
pub(super) fn plain(name: &str) -> String {
    const LONGEST: usize = 60;
    name.chars().take(LONGEST).map(|it| if it.is_ascii_alphanumeric() || it == '-' { it } else { '_' }).collect()
}

fn add(files: &mut Companions, name: &str, extension: &str, contents: &[u8]) -> String {
    let mut hasher = DefaultHasher::new();
    hasher.write(contents);
    let name = format!("{}-{:012x}.{extension}", plain(name), hasher.finish() >> 16);
    files.entry(name.clone()).or_insert_with(|| contents.into());
    name
}

/// Adds the files of a mesh, and returns the name of the main one.
pub(super) fn add_mesh(files: &mut Companions, name: &str, mesh: &Mesh, textures: &[Texture]) -> String {
    let [red, green, blue, opacity] = mesh.color;
    let mut material = format!("newmtl surface\nKa {red} {green} {blue}\nKd {red} {green} {blue}\nd {opacity}\n");
    if let Some(texture) = mesh.texture {
        material += &format!("map_Kd {}\n", add(files, "texture", "png", &textures[texture].png));
    }
    let mut text = format!("mtllib {}\nusemtl surface\n", add(files, "material", "mtl", material.as_bytes()));
    for vertex in &mesh.vertices {
        let ([x, y, z], [i, j, k], [u, v]) = (vertex.position, vertex.normal, vertex.uv);
        text += &format!("v {x:.7} {y:.7} {z:.7}\nvn {i:.4} {j:.4} {k:.4}\n");
        text.extend(mesh.texture.map(|_| format!("vt {u} {}\n", 1.0 - v)));
    }
    for triangle in &mesh.triangles {
        let corner = |at: u32| if mesh.texture.is_some() { format!("{at}/{at}/{at}") } else { format!("{at}//{at}") };
        text += &format!("f {}\n", triangle.map(|index| corner(index + 1)).join(" "));
    }
    add(files, name, "obj", text.as_bytes())
}
