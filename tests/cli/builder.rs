//! Scenes that are built in memory, or from TOML text.

use rooks::{Material, Picture, RenderOptions, Result, Scene, SceneBuilder, SceneOptions, Shape};

const TEXT: &str = r#"
camera = { position = [0, 2, 6], look_at = [0, 0.5, 0], fov = 45 }
environment.radiance = 0.25
suns = [{ toward = [1, 2, 3], irradiance = [1, 0.5, 0] }]
lights = [{ type = "point", position = [-2, 3, 1], intensity = [0, 2, 4] }]
shapes = [
  { type = "quad", corner = [-4, 0, 4], edge_u = [8, 0, 0], edge_v = [0, 0, -8], material = "a" },
  { type = "sphere", center = [-2, 0.5, 0], radius = 0.5, material = "b" },
  { type = "sphere", center = [-1, 0.5, 0], radius = 0.5, material = "c" },
  { type = "sphere", center = [0, 0.5, 0], radius = 0.5, material = "d" },
  { type = "sphere", center = [1, 0.5, 0], radius = 0.5, material = "e" },
  { type = "mesh", vertices = [[1, 0, -1], [3, 0, -1], [2, 2, -1]], faces = [[0, 1, 2]], material = "f" },
  { type = "disk", center = [0, 3, 0], normal = [0, -1, 0], radius = 1, emission = [3, 2, 1] },
]
[materials]
a = { type = "diffuse", color = [0.5, 0.25, 0.75] }
b = { type = "glossy", color = 0.75, roughness = 0.125 }
c = { type = "glass", ior = 1.25, roughness = 0.25 }
d = { type = "conductor", eta = 0.25, k = 3, roughness = 0.5 }
e = { type = "plastic", color = 0.25, ior = 1.75, roughness = 0 }
f = { type = "pbr", color = 0.5, metallic = 0.75, roughness = 0.25 }
"#;

fn ball(x: f32) -> Shape {
    Shape::Sphere { center: [x, 0.5, 0.0], radius: 0.5 }
}

fn triangle(last_index: u32) -> Shape {
    let vertices = vec![[1.0, 0.0, -1.0], [3.0, 0.0, -1.0], [2.0, 2.0, -1.0]];
    Shape::Mesh { vertices, faces: vec![[0, 1, last_index]] }
}

fn render(scene: &Scene) -> Result<Picture> {
    rooks::render(scene, &"sobol".parse()?, &RenderOptions::new(4))
}

#[test]
fn a_built_scene_and_its_text_render_as_its_file_does() -> Result<()> {
    let mut options = SceneOptions::default();
    options.size = Some([32, 24]);
    options.settings.push("integrator.max_bounces=3".to_owned());
    let floor =
        Shape::Quad { corner: [-4.0, 0.0, 4.0], edge_u: [8.0, 0.0, 0.0], edge_v: [0.0, 0.0, -8.0] };
    let lamp = Shape::Disk { center: [0.0, 3.0, 0.0], normal: [0.0, -1.0, 0.0], radius: 1.0 };
    let built = SceneBuilder::new("built")
        .camera([0.0, 2.0, 6.0], [0.0, 0.5, 0.0], 45.0)
        .environment([0.25; 3])
        .sun([1.0, 2.0, 3.0], [1.0, 0.5, 0.0])
        .point_light([-2.0, 3.0, 1.0], [0.0, 2.0, 4.0])
        .shape(floor, Material::Diffuse { color: [0.5, 0.25, 0.75] })
        .shape(ball(-2.0), Material::Glossy { color: [0.75; 3], roughness: 0.125 })
        .shape(ball(-1.0), Material::Glass { ior: 1.25, roughness: 0.25 })
        .shape(ball(0.0), Material::Conductor { eta: [0.25; 3], k: [3.0; 3], roughness: 0.5 })
        .shape(ball(1.0), Material::Plastic { color: [0.25; 3], ior: 1.75, roughness: 0.0 })
        .shape(triangle(2), Material::Pbr { color: [0.5; 3], metallic: 0.75, roughness: 0.25 })
        .area_light(lamp, [3.0, 2.0, 1.0])
        .build(&options)?;
    let folder = crate::Folder::new();
    std::fs::write(folder.path("scene.toml"), TEXT).unwrap();
    let due = render(&Scene::load_with(folder.path("scene.toml"), &options)?)?;
    assert!(render(&built)? == due);
    assert!(render(&Scene::from_toml("text", TEXT, &options)?)? == due);
    Ok(())
}

#[test]
fn the_text_of_a_built_in_scene_finds_its_reference() -> Result<()> {
    let text = include_str!("../../scenes/cornell.toml");
    let scene = Scene::from_toml("mine", text, &SceneOptions::default())?;
    assert!(rooks::Reference::built_in(&scene).is_some());
    Ok(())
}

#[test]
fn a_wrong_value_is_an_error_that_names_it() {
    let options = SceneOptions::default();
    let message = |shape, color| {
        let builder = SceneBuilder::new("mine").shape(shape, Material::Diffuse { color });
        builder.build(&options).unwrap_err().to_string()
    };
    assert!(message(ball(f32::NAN), [0.5; 3]).contains("center: must be three numbers"));
    assert!(message(ball(0.0), [2.0; 3]).contains("materials.0.color: must be"));
    assert!(message(triangle(3), [0.5; 3]).contains("there is no vertex 3"));
    let error = Scene::from_toml("mine", "\ncamera.fov = 200", &options).unwrap_err();
    assert!(error.to_string().starts_with("mine:2: "), "{error}");
}
