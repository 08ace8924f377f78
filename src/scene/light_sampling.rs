//! Whether a scene's lights are chosen by a tree, and going back to power for work begun without one.

use super::data::LightSampling;
use super::{Identity, Scene};
use crate::files::hash_text;
use crate::light::{Emitter, LightBounds, LightTree, PointLight, TreeLights};

/// With fewer emitting objects and point lights, the tree takes more time than it saves.
const LEAST_LAMPS: usize = 4;
/// Ends [`Identity::sampling`] if there is a tree.
const TREE_MARK: &str = "-tree";

/// The tree that `sampling` asks for, if any light takes samples. `bounds` are those of `emitters`.
pub(super) fn tree(
    sampling: LightSampling,
    emitters: &[Emitter],
    mut bounds: Vec<LightBounds>,
    point_lights: &[PointLight],
    has_translucent_receivers: bool,
) -> Option<LightTree> {
    let lamps = emitters.chunk_by(|a, b| a.surface == b.surface).count() + point_lights.len();
    bounds.extend(point_lights.iter().map(PointLight::light_bounds));
    let is_wanted = match sampling {
        LightSampling::Power => false,
        LightSampling::Tree => true,
        LightSampling::Auto => lamps >= LEAST_LAMPS,
    };
    let shines = bounds.iter().any(|light| light.intensity > 0.0);
    (is_wanted && shines).then(|| LightTree::new(&bounds, has_translucent_receivers))
}

impl Identity {
    pub(crate) fn has_light_tree(&self) -> bool {
        self.sampling.ends_with(TREE_MARK)
    }

    /// What [`Identity::sampling`] would be with lights chosen by power.
    pub(crate) fn sampling_by_power(&self) -> &str {
        self.sampling.trim_end_matches(TREE_MARK)
    }
}

impl Scene {
    pub(super) fn choose_lights_by(&mut self, tree: LightTree, sampling: LightSampling) {
        self.may_drop_light_tree = sampling == LightSampling::Auto && self.clamp.is_none();
        self.light_tree = Some(tree.into());
        if sampling == LightSampling::Auto {
            self.notes.push(format!(
                "{}: integrator.light_sampling defaults to \"tree\", since there are {LEAST_LAMPS} or more lamps",
                self.name
            ));
        }
        self.identity.sampling += TREE_MARK;
        // What a clamp takes away depends on how the light was sampled.
        if self.clamp.is_some() {
            self.identity.description =
                hash_text((self.identity.description.clone() + TREE_MARK).as_bytes());
        }
    }

    #[inline(always)]
    pub(crate) fn tree_lights(&self) -> Option<TreeLights<'_>> {
        Some(TreeLights { lights: &self.lights, tree: self.light_tree.as_deref()? })
    }

    /// This scene with its lights chosen by power, if it has a tree that it may drop.
    pub(crate) fn without_light_tree(&self) -> Option<Scene> {
        let sampling =
            self.identity.sampling.strip_suffix(TREE_MARK).filter(|_| self.may_drop_light_tree)?;
        let mut scene = Scene { light_tree: None, ..self.clone() };
        scene.identity.sampling = sampling.to_owned();
        Some(scene)
    }
}
