//! A sampler's points, as the pixels of a render get them.

use crate::error::{Error, Result, invalid, option_error, usage};
use crate::measure::trial_seed;
use crate::observer::Observer;
use crate::points::{Classes, MAX_VALUES, PointSets};
use crate::sampler::{SamplerSpec, Setup, draw_sets, extend_cancellable};
use crate::scene::Scene;
use serde::ser::SerializeStruct;
use std::path::{Path, PathBuf};

/// Which [`points`] to give. Start from [`PointsOptions::new`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct PointsOptions<'a> {
    /// Points in each set.
    pub count: u64,
    /// Dimensions of each point.
    pub dims: u64,
    /// The number of sets. Set k is what pixel k of a render gets.
    pub sets: u64,
    /// The same seed gives the same points.
    pub seed: u64,
    /// Labels each point of a pj or pmj sequence with its interleaved class.
    pub classes: Option<Classes>,
    /// Continues the (0,2) points of each set in this file, as `pmj02` or `pmj02bn`.
    pub extend: Option<PathBuf>,
    /// The scene of the render, for samplers that fit themselves to it.
    pub scene: Option<&'a Scene>,
    /// The image size of the render if there is no scene. `None` is 256 by 256.
    pub size: Option<[u32; 2]>,
}

impl PointsOptions<'_> {
    /// One set of `count` points in two dimensions.
    pub fn new(count: u64) -> Self {
        PointsOptions {
            count,
            dims: 2,
            sets: 1,
            seed: 0,
            classes: None,
            extend: None,
            scene: None,
            size: None,
        }
    }
}

/// Sets of points in [0, 1). It serialises to the JSON of `rooks points`.
#[derive(Debug)]
pub struct Points {
    pub(crate) sets: PointSets,
    pub(crate) classes: Option<Classes>,
}

impl Points {
    /// The number of sets, of points in each, and of dimensions.
    pub fn shape(&self) -> [usize; 3] {
        self.sets.shape
    }

    /// All values, with dimensions innermost.
    pub fn values(&self) -> &[f64] {
        &self.sets.values
    }

    /// The class of each point of a set, if classes were asked for.
    pub fn classes(&self) -> Option<Vec<u32>> {
        let classes = self.classes?;
        Some((0..self.sets.shape[1]).map(|index| classes.of(index as u32)).collect())
    }
}

impl serde::Serialize for Points {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let [_, count, dimensions] = self.shape();
        let sets = self.values().chunks(count * dimensions);
        let points: Vec<Vec<&[f64]>> = sets.map(|set| set.chunks(dimensions).collect()).collect();
        let mut fields = serializer.serialize_struct("Points", 3)?;
        fields.serialize_field("shape", &self.shape())?;
        fields.serialize_field("points", &points)?;
        fields.serialize_field("classes", &self.classes())?;
        fields.end()
    }
}

/// The points that the first pixels of a render get from `sampler`.
///
/// ```
/// let options = rooks::PointsOptions::new(2);
/// let points = rooks::points(&"sobol:scramble=none".parse()?, &options, &())?;
/// assert_eq!((points.shape(), points.values()), ([1, 2, 2], &[0.0, 0.0, 0.5, 0.5][..]));
/// # Ok::<(), rooks::Error>(())
/// ```
///
/// # Errors
///
/// If there would be no values or more than 2^28, the sampler fails or lacks what the options ask
/// of it, or the points to extend cannot be continued.
pub fn points(
    sampler: &SamplerSpec,
    options: &PointsOptions,
    observer: &dyn Observer,
) -> Result<Points> {
    sampler.notes.iter().for_each(|note| observer.note(note));
    if options.classes.is_some() {
        if !sampler.properties.has_classes {
            let name = sampler.name();
            return Err(option_error!(
                "classes",
                "only the two-dimensional pj and pmj sequences have classes, not {name}"
            ));
        }
        if options.dims > 2 {
            observer.note("the classes are stratified in the first pair of dimensions only");
        }
    }
    let mut setup = match options.scene {
        Some(scene) => crate::render::setup(scene, options.seed, options.count),
        None => Setup::new(options.seed, options.count),
    };
    if let (None, Some(size)) = (options.scene, options.size) {
        setup.size = size;
    }
    let sets = match &options.extend {
        Some(path) => extended(sampler, path, options, observer)?,
        None => draw(sampler, &setup, [options.sets, options.count, options.dims], observer)?,
    };
    sampler.count_note(options.count).inspect(|note| observer.note(note));
    Ok(Points { sets, classes: options.classes })
}

fn check_shape(shape @ [sets, count, dimensions]: [u64; 3]) -> Result<()> {
    let what = format!("{sets} set(s) of {count} points in {dimensions} dimensions");
    match shape.into_iter().fold(1, u64::saturating_mul) {
        0 => Err(usage!("{what} hold no value")),
        1..=MAX_VALUES => Ok(()),
        _ => Err(usage!("{what} are past the limit of {MAX_VALUES} values")),
    }
}

/// `shape` is the number of sets, points and dimensions.
pub(super) fn draw(
    spec: &SamplerSpec,
    setup: &Setup,
    shape: [u64; 3],
    observer: &dyn Observer,
) -> Result<PointSets> {
    check_shape(shape)?;
    spec.check_standalone()?;
    let sampler = spec.build_cancellable(setup, observer)?;
    let sets = draw_sets(&sampler, shape.map(|side| side as usize), observer)?;
    sampler.check()?;
    Ok(sets)
}

fn extended(
    sampler: &SamplerSpec,
    path: &Path,
    options: &PointsOptions,
    observer: &dyn Observer,
) -> Result<PointSets> {
    let Some(candidates) = sampler.properties.extends_with else {
        return Err(option_error!(
            "extend",
            "it continues points as pmj02 or pmj02bn, not as {}",
            sampler.name()
        ));
    };
    let given = PointSets::load(path)?;
    given.notes.iter().for_each(|note| observer.note(note));
    let name = path.display();
    let [sets, _, dimensions] = given.shape;
    if dimensions != 2 || options.dims != 2 {
        return Err(invalid!(
            "{name}: points are extended in 2 dimensions; the file has {dimensions}, and {} are asked for",
            options.dims
        ));
    }
    check_shape([sets as u64, options.count, 2])?;
    let count = options.count as usize;
    let mut all = PointSets { shape: [sets, count, 2], ..PointSets::default() };
    for set in 0..sets {
        let place = if sets > 1 { format!("{name}, set {set}") } else { name.to_string() };
        let seed = trial_seed(options.seed, set as u32);
        match extend_cancellable(&given.projection(set, [0, 1]), count, candidates, seed, observer)
        {
            Ok(points) => all.values.extend(points.as_flattened()),
            Err(Error::Cancelled) => return Err(Error::Cancelled),
            Err(Error::Usage(cause)) => return Err(usage!("{place}: {cause}")),
            Err(cause) => return Err(invalid!("{place}: {cause}")),
        }
    }
    Ok(all)
}
