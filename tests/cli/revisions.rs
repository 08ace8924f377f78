//! Files from before a correction to the renderer. The `glass-*` fixtures are such files.

use crate::formats::with_fixtures;

#[test]
fn a_reference_and_a_checkpoint_of_a_corrected_scene_open_with_a_warning() {
    let folder = with_fixtures();
    let compare = "compare glass-v1.toml --samplers sobol --spp 4 --reference";
    let resume = "render glass-v1.toml --spp 8 --checkpoint glass-checkpoint-v1.exr -o mixed.exr";
    for line in [
        &format!("{compare} glass-reference-v1.exr"),
        resume,
        resume,
        &format!("{compare} mixed.exr"),
    ] {
        let notes = folder.run(line);
        assert!(notes.contains("revision 1") && notes.contains("glass on flat faces"), "{notes}");
    }
    folder.run("reference glass-v1.toml --spp 16 -o new.exr");
    assert!(!folder.run(&format!("{compare} new.exr")).contains("revision"));
}

#[test]
fn a_cache_and_a_journal_of_a_corrected_scene_are_not_used_again() {
    let folder = with_fixtures();
    std::fs::rename(folder.path("glass-journal-v1.jsonl"), folder.path("journal.jsonl")).unwrap();
    let line = "converge glass-v1.toml --reference glass-reference-v1.exr --samplers sobol --spp 4 --trials 1 --threads 1 -o .";
    assert!(!folder.run(line).contains("resuming") && folder.run(line).contains("resuming"));

    std::fs::create_dir(folder.path("cache")).unwrap();
    std::fs::copy(
        folder.path("glass-reference-v1.exr"),
        folder.path("cache/7cb34225357e60fe1e5c66c03d4f2759-concentric-0-0-3x3-64.exr"),
    )
    .unwrap();
    assert!(
        folder
            .run("compare glass-v1.toml --samplers sobol --spp 1")
            .contains("rendering one at 64 spp")
    );
}

#[test]
fn revision_4_touches_only_the_scenes_that_it_changes() {
    const SCENE: &str = "image.size = [16, 16]
        environment.radiance = 1
        camera = { position = [0, 1, 2], look_at = [0, 0, 0] }
        materials.m = { type = 'glass' }
        shapes = [{ type = 'disk', normal = [0, 1, 0], radius = 50, material = 'm' }]";
    for (setting, is_touched) in [
        ("camera.near=0.1", false),
        ("camera.far=20", false),
        ("shapes.0.emission_visible=false", false),
        ("materials.m.opacity=0", false),
        ("camera.near=2", true),
        ("camera.far=2.3", true),
        ("camera.shift=0.1,0", true),
        ("camera.ortho_height=1", true),
        ("environment.emission_visible=false", true),
        ("materials.m.thin=true", true),
        ("materials.m.roughness=0.1", true),
        ("materials.m.opacity=0.5", true),
    ] {
        let folder = crate::Folder::new();
        folder.write("scene.toml", SCENE);
        // The view is narrow enough for the far plane at 20 to miss the floor.
        folder.run(&format!("compare scene.toml --fov 10 --samplers sobol --spp 1 --reference rendered --set {setting}"));
        let mut cached = std::fs::read_dir(folder.path("cache")).unwrap().flatten();
        let found = cached.any(|file| file.file_name().to_string_lossy().contains("revision4"));
        assert_eq!(found, is_touched, "{setting}");
    }
}
