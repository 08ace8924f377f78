//! How far a picture is from a reference. Each metric is the mean of one term for each pixel; every
//! report, table and plot takes its metrics from here.

mod difference;
mod flip;
mod scores;

pub use difference::Difference;
pub use flip::{Exposures, Flip};
pub use scores::{Errors, Moments, Score, Scores};

use crate::error::{Error, Result, suggest, usage};
use glam::DVec3;

/// What samplers are ranked by, and slopes are fitted to. Parse one from `rms`, `relmse`,
/// `tonemapped`, `flip`, `ldr-flip` or `blurred`.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Metric {
    // New ones go at the end: journals hold them in this order.
    /// The root of the mean squared difference.
    #[default]
    Rms,
    /// The mean of difference² / (reference² + 0.01).
    RelativeMse,
    /// The rms after a Gaussian blur with σ = 1 pixel, which blue-noise error escapes.
    Blurred,
    /// The mean of HDR-FLIP (Andersson and others, 2021); of LDR-FLIP if the reference is an image
    /// for display, such as a PNG.
    Flip,
    /// The mean of LDR-FLIP (Andersson and others, 2020), of the values clipped to [0, 1].
    LdrFlip,
    /// The rms of x / (1 + x) in each channel. It is bounded, so no firefly can decide it.
    Tonemapped,
}

/// A metric's names and nature.
pub struct Definition {
    /// In JSON and CSV.
    pub key: &'static str,
    /// On the command line.
    pub name: &'static str,
    /// For people.
    pub label: &'static str,
    /// The figure is the mean term to this power.
    pub power: f64,
    /// The power of the error to which a term is about proportional.
    pub degree: f64,
    /// If a term depends on nearby pixels: σ of the terms' autocorrelation in white noise, in pixels.
    pub correlation_length: Option<f64>,
    /// Whether every term is at most 1. Otherwise the mean term falls as the variance does.
    pub is_bounded: bool,
    /// Whether a term depends on the difference alone, so that two renders give it.
    pub is_absolute: bool,
    /// The rates of convergence that a plot draws as guides.
    pub guide_slopes: &'static [f64],
}

impl Definition {
    /// The number of pixels whose terms rise and fall together.
    pub fn correlated_area(&self) -> f64 {
        self.correlation_length.map_or(1.0, |length| std::f64::consts::TAU * length * length)
    }
}

const RMS: Definition = Definition {
    key: "rms",
    name: "rms",
    label: "rms",
    power: 0.5,
    degree: 2.0,
    correlation_length: None,
    is_bounded: false,
    is_absolute: true,
    guide_slopes: &[-0.5, -0.75, -1.0, -1.5],
};
const RELATIVE_MSE: Definition = Definition {
    key: "relative_mse",
    name: "relmse",
    label: "relative MSE",
    power: 1.0,
    is_absolute: false,
    guide_slopes: &[-1.0, -1.5, -2.0, -3.0],
    ..RMS
};
const BLURRED: Definition = Definition {
    key: "blurred_rms",
    name: "blurred",
    label: "blurred rms",
    correlation_length: Some(1.0),
    ..RMS
};
const TONEMAPPED: Definition = Definition {
    key: "tonemapped_rms",
    name: "tonemapped",
    label: "tone-mapped rms",
    is_bounded: true,
    is_absolute: false,
    ..RMS
};
const FLIP: Definition = Definition {
    key: "flip",
    name: "flip",
    label: "FLIP",
    power: 1.0,
    degree: 1.0,
    // Its filters have σ from 1 to 3 pixels.
    correlation_length: Some(2.0),
    guide_slopes: &[-0.25, -0.5, -1.0],
    ..TONEMAPPED
};
const LDR_FLIP: Definition =
    Definition { key: "ldr_flip", name: "ldr-flip", label: "LDR-FLIP", ..FLIP };

/// Keeps the relative error of black pixels finite.
pub const RELATIVE_FLOOR: f64 = 0.01;

/// Reinhard's curve. It is odd, so that the negative values of some filters stay in (-1, 1).
fn tonemap(value: DVec3) -> DVec3 {
    value / (1.0 + value.abs())
}

impl Metric {
    pub(crate) const ALL: [Metric; 6] = [
        Metric::Rms,
        Metric::RelativeMse,
        Metric::Blurred,
        Metric::Flip,
        Metric::LdrFlip,
        Metric::Tonemapped,
    ];
    /// Those that cost little: all but the two of FLIP.
    pub(crate) const SQUARED: [Metric; 4] =
        [Metric::Rms, Metric::RelativeMse, Metric::Blurred, Metric::Tonemapped];
    /// Those that stand beside each other in every table.
    pub(crate) const MAIN: [Metric; 4] =
        [Metric::Rms, Metric::RelativeMse, Metric::Tonemapped, Metric::Flip];

    pub(crate) fn definition(self) -> &'static Definition {
        match self {
            Metric::Rms => &RMS,
            Metric::RelativeMse => &RELATIVE_MSE,
            Metric::Blurred => &BLURRED,
            Metric::Flip => &FLIP,
            Metric::LdrFlip => &LDR_FLIP,
            Metric::Tonemapped => &TONEMAPPED,
        }
    }

    /// Its key in JSON, in CSV and for [`Scores::get`].
    pub fn key(self) -> &'static str {
        self.definition().key
    }

    pub(crate) fn label(self) -> &'static str {
        self.definition().label
    }

    /// Its label where there is little room.
    pub(crate) fn heading(self) -> &'static str {
        match self {
            Metric::RelativeMse => "relMSE",
            Metric::Tonemapped => "tone-mapped",
            _ => self.label(),
        }
    }

    /// This metric, and then the other main ones.
    pub(crate) fn with_main(self) -> Vec<Metric> {
        [self].into_iter().chain(Metric::MAIN.into_iter().filter(|&main| main != self)).collect()
    }

    /// Each pixel's term; 0 for those left out. `None` for the two that [`Flip`] gives.
    pub(crate) fn terms(self, difference: &Difference) -> Option<Vec<f64>> {
        let mean_square = |gap: DVec3| gap.length_squared() / 3.0;
        Some(match self {
            Metric::Rms => difference.per_pixel(|value, truth| mean_square(value - truth)),
            Metric::RelativeMse => difference.per_pixel(|value, truth| {
                let gap = value - truth;
                (gap * gap / (truth * truth + RELATIVE_FLOOR)).element_sum() / 3.0
            }),
            Metric::Blurred => difference.blurred_squares(),
            Metric::Flip | Metric::LdrFlip => return None,
            Metric::Tonemapped => {
                difference.per_pixel(|value, truth| mean_square(tonemap(value) - tonemap(truth)))
            }
        })
    }
}

impl std::str::FromStr for Metric {
    type Err = Error;

    fn from_str(text: &str) -> Result<Metric> {
        let wanted = text.trim().to_lowercase();
        let is_meant =
            |metric: &Metric| [metric.definition().name, metric.key()].contains(&&*wanted);
        Metric::ALL.into_iter().find(is_meant).ok_or_else(|| {
            let names = Metric::ALL.map(|metric| metric.definition().name);
            usage!("there is no metric \"{text}\"; {}", suggest(text, names))
        })
    }
}

impl serde::Serialize for Metric {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.serialize_str(self.key())
    }
}
