//! What camera rays hit first, for the albedo and normal AOVs.

use super::Integrator;
use crate::material::BsdfModel;
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::render::hidden::skip_hidden_emitters;
use crate::sampler::Sampler;
use crate::scene::Scene;
use glam::Vec3;

pub struct FirstHit {
    /// The sample's place in the batch.
    pub slot: usize,
    /// From 0 to 1.
    pub albedo: Vec3,
    /// The shading normal in world space, on the camera's side.
    pub normal: Vec3,
}

/// What multiplies a material's colour to give its albedo: for a metal, the reflectance at normal
/// incidence.
fn untinted_albedo(model: BsdfModel) -> Vec3 {
    match model {
        BsdfModel::Conductor { eta, k, .. } => {
            ((eta - 1.0) * (eta - 1.0) + k * k) / ((eta + 1.0) * (eta + 1.0) + k * k)
        }
        _ => Vec3::ONE,
    }
}

impl Integrator<'_> {
    /// Empties the batch, and gives the first hits of the camera rays that [`Integrator::trace`]
    /// would trace. A ray that escapes has none.
    pub fn first_hits(
        &mut self,
        sampler: &dyn Sampler,
        seed: u64,
    ) -> impl Iterator<Item = FirstHit> {
        let Scene { layout, bvh, surfaces, .. } = self.scene;
        self.u.pixel.draw(sampler, &self.paths, layout.pixel_pair());
        self.u.lens.draw(sampler, &self.paths, layout.lens_pair());
        self.u.time.draw(sampler, &self.paths, layout.time_pair());
        vectorized!(s => self.generate_camera_rays(s));
        let Integrator { scene, rays, hits, stack, alpha_tester, paths, .. } = self;
        if scene.hides_emitters {
            skip_hidden_emitters(scene, rays, hits, stack, alpha_tester.as_deref_mut());
        }
        bvh.intersect(rays, hits, stack);
        if let Some(alpha_tester) = alpha_tester {
            alpha_tester.intersect(rays, paths.choices(seed, 0), hits);
        }
        vectorized!(s => self.store_first_hits(s));
        let Integrator { look_ups, vertices, paths, .. } = self;
        if !look_ups.is_empty() {
            surfaces.tiled.apply(look_ups, &mut vertices.color);
        }
        (0..std::mem::take(&mut paths.count)).map(|at| {
            let mut albedo = Vec3::from(vertices.color.one(at));
            if surfaces.bsdfs.is_some() {
                let surface = &surfaces.all[vertices.surface.0[at] as usize];
                albedo *= untinted_albedo(surface.material.model);
            }
            FirstHit {
                slot: paths.slot.0[at] as usize,
                albedo: albedo.clamp(Vec3::ZERO, Vec3::ONE),
                normal: vertices.shading_normal.one(at).into(),
            }
        })
    }

    /// Compacts the paths that hit a surface, whether it scatters or not.
    #[inline(always)]
    fn store_first_hits<S: Simd>(&mut self, s: S) {
        let mut kept = 0;
        for at in (0..self.paths.count).step_by(LANES) {
            let ray = self.rays.packet(s, at);
            let hits = self.hits.packet(s, at);
            let found = self.paths.present(s, at) & hits.distance.simd_ge(0.0) & hits.found();
            if found.any_true() {
                let mut interaction = self.scene.surfaces.interact(&ray, &hits);
                interaction.textured.color = interaction.textured.color.only(!interaction.absorbed);
                self.compact_paths(at, kept, found, ray.time);
                self.store_vertices(kept, found, Vectors::zero(s), &interaction);
                kept += count_lanes(found);
            }
        }
        self.paths.count = kept;
    }
}
