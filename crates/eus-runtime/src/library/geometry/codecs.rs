//! Reading and writing PNG and JPEG.

use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder, ImageReader};

use crate::engine::access::floats::same_length;
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "image::decode-image" 1..=2 => decode;
    "image::encode-image" 4..=5 => encode;
}

/// The width, height, bytes per pixel and pixels of a file's contents. Grey stays grey unless the
/// second argument is true.
fn decode(vm: &mut Machine, arguments: &[Value]) -> Result {
    let reader = ImageReader::new(Cursor::new(vm.text(arguments[0])?)).with_guessed_format();
    let image = reader.map_err(image::ImageError::from).and_then(ImageReader::decode);
    let image = image.map_err(|error| invalid(format!("the image cannot be decoded: {error}")))?;
    let [width, height] = [image.width(), image.height()].map(|side| Value::Int(side.into()));
    let is_grey = !image.color().has_color() && optional(arguments, 1).is_none();
    let pixels = vm.heap.string(if is_grey {
        image.into_luma8().into_raw()
    } else {
        image.into_rgb8().into_raw()
    });
    Ok(vm.heap.list(&[width, height, Value::Int(if is_grey { 1 } else { 3 }), pixels]))
}

/// From what `decode` gives, the contents of a PNG file, or of a JPEG file if a quality follows.
fn encode(vm: &mut Machine, arguments: &[Value]) -> Result {
    let width = vm.size(arguments[0])?;
    let height = vm.size(arguments[1])?;
    let depth = vm.size(arguments[2])?;
    let colours = match depth {
        1 => ExtendedColorType::L8,
        3 => ExtendedColorType::Rgb8,
        4 => ExtendedColorType::Rgba8,
        _ => return Err(vm.expected("1, 3 or 4 bytes per pixel", arguments[2])),
    };
    let pixels = vm.text(arguments[3])?;
    let mut file = Vec::new();
    same_length(width * height * depth, pixels.len())?;
    let (width, height) = (width as u32, height as u32);
    let outcome = match optional(arguments, 4) {
        Some(quality) => {
            let quality = vm.integer(quality)?.clamp(1, 100) as u8;
            let encoder = JpegEncoder::new_with_quality(&mut file, quality);
            encoder.write_image(pixels, width, height, colours)
        }
        None => PngEncoder::new(&mut file).write_image(pixels, width, height, colours),
    };
    outcome.map_err(|error| invalid(format!("the image cannot be encoded: {error}")))?;
    Ok(vm.heap.string(file))
}
