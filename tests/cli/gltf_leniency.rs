//! A glTF is refused only for what is needed, and all that is not applied is warned of.

use crate::Folder;
use crate::gltf::{add_accessor, colors, primitive, scene, warnings};
use serde_json::{Value, json};

/// Sets the value at a path such as `nodes/2/mesh`. An index may be the next of its list.
fn set(scene: &mut Value, path: &str, value: Value) {
    let mut place = scene;
    for key in path.split('/') {
        let Ok(index) = key.parse::<usize>() else {
            place = &mut place[key];
            continue;
        };
        let mut items = place.as_array().cloned().unwrap_or_default();
        items.resize(items.len().max(index + 1), Value::Null);
        *place = items.into();
        place = &mut place[index];
    }
    *place = value;
}

#[test]
fn parts_that_cannot_change_the_image_neither_refuse_nor_warn() {
    let folder = Folder::new();
    for (path, value) in [
        ("scenes/1", json!({"name": "Spare"})),
        ("scenes", Value::Null),
        ("meshes/0/primitives/0/attributes/__HEAT", json!(99)),
        ("meshes/0/extras", json!([1, {"any": null}])),
        ("meshes/1", json!({"primitives": "none"})),
        ("accessors/0/min", json!("small")),
        ("accessors/0/max", Value::Null),
        ("accessors/0/count", json!(4.0)),
        ("accessors/3", json!({"componentType": 1})),
        ("bufferViews/0/byteLength", json!(64)),
        ("buffers/1", json!({"uri": "absent.bin"})),
        ("textures/1", json!({"source": 5})),
        ("images/1", json!({"uri": "absent.png"})),
        ("materials/1", json!({"normalTexture": {"index": 9}})),
        ("materials/0/extensions/KHR_materials_clearcoat", json!({"clearcoatFactor": 0})),
        ("textures/0/extensions/EXT_texture_webp", json!({"source": 1})),
        ("samplers/0/minFilter", json!(1)),
        ("cameras/0/perspective/aspectRatio", json!(0)),
        ("animations", json!([])),
        ("extensionsUsed", json!(["ACME_unused"])),
    ] {
        let mut scene = scene(&folder);
        set(&mut scene, path, value);
        assert_eq!(colors(&folder, &scene), "rgbw", "{path}");
        assert_eq!(warnings(&folder, &scene), "", "{path}");
    }
}

#[test]
fn what_is_not_applied_or_is_mended_is_warned_of() {
    let folder = Folder::new();
    for (path, value, warning) in [
        ("materials/0/normalTexture", json!({"index": 9}), "materials[0]: normal maps"),
        (
            "materials/0/extensions/KHR_materials_sheen",
            json!({"sheenColorFactor": [0, 1, 0]}),
            "sheen",
        ),
        ("materials/0/emissiveTexture/extensions/ACME_swirl", json!({}), "ACME_swirl"),
        ("materials/0/extensions/KHR_materials_emissive_strength/hue", json!(1), "\"hue\""),
        ("nodes/1/extensions/ACME_lens", json!({}), "nodes[1]: \"ACME_lens\""),
        ("scenes/0/extensions/EXT_lights_image_based", json!({"light": 0}), "image_based"),
        ("extensionsRequired", json!(["ACME_needed"]), "ACME_needed"),
        ("animations", json!([{"channels": 3}]), "animations"),
        (
            "materials/0/pbrMetallicRoughness/baseColorFactor",
            json!([1.2, 0, -1, 1]),
            "baseColorFactor",
        ),
        (
            "materials/0/pbrMetallicRoughness/baseColorTexture",
            json!({"index": 9}),
            "no textures[9]",
        ),
        ("scenes/0/nodes/2", json!(2), "nodes[2]: a node that is listed twice"),
        ("nodes/2/rotation", json!([0, 0, 0, 2]), "unit length"),
        ("meshes/0/primitives/1", json!({"attributes": {"POSITION": 0}, "mode": 1}), "lines"),
    ] {
        let mut scene = scene(&folder);
        set(&mut scene, path, value);
        assert_eq!(colors(&folder, &scene), "rgbw", "{path}");
        let found = warnings(&folder, &scene);
        assert!(found.contains(warning) && found.lines().count() == 1, "{path}: {found}");
    }

    let whole = scene(&folder);
    let mut scene = whole.clone();
    let normals = add_accessor(&mut scene, "VEC3", 3, &[f32::NAN; 12]);
    primitive(&mut scene)["attributes"]["NORMAL"] = normals;
    assert_eq!(colors(&folder, &scene), "rgbw");
    assert!(warnings(&folder, &scene).contains("meshes[0]: normals that are NaN"));
    scene["images"][0]["uri"] = "absent.png".into();
    assert_eq!(colors(&folder, &scene), "wwww");
    assert!(warnings(&folder, &scene).contains("absent.png"));

    let mut scene = whole;
    scene["nodes"][2]["rotation"] = json!([0, 1, 0, 0]);
    assert!(warnings(&folder, &scene).contains("not doubleSided"));
    scene["materials"][0]["doubleSided"] = true.into();
    assert_eq!(warnings(&folder, &scene), "");
}

#[test]
fn counts_are_checked_against_the_limits_before_any_data_is_read() {
    let folder = Folder::new();
    let whole = scene(&folder);
    let refuses = |changes: &[(&str, Value)], words: &[&str]| {
        let mut scene = whole.clone();
        changes.iter().for_each(|(path, value)| set(&mut scene, path, value.clone()));
        folder.write("scene.gltf", scene.to_string());
        folder.refuses(1, "render scene.gltf", words);
    };
    refuses(&[("accessors/2/count", json!(1u64 << 60))], &["nodes[2]", "50000000 triangles"]);
    let zeros = |count: u32| json!({"componentType": 5126, "count": count, "type": "VEC3"});
    refuses(&[("accessors/0", zeros(100_000_000))], &["accessors[0]", "limit"]);
    let instancing = "nodes/2/extensions/EXT_mesh_gpu_instancing/attributes/SCALE";
    refuses(&[("accessors/3", zeros(5_000_000)), (instancing, json!(3))], &["nodes[2]", "objects"]);
}
