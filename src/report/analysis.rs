//! The files of `analyze`.

use super::folder::Folder;
use super::{projections, table};
use crate::error::Result;
use crate::measure::{Analyses, Analysis};
use crate::record::{Cells, Record};
use crate::sampler::SamplerSpec;
use std::path::{Path, PathBuf};

const FILES: [&str; 9] = [
    "analysis.png",
    "analysis.pdf",
    "analysis.json",
    "strata.csv",
    "pairs.csv",
    "power.svg",
    "power.pdf",
    "anisotropy.svg",
    "anisotropy.pdf",
];

impl Folder {
    /// For [`Analyses`].
    pub fn for_analyze(path: &Path, samplers: &[SamplerSpec]) -> Result<Folder> {
        let inputs: Vec<PathBuf> = samplers.iter().filter_map(|own| own.input.clone()).collect();
        Folder::prepare(path, &FILES, &inputs)
    }
}

/// A row, and whose it is.
struct Named<'a, R>(&'a R, &'a Analysis);

impl<R: Record> Record for Named<'_, R> {
    fn cells(&self) -> Cells {
        let Named(row, own) = self;
        let mut cells = row.cells();
        cells.add("sampler", own.sampler.as_str()).add("label", own.label.as_str());
        cells
    }
}

fn csv<R: Record>(all: &[Analysis], rows: fn(&Analysis) -> &[R]) -> Vec<u8> {
    let named = all.iter().flat_map(|own| rows(own).iter().map(move |row| Named(row, own)));
    table::csv(&named.collect::<Vec<_>>())
}

fn save(all: &[Analysis], json: serde_json::Value, folder: &Path) -> Result<()> {
    let inputs: Vec<PathBuf> = all.iter().filter_map(|own| own.input.clone()).collect();
    let folder = Folder::lock(folder, &FILES, &inputs)?;
    folder.write("analysis.json", format!("{json:#}\n"))?;
    folder.write("strata.csv", csv(all, |own| &own.survey.strata))?;
    folder.write("pairs.csv", csv(all, |own| &own.survey.pairs))?;
    let [power, anisotropy] = projections::charts(all);
    folder.write_plot("power", &power.column())?;
    folder.write_plot("anisotropy", &anisotropy.column())?;
    folder.write_picture("analysis", &projections::figure(all))
}

impl Analysis {
    /// Writes `analysis` as PNG, PDF and JSON, `power` and `anisotropy` as SVG and PDF, `strata.csv`
    /// and `pairs.csv` into `folder`, which is made if need be.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, or would replace an input.
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        save(std::slice::from_ref(self), serde_json::json!(self), folder.as_ref())
    }
}

impl Analyses {
    /// As [`Analysis::save`]. The figures of several samplers are of their first two dimensions.
    ///
    /// # Errors
    ///
    /// As [`Analysis::save`].
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        save(&self.samplers, serde_json::json!(self), folder.as_ref())
    }
}
