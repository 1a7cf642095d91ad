//! The buffers of a glTF file, and the numbers in them. Each offset and length is checked.

use base64::Engine;
use base64::alphabet::STANDARD;
use base64::engine::{DecodePaddingMode, GeneralPurpose, GeneralPurposeConfig};
use eus_reader::excerpt;
use gltf_json::accessor::sparse::Sparse;
use gltf_json::accessor::{ComponentType, GenericComponentType, IndexComponentType};
use gltf_json::buffer::View;
use gltf_json::root::Get;
use gltf_json::validation::{Checked, USize64};
use gltf_json::{Accessor, Index, Root};

use crate::import::mesh::{Budget, Folder, Result};
use crate::references::percent_decoded;

pub(super) struct Data<'a> {
    pub(super) root: &'a Root,
    /// One that cannot be read matters only if a mesh needs it.
    buffers: Vec<Result<Vec<u8>>>,
    /// How many more bytes may be copied out. Views may overlap, and so multiply the buffers.
    allowance: usize,
}

/// How the items of an accessor are stored.
struct Format {
    component: ComponentType,
    width: usize,
    is_normalized: bool,
}

/// The bytes of a `data:` URI, if it is one.
pub(super) fn embedded(uri: &str) -> Option<Result<Vec<u8>>> {
    let (kind, text) = uri.strip_prefix("data:")?.split_once(',')?;
    if !kind.ends_with(";base64") {
        return Some(Ok(percent_encoding::percent_decode_str(text).collect()));
    }
    let config =
        GeneralPurposeConfig::new().with_decode_padding_mode(DecodePaddingMode::Indifferent);
    let bytes = GeneralPurpose::new(&STANDARD, config).decode(text);
    Some(bytes.map_err(|error| format!("bad Base64: {error}")))
}

fn read_buffer(uri: &str, folder: &Folder<'_>) -> Result<Vec<u8>> {
    if let Some(bytes) = embedded(uri) {
        return bytes;
    }
    let name = if folder.has(uri) { uri.into() } else { percent_decoded(uri) };
    folder.read(&name).map_err(|cause| format!("its buffer {}: {cause}", excerpt(uri)))
}

fn size(number: USize64) -> usize {
    number.0.try_into().unwrap_or(usize::MAX)
}

impl<'a> Data<'a> {
    /// `chunk` is the binary part of a `.glb` file.
    pub(super) fn new(
        root: &'a Root,
        mut chunk: Option<&[u8]>,
        folder: &Folder<'_>,
    ) -> Result<Self> {
        const MOST_BYTES: usize = 1 << 30;
        let mut buffers = Vec::new();
        let mut total = 0;
        for buffer in &root.buffers {
            let bytes = match &buffer.uri {
                Some(uri) => read_buffer(uri, folder),
                None => chunk.take().map(Vec::from).ok_or("a buffer has no data".into()),
            };
            total += bytes.as_ref().map_or(0, Vec::len);
            if total > MOST_BYTES {
                return Err("its buffers are larger than 1 GiB".into());
            }
            buffers.push(bytes);
        }
        Ok(Data { root, buffers, allowance: total })
    }

    pub(super) fn get<T>(&self, kind: &str, index: Index<T>) -> Result<&'a T>
    where
        Root: Get<T>,
    {
        self.root.get(index).ok_or_else(|| format!("it has no {kind} {}", index.value()))
    }

    pub(super) fn copy_of_view(&mut self, index: Index<View>) -> Result<Vec<u8>> {
        let length = self.view(index)?.len();
        self.allowance = self.allowance.checked_sub(length).ok_or("its views overlap")?;
        Ok(self.view(index)?.to_vec())
    }

    fn view(&self, index: Index<View>) -> Result<&[u8]> {
        let view = self.get("buffer view", index)?;
        self.get("buffer", view.buffer)?;
        let buffer = self.buffers[view.buffer.value()].as_ref()?;
        let rest = buffer.get(view.byte_offset.map_or(0, size)..);
        let bytes = rest.and_then(|rest| rest.get(..size(view.byte_length)));
        bytes.ok_or_else(|| format!("buffer {} is cut short", view.buffer.value()))
    }

    /// The first `N` numbers of each item of an accessor.
    pub(super) fn items<const N: usize>(
        &self,
        index: Index<Accessor>,
        budget: &mut Budget,
    ) -> Result<Vec<[f64; N]>> {
        let accessor = self.get("accessor", index)?;
        budget.spend(size(accessor.count))?;
        self.read(accessor).map_err(|cause| format!("accessor {}: {cause}", index.value()))
    }

    fn read<const N: usize>(&self, accessor: &Accessor) -> Result<Vec<[f64; N]>> {
        let Checked::Valid(GenericComponentType(component)) = accessor.component_type else {
            return Err("its `componentType` is unknown".into());
        };
        let width = match accessor.type_ {
            Checked::Valid(kind) if kind.multiplicity() >= N => kind.multiplicity(),
            _ => return Err(format!("its `type` must have {N} numbers")),
        };
        let format = Format { component, width, is_normalized: accessor.normalized };
        let count = size(accessor.count);
        let offset = accessor.byte_offset.map_or(0, size);
        let mut items = match accessor.buffer_view {
            Some(view) => self.read_view(view, offset, count, &format)?,
            None if accessor.sparse.is_some() => vec![[0.0; N]; count],
            None => return Err("it has no data".into()),
        };
        if let Some(sparse) = &accessor.sparse {
            self.substitute(&mut items, sparse, &format)?;
        }
        Ok(items)
    }

    fn substitute<const N: usize>(
        &self,
        items: &mut [[f64; N]],
        sparse: &Sparse,
        format: &Format,
    ) -> Result<()> {
        let Sparse { indices, values, .. } = sparse;
        let Checked::Valid(IndexComponentType(component)) = indices.component_type else {
            return Err("the `componentType` of its sparse indices is unknown".into());
        };
        let count = size(sparse.count);
        if count > items.len() {
            return Err("it has more sparse values than items".into());
        }
        let index_format = Format { component, width: 1, is_normalized: false };
        let places =
            self.read_view(indices.buffer_view, size(indices.byte_offset), count, &index_format)?;
        let values = self.read_view(values.buffer_view, size(values.byte_offset), count, format)?;
        for ([place], value) in places.into_iter().zip(values) {
            *items.get_mut(place as usize).ok_or("a sparse index is too large")? = value;
        }
        Ok(())
    }

    fn read_view<const N: usize>(
        &self,
        view: Index<View>,
        offset: usize,
        count: usize,
        format: &Format,
    ) -> Result<Vec<[f64; N]>> {
        let component_size = format.component.size();
        let item_size = component_size * format.width;
        let stride = match self.get("buffer view", view)?.byte_stride {
            Some(stride) if stride.0 > 0 => stride.0,
            _ => item_size,
        };
        let bytes = self.view(view)?.get(offset..).unwrap_or_default();
        let stored = bytes.windows(item_size).step_by(stride);
        if stored.len() < count {
            return Err(format!("its view holds {} of its {count} items", stored.len()));
        }
        let numbers = |item: &[u8]| {
            std::array::from_fn(|place| format.number(&item[place * component_size..]))
        };
        Ok(stored.take(count).map(numbers).collect())
    }
}

impl Format {
    /// The number that `bytes` start with.
    fn number(&self, bytes: &[u8]) -> f64 {
        let two = || [bytes[0], bytes[1]];
        let four = || [bytes[0], bytes[1], bytes[2], bytes[3]];
        let scaled = |number: f64, largest: f64| {
            if self.is_normalized { (number / largest).max(-1.0) } else { number }
        };
        match self.component {
            ComponentType::I8 => scaled(bytes[0].cast_signed().into(), i8::MAX.into()),
            ComponentType::U8 => scaled(bytes[0].into(), u8::MAX.into()),
            ComponentType::I16 => scaled(i16::from_le_bytes(two()).into(), i16::MAX.into()),
            ComponentType::U16 => scaled(u16::from_le_bytes(two()).into(), u16::MAX.into()),
            ComponentType::U32 => u32::from_le_bytes(four()).into(),
            ComponentType::F32 => f32::from_le_bytes(four()).into(),
        }
    }
}
