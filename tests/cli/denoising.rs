//! `--aov` and `--denoise`. The ignored tests need Open Image Denoise, which `ROOKS_OIDN` may name.

use crate::{Folder, assert_near, figure};
use exr::prelude::read_first_flat_layer_from_file;

/// From the left, the camera sees four columns each of sky, a lamp, a tilted red wall and a metal.
const STRIPES: &str = "image.size = [16, 16]
environment.radiance = 1
camera = { position = [0, 0, 9], look_at = [0, 0, 0], ortho_height = 4 }
materials.red = { type = 'diffuse', color = [0.75, 0.25, 0.125] }
materials.black = { type = 'diffuse', color = 0 }
materials.metal = { type = 'conductor', eta = [1, 2, 3], k = [2, 0, 4] }
[[shapes]]
type = 'quad'
corner = [-1, -5, 0]
edge_u = [1, 0, 0]
edge_v = [0, 10, 0]
material = 'black'
emission = 1
[[shapes]]
type = 'quad'
corner = [0, -4, 3]
edge_u = [0, 8, -6]
edge_v = [1, 0, 0]
material = 'red'
[[shapes]]
type = 'quad'
corner = [1, -5, 0]
edge_u = [1, 0, 0]
edge_v = [0, 10, 0]
material = 'metal'
";

/// The values of one channel of an EXR.
fn channel(folder: &Folder, file: &str, name: &str) -> Vec<f32> {
    let image = read_first_flat_layer_from_file(folder.path(file)).unwrap();
    let channel = image.layer_data.channel_data.list.iter().find(|own| own.name == *name);
    channel.unwrap().sample_data.values_as_f32().collect()
}

#[test]
fn aovs_hold_the_colour_and_the_normal_of_the_first_hit() {
    let folder = Folder::new();
    folder.write("stripes.toml", STRIPES);
    let plain = folder.render("stripes.toml --spp 3");
    assert_eq!(folder.render("stripes.toml --spp 3 --aov albedo,normal"), plain);
    // A metal reflects ((η - 1)² + k²) / ((η + 1)² + k²) at normal incidence.
    for (name, stripes) in [
        ("albedo.R", [0.0, 0.0, 0.75, 4.0 / 8.0]),
        ("albedo.G", [0.0, 0.0, 0.25, 1.0 / 9.0]),
        ("albedo.B", [0.0, 0.0, 0.125, 20.0 / 32.0]),
        ("normal.X", [0.0; 4]),
        ("normal.Y", [0.0, 0.0, 0.6, 0.0]),
        ("normal.Z", [0.0, 1.0, 0.8, 1.0]),
    ] {
        for (i, value) in channel(&folder, "render.exr", name).into_iter().enumerate() {
            assert_near(value.into(), stripes[i % 16 / 4], 1e-6, &format!("{name} at {i}"));
        }
    }
}

/// A flat, diffuse surface under a uniform sky of 1 shows its albedo, sample by sample.
#[test]
fn the_albedo_is_of_the_very_samples_that_the_colour_is() {
    let folder = Folder::new();
    let texture = rooks::Picture::from_fn(37, 41, |x, y| [((x * 7 + y * y) % 10) as f32 / 10.0; 3]);
    texture.save(folder.path("texture.exr")).unwrap();
    folder.write(
        "wall.toml",
        "image.size = [20, 20]
environment.radiance = 1
camera = { position = [0, 0, 3], look_at = [0, 0, 0], fov = 20 }
textures.wall = { type = 'image', file = 'texture.exr' }
materials.wall = { type = 'diffuse', color = 1, texture = 'wall' }
[[shapes]]
type = 'quad'
corner = [-1, -1, 0]
edge_u = [2, 0, 0]
edge_v = [0, 2, 0]
material = 'wall'",
    );
    for flags in [
        "--spp 1 --frame 5 --seed 2",
        "--spp 9 --sampler cmj --region 3,4,11,7",
        "--spp 64 --adaptive 0.05",
        "--spp 5 --frame 9 --sampler pmj02bn --checkpoint state.exr",
        "--spp 5 --frame 9 --sampler pmj02bn --checkpoint state.exr",
    ] {
        let picture = folder.render(&format!("wall.toml {flags} --aov albedo"));
        for (color, albedo) in
            picture.pixels().iter().zip(channel(&folder, "render.exr", "albedo.R"))
        {
            assert_near(albedo.into(), color[0].into(), 1e-5, flags);
        }
    }
}

#[test]
fn what_cannot_be_given_is_refused_before_any_work() {
    let folder = Folder::new();
    folder.refuses(2, "render cornell --aov albedo -o x.png", &["--aov", ".exr"]);
    folder.refuses(2, "render cornell --aov normals -o x.exr", &["normals", "\"normal\""]);
    folder.refuses(2, "render cornell --aov normal,normal -o x.exr", &["twice"]);
    let shard = "render cornell --aov normal -o x.exr --shard 1/2 --checkpoint s.exr";
    folder.refuses(2, shard, &["merge"]);
    folder.refuses(2, "compare cornell --denoise optix", &["--denoise", "optix", "oidn"]);
    folder.write("text.so", "This is no library.");
    for library in ["missing.so", "text.so", "."] {
        let mut command = folder.command("render cornell --denoise oidn");
        let output = command.env("ROOKS_OIDN", library).output().unwrap();
        let message = String::from_utf8(output.stderr).unwrap();
        assert_eq!(output.status.code(), Some(1), "{message}");
        for words in [library, "ROOKS_OIDN", "conda-forge"] {
            assert!(message.contains(words), "{message}");
        }
    }
    assert_eq!(std::fs::read_dir(folder.path("")).unwrap().count(), 1);
}

const WALL: &str = "cornell --region 24,152,48,48 --sampler sobol";

/// The rms of `render.exr`.
fn rendered_rms(folder: &Folder, flags: &str) -> f64 {
    folder.render(flags);
    folder.json("diff render.exr cornell")["rms"].as_f64().unwrap()
}

#[test]
#[ignore = "needs Open Image Denoise"]
fn denoising_beats_sixteen_times_the_samples_and_leaves_the_checkpoint_plain() {
    let folder = Folder::new();
    let line = format!("{WALL} --spp 1 --checkpoint state.exr");
    let denoised = rendered_rms(&folder, &format!("{line} --denoise oidn --threads 1"));
    assert!(denoised < rendered_rms(&folder, &format!("{WALL} --spp 16")));
    assert_eq!(rendered_rms(&folder, &format!("{line} --denoise oidn --threads 3")), denoised);
    assert_eq!(folder.render(&line), folder.render(&format!("{WALL} --spp 1")));
    let summary = folder.json("render cornell --size 1x1 --denoise oidn");
    assert!(summary["denoiser"].as_str().unwrap().starts_with("oidn 2."));
}

#[test]
#[ignore = "needs Open Image Denoise"]
fn measurements_are_of_the_denoised_render_and_a_journal_keeps_plain_ones_apart() {
    let folder = Folder::new();
    for flag in ["", "--denoise oidn", ""] {
        let line = format!("{WALL} {flag}");
        let curves = &folder.json(&format!("converge {line} --spp 1,4 --trials 1"))["curves"];
        assert_eq!(curves[0]["rms"], rendered_rms(&folder, &format!("{line} --spp 1")));
        assert_eq!(curves[1]["rms"], rendered_rms(&folder, &format!("{line} --spp 4")));
        let compared = folder.json(&format!("compare {line} --spp 4"));
        assert_eq!(curves[1]["rms"], figure(&compared["results"], "sobol", "rms"));
        assert_eq!(compared["results"][0]["random_spp"].is_null(), !flag.is_empty());
        assert_eq!(compared["denoiser"].is_null(), flag.is_empty());
    }
    for command in ["compare", "converge"] {
        let line = format!("{command} {WALL} --denoise oidn --reference pairs");
        folder.refuses(2, &line, &["bias", "split"]);
    }
    folder.refuses(2, &format!("compare {WALL} --denoise oidn --adaptive 0.1"), &["adaptive"]);
}
