//! A quick look through a camera with a few rays: does it see anything that is lit, and if not, why?

use super::Scene;
use super::camera::Camera;
use super::cutouts::{AlphaTester, Cutouts};
use crate::geometry::{Hits, IDLE, Occlusion, Rays, Side, spawn_ray_origin};
use crate::light::{EmissionSide, Light, Receiver};
use crate::math::hash::Rng;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::picture::Region;

/// A scene's default sky and view depend on this number.
const RAYS: usize = 256;

/// Of [`RAYS`] camera rays, how many do each thing.
#[derive(Default)]
pub struct Probe {
    pub hit: usize,
    /// Those that hit, and for which a light sample comes from the emitting side of its light.
    pub facing_light: usize,
    /// Those that see an emitter, or a point that its light sample reaches.
    pub lit: usize,
    /// Those that hit an emitter which is hidden from the camera.
    pub hidden_emitters: usize,
    /// Those that hit the back of an opaque surface that could emit only from its front.
    pub single_sided_backs: usize,
}

impl Scene {
    /// Through the scene's own camera, with cut-outs as solid.
    pub(super) fn probe(&self, region: Region) -> Probe {
        self.probe_shapes(&self.camera, region, self.cutouts.as_deref())
    }

    /// It sees the opaque shapes and `cutouts`.
    pub(super) fn probe_shapes(
        &self,
        camera: &Camera,
        region: Region,
        cutouts: Option<&Cutouts>,
    ) -> Probe {
        vectorized!(s => self.probe_with(s, camera, region, cutouts))
    }

    #[inline(always)]
    fn probe_with<S: Simd>(
        &self,
        s: S,
        camera: &Camera,
        region: Region,
        cutouts: Option<&Cutouts>,
    ) -> Probe {
        let mut rng = Rng::new(0);
        let mut random = || Floats::load_array(s, std::array::from_fn(|_| rng.unit()));
        let mut rays = Rays { count: RAYS, ..Rays::default() };
        let [width, height] = self.identity.size.map(|side| side as f32);
        for at in (0..RAYS).step_by(LANES) {
            let x = random() * region.width as f32 + (region.x as f32 - 0.5 * width);
            let y = random() * region.height as f32 + (region.y as f32 - 0.5 * height);
            let packet = camera.generate_rays([x, y], None);
            rays.origin.set(at, packet.origin);
            rays.direction.set(at, packet.direction);
            rays.t_max.set(at, packet.t_max);
        }
        let mut stack = self.bvh.stack();
        let mut hits = Hits::default();
        self.bvh.intersect(&rays, &mut hits, &mut stack);
        if let Some(cutouts) = cutouts {
            AlphaTester::new(cutouts, &self.surfaces).intersect_as_solid(&rays, &mut hits);
        }

        let mut probe = Probe::default();
        let mut shadow_rays = Rays { count: RAYS, ..Rays::default() };
        shadow_rays.t_max.0.fill(IDLE);
        for at in (0..RAYS).step_by(LANES) {
            let packet = hits.packet(s, at);
            let found = packet.found();
            probe.hit += count_lanes(found);
            if !found.any_true() {
                continue;
            }
            let interaction = self.surfaces.interact(&rays.packet(s, at), &packet);
            for lane in each_bit((found & !interaction.front_face).to_bitmask()) {
                let surface = &self.surfaces.all[interaction.surface[lane] as usize];
                let is_opaque = !surface.material.model.flags().transmission;
                probe.single_sided_backs +=
                    usize::from(is_opaque && surface.emission.side == EmissionSide::Front);
            }
            for lane in each_bit(found.to_bitmask()) {
                let surface = self.surfaces.of_shape(packet.shape[lane]);
                probe.hidden_emitters += usize::from(surface.emission.hides());
            }
            if !self.lights.take_samples() {
                continue;
            }
            let position = spawn_ray_origin(&interaction.hit, Side::Incident);
            let normal = interaction.shading_normal;
            let receiver = Receiver { position, normal, time: splat(s, 0.0) };
            let light = self.lights.sample(&receiver, [random(), random()]);
            let faces = found & !interaction.emitter.lanes & light.pdf.simd_gt(0.0);
            let above = faces & interaction.hit.normal.dot(light.wi).simd_gt(0.0);
            probe.lit += count_lanes(interaction.emitter.lanes);
            probe.facing_light += count_lanes(faces);
            shadow_rays.origin.set(at, position);
            shadow_rays.direction.set(at, light.wi);
            shadow_rays.t_max.set(at, above.select(light.t_max, splat(s, IDLE)));
        }
        let mut occlusion = Occlusion::default();
        self.bvh.occlude(&shadow_rays, false, &mut occlusion, &mut stack);
        for at in (0..RAYS).step_by(LANES) {
            probe.lit += count_lanes(occlusion.is_clear(s, at));
        }
        probe
    }

    /// The warning for an image of `region` that is all black, with its likely cause.
    pub(crate) fn black_warning(&self, region: Region) -> String {
        let probe = self.probe(region);
        let has_emitting_shape = self.surfaces.all.iter().any(|surface| surface.emission.emits());
        let has_emitter = has_emitting_shape || self.lights.take_samples();
        let cause = if !has_emitter
            && self.lights.environment.is_black()
            && self.lights.suns.is_empty()
        {
            "nothing emits light"
        } else if probe.hidden_emitters > 0 {
            "the emitters in view are hidden from the camera, and it sees nothing that they light"
        } else if probe.hit == 0 && self.hides_environment {
            "the environment is hidden from the camera, and it sees no shape"
        } else if probe.hit == 0 && self.camera.clips() {
            "the camera sees no shape between its clipping planes; check camera.near and camera.far"
        } else if probe.hit == 0 {
            "the camera sees no shape; check its position and look_at"
        } else if self.layout.bounces == 0 {
            "max_bounces is 0, and the camera sees nothing that emits"
        } else if self.lights.take_samples() && probe.facing_light == 0 && !has_emitting_shape {
            "the lights point away from all that is seen"
        } else if self.lights.take_samples() && probe.facing_light == 0 {
            "the emitters face away from all that is seen; emission_side = \"back\" turns one round"
        } else if probe.lit == 0 {
            "no light reaches what the camera sees; is it inside a closed shape, outside the room, or lit by a sun through glass?"
        } else {
            "what is lit has a black material, or there are too few samples"
        };
        format!("the image of {} is all black: {cause}", self.name)
    }
}
