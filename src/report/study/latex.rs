//! A table as a LaTeX `tabular` that needs no package.

use super::grid::{Entry, Grid, Row};
use crate::measure::commands::study::RELEASE;

/// With the package booktabs, its rules are used.
const RULES: &str = r"\providecommand{\toprule}{\hline}\providecommand{\midrule}{\hline}\providecommand{\bottomrule}{\hline}%";
/// The commands for α to ω, in Unicode's order.
const GREEK: &str = r"\alpha \beta \gamma \delta \varepsilon \zeta \eta \theta \iota \kappa \lambda \mu \nu \xi o \pi \rho \varsigma \sigma \tau \upsilon \varphi \chi \psi \omega";
/// LaTeX's default font encoding lacks these, and stops at them.
const NEED_T1: &str = "ÐðÞþ«»‹›„‚ĄąĘęĮįŲųĐđŊŋǪǫ˛";

/// `text` so that LaTeX prints it, whatever it holds.
fn escape(text: &str) -> String {
    let spelt = |(at, letter): (usize, char)| match letter {
        '#' | '$' | '%' | '&' | '_' | '{' | '}' => format!(r"\{letter}"),
        '\\' => r"\textbackslash{}".to_owned(),
        '^' => r"\textasciicircum{}".to_owned(),
        '~' => r"\textasciitilde{}".to_owned(),
        '<' | '>' | '|' => format!("${letter}$"),
        // Some of babel's languages make it a command.
        '"' => r#"\texttt{\char34}"#.to_owned(),
        // These form ligatures.
        '-' | '`' | '\'' | '!' | '?' if text[at + 1..].starts_with(['-', '`', '\'']) => {
            format!("{letter}{{}}")
        }
        // These would be an argument of the \\ or the rule before them.
        '[' | '*' => format!("{{{letter}}}"),
        '±' => r"$\pm$".to_owned(),
        '×' => r"$\times$".to_owned(),
        '÷' => r"$\div$".to_owned(),
        '≤' => r"$\le$".to_owned(),
        '≥' => r"$\ge$".to_owned(),
        '–' => "--".to_owned(),
        'α'..='ω' => {
            format!("${}$", GREEK.split(' ').nth(letter as usize - 'α' as usize).unwrap_or("?"))
        }
        _ if letter.is_control() => " ".to_owned(),
        _ if letter.is_ascii() => letter.to_string(),
        _ if NEED_T1.contains(letter) => format!(r"{{\fontencoding{{T1}}\selectfont {letter}}}"),
        // pdfLaTeX stops at a letter that no package has set up, so that one shows as its number.
        _ => format!(
            r"{{\ifdefined\Umathcode {letter}\else\ifcsname u8:\detokenize{{{letter}}}\endcsname {letter}\else[U+{:04X}]\fi\fi}}",
            letter as u32
        ),
    };
    text.char_indices().map(spelt).collect()
}

/// Two columns, so that figures line up whatever their margins.
fn entry(entry: &Entry) -> String {
    let value = match entry.value.split_once('e') {
        Some((digits, exponent)) => {
            format!(r"{digits}$\cdot$10\textsuperscript{{{}}}", exponent.replace('-', "$-$"))
        }
        None => escape(&entry.value),
    };
    let value = if entry.is_gain { format!(r"\textbf{{{value}}}") } else { value };
    let margin = escape(&entry.margin).replace("$$", "");
    if margin.is_empty() {
        format!("{value} &")
    } else {
        format!(r"{value} & {{\scriptsize {margin}}}")
    }
}

fn row(row: &Row) -> String {
    let entries = row.entries.iter().map(|own| format!(" & {}", entry(own)));
    format!(r"{}{} \\", escape(&row.label), entries.collect::<String>())
}

pub fn tabular(grid: &Grid) -> String {
    let figures = grid.headings.len() - 1;
    let headings = grid.headings[1..]
        .iter()
        .map(|text| format!(r" & \multicolumn{{2}}{{c}}{{{}}}", escape(text)));
    let mut lines = vec![
        format!("% By rooks {RELEASE}. A caption: {}", escape(&grid.caption)),
        RULES.to_owned(),
        format!(r"\begin{{tabular}}{{@{{}}l{}@{{}}}}", r"r@{\,}l".repeat(figures)),
        r"\toprule".to_owned(),
        format!(r"{}{} \\", escape(&grid.headings[0]), headings.collect::<String>()),
    ];
    for block in &grid.blocks {
        lines.push(r"\midrule".to_owned());
        let columns = 1 + 2 * figures;
        let heading =
            |text: &String| format!(r"\multicolumn{{{columns}}}{{@{{}}l}}{{\textit{{{text}}}}} \\");
        lines.extend(block.heading.iter().map(heading));
        lines.extend(block.rows.iter().map(row));
        if let Some(mean) = &block.mean {
            lines.push(format!(r"\noalign{{\smallskip}}{}", row(mean)));
        }
    }
    lines.push("\\bottomrule\n\\end{tabular}%\n".to_owned());
    lines.join("\n")
}
