//! The path tracer: next-event estimation and BSDF sampling, combined by the power heuristic.
//!
//! It is a wavefront: a batch of paths takes each step together. That makes one call to the sampler
//! for each pair of dimensions, and lets the active paths be compacted after every bounce.

mod first_hit;

use super::clamp::Clamp;
use super::hidden::{Unscattered, skip_hidden_emitters};
use super::paths::{Column2, Finished, Paths, SampleValues, Vertices};
use super::vertex::Vertex;
use crate::geometry::{FAR, Hits, IDLE, Occlusion, Rays, Stack};
use crate::light::{BatchLight, LightEval, Receiver, Shadows, SkySamples};
use crate::material::BsdfEval;
use crate::material::tiled::LookUps;
use crate::math::columns::{BATCH, Column, Columns};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::sampler::Sampler;
use crate::scene::Scene;
use crate::scene::choices::Choice;
use crate::scene::cutouts::AlphaTester;
use crate::scene::interaction::SurfaceInteraction;
use glam::Vec3;

/// Per-thread wavefront state. See [`Rays`] for the order of the first four fields.
#[repr(C)]
pub struct Integrator<'a> {
    hits: Hits,
    rays: Rays,
    occlusion: Occlusion,
    shadow_rays: Rays,
    /// Each shadow ray's contribution, if it is unoccluded.
    unoccluded: Columns,
    paths: Paths,
    vertices: Vertices,
    look_ups: LookUps,
    /// Where each ray that escapes meets the environment.
    sky_texels: Column<u32>,
    finished: Finished,
    u: SampleValues,
    /// The centre of each path's pixel, from the centre of the image.
    pixel_centers: Column2,
    scene: &'a Scene,
    stack: Stack,
    /// If the scene has cut-outs.
    alpha_tester: Option<Box<AlphaTester<'a>>>,
    /// If the sky takes every light sample.
    sky_samples: Option<Box<SkySamples<'a>>>,
    /// By slot.
    results: [[f32; 3]; BATCH],
    /// If the scene sets `integrator.clamp`.
    pub clamp: Option<Box<Clamp>>,
}

/// The weight of the technique with pdf `own`, against another with pdf `other`.
#[inline(always)]
fn power_heuristic<S: Simd>(own: Floats<S>, other: Floats<S>) -> Floats<S> {
    let ratio = other / own;
    1.0 / ratio.mul_add(ratio, 1.0)
}

impl<'a> Integrator<'a> {
    pub fn new(scene: &'a Scene) -> Box<Self> {
        Box::new(Integrator {
            hits: Hits::default(),
            rays: Rays::default(),
            occlusion: Occlusion::default(),
            shadow_rays: Rays::default(),
            unoccluded: Columns::default(),
            paths: Paths::default(),
            vertices: Vertices::default(),
            look_ups: LookUps::default(),
            sky_texels: Column::default(),
            finished: Finished::default(),
            u: SampleValues::default(),
            pixel_centers: Column2::default(),
            scene,
            stack: scene.bvh.stack(),
            alpha_tester: scene
                .cutouts
                .as_ref()
                .map(|cutouts| AlphaTester::new(cutouts, &scene.surfaces)),
            sky_samples: scene.lights.only_sky().map(SkySamples::new),
            results: [[0.0; 3]; BATCH],
            clamp: scene.clamp.map(Clamp::new),
        })
    }

    /// How many more samples the batch can take.
    pub fn free_slots(&self) -> usize {
        BATCH - self.paths.count
    }

    /// Adds `count` samples of one pixel to the batch, from sample `first` on.
    #[inline]
    pub fn add(&mut self, [x, y]: [u32; 2], first: u32, count: usize) {
        let [width, height] = self.scene.identity.size;
        let slots = self.paths.count..self.paths.count + count;
        self.paths.pixel.0[slots.clone()].fill(y * width + x);
        self.pixel_centers.0[0].0[slots.clone()].fill(x as f32 + 0.5 - 0.5 * width as f32);
        self.pixel_centers.0[1].0[slots.clone()].fill(y as f32 + 0.5 - 0.5 * height as f32);
        for (offset, index) in self.paths.index.0[slots].iter_mut().enumerate() {
            *index = first + offset as u32;
        }
        self.paths.count += count;
    }

    /// Empties the batch, and gives the radiance of its samples in the order they were added.
    /// `seed` is the sampler's, and decides the choices that take no dimension.
    pub fn trace(&mut self, sampler: &dyn Sampler, seed: u64) -> &[[f32; 3]] {
        let Scene { layout, lights, bvh, surfaces, .. } = self.scene;
        let count = self.paths.count;

        // Generate the camera rays. Without pixel, lens or time samples, a pixel has only one.
        let pixels = &self.paths.pixel.0;
        let is_one_ray = layout.start(0) == 0
            && count > 1
            && pixels[0] == pixels[count - 1]
            && self.alpha_tester.is_none();
        if is_one_ray {
            self.paths.count = 1;
        }
        self.u.pixel.draw(sampler, &self.paths, layout.pixel_pair());
        self.u.lens.draw(sampler, &self.paths, layout.lens_pair());
        self.u.time.draw(sampler, &self.paths, layout.time_pair());
        vectorized!(generate_camera_rays: s => self.generate_camera_rays(s));
        if self.scene.hides_emitters {
            let Integrator { scene, rays, hits, stack, alpha_tester, .. } = self;
            skip_hidden_emitters(scene, rays, hits, stack, alpha_tester.as_deref_mut());
        }
        let mut unscattered = self.scene.hides_environment.then(Unscattered::all);

        for bounce in 0..=layout.bounces {
            // Find the next vertex of each path.
            let is_last = bounce == layout.bounces;
            if is_last && bounce > 0 {
                self.drop_rays_that_miss_all_emitters();
            }
            bvh.intersect(&self.rays, &mut self.hits, &mut self.stack);
            if let Some(alpha_tester) = &mut self.alpha_tester {
                alpha_tester.intersect(
                    &self.rays,
                    self.paths.choices(seed, bounce),
                    &mut self.hits,
                );
            }
            if let Some(unscattered) = &unscattered {
                unscattered.end_escaped(&self.paths, &mut self.hits);
            }

            // Add the light that is emitted there, and finish the paths that end there.
            if !lights.environment.is_black() {
                vectorized!(add_environment: s => self.add_environment(s));
            }
            vectorized!(shade_hits: s => self.shade_hits(s, is_last));
            if !self.look_ups.is_empty() {
                let Integrator { scene, look_ups, vertices, .. } = self;
                vectorized!(look_up_colors: _s => scene.surfaces.tiled.apply(look_ups, &mut vertices.color));
            }
            if is_one_ray && bounce == 0 {
                vectorized!(_s => self.repeat_first_path(count));
            }
            if self.paths.count == 0 {
                break;
            }

            // Add the direct light: from one point of the lights, and from each sun.
            if layout.light {
                self.u.light.draw(sampler, &self.paths, layout.light_pair(bounce));
                if let Some(mut sky) = self.sky_samples.take() {
                    sky.choose(&self.u.light.0, self.paths.count);
                    self.sample_lights(&*sky);
                    self.sky_samples = Some(sky);
                } else if let Some(tree) = self.scene.tree_lights() {
                    self.sample_lights(&tree);
                } else if let Some(non_delta) = lights.without_points() {
                    self.sample_lights(&non_delta);
                } else {
                    self.sample_lights(lights);
                }
            }
            for sun in &lights.suns {
                self.sample_lights(sun);
            }

            // Sample the BSDF for the next ray.
            let Some(pair) = layout.scatter_pair(bounce) else { break };
            self.u.bsdf.draw(sampler, &self.paths, Some(pair));
            if surfaces.bsdfs.as_ref().is_some_and(|bsdfs| bsdfs.takes_lobe_samples) {
                let choices = self.paths.choices(seed, bounce);
                let values = &mut self.vertices.lobe_sample.0[..self.paths.count];
                vectorized!(choose_lobes: _s => choices.draw(Choice::Lobe, 0.., values));
            }
            vectorized!(sample_bsdfs: s => self.sample_bsdfs(s));
            if let Some(unscattered) = &mut unscattered {
                unscattered.update(surfaces, &self.paths, &self.vertices, &self.rays);
            }

            if let Some(pair) = layout.roulette_pair(bounce) {
                self.u.roulette.draw(sampler, &self.paths, Some(pair));
                vectorized!(russian_roulette: s => self.russian_roulette(s));
            }
        }
        self.take_results(count)
    }

    #[inline(always)]
    fn generate_camera_rays<S: Simd>(&mut self, s: S) {
        let Scene { layout, camera, filter, .. } = self.scene;
        self.rays.count = self.paths.count;
        for at in (0..self.paths.count).step_by(LANES) {
            let mut position = self.pixel_centers.get(s, at);
            if layout.pixel {
                let [u, v] = self.u.pixel.get(s, at);
                position = [position[0] + filter.offset(u), position[1] + filter.offset(v)];
            }
            let lens_sample = if layout.lens { Some(self.u.lens.get(s, at)) } else { None };
            let rays = camera.generate_rays(position, lens_sample);
            self.rays.origin.set(at, rays.origin);
            self.rays.direction.set(at, rays.direction);
            self.rays.t_max.set(at, rays.t_max);
            if layout.time {
                let [time, _] = self.u.time.get(s, at);
                self.rays.time.set(at, time);
            }
            self.paths.slot.set(at, lane_numbers(s) + at as u32);
            self.paths.throughput.set(at, Vectors::splat(s, Vec3::ONE));
            self.paths.radiance.set(at, Vectors::zero(s));
            self.paths.bsdf_pdf.set(at, splat(s, 0.0));
            self.paths.medium_ior.set(at, splat(s, 0.0));
        }
    }

    /// At the maximum depth only emission contributes.
    fn drop_rays_that_miss_all_emitters(&mut self) {
        let Some(emitters) = &self.scene.emitter_bvh else { return };
        emitters.occlude(&self.rays, false, &mut self.occlusion, &mut self.stack);
        vectorized!(drop_clear_rays: s => self.drop_clear_rays(s));
    }

    #[inline(always)]
    fn drop_clear_rays<S: Simd>(&mut self, s: S) {
        for at in (0..self.rays.count).step_by(LANES) {
            self.rays.t_max.replace(at, self.occlusion.is_clear(s, at), splat(s, IDLE));
        }
    }

    /// The MIS weight of light that a BSDF sample found; 1 if light sampling cannot find it.
    #[inline(always)]
    fn mis_weight<S: Simd>(&self, bsdf_pdf: Floats<S>, light_pdf: Floats<S>) -> Floats<S> {
        let s = bsdf_pdf.simd;
        let shared =
            if self.scene.mis { power_heuristic(bsdf_pdf, light_pdf) } else { splat(s, 0.0) };
        (bsdf_pdf.simd_gt(0.0) & light_pdf.simd_gt(0.0)).select(shared, splat(s, 1.0))
    }

    /// `radiance`, plus the MIS-weighted contribution of `light` in `lanes`.
    #[inline(always)]
    fn with_emitted<S: Simd>(
        &self,
        at: usize,
        radiance: Vectors<S>,
        light: LightEval<S>,
        lanes: Mask<S>,
    ) -> Vectors<S> {
        let s = light.pdf.simd;
        let weight = self.mis_weight(self.paths.bsdf_pdf.get(s, at), light.pdf);
        (self.paths.throughput.get(s, at) * light.radiance)
            .mul_add(weight, radiance)
            .select(lanes, radiance)
    }

    #[inline(always)]
    fn escaped<S: Simd>(&self, s: S, at: usize) -> Mask<S> {
        let hits = self.hits.packet(s, at);
        self.paths.present(s, at) & hits.distance.simd_ge(0.0) & !hits.found()
    }

    /// Adds the light that escaping rays find. The first loop prefetches for the second.
    #[inline(always)]
    fn add_environment<S: Simd>(&mut self, s: S) {
        let lights = &self.scene.lights;
        for at in (0..self.paths.count).step_by(LANES) {
            let escaped = self.escaped(s, at);
            if escaped.any_true() {
                let texel = lights.environment.locate(self.rays.direction.get(s, at), escaped);
                self.sky_texels.set(at, texel);
            }
        }
        for at in (0..self.paths.count).step_by(LANES) {
            let escaped = self.escaped(s, at);
            if escaped.any_true() {
                let light = lights.eval_environment(self.sky_texels.get(s, at));
                let radiance =
                    self.with_emitted(at, self.paths.radiance.get(s, at), light, escaped);
                self.paths.radiance.set(at, radiance);
            }
        }
    }

    /// Adds emitted light, finishes the paths that end here, and compacts the others.
    #[inline(always)]
    fn shade_hits<S: Simd>(&mut self, s: S, is_last: bool) {
        let Scene { surfaces, lights, .. } = self.scene;
        surfaces.prefetch(self.hits.shape.get(s, 0));
        let mut kept = 0;
        for at in (0..self.paths.count).step_by(LANES) {
            surfaces.prefetch(self.hits.shape.get(s, at + LANES));
            let ray = self.rays.packet(s, at);
            let hits = self.hits.packet(s, at);
            let present = self.paths.present(s, at);
            let found = present & hits.distance.simd_ge(0.0) & hits.found();
            let slot = self.paths.slot.get(s, at);
            let mut radiance = self.paths.radiance.get(s, at);
            let mut active = Mask::splat(s, false);
            if found.any_true() {
                let interaction = surfaces.interact(&ray, &hits);
                let emitter = &interaction.emitter;
                if emitter.lanes.any_true() {
                    let mut light = lights.eval_emitter(&ray, emitter);
                    if let Some(tree) = self.scene.tree_lights()
                        && (emitter.lanes & self.paths.bsdf_pdf.get(s, at).simd_gt(0.0)).any_true()
                    {
                        // Compaction has not yet reached this packet's previous vertices.
                        let receiver = self.receiver(s, at);
                        // A reference into `interaction` would force all of it into memory, in
                        // every scene, which costs the Cornell box 5%.
                        let copy = *emitter;
                        light.pdf = tree.pdf(&receiver, &copy);
                    }
                    radiance = self.with_emitted(at, radiance, light, emitter.lanes);
                }
                if !is_last {
                    active = found & surfaces.scatters(&interaction);
                    self.compact_paths(at, kept, active, ray.time);
                    self.store_vertices(kept, active, radiance, &interaction);
                    kept += count_lanes(active);
                }
            }
            self.finished.add(present & !active, slot, radiance);
        }
        self.paths.count = kept;
    }

    /// Moves the `active` paths of the packet at `from` together, to `to` and on.
    #[inline(always)]
    fn compact_paths<S: Simd>(&mut self, from: usize, to: usize, active: Mask<S>, time: Floats<S>) {
        let s = time.simd;
        let paths = &mut self.paths;
        if to != from || !active.all_true() {
            paths.slot.pack(to, active, paths.slot.get(s, from));
            paths.pixel.pack(to, active, paths.pixel.get(s, from));
            paths.index.pack(to, active, paths.index.get(s, from));
            paths.throughput.pack(to, active, paths.throughput.get(s, from));
            if self.scene.surfaces.bsdfs.is_some() {
                paths.medium_ior.pack(to, active, paths.medium_ior.get(s, from));
            }
        }
        if self.scene.layout.time {
            paths.time.pack(to, active, time);
        }
    }

    /// Stores the new state of the `active` lanes from `to` on, and queues their texture look-ups.
    #[inline(always)]
    fn store_vertices<S: Simd>(
        &mut self,
        to: usize,
        active: Mask<S>,
        radiance: Vectors<S>,
        interaction: &SurfaceInteraction<S>,
    ) {
        let s = radiance.x.simd;
        let surfaces = &self.scene.surfaces;
        if active.all_true() {
            // With a constant mask, nothing is shuffled.
            self.paths.radiance.set(to, radiance);
            self.vertices.pack(to, Mask::splat(s, true), interaction, surfaces);
        } else {
            self.paths.radiance.pack(to, active, radiance);
            self.vertices.pack(to, active, interaction, surfaces);
        }
        let tiled = active & interaction.tiled;
        if tiled.any_true() {
            let targets = (lane_numbers(s) + to as u32).expand(active);
            let SurfaceInteraction { surface, uv, .. } = *interaction;
            surfaces.tiled.add(&mut self.look_ups, tiled, surface, uv, targets);
        }
    }

    /// Copies the one path that has been traced to all `count` samples.
    #[inline(always)]
    fn repeat_first_path(&mut self, count: usize) {
        if self.finished.count == 1 {
            self.finished.repeat_first(count);
        } else {
            self.paths.repeat_first(count);
            self.vertices.repeat_first(self.scene.surfaces.bsdfs.is_none());
        }
    }

    /// Next-event estimation: adds one sample of `light` to each path, unless it is occluded.
    fn sample_lights(&mut self, light: &impl BatchLight) {
        let shadows = light.shadows();
        vectorized!(spawn_shadow_rays: s => self.spawn_shadow_rays(s, light));
        if shadows != Shadows::None {
            self.scene.bvh.occlude(
                &self.shadow_rays,
                shadows == Shadows::BetweenSurfaces && self.alpha_tester.is_none(),
                &mut self.occlusion,
                &mut self.stack,
            );
            if let Some(alpha_tester) = &mut self.alpha_tester {
                alpha_tester.attenuate(&self.shadow_rays, &self.occlusion, &mut self.unoccluded);
            }
        } else {
            self.occlusion.assume_clear(&self.shadow_rays);
        }
        vectorized!(add_unoccluded: s => self.add_unoccluded(s));
    }

    #[inline(always)]
    fn receiver<S: Simd>(&self, s: S, at: usize) -> Receiver<S> {
        Receiver {
            position: self.vertices.origin.get(s, at),
            normal: self.vertices.shading_normal.get(s, at),
            time: self.paths.time.get(s, at),
        }
    }

    #[inline(always)]
    fn spawn_shadow_rays<S: Simd>(&mut self, s: S, light: &impl BatchLight) {
        let Scene { surfaces, layout, mis, .. } = self.scene;
        self.shadow_rays.count = self.paths.count;
        for at in (0..self.paths.count).step_by(LANES) {
            let receiver = self.receiver(s, at);
            let sample = light.sample_at(at, &receiver, self.u.light.get(s, at));
            let mut storage = None;
            let vertex = Vertex::new(s, surfaces, &self.paths, &self.vertices, at, &mut storage);
            let BsdfEval { value, pdf: bsdf_pdf } = vertex.eval(sample.wi);
            let one = splat(s, 1.0);
            let weight = if *mis {
                sample.is_delta.select(one, power_heuristic(sample.pdf, bsdf_pdf))
            } else {
                one
            };
            let contributes = sample.pdf.simd_gt(0.0) & value.max_element().simd_gt(0.0);
            self.unoccluded.set(at, value * sample.radiance * (weight / sample.pdf));
            let mut origin = receiver.position;
            let mut t_max = sample.t_max;
            if let Some(behind) = vertex.lit_from_behind(sample.wi) {
                // The ray was aimed from the other side, so it must stop well short of the light.
                origin = self.vertices.origin_behind.get(s, at).select(behind, origin);
                t_max = behind.select(t_max * 0.999, t_max);
            }
            self.shadow_rays.origin.set(at, origin);
            self.shadow_rays.direction.set(at, sample.wi);
            self.shadow_rays.t_max.set(at, contributes.select(t_max, splat(s, IDLE)));
            if layout.time {
                self.shadow_rays.time.set(at, receiver.time);
            }
        }
    }

    #[inline(always)]
    fn add_unoccluded<S: Simd>(&mut self, s: S) {
        for at in (0..self.paths.count).step_by(LANES) {
            let direct = self.unoccluded.get(s, at).only(self.occlusion.is_clear(s, at));
            let radiance =
                self.paths.radiance.get(s, at) + self.paths.throughput.get(s, at) * direct;
            self.paths.radiance.set(at, radiance);
        }
    }

    #[inline(always)]
    fn sample_bsdfs<S: Simd>(&mut self, s: S) {
        let Scene { surfaces, layout, .. } = self.scene;
        self.rays.count = self.paths.count;
        for at in (0..self.paths.count).step_by(LANES) {
            let mut storage = None;
            let vertex = Vertex::new(s, surfaces, &self.paths, &self.vertices, at, &mut storage);
            let sample = vertex.sample(self.u.bsdf.get(s, at));
            let throughput = self.paths.throughput.get(s, at) * sample.weight;
            let mut origin = self.vertices.origin.get(s, at);
            let crosses = sample.is_transmission;
            if crosses.any_true() {
                origin = self.vertices.origin_behind.get(s, at).select(crosses, origin);
                self.paths.medium_ior.replace(at, crosses, vertex.ior_behind());
            }
            self.paths.throughput.set(at, throughput);
            self.paths.bsdf_pdf.set(at, sample.pdf);
            let carries_light = throughput.max_element().simd_gt(0.0);
            self.rays.origin.set(at, origin);
            self.rays.direction.set(at, sample.wi);
            self.rays.t_max.set(at, carries_light.select(splat(s, FAR), splat(s, IDLE)));
            if layout.time {
                self.rays.time.set(at, self.paths.time.get(s, at));
            }
        }
    }

    /// Russian roulette, with a survival probability that follows the throughput.
    #[inline(always)]
    fn russian_roulette<S: Simd>(&mut self, s: S) {
        for at in (0..self.paths.count).step_by(LANES) {
            let throughput = self.paths.throughput.get(s, at);
            // Undoes the 1 / η² of entering glass, which the path regains on leaving.
            let ior = self.paths.medium_ior.get(s, at).max(1.0);
            let probability = (throughput.max_element() * ior * ior).min(0.95);
            let [u, _] = self.u.roulette.get(s, at);
            let survives = u.simd_lt(probability);
            self.paths.throughput.set(at, (throughput * (1.0 / probability)).only(survives));
            self.rays.t_max.replace(at, !survives, splat(s, IDLE));
        }
    }

    /// Puts each path's radiance back in its slot, and empties the batch.
    fn take_results(&mut self, count: usize) -> &[[f32; 3]] {
        let Integrator { finished, paths, results, .. } = self;
        for (at, &slot) in finished.slot.0[..finished.count].iter().enumerate() {
            results[slot as usize % BATCH] = finished.radiance.one(at);
        }
        for (at, &slot) in paths.slot.0[..paths.count].iter().enumerate() {
            results[slot as usize % BATCH] = paths.radiance.one(at);
        }
        finished.count = 0;
        paths.count = 0;
        if let Some(clamp) = &mut self.clamp {
            clamp.apply(&mut results[..count]);
        }
        &results[..count]
    }
}
