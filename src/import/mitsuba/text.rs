//! The spelling of names and of lists of numbers.

use crate::geometry::MAX_COORDINATE;

/// `intIOR` becomes `int_ior`.
pub fn snake_case(name: &str) -> String {
    let mut snake = String::new();
    let mut after_lowercase = false;
    for letter in name.chars() {
        if letter.is_ascii_uppercase() && after_lowercase {
            snake.push('_');
        }
        after_lowercase = letter.is_ascii_lowercase();
        snake.push(letter.to_ascii_lowercase());
    }
    snake
}

/// Numbers between commas, colons or white space.
pub fn parse_numbers(text: &str) -> Result<Vec<f32>, String> {
    let words = text.split([',', ':', ' ', '\t', '\n', '\r']).filter(|word| !word.is_empty());
    let number = |word: &str| {
        let value = word.parse::<f32>().ok().filter(|value| value.abs() <= MAX_COORDINATE);
        value.ok_or_else(|| format!("\"{word}\" is not a number within ±1e12"))
    };
    words.map(number).collect()
}
