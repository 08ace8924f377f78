//! When a render should stop early, and where it reports progress.

use crate::observer::Observer;
use std::time::Instant;

#[derive(Clone, Copy)]
pub struct Monitor<'a> {
    /// Its progress is the number of samples that were taken, or that adaptive sampling skipped.
    pub observer: &'a dyn Observer,
    pub deadline: Option<Instant>,
}

impl<'a> Monitor<'a> {
    pub fn new(observer: &'a dyn Observer) -> Self {
        Monitor { observer, deadline: None }
    }

    pub fn should_stop(&self) -> bool {
        self.observer.is_cancelled()
            || self.deadline.is_some_and(|deadline| Instant::now() >= deadline)
    }
}
