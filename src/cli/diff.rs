//! `rooks diff`

use super::output::{check_outputs, note, print, tell};
use crate::error::{Result, invalid, usage};
use crate::files;
use crate::measure::{metrics::Difference, note::Note};
use crate::picture::{Decoded, Picture, Region, raster};
use crate::report::{maps::Scale, table};
use serde_json::json;
use std::path::{Path, PathBuf};

/// Measure one image against another, in linear values
///
/// It reads EXR, PFM, HDR, PNG and JPEG. Pixels that are NaN or infinite are counted, and left out
/// of the figures.
#[derive(clap::Args)]
pub struct Args {
    /// The image to judge
    image: PathBuf,
    /// The image that is taken as true
    reference: PathBuf,
    /// Write a map of the error
    #[arg(short, long, value_name = "MAP.png")]
    output: Option<PathBuf>,
}

/// An image, and the part of a larger one that its file says it is.
struct Input {
    picture: Picture,
    place: Option<Region>,
    /// The size of the whole image.
    frame: [u32; 2],
    header: Option<Note>,
}

fn read(path: &Path) -> Result<Input> {
    let (decoded, name) = (Decoded::load(path)?, path.display());
    decoded.notes.iter().for_each(note);
    if decoded.alpha.is_some() {
        note(format_args!("{name}: its alpha is ignored"));
    }
    let text = decoded.attribute.as_deref().unwrap_or_default();
    if serde_json::from_str::<files::guard::Label>(text).is_ok_and(|label| !label.complete) {
        tell(format_args!("warning: {name} is a checkpoint, a shard or an unfinished render"));
    }
    let header = serde_json::from_str(text).ok();
    Ok(match (decoded.placed(), decoded.window) {
        (Some((picture, place)), Some(window)) => {
            Input { picture, place: Some(place), frame: window.frame, header }
        }
        _ => {
            let frame = [decoded.picture.width, decoded.picture.height];
            Input { picture: decoded.picture, place: None, frame, header }
        }
    })
}

/// Cuts both images to the pixels that both hold, if one's data window lies inside the other's.
fn align(inputs: &mut [Input; 2], names: &[String; 2]) -> Result<()> {
    let [a, b] = inputs
        .each_ref()
        .map(|input| input.place.unwrap_or(Region::new(0, 0, input.frame[0], input.frame[1])));
    if a == b || inputs[0].frame != inputs[1].frame {
        return Ok(());
    }
    let shared = match (a.holds(b), b.holds(a)) {
        (true, _) => b,
        (_, true) => a,
        _ => {
            return Err(invalid!(
                "the data windows differ: {} holds {a}, and {} holds {b}",
                names[0],
                names[1]
            ));
        }
    };
    note(format_args!("the figures are of region {shared}, which both images hold"));
    for (input, place) in inputs.iter_mut().zip([a, b]) {
        input.picture = input.picture.crop(shared.within(place));
        input.header.iter_mut().for_each(|header| header.region = shared);
    }
    Ok(())
}

impl Args {
    pub fn run(self, json: bool) -> Result<()> {
        if let Some(path) = self.output.as_ref().filter(|path| files::extension(path) != "png") {
            return Err(usage!("{}: the map is written as .png", path.display()));
        }
        let paths = [self.image, self.reference];
        check_outputs(&self.output, &paths)?;
        let mut inputs = [read(&paths[0])?, read(&paths[1])?];
        let names = paths.map(|path| path.display().to_string());
        align(&mut inputs, &names)?;
        let [(image, about_image), (reference, about_reference)] =
            inputs.map(|input| (input.picture, input.header));
        let difference = Difference::new(&image, &reference, [&names[0], &names[1]])?;
        if let (Some(a), Some(b)) = (about_image, about_reference)
            && (a.fingerprint, a.region) != (b.fingerprint, b.region)
        {
            note("by their headers, the two images show different scenes, filters or regions");
        }
        let (flaws, squares) = ([image.flaws(), reference.flaws()], difference.squares());
        for (name, flaws) in names.iter().zip(flaws) {
            flaws.inspect(|flaws| {
                tell(format_args!("warning: {name} has {flaws}; the figures leave them out"))
            });
        }
        let left_out = squares.iter().filter(|square| square.is_nan()).count();
        if left_out == squares.len() {
            return Err(invalid!("no pixel is finite in both {} and {}", names[0], names[1]));
        }
        let mut figures = json!(difference.errors());
        figures["pixels"] = json!(squares.len() - left_out);
        figures["nan_pixels"] = json!(flaws.iter().flatten().map(|flaws| flaws.nan).sum::<usize>());
        figures["infinite_pixels"] =
            json!(flaws.iter().flatten().map(|flaws| flaws.infinite).sum::<usize>());
        if let Some(path) = &self.output {
            let scale = Scale::of([&squares[..]].into_iter());
            files::write(path, raster::png(&scale.map(&squares, image.width)))?;
            note(format_args!(
                "{} is logarithmic, from black at {:.1e} to yellow at {:.1e}",
                path.display(),
                scale.bottom(),
                scale.top
            ));
        }
        let lines =
            figures.as_object().into_iter().flatten().take(if left_out > 0 { 7 } else { 4 });
        print(
            json,
            &figures,
            lines
                .map(|(key, value)| format!("{key:16} {}\n", table::text(value)))
                .collect::<String>(),
        )
    }
}
