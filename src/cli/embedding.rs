//! The commands as calls, for the Python package in python/. It is built from the same sources as
//! this crate, so nothing here is part of the stable API.
#![allow(missing_docs, missing_debug_implementations)]

use super::host::Host;
use super::{Command, CommandLine};
use crate::analysis::integrand::Integrand;
use crate::error::{Result, invalid, usage};
use crate::measure::Diff;
use crate::measure::commands::check::Checkup;
use crate::measure::{Analysis, Comparison, Convergence, Explanation, Integration, Points};
use crate::observer::Observer;
use crate::picture::{Picture, check_size};
use crate::sampler::external::function::{Function, Values};
use crate::sampler::external::generator::{Generator, Sets};
use crate::sampler::{BestCounts, Kind, Properties, SamplerSpec};
use serde_json::json;
use std::ffi::OsString;
use std::path::Path;
use std::sync::Arc;

pub use super::host::Given;
pub use super::run_words;

impl Given {
    /// Points in the bytes of an .npy file, with the `options` of `file:`.
    pub fn add_table(&mut self, name: &str, npy: &[u8], options: &str) -> Result<()> {
        self.samplers.push(SamplerSpec::of_table(name, npy, options)?);
        Ok(())
    }

    pub fn add_function(
        &mut self,
        name: &str,
        kind: Kind,
        pairs: usize,
        values: Arc<Values>,
    ) -> Result<()> {
        self.samplers
            .push(SamplerSpec::from_factory(name, Function::new(name, kind, pairs, values)?));
        Ok(())
    }

    pub fn add_generator(
        &mut self,
        name: &str,
        kind: Kind,
        counts: BestCounts,
        sets: Arc<Sets>,
    ) -> Result<()> {
        let properties =
            if kind == Kind::Set { Properties::set(counts) } else { Properties::sequence(counts) };
        self.samplers
            .push(SamplerSpec::from_factory(name, Generator::new(name, properties, sets)?));
        Ok(())
    }

    /// Linear RGB, row by row. It stands in for the file at `path`.
    pub fn add_image(
        &mut self,
        path: &str,
        [width, height]: [usize; 2],
        values: &[f32],
    ) -> Result<()> {
        let [width, height] =
            check_size(width as u64, height as u64).map_err(|cause| usage!("{path}: {cause}"))?;
        let pixels = values.as_chunks().0;
        let picture = Picture::from_fn(width, height, |x, y| pixels[(y * width + x) as usize]);
        self.images.push((path.into(), picture));
        Ok(())
    }

    /// `values` takes points with their dimensions innermost, and gives `None` if it has failed.
    pub fn set_integrand(
        &mut self,
        name: &str,
        dimensions: usize,
        integral: Option<f64>,
        values: impl Fn(&[f64]) -> Option<Vec<f64>> + Send + Sync + 'static,
    ) -> Result<()> {
        self.integrand = Some(Integrand::given(name, dimensions, integral, Box::new(values))?);
        Ok(())
    }
}

/// What a command has found.
pub enum Report {
    Points(Points),
    Image(Picture),
    Comparison(Box<Comparison>),
    Convergence(Box<Convergence>),
    Explanation(Box<Explanation>),
    Integration(Integration),
    Analysis(Analysis),
    Checkup(Checkup),
    Diff(Diff),
}

impl Report {
    /// What the command prints with `--json`, and what without; `None` for points and images.
    pub fn printed(&self) -> Option<[String; 2]> {
        fn both(report: &(impl serde::Serialize + ToString)) -> Option<[String; 2]> {
            Some([json!(report).to_string(), report.to_string()])
        }
        match self {
            Report::Points(_) | Report::Image(_) => None,
            Report::Comparison(report) => both(&**report),
            Report::Convergence(report) => both(&**report),
            Report::Explanation(report) => both(&**report),
            Report::Integration(report) => both(report),
            Report::Analysis(report) => both(report),
            Report::Checkup(report) => both(report),
            Report::Diff(report) => both(report),
        }
    }

    /// Writes what the command writes with `-o`.
    pub fn save(&self, path: &Path, origin: &str) -> Result<()> {
        match self {
            Report::Comparison(report) => report.save(path, origin),
            Report::Convergence(report) => report.save(path, origin),
            Report::Explanation(report) => report.save(path),
            Report::Integration(report) => report.save(path),
            Report::Analysis(report) => report.save(path),
            Report::Diff(report) => report.save_map(path),
            _ => Err(invalid!("this report has no files")),
        }
    }
}

/// Runs the command of these `words`, the first of which is its name.
pub fn call(
    words: Vec<OsString>,
    given: &Given,
    origin: &str,
    observer: &dyn Observer,
) -> Result<Report> {
    let line =
        CommandLine::from_words([vec!["rooks".into()], words].concat()).map_err(|error| {
            let text = error.to_string();
            let cause = text.split("\n\n").next().unwrap_or_default();
            usage!("{}", cause.trim_start_matches("error: "))
        })?;
    let pool = super::thread_pool(line.threads)?;
    pool.install(|| {
        let host = Host { observer, given, origin, terminal: None };
        Ok(match line.command {
            Command::Points(args) => Report::Points(args.call(&host)?),
            Command::Render(args) => Report::Image(args.call(&host)?.1),
            Command::Compare(args) => {
                Report::Comparison(Box::new(args.call(&host)?.into_report()?))
            }
            Command::Rank(args) => Report::Comparison(Box::new(args.call(&host)?.into_report()?)),
            Command::Converge(args) => {
                Report::Convergence(Box::new(args.call(&host)?.into_report()?))
            }
            Command::Explain(args) => {
                Report::Explanation(Box::new(args.call(&host)?.into_report()?))
            }
            Command::Integrate(args) => Report::Integration(args.call(&host)?.into_report()?),
            Command::Analyze(args) => Report::Analysis(args.call(&host)?.into_report()?),
            Command::Check(args) => Report::Checkup(args.call(&host)?),
            Command::Diff(args) => Report::Diff(args.call(&host)?),
            _ => return Err(usage!("this command runs only in a terminal")),
        })
    })
}
