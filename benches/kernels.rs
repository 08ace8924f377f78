//! The parts of the speed table that are timed inside one process. benches/run.py calls this.

use rooks::bench::{self, Caster};
use rooks::{Kind, RenderOptions, Sampler, SamplerSpec, Scene, Setup};
use serde_json::{Value, json};
use std::hint::black_box;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::time::Instant;

type Result<T> = std::result::Result<T, Box<dyn std::error::Error>>;

/// The least time of several runs.
fn best(runs: u32, mut work: impl FnMut()) -> f64 {
    let time = |_| {
        let started = Instant::now();
        work();
        started.elapsed().as_secs_f64()
    };
    (0..runs).map(time).fold(f64::MAX, f64::min)
}

fn read(path: &str) -> Result<Vec<f32>> {
    Ok(std::fs::read(path)?.as_chunks().0.iter().map(|&bytes| f32::from_le_bytes(bytes)).collect())
}

fn write(path: &str, values: &[f32]) -> Result<()> {
    Ok(std::fs::write(
        path,
        values.iter().flat_map(|value| value.to_le_bytes()).collect::<Vec<u8>>(),
    )?)
}

fn cast(mode: &str, triangles: &str, rays: &str, output: &str) -> Result<Value> {
    let (triangles, rays) = (read(triangles)?, read(rays)?);
    let mut caster = Caster::new(triangles.as_chunks().0.as_chunks().0);
    let mut lengths = vec![0.0; rays.len() / 7];
    let cast = |_| caster.cast(mode == "closest", rays.as_chunks().0, &mut lengths);
    let seconds = (0..5).map(cast).fold(f64::MAX, f64::min);
    write(output, &lengths)?;
    Ok(json!(seconds))
}

/// Nanoseconds for each value, over 16 dimensions of 1024 samples in 256 pixels.
fn drawing() -> Result<Value> {
    let per_value = 1e9 / f64::from(16 * 1024 * 256);
    let peer = best(7, || {
        for (pixel, group, index) in (0..1 << 20).map(|i| (i >> 12, i >> 10 & 3, i & 1023)) {
            black_box(sobol_burley::sample_4d(index, group, black_box(pixel)));
        }
    });
    let (mut figures, indices) =
        (json!({"sobol_burley": peer * per_value}), Vec::from_iter(0..1024));
    for name in ["pmj02", "sobol", "tuned", "oa-progressive"] {
        let sampler = name.parse::<SamplerSpec>()?.build(&Setup::new(0, 1024))?;
        let (mut xs, mut ys) = ([0.0; 256], [0.0; 256]);
        let seconds = best(7, || {
            for (pixel, pair, run) in (0..1 << 13).map(|i| (i >> 5, i >> 2 & 7, i as usize & 3)) {
                sampler.fill(&[pixel; 256], &indices[256 * run..][..256], pair, &mut xs, &mut ys);
                black_box((&xs, &ys));
            }
        });
        figures[name] = json!(seconds * per_value);
    }
    Ok(figures)
}

static SAMPLING_NANOSECONDS: AtomicU64 = AtomicU64::new(0);

struct Timed(Box<dyn Sampler>);

impl Sampler for Timed {
    fn sample(&self, pixel: u32, index: u32, dimension: u32) -> f32 {
        self.0.sample(pixel, index, dimension)
    }

    fn fill(&self, pixels: &[u32], indices: &[u32], pair: u32, xs: &mut [f32], ys: &mut [f32]) {
        let started = Instant::now();
        self.0.fill(pixels, indices, pair, xs, ys);
        SAMPLING_NANOSECONDS.fetch_add(started.elapsed().as_nanos() as u64, Relaxed);
    }
}

/// The share of a one-thread Cornell render that is spent in the sampler, with one clock read a
/// call: the median of seven renders, for which the samplers take turns.
fn sampling_shares(spp: u64) -> Result<Value> {
    const NAMES: [&str; 6] = ["tuned", "sobol", "pmj02", "stratified", "oa", "halton"];
    let mut options = rooks::SceneOptions::default();
    options.size = Some([(2_400_000 / spp).isqrt() as u32; 2]);
    let (scene, pool) = (
        Scene::load_with("cornell", &options)?,
        rayon::ThreadPoolBuilder::new().num_threads(1).build()?,
    );
    let mut shares = NAMES.map(|_| Vec::new());
    for turn in 0..7 * NAMES.len() {
        let name = NAMES[turn % NAMES.len()];
        let inner: SamplerSpec = name.parse()?;
        let timed = SamplerSpec::custom(name, Kind::Set, move |setup| {
            Timed(inner.build(setup).expect("any count works"))
        });
        let started = Instant::now();
        pool.install(|| rooks::render(&scene, &timed, &RenderOptions::new(spp)))?;
        let whole = started.elapsed().as_nanos() as f64;
        shares[turn % NAMES.len()].push(SAMPLING_NANOSECONDS.swap(0, Relaxed) as f64 / whole);
    }
    let mut figures = json!({});
    for (name, mut shares) in NAMES.into_iter().zip(shares) {
        shares.sort_by(f64::total_cmp);
        figures[name] = json!(shares[shares.len() / 2]);
    }
    Ok(figures)
}

fn making() -> Value {
    let mut points = vec![[0; 2]; 1 << 20];
    let mut time =
        |fill: fn(u64, &mut [[u32; 2]])| best(30, || fill(black_box(1), black_box(&mut points)));
    json!({"pmj02": time(bench::fill_pmj02), "random": time(bench::fill_random)})
}

fn main() -> Result<()> {
    let words: Vec<String> = std::env::args().skip(1).filter(|word| word != "--bench").collect();
    let figures = match words.iter().map(String::as_str).collect::<Vec<_>>()[..] {
        ["teapot", path] => {
            json!(write(path, bench::teapot(16).as_flattened().as_flattened()).is_ok())
        }
        [mode @ ("closest" | "any"), triangles, rays, output] => {
            cast(mode, triangles, rays, output)?
        }
        ["relax", count] => {
            let count = count.parse()?;
            json!(best(1, || assert_eq!(bench::relax(count), count)))
        }
        _ => {
            let mut shares = json!({});
            for spp in [64, 121, 256, 1024] {
                shares[spp.to_string()] = sampling_shares(spp)?;
            }
            json!({"drawing": drawing()?, "making": making(), "sampling_share": shares})
        }
    };
    println!("{figures:#}");
    Ok(())
}
