//! Parsers for the values of flags. The caller adds the flag's name to each message.
#![allow(missing_docs)]

use crate::measure::stats::curve::counts_between;
use crate::picture::check_size;
use crate::render::Shard;

pub use crate::files::units::{DURATIONS, duration, share};

pub const MAX_COUNT: u64 = crate::sampler::MAX_COUNT;

pub fn whole<T: TryFrom<u64>, const LEAST: u64, const MOST: u64>(text: &str) -> Result<T, String> {
    in_range::<T, LEAST, MOST>(text.trim().replace('_', "").parse().ok())
}

/// `number` is `None` if the value was no whole number at all.
pub fn in_range<T: TryFrom<u64>, const LEAST: u64, const MOST: u64>(
    number: Option<u64>,
) -> Result<T, String> {
    number
        .filter(|number| (LEAST..=MOST).contains(number))
        .and_then(|number| T::try_from(number).ok())
        .ok_or(format!("it must be a whole number from {LEAST} to {MOST}"))
}

pub fn count(text: &str) -> Result<u64, String> {
    whole::<u64, 1, MAX_COUNT>(text)
}

pub fn seed(text: &str) -> Result<u64, String> {
    whole::<u64, 0, { u64::MAX }>(text)
}

pub fn positive(text: &str) -> Result<f32, String> {
    let number = text.parse().ok().filter(|number| (1e-30..=1e6).contains(number));
    number.ok_or("it must be a number above 0, and at most 1000000".to_owned())
}

/// A clamp value. It is an `f64`, so that its fingerprint is that of the same number in a scene file.
pub fn limit(text: &str) -> Result<f64, String> {
    let number = text.parse().ok().filter(|number| (1e-12..=1e12).contains(number));
    number.ok_or("it must be a number above 0, and at most 1e12".to_owned())
}

/// Sample counts in ascending order.
#[derive(Clone, Debug)]
pub struct Counts(pub Vec<u64>);

pub fn counts(text: &str) -> Result<Counts, String> {
    let one = |text| {
        count(text).map_err(|why| format!("\"{text}\": {why}; write 16..1024 or 64,256,1024"))
    };
    let mut counts = Vec::new();
    for part in text.split(',') {
        let (low, high) = part.split_once("..").unwrap_or((part, part));
        let low = one(low)?;
        let high = one(high)?;
        if low > high {
            return Err("a range must go from the lower count to the higher".to_owned());
        }
        counts.extend(counts_between(low, high));
    }
    counts.sort();
    counts.dedup();
    Ok(Counts(counts))
}

pub fn size(text: &str) -> Result<[u32; 2], String> {
    let sides = text
        .split_once(['x', 'X', '×'])
        .and_then(|(w, h)| Some((w.trim().parse().ok()?, h.trim().parse().ok()?)));
    let (width, height) =
        sides.ok_or("write it as WIDTHxHEIGHT in whole pixels, such as 400x300")?;
    check_size(width, height)
}

pub fn shard(text: &str) -> Result<Shard, String> {
    let part = whole::<u32, 1, 65536>;
    let parts = text.split_once('/').and_then(|(k, n)| Some([part(k).ok()?, part(n).ok()?]));
    parts
        .map(Shard::from)
        .filter(|shard| shard.number <= shard.count)
        .ok_or("write K/N, with K from 1 to N, and N at most 65536".to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn times_and_counts_are_read_as_people_write_them() {
        let seconds =
            ["90", "1.5m", "1h30m", "250ms", "2 min", ".5", "1m30", "0.25h", "0.5d", "3.s"]
                .map(|text| duration(text).unwrap().as_secs_f64());
        assert_eq!(seconds, [90.0, 90.0, 5400.0, 0.25, 120.0, 0.5, 90.0, 900.0, 43200.0, 3.0]);
        assert!(
            ["", "0s", "-1", "nan", "inf", "5x", "1e400", "1m-5s"]
                .iter()
                .all(|text| duration(text).is_err())
        );
        assert_eq!(counts("256, 64,16..32").unwrap().0, [16, 25, 32, 64, 256]);
    }
}
