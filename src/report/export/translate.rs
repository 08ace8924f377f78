//! Translates the samplers' descriptions from WGSL into each language.
//!
//! A description has one statement to a line: `fn`, `const`, `let`, `var`, `if`, `while`, `return`
//! or an assignment. A value is a `u32` unless its type is given. Every literal ends in `u`, except
//! the amount of a shift, which is always a literal. `$` stands for the file's prefix.

use super::Language;

impl Language {
    /// This language's word for one of WGSL's. `is_called` tells a constructor from its type.
    fn word(self, word: &str, is_called: bool) -> String {
        use Language::*;
        let is_literal = word.starts_with(|c: char| c.is_ascii_digit()) && word.ends_with('u');
        let spelt = match (self, word) {
            (C, "u32") => "uint32_t",
            (C, "vec2u") if is_called => "rooks_make_uint2",
            (C, "vec2u") => "rooks_uint2",
            (Glsl | Hlsl, "u32") => "uint",
            (Glsl | Hlsl, "f32") => "float",
            (Glsl, "vec2u") => "uvec2",
            (Glsl, "vec2f") => "vec2",
            (Glsl, "reverseBits") => "bitfieldReverse",
            (Hlsl, "vec2u") => "uint2",
            (Hlsl, "vec2f") => "float2",
            (Hlsl, "reverseBits") => "reversebits",
            (Rust, "u32") => "Word",
            (Rust, "vec2u") if is_called => "words",
            (Rust, "vec2u") => "Words",
            (Rust, "var") => "let mut",
            (Rust, _) if is_literal => return format!("wrapping({})", word.trim_end_matches('u')),
            (Rust, _) => word.trim_start_matches("$_"),
            _ => word,
        };
        spelt.to_owned()
    }

    fn words(self, mut code: &str) -> String {
        let is_in_word = |c: char| c.is_ascii_alphanumeric() || "_$".contains(c);
        let mut translated = String::new();
        while let Some(start) = code.find(is_in_word) {
            let (between, rest) = code.split_at(start);
            let (word, rest) = rest.split_at(rest.find(|c| !is_in_word(c)).unwrap_or(rest.len()));
            translated += between;
            translated += &self.word(word, rest.starts_with('('));
            code = rest;
        }
        translated + code
    }

    /// A `statement` in the syntax of C, which GLSL and HLSL share.
    fn as_in_c(self, statement: &str) -> String {
        let (keyword, rest) = statement.split_once(' ').unwrap_or_default();
        match keyword {
            "fn" => {
                let (name, rest) = rest.split_once('(').expect("a function has parameters");
                let (parameters, result) = rest.split_once(") -> ").expect("and a result");
                let parameters: Vec<String> = parameters.split(", ").map(declaration).collect();
                let qualifier = if self == Language::C { "ROOKS_FUNCTION " } else { "" };
                let result = result.trim_end_matches(" {");
                format!("{qualifier}{result} {name}({}) {{", parameters.join(", "))
            }
            "const" | "let" | "var" => {
                let (name, value) = rest.split_once(" = ").expect("a variable has a value");
                let qualifier = match (keyword, self) {
                    ("const", Language::Glsl) => "const ",
                    ("const", _) => "static const ",
                    _ => "",
                };
                format!("{qualifier}{} = {value}", declaration(name))
            }
            "if" | "while" => format!("{keyword} ({}) {{", rest.trim_end_matches(" {")),
            _ => statement.to_owned(),
        }
    }

    pub(super) fn translate(self, description: &str) -> String {
        let translate_line = |line: &str| {
            let statement = line.trim_start();
            if statement.starts_with("//") {
                return format!("{line}\n");
            }
            let statement = match (self, line.strip_prefix("    return ")) {
                (Language::Rust, Some(result)) => result.trim_end_matches(';').to_owned(),
                (Language::Rust | Language::Wgsl, _) => statement.to_owned(),
                _ => self.as_in_c(statement),
            };
            let indent = line.len() - line.trim_start().len();
            format!("{:indent$}{}\n", "", self.words(&statement))
        };
        description.lines().map(translate_line).collect()
    }
}

/// `name: type`, with the type first.
fn declaration(text: &str) -> String {
    let (name, kind) = text.split_once(": ").unwrap_or((text, "u32"));
    format!("{kind} {name}")
}

/// `code`, after those functions of `library` that it needs. There each follows all that it calls.
pub fn with_callees(library: &str, code: &str) -> String {
    library.split_inclusive("\n}\n").collect::<Vec<_>>().iter().rfold(
        code.to_owned(),
        |code, function| {
            let name = function.split_once("fn ").and_then(|(_, rest)| rest.split_once('('));
            match name {
                Some((name, _)) if code.contains(&format!("{name}(")) => {
                    format!("{}\n{code}", function.trim_start())
                }
                _ => code,
            }
        },
    )
}
