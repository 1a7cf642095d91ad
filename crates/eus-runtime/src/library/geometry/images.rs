//! PNG and JPEG, and the loops over pixels that the library's image classes call.

use std::io::Cursor;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder, ImageReader};

use crate::engine::access::floats::same_length;
use crate::engine::data::StringId;
use crate::engine::{Machine, Result, Value, builtins, invalid, optional};

builtins! {
    "image::decode-image" 1..=2 => decode;
    "image::encode-image" 4..=5 => encode;
    "image::halve-image" 2..=3 => halve;
    "image::double-image" 2..=3 => double;
    "image::look-up" 3 => look_up;
    "gl::ctranspose-image-rows" 3..=4 => flip_rows;
}

fn string(vm: &Machine, value: Value) -> Result<StringId> {
    if let Value::String(id) = value { Ok(id) } else { Err(vm.expected("a string", value)) }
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

struct Raster {
    pixels: StringId,
    height: usize,
    width: usize,
}

/// An image is an array of rows.
fn raster(vm: &Machine, image: Value) -> Result<Raster> {
    let Some((Value::String(pixels), &[rows, columns, ..])) = vm.array(image) else {
        return Err(vm.expected("an image", image));
    };
    let height = vm.size(vm.heap.value(rows))?;
    let width = vm.size(vm.heap.value(columns))?;
    Ok(Raster { pixels, height, width })
}

fn halve(vm: &mut Machine, arguments: &[Value]) -> Result {
    resample(vm, arguments, |x, y| {
        let (left, top) = (2 * x, 2 * y);
        [(left, top), (left + 1, top), (left, top + 1), (left + 1, top + 1)]
    })
}

fn double(vm: &mut Machine, arguments: &[Value]) -> Result {
    resample(vm, arguments, |x, y| [(x / 2, y / 2)])
}

/// Makes each pixel of the second image the mean of those that `sources` names in the first.
fn resample<const N: usize>(
    vm: &mut Machine,
    arguments: &[Value],
    sources: fn(usize, usize) -> [(usize, usize); N],
) -> Result {
    let source = raster(vm, arguments[0])?;
    let Raster { pixels: target, height, width } = raster(vm, arguments[1])?;
    let depth = vm.heap[target].len() / (width * height).max(1);
    let byte = |index: usize| {
        let pixel = index / depth;
        let channel = index % depth;
        let mut sum = 0;
        for (x, y) in sources(pixel % width, pixel / width) {
            let place = (y * source.width + x) * depth + channel;
            sum += usize::from(vm.heap[source.pixels].get(place).copied().unwrap_or(0));
        }
        (sum / N) as u8
    };
    let pixels: Vec<u8> = (0..width * height * depth).map(byte).collect();
    vm.heap[target][..pixels.len()].copy_from_slice(&pixels);
    Ok(arguments[1])
}

/// Puts what a table has for each element of one vector into another.
fn look_up(vm: &mut Machine, arguments: &[Value]) -> Result {
    let entity = |array| vm.array(array).map_or(array, |(entity, _)| entity);
    let source = entity(arguments[0]);
    let target = entity(arguments[1]);
    let found = vm
        .items(source)?
        .into_iter()
        .map(|index| vm.element(arguments[2], index))
        .collect::<Result<Vec<_>>>()?;
    vm.store(target, 0, &found)?;
    Ok(arguments[1])
}

/// Takes the number of rows, the bytes in each, the pixels, and perhaps a string for the result.
fn flip_rows(vm: &mut Machine, arguments: &[Value]) -> Result {
    let rows = vm.size(arguments[0])?;
    let step = vm.size(arguments[1])?;
    let result = optional(arguments, 3).unwrap_or(arguments[2]);
    let source = string(vm, arguments[2])?;
    let target = string(vm, result)?;
    same_length(rows * step, vm.heap[source].len())?;
    same_length(rows * step, vm.heap[target].len())?;
    let reversed: Vec<u8> = vm.heap[source].chunks(step.max(1)).rev().flatten().copied().collect();
    vm.heap[target].copy_from_slice(&reversed);
    Ok(result)
}
