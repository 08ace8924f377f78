//! Tables of points as text, however they were typed or exported.
//!
//! A row is one point. Sets are told apart by a column named `set`, by bare `#` lines as in
//! UTK's .dat files, or by blank lines between equally long blocks. Text before the first row is a title or a header; after it, only comments.

use super::{MAX_VALUES, PointSets};
use crate::error::{Result, invalid};
use crate::files;

const SET_COLUMNS: [&str; 2] = ["set", "pixel"];
/// Columns that label a point. An unnamed first column is a row number, as pandas and R write it.
const LABEL_COLUMNS: [&str; 14] = [
    "index", "idx", "i", "id", "n", "sample", "class", "name", "label", "note", "notes", "comment",
    "remarks", "",
];
/// What a spreadsheet writes in a cell that failed. It must not pass as a comment.
const FAILED_CELLS: [&str; 6] = ["#DIV/0!", "#N/A", "#NAME?", "#NUM!", "#REF!", "#VALUE!"];

fn is_label(name: &str) -> bool {
    SET_COLUMNS.contains(&name) || LABEL_COLUMNS.contains(&name)
}

/// The place of a dimension among the others, if its name tells: x, y, z, w, or x0, x1 and so on.
fn rank(name: &str) -> Option<usize> {
    let letter = ["x", "y", "z", "w"].iter().position(|&letter| letter == name);
    letter.or_else(|| name.strip_prefix('x')?.parse::<usize>().ok()?.checked_add(4))
}

/// The fields of a line, without brackets and quotes.
fn fields(line: &str) -> Vec<String> {
    let line = line.replace(['(', ')', '[', ']', '{', '}'], " ").replace('\u{2212}', "-");
    let line = line.trim_end().trim_end_matches([',', ';']);
    let bare = |field: &str| field.trim().trim_matches(['"', '\'']).trim().to_owned();
    // Beside another separator, or in quotes, a comma between digits is a decimal one.
    let decimal = |word: &str| {
        word.split_once(',').is_some_and(|(whole, part)| {
            whole.parse::<u8>().is_ok()
                && !part.contains('.')
                && part.starts_with(|c: char| c.is_ascii_digit())
                && part.parse::<f64>().is_ok()
        })
    };
    let words: Vec<&str> = line.split_whitespace().collect();
    let parts: Vec<String> = if line.contains(';') {
        line.split(';').map(bare).collect()
    } else if line.contains("\",\"") {
        line.split("\",\"")
            .flat_map(
                |part| if decimal(&bare(part)) { vec![part] } else { part.split(',').collect() },
            )
            .map(bare)
            .collect()
    } else if line.contains(',')
        && !(words.len() > 1
            && words.iter().all(|word| decimal(word) || word.parse::<f64>().is_ok()))
    {
        line.split(',').map(bare).collect()
    } else if line.starts_with('\t') && words.iter().all(|word| word.parse::<f64>().is_err()) {
        line.split('\t').map(bare).collect()
    } else {
        words.into_iter().map(bare).collect()
    };
    parts
        .into_iter()
        .map(|part| if decimal(&part) { part.replace(',', ".") } else { part })
        .collect()
}

fn number(field: &str) -> Option<f64> {
    // C writes 0.5f.
    field.parse().or_else(|_| field.trim_end_matches(['f', 'F']).parse()).ok()
}

#[derive(Default)]
struct Table {
    header: Vec<String>,
    /// The column of each dimension.
    kept: Vec<usize>,
    set_column: Option<usize>,
    set_label: String,
    /// The number of rows in each set, and the line of its first.
    sets: Vec<(usize, usize)>,
    parted: bool,
    /// The number of rows between blank lines.
    blocks: Vec<usize>,
    follows_blank: bool,
    values: Vec<f64>,
}

impl Table {
    fn start(&mut self, columns: usize) {
        // R's write.table leaves the row numbers out of its header.
        if columns > 2
            && self.header.len() + 1 == columns
            && self.header.iter().all(|name| name.len() <= 2)
        {
            self.header.insert(0, String::new());
        }
        if self.header.len() != columns {
            self.header = vec!["?".to_owned(); columns];
        }
        self.set_column = self.header.iter().position(|name| SET_COLUMNS.contains(&name.as_str()));
        self.kept = (0..columns).filter(|&column| !is_label(&self.header[column])).collect();
        if self.kept.iter().all(|&column| rank(&self.header[column]).is_some()) {
            self.kept.sort_by_key(|&column| rank(&self.header[column]));
        }
    }

    fn add(&mut self, row: &[String], line: usize) -> Result<(), String> {
        if row.len() != self.header.len() {
            return Err(format!(
                "this row has {} value(s), and the first has {}",
                row.len(),
                self.header.len()
            ));
        }
        if let Some(column) = self.set_column {
            self.parted |=
                std::mem::replace(&mut self.set_label, row[column].clone()) != row[column];
        }
        if std::mem::take(&mut self.parted) || self.sets.is_empty() {
            self.sets.push((0, line));
        }
        if std::mem::take(&mut self.follows_blank) || self.blocks.is_empty() {
            self.blocks.push(0);
        }
        self.blocks.last_mut().into_iter().for_each(|rows| *rows += 1);
        self.sets.last_mut().into_iter().for_each(|set| set.0 += 1);
        for field in self.kept.iter().map(|&column| &row[column]) {
            match number(field) {
                Some(value) if (0.0..=1.0).contains(&value) => self.values.push(value + 0.0),
                Some(_) if field.parse::<u64>().is_ok() => {
                    return Err(format!(
                        "the value {field} is outside [0, 1]; name a column of row numbers \"index\" in a header, and write decimal points"
                    ));
                }
                Some(_) => return Err(format!("the value {field} is outside [0, 1]")),
                None => return Err(format!("\"{field}\" is not a number")),
            }
        }
        if self.values.len() as u64 > MAX_VALUES {
            Err(format!("the file is past the limit of {MAX_VALUES} values"))
        } else {
            Ok(())
        }
    }
}

pub fn decode(text: &str, name: &str) -> Result<PointSets> {
    read(text, name, true)
}

/// Without `named`, what looks like a header is only a title.
fn read(text: &str, name: &str, named: bool) -> Result<PointSets> {
    let mut table = Table::default();
    let mut notes = Vec::new();
    for (whole, line) in text.lines().zip(1..) {
        let end = ["#", "//", "%"].iter().filter_map(|mark| whole.find(mark)).min();
        let comment = end.map_or("", |end| &whole[end..]);
        if let Some(cell) = FAILED_CELLS.iter().find(|&cell| comment.starts_with(cell)) {
            return Err(invalid!("{name}:{line}: \"{cell}\" is not a number"));
        }
        if end.is_some_and(|end| files::is_msvc_non_finite(whole, end)) {
            return Err(invalid!("{name}:{line}: a value such as 1.#IND is not a finite number"));
        }
        let row = fields(&whole[..end.unwrap_or(whole.len())]);
        let lowered =
            |row: &[String]| row.iter().map(|field| field.to_lowercase()).collect::<Vec<_>>();
        if row.iter().all(String::is_empty) {
            table.parted |= whole.trim() == "#";
            table.follows_blank |= end.is_none();
            continue;
        }
        if table.sets.is_empty() {
            // A row with a fraction in it is data, even if it is faulty: it must not pass as a title.
            let numeric = row.iter().filter(|field| number(field).is_some()).count();
            let fraction = |field: &String| {
                field.contains('.') && number(field).is_some_and(|value| value < 1.0)
            };
            let counts_columns = row.len() > 1 && row[0].is_empty()
                || row.len() > 1 && row.iter().zip(0..).all(|(field, i)| *field == i.to_string());
            let is_count = row.len() <= 2
                && row.iter().all(|field| field.parse::<u64>().is_ok_and(|count| count > 1));
            let is_text =
                numeric < row.len() && (2 * numeric < row.len() || !row.iter().any(fraction));
            if is_text
                || is_count
                || counts_columns && table.header.is_empty() && !row.iter().any(fraction)
            {
                if numeric == row.len() {
                    notes.push(format!(
                        "{name}:{line}: \"{}\" is read as a header, not as a point",
                        whole.trim()
                    ));
                }
                // A row of units under the names does not replace them.
                let tells = |names: &[String]| {
                    names
                        .iter()
                        .any(|name| !name.is_empty() && is_label(name) || rank(name).is_some())
                };
                if tells(&lowered(&row)) || !tells(&table.header) || row.len() > table.header.len()
                {
                    table.header = lowered(&row);
                }
                continue;
            }
            if !named {
                table.header.clear();
            }
            table.start(row.len());
        }
        // Fractions under a label show that it was a word of a title, such as "Point set".
        let misnamed = |(label, field): (&String, &String)| {
            is_label(label) && number(field).is_some_and(|value| value > 0.0 && value < 1.0)
        };
        if table.header.iter().zip(&row).any(misnamed) {
            return read(text, name, false);
        }
        // Joined files repeat their header.
        if lowered(&row) != table.header {
            table.add(&row, line).map_err(|cause| invalid!("{name}:{line}: {cause}"))?;
        }
    }
    let count = table.sets.first().map_or(0, |set| set.0);
    if let Some((rows, line)) = table.sets.iter().find(|set| set.0 != count) {
        return Err(invalid!(
            "{name}:{line}: the set that starts here has {rows} point(s), and the first has {count}"
        ));
    }
    let mut shape = [table.sets.len(), count, table.kept.len()];
    // A blank line after every row is only spacing.
    if let ([_], [first, _, ..]) = (&table.sets[..], &table.blocks[..])
        && table.blocks.iter().any(|&rows| rows > 1)
        && table.set_column.is_none()
    {
        if table.blocks.iter().all(|rows| rows == first) {
            shape = [table.blocks.len(), *first, shape[2]];
            notes.push(format!(
                "{name}: blank lines part it into {} sets of {first} points",
                shape[0]
            ));
        } else {
            notes.push(format!(
                "{name}: the blocks between its blank lines differ in length, so it is one set"
            ));
        }
    }
    Ok(PointSets { shape, values: table.values, notes, ..PointSets::default() })
}
