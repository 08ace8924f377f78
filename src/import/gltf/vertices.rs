//! The triangles of a primitive, and the attributes of just the vertices that they use.

use super::Reader;
use super::accessor;
use super::json::Entry;
use crate::error::Result;

#[derive(Clone, Copy)]
enum Topology {
    Triangles,
    Strip,
    Fan,
}

impl Topology {
    /// `None` for points and lines.
    fn of(primitive: Entry) -> Result<Option<Topology>> {
        match primitive.get("mode").whole()? {
            Some(0..=3) => Ok(None),
            Some(4) | None => Ok(Some(Topology::Triangles)),
            Some(5) => Ok(Some(Topology::Strip)),
            Some(6) => Ok(Some(Topology::Fan)),
            Some(_) => Err(primitive.error("\"mode\" must be from 0 to 6")),
        }
    }

    fn triangle_count(self, corners: usize) -> usize {
        match self {
            Topology::Triangles => corners / 3,
            Topology::Strip | Topology::Fan => corners.saturating_sub(2),
        }
    }

    /// Which corners make triangle `i`.
    fn triangle(self, i: usize) -> [usize; 3] {
        match self {
            Topology::Triangles => [3 * i, 3 * i + 1, 3 * i + 2],
            Topology::Strip => [i + i % 2, i + 1 - i % 2, i + 2],
            Topology::Fan => [0, i + 1, i + 2],
        }
    }
}

/// How many triangles a primitive states.
pub fn triangle_count(primitive: Entry) -> Result<usize> {
    let positions = primitive.peek("attributes").peek("POSITION");
    let Some(topology) = Topology::of(primitive)?.filter(|_| positions.exists()) else {
        return Ok(0);
    };
    let indices = primitive.peek("indices");
    let corners = if indices.exists() { indices } else { positions };
    Ok(topology.triangle_count(accessor::count(corners.link("accessors")?)?))
}

/// The subset of an accessor's vertices that a primitive uses.
pub struct Vertices {
    /// Their indices in the accessors, in rising order.
    used: Vec<u32>,
}

impl<'a> Reader<'a> {
    /// `None`, with a warning, if the primitive has no surface.
    pub(super) fn triangles(
        &mut self,
        primitive: Entry<'a>,
    ) -> Result<Option<(Vec<[u32; 3]>, Vertices)>> {
        let Some(topology) = Topology::of(primitive)? else {
            self.unsupported.add(&primitive.place(), "points and lines are ignored");
            return Ok(None);
        };
        let link = primitive.peek("attributes").peek("POSITION");
        let Some(positions) = self.accessor(link, 3)? else {
            self.unsupported.add(&primitive.place(), "a primitive without positions is ignored");
            return Ok(None);
        };
        const DRACO: &str = "KHR_draco_mesh_compression";
        let is_compressed = primitive.peek("extensions").get_whole(DRACO).exists();
        if is_compressed && !link.link("accessors")?.peek("bufferView").exists() {
            return Err(primitive.error(super::needs_decompression(DRACO)));
        }

        let indices = self.accessor(primitive.get("indices"), 1)?;
        let corners = indices.as_ref().unwrap_or(&positions).count;
        let vertex = |corner: usize| match &indices {
            Some(indices) => indices.number(corner, 0) as i64 as u32,
            None => corner as u32,
        };
        let numbers = 0..topology.triangle_count(corners);
        let mut triangles: Vec<[u32; 3]> =
            numbers.map(|i| topology.triangle(i).map(vertex)).collect();
        let count = positions.count;
        if let Some(index) = triangles.as_flattened().iter().find(|&&i| i as usize >= count) {
            return Err(primitive
                .error(format!("there is no vertex {index}; the {count} are counted from 0")));
        }
        let used = renumber(triangles.as_flattened_mut());
        Ok(Some((triangles, Vertices { used })))
    }

    /// The attribute that `link` names, at `vertices`; empty if there is none.
    pub(super) fn attribute<const N: usize>(
        &mut self,
        link: Entry<'a>,
        vertices: &Vertices,
    ) -> Result<Vec<[f32; N]>> {
        let Some(all) = self.accessor(link, N)? else { return Ok(Vec::new()) };
        if vertices.used.last().is_some_and(|&last| last as usize >= all.count) {
            let message = "these attributes have fewer elements than POSITION, and are ignored";
            self.unsupported.add_named(&link.place(), message, link.key);
            return Ok(Vec::new());
        }
        Ok(vertices.used.iter().map(|&vertex| all.get(vertex as usize)).collect())
    }
}

/// Numbers the vertices that `corners` use from 0 on, and returns their old numbers.
fn renumber(corners: &mut [u32]) -> Vec<u32> {
    let first = corners.iter().copied().min().unwrap_or(0);
    let span = corners.iter().map(|&corner| (corner - first) as usize + 1).max().unwrap_or(0);
    // Sorting is slower than a table, which would be too large for a few scattered vertices.
    if span > 4 * corners.len() {
        let mut used = corners.to_vec();
        used.sort_unstable();
        used.dedup();
        for corner in corners {
            *corner = used.partition_point(|vertex| vertex < corner) as u32;
        }
        return used;
    }
    const UNUSED: u32 = u32::MAX;
    let mut numbers = vec![UNUSED; span];
    corners.iter().for_each(|&corner| numbers[(corner - first) as usize] = 0);
    let mut used = Vec::new();
    for (step, number) in numbers.iter_mut().enumerate().filter(|(_, number)| **number != UNUSED) {
        *number = used.len() as u32;
        used.push(first + step as u32);
    }
    corners.iter_mut().for_each(|corner| *corner = numbers[(*corner - first) as usize]);
    used
}
