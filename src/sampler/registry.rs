//! The names of the built-in samplers: those of `rooks_sampler`, and `sph`, which uses the scene.

use super::options::SamplerOption;
use super::set::sph::SPH;
use rooks_sampler::entry::Entry;
use rooks_sampler::registry::ALL as SCENE_FREE;

/// The best unbiased sampler of docs/choosing.md, which `render` uses unless told otherwise.
pub const DEFAULT: &str = "tuned";

#[derive(Clone, Copy)]
pub struct Listing {
    pub name: &'static str,
    pub about: &'static str,
    pub options: &'static [&'static dyn SamplerOption],
}

const fn listing<R>(entry: &Entry<R>) -> Listing {
    Listing { name: entry.name, about: entry.about, options: entry.options }
}

pub const ALL: &[Listing] = &{
    let mut all = [listing(&SPH); SCENE_FREE.len() + 1];
    let mut i = 0;
    while i < SCENE_FREE.len() {
        all[i] = listing(&SCENE_FREE[i]);
        i += 1;
    }
    all
};
