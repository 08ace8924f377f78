//! A report of the library, kept for the `Report` of python/rooks/_report.py.

use crate::call::Call;
use crate::read::{self, Value};
use numpy::{PyArray1, PyArrayMethods};
use pyo3::prelude::*;
use rooks::embedding::Folder;
use rooks::{Analyses, Comparison, Error, Picture};
use std::fmt::Display;
use std::path::Path;
use std::sync::Arc;

type Save = dyn Fn(&Path) -> rooks::Result<()> + Send + Sync;

#[pyclass(frozen, module = "rooks._native")]
pub struct Report {
    /// What the command prints with `--json`.
    #[pyo3(get)]
    json: String,
    /// What it prints without.
    #[pyo3(get)]
    text: String,
    comparison: Option<Arc<Comparison>>,
    analyses: Option<Arc<Analyses>>,
    save: Arc<Save>,
}

impl Report {
    /// `save` writes the files of `report`.
    pub fn new<R: serde::Serialize + Display + Send + Sync + 'static>(
        report: R,
        save: impl Fn(&R, &Path) -> rooks::Result<()> + Send + Sync + 'static,
    ) -> Report {
        Report::of_shared(Arc::new(report), save)
    }

    fn of_shared<R: serde::Serialize + Display + Send + Sync + 'static>(
        report: Arc<R>,
        save: impl Fn(&R, &Path) -> rooks::Result<()> + Send + Sync + 'static,
    ) -> Report {
        Report {
            json: serde_json::json!(*report).to_string(),
            text: report.to_string(),
            comparison: None,
            analyses: None,
            save: Arc::new(move |path| save(&report, path)),
        }
    }

    pub fn without_files(
        report: impl serde::Serialize + Display + Send + Sync + 'static,
    ) -> Report {
        Report::new(report, |_, _| Err(Error::Invalid("this report has no files".to_owned())))
    }

    pub fn of_comparison(comparison: Comparison, origin: String) -> Report {
        let comparison = Arc::new(comparison);
        let report =
            Report::of_shared(comparison.clone(), move |own, path| own.save(path, &origin));
        Report { comparison: Some(comparison), ..report }
    }

    pub fn of_analyses(analyses: Analyses) -> Report {
        let analyses = Arc::new(analyses);
        let report = Report::of_shared(analyses.clone(), |own, path| own.save(path));
        Report { analyses: Some(analyses), ..report }
    }

    /// Saves it, if there is a `folder`.
    pub fn saved_in(self, folder: Option<Folder>) -> rooks::Result<Report> {
        if let Some(folder) = folder {
            (self.save)(&folder.path)?;
        }
        Ok(self)
    }
}

#[pymethods]
impl Report {
    /// Each sampler's name, its frequencies, and the spectra of its pairs shaped (pairs, F, F).
    fn spectra<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Vec<f64>, Value<'py>)>> {
        let arrays = |own: &rooks::Analysis| {
            let pairs = &own.survey.pairs;
            let frequencies = pairs[0].frequencies();
            let power =
                PyArray1::from_iter(py, pairs.iter().flat_map(|pair| pair.power()).copied());
            let power = power.reshape([pairs.len(), frequencies.len(), frequencies.len()])?;
            Ok((own.sampler.clone(), frequencies, power.into_any()))
        };
        self.analyses.iter().flat_map(|analyses| &analyses.samplers).map(arrays).collect()
    }

    /// Each sampler's name and image.
    fn images<'py>(&self, py: Python<'py>) -> PyResult<Vec<(String, Value<'py>)>> {
        let rows = self.comparison.iter().flat_map(|comparison| &comparison.results);
        rows.map(|row| Ok((row.sampler.clone(), picture_array(py, &row.picture)?))).collect()
    }
}

#[pyfunction]
pub fn save(request: &Value) -> PyResult<()> {
    let call = Call::new(request)?;
    let save = call.record::<Py<Report>>("report")?.get().save.clone();
    let path = call.require("path", read::path)?;
    call.finish(move |_| save(&path))
}

/// An array shaped (H, W, 3).
pub fn picture_array<'py>(py: Python<'py>, picture: &Picture) -> PyResult<Value<'py>> {
    let shape = [picture.height() as usize, picture.width() as usize, 3];
    Ok(PyArray1::from_slice(py, picture.pixels().as_flattened()).reshape(shape)?.into_any())
}
