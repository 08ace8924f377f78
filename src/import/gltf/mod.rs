//! glTF 2.0, as text or as GLB: the node tree with its cameras and lights.

mod buffers;
mod materials;
mod meshes;

use super::assets::Assets;
use super::left_out::LeftOut;
use crate::error::Result;
use crate::files;
use crate::geometry::MAX_COORDINATE;
use crate::light::{Falloff, PointLight, Spot, Sun};
use crate::material::texture::Texture;
use crate::scene::budget::Budget;
use crate::scene::data::{Object, Place, SceneData};
use glam::{Affine3A, Mat4, Vec3};
use gltf::json::mesh::Semantic;
use gltf::json::validation::Checked;
use gltf::khr_lights_punctual::{Kind, Light};
use gltf::{Document, Gltf, Node};
use std::collections::HashMap;
use std::path::Path;
use std::sync::Arc;

const EXTENSIONS: [&str; 8] = [
    "KHR_lights_punctual",
    "KHR_materials_emissive_strength",
    "KHR_materials_ior",
    "KHR_materials_specular",
    "KHR_materials_transmission",
    "KHR_materials_unlit",
    "KHR_mesh_quantization",
    "KHR_texture_transform",
];

/// The file gives neither a size nor a depth. The depth is that of Cycles.
const LONGER_SIDE: f32 = 640.0;
const MAX_BOUNCES: u32 = 12;
const ROULETTE_DEPTH: u32 = 3;
/// What Blender's exporter multiplies watts by.
const LUMENS_PER_WATT: f32 = 683.0;

struct Reader<'a> {
    document: &'a Document,
    data: &'a mut SceneData,
    assets: &'a mut Assets,
    file: Place,
    left_out: LeftOut,
    budget: Budget,
    buffers: Vec<Vec<u8>>,
    // What instances and materials share, by index in the file.
    meshes: HashMap<usize, Vec<Object>>,
    looks: HashMap<Option<usize>, materials::Look>,
    images: HashMap<materials::ImageKey, Arc<Texture>>,
}

fn parse(bytes: &[u8], file: &Place) -> Result<Gltf> {
    let text;
    let bytes = if bytes.starts_with(b"glTF") {
        let stated =
            bytes.get(8..12).and_then(|length| length.try_into().ok()).map(u32::from_le_bytes);
        if stated.is_none_or(|length| length < 20 || length as usize > bytes.len()) {
            return Err(file.error("the GLB is cut short"));
        }
        bytes
    } else {
        text = files::decode(bytes);
        text.as_bytes()
    };
    let broken = |cause| match cause {
        gltf::Error::Deserialize(cause) => Place::file(format!("{}:{}", file.prefix, cause.line()))
            .error(format!("the glTF is broken: {cause}")),
        other => file.error(format!("the glTF is broken: {other}")),
    };
    let Gltf { document, blob } = Gltf::from_slice_without_validation(bytes).map_err(broken)?;
    let mut root = document.into_json();
    let can_do_without =
        |name: &&String| EXTENSIONS.contains(&name.as_str()) || name.starts_with("KHR_materials_");
    if let Some(name) = root.extensions_required.iter().find(|name| !can_do_without(name)) {
        return Err(file
            .error(format!("it needs {name}, which is not read; export it without compression")));
    }
    root.extensions_required.clear();
    // The crate's own check takes this index on trust.
    for (number, mesh) in root.meshes.iter().enumerate() {
        let mut positions = mesh
            .primitives
            .iter()
            .filter_map(|part| part.attributes.get(&Checked::Valid(Semantic::Positions)));
        if let Some(index) = positions.find(|index| index.value() >= root.accessors.len()) {
            return Err(file.error(format!("meshes[{number}]: there is no accessor {index}")));
        }
    }
    Ok(Gltf { document: Document::from_json(root).map_err(broken)?, blob })
}

pub fn read(path: &Path, data: &mut SceneData, assets: &mut Assets) -> Result<()> {
    let file = Place::file(path.display().to_string());
    let Gltf { document, blob } = parse(&assets.bytes(path)?, &file)?;
    data.integrator.max_bounces = MAX_BOUNCES;
    data.integrator.roulette = Some(ROULETTE_DEPTH);
    let mut reader = Reader {
        document: &document,
        data,
        assets,
        file,
        left_out: LeftOut::default(),
        budget: Budget::default(),
        buffers: Vec::new(),
        meshes: HashMap::new(),
        looks: HashMap::new(),
        images: HashMap::new(),
    };
    reader.load_buffers(blob)?;
    for name in document.extensions_used().filter(|name| !EXTENSIONS.contains(name)) {
        reader.left_out.add_named(&reader.file, "these extensions are ignored", name);
    }
    if document.animations().len() + document.skins().len() > 0 {
        reader.left_out.add(&reader.file, "animations and skins are ignored");
    }
    reader.walk()?;
    reader.data.is_bare_model = reader.data.suns.is_empty();
    reader.assets.findings.warnings.extend(reader.left_out.warnings());
    Ok(())
}

impl Reader<'_> {
    fn place(&self, list: &str, index: usize) -> Place {
        Place::file(format!("{}: {list}[{index}]", self.file.prefix))
    }

    fn walk(&mut self) -> Result<()> {
        let scene = self.document.default_scene().or(self.document.scenes().next());
        let scene = scene.ok_or_else(|| self.file.error("the file has no scene"))?;
        let mut waiting: Vec<(Node, Mat4)> =
            scene.nodes().map(|node| (node, Mat4::IDENTITY)).collect();
        waiting.reverse();
        let mut is_seen = vec![false; self.document.nodes().len()];
        while let Some((node, parent)) = waiting.pop() {
            let place = self.place("nodes", node.index());
            if std::mem::replace(&mut is_seen[node.index()], true) {
                return Err(place.error("the node has two parents, or is its own ancestor"));
            }
            let matrix = parent * Mat4::from_cols_array_2d(&node.transform().matrix());
            if !matrix.to_cols_array().iter().all(|value| value.abs() <= MAX_COORDINATE) {
                return Err(place.error("the transform reaches past the limit of ±1e12"));
            }
            let to_world = Affine3A::from_mat4(matrix);
            if let Some(mesh) = node.mesh() {
                self.add_mesh(&mesh, to_world, &place)?;
            }
            if let Some(camera) = node.camera() {
                self.set_camera(camera.index(), to_world)?;
            }
            if let Some(light) = node.light() {
                self.add_light(&light, to_world, &place)?;
            }
            let first = waiting.len();
            waiting.extend(node.children().map(|child| (child, matrix)));
            waiting[first..].reverse();
        }
        Ok(())
    }

    fn set_camera(&mut self, index: usize, to_world: Affine3A) -> Result<()> {
        let place = self.place("cameras", index);
        if self.data.camera.position.is_some() {
            self.left_out.add(&place, "only the first camera is used");
            return Ok(());
        }
        let given = &self.document.as_json().cameras[index];
        let camera = &mut self.data.camera;
        let aspect = match (&given.perspective, &given.orthographic) {
            (Some(lens), _) if (1e-4..179.9).contains(&lens.yfov.to_degrees()) => {
                camera.set_pose(to_world);
                camera.fov = lens.yfov.to_degrees();
                lens.aspect_ratio.unwrap_or(4.0 / 3.0)
            }
            (None, Some(frame)) if (1e-9..1e9).contains(&frame.ymag) => {
                camera.set_orthographic(to_world, frame.ymag);
                self.left_out.add(
                    &place,
                    "an orthographic camera is read as a perspective one, from far away",
                );
                frame.xmag / frame.ymag
            }
            _ => return Err(place.error("the field of view must be above 0 and below π")),
        };
        if !(0.01..=100.0).contains(&aspect) {
            return Err(place.error("the aspect ratio must be from 0.01 to 100"));
        }
        camera.place = place;
        self.data.size = [aspect.min(1.0), aspect.recip().min(1.0)]
            .map(|share| (LONGER_SIDE * share).round() as u32);
        Ok(())
    }

    fn add_light(&mut self, light: &Light, to_world: Affine3A, place: &Place) -> Result<()> {
        let strength = Vec3::from(light.color()) * light.intensity();
        let direction = to_world.transform_vector3(Vec3::NEG_Z).try_normalize();
        let Some(direction) = direction
            .filter(|_| strength.min_element() >= 0.0 && strength.max_element() <= MAX_COORDINATE)
        else {
            return Err(place
                .error("a light needs a direction, and a colour and an intensity from 0 to 1e12"));
        };
        // Blender converts its lamps to photometric units, but not its emitting surfaces. Undoing that
        // keeps the balance that its user saw.
        let generator = self.document.as_json().asset.generator.as_deref().unwrap_or_default();
        let strength =
            if generator.contains("Blender") { strength / LUMENS_PER_WATT } else { strength };
        if light.range().is_some() {
            self.left_out.add(place, "the range of a light is ignored");
        }
        let spot = match light.kind() {
            Kind::Directional => {
                self.data.suns.push(Sun {
                    toward: -direction,
                    irradiance: strength,
                    shadows: true,
                });
                return Ok(());
            }
            Kind::Point => None,
            Kind::Spot { inner_cone_angle: inner, outer_cone_angle: outer } => {
                if !(0.0 <= inner && inner <= outer && outer <= std::f32::consts::PI) {
                    return Err(
                        place.error("the cone angles of a spot light must rise, from 0 to π")
                    );
                }
                Some(Spot { direction, inner, outer, falloff: Falloff::Squared })
            }
        };
        self.data.point_lights.push(PointLight {
            position: to_world.translation.into(),
            intensity: strength,
            spot,
        });
        Ok(())
    }
}
