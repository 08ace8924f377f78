//! One call from Python: its arguments, and the threads that do its work.

use crate::callbacks::{Denoiser, Image, Sampler};
use crate::read::{self, Read, Value};
use crate::watch::Watch;
use pyo3::exceptions::{PyTypeError, PyValueError};
use pyo3::prelude::*;
use pyo3::types::PyDict;
use rooks::embedding::{self, Listed};
use rooks::{ImageSource, Presentation, ReferenceChoice, Region, SamplerSpec, Scene, SceneOptions};
use std::sync::Arc;

pub struct Call<'py> {
    /// Each is removed as it is read, so that none can be ignored.
    arguments: Bound<'py, PyDict>,
    monitor: Value<'py>,
    /// The call as Python code, which pages and source files cite.
    pub origin: String,
    watch: Arc<Watch>,
    /// Rayon's global pool is never started: a forked child would inherit it without its threads.
    pool: Arc<rayon::ThreadPool>,
}

/// The error for two arguments that exclude each other.
pub fn conflict(one: &str, other: &str) -> PyErr {
    PyValueError::new_err(format!("{one} cannot be used with {other}"))
}

fn take<'py, T>(
    arguments: &Bound<'py, PyDict>,
    key: &str,
    read: impl FnOnce(&Value<'py>) -> Read<T>,
) -> PyResult<Option<T>> {
    let value = arguments.call_method1("pop", (key, None::<bool>))?;
    if value.is_none() {
        return Ok(None);
    }
    read(&value)
        .map(Some)
        .map_err(|why| PyValueError::new_err(format!("invalid value {value:?} for {key}: {why}")))
}

impl<'py> Call<'py> {
    /// `request` is a `Request` of python/rooks/_call.py.
    pub fn new(request: &Value<'py>) -> PyResult<Call<'py>> {
        let arguments = request.getattr("arguments")?.cast_into::<PyDict>()?;
        let threads = take(&arguments, "threads", read::whole::<usize, 1, 4096>)?;
        Ok(Call {
            arguments,
            monitor: request.getattr("monitor")?,
            origin: request.getattr("origin")?.extract()?,
            watch: Arc::default(),
            pool: Arc::new(embedding::thread_pool(threads).map_err(crate::exception)?),
        })
    }

    /// The argument `key`, unless it is `None`.
    pub fn get<T>(
        &self,
        key: &str,
        read: impl FnOnce(&Value<'py>) -> Read<T>,
    ) -> PyResult<Option<T>> {
        take(&self.arguments, key, read)
    }

    pub fn require<T>(&self, key: &str, read: impl FnOnce(&Value<'py>) -> Read<T>) -> PyResult<T> {
        self.get(key, read)?.ok_or_else(|| PyTypeError::new_err(format!("{key} is needed")))
    }

    /// Sets `field` to the argument `key`. `None` leaves the library's default.
    pub fn set<T: Into<F>, F>(
        &self,
        field: &mut F,
        key: &str,
        read: impl FnOnce(&Value<'py>) -> Read<T>,
    ) -> PyResult<()> {
        if let Some(value) = self.get(key, read)? {
            *field = value.into();
        }
        Ok(())
    }

    /// An argument that the Python side has already checked and converted.
    pub fn record<T: FromPyObjectOwned<'py>>(&self, key: &str) -> PyResult<T> {
        self.arguments.call_method1("pop", (key, None::<bool>))?.extract().map_err(Into::into)
    }

    /// Does one step of the call in its pool, without the GIL.
    pub fn run<T: Send + 'static>(
        &self,
        step: impl FnOnce(&Watch) -> rooks::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let pool = self.pool.clone();
        self.watch.run(&self.monitor, move |watch| pool.install(|| step(watch)))
    }

    /// As [`Call::run`], for the last step. By then every argument must have been read.
    pub fn finish<T: Send + 'static>(
        &self,
        step: impl FnOnce(&Watch) -> rooks::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        match self.arguments.keys().iter().next() {
            Some(key) => Err(PyTypeError::new_err(format!("unexpected keyword argument {key:?}"))),
            None => self.run(step),
        }
    }

    pub fn watch(&self) -> Arc<Watch> {
        self.watch.clone()
    }

    pub fn scene_options(&self) -> PyResult<SceneOptions> {
        let mut options = SceneOptions::default();
        self.set(&mut options.size, "size", read::size)?;
        self.set(&mut options.filter, "filter", read::text)?;
        self.set(&mut options.settings, "set", read::texts)?;
        self.set(&mut options.defines, "define", read::texts)?;
        Ok(options)
    }

    /// The scene, and its `region` if one is given.
    pub fn scene(&self) -> PyResult<(Scene, Option<Region>)> {
        let path = self.require("scene", read::path)?;
        let options = self.scene_options()?;
        let region = self.get("region", read::region)?;
        self.run(move |watch| {
            let scene = embedding::load_scene(&path, &options, watch)?;
            let region = region.map(|region| region.resolve(|text| scene.region(text)));
            Ok((scene, region.transpose()?))
        })
    }

    pub fn optional_sampler(&self) -> PyResult<Option<SamplerSpec>> {
        let Some(sampler) = self.record::<Option<Sampler>>("sampler")? else { return Ok(None) };
        let watch = self.watch();
        self.run(move |_| sampler.into_spec(watch).map(Some))
    }

    pub fn sampler(&self) -> PyResult<SamplerSpec> {
        self.optional_sampler()?.ok_or_else(|| PyTypeError::new_err("a sampler is needed"))
    }

    /// The `samplers`, as [`embedding::resolve`] gives them.
    pub fn samplers(
        &self,
        default: &'static [&'static str],
        needs_sequences: bool,
    ) -> PyResult<Samplers> {
        let list = self.record::<Option<Vec<Sampler>>>("samplers")?.unwrap_or_default();
        let are_named = list.iter().all(|sampler| matches!(sampler, Sampler::Name(_)));
        let watch = self.watch();
        self.run(move |_| {
            let listed = |sampler| match sampler {
                Sampler::Name(names) => Ok(Listed::Names(names)),
                own => Ok(Listed::Spec(Box::new(own.into_spec(watch.clone())?))),
            };
            let list: Vec<Listed> = list.into_iter().map(listed).collect::<rooks::Result<_>>()?;
            Ok(Samplers { specs: embedding::resolve(&list, default, needs_sequences)?, are_named })
        })
    }

    /// Sets `field` to the argument `denoise`. Returns false for a Python function, which a later run
    /// could not tell from another of its name.
    pub fn set_denoiser(&self, field: &mut Option<rooks::Denoiser>) -> PyResult<bool> {
        let Some(denoiser) = self.record::<Option<Denoiser>>("denoise")? else { return Ok(true) };
        let is_named = matches!(denoiser, Denoiser::Name(_));
        let watch = self.watch();
        *field = Some(self.run(move |_| denoiser.into_denoiser(watch))?);
        Ok(is_named)
    }

    pub fn reference_choice(&self) -> PyResult<ReferenceChoice> {
        let Some(image) = self.record::<Option<Image>>("reference")? else {
            return Ok(ReferenceChoice::Automatic);
        };
        Ok(match image {
            Image::Array(array) => ReferenceChoice::Picture(array.picture()?),
            Image::Path(path) => ReferenceChoice::named(path),
        })
    }

    pub fn image(&self, key: &str) -> PyResult<ImageSource> {
        self.record::<Image>(key)?.into_source()
    }

    /// Everything but the crops, whose names need a scene or an image.
    pub fn presentation(&self) -> PyResult<Presentation> {
        let mut presentation = Presentation::default();
        self.set(&mut presentation.labels, "labels", read::texts)?;
        self.set(&mut presentation.baseline, "baseline", read::text)?;
        self.set(&mut presentation.exposure, "exposure", read::number)?;
        self.set(&mut presentation.keep_order, "keep_order", read::flag)?;
        self.set(&mut presentation.no_verdict, "no_verdict", read::flag)?;
        Ok(presentation)
    }
}

pub struct Samplers {
    pub specs: Vec<SamplerSpec>,
    /// Whether none is a Python object. Only then can a later run tell that they are the same, and
    /// reuse this run's renders.
    pub are_named: bool,
}
