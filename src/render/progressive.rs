//! A long render: passes over the whole image, short at first, with a save now and then.

use super::film::Film;
use super::{Run, Watch};
use crate::error::Result;
use std::time::{Duration, Instant};

/// Passes double in length until one takes this long.
const PASS_TIME: Duration = Duration::from_secs(1);
/// The usual time between saves. It grows if saving would otherwise take over 0.5% of the time.
const SAVE_INTERVAL: Duration = Duration::from_secs(60);

/// Renders until `goal` or until `watch` expires, calling `save` at each interval on the way but
/// not at the end. Says whether the goal was reached.
pub fn drive(
    run: &mut Run,
    goal: u64,
    interval: Option<Duration>,
    watch: &Watch,
    mut save: impl FnMut(&Film) -> Result<()>,
) -> Result<bool> {
    let mut next_save = Instant::now() + interval.unwrap_or(SAVE_INTERVAL);
    let mut step = 1;
    loop {
        let (started, reached) = (Instant::now(), run.film.reached().unwrap_or(goal));
        // Ending on a multiple of the step keeps a sequence at its best counts.
        let target = ((reached / step + 1) * step).min(goal);
        let deadline = Some(watch.deadline.map_or(next_save, |end| end.min(next_save)));
        if run.advance(target, &Watch { deadline, ..*watch })? {
            if target == goal {
                return Ok(true);
            }
            if started.elapsed() < PASS_TIME || step < 16 {
                step = (2 * step).min(target.next_power_of_two());
            }
        }
        if watch.expired() {
            return Ok(run.film.is_complete(goal) && run.advance(goal, watch)?);
        }
        if Instant::now() >= next_save {
            let started = Instant::now();
            save(&run.film)?;
            next_save =
                Instant::now() + interval.unwrap_or(SAVE_INTERVAL.max(200 * started.elapsed()));
        }
    }
}
