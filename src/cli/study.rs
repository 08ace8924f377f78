//! `rooks study`

use super::flags::output_folder;
use super::terminal::Terminal;
use super::values;
use crate::error::Result;
use crate::measure::{StudyOptions, study};
use crate::render::Shard;
use crate::report::folder::Folder;
use std::path::PathBuf;

/// Compare samplers in several scenes at several counts, as a file describes
///
/// It gives each sampler's error over a baseline's, and the geometric mean of that over the scenes, as
/// CSV, LaTeX, PDF and a page. Finished cells stay in the folder, so a later run measures only those
/// that are missing or have changed. It runs the code of the plug-ins that the file names.
#[derive(clap::Args)]
#[command(after_help = r#"A study file:
  scenes = ["cornell", { file = "room/scene.xml", label = "Room", size = [320, 180], clamp = 10 }]
  samplers = ["sobol", { name = "plugin:./libmine.so", label = "Ours", sweep = { depth = [2, 4] } }]
  spp = [4, 16, 64]
  time = ["1s"]           # rows at equal time, if wanted
  trials = 2              # or precision = "2%"
  metric = "tonemapped"
  baseline = "sobol"
  denoise = "oidn"        # to measure after the denoiser

Examples:
  rooks study study.toml -o results
  rooks study study.toml -o results --shard 3/8"#)]
pub struct Args {
    /// The study, as TOML
    file: PathBuf,
    /// The folder to write in [default: study-FILE]
    #[arg(short, long, value_name = "DIR")]
    output: Option<PathBuf>,
    /// Measure share K of N into the folder; a run without --shard then reports
    #[arg(long, value_name = "K/N", value_parser = values::shard)]
    shard: Option<Shard>,
}

impl Args {
    pub fn run(self, terminal: &Terminal) -> Result<()> {
        let stem = self.file.file_stem().unwrap_or_default().to_string_lossy();
        let output = output_folder(self.output, "study", &stem);
        let folder = Folder::for_study(&output, &self.file, self.shard)?;
        terminal.catch_signals()?;
        let options = StudyOptions { folder: Some(output), shard: self.shard };
        let study = study(&self.file, &options, terminal)?;
        if self.shard.is_some() {
            return terminal.print(&study, &study);
        }
        let files = "index.html, summary and scenes as CSV and LaTeX, ratios.pdf and scenes.pdf";
        terminal.save_and_print(&study, false, &folder, files, |study, path| study.save(path))
    }
}
