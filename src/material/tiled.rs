//! Looks up the colour images of a whole batch at once.
//!
//! Incoherent rays hit a different image in every lane, and miss the cache. So the texels are
//! prefetched while the hits are shaded, and read afterwards.

use super::texels::Strips;
use super::texture::{Footprint, Image, Texture};
use crate::math::columns::{Column, Columns};
use crate::math::lanes::*;
use glam::{Affine2, Vec3A};
use std::sync::Arc;

/// For each surface whose colour has a repeating, bilinear image: the image, and its uv transform.
pub struct TiledImages {
    images: Vec<Option<Arc<Image>>>,
    maps: Vec<Record>,
}

/// The look-ups that a batch has yet to make.
#[derive(Default)]
pub struct LookUps {
    count: usize,
    /// The index of the colour that each result multiplies.
    targets: Column<u32>,
    surfaces: Column<u32>,
    corners: Column<u32>,
    /// By axis, and by texel along it.
    weights: [[Column<f32>; 2]; 2],
}

impl TiledImages {
    /// Takes each surface's colour texture.
    pub fn new<'a>(textures: impl Iterator<Item = Option<&'a Texture>>) -> TiledImages {
        let entry = |texture: Option<&Texture>| match texture.and_then(Texture::as_tiled_image) {
            Some((image, Affine2 { matrix2, translation })) => {
                let [a, b, c, d] = matrix2.to_cols_array();
                let [width, height] = image.size;
                (Some(Arc::clone(image)), [a, b, c, d, translation.x, translation.y, width, height])
            }
            None => (None, [1.0; 8]),
        };
        let (images, maps) = textures.map(entry).unzip();
        TiledImages { images, maps }
    }

    pub fn has(&self, surface: u32) -> bool {
        self.images[surface as usize].is_some()
    }

    /// Queues a look-up for each of `lanes`, whose surfaces must have an image here.
    #[inline(always)]
    pub fn add<S: Simd>(
        &self,
        to: &mut LookUps,
        lanes: Mask<S>,
        surface: Ints<S>,
        [u, v]: [Floats<S>; 2],
        targets: Ints<S>,
    ) {
        let [a, b, c, d, left, bottom, width, height] = gather(&self.maps, surface);
        let across = Footprint::<S, 2>::new(u * a + v * c + left, width);
        let down = Footprint::<S, 2>::new(u * b + v * d + bottom, height);
        to.targets.pack(to.count, lanes, targets);
        to.surfaces.pack(to.count, lanes, surface);
        to.corners.pack(to.count, lanes, Strips::indices(to_ints(width), across.first, down.first));
        for i in 0..2 {
            to.weights[0][i].pack(to.count, lanes, across.weights[i]);
            to.weights[1][i].pack(to.count, lanes, down.weights[i]);
        }
        let added = to.count..to.count + count_lanes(lanes);
        to.count = added.end;
        for i in added {
            if let Some(image) = &self.images[to.surfaces.0[i] as usize] {
                image.prefetch(u.simd, to.corners.0[i] as usize);
            }
        }
    }

    /// Makes the look-ups, and multiplies `colors` by them.
    #[inline(always)]
    pub fn apply(&self, look_ups: &mut LookUps, colors: &mut Columns) {
        let count = std::mem::take(&mut look_ups.count);
        let LookUps { targets, surfaces, corners, weights: [across, down], .. } = &*look_ups;
        for i in 0..count {
            let Some(image) = &self.images[surfaces.0[i] as usize] else { continue };
            let weights = [[across[0].0[i], across[1].0[i]], [down[0].0[i], down[1].0[i]]];
            let texel: Vec3A = image.blend_one(corners.0[i] as usize, weights);
            for channel in 0..3 {
                colors.0[channel].0[targets.0[i] as usize] *= texel[channel];
            }
        }
    }
}

impl LookUps {
    pub fn is_empty(&self) -> bool {
        self.count == 0
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::material::texture::{Mapped, TexelFilter, Wrap};
    use crate::math::hash::Rng;
    use crate::math::isa::vectorized;
    use crate::picture::{Bitmap, Picture};
    use glam::{Vec2, Vec3};

    #[test]
    fn a_batch_gets_the_colours_of_single_look_ups() {
        let mut rng = Rng::new(1);
        let mut image = |width, height, repeat, offset| {
            let picture =
                Picture::from_fn(width, height, |_, _| [rng.unit(), rng.unit(), rng.unit()]);
            let image = Arc::new(Image::new(&Bitmap::Linear(picture)));
            Texture::Image { image, filter: TexelFilter::Triangle, repeat, offset }
        };
        let turned = Affine2::from_scale_angle_translation(Vec2::new(2.0, 0.5), 0.7, Vec2::X * 0.3);
        let textures = [
            image(7, 5, [3.0, -0.5], [0.25, 0.1]),
            image(1, 1, [1.0; 2], [0.0; 2]),
            Texture::Mapped(Mapped::from_top_left(
                image(20, 33, [1.0; 2], [0.0; 2]).into(),
                turned,
                [Wrap::Repeat; 2],
            )),
        ];
        let tiled = TiledImages::new(textures.iter().map(Some));
        for _ in 0..100 {
            let uv: [[f32; LANES]; 2] =
                [(); 2].map(|()| std::array::from_fn(|_| rng.unit() * 6.0 - 3.0));
            let surfaces: [u32; LANES] = std::array::from_fn(|_| (rng.unit() * 3.0) as u32);
            vectorized!(s => {
                let uv = uv.map(|values| Floats::load_array(s, values));
                let all = Mask::splat(s, true);
                let mut look_ups = LookUps::default();
                let mut colors = Columns::default();
                colors.set(0, Vectors::splat(s, Vec3::ONE));
                tiled.add(&mut look_ups, all, Ints::load_array(s, surfaces), uv, lane_numbers(s));
                tiled.apply(&mut look_ups, &mut colors);
                for (lane, &surface) in surfaces.iter().enumerate() {
                    assert_eq!(colors.get(s, 0).lane(lane), textures[surface as usize].look_up(uv, all).lane(lane));
                }
            });
        }
    }
}
