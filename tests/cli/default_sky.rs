//! A bare model keeps the default sky unless its own emitters light what is seen.

use crate::{Folder, assert_unbiased};

const WARNING: &str = "so a uniform sky is added";

const WALL: &str = "v -1 -1 -1\nv 1 -1 -1\nv 1 1 -1\nv -1 1 -1\nf -4 -3 -2 -1\n";
const FLOOR: &str = "v -1 -1 -1\nv 1 -1 -1\nv 1 -1 1\nv -1 -1 1\nf -4 -3 -2 -1\n";
const CEILING: &str = "v -1 1 -1\nv 1 1 -1\nv 1 1 1\nv -1 1 1\nf -4 -3 -2 -1\n";
/// In a corner of the wall, and facing away from it.
const LED: &str = "v 0.8 0.8 -0.99\nv 1 0.8 -0.99\nv 1 1 -0.99\nv 0.8 1 -0.99\nf -4 -3 -2 -1\n";
/// It faces down.
const LAMP: &str = "v -.1 .5 -.1\nv .1 .5 -.1\nv .1 .5 .1\nv -.1 .5 .1\n";

fn model(plain: &str, glowing: &str, radiance: f32) -> Folder {
    let folder = Folder::new();
    let grey = "Kd 0.5 0.5 0.5";
    let library = format!(
        "newmtl plain\n{grey}\nnewmtl glowing\n{grey}\nKe {radiance} {radiance} {radiance}\n"
    );
    folder.write("model.mtl", library);
    folder.write(
        "model.obj",
        format!("mtllib model.mtl\nusemtl plain\n{plain}usemtl glowing\n{glowing}"),
    );
    folder
}

#[track_caller]
fn assert_sky(folder: &Folder, is_added: bool) {
    for flags in ["--size 8x8", "--size 40x3 --seed 7 --threads 1", "--size 1x9 --bounces 0"] {
        let notes = folder.run(&format!("render model.obj --spp 1 {flags} -o out.exr"));
        assert_eq!(notes.contains(WARNING), is_added, "{flags}: {notes}");
    }
}

#[test]
fn a_wall_with_one_led_is_lit_as_a_wall_without() {
    for radiance in [0.01, 1.0, 1000.0] {
        let folder = model(WALL, LED, radiance);
        assert_sky(&folder, true);
        let line = "model.obj --size 8x8 --spp 4 --position 0,0,1 --look-at 0,0,-1 --fov 60";
        let middle = folder.render(&format!("{line} --region 2,2,4,4"));
        // The LED hides less than a thousandth of the sky from there.
        assert_unbiased(&middle, |_| [0.5 * 0.8; 3], 1e-3, "under the sky");
        let unlit = folder.render(&format!("{line} --region 2,2,4,4 --set environment.radiance=0"));
        assert_unbiased(&unlit, |_| [0.0; 3], 0.0, "without it");
    }
}

#[test]
fn a_glowing_part_is_the_subject_once_it_is_near_half_of_what_is_seen() {
    for (share, is_added) in [(0.1, true), (0.3, true), (0.5, false), (0.9, false)] {
        let strip = |left: f32, right: f32| {
            format!("v {left} 0 0\nv {right} 0 0\nv {right} 1 0\nv {left} 1 0\nf -4 -3 -2 -1\n")
        };
        assert_sky(&model(&strip(share, 1.0), &strip(0.0, share), 1.0), is_added);
    }
}

#[test]
fn a_glowing_subject_and_a_lit_room_get_no_sky_however_dim() {
    let room = [WALL, FLOOR, CEILING].concat();
    let downlight = format!("{LAMP}f -4 -3 -2 -1\n");
    let uplight = format!("{LAMP}f -1 -2 -3 -4\n");
    for radiance in [1e-4, 1.0, 100.0] {
        for (plain, glowing) in [("", WALL), (&room, &downlight), (&room, &uplight)] {
            assert_sky(&model(plain, glowing, radiance), false);
        }
    }
}

#[test]
fn a_model_too_dark_to_show_gets_the_sky_if_its_emitter_lights_nothing() {
    let folder = model(WALL, "v 0 0 -2\nv 0 .1 -2\nv .1 0 -2\nf -3 -2 -1\n", 1.0);
    folder.write("model.mtl", folder.text("model.mtl").replace("0.5", "0.001"));
    assert!(folder.run("render model.obj --size 8x8 --spp 1 -o o.exr").contains(WARNING));
}

#[test]
fn a_black_cut_out_is_not_taken_for_an_empty_view() {
    let folder = Folder::new();
    folder.write(
        "veil.toml",
        "lights = [{ type = 'point', position = [0, 0, 5], intensity = 1 }]
materials.veil = { type = 'diffuse', color = 0, opacity = 0.9 }
shapes = [{ type = 'sphere', radius = 1, material = 'veil' }]",
    );
    assert!(folder.run("render veil.toml --size 8x8 --spp 1 -o o.exr").contains("black material"));
}
