//! The files of each report.

use super::folder::{Folder, file_stem};
use super::maps::Scale;
use super::page::Page;
use super::plot::{self, Panel};
use super::sheet::sheet;
use super::{projections, table};
use crate::error::Result;
use crate::files;
use crate::measure::curve::Curve;
use crate::measure::diff::Diff;
use crate::measure::metrics::{self, RMS};
use crate::measure::{Analysis, Comparison, Convergence, Integration};
use crate::observer::Observer;
use crate::picture::{Window, exr::About, raster};
use std::path::Path;

pub const CONVERGENCE_FILES: [&str; 5] =
    ["curves.csv", "slopes.csv", "curves.svg", "more-curves.svg", "index.html"];
pub const INTEGRATION_FILES: [&str; 3] = ["curves.csv", "slopes.csv", "curves.svg"];
pub const ANALYSIS_FILES: [&str; 4] = ["analysis.png", "analysis.json", "strata.csv", "pairs.csv"];

/// A different file name for each sampler, also where letter case does not count.
fn image_stems(samplers: &[impl AsRef<str>]) -> Vec<String> {
    let mut stems: Vec<String> = Vec::new();
    for name in samplers.iter().map(AsRef::as_ref) {
        let mut stem = match name.strip_prefix("file:") {
            Some(path) => format!("file_{}", file_stem(path)),
            None => file_stem(name),
        };
        let taken = || stems.iter().map(String::as_str).chain(["sheet", "reference"]);
        while taken().any(|other| other.to_lowercase() == stem.to_lowercase()) {
            stem.push('_');
        }
        stems.push(stem);
    }
    stems
}

pub fn comparison_files(samplers: &[impl AsRef<str>]) -> Vec<String> {
    let images = image_stems(samplers)
        .into_iter()
        .flat_map(|stem| [format!("{stem}.exr"), format!("{stem}.png")]);
    images
        .chain(["sheet.png", "errors.csv", "index.html", "reference.png"].map(String::from))
        .collect()
}

impl Comparison {
    /// Writes `sheet.png`, `index.html`, `errors.csv` and each image into `folder`, which is made
    /// if need be. The page names `origin` as the command that made it.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, or would replace an input, a checkpoint or a reference.
    pub fn save(&self, folder: impl AsRef<Path>, origin: &str) -> Result<()> {
        let details = &self.details;
        let folder = Folder::prepare(
            folder.as_ref(),
            &comparison_files(&details.sampler_names),
            &details.inputs,
        )?;
        for (name, stem) in details.sampler_names.iter().zip(image_stems(&details.sampler_names)) {
            let Some(row) = self.results.iter().find(|row| row.sampler == *name) else { continue };
            let header = row.header.text();
            let window = Some(Window::of(self.region, row.header.scene.size));
            let about = About { attribute: Some(&header), window, ..About::default() };
            row.picture.save_with(&folder.path.join(format!("{stem}.exr")), &[], about)?;
            row.picture.save(folder.path.join(format!("{stem}.png")))?;
        }
        details.reference.picture.save(folder.path.join("reference.png"))?;
        folder.write("errors.csv", table::csv(&self.results))?;
        let scale = Scale::of_rows(&self.results);
        folder
            .write("sheet.png", sheet(&details.title, &self.results, &details.reference, &scale))?;
        let page = Page {
            title: &details.title,
            command: origin,
            notes: &self.notes,
            rows: &self.results,
            reference: &details.reference,
            scale: &scale,
            slopes: &[],
            curves: &plot::svg(
                &self.scene,
                &details.curves,
                &[Panel::by_count(RMS), Panel::by_time(RMS)],
            ),
        };
        folder.write("index.html", page.html())
    }
}

impl Convergence {
    /// Writes `curves.csv`, `slopes.csv`, `curves.svg`, `more-curves.svg` and `index.html` into
    /// `folder`, which is made if need be. The page names `origin` as the command that made it.
    ///
    /// # Errors
    ///
    /// As [`Comparison::save`].
    pub fn save(&self, folder: impl AsRef<Path>, origin: &str) -> Result<()> {
        let details = &self.details;
        let folder = Folder::prepare(folder.as_ref(), &CONVERGENCE_FILES, &details.inputs)?;
        let curves = Curve::regroup(&self.curves);
        let plots = plot::svg(&self.scene, &curves, &[Panel::by_count(RMS), Panel::by_time(RMS)]);
        let others: Vec<Panel> = metrics::per_value()
            .filter(|metric| metric.key != RMS.key)
            .map(Panel::by_count)
            .collect();
        folder.write("curves.csv", table::csv(&self.curves))?;
        folder.write("slopes.csv", table::csv(&self.slopes))?;
        folder.write("curves.svg", &plots)?;
        folder.write("more-curves.svg", plot::svg(&self.scene, &curves, &others))?;
        let page = Page {
            title: &format!("{}; images at {} spp", details.title, details.shown[0].planned_spp),
            command: origin,
            notes: &self.notes,
            rows: &details.shown,
            reference: &details.reference,
            scale: &Scale::of_rows(&details.shown),
            slopes: &self.slopes,
            curves: &plots,
        };
        folder.write("index.html", page.html())
    }
}

impl Integration {
    /// Writes `curves.csv`, `slopes.csv` and `curves.svg` into `folder`, which is made if need be.
    ///
    /// # Errors
    ///
    /// As [`Comparison::save`].
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::prepare(folder.as_ref(), &INTEGRATION_FILES, &self.inputs)?;
        folder.write("curves.csv", table::csv(&self.curves))?;
        folder.write("slopes.csv", table::csv(&self.slopes))?;
        let panels = [Panel::mean_absolute_error(), Panel::variance()];
        folder
            .write("curves.svg", plot::svg(&self.function, &Curve::regroup(&self.curves), &panels))
    }
}

impl Analysis {
    /// Writes `analysis.png`, `analysis.json`, `strata.csv` and `pairs.csv` into `folder`, which is
    /// made if need be.
    ///
    /// # Errors
    ///
    /// As [`Comparison::save`].
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::prepare(folder.as_ref(), &ANALYSIS_FILES, self.input.as_slice())?;
        folder.write(
            "analysis.png",
            projections::picture(&self.title(), &self.points, &self.survey),
        )?;
        folder.write("analysis.json", format!("{:#}\n", serde_json::json!(self)))?;
        folder.write("strata.csv", table::csv(&self.survey.strata))?;
        folder.write("pairs.csv", table::csv(&self.survey.pairs))
    }
}

impl Diff {
    pub fn save_map(&self, path: &Path, observer: &dyn Observer) -> Result<()> {
        let scale = Scale::of([&self.squares[..]].into_iter());
        files::write(path, raster::png(&scale.map(&self.squares, self.width)))?;
        observer.note(&format!(
            "{} is logarithmic, from black at {:.1e} to yellow at {:.1e}",
            path.display(),
            scale.bottom(),
            scale.top
        ));
        Ok(())
    }
}
