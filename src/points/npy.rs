//! NumPy's .npy format, for arrays of floats.

use super::{MAX_VALUES, PointSets};
use exr::prelude::f16;

const DAMAGED: &str = "the .npy header is damaged or cut short";

struct Header {
    /// NumPy's `descr`, such as `<f8`; `None` for a structured type.
    dtype: Option<String>,
    is_fortran_order: bool,
    shape: Vec<usize>,
}

/// The header, which is a Python dict, and the data after it.
fn split(bytes: &[u8]) -> Option<(Header, &[u8])> {
    let (length, rest) = match bytes.get(6..)? {
        [1, _, a, b, rest @ ..] => (u16::from_le_bytes([*a, *b]).into(), rest),
        [2 | 3, _, a, b, c, d, rest @ ..] => (u32::from_le_bytes([*a, *b, *c, *d]) as usize, rest),
        _ => return None,
    };
    let (dict, data) = rest.split_at_checked(length)?;
    let dict = String::from_utf8_lossy(dict).replace(char::is_whitespace, "").replace('"', "'");
    let after = |key: &str| Some(dict.rsplit_once(&format!("'{key}':"))?.1);

    let dtype = match after("descr")?.split_at_checked(1)? {
        ("'", rest) => Some(rest.split_once('\'')?.0.to_owned()),
        ("[", _) => None,
        _ => return None,
    };
    let is_fortran_order = match after("fortran_order")?.split([',', '}']).next()? {
        "True" => true,
        "False" => false,
        _ => return None,
    };
    let (sides, _) = after("shape")?.strip_prefix(['(', '['])?.split_once([')', ']'])?;
    // Python 2 wrote an L after each side.
    let shape = sides.split_terminator(',').map(|side| side.trim_end_matches('L').parse().ok());
    Some((Header { dtype, is_fortran_order, shape: shape.collect::<Option<_>>()? }, data))
}

/// The values in `data`, if it holds exactly as many as an array of these `sides` has.
fn floats<const SIZE: usize, F: Into<f64>>(
    data: &[u8],
    sides: &[usize],
    from_bytes: fn([u8; SIZE]) -> F,
) -> Result<Vec<f64>, String> {
    let needed = sides.iter().product::<usize>() * SIZE;
    if data.len() != needed {
        return Err(format!(
            "the array's shape {sides:?} needs {needed} bytes, and the file has {}",
            data.len()
        ));
    }
    Ok(data.as_chunks().0.iter().map(|&bytes| from_bytes(bytes).into()).collect())
}

/// Where Fortran order, whose first axis runs fastest, keeps the value at `index` in C order.
fn fortran_index(mut index: usize, sides: &[usize]) -> usize {
    let mut transposed = 0;
    for side in sides.iter().rev() {
        transposed = transposed * side + index % side;
        index /= side;
    }
    transposed
}

pub fn decode(bytes: &[u8]) -> Result<PointSets, String> {
    let (Header { dtype, is_fortran_order, shape: sides }, data) = split(bytes).ok_or(DAMAGED)?;
    // A side of 0 counts as 1, so that no product of sides can overflow below.
    let bound =
        sides.iter().fold(1u64, |product, &side| product.saturating_mul(side.max(1) as u64));
    if bound > MAX_VALUES {
        return Err(format!(
            "the array's shape {sides:?} is past the limit of {MAX_VALUES} values"
        ));
    }
    let mut values = match dtype.as_deref() {
        Some("<f2") => floats(data, &sides, f16::from_le_bytes),
        Some(">f2") => floats(data, &sides, f16::from_be_bytes),
        Some("<f4") => floats(data, &sides, f32::from_le_bytes),
        Some(">f4") => floats(data, &sides, f32::from_be_bytes),
        Some("<f8") => floats(data, &sides, f64::from_le_bytes),
        Some(">f8") => floats(data, &sides, f64::from_be_bytes),
        other => {
            let dtype = other.map_or("structured".to_owned(), |dtype| format!("{dtype:?}"));
            Err(format!("the array's type is {dtype}; save it as float16, float32 or float64"))
        }
    }?;
    let shape = match sides[..] {
        [count] => [1, count, 1],
        [count, dimensions] => [1, count, dimensions],
        [sets, count, dimensions] => [sets, count, dimensions],
        [rows, columns, count, dimensions] => [rows * columns, count, dimensions],
        _ => {
            return Err(format!(
                "the array's shape is {sides:?}; it must be N x D, K x N x D or H x W x N x D"
            ));
        }
    };
    if is_fortran_order {
        values = (0..values.len()).map(|index| values[fortran_index(index, &sides)]).collect();
    }
    let row_length = (sides.len() == 4).then(|| sides[1]);
    Ok(PointSets { shape, row_length, values, ..PointSets::default() })
}

/// The start of a file of little-endian f64 in C order, byte for byte as NumPy writes it.
pub fn header([sets, count, dimensions]: [usize; 3]) -> Vec<u8> {
    let keys = format!(
        "{{'descr': '<f8', 'fortran_order': False, 'shape': ({sets}, {count}, {dimensions}), }}"
    );
    // The data starts at byte 128.
    [b"\x93NUMPY\x01\x00\x76\x00", format!("{keys:117}\n").as_bytes()].concat()
}
