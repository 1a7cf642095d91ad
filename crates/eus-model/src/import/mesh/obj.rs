//! Wavefront's OBJ.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};

use eus_reader::excerpt;

use super::mtl::Library;
use super::polygon::add_polygon;
use super::words::{Words, file_name, float, integer, unmarked};
use super::{Contents, Folder, Result, flipped};
use crate::Vertex;

/// Indices from 0. They are looked up at the end, since a face may come before its vertices.
struct Corner {
    position: u32,
    uv: Option<u32>,
    normal: Option<u32>,
}

/// The faces of one material.
#[derive(Default)]
struct Group {
    material: Vec<u8>,
    corners: Vec<Corner>,
    face_sizes: Vec<usize>,
}

#[derive(Default)]
struct Reader {
    positions: Vec<[f32; 3]>,
    uvs: Vec<[f32; 2]>,
    normals: Vec<[f32; 3]>,
    groups: Vec<Group>,
    groups_by_material: HashMap<Vec<u8>, usize>,
    current_group: usize,
    /// What follows each `mtllib`.
    libraries: Vec<Vec<u8>>,
    contents: Contents,
}

pub(super) fn read(bytes: &[u8], folder: &Folder<'_>) -> Result<Contents> {
    let text = unmarked(bytes);
    let mut reader = Reader::default();
    reader.use_material(b"");
    let mut lines = Words(&text);
    while !lines.0.is_empty() {
        let statement = next_statement(&mut lines);
        reader.add_statement(Words(&statement)).map_err(|cause| lines.fault(&text, &cause))?;
    }
    reader.finish(folder)
}

/// A line, with those that a backslash joins to it.
pub(super) fn next_statement<'a>(lines: &mut Words<'a>) -> Cow<'a, [u8]> {
    let mut line = lines.line();
    if continued(line).is_none() {
        return Cow::Borrowed(line);
    }
    let mut joined = Vec::new();
    while let Some(start) = continued(line) {
        joined.extend(start);
        joined.push(b' ');
        line = lines.line();
    }
    joined.extend(line);
    Cow::Owned(joined)
}

/// What comes before the backslash, if the line goes on.
fn continued(line: &[u8]) -> Option<&[u8]> {
    let start = line.trim_ascii_end().strip_suffix(b"\\")?;
    // A comment may end in a folder of Windows, and a character of Shift_JIS in that byte.
    if start.contains(&b'#') || !start.last().is_none_or(u8::is_ascii) { None } else { Some(start) }
}

pub(super) fn without_comment<'a>(words: &Words<'a>) -> Words<'a> {
    let text = words.0;
    for start in memchr::memchr_iter(b'#', text) {
        let is_in_number = text[..start].ends_with(b"1.") && {
            let word = Words(&text[start - 2..]).next();
            word.and_then(float).is_some()
        };
        if !is_in_number {
            return Words(&text[..start]);
        }
    }
    Words(text)
}

/// OBJ counts from 1, or else back from the last of the `count` items so far.
fn index_of(word: &[u8], count: usize) -> Option<u32> {
    let number = integer(word)?;
    let index = if number < 0 { count as i64 + number } else { number - 1 };
    index.try_into().ok()
}

fn item<const N: usize>(items: &[[f32; N]], index: Option<u32>) -> [f32; N] {
    index.and_then(|index| items.get(index as usize)).copied().unwrap_or([0.0; N])
}

impl Reader {
    fn add_statement(&mut self, mut words: Words<'_>) -> Result<()> {
        match words.next().unwrap_or_default() {
            b"v" => self.add_position(without_comment(&words))?,
            // A face can do without these two.
            b"vt" => {
                let mut numbers = without_comment(&words);
                self.uvs.push([0.0; 2].map(|zero| numbers.optional_float().unwrap_or(zero)));
            }
            b"vn" => self.normals.push(without_comment(&words).floats().unwrap_or_default()),
            b"f" | b"fo" => self.add_face(without_comment(&words))?,
            b"usemtl" => self.use_material(words.rest()),
            b"mtllib" => self.libraries.push(words.rest().into()),
            b"surf" => self.contents.shape_warnings.add("its free-form surfaces are left out"),
            _ => {}
        }
        Ok(())
    }

    fn add_position(&mut self, mut numbers: Words<'_>) -> Result<()> {
        let mut position = numbers.floats()?;
        // One more number is a weight, and three more are a colour.
        if let Some(weight) = numbers.optional_float()
            && numbers.next().is_none()
        {
            if weight == 0.0 {
                return Err("a vertex has the weight 0".into());
            }
            position = position.map(|number| number / weight);
        }
        self.positions.push(position);
        Ok(())
    }

    fn add_face(&mut self, words: Words<'_>) -> Result<()> {
        let group = &mut self.groups[self.current_group];
        let start = group.corners.len();
        for word in words {
            let mut parts = word.split(|&byte| byte == b'/');
            let mut next_index = |count| index_of(parts.next()?, count);
            let Some(position) = next_index(self.positions.len()) else {
                return Err(format!("`{}` names no vertex", excerpt(word)));
            };
            let uv = next_index(self.uvs.len());
            let normal = next_index(self.normals.len());
            group.corners.push(Corner { position, uv, normal });
        }
        let size = group.corners.len() - start;
        if size < 3 {
            self.contents.shape_warnings.add("a face with fewer than 3 corners is left out");
        }
        group.face_sizes.push(size);
        Ok(())
    }

    fn use_material(&mut self, name: &[u8]) {
        self.current_group = *self.groups_by_material.entry(name.into()).or_insert_with(|| {
            self.groups.push(Group { material: name.into(), ..Group::default() });
            self.groups.len() - 1
        });
    }

    fn triangles_of(&self, group: &Group) -> Result<Vec<Vertex>> {
        let mut triangles = Vec::with_capacity(group.corners.len());
        let mut face = Vec::new();
        let mut corners = group.corners.iter();
        for &size in &group.face_sizes {
            face.clear();
            for corner in corners.by_ref().take(size) {
                face.push(self.vertex(corner)?);
            }
            add_polygon(&mut triangles, &face)?;
        }
        Ok(triangles)
    }

    fn vertex(&self, corner: &Corner) -> Result<Vertex> {
        let index = corner.position as usize;
        let Some(&position) = self.positions.get(index) else {
            let count = self.positions.len();
            return Err(format!("a face names vertex {}, but there are {count}", index + 1));
        };
        let normal = item(&self.normals, corner.normal);
        Ok(Vertex { position, normal, uv: item(&self.uvs, corner.uv) })
    }

    fn finish(mut self, folder: &Folder<'_>) -> Result<Contents> {
        let mut library = Library::default();
        let mut seen = HashSet::new();
        for name in self.libraries.iter().flat_map(|names| library_files(names, folder)) {
            if seen.insert(name.clone()) {
                library.add_file(&name, folder, &mut self.contents.material_warnings);
            }
        }
        for group in std::mem::take(&mut self.groups) {
            let mut corners = self.triangles_of(&group)?;
            if corners.is_empty() {
                continue;
            }
            let entry = library.find(&group.material, &mut self.contents.material_warnings);
            for corner in &mut corners {
                corner.uv = flipped(entry.mapped(corner.uv));
            }
            self.contents.add_surface(corners, entry.material());
        }
        Ok(self.contents)
    }
}

/// After `mtllib` comes one name, which may have blanks, or several.
fn library_files(names: &[u8], folder: &Folder<'_>) -> Vec<String> {
    let whole = file_name(names);
    if folder.has(&whole) {
        return vec![whole];
    }
    let several: Vec<String> = without_comment(&Words(names)).map(file_name).collect();
    if several.iter().any(|name| folder.has(name)) {
        return several;
    }
    // Like assimp, this allows for a mesh that was renamed with its materials.
    let namesake = folder.mesh_name().with_extension("mtl").to_string_lossy().into_owned();
    vec![if folder.has(&namesake) { namesake } else { whole }]
}
