//! Point sets as .npy, CSV, C and Rust. Every format keeps each value exactly.

use super::{Classes, PointSets, npy};
use std::io::{Result, Write};

#[derive(Clone, Copy, PartialEq)]
pub enum Language {
    C,
    Rust,
}

pub fn npy(sets: &PointSets, out: &mut dyn Write) -> Result<()> {
    out.write_all(&npy::header(sets.shape))?;
    sets.values.iter().try_for_each(|value| out.write_all(&value.to_le_bytes()))
}

/// A column `set` comes first if there are several, and `class` last if asked for.
pub fn csv(sets: &PointSets, classes: Option<Classes>, out: &mut dyn Write) -> Result<()> {
    let [many, count, dimensions] = sets.shape;
    let names: Vec<String> = (0..dimensions).map(|dimension| format!("x{dimension}")).collect();
    writeln!(
        out,
        "{}{}{}",
        if many > 1 { "set," } else { "" },
        names.join(","),
        classes.map_or("", |_| ",class")
    )?;
    for (number, point) in sets.values.chunks(dimensions).enumerate() {
        if many > 1 {
            write!(out, "{},", number / count)?;
        }
        write!(out, "{:?}", point[0])?;
        point[1..].iter().try_for_each(|value| write!(out, ",{value:?}"))?;
        if let Some(classes) = classes {
            write!(out, ",{}", classes.of((number % count) as u32))?;
        }
        writeln!(out)?;
    }
    Ok(())
}

/// `name` as part of an identifier in any language. A character outside ASCII is spelt by its code
/// point, as in `u70b9`, so that names in other scripts stay apart.
pub fn identifier(name: &str) -> String {
    let spell = |c: char| if c.is_ascii() { c.to_string() } else { format!("_u{:04x}_", c as u32) };
    let name: String = name.chars().map(spell).collect();
    let words = name.split(|c: char| !c.is_ascii_alphanumeric()).filter(|word| !word.is_empty());
    words.collect::<Vec<_>>().join("_").to_lowercase()
}

/// The names of a C header. Each has the file's `stem` in it, so that headers can be included
/// together, and the first one to be included also has them without.
fn c_names(stem: &str, shape: [usize; 3], has_classes: bool, out: &mut dyn Write) -> Result<()> {
    let upper = stem.to_uppercase();
    let sides = ["SETS", "COUNT", "DIMS"];
    writeln!(out, "#pragma once")?;
    for (name, side) in sides.iter().zip(shape) {
        writeln!(out, "#define ROOKS_{upper}_{name} {side}")?;
    }
    writeln!(out, "#ifndef ROOKS_SETS")?;
    sides.iter().try_for_each(|name| writeln!(out, "#define ROOKS_{name} ROOKS_{upper}_{name}"))?;
    writeln!(out, "#define rooks_points rooks_{stem}_points")?;
    if has_classes {
        writeln!(out, "#define rooks_classes rooks_{stem}_classes")?;
    }
    writeln!(out, "#endif")
}

/// A C header or Rust source, for a file of this `stem`. `origin` goes into a comment.
pub fn source(
    sets: &PointSets,
    classes: Option<Classes>,
    language: Language,
    stem: &str,
    origin: &str,
    out: &mut dyn Write,
) -> Result<()> {
    let [many, count, dimensions] = sets.shape;
    let stem = identifier(stem);
    let c = language == Language::C;
    let single = sets.values.iter().all(|&value| f64::from(value as f32) == value);
    let (open, close, suffix) =
        if c { ('{', '}', if single { "f" } else { "" }) } else { ('[', ']', "") };
    let origin: String = origin
        .chars()
        .map(|c| if c.is_control() || c == '\\' || c == '?' { '_' } else { c })
        .collect();
    writeln!(out, "// {origin}; indexed by set, point and dimension.")?;
    if c {
        c_names(&stem, sets.shape, classes.is_some(), out)?;
        let kind = if single { "float" } else { "double" };
        writeln!(
            out,
            "static const {kind} rooks_{stem}_points[{many}][{count}][{dimensions}] = {{"
        )?;
    } else {
        let kind = if single { "f32" } else { "f64" };
        writeln!(out, "#[allow(clippy::excessive_precision, clippy::approx_constant)]")?;
        writeln!(out, "pub static POINTS: [[[{kind}; {dimensions}]; {count}]; {many}] = [")?;
    }
    for set in sets.values.chunks(count * dimensions) {
        writeln!(out, "    {open}")?;
        for point in set.chunks(dimensions) {
            let values: Vec<String> =
                point.iter().map(|value| format!("{value:?}{suffix}")).collect();
            writeln!(out, "        {open}{}{close},", values.join(", "))?;
        }
        writeln!(out, "    {close},")?;
    }
    writeln!(out, "{close};")?;
    let labels: Vec<String> =
        (0..count).filter_map(|index| Some(classes?.of(index as u32).to_string())).collect();
    match labels.join(", ") {
        labels if labels.is_empty() => Ok(()),
        labels if c => {
            writeln!(
                out,
                "static const unsigned char rooks_{stem}_classes[{count}] = {{{labels}}};"
            )
        }
        labels => writeln!(out, "pub static CLASSES: [u8; {count}] = [{labels}];"),
    }
}
