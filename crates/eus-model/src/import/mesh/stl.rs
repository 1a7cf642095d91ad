//! STL, binary and text.

use eus_reader::excerpt;
use memchr::memmem;

use super::polygon::add_polygon;
use super::words::{Words, unmarked};
use super::{Contents, Result, Warnings, flipped};
use crate::Vertex;
use crate::import::surface::Material;

/// A comment of 80 bytes, and the count of triangles.
const HEADER_SIZE: usize = 84;
const TRIANGLE_SIZE: usize = 50;

pub(super) fn read(bytes: &[u8]) -> Result<Contents> {
    let mut contents = Contents::default();
    let warnings = &mut contents.shape_warnings;
    let text = unmarked(bytes);
    // Many binary files start with `solid`, as text files do.
    let corners = if !has_binary_length(bytes) && is_text(&text) {
        let mut words = Words(&text);
        read_text(&mut words, warnings).map_err(|cause| words.fault(&text, &cause))?
    } else {
        read_binary(bytes, warnings)?
    };
    contents.add_surface(corners, Material::default());
    Ok(contents)
}

fn triangle_count(bytes: &[u8]) -> Option<usize> {
    let count = bytes.get(..HEADER_SIZE)?.last_chunk()?;
    Some(u32::from_le_bytes(*count) as usize)
}

fn has_binary_length(bytes: &[u8]) -> bool {
    let Some(count) = triangle_count(bytes) else { return false };
    count.checked_mul(TRIANGLE_SIZE) == Some(bytes.len() - HEADER_SIZE)
}

fn is_text(bytes: &[u8]) -> bool {
    let start = bytes[..bytes.len().min(1024)].to_ascii_lowercase();
    if !start.trim_ascii_start().starts_with(b"solid") {
        return false;
    }
    // A binary file's count has a zero byte, but so has a name that is padded.
    let count = start.get(HEADER_SIZE - 4..HEADER_SIZE).unwrap_or_default();
    !count.contains(&0) || memmem::find(&start, b"endloop").is_some()
}

fn corner(position: [f32; 3], normal: [f32; 3]) -> Vertex {
    Vertex { position, normal, uv: flipped([0.0; 2]) }
}

fn read_binary(bytes: &[u8], warnings: &mut Warnings) -> Result<Vec<Vertex>> {
    let count = triangle_count(bytes).ok_or("it is too short for an STL file")?;
    let (records, remainder) = bytes[HEADER_SIZE..].as_chunks::<TRIANGLE_SIZE>();
    let Some((triangles, surplus)) = records.split_at_checked(count) else {
        if !bytes.contains(&0) {
            return Err(format!("it is no STL file, but text: `{}`", excerpt(Words(bytes).line())));
        }
        return Err(format!("it is cut short, after {} of {count} triangles", records.len()));
    };
    if remainder.is_empty() && surplus.as_flattened().iter().any(|&byte| byte > b' ') {
        warnings.add(format!(
            "its header counts {count} triangles, so what may be {} more is left out",
            surplus.len()
        ));
    }
    let mut corners = Vec::with_capacity(3 * count);
    for triangle in triangles {
        let (numbers, _) = triangle.as_chunks();
        let vector = |start: usize| [0, 1, 2].map(|axis| f32::from_le_bytes(numbers[start + axis]));
        let normal = vector(0);
        corners.extend([3, 6, 9].map(|start| corner(vector(start), normal)));
    }
    Ok(corners)
}

fn read_text(words: &mut Words<'_>, warnings: &mut Warnings) -> Result<Vec<Vertex>> {
    let mut corners = Vec::new();
    let mut facet = Vec::new();
    let mut is_in_solid = false;
    while let Some(word) = words.next() {
        if is(word, "facet") {
            read_facet(words, &mut facet)?;
            add_polygon(&mut corners, &facet)?;
        } else if starts_with(word, "solid") {
            is_in_solid = true;
            skip_name(words);
        } else if starts_with(word, "end") && !is(word, "endfacet") && !is(word, "endloop") {
            is_in_solid = false;
            skip_name(words);
        } else if is(word, "vertex") {
            return Err("a vertex is outside any facet".into());
        }
    }
    if is_in_solid {
        warnings.add("it has no `endsolid`, so it may be cut short");
    }
    Ok(corners)
}

/// A name ends with its line, unless the whole file is one line.
fn skip_name(words: &mut Words<'_>) {
    loop {
        let mut ahead = words.clone();
        let Some(word) = ahead.next() else { return };
        let passed = &words.0[..words.0.len() - ahead.0.len()];
        let is_on_next_line = passed.contains(&b'\n') || passed.contains(&b'\r');
        let starts_facet = is(word, "facet") && ahead.peek().is_some_and(|next| is(next, "normal"));
        if is_on_next_line || starts_facet {
            return;
        }
        *words = ahead;
    }
}

fn read_facet(words: &mut Words<'_>, facet: &mut Vec<Vertex>) -> Result<()> {
    facet.clear();
    let mut normal = [0.0; 3];
    loop {
        // Nearly all files spell these so, and known words are passed faster.
        words.take_start("outer loop");
        while words.take_start("vertex ") {
            facet.push(corner(words.floats()?, normal));
        }
        if words.take_start("endloop") {
            words.take_start("endfacet");
            break;
        }
        let word = words.next().ok_or("it is cut short, inside a facet")?;
        if is(word, "vertex") {
            facet.push(corner(words.floats()?, normal));
        } else if is(word, "normal") {
            normal = normal.map(|_| words.optional_float().unwrap_or(f32::NAN));
        } else if is(word, "endloop") || is(word, "endfacet") {
            break;
        } else if is(word, "facet") || !facet.is_empty() {
            return Err(format!("`{}` is where `vertex` or `endloop` should be", excerpt(word)));
        }
    }
    if facet.len() < 3 {
        return Err(format!("a facet has only {} of its 3 vertices", facet.len()));
    }
    Ok(())
}

fn is(word: &[u8], keyword: &str) -> bool {
    word == keyword.as_bytes() || word.eq_ignore_ascii_case(keyword.as_bytes())
}

fn starts_with(word: &[u8], keyword: &str) -> bool {
    word.get(..keyword.len()).is_some_and(|start| is(start, keyword))
}
