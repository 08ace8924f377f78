//! Images from other programs: windows, layers, colour spaces and files that are cut short.

use crate::Folder;
use exr::meta::attribute::Chromaticities;
use exr::prelude::*;
use rooks::Picture;

/// A 4 x 4 part whose channels each hold one value.
fn part(name: &str, channels: &[(&str, f32)]) -> Layer<AnyChannels<FlatSamples>> {
    let channel =
        |&(name, value): &(&str, f32)| AnyChannel::new(name, FlatSamples::F32(vec![value; 16]));
    let attributes =
        if name.is_empty() { LayerAttributes::default() } else { LayerAttributes::named(name) };
    Layer::new(
        (4, 4),
        attributes,
        Encoding::UNCOMPRESSED,
        AnyChannels::sort(channels.iter().map(channel).collect()),
    )
}

const HALF: [(&str, f32); 3] = [("R", 0.5), ("G", 0.5), ("B", 0.5)];

fn write(
    folder: &Folder,
    name: &str,
    attributes: ImageAttributes,
    parts: Vec<Layer<AnyChannels<FlatSamples>>>,
) {
    Image::from_layers(attributes, parts).write().to_file(folder.path(name)).unwrap();
}

fn with_grey() -> Folder {
    let folder = Folder::new();
    Picture::from_fn(4, 4, |_, _| [0.5; 3]).save(folder.path("grey.exr")).unwrap();
    folder
}

#[test]
fn a_data_window_places_a_reference_and_a_region_states_its_own() {
    let folder = Folder::new();
    let at = |position: (i32, i32)| {
        let mut layer = part("", &HALF);
        layer.attributes.layer_position = position.into();
        vec![layer]
    };
    write(&folder, "crop.exr", ImageAttributes::with_size((8, 8)), at((4, 2)));
    write(&folder, "overscan.exr", ImageAttributes::with_size((2, 2)), at((-1, -1)));
    let compare = "compare cornell --spp 1 --samplers sobol --reference";
    folder.refuses(1, &format!("{compare} crop.exr --size 8x8 --region 0,0,4,4"), &["4,2,4,4"]);
    folder.refuses(1, &format!("{compare} crop.exr --size 4x4"), &["data window"]);
    folder.run(&format!("{compare} crop.exr --size 8x8 --region 5,2,3,4"));
    folder.run(&format!("{compare} overscan.exr --size 2x2"));

    folder.run("render cornell --size 8x8 -o whole.exr");
    folder.run("render cornell --size 8x8 --region 1,3,4,4 -o part.exr --checkpoint state.exr");
    for name in ["part.exr", "state.exr"] {
        let header = &MetaData::read_from_file(folder.path(name), true).unwrap().headers[0];
        assert_eq!(header.data_window(), IntegerBounds::new((1, 3), (4, 4)));
        assert_eq!(header.shared_attributes.display_window, IntegerBounds::new((0, 0), (8, 8)));
    }
    assert_eq!(folder.json("diff part.exr whole.exr")["rms"], 0.0);
    folder.refuses(1, "diff part.exr crop.exr", &["1,3,4,4", "4,2,4,4"]);
}

#[test]
fn the_finished_image_is_taken_from_among_the_layers_and_named() {
    let folder = with_grey();
    let names: Vec<(String, f32)> = [("Back.Combined", 0.0), ("Composite.Combined", 0.5)]
        .iter()
        .flat_map(|&(layer, value)| {
            ["R", "G", "B"].map(|color| (format!("{layer}.{color}"), value))
        })
        .collect();
    let channels: Vec<(&str, f32)> =
        names.iter().map(|(name, value)| (name.as_str(), *value)).collect();
    let albedo = HALF.map(|(name, _)| (name, 0.1));
    for (parts, taken) in [
        (vec![part("", &channels)], "layer Composite.Combined"),
        (vec![part("albedo", &albedo), part("C", &HALF), part("depth", &[("Z", 9.0)])], "layer C "),
        (vec![part("depth", &[("Z", 9.0)]), part("final", &HALF)], "layer final"),
    ] {
        write(&folder, "layers.exr", ImageAttributes::with_size((4, 4)), parts);
        assert!(folder.run("diff layers.exr grey.exr").contains(taken), "{taken}");
        assert_eq!(folder.json("diff layers.exr grey.exr")["rms"], 0.0);
    }
}

#[test]
fn another_colour_space_gamma_or_exposure_gets_a_note() {
    let folder = with_grey();
    let [red, green, blue, white] =
        [(0.7347, 0.2653), (0.0, 1.0), (0.0001, -0.077), (0.32168, 0.33767)].map(Vec2::from);
    let chromaticities = Some(Chromaticities { red, green, blue, white });
    write(
        &folder,
        "aces.exr",
        ImageAttributes { chromaticities, ..ImageAttributes::with_size((4, 4)) },
        vec![part("", &HALF)],
    );
    for (name, gamma) in [("linear.png", 1.0), ("usual.png", 0.45455)] {
        let mut encoder =
            png::Encoder::new(std::fs::File::create(folder.path(name)).unwrap(), 4, 4);
        encoder.set_source_gamma(png::ScaledFloat::new(gamma));
        encoder.write_header().unwrap().write_image_data(&[128; 16]).unwrap();
    }
    let header = b"#?RADIANCE\nFORMAT=32-bit_rle_rgbe\nEXPOSURE=2\n\n-Y 4 +X 4\n";
    folder.write("bright.hdr", [&header[..], &[128; 64]].concat());
    for (name, word) in
        [("aces.exr", "primaries"), ("linear.png", "gamma of 1.00"), ("bright.hdr", "EXPOSURE=2")]
    {
        assert!(folder.run(&format!("diff {name} grey.exr")).contains(word), "{name}");
        assert!(
            folder
                .run(&format!("compare cornell --size 4x4 --spp 1 --reference {name}"))
                .contains(word)
        );
    }
    assert_eq!(folder.run("diff usual.png grey.exr"), "");
}

#[test]
fn a_file_of_the_wrong_length_is_refused() {
    let folder = with_grey();
    let pixels = [0.5f32, 0.5, 0.5, 1.0].repeat(16).into_iter().flat_map(f32::to_le_bytes);
    let pixels: Vec<u8> = pixels.collect();
    folder.write("four.pfm", [&b"PF4\n4 4\n-1\n"[..], &pixels].concat());
    assert_eq!(folder.json("diff four.pfm grey.exr")["rms"], 0.0);
    folder.write("long.pfm", [&b"PF\n4 4\n-1\n"[..], &pixels].concat());
    folder.refuses(1, "diff long.pfm grey.exr", &["too long", "192", "256"]);

    let noise = image::RgbImage::from_fn(64, 64, |x, y| image::Rgb([(x * y * 37) as u8; 3]));
    for name in ["n.jpg", "n.png", "n.bmp", "n.tga"] {
        noise.save(folder.path(name)).unwrap();
        let bytes = folder.read(name);
        for length in [bytes.len() / 2, bytes.len() * 9 / 10] {
            folder.write(name, &bytes[..length]);
            folder.refuses(1, &format!("diff {name} grey.exr"), &["cut short"]);
        }
    }
}

#[test]
fn no_stipple_falls_on_a_transparent_ground() {
    let folder = Folder::new();
    let logo = image::RgbaImage::from_fn(16, 16, |x, _| {
        image::Rgba([0, 0, 0, if x < 4 { 255 } else { 0 }])
    });
    logo.save(folder.path("logo.png")).unwrap();
    folder.run("stipple logo.png -n 64 -o dots.csv");
    let x = |line: &str| line.split(',').next().unwrap().parse::<f64>().unwrap();
    assert_eq!(folder.text("dots.csv").lines().skip(1).filter(|line| x(line) <= 0.25).count(), 64);
}
