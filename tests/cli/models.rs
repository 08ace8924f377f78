//! OBJ and MTL as modelling programs write them.

use crate::inputs::SQUARE;
use crate::{Folder, assert_near, assert_unbiased};

const HEAD_ON: &str = "m.obj --size 8x8 --spp 256 --position .5,.5,2 --look-at .5,.5,0 --fov 1 --set environment.radiance=1";
/// An open face of glass passes 96%, thinned by the square of its index.
const GLASS: [f32; 3] = [0.04 + 0.96 / 2.25; 3];

fn with_square() -> Folder {
    let folder = Folder::new();
    folder.write("m.obj", SQUARE);
    folder
}

#[test]
fn materials_keep_their_colours_as_each_program_means_them() {
    let folder = with_square();
    let red = [0.8, 0.1, 0.1];
    let coated = |color: [f32; 3], coat: f32| color.map(|value| coat + (1.0 - coat) * value);
    let blender = |keys: &str| {
        format!("# Blender 3.4.1 MTL File\nnewmtl a;Ns 1000;Ks .5 .5 .5;Ni 1.5;{keys}")
    };
    for (keys, due) in [
        (blender("Ka 1 1 1;Kd .8 .1 .1;d 1;illum 2"), coated(red, 0.04)),
        (blender("Ka 1 1 1;Kd 0 0 0;d 1;illum 2"), [0.04; 3]),
        (blender("Ka 1 1 1;Kd .8 .1 .1;d .95;illum 9"), coated(red, 0.04)),
        (blender("Ka 1 1 1;Kd .8 .1 .1;illum 3"), red),
        (blender("Ka .5 .5 .5;Kd .8 .1 .1;d .9;illum 6"), coated(red, 0.02)),
        (blender("Kd .8 .1 .1;illum 3;Pr 0;Pm .5"), coated(red, 0.02)),
        (blender("Kd 1 1 1;d 1;illum 2;Pr 0;Pm 0;Tf 1 1 1"), GLASS),
        (blender("Ka 1 1 1;Kd 1 1 1;d .1;illum 9"), GLASS),
        // Maya, opaque and transparent.
        ("newmtl a;illum 4;Kd .8 .1 .1;Ka 0 0 0;Tf 1 1 1;Ni 1.5".into(), red),
        ("newmtl a;illum 4;Kd .5 .5 .5;Ka 0 0 0;Tf 0 0 0;Ni 1.5".into(), GLASS),
        // MeshLab.
        ("newmtl a;Ka .2 .2 .2;Kd .8 .1 .1;Ks 1 1 1;Tr 1;illum 2;Ns 1e5".into(), coated(red, 0.08)),
        ("newmtl a;Kd .01 .01 .01;Ks .9 .9 .9;illum 5".into(), [0.9; 3]),
        ("newmtl a;Kd .01 .01 .01;Ks .3 .3 .3;Ni 1.5;Tf .1 .1 .1;illum 7".into(), GLASS),
        ("newmtl a;Kd .8 .1 .1;Ni 0;illum 4".into(), red),
        // Half of the white of D65.
        ("newmtl a;Kd xyz .47525 .5 .5445".into(), [0.5; 3]),
        ("newmtl a;Kd spectral paint.rfl".into(), [0.5; 3]),
    ] {
        folder.write("m.mtl", keys.replace(';', "\n"));
        let picture = folder.render(HEAD_ON);
        for channel in 0..2 {
            let only =
                rooks::Picture::from_fn(64, 1, |x, _| [picture.pixels()[x as usize][channel]; 3]);
            assert_unbiased(&only, |_| [due[channel]; 3], 1e-4, &keys);
        }
    }
    folder.write("m.mtl", blender("Kd 1 1 1;d 1;illum 2").replace(';', "\n"));
    assert!(folder.run("render m.obj --spp 1").contains("export with PBR Extensions"));
}

#[test]
fn a_texture_is_found_by_an_escaped_name_moved_by_its_offset_and_not_turned_by_exif() {
    let folder = with_square();
    let halves =
        image::GrayImage::from_fn(32, 32, |x, _| image::Luma([if x < 16 { 255 } else { 0 }]));
    halves.save(folder.path("plain.jpg")).unwrap();
    // An EXIF segment whose one entry says: turn by half a turn.
    let exif =
        b"\xff\xe1\0\x22Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x03\0\0\0\0\0\0";
    let plain = folder.read("plain.jpg");
    folder.write("my t.jpg", [&plain[..2], exif, &plain[2..]].concat());
    folder.write("m.obj", SQUARE.replace("m.mtl", "my\\ m.mtl"));
    for (option, due) in [("", 1.0), ("-o 0.5 0 0", 0.0), ("-s 2 1 1 -o -.25", 1.0)] {
        folder.write("my m.mtl", format!("newmtl a\nmap_Kd {option} my\\ t.jpg"));
        let left = folder.render(&HEAD_ON.replace(".5,.5,", ".25,.5,"));
        assert_unbiased(&left, |_| [due; 3], 0.01, option);
    }
    assert!(folder.picture("my t.jpg").pixels()[0][0] < 0.01, "a picture to look at is turned");
}

#[test]
fn a_smoothing_group_gives_normals_across_materials_and_not_across_groups() {
    let folder = Folder::new();
    // A ridge along y, seen from above at its crest, under a sun from straight above.
    let roof =
        "v -1 -1 -1\nv 0 -1 0\nv 0 1 0\nv -1 1 -1\nv 1 -1 -1\nv 1 1 -1\nA\nf 1 2 3 4\nB\nf 2 5 6 3";
    folder.write(
        "s.toml",
        "image.size = [2, 2]
        camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 0.01 }
        suns = [{ toward = [0, 0, 1], irradiance = 6.2831853 }]
        shapes = [{ type = 'mesh', file = 'roof.obj' }]",
    );
    let flat = 0.5f64.sqrt();
    for (first, second, due) in
        [("s 1", "usemtl none", 1.0), ("s on", "", 1.0), ("s 1", "s 2", flat), ("s off", "", flat)]
    {
        folder.write("roof.obj", roof.replace('A', first).replace('B', second));
        assert_near(folder.render("s.toml").pixels()[0][0].into(), due, 1e-4, second);
    }
}

#[test]
fn a_room_is_seen_from_its_open_side_or_from_inside() {
    let folder = Folder::new();
    folder.write("m.mtl", "newmtl lamp\nKe 10");
    let corners: String =
        (0..8).map(|i| format!("v {} {} {}\n", i & 4, 2 * (i & 2), 4 * (i & 1))).collect();
    let walls = ["1 2 4 3", "5 7 8 6", "1 3 7 5", "2 6 8 4", "1 5 6 2", "3 4 8 7"];
    for open in 0..5 {
        let faces = walls.iter().enumerate().filter(|&(i, _)| i != open || open == 4);
        let faces: String = faces.map(|(_, wall)| format!("f {wall}\n")).collect();
        let lamp = "v 1 3.9 1\nv 3 3.9 1\nv 3 3.9 3\nv 1 3.9 3\nusemtl lamp\nf 9 10 11 12";
        folder.write("m.obj", format!("mtllib m.mtl\n{corners}{faces}{lamp}"));
        assert!(folder.render("m.obj --size 9x9").pixels()[40][0] > 0.01, "wall {open}");
    }
}

#[test]
fn a_mesh_without_area_is_a_warning_in_a_scene_and_an_error_alone() {
    let folder = Folder::new();
    folder.write("line.obj", "v 0 0 0\nv 0 1 0\nv 0 2 0\nf 1 2 3");
    let ball =
        "environment.radiance = 1\nimage.size = [8, 8]\n[[shapes]]\ntype = 'sphere'\nradius = 1\n";
    folder.write("ball.toml", ball);
    folder.write(
        "s.toml",
        ball.to_owned() + &"[[shapes]]\ntype = 'mesh'\nfile = 'line.obj'\n".repeat(12),
    );
    assert_eq!(folder.run("render s.toml").matches("warning").count(), 1);
    assert_eq!(folder.render("s.toml"), folder.render("ball.toml"));
    folder.refuses(1, "render line.obj", &["no faces with an area"]);
}

#[test]
fn microsofts_spellings_of_nan_are_errors_with_file_and_line() {
    let folder = Folder::new();
    for word in ["-1.#IND00", "1.#INF", "1.#QNAN0", "-1.#J"] {
        folder.write("m.obj", SQUARE.replace("v 1 1 0", &format!("v 1 1 {word}")));
        folder.refuses(1, "render m.obj", &["m.obj:4", word]);
        folder.write("p.txt", format!("0.5 0.5\n0.25 {word}"));
        folder.refuses(1, "points file:p.txt -n 2", &["p.txt:2", "not a finite"]);
    }
}
