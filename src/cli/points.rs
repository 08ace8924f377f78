//! `rooks points`

use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::import::SceneOptions;
use crate::measure::PointsOptions;
use crate::points::{Classes, MAX_DIMENSIONS, MAX_VALUES, write};
use crate::report::points_into_files;
use crate::scene::Scene;
use std::path::PathBuf;

/// Write a sampler's points; set k is exactly what pixel k of a render gets
#[derive(clap::Args)]
#[command(after_help = "Examples:
  rooks points pmj02 -n 1024 --dims 4 --sets 100 -o pmj02.npy
  rooks points pmj02bn -n 256 --classes 4 -o classes.svg
  rooks points blue --size 128x128 -n 16 -o frames.png
  rooks points pmj02 --extend mine.csv -n 4096 -o more.csv")]
pub struct Args {
    /// A name from `rooks list`, options after colons
    sampler: String,
    /// Points in each set
    #[arg(short = 'n', long, value_name = "N", default_value = "256", value_parser = values::count)]
    count: u64,
    /// Dimensions of each point
    #[arg(long, value_name = "D", default_value = "2", value_parser = values::whole::<u64, 1, { MAX_DIMENSIONS as u64 }>)]
    dims: u64,
    /// The number of sets
    #[arg(long, value_name = "K", default_value = "1", value_parser = values::whole::<u64, 1, MAX_VALUES>)]
    sets: u64,
    /// The same seed gives the same points
    #[arg(long, value_name = "N", default_value = "0", value_parser = values::seed)]
    seed: u64,
    /// A .npy (f64, shape K, N, D), .csv, .h, .rs or .svg to write, or a .png or .exr texture of --size; it repeats [default: CSV on standard output]
    #[arg(short, long, value_name = "FILE")]
    output: Vec<PathBuf>,
    /// Label each point with its interleaved class; beside an .npy they go into NAME.classes.npy
    #[arg(long, value_name = "2|4", value_parser = ["2", "4"], hide_possible_values = true, conflicts_with = "extend")]
    classes: Option<String>,
    /// Continue the (0,2) points in this file, as pmj02 or pmj02bn
    #[arg(long, value_name = "FILE", conflicts_with_all = ["sets", "scene", "size"])]
    extend: Option<PathBuf>,
    /// The scene of the render, for samplers that fit themselves to it: tuned, zsobol, oa-progressive, sph
    #[arg(long, value_name = "SCENE")]
    scene: Option<PathBuf>,
    /// Give a Mitsuba scene's $NAME a value, in place of its default; it repeats
    #[arg(short = 'D', long, value_name = "NAME=VALUE", requires = "scene")]
    define: Vec<String>,
    /// The image size of the render, for blue, zsobol and screen=blue; the side of a texture [default: the scene's, or 256x256]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let sampler = self.sampler.parse()?;
        let scene_options =
            SceneOptions { size: self.size, defines: self.define, ..SceneOptions::default() };
        let scene = self.scene.map(|name| Scene::load_with(name, &scene_options)).transpose()?;
        let options = PointsOptions {
            count: self.count,
            dims: self.dims,
            sets: self.sets,
            seed: self.seed,
            classes: self
                .classes
                .map(|count| if count == "2" { Classes::Two } else { Classes::Four }),
            extend: self.extend,
            scene: scene.as_ref(),
            size: self.size,
        };
        let points =
            points_into_files(&sampler, &options, &self.output, &terminal.origin, terminal)?;
        if !self.output.is_empty() {
            return terminal.print(&serde_json::json!({"shape": points.shape()}), "");
        }
        terminal.write_result(|out| {
            if !terminal.json {
                return write::csv(&points.sets, points.classes, out);
            }
            serde_json::to_writer(&mut *out, &points)?;
            writeln!(out)
        })
    }
}
