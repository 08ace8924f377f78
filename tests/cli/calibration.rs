//! Ranks and intervals mean what they say: a quick, seeded form of scripts/calibrate.py.

use super::Folder;
use rooks::{
    CompareOptions, Comparison, ConvergeOptions, Kind, Metric, Region, Sampler, SamplerSpec, Scene,
};

const SEEDS: u64 = 120;
const PENUMBRA: Region = Region::new(112, 208, 64, 48);

fn specs(names: &[&str]) -> Vec<SamplerSpec> {
    names.iter().map(|name| name.parse().unwrap()).collect()
}

fn comparisons(
    scene: &str,
    region: Option<Region>,
    samplers: &[SamplerSpec],
    spp: u64,
    seeds: u64,
) -> Vec<Comparison> {
    let scene = Scene::load(scene).unwrap();
    let run = |seed| {
        let mut options = CompareOptions::new(spp);
        options.render.seed = seed;
        options.render.region = region;
        rooks::compare(&scene, samplers, &options, &()).unwrap()
    };
    (0..seeds).map(run).collect()
}

/// How many intervals hold the mean of all figures to this `power`, which stands for the truth.
fn covered(figures: &[(f64, [f64; 2])], power: f64) -> usize {
    let mean =
        figures.iter().map(|(figure, _)| figure.powf(power)).sum::<f64>() / figures.len() as f64;
    figures
        .iter()
        .filter(|(_, [low, high])| (*low..=*high).contains(&mean.powf(1.0 / power)))
        .count()
}

#[track_caller]
fn assert_covers(hits: usize, all: usize) {
    assert!((0.90..=0.99).contains(&(hits as f64 / all as f64)), "{hits} of {all} intervals cover");
}

/// `sobol`, where each pixel takes the points of pixel `key(x, y)`.
fn rekeyed(
    name: &str,
    key: impl Fn(u32, u32) -> u32 + Copy + Send + Sync + std::panic::RefUnwindSafe + 'static,
) -> SamplerSpec {
    struct Rekeyed<K>(Box<dyn Sampler>, u32, K);
    impl<K: Fn(u32, u32) -> u32 + Send + Sync> Sampler for Rekeyed<K> {
        fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
            self.0.sample(self.2(pixel % self.1, pixel / self.1), index, dimension)
        }
    }
    let sobol: SamplerSpec = "sobol".parse().unwrap();
    SamplerSpec::custom(name, Kind::Sequence, move |setup| {
        Rekeyed(sobol.build(setup).unwrap(), setup.size[0], key)
    })
}

#[test]
fn among_many_equal_samplers_hardly_any_report_makes_a_claim() {
    let samplers: Vec<SamplerSpec> =
        (0..16).map(|k| rekeyed(&format!("s{k}"), move |x, y| k << 20 | y << 10 | x)).collect();
    let all =
        comparisons("teapots-square-light", Some(Region::new(112, 208, 32, 32)), &samplers, 2, 30);
    let makes_claim = |comparison: &&Comparison| {
        let rows = serde_json::json!(comparison.results);
        let rows = rows.as_array().unwrap().iter().flat_map(|row| row.as_object().unwrap());
        rows.filter(|(key, _)| key.starts_with("rank")).any(|(_, rank)| *rank != 1)
    };
    // At 5%, more than 5 of 30 come one time in 300.
    let claims = all.iter().filter(makes_claim).count();
    assert!(claims <= 5, "{claims} reports made a claim");
}

#[test]
fn intervals_cover_where_a_users_pixels_share_keys() {
    let samplers = [
        rekeyed("diagonals", |x, y| x + y),
        rekeyed("tile", |x, y| x % 8 + 8 * (y % 8)),
        rekeyed("hashed", |x, y| (x << 10 | y).wrapping_mul(0x9e37_79b9).wrapping_pow(3) >> 26),
    ];
    let all =
        comparisons("teapots-square-light", Some(Region::new(112, 208, 32, 32)), &samplers, 2, 60);
    assert!(
        all.iter().all(|comparison| comparison.notes.join(" ").contains("depend on each other"))
    );
    for (metric, power) in [(Metric::Rms, 2.0), (Metric::Tonemapped, 2.0), (Metric::Flip, 1.0)] {
        // Each pixel's points are those of `sobol`, so all three have one rms.
        let hits = |sampler: &SamplerSpec| {
            let rows = all
                .iter()
                .flat_map(|comparison| &comparison.results)
                .filter(|row| row.sampler == sampler.name());
            let figures: Vec<_> = rows
                .map(|row| {
                    (
                        row.scores.get(metric.key()).unwrap(),
                        row.scores.interval(metric.key()).unwrap(),
                    )
                })
                .collect();
            covered(&figures, power)
        };
        assert_covers(samplers.iter().map(hits).sum(), samplers.len() * all.len());
    }
}

#[test]
fn rank_finds_a_repeating_tile_in_the_images_alone() {
    let scene = Scene::load("teapots-square-light").unwrap();
    let region = scene.region("lit").unwrap();
    let tile = rekeyed("tile", |x, y| x % 8 + 8 * (y % 8));
    let image = |sampler: &SamplerSpec, spp, seed| {
        let mut options = rooks::RenderOptions::new(spp);
        (options.seed, options.region) = (seed, Some(region));
        rooks::ImageSource::Picture {
            name: format!("seed {seed}"),
            picture: rooks::render(&scene, sampler, &options).unwrap(),
        }
    };
    let truth = image(&"sobol".parse().unwrap(), 256, 1000);
    let is_parted = |&pair: &u64| {
        let images = [0, 1].map(|side| image(&tile, 4, 2 * pair + side));
        rooks::rank_images(&images, &truth, &Default::default(), &()).unwrap().results[1].rank
            != Some(1)
    };
    // At 2.5%, more than 4 of 40 come one time in 300.
    let parted = (0..40).filter(is_parted).count();
    assert!(parted <= 4, "{parted} pairs were parted");
}

#[test]
fn the_clocks_noise_is_in_the_interval_of_a_timed_render() {
    let folder = Folder::new();
    // With so many trials neither takes spare renders, so both see the same images.
    let job = "compare teapots-checker --region 0,150,80,20 --samplers random --trials 8";
    // A power of two may be taken whatever the clock says, and then has none of its noise.
    let timed = (10..30)
        .map(|time| folder.json(&format!("{job} --time {time}ms"))["results"][0].take())
        .find(|timed| !timed["spp"].as_u64().unwrap().is_power_of_two())
        .unwrap();
    let [rms, error] = ["rms", "rms_error"].map(|key| timed[key].as_f64().unwrap());
    let counted = folder.json(&format!("{job} --spp {}", timed["spp"]))["results"][0].take();
    assert_eq!(counted["rms"], rms);
    // The search for the count alone has a standard deviation of 2.3%, and the rms goes as its
    // root. Half of that leaves room for the measured slope.
    let of_clock = (error.powi(2) - counted["rms_error"].as_f64().unwrap().powi(2)).sqrt();
    assert!(of_clock / rms > 0.023 / 4.0, "{timed} and {counted}");
}

#[test]
fn intervals_cover_also_where_pixels_share_tiles_or_tables() {
    let names = ["sobol", "zsobol", "pmj02opt", "pjbn"];
    let all = comparisons("teapots-square-light", Some(PENUMBRA), &specs(&names), 8, SEEDS);
    let row = |comparison: &'_ Comparison, name: &str| {
        comparison.results.iter().find(|row| row.sampler == name).unwrap().clone()
    };

    for (metric, power) in [(Metric::Rms, 2.0), (Metric::RelativeMse, 1.0), (Metric::Flip, 1.0)] {
        let hits = |name: &str| {
            let figure = |comparison| {
                let scores = row(comparison, name).scores;
                (scores.get(metric.key()).unwrap(), scores.interval(metric.key()).unwrap())
            };
            covered(&all.iter().map(figure).collect::<Vec<_>>(), power)
        };
        assert_covers(names.map(hits).iter().sum(), names.len() * all.len());
    }
}

#[test]
fn a_gain_of_seven_percent_on_a_whole_frame_is_found() {
    /// Of 13 samples the last repeats the first, so the variance is 15/13 as high, and the rms 7% higher.
    struct Repeating(Box<dyn Sampler>);
    impl Sampler for Repeating {
        fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
            self.0.sample(pixel ^ 1 << 30, index % 12, dimension)
        }
    }
    let random: SamplerSpec = "random".parse().unwrap();
    let inner = random.clone();
    let worse = SamplerSpec::custom("worse", Kind::Set, move |setup| {
        Repeating(inner.build(setup).unwrap())
    });
    let all = comparisons("teapots-checker", None, &[random, worse], 13, 5);
    assert!(
        all.iter().all(|comparison| comparison.verdict.starts_with("random has the least rms"))
    );
}

#[test]
fn slopes_from_one_trial_are_as_unsure_as_seeds_make_them() {
    let scene = Scene::load("teapots-square-light").unwrap();
    let samplers = specs(&["random", "sobol", "zsobol", "stratified"]);
    let mut slopes = vec![Vec::new(); samplers.len()];
    for seed in 0..SEEDS {
        let mut options = ConvergeOptions::default();
        options.counts = Some(vec![2, 4, 16]);
        options.trials = 1;
        options.seed = seed;
        options.region = Some(PENUMBRA);
        let rows = rooks::converge(&scene, &samplers, &options, &()).unwrap().slopes;
        for (slopes, row) in slopes.iter_mut().zip(rows) {
            slopes.push((row.slope.unwrap(), row.slope_interval.unwrap()));
        }
    }
    assert_covers(
        slopes.iter().map(|slopes| covered(slopes, 1.0)).sum(),
        samplers.len() * SEEDS as usize,
    );
}

/// A tiny, bright lamp over a ball of glass.
const FIREFLIES: &str = r#"
    image.size = [64, 64]
    camera = { position = [0, 1.2, 2], look_at = [0, 0.2, 0] }
    materials = { floor = { type = "diffuse", color = 0.6 }, glass = { type = "glass" } }
    shapes = [
        { type = "sphere", center = [0, 0.4, 0], radius = 0.4, material = "glass" },
        { type = "disk", normal = [0, 1, 0], radius = 8, material = "floor" },
        { type = "quad", corner = [0, 2, 0], edge_u = [0.05, 0, 0], edge_v = [0, 0, 0.05], emission = 4000 },
    ]"#;

#[test]
fn fireflies_are_named_and_win_no_verdict() {
    let folder = Folder::new();
    folder.write("flies.toml", FIREFLIES);
    for seed in 0..6 {
        let report = folder
            .json(&format!("compare flies.toml --spp 16 --samplers sobol,random --seed {seed}"));
        assert!(report["notes"].to_string().contains("a few pixels decide the rms"), "{seed}");
        let sobol = report["results"]
            .as_array()
            .unwrap()
            .iter()
            .find(|row| row["sampler"] == "sobol")
            .unwrap();
        let [low, high] =
            ["random_spp_low", "random_spp_high"].map(|key| sobol[key].as_f64().unwrap());
        assert!(high > 3.0 * low && sobol["rank"] == 1 && sobol["tie"] == true, "{seed}: {sobol}");
    }
}

#[test]
fn fireflies_get_no_slope_and_leave_the_bounded_metrics_theirs() {
    let folder = Folder::new();
    folder.write("flies.toml", FIREFLIES);
    let report = folder
        .json("converge flies.toml --spp 8,16 --samplers random --trials 2 --reference split");
    let row = &report["slopes"][0];
    assert!(
        row["slope"].is_null()
            && row["slope_all_counts"].is_null()
            && row["tonemapped_rms_slope"].is_f64(),
        "{row}"
    );
    assert!(report["notes"].to_string().contains("no slope"));
}

#[test]
fn a_split_reference_without_the_caustic_is_named_and_its_ratio_still_covers() {
    let folder = Folder::new();
    folder.write("flies.toml", FIREFLIES);
    let line = "compare flies.toml --spp 16 --samplers sobol,random --metric tonemapped \
        --reference split --trials 40";
    let report = folder.json(line);
    assert!(report["notes"].to_string().contains("lacks rare light"));
    let rows = report["results"].as_array().unwrap();
    let random = rows.iter().find(|row| row["sampler"] == "random").unwrap();
    let [low, high] =
        ["low", "high"].map(|end| random[format!("tonemapped_rms_ratio_{end}")].as_f64().unwrap());
    // From 400 trials against a reference of 40000 spp, to ±0.4%.
    assert!((low..high).contains(&1.016), "{low} to {high}");

    let clamped = folder.json(&format!("{line} --clamp 1"));
    assert!(!clamped["notes"].to_string().contains("lacks rare light"));
}

#[test]
fn no_interval_of_a_bounded_metric_passes_one() {
    let image = |name: &str, left: f32| rooks::ImageSource::Picture {
        name: name.to_owned(),
        picture: rooks::Picture::from_fn(32, 16, |x, _| [if x < 16 { left } else { 0.01 }; 3]),
    };
    let ranked =
        rooks::rank_images(&[image("far", 900.0)], &image("true", 0.01), &Default::default(), &())
            .unwrap();
    for metric in [Metric::Flip, Metric::LdrFlip] {
        assert_eq!(ranked.results[0].scores.interval(metric.key()).unwrap()[1], 1.0);
    }
}

#[test]
fn a_cached_references_own_error_is_its_distance_from_the_truth() {
    let folder = Folder::new();
    // The lamp's rim holds most of the error, in few of the pixels.
    let report = folder
        .json("compare cornell --size 255x256 --region 64,0,128,128 --spp 1 --samplers random");
    let cached = folder.picture(report["reference"]["source"].as_str().unwrap());
    let truth = folder.render("cornell --size 255x256 --region 64,0,128,128 --spp 1024 --seed 5");
    let ratio = report["reference"]["rms"].as_f64().unwrap()
        / rooks::Errors::between(&cached, &truth).unwrap().rms;
    // About 150 pixels of rim decide both, so each is within 6% or so; this is three times that.
    assert!((0.8..1.25).contains(&ratio), "{ratio}");
}
