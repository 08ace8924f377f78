//! glTF's poses, instances, cameras and materials, against what the specification says.

use crate::gltf::{add_accessor, colors, primitive, scene, warnings, with_lamp};
use crate::{Folder, assert_near, assert_unbiased};
use serde_json::{Value, json};
use std::f32::consts::{FRAC_1_SQRT_2, PI};

const QUARTER_TURN: [f32; 4] = [0.0, 0.0, FRAC_1_SQRT_2, FRAC_1_SQRT_2];

/// Where the value of `key` starts in the JSON that an EXR holds.
fn value_at(bytes: &[u8], key: &str) -> usize {
    let mark = format!("\"{key}\":");
    bytes.windows(mark.len()).position(|window| window == mark.as_bytes()).unwrap() + mark.len()
}

/// Whether an image of `scene` from revision 3 of the renderer is said to be outdated.
fn is_corrected(folder: &Folder, scene: &Value) -> bool {
    folder.write("scene.gltf", scene.to_string());
    folder.run("render scene.gltf --size 2x2 --spp 1 -o new.exr");
    let mut bytes = folder.read("new.exr");
    let at = value_at(&bytes, "renderer");
    bytes[at] = b'3';
    folder.write("old.exr", bytes);
    let line = "compare scene.gltf --size 2x2 --spp 1 --samplers random --reference old.exr";
    folder.run(line).contains("render it anew")
}

#[test]
fn a_skinned_mesh_follows_its_joints_and_not_its_node() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    let joints = add_accessor(&mut scene, "VEC4", 4, &[0.0, 1.0, 0.0, 0.0].repeat(4));
    let weights = add_accessor(&mut scene, "VEC4", 4, &[0.5, 0.5, 0.0, 0.0].repeat(4));
    primitive(&mut scene)["attributes"]["JOINTS_0"] = joints;
    primitive(&mut scene)["attributes"]["WEIGHTS_0"] = weights;
    scene["nodes"][2]["skin"] = 0.into();
    // The joints lie outside the scene, and the second is bound 8 to the right.
    let nodes = scene["nodes"].as_array_mut().unwrap();
    nodes.extend([json!({"children": [4]}), json!({"translation": [8, 0, 0]})]);
    let inverses = [0.0, -8.0].map(|x| glam::Mat4::from_translation(glam::Vec3::X * x));
    let inverses =
        add_accessor(&mut scene, "MAT4", 16, &inverses.map(|m| m.to_cols_array()).concat());
    scene["skins"] = json!([{"joints": [3, 4], "inverseBindMatrices": inverses}]);
    assert_eq!(colors(&folder, &scene), "rgbw");
    assert!(!is_corrected(&folder, &scene));

    scene["nodes"][2]["translation"] = json!([5, 0, 0]);
    assert_eq!(colors(&folder, &scene), "rgbw");
    assert!(is_corrected(&folder, &scene));
    scene["nodes"][3]["rotation"] = json!(QUARTER_TURN);
    assert_eq!(colors(&folder, &scene), "gwrb");
    // With half of the weight, a joint moves the square half as far.
    scene["nodes"][3]["rotation"] = Value::Null;
    scene["nodes"][4]["translation"] = json!([10, 0, 0]);
    assert_eq!(colors(&folder, &scene), ".r.b");
}

#[test]
fn morph_weights_and_sparse_accessors_move_vertices() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    add_accessor(&mut scene, "VEC3", 3, &[2.0, 0.0, 0.0].repeat(4));
    let sparse = json!({
        "count": 4,
        "indices": {"bufferView": 0, "byteOffset": 56, "componentType": 5121},
        "values": {"bufferView": 1},
    });
    scene["accessors"][3] =
        json!({"componentType": 5126, "count": 4, "type": "VEC3", "sparse": sparse});
    primitive(&mut scene)["targets"] = json!([{"POSITION": 3}]);
    assert_eq!(
        (colors(&folder, &scene).as_str(), warnings(&folder, &scene).as_str()),
        ("rgbw", "")
    );
    scene["meshes"][0]["weights"] = json!([0.5]);
    assert_eq!(colors(&folder, &scene), ".r.b");
    scene["nodes"][2]["weights"] = json!([-0.5]);
    assert_eq!(colors(&folder, &scene), "g.w.");
}

#[test]
fn instances_are_transformed_before_their_node_and_hidden_nodes_are_left_out() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    let attributes = json!({
        "TRANSLATION": add_accessor(&mut scene, "VEC3", 3, &[-4.0, 4.0, 0.0, 4.0, -4.0, 0.0]),
        "ROTATION": add_accessor(&mut scene, "VEC4", 4, &[[0.0, 0.0, 0.0, 1.0], QUARTER_TURN].concat()),
        "SCALE": add_accessor(&mut scene, "VEC3", 3, &[4.0; 6]),
    });
    scene["extensionsRequired"] = json!(["EXT_mesh_gpu_instancing"]);
    scene["nodes"][2]["scale"] = json!([0.25, 0.25, 0.25]);
    scene["nodes"][2]["extensions"] =
        json!({"EXT_mesh_gpu_instancing": {"attributes": attributes}});
    assert_eq!(
        (colors(&folder, &scene).as_str(), warnings(&folder, &scene).as_str()),
        ("w..g", "")
    );

    let hidden =
        json!({"children": [4], "extensions": {"KHR_node_visibility": {"visible": false}}});
    let nearer = json!({"mesh": 0, "translation": [0, 0, 0.1]});
    scene["nodes"].as_array_mut().unwrap().extend([hidden, nearer]);
    scene["scenes"][0]["nodes"] = json!([0, 2, 3]);
    assert_eq!(colors(&folder, &scene), "w..g");
}

#[test]
fn cameras_clip_and_may_be_orthographic() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    let turned = json!({"mesh": 0, "translation": [0, 0, 1], "rotation": QUARTER_TURN});
    scene["nodes"].as_array_mut().unwrap().push(turned);
    scene["scenes"][0]["nodes"] = json!([0, 2, 3]);
    for (near, far, due) in [(0.1, 9.0, "gwrb"), (2.5, 9.0, "rgbw"), (2.5, 2.9, "....")] {
        let lens = json!({"yfov": 0.5, "znear": near, "zfar": far});
        scene["cameras"][0] = json!({"type": "perspective", "perspective": lens});
        assert_eq!(colors(&folder, &scene), due);
        assert_eq!(is_corrected(&folder, &scene), near > 2.0);
        let lens = json!({"xmag": 0.99, "ymag": 0.99, "znear": near, "zfar": far});
        scene["cameras"][0] = json!({"type": "orthographic", "orthographic": lens});
        assert_eq!(colors(&folder, &scene), due);
    }
}

/// The sides of a box around the origin, as triangles that share no vertex. The first faces +z.
fn box_sides(count: usize) -> Vec<f32> {
    let (x, y, z) = (glam::Vec3::X, glam::Vec3::Y, glam::Vec3::Z);
    let side = |&(u, v): &(glam::Vec3, glam::Vec3)| {
        [-u - v, u - v, u + v, -u - v, u + v, v - u].map(|p| (p + u.cross(v)).to_array())
    };
    [(x, y), (y, x), (y, z), (z, y), (z, x), (x, z)][..count]
        .iter()
        .flat_map(side)
        .flatten()
        .collect()
}

/// What passes through glass of these triangles, head-on, from a wall behind it.
fn transmittance(
    folder: &Folder,
    positions: &[f32],
    change: impl Fn(&mut Value),
) -> rooks::Picture {
    let mut scene = scene(folder);
    scene["cameras"][0]["perspective"]["yfov"] = 0.01.into();
    scene["nodes"][2]["translation"] = json!([0, 0, -2]);
    scene["materials"] = json!([
        {"emissiveFactor": [1, 1, 1], "pbrMetallicRoughness": {"baseColorFactor": [0, 0, 0, 1]}},
        {
            "pbrMetallicRoughness": {"roughnessFactor": 0, "metallicFactor": 0},
            "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1}},
        },
    ]);
    let positions = add_accessor(&mut scene, "VEC3", 3, positions);
    let glass = json!({"primitives": [{"attributes": {"POSITION": positions}, "material": 1}]});
    scene["meshes"].as_array_mut().unwrap().push(glass);
    scene["nodes"].as_array_mut().unwrap().push(json!({"mesh": 1}));
    scene["scenes"][0]["nodes"] = json!([0, 2, 3]);
    change(&mut scene);
    folder.write("scene.gltf", scene.to_string());
    folder.render("scene.gltf --size 16x16 --spp 256 --sampler random")
}

#[test]
fn open_glass_is_thin_walled_and_closed_glass_is_solid() {
    let folder = Folder::new();
    // One wall reflects F = 4%. With the light between them, n walls pass (1 - F) / (1 + (n - 1) F).
    let assert_walls = |picture: rooks::Picture, walls: f32, what: &str| {
        assert_unbiased(&picture, |_| [0.96 / (1.0 + (walls - 1.0) * 0.04); 3], 1e-4, what);
    };
    assert_walls(transmittance(&folder, &box_sides(1), |_| {}), 1.0, "a sheet");
    image::RgbImage::from_pixel(1, 1, [255, 0, 0].into()).save(folder.path("dull.png")).unwrap();
    let with_metal_texture = |scene: &mut Value| {
        scene["images"][0]["uri"] = "dull.png".into();
        scene["materials"][1]["pbrMetallicRoughness"] =
            json!({"metallicRoughnessTexture": {"index": 0}, "roughnessFactor": 0});
    };
    assert_walls(transmittance(&folder, &box_sides(1), with_metal_texture), 1.0, "no metal");

    // A wall inside solid glass is seen dimmer by the square of the index.
    let inside = |scene: &mut Value| scene["nodes"][2] = json!({"mesh": 0, "scale": [0.5, 0.5, 1]});
    assert_walls(transmittance(&folder, &box_sides(5), inside), 1.0, "an open box");
    let closed = transmittance(&folder, &box_sides(6), inside);
    let mean = closed.pixels().iter().map(|pixel| f64::from(pixel[0])).sum::<f64>() / 256.0;
    assert_near(mean, 0.96 / 2.25, 0.002, "a closed box");
    let with_opaque = |sides: std::ops::Range<usize>| {
        move |scene: &mut Value| {
            inside(scene);
            let positions =
                add_accessor(scene, "VEC3", 3, &box_sides(6)[18 * sides.start..18 * sides.end]);
            let primitives = scene["meshes"][1]["primitives"].as_array_mut().unwrap();
            primitives.push(json!({"attributes": {"POSITION": positions}}));
        }
    };

    let labelled = transmittance(&folder, &box_sides(5), with_opaque(5..6));
    let mean = labelled.pixels().iter().map(|pixel| f64::from(pixel[0])).sum::<f64>() / 256.0;
    assert_near(mean, 0.96 / 2.25, 0.002, "a box with one opaque side");
    assert_walls(transmittance(&folder, &box_sides(1), with_opaque(1..6)), 1.0, "a window");
    let mut with_sheet = box_sides(6);
    with_sheet.extend(box_sides(1).iter().map(|coordinate| 1.5 * coordinate));
    assert_walls(transmittance(&folder, &with_sheet, |_| {}), 3.0, "a sheet and a box in one mesh");
}

#[test]
fn a_transmission_texture_is_in_the_fingerprint_only_by_what_it_decides() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    scene["images"][0]["uri"] = "share.png".into();
    scene["materials"][0] = json!({
        "pbrMetallicRoughness": {"metallicFactor": 0},
        "extensions": {"KHR_materials_transmission": {"transmissionFactor": 1, "transmissionTexture": {"index": 0}}},
    });
    folder.write("scene.gltf", scene.to_string());
    let [clear, hazy, opaque] = [255, 200, 0].map(|share| {
        let texel = image::RgbImage::from_pixel(1, 1, [share, 0, 0].into());
        texel.save(folder.path("share.png")).unwrap();
        folder.run("render scene.gltf --size 2x2 --spp 1 -o image.exr");
        let bytes = folder.read("image.exr");
        bytes[value_at(&bytes, "fingerprint")..][..32].to_vec()
    });
    assert!(clear == hazy && clear != opaque);
}

/// The square under a sun of irradiance π, both seen and lit head-on.
fn lit_color(folder: &Folder, change: impl Fn(&mut Value)) -> [f32; 3] {
    let mut scene = with_lamp(scene(folder), "directional");
    scene["extensions"]["KHR_lights_punctual"]["lights"][0]["intensity"] = PI.into();
    change(&mut scene);
    folder.write("scene.gltf", scene.to_string());
    folder.render("scene.gltf --size 1x1 --spp 4").pixels()[0]
}

#[test]
fn specular_glossiness_and_vertex_colours_give_their_reflectance() {
    let folder = Folder::new();
    let assert_color = |found: [f32; 3], due: [f32; 3]| {
        (0..3).for_each(|c| assert_near(found[c].into(), due[c].into(), 1e-3, "a colour"));
    };
    let glossy = |keys: Value| {
        lit_color(&folder, |scene| {
            scene["images"][0]["uri"] = "texel.png".into();
            scene["materials"][0] =
                json!({"extensions": {"KHR_materials_pbrSpecularGlossiness": keys}});
        })
    };
    let texel = image::RgbaImage::from_pixel(1, 1, [255, 0, 255, 102].into());
    texel.save(folder.path("texel.png")).unwrap();
    let diffuse = json!({"diffuseFactor": [0.2, 0.4, 0.6, 1], "diffuseTexture": {"index": 0}, "specularFactor": [0, 0, 0]});
    assert_color(glossy(diffuse), [0.2, 0.0, 0.6]);
    // Head-on, GGX reflects F D / 4 with D = 1 / (π α²), and α = (1 - glossiness)².
    let specular = json!({
        "diffuseFactor": [0, 0, 0, 1],
        "specularFactor": [0.8, 0.8, 0.4],
        "glossinessFactor": 0.5,
        "specularGlossinessTexture": {"index": 0},
    });
    let peak = 0.25 / (1.0f32 - 0.5 * 0.4).powi(4);
    assert_color(glossy(specular), [0.8 * peak, 0.0, 0.4 * peak]);

    let tinted = lit_color(&folder, |scene| {
        let colors = add_accessor(scene, "VEC3", 3, &[0.1, 0.5, 1.0].repeat(4));
        primitive(scene)["attributes"]["COLOR_0"] = colors;
    });
    assert_color(tinted, [0.1, 0.5, 1.0]);
}

#[test]
fn a_hidden_mesh_keeps_its_texture_in_the_fingerprint_as_when_it_was_shown() {
    let folder = Folder::new();
    let mut scene = scene(&folder);
    let assets = |scene: &Value| {
        folder.write("scene.gltf", scene.to_string());
        folder.run("render scene.gltf --size 2x2 --spp 1 -o image.exr");
        let bytes = folder.read("image.exr");
        bytes[value_at(&bytes, "assets")..][..32].to_vec()
    };
    let plain = json!({"primitives": [{"attributes": primitive(&mut scene)["attributes"]}]});
    scene["meshes"].as_array_mut().unwrap().push(plain);
    scene["nodes"].as_array_mut().unwrap().push(json!({"mesh": 1}));
    scene["scenes"][0]["nodes"] = json!([0, 2, 3]);
    scene["nodes"][2]["extensions"] = json!({"KHR_node_visibility": {"visible": false}});
    let before = assets(&scene);
    let texture = folder.path("my texture.png");
    image::RgbImage::from_pixel(1, 1, [9; 3].into()).save(texture).unwrap();
    assert_ne!(assets(&scene), before);
}

#[test]
fn a_lamp_that_lights_nothing_leaves_the_default_sky_on() {
    let folder = Folder::new();
    for kind in ["directional", "spot", "point"] {
        let color = |change: &dyn Fn(&mut Value)| {
            let mut scene = with_lamp(scene(&folder), kind);
            change(&mut scene);
            folder.write("scene.gltf", scene.to_string());
            folder.render("scene.gltf --size 1x1 --spp 256").pixels()[0][0]
        };
        let switch_off = |scene: &mut Value| {
            scene["extensions"]["KHR_lights_punctual"]["lights"][0]["intensity"] = 0.into();
        };
        let move_behind = |scene: &mut Value| {
            let lamp = scene["nodes"][1]["extensions"].take();
            let node =
                json!({"translation": [0, 0, -1], "rotation": [0, 1, 0, 0], "extensions": lamp});
            scene["nodes"].as_array_mut().unwrap().push(node);
            scene["scenes"][0]["nodes"] = json!([0, 2, 3]);
        };
        // A white square under the sky of 0.8.
        assert_near(color(&switch_off).into(), 0.8, 0.02, kind);
        assert_near(color(&move_behind).into(), 0.8, 0.02, kind);
    }
}
