//! Wrong input gets a message that names it, and loses nothing.

use crate::Folder;
use std::process::Stdio;

#[test]
fn absurd_values_in_any_flag_are_refused_by_name() {
    let folder = Folder::new();
    for (command, flags) in [
        (
            "render cornell",
            "--spp --threads --size --stop-after --adaptive --time --checkpoint-every --shard",
        ),
        ("compare cornell", "--spp --trials --time"),
        ("converge cornell", "--spp --trials"),
        ("points pmj02", "--count --dims --sets --classes"),
        ("analyze pmj02", "--count --dims --sets"),
        ("integrate disk", "--count --trials"),
        ("stipple x.png -o y.svg", "--count --difference"),
    ] {
        for (flag, value) in flags
            .split(' ')
            .flat_map(|flag| ["0", "-1", "NaN", "99999999999999"].map(|value| (flag, value)))
        {
            folder.refuses(2, &format!("{command} {flag} {value}"), &[flag]);
        }
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 0);
}

#[test]
fn wrong_names_and_limits_get_advice() {
    let folder = Folder::new();
    for (line, words) in [
        ("render cornel", "\"cornell\""),
        ("render cornell --sampler pmj20", "did you mean"),
        ("render cornell --sampler sobol:scrambel=xor", "\"scramble\""),
        ("render cornell --filter gausian", "\"gaussian\""),
        ("render teapots-square-light --region penumbre", "\"penumbra\""),
        ("render cornell --region 250,0,9,9", "256x256"),
        ("render cornell --size 32768x32768", "limit"),
        ("render cornell --fov 180", "fov"),
        ("render cornell --sampler oa --adaptive 0.01", "needs a sequence"),
        ("render cornell -o a.jpg", ".exr or .png"),
        ("integrate gausian", "\"gaussian\""),
        ("points pmj02 -n 4000000000 --dims 100", "limit"),
        ("points sobol --classes 2", "pmj"),
    ] {
        folder.refuses(2, line, &[words]);
    }
}

#[test]
fn a_wrong_scene_key_is_named_with_its_line() {
    let folder = Folder::new();
    let scene = "[camera]\nposition = [0, 0, 4]\nlook_at = [0, 0, 0]\nfov = 40\n[materials.white]\ntype = 'diffuse'\ncolor = 0.7\n\
        [[shapes]]\ntype = 'sphere'\ncenter = [0, 0, 0]\nradius = 1\nmaterial = 'white'\n";
    for (old, new, words) in [
        ("'white'", "'whit'", ["s.toml:12", "did you mean \"white\""]),
        ("fov", "fow", ["s.toml:4", "fov"]),
        ("fov = 40", "fov = nan", ["s.toml:4", "fov"]),
        ("radius = 1", "radius = -1", ["s.toml:11", "radius"]),
        ("radius = 1", "radius = 1e30", ["s.toml:11", "radius"]),
        ("color = 0.7", "color = 7", ["s.toml:7", "color"]),
        ("[0, 0, 4]", "[0, 0, 0]", ["s.toml:1", "look_at"]),
        ("[camera]", "version = 2\nnovelty = 1\n[camera]", ["s.toml:1", "version 2"]),
    ] {
        folder.write("s.toml", scene.replace(old, new));
        folder.refuses(1, "render s.toml", &words);
    }
    let clean = {
        folder.write("s.toml", format!("environment.radiance = 1\n{scene}"));
        folder.render("s.toml --size 8x8")
    };
    let windows = format!("\u{feff}{}", folder.text("s.toml").replace('\n', "\r\n"));
    folder.write("s.toml", windows.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<u8>>());
    assert_eq!(folder.render("s.toml --size 8x8"), clean);
}

#[test]
fn no_output_overwrites_an_input_and_an_unwritable_one_is_found_at_once() {
    let folder = Folder::new();
    folder.run("render cornell --size 8x8 --spp 1 -o a.png -o a.exr --checkpoint c.exr");
    folder.run("points pmj02 -n 8 -o errors.csv");
    let before = ["a.png", "a.exr", "c.exr", "errors.csv"].map(|name| folder.read(name));
    for line in [
        "render a.png -o ./a.png",
        "render a.exr --checkpoint a.exr --restart",
        "diff a.png a.exr -o a.png",
        "merge c.exr -o c.exr",
        "stipple a.png -o a.png",
        "points pmj02 --extend errors.csv -o errors.csv",
        "compare cornell --spp 8 --samplers file:errors.csv -o .",
    ] {
        folder.refuses(2, line, &["overwrite an input"]);
    }
    folder.refuses(1, "render cornell --spp 4000000000 -o absent/a.png", &["absent/a.png"]);
    folder.refuses(1, "compare cornell --samplers file:errors.csv", &["too few points", "8", "64"]);
    assert!(["a.png", "a.exr", "c.exr", "errors.csv"].map(|name| folder.read(name)) == before);
}

#[test]
fn numbers_in_flags_may_be_typed_as_people_type_them() {
    let folder = Folder::new();
    let [typed, spelt_out] = ["278.,+273,.5 --fov 39.", "278,273,0.5 --fov 39"]
        .map(|view| folder.render(&format!("cornell --size 8x8 --look-at {view}")));
    assert_eq!(typed, spelt_out);
}

#[test]
fn a_closed_pipe_is_no_failure() {
    let folder = Folder::new();
    for line in ["points random -n 100000", "points random -n 100000 --json", "list"] {
        let mut child =
            folder.command(line).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
        drop(child.stdout.take());
        let ended = child.wait_with_output().unwrap();
        assert!(ended.status.success() && ended.stderr.is_empty(), "{line}");
    }
}
