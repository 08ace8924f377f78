use super::*;
use glam::Vec3;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

const OBJ: &str =
    "mtllib room.mtl\nv 0 0 0\nv 2 0 0\nv 2 1.5 0\nv 0 1.5 0\nusemtl lamp\nf 1 2 3 4\n";
const MTL: &str = "newmtl lamp\nKd 0.5 0.5 0.5\nKe 1 2 3\n";

/// The corners of each triangle with its colour and emission, and the warnings.
type Model = (Vec<([Vec3; 3], Option<[Vec3; 2]>)>, Vec<String>);

fn read(obj: &[u8], mtl: &[u8]) -> Result<Model> {
    let folder = tempfile::tempdir().unwrap();
    std::fs::write(folder.path().join("room.obj"), obj)
        .and(std::fs::write(folder.path().join("room.mtl"), mtl))
        .unwrap();
    let mut assets = Assets::default();
    let parts = load(&folder.path().join("room.obj"), &mut assets, Some(&mut Vec::new()))?;
    let triangles = parts.iter().flat_map(|Submesh { mesh, look }| {
        let colors = look.map(|look| [look.material.color, look.emission]);
        mesh.triangles
            .iter()
            .map(move |corners| (corners.map(|i| mesh.positions[i as usize]), colors))
    });
    Ok((triangles.collect(), assets.findings.warnings))
}

fn area(model: &Model) -> f32 {
    model.0.iter().map(|([a, b, c], _)| (b - a).cross(c - a).length() / 2.0).sum()
}

fn encoded(text: &str, encoding: usize) -> Vec<u8> {
    let marked = format!("\u{feff}{text}");
    match encoding {
        0 => text.into(),
        1 => marked.into(),
        2 => marked.encode_utf16().flat_map(u16::to_le_bytes).collect(),
        3 => text.encode_utf16().flat_map(u16::to_be_bytes).collect(),
        _ => text.chars().map(|letter| letter as u8).collect(),
    }
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn any_encoding_spacing_and_line_end_reads_as_the_clean_file(
        encoding in 0..5usize,
        gap in prop::sample::select(vec![" ", "\t", "   ", " \\\n"]),
        end in prop::sample::select(vec!["\n", "\r\n", "\r", " # café\n", "  \n\n"]),
    ) {
        let [obj, mtl] = [OBJ, MTL].map(|text| encoded(&text.replace('\n', "|").replace(' ', gap).replace('|', end), encoding));
        prop_assert_eq!(read(&obj, &mtl).unwrap(), read(OBJ.as_bytes(), MTL.as_bytes()).unwrap());
    }

    #[test]
    fn a_damaged_model_gives_an_error_or_finite_triangles(at: prop::sample::Index, junk in "[-0-9a-z/.,\\\\ \n]{0,4}", in_library: bool) {
        let mut texts = [OBJ, MTL].map(String::from);
        let text = &mut texts[usize::from(in_library)];
        let at = at.index(text.len());
        text.replace_range(at..=at, &junk);
        match read(texts[0].as_bytes(), texts[1].as_bytes()) {
            Ok(model) => prop_assert!(area(&model).is_finite() && (area(&model) > 0.0 || model.0.is_empty())),
            Err(cause) => prop_assert!(cause.to_string().contains("room.")),
        }
    }
}

#[test]
fn other_spellings_of_one_model_give_that_model() {
    let clean = read(OBJ.as_bytes(), MTL.as_bytes()).unwrap();
    assert_eq!(
        (area(&clean), clean.0[0].1),
        (3.0, Some([Vec3::splat(0.5), Vec3::new(1.0, 2.0, 3.0)]))
    );
    let changes = [
        ("f 1 2 3 4", "f -4 -3 -2 -1"),
        ("v 2 0 0", "v 2 0 0 0.1 0.2 0.3"),
        ("room.mtl", ".\\ROOM.MTL"),
        ("Kd 0.5 0.5 0.5", "Kd 0.5"),
    ];
    for (old, new) in changes {
        assert_eq!(
            read(OBJ.replace(old, new).as_bytes(), MTL.replace(old, new).as_bytes()).unwrap(),
            clean,
            "{new}"
        );
    }
}

#[test]
fn a_concave_face_keeps_its_notch() {
    let model = read(b"v 0 0 0\nv 3 0 0\nv 3 3 0\nv 2 3 0\nv 2 1 0\nv 1 1 0\nv 1 3 0\nv 0 3 0\nf 1 2 3 4 5 6 7 8", b"").unwrap();
    assert_eq!(area(&model), 7.0);
}

#[test]
fn each_kind_of_skipped_thing_gives_one_warning() {
    let obj = OBJ.replace("room.mtl", "gone.mtl lost.mtl room.mtl")
        + "l 1 2\nl 2 3\np 1\nf 1 1 2\nf 2 2 3\n";
    let model =
        read(obj.as_bytes(), format!("{MTL}map_Kd -s 1 1 1 old wood.jpg\n").as_bytes()).unwrap();
    assert_eq!((area(&model), model.1.len()), (3.0, 4), "{:?}", model.1);
    assert!(
        ["gone.mtl", "old wood.jpg", "2 degenerate"]
            .iter()
            .all(|word| model.1.concat().contains(word)),
        "{:?}",
        model.1
    );
}

#[test]
fn bad_indices_and_numbers_are_errors_with_file_and_line() {
    let faults = [
        ("f 1 2 3 4", "f 1 2 9", "obj:7"),
        ("f 1 2 3 4", "f 0 1 2", "obj:7"),
        ("1.5 0\nv", "1,5 0\nv", "obj:4"),
        ("v 2 0 0", "v nan 0 0", "obj:3"),
        ("Ke 1", "Ke 1,5", "mtl:3"),
    ];
    for (old, new, place) in faults {
        let cause = read(OBJ.replace(old, new).as_bytes(), MTL.replace(old, new).as_bytes())
            .unwrap_err()
            .to_string();
        assert!(cause.contains(&format!("room.{place}: ")), "{cause}");
    }
}

#[test]
fn what_is_not_finite_is_mended_and_an_unused_material_refuses_nothing() {
    let whole = area(&read(OBJ.as_bytes(), MTL.as_bytes()).unwrap());
    for word in ["nan", "-inf", "-nan(ind)", "1.#QNAN0"] {
        let corners = format!("vn {word} 0 1\nvt 0 {word}\nf 1/-1/-1 2/-1/-1 3/-1/-1 4/-1/-1");
        let library =
            MTL.replace("Ke 1", &format!("Kd {word} -1 0.5\nKe 1")) + "\nnewmtl unused\nKd x";
        let model =
            read(OBJ.replace("f 1 2 3 4", &corners).as_bytes(), library.as_bytes()).unwrap();
        assert_eq!(area(&model), whole);
        for warning in ["normals that are NaN", "coordinates that are NaN", "below 0 or not finite"]
        {
            assert!(model.1.concat().contains(warning), "{word}: {:?}", model.1);
        }
    }
}
