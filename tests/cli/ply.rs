//! PLY files in each encoding, and the studio.

use crate::{Folder, assert_survives_damage};

/// A concave face, and a triangle above it.
const CORNERS: [[f32; 3]; 6] = [
    [0.0, 0.0, 0.0],
    [2.0, 0.0, 0.0],
    [1.0, 0.5, 0.0],
    [1.0, 2.0, 0.0],
    [0.0, 2.0, 1.0],
    [0.0, 1.0, 2.0],
];
const FACES: [&[u8]; 2] = [&[0, 1, 2, 3], &[3, 4, 5]];

fn ply(format: &str) -> Vec<u8> {
    let mut bytes = format!(
        "ply\nformat {format} 1.0\ncomment a test\nelement vertex 6\nproperty float x\nproperty float y\nproperty float z\n\
         element face 2\nproperty list uchar uchar vertex_indices\nend_header\n"
    )
    .into_bytes();
    for [x, y, z] in CORNERS {
        match format {
            "ascii" => bytes.extend(format!("{x} {y} {z}\n").bytes()),
            "binary_big_endian" => bytes.extend([x, y, z].map(f32::to_be_bytes).concat()),
            _ => bytes.extend([x, y, z].map(f32::to_le_bytes).concat()),
        }
    }
    for face in FACES {
        let row = [&[face.len() as u8], face].concat();
        let words: Vec<String> = row.iter().map(u8::to_string).collect();
        bytes.extend(if format == "ascii" { (words.join(" ") + "\n").into_bytes() } else { row });
    }
    bytes
}

#[test]
fn each_encoding_renders_as_the_same_obj_does_and_survives_damage() {
    let folder = Folder::new();
    let vertices: String = CORNERS.iter().map(|[x, y, z]| format!("v {x} {y} {z}\n")).collect();
    folder.write("model.obj", vertices + "f 1 2 3 4\nf 4 5 6\n");
    let flags = "--size 32x24 --spp 4 --studio";
    let due = folder.render(&format!("model.obj {flags}"));
    for format in ["ascii", "binary_big_endian", "binary_little_endian"] {
        folder.write("model.ply", ply(format));
        assert!(folder.render(&format!("model.ply {flags}")) == due, "{format}");
        assert_survives_damage(&folder, "model.ply", "model.ply", &ply(format));
    }
    let text = String::from_utf8(ply("ascii")).unwrap();
    let utf16 = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let mut latin1 = ply("binary_big_endian");
    latin1.insert(44, 0xe9);
    for bytes in [text.replace('\n', "\r\n").into(), text.replace('\n', "\r").into(), utf16, latin1]
    {
        folder.write("model.ply", bytes);
        assert!(folder.render(&format!("model.ply {flags}")) == due);
    }
    folder.write("model.ply", text.replace("1 0.5 0", "1 half 0"));
    folder.refuses(1, "render model.ply", &["model.ply:13"]);
    folder.write("model.ply", text.replace("3 4 5", "3 4 6"));
    folder.refuses(1, "render model.ply", &["face 1", "no vertex 6"]);
}

#[test]
fn loose_text_is_read_and_what_is_dropped_is_warned_of() {
    let folder = Folder::new();
    let text = String::from_utf8(ply("ascii")).unwrap();
    let line = "render model.ply --size 16x12 --spp 2 -o render.exr";
    folder.write("model.ply", &text);
    folder.run(line);
    let due = folder.picture("render.exr");
    let (header, rows) = text.split_once("end_header\n").unwrap();
    let with_nan_normals = header.replace("float z", "float z\nproperty float nx")
        + "end_header\n"
        + &rows.replacen('\n', " nan\n", 6);
    for (changed, warning) in [
        (text.replace("1 0.5 0", "+1. .5e0\t0"), ""),
        (text.replace('\n', " \n\n"), ""),
        (format!("{header}end_header\n{}", rows.replace('\n', " ")), ""),
        (text.replace("float", "float64").replace("uchar uchar", "uint8 int32"), ""),
        (text.replace("comment", "obj_info") + "# the end\n\u{1a}", ""),
        (text.replace("comment a", "made by a"), "not understood"),
        (text.replace("1 0.5 0", "1 0.5 0 255"), "model.ply:13: numbers past"),
        (text.clone() + "3 0 1 4\n", "more rows than its header counts"),
        (text.replace("end_header", "element edge 1\nproperty int a\nend_header") + "1", "edge"),
    ] {
        folder.write("model.ply", &changed);
        let notes = folder.run(line);
        assert!(folder.picture("render.exr") == due, "{changed}");
        let mut warnings = notes.lines().filter(|note| note.contains("model.ply:"));
        let found = warnings.find(|note| !note.contains("--studio")).unwrap_or_default();
        assert!(found.contains(warning) && found.is_empty() == warning.is_empty(), "{notes}");
    }
    folder.write("model.ply", with_nan_normals);
    assert!(folder.run(line).contains("normals that are NaN"));
    folder.write("model.ply", text.replace("0 1 2\n", "0 1 inf\n"));
    assert!(folder.run(line).contains("vertices that are NaN or infinite"));
    folder.write("model.ply", text.replace("face 2", "face 60000000"));
    folder.refuses(1, line, &["limit of 50000000 triangles"]);
    folder.write("model.ply", text.replace("vertex 6", "vertex 4000000000"));
    folder.refuses(1, line, &["cut short", "4000000000"]);
}

#[test]
fn the_studio_is_offered_and_tells_samplers_apart() {
    let folder = Folder::new();
    folder.write("model.ply", ply("ascii"));
    assert!(folder.run("render model.ply --size 8x8 --spp 1").contains("--studio"));
    let report =
        folder.json("compare model.ply --studio --size 48x36 --spp 16 --samplers random,sobol");
    assert_eq!(
        (&report["results"][1]["sampler"], &report["results"][1]["rank"]),
        (&"random".into(), &2.into())
    );
}
