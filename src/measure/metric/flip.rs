//! FLIP's error of each pixel, by `flip-rs`, at its usual 67 pixels a degree.

use super::Difference;
use crate::picture::raster::srgb_curve;
use flip_rs::{HdrOptions, RgbImage};
use glam::Vec3;

/// How FLIP exposes the two images.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Exposures {
    /// LDR-FLIP: once, clipped to [0, 1].
    Display,
    /// HDR-FLIP, over the range that the reference's brightest and median pixels give.
    Hdr,
}

/// `None` for HDR-FLIP against a black reference, which gives no range of exposures.
pub fn terms(difference: &Difference, exposures: Exposures) -> Option<Vec<f64>> {
    let encode = |value: f32| match exposures {
        Exposures::Display => srgb_curve(value.clamp(0.0, 1.0)),
        Exposures::Hdr => value.max(0.0),
    };
    // A pixel that is left out is the same in both images.
    let image = |side: usize| {
        let pixels = difference.pixels().zip(&difference.reference.pixels).map(|(pair, &truth)| {
            let stand_in = if Vec3::from(truth).is_finite() { truth } else { [0.0; 3] };
            pair.map_or(stand_in, |pair| pair[side].as_vec3().to_array())
        });
        let size = [difference.picture.width, difference.picture.height].map(|side| side as usize);
        RgbImage::new(size[0], size[1], pixels.flatten().map(encode).collect()).ok()
    };
    let test = image(0)?;
    let reference = image(1)?;
    let map = match exposures {
        Exposures::Display => flip_rs::ldr_flip(&reference, &test, flip_rs::DEFAULT_PPD).ok()?,
        Exposures::Hdr => {
            let mut options = HdrOptions::default();
            options.return_exposure_map = false;
            flip_rs::hdr_flip(&reference, &test, options).ok()?.error_map
        }
    };
    let term = |(pixel, &error): (Option<_>, &f32)| pixel.map_or(0.0, |_| error.into());
    Some(difference.pixels().zip(map.pixels()).map(term).collect())
}
