//! From a scene's description to the form that the integrator reads.

use super::assets::Assets;
use super::camera::{Camera, Framing};
use super::description::{self, Description, MaterialKind, Source, TextureKind};
use super::environment::Environment;
use super::layout::Layout;
use super::lights::Lights;
use super::precision::Viewpoint;
use super::revision::Correction;
use super::shapes::Collector;
use super::surface::{Surface, Surfaces};
use super::{Identity, Scene, Sun};
use crate::error::{Result, invalid};
use crate::geometry::{LIST_LIMIT, Shape, Tree};
use crate::material::texture::Texture;
use crate::material::{BsdfModel, Material};
use crate::picture::Region;
use glam::Vec3;
use toml::Spanned;

/// The radiance around a bare model that has no light of its own.
const NEUTRAL_SKY: f32 = 0.8;

pub fn scene(
    description: &Description,
    source: &Source,
    assets: &mut Assets,
    mut identity: Identity,
    own_size: [u32; 2],
    is_model: bool,
) -> Result<Scene> {
    let Description { integrator, environment: sky, .. } = description;
    let regions = regions(description, source, own_size, identity.size)?;
    let textures = description.textures.values().map(|entry| texture(entry, source, assets));
    let textures = textures.collect::<Result<Vec<_>>>()?;
    let materials =
        description.materials.values().map(|entry| material(entry, description, source));
    let materials = materials.collect::<Result<Vec<_>>>()?;
    let mut collector = Collector::new(source, assets, textures);
    for entry in &description.shapes {
        collector.add(entry, description, &materials)?;
    }
    let Collector { mut shapes, owners, details, surfaces, textures, empty_meshes, .. } = collector;
    if !empty_meshes.is_empty() {
        let name = &source.name;
        if is_model {
            return Err(invalid!(
                "{name}: the model has no faces with an area; points, lines and curves cannot be rendered"
            ));
        }
        let list = crate::error::list(&empty_meshes);
        assets.warnings.push(format!("{name}: ignored meshes that have no area: {list}"));
    }

    let glows = surfaces.iter().any(|surface| surface.emission != Vec3::ZERO);
    let plain = Vec3::splat(if is_model && !glows { NEUTRAL_SKY } else { 0.0 });
    let radiance = sky.radiance.map(|radiance| radiance.0.0);
    let environment = match &sky.image {
        Some(file) => {
            let picture = assets.picture(&assets.path(file.get_ref()));
            let picture = picture.map_err(|cause| source.error(file.span(), cause))?;
            Environment::image(picture, radiance.unwrap_or(Vec3::ONE))
        }
        None => Environment::Constant(radiance.unwrap_or(plain)),
    };
    let sun = |sun: &description::Sun| Sun {
        toward: sun.toward.0.normalize(),
        irradiance: sun.irradiance.0.0,
        shadows: sun.shadows.unwrap_or(true),
    };
    if !glows && environment.is_black() && description.suns.is_empty() {
        assets.warnings.push(format!("{}: nothing emits light", source.name));
    }

    let view = description.camera.clone().unwrap_or(Spanned::new(0..0, Default::default()));
    // A model that glows is likely a room, and is seen head-on.
    let framing = if glows { Framing::OPEN_SIDES[0] } else { Framing::above_and_aside() };
    let camera = Camera::new(view.get_ref(), identity.size, &shapes, framing);
    let mut camera = camera.map_err(|cause| source.error(view.span(), cause))?;
    let lit_from_outside = !environment.is_black() || !description.suns.is_empty();
    let mut other_views = Vec::new();
    if glows && !lit_from_outside && view.get_ref().position.is_none() {
        let framings = Framing::OPEN_SIDES[1..].iter().chain(&[Framing::Inside]);
        other_views.extend(
            framings
                .flat_map(|&framing| Camera::new(view.get_ref(), identity.size, &shapes, framing)),
        );
    }
    let mut viewpoint = Viewpoint::new(camera.position, &shapes);
    let coordinate_warning = viewpoint.coordinate_warning();
    if viewpoint.is_far_from_origin() || viewpoint.sees_huge_sphere(&shapes) {
        assets.corrections.insert(Correction::LargeCoordinates);
    }
    if viewpoint.is_far_from_origin() {
        let offset = -camera.position;
        shapes.iter_mut().for_each(|shape| shape.translate(offset));
        other_views.iter_mut().chain([&mut camera]).for_each(|view| view.position += offset);
        viewpoint.position = camera.position;
    }
    let imprecise = coordinate_warning.into_iter().chain(viewpoint.offset_warning(&shapes));
    assets.warnings.extend(imprecise.map(|warning| format!("{}: {warning}", source.name)));
    for (shape, &owner) in shapes.iter().zip(&owners) {
        let Surface { material, smooth, .. } = surfaces[owner as usize];
        assets.corrections.extend(match (shape, material.model) {
            (Shape::Flat { .. }, BsdfModel::Glass { .. }) => Some(Correction::FlatGlass),
            (_, BsdfModel::Mirror) if smooth => Some(Correction::SmoothMirror),
            _ => None,
        });
    }
    let lights = Lights::new(&shapes, &owners, &surfaces, &environment, integrator.disk_mapping);
    let mis = integrator.mis.unwrap_or(true);
    let only_found_by_scattering = |surface: &Surface| {
        surface.emission_texture.is_some() || surface.material.model.flags().delta
    };
    let layout = Layout {
        pixel: integrator.pixel_sampling.unwrap_or(true),
        lens: camera.has_lens(),
        time: shapes.iter().any(Shape::moves),
        light: lights.any(),
        bounces: integrator.max_bounces.map_or(7, |bounces| bounces.0),
        last_scatters: mis && lights.any()
            || !environment.is_black() && environment.sky().is_none()
            || surfaces.iter().any(only_found_by_scattering),
    };
    let glowing = shapes
        .iter()
        .zip(&owners)
        .filter(|(_, owner)| surfaces[**owner as usize].emission != Vec3::ZERO);
    let glowing: Vec<Shape> = glowing.map(|(shape, _)| *shape).take(LIST_LIMIT + 1).collect();
    let worth_a_list =
        environment.is_black() && glowing.len() <= LIST_LIMIT && shapes.len() > LIST_LIMIT;
    identity.assets = assets.hash();
    let transmits =
        |shape: u32| surfaces[owners[shape as usize] as usize].material.model.flags().transmission;
    let mut scene = Scene {
        name: source.name.clone(),
        summary: description.summary.clone(),
        identity,
        camera,
        filter: description.image.filter.warp(),
        layout,
        mis,
        tree: Tree::new(&shapes, transmits),
        emitters: worth_a_list.then(|| Tree::list(&glowing, |_| false)),
        surfaces: Surfaces::new(&shapes, &owners, details, surfaces, textures, &lights),
        lights,
        environment,
        suns: description.suns.iter().map(sun).collect(),
        regions,
        inputs: Vec::new(),
        warnings: Vec::new(),
        corrections: Default::default(),
    };
    if !other_views.is_empty() {
        let lit = |view: &Camera| scene.probe(view, scene.frame()).lit;
        let usual = lit(&scene.camera);
        // The first side that shows far more light than the usual one is the open one.
        if let Some(view) = other_views.into_iter().find(|view| lit(view) > 10 * usual + 8) {
            scene.camera = view;
            assets.corrections.insert(Correction::DefaultView);
        }
    }
    Ok(scene)
}

/// The named regions in the order of the file, scaled from the scene's own size to `size`.
fn regions(
    description: &Description,
    source: &Source,
    own: [u32; 2],
    size: [u32; 2],
) -> Result<Vec<(String, Region)>> {
    let mut entries: Vec<_> = description.regions.iter().collect();
    entries.sort_by_key(|entry| entry.1.span().start);
    let scale = |start: u32, length: u32, axis: usize| {
        let at = |position: u32| {
            (u64::from(position) * u64::from(size[axis]) / u64::from(own[axis])) as u32
        };
        (at(start), (at(start + length) - at(start)).max(1))
    };
    let mut regions = Vec::new();
    for (name, entry) in entries {
        let region = Region::from(entry.get_ref().0);
        if !Region::new(0, 0, own[0], own[1]).holds(region) {
            let message =
                format!("region \"{name}\" is not inside the {}x{} image", own[0], own[1]);
            return Err(source.error(entry.span(), message));
        }
        let ((x, width), (y, height)) =
            (scale(region.x, region.width, 0), scale(region.y, region.height, 1));
        regions.push((name.clone(), Region::new(x, y, width, height)));
    }
    Ok(regions)
}

fn texture(
    entry: &Spanned<description::Texture>,
    source: &Source,
    assets: &mut Assets,
) -> Result<Texture> {
    let keys = entry.get_ref();
    keys.check_keys().map_err(|cause| source.error(entry.span(), cause))?;
    let repeat = keys.repeat.map_or([1.0; 2], |repeat| repeat.0);
    Ok(match keys.kind {
        TextureKind::Checker => {
            let colors =
                keys.colors.map_or([Vec3::ONE, Vec3::ZERO], |colors| colors.map(|color| color.0.0));
            Texture::Checker { colors, repeat }
        }
        TextureKind::Zoneplate => Texture::Zoneplate {
            cycles: keys.cycles.map_or(80.0, |cycles| cycles.0),
            binary: keys.binary.unwrap_or(false),
        },
        TextureKind::Image => {
            let file = keys.file.as_ref().ok_or_else(|| {
                source.error(entry.span(), "an image texture needs the key \"file\"")
            })?;
            let picture = assets.picture(&assets.path(file.get_ref()));
            let picture = picture.map_err(|cause| source.error(file.span(), cause))?;
            Texture::image(&picture, keys.filter.unwrap_or_default(), repeat, [0.0; 2])
        }
    })
}

fn material(
    entry: &Spanned<description::Material>,
    description: &Description,
    source: &Source,
) -> Result<Surface> {
    let keys = entry.get_ref();
    keys.check_keys().map_err(|cause| source.error(entry.span(), cause))?;
    let texture = keys
        .texture
        .as_ref()
        .map(|name| source.find("texture", name, &description.textures))
        .transpose()?;
    let model = match keys.kind {
        MaterialKind::Diffuse => BsdfModel::Diffuse,
        MaterialKind::Glossy => BsdfModel::Glossy { alpha: keys.roughness.map_or(0.2, |r| r.0) },
        MaterialKind::Mirror => BsdfModel::Mirror,
        MaterialKind::Glass => BsdfModel::Glass { ior: keys.ior.map_or(1.5, |ior| ior.0) },
    };
    let plain = if texture.is_some() || model != BsdfModel::Diffuse {
        Vec3::ONE
    } else {
        Material::GREY.color
    };
    let color = keys.color.map_or(plain, |color| color.0.0);
    Ok(Surface { material: Material { color, texture, model }, ..Surface::GREY })
}
