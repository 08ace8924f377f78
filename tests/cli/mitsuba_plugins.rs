//! Mitsuba's plugins and syntax, one at a time, against values that are analytic or Mitsuba's own.

use crate::mitsuba::facing;
use crate::{Folder, assert_near};
use rooks::Picture;

const WHITE_SKY: &str = r#"<emitter type="constant"/>"#;
const RAMP: &str = "400:0.1, 500:0.2, 600:0.9, 700:0.6";
const HALVES: &str = "mtllib halves.mtl\nv -1 -1 0\nv 0 -1 0\nv 0 1 0\nv -1 1 0\nv 1 -1 0\nv 1 1 0
usemtl leftSide\nf 1 2 3 4\nusemtl right\nf 2 5 6 3";

fn legacy(scene: String) -> String {
    scene.replace("3.0.0", "0.6.0")
}

fn lamp(radiance: &str) -> String {
    format!(r#"<shape type="rectangle"><emitter type="area">{radiance}</emitter></shape>"#)
}

/// Under a white sky, it looks like its reflectance.
fn wall(reflectance: &str) -> String {
    format!(
        r#"{WHITE_SKY}<shape type="rectangle"><bsdf type="diffuse">{reflectance}</bsdf></shape>"#
    )
}

/// The four pixels, which must be `due` within 0.3% and a trace; and the warnings.
#[track_caller]
fn assert_shows(folder: &Folder, scene: &str, flags: &str, due: [[f32; 3]; 4]) -> String {
    folder.write("scene.xml", scene);
    let notes = folder.run(&format!("render scene.xml --spp 4 -o image.exr {flags}"));
    let picture = folder.picture("image.exr");
    for (found, due) in picture.pixels().as_flattened().iter().zip(due.as_flattened()) {
        assert_near((*found).into(), (*due).into(), 0.003 * f64::from(*due) + 1e-5, scene);
    }
    notes.lines().filter(|line| line.contains("warning")).collect()
}

/// A lamp with the texels 1 and 2 above, and 3 and 4 below.
fn numbered_lamp(folder: &Folder, inside: &str) -> String {
    let texel = |x, y| [(1 + x + 2 * y) as f32, 0.25, 0.0];
    Picture::from_fn(2, 2, texel).save(folder.path("four.exr")).unwrap();
    lamp(&format!(
        r#"<texture name="radiance" type="bitmap"><string name="filename" value="four.exr"/>
        <string name="filter_type" value="nearest"/>{inside}</texture>"#
    ))
}

fn reds(values: [f32; 4]) -> [[f32; 3]; 4] {
    values.map(|red| [red, if red > 0.0 { 0.25 } else { 0.0 }, 0.0])
}

#[test]
fn spectra_have_the_colours_that_mitsuba_gives_them() {
    let folder = Folder::new();
    folder.write("ramp.spd", format!("# a ramp\n{}", RAMP.replace(':', " ").replace(", ", "\n")));
    let emitted = |rest: &str| lamp(&format!(r#"<spectrum name="radiance" {rest}"#));
    let reflected = |rest: &str| wall(&format!(r#"<spectrum name="reflectance" {rest}"#));
    // Printed by Mitsuba 3.9.1; the black body's is a render in spectral mode.
    for (content, due) in [
        (emitted(r#"value="620:5, 680:5"/>"#), [2.5432, 0.0, 0.0]),
        (emitted(&format!(r#"value="{RAMP}"/>"#)), [1.1442, 0.4758, 0.08264]),
        (emitted(r#"value="1"/>"#), [1.2048, 0.9483, 0.9089]),
        (emitted(r#"type="d65"><float name="scale" value="15"/></spectrum>"#), [15.0; 3]),
        (
            emitted(r#"type="blackbody"><float name="temperature" value="3000"/></spectrum>"#),
            [734.0, 349.8, 112.7],
        ),
        (reflected(r#"filename="ramp.spd"/>"#), [0.9984, 0.4934, 0.0997]),
        (reflected(r#"type="uniform"><float name="value" value="0.8"/></spectrum>"#), [0.8; 3]),
        (
            reflected(
                r#"type="regular"><string name="values" value="0.1, 0.2, 0.9, 0.6"/>
                <float name="wavelength_min" value="400"/><float name="wavelength_max" value="700"/></spectrum>"#,
            ),
            [0.9984, 0.4934, 0.0997],
        ),
    ] {
        assert_eq!(assert_shows(&folder, &facing(&content), "", [due; 4]), "");
    }
}

#[test]
fn what_mitsuba_parses_is_read() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("sub")).unwrap();
    folder.write("sub/lamp.xml", lamp(r#"<rgb name="radiance" value="2"/>"#));
    folder.write("sub/grey.spd", "300 0.5\n900 0.5");
    folder.write("grey.spd", "300 0.1\n900 0.1");
    let two = lamp(r#"<rgb name="radiance" value="2"/>"#);
    let emitter = r#"<emitter type="area" id="a&b<"><rgb name="radiance" value="2"/></emitter>"#;
    for (content, due) in [
        (format!(r#"<shape type="rectangle"><ref id="a&amp;b&#60;"/></shape>{emitter}"#), 2.0),
        (format!("<!-- -- walls --- --> R&D <![CDATA[<x>]]>{two}"), 2.0),
        (format!(r#"<shape type="merge">{two}</shape>"#), 2.0),
        (format!(r#"<bsdf type="diffuse"><rgb name="reflectance" value="$x"/></bsdf>{two}"#), 2.0),
        (r#"<path value="sub"/><include filename="lamp.xml"/>"#.to_owned(), 2.0),
        (
            wall(r#"<spectrum name="reflectance" filename="grey.spd"/>"#)
                + r#"<path value="sub"/>"#,
            0.5,
        ),
    ] {
        let scene =
            format!("<!DOCTYPE scene>\n<?xml version=\"1.0\"?>{} the end", facing(&content));
        assert_eq!(assert_shows(&folder, &scene, "", [[due; 3]; 4]), "");
    }
    folder.write("scene.xml", facing(r#"<bsdf type="mask" id="a"><ref id="a"/></bsdf>"#));
    folder.refuses(1, "render scene.xml", &["scene.xml:4", "back to itself"]);
}

#[test]
fn a_define_replaces_a_default_and_is_part_of_the_fingerprint() {
    let folder = Folder::new();
    let content = r#"<default name="level" value="2"/>"#.to_owned()
        + &lamp(r#"<rgb name="radiance" value="$level"/>"#);
    assert_shows(&folder, &facing(&content), "-D level=7 --define level=3", [[3.0; 3]; 4]);
    folder.run("reference scene.xml --spp 16 -o two.exr");
    let compare = "compare scene.xml --spp 1 --samplers sobol --reference two.exr -D";
    folder.run(&format!("{compare} level=2"));
    folder.refuses(1, &format!("{compare} level=3"), &["a different one"]);
    folder.run("points sobol -n 1 --scene scene.xml -D level=3");
    folder.refuses(2, "render scene.xml -D levle=3", &["$levle", "did you mean \"level\""]);
    folder.refuses(2, "render scene.xml -D level", &["NAME=VALUE"]);
    folder.refuses(2, "render cornell -D level=3", &["only a Mitsuba scene"]);
}

#[test]
fn sensors_and_instances_show_the_texels_that_they_should() {
    let folder = Folder::new();
    let numbered = numbered_lamp(&folder, "");
    let plain = facing(&numbered);
    let with = |property: &str, value| {
        plain.replace("<film", &format!(r#"<float name="{property}" value="{value}"/><film"#))
    };
    let instanced = facing(&format!(
        r#"<shape type="shapegroup" id="g">{numbered}</shape><shape type="instance"><ref id="g"/>
        <transform name="to_world"><scale x="-1"/></transform></shape>"#
    ));
    let cropped = plain.replace(
        r#""width" value="2"/><integer name="height" value="2"/>"#,
        r#""width" value="4"/><integer name="height" value="4"/><integer name="crop_offset_x" value="2"/>
        <integer name="crop_width" value="2"/><integer name="crop_height" value="2"/>"#,
    );
    let narrow = |scene: String| scene.replace("\"30\"", "\"10\"");
    let orthographic =
        plain.replace(r#""perspective"><float name="fov" value="30"/>"#, r#""orthographic">"#);
    for (scene, due) in [
        (plain.clone(), [3.0, 4.0, 1.0, 2.0]),
        (orthographic, [3.0, 4.0, 1.0, 2.0]),
        (with("far_clip", "inf"), [3.0, 4.0, 1.0, 2.0]),
        (with("far_clip", "2.9"), [0.0; 4]),
        (with("near_clip", "3.1"), [0.0; 4]),
        (narrow(with("principal_point_offset_x", "0.5")), [4.0, 4.0, 2.0, 2.0]),
        (narrow(with("principal_point_offset_y", "0.5")), [1.0, 2.0, 1.0, 2.0]),
        (cropped, [4.0; 4]),
        // Up is then +x.
        (plain.replace(r#" up="0 1 0""#, ""), [4.0, 2.0, 3.0, 1.0]),
        (instanced, [4.0, 3.0, 2.0, 1.0]),
    ] {
        let warnings = assert_shows(&folder, &scene, "", reds(due));
        assert!(warnings.is_empty() || warnings.contains("between its clipping planes"));
    }
    let hiding =
        r#"<integrator type="path"><boolean name="hide_emitters" value="true"/></integrator>"#;
    assert_shows(&folder, &facing(&format!("{hiding}{WHITE_SKY}{numbered}")), "", [[0.0; 3]; 4]);
}

#[test]
fn a_legacy_bitmap_has_its_channel_gamma_and_border() {
    let folder = Folder::new();
    let shifted = |mode| {
        format!(r#"<float name="uoffset" value="0.5"/><string name="wrapModeU" value="{mode}"/>"#)
    };
    for (inside, due) in [
        (r#"<string name="channel" value="r"/>"#, [3.0, 4.0, 1.0, 2.0].map(|red| [red; 3])),
        (r#"<float name="gamma" value="2"/>"#, [9.0, 16.0, 1.0, 4.0].map(|red| [red, 0.0625, 0.0])),
        (&shifted("zero"), reds([4.0, 0.0, 2.0, 0.0])),
        (&shifted("one"), [[4.0, 0.25, 0.0], [1.0; 3], [2.0, 0.25, 0.0], [1.0; 3]]),
    ] {
        let scene = legacy(facing(&numbered_lamp(&folder, inside)));
        assert_eq!(assert_shows(&folder, &scene, "", due), "");
    }
}

#[test]
fn a_legacy_obj_takes_named_bsdfs_and_then_its_library() {
    let folder = Folder::new();
    folder.write("halves.obj", HALVES);
    folder.write("halves.mtl", "newmtl leftSide\nKd 1 0.5 0\nnewmtl right\nKd 0 0 1");
    let green = |name| {
        format!(
            r#"<bsdf type="diffuse" name="{name}"><rgb name="reflectance" value="0 1 0"/></bsdf>"#
        )
    };
    let scene = |inside: &str| {
        let file = r#"<string name="filename" value="halves.obj"/>"#;
        facing(&format!(r#"{WHITE_SKY}<shape type="obj">{file}{inside}</shape>"#))
    };
    // Mitsuba 0.6 reads Kd as sRGB.
    for (scene, left, right) in [
        (legacy(scene("")), [1.0, 0.214, 0.0], [0.0, 0.0, 1.0]),
        (legacy(scene(&green("leftSide"))), [0.0, 1.0, 0.0], [0.0, 0.0, 1.0]),
        (legacy(scene(&green(""))), [0.0, 1.0, 0.0], [0.0, 1.0, 0.0]),
        (legacy(scene(r#"<boolean name="loadMaterials" value="false"/>"#)), [0.5; 3], [0.5; 3]),
        (scene(""), [0.5; 3], [0.5; 3]),
    ] {
        assert_eq!(assert_shows(&folder, &scene, "", [left, right, left, right]), "");
    }
}

#[test]
fn computed_normals_do_not_crease_at_materials_or_smoothing_groups() {
    let folder = Folder::new();
    let roof = HALVES.replace("v 0 -1 0", "v 0 -1 1").replace("v 0 1 0", "v 0 1 1");
    folder.write("split.obj", roof.replace("usemtl right", "s 2\nusemtl right"));
    folder.write("whole.obj", roof.replace("usemtl right", ""));
    let [split, whole] = ["split", "whole"].map(|name| {
        let sun = r#"<emitter type="directional"><vector name="direction" x="1" y="0" z="-3"/></emitter>"#;
        let shape = format!(r#"<shape type="obj"><string name="filename" value="{name}.obj"/></shape>"#);
        folder.write("scene.xml", facing(&format!("{sun}{shape}")));
        folder.render("scene.xml --spp 4")
    });
    assert!(whole.pixels()[0][0] > 0.0 && split.pixels() == whole.pixels());
}

#[test]
fn what_is_mended_or_not_applied_is_warned_of() {
    let folder = Folder::new();
    let bright = wall(r#"<rgb name="reflectance" value="1.2, 0.5, -0.1"/>"#);
    let warnings = assert_shows(&folder, &facing(&bright), "", [[1.0, 0.5, 0.0]; 4]);
    assert!(warnings.contains("above 1") && warnings.contains("negative"), "{warnings}");

    let plain = facing(&wall(""));
    for (after, added, word) in [
        (r#""hdrfilm">"#, r#"<string name="pixel_format" value="xyz"/>"#, "\"pixel_format\""),
        (r#""diffuse">"#, r#"<texture type="checkerboard" name="odd"/>"#, "checkerboard texture"),
        (r#""rectangle">"#, r#"<medium type="homogeneous" name="interior"/>"#, "media"),
        (r#""rectangle">"#, r#"<float name="maxSmoothAngle" value="30"/>"#, "max_smooth_angle"),
        ("</shape>", r#"<shape type="sphere"><float name="radius" value="0"/></shape>"#, "area"),
    ] {
        let scene = plain.replace(after, &format!("{after}{added}"));
        let warnings = assert_shows(&folder, &scene, "", [[0.5; 3]; 4]);
        assert!(warnings.contains(word), "{added}: {warnings}");
    }
}

#[test]
fn a_sheet_of_solid_glass_is_warned_of_only_beside_other_glass() {
    let folder = Folder::new();
    let aside = |shape: &str, bsdf: &str| {
        format!(
            r#"<shape type="{shape}"><bsdf type="{bsdf}"/>
            <transform name="to_world"><translate z="-50"/></transform></shape>"#
        )
    };
    for (sheet, ball, is_due) in [
        ("dielectric", "dielectric", true),
        ("roughdielectric", "dielectric", true),
        ("thindielectric", "dielectric", false),
        ("dielectric", "diffuse", false),
    ] {
        let shapes = wall("") + &aside("rectangle", sheet) + &aside("sphere", ball);
        let warnings = assert_shows(&folder, &facing(&shapes), "", [[0.5; 3]; 4]);
        assert_eq!(warnings.contains("closed body"), is_due, "{sheet}, {ball}: {warnings}");
    }
}

#[test]
fn an_older_reference_is_outdated_only_if_the_image_changed() {
    let folder = Folder::new();
    for (tag, is_outdated) in [("rgb", false), ("spectrum", true)] {
        folder.write("scene.xml", facing(&lamp(&format!(r#"<{tag} name="radiance" value="2"/>"#))));
        folder.run(&format!("reference scene.xml --spp 16 -o {tag}.exr"));
        let mut file = folder.read(&format!("{tag}.exr"));
        let key = b"\"renderer\":";
        let revision = file.windows(key.len()).position(|bytes| bytes == key).unwrap() + key.len();
        file[revision] = b'3';
        folder.write("old.exr", file);
        let notes = folder.run("compare scene.xml --spp 1 --samplers sobol --reference old.exr");
        assert_eq!(notes.contains("the reading of a Mitsuba scene"), is_outdated, "{notes}");
    }
}
