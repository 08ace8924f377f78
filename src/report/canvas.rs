//! Images, polygons and dots on a white bitmap.

use ab_glyph_rasterizer::{Rasterizer, point};
use glam::Vec2;
use image::{Rgb, RgbImage, imageops};

pub type Color = [u8; 3];
pub const INK: Color = [25, 25, 30];
pub const GREY: Color = [110, 110, 118];

/// Hues that colour-blind readers can tell apart (Okabe and Ito, 2008), and a few more.
pub const PALETTE: [Color; 10] = [
    [0, 114, 178],
    [213, 94, 0],
    [0, 158, 115],
    [204, 121, 167],
    [230, 159, 0],
    [86, 180, 233],
    [40, 40, 40],
    [140, 86, 75],
    [117, 80, 190],
    [150, 150, 30],
];

pub struct Canvas {
    pub image: RgbImage,
}

impl Canvas {
    pub fn new(width: u32, height: u32) -> Canvas {
        Canvas { image: RgbImage::from_pixel(width, height, Rgb([255; 3])) }
    }

    pub fn blend(&mut self, [x, y]: [i64; 2], color: Color, cover: f32) {
        if let Some(pixel) = self.image.get_pixel_mut_checked(x as u32, y as u32) {
            let mix = |i: usize| {
                f32::from(pixel[i])
                    + (f32::from(color[i]) - f32::from(pixel[i])) * cover.clamp(0.0, 1.0)
            };
            pixel.0 = [0, 1, 2].map(|i| mix(i).round() as u8);
        }
    }

    /// `image`, stretched to `size`: magnified pixels stay sharp squares.
    pub fn paste(&mut self, [x, y]: [u32; 2], image: &RgbImage, [width, height]: [u32; 2]) {
        let filter = if width < image.width() { imageops::Triangle } else { imageops::Nearest };
        imageops::replace(
            &mut self.image,
            &imageops::resize(image, width, height, filter),
            x.into(),
            y.into(),
        );
    }

    /// The union of `polygons`, which all turn the same way.
    pub fn fill(&mut self, polygons: &[Vec<Vec2>], color: Color, opacity: f32) {
        let corners = || polygons.iter().flatten().copied();
        let Some(low) = corners().reduce(Vec2::min).map(Vec2::floor) else { return };
        let size = corners().fold(low, Vec2::max) - low + 2.0;
        let mut rasterizer = Rasterizer::new(size.x as usize, size.y as usize);
        for polygon in polygons {
            let corners = polygon.iter().map(|&at| point(at.x - low.x, at.y - low.y));
            let sides = corners.clone().zip(corners.cycle().skip(1));
            sides.for_each(|(from, to)| rasterizer.draw_line(from, to));
        }
        rasterizer.for_each_pixel_2d(|x, y, cover| {
            if cover > 0.002 {
                let pixel = [low.x as i64 + i64::from(x), low.y as i64 + i64::from(y)];
                self.blend(pixel, color, cover.min(1.0) * opacity);
            }
        });
    }

    /// A disk. One smaller than a pixel is paler instead.
    pub fn dot(&mut self, [x, y]: [f32; 2], radius: f32, color: Color) {
        let strength = (radius / 0.6).min(1.0).powi(2);
        let radius = radius.max(0.6);
        for row in (y - radius - 1.0) as i64..=(y + radius) as i64 + 1 {
            for column in (x - radius - 1.0) as i64..=(x + radius) as i64 + 1 {
                let inside = radius + 0.5 - (column as f32 + 0.5 - x).hypot(row as f32 + 0.5 - y);
                self.blend([column, row], color, inside.min(1.0) * strength);
            }
        }
    }

    pub fn png(&self) -> Vec<u8> {
        crate::picture::raster::png(&self.image)
    }
}
