//! The texels of an image. A large 8-bit one takes a quarter of the memory, with the same values.

use glam::Vec3A;

/// A smaller image stays in the caches as it is.
const LARGE: usize = 1 << 20;

pub enum Texels {
    Floats(Vec<Vec3A>),
    Coded { codes: Vec<[u8; 4]>, palette: Box<[f32; 256]> },
}

/// `None` if there are more than 256 values, or two that are very near each other.
fn coded(texels: impl Iterator<Item = Vec3A>) -> Option<Texels> {
    let mut code_by_leading_bits: Vec<Option<u8>> = vec![None; 1 << 17];
    let mut palette = Vec::new();
    let mut codes = Vec::new();
    for texel in texels {
        let mut packed = [0; 4];
        for (channel, value) in texel.to_array().into_iter().enumerate() {
            let known = &mut code_by_leading_bits[value.to_bits() as usize >> 15];
            if known.is_none() {
                *known = Some(u8::try_from(palette.len()).ok()?);
                palette.push(value);
            }
            packed[channel] = known.filter(|&code| palette[usize::from(code)] == value)?;
        }
        codes.push(packed);
    }
    palette.resize(256, 0.0);
    Some(Texels::Coded { codes, palette: palette.try_into().ok()? })
}

impl Texels {
    /// There are about `count` of them.
    pub fn new(texels: impl Iterator<Item = Vec3A> + Clone, count: usize) -> Texels {
        let packed = if count >= LARGE { coded(texels.clone()) } else { None };
        packed.unwrap_or_else(|| Texels::Floats(texels.collect()))
    }

    /// `N` neighbours.
    #[inline(always)]
    pub fn run<const N: usize>(&self, start: usize) -> [Vec3A; N] {
        let mut run = [Vec3A::ZERO; N];
        match self {
            Texels::Floats(texels) => run.copy_from_slice(&texels[start..start + N]),
            Texels::Coded { codes, palette } => {
                for (texel, code) in run.iter_mut().zip(&codes[start..start + N]) {
                    let [red, green, blue, _] = code.map(usize::from);
                    *texel = Vec3A::new(palette[red], palette[green], palette[blue]);
                }
            }
        }
        run
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::picture::raster::srgb_to_linear;

    #[test]
    fn eight_bit_values_are_coded_and_others_are_not_and_both_come_back_exactly() {
        for (levels, is_coded) in [(256, true), (257, false), (5000, false)] {
            let value = |i: usize| srgb_to_linear((i % levels) as f32 / (levels - 1) as f32);
            let texel = |i| Vec3A::new(value(i), value(7 * i), value(i + 100));
            let texels = Texels::new((0..6000).map(texel), LARGE);
            assert_eq!(matches!(texels, Texels::Coded { .. }), is_coded);
            assert!((0..5999).all(|i| texels.run(i) == [texel(i), texel(i + 1)]));
        }
    }
}
