//! The files of each report.

use super::explanation::EXPLANATION_FILES;
use super::figure::Figure;
use super::folder::{Folder, file_stem};
use super::maps::{Scale, error_spectra};
use super::names::short_title;
use super::page::Page;
use super::plot::{Panel, Quantity, plot};
use super::sheet::sheet;
use super::table;
use crate::error::{Result, usage};
use crate::files;
use crate::measure::stats::curve::Curve;
use crate::measure::{Comparison, Convergence, Integration, Metric};
use crate::measure::{Diff, ImageSource, ReferenceChoice, input_files};
use crate::picture::{Window, exr::About};
use crate::render::header::ImageHeader;
use crate::sampler::SamplerSpec;
use crate::scene::Scene;
use rayon::prelude::*;
use std::path::{Path, PathBuf};

/// What [`Folder::write_curves`] writes.
const CURVE_FILES: [&str; 8] = [
    "curves.csv",
    "slopes.csv",
    "curves.svg",
    "curves.pdf",
    "errors.svg",
    "errors.pdf",
    "ratios.svg",
    "ratios.pdf",
];
const CONVERGENCE_FILES: [&str; 3] = ["more-curves.svg", "more-curves.pdf", "index.html"];
const JOURNAL: &str = "journal.jsonl";
const SHEET_FILES: [&str; 4] = ["sheet.png", "sheet.pdf", "errors.csv", "index.html"];

/// A different file name for each sampler, also where letter case does not count.
fn image_stems(samplers: &[impl AsRef<str>]) -> Vec<String> {
    let mut stems: Vec<String> = Vec::new();
    for name in samplers.iter().map(AsRef::as_ref) {
        let mut stem = match name.split_once(':') {
            Some((kind @ ("file" | "plugin"), path)) => format!("{kind}_{}", file_stem(path)),
            _ => file_stem(name),
        };
        let taken = || stems.iter().map(String::as_str).chain(["sheet", "reference"]);
        while taken().any(|other| other.to_lowercase() == stem.to_lowercase()) {
            stem.push('_');
        }
        stems.push(stem);
    }
    stems
}

fn comparison_files(samplers: &[impl AsRef<str>]) -> Vec<String> {
    let images = image_stems(samplers)
        .into_iter()
        .flat_map(|stem| [format!("{stem}.exr"), format!("{stem}.png")]);
    images.chain(SHEET_FILES.into_iter().chain(["reference.png"]).map(String::from)).collect()
}

fn rank_files() -> Vec<String> {
    SHEET_FILES.into_iter().chain(CURVE_FILES).map(String::from).collect()
}

fn image_files<'a>(images: impl IntoIterator<Item = &'a ImageSource>) -> Vec<PathBuf> {
    images.into_iter().filter_map(ImageSource::path).cloned().collect()
}

/// Fails unless the error map of a [`Diff`] of `images` can be written to `path`.
pub fn check_map_file(path: &Path, images: &[ImageSource]) -> Result<()> {
    if files::extension(path) != "png" {
        return Err(usage!("{}: the map is written as .png", path.display()));
    }
    files::check_ordinary_outputs([&path.to_owned()], &image_files(images))
}

/// Each `for_` constructor makes the folder of one kind of report, and fails before any long work if
/// that report could not be saved there.
impl Folder {
    /// For a [`Comparison`] of samplers.
    pub fn for_compare(
        path: &Path,
        scene: &Scene,
        samplers: &[SamplerSpec],
        reference: &ReferenceChoice,
    ) -> Result<Folder> {
        let names: Vec<&str> = samplers.iter().map(SamplerSpec::name).collect();
        Folder::prepare(path, &comparison_files(&names), &input_files(scene, reference, samplers))
    }

    /// For a [`Convergence`] and its [journal](Folder::journal).
    pub fn for_converge(
        path: &Path,
        scene: &Scene,
        samplers: &[SamplerSpec],
        reference: &ReferenceChoice,
    ) -> Result<Folder> {
        let names = [&[JOURNAL][..], &CURVE_FILES, &CONVERGENCE_FILES].concat();
        Folder::prepare(path, &names, &input_files(scene, reference, samplers))
    }

    /// Where `converge` records its finished renders.
    pub fn journal(&self) -> PathBuf {
        self.path.join(JOURNAL)
    }

    /// For an [`Explanation`](crate::Explanation).
    pub fn for_explain(path: &Path, scene: &Scene, samplers: &[SamplerSpec]) -> Result<Folder> {
        let inputs = input_files(scene, &ReferenceChoice::Automatic, samplers);
        Folder::prepare(path, &EXPLANATION_FILES, &inputs)
    }

    /// For a [`Comparison`] of images.
    pub fn for_rank(
        path: &Path,
        images: &[ImageSource],
        reference: &ImageSource,
    ) -> Result<Folder> {
        Folder::prepare(path, &rank_files(), &image_files(images.iter().chain([reference])))
    }

    /// For an [`Integration`].
    pub fn for_integrate(path: &Path, samplers: &[SamplerSpec]) -> Result<Folder> {
        let inputs: Vec<PathBuf> =
            samplers.iter().filter_map(|sampler| sampler.input.clone()).collect();
        Folder::prepare(path, &CURVE_FILES, &inputs)
    }

    pub(super) fn write_plot(&self, stem: &str, plot: &Figure) -> Result<()> {
        self.write(&format!("{stem}.svg"), plot.svg())?;
        self.write(&format!("{stem}.pdf"), plot.pdf())
    }

    pub(super) fn write_picture(&self, stem: &str, figure: &Figure) -> Result<()> {
        let (png, pdf) = rayon::join(|| figure.png(), || figure.pdf());
        self.write(&format!("{stem}.png"), png)?;
        self.write(&format!("{stem}.pdf"), pdf)
    }

    /// All `panels` in one figure; and at a column's width, the first of them and that of ratios.
    fn write_curves(&self, title: &str, curves: &[Curve], panels: &[Panel]) -> Result<()> {
        let points: Vec<_> = curves.iter().flat_map(|curve| curve.points.clone()).collect();
        self.write("curves.csv", table::csv(&points))?;
        self.write(
            "slopes.csv",
            table::csv(&curves.iter().map(Curve::slopes).collect::<Vec<_>>()),
        )?;
        self.write_plot("curves", &plot(title, curves, panels))?;
        self.write_plot("errors", &panels[0].chart(curves).column())?;
        match panels.iter().find(|panel| panel.is_ratio()) {
            Some(ratios) => self.write_plot("ratios", &ratios.chart(curves).column()),
            None => ["ratios.svg", "ratios.pdf"].iter().try_for_each(|name| self.set_aside(name)),
        }
    }
}

impl Comparison {
    /// Writes `sheet.png`, `sheet.pdf`, `index.html` and `errors.csv` into `folder`, which is made if
    /// need be; and each image that was rendered, or the curves of those that were given.
    /// The page names `origin` as the command that made it. The images of an earlier comparison of
    /// another scene, count or seed are moved into `earlier/`.
    ///
    /// # Errors
    ///
    /// If a file cannot be written, or would replace an input, a checkpoint or a reference.
    pub fn save(&self, folder: impl AsRef<Path>, origin: &str) -> Result<()> {
        let written = self.write_files(folder.as_ref(), origin);
        self.details.cached_work.keep(written.is_err());
        written
    }

    /// Moves the images of an earlier report of another job out of the way, so that none is taken
    /// for this one's. `names` are the files that this one replaces.
    fn set_aside_other_images(&self, folder: &Folder, names: &[String]) -> Result<()> {
        let Ok(mut table) = csv::Reader::from_path(folder.path.join("errors.csv")) else {
            return Ok(());
        };
        let samplers: Vec<String> =
            table.records().flatten().filter_map(|row| Some(row.get(0)?.to_owned())).collect();
        let job = |header: &ImageHeader| {
            let variant = (header.frame, header.denoiser.clone());
            (header.fingerprint.clone(), header.region, header.seed, header.spp, variant)
        };
        let jobs: Vec<_> =
            self.results.iter().filter_map(|row| row.header.as_ref().map(job)).collect();
        for stem in image_stems(&samplers) {
            let [exr, png] = ["exr", "png"].map(|extension| format!("{stem}.{extension}"));
            let path = folder.path.join(&exr);
            let header =
                files::guard::attribute_at(&path).and_then(|text| serde_json::from_str(&text).ok());
            let is_input = self
                .details
                .inputs
                .iter()
                .any(|input| files::identity(input) == files::identity(&path));
            if header.is_some_and(|header| !jobs.contains(&job(&header)))
                && !names.contains(&exr)
                && !is_input
            {
                folder.set_aside(&exr)?;
                folder.set_aside(&png)?;
            }
        }
        Ok(())
    }

    fn write_files(&self, folder: &Path, origin: &str) -> Result<()> {
        let details = &self.details;
        let names = match details.rendered.is_empty() {
            true => rank_files(),
            false => comparison_files(&details.rendered),
        };
        let folder = Folder::lock(folder, &names, &details.inputs)?;
        if !details.rendered.is_empty() {
            self.set_aside_other_images(&folder, &names)?;
        }
        folder.write("errors.csv", table::csv(&self.results))?;
        let title = short_title(&details.title, &self.scene);
        if !self.curves.is_empty() {
            let panels = Panel::of_metric(self.metric, &self.baseline, &details.curves);
            folder.write_curves(&title, &details.curves, &panels)?;
        }
        let spectra = error_spectra(&self.results);
        let page = Page {
            title: &title,
            command: origin,
            notes: &self.notes,
            rows: &self.results,
            spectra: &spectra,
            reference: &details.target,
            is_adaptive: details.is_adaptive,
            slopes: &self.slopes,
            curves: &details.curves,
            curves_come_first: false,
            baseline: &self.baseline,
            metric: self.metric,
            verdict: &self.verdict,
            verdict_by: &|metric| self.verdict_by(metric),
            exposure: details.presentation.exposure.unwrap_or(0.0),
        };
        let jobs: [&(dyn Fn() -> Result<()> + Sync); 3] = [
            &|| self.write_images(&folder),
            &|| folder.write_picture("sheet", &sheet(self, &spectra)),
            &|| folder.write_page(page.html()),
        ];
        // Each goes on whether or not another fails.
        jobs.par_iter().map(|job| job()).collect::<Vec<_>>().into_iter().collect()
    }

    fn write_images(&self, folder: &Folder) -> Result<()> {
        let details = &self.details;
        let write = |(name, stem): (&String, String)| {
            let row = self.results.iter().find(|row| row.sampler == *name);
            let Some((row, header)) = row.and_then(|row| Some((row, row.header.as_ref()?))) else {
                return Ok(());
            };
            let window = Some(Window::of(self.region, header.scene.size));
            let header = header.text();
            let about = About { attribute: Some(&header), window, ..About::default() };
            row.picture.save_with(&folder.path.join(format!("{stem}.exr")), &[], about)?;
            row.picture.save(folder.path.join(format!("{stem}.png")))
        };
        details.rendered.par_iter().zip(image_stems(&details.rendered)).try_for_each(write)?;
        if details.rendered.is_empty() {
            return Ok(());
        }
        details.target.picture.save(folder.path.join("reference.png"))
    }
}

impl Convergence {
    /// Writes `curves.csv`, `slopes.csv`, `index.html`, and `curves`, `more-curves`, `errors` and
    /// `ratios` as SVG and PDF into `folder`, which is made if need be. The page names `origin` as the command that made it.
    ///
    /// # Errors
    ///
    /// As [`Comparison::save`].
    pub fn save(&self, folder: impl AsRef<Path>, origin: &str) -> Result<()> {
        let details = &self.details;
        let names = [&CURVE_FILES[..], &CONVERGENCE_FILES].concat();
        let folder = Folder::lock(folder.as_ref(), &names, &details.inputs)?;
        let metric = self.metric;
        let curves = Curve::regroup(&self.curves, metric);
        let panels = Panel::of_metric(metric, &self.baseline, &curves);
        let subject = short_title(&self.scene, &self.scene);
        folder.write_curves(&subject, &curves, &panels)?;
        let others =
            Metric::MAIN.into_iter().filter(|&other| other != metric).map(Quantity::Metric);
        let others: Vec<Panel> = others.chain([Quantity::Largest]).map(Panel::by_count).collect();
        folder.write_plot("more-curves", &plot(&subject, &curves, &others))?;
        let page = Page {
            title: &short_title(&details.title, &self.scene),
            command: origin,
            notes: &self.notes,
            rows: &details.shown,
            reference: &details.target,
            spectra: &error_spectra(&details.shown),
            is_adaptive: false,
            slopes: &self.slopes,
            curves: &curves,
            curves_come_first: true,
            metric,
            verdict: &self.verdict,
            baseline: &self.baseline,
            verdict_by: &|metric| self.verdict_by(metric),
            exposure: 0.0,
        };
        folder.write_page(page.html())
    }
}

impl Integration {
    /// Writes `curves.csv`, `slopes.csv`, and `curves` and `errors` as SVG and PDF into `folder`,
    /// which is made if need be.
    ///
    /// # Errors
    ///
    /// As [`Comparison::save`].
    pub fn save(&self, folder: impl AsRef<Path>) -> Result<()> {
        let folder = Folder::lock(folder.as_ref(), &CURVE_FILES, &self.inputs)?;
        let panels = [Quantity::MeanAbsoluteError, Quantity::Variance].map(Panel::by_count);
        let curves = Curve::regroup(&self.curves, Metric::Rms);
        folder.write_curves(&self.function, &curves, &panels)
    }
}

impl Diff {
    /// Writes a map of the error as PNG, with its colour bar below.
    ///
    /// # Errors
    ///
    /// As [`Comparison::save`].
    pub fn save_map(&self, path: impl AsRef<Path>) -> Result<()> {
        let known: Vec<f32> = self.squares.iter().flatten().map(|&square| square as f32).collect();
        let scale = Scale::of([&known[..]].into_iter(), Metric::Rms);
        files::write(path.as_ref(), scale.map_with_bar(&self.squares, self.width).png())
    }
}
