//! `rooks._native`: runs a command on arrays and callbacks. python/rooks gives it its manners.

mod given;
mod watch;

use given::{Image, Integrand, Sampler};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::exceptions::{PyFileExistsError, PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use rooks::embedding::{self, Given};
use rooks::{Error, ErrorKind, Picture, SamplerSpec, Setup};
use std::ffi::OsString;
use std::path::PathBuf;
use std::sync::Arc;
use watch::Watch;

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match (error.kind(), error) {
        (_, Error::Io { source, path, .. }) if source.raw_os_error().is_some() => {
            // Python picks the subclass by the number.
            PyOSError::new_err((source.raw_os_error(), message, path.into_os_string()))
        }
        (ErrorKind::Io, _) => PyOSError::new_err(message),
        (ErrorKind::WouldLoseWork, _) => PyFileExistsError::new_err(message),
        (ErrorKind::Cancelled, _) => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

fn picture_array<'py>(py: Python<'py>, picture: &Picture) -> PyResult<Bound<'py, PyAny>> {
    let shape = [picture.height() as usize, picture.width() as usize, 3];
    Ok(PyArray1::from_slice(py, picture.pixels().as_flattened()).reshape(shape)?.into_any())
}

/// What a command has found.
#[pyclass(frozen, module = "rooks._native")]
struct Outcome {
    report: embedding::Report,
    origin: String,
}

#[pymethods]
impl Outcome {
    /// What the command prints with --json, and what without.
    fn printed(&self) -> PyResult<(String, String)> {
        let texts =
            self.report.printed().ok_or_else(|| PyValueError::new_err("this is no report"))?;
        Ok(texts.into())
    }

    /// The points, or the image.
    fn array<'py>(&self, py: Python<'py>) -> PyResult<Bound<'py, PyAny>> {
        match &self.report {
            embedding::Report::Points(points) => {
                Ok(PyArray1::from_slice(py, points.values()).reshape(points.shape())?.into_any())
            }
            embedding::Report::Image(picture) => picture_array(py, picture),
            _ => Err(PyValueError::new_err("this is no array")),
        }
    }

    /// Each sampler's name and image.
    fn images<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Bound<'py, PyAny>)>> {
        let embedding::Report::Comparison(comparison) = &self.report else { return Ok(Vec::new()) };
        let named = |row: &rooks::ComparisonRow| {
            Ok((row.sampler.clone(), picture_array(py, &row.picture)?))
        };
        comparison.results.iter().map(named).collect()
    }

    fn save(&self, py: Python, path: PathBuf) -> PyResult<()> {
        py.detach(|| self.report.save(&path, &self.origin)).map_err(exception)
    }
}

/// Runs the command of `words` without the GIL, and tells `monitor` how it goes.
#[pyfunction]
fn call(
    words: Vec<OsString>,
    samplers: Vec<Sampler>,
    images: Vec<Image>,
    integrand: Option<Integrand>,
    origin: String,
    monitor: Bound<PyAny>,
) -> PyResult<Outcome> {
    let watch = Arc::new(Watch::default());
    let mut given = Given::default();
    for image in images {
        image.add_to(&mut given)?;
    }
    let cited = origin.clone();
    let report = watch.run(&monitor, move |watch| {
        for sampler in samplers {
            sampler.add_to(&mut given, watch)?;
        }
        if let Some(integrand) = integrand {
            integrand.add_to(&mut given, watch)?;
        }
        embedding::call(words, &given, &cited, &**watch)
    })?;
    Ok(Outcome { report, origin })
}

/// A sampler by its name, for drawing points a few at a time.
#[pyclass(frozen, module = "rooks._native")]
struct Source(SamplerSpec);

#[pymethods]
impl Source {
    #[new]
    fn new(name: &str) -> PyResult<Source> {
        name.parse().map(Source).map_err(exception)
    }

    #[getter]
    fn needs_count(&self) -> bool {
        self.0.properties().needs_count
    }

    /// Points `start` to `stop` of a pixel that takes `stop` of them, as an array (N, D).
    fn draw<'py>(
        &self,
        py: Python<'py>,
        seed: u64,
        pixel: u32,
        start: u64,
        stop: u64,
        dims: usize,
    ) -> PyResult<Bound<'py, PyAny>> {
        let draw = || {
            let sampler = self.0.build(&Setup::new(seed, stop))?;
            let indices: Vec<u32> = (start..stop).map(|index| index as u32).collect();
            let pixels = vec![pixel; indices.len()];
            let mut columns =
                vec![[vec![0.0; indices.len()], vec![0.0; indices.len()]]; dims.div_ceil(2)];
            for (pair, [xs, ys]) in (0..).zip(&mut columns) {
                sampler.fill(&pixels, &indices, pair, xs, ys);
            }
            let columns = &columns.as_flattened()[..dims];
            let point = |i: usize| columns.iter().map(move |column| f64::from(column[i]));
            Ok((0..indices.len()).flat_map(point).collect())
        };
        let values: Vec<f64> = py.detach(draw).map_err(exception)?;
        if let Some(value) = values.iter().find(|value| !(0.0..1.0).contains(*value)) {
            return Err(PyValueError::new_err(format!(
                "sampler {} gave {value}; values must lie in [0, 1)",
                self.0.name()
            )));
        }
        Ok(PyArray1::from_vec(py, values).reshape([(stop - start) as usize, dims])?.into_any())
    }
}

/// Runs a command line, and gives its exit status.
#[pyfunction]
fn run_words(py: Python, words: Vec<OsString>) -> u8 {
    py.detach(|| embedding::run_words(words))
}

#[pymodule]
fn _native(module: &Bound<PyModule>) -> PyResult<()> {
    module.add("__version__", env!("CARGO_PKG_VERSION"))?;
    module.add_class::<Outcome>()?;
    module.add_class::<Source>()?;
    module.add_function(wrap_pyfunction!(call, module)?)?;
    module.add_function(wrap_pyfunction!(run_words, module)?)
}
