//! The keys of results. JSON, CSV, printed tables and the page are all made from these rows.

use crate::measure::Target;
use crate::measure::compare::Outcome;
use crate::measure::curve::Curve;
use serde_json::{Value, json};

/// A mean count, as a whole number where it is one.
pub fn count(mean: f64) -> Value {
    if mean.fract() == 0.0 { json!(mean as u64) } else { json!(mean) }
}

pub fn reference(target: &Target) -> Value {
    json!({"source": target.origin, "spp": target.spp, "rms": target.parts[0].own_error})
}

pub fn outcomes(outcomes: &[Outcome], target: &Target) -> Vec<Value> {
    let row = |outcome: &Outcome| {
        let Outcome { shot, errors, .. } = outcome;
        let mut row = json!({
            "sampler": outcome.sampler.name(),
            "spp": count(shot.spp),
            "rms": errors.rms,
            "max": errors.max,
            "relative_mse": errors.relative_mse,
            "seconds": shot.seconds,
            "rank": outcome.rank,
            "tie": outcome.is_tied(outcomes),
            "rms_error": outcome.rms_error,
            "blurred_rms": errors.blurred_rms,
            "random_spp": outcome.worth,
            "setup_seconds": shot.setup_seconds,
            "planned_spp": shot.planned,
            "near_reference": outcome.near_reference(target),
        });
        for (part, rms) in target.parts.iter().zip(&outcome.parts).skip(1) {
            row[part_key(&part.name)] = json!(rms);
        }
        row["efficiency"] = json!(outcome.worth.map(|worth| worth / shot.spp));
        row
    };
    outcomes.iter().map(row).collect()
}

/// The key of the rms in a named region.
pub fn part_key(name: &str) -> String {
    format!("rms_in_{name}")
}

pub fn points(curves: &[Curve]) -> Vec<Value> {
    let points =
        curves.iter().flat_map(|curve| curve.points.iter().map(move |point| (curve, point)));
    let rows = points.map(|(curve, point)| {
        let mut row = json!({
            "sampler": curve.sampler,
            "spp": point.count,
            "rms": point.rms,
            "max": point.max,
            "relative_mse": point.relative_mse,
            "seconds": point.seconds,
            "region": curve.region,
            "rms_error": point.rms_error,
            "near_reference": point.near_reference,
            "in_fit": point.in_fit,
        });
        for (key, value) in ["mean_abs_error", "variance", "bias"]
            .into_iter()
            .zip(point.moments.into_iter().flatten())
        {
            row[key] = json!(value);
        }
        row
    });
    rows.collect()
}

pub fn slopes(curves: &[Curve]) -> Vec<Value> {
    let row = |curve: &Curve| {
        let (rms, last) = (curve.slope(|point| point.rms), curve.points.last());
        let mut row = json!({
            "sampler": curve.sampler,
            "region": curve.region,
            "slope": rms.map(|fit| fit.0),
            "slope_error": curve.slope_error(),
            "fitted_counts": curve.points.iter().filter(|point| point.in_fit).count(),
            "slope_all_counts": curve.slope_of_all(),
            "max_slope": curve.slope(|point| point.max).map(|fit| fit.0),
            "relative_mse_slope": curve.slope(|point| point.relative_mse).map(|fit| fit.0),
            "last_spp": last.map(|point| point.count),
            "last_rms": last.map(|point| point.rms),
            "last_seconds": last.map(|point| point.seconds),
        });
        if let Some(moments) = last.and_then(|point| point.moments) {
            for (i, key) in ["mean_abs_error", "variance"].into_iter().enumerate() {
                row[format!("{key}_slope")] = json!(
                    curve.slope(|point| point.moments.map_or(0.0, |m| m[i])).map(|fit| fit.0)
                );
                row[format!("last_{key}")] = json!(moments[i]);
            }
        }
        row
    };
    curves.iter().map(row).collect()
}
