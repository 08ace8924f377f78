//! A sampler by its name and options, before it has a seed or a count.

use super::external::file::{PointFile, TableUse};
use super::external::plugin::Plugin;
use super::options::Options;
use super::sequence::lattice;
use super::set::{jittered, sph};
use super::{Checked, Claim, ImagePoints, Kind, Properties};
use super::{Sampler, SamplerFactory, Setup, registry};
use crate::error::{Error, Result, suggest, usage};
use crate::observer::{Observer, check_cancelled};
use rooks_sampler::entry::Recipe;
use std::path::{Path, PathBuf};
use std::sync::Arc;

/// Makes a sampler, or fails with [`Error::Cancelled`] if the observer cancels.
pub(super) type Build = dyn Fn(&Setup, &dyn Observer) -> Result<Box<dyn Sampler>> + Send + Sync;

/// In a plug-in's identity, what comes before the hash of its values.
const VALUES_MARK: char = '#';

/// The identity that a plug-in had in files that hold no hash of its values. It then had no options.
fn without_values(identity: &str) -> Option<&str> {
    let (start, _) = identity.rsplit_once(VALUES_MARK)?;
    start.strip_prefix("plugin:").is_some_and(|rest| !rest.contains(':')).then_some(start)
}

/// Whether two identities from stored files may be one sampler's.
pub fn is_same_sampler(a: &str, b: &str) -> bool {
    a == b || without_values(a) == Some(b) || without_values(b) == Some(a)
}

/// For a `file` that knows a plug-in only by its [released identity](SamplerSpec::released_identity).
pub fn unverified_warning(file: &Path) -> String {
    format!(
        "{} knows its plug-in only by the library's bytes, so it cannot be verified that the values are the same",
        file.display()
    )
}

/// A recipe for a sampler. Parse one from a name, or wrap your own with [`SamplerSpec::custom`] or
/// [`SamplerSpec::from_factory`].
///
/// Parsing `plugin:PATH` loads that library and runs its code, so parse only names that you trust.
///
/// ```
/// let spec: rooks::SamplerSpec = "oa:offsets=j".parse()?;
/// assert_eq!(spec.kind(), rooks::Kind::Set);
/// assert!(spec.count_note(100).unwrap().contains("81 and 121"));
/// # Ok::<(), rooks::Error>(())
/// ```
#[derive(Clone)]
pub struct SamplerSpec {
    name: String,
    /// The same for every spelling of one sampler. Stored files hold it.
    pub(crate) identity: String,
    pub(crate) properties: Properties,
    /// What was guessed about a file of points, and the file.
    pub(crate) notes: Vec<String>,
    pub(crate) input: Option<PathBuf>,
    table: Option<PointFile>,
    pub(crate) image_points: Option<Arc<dyn ImagePoints>>,
    is_built_in: bool,
    build: Arc<Build>,
}

impl SamplerSpec {
    fn new(name: &str, identity: String, properties: Properties, build: Arc<Build>) -> SamplerSpec {
        SamplerSpec {
            name: name.to_owned(),
            identity,
            properties,
            notes: vec![],
            input: None,
            table: None,
            image_points: None,
            is_built_in: true,
            build,
        }
    }

    fn of_factory(name: &str, identity: String, factory: impl SamplerFactory) -> SamplerSpec {
        let properties = factory.properties();
        SamplerSpec::new(name, identity, properties, Arc::new(move |setup, _| factory.build(setup)))
    }

    fn of_recipe(name: &str, default_identity: String, recipe: Recipe) -> SamplerSpec {
        let Recipe { properties, build, identity } = recipe;
        let identity = identity.unwrap_or(default_identity);
        SamplerSpec::new(name, identity, properties, Arc::new(move |setup, _| Ok(build(setup))))
    }

    /// A sampler of your own that can fail, state its properties or name its content.
    pub fn from_factory(name: &str, factory: impl SamplerFactory) -> SamplerSpec {
        let identity = match factory.content_hash() {
            Some(hash) => format!("custom {name} {hash}"),
            None => format!("custom {name}"),
        };
        let mut spec = SamplerSpec::of_factory(name, identity, factory);
        spec.is_built_in = false;
        spec.properties.needs_count |= spec.kind() == Kind::Set;
        spec
    }

    /// A sampler of your own. `make` is called for each seed, and for each count if it is a set.
    pub fn custom<S: Sampler + 'static>(
        name: &str,
        kind: Kind,
        make: impl Fn(&Setup) -> S + Send + Sync + 'static,
    ) -> SamplerSpec {
        let properties = Properties::of_kind(kind);
        let recipe = Recipe::new(properties, move |setup| Box::new(make(setup)));
        let spec = SamplerSpec::of_recipe(name, format!("custom {name}"), recipe);
        SamplerSpec { is_built_in: false, ..spec }
    }

    fn of_file(name: &str, file: PointFile) -> SamplerSpec {
        let plain = SamplerSpec::of_factory(name, file.identity.clone(), file.clone());
        SamplerSpec {
            notes: file.notes.clone(),
            input: file.path.clone(),
            table: Some(file),
            ..plain
        }
    }

    /// Points in the bytes of a file, with the options of `file:`.
    pub(crate) fn of_table(name: &str, bytes: &[u8], options: &str) -> Result<SamplerSpec> {
        Ok(SamplerSpec::of_file(name, PointFile::of_bytes(name, bytes, options)?))
    }

    /// The built-in sampler that a stored file knows by `identity`, if it is one. No stored file can
    /// make this open a table or load a plug-in.
    pub(crate) fn of_stored(identity: &str) -> Option<SamplerSpec> {
        let name = identity.split(':').next()?;
        registry::ALL.iter().find(|entry| entry.name == name)?;
        lattice::name_of_stored(identity).parse().ok()
    }

    /// What this name meant when a file stored `identity`, if its default has changed since.
    pub(crate) fn as_stored(&self, identity: &str) -> Option<SamplerSpec> {
        if !lattice::defers_to_stored(&self.name, &self.identity, identity) {
            return None;
        }
        SamplerSpec::of_stored(identity)
    }

    /// For a plug-in, the identity that earlier releases stored. Work that is stored under it may be
    /// resumed, with the [`unverified_warning`]. Every other sampler's identity is unchanged.
    pub(crate) fn released_identity(&self) -> Option<&str> {
        without_values(&self.identity)
    }

    /// The multi-jittered pattern that references use.
    pub(crate) fn for_references() -> SamplerSpec {
        let name = jittered::MULTI_JITTERED.name;
        SamplerSpec::of_recipe(name, name.to_owned(), jittered::for_references())
    }

    /// The name as it was given, with its options.
    pub fn name(&self) -> &str {
        &self.name
    }

    pub(crate) fn is_built_in(&self) -> bool {
        self.is_built_in
    }

    /// Whether this is a sequence or a set.
    pub fn kind(&self) -> Kind {
        self.properties.kind
    }

    /// What it states about itself.
    pub fn properties(&self) -> &Properties {
        &self.properties
    }

    /// Makes the sampler, with any tables it needs.
    ///
    /// # Errors
    ///
    /// If the count is not from 1 to 2^32, the image size is past the limits, or the sampler
    /// cannot serve them, as a file with too few points cannot.
    pub fn build(&self, setup: &Setup) -> Result<Box<dyn Sampler>> {
        self.build_unchecked(setup, &())
    }

    fn build_unchecked(&self, setup: &Setup, observer: &dyn Observer) -> Result<Box<dyn Sampler>> {
        setup.check().map_err(Error::Usage)?;
        let sampler = (self.build)(setup, observer)?;
        match self.properties.max_count {
            most if setup.count > most => {
                Err(usage!("{} has {most} points, and {} are needed", self.name, setup.count))
            }
            _ => Ok(sampler),
        }
    }

    /// As [`SamplerSpec::build`], for use inside the crate, which must not trust a user's values. It
    /// gives up soon if the observer cancels.
    pub(crate) fn build_cancellable(
        &self,
        setup: &Setup,
        observer: &dyn Observer,
    ) -> Result<Checked> {
        check_cancelled(observer)?;
        let foreign = if self.is_built_in { None } else { Some(self.name.clone()) };
        Ok(Checked::new(self.build_unchecked(setup, observer)?, setup.seed, foreign))
    }

    /// Whether it has this value at all. A user's function that looks values up in a table may fail
    /// past the table's end, or give NaN.
    pub(crate) fn serves(&self, setup: &Setup, pixel: u32, index: u32, dimension: u32) -> bool {
        // These state their own limits.
        if self.is_built_in || self.properties.dimensions.is_some() {
            return true;
        }
        let mut setup = setup.clone();
        setup.may_fail = true;
        let sampler = self.build(&setup);
        // If it cannot be built, the caller will meet that error itself.
        sampler.map_or(true, |sampler| !sampler.sample(pixel, index, dimension).is_nan())
    }

    /// Fails now if it has fewer than `count` points, and not after a long render.
    pub(crate) fn check_count(&self, count: u64) -> Result<()> {
        if count > self.properties.max_count {
            self.build(&Setup::new(0, count))?;
        }
        Ok(())
    }

    /// Fails if it has no points of its own without a render.
    pub(crate) fn check_standalone(&self) -> Result<()> {
        match self.image_points {
            Some(_) => {
                Err(usage!("{} places samples by an image, so it serves only renders", self.name))
            }
            None => Ok(()),
        }
    }

    /// For a count that does not suit this set, a note that names the nearest ones that do.
    pub fn count_note(&self, count: u64) -> Option<String> {
        let best = self.properties.best_counts;
        if self.kind() == Kind::Sequence || best.contains(count) {
            return None;
        }
        let near: Vec<String> = best.around(count).iter().map(u64::to_string).collect();
        let verb = if near.len() == 1 { "count that does is" } else { "counts that do are" };
        Some(format!(
            "{count} samples do not fill a whole pattern of {}; the nearest {verb} {}",
            self.name,
            near.join(" and ")
        ))
    }

    /// If it is a table, where `wanted` asks for other than it holds.
    pub(crate) fn table_notes(&self, wanted: &TableUse) -> Vec<String> {
        match (&self.table, self.properties.dimensions) {
            (Some(table), _) => table.notes_on(wanted),
            (None, Some(own)) => Vec::from_iter(wanted.padding_note(&self.name, own as usize)),
            (None, None) => Vec::new(),
        }
    }

    /// A note if a timed render at `count` has run out of points.
    pub(crate) fn capped_note(&self, count: u64) -> Option<String> {
        (count >= self.properties.max_count).then(|| {
            format!("{} has only {count} points, so it cannot use all of its time", self.name)
        })
    }

    /// What a reader of its measured error should know.
    pub(crate) fn measuring_notes(&self) -> Vec<String> {
        let name = &self.name;
        let mut notes = self.notes.clone();
        // A file's own note says so, and how to mend it.
        if self.properties.has(Claim::Unrandomised) && self.table.is_none() {
            notes.push(format!(
                "{name} is not randomised: all pixels and trials get the same points"
            ));
        }
        if self.properties.ignores_seed {
            notes.push(format!(
                "{name} ignores its seed, so all its renders at one count are the same"
            ));
        }
        if self.properties.has(Claim::SlightlyBiased) {
            notes.push(format!("{name} is slightly biased; its measured error includes the bias"));
        }
        notes
    }
}

impl std::str::FromStr for SamplerSpec {
    type Err = Error;

    fn from_str(text: &str) -> Result<SamplerSpec> {
        let text = text.trim();
        let (name, options) = text.split_once(':').unwrap_or((text, ""));
        if name == "file" {
            return Ok(SamplerSpec::of_file(text, PointFile::parse(options)?));
        }
        if name == "plugin" {
            let plugin = Plugin::load(options)?;
            let input = Some(plugin.path.clone());
            let Plugin { code_and_options, values_hash, .. } = &plugin;
            let identity = format!("plugin:{code_and_options}{VALUES_MARK}{values_hash}");
            let plain = SamplerSpec::of_factory(text, identity, plugin);
            return Ok(SamplerSpec { input, is_built_in: false, ..plain });
        }
        let parse_options = |known| Options::parse(name, known, options).map_err(Error::Usage);
        if name == sph::SPH.name {
            let options = parse_options(sph::SPH.options)?;
            let sph::Recipe { properties, build, image_points } = (sph::SPH.recipe)(&options);
            let spec = SamplerSpec::new(text, format!("{name}{options}"), properties, build);
            return Ok(SamplerSpec { image_points, ..spec });
        }
        let Some(entry) = rooks_sampler::registry::ALL.iter().find(|entry| entry.name == name)
        else {
            let path = Path::new(name);
            if ["so", "dylib", "dll"].contains(&crate::files::extension(path).as_str()) {
                return Err(usage!(
                    "there is no sampler \"{name}\"; to load a plug-in, write plugin:{text}"
                ));
            }
            let is_table = ["npy", "csv", "tsv", "txt", "dat"]
                .contains(&crate::files::extension(path).as_str());
            if is_table || path.is_file() || name == "-" {
                return Err(usage!(
                    "there is no sampler \"{name}\"; for a table of points, write file:{text}"
                ));
            }
            let known =
                registry::ALL.iter().map(|entry| entry.name).chain(["file:PATH", "plugin:PATH"]);
            return Err(usage!("there is no sampler \"{name}\"; {}", suggest(name, known)));
        };
        let options = parse_options(entry.options)?;
        Ok(SamplerSpec::of_recipe(text, format!("{name}{options}"), (entry.recipe)(&options)))
    }
}

impl std::fmt::Debug for SamplerSpec {
    fn fmt(&self, f: &mut std::fmt::Formatter) -> std::fmt::Result {
        f.write_str(&self.name)
    }
}
