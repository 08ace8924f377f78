//! Mitsuba scenes against the same scenes in our own keys, and against damage.

use crate::{Folder, assert_near, assert_survives_damage};
use rooks::Picture;
use std::io::Write;

const SCENE: &str = r#"<?xml version="1.0"?>
<scene version="3.0.0">
  <default name="depth" value="4"/>
  <integrator type="path"><integer name="max_depth" value="$depth"/></integrator>
  <sensor type="perspective">
    <float name="fov" value="90"/>
    <transform name="to_world"><lookat origin="0, 1, 4" target="0, 1, 0" up="0, 1, 0"/></transform>
    <film type="hdrfilm">
      <integer name="width" value="32"/><integer name="height" value="16"/><rfilter type="tent"/>
    </film>
  </sensor>
  <bsdf type="twosided" id="paint">
    <bsdf type="roughplastic">
      <rgb name="diffuse_reflectance" value="0.7, 0.3, 0.1"/>
      <float name="int_ior" value="1.5"/><string name="ext_ior" value="vacuum"/>
    </bsdf>
  </bsdf>
  <shape type="shapegroup" id="balls">
    <shape type="sphere"><float name="radius" value="0.25"/><ref id="paint"/></shape>
  </shape>
  <shape type="instance">
    <ref id="balls"/>
    <transform name="to_world"><scale value="2"/><translate x="1" y="0.5"/></transform>
  </shape>
  <shape type="rectangle">
    <transform name="to_world"><scale value="3"/><rotate x="1" angle="-90"/></transform>
    <bsdf type="conductor"><string name="material" value="Au"/></bsdf>
  </shape>
  <emitter type="point"><point name="position" x="-1" y="2" z="1"/><rgb name="intensity" value="9"/></emitter>
  <emitter type="constant"><rgb name="radiance" value="0.2"/></emitter>
</scene>"#;

const SAME: &str = "image = { size = [32, 16], filter = 'triangle' }
camera = { position = [0, 1, 4], look_at = [0, 1, 0], fov = 53.130102 }
integrator = { max_bounces = 3, roulette = 5 }
environment.radiance = 0.2
lights = [{ type = 'point', position = [-1, 2, 1], intensity = 9 }]
materials.paint = { type = 'plastic', color = [0.7, 0.3, 0.1], roughness = 0.1, distribution = 'beckmann' }
materials.gold = { type = 'conductor', eta = [0.143, 0.375, 1.442], k = [3.983, 2.386, 1.603] }
shapes = [
  { type = 'sphere', center = [1, 0.5, 0], radius = 0.5, material = 'paint' },
  { type = 'quad', corner = [-3, 0, 3], edge_u = [6, 0, 0], edge_v = [0, 0, -6], material = 'gold' },
]";

#[test]
fn both_dialects_and_an_include_render_as_the_same_scene_file_does() {
    let folder = Folder::new();
    folder.write("same.toml", SAME);
    folder.write("new.xml", SCENE);
    let renamed = [
        ("3.0.0", "0.6.0"),
        ("max_depth", "maxDepth"),
        ("to_world", "toWorld"),
        ("_ior", "IOR"),
        ("_refl", "Refl"),
    ];
    folder.write(
        "old.xml",
        renamed.iter().fold(SCENE.to_owned(), |text, (new, old)| text.replace(new, old)),
    );
    folder.write("outer.xml", r#"<scene version="3.0.0"><include filename="new.xml"/></scene>"#);
    let due = folder.render("same.toml");
    for name in ["new.xml", "old.xml", "outer.xml"] {
        assert!(!folder.run(&format!("render {name} -o image.exr")).contains("warning"));
        // The cameras differ by rounding, which can move one of a pixel's 64 samples over an edge.
        assert_near(
            rooks::Errors::between(&folder.picture("image.exr"), &due).unwrap().rms,
            0.0,
            1e-3,
            name,
        );
    }
    assert_survives_damage(&folder, "new.xml", "new.xml", SCENE.as_bytes());
}

/// A 2 by 2 image of what lies at z = 0, seen from +z.
pub fn facing(shapes: &str) -> String {
    format!(
        r#"<scene version="3.0.0"><sensor type="perspective"><float name="fov" value="30"/>
        <transform name="to_world"><lookat origin="0 0 3" target="0 0 0" up="0 1 0"/></transform>
        <film type="hdrfilm"><integer name="width" value="2"/><integer name="height" value="2"/><rfilter type="box"/></film>
        </sensor>{shapes}</scene>"#
    )
}

/// Two meshes, of which the second is the rectangle.
fn serialized() -> Vec<u8> {
    let mut file = Vec::new();
    let mut starts = Vec::new();
    for size in [0.01f32, 1.0] {
        let mut stream = flate2::write::ZlibEncoder::new(Vec::new(), flate2::Compression::none());
        let uvs = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0f32]];
        let positions = uvs.map(|[u, v]| [size * (2.0 * u - 1.0), size * (2.0 * v - 1.0), 0.0]);
        stream.write_all(b"\x02\x10\0\0quad\0").unwrap();
        stream.write_all(&[4u64, 2].map(u64::to_le_bytes).concat()).unwrap();
        for value in positions.as_flattened().iter().chain(uvs.as_flattened()) {
            stream.write_all(&value.to_le_bytes()).unwrap();
        }
        stream.write_all(&[0u32, 1, 2, 0, 2, 3].map(u32::to_le_bytes).concat()).unwrap();
        starts.extend((file.len() as u64).to_le_bytes());
        file.extend([0x1c, 4, 4, 0]);
        file.extend(stream.finish().unwrap());
    }
    [file, starts, vec![2, 0, 0, 0]].concat()
}

#[test]
fn textures_and_fronts_lie_as_in_mitsuba() {
    let folder = Folder::new();
    Picture::from_fn(2, 2, |x, y| [(1 + x + 2 * y) as f32; 3])
        .save(folder.path("four.exr"))
        .unwrap();
    folder.write(
        "quad.obj",
        "v -1 -1 0\nv 1 -1 0\nv 1 1 0\nv -1 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nf 1/1 2/2 3/3 4/4",
    );
    folder.write("quad.serialized", serialized());
    let glow = r#"<emitter type="area"><texture name="radiance" type="bitmap">
        <string name="filename" value="four.exr"/><string name="filter_type" value="nearest"/></texture></emitter>"#;
    let obj = r#"<string name="filename" value="quad.obj"/>"#;
    let mirror = r#"<transform name="to_world"><scale x="-1"/></transform>"#;
    let second = r#"<string name="filename" value="quad.serialized"/><integer name="shape_index" value="1"/>"#;
    for (kind, inside, due) in [
        ("rectangle", "", [3.0, 4.0, 1.0, 2.0]),
        ("rectangle", mirror, [4.0, 3.0, 2.0, 1.0]),
        ("rectangle", r#"<boolean name="flip_normals" value="true"/>"#, [0.0; 4]),
        ("obj", obj, [1.0, 2.0, 3.0, 4.0]),
        ("obj", &format!("{obj}{mirror}"), [0.0; 4]),
        ("serialized", second, [3.0, 4.0, 1.0, 2.0]),
    ] {
        folder
            .write("scene.xml", facing(&format!(r#"<shape type="{kind}">{inside}{glow}</shape>"#)));
        assert_eq!(
            folder.render("scene.xml --spp 1").pixels(),
            due.map(|value| [value; 3]),
            "{kind} {inside}"
        );
    }
    assert_survives_damage(&folder, "scene.xml", "quad.serialized", &serialized());
}

#[test]
fn what_is_left_out_is_named_once_for_each_kind() {
    let folder = Folder::new();
    let shape = r#"<shape type="cube"><bsdf type="bumpmap"><bsdf type="roughdiffuse"/></bsdf><float name="odd" value="1"/></shape>"#;
    folder.write(
        "scene.xml",
        facing(&format!(r#"<integrator type="bdpt"/><emitter type="sunsky"/>{shape}{shape}"#)),
    );
    let warnings = folder.run("render scene.xml");
    for name in ["bdpt", "sunsky", "bumpmap", "roughdiffuse", "odd"] {
        assert_eq!(warnings.matches(&format!("\"{name}\"")).count(), 1, "{warnings}");
    }
}

#[test]
fn a_broken_scene_gets_its_line_and_what_multiplies_meets_a_limit() {
    let folder = Folder::new();
    for (right, wrong, words) in [
        ("</film>", "</flim>", ["scene.xml:10", "XML"]),
        ("<ref id=\"paint\"", "<ref id=\"pain\"", ["scene.xml:19", "did you mean \"paint\""]),
        ("0.25", "0,25", ["scene.xml:19", "decimal point"]),
        ("$depth", "$deep", ["scene.xml:4", "no <default>"]),
        ("\"90\"", "\"190\"", ["scene.xml:6", "\"fov\" must be"]),
        (
            "<default",
            "<include filename=\"scene.xml\"/><default",
            ["scene.xml:3", "include itself"],
        ),
        ("<default", &"<shape>".repeat(100_000), ["scene.xml:3", "limit"]),
    ] {
        folder.write("scene.xml", SCENE.replace(right, wrong));
        folder.refuses(1, "render scene.xml", &words);
    }
    for level in 0..9 {
        let include = format!(r#"<include filename="{}.xml"/>"#, level + 1);
        folder.write(&format!("{level}.xml"), format!("<scene>{}</scene>", include.repeat(10)));
    }
    folder.write("9.xml", "<scene/>");
    folder.refuses(1, "render 0.xml", &["limit of 16384 includes"]);
    let mut groups =
        r#"<shape type="shapegroup" id="0"><shape type="cylinder"/></shape>"#.to_owned();
    for level in 0..9 {
        let instance = format!(r#"<shape type="instance"><ref id="{level}"/></shape>"#);
        groups += &format!(
            r#"<shape type="shapegroup" id="{}">{}</shape>"#,
            level + 1,
            instance.repeat(10)
        );
    }
    folder
        .write("scene.xml", facing(&(groups + r#"<shape type="instance"><ref id="9"/></shape>"#)));
    folder.refuses(1, "render scene.xml", &["limit of 50000000 triangles"]);
}
