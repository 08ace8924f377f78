//! glTF accessors. They are read in place, one element at a time, so
//! only the vertices that a primitive uses are decoded.

use super::buffers::Buffers;
use super::json::Entry;
use crate::error::Result;
use rustc_hash::FxHashMap;

/// An accessor without a buffer view may have this many elements, however small the file is.
const FREE_ELEMENTS: usize = 1 << 20;

#[derive(Clone, Copy)]
enum Component {
    I8,
    U8,
    I16,
    U16,
    U32,
    F32,
}

impl Component {
    fn of(owner: Entry) -> Result<Component> {
        Ok(match owner.get("componentType").whole()? {
            Some(5120) => Component::I8,
            Some(5121) => Component::U8,
            Some(5122) => Component::I16,
            Some(5123) => Component::U16,
            Some(5124 | 5125) => Component::U32,
            Some(5126) => Component::F32,
            _ => return Err(owner.error("\"componentType\" must be from 5120 to 5126")),
        })
    }

    fn size(self) -> usize {
        match self {
            Component::I8 | Component::U8 => 1,
            Component::I16 | Component::U16 => 2,
            Component::U32 | Component::F32 => 4,
        }
    }
}

/// How an element is stored.
#[derive(Clone, Copy)]
struct Format {
    component: Component,
    normalized: bool,
    /// The number of components in an element.
    width: usize,
}

struct Elements<'a> {
    bytes: &'a [u8],
    stride: usize,
    format: Format,
}

impl<'a> Elements<'a> {
    /// `owner` names the view, and the offset in it.
    fn new(owner: Entry, count: usize, format: Format, buffers: &'a Buffers) -> Result<Self> {
        let view = owner.get("bufferView").required()?.link("bufferViews")?;
        let offset = owner.get("byteOffset").whole()?.unwrap_or(0);
        let bytes = buffers.view(view)?.get(offset..).unwrap_or_default();
        let size = format.component.size() * format.width;
        let stride = view.peek("byteStride").whole()?.unwrap_or(0).max(size);
        if count > 0 && (count - 1).saturating_mul(stride).saturating_add(size) > bytes.len() {
            return Err(view.error(format!("it or its buffer is too short for {count} elements")));
        }
        Ok(Elements { bytes, stride, format })
    }

    #[inline]
    fn number(&self, element: usize, component: usize) -> f64 {
        let at = element * self.stride + component * self.format.component.size();
        let byte = |i: usize| self.bytes[at + i];
        let (value, largest) = match self.format.component {
            Component::I8 => (f64::from(byte(0) as i8), 127.0),
            Component::U8 => (byte(0).into(), 255.0),
            Component::I16 => (i16::from_le_bytes(std::array::from_fn(byte)).into(), 32767.0),
            Component::U16 => (u16::from_le_bytes(std::array::from_fn(byte)).into(), 65535.0),
            Component::U32 => return u32::from_le_bytes(std::array::from_fn(byte)).into(),
            Component::F32 => return f32::from_le_bytes(std::array::from_fn(byte)).into(),
        };
        if self.format.normalized { (value / largest).max(-1.0) } else { value }
    }
}

/// The elements that a sparse accessor replaces.
struct Sparse<'a> {
    /// Maps an element's index to its index in `values`.
    places: FxHashMap<usize, usize>,
    values: Elements<'a>,
}

impl<'a> Sparse<'a> {
    fn new(sparse: Entry, format: Format, buffers: &'a Buffers) -> Result<Self> {
        let count = count(sparse)?;
        let indices = sparse.get("indices");
        let index = Format { component: Component::of(indices)?, normalized: false, width: 1 };
        let indices = Elements::new(indices, count, index, buffers)?;
        let values = Elements::new(sparse.get("values"), count, format, buffers)?;
        let places = (0..count).map(|place| (indices.number(place, 0) as usize, place)).collect();
        Ok(Sparse { places, values })
    }
}

pub struct Accessor<'a> {
    pub count: usize,
    /// The number of components in an element.
    pub width: usize,
    /// `None` is all zeros.
    dense: Option<Elements<'a>>,
    sparse: Option<Sparse<'a>>,
}

/// The number of elements that an accessor states.
pub fn count(accessor: Entry) -> Result<usize> {
    Ok(accessor.get("count").required()?.whole()?.unwrap_or(0))
}

impl<'a> Accessor<'a> {
    pub fn new(entry: Entry, buffers: &'a Buffers) -> Result<Self> {
        entry.ignore(&["min", "max", "byteOffset"]);
        let count = count(entry)?;
        let width = match entry.get("type").text() {
            Some("SCALAR") => 1,
            Some("VEC2") => 2,
            Some("VEC3") => 3,
            Some("VEC4") => 4,
            Some("MAT4") => 16,
            _ => return Err(entry.error("\"type\" must be SCALAR, VEC2, VEC3, VEC4 or MAT4 here")),
        };
        let normalized = entry.get("normalized").flag(false)?;
        let format = Format { component: Component::of(entry)?, normalized, width };
        let mut accessor = Accessor { count, width, dense: None, sparse: None };
        if entry.peek("bufferView").exists() {
            accessor.dense = Some(Elements::new(entry, count, format, buffers)?);
        } else if count > buffers.size().max(FREE_ELEMENTS) {
            return Err(entry.error(format!(
                "{count} elements without a bufferView are past the limit of 2^20, or one for each byte of the buffers"
            )));
        }
        if entry.peek("sparse").exists() {
            accessor.sparse = Some(Sparse::new(entry.get("sparse"), format, buffers)?);
        }
        Ok(accessor)
    }

    /// `element` must be below `count`, and `component` below `width`.
    #[inline]
    pub fn number(&self, element: usize, component: usize) -> f64 {
        if let Some(Sparse { places, values }) = &self.sparse
            && let Some(&place) = places.get(&element)
        {
            return values.number(place, component);
        }
        self.dense.as_ref().map_or(0.0, |dense| dense.number(element, component))
    }

    /// The first `N` numbers of an element.
    #[inline]
    pub fn get<const N: usize>(&self, element: usize) -> [f32; N] {
        std::array::from_fn(|component| self.number(element, component) as f32)
    }
}
