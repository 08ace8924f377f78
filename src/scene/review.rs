//! Warnings about a glTF scene that need rays from its camera.

use super::Scene;
use super::default_sky::Preview;

/// An image whose lit pixels have a lower mean is nearly black: 25 of 255 in sRGB.
const NEARLY_BLACK: f32 = 0.01;

impl Scene {
    /// `light_divisor` is what the file's lights were divided by.
    pub(crate) fn review_gltf(&mut self, light_divisor: f32, preview: Preview) {
        if self.probe(self.frame()).single_sided_backs > 0 {
            self.warnings.push(format!(
                "{}: the camera sees the back of faces that are not doubleSided; viewers hide them, and Cycles and rooks do not",
                self.name
            ));
        }
        if light_divisor <= 1.0 {
            return;
        }
        let lit: Vec<f32> = preview(self).into_iter().filter(|&value| value > 0.0).collect();
        if lit.iter().sum::<f32>() < NEARLY_BLACK * lit.len() as f32 {
            self.warnings.push(format!(
                "{}: the image is nearly black. Its lights are divided by {light_divisor}, as for Blender's Standard lighting mode; for Unitless, give --set light_divisor=1",
                self.name
            ));
        }
    }
}
