//! The depth of paths, Russian roulette, and hidden emitters.

use super::Reader;
use super::plugin::{Plugin, Value};
use crate::error::Result;
use crate::scene::data::Place;

/// Mitsuba's own default.
const ROULETTE_DEPTH: u32 = 5;
const MAX_BOUNCES: u32 = 255;
/// Beyond this depth, a few bounces more or fewer make no visible difference.
const MANY_BOUNCES: u32 = 8;

impl Reader<'_> {
    /// Without a plugin, it is `path` with its defaults.
    pub(super) fn integrator(&mut self, plugin: Option<&Plugin>) -> Result<()> {
        self.data.integrator.max_bounces = MAX_BOUNCES;
        self.data.integrator.roulette = Some(ROULETTE_DEPTH);
        let Some(plugin) = plugin else { return Ok(()) };
        plugin.ignore(&["block_size", "samples_per_pass", "timeout"]);
        // Such as `aov` and `moment`, which add channels to the image of the one inside.
        if let Some(inner) = plugin.child("integrator") {
            return self.integrator(Some(inner));
        }
        plugin.accept_false("strict_normals");
        self.hides_emitters = plugin.flag("hide_emitters", false)?;
        self.data.environment.is_hidden = self.hides_emitters;

        let depth = if plugin.kind == "direct" {
            // Without emitter sampling it misses point lights, and without BSDF sampling, mirrors.
            for name in ["shading_samples", "emitter_samples", "bsdf_samples"] {
                plugin.accept(name, |count| matches!(count, Value::Number(1.0..)));
            }
            2.0
        } else {
            plugin.number("max_depth", -1.0, -1.0..=f32::MAX)?
        };
        // Mitsuba counts the segments of a path, and we count its bounces.
        if depth == 0.0 {
            self.unsupported.add(&plugin.place, "a depth of 0, which shows nothing, is read as 1");
        }
        if depth >= 0.0 {
            self.data.integrator.max_bounces = (depth as u32).saturating_sub(1).min(MAX_BOUNCES);
        }
        let roulette = plugin.number("rr_depth", ROULETTE_DEPTH as f32, 0.0..=f32::MAX)?;
        self.data.integrator.roulette = Some((roulette as u32).clamp(1, MAX_BOUNCES + 1));
        if !matches!(plugin.kind.as_str(), "path" | "direct") {
            self.substitute(plugin, "path");
        }
        Ok(())
    }

    /// In Mitsuba a mask's holes stop shadow rays, and passing through one is a bounce. Both show
    /// only in some scenes.
    pub(super) fn warn_of_masks(&mut self, place: &Place) {
        if !self.data.objects.iter().any(|object| object.material.opacity.is_some()) {
            return;
        }
        if !self.data.point_lights.is_empty() || !self.data.suns.is_empty() {
            let message =
                "point and directional lights shine through masks, unlike in Mitsuba's path";
            self.unsupported.add(place, message);
        }
        if self.data.integrator.max_bounces < MANY_BOUNCES {
            self.unsupported.add(place, "passing through a mask is no bounce, unlike in Mitsuba");
        }
    }
}
