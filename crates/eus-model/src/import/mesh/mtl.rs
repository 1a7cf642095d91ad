//! The materials of an OBJ file. An odd line costs only what it says.

use std::collections::HashMap;
use std::path::Path;

use eus_reader::excerpt;

use super::obj::{next_statement, without_comment};
use super::words::{Words, file_name, unmarked};
use super::{Folder, Result, Warnings, default_color, visible};
use crate::import::surface::Material;

#[derive(Default)]
pub(super) struct Library {
    entries: HashMap<Vec<u8>, Entry>,
    was_read: bool,
}

/// What follows one `newmtl`.
#[derive(Clone, Default)]
pub(super) struct Entry {
    diffuse: Option<[f32; 3]>,
    opacity: Option<f32>,
    texture: Option<Texture>,
}

#[derive(Clone)]
struct Texture {
    file: String,
    offset: [f32; 2],
    scale: [f32; 2],
}

impl Library {
    pub(super) fn add_file(&mut self, name: &str, folder: &Folder<'_>, warnings: &mut Warnings) {
        let bytes = match folder.read(name) {
            Ok(bytes) => bytes,
            Err(cause) => {
                warnings.add(format!("the materials of {} are left out: {cause}", excerpt(name)));
                return;
            }
        };
        self.was_read = true;
        let text = unmarked(&bytes);
        let mut lines = Words(&text);
        let mut entry = &mut Entry::default();
        let mut has_warned = false;
        while !lines.0.is_empty() {
            let statement = next_statement(&mut lines);
            let mut words = Words(&statement);
            let keyword = words.next().unwrap_or_default().to_ascii_lowercase();
            if keyword == b"newmtl" {
                entry = self.entries.entry(words.rest().into()).or_default();
            } else if keyword == b"map_kd" {
                entry.texture = Texture::parse(words, name, folder);
            } else if let Err(cause) = entry.set(&keyword, without_comment(&words))
                && !has_warned
            {
                has_warned = true;
                warnings.add(format!("in {}, {}", excerpt(name), lines.fault(&text, &cause)));
            }
        }
    }

    pub(super) fn find(&self, name: &[u8], warnings: &mut Warnings) -> Entry {
        // The names of 3ds Max have a `#` in them.
        for name in [name, without_comment(&Words(name)).rest()] {
            if let Some(entry) = self.entries.get(name) {
                return entry.clone();
            }
        }
        let means_none = matches!(name, b"" | b"None" | b"(null)" | b"default");
        if self.was_read && !means_none {
            warnings.add(format!("no MTL file has the material `{}`", excerpt(name)));
        }
        Entry::default()
    }
}

impl Entry {
    fn set(&mut self, keyword: &[u8], mut numbers: Words<'_>) -> Result<()> {
        match keyword {
            b"kd" => {
                let red = numbers.float()?;
                let is_grey = numbers.peek().is_none();
                let [green, blue] = if is_grey { [red; 2] } else { numbers.floats()? };
                self.diffuse = Some([red, green, blue]);
            }
            b"d" => {
                if numbers.peek() == Some(b"-halo") {
                    numbers.next();
                }
                self.opacity = Some(numbers.float()?);
            }
            // Exporters agree on `d`, but not on `Tr`.
            b"tr" if self.opacity.is_none() => self.opacity = Some(1.0 - numbers.float()?),
            _ => {}
        }
        Ok(())
    }

    pub(super) fn material(self) -> Material {
        let opacity = visible(self.opacity.unwrap_or(1.0));
        let color = match self.diffuse {
            Some([red, green, blue]) => Some([red, green, blue, opacity]),
            None if opacity < 1.0 => Some(default_color(opacity)),
            None => None,
        };
        Material { color, texture: self.texture.map(|texture| texture.file) }
    }

    /// Where a corner's texture coordinates lie in the image.
    pub(super) fn mapped(&self, uv: [f32; 2]) -> [f32; 2] {
        let Some(texture) = &self.texture else { return uv };
        [0, 1].map(|axis| uv[axis] * texture.scale[axis] + texture.offset[axis])
    }
}

impl Texture {
    /// Reads options and a name, as the MTL file `owner` has them.
    fn parse(mut words: Words<'_>, owner: &str, folder: &Folder<'_>) -> Option<Texture> {
        let mut offset = [0.0; 2];
        let mut scale = [1.0; 2];
        loop {
            let mut after = words.clone();
            match after.next()?.to_ascii_lowercase().as_slice() {
                b"-o" => offset = option_numbers(&mut after, 0.0),
                b"-s" => scale = option_numbers(&mut after, 1.0),
                b"-t" | b"-mm" => while after.optional_float().is_some() {},
                b"-blendu" | b"-blendv" | b"-bm" | b"-boost" | b"-cc" | b"-clamp"
                | b"-colorspace" | b"-imfchan" | b"-texres" | b"-type" => {
                    after.next();
                }
                _ => break,
            }
            words = after;
        }
        let whole = file_name(words.rest());
        let uncommented = file_name(without_comment(&words).rest());
        for name in [&whole, &uncommented] {
            let file = Path::new(owner).with_file_name(name).to_string_lossy().into_owned();
            if folder.has(&file) {
                return Some(Texture { file, offset, scale });
            }
        }
        Some(Texture { file: whole, offset, scale })
    }
}

/// Takes up to three numbers, of which a flat image needs two.
fn option_numbers(words: &mut Words<'_>, default: f32) -> [f32; 2] {
    let [u, v, _] = [default; 3].map(|default| words.optional_float().unwrap_or(default));
    [u, v]
}
