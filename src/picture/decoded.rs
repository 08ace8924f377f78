//! A picture as a file held it, with what the file said beside its pixels.

use super::{Picture, Region};
use image::metadata::Orientation;

/// What a picture is read for.
#[derive(Clone, Copy, PartialEq)]
pub enum Purpose {
    /// People look at it, so a camera's EXIF orientation turns it.
    Viewing,
    /// Texture coordinates refer to the order in which its pixels are stored.
    Texture,
    /// A texture of numbers and not of colours, which have no sRGB curve.
    Data,
}

/// Where the pixels of an EXR lie in the whole image: its data window and its display window.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Window {
    /// The first pixel, from the top left of the whole image. With overscan it is negative.
    pub offset: [i64; 2],
    /// The size of the whole image.
    pub frame: [u32; 2],
}

impl Window {
    pub fn of(region: Region, frame: [u32; 2]) -> Window {
        Window { offset: [region.x.into(), region.y.into()], frame }
    }
}

pub struct Decoded<P = Picture> {
    pub picture: P,
    /// Each pixel's opacity, if any is below 1.
    pub alpha: Option<Vec<f32>>,
    /// What rooks wrote about the file.
    pub attribute: Option<String>,
    /// `None` unless the file says that it holds other pixels than those of the whole image.
    pub window: Option<Window>,
    /// What the file says about turning it, whether or not that was done.
    pub orientation: Orientation,
    /// Whether the file had several layers to choose from.
    pub layered: bool,
    /// Whether its format holds only what a display can show.
    pub is_for_display: bool,
    /// What was chosen, and what may make the values differ from linear sRGB ones.
    pub notes: Vec<String>,
}

impl<P> Decoded<P> {
    pub fn plain(picture: P) -> Decoded<P> {
        Decoded {
            picture,
            alpha: None,
            attribute: None,
            window: None,
            orientation: Orientation::NoTransforms,
            layered: false,
            is_for_display: false,
            notes: Vec::new(),
        }
    }

    pub(super) fn map<Q>(self, change: impl FnOnce(P) -> Q) -> Decoded<Q> {
        let Decoded {
            picture,
            alpha,
            attribute,
            window,
            orientation,
            layered,
            is_for_display,
            notes,
        } = self;
        Decoded {
            picture: change(picture),
            alpha,
            attribute,
            window,
            orientation,
            layered,
            is_for_display,
            notes,
        }
    }
}

/// Whether red, green, blue and white have sRGB's chromaticities, to the digits that files hold.
pub fn are_srgb_primaries(points: [[f32; 2]; 4]) -> bool {
    const SRGB: [[f32; 2]; 4] = [[0.64, 0.33], [0.3, 0.6], [0.15, 0.06], [0.3127, 0.329]];
    points.as_flattened().iter().zip(SRGB.as_flattened()).all(|(a, b)| (a - b).abs() < 0.002)
}

pub const OTHER_PRIMARIES: &str =
    "its primaries are not those of sRGB (Rec. 709); the values are taken as they are, unconverted";
