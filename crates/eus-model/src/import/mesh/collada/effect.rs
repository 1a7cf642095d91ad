//! The colour, the opacity and the texture of an `<effect>`.

use eus_reader::excerpt;
use roxmltree::Node;

use super::document::{Ids, descendant, floats};
use crate::import::mesh::{Contents, default_color, visible};
use crate::import::surface::Material;
use crate::text::child;

/// An image that the file holds is added to `contents`.
pub(super) fn material_of(
    effect: Node<'_, '_>,
    ids: &Ids<'_, '_>,
    contents: &mut Contents,
) -> Material {
    let opacity = visible(opacity_of(effect));
    let mut material = Material::default();
    if let Some(name) = texture_of(effect, "diffuse").or_else(|| texture_of(effect, "emission")) {
        material.texture = image_name(effect, name, ids, contents);
        if material.texture.is_none() {
            let warning = format!("the texture `{}` is left out: it has no image", excerpt(name));
            contents.material_warnings.add(warning);
        }
    }
    // Nearly every effect has an emission, and nearly always it is black.
    let glow = color_of(effect, "emission").filter(|color| color[..3] != [0.0; 3]);
    material.color = match color_of(effect, "diffuse").or(glow) {
        Some([red, green, blue, alpha]) => Some([red, green, blue, visible(alpha).min(opacity)]),
        None if material.texture.is_some() && opacity == 1.0 => None,
        None => Some(default_color(opacity)),
    };
    material
}

fn parameter<'a, 'b>(effect: Node<'a, 'b>, name: &str) -> Option<Node<'a, 'b>> {
    let is_it = |node: &Node<'_, '_>| {
        node.tag_name().name() == "newparam" && node.attribute("sid") == Some(name.trim())
    };
    effect.descendants().find(is_it)
}

/// The numbers of a property such as `<diffuse>`: its own, or those of a parameter.
fn numbers_of(effect: Node<'_, '_>, property: &str) -> Option<Vec<f32>> {
    let mut value = descendant(effect, property)?.first_element_child()?;
    if let Some(name) = value.attribute("ref") {
        value = parameter(effect, name)?.last_element_child()?;
    }
    floats(value).ok()
}

fn color_of(effect: Node<'_, '_>, property: &str) -> Option<[f32; 4]> {
    match numbers_of(effect, property)?[..] {
        [red, green, blue] => Some([red, green, blue, 1.0]),
        [red, green, blue, alpha, ..] => Some([red, green, blue, alpha]),
        _ => None,
    }
}

fn opacity_of(effect: Node<'_, '_>) -> f32 {
    let factor = match numbers_of(effect, "transparency").as_deref() {
        Some(&[factor]) => factor,
        _ => 1.0,
    };
    let [red, green, blue, alpha] = color_of(effect, "transparent").unwrap_or([0.0, 0.0, 0.0, 1.0]);
    let luminance = 0.212_671 * red + 0.715_16 * green + 0.072_169 * blue;
    let opacity = match descendant(effect, "transparent").and_then(|own| own.attribute("opaque")) {
        Some("RGB_ZERO") => 1.0 - factor * luminance,
        Some("RGB_ONE") => factor * luminance,
        Some("A_ZERO") => 1.0 - factor * alpha,
        _ => factor * alpha,
    };
    // The weights add up to 1 only roughly, and 0 and 1 have their own meanings.
    (opacity * 1e5).round() / 1e5
}

fn texture_of<'a>(effect: Node<'a, '_>, property: &str) -> Option<&'a str> {
    child(descendant(effect, property)?, "texture")?.attribute("texture")
}

/// A sampler names its image in COLLADA 1.5. In 1.4 it names a surface, which names the image.
fn sampled_image<'a>(effect: Node<'a, '_>, sampler: &str) -> Option<&'a str> {
    let sampler = parameter(effect, sampler)?;
    if let Some(instance) = descendant(sampler, "instance_image") {
        return instance.attribute("url")?.strip_prefix('#');
    }
    let surface = parameter(effect, descendant(sampler, "source")?.text()?)?;
    descendant(surface, "init_from")?.text()
}

fn image_name(
    effect: Node<'_, '_>,
    texture: &str,
    ids: &Ids<'_, '_>,
    contents: &mut Contents,
) -> Option<String> {
    let id = sampled_image(effect, texture).unwrap_or(texture);
    let image = ids.get("image", id)?;
    if let Some(hex) = descendant(image, "hex").or_else(|| child(image, "data")) {
        let name = format!("in image {}", image.attribute("id")?);
        let bytes = || from_hex(hex.text().unwrap_or_default());
        contents.images.entry(name.clone()).or_insert_with(bytes);
        return Some(name);
    }
    let file = descendant(image, "ref").or_else(|| descendant(image, "init_from"))?;
    Some(file.text()?.trim().into())
}

fn from_hex(text: &str) -> Vec<u8> {
    let mut digits = text.chars().filter_map(|digit| digit.to_digit(16));
    let mut bytes = Vec::new();
    while let (Some(high), Some(low)) = (digits.next(), digits.next()) {
        bytes.push((16 * high + low) as u8);
    }
    bytes
}
