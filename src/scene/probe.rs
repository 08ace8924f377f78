//! A quick look through a camera with a few rays: does it see anything that is lit, and if not, why?

use super::Scene;
use super::camera::Camera;
use crate::geometry::{FAR, Hits, IDLE, Rays, Side, spawn_ray_origin};
use crate::math::columns::{BATCH, Column, Columns};
use crate::math::hash::Rng;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::picture::Region;

/// Of [`BATCH`] camera rays, how many do each thing.
#[derive(Default)]
pub struct Probe {
    pub hit: u32,
    /// Those that hit, and for which a light sample comes from the emitting side of its light.
    pub facing_light: u32,
    /// Those that see an emitter, or a point that its light sample reaches.
    pub lit: u32,
}

fn count<S: Simd>(lanes: Mask<S>) -> u32 {
    lanes.to_bitmask().count_ones()
}

impl Scene {
    pub(crate) fn probe(&self, camera: &Camera, region: Region) -> Probe {
        vectorized!(s => self.probe_with(s, camera, region))
    }

    #[inline(always)]
    fn probe_with<S: Simd>(&self, s: S, camera: &Camera, region: Region) -> Probe {
        let mut rng = Rng::new(0);
        let mut random = || Floats::load_array(s, std::array::from_fn(|_| rng.unit()));
        let mut origin = Columns::default();
        let mut direction = Columns::default();
        let time = Column::default();
        let [width, height] = self.identity.size.map(|side| side as f32);
        for at in (0..BATCH).step_by(LANES) {
            let x = random() * region.width as f32 + (region.x as f32 - 0.5 * width);
            let y = random() * region.height as f32 + (region.y as f32 - 0.5 * height);
            let (from, along) = camera.rays([x, y], None);
            origin.set(at, from);
            direction.set(at, along);
        }
        let rays = Rays { count: BATCH, origin: &origin, direction: &direction, time: &time };
        let mut stack = self.tree.stack();
        let mut hits = Hits::default();
        hits.distance.0.fill(FAR);
        self.tree.closest(&rays, &mut hits, &mut stack);

        let mut probe = Probe::default();
        let mut shadow_origin = Columns::default();
        let mut shadow_direction = Columns::default();
        let mut shadows = Hits::default();
        shadows.distance.0.fill(IDLE);
        for at in (0..BATCH).step_by(LANES) {
            let packet = hits.packet(s, at);
            let found = packet.found();
            probe.hit += count(found);
            if !found.any_true() || !self.lights.any() {
                continue;
            }
            let contact = self.surfaces.contact(&rays.packet(s, at), &packet);
            let from = spawn_ray_origin(&contact.hit, Side::Incident);
            let u = [random(), random()];
            let light = self.lights.sample(&self.environment, from, splat(s, 0.0), u);
            let glows = found & contact.emission.max_element().simd_gt(0.0);
            let faces = found & !glows & light.density.simd_gt(0.0);
            let above = faces & contact.hit.normal.dot(light.direction).simd_gt(0.0);
            probe.lit += count(glows);
            probe.facing_light += count(faces);
            shadow_origin.set(at, from);
            shadow_direction.set(at, light.direction);
            shadows.distance.set(at, above.select(light.reach, splat(s, IDLE)));
        }
        let rays = Rays { origin: &shadow_origin, direction: &shadow_direction, ..rays };
        self.tree.any(&rays, false, &mut shadows, &mut stack);
        probe.lit +=
            shadows.distance.0[..BATCH].iter().filter(|&&reach| reach >= 0.0).count() as u32;
        probe
    }

    /// The warning for an image of `region` that is all black, with its likely cause.
    pub(crate) fn black_warning(&self, region: Region) -> String {
        let probe = self.probe(&self.camera, region);
        let has_emitter =
            self.surfaces.all.iter().any(|surface| surface.emission.max_element() > 0.0);
        let cause = if !has_emitter && self.environment.is_black() && self.suns.is_empty() {
            "nothing emits light"
        } else if probe.hit == 0 {
            "the camera sees no shape; check its position and look_at"
        } else if self.layout.bounces == 0 {
            "max_bounces is 0, and the camera sees nothing that emits"
        } else if self.lights.any() && probe.facing_light == 0 {
            "the emitters face away from all that is seen; emission_side = \"back\" turns one round"
        } else if probe.lit == 0 {
            "no light reaches what the camera sees; is it inside a closed shape, or outside the room?"
        } else {
            "what is lit has a black material, or there are too few samples"
        };
        format!("the image of {} is all black: {cause}", self.name)
    }
}
