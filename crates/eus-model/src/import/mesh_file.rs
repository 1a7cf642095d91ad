//! Reading an STL, OBJ or COLLADA file.

use std::path::Path;

use super::collada;
use super::surface::{Material, Surfaces};
use crate::references::{has_ending, wavefront_names};
use crate::text::{Text, read_bytes, read_text};
use crate::{Inputs, Vertex};

/// Many binary files start with `solid`, as text files do. Their length tells.
fn without_false_header(mut stl: Vec<u8>) -> Vec<u8> {
    let count = stl
        .get(80..)
        .and_then(<[u8]>::first_chunk)
        .map(|&count| u64::from(u32::from_le_bytes(count)));
    if count.is_some_and(|count| 84 + 50 * count == stl.len() as u64) {
        stl[..80].fill(0);
    }
    stl
}

/// Adds the material files of an OBJ file, and their textures.
fn note_materials(obj: &Path, bytes: &[u8], inputs: &Inputs) {
    for name in wavefront_names(&String::from_utf8_lossy(bytes)) {
        let materials = obj.with_file_name(name);
        if materials.is_file() {
            for texture in wavefront_names(&read_text(&materials).unwrap_or_default()) {
                inputs.add(materials.with_file_name(texture));
            }
            inputs.add(materials);
        }
    }
}

pub(super) fn read_surfaces(path: &Path, inputs: &Inputs) -> Surfaces {
    let bytes = if path.is_file() {
        read_bytes(path).map_err(|error| error.to_string())?
    } else {
        return Err("there is no such file".into());
    };
    if has_ending(path, &["obj"]) {
        note_materials(path, &bytes, inputs);
    }
    let loader = mesh_loader::Loader::default()
        .custom_reader(|file| if file.is_file() { read_bytes(file) } else { Ok(Vec::new()) });
    let scene = match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
        Some("dae") => return collada::surfaces(&Text::decode(path, bytes)),
        Some("stl") => loader.load_stl_from_slice(&without_false_header(bytes), path),
        Some("obj") => loader.load_obj_from_slice(&bytes, path),
        _ => return Err("only STL, OBJ and COLLADA files are read".into()),
    };
    let scene = scene.map_err(|error| error.to_string())?;
    let surface = |(index, mesh): (usize, &mesh_loader::Mesh)| {
        let corner = |&at: &u32| {
            let [u, v] = mesh.texcoords[0].get(at as usize).copied().unwrap_or_default();
            let normal = mesh.normals.get(at as usize).copied().unwrap_or_default();
            Some(Vertex { position: *mesh.vertices.get(at as usize)?, normal, uv: [u, 1.0 - v] })
        };
        let material =
            scene.materials.get(index).map(|it| Material {
                color: it
                    .color
                    .diffuse
                    .map(|[red, green, blue, _]| [red, green, blue, it.opacity.unwrap_or(1.0)]),
                texture: it.texture.diffuse.as_ref().and_then(|file| {
                    Some(std::path::absolute(file).ok()?.to_string_lossy().into())
                }),
            });
        Some((
            mesh.faces.iter().flatten().map(corner).collect::<Option<_>>()?,
            material.unwrap_or_default(),
        ))
    };
    scene
        .meshes
        .iter()
        .enumerate()
        .map(surface)
        .collect::<Option<_>>()
        .ok_or("a face has no such corner".into())
}
