//! Times and percentages as people write them, in flags and in files.

use std::ops::RangeInclusive;
use std::time::Duration;

/// The times that a user may give.
pub const DURATIONS: RangeInclusive<Duration> =
    Duration::from_millis(1)..=Duration::from_hours(365 * 24);

/// A fraction, written as `2%` or as `0.02`.
pub fn share(text: &str) -> Result<f64, String> {
    let share = match text.trim().strip_suffix('%') {
        Some(percent) => percent.trim().parse().map(|percent: f64| percent / 100.0).ok(),
        None => text.trim().parse().ok().filter(|&share| share < 1.0),
    };
    share.ok_or("write it as a percentage, such as 2%".to_owned())
}

/// Such as `500ms`, `90`, `5m` or `1h30m`.
pub fn duration(text: &str) -> Result<Duration, String> {
    // `humantime` wants a unit after the last number, and a digit on each side of a point.
    let mut spelt_out = String::new();
    let mut letters = text.trim().chars().peekable();
    while let Some(letter) = letters.next() {
        if letter == '.' && !spelt_out.ends_with(|c: char| c.is_ascii_digit()) {
            spelt_out.push('0');
        }
        spelt_out.push(letter);
        if letter == '.' && !letters.peek().is_some_and(char::is_ascii_digit) {
            spelt_out.push('0');
        }
    }
    if spelt_out.ends_with(|c: char| c.is_ascii_digit()) {
        spelt_out.push('s');
    }
    match humantime::parse_duration(&spelt_out) {
        // To `humantime`, M is a month; a user more likely means a minute.
        Ok(time) if DURATIONS.contains(&time) && !text.contains('M') => Ok(time),
        _ => Err("write a time from 1ms to 365d, such as 30s, 5m or 1h30m".to_owned()),
    }
}
