//! Reading an STL, OBJ or COLLADA file.

use std::path::Path;

use super::collada;
use super::surface::{Material, Surface, Surfaces};
use crate::references::{has_ending, wavefront_names};
use crate::text::{Text, read_bytes, read_text};
use crate::{Inputs, Vertex};

/// Many binary files start with `solid`, as text files do. Their length tells.
fn without_false_header(mut stl: Vec<u8>) -> Vec<u8> {
    const HEADER_SIZE: usize = 80;
    const TRIANGLE_SIZE: u64 = 50;
    if let Some(body) = stl.get(HEADER_SIZE..)
        && let Some((count, triangles)) = body.split_first_chunk()
        && triangles.len() as u64 == TRIANGLE_SIZE * u64::from(u32::from_le_bytes(*count))
    {
        stl[..HEADER_SIZE].fill(0);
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

fn read_regular_file(path: &Path) -> Result<Vec<u8>, String> {
    if !path.is_file() {
        return Err("there is no such file".into());
    }
    read_bytes(path).map_err(|error| error.to_string())
}

pub(super) fn read_image(path: &Path) -> Result<image::RgbImage, String> {
    let bytes = read_regular_file(path)?;
    let image = image::load_from_memory(&bytes).map_err(|error| error.to_string())?;
    Ok(image.into_rgb8())
}

pub(super) fn read_surfaces(path: &Path, inputs: &Inputs) -> Surfaces {
    let bytes = read_regular_file(path)?;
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
    let mut surfaces = Vec::new();
    for (index, mesh) in scene.meshes.iter().enumerate() {
        let corners = corners_of(mesh).ok_or("a face has no such corner")?;
        let material = scene.materials.get(index).map(convert_material).unwrap_or_default();
        surfaces.push(Surface { corners, material });
    }
    Ok(surfaces)
}

fn corners_of(mesh: &mesh_loader::Mesh) -> Option<Vec<Vertex>> {
    let mut corners = Vec::with_capacity(3 * mesh.faces.len());
    for &index in mesh.faces.as_flattened() {
        let index = index as usize;
        let position = *mesh.vertices.get(index)?;
        let normal = mesh.normals.get(index).copied().unwrap_or_default();
        let [u, v] = mesh.texcoords[0].get(index).copied().unwrap_or_default();
        corners.push(Vertex { position, normal, uv: [u, 1.0 - v] });
    }
    Some(corners)
}

fn convert_material(given: &mesh_loader::Material) -> Material {
    let mut material = Material::default();
    if let Some([red, green, blue, _]) = given.color.diffuse {
        material.color = Some([red, green, blue, given.opacity.unwrap_or(1.0)]);
    }
    if let Some(file) = &given.texture.diffuse
        && let Ok(file) = std::path::absolute(file)
    {
        material.texture = Some(file.to_string_lossy().into());
    }
    material
}
