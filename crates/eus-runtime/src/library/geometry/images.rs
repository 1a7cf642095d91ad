//! The loops over pixels that the library's image classes call.

use crate::engine::access::floats::same_length;
use crate::engine::data::StringId;
use crate::engine::{Machine, Result, Value, builtins, optional};

builtins! {
    "image::halve-image" 2..=3 => halve;
    "image::double-image" 2..=3 => double;
    "image::look-up" 3 => look_up;
    "gl::ctranspose-image-rows" 3..=4 => flip_rows;
}

fn string(vm: &Machine, value: Value) -> Result<StringId> {
    if let Value::String(id) = value { Ok(id) } else { Err(vm.expected("a string", value)) }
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
