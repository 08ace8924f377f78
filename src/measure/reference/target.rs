//! What images are measured against, cut to the region that is measured.

use super::ImageFile;
use crate::measure::mean_in;
use crate::measure::metric::{Difference, Exposures, Flip, Metric};
use crate::measure::stats::replicates::Replicates;
use crate::picture::{Picture, Region};
use glam::Vec3;
use std::sync::OnceLock;

/// An error within this many times the reference's own says more about the reference.
pub const TRUSTED: f64 = 3.0;
/// An error of up to four units in the last place of an f32 is rounding.
const ROUNDING: f64 = 4.0 * f32::EPSILON as f64;

/// Two independent renders.
pub type Halves = [Picture; 2];

/// How an image's error is found.
#[derive(Debug)]
pub enum Truth {
    /// The target's picture is taken as true.
    Image,
    /// That picture is the mean of two halves, whose difference tells its noise.
    Split(Halves),
    /// From a second render of each image, which gives the metrics that need no true value. Halves,
    /// if there are any, give the others.
    Pairs(Option<Halves>),
}

#[derive(Debug)]
pub struct Target {
    pub truth: Truth,
    /// For pairs without halves it is only there to be looked at.
    pub picture: Picture,
    pub exposures: Exposures,
    /// In the whole image.
    pub region: Region,
    /// That region first, then the scene's named regions inside it.
    pub subregions: Vec<Subregion>,
    pub summary: ReferenceSummary,
    shared: SharedTerms,
}

/// The reference's half of each metric, made when an image first needs it.
#[derive(Debug, Default)]
struct SharedTerms {
    /// In the order of [`Exposures`].
    flips: [OnceLock<Option<Flip>>; 2],
    /// In the order of [`Metric::ALL`].
    between_halves: [OnceLock<Option<Vec<f64>>>; Metric::ALL.len()],
}

#[derive(Debug)]
pub struct Subregion {
    pub name: String,
    /// Within the target's picture.
    pub region: Region,
    pub floor: Floor,
}

/// Below what an RMSE says little.
#[derive(Clone, Copy, Debug)]
pub struct Floor {
    /// The reference's own, if that is known and is part of every figure.
    pub reference_rmse: Option<f64>,
    pub rounding: f64,
}

impl Floor {
    pub fn is_near(self, figure: &Replicates) -> bool {
        figure
            .figure(Metric::Rms)
            .zip(self.reference_rmse)
            .is_some_and(|(rmse, own)| rmse < TRUSTED * own)
    }

    pub fn is_rounding(self, figure: &Replicates) -> bool {
        figure.figure(Metric::Rms).is_some_and(|rmse| rmse < self.rounding)
    }
}

/// What errors were measured against.
#[derive(Clone, Debug, serde::Serialize)]
#[non_exhaustive]
pub struct ReferenceSummary {
    /// `built in`, `split`, `pairs`, or the file.
    pub source: String,
    /// Its count of samples, if rooks rendered it; for `split`, that of both halves together.
    pub spp: Option<u64>,
    /// Its own RMSE, if that is known.
    pub rms: Option<f64>,
}

impl Target {
    /// The `region` of a true `image`, with those of the `named` regions that lie inside.
    pub fn of_image(image: &ImageFile, region: Region, named: &[(String, Region)]) -> Target {
        let picture = image.picture.crop(region.within(image.place));
        let name = match named.iter().find(|named| named.1 == region) {
            _ if [region.width, region.height] == image.frame => "all".to_owned(),
            Some(named) => named.0.clone(),
            None => region.to_string(),
        };
        let inside = named
            .iter()
            .filter(|named| region.holds(named.1) && named.1 != region && named.0 != name);
        let subregion = |(name, part): (String, Region)| {
            let reference_rmse = image.own_error(part).map(|error| error.rms);
            Subregion {
                name,
                region: part.within(region),
                floor: Floor { reference_rmse, rounding: 0.0 },
            }
        };
        let subregions: Vec<Subregion> =
            [(name.clone(), region)].into_iter().chain(inside.cloned()).map(subregion).collect();
        let mut target = Target {
            truth: Truth::Image,
            exposures: if image.is_for_display { Exposures::Display } else { Exposures::Hdr },
            region,
            summary: ReferenceSummary {
                source: image.name.clone(),
                spp: image.header.as_ref().map(|header| header.spp),
                rms: subregions[0].floor.reference_rmse,
            },
            subregions,
            picture: picture.clone(),
            shared: SharedTerms::default(),
        };
        target.show(picture);
        target
    }

    /// Replaces the picture, which also tells how large rounding errors are.
    fn show(&mut self, picture: Picture) {
        let squares = Difference { picture: &picture, reference: &picture }
            .per_pixel(|value, _| value.length_squared() / 3.0);
        for part in &mut self.subregions {
            part.floor.rounding = ROUNDING * mean_in(&squares, picture.width, part.region).sqrt();
        }
        self.picture = picture;
        self.free_shared_terms();
    }

    /// They are large, and a report has no use for them.
    pub fn free_shared_terms(&mut self) {
        self.shared = SharedTerms::default();
    }

    pub fn halves(&self) -> Option<&Halves> {
        match &self.truth {
            Truth::Split(halves) | Truth::Pairs(Some(halves)) => Some(halves),
            Truth::Image | Truth::Pairs(None) => None,
        }
    }

    /// The terms of `picture` against the target's own and then against each half. `None` if the
    /// metric is not defined here.
    pub fn terms_against_each(&self, metric: Metric, picture: &Picture) -> Option<Vec<Vec<f64>>> {
        let halves = self.halves().into_iter().flatten();
        let references: Vec<&Picture> = [&self.picture].into_iter().chain(halves).collect();
        let exposures = match metric {
            Metric::Flip => self.exposures,
            Metric::LdrFlip => Exposures::Display,
            _ => {
                let terms = |reference| metric.terms(&Difference { picture, reference });
                return references.into_iter().map(terms).collect();
            }
        };
        let flip =
            self.shared.flips[exposures as usize].get_or_init(|| Flip::new(&references, exposures));
        Some(flip.as_ref()?.terms(picture, &self.picture))
    }

    /// The terms of one half against the other.
    pub fn terms_between_halves(&self, metric: Metric) -> Option<&[f64]> {
        let [picture, reference] = self.halves()?;
        let terms = || metric.terms(&Difference { picture, reference });
        self.shared.between_halves[metric as usize].get_or_init(terms).as_deref()
    }

    /// Makes `halves` of `spp` samples each the truth.
    pub fn split(&mut self, halves: Halves, spp: u64) {
        let [first, second] = &halves;
        self.show_mean(&[first, second]);
        let own = Difference { picture: first, reference: second }
            .per_pixel(|first, second| ((first - second) / 2.0).length_squared() / 3.0);
        let rms = mean_in(&own, first.width, self.whole().region).sqrt();
        self.summary =
            ReferenceSummary { source: "split".to_owned(), spp: Some(2 * spp), rms: Some(rms) };
        self.truth = Truth::Split(halves);
    }

    pub fn show_mean(&mut self, pictures: &[&Picture]) {
        let mean = |x, y| {
            let sum: Vec3 = pictures.iter().map(|picture| Vec3::from(picture.at(x, y))).sum();
            (sum / pictures.len() as f32).to_array()
        };
        self.show(Picture::from_fn(self.region.width, self.region.height, mean));
    }

    pub fn whole(&self) -> &Subregion {
        &self.subregions[0]
    }

    /// Whether the picture is a reference, and not just the mean of the renders.
    pub fn has_reference(&self) -> bool {
        !matches!(self.truth, Truth::Pairs(None))
    }

    pub fn needs_second_render(&self) -> bool {
        matches!(self.truth, Truth::Pairs(_))
    }

    /// What the picture is called.
    pub fn caption(&self) -> &'static str {
        if self.has_reference() { "reference" } else { "mean of the renders" }
    }

    /// `name`, and the region's if it is not the whole image.
    pub fn subject(&self, name: &str) -> String {
        match self.whole().name.as_str() {
            "all" => name.to_owned(),
            region => format!("{name}, region {region}"),
        }
    }
}
