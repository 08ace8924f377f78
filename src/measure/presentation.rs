//! How a report's figures are to look.

use crate::error::{Result, option_error, suggest};
use crate::picture::Region;

/// A sheet has a colour for so many crops.
pub const MOST_CROPS: usize = 4;
const MOST_STOPS: f32 = 30.0;

/// How tables and figures are to look. The default leaves it all to rooks.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Presentation {
    /// What to call each sampler, in their order; or empty for their names.
    pub labels: Vec<String>,
    /// The name or the label of the sampler that ratios are over. `None` is `sobol` if that is
    /// listed, and else the first.
    pub baseline: Option<String>,
    /// What the sheet magnifies, up to four; or empty for where the samplers differ most.
    pub crops: Vec<Region>,
    /// In stops; `None` exposes each crop so that its noise shows.
    pub exposure: Option<f32>,
    /// The sheet has the samplers as they were listed, and not from the best on.
    pub keep_order: bool,
    /// The sheet leaves out the verdict and the notes.
    pub no_verdict: bool,
}

pub fn check_labels(labels: &[String], samplers: usize) -> Result<()> {
    if !labels.is_empty() && labels.len() != samplers {
        let given = labels.len();
        return Err(option_error!(
            "labels",
            "there are {given} for {samplers} to label; give one for each"
        ));
    }
    for (i, label) in labels.iter().enumerate() {
        if label.trim().is_empty() || labels[..i].contains(label) {
            return Err(option_error!("labels", "\"{label}\" is empty or comes twice"));
        }
    }
    Ok(())
}

impl Presentation {
    /// For samplers of these `names`, measured in `region`. It gives the baseline's place among them.
    pub(super) fn check(&self, names: &[&str], region: Region) -> Result<usize> {
        let Presentation { labels, baseline, crops, exposure, .. } = self;
        check_labels(labels, names.len())?;
        if crops.len() > MOST_CROPS {
            return Err(option_error!("crop", "a sheet has room for {MOST_CROPS}"));
        }
        if let Some(crop) = crops.iter().find(|crop| !region.holds(**crop)) {
            return Err(option_error!(
                "crop",
                "{crop} is empty or not inside the measured pixels, {region}"
            ));
        }
        if exposure.is_some_and(|stops| !(-MOST_STOPS..=MOST_STOPS).contains(&stops)) {
            return Err(option_error!(
                "exposure",
                "it must be from -{MOST_STOPS} to {MOST_STOPS} stops"
            ));
        }
        let place_of = |wanted: &str| {
            let by_label = || labels.iter().position(|label| label == wanted);
            names.iter().position(|&name| name == wanted).or_else(by_label)
        };
        let Some(wanted) = baseline else { return Ok(place_of("sobol").unwrap_or(0)) };
        place_of(wanted.trim()).ok_or_else(|| {
            option_error!(
                "baseline",
                "\"{wanted}\" is not among those compared; {}",
                suggest(wanted, names)
            )
        })
    }

    pub(super) fn label<'a>(&'a self, number: usize, name: &'a str) -> &'a str {
        self.labels.get(number).map_or(name, String::as_str)
    }
}
