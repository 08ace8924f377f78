//! All that is built in: samplers, scenes, filters and test functions.

use super::table::Table;
use crate::analysis::integrand::{FUNCTIONS, Function};
use crate::error::Result;
use crate::import::built_in_names;
use crate::measure::Reference;
use crate::picture::Region;
use crate::sampler::external::file;
use crate::sampler::options::SamplerOption;
use crate::sampler::{Claim, Kind, SamplerSpec, registry};
use crate::scene::{Scene, filter::Filter};
use serde::Serialize;
use std::fmt::{Display, Formatter};

const TABLE_NAME: &str = "file:PATH";
const LEGEND: &str = "
Options follow colons, as in sobol:scramble=xor; the first value is the default.
A sequence is good at every prefix; a set needs its count in advance.
Properties hold in each pair of dimensions, at the sampler's best counts (docs/samplers.md).
";

/// All that is built in. It prints and serialises as `rooks list` does.
#[derive(Debug, Serialize)]
pub struct Catalog {
    samplers: Vec<SamplerRow>,
    default_sampler: &'static str,
    scenes: Vec<SceneRow>,
    filters: Vec<&'static str>,
    functions: Vec<Function>,
    simd: &'static str,
}

#[derive(Debug, Serialize)]
struct SamplerRow {
    name: &'static str,
    kind: Kind,
    about: &'static str,
    #[serde(serialize_with = "as_map")]
    options: Vec<(String, String)>,
    properties: Vec<Claim>,
}

#[derive(Debug, Serialize)]
struct SceneRow {
    name: &'static str,
    size: [u32; 2],
    pairs: u32,
    #[serde(serialize_with = "as_map")]
    regions: Vec<(String, Region)>,
    about: String,
    reference_spp: Option<u64>,
    reference_rms: Option<f64>,
}

fn as_map<S: serde::Serializer>(
    pairs: &[(String, impl Serialize)],
    serializer: S,
) -> Result<S::Ok, S::Error> {
    serializer.collect_map(pairs.iter().map(|(key, value)| (key, value)))
}

/// The word that JSON has for a kind or a claim.
fn word(value: impl Serialize) -> String {
    serde_json::json!(value).as_str().unwrap_or_default().to_owned()
}

fn described(options: &[&dyn SamplerOption]) -> Vec<(String, String)> {
    options.iter().map(|option| (option.key().to_owned(), option.describe())).collect()
}

impl Catalog {
    /// The names that parse as a [`SamplerSpec`].
    pub fn sampler_names(&self) -> Vec<&str> {
        self.samplers.iter().map(|row| row.name).filter(|&name| name != TABLE_NAME).collect()
    }

    /// The names that [`Scene::load`] knows.
    pub fn scene_names(&self) -> Vec<&str> {
        self.scenes.iter().map(|row| row.name).collect()
    }
}

/// The built-in samplers, scenes, filters and test functions.
///
/// ```
/// let catalog = rooks::list()?;
/// assert!(catalog.scene_names().contains(&"cornell"));
/// for name in catalog.sampler_names() {
///     name.parse::<rooks::SamplerSpec>()?;
/// }
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If a built-in scene cannot be loaded.
pub fn list() -> Result<Catalog> {
    let mut samplers = Vec::new();
    for entry in registry::ALL {
        let properties = entry.name.parse::<SamplerSpec>()?.properties;
        let options = described(entry.options);
        samplers.push(SamplerRow {
            name: entry.name,
            kind: properties.kind,
            about: entry.about,
            options,
            properties: properties.claims,
        });
    }
    samplers.push(SamplerRow {
        name: TABLE_NAME,
        kind: Kind::Sequence,
        about: "your own points, from .npy, text, or a texture in PNG or EXR",
        options: described(&file::OPTIONS),
        properties: Vec::new(),
    });
    let mut scenes = Vec::new();
    for name in built_in_names() {
        let scene = Scene::load(name)?;
        let header = Reference::built_in(&scene).and_then(|reference| reference.image.header);
        scenes.push(SceneRow {
            name,
            size: scene.identity.size,
            pairs: scene.layout.pairs(),
            regions: scene.regions,
            about: scene.summary,
            reference_spp: header.as_ref().map(|header| header.spp),
            reference_rms: header.and_then(|header| Some(header.errors.first()?.rms)),
        });
    }
    Ok(Catalog {
        samplers,
        default_sampler: registry::DEFAULT,
        scenes,
        filters: Filter::ALL.map(Filter::name).into(),
        functions: FUNCTIONS.into(),
        simd: crate::math::isa::name(),
    })
}

impl Display for Catalog {
    fn fmt(&self, f: &mut Formatter) -> std::fmt::Result {
        let line = |f: &mut Formatter, name: &str, text: &str| writeln!(f, "  {name:21} {text}");
        writeln!(f, "Samplers (render uses {} by default)", self.default_sampler)?;
        for row in &self.samplers {
            line(f, row.name, row.about)?;
            let words: Vec<String> =
                [word(row.kind)].into_iter().chain(row.properties.iter().map(word)).collect();
            line(f, "", &words.join(", "))?;
            let options: Vec<String> =
                row.options.iter().map(|(key, values)| format!("{key}={values}")).collect();
            options.chunks(2).try_for_each(|two| line(f, "", &two.join("  ")))?;
        }
        line(f, "plugin:PATH", "your own code, in a shared library")?;
        writeln!(f, "{LEGEND}\nScenes")?;
        for SceneRow { name, size: [width, height], pairs, regions, about, .. } in &self.scenes {
            line(f, name, about)?;
            let regions: String =
                regions.iter().map(|(name, _)| format!("; region {name}")).collect();
            line(f, "", &format!("{width}x{height}; {pairs} pair(s) of dimensions{regions}"))?;
        }
        let mut functions = Table::new(&self.functions);
        functions
            .column("Functions", |row| row.name)
            .column("", |row| row.about)
            .column("", |row| row.options);
        let functions = functions.to_string().trim_end().replace('\n', "\n  ");
        writeln!(f, "\nFilters: {}\n\n{functions}", self.filters.join(", "))
    }
}
