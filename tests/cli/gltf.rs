//! glTF files against what their specification says, and against damage.

use crate::{Folder, assert_survives_damage, assert_unbiased};
use base64::Engine;
use serde_json::{Value, json};
use std::f32::consts::PI;

/// The positions, texture coordinates and indices of a square that faces +z.
fn buffer() -> Vec<u8> {
    let positions = [-1.0, 1.0, 0.0, -1.0, -1.0, 0.0, 1.0, 1.0, 0.0, 1.0, -1.0, 0.0f32];
    let mut bytes = positions.map(f32::to_le_bytes).concat();
    bytes.extend([0, 0, 0, 255, 255, 0, 255, 255, 0, 1, 2, 3]);
    bytes
}

/// The square glows with a 2 by 2 texture: red and green above, blue and clear white below.
pub fn scene(folder: &Folder) -> Value {
    let texels = vec![255, 0, 0, 255, 0, 255, 0, 255, 0, 0, 255, 255, 255, 255, 255, 0];
    image::RgbaImage::from_raw(2, 2, texels).unwrap().save(folder.path("my texture.png")).unwrap();
    let data = base64::prelude::BASE64_STANDARD.encode(buffer());
    json!({
        "asset": {"version": "2.0"},
        "scenes": [{"nodes": [0, 2]}],
        "nodes": [{"translation": [0, 0, 1], "children": [1]}, {"translation": [0, 0, 2], "camera": 0}, {"mesh": 0}],
        "cameras": [{"type": "perspective", "perspective": {"yfov": 0.5, "znear": 0.1, "aspectRatio": 1}}],
        "meshes": [{"primitives": [{"attributes": {"POSITION": 0, "TEXCOORD_0": 1}, "indices": 2, "mode": 5, "material": 0}]}],
        "materials": [{
            "emissiveFactor": [1, 1, 1],
            "emissiveTexture": {"index": 0},
            "extensions": {"KHR_materials_emissive_strength": {"emissiveStrength": 2}},
        }],
        "textures": [{"source": 0, "sampler": 0}],
        "samplers": [{"magFilter": 9728}],
        "images": [{"uri": "my%20texture.png"}],
        "accessors": [
            {"bufferView": 0, "componentType": 5126, "count": 4, "type": "VEC3", "min": [-1, -1, 0], "max": [1, 1, 0]},
            {"bufferView": 0, "byteOffset": 48, "componentType": 5121, "normalized": true, "count": 4, "type": "VEC2"},
            {"bufferView": 0, "byteOffset": 56, "componentType": 5121, "count": 4, "type": "SCALAR"},
        ],
        "bufferViews": [{"buffer": 0, "byteLength": 60}],
        "buffers": [{"byteLength": 60, "uri": format!("data:application/octet-stream;base64,{data}")}],
    })
}

/// Adds an accessor of floats in a buffer of its own, and returns its index.
pub fn add_accessor(scene: &mut Value, kind: &str, width: usize, numbers: &[f32]) -> Value {
    let mut push = |list: &str, item: Value| {
        let list = scene[list].as_array_mut().unwrap();
        list.push(item);
        list.len() - 1
    };
    let bytes: Vec<u8> = numbers.iter().flat_map(|number| number.to_le_bytes()).collect();
    let uri = format!("data:;base64,{}", base64::prelude::BASE64_STANDARD.encode(&bytes));
    let buffer = push("buffers", json!({"byteLength": bytes.len(), "uri": uri}));
    let view = push("bufferViews", json!({"buffer": buffer, "byteLength": bytes.len()}));
    let count = numbers.len() / width;
    let accessor = json!({"bufferView": view, "componentType": 5126, "count": count, "type": kind});
    push("accessors", accessor).into()
}

pub fn primitive(scene: &mut Value) -> &mut Value {
    &mut scene["meshes"][0]["primitives"][0]
}

/// The warnings of a scene that must load.
pub fn warnings(folder: &Folder, scene: &Value) -> String {
    folder.write("scene.gltf", scene.to_string());
    rooks::Scene::load(folder.path("scene.gltf")).unwrap().warnings().join("\n")
}

fn glb(mut scene: Value) -> Vec<u8> {
    scene["buffers"][0] = json!({"byteLength": 60});
    let mut text = scene.to_string().into_bytes();
    text.resize(text.len().next_multiple_of(4), b' ');
    let word = |value: usize| (value as u32).to_le_bytes().to_vec();
    [
        b"glTF".to_vec(),
        word(2),
        word(88 + text.len()),
        word(text.len()),
        b"JSON".to_vec(),
        text,
        word(60),
        b"BIN\0".to_vec(),
        buffer(),
    ]
    .concat()
}

/// A letter for the colour of each quarter of the image.
pub fn colors(folder: &Folder, scene: &Value) -> String {
    folder.write("scene.gltf", scene.to_string());
    folder.write("scene.glb", glb(scene.clone()));
    let [text, binary] =
        ["gltf", "glb"].map(|kind| folder.render(&format!("scene.{kind} --size 2x2 --spp 4")));
    assert_eq!(text, binary);
    let letter = |pixel: &[f32; 3]| match pixel.map(|value| value.round() as u32) {
        [2, 0, 0] => 'r',
        [0, 2, 0] => 'g',
        [0, 0, 2] => 'b',
        [2, 2, 2] => 'w',
        [0, 0, 0] => '.',
        _ => '?',
    };
    text.pixels().iter().map(letter).collect()
}

#[test]
fn nodes_sides_masks_and_texture_transforms_follow_the_specification() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    assert_eq!(colors(&folder, &scene), "rgbw");
    scene["nodes"][2]["scale"] = json!([-1, 1, 1]);
    assert_eq!(colors(&folder, &scene), "grwb");
    scene["nodes"][2] = json!({"mesh": 0, "rotation": [0, 1, 0, 0]});
    assert_eq!(colors(&folder, &scene), "....");
    scene["materials"][0]["doubleSided"] = true.into();
    assert_eq!(colors(&folder, &scene), "grwb");

    scene["nodes"][2] = json!({"mesh": 0});
    for (transform, wrap, due) in [
        (json!({"offset": [0.5, 0]}), 10497, "grwb"),
        (json!({"offset": [0.5, 0]}), 33071, "ggww"),
        (json!({"offset": [1, 0]}), 33648, "grwb"),
        (json!({"rotation": PI / 2.0, "offset": [0, 1]}), 10497, "brwg"),
    ] {
        let mut moved = scene.clone();
        moved["materials"][0]["emissiveTexture"]["extensions"] =
            json!({"KHR_texture_transform": transform});
        moved["samplers"][0]["wrapS"] = wrap.into();
        assert_eq!(colors(&folder, &moved), due, "{transform} {wrap}");
    }
    scene["materials"][0]["alphaMode"] = "MASK".into();
    scene["materials"][0]["pbrMetallicRoughness"] = json!({"baseColorTexture": {"index": 0}});
    assert_eq!(colors(&folder, &scene), "rgb.");
}

pub fn with_lamp(mut scene: Value, kind: &str) -> Value {
    scene["materials"][0] = json!({
        "pbrMetallicRoughness": {"metallicFactor": 0},
        "extensions": {"KHR_materials_specular": {"specularFactor": 0}},
    });
    scene["cameras"][0]["perspective"]["yfov"] = 1e-4.into();
    scene["extensions"] =
        json!({"KHR_lights_punctual": {"lights": [{"type": kind, "intensity": 683, "spot": {}}]}});
    scene["nodes"][1]["extensions"] = json!({"KHR_lights_punctual": {"light": 0}});
    scene
}

#[test]
fn punctual_lights_have_the_units_of_the_specification_or_of_blender() {
    let folder = Folder::new();
    for (kind, irradiance) in
        [("point", 683.0 / 9.0), ("spot", 683.0 / 9.0), ("directional", 683.0)]
    {
        // A lamp of P watts has an intensity of P / 4π in Cycles.
        let of_watts = if kind == "directional" { 1.0 } else { 0.25 / PI };
        for (generator, scale) in [
            ("other", 1.0),
            ("Khronos glTF Blender I/O v3.4.50", 1.0 / 683.0),
            ("Khronos glTF Blender I/O v3.10.1", 1.0 / 683.0),
            ("Khronos glTF Blender I/O v3.3.35", of_watts),
        ] {
            let mut scene = with_lamp(scene(&folder), kind);
            scene["asset"]["generator"] = generator.into();
            folder.write("scene.gltf", scene.to_string());
            let due = irradiance * scale / PI;
            assert_unbiased(
                &folder.render("scene.gltf --size 4x4"),
                |_| [due; 3],
                1e-5 * f64::from(due),
                kind,
            );
        }
    }
}

#[test]
fn a_nearly_black_image_names_the_divisor_of_its_lights() {
    let folder = Folder::new();
    let mut scene = with_lamp(scene(&folder), "directional");
    scene["asset"]["generator"] = "Khronos glTF Blender I/O v4.2.1".into();
    folder.write("standard.gltf", scene.to_string());
    assert!(!folder.run("render standard.gltf --size 4x4").contains("light_divisor"));
    scene["extensions"]["KHR_lights_punctual"]["lights"][0]["intensity"] = 3.into();
    folder.write("unitless.gltf", scene.to_string());
    let notes = folder.run("render unitless.gltf --size 4x4");
    assert!(notes.contains("683") && notes.contains("--set light_divisor=1"), "{notes}");
    let picture = folder.render("unitless.gltf --size 4x4 --set light_divisor=1");
    assert_unbiased(&picture, |_| [3.0 / PI; 3], 1e-5, "unitless");
}

#[test]
fn compression_cycles_and_damage_are_refused_by_name() {
    let folder = Folder::new();
    let whole = scene(&folder);
    let refuses = |change: &dyn Fn(&mut Value), words: &[&str]| {
        let mut scene = whole.clone();
        change(&mut scene);
        folder.write("scene.glb", glb(scene));
        folder.refuses(1, "render scene.glb", words);
    };
    for name in ["KHR_draco_mesh_compression", "EXT_meshopt_compression", "KHR_texture_basisu"] {
        refuses(&|scene| scene["extensionsRequired"] = json!([name]), &[name]);
    }
    refuses(&|scene| scene["nodes"][1]["children"] = json!([0]), &["nodes[0]", "ancestor"]);
    refuses(&|scene| scene["accessors"][0]["count"] = 9.into(), &["bufferViews[0]", "too short"]);
    refuses(&|scene| scene["nodes"][2]["mesh"] = 7.into(), &["nodes[2]", "no meshes[7]"]);
    refuses(&|scene| scene["nodes"][2]["scale"] = 2.into(), &["nodes[2]", "scale", "3 numbers"]);
    refuses(&|scene| scene["asset"]["version"] = "1.0".into(), &["only glTF 2"]);
    folder.write("scene.gltf", "{\n\"asset\": {\n\"version\" \"2.0\"}}");
    folder.refuses(1, "render scene.gltf", &["scene.gltf:3"]);
    assert_survives_damage(&folder, "scene.glb", "scene.glb", &glb(whole.clone()));
    assert_survives_damage(&folder, "scene.gltf", "scene.gltf", whole.to_string().as_bytes());
    assert_survives_damage(
        &folder,
        "scene.gltf",
        "scene.gltf",
        with_lamp(whole, "spot").to_string().as_bytes(),
    );
}
