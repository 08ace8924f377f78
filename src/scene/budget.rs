//! The limits on a scene. Readers keep them too: includes and instances can multiply past any memory.

use super::data::{Geometry, Object, Place};
use crate::error::Result;
use crate::geometry::MAX_PRIMITIVES;

/// The most objects in a scene; each instance of a mesh is one.
const MAX_OBJECTS: usize = 1 << 22;

#[derive(Default)]
pub struct Budget {
    objects: usize,
    primitives: usize,
}

impl Budget {
    pub fn primitives(&self) -> usize {
        self.primitives
    }

    pub fn spend(&mut self, object: &Object) -> Result<()> {
        let primitives = match &object.geometry {
            Geometry::Shape(_) => 1,
            Geometry::Mesh(mesh) => mesh.triangles.len(),
        };
        self.reserve(1, primitives, &object.place)
    }

    /// Counts `objects` that have `primitives` in all, before they are made.
    pub fn reserve(&mut self, objects: usize, primitives: usize, place: &Place) -> Result<()> {
        self.objects = self.objects.saturating_add(objects);
        self.primitives = self.primitives.saturating_add(primitives);
        if self.objects > MAX_OBJECTS {
            return Err(
                place.error(format!("the scene is past the limit of {MAX_OBJECTS} objects"))
            );
        }
        if self.primitives > MAX_PRIMITIVES {
            return Err(
                place.error(format!("the scene is past the limit of {MAX_PRIMITIVES} triangles"))
            );
        }
        Ok(())
    }
}
