//! The scene file: TOML keys, changed by the caller's settings, and read into plain data.

mod document;
mod keys;
mod materials;
mod read;
mod settings;
mod shapes;
mod values;

pub use document::Document;
