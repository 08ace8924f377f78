//! Samplers, denoisers, images and integrands from Python. python/rooks/_records.py makes these records, and its
//! callbacks return arrays of the right type and shape.

use crate::report::picture_array;
use crate::watch::Watch;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rooks::embedding::DenoiserInput;
use rooks::{BestCounts, ImageSource, Kind, Picture, Properties, SamplerSpec, Setup, embedding};
use std::path::PathBuf;
use std::sync::Arc;

/// A record's attributes tell which variant it is.
#[derive(FromPyObject)]
pub enum Sampler {
    Name(String),
    Table { name: String, npy: PyBackedBytes, options: String },
    Function { name: String, values: Py<PyAny>, is_set: bool, pairs: usize },
    Generator { name: String, sets: Py<PyAny>, is_set: bool, is_base_2: bool },
}

fn sample_values(
    function: &Bound<PyAny>,
    setup: &Setup,
    [pixels, indices]: [&[u32]; 2],
    dimension: u32,
) -> PyResult<Vec<f32>> {
    let [pixels, indices] = [pixels, indices].map(|all| PyArray1::from_slice(function.py(), all));
    let size = <(u32, u32)>::from(setup.size);
    let array = function.call1((pixels, indices, dimension, setup.seed, setup.count, size))?;
    Ok(array.extract::<PyReadonlyArray1<f32>>()?.to_vec()?)
}

impl Sampler {
    pub fn into_spec(self, watch: Arc<Watch>) -> rooks::Result<SamplerSpec> {
        match self {
            Sampler::Name(name) => name.parse(),
            Sampler::Table { name, npy, options } => {
                embedding::table_sampler(&name, &npy, &options)
            }
            Sampler::Function { name, values, is_set, pairs } => {
                let kind = if is_set { Kind::Set } else { Kind::Sequence };
                let values =
                    move |setup: &Setup, pixels: &[u32], indices: &[u32], dimension, may_fail| {
                        let call = |py: Python| {
                            sample_values(values.bind(py), setup, [pixels, indices], dimension)
                        };
                        if may_fail { watch.attempt(call) } else { watch.callback(call) }
                    };
                embedding::function_sampler(&name, kind, pairs, Arc::new(values))
            }
            Sampler::Generator { name, sets, is_set, is_base_2 } => {
                let sets = move |seed: u64, many: u32, count: u64| {
                    watch.callback(|py| {
                        let npy = sets.bind(py).call1((seed, many, count))?;
                        Ok(npy.extract::<PyBackedBytes>()?.to_vec())
                    })
                };
                let counts = if is_base_2 { BestCounts::PowersOf(2) } else { BestCounts::Any };
                let properties =
                    if is_set { Properties::set(counts) } else { Properties::sequence(counts) };
                embedding::generator_sampler(&name, properties, Arc::new(sets))
            }
        }
    }
}

#[derive(FromPyObject)]
pub enum Image<'py> {
    Array(ImageArray<'py>),
    Path(PathBuf),
}

#[derive(FromPyObject)]
pub struct ImageArray<'py> {
    name: String,
    pixels: PyReadonlyArray3<'py, f32>,
}

impl ImageArray<'_> {
    pub fn picture(&self) -> PyResult<Picture> {
        let shape = self.pixels.shape();
        embedding::picture(&self.name, [shape[1], shape[0]], self.pixels.as_slice()?)
            .map_err(crate::exception)
    }
}

impl Image<'_> {
    pub fn into_source(self) -> PyResult<ImageSource> {
        Ok(match self {
            Image::Array(array) => {
                ImageSource::Picture { picture: array.picture()?, name: array.name }
            }
            Image::Path(path) => ImageSource::File(path),
        })
    }
}

#[derive(FromPyObject)]
pub enum Denoiser {
    Name(String),
    Function { name: String, denoise: Py<PyAny> },
}

impl Denoiser {
    pub fn into_denoiser(self, watch: Arc<Watch>) -> rooks::Result<rooks::Denoiser> {
        match self {
            Denoiser::Name(name) => name.parse(),
            Denoiser::Function { name, denoise } => {
                let denoise = move |input: &DenoiserInput| {
                    let denoised = watch.callback(|py| {
                        let [color, albedo, normal] = [input.color, input.albedo, input.normal]
                            .map(|picture| picture_array(py, picture));
                        let record = denoise.bind(py).call1((color?, albedo?, normal?))?;
                        record.extract::<ImageArray>()?.picture()
                    });
                    // The watch has kept the exception, and raises it.
                    denoised.ok_or(rooks::Error::Cancelled)
                };
                Ok(embedding::function_denoiser(name, denoise))
            }
        }
    }
}

#[derive(FromPyObject)]
pub enum Integrand {
    Name(String),
    Function { name: String, dims: usize, integral: Option<f64>, values: Py<PyAny> },
}

impl Integrand {
    pub fn into_integrand(self, watch: Arc<Watch>) -> rooks::Result<rooks::Integrand> {
        match self {
            Integrand::Name(name) => name.parse(),
            Integrand::Function { name, dims, integral, values } => {
                let values = move |points: &[f64]| {
                    watch.callback(|py| {
                        let shape = [points.len() / dims, dims];
                        let points = PyArray1::from_slice(py, points).reshape(shape)?;
                        let array = values.bind(py).call1((points,))?;
                        Ok(array.extract::<PyReadonlyArray1<f64>>()?.to_vec()?)
                    })
                };
                embedding::integrand(&name, dims, integral, Box::new(values))
            }
        }
    }
}
