//! Orthographic cameras, lens shift and clipping, against rays that are traced here in f64.

use crate::{Folder, assert_near, assert_unbiased};
use glam::DVec3;

/// A linear congruential generator.
pub struct Random(pub u64);

impl Random {
    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        self.0 = self.0.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
        low + (high - low) * (self.0 >> 40) as f64 / f64::from(1 << 24)
    }

    /// In the cube of this half side.
    pub fn point(&mut self, reach: f64) -> DVec3 {
        DVec3::from([(); 3].map(|()| self.between(-reach, reach)))
    }
}

const RADIUS: f64 = 0.3;

/// The number, from 1, of the first ball that a ray meets between two values of its parameter.
fn first_ball(centers: &[DVec3], origin: DVec3, way: DVec3, [near, far]: [f64; 2]) -> usize {
    let mut best = (far, 0);
    for (center, number) in centers.iter().zip(1..) {
        let closest = (center - origin).dot(way) / way.length_squared();
        let miss = center.distance_squared(origin + closest * way);
        let half_chord = ((RADIUS * RADIUS - miss) / way.length_squared()).sqrt();
        for t in [closest - half_chord, closest + half_chord] {
            if t > near && t < best.0 {
                best = (t, number);
            }
        }
    }
    best.1
}

#[test]
fn each_pixel_sees_the_ball_that_its_ray_meets_between_the_planes() {
    let folder = Folder::new();
    let mut random = Random(1);
    for trial in 0..24 {
        // A list, a BVH for bundles only, and one for streams too.
        let centers: Vec<DVec3> =
            (0..[20, 60, 200][trial % 3]).map(|_| random.point(1.5)).collect();
        let is_orthographic = trial % 2 == 0;
        let forward = if trial < 4 { DVec3::NEG_Z } else { random.point(1.0).normalize() };
        let position = -5.0 * forward;
        let shift = [random.between(-0.4, 0.4), random.between(-0.4, 0.4)];
        let planes = [random.between(1.0, 5.0), random.between(5.5, 8.0)];
        let lens = if is_orthographic { "ortho_height = 3" } else { "fov = 30" };
        let mut scene = format!(
            "image.size = [24, 16]\nintegrator = {{ max_bounces = 0, pixel_sampling = false }}
            camera = {{ position = {position}, look_at = [0, 0, 0], {lens}, shift = {shift:?}, near = {}, far = {} }}\n",
            planes[0], planes[1]
        );
        for (center, number) in centers.iter().zip(1..) {
            scene += &format!(
                "[[shapes]]\ntype = 'sphere'\ncenter = {center}\nradius = {RADIUS}\nemission = {number}\nemission_side = 'both'\n"
            );
        }
        folder.write("scene.toml", &scene);
        let picture = folder.render("scene.toml --spp 1");

        let right = forward.cross(DVec3::Y).normalize();
        let up = right.cross(forward);
        let seen = |x: f64, y: f64| {
            let window =
                right * 1.5 * (x / 24.0 - 0.5 + shift[0]) + up * (0.5 - y / 16.0 + shift[1]);
            if is_orthographic {
                first_ball(&centers, position + 3.0 * window, forward, planes)
            } else {
                let height = 2.0 * 15f64.to_radians().tan();
                first_ball(&centers, position, forward + height * window, planes)
            }
        };
        assert!(picture.pixels().iter().any(|pixel| pixel[0] > 0.0));
        for (i, pixel) in picture.pixels().iter().enumerate() {
            let [x, y] = [i % 24, i / 24].map(|at| at as f64 + 0.5);
            // Within rounding of an outline, either side is right.
            let around = [[1e-3, 0.0], [-1e-3, 0.0], [0.0, 1e-3], [0.0, -1e-3]];
            let due = around.map(|[dx, dy]| seen(x + dx, y + dy) as f32);
            assert!(due.contains(&pixel[0]), "trial {trial}, pixel {i}: {pixel:?}, not {due:?}");
        }
    }
}

/// A white floor with a radiance of 1, under a sun.
const FLOOR: &str = "image.size = [16, 16]
integrator.max_bounces = 1
suns = [{ toward = [0, 1, 0], irradiance = 3.14159265 }]
materials.white = { type = 'diffuse', color = 1 }
[[shapes]]
type = 'disk'
normal = [0, 1, 0]
radius = 50
material = 'white'
";

#[test]
fn an_orthographic_view_is_the_same_from_any_distance() {
    let folder = Folder::new();
    let ball = "[[shapes]]\ntype = 'sphere'\ncenter = [0, 0.3, 0]\nradius = 0.3";
    folder.write("scene.toml", format!("{FLOOR}{ball}"));
    let [near, far] = ["30,40,50", "3e7,4e7,5e7"].map(|position| {
        folder.render(&format!(
            "scene.toml --spp 16 --set camera.ortho_height=1 --position {position} --look-at 0,0,0"
        ))
    });
    for (near, far) in near.pixels().iter().zip(far.pixels()) {
        // Rounding may take one sample over an edge.
        assert_near(far[0].into(), near[0].into(), 1.01 / 16.0, "from afar");
    }
    assert!(near.pixels().iter().any(|pixel| pixel[0] == 0.0));
}

#[test]
fn the_planes_clip_camera_rays_only() {
    let folder = Folder::new();
    // The roof is too near to be seen, and still casts its shadow.
    let roof = "[[shapes]]\ntype = 'disk'\ncenter = [0, 1, 0]\nnormal = [0, 1, 0]\nradius = 50";
    folder.write("scene.toml", format!("{FLOOR}{roof}"));
    let line = "scene.toml --spp 1 --position 0,2,0 --look-at 0,0,0 --up 0,0,1";
    for (keys, due) in [("near=0.5", 0.5), ("near=1.5", 0.0), ("far=0.5", 0.0)] {
        for lens in ["fov=90", "ortho_height=3", "aperture=0.4"] {
            let flags = format!("--set camera.{keys} --set camera.{lens}");
            assert_unbiased(&folder.render(&format!("{line} {flags}")), |_| [due; 3], 1e-6, &flags);
        }
    }
    let notes = folder.run(&format!("render {line} --set camera.far=0.5 -o black.exr"));
    assert!(notes.contains("clipping planes"), "{notes}");
    let crossed = format!("render {line} --set camera.near=2 --set camera.far=1 -o x.exr");
    folder.refuses(2, &crossed, &["far plane"]);
}

#[test]
fn planes_that_cut_nothing_change_no_bit() {
    let folder = Folder::new();
    // A floor that passes under the camera and far beyond the view, and a dome around it all.
    let dome = "[[shapes]]\ntype = 'sphere'\nradius = 20\nemission = 1\nemission_side = 'back'";
    folder.write("scene.toml", format!("{FLOOR}{dome}"));
    for scene in ["cornell", "cornell-dof", "scene.toml --position 0,1,2 --look-at 0,0,0"] {
        let line = format!("{scene} --size 16x16 --spp 2");
        let clipped = folder.render(&format!("{line} --set camera.near=0.1 --set camera.far=1e4"));
        assert_eq!(clipped.pixels(), folder.render(&line).pixels(), "{scene}");
    }
}
