//! For each function of python/rooks/_commands.py: its arguments into the library's options, one to a
//! line, and then the call.

use crate::call::{Call, conflict};
use crate::callbacks::{Image, Integrand};
use crate::read::{self, RegionArgument, Value};
use crate::report::{Report, picture_array};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::PyValueError;
use pyo3::prelude::*;
use rooks::embedding::{self, DEFAULT_SAMPLERS, DEFAULT_SPP, EXPLAINED_SAMPLERS, Folder};
use rooks::{AnalyzeOptions, CheckOptions, CompareOptions, ConvergeOptions, DiffOptions};
use rooks::{Error, Picture, Region, Scene, Setup};
use rooks::{ExplainOptions, IntegrateOptions, PointsOptions, ProgressiveOptions};
use rooks::{RankOptions, RenderOptions, StudyOptions};

fn read_render_options(call: &Call, options: &mut RenderOptions) -> PyResult<()> {
    call.set(&mut options.seed, "seed", read::seed)?;
    call.set(&mut options.frame, "frame", read::frame)?;
    call.set(&mut options.stop_after, "stop_after", read::count)?;
    call.set(&mut options.adaptive, "adaptive", read::number)?;
    if let Some(min_spp) = call.get("min_spp", read::count)? {
        if options.adaptive.is_none() {
            return Err(PyValueError::new_err("min_spp needs adaptive"));
        }
        options.min_spp = min_spp;
    }
    Ok(())
}

/// Everything but the spp and the region.
fn progressive_options(call: &Call) -> PyResult<ProgressiveOptions> {
    let mut options = ProgressiveOptions::new(RenderOptions::new(1));
    read_render_options(call, &mut options.render)?;
    call.set(&mut options.images, "output", read::paths)?;
    call.set(&mut options.checkpoint, "checkpoint", read::path)?;
    call.set(&mut options.checkpoint_every, "checkpoint_every", read::duration)?;
    call.set(&mut options.restart, "restart", read::flag)?;
    call.set(&mut options.time, "time", read::duration)?;
    call.set(&mut options.shard, "shard", read::shard)?;
    Ok(options)
}

fn resolve_all(
    regions: Option<Vec<RegionArgument>>,
    by_text: impl Fn(&str) -> rooks::Result<Region>,
) -> rooks::Result<Vec<Region>> {
    regions.into_iter().flatten().map(|region| region.resolve(&by_text)).collect()
}

#[pyfunction]
pub fn points<'py>(request: &Value<'py>) -> PyResult<Value<'py>> {
    let call = Call::new(request)?;
    let mut options = PointsOptions::new(call.require("count", read::count)?);
    call.set(&mut options.dims, "dims", read::whole::<u64, 1, { embedding::MAX_DIMENSIONS }>)?;
    call.set(&mut options.sets, "sets", read::count)?;
    call.set(&mut options.seed, "seed", read::seed)?;
    call.set(&mut options.extend, "extend", read::path)?;
    let output = call.get("output", read::paths)?.unwrap_or_default();
    let scene = call.get("scene", read::path)?;
    let scene_options = call.scene_options()?;
    options.size = scene_options.size;
    if options.extend.is_some() && (options.sets > 1 || scene.is_some() || options.size.is_some()) {
        return Err(conflict("extend", "sets, scene or size"));
    }
    if scene.is_none() && !scene_options.defines.is_empty() {
        return Err(PyValueError::new_err("define needs scene"));
    }
    let sampler = call.sampler()?;
    let origin = call.origin.clone();
    let points = call.finish(move |watch| {
        let scene = scene.map(|path| Scene::load_with(path, &scene_options)).transpose()?;
        let mut options = options;
        options.scene = scene.as_ref();
        embedding::points_into_files(&sampler, &options, &output, &origin, watch)
    })?;
    Ok(PyArray1::from_slice(request.py(), points.values()).reshape(points.shape())?.into_any())
}

#[pyfunction]
pub fn render<'py>(request: &Value<'py>) -> PyResult<Vec<Value<'py>>> {
    let call = Call::new(request)?;
    let mut options = progressive_options(&call)?;
    call.set(&mut options.aovs, "aov", read::aovs)?;
    call.set_denoiser(&mut options.render.denoise)?;
    let spp = call.get("spp", read::count)?;
    let sampler = call.optional_sampler()?;
    let (scene, region) = call.scene()?;
    options.render.region = region;
    let pictures = call.finish(move |watch| {
        let sampler = sampler.map_or_else(|| embedding::default_sampler(&options), Ok)?;
        options.render.spp =
            spp.unwrap_or_else(|| embedding::default_spp(&options, &sampler, watch));
        embedding::check_stop_after(&options.render)?;
        Ok(embedding::render_and_keep(&scene, &sampler, &options, watch)?.1)
    })?;
    pictures.iter().map(|picture| picture_array(request.py(), picture)).collect()
}

#[pyfunction]
pub fn reference<'py>(request: &Value<'py>) -> PyResult<Value<'py>> {
    let call = Call::new(request)?;
    let mut options = progressive_options(&call)?;
    let spp = call.get("spp", read::count)?;
    let asks_for_render = spp.is_some()
        || options.render.seed != 0
        || options.render.stop_after.is_some()
        || options.time.is_some()
        || options.checkpoint.is_some()
        || options.shard.is_some()
        || !options.images.is_empty();
    let (scene, region) = call.scene()?;
    options.render.region = region;
    let picture = call.finish(move |watch| -> rooks::Result<Picture> {
        if !asks_for_render && let Some(picture) = embedding::built_in_reference(&scene, region)? {
            return Ok(picture);
        }
        options.render.spp =
            spp.unwrap_or_else(|| embedding::default_reference_spp(&options, watch));
        embedding::check_stop_after(&options.render)?;
        Ok(embedding::render_reference_and_keep(&scene, &options, watch)?.1)
    })?;
    picture_array(request.py(), &picture)
}

#[pyfunction]
pub fn compare(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let spp = call.get("spp", read::count)?;
    let mut options = CompareOptions::new(spp.unwrap_or(DEFAULT_SPP));
    read_render_options(&call, &mut options.render)?;
    call.set(&mut options.time, "time", read::duration)?;
    call.set(&mut options.trials, "trials", read::whole::<u32, 1, 100_000>)?;
    call.set(&mut options.precision, "precision", read::share)?;
    call.set(&mut options.metric, "metric", read::metric)?;
    options.reference = call.reference_choice()?;
    options.presentation = call.presentation()?;
    let crops = call.get("crop", read::regions)?;
    let output = call.get("output", read::path)?;
    if spp.is_some() && options.time.is_some() {
        return Err(conflict("time", "spp"));
    }
    let needs_sequences = options.render.adaptive.is_some() || options.render.frame > 0;
    let samplers = call.samplers(DEFAULT_SAMPLERS, needs_sequences)?;
    options.resumable = call.set_denoiser(&mut options.render.denoise)? && samplers.are_named;
    let (scene, region) = call.scene()?;
    options.render.region = region;
    let origin = call.origin.clone();
    call.finish(move |watch| {
        embedding::check_stop_after(&options.render)?;
        options.presentation.crops = resolve_all(crops, |text| scene.region(text))?;
        let folder = output
            .map(|path| Folder::for_compare(&path, &scene, &samplers.specs, &options.reference))
            .transpose()?;
        let comparison = rooks::compare(&scene, &samplers.specs, &options, watch)?;
        Report::of_comparison(comparison, origin).saved_in(folder)
    })
}

#[pyfunction]
pub fn converge(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let mut options = ConvergeOptions::default();
    call.set(&mut options.counts, "spp", read::counts)?;
    call.set(&mut options.trials, "trials", read::whole::<u32, 1, 100_000>)?;
    call.set(&mut options.seed, "seed", read::seed)?;
    call.set(&mut options.restart, "restart", read::flag)?;
    call.set(&mut options.metric, "metric", read::metric)?;
    call.set(&mut options.frame, "frame", read::frame)?;
    let is_denoiser_named = call.set_denoiser(&mut options.denoise)?;
    call.set(&mut options.labels, "labels", read::texts)?;
    call.set(&mut options.baseline, "baseline", read::text)?;
    options.reference = call.reference_choice()?;
    let output = call.get("output", read::path)?;
    let samplers = call.samplers(DEFAULT_SAMPLERS, options.frame > 0)?;
    let (scene, region) = call.scene()?;
    options.region = region;
    let origin = call.origin.clone();
    call.finish(move |watch| {
        let folder = output
            .map(|path| Folder::for_converge(&path, &scene, &samplers.specs, &options.reference))
            .transpose()?;
        if samplers.are_named && is_denoiser_named {
            options.journal = folder.as_ref().map(Folder::journal);
        }
        let convergence = rooks::converge(&scene, &samplers.specs, &options, watch)?;
        Report::new(convergence, move |report, path| report.save(path, &origin)).saved_in(folder)
    })
}

#[pyfunction]
pub fn study(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let file = call.require("file", read::path)?;
    let mut options = StudyOptions::default();
    call.set(&mut options.folder, "output", read::path)?;
    call.set(&mut options.shard, "shard", read::shard)?;
    call.finish(move |watch| {
        let folder = options
            .folder
            .as_ref()
            .map(|path| Folder::for_study(path, &file, options.shard))
            .transpose()?;
        let report = Report::new(rooks::study(&file, &options, watch)?, |own, path| own.save(path));
        if options.shard.is_some() { Ok(report) } else { report.saved_in(folder) }
    })
}

#[pyfunction]
pub fn explain(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let mut options = ExplainOptions::new(call.require("spp", read::count)?);
    call.set(&mut options.seed, "seed", read::seed)?;
    call.set(&mut options.metric, "metric", read::metric)?;
    let output = call.get("output", read::path)?;
    let samplers = call.samplers(EXPLAINED_SAMPLERS, false)?.specs;
    let (scene, region) = call.scene()?;
    options.region = region;
    call.finish(move |watch| {
        let folder =
            output.map(|path| Folder::for_explain(&path, &scene, &samplers)).transpose()?;
        let explanation = rooks::explain(&scene, &samplers, &options, watch)?;
        Report::new(explanation, |report, path| report.save(path)).saved_in(folder)
    })
}

#[pyfunction]
pub fn integrate(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let mut options = IntegrateOptions::new(call.require("count", read::counts)?);
    call.set(&mut options.trials, "trials", read::whole::<u32, 1, 1_000_000>)?;
    call.set(&mut options.seed, "seed", read::seed)?;
    let output = call.get("output", read::path)?;
    let function = call.record::<Integrand>("function")?;
    let function = function.into_integrand(call.watch()).map_err(crate::exception)?;
    let samplers = call.samplers(DEFAULT_SAMPLERS, false)?.specs;
    call.finish(move |watch| {
        let folder = output.map(|path| Folder::for_integrate(&path, &samplers)).transpose()?;
        let integration = rooks::integrate(&function, &samplers, &options, watch)?;
        Report::new(integration, |report, path| report.save(path)).saved_in(folder)
    })
}

#[pyfunction]
pub fn analyze(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let mut options = AnalyzeOptions::new(call.require("count", read::count)?);
    call.set(&mut options.dims, "dims", read::count)?;
    call.set(&mut options.sets, "sets", read::whole::<u64, 1, 1_000_000>)?;
    call.set(&mut options.seed, "seed", read::seed)?;
    call.set(&mut options.labels, "labels", read::texts)?;
    let output = call.get("output", read::path)?;
    let samplers = call.samplers(&[], false)?.specs;
    call.finish(move |watch| {
        let folder = output.map(|path| Folder::for_analyze(&path, &samplers)).transpose()?;
        Report::of_analyses(rooks::analyze_all(&samplers, &options, watch)?).saved_in(folder)
    })
}

#[pyfunction]
pub fn check(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let mut options = CheckOptions::default();
    call.set(&mut options.count, "count", read::count)?;
    call.set(&mut options.dims, "dims", read::count)?;
    call.set(&mut options.seed, "seed", read::seed)?;
    let sampler = call.sampler()?;
    call.finish(move |watch| Ok(Report::without_files(rooks::check(&sampler, &options, watch)?)))
}

#[pyfunction]
pub fn rank(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let mut options = RankOptions::default();
    call.set(&mut options.metric, "metric", read::metric)?;
    options.presentation = call.presentation()?;
    let region = call.get("region", read::region)?;
    let crops = call.get("crop", read::regions)?;
    let output = call.get("output", read::path)?;
    let images = call.record::<Vec<Image>>("images")?.into_iter().map(Image::into_source);
    let images = images.collect::<PyResult<Vec<_>>>()?;
    let reference = call.image("reference")?;
    let origin = call.origin.clone();
    call.finish(move |watch| {
        let by_text = |text: &str| reference.region(text);
        options.region = region.map(|region| region.resolve(by_text)).transpose()?;
        options.presentation.crops = resolve_all(crops, by_text)?;
        let folder = output.map(|path| Folder::for_rank(&path, &images, &reference)).transpose()?;
        let comparison = rooks::rank_images(&images, &reference, &options, watch)?;
        Report::of_comparison(comparison, origin).saved_in(folder)
    })
}

#[pyfunction]
pub fn diff(request: &Value) -> PyResult<Report> {
    let call = Call::new(request)?;
    let region = call.get("region", read::region)?;
    let output = call.get("output", read::path)?;
    let images = [call.image("image")?, call.image("reference")?];
    call.finish(move |watch| {
        if let Some(path) = &output {
            embedding::check_map_file(path, &images)?;
        }
        let [image, reference] = &images;
        let mut options = DiffOptions::default();
        options.region =
            region.map(|region| region.resolve(|text| reference.region(text))).transpose()?;
        let diff = rooks::diff(image, reference, &options, watch)?;
        if let Some(path) = &output {
            diff.save_map(path)?;
        }
        Ok(Report::new(diff, |diff, path| {
            embedding::check_map_file(path, &[])?;
            diff.save_map(path)
        }))
    })
}

#[pyfunction]
pub fn list(request: &Value) -> PyResult<Report> {
    Call::new(request)?.finish(|_| Ok(Report::without_files(rooks::list()?)))
}

#[pyfunction]
pub fn export(request: &Value) -> PyResult<String> {
    let call = Call::new(request)?;
    let name = call.require("sampler", read::text)?;
    let output = call.get("output", read::paths)?.unwrap_or_default();
    call.finish(move |_| embedding::export_files(&name, &output))
}

/// For `rooks.qmc.Engine`: whether a sampler's points depend on their count.
#[pyfunction]
pub fn needs_count(request: &Value) -> PyResult<bool> {
    Ok(Call::new(request)?.sampler()?.properties().needs_count)
}

/// For `rooks.qmc.Engine`: points `start` to `stop` of a pixel that takes `stop` of them, as an array
/// shaped (N, D).
#[pyfunction]
pub fn draw<'py>(request: &Value<'py>) -> PyResult<Value<'py>> {
    let call = Call::new(request)?;
    let name = call.require("sampler", read::text)?;
    let seed = call.require("seed", read::seed)?;
    let pixel: u32 = call.record("pixel")?;
    let start: u64 = call.record("start")?;
    let stop: u64 = call.record("stop")?;
    let dims: usize = call.record("dims")?;
    if stop < start {
        return Err(PyValueError::new_err("n must not be negative"));
    }
    let values = call.finish(move |_| {
        let sampler = name.parse::<rooks::SamplerSpec>()?.build(&Setup::new(seed, stop))?;
        let indices: Vec<u32> = (start..stop).map(|index| index as u32).collect();
        let pixels = vec![pixel; indices.len()];
        let mut columns =
            vec![[vec![0.0; indices.len()], vec![0.0; indices.len()]]; dims.div_ceil(2)];
        for (pair, [xs, ys]) in (0..).zip(&mut columns) {
            sampler.fill(&pixels, &indices, pair, xs, ys);
        }
        let columns = &columns.as_flattened()[..dims];
        let point = |i: usize| columns.iter().map(move |column| f64::from(column[i]));
        let values: Vec<f64> = (0..indices.len()).flat_map(point).collect();
        match values.iter().find(|value| !(0.0..1.0).contains(*value)) {
            Some(value) => Err(Error::Invalid(format!(
                "sampler {name} gave {value}; values must lie in [0, 1)"
            ))),
            None => Ok(values),
        }
    })?;
    Ok(PyArray1::from_vec(request.py(), values)
        .reshape([(stop - start) as usize, dims])?
        .into_any())
}
