//! The colour and the texture of a glTF material.

use gltf_json::material::AlphaMode;
use gltf_json::texture::Info;
use gltf_json::validation::Checked;

use super::data::{Data, embedded};
use crate::import::mesh::{Contents, Result};
use crate::import::surface::Material;

/// What a material looks like in plain light.
pub(super) struct Paint<'a> {
    color: [f32; 4],
    texture: Option<&'a Info>,
}

impl<'a> Paint<'a> {
    pub(super) fn of(material: &'a gltf_json::Material) -> Paint<'a> {
        let metallic = &material.pbr_metallic_roughness;
        let mut color = metallic.base_color_factor.0;
        let mut texture = metallic.base_color_texture.as_ref();
        if let Some(extensions) = &material.extensions
            && let Some(glossy) = &extensions.pbr_specular_glossiness
        {
            color = glossy.diffuse_factor.0;
            texture = glossy.diffuse_texture.as_ref();
        }
        let [red, green, blue, alpha] = color;
        let is_blended = material.alpha_mode == Checked::Valid(AlphaMode::Blend);
        let opacity = if is_blended { alpha } else { 1.0 };
        Paint { color: [srgb(red), srgb(green), srgb(blue), opacity], texture }
    }

    /// Which of a primitive's sets of texture coordinates it takes.
    pub(super) fn uv_set(&self) -> u32 {
        self.texture.map_or(0, |texture| texture.tex_coord)
    }

    /// Where a corner's texture coordinates lie in the image.
    pub(super) fn mapped(&self, [u, v]: [f32; 2]) -> [f32; 2] {
        let extensions = self.texture.and_then(|texture| texture.extensions.as_ref());
        let Some(transform) = extensions.and_then(|all| all.texture_transform.as_ref()) else {
            return [u, v];
        };
        let (sin, cos) = transform.rotation.0.sin_cos();
        let u = u * transform.scale.0[0];
        let v = v * transform.scale.0[1];
        [cos * u + sin * v + transform.offset.0[0], cos * v - sin * u + transform.offset.0[1]]
    }

    /// An image that the file holds is added to `contents`.
    pub(super) fn material(&self, data: &mut Data<'_>, contents: &mut Contents) -> Material {
        let mut material = Material { color: Some(self.color), texture: None };
        if let Some(texture) = self.texture {
            match image_name(texture, data, contents) {
                Ok(name) => material.texture = Some(name),
                Err(cause) => {
                    contents.material_warnings.add(format!("a texture is left out: {cause}"));
                }
            }
        }
        material
    }
}

fn srgb(linear: f32) -> f32 {
    if linear >= 1.0 {
        1.0
    } else if linear > 0.003_130_8 {
        1.055 * linear.powf(1.0 / 2.4) - 0.055
    } else {
        12.92 * linear
    }
}

fn image_name(info: &Info, data: &mut Data<'_>, contents: &mut Contents) -> Result<String> {
    let source = data.get("texture", info.index)?.source;
    let image = data.root.get(source).ok_or("it has no PNG or JPEG image")?;
    // Images that share a view are kept once.
    let name = match image.buffer_view {
        Some(view) => format!("in buffer view {}", view.value()),
        None => format!("in image {}", source.value()),
    };
    if contents.images.contains_key(&name) {
        return Ok(name);
    }
    let bytes = match (image.buffer_view, &image.uri) {
        (Some(view), _) => data.copy_of_view(view)?,
        (None, Some(uri)) => match embedded(uri) {
            Some(bytes) => bytes?,
            None => return Ok(uri.clone()),
        },
        (None, None) => return Err("its image has no data".into()),
    };
    contents.images.insert(name.clone(), bytes);
    Ok(name)
}
