//! Blender's files, with a shell script in Blender's place. The conversion itself is checked against
//! Cycles, by scripts/real_scenes/against_cycles.py.

use crate::Folder;
use crate::gltf::{scene, with_lamp};

#[test]
fn a_scene_file_takes_a_gltf_and_changes_it() {
    let folder = Folder::new();
    folder.write("model.gltf", scene(&folder).to_string());
    folder.write("scene.toml", "gltf = 'model.gltf'\ncamera.fov = 90\nenvironment.radiance = 0.5");
    let due = folder.render("model.gltf --size 8x8 --fov 90 --set environment.radiance=0.5");
    assert_eq!(folder.render("scene.toml --size 8x8").pixels(), due.pixels());
    folder.refuses(2, "render model.gltf --set gltf=model.gltf", &["only for scene files"]);
    folder.write("scene.toml", "\ngltf = 'lost.glb'");
    folder.refuses(1, "render scene.toml", &["scene.toml:2", "lost.glb"]);
}

#[test]
fn an_export_without_lamps_points_to_the_blend_file() {
    let folder = Folder::new();
    let notes = |mut scene: serde_json::Value, generator: &str| {
        scene["asset"]["generator"] = generator.into();
        folder.write("scene.gltf", scene.to_string());
        folder.run("render scene.gltf --size 8x8 --spp 1")
    };
    let blender = "Khronos glTF Blender I/O v5.0.21";
    let mut dark = scene(&folder);
    dark["materials"][0] = serde_json::json!({});
    let hint = notes(dark.clone(), blender);
    assert!(hint.contains("no lamps") && hint.contains(".blend") && !hint.contains("--studio"));
    let other = notes(dark, "another program");
    assert!(!other.contains(".blend") && other.contains("--studio"));
    let lit = with_lamp(scene(&folder), "point");
    assert!(!notes(lit, blender).contains(".blend"));
}

#[cfg(unix)]
mod with_a_stand_in {
    use crate::Folder;

    /// Converts a file into a sky whose radiance is the product of its number and `linked.txt`'s.
    const CONVERTS: &str = r#"
        echo "$*" >> runs.txt
        shift $(($# - 2))
        echo "environment.radiance = $(($(cat "$1") * $(cat linked.txt)))" > "$2/scene.toml"
        echo '{"inputs": ["linked.txt"], "warnings": ["no hair"], "notes": ["a clamp"]}' > "$2/report.json"
    "#;

    fn install(folder: &Folder, script: &str) {
        folder.write("source.sh", format!("#!/bin/sh\n{script}"));
        // A file that this process wrote could still be open in a fork of another test.
        folder.tool("install", &["source.sh", "blender"]);
    }

    /// Whether the render succeeds, and its notes.
    fn render(folder: &Folder, variable: &str, value: &str) -> (bool, String) {
        let mut command = folder.command("render a.blend --size 2x2 --spp 1 -o render.exr");
        let output = command.env_remove("ROOKS_BLENDER").env(variable, value).output().unwrap();
        (output.status.success(), String::from_utf8(output.stderr).unwrap())
    }

    #[test]
    fn a_conversion_serves_until_a_file_changes() {
        let folder = Folder::new();
        install(&folder, CONVERTS);
        let path = format!("{}:/usr/bin:/bin", folder.0.path().display());
        let check = |radiance: f32, runs: usize| {
            let (succeeds, notes) = render(&folder, "PATH", &path);
            assert!(succeeds && notes.contains("warning: a.blend: no hair"), "{notes}");
            assert!(notes.contains("note: a.blend: a clamp"), "{notes}");
            assert_eq!(folder.picture("render.exr").pixels()[0], [radiance; 3]);
            assert_eq!(folder.text("runs.txt").lines().count(), runs);
            notes
        };
        folder.write("a.blend", "2");
        folder.write("linked.txt", "3");
        check(6.0, 1);
        check(6.0, 1);
        folder.write("linked.txt", "4");
        check(8.0, 2);
        folder.write("a.blend", "5");
        let notes = check(20.0, 3);
        let converted = notes.split_once("converted into ").unwrap().1.split_once(';').unwrap().0;
        std::fs::remove_file(converted).unwrap();
        check(20.0, 4);
        assert!(folder.text("runs.txt").contains("--disable-autoexec"));
    }

    #[test]
    fn a_new_blender_or_a_change_in_a_linked_folder_converts_again() {
        let folder = Folder::new();
        let script = CONVERTS.replace(r#"["linked.txt"]"#, r#"["bakes"]"#);
        let runs = || {
            let (succeeds, notes) = render(&folder, "ROOKS_BLENDER", "./blender");
            assert!(succeeds, "{notes}");
            folder.text("runs.txt").lines().count()
        };
        install(&folder, &script);
        folder.tool("mkdir", &["-p", "bakes/mesh"]);
        for name in ["a.blend", "linked.txt", "bakes/mesh/frame"] {
            folder.write(name, "2");
        }
        assert_eq!([runs(), runs()], [1, 1]);
        folder.write("bakes/mesh/frame", "23");
        assert_eq!([runs(), runs()], [2, 2]);
        install(&folder, &format!("{script}# a later version"));
        assert_eq!([runs(), runs()], [3, 3]);
    }

    #[test]
    fn a_symbolic_link_has_a_conversion_of_its_own() {
        let folder = Folder::new();
        install(&folder, CONVERTS);
        folder.write("b.blend", "2");
        folder.write("linked.txt", "3");
        folder.tool("ln", &["-s", "b.blend", "a.blend"]);
        for name in ["a.blend", "b.blend"] {
            let mut command =
                folder.command(&format!("render {name} --size 2x2 --spp 1 -o {name}.exr"));
            assert!(command.env("ROOKS_BLENDER", "./blender").output().unwrap().status.success());
            assert!(folder.text("runs.txt").contains(name));
        }
    }

    #[test]
    fn a_blender_that_is_missing_or_fails_is_named_with_a_remedy() {
        let folder = Folder::new();
        let refused = |variable: &str, value: &str, cause: &str| {
            let (succeeds, message) = render(&folder, variable, value);
            assert!(
                !succeeds && message.contains("a.blend: ") && message.contains(cause),
                "{message}"
            );
            message
        };
        refused("ROOKS_BLENDER", "./blender", "cannot read");
        folder.write("a.blend", "2");
        assert!(refused("ROOKS_BLENDER", "./blender", "./blender").contains("ROOKS_BLENDER"));
        if cfg!(target_os = "linux") {
            assert!(refused("PATH", "", "none was found").contains("ROOKS_BLENDER"));
        }
        install(&folder, "echo 'Error: File format is not supported' >&2; echo Blender quit");
        refused("ROOKS_BLENDER", "./blender", "convert it: File format is not supported.");
        install(&folder, "exit 3");
        refused("ROOKS_BLENDER", "./blender", "exit status: 3");
    }
}
