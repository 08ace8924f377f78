//! Finds the line and the cause of an error in an OBJ, since `tobj` tells neither.

use super::statements::{self, Statement, is_non_finite};
use crate::error::{Error, Result, invalid};

const KINDS: [&str; 3] = ["vertex", "texture coordinate", "normal"];

/// How many there are of each of the [`KINDS`].
pub type Counts = [usize; 3];

/// The first fault in a file that has `totals`.
pub fn find(text: &str, file: &str, totals: Counts) -> Error {
    let checked =
        statements::for_each(text, file, |statement| match &*statement.lowercase_keyword() {
            "v" => check_vertex(&statement, KINDS[0], 3),
            "vt" => check_vertex(&statement, KINDS[1], 1),
            "vn" => check_vertex(&statement, KINDS[2], 3),
            "f" | "fo" => {
                statement.words().try_for_each(|word| check_corner(&statement, word, totals))
            }
            _ => Ok(()),
        });
    checked.err().unwrap_or_else(|| invalid!("{file}: it cannot be read as an OBJ"))
}

fn check_vertex(statement: &Statement, kind: &str, least: usize) -> Result<()> {
    let mut unmended = statement.words().filter(|word| kind == KINDS[0] || !is_non_finite(word));
    unmended.try_for_each(|word| statement.number(word).map(drop))?;
    let count = statement.words().count();
    if count < least {
        let keyword = statement.keyword;
        return Err(statement
            .error(format!("{keyword}: a {kind} needs {least} number(s), and this has {count}")));
    }
    Ok(())
}

fn check_corner(statement: &Statement, word: &str, totals: Counts) -> Result<()> {
    for (kind, digits) in word.split('/').enumerate() {
        match (digits.parse::<i64>(), totals.get(kind)) {
            (Ok(index), Some(&total)) if index > total as i64 => {
                let kind = KINDS[kind];
                return Err(
                    statement.error(format!("f: there is no {kind} {index}; the file has {total}"))
                );
            }
            (Ok(_), Some(_)) => {}
            _ if kind > 0 && digits.is_empty() => {}
            _ => return Err(not_a_corner(statement, word)),
        }
    }
    Ok(())
}

/// Checks one index of the corner `word`, where `count` of its kind come before the face.
pub fn check_index(statement: &Statement, word: &str, kind: usize, count: usize) -> Result<()> {
    let digits = word.split('/').nth(kind).unwrap_or_default();
    let index: i32 = digits.parse().map_err(|_| not_a_corner(statement, word))?;
    if index <= 0 && !(1..=count).contains(&(index.unsigned_abs() as usize)) {
        let kind = KINDS[kind];
        return Err(statement.error(format!(
            "f: there is no {kind} {index}; indices start at 1, and {count} come before this line"
        )));
    }
    Ok(())
}

fn not_a_corner(statement: &Statement, word: &str) -> Error {
    statement.error(format!("f: \"{word}\" is not a corner such as 1, 1/2 or 1/2/3"))
}
