//! Writing files, whole or not at all.

mod gltf;
mod leftovers;
mod obj;
pub(crate) mod page;
mod sidecars;
mod urdf;

use std::path::Path;

use obj::Sidecars;

use crate::{Error, Mesh, Model, Result, Vertex, saving};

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

impl Model {
    /// Writes the [`Format`] that the extension names, and returns a warning for each thing that it
    /// cannot hold. A failure leaves no new file, and replaces none. A path that leads to one of
    /// the [inputs](Self::inputs) is refused.
    pub fn save(&self, path: impl AsRef<Path>) -> Result<Vec<String>> {
        let path = path.as_ref();
        let format = Format::of(path)?;
        self.inputs().check_output(path)?;
        let mut warnings = self.warnings.clone();
        match format {
            Format::Urdf => {
                let path = saving::target_of(path);
                let folder = sidecars::folder_name(&path);
                let mut files = Sidecars::new();
                let text = urdf::text(self, &folder, &mut files, &mut warnings);
                sidecars::replace_with(&path, text.as_bytes(), &files, self.inputs())?;
            }
            Format::Glb => replace(path, &gltf::binary(self))?,
            Format::Html => replace(path, page::of_model(self).as_bytes())?,
        }
        Ok(warnings)
    }
}

#[cfg(feature = "lisp")]
pub(crate) fn save_recording(recording: &[crate::scene::Scene], path: &Path) -> Result<()> {
    let title = path.file_stem().unwrap_or_default().to_string_lossy();
    replace(path, page::of_recording(recording, &title).as_bytes())
}

pub(crate) fn replace(path: &Path, contents: &[u8]) -> Result<()> {
    saving::replace(path, contents).map_err(|source| Error::Write { path: path.into(), source })
}

/// Text for XML and HTML.
fn escaped(text: &str) -> String {
    text.replace('&', "&amp;").replace('<', "&lt;").replace('>', "&gt;").replace('"', "&quot;")
}

fn bytes_of(numbers: impl IntoIterator<Item = f32>) -> Vec<u8> {
    numbers.into_iter().flat_map(f32::to_le_bytes).collect()
}

/// The position, normal and UV of each vertex, as eight floats.
fn vertex_buffer(mesh: &Mesh) -> Vec<u8> {
    let numbers =
        |vertex: &Vertex| vertex.position.into_iter().chain(vertex.normal).chain(vertex.uv);
    bytes_of(mesh.vertices.iter().flat_map(numbers))
}

fn index_buffer(mesh: &Mesh) -> Vec<u8> {
    mesh.triangles.iter().flatten().flat_map(|index| index.to_le_bytes()).collect()
}
