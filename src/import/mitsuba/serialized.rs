//! Mitsuba's own mesh files: meshes that are each compressed with zlib, and then a list of where
//! they start. All numbers are little-endian.

use crate::geometry::{MAX_PRIMITIVES, Mesh};
use flate2::read::ZlibDecoder;
use glam::{Vec2, Vec3};
use std::io::Read;

const HAS_NORMALS: u64 = 0x1;
const HAS_UVS: u64 = 0x2;
const HAS_COLORS: u64 = 0x8;
const USES_FACE_NORMALS: u64 = 0x10;
const IS_DOUBLE: u64 = 0x2000;

const DAMAGED: &str = "the mesh is damaged or cut short";

pub struct Serialized {
    pub mesh: Mesh,
    /// What was done about NaNs and infinities.
    pub repairs: Vec<&'static str>,
    pub uses_face_normals: bool,
}

fn whole(bytes: &[u8]) -> u64 {
    bytes.iter().rev().fold(0, |sum, &byte| sum << 8 | u64::from(byte))
}

/// Where mesh number `index` starts.
fn start(bytes: &[u8], version: u8, index: usize) -> Result<usize, String> {
    if index == 0 {
        return Ok(0);
    }
    let (rest, count) = bytes.split_last_chunk::<4>().ok_or(DAMAGED)?;
    let count = whole(count) as usize;
    if index >= count {
        return Err(format!("there is no shape {index}; the {count} are counted from 0"));
    }
    let width = if version == 3 { 4 } else { 8 };
    let at = rest.len().checked_sub((count - index) * width).ok_or(DAMAGED)?;
    Ok(whole(&rest[at..at + width]) as usize)
}

struct Stream<'a>(ZlibDecoder<&'a [u8]>);

impl Stream<'_> {
    /// Allocates as data arrives, so that a wrong count cannot exhaust memory.
    fn bytes(&mut self, count: u64) -> Result<Vec<u8>, &'static str> {
        let mut bytes = Vec::new();
        match self.0.by_ref().take(count).read_to_end(&mut bytes) {
            Ok(read) if read as u64 == count => Ok(bytes),
            _ => Err(DAMAGED),
        }
    }

    fn floats(&mut self, count: u64, is_double: bool) -> Result<Vec<f32>, &'static str> {
        Ok(if is_double {
            self.bytes(8 * count)?
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f64::from_le_bytes(bytes) as f32)
                .collect()
        } else {
            self.bytes(4 * count)?
                .as_chunks()
                .0
                .iter()
                .map(|&bytes| f32::from_le_bytes(bytes))
                .collect()
        })
    }
}

pub fn decode(bytes: &[u8], index: usize) -> Result<Serialized, String> {
    let &[0x1c, 0x04, version @ (3 | 4), 0, ..] = bytes else {
        return Err("this is no serialized mesh of version 3 or 4".to_owned());
    };
    let compressed = bytes.get(start(bytes, version, index)?.saturating_add(4)..).ok_or(DAMAGED)?;
    let mut stream = Stream(ZlibDecoder::new(compressed));
    let flags = whole(&stream.bytes(4)?);
    // Version 4 has a name here, which ends in a zero.
    while version == 4 && stream.bytes(1)? != [0] {}
    let vertices = whole(&stream.bytes(8)?);
    let triangles = whole(&stream.bytes(8)?);
    if triangles.max(vertices / 3) > MAX_PRIMITIVES as u64 {
        return Err(format!("the mesh is past the limit of {MAX_PRIMITIVES} triangles"));
    }
    let mut attribute = |is_there: bool, width: u64| {
        stream.floats(u64::from(is_there) * vertices * width, flags & IS_DOUBLE != 0)
    };
    let mut mesh = Mesh {
        positions: attribute(true, 3)?.chunks_exact(3).map(Vec3::from_slice).collect(),
        normals: attribute(flags & HAS_NORMALS != 0, 3)?
            .chunks_exact(3)
            .map(Vec3::from_slice)
            .collect(),
        uvs: attribute(flags & HAS_UVS != 0, 2)?.chunks_exact(2).map(Vec2::from_slice).collect(),
        triangles: Vec::new(),
    };
    attribute(flags & HAS_COLORS != 0, 3)?;
    let corners: Vec<u32> = stream
        .bytes(12 * triangles)?
        .as_chunks()
        .0
        .iter()
        .map(|&bytes| u32::from_le_bytes(bytes))
        .collect();
    mesh.triangles = corners.as_chunks().0.to_vec();
    if let Some(index) = corners.iter().find(|&&index| u64::from(index) >= vertices) {
        return Err(format!("there is no vertex {index}; the {vertices} are counted from 0"));
    }
    let repairs = mesh.mend();
    Ok(Serialized { mesh, repairs, uses_face_normals: flags & USES_FACE_NORMALS != 0 })
}
