//! Models and images as people have them.

use crate::{Folder, assert_near, assert_unbiased};
use exr::prelude::{
    AnyChannel, AnyChannels, Encoding, FlatSamples, Image, Layer, LayerAttributes, WritableImage,
    f16,
};
use rooks::Picture;

pub const SQUARE: &str = "mtllib m.mtl\nv 0 0 0\nv 1 0 0\nv 1 1 0\nv 0 1 0\nvt 0 0\nvt 1 0\nvt 1 1\nvt 0 1\nusemtl a\nf 1/1 2/2 3/3 4/4\n";

#[test]
fn a_bare_model_is_framed_and_lit_and_its_materials_are_read() {
    let (folder, camera) =
        (Folder::new(), "m.obj --size 8x8 --position 0.5,0.5,2 --look-at 0.5,0.5,0 --fov 10");
    folder.write("m.obj", SQUARE);
    image::RgbImage::from_pixel(2, 2, image::Rgb([188, 0, 255]))
        .save(folder.path("Wood.PNG"))
        .unwrap();
    folder.write("m.mtl", "newmtl a\nKd 0.25");
    let framed = folder.render("m.obj --size 40x30");
    let (sky, middle) = (framed.pixels()[0][0], framed.pixels()[15 * 40 + 20][0]);
    assert!(sky > 0.0 && framed.pixels()[..40].iter().all(|pixel| pixel[0] == sky));
    assert_near((middle / sky).into(), 0.25, 1e-5, "the model's albedo");
    for (keys, due) in [
        ("Kd 0\nKe 1 2 3", [1.0, 2.0, 3.0]),
        ("Kd 1\nmap_Kd -bm 1 .\\wood.png", [0.502_886 * sky, 0.0, sky]),
        ("Kd 0\nKs 0.5\nillum 3", [0.5 * sky; 3]),
        ("Kd 0\nKs 0.5\nNs 1000\nillum 2", [0.5 * sky; 3]),
    ] {
        folder.write("m.mtl", format!("newmtl a\n{keys}"));
        assert_unbiased(&folder.render(camera), |_| due, 2e-3, keys);
    }
}

#[test]
fn a_picture_is_a_scene_that_is_resampled() {
    let folder = Folder::new();
    Picture::from_fn(8, 4, |x, y| [x as f32, y as f32, 1.0]).save(folder.path("p.exr")).unwrap();
    let due = Picture::from_fn(4, 2, |x, y| [2.0 * x as f32 + 0.5, 2.0 * y as f32 + 0.5, 1.0]);
    assert!(
        rooks::Errors::between(&folder.render("p.exr --size 4x2 --spp 1024"), &due).unwrap().max
            < 2e-3
    );
}

#[test]
fn every_image_format_is_compared_in_linear_values() {
    let folder = Folder::new();
    // The top half is 0.2158605, which is 128 in sRGB, and the bottom half is black.
    let (value, top) = (0.215_860_5f32, |i: usize| i < 128);
    Picture::from_fn(16, 16, |_, y| [if y < 8 { value } else { 0.0 }; 3])
        .save(folder.path("true.exr"))
        .unwrap();
    let grey = image::GrayImage::from_fn(16, 16, |_, y| image::Luma([if y < 8 { 128 } else { 0 }]));
    grey.save(folder.path("8.png")).and(grey.save(folder.path("q.jpg"))).unwrap();
    image::DynamicImage::from(grey).into_rgba16().save(folder.path("16.png")).unwrap();
    let values: Vec<f32> = (0..256).map(|i| if top(i) { value } else { 0.0 }).collect();
    image::Rgb32FImage::from_fn(16, 16, |_, y| image::Rgb([values[16 * y as usize]; 3]))
        .save(folder.path("r.hdr"))
        .unwrap();
    folder.write(
        "big.pfm",
        [b"Pf\n16 16\n1.0\n".to_vec(), values.iter().rev().flat_map(|v| v.to_be_bytes()).collect()]
            .concat(),
    );
    folder.write(
        "little.pfm",
        [
            b"PF\n16 16\n-1.0\n".to_vec(),
            values.iter().rev().flat_map(|v| v.to_le_bytes().repeat(3)).collect(),
        ]
        .concat(),
    );
    for (name, channels) in
        [("grey.exr", &["Y"][..]), ("layer.exr", &["beauty.R", "beauty.G", "beauty.B"])]
    {
        let halves = |name: &&str| {
            AnyChannel::new(
                *name,
                FlatSamples::F16(values.iter().map(|&v| f16::from_f32(v)).collect()),
            )
        };
        let attributes = LayerAttributes::default().with_position((-3, 5).into());
        let layer = Layer::new(
            (16, 16),
            attributes,
            Encoding::FAST_LOSSLESS,
            AnyChannels::sort(channels.iter().map(halves).collect()),
        );
        Image::from_layer(layer).write().to_file(folder.path(name)).unwrap();
    }
    for (name, within) in [
        ("8.png", 1e-7),
        ("16.png", 1e-7),
        ("q.jpg", 4e-3),
        ("r.hdr", 1e-3),
        ("big.pfm", 0.0),
        ("little.pfm", 0.0),
        ("grey.exr", 1e-4),
        ("layer.exr", 1e-4),
    ] {
        assert_near(
            folder.json(&format!("diff {name} true.exr"))["max"].as_f64().unwrap(),
            0.0,
            within,
            name,
        );
        // Cut short or damaged anywhere, a file gives a result or a message, and never a panic.
        let (bytes, mut random) = (folder.read(name), 7u64);
        for trial in 0..60 {
            random = random.wrapping_mul(6_364_136_223_846_793_005).wrapping_add(1);
            let (mut damaged, at) = (bytes.clone(), (random >> 33) as usize % bytes.len().min(400));
            if trial % 2 == 0 {
                damaged.truncate(at)
            } else {
                damaged[at] = (random >> 24) as u8
            }
            let path = folder.path("input");
            folder.write("input", damaged);
            match Picture::load(&path) {
                Ok(picture) => {
                    assert!(trial % 2 == 1 || picture == folder.picture(name), "{name} cut at {at}")
                }
                Err(error) => {
                    assert_eq!(error.kind(), rooks::ErrorKind::InvalidData, "{error}");
                    let message = error.to_string();
                    let cause = message.strip_prefix(&format!("{}: ", path.display()));
                    assert!(cause.is_some_and(|cause| cause.contains(' ')), "{message}");
                }
            }
        }
    }
}

#[test]
fn diff_counts_flawed_pixels_and_gives_both_sizes() {
    let folder = Folder::new();
    Picture::from_fn(4, 1, |x, _| [[0.5, f32::NAN, f32::INFINITY, 0.5][x as usize]; 3])
        .save(folder.path("flawed.exr"))
        .unwrap();
    Picture::from_fn(4, 1, |_, _| [0.25; 3]).save(folder.path("clean.exr")).unwrap();
    Picture::from_fn(2, 3, |_, _| [0.25; 3]).save(folder.path("other.exr")).unwrap();
    let figures = folder.json("diff flawed.exr clean.exr -o map.png");
    assert_eq!(
        ["rms", "nan_pixels", "infinite_pixels"].map(|key| figures[key].as_f64().unwrap()),
        [0.25, 1.0, 1.0]
    );
    folder.refuses(1, "diff clean.exr other.exr", &["4x1", "2x3"]);
    folder.refuses(
        1,
        "compare cornell --size 4x1 --reference flawed.exr",
        &["1 NaN and 1 infinite"],
    );
}
