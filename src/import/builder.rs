//! Scenes built in memory. The builder writes the keys of a scene file, so both are validated and
//! fingerprinted by the same code.

use super::SceneOptions;
use super::scene_file::Document;
use crate::error::Result;
use crate::scene::Scene;
use serde::Serialize;
use toml::{Table, Value};

/// A BSDF. Colours are linear RGB in [0, 1], and `roughness` is GGX's alpha, with 0 for specular.
#[derive(Clone, Copy, Debug, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Material {
    /// Lambertian.
    Diffuse { color: [f32; 3] },
    /// Microfacet reflection without a Fresnel term; a mirror at roughness 0.
    Glossy { color: [f32; 3], roughness: f32 },
    /// A dielectric.
    Glass { ior: f32, roughness: f32 },
    /// A metal with the complex index of refraction `eta` + i `k`.
    Conductor { eta: [f32; 3], k: [f32; 3], roughness: f32 },
    /// A diffuse base under a dielectric coat.
    Plastic { color: [f32; 3], ior: f32, roughness: f32 },
    /// glTF's metallic-roughness model.
    Pbr { color: [f32; 3], metallic: f32, roughness: f32 },
}

/// Geometry in world space, which is right-handed with y up.
#[derive(Clone, Debug, Serialize)]
#[serde(tag = "type", rename_all = "lowercase")]
#[non_exhaustive]
#[allow(missing_docs)]
pub enum Shape {
    /// Its front is the outside.
    Sphere { center: [f32; 3], radius: f32 },
    /// A parallelogram whose front faces `edge_u` × `edge_v`.
    Quad { corner: [f32; 3], edge_u: [f32; 3], edge_v: [f32; 3] },
    /// Its front faces `normal`.
    Disk { center: [f32; 3], normal: [f32; 3], radius: f32 },
    /// Flat-shaded triangles, as indices into `vertices`, counter-clockwise from the front.
    Mesh { vertices: Vec<[f32; 3]>, faces: Vec<[u32; 3]> },
}

/// Builds a [`Scene`] in memory. Every other key of a scene file, such as a lens, a texture or the
/// path depth, can be given in [`SceneOptions::settings`].
///
/// ```
/// use rooks::{Material, RenderOptions, SceneBuilder, SceneOptions, Shape};
///
/// let mut options = SceneOptions::default();
/// options.size = Some([8, 8]);
/// let scene = SceneBuilder::new("ball")
///     .camera([0.0, 0.0, 3.0], [0.0; 3], 10.0)
///     .shape(
///         Shape::Sphere { center: [0.0; 3], radius: 1.0 },
///         Material::Glossy { color: [0.5; 3], roughness: 0.0 },
///     )
///     .environment([1.0; 3])
///     .build(&options)?;
/// let picture = rooks::render(&scene, &"sobol".parse()?, &RenderOptions::new(4))?;
/// assert_eq!(picture.pixels()[0], [0.5; 3]);
/// # Ok::<(), rooks::Error>(())
/// ```
#[derive(Clone, Debug)]
#[must_use]
pub struct SceneBuilder {
    name: String,
    keys: Table,
    materials: Table,
    shapes: Vec<Table>,
    lights: Vec<Table>,
    suns: Vec<Table>,
}

fn table<const N: usize>(entries: [(&str, Value); N]) -> Table {
    entries.into_iter().map(|(key, value)| (key.to_owned(), value)).collect()
}

fn vector(values: [f32; 3]) -> Value {
    values.to_vec().into()
}

fn keys_of(tagged: impl Serialize) -> Table {
    Table::try_from(tagged).expect("a struct of numbers is a TOML table")
}

impl SceneBuilder {
    /// An empty scene, which reports and errors call `name`.
    pub fn new(name: &str) -> SceneBuilder {
        SceneBuilder {
            name: name.to_owned(),
            keys: Table::new(),
            materials: Table::new(),
            shapes: Vec::new(),
            lights: Vec::new(),
            suns: Vec::new(),
        }
    }

    /// A pinhole camera with a vertical `fov` in degrees. The default camera frames all shapes.
    pub fn camera(mut self, position: [f32; 3], look_at: [f32; 3], fov: f32) -> Self {
        let camera =
            [("position", vector(position)), ("look_at", vector(look_at)), ("fov", fov.into())];
        self.keys.insert("camera".to_owned(), table(camera).into());
        self
    }

    /// Adds a surface. In settings, the nth shape or area light is `shapes.n`, counted from 0, and
    /// its material is `materials.n`.
    pub fn shape(mut self, shape: Shape, material: Material) -> Self {
        let name = self.shapes.len().to_string();
        self.materials.insert(name.clone(), keys_of(material).into());
        self.shape_with(shape, "material", name.into())
    }

    /// Adds a black surface whose front emits `radiance`.
    pub fn area_light(self, shape: Shape, radiance: [f32; 3]) -> Self {
        self.shape_with(shape, "emission", vector(radiance))
    }

    fn shape_with(mut self, shape: Shape, key: &str, value: Value) -> Self {
        let mut keys = keys_of(shape);
        keys.insert(key.to_owned(), value);
        self.shapes.push(keys);
        self
    }

    /// Adds a point light.
    pub fn point_light(mut self, position: [f32; 3], intensity: [f32; 3]) -> Self {
        self.lights.push(table([
            ("type", "point".into()),
            ("position", vector(position)),
            ("intensity", vector(intensity)),
        ]));
        self
    }

    /// Adds a directional light. `toward` points at it.
    pub fn sun(mut self, toward: [f32; 3], irradiance: [f32; 3]) -> Self {
        self.suns.push(table([("toward", vector(toward)), ("irradiance", vector(irradiance))]));
        self
    }

    /// Sets a constant environment light.
    pub fn environment(mut self, radiance: [f32; 3]) -> Self {
        self.keys.insert("environment".to_owned(), table([("radiance", vector(radiance))]).into());
        self
    }

    /// The scene, ready to render.
    ///
    /// # Errors
    ///
    /// If a value is outside the range that a scene file allows, or an option is wrong.
    pub fn build(self, options: &SceneOptions) -> Result<Scene> {
        let SceneBuilder { name, mut keys, materials, shapes, lights, suns } = self;
        keys.extend(table([
            ("materials", materials.into()),
            ("shapes", shapes.into()),
            ("lights", lights.into()),
            ("suns", suns.into()),
        ]));
        Scene::from_document(&name, Document::of_keys(&name, keys), options)
    }
}
