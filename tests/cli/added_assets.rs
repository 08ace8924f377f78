//! Scenes with assets that revision 3 of the renderer did not read. That revision made the
//! `specular-*` fixtures, and the hashes below.

use crate::Folder;
use crate::formats::with_fixtures;

const SCENE: &str = "specular-v1.gltf --size 3x3";

#[test]
fn earlier_files_open_with_a_warning_and_later_ones_notice_a_changed_texture() {
    let folder = with_fixtures();
    let compare = format!("compare {SCENE} --samplers sobol --spp 4 --reference");
    let resume = format!("render {SCENE} --spp 8 --checkpoint specular-checkpoint-v1.exr -o o.exr");
    for line in [
        &format!("{compare} specular-reference-v1.exr"),
        &format!("reference {SCENE} --spp 16 -o specular-reference-v1.exr"),
        &resume,
        &resume,
    ] {
        let notes = folder.run(line);
        assert!(notes.contains("revision 3") && notes.contains("a glTF file"), "{notes}");
    }

    folder.run(&format!("reference {SCENE} --spp 16 -o new.exr"));
    let map = folder.path("specular-map-v1.png");
    image::RgbImage::from_pixel(1, 1, [41; 3].into()).save(&map).unwrap();
    folder.refuses(1, &format!("{compare} new.exr"), &["an asset"]);
    folder.refuses(1, &resume, &["an asset"]);

    // A file that was made without the texture differs too.
    std::fs::rename(&map, folder.path("aside.png")).unwrap();
    folder.run(&format!("reference {SCENE} --spp 16 -o bare.exr"));
    std::fs::rename(folder.path("aside.png"), &map).unwrap();
    folder.refuses(1, &format!("{compare} bare.exr"), &["an asset"]);
}

/// `[name file]` stands for a bitmap texture.
const MITSUBA: [(&str, &str, &str); 2] = [
    (
        "3.0.0",
        r#"<emitter type="point">[intensity map]</emitter>
        <shape type="merge">
            <shape type="obj"><string name="filename" value="parts.obj"/><bsdf type="diffuse">[reflectance color]</bsdf></shape>
        </shape>
        <shape type="cube"><bsdf type="conductor">[eta map][k color]</bsdf></shape>
        <shape type="cube"><bsdf type="thindielectric">[specular_transmittance map]</bsdf></shape>
        <shape type="cube"><bsdf type="diffuse"><spectrum name="reflectance" filename="red.spd"/></bsdf></shape>
        <shape type="obj"><string name="filename" value="parts.obj"/><bsdf type="diffuse">[reflectance color]</bsdf></shape>"#,
        "a633afcd097e33a18af83170f8c8c520",
    ),
    (
        "0.6.0",
        r#"<shape type="obj"><string name="filename" value="parts.obj"/></shape>
        <shape type="obj"><string name="filename" value="parts.obj"/>
            <bsdf type="diffuse" name="back">[reflectance color]</bsdf>
            <bsdf type="diffuse" name="front">[reflectance map]</bsdf>
        </shape>"#,
        "6f2d826c1c61a67f0678aadb4e8b8635",
    ),
];

fn with_bitmaps(text: &str) -> String {
    let bitmap = |part: &str| {
        let (name, rest) = part.split_once(' ').unwrap();
        let (file, rest) = rest.split_once(']').unwrap();
        format!(
            r#"<texture type="bitmap" name="{name}"><string name="filename" value="specular-{file}-v1.png"/></texture>{rest}"#
        )
    };
    let mut parts = text.split('[');
    parts.next().unwrap().to_owned() + &parts.map(bitmap).collect::<String>()
}

/// The value of `key` in the header of an image of `scene.xml`.
fn stored_hash(folder: &Folder, key: &str) -> String {
    folder.run("render scene.xml --size 2x2 --spp 1 -o image.exr");
    let text = String::from_utf8_lossy(&folder.read("image.exr")).into_owned();
    text.split_once(&format!("\"{key}\":\"")).unwrap().1[..32].to_owned()
}

#[test]
fn a_mitsuba_scene_keeps_the_hash_of_what_was_read_before() {
    for (version, shapes, released) in MITSUBA {
        let folder = with_fixtures();
        let faces = "usemtl front\nf 1 2 3\nusemtl back\nf 3 2 1\n";
        folder.write("parts.obj", format!("mtllib parts.mtl\nv 0 0 0\nv 1 0 0\nv 0 1 0\n{faces}"));
        folder.write("parts.mtl", "newmtl front\nmap_Kd specular-color-v1.png\n");
        folder.write("red.spd", "400 0.1\n700 0.9\n");
        let shapes = with_bitmaps(shapes);
        folder.write("scene.xml", format!(r#"<scene version="{version}">{shapes}</scene>"#));
        assert_eq!(stored_hash(&folder, "assets"), released, "{version}");

        let before = stored_hash(&folder, "fingerprint");
        folder.write("specular-map-v1.png", folder.read("specular-color-v1.png"));
        assert_eq!(stored_hash(&folder, "assets"), released, "{version}");
        assert_ne!(stored_hash(&folder, "fingerprint"), before, "{version}");
    }
}
