//! What the Python package in python/ needs beyond the public API: samplers, denoisers and integrands that call
//! back into an interpreter, and the defaults and checks that it shares with the command line.
//! Both are built from the same sources, so nothing here is stable.
#![allow(missing_docs)]

use crate::analysis::integrand::{self, Integrand};
use crate::error::{Result, usage};
use crate::measure::Reference;
use crate::picture::{Picture, Region, check_size};
use crate::render::Denoiser;
use crate::sampler::external::function::{Function, Values};
use crate::sampler::external::generator::{Generator, Sets};
use crate::sampler::{Kind, Properties, SamplerSpec};
use crate::scene::Scene;
use std::sync::Arc;

pub use crate::cli::{run_command, thread_pool, values};
pub use crate::import::load_scene;
pub use crate::measure::sampler_list::{DEFAULT_SAMPLERS, EXPLAINED_SAMPLERS, Listed, resolve};
pub use crate::render::defaults::*;
pub use crate::render::{DenoiserInput, render_and_keep, render_reference_and_keep};
pub use crate::report::export::export_files;
pub use crate::report::folder::Folder;
pub use crate::report::points_into_files;
pub use crate::report::save::check_map_file;

pub const MAX_DIMENSIONS: u64 = crate::points::MAX_DIMENSIONS as u64;

/// Points in the bytes of an .npy file, with the `options` of `file:`.
pub fn table_sampler(name: &str, npy: &[u8], options: &str) -> Result<SamplerSpec> {
    SamplerSpec::of_table(name, npy, options)
}

/// A function of arrays, which is probed in its first `pairs` pairs of dimensions.
pub fn function_sampler(
    name: &str,
    kind: Kind,
    pairs: usize,
    values: Arc<Values>,
) -> Result<SamplerSpec> {
    Ok(SamplerSpec::from_factory(name, Function::new(name, kind, pairs, values)?))
}

/// A source of whole point sets, such as a SciPy engine.
pub fn generator_sampler(
    name: &str,
    properties: Properties,
    sets: Arc<Sets>,
) -> Result<SamplerSpec> {
    Ok(SamplerSpec::from_factory(name, Generator::new(name, properties, sets)?))
}

pub fn function_denoiser(
    name: String,
    function: impl Fn(&DenoiserInput) -> Result<Picture> + Send + Sync + 'static,
) -> Denoiser {
    Denoiser::new(name, Box::new(move |input, _| function(input)))
}

pub fn integrand(
    name: &str,
    dimensions: usize,
    integral: Option<f64>,
    values: Box<integrand::Values>,
) -> Result<Integrand> {
    Integrand::given(name, dimensions, integral, values)
}

/// `values` are linear RGB, row by row.
pub fn picture(name: &str, [width, height]: [usize; 2], values: &[f32]) -> Result<Picture> {
    let [width, height] =
        check_size(width as u64, height as u64).map_err(|cause| usage!("image {name}: {cause}"))?;
    Ok(Picture { width, height, pixels: values.as_chunks().0.to_vec() })
}

/// The pixels in `region` of the built-in reference of `scene`, if it has one.
pub fn built_in_reference(scene: &Scene, region: Option<Region>) -> Result<Option<Picture>> {
    let region = scene.region_or_frame(region)?;
    Ok(Reference::built_in(scene).map(|reference| reference.picture().crop(region)))
}
