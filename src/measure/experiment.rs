//! Renders trials of one scene and measures them, unless the store has them already.

use super::measured::Measured;
use super::metric::{Exposures, Metric, Moments};
use super::ranking::Collector;
use super::reference::{ReferenceChoice, Target, Truth};
use super::stats::dependence::{Sampled, has_equal_pixels};
use super::store::{Cost, Key, Render, Store, StoredTrial};
use super::trial_seed;
use crate::error::{Result, option_error};
use crate::files::hash_text;
use crate::math::hash::derive;
use crate::observer::{Notes, Observer};
use crate::picture::{Picture, Region};
use crate::render::image::Image;
use crate::render::{Denoiser, RenderOptions, Renderer, frame_note, setup};
use crate::sampler::{SamplerSpec, Sharing, unverified_warning};
use crate::scene::Scene;
use std::time::Instant;

/// A render under way, and the time that it has taken.
pub struct TimedRenderer<'a> {
    renderer: Renderer<'a>,
    denoiser: Option<Denoiser>,
    /// Of rendering alone, without the denoiser and its guides.
    seconds: f64,
}

impl<'a> TimedRenderer<'a> {
    pub fn new(
        scene: &'a Scene,
        sampler: &'a SamplerSpec,
        options: &RenderOptions,
        observer: &dyn Observer,
    ) -> Result<Self> {
        Ok(TimedRenderer {
            renderer: Renderer::prepared(scene, sampler, options, observer)?,
            denoiser: options.denoise.clone(),
            seconds: 0.0,
        })
    }

    pub fn advance(&mut self, count: u64, observer: &dyn Observer) -> Result<Render> {
        let started = Instant::now();
        self.renderer.finish(count, observer)?;
        self.seconds += started.elapsed().as_secs_f64();
        let film = &self.renderer.film;
        if let Some(warning) = film.non_finite_warning() {
            observer.warning(&warning);
        }
        let cost = Cost {
            seconds: Some(self.seconds),
            setup_seconds: Some(self.renderer.setup_time.as_secs_f64()),
            spp: Some(film.counts().mean),
            clamped: self.renderer.clamped_share(),
        };
        // A denoiser turns black into almost black, which would then be ranked.
        let denoiser = if film.is_black() { None } else { self.denoiser.as_ref() };
        let Image { picture, header, .. } = self.renderer.image(denoiser, &[], observer)?;
        Ok(Render { picture, header, cost })
    }
}

/// One sampler with its options. Their seed is that of the first trial.
#[derive(Clone)]
pub struct Run<'a> {
    pub sampler: &'a SamplerSpec,
    pub options: RenderOptions,
    /// Otherwise it serves only the equivalent spp, and gets no FLIP.
    pub is_shown: bool,
}

/// Checks that images of these `options` can be measured, and notes what a reader should know.
pub fn check_variant(
    samplers: &[SamplerSpec],
    options: &RenderOptions,
    reference: &ReferenceChoice,
    notes: &mut Notes,
) -> Result<()> {
    notes.extend(samplers.iter().filter_map(|sampler| frame_note(sampler, options.frame)));
    let Some(name) = options.denoiser_name() else { return Ok(()) };
    if *reference == ReferenceChoice::Pairs {
        return Err(option_error!(
            "denoise",
            "much of a denoised image's error is bias, which pairs cannot show; take another reference, such as \"split\""
        ));
    }
    if options.adaptive.is_some() {
        return Err(option_error!(
            "denoise",
            "adaptive renders are ranked by their squared error times their samples, which does not hold after a denoiser"
        ));
    }
    notes.add(format!(
        "errors are of the images after the denoiser {name}, and include its bias; times leave it out, and there is no equivalent spp"
    ));
    Ok(())
}

/// The count to choose a reference by, for images of `count` samples and these `options`. Denoised,
/// they have about the error of plain ones of 32 √count.
pub fn reference_count(options: &RenderOptions, count: u64) -> u64 {
    match options.denoise {
        Some(_) => count.max((1024 * count).isqrt()),
        None => count,
    }
}

impl Run<'_> {
    /// The options of a trial's render, and for pairs those of its second one. No trial has that seed.
    fn renders(&self, trial: u32, target: &Target) -> Vec<RenderOptions> {
        let seed = trial_seed(self.options.seed, trial);
        let second = target.needs_second_render().then(|| derive(seed, 1 << 40));
        [seed]
            .into_iter()
            .chain(second)
            .map(|seed| RenderOptions { seed, ..self.options.clone() })
            .collect()
    }
}

pub struct Experiment<'a> {
    pub scene: &'a Scene,
    pub target: Target,
    pub store: &'a mut Store,
    /// An entry that lacks this is measured again.
    pub metric: Metric,
    /// A hash of all that entries depend on, beside the run, the trial and the count.
    study: String,
}

/// The hash of a study against `picture`. `kind` is empty for a plain, linear reference.
fn study_hash(
    scene: &Scene,
    target: &Target,
    seed: u64,
    kind: &str,
    picture: Option<&Picture>,
) -> String {
    let subregions: Vec<Region> = target.subregions.iter().map(|part| part.region).collect();
    // Times from different numbers of threads must not meet in one curve.
    let threads = rayon::current_num_threads();
    let (identity, region) = (&scene.identity, target.region);
    let facts = match scene.revision() {
        1 => serde_json::json!([identity, region, subregions, seed, threads]),
        later => serde_json::json!([identity, region, subregions, seed, threads, later]),
    };
    let values = picture.iter().flat_map(|picture| picture.pixels.as_flattened());
    let bytes = values.flat_map(|value| value.to_le_bytes());
    hash_text(&format!("{facts}{kind}").bytes().chain(bytes).collect::<Vec<u8>>())
}

impl<'a> Experiment<'a> {
    pub fn new(
        scene: &'a Scene,
        target: Target,
        store: &'a mut Store,
        seed: u64,
        metric: Metric,
    ) -> Self {
        let kind = match (&target.truth, target.exposures) {
            (Truth::Image, Exposures::Hdr) => "",
            (Truth::Image, Exposures::Display) => "display",
            (Truth::Split(_), _) => "split",
            (Truth::Pairs(_), _) => "pairs",
        };
        let picture = target.has_reference().then_some(&target.picture);
        let study = study_hash(scene, &target, seed, kind, picture);
        Experiment { scene, target, store, metric, study }
    }

    /// Takes up the entries of earlier releases that have other keys, less their wrong figures. Those
    /// hashed the target's picture whatever it was, and knew a plug-in by its file alone.
    pub fn adopt_released_entries(
        &mut self,
        samplers: &[SamplerSpec],
        seed: u64,
        observer: &dyn Observer,
    ) {
        let released = study_hash(self.scene, &self.target, seed, "", Some(&self.target.picture));
        let source_of = |metric: Metric| match (&self.target.truth, self.target.exposures, metric) {
            (Truth::Pairs(_), ..) => metric.definition().is_absolute.then_some(metric),
            (_, Exposures::Display, Metric::Flip) => Some(Metric::LdrFlip),
            _ => Some(metric),
        };
        let mend = |mut entry: StoredTrial| {
            for moments in &mut entry.moments {
                let known = Metric::ALL.into_iter().take_while(|&metric| moments.knows(metric));
                let means: Vec<_> = known.map(|metric| moments.mean(source_of(metric)?)).collect();
                let largest =
                    if self.target.needs_second_render() { None } else { moments.largest() };
                *moments = Moments::new(means, largest);
            }
            for tallies in &mut entry.tallies {
                let tally =
                    |metric| tallies.get(source_of(metric).unwrap_or(metric) as usize).cloned();
                *tallies = Metric::ALL.into_iter().map_while(tally).collect();
            }
            entry
        };
        for (key, entry) in
            self.store.entries.clone().into_iter().filter(|(key, _)| key.study == released)
        {
            for sampler in samplers {
                if sampler.released_identity() == Some(&key.sampler) {
                    observer.warning(&unverified_warning("the journal".as_ref()));
                } else if sampler.identity != key.sampler {
                    continue;
                }
                let key =
                    Key { study: self.study.clone(), sampler: sampler.identity.clone(), ..key };
                self.store.entries.entry(key).or_insert_with(|| mend(entry.clone()));
            }
        }
    }

    fn key(&self, run: &Run, trial: u32, count: u64) -> Key {
        let RenderOptions {
            spp,
            stop_after,
            adaptive,
            min_spp,
            frame: _,
            denoise: _,
            seed: _,
            region: _,
        } = run.options;
        let mut study = self.study.clone() + &run.options.variant();
        if stop_after.is_some() || adaptive.is_some() {
            study += &format!(" {spp} {adaptive:?} {min_spp}");
        }
        if !run.is_shown {
            study += " without FLIP";
        }
        Key { study, sampler: run.sampler.identity.clone(), trial, count }
    }

    pub fn stored(&self, run: &Run, trial: u32, count: u64) -> Option<&StoredTrial> {
        self.store.entries.get(&self.key(run, trial, count)).filter(|entry| {
            entry.moments.len() == self.target.subregions.len()
                && entry.moments.iter().all(|moments| moments.knows(self.metric))
        })
    }

    /// The entry of a trial at the last of the rising `counts`. Those at the others are stored on
    /// the way, from the same render.
    pub fn entry(
        &mut self,
        run: &Run,
        trial: u32,
        counts: &[u64],
        observer: &dyn Observer,
    ) -> Result<StoredTrial> {
        let top = counts[counts.len() - 1];
        if counts.iter().any(|&count| self.stored(run, trial, count).is_none()) {
            let options = run.renders(trial, &self.target);
            let start = |options| TimedRenderer::new(self.scene, run.sampler, options, observer);
            let mut renderers: Vec<TimedRenderer> =
                options.iter().map(start).collect::<Result<_>>()?;
            for &count in counts {
                let renders =
                    renderers.iter_mut().map(|renderer| renderer.advance(count, observer));
                let renders: Vec<Render> = renders.collect::<Result<_>>()?;
                let measured = self.measure(run, &options[0], &renders, observer)?;
                let entry = self.entry_of(&measured, run, trial, renders[0].cost);
                self.store.add(self.key(run, trial, count), entry, observer)?;
            }
        }
        Ok(self.store.entries[&self.key(run, trial, top)].clone())
    }

    /// Adds the next trial of `run` to `collector`. The first `mapped` trials go into its maps, and
    /// so need their images.
    pub fn add_trial(
        &mut self,
        run: &Run,
        collector: &mut Collector,
        mapped: u32,
        observer: &dyn Observer,
    ) -> Result<()> {
        let trial = collector.trials();
        let count = run.options.goal();
        if trial >= mapped {
            collector.count(&self.entry(run, trial, &[count], observer)?);
            return Ok(());
        }
        let options = run.renders(trial, &self.target);
        let mut renders = Vec::new();
        for options in &options {
            let make = || {
                TimedRenderer::new(self.scene, run.sampler, options, observer)?
                    .advance(count, observer)
            };
            renders.push(self.store.render(
                &format!("{} {options:?}", run.sampler.identity),
                make,
                observer,
            )?);
        }
        let measured = self.measure(run, &options[0], &renders, observer)?;
        let Render { picture, header, cost } = renders.swap_remove(0);
        collector.count(&self.entry_of(&measured, run, trial, cost));
        collector.add_image(picture, Some(header), measured);
        Ok(())
    }

    fn measure(
        &self,
        &Run { sampler, is_shown, .. }: &Run,
        options: &RenderOptions,
        renders: &[Render],
        observer: &dyn Observer,
    ) -> Result<Measured> {
        let picture = &renders[0].picture;
        let second = renders.get(1).map(|render| &render.picture);
        if second == Some(picture) && !picture.is_black() {
            let name = sampler.name();
            observer.warning(&format!("{name} gave the same image for two seeds; if it ignores its seed, pairs cannot measure it"));
        }
        let sharing = match sampler.properties.sharing() {
            Sharing::Nothing if !sampler.is_built_in() => None,
            stated => Some(stated),
        };
        let setup = setup(self.scene, options.seed, options.spp);
        let pairs = self.scene.layout.pairs();
        let has_equal_pixels = sharing.is_none()
            && has_equal_pixels(
                &sampler.build_cancellable(&setup, observer)?,
                self.target.region,
                setup.size[0],
                pairs,
            );
        Ok(Measured::new(
            picture,
            second,
            &self.target,
            Some(Sampled { sharing, setup, pairs, has_equal_pixels }),
            if is_shown { &Metric::ALL } else { &Metric::SQUARED },
        ))
    }

    /// What is kept of a trial of `run`.
    fn entry_of(&self, measured: &Measured, run: &Run, trial: u32, cost: Cost) -> StoredTrial {
        let mut entry = measured.entry(&self.target, trial, cost);
        // A denoiser spreads each sample over many pixels, so no groups of them are independent.
        for tally in entry.tallies.iter_mut().flatten() {
            tally.needs_whole_trials |= run.options.denoise.is_some();
        }
        entry
    }
}
