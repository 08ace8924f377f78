//! `integrator.light_sampling = "tree"` against `power`, and what it does to stored work.

use crate::{Folder, assert_unbiased};
use rooks::{Errors, Picture};

/// Lamps of every kind over a floor, with a rough glass ball and a shiny one.
fn hall() -> String {
    let mut shapes = vec![
        "type = 'quad', corner = [-9, 0, 9], edge_u = [18, 0, 0], edge_v = [0, 0, -18], material = 'white'".to_owned(),
        "type = 'sphere', center = [1, 0.4, 2], radius = 0.4, material = 'frosted'".to_owned(),
        "type = 'sphere', center = [-1, 0.4, 1], radius = 0.4, material = 'coated'".to_owned(),
    ];
    let mut lights = Vec::new();
    for lamp in 0..36 {
        let at = format!("[{}, 1.2, {}]", 2 * (lamp % 6) - 5, 2 * (lamp / 6) - 5);
        let side = ["front", "both", "back"][lamp as usize / 5 % 3];
        let emission = format!("emission = {}, emission_side = '{side}'", 1 + lamp % 7);
        match lamp % 5 {
            0 => shapes.push(format!("type = 'sphere', center = {at}, radius = 0.2, {emission}")),
            1 => shapes.push(format!("type = 'disk', center = {at}, normal = [1, -2, 0], radius = 0.3, {emission}")),
            2 => lights.push(format!("{{ type = 'point', position = {at}, intensity = 0.5 }}")),
            _ => shapes.push(format!("type = 'quad', corner = {at}, edge_u = [0.6, 0, 0], edge_v = [0.2, 0.2, 0.5], {emission}")),
        }
    }
    format!(
        "image.size = [32, 32]
camera = {{ position = [0, 1, 4], look_at = [0, 0, 2.2], fov = 55 }}
integrator.max_bounces = 2
materials.white = {{ type = 'diffuse', color = 0.7 }}
materials.frosted = {{ type = 'glass', roughness = 0.6 }}
materials.coated = {{ type = 'plastic', roughness = 0.4 }}
lights = [{}]
shapes = [{{ {} }}]",
        lights.join(","),
        shapes.join("},{")
    )
}

const TREE: &str = "--set integrator.light_sampling=tree";
const POWER: &str = "--set integrator.light_sampling=power";

#[test]
fn the_tree_gives_the_image_of_power_with_less_noise() {
    let folder = Folder::new();
    folder.write("hall.toml", hall());
    Picture::from_fn(8, 4, |x, y| [0.01 * (x * y) as f32; 3]).save(folder.path("sky.exr")).unwrap();
    for flags in ["", "--set integrator.mis=false", "--set environment.image=sky.exr"] {
        let render =
            |how: &str| folder.render(&format!("hall.toml --sampler random {flags} {how}"));
        let by_power = render("--spp 2048 --seed 1");
        assert_unbiased(
            &render(&format!("--spp 512 {TREE}")),
            |i| by_power.pixels()[i],
            0.0,
            flags,
        );
        let [tree, power] = [TREE, POWER].map(|how| {
            Errors::between(&render(&format!("--spp 16 {how}")), &by_power).unwrap().tonemapped_rms
        });
        assert!(tree < power, "{flags}: {tree}, and by power {power}");
    }
}

#[test]
fn threads_do_not_change_a_bit() {
    let folder = Folder::new();
    folder.write("hall.toml", hall());
    let [one, three] = [1, 3]
        .map(|threads| folder.render(&format!("hall.toml --spp 5 {TREE} --threads {threads}")));
    assert_eq!(one, three);
}

/// A Mitsuba scene of so many lamps.
fn lamps(count: usize) -> String {
    let lamp = |i: usize| {
        format!(r#"<emitter type="point"><point name="position" value="{i}, 0, 1"/></emitter>"#)
    };
    format!(
        r#"<scene version="3.0.0"><shape type="rectangle"/>{}<sensor type="perspective">
<transform name="to_world"><lookat origin="0, 0, 3" target="0, 0, 0" up="0, 1, 0"/></transform>
<film type="hdrfilm"><integer name="width" value="16"/><integer name="height" value="16"/></film>
</sensor></scene>"#,
        (0..count).map(lamp).collect::<String>()
    )
}

#[test]
fn an_imported_scene_of_many_lamps_takes_the_tree() {
    let folder = Folder::new();
    for (count, same, other) in [(2, POWER, TREE), (12, TREE, POWER)] {
        folder.write("lamps.xml", lamps(count));
        let render = |how: &str| folder.render(&format!("lamps.xml --spp 4 {how}"));
        assert_eq!(render(""), render(same));
        assert_ne!(render(""), render(other));
        let tells_of_tree = |how: &str| {
            let printed = folder.ends(0, &format!("render lamps.xml --spp 1 -o out.exr {how}"));
            printed.concat().contains("light_sampling defaults to \"tree\"")
        };
        assert_eq!([tells_of_tree(""), tells_of_tree(same)], [same == TREE, false]);
    }
}

#[test]
fn work_that_was_begun_by_power_goes_on_by_power() {
    let folder = Folder::new();
    folder.write("lamps.xml", lamps(12));
    folder.run(&format!("render lamps.xml --spp 4 --checkpoint state.exr -o early.exr {POWER}"));
    let resumed = folder.render("lamps.xml --spp 8 --checkpoint state.exr");
    assert_eq!(resumed, folder.render(&format!("lamps.xml --spp 8 {POWER}")));

    let by_tree = format!("render lamps.xml --spp 9 --checkpoint state.exr {TREE}");
    folder.refuses(1, &by_tree, &["its integrator.light_sampling is power, not tree"]);

    folder.run(&format!("reference lamps.xml --spp 400 -o true.exr {POWER}"));
    let reference = folder.read("true.exr");
    folder.run("reference lamps.xml --spp 400 -o true.exr");
    assert_eq!(folder.read("true.exr"), reference);

    for reference in ["true.exr", "rendered", "split", "pairs"] {
        let line = format!(
            "converge lamps.xml --spp 4,8 --samplers sobol --reference {reference} -o by-{reference}"
        );
        let by_power = folder.json(&format!("{line} {POWER}"));
        // The times too, so nothing was rendered again.
        assert_eq!(folder.json(&line)["curves"], by_power["curves"], "{reference}");
        assert!(!folder.run(&format!("{line} {TREE}")).contains("by power"));
    }
}

#[test]
fn under_a_clamp_the_two_have_different_true_images() {
    let folder = Folder::new();
    folder.write("lamps.xml", lamps(12));
    folder.run(&format!("reference lamps.xml --spp 16 --clamp 1 -o true.exr {POWER}"));
    folder.refuses(1, "compare lamps.xml --spp 1 --clamp 1 --reference true.exr", &["fingerprint"]);
}
