//! Samples that are not finite, values outside [0, 1), and images that are all black.

use crate::{Folder, assert_unbiased};
use rooks::{Kind, RenderOptions, Sampler, SamplerSpec, Scene};

/// Two pixels that see a glowing picture. A quarter of the right one overflows.
fn with_overflowing_scene() -> Folder {
    let folder = crate::formats::with_fixtures();
    let texels = [0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 0.25, 3e38].map(f32::to_le_bytes);
    folder.write("t.pfm", [b"Pf\n4 2\n-1\n", texels.as_flattened()].concat());
    folder.write(
        "s.toml",
        "image.size = [2, 1]
        camera = { position = [0, 0, 1], look_at = [0, 0, 0], fov = 90 }
        textures.t = { type = 'image', file = 't.pfm', filter = 'box' }
        shapes = [{ type = 'quad', corner = [-2, -1, 0], edge_u = [4, 0, 0], edge_v = [0, 2, 0], emission = 4, emission_texture = 't' }]",
    );
    folder
}

#[test]
fn a_sample_that_is_not_finite_is_counted_left_out_and_spoils_no_checkpoint() {
    let folder = with_overflowing_scene();
    for (number, mode) in ["", "--adaptive 0.1 --min-spp 4096"].into_iter().enumerate() {
        let job = format!("s.toml {mode} --spp 4096");
        let notes = folder.run(&format!("render {job} --stop-after 999 --checkpoint {number}.exr"));
        assert!(notes.contains("not finite") && notes.contains("the first at 1,0"), "{notes}");
        let [resumed, whole] = [format!("--checkpoint {number}.exr"), String::new()].map(|flag| {
            let figures = folder.json(&format!("render {job} {flag} -o r.exr"));
            (figures["non_finite_samples"].as_u64().unwrap(), folder.picture("r.exr"))
        });
        assert_eq!(resumed, whole);
        assert_eq!((whole.0, whole.1.pixels()), (1024, &[[1.0; 3]; 2][..]));
    }
    assert!(
        folder
            .run("compare s.toml --spp 256 --samplers sobol")
            .contains("of sobol were not finite")
    );
}

#[test]
fn a_version_1_checkpoint_that_such_a_sample_spoiled_goes_on() {
    let folder = with_overflowing_scene();
    assert!(folder.picture("spoiled-v1.exr").pixels()[1][0].is_infinite());
    let picture = folder.render("s.toml --spp 32 --checkpoint spoiled-v1.exr");
    assert_eq!(picture.pixels(), [[1.0; 3]; 2]);
}

#[test]
fn a_value_outside_the_unit_interval_is_an_error_that_names_its_sampler() {
    struct Faulty(f32);
    impl Sampler for Faulty {
        fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
            if (pixel, index, dimension) == (7, 2, 1) { self.0 } else { 0.25 }
        }
    }
    let scene = Scene::load("zoneplate-smooth").unwrap();
    for value in [1.0, -1e-9, f32::NAN, f32::INFINITY] {
        let sampler = SamplerSpec::custom("mine", Kind::Sequence, move |_| Faulty(value));
        let cause = rooks::render(&scene, &sampler, &RenderOptions::new(4)).unwrap_err();
        let due = format!("sampler mine gave {value:?} for pixel 7, index 2, dimension 1");
        assert!(cause.to_string().contains(&due), "{cause}");
    }
}

const IN_A_LAMP: &str = "image.size = [8, 8]
    integrator.max_bounces = 1
    camera = { position = [0, 0, 3], look_at = [0, 0, 0], fov = 10 }
    shapes = [{ type = 'sphere', radius = 5, emission = 1 }, { type = 'sphere', radius = 1 }]";

#[test]
fn a_black_image_gets_its_likely_cause_and_no_rank() {
    let folder = Folder::new();
    folder.write("s.toml", IN_A_LAMP);
    for (flags, cause) in [
        ("", "emission_side"),
        ("--set shapes.0.emission=0", "nothing emits"),
        ("--position 0,0,9 --look-at 0,0,10", "sees no shape"),
        ("--set integrator.max_bounces=0", "max_bounces"),
        ("--position 0,0,.5 --set shapes.0.emission_side=back", "inside a closed shape"),
    ] {
        let notes = folder.run(&format!("render s.toml {flags}"));
        assert!(notes.contains("is all black") && notes.contains(cause), "{flags}: {notes}");
    }
    let line = "compare s.toml --spp 4 --samplers sobol,random";
    assert!(folder.run(line).contains("Not ranked: sobol, random"));
    assert!(
        folder.json(line)["results"].as_array().unwrap().iter().all(|row| row["rank"].is_null())
    );
}

#[test]
fn an_emitter_can_face_inward_or_both_ways() {
    let folder = Folder::new();
    folder.write("s.toml", IN_A_LAMP);
    let from_outside = "--position 0,0,90 --fov 1";
    for (side, outside) in [("back", 0.0), ("both", 1.0)] {
        for mis in [true, false] {
            let scene = format!(
                "s.toml --spp 1024 --set shapes.0.emission_side={side} --set integrator.mis={mis}"
            );
            assert_unbiased(&folder.render(&scene), |_| [0.5; 3], 1e-5, side);
            assert_unbiased(
                &folder.render(&format!("{scene} {from_outside}")),
                |_| [outside; 3],
                0.0,
                side,
            );
        }
    }
}
