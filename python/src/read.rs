//! Converts the value of one argument. A string is read as the command line reads it; an error says
//! what the value should be.

use pyo3::prelude::*;
use rooks::embedding::values::{self, MAX_COUNT};
use rooks::{Aov, Metric, Region, Shard};
use std::path::PathBuf;
use std::time::Duration;

pub type Value<'py> = Bound<'py, PyAny>;
pub type Read<T> = Result<T, String>;

pub fn text(value: &Value) -> Read<String> {
    value.extract().map_err(|_| "it must be a string".to_owned())
}

pub fn path(value: &Value) -> Read<PathBuf> {
    value.extract().map_err(|_| "it must be a path".to_owned())
}

pub fn flag(value: &Value) -> Read<bool> {
    value.extract().map_err(|_| "it must be True or False".to_owned())
}

/// Each item of an iterable, or a lone value as one item.
fn each<T>(value: &Value, read: impl Fn(&Value) -> Read<T>) -> Read<Vec<T>> {
    match value.try_iter() {
        Ok(items) if text(value).is_err() => {
            items.map(|item| read(&item.map_err(|error| error.to_string())?)).collect()
        }
        _ => Ok(vec![read(value)?]),
    }
}

pub fn texts(value: &Value) -> Read<Vec<String>> {
    each(value, text)
}

pub fn paths(value: &Value) -> Read<Vec<PathBuf>> {
    each(value, path)
}

pub fn whole<T: TryFrom<u64>, const LEAST: u64, const MOST: u64>(value: &Value) -> Read<T> {
    match text(value) {
        Ok(text) => values::whole::<T, LEAST, MOST>(&text),
        Err(_) => values::in_range::<T, LEAST, MOST>(value.extract().ok()),
    }
}

pub fn count(value: &Value) -> Read<u64> {
    whole::<u64, 1, MAX_COUNT>(value)
}

pub fn seed(value: &Value) -> Read<u64> {
    whole::<u64, 0, { u64::MAX }>(value)
}

/// Counts, and ranges such as "16..1024".
pub fn counts(value: &Value) -> Read<Vec<u64>> {
    let read = |item: &Value| match text(item) {
        Ok(text) => Ok(values::counts(&text)?.0),
        Err(_) => Ok(vec![count(item)?]),
    };
    Ok(each(value, read)?.concat())
}

pub fn number(value: &Value) -> Read<f32> {
    let number = text(value).map_or_else(|_| value.extract().ok(), |text| text.parse().ok());
    number.ok_or("it must be a number".to_owned())
}

/// A fraction such as 0.02, or a percentage such as "2%".
pub fn share(value: &Value) -> Read<f64> {
    match value.extract::<f64>() {
        Ok(share) if share < 1.0 => Ok(share),
        _ => values::share(&text(value).unwrap_or_default()),
    }
}

/// Seconds, a `timedelta`, or a string such as "5m".
pub fn duration(value: &Value) -> Read<Duration> {
    let seconds = || Duration::try_from_secs_f64(value.extract().ok()?).ok();
    match value.extract::<Duration>().ok().or_else(seconds) {
        Some(time) if values::DURATIONS.contains(&time) => Ok(time),
        _ => values::duration(&text(value).unwrap_or_default()),
    }
}

pub fn metric(value: &Value) -> Read<Metric> {
    text(value)?.parse::<Metric>().map_err(|error| error.to_string())
}

pub fn frame(value: &Value) -> Read<u64> {
    whole::<u64, 0, { u32::MAX as u64 }>(value)
}

/// Names, in a list or between commas.
pub fn aovs(value: &Value) -> Read<Vec<Aov>> {
    let parse = |name: &str| name.parse::<Aov>().map_err(|error| error.to_string());
    texts(value)?.iter().flat_map(|names| names.split(',')).map(parse).collect()
}

pub fn shard(value: &Value) -> Read<Shard> {
    values::shard(&text(value)?)
}

fn pixels<const N: usize>(value: &Value) -> Option<[u32; N]> {
    each(value, whole::<u32, 0, { u32::MAX as u64 }>).ok()?.try_into().ok()
}

pub fn size(value: &Value) -> Read<[u32; 2]> {
    match text(value) {
        Ok(text) => values::size(&text),
        Err(_) => pixels(value).ok_or("it must be (width, height), in whole pixels".to_owned()),
    }
}

/// A region, whose name only a scene or a reference image can resolve.
pub enum RegionArgument {
    Text(String),
    Pixels(Region),
}

impl RegionArgument {
    pub fn resolve(self, by_text: impl Fn(&str) -> rooks::Result<Region>) -> rooks::Result<Region> {
        match self {
            RegionArgument::Text(text) => by_text(&text),
            RegionArgument::Pixels(region) => Ok(region),
        }
    }
}

pub fn region(value: &Value) -> Read<RegionArgument> {
    if let Ok(text) = text(value) {
        return Ok(RegionArgument::Text(text));
    }
    let [x, y, width, height] =
        pixels(value).ok_or("it must be a name, or (x, y, width, height) in whole pixels")?;
    Ok(RegionArgument::Pixels(Region::new(x, y, width, height)))
}

/// One region or several.
pub fn regions(value: &Value) -> Read<Vec<RegionArgument>> {
    region(value).map(|one| vec![one]).or_else(|_| each(value, region))
}
