//! A study as one page that needs no other file and no script.

use super::grid::{Grid, Row};
use crate::measure::Study;
use crate::report::figure::Figure;
use crate::report::names::ShortNames;
use crate::report::{data_url, escape};

const STYLE: &str = "
body { font: 15px/1.45 system-ui, sans-serif; color: #1b1b20; background: #fff; max-width: 1000px; margin: 0 auto; padding: 8px 16px 40px; overflow-wrap: anywhere; }
h1 { font-size: 22px; } h2 { font-size: 17px; margin-top: 28px; }
code { background: #f0f0f3; border-radius: 3px; padding: 1px 5px; font-size: 13px; }
.wide { overflow-x: auto; } .wide img { min-width: 700px; } img { max-width: 100%; }
table { border-collapse: collapse; font-variant-numeric: tabular-nums; }
th, td { padding: 3px 8px; text-align: right; border-bottom: 1px solid #e3e3e8; white-space: nowrap; }
tr > :first-child { text-align: left; } .mean { background: #f4f4f7; }
small { color: #5c5c66; display: inline-block; min-width: 3.6em; text-align: left; padding-left: 4px; }
";

fn row(row: &Row, class: &str) -> String {
    let mut html = format!("<tr class=\"{class}\"><td>{}", escape(&row.label));
    for entry in &row.entries {
        let tag = if entry.is_gain { "b" } else { "span" };
        html +=
            &format!("<td><{tag}>{}</{tag}><small>{}</small>", entry.value, escape(&entry.margin));
    }
    html + "\n"
}

fn table(grid: &Grid) -> String {
    let mut html = "<div class=\"wide\"><table><tr>".to_owned();
    html.extend(grid.headings.iter().map(|heading| format!("<th>{}", escape(heading))));
    for block in &grid.blocks {
        let columns = grid.headings.len();
        html.extend(
            block.heading.iter().map(|text| format!("<tr><th colspan=\"{columns}\">{text}")),
        );
        html.extend(block.rows.iter().map(|own| row(own, "")));
        html.extend(block.mean.iter().map(|mean| row(mean, "mean")));
    }
    html + "</table></div>"
}

/// The summary's grid and figure come first, and then the scenes'.
pub fn html(study: &Study, grids: &[Grid; 2], figures: &[Figure; 2]) -> String {
    let title = escape(&study.file.path.file_stem().unwrap_or_default().to_string_lossy());
    let [summary_caption, scenes_caption] = grids.each_ref().map(|grid| escape(&grid.caption));
    let [summary_table, scenes_table] = grids.each_ref().map(table);
    let [summary_plot, scenes_plot] =
        figures.each_ref().map(|figure| data_url("svg+xml", figure.svg().as_bytes()));
    let names = ShortNames::of(study.file.samplers.iter().map(|sampler| sampler.name.as_str()));
    let notes: String =
        study.notes.iter().map(|note| format!("<li>{}", escape(&names.apply(note)))).collect();
    let notes_link = match study.notes.len() {
        0 => String::new(),
        count => format!(" <a href=\"#notes\">Notes on these figures: {count}.</a>"),
    };
    let version = study.version;
    format!(
        r#"<!doctype html>
<html lang="en">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>{title}</title>
<link rel="icon" href="data:,">
<style>{STYLE}</style>
<h1>{title}</h1>
<p id="verdict">{summary_caption} An interval is for endless trials of these scenes, and says nothing of others.{notes_link}</p>
{summary_table}
<p><img alt="The mean ratios" width="480" src="{summary_plot}"></p>
<h2>Scenes</h2>
<div class="wide"><img alt="The ratios in each scene" width="1000" src="{scenes_plot}"></div>
<p>{scenes_caption}</p>
{scenes_table}
<ul id="notes">{notes}</ul>
<p>Made by rooks {version}. In this folder, <code>rooks study study.toml -o again</code> measures it anew.</p>
</html>
"#
    )
}
