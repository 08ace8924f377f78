//! How a long call reports on its way, and learns that it should stop.

use crate::error::{Error, Result};

/// Hears from a long call, and can cancel it. Any thread may call it. `()` ignores everything.
///
/// ```
/// use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
///
/// #[derive(Default)]
/// struct Counter(AtomicU64);
///
/// impl rooks::Observer for Counter {
///     fn progress(&self, steps: u64) {
///         self.0.fetch_add(steps, Relaxed);
///     }
/// }
///
/// let counter = Counter::default();
/// let mut options = rooks::IntegrateOptions::new(vec![16, 64]);
/// options.trials = 10;
/// rooks::integrate(&"disk".parse()?, &["sobol".parse()?], &options, &counter)?;
/// assert_eq!(counter.0.into_inner(), 20);
/// # Ok::<(), rooks::Error>(())
/// ```
#[allow(unused_variables)]
pub trait Observer: Sync {
    /// A part of the work begins that has about so many `steps`. It ends the one before.
    fn stage(&self, name: &str, steps: u64) {}

    /// So many more steps of the current stage are done.
    fn progress(&self, steps: u64) {}

    /// A few words on how far the current stage has come, such as "64 of 256 spp".
    fn status(&self, text: &str) {}

    /// Something that helps to read the result.
    fn note(&self, text: &str) {}

    /// Something that may make the result other than what was meant.
    fn warning(&self, text: &str) {}

    /// Asked often. Once it is true, the call keeps what it can and returns soon.
    fn is_cancelled(&self) -> bool {
        false
    }
}

impl Observer for () {}

/// Fails with [`Error::Cancelled`] if the observer has cancelled.
pub(crate) fn check_cancelled(observer: &dyn Observer) -> Result<()> {
    if observer.is_cancelled() { Err(Error::Cancelled) } else { Ok(()) }
}

/// The `items` that come before the observer cancels. The caller must then discard what it made of
/// them.
pub(crate) fn until_cancelled<I: IntoIterator>(
    items: I,
    observer: &dyn Observer,
) -> impl Iterator<Item = I::Item> {
    items.into_iter().take_while(|_| !observer.is_cancelled())
}

/// Passes on all but progress: for work that no stage has counted.
pub(crate) struct Uncounted<'a>(pub &'a dyn Observer);

impl Observer for Uncounted<'_> {
    fn note(&self, text: &str) {
        self.0.note(text);
    }

    fn warning(&self, text: &str) {
        self.0.warning(text);
    }

    fn is_cancelled(&self) -> bool {
        self.0.is_cancelled()
    }
}

/// Notes that are passed on at once, and also kept for a report.
pub(crate) struct Notes<'a> {
    pub observer: &'a dyn Observer,
    pub kept: Vec<String>,
}

impl<'a> Notes<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Notes { observer, kept: Vec::new() }
    }

    pub fn add(&mut self, text: String) {
        self.observer.note(&text);
        self.kept.push(text);
    }

    pub fn extend(&mut self, texts: impl IntoIterator<Item = String>) {
        texts.into_iter().for_each(|text| self.add(text));
    }
}
