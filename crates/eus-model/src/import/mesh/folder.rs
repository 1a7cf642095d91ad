//! The files that a mesh file names.

use std::path::Path;

use super::Result;
use crate::Inputs;
use crate::references::{has_ending, wavefront_names};
use crate::text::read_bytes;

pub(super) enum Folder<'a> {
    Around {
        mesh: &'a Path,
        inputs: &'a Inputs,
    },
    /// Each file holds these bytes.
    #[cfg(feature = "fuzzing")]
    Filled(&'a [u8]),
}

impl Folder<'_> {
    pub(super) fn mesh_name(&self) -> &Path {
        match self {
            Folder::Around { mesh, .. } => Path::new(mesh.file_name().unwrap_or_default()),
            #[cfg(feature = "fuzzing")]
            Folder::Filled(_) => Path::new("mesh"),
        }
    }

    pub(super) fn has(&self, name: &str) -> bool {
        match self {
            Folder::Around { mesh, .. } => mesh.with_file_name(name).is_file(),
            #[cfg(feature = "fuzzing")]
            Folder::Filled(_) => true,
        }
    }

    /// Reads a file, and counts it among the inputs.
    pub(super) fn read(&self, name: &str) -> Result<Vec<u8>> {
        match self {
            Folder::Around { mesh, inputs } => read_input(&mesh.with_file_name(name), inputs),
            #[cfg(feature = "fuzzing")]
            Folder::Filled(bytes) => Ok(bytes.to_vec()),
        }
    }
}

fn read_input(path: &Path, inputs: &Inputs) -> Result<Vec<u8>> {
    let bytes = read_regular_file(path)?;
    inputs.add(path);
    if has_ending(path, &["mtl"]) {
        // A texture that we do not draw is still the user's.
        for texture in wavefront_names(&String::from_utf8_lossy(&bytes)) {
            inputs.add(path.with_file_name(texture));
        }
    }
    Ok(bytes)
}

pub(in crate::import) fn read_regular_file(path: &Path) -> Result<Vec<u8>> {
    if !path.is_file() {
        return Err("there is no such file".into());
    }
    read_bytes(path).map_err(|error| error.to_string())
}
