//! What a render delivers: the picture, which may be denoised, with its header and its AOVs.

use super::aov::Aov;
use super::film::Film;
use super::header::ImageHeader;
use crate::error::Result;
use crate::files::{self, MayReplace};
use crate::picture::{Picture, exr::Plane};
use std::path::PathBuf;

pub struct Image {
    pub picture: Picture,
    pub header: ImageHeader,
    pub aovs: Vec<(Aov, Picture)>,
}

impl Image {
    /// The film as it is.
    pub fn of(film: &Film) -> Image {
        Image { picture: film.picture(), header: ImageHeader::of(film), aovs: Vec::new() }
    }

    /// Writes this image of `film` to each path, even if another fails. Pipes come last, since one may
    /// have no reader. With `restart`, it may replace another finished reference.
    pub fn save(&self, film: &Film, paths: &[PathBuf], restart: bool) -> Result<()> {
        let mut channels = Vec::new();
        for (aov, picture) in &self.aovs {
            for (channel, name) in aov.channels().into_iter().enumerate() {
                channels.push((name, move |i: usize| picture.pixels[i][channel].to_bits()));
            }
        }
        let layers: Vec<Plane> =
            channels.iter().map(|(name, bits)| Plane { name, integer: false, bits }).collect();
        let header = self.header.text();
        let permission =
            if restart { MayReplace::Reference } else { MayReplace::SameReference(&header) };
        let (streams, plain): (Vec<_>, Vec<_>) =
            paths.iter().partition(|path| files::is_stream(path));
        let save = |path: &PathBuf| {
            film.save_with_layers(&self.picture, &layers, path, &header, permission)
        };
        let results: Vec<Result<()>> = plain.into_iter().chain(streams).map(save).collect();
        results.into_iter().collect()
    }
}
