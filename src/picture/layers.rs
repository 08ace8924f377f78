//! Which channels of an EXR hold the picture.

/// Channels that together hold a colour.
pub struct Layer {
    /// Empty for the channels without a prefix in a file of one part.
    pub name: String,
    pub part: usize,
    /// The channel for each of red, green and blue. A grey layer has the same for all.
    pub colors: [usize; 3],
    pub alpha: Option<usize>,
}

/// What renderers and compositors call the finished image, the surest name first.
const MAIN_NAMES: [&str; 13] = [
    "composite",
    "combined",
    "beauty",
    "rgb",
    "rgba",
    "c",
    "ci",
    "color",
    "image",
    "main",
    "finalimage",
    "primary",
    "left",
];

/// The layers of one part, whose own name stands for the channels without a prefix.
pub fn of_part(part: usize, part_name: &str, channels: &[String]) -> Vec<Layer> {
    let split: Vec<(&str, &str)> =
        channels.iter().map(|name| name.rsplit_once('.').unwrap_or(("", name))).collect();
    let mut prefixes: Vec<&str> = split.iter().map(|(prefix, _)| *prefix).collect();
    prefixes.sort();
    prefixes.dedup();
    let layer = |prefix: &str| {
        let find = |wanted: &[&str]| {
            let is_wanted = |last: &str| wanted.iter().any(|name| name.eq_ignore_ascii_case(last));
            split.iter().position(|&(own, last)| own == prefix && is_wanted(last))
        };
        let colors = match (find(&["r", "red"]), find(&["g", "green"]), find(&["b", "blue"])) {
            (Some(red), Some(green), Some(blue)) => [red, green, blue],
            _ if channels.len() == 1 => [0; 3],
            // Beside X, Y is a coordinate; beside RY it is only a part of the colour.
            _ if find(&["x", "ry"]).is_some() => return None,
            _ => [find(&["y"])?; 3],
        };
        let name = if prefix.is_empty() { part_name } else { prefix };
        Some(Layer { name: name.to_owned(), part, colors, alpha: find(&["a", "alpha"]) })
    };
    prefixes.into_iter().filter_map(layer).collect()
}

impl Layer {
    fn is_grey(&self) -> bool {
        self.colors[0] == self.colors[1]
    }

    /// Lower is likelier to be the finished image; `None` if nothing says that it is.
    fn precedence(&self) -> Option<usize> {
        let name = self.name.to_lowercase();
        // Blender keeps the compositor's result beside the view layers that went into it.
        let last =
            if name == "composite.combined" { "composite" } else { name.rsplit('.').next()? };
        if name.is_empty() {
            return Some(0);
        }
        Some(1 + MAIN_NAMES.iter().position(|main| *main == last)?)
    }
}

/// The finished image among `layers`. A grey layer beside coloured ones is a depth or a mask.
pub fn main(layers: &[Layer]) -> Result<&Layer, String> {
    let all_grey = layers.iter().all(Layer::is_grey);
    let mut candidates: Vec<&Layer> =
        layers.iter().filter(|layer| all_grey || !layer.is_grey()).collect();
    if let Some(best) = candidates.iter().filter_map(|layer| layer.precedence()).min() {
        candidates.retain(|layer| layer.precedence() == Some(best));
    }
    match candidates[..] {
        [only] => Ok(only),
        // Both eyes of a stereo pair, or Blender's view layers without a composite.
        [first, ..] if first.precedence().is_some() => Ok(first),
        _ => Err(format!(
            "the EXR has the layers {} and no main one; save the one to use on its own",
            names(layers)
        )),
    }
}

pub fn names(layers: &[Layer]) -> String {
    layers.iter().map(Layer::to_string).collect::<Vec<_>>().join(", ")
}

impl std::fmt::Display for Layer {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(if self.name.is_empty() { "(unnamed)" } else { &self.name })
    }
}
