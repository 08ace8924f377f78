//! A study as text, and its folder of tables and figures.

mod grid;
mod latex;
mod page;
mod plot;

use super::folder::Folder;
use super::table::{self, Table};
use crate::error::{Result, usage};
use crate::files;
use crate::measure::commands::study::{RELEASE, VERSION};
use crate::measure::{Study, StudyCell, StudyRow};
use grid::Grid;
use std::fmt::{self, Display, Formatter};
use std::path::{Component, MAIN_SEPARATOR, Path, PathBuf};

const FILES: [&str; 9] = [
    "summary.csv",
    "summary.tex",
    "ratios.pdf",
    "ratios.svg",
    "scenes.csv",
    "scenes.tex",
    "scenes.pdf",
    "scenes.svg",
    "index.html",
];
const RECORD: &str = "study.toml";
const RECORD_HEAD: &str =
    "# Recorded by rooks study. To measure it anew: rooks study study.toml -o DIR\n";

impl Folder {
    /// For the [`Study`] in `file`, and its cells.
    pub fn for_study(
        path: &Path,
        file: &Path,
        shard: Option<crate::render::Shard>,
    ) -> Result<Folder> {
        // Shards share the folder, so none may remove it for being new and empty.
        if shard.is_some() {
            std::fs::create_dir_all(path)
                .map_err(crate::error::Error::io("create the folder", path))?;
        }
        Folder::prepare(path, &FILES, &[file.to_owned()])
    }
}

/// The way from the folder `from` to the folder `to`, which both exist.
fn relative_path(from: &Path, to: &Path) -> PathBuf {
    let [from, to] = [from, to].map(|folder| files::identity(&Path::new(".").join(folder)));
    let shared = from.components().zip(to.components()).take_while(|(a, b)| a == b).count();
    let up = from.components().skip(shared).map(|_| Component::ParentDir);
    // On another drive there is no such way.
    if shared == 0 { to } else { up.chain(to.components().skip(shared)).collect() }
}

impl Study {
    /// Writes `summary` and `scenes` as CSV and LaTeX, `ratios` and `scenes` as PDF and SVG, and
    /// `index.html` into `folder`, which is made if need be; and `study.toml`, which runs it again.
    ///
    /// # Errors
    ///
    /// For a shard; or if a file cannot be written, or would replace an input.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        if let Some(shard) = self.shard {
            return Err(usage!("shard {shard} has no report; run the study without a shard"));
        }
        let folder = folder.as_ref();
        let is_own_record =
            files::identity(&folder.join(RECORD)) == files::identity(&self.file.path);
        let names: Vec<&str> =
            FILES.into_iter().chain((!is_own_record).then_some(RECORD)).collect();
        let folder = Folder::lock(folder, &names, &self.inputs)?;
        if !is_own_record {
            self.record(&folder)?;
        }
        folder.write("summary.csv", table::csv(&self.summary))?;
        folder.write("scenes.csv", table::csv(&self.cells))?;
        let grids = [Grid::of_summary(self), Grid::of_scenes(self)];
        for (name, grid) in ["summary.tex", "scenes.tex"].into_iter().zip(&grids) {
            folder.write(name, latex::tabular(grid))?;
        }
        let figures = [plot::summary(self), plot::scenes(self)];
        for (stem, figure) in ["ratios", "scenes"].into_iter().zip(&figures) {
            folder.write(&format!("{stem}.pdf"), figure.pdf())?;
            folder.write(&format!("{stem}.svg"), figure.svg())?;
        }
        folder.write_page(page::html(self, &grids, &figures))
    }

    /// Writes the study's keys with the release, and with the way to the files that they name. Any
    /// other `study.toml` is moved into `earlier`.
    fn record(&self, folder: &Folder) -> Result<()> {
        let mut table = self.file.table.clone();
        let way = relative_path(&folder.path, &self.file.folder);
        table.insert("version".to_owned(), VERSION.into());
        table.insert("rooks".to_owned(), RELEASE.into());
        table
            .insert("folder".to_owned(), way.to_string_lossy().replace(MAIN_SEPARATOR, "/").into());
        let text = format!("{RECORD_HEAD}{table}");
        if !std::fs::read(folder.path.join(RECORD)).is_ok_and(|bytes| bytes == text.as_bytes()) {
            folder.keep_aside(RECORD)?;
        }
        folder.write(RECORD, text)
    }

    /// The metric's label, and whether it is of denoised images.
    fn measure(&self) -> String {
        let denoised = if self.denoiser.is_some() { "denoised " } else { "" };
        format!("{denoised}{}", self.metric.label())
    }

    /// What the ratios are, such as "rms relative to sobol".
    fn quantity(&self) -> String {
        format!("{} relative to {}", self.measure(), self.baseline)
    }

    /// What the summary is of.
    fn scope(&self) -> String {
        match &self.file.scenes[..] {
            [only] => only.label.clone(),
            scenes => format!("geometric mean of {} scenes", scenes.len()),
        }
    }

    /// The summary's row for a budget and a sampler, by their places in the file.
    fn row(&self, budget: usize, sampler: usize) -> &StudyRow {
        &self.summary[budget * self.file.samplers.len() + sampler]
    }

    fn cell(&self, scene: usize, budget: usize, sampler: usize) -> &StudyCell {
        &self.cells[(scene * self.file.budgets.len() + budget) * self.file.samplers.len() + sampler]
    }

    /// The places of the samplers other than the baseline.
    fn challengers(&self) -> Vec<usize> {
        (0..self.file.samplers.len()).filter(|&sampler| sampler != self.file.baseline).collect()
    }
}

impl Display for Study {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        let progress = format!("measured {} of {} cells", self.measured, self.cells.len());
        if let Some(shard) = self.shard {
            return writeln!(f, "shard {shard}: {progress}");
        }
        let heading = format!("{}, {}; {progress}", self.quantity(), self.scope());
        writeln!(f, "{}", table::text(heading.as_str()))?;
        let key = self.metric.key();
        let samplers = self.challengers();
        let mut table = Table::new(&samplers);
        table.column("sampler", |&sampler| self.row(0, sampler).label.as_str());
        for (i, budget) in self.file.budgets.iter().enumerate() {
            table.ratios(&budget.to_string(), |&sampler| {
                let ratios = &self.row(i, sampler).ratios;
                (ratios.get(key), ratios.interval(key))
            });
        }
        writeln!(f, "{table}± and ×÷ are 95% intervals")
    }
}
