//! `rooks._native`: the library's calls, on Python's values. python/rooks holds their signatures.

mod call;
mod callbacks;
mod commands;
mod read;
mod report;
mod watch;

use pyo3::exceptions::{PyFileExistsError, PyKeyboardInterrupt, PyOSError, PyValueError};
use pyo3::prelude::*;
use rooks::{Error, ErrorKind};

fn exception(error: Error) -> PyErr {
    let message = error.to_string();
    match (error.kind(), error) {
        (_, Error::Io { source, path, .. }) if source.raw_os_error().is_some() => {
            // Python picks the subclass by the number.
            PyOSError::new_err((source.raw_os_error(), message, path.into_os_string()))
        }
        (_, Error::BadOption { option: "images", problem, .. }) => {
            PyValueError::new_err(format!("output: {problem}"))
        }
        (ErrorKind::Io, _) => PyOSError::new_err(message),
        (ErrorKind::WouldLoseWork, _) => PyFileExistsError::new_err(message),
        (ErrorKind::Cancelled, _) => PyKeyboardInterrupt::new_err(message),
        _ => PyValueError::new_err(message),
    }
}

#[pymodule]
mod _native {
    use pyo3::prelude::*;

    #[pymodule_export]
    use crate::commands::{
        analyze, check, compare, converge, diff, draw, explain, export, integrate, list,
        needs_count, points, rank, reference, render, study,
    };
    #[pymodule_export]
    use crate::report::{Report, save};

    #[pymodule_export]
    #[allow(non_upper_case_globals)]
    const __version__: &str = env!("CARGO_PKG_VERSION");

    /// Runs a command line, and gives its exit status.
    #[pyfunction]
    fn run_command(py: Python, arguments: Vec<std::ffi::OsString>) -> u8 {
        py.detach(|| rooks::embedding::run_command(arguments))
    }
}
