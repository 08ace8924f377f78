//! The path tracer: next-event estimation and scattering, joined by the power heuristic.
//!
//! A batch of paths goes through each step together. That makes one call to the sampler for each
//! pair of dimensions, and lets the paths that are left close ranks after every bounce.
//! There is no Russian roulette: its random choice would add noise that no sampler can shape.

use super::paths::{Ended, Pair, Paths};
use super::scatter::Vertex;
use crate::geometry::{FAR, Hits, IDLE, Rays, Side, Stack, spawn_ray_origin};
use crate::math::columns::{BATCH, Columns};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::sampler::Sampler;
use crate::scene::{Scene, Sun};
use glam::Vec3;

/// One thread's means to trace batches.
///
/// The order of the first three fields keeps each column of hits from lying just ahead of a column
/// of rays, modulo 4096 bytes. There the processor can mistake a packet's load for the store of the
/// packet before, and wait: on Zen 4, one allocation in twenty then renders at 60% of the speed.
#[repr(C)]
pub struct Tracer<'a> {
    /// The direction of each shadow ray.
    toward_light: Columns,
    /// Where each path's ray ends; for a shadow ray, how far it must reach.
    hits: Hits,
    paths: Paths,
    ended: Ended,
    samples: [Pair; 3],
    /// The centre of each path's pixel, from the centre of the image.
    centers: Pair,
    /// What each shadow ray brings if nothing is in its way.
    light: Columns,
    scene: &'a Scene,
    stack: Stack,
    radiance: [[f32; 3]; BATCH],
}

/// The weight of the method with density `own`, against another with density `other`.
#[inline(always)]
fn power_heuristic<S: Simd>(own: Floats<S>, other: Floats<S>) -> Floats<S> {
    let ratio = other / own;
    1.0 / ratio.mul_add(ratio, 1.0)
}

impl<'a> Tracer<'a> {
    pub fn new(scene: &'a Scene) -> Box<Tracer<'a>> {
        Box::new(Tracer {
            scene,
            paths: Paths::default(),
            ended: Ended::default(),
            samples: Default::default(),
            centers: Pair::default(),
            hits: Hits::default(),
            toward_light: Columns::default(),
            light: Columns::default(),
            stack: scene.tree.stack(),
            radiance: [[0.0; 3]; BATCH],
        })
    }

    /// How many more samples the batch can take.
    pub fn room(&self) -> usize {
        BATCH - self.paths.count
    }

    /// Adds `count` samples of one pixel to the batch, from sample `first` on.
    #[inline]
    pub fn add(&mut self, [x, y]: [u32; 2], first: u32, count: usize) {
        let ([width, height], paths) = (self.scene.identity.size, &mut self.paths);
        let slots = paths.count..paths.count + count;
        paths.pixel.0[slots.clone()].fill(y * width + x);
        self.centers.0[0].0[slots.clone()].fill(x as f32 + 0.5 - 0.5 * width as f32);
        self.centers.0[1].0[slots.clone()].fill(y as f32 + 0.5 - 0.5 * height as f32);
        for (offset, index) in paths.index.0[slots].iter_mut().enumerate() {
            *index = first + offset as u32;
        }
        paths.count += count;
    }

    /// Empties the batch, and gives the radiance of its samples in the order they were added.
    pub fn trace(&mut self, sampler: &dyn Sampler) -> &[[f32; 3]] {
        let Scene { layout, suns, lights, tree, .. } = self.scene;
        let (count, first, pixels) = (self.paths.count, self.paths.index.0[0], &self.paths.pixel.0);
        // Without pixel, lens or time samples, the camera rays of one pixel are all one ray.
        let one_ray = layout.start(0) == 0 && count > 1 && pixels[0] == pixels[count - 1];
        (self.paths.count, self.ended.count) = (if one_ray { 1 } else { count }, 0);
        self.draw(sampler, &[layout.pixel_pair(), layout.lens_pair(), layout.time_pair()]);
        vectorized!(s => self.leave_camera(s));
        for bounce in 0..=layout.bounces {
            // Find the next surface and count what it emits. Paths that leave the scene end.
            if bounce > 0 && bounce == layout.bounces {
                self.drop_rays_that_miss_all_emitters();
            }
            tree.closest(&self.paths.rays(), &mut self.hits, &mut self.stack);
            vectorized!(s => self.arrive(s, bounce));
            if one_ray && bounce == 0 {
                vectorized!(_s => self.paths.multiply(&mut self.ended, first, count));
            }
            if self.paths.count == 0 {
                break;
            }
            let scatter = layout.scatter_pair(bounce);
            self.draw(sampler, &[layout.light_pair(bounce), scatter]);
            // Add the light from one point on the lights, and from each sun, unless it is hidden.
            if layout.light {
                vectorized!(s => self.aim_at_lights(s));
                self.add_light(true, lights.sky_share == 0.0);
            }
            for sun in suns {
                vectorized!(s => self.aim_at_sun(s, sun));
                self.add_light(sun.shadows, false);
            }
            // Choose where to go next.
            if scatter.is_none() {
                break;
            }
            vectorized!(s => self.scatter(s));
        }
        let (ended, paths) = (&self.ended, &mut self.paths);
        for (count, slots, radiance) in [
            (ended.count, &ended.slot, &ended.radiance),
            (paths.count, &paths.slot, &paths.radiance),
        ] {
            for (at, &slot) in slots.0[..count].iter().enumerate() {
                self.radiance[slot as usize % BATCH] = radiance.one(at);
            }
        }
        &self.radiance[..ended.count + std::mem::take(&mut paths.count)]
    }

    fn draw(&mut self, sampler: &dyn Sampler, pairs: &[Option<u32>]) {
        let Paths { count, pixel, index, .. } = &self.paths;
        for (pair, Pair([x, y])) in pairs.iter().zip(&mut self.samples) {
            if let Some(pair) = *pair {
                sampler.fill(
                    &pixel.0[..*count],
                    &index.0[..*count],
                    pair,
                    &mut x.0[..*count],
                    &mut y.0[..*count],
                );
            }
        }
    }

    /// A path's last ray can only add what it finds glowing.
    fn drop_rays_that_miss_all_emitters(&mut self) {
        let Some(emitters) = &self.scene.emitters else { return };
        let reaches = self.hits.distance.0;
        emitters.any(&self.paths.rays(), false, &mut self.hits, &mut self.stack);
        for (distance, reach) in self.hits.distance.0.iter_mut().zip(reaches) {
            *distance = if *distance < 0.0 { reach } else { IDLE };
        }
    }

    #[inline(always)]
    fn leave_camera<S: Simd>(&mut self, s: S) {
        let (Scene { layout, camera, filter, .. }, paths) = (self.scene, &mut self.paths);
        for at in (0..paths.count).step_by(LANES) {
            let mut position = self.centers.get(s, at);
            if layout.pixel {
                let [u, v] = self.samples[0].get(s, at);
                position = [position[0] + filter.offset(u), position[1] + filter.offset(v)];
            }
            let lens = if layout.lens { Some(self.samples[1].get(s, at)) } else { None };
            let (origin, direction) = camera.rays(position, lens);
            if layout.time {
                paths.time.set(at, self.samples[2].get(s, at)[0]);
            }
            paths.slot.set(at, Ints::load_array(s, [0, 1, 2, 3, 4, 5, 6, 7]) + at as u32);
            paths.origin.set(at, origin);
            paths.direction.set(at, direction);
            self.hits.distance.set(at, splat(s, FAR));
            paths.density.set(at, splat(s, 0.0));
            paths.medium_ior.set(at, splat(s, 0.0));
            paths.throughput.set(at, Vectors::splat(s, Vec3::ONE));
            paths.radiance.set(at, Vectors::splat(s, Vec3::ZERO));
        }
    }

    /// The weight of light that a scattered ray found, which light sampling has counted too.
    #[inline(always)]
    fn weight_of_found<S: Simd>(&self, scattering: Floats<S>, light: Floats<S>) -> Floats<S> {
        let shared = if self.scene.mis {
            power_heuristic(scattering, light)
        } else {
            splat(light.simd, 0.0)
        };
        (scattering.simd_gt(0.0) & light.simd_gt(0.0)).select(shared, splat(light.simd, 1.0))
    }

    #[inline(always)]
    fn arrive<S: Simd>(&mut self, s: S, bounce: u32) {
        let Scene { layout, surfaces, environment, lights, .. } = self.scene;
        let mut to = 0;
        for at in (0..self.paths.count).step_by(LANES) {
            let paths = &self.paths;
            let (throughput, mut radiance) =
                (paths.throughput.get(s, at), paths.radiance.get(s, at));
            let (rays, hits) = (paths.rays().packet(s, at), self.hits.packet(s, at));
            let (density, present) = (paths.density.get(s, at), paths.present(s, at));
            let live = present & hits.distance.simd_ge(0.0);
            let (escaped, found) = (live & !hits.found(), live & hits.found());
            if !environment.is_black() && escaped.any_true() {
                let (sky, light) = environment.look(rays.direction);
                let weight = self.weight_of_found(density, light * lights.sky_share);
                radiance = (throughput * sky).mul_add(weight, radiance).select(escaped, radiance);
            }
            let (slot, mut going) = (paths.slot.get(s, at), Mask::splat(s, false));
            if found.any_true() {
                let contact = surfaces.contact(&rays, &hits);
                if contact.emission.max_element().simd_gt(0.0).any_true() {
                    let weight = self.weight_of_found(density, contact.light_density);
                    radiance = (throughput * contact.emission)
                        .mul_add(weight, radiance)
                        .select(found, radiance);
                }
                if bounce < layout.bounces {
                    let paths = &mut self.paths;
                    going = if surfaces.has_lobes {
                        found
                    } else {
                        found & contact.color.max_element().simd_gt(0.0)
                    };
                    if to != at || !going.all_true() {
                        paths.slot.pack(to, going, slot);
                        paths.pixel.pack(to, going, paths.pixel.get(s, at));
                        paths.index.pack(to, going, paths.index.get(s, at));
                        paths.throughput.pack(to, going, throughput);
                    }
                    paths.origin.pack(to, going, spawn_ray_origin(&contact.hit, Side::Incident));
                    paths.face.pack(to, going, contact.hit.normal);
                    paths.normal.pack(to, going, contact.normal);
                    paths.color.pack(to, going, contact.color);
                    paths.radiance.pack(to, going, radiance);
                    if layout.time {
                        paths.time.pack(to, going, rays.time);
                    }
                    if surfaces.has_lobes {
                        paths.direction.pack(to, going, rays.direction);
                        paths.medium_ior.pack(to, going, paths.medium_ior.get(s, at));
                        paths.lift.pack(to, going, contact.facing);
                        paths.behind.pack(
                            to,
                            going,
                            spawn_ray_origin(&contact.hit, Side::Opposite),
                        );
                        paths.surface.pack(to, going, contact.surface);
                    }
                    to += going.to_bitmask().count_ones() as usize;
                }
            }
            let (ending, ended) = (present & !going, &mut self.ended);
            if ending.any_true() {
                ended.slot.pack(ended.count, ending, slot);
                ended.radiance.pack(ended.count, ending, radiance);
                ended.count += ending.to_bitmask().count_ones() as usize;
            }
        }
        self.paths.count = to;
    }

    #[inline(always)]
    fn aim_at_lights<S: Simd>(&mut self, s: S) {
        let Scene { surfaces, environment, lights, mis, .. } = self.scene;
        for at in (0..self.paths.count).step_by(LANES) {
            let vertex = Vertex::new(s, surfaces, &self.paths, at);
            let light = lights.sample(
                environment,
                self.paths.origin.get(s, at),
                self.paths.time.get(s, at),
                self.samples[0].get(s, at),
            );
            let (value, density) = vertex.eval(light.direction);
            let useful = light.density.simd_gt(0.0) & value.max_element().simd_gt(0.0);
            let weight = if *mis { power_heuristic(light.density, density) } else { splat(s, 1.0) };
            self.light.set(at, value * light.radiance * (weight / light.density));
            self.toward_light.set(at, light.direction);
            self.hits.distance.set(at, useful.select(light.reach, splat(s, IDLE)));
        }
    }

    #[inline(always)]
    fn aim_at_sun<S: Simd>(&mut self, s: S, sun: &Sun) {
        for at in (0..self.paths.count).step_by(LANES) {
            let toward = Vectors::splat(s, sun.toward);
            let (value, _) = Vertex::new(s, &self.scene.surfaces, &self.paths, at).eval(toward);
            self.light.set(at, value * Vectors::splat(s, sun.irradiance));
            self.toward_light.set(at, toward);
            self.hits
                .distance
                .set(at, value.max_element().simd_gt(0.0).select(splat(s, FAR), splat(s, IDLE)));
        }
    }

    /// Adds the light that was aimed at. `inward` says that it comes from a surface of the scene.
    fn add_light(&mut self, shadows: bool, inward: bool) {
        if shadows {
            let rays = Rays { direction: &self.toward_light, ..self.paths.rays() };
            self.scene.tree.any(&rays, inward, &mut self.hits, &mut self.stack);
        }
        vectorized!(s => for at in (0..self.paths.count).step_by(LANES) {
            let light = self.light.get(s, at).only(self.hits.distance.get(s, at).simd_ge(0.0));
            self.paths.radiance.set(at, self.paths.radiance.get(s, at) + self.paths.throughput.get(s, at) * light);
        });
    }

    #[inline(always)]
    fn scatter<S: Simd>(&mut self, s: S) {
        for at in (0..self.paths.count).step_by(LANES) {
            let vertex = Vertex::new(s, &self.scene.surfaces, &self.paths, at);
            let bounce = vertex.sample(self.samples[1].get(s, at));
            let throughput = self.paths.throughput.get(s, at) * bounce.weight;
            if bounce.is_transmission.any_true() {
                let behind = self.paths.behind.get(s, at);
                let origin = behind.select(bounce.is_transmission, self.paths.origin.get(s, at));
                self.paths.origin.set(at, origin);
                let medium = bounce
                    .is_transmission
                    .select(vertex.ior_behind(), self.paths.medium_ior.get(s, at));
                self.paths.medium_ior.set(at, medium);
            }
            self.paths.direction.set(at, bounce.wi);
            self.paths.density.set(at, bounce.pdf);
            self.paths.throughput.set(at, throughput);
            self.hits.distance.set(
                at,
                throughput.max_element().simd_gt(0.0).select(splat(s, FAR), splat(s, IDLE)),
            );
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use std::mem::offset_of;

    #[test]
    fn no_column_of_hits_lies_just_ahead_of_a_column_of_rays() {
        let column = size_of::<Columns>() / 3;
        let hits = (0..size_of::<Hits>()).step_by(column).map(|at| offset_of!(Tracer, hits) + at);
        let (origin, distance) =
            (offset_of!(Tracer, paths.origin), offset_of!(Tracer, hits.distance));
        // A shadow ray stores only its distance.
        let pairs = hits
            .flat_map(|store| [(store, origin), (store, offset_of!(Tracer, paths.direction))])
            .chain([(distance, offset_of!(Tracer, toward_light))]);
        for ((store, vector), axis) in pairs.flat_map(|pair| [0, 1, 2].map(|axis| (pair, axis))) {
            let ahead = store.wrapping_sub(vector + axis * column) % 4096;
            assert!(ahead > 8 * 64, "the store at {store} is {ahead} bytes ahead of a load");
        }
    }
}
