//! Samplers, images and integrands from Python. python/rooks/_given.py makes these records, and its
//! callbacks return arrays of the right type and shape.

use crate::watch::Watch;
use numpy::{PyArray1, PyArrayMethods, PyReadonlyArray1, PyReadonlyArray3, PyUntypedArrayMethods};
use pyo3::prelude::*;
use pyo3::pybacked::PyBackedBytes;
use rooks::embedding::Given;
use rooks::{BestCounts, Kind, Setup};
use std::sync::Arc;

/// The attributes that a record has tell which it is.
#[derive(FromPyObject)]
pub enum Sampler {
    Table { name: String, npy: PyBackedBytes, options: String },
    Function { name: String, values: Py<PyAny>, is_set: bool, pairs: usize },
    Generator { name: String, sets: Py<PyAny>, is_set: bool, is_base_2: bool },
}

fn kind(is_set: bool) -> Kind {
    if is_set { Kind::Set } else { Kind::Sequence }
}

impl Sampler {
    pub fn add_to(self, given: &mut Given, watch: &Arc<Watch>) -> rooks::Result<()> {
        let watch = watch.clone();
        match self {
            Sampler::Table { name, npy, options } => given.add_table(&name, &npy, &options),
            Sampler::Function { name, values, is_set, pairs } => {
                let values = move |setup: &Setup,
                                   pixels: &[u32],
                                   indices: &[u32],
                                   dimension: u32,
                                   may_fail: bool| {
                    let call = |py: Python| {
                        let [pixels, indices] =
                            [pixels, indices].map(|words| PyArray1::from_slice(py, words));
                        let array = values.bind(py).call1((
                            pixels,
                            indices,
                            dimension,
                            setup.seed,
                            setup.count,
                        ))?;
                        Ok(array.extract::<PyReadonlyArray1<f32>>()?.to_vec()?)
                    };
                    if may_fail { watch.attempt(call) } else { watch.callback(call) }
                };
                given.add_function(&name, kind(is_set), pairs, Arc::new(values))
            }
            Sampler::Generator { name, sets, is_set, is_base_2 } => {
                let sets = move |seed: u64, many: u32, count: u64| {
                    watch.callback(|py| {
                        Ok(sets
                            .bind(py)
                            .call1((seed, many, count))?
                            .extract::<PyBackedBytes>()?
                            .to_vec())
                    })
                };
                let counts = if is_base_2 { BestCounts::PowersOf(2) } else { BestCounts::Any };
                given.add_generator(&name, kind(is_set), counts, Arc::new(sets))
            }
        }
    }
}

#[derive(FromPyObject)]
pub struct Image<'py> {
    path: String,
    pixels: PyReadonlyArray3<'py, f32>,
}

impl Image<'_> {
    pub fn add_to(self, given: &mut Given) -> PyResult<()> {
        let shape = self.pixels.shape();
        given
            .add_image(&self.path, [shape[1], shape[0]], self.pixels.as_slice()?)
            .map_err(crate::exception)
    }
}

#[derive(FromPyObject)]
pub struct Integrand {
    name: String,
    dims: usize,
    integral: Option<f64>,
    values: Py<PyAny>,
}

impl Integrand {
    pub fn add_to(self, given: &mut Given, watch: &Arc<Watch>) -> rooks::Result<()> {
        let Integrand { name, dims, integral, values } = self;
        let watch = watch.clone();
        given.set_integrand(&name, dims, integral, move |points| {
            watch.callback(|py| {
                let points =
                    PyArray1::from_slice(py, points).reshape([points.len() / dims, dims])?;
                Ok(values
                    .bind(py)
                    .call1((points,))?
                    .extract::<PyReadonlyArray1<f64>>()?
                    .to_vec()?)
            })
        })
    }
}
