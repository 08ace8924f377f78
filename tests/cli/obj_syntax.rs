//! Lines of an OBJ that `tobj` alone would refuse, misread or panic on.

use crate::{Folder, assert_survives_damage};

const VERTICES: &str = "v 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0.5\n";
const ATTRIBUTES: &str = "vt 0.25 0\nvt 0.75 0\nvn 0 0.6 0.8\n";
const FACES: &str = "f 1/1/1 2/2/1 3/2/1\nf 1 3 4\n";

#[test]
fn other_spellings_of_a_model_give_its_image() {
    let folder = Folder::new();
    folder.write("m.mtl", "newmtl a\nmap_Kd t.png");
    folder.run("render cornell --size 4x4 --spp 1 -o t.png");
    let render = |text: &str| {
        folder.write("m.obj", format!("mtllib m.mtl\nusemtl a\n{text}"));
        folder.render("m.obj --size 8x8 --spp 4")
    };
    let clean = [VERTICES, ATTRIBUTES, FACES].concat();
    let image = render(&clean);
    assert_eq!(render(&[FACES, "g later\n", VERTICES, ATTRIBUTES].concat()), image);
    for (old, new) in [
        ("v 1 0 0", "v 1 0 0 2"),
        ("v 1 0 0", "v 1 0 0 0"),
        ("v 1 0 0", "V 1 0 0 0.1 0.2 0.3"),
        ("v 1 0 0", "v 1 \\\n0 0 1 1 1 1 # red"),
        ("vt 0.75 0", "vt 0.75"),
        ("vt 0.75 0", "vt 0.75 0 1"),
        ("f 1/1/1", "fo -4/-2/-1"),
        ("f 1 3 4", "f +1 003// 4/"),
        ("f 1 3 4", "f 1/2 3//1 4"),
        ("f 1 3 4", "f\nf 1 2\nl 1 2 3\nf 1 3 4"),
    ] {
        assert_eq!(render(&clean.replace(old, new)), image, "{new}");
    }
    assert_ne!(render(&clean.replace("vt 0.75 0", "vt 0 0.5")), image);
}

#[test]
fn a_bad_number_or_index_is_refused_with_its_line() {
    let folder = Folder::new();
    for (line, cause) in [
        ("v 1 2", "needs 3"),
        ("vt", "needs 1"),
        ("vn 0 1,5 0", "decimal comma"),
        ("v 1 2 3 x", "not a number"),
        ("v 0 nan 0\nf 1 2 5", "not a finite"),
        ("vt 1e13 0\nf 1/3 2/3 3/3", "not a finite"),
        ("f 1 2 5", "no vertex 5; the file has 4"),
        ("f 1 2 -5", "no vertex -5"),
        ("f 1/0 2/1 3/1", "no texture coordinate 0"),
        ("f 1/-3 2/1 3/1", "no texture coordinate -3"),
        ("f 1//2 2//1 3//1", "no normal 2"),
        // Three times this index wraps around in 64 bits.
        ("f 1//6148914691236517206 2 3", "not a corner"),
        ("f 1 2 /1", "not a corner"),
        ("f 1 2 3/1/1/1", "not a corner"),
    ] {
        folder.write("m.obj", [VERTICES, ATTRIBUTES, line, "\n", FACES].concat());
        folder.refuses(1, "render m.obj", &["m.obj:8: ", cause]);
    }
    folder.write("m.obj", [VERTICES, FACES].concat());
    folder.refuses(1, "render m.obj", &["m.obj:5: ", "no texture coordinate 1; the file has 0"]);
}

#[test]
fn a_damaged_obj_renders_or_is_refused_by_name() {
    let text = [VERTICES, ATTRIBUTES, "s 1\n", FACES].concat();
    assert_survives_damage(&Folder::new(), "m.obj", "m.obj", text.as_bytes());
}
