//! A picture as a scene: an emissive quad that exactly fills the view.

use crate::error::Result;
use crate::picture::Picture;
use std::path::Path;

/// By default the picture is seen at a quarter of its size or less, so that each pixel has
/// something to average. Stored fingerprints depend on these keys.
pub fn keys(path: &Path, file: &str, size: Option<[u32; 2]>) -> Result<toml::Table> {
    let picture = Picture::load(path)?;
    let shrink = picture.width.max(picture.height).div_ceil(400).max(4);
    let [width, height] =
        size.unwrap_or([picture.width, picture.height].map(|side| side.div_ceil(shrink)));
    // The quad is three pictures wide and high, so a wide filter finds the picture repeated.
    let aspect = f64::from(width) / f64::from(height);
    let left = -3.0 * aspect;
    let across = 6.0 * aspect;
    Ok(toml::toml! {
        image = { size = [width, height] }
        integrator = { max_bounces = 0 }
        camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 90 }
        [textures.picture]
        type = "image"
        file = file
        filter = "box"
        repeat = [3, 3]
        [[shapes]]
        type = "quad"
        corner = [left, -3, 0]
        edge_u = [across, 0, 0]
        edge_v = [0, 6, 0]
        emission_texture = "picture"
    })
}
