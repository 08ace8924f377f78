//! Settings such as `camera.fov=30`, which change one key of a scene.

use crate::error::{Result, usage};
use toml::{Table, Value};

/// One number or a list of them, spelt as people type them and TOML does not: `.5`, `5.`, `007`.
fn numbers(text: &str) -> Option<Value> {
    let inner = text.trim_start_matches(['[', '(']).trim_end_matches([']', ')']);
    let parsed = inner.split(',').map(|word| word.trim().parse().ok().map(Value::Float));
    let mut numbers: Vec<Value> = parsed.collect::<Option<_>>()?;
    if numbers.len() == 1 { numbers.pop() } else { Some(numbers.into()) }
}

/// A value that is not TOML is a list if it has commas, and otherwise a string.
fn value(text: &str) -> Value {
    if let Ok(value) = text.parse() {
        return value;
    }
    if text.contains(',')
        && let Ok(list) = format!("[{text}]").parse()
    {
        return list;
    }
    numbers(text).unwrap_or_else(|| text.into())
}

/// Whether `text` is `value`, or a string anywhere inside it.
pub fn holds_text(value: &Value, text: &str) -> bool {
    match value {
        Value::Array(items) => items.iter().any(|item| holds_text(item, text)),
        Value::Table(keys) => keys.values().any(|item| holds_text(item, text)),
        _ => value.as_str() == Some(text),
    }
}

/// Gives the value that it has set.
pub fn apply(table: &mut Table, setting: &str) -> Result<Value> {
    let wrong = |why: &str| usage!("setting \"{setting}\": {why}");
    let (path, text) = setting
        .split_once('=')
        .ok_or_else(|| wrong("write it as KEY=VALUE, such as camera.fov=30"))?;
    let mut keys = path.trim().split('.');
    let mut place = table.entry(keys.next().unwrap_or_default()).or_insert(Table::new().into());
    for key in keys {
        place = match place {
            Value::Table(keys) => keys.entry(key).or_insert(Table::new().into()),
            Value::Array(items) => {
                let why = format!("\"{key}\" must be an index below {}", items.len());
                key.parse().ok().and_then(|i: usize| items.get_mut(i)).ok_or_else(|| wrong(&why))?
            }
            _ => return Err(wrong(&format!("there is no table that could hold \"{key}\""))),
        };
    }
    *place = value(text.trim());
    Ok(place.clone())
}
