//! `rooks stipple`

use super::output::{check_outputs, command_line, print};
use super::{points, values};
use crate::error::{Result, invalid, usage};
use crate::files;
use crate::math::hash::Rng;
use crate::picture::{Decoded, raster::linear_to_srgb};
use crate::report::dots::Dots;
use crate::sampler::pointset::{PointSets, write::Classes};
use crate::sampler::sph::{MOST_POINTS, fluid::Fluid, plane::Canvas};
use serde_json::json;
use std::path::PathBuf;

/// Draw a picture in dots: adaptive blue noise whose density follows its darkness
#[derive(clap::Args)]
#[command(after_help = "Example:
  rooks stipple photo.png -n 30000 -o dots.svg -o dots.png -o dots.csv")]
pub struct Args {
    /// An EXR, PFM, HDR, PNG or JPEG
    image: PathBuf,
    /// The number of dots
    #[arg(short = 'n', long, value_name = "N", default_value = "20000", value_parser = values::whole::<usize, 1, MOST_POINTS>)]
    count: usize,
    /// An .svg or .png, or points in the unit square (y up) as .npy, .csv, .h or .rs; it repeats
    #[arg(short, long, value_name = "FILE", required = true)]
    output: Vec<PathBuf>,
    /// The fluid's density difference, from 0.01 to 10; more is more regular
    #[arg(long, value_name = "D", default_value_t = Fluid::default().difference, value_parser = values::positive)]
    difference: f32,
    /// Follow the brightness, not the darkness
    #[arg(long)]
    invert: bool,
    /// The same seed gives the same dots
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    seed: u64,
}

impl Args {
    pub fn run(self, json: bool) -> Result<()> {
        let known = |path: &&PathBuf| {
            ["svg", "png"].iter().chain(&points::TABLES).any(|kind| *kind == files::extension(path))
        };
        if let Some(path) = self.output.iter().find(|path| !known(path)) {
            return Err(usage!(
                "{}: dots are written as .svg, .png, .npy, .csv, .h or .rs",
                path.display()
            ));
        }
        if !(0.01..=10.0).contains(&self.difference) {
            return Err(usage!("--difference must be from 0.01 to 10, not {}", self.difference));
        }
        check_outputs(&self.output, std::slice::from_ref(&self.image))?;
        let Decoded { picture, alpha, notes, .. } = Decoded::load(&self.image)?;
        let name = self.image.display();
        notes.iter().for_each(super::output::note);
        if let Some(flaws) = picture.flaws() {
            return Err(invalid!("{name}: the picture has {flaws}"));
        }
        let ink = |[r, g, b]: &[f32; 3]| {
            let tone = f32::from(linear_to_srgb(0.2126 * r + 0.7152 * g + 0.0722 * b)) / 255.0;
            if self.invert { tone } else { 1.0 - tone }
        };
        let mut weights: Vec<f32> = picture.pixels.iter().map(ink).collect();
        // What is transparent is bare paper.
        for (weight, opacity) in weights.iter_mut().zip(alpha.unwrap_or_default()) {
            *weight *= if opacity > 0.0 { opacity.min(1.0) } else { 0.0 };
        }
        let total: f64 = weights.iter().map(|&weight| f64::from(weight)).sum();
        if total == 0.0 {
            return Err(invalid!("{name}: the picture is blank, so there is nowhere to put a dot"));
        }

        let (started, fluid) =
            (std::time::Instant::now(), Fluid { difference: self.difference, ..Fluid::default() });
        let relaxed = Canvas::new(picture.width as usize, weights, self.count).relaxed(
            &mut Rng::new(self.seed),
            self.count,
            fluid,
        );
        let (seconds, [width, height]) =
            (started.elapsed().as_secs_f64(), [picture.width, picture.height].map(f64::from));
        let unit = |point: &glam::Vec2| {
            [f64::from(point.x) / width, (1.0 - f64::from(point.y) / height).min(1f64.next_down())]
        };
        let points: Vec<[f64; 2]> = relaxed.iter().map(unit).collect();
        // Dots cover about the share of the paper that the picture's ink does, and are a few pixels wide.
        let radius = (0.85 * total / self.count as f64 / std::f64::consts::PI).sqrt();
        let zoom = (2.0 / radius).max(800.0 / width.max(height)).min(4096.0 / width.max(height));
        let size = [width, height].map(|side| ((side * zoom).round() as u32).max(1));
        let dots = Dots { points: &points, size, radius: radius * zoom, class: &|_| None };
        for path in &self.output {
            match files::extension(path).as_str() {
                "svg" => files::write(path, dots.svg(&command_line())),
                "png" => files::write(path, dots.png()),
                _ => points::save(&PointSets::of(&points), Classes(None), path),
            }?;
        }
        print(
            json,
            &json!({"count": self.count, "seconds": seconds}),
            format_args!("{} dots, relaxed in {seconds:.2} s\n", self.count),
        )
    }
}
