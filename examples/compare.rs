//! Ranks four samplers on a scene: `cargo run --release --example compare [SCENE]`.

use rooks::{CompareOptions, SamplerSpec, Scene, compare};

fn main() -> rooks::Result<()> {
    let name = std::env::args().nth(1).unwrap_or_else(|| "teapots-square-light".to_owned());
    let scene = Scene::load(name)?;
    let names = ["random", "halton", "sobol", "pmj02"];
    let samplers: Vec<SamplerSpec> = names.into_iter().map(str::parse).collect::<Result<_, _>>()?;
    let comparison = compare(&scene, &samplers, &CompareOptions::new(16), &())?;
    println!("{comparison}");
    println!("{} has the least error", comparison.results[0].sampler);
    Ok(())
}
