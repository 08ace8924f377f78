//! Buffers, and the numbers that accessors take from them. The `gltf` crate's own readers panic on
//! counts and strides that do not fit.

use super::Reader;
use crate::error::Result;
use crate::geometry::MAX_PRIMITIVES;
use crate::scene::data::Place;
use base64::Engine;
use gltf::Accessor;
use gltf::accessor::DataType;
use gltf::accessor::sparse::IndexType;
use gltf::buffer::{Source, View};

/// How the elements of an accessor are stored.
#[derive(Clone, Copy)]
struct Format {
    data_type: DataType,
    normalized: bool,
    /// The numbers in an element.
    width: usize,
}

impl Format {
    fn number(self, bytes: &[u8]) -> f64 {
        let mut word = [0; 4];
        word[..bytes.len()].copy_from_slice(bytes);
        let bits = u32::from_le_bytes(word);
        let (value, largest) = match self.data_type {
            DataType::I8 => (f64::from(bits as i8), 127.0),
            DataType::U8 => (bits.into(), 255.0),
            DataType::I16 => (f64::from(bits as i16), 32767.0),
            DataType::U16 => (bits.into(), 65535.0),
            DataType::U32 => return bits.into(),
            DataType::F32 => return f32::from_bits(bits).into(),
        };
        if self.normalized { (value / largest).max(-1.0) } else { value }
    }
}

impl Reader<'_> {
    pub(super) fn load_buffers(&mut self, mut blob: Option<Vec<u8>>) -> Result<()> {
        for buffer in self.document.buffers() {
            let place = self.place("buffers", buffer.index());
            let bytes = match buffer.source() {
                Source::Bin => blob.take().unwrap_or_default(),
                Source::Uri(uri) => self.resource(uri, &place)?,
            };
            self.buffers.push(bytes);
        }
        Ok(())
    }

    /// The bytes in a data URI, or in the file that a relative URI names.
    pub(super) fn resource(&mut self, uri: &str, place: &Place) -> Result<Vec<u8>> {
        if let Some(rest) = uri.strip_prefix("data:") {
            let bytes = rest
                .split_once(";base64,")
                .and_then(|(_, code)| base64::prelude::BASE64_STANDARD.decode(code).ok());
            return bytes.ok_or_else(|| place.error("the data is not base64"));
        }
        if uri.contains("://") {
            return Err(place.error(format!("{uri} is not fetched; put the file beside the scene")));
        }
        let name = percent_encoding::percent_decode_str(uri).decode_utf8_lossy();
        let path = self.assets.path(&name);
        Ok(self.assets.bytes(&path).map_err(|cause| place.error(cause))?.into_owned())
    }

    pub(super) fn view(&self, view: &View) -> Result<&[u8]> {
        let bytes = self.buffers[view.buffer().index()]
            .get(view.offset()..)
            .and_then(|rest| rest.get(..view.length()));
        bytes.ok_or_else(|| {
            self.place("bufferViews", view.index()).error("it reaches past the end of its buffer")
        })
    }

    fn elements(
        &self,
        view: &View,
        offset: usize,
        count: usize,
        format: Format,
    ) -> Result<Vec<f64>> {
        let bytes = self.view(view)?.get(offset..).unwrap_or_default();
        let size = format.data_type.size();
        let stride = view.stride().unwrap_or(0).max(size * format.width);
        let mut numbers = Vec::new();
        for element in 0..count {
            let Some(bytes) = bytes.get(element * stride..element * stride + size * format.width)
            else {
                return Err(self
                    .place("bufferViews", view.index())
                    .error(format!("it is too short for {count} elements")));
            };
            numbers.extend(bytes.chunks_exact(size).map(|bytes| format.number(bytes)));
        }
        Ok(numbers)
    }

    /// All numbers of an accessor whose elements must each have `width` of them.
    pub(super) fn numbers(&self, accessor: &Accessor, width: usize) -> Result<Vec<f64>> {
        let place = self.place("accessors", accessor.index());
        let count = accessor.count();
        if accessor.dimensions().multiplicity() != width {
            return Err(place.error(format!("its elements must each have {width} number(s)")));
        }
        if count > 3 * MAX_PRIMITIVES {
            return Err(place.error(format!("it is past the limit of {MAX_PRIMITIVES} triangles")));
        }
        let format =
            Format { data_type: accessor.data_type(), normalized: accessor.normalized(), width };
        let mut numbers = match accessor.view() {
            Some(view) => self.elements(&view, accessor.offset(), count, format)?,
            None => vec![0.0; count * width],
        };
        let Some(sparse) = accessor.sparse() else { return Ok(numbers) };
        let data_type = match sparse.indices().index_type() {
            IndexType::U8 => DataType::U8,
            IndexType::U16 => DataType::U16,
            IndexType::U32 => DataType::U32,
        };
        let index_format = Format { data_type, normalized: false, width: 1 };
        let indices = self.elements(
            &sparse.indices().view(),
            sparse.indices().offset(),
            sparse.count(),
            index_format,
        )?;
        let values = self.elements(
            &sparse.values().view(),
            sparse.values().offset(),
            sparse.count(),
            format,
        )?;
        for (index, value) in indices.into_iter().zip(values.chunks_exact(width)) {
            let element = numbers.chunks_exact_mut(width).nth(index as usize);
            element
                .ok_or_else(|| place.error(format!("there is no element {index} to replace")))?
                .copy_from_slice(value);
        }
        Ok(numbers)
    }
}
