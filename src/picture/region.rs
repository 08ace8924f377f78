//! A rectangle of pixels.

use serde::{Deserialize, Serialize};

/// A rectangle of pixels. The origin is the top left of the image.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(from = "[u32; 4]", into = "[u32; 4]")]
pub struct Region {
    /// The first column.
    pub x: u32,
    /// The first row.
    pub y: u32,
    /// The number of columns.
    pub width: u32,
    /// The number of rows.
    pub height: u32,
}

impl Region {
    /// The rectangle whose top left pixel is at column `x` and row `y`.
    pub const fn new(x: u32, y: u32, width: u32, height: u32) -> Region {
        Region { x, y, width, height }
    }

    pub(crate) fn area(self) -> usize {
        self.width as usize * self.height as usize
    }

    /// Whether `inner` has pixels, and all of them are in this region.
    pub(crate) fn holds(self, inner: Region) -> bool {
        let fits = |start: u32, length: u32, from: u32, extent: u32| {
            let end = |a: u32, b: u32| u64::from(a) + u64::from(b);
            length > 0 && start >= from && end(start, length) <= end(from, extent)
        };
        fits(inner.x, inner.width, self.x, self.width)
            && fits(inner.y, inner.height, self.y, self.height)
    }

    /// The same pixels, counted from the corner of `outer`.
    pub(crate) fn within(self, outer: Region) -> Region {
        Region { x: self.x - outer.x, y: self.y - outer.y, ..self }
    }

    /// The column and row of the region's pixel number `index`.
    pub(crate) fn position(self, index: usize) -> [u32; 2] {
        [self.x + index as u32 % self.width, self.y + index as u32 / self.width]
    }

    /// Every column and row, in reading order.
    pub(crate) fn positions(self) -> impl Iterator<Item = [u32; 2]> {
        (self.y..self.y + self.height)
            .flat_map(move |y| (self.x..self.x + self.width).map(move |x| [x, y]))
    }
}

impl From<[u32; 4]> for Region {
    fn from([x, y, width, height]: [u32; 4]) -> Region {
        Region { x, y, width, height }
    }
}

impl From<Region> for [u32; 4] {
    fn from(region: Region) -> [u32; 4] {
        [region.x, region.y, region.width, region.height]
    }
}

impl std::fmt::Display for Region {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        write!(f, "{},{},{},{}", self.x, self.y, self.width, self.height)
    }
}
