//! A sampler as one source file.
//!
//! The files beside this one are the parts. C and GLSL share those that end in .c, and in each `$`
//! stands for the prefix that keeps two exported files apart.

use crate::error::{Result, usage};
use crate::files;
use crate::points::write::identifier;
use crate::sampler::Portable;
use std::fmt::Write;
use std::path::{Path, PathBuf};

const LINE_WIDTH: usize = 100;

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A header for C99 and C++.
    C,
    /// A Rust module.
    Rust,
    /// GLSL 4.00 or ES 3.10.
    Glsl,
}

impl Language {
    /// The language that the extension of `path` stands for.
    ///
    /// # Errors
    ///
    /// If it stands for none.
    pub fn of(path: &Path) -> Result<Language> {
        match files::extension(path).as_str() {
            "h" | "hpp" => Ok(Language::C),
            "rs" => Ok(Language::Rust),
            "glsl" => Ok(Language::Glsl),
            _ => Err(usage!("{}: a sampler is exported as .h, .rs or .glsl", path.display())),
        }
    }

    /// An array of `words` of up to so many hexadecimal `digits`, eight to a line.
    fn table(self, name: &str, about: &str, words: &[u32], digits: usize) -> String {
        let length = words.len();
        let (opening, suffix, closing) = match self {
            Language::C => (format!("static const uint32_t $_{name}[{length}] = {{"), "u", "};"),
            Language::Glsl => (format!("const uint $_{name}[{length}] = uint[]("), "u", ");"),
            Language::Rust => (
                format!("#[rustfmt::skip]\nstatic {}: [u32; {length}] = [", name.to_uppercase()),
                "",
                "];",
            ),
        };
        let line = |words: &[u32]| {
            words
                .iter()
                .map(|word| format!("0x{word:0digits$x}{suffix}"))
                .collect::<Vec<_>>()
                .join(", ")
        };
        let lines: Vec<String> = words.chunks(8).map(line).collect();
        format!("// {about}\n{opening}\n    {}\n{closing}\n\n", lines.join(",\n    "))
    }

    fn constant(self, name: &str, value: usize) -> String {
        match self {
            Language::C => format!("static const uint32_t $_{name} = {value}u;\n"),
            Language::Glsl => format!("const uint $_{name} = {value}u;\n"),
            Language::Rust => format!("const {}: u32 = {value};\n", name.to_uppercase()),
        }
    }

    /// The tables of `sampler`, and its function to 32-bit fractions.
    fn kernel(self, sampler: &Portable) -> String {
        let (data, c, rust) = match sampler {
            Portable::Tuned(tables) => {
                let scrambles = tables.scrambles.as_flattened().as_flattened();
                let data = self.table(
                    "scrambles",
                    "8 scrambles of 2 axes: 24 columns of 24 digits each.",
                    scrambles,
                    6,
                ) + &self.table(
                    "orders",
                    "For each of 32 pairs, 16 columns that reorder the index.",
                    tables.orders.as_flattened(),
                    4,
                );
                (data, include_str!("tuned.c"), include_str!("tuned.rs.in"))
            }
            Portable::Digital { matrices, is_owen } => {
                let about = "For each dimension of a block, 32 columns with their bits reversed.";
                let data = self.table("matrices", about, matrices.as_flattened(), 8)
                    + &self.constant("block", matrices.len())
                    + &self.constant("is_owen", usize::from(*is_owen));
                (data + "\n", include_str!("digital.c"), include_str!("digital.rs.in"))
            }
            Portable::Lattice { vector, is_folded } => {
                let data = self.table("vector", "The generating vector.", vector, 8)
                    + &self.constant("is_folded", usize::from(*is_folded));
                (data + "\n", include_str!("lattice.c"), include_str!("lattice.rs.in"))
            }
        };
        data + if self == Language::Rust { rust } else { c }
    }
}

/// `text` as a comment, with its lines wrapped.
fn comment(text: &str) -> String {
    let mut wrapped = String::new();
    for paragraph in text.lines() {
        let mut line = "//".to_owned();
        for word in paragraph.split_whitespace() {
            if line.len() + 1 + word.len() > LINE_WIDTH {
                let _ = writeln!(wrapped, "{line}");
                line = "//".to_owned();
            }
            line = format!("{line} {word}");
        }
        let _ = writeln!(wrapped, "{line}");
    }
    wrapped
}

/// The sampler `name`, with its options, as one source file that has no dependencies.
///
/// ```
/// let source = rooks::export("lattice:fold=tent", rooks::Language::Rust)?;
/// assert!(source.contains("pub fn sample("));
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// Unless the sampler is `tuned`, `sz`, `sobol-padded` or `lattice`, with options that it has.
pub fn export(name: &str, language: Language) -> Result<String> {
    let name = name.trim();
    let (sampler, about) = Portable::parse(name)?;
    let kernel = language.kernel(&sampler);
    let c_body = include_str!("hashes.c").to_owned() + "\n" + &kernel;
    let (signature, code) = match language {
        Language::C => (
            "float $_sample(uint64_t seed, uint32_t pixel, uint32_t index, uint32_t dimension)\n\nC99 or C++. Compiled with -DROOKS_PLUGIN, this file is a plug-in for rooks.",
            include_str!("frame.h").replace("// BODY\n", &c_body),
        ),
        Language::Glsl => {
            let body = c_body
                .replace("static inline ", "")
                .replace("uint32_t", "uint")
                .replace("uint64_t", "uvec2");
            (
                "float $_sample(uvec2 seed, uint pixel, uint index, uint dimension)\n\nGLSL 4.00 or ES 3.10; include it after #version. A seed's low word comes first.",
                include_str!("frame.glsl").replace("// BODY\n", &body),
            )
        }
        Language::Rust => (
            "pub fn sample(seed: u64, pixel: u32, index: u32, dimension: u32) -> f32",
            include_str!("frame.rs.in").replace("// BODY\n", &kernel),
        ),
    };
    let version = env!("CARGO_PKG_VERSION");
    let licence = include_str!("../../../LICENSE-MIT");
    let head = format!(
        "{name}, from rooks {version}: {about}.\n\n{signature}\n\n\
         The value is in [0, 1), and is that of `rooks points {name}` to the bit. Number the pixels in any way, \
         and each pixel's samples from 0. Take dimensions in pairs, (0, 1), (2, 3) and so on, the most important first.\n\n\
         SPDX-License-Identifier: MIT OR Apache-2.0\n\n{licence}"
    );
    let prefix = format!("rooks_{}", identifier(name));
    let code = code.replace("$GUARD", &prefix.to_uppercase()).replace('$', &prefix);
    Ok(comment(&head.replace('$', &prefix)) + "\n" + &code)
}

/// Exports the sampler `name` to each of `paths`, in the language of its extension. Nothing is
/// written unless all can be.
pub fn export_files(name: &str, paths: &[PathBuf]) -> Result<()> {
    let source = |path: &PathBuf| export(name, Language::of(path)?);
    let sources: Vec<String> = paths.iter().map(source).collect::<Result<_>>()?;
    files::check_ordinary_outputs(paths, &[])?;
    paths.iter().zip(sources).try_for_each(|(path, source)| files::write(path, source))
}
