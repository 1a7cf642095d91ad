//! Writing files, whole or not at all.

mod gltf;
mod obj;
mod page;
mod urdf;

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

pub(crate) use page::Recording;

use crate::{Error, Model, Result};

/// What a model can be written as.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// `.urdf`, with a folder of meshes beside it.
    Urdf,
    /// `.glb`: binary glTF, with Y up, in the present pose.
    Glb,
    /// `.html`: a page with a slider for each joint, which needs no network.
    Html,
}

impl Format {
    /// The format that the extension of `path` names.
    pub fn of(path: &Path) -> Result<Format> {
        match path.extension().unwrap_or_default().to_ascii_lowercase().to_str() {
            Some("urdf") => Ok(Format::Urdf),
            Some("glb") => Ok(Format::Glb),
            Some("html") => Ok(Format::Html),
            _ => Err(Error::UnknownFormat(path.into())),
        }
    }
}

/// Files in a folder beside the main one. Each name holds a hash of its contents, so writing one
/// changes nothing that an earlier export relies on.
type Companions = std::collections::BTreeMap<String, Vec<u8>>;

impl Model {
    /// Writes the [`Format`] that the extension names, and returns a warning for each thing that it
    /// cannot hold. A failure leaves no new file, and replaces none.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        let (path, mut warnings, mut companions) = (path.as_ref(), self.warnings.clone(), Companions::new());
        let folder = obj::plain(&path.file_stem().unwrap_or_default().to_string_lossy()) + "_meshes";
        let contents = match Format::of(path)? {
            Format::Urdf => urdf::text(self, &folder, &mut companions, &mut warnings).into_bytes(),
            Format::Glb => gltf::binary(self),
            Format::Html => page::of_model(self).into_bytes(),
        };
        let mut added = Vec::new();
        let outcome =
            add_all(&path.with_file_name(folder), &companions, &mut added).and_then(|()| replace(path, &contents));
        for path in added.iter().rev().filter(|_| outcome.is_err()) {
            _ = fs::remove_file(path).or_else(|_| fs::remove_dir(path));
        }
        outcome.map(|()| warnings)
    }
}

pub(crate) fn save_recording(recording: &Recording, path: &Path) -> Result<()> {
    replace(path, page::of_recording(recording, &path.file_stem().unwrap_or_default().to_string_lossy()).as_bytes())
}

fn add_all(folder: &Path, files: &Companions, added: &mut Vec<PathBuf>) -> Result<()> {
    if !files.is_empty() && !folder.is_dir() {
        fs::create_dir(folder).map_err(|source| Error::Write { path: folder.into(), source })?;
        added.push(folder.into());
    }
    for (name, contents) in files {
        let path = folder.join(name);
        added.extend(Some(path.clone()).filter(|path| !path.exists()));
        replace(&path, contents)?;
    }
    Ok(())
}

fn replace(path: &Path, contents: &[u8]) -> Result<()> {
    let write = || -> io::Result<()> {
        // Made by hand, it has the permissions of any new file.
        let create = |draft: &Path| fs::File::create_new(draft);
        let mut draft = tempfile::Builder::new().make_in(path.parent().unwrap_or(path), create)?;
        draft.as_file_mut().write_all(contents)?;
        Ok(draft.persist(path).map(drop)?)
    };
    write().map_err(|source| Error::Write { path: path.into(), source })
}

/// Text for XML and HTML.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn bytes_of(numbers: impl IntoIterator<Item = f32>) -> Vec<u8> {
    numbers.into_iter().flat_map(f32::to_le_bytes).collect()
}

/// The position, normal and place in the texture of each vertex, as 32 bytes; and the indices.
fn buffers(mesh: &crate::Mesh) -> [Vec<u8>; 2] {
    let numbers =
        mesh.vertices.iter().flat_map(|vertex| vertex.position.into_iter().chain(vertex.normal).chain(vertex.uv));
    [bytes_of(numbers), mesh.triangles.iter().flatten().flat_map(|index| index.to_le_bytes()).collect()]
}
