//! What a file shares is held once. Copies would need many times the memory that these runs get.

#![cfg(target_os = "linux")]

use crate::Folder;
use serde_json::{Value, json};
use std::process::Command;

/// Renders `scene` in 600 MB of address space.
fn assert_fits(folder: &Folder, scene: &str) {
    let script = format!("ulimit -v 600000 && exec \"$0\" render {scene} --size 4x4 --spp 1");
    let output = Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_rooks")])
        .current_dir(folder.path(""))
        .envs([("RAYON_NUM_THREADS", "1"), ("MALLOC_ARENA_MAX", "1")])
        .output()
        .unwrap();
    assert!(output.status.success(), "{scene}: {}", String::from_utf8_lossy(&output.stderr));
}

const USES: usize = 1000;

fn for_each_use(text: impl Fn(usize) -> String) -> String {
    (1..=USES).map(text).collect()
}

#[test]
fn an_image_is_held_once_for_all_its_textures() {
    let folder = Folder::new();
    // 2 MB as floats.
    image::RgbImage::new(350, 350).save(folder.path("t.png")).unwrap();
    folder.write("m.mtl", for_each_use(|i| format!("newmtl m{i}\nmap_Kd -s {i} 1 1 t.png\n")));
    let faces = for_each_use(|i| format!("v {i} 1 0\nusemtl m{i}\nf 1/1 2/1 -1/1\n"));
    folder.write("m.obj", format!("mtllib m.mtl\nv 0 0 0\nv 1 0 0\nvt 0 0\n{faces}"));
    assert_fits(&folder, "m.obj");
    let texture =
        |i| format!("textures.t{i} = {{ type = 'image', file = 't.png', repeat = [{i}, 1] }}\n");
    folder.write("m.toml", for_each_use(texture));
    assert_fits(&folder, "m.toml");

    let mut scene = crate::gltf::scene(&folder);
    let square = crate::gltf::primitive(&mut scene).clone();
    scene["images"] = (0..USES).map(|_| json!({"uri": "t.png"})).collect();
    scene["textures"] = (0..USES).map(|i| json!({"source": i})).collect();
    scene["materials"] = (0..USES).map(|i| json!({"emissiveTexture": {"index": i}})).collect();
    scene["meshes"][0]["primitives"] = vec![square; USES].into();
    (0..USES).for_each(|i| scene["meshes"][0]["primitives"][i]["material"] = i.into());
    folder.write("m.gltf", scene.to_string());
    assert_fits(&folder, "m.gltf");
}

#[test]
fn a_primitive_takes_only_its_own_of_the_shared_vertices() {
    let folder = Folder::new();
    let mut scene = crate::gltf::scene(&folder);
    // 2.4 MB, of which each primitive uses a square at the start.
    let mut positions = vec![0.0; 600_000];
    positions[..12].copy_from_slice(&[0., 1., 0., 0., 0., 0., 1., 1., 0., 1., 0., 0.]);
    let positions = crate::gltf::add_accessor(&mut scene, "VEC3", 3, &positions);
    let square = json!({"attributes": {"POSITION": positions}, "indices": 2, "mode": 5});
    scene["meshes"][0]["primitives"] = Value::from(vec![square; USES]);
    folder.write("m.gltf", scene.to_string());
    assert_fits(&folder, "m.gltf");
}
