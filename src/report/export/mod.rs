//! A sampler as one source file.
//!
//! Each sampler is described once, in a .wgsl file beside this one, and shared.wgsl holds what
//! they call. frame.h, frame.rs.in and shader.wgsl hold the functions that a user calls, and the few
//! that a language has its own way to do. `$` stands for the prefix that keeps two files apart.

mod portable;
mod translate;

use crate::error::{Result, usage};
use crate::files;
use crate::points::write::identifier;
use portable::Portable;
use std::fmt::Write;
use std::path::{Path, PathBuf};

const LINE_WIDTH: usize = 100;

/// What [`export`] writes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Language {
    /// A header for C99, C++ and CUDA.
    C,
    /// A Rust module.
    Rust,
    /// GLSL 4.00 or ES 3.10.
    Glsl,
    /// HLSL, from shader model 5 on, and Slang.
    Hlsl,
    /// WGSL, for WebGPU.
    Wgsl,
}

/// Where a source file finds its table.
#[derive(Clone, Copy, PartialEq)]
enum Storage {
    Source,
    /// In a buffer that the user declares.
    Buffer,
}

impl Language {
    /// The language that the extension of `path` stands for.
    ///
    /// # Errors
    ///
    /// If it stands for none.
    pub fn of(path: &Path) -> Result<Language> {
        match files::extension(path).as_str() {
            "h" | "hpp" | "cuh" => Ok(Language::C),
            "rs" => Ok(Language::Rust),
            "glsl" => Ok(Language::Glsl),
            "hlsl" | "hlsli" => Ok(Language::Hlsl),
            "wgsl" => Ok(Language::Wgsl),
            _ => Err(usage!(
                "{}: a sampler is exported as .h, .rs, .glsl, .hlsl or .wgsl, and its table as .bin",
                path.display()
            )),
        }
    }

    /// The definition of the table, eight `words` to a line.
    fn table(self, words: &[u32]) -> String {
        let length = words.len();
        let (opening, closing) = match self {
            Language::C => (format!("    static const uint32_t $_table[{length}] = {{"), "    };"),
            Language::Rust => {
                (format!("#[rustfmt::skip]\nstatic TABLE: [u32; {length}] = ["), "];")
            }
            Language::Glsl => (format!("const uint $_table[{length}] = uint[{length}]("), ");"),
            Language::Hlsl => (format!("static const uint $_table[{length}] = {{"), "};"),
            Language::Wgsl => (format!("const $_table = array<u32, {length}>("), ");"),
        };
        let suffix = if self == Language::Rust { "" } else { "u" };
        let literals: Vec<String> = words.iter().map(|word| format!("{word:#x}{suffix}")).collect();
        let lines: Vec<String> = literals.chunks(8).map(|line| line.join(", ")).collect();
        format!("{opening}\n    {}\n{closing}\n", lines.join(",\n    "))
    }

    /// How a user may declare the table as a buffer. A Rust module always holds its own.
    fn buffer_declaration(self) -> Option<&'static str> {
        match self {
            Language::C => Some("const uint32_t *$_table;"),
            Language::Rust => None,
            Language::Glsl => {
                Some("layout(std430, binding = 0) readonly buffer Table { uint $_table[]; };")
            }
            Language::Hlsl => Some("StructuredBuffer<uint> $_table;"),
            Language::Wgsl => Some("@group(0) @binding(0) var<storage, read> $_table: array<u32>;"),
        }
    }

    /// What a file's head says of its language.
    fn remark(self) -> &'static str {
        match self {
            Language::C => "C99, C++ or CUDA. With -DROOKS_PLUGIN it is a plug-in for rooks.",
            Language::Rust => "A Rust module.",
            Language::Glsl => {
                "GLSL 4.00 or ES 3.10; include it after #version. A seed's low word is x."
            }
            Language::Hlsl => "HLSL or Slang. A seed's low word is x.",
            Language::Wgsl => "WGSL; join it to your shader's text. A seed's low word is x.",
        }
    }

    /// All but the head of the file, with the line `// TABLE` in place of the table.
    fn code(self, sampler: &Portable) -> String {
        let mut body = String::new();
        for (name, value) in &sampler.constants {
            let _ = writeln!(body, "const $_{name}: u32 = {value}u;");
        }
        let fractions =
            "// A pair of values, as fractions of 2^32.\n".to_owned() + sampler.description;
        body += "\n";
        body += &translate::with_callees(include_str!("shared.wgsl"), &fractions);

        let (pixel, plugin_pixel) = if sampler.needs_position {
            (&["x", "y"][..], "pixel % setup->width, pixel / setup->width")
        } else {
            (&["pixel"][..], "pixel")
        };
        let declare = |name: &&str| match self {
            Language::C => format!("uint32_t {name}"),
            _ => format!("{name}: u32"),
        };
        let filled = |frame: &str, body: &str| {
            frame
                .replace("$PIXEL_PARAMETERS", &Vec::from_iter(pixel.iter().map(declare)).join(", "))
                .replace("$PIXEL", &pixel.join(", "))
                .replace("$PLUGIN_PIXEL", plugin_pixel)
                .replace("// BODY\n", body)
        };
        match self {
            Language::C => filled(include_str!("frame.h"), &self.translate(&body)),
            Language::Rust => filled(include_str!("frame.rs.in"), &self.translate(&body)),
            _ => {
                "// TABLE\n\n".to_owned()
                    + &self.translate(&filled(include_str!("shader.wgsl"), &body))
            }
        }
    }
}

/// `text` as a comment, with its lines wrapped. Indented lines stay as they are.
fn comment(text: &str) -> String {
    let mut wrapped = String::new();
    for paragraph in text.lines() {
        if paragraph.starts_with(' ') {
            let _ = writeln!(wrapped, "// {paragraph}");
            continue;
        }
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

/// What a file says first: how to call it, where its table is, and its licence.
fn head(sampler: &Portable, language: Language, buffer: Option<&str>) -> String {
    let Portable { name, about, .. } = sampler;
    let version = env!("CARGO_PKG_VERSION");
    let prefix = if language == Language::Rust { "" } else { "$_" };
    let (pixel, numbering) = if sampler.needs_position {
        ("x, y", "x and y are the pixel's column and row.")
    } else {
        ("pixel", "Number the pixels in any way.")
    };
    let length = sampler.table.len();
    let table = match (buffer, language.buffer_declaration()) {
        (Some(declaration), _) => format!(
            "The table is not in this file. Load the {length} little-endian words of the .bin that was exported with it, and declare them first, as in:\n    {declaration}\n\n"
        ),
        (None, Some(_)) => format!(
            "The table has {length} words. To keep it in a buffer instead, export with a further `-o table.bin`. Prefer that in a shader: some drivers are very slow to compile a long constant array.\n\n"
        ),
        (None, None) => String::new(),
    };
    let remark = language.remark();
    let licence = include_str!("../../../LICENSE-MIT");
    format!(
        "{name}, from rooks {version}: {about}.\n\n{remark}\n\n    \
         {prefix}pair(seed, {pixel}, index, pair)         dimensions 2 * pair and 2 * pair + 1\n    \
         {prefix}sample(seed, {pixel}, index, dimension)  one of them\n\n\
         Values are in [0, 1), and are those of `rooks points {name}` to the bit. {numbering} \
         Give each decision of a path its own pair, the most important first. \
         For a decision that needs a single value, take the first value of a pair of its own: \
         a 2D sample that straddles two pairs is not stratified.\n\n\
         From frame to frame, keep the seed and advance the index: a new seed loses the \
         stratification over time. For sample s of a frame:\n    index = frame * spp + s\n\n\
         {table}SPDX-License-Identifier: MIT OR Apache-2.0\n\n{licence}"
    )
}

fn source(sampler: &Portable, language: Language, storage: Storage) -> String {
    let buffer = language.buffer_declaration().filter(|_| storage == Storage::Buffer);
    let table = if buffer.is_some() { String::new() } else { language.table(&sampler.table) };
    let mut code = language.code(sampler).replace("// TABLE\n", &table);
    let prefix = format!("rooks_{}", identifier(&sampler.name));
    let guard = match language {
        Language::C => Some("H"),
        Language::Glsl => Some("GLSL"),
        Language::Hlsl => Some("HLSL"),
        Language::Rust | Language::Wgsl => None,
    };
    if let Some(suffix) = guard {
        let guard = format!("{}_{suffix}", prefix.to_uppercase());
        code = format!("#ifndef {guard}\n#define {guard}\n\n{code}\n#endif\n");
    }
    let head = comment(&head(sampler, language, buffer).replace('$', &prefix));
    head + "\n" + &code.replace('$', &prefix)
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
/// Unless the sampler is `blue`, `tuned`, `sz`, `sobol-padded` or `lattice`, with options that it has.
pub fn export(name: &str, language: Language) -> Result<String> {
    Ok(source(&Portable::parse(name)?, language, Storage::Source))
}

/// Exports the sampler `name` to each of `paths`, in the language of its extension. A .bin takes
/// the table out of the others. Nothing is written unless all can be. Returns the first source
/// file's text, or C if there is none.
pub fn export_files(name: &str, paths: &[PathBuf]) -> Result<String> {
    let sampler = Portable::parse(name)?;
    let (tables, sources): (Vec<_>, Vec<_>) =
        paths.iter().partition(|path| files::extension(path) == "bin");
    let storage = if tables.is_empty() { Storage::Source } else { Storage::Buffer };
    let languages: Vec<_> = sources.iter().map(|path| Language::of(path)).collect::<Result<_>>()?;
    files::check_ordinary_outputs(paths, &[])?;
    for path in tables {
        files::write(
            path,
            Vec::from_iter(sampler.table.iter().flat_map(|word| word.to_le_bytes())),
        )?;
    }
    for (path, &language) in sources.iter().zip(&languages) {
        files::write(path, source(&sampler, language, storage))?;
    }
    Ok(source(&sampler, languages.first().copied().unwrap_or(Language::C), storage))
}
