//! `blue`, and blue-noise textures as samplers.

use crate::Folder;
use rooks::{SamplerSpec, Setup};

const SIDE: usize = 128;

/// An edge at an angle that no search favours. A third of the square lies below it.
fn edge([x, y]: [f32; 2]) -> f64 {
    f64::from(f64::from(y) < 0.1 + 7.0 / 15.0 * f64::from(x)) - 1.0 / 3.0
}

/// The variance of sums over 4 by 4 pixels, over what independent pixels would give. For those it is
/// 1, with a standard error of 0.044.
fn low_frequencies(errors: &[f64]) -> f64 {
    let mut sums = [0.0; SIDE * SIDE / 16];
    for (pixel, error) in errors.iter().enumerate() {
        sums[pixel / SIDE / 4 * (SIDE / 4) + pixel % SIDE / 4] += error;
    }
    let squares = |values: &[f64]| values.iter().map(|value| value * value).sum::<f64>();
    squares(&sums) / squares(errors)
}

/// Each pixel's error on the edge, in one frame of `spp` samples.
fn frame_errors(name: &str, spp: u32, frame: u32, pair: u32) -> Vec<f64> {
    let mut setup = Setup::new(3, spp.into());
    setup.size = [SIDE as u32; 2];
    let sampler = name.parse::<SamplerSpec>().unwrap().build(&setup).unwrap();
    let pixels = Vec::from_iter(0..(SIDE * SIDE) as u32);
    let mut errors = vec![0.0; pixels.len()];
    for index in frame * spp..(frame + 1) * spp {
        let [mut xs, mut ys] = [(); 2].map(|()| vec![0.0; pixels.len()]);
        sampler.fill(&pixels, &vec![index; pixels.len()], pair, &mut xs, &mut ys);
        errors
            .iter_mut()
            .zip(xs.into_iter().zip(ys))
            .for_each(|(sum, (x, y))| *sum += edge([x, y]));
    }
    errors
}

/// Six standard errors below white noise.
const BLUE: f64 = 0.73;

#[test]
fn every_frame_is_blue_noise_in_every_pair() {
    for (name, spp) in [("blue", 1), ("blue", 4), ("blue:best-at=1", 1), ("blue:best-at=4", 4)] {
        for frame in (0..20).chain([255, 70_001]) {
            for pair in [0, 5, 40] {
                let ratio = low_frequencies(&frame_errors(name, spp, frame, pair));
                assert!(ratio < BLUE, "{name}, {spp} spp, frame {frame}, pair {pair}: {ratio}");
            }
        }
    }
    assert!(low_frequencies(&frame_errors("tuned", 1, 0, 0)) > BLUE);
}

#[test]
fn one_pixel_is_uniform_over_the_seeds_and_its_pairs_are_independent() {
    let spec: SamplerSpec = "blue".parse().unwrap();
    let samplers =
        Vec::from_iter((0..40_960).map(|seed| spec.build(&Setup::new(seed, 1)).unwrap()));
    // Dimensions, and the first of the six digits of each that count.
    for (dimensions, digit) in [([0, 1], 0), ([0, 1], 4), ([0, 2], 0), ([1, 65], 3)] {
        let mut counts = [0.0f64; 4096];
        for sampler in &samplers {
            let digits = |dimension| {
                (sampler.sample(300, 0, dimension) * (64 << digit) as f32) as usize % 64
            };
            counts[digits(dimensions[0]) * 64 + digits(dimensions[1])] += 1.0;
        }
        // With 4095 degrees of freedom, chi-square passes 4550 once in two million times.
        let chi_square: f64 = counts.iter().map(|count| (count - 10.0).powi(2) / 10.0).sum();
        assert!(chi_square < 4550.0, "{dimensions:?} from digit {digit}: {chi_square}");
    }
}

#[test]
#[ignore = "it anneals for over a minute"]
fn the_search_gives_the_shipped_tiles() {
    let folder = Folder::new();
    folder.run("search blue -o blue.bin");
    assert!(folder.read("blue.bin") == include_bytes!("../../crates/sampler/assets/blue.bin"));
}

fn values(folder: &Folder, arguments: &str) -> Vec<f64> {
    let points = folder.json(&format!("points {arguments}"))["points"].take();
    serde_json::from_value::<Vec<Vec<Vec<f64>>>>(points).unwrap().concat().concat()
}

#[test]
fn a_texture_holds_the_points_of_its_pixels_in_slices() {
    let folder = Folder::new();
    for dims in 1..=4 {
        let shape = format!("-n 3 --dims {dims} --sets 64");
        let own = values(&folder, &format!("blue --size 8x8 {shape}"));
        folder.run(&format!("points blue --size 8x8 -n 3 --dims {dims} -o t.png -o t.exr"));
        assert_eq!(values(&folder, &format!("file:t.exr {shape}")), own);
        let middles = own.iter().map(|value| ((value * 65536.0).floor() + 0.5) / 65536.0);
        assert_eq!(values(&folder, &format!("file:t.png {shape}")), Vec::from_iter(middles));

        // The third sample of the pixel at (5, 1), as another reader finds it.
        let image = image::open(folder.path("t.png")).unwrap().into_rgba16();
        assert_eq!(image.dimensions(), (8, 24));
        assert_eq!(image[(5, 17)][0], (own[(13 * 3 + 2) * dims] * 65536.0) as u16);
    }
}

#[test]
fn eight_bit_codes_are_the_middles_of_strata_and_filler_channels_are_dropped() {
    let folder = Folder::new();
    let save = |texel: fn(u8) -> [u8; 4]| {
        let image = image::RgbaImage::from_fn(2, 1, |x, _| texel(255 * x as u8).into());
        image.save(folder.path("t.png")).unwrap();
    };
    let [low, high] = [1.0 / 512.0, 511.0 / 512.0];
    save(|code| [code, !code, 0, 255]);
    assert_eq!(values(&folder, "file:t.png -n 1 --sets 2"), [low, high, high, low]);
    assert!(folder.run("points file:t.png -n 1").contains("1 sample(s) in 2 dimension(s)"));
    save(|code| [code, code, code, 255]);
    assert!(folder.run("points file:t.png -n 1").contains("1 sample(s) in 1 dimension(s)"));
    save(|_| [7; 4]);
    folder.refuses(1, "points file:t.png -n 1", &["t.png", "equal"]);
}

#[test]
fn a_texture_stays_blue_noise_past_its_channels_and_under_a_scramble() {
    let folder = Folder::new();
    folder.run("points blue:best-at=1 --size 128x128 -n 1 -o t.png");
    for name in ["file:t.png", "file:t.png:scramble=xor"] {
        let line = format!("{name} --scene cornell --size 128x128 --sets 16384 -n 1 --dims 4");
        let values = values(&folder, &line);
        let errors = |pair: usize| {
            let error = |point: &[f64]| edge([0, 1].map(|axis| point[2 * pair + axis] as f32));
            Vec::from_iter(values.chunks(4).map(error))
        };
        assert!(low_frequencies(&errors(0)) < BLUE && low_frequencies(&errors(1)) < BLUE, "{name}");
        assert_ne!(errors(0), errors(1));
    }
}

#[test]
fn what_no_texture_holds_is_refused() {
    let folder = Folder::new();
    folder.refuses(2, "points blue -o t.png", &["t.png", "square size"]);
    folder.refuses(2, "points blue --size 8x4 -o t.png", &["square size"]);
    folder.refuses(2, "points blue --size 8x8 --dims 5 -o t.exr", &["4 dimensions"]);
    folder.refuses(2, "points blue --size 8x8 --sets 9 -o t.exr", &["64 pixels"]);
    folder.refuses(2, "points blue --size 128x128 -n 1024 -o t.exr", &["1024 slices"]);
    folder.run("render cornell --size 32x32 --spp 1 -o bright.exr");
    folder.refuses(1, "points file:bright.exr -n 1", &["bright.exr", "outside [0, 1]"]);
    folder.write("cut.png", b"\x89PNG\r\n\x1a\n");
    folder.refuses(1, "points file:cut.png -n 1", &["cut.png", "cut short"]);
}
