//! Scene files that are large, or that settings point at other files.

use crate::{Folder, assert_unbiased};

#[test]
fn each_shape_finds_its_own_among_many_materials() {
    const COUNT: usize = 5000;
    let mut scene = String::from(
        "image.size = [5000, 1]\nintegrator.pixel_sampling = false\nenvironment.radiance = 1
        camera = { position = [2500, 0.5, 1], look_at = [2500, 0.5, 0], ortho_height = 1 }\n",
    );
    let color = |number: usize| number as f32 / COUNT as f32;
    for number in 0..COUNT {
        scene += &format!(
            "[materials.m{number}]\ntype = 'diffuse'\ncolor = {}\n[[shapes]]\ntype = 'quad'
            corner = [{number}, 0, 0]\nedge_u = [1, 0, 0]\nedge_v = [0, 1, 0]\nmaterial = 'm{number}'\n",
            color(number)
        );
    }
    let folder = Folder::new();
    folder.write("many.toml", scene);
    for (number, pixel) in folder.render("many.toml --spp 1").pixels().iter().enumerate() {
        assert!((pixel[0] - color(number)).abs() < 1e-6, "{number}: {pixel:?}");
    }
}

#[test]
fn teapots_past_the_limit_are_refused_before_any_shape_is_made() {
    let folder = Folder::new();
    // Were shapes made first, the missing file would be the error.
    let missing = "[[shapes]]\ntype = 'mesh'\nfile = 'missing.obj'\n".to_owned();
    folder.write("big.toml", missing + &"[[shapes]]\ntype = 'teapot'\nsteps = 512\n".repeat(40));
    folder.refuses(1, "render big.toml", &["big.toml:10", "50000000 triangles"]);
}

#[test]
fn a_path_in_a_setting_is_beside_the_scene_or_else_in_the_current_folder() {
    let folder = Folder::new();
    let sky = |value: f32| [b"Pf\n1 1\n-1.0\n".as_slice(), &value.to_le_bytes()].concat();
    std::fs::create_dir(folder.path("scenes")).unwrap();
    folder.write("scenes/empty.toml", "image.size = [2, 2]");
    folder.write("scenes/both.pfm", sky(1.0));
    folder.write("both.pfm", sky(2.0));
    folder.write("here.pfm", sky(3.0));
    folder.write("here.obj", "v -1 -1 0\nv 1 -1 0\nv 0 1 0\nf 1 2 3\n");
    let glowing = "shapes=[{type='mesh',file='here.obj',emission_texture='t'}] --position 0,0,0.1";
    for (setting, due) in [
        ("environment.image=both.pfm", 1.0),
        ("environment.image=here.pfm", 3.0),
        (&format!("textures.t={{type='image',file='here.pfm'}} --set {glowing}"), 3.0),
    ] {
        let picture = folder.render(&format!("scenes/empty.toml --spp 1 --set {setting}"));
        assert_unbiased(&picture, |_| [due; 3], 1e-6, setting);
    }
    // The scene's own paths do not depend on the current folder.
    folder.write("scenes/own.toml", "environment.image = 'here.pfm'");
    folder.refuses(2, "render scenes/own.toml --fov 30", &["here.pfm"]);
}

#[test]
fn a_key_outside_its_table_and_a_choice_of_the_wrong_type_are_explained() {
    let folder = Folder::new();
    for (key, due) in [
        ("light_sampling='tree'", "did you mean \"integrator.light_sampling\"?"),
        ("fov=30", "did you mean \"camera.fov\"?"),
        ("camera.max_bounces=2", "[integrator] has it"),
        ("shape=[]", "did you mean \"shapes\"?"),
        ("integrator.light_sampling=1", "it must be a name"),
        ("integrator.disk_mapping=true", "it must be a name"),
        ("image.filter=[2]", "it must be a name"),
    ] {
        folder.refuses(2, &format!("render cornell --set {key}"), &[due]);
        folder.write("own.toml", key);
        folder.refuses(1, "render own.toml", &["own.toml:1", due]);
    }
}
