//! Runs work on another thread, while Python's own shows its progress and listens for Ctrl-C.

use pyo3::exceptions::PyException;
use pyo3::prelude::*;
use rooks::Observer;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::time::{Duration, Instant};

const POLL: Duration = Duration::from_millis(50);

/// How long to wait for cancelled work that has begun no stage, before it is abandoned. Such work,
/// as loading a scene, cannot be interrupted and has nothing to save.
const LOADING_PATIENCE: Duration = Duration::from_millis(700);

#[derive(Default)]
struct State {
    stage: String,
    status: String,
    steps: u64,
    done: u64,
    /// Each is the name of the monitor's method, and its text.
    messages: Vec<(&'static str, String)>,
    /// The first exception, which ends the work and is raised in its place.
    exception: Option<PyErr>,
    /// The calls into Python that are under way. The interpreter must not exit during one.
    callbacks: usize,
    is_abandoned: bool,
}

/// The observer of a call from Python.
#[derive(Default)]
pub struct Watch {
    state: Mutex<State>,
    is_cancelled: AtomicBool,
}

impl Watch {
    fn state(&self) -> MutexGuard<'_, State> {
        self.state.lock().unwrap_or_else(PoisonError::into_inner)
    }

    fn keep<T>(&self, result: PyResult<T>) -> Option<T> {
        let fail = |exception| {
            self.state().exception.get_or_insert(exception);
            self.is_cancelled.store(true, Relaxed);
        };
        result.map_err(fail).ok()
    }

    /// Calls into Python from any thread.
    pub fn callback<T>(&self, call: impl FnOnce(Python) -> PyResult<T>) -> Option<T> {
        {
            let mut state = self.state();
            if state.is_abandoned {
                return None;
            }
            state.callbacks += 1;
        }
        let result = Python::attach(call);
        self.state().callbacks -= 1;
        self.keep(result)
    }

    /// As [`Watch::callback`], where an ordinary exception only gives `None`.
    pub fn attempt<T>(&self, call: impl FnOnce(Python) -> PyResult<T>) -> Option<T> {
        let attempt = |py: Python| match call(py) {
            Err(error) if error.is_instance_of::<PyException>(py) => Ok(None),
            result => result.map(Some),
        };
        self.callback(attempt).flatten()
    }

    fn report(&self, monitor: &Bound<PyAny>) -> PyResult<()> {
        let (stage, share, messages) = {
            let mut state = self.state();
            let share = state.done as f64 / state.steps.max(1) as f64;
            let label = format!("{} {}", state.stage, state.status);
            (label.trim().to_owned(), share.min(1.0), std::mem::take(&mut state.messages))
        };
        if self.is_cancelled() {
            monitor.call_method0("cancel")?;
        }
        for (method, text) in messages {
            monitor.call_method1(method, (text,))?;
        }
        monitor.call_method1("progress", (stage, share))?;
        monitor.py().check_signals()
    }

    /// Does `work` on a new thread. Meanwhile `monitor` hears of its progress, and an exception from
    /// it or from a signal handler cancels the work.
    pub fn run<T: Send + 'static>(
        self: &Arc<Self>,
        monitor: &Bound<PyAny>,
        work: impl FnOnce(&Watch) -> rooks::Result<T> + Send + 'static,
    ) -> PyResult<T> {
        let py = monitor.py();
        let waiting = std::thread::current();
        let watch = self.clone();
        let is_finished = Arc::new(AtomicBool::new(false));
        let finished = is_finished.clone();
        let worker = std::thread::spawn(move || {
            let result = work(&watch);
            finished.store(true, Relaxed);
            waiting.unpark();
            result
        });
        let mut cancelled_at = None;
        while !is_finished.load(Relaxed) && !worker.is_finished() {
            py.detach(|| std::thread::park_timeout(POLL));
            self.keep(self.report(monitor));
            let mut state = self.state();
            if state.exception.is_some()
                && cancelled_at.get_or_insert_with(Instant::now).elapsed() > LOADING_PATIENCE
                && state.stage.is_empty()
                && state.callbacks == 0
                && let Some(exception) = state.exception.take()
            {
                state.is_abandoned = true;
                return Err(exception);
            }
        }
        let joined = py.detach(|| worker.join());
        let result = joined.unwrap_or_else(|panic| std::panic::resume_unwind(panic));
        self.keep(self.report(monitor));
        let exception = self.state().exception.take();
        exception.map_or_else(|| result.map_err(crate::exception), Err)
    }
}

impl Observer for Watch {
    fn stage(&self, name: &str, steps: u64) {
        let mut state = self.state();
        state.stage = name.to_owned();
        state.status.clear();
        state.steps = steps;
        state.done = 0;
    }

    fn progress(&self, steps: u64) {
        self.state().done += steps;
    }

    fn status(&self, text: &str) {
        self.state().status = text.to_owned();
    }

    fn note(&self, text: &str) {
        self.state().messages.push(("note", text.to_owned()));
    }

    fn warning(&self, text: &str) {
        self.state().messages.push(("warning", text.to_owned()));
    }

    fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Relaxed)
    }
}
