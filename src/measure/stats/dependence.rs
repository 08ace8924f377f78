//! Whether the errors of an image's pixels depend on each other. If they do, the image holds fewer
//! independent draws than it has pixels.

use crate::picture::Region;
use crate::sampler::{Sampler, Setup, Sharing};
use rustfft::FftPlanner;
use rustfft::num_complex::Complex32;

/// Errors count as correlated from so many standard errors on: at the few offsets of neighbours,
/// and at any of up to 2^21 offsets. By chance either happens in about one image of 10000.
const NEAR_LIMIT: f32 = 4.0;
const FAR_LIMIT: f32 = 6.6;
/// Offsets up to this are those of neighbours.
const NEAR: usize = 3;
/// Repeats are looked for in the middle so many pixels a side.
const WINDOW: u32 = 1024;
/// Shared keys are looked for in so many pairs of dimensions; later ones carry little of the error.
pub const MOST_PAIRS: u32 = 6;

/// What is known of how an image was sampled.
#[derive(Clone)]
pub struct Sampled {
    /// `None` for a sampler from outside, of which only its values and its images tell.
    pub sharing: Option<Sharing>,
    pub setup: Setup,
    /// The pairs of dimensions that a pixel took.
    pub pairs: u32,
    /// Whether [`has_equal_pixels`].
    pub has_equal_pixels: bool,
}

#[derive(Default)]
pub struct Dependence {
    /// Where the image starts in the whole one.
    pub origin: [u32; 2],
    pub neighbours_agree: bool,
    /// How many distant pixels repeat a pixel's squared error, each counted by its correlation.
    pub repeats: f64,
    /// Whether pixels depend on each other in a way that their sampler does not state. Only whole
    /// trials then show how the figure varies.
    pub is_unexplained: bool,
    pub sampled: Option<Sampled>,
}

impl Dependence {
    /// From the signed `errors` of the pixels of `place`.
    pub fn find(errors: &[Option<f32>], place: Region, sampled: Option<Sampled>) -> Dependence {
        let sign = |[x, y]: [u32; 2]| match errors[(y * place.width + x) as usize] {
            Some(error) if error != 0.0 => error.signum(),
            _ => 0.0,
        };
        let sharing = sampled.as_ref().and_then(|sampled| sampled.sharing);
        let neighbours_agree = matches!(sharing, Some(Sharing::Tiles | Sharing::Periodic { .. }))
            || neighbours_agree(sign, place);
        // What the copies of a pattern share depends on the scene, so only the image can tell.
        let sharing = sharing.filter(|sharing| match *sharing {
            Sharing::Periodic { side } => place.width.max(place.height) <= side,
            _ => true,
        });
        // Groups of tiles already hold what neighbours have in common.
        let skipped = if neighbours_agree { NEAR } else { 0 };
        let repeats = if sharing.is_none() { repeats(sign, place, skipped) } else { 0.0 };
        let has_equal_pixels = sampled.as_ref().is_some_and(|sampled| sampled.has_equal_pixels);
        Dependence {
            origin: [place.x, place.y],
            neighbours_agree,
            repeats,
            is_unexplained: sharing.is_none()
                && (neighbours_agree || repeats > 0.0 || has_equal_pixels),
            sampled,
        }
    }
}

/// Whether a tenth or more of the pixels of `place` start a pair with the same point as another.
/// That finds keys that are dealt out by a hash, which no offset shows.
pub fn has_equal_pixels(
    sampler: &dyn Sampler,
    place: Region,
    frame_width: u32,
    pairs: u32,
) -> bool {
    let pixels: Vec<u32> =
        place.positions().take(1 << 14).map(|[x, y]| y * frame_width + x).collect();
    let count = pixels.len();
    (0..pairs.min(MOST_PAIRS)).any(|pair| {
        let mut xs = vec![0.0; count];
        let mut ys = vec![0.0; count];
        sampler.fill(&pixels, &vec![0; count], pair, &mut xs, &mut ys);
        let mut points: Vec<[u32; 2]> =
            xs.iter().zip(ys).map(|(x, y)| [x.to_bits(), y.to_bits()]).collect();
        points.sort_unstable();
        points.dedup();
        10 * points.len() <= 9 * count
    })
}

/// Whether the signs of neighbours' errors are too alike, or too unlike, for independent pixels.
fn neighbours_agree(sign: impl Fn([u32; 2]) -> f32, place: Region) -> bool {
    let agree_along = |[dx, dy]: [u32; 2]| {
        let width = place.width.saturating_sub(3 * dx);
        let height = place.height.saturating_sub(3 * dy);
        let mut sum = 0.0;
        let mut squares = 0.0;
        for [x, y] in Region::new(0, 0, width, height).positions() {
            // A skewed error has a likelier sign, in pixels farther apart as well as in neighbours.
            let excess = sign([x, y]) * (sign([x + dx, y + dy]) - sign([x + 3 * dx, y + 3 * dy]));
            sum += f64::from(excess);
            squares += f64::from(excess * excess);
        }
        sum.abs() > f64::from(NEAR_LIMIT) * squares.sqrt()
    };
    agree_along([1, 0]) || agree_along([0, 1])
}

/// [`Dependence::repeats`], at offsets beyond those `skipped`.
/// Pixels that share keys show as peaks in the autocorrelation of the
/// signs. For normal errors, signs with correlation r mean squares with sin²(πr/2).
fn repeats(sign: impl Fn([u32; 2]) -> f32, place: Region, skipped: usize) -> f64 {
    let [width, height] = [place.width, place.height].map(|side| side.min(WINDOW));
    let window = Region::new((place.width - width) / 2, (place.height - height) / 2, width, height);
    let signs: Vec<f32> = window.positions().map(sign).collect();
    let has_error: Vec<f32> = signs.iter().map(|sign| sign.abs()).collect();
    let products = autocorrelation(&signs, width as usize);
    let pair_counts = autocorrelation(&has_error, width as usize);

    let [columns, rows] = [width, height].map(|side| 2 * side as usize);
    let correlation = |x: usize, y: usize| {
        let at = y % rows * columns + x % columns;
        products[at] / pair_counts[at].max(1.0)
    };
    let mut sum = 0.0;
    for (at, &pairs) in pair_counts.iter().enumerate() {
        let [x, y] = [at % columns, at / columns];
        if x.min(columns - x).max(y.min(rows - y)) <= skipped || pairs < FAR_LIMIT * FAR_LIMIT {
            continue;
        }
        // A likelier sign raises all offsets alike. A knight's move leaves any row, column or diagonal.
        let background =
            (correlation(x + 2, y + 1) + correlation(x + columns - 2, y + rows - 1)) / 2.0;
        let peak = correlation(x, y) - background;
        let stands_out =
            |excess: f32, variance: f32| excess.abs() > FAR_LIMIT * (variance / pairs).sqrt();
        if stands_out(peak, 1.5) && stands_out(correlation(x, y), 1.0) {
            sum += f64::from(
                pairs * (std::f32::consts::FRAC_PI_2 * peak.clamp(-1.0, 1.0)).sin().powi(2),
            );
        }
    }
    sum / f64::from(pair_counts[0].max(1.0))
}

/// The sum of products at each offset, on a torus twice the size of the image.
fn autocorrelation(values: &[f32], width: usize) -> Vec<f32> {
    let [columns, rows] = [2 * width, 2 * values.len() / width];
    let mut planner = FftPlanner::new();
    let mut transform = |mut grid: Vec<Complex32>| {
        for [length, others] in [[columns, rows], [rows, columns]] {
            planner.plan_fft_forward(length).process(&mut grid);
            grid = (0..grid.len()).map(|i| grid[i % others * length + i / others]).collect();
        }
        grid
    };
    let mut padded = vec![Complex32::ZERO; columns * rows];
    for (i, &value) in values.iter().enumerate() {
        padded[i / width * columns + i % width] = value.into();
    }
    // The power spectrum is real and even, so a second forward transform inverts the first.
    let power = transform(padded).iter().map(|wave| wave.norm_sqr().into()).collect();
    transform(power).iter().map(|sum| (sum.re / (columns * rows) as f32).round()).collect()
}
