//! What FLIP's viewer sees of one tile: colours through the eye's contrast sensitivity, and the
//! strength of edges and points. All filters are separable, and run across and then down.

use super::color::{Exposure, hunt_lab, opponent};
use crate::math::isa::vectorized;
use crate::math::lanes::*;
use crate::picture::Region;
use std::f32::consts::PI;
use std::sync::LazyLock;

/// The width and height of a tile, whose pixels fit the second-level cache.
pub const TILE: [u32; 2] = [64, 128];
/// A 4K monitor 0.7 m wide, seen from 0.7 m.
const PIXELS_A_DEGREE: f32 = 3840.0 * PI / 180.0;
/// Three standard deviations of the widest filter, in pixels, and of the feature detectors.
const REACH: usize = 10;
const FEATURE_REACH: usize = 9;
/// The filters of luminance and of redness are below f32 rounding beyond this.
const NARROW_REACH: usize = 6;
const TAPS: usize = 2 * REACH + 1;

type Lanes = [f32; LANES];

/// Sixteen pixels of a row, as perceived.
#[derive(Clone, Default)]
pub struct Percept {
    /// In L*a*b*, once [`filter_down`] has converted it.
    color: [Lanes; 3],
    edge: Lanes,
    point: Lanes,
}

pub struct PerceptLanes<S: Simd> {
    pub lab: Vectors<S>,
    pub edge: Floats<S>,
    pub point: Floats<S>,
}

impl Percept {
    #[inline(always)]
    pub fn load<S: Simd>(&self, s: S) -> PerceptLanes<S> {
        let [lightness, a, b] = &self.color;
        PerceptLanes {
            lab: Vectors::new(load(s, lightness), load(s, a), load(s, b)),
            edge: load(s, &self.edge),
            point: load(s, &self.point),
        }
    }
}

#[inline(always)]
fn load<S: Simd>(s: S, values: &[f32]) -> Floats<S> {
    Floats::from_slice(s, &values[..LANES])
}

/// The weights of a filter, at offsets from -[`REACH`] on.
type Kernel = [f32; TAPS];

struct Kernels {
    luminance: Kernel,
    redness: Kernel,
    /// Its filter is the sum of two Gaussians, each separable.
    yellowness: [Kernel; 2],
    /// A Gaussian, with its first and second derivative.
    smooth: Kernel,
    slope: Kernel,
    curvature: Kernel,
}

static KERNELS: LazyLock<Kernels> = LazyLock::new(|| {
    let kernel = |weight: &dyn Fn(f32) -> f32| -> Kernel {
        std::array::from_fn(|tap| weight(tap as f32 - REACH as f32))
    };
    let sum = |kernel: Kernel| kernel.iter().sum::<f32>();
    let divided = |kernel: Kernel, total: f32| kernel.map(|weight| weight / total);
    let normalized = |kernel: Kernel| divided(kernel, sum(kernel));
    // One axis of a √(π / b) exp(-π² r² / b), with r in degrees. The paper tabulates a and b.
    let sensitivity = |a: f32, b: f32| {
        let height = (a * (PI / b).sqrt()).sqrt();
        kernel(&|x| height * libm::expf(-(PI * x / PIXELS_A_DEGREE).powi(2) / b))
    };
    let yellowness = [sensitivity(34.1, 0.04), sensitivity(13.5, 0.025)];
    let yellowness_sum = libm::hypotf(sum(yellowness[0]), sum(yellowness[1]));

    // The eye's edge detector is 0.082° from peak to trough.
    let sigma = 0.5 * 0.082 * PIXELS_A_DEGREE;
    let gaussian = |x: f32| match x.abs() <= FEATURE_REACH as f32 {
        true => libm::expf(-0.5 * (x / sigma).powi(2)),
        false => 0.0,
    };
    // The positive weights sum to 1, and the negative ones to -1.
    let balanced = |kernel: Kernel| {
        let positive = sum(kernel.map(|weight| weight.max(0.0)));
        let negative = sum(kernel.map(|weight| (-weight).max(0.0)));
        kernel.map(|weight| weight / if weight > 0.0 { positive } else { negative })
    };
    Kernels {
        luminance: normalized(sensitivity(1.0, 0.0047)),
        redness: normalized(sensitivity(1.0, 0.0053)),
        yellowness: yellowness.map(|kernel| divided(kernel, yellowness_sum)),
        smooth: normalized(kernel(&gaussian)),
        slope: balanced(kernel(&|x| x * gaussian(x))),
        curvature: balanced(kernel(&|x| ((x / sigma).powi(2) - 1.0) * gaussian(x))),
    }
});

/// The weighted sum of the middle taps, up to `USED` each way.
#[inline(always)]
fn filter<S: Simd, const USED: usize>(
    kernel: &Kernel,
    tap: impl Fn(usize) -> Floats<S>,
) -> Floats<S> {
    // Two sums, so that one need not wait for the other.
    let mut before = tap(REACH) * kernel[REACH];
    let mut after = splat(before.simd, 0.0);
    for offset in 1..USED + 1 {
        before = tap(REACH - offset).mul_add(kernel[REACH - offset], before);
        after = tap(REACH + offset).mul_add(kernel[REACH + offset], after);
    }
    before + after
}

#[inline(always)]
fn across<S: Simd, const USED: usize>(s: S, kernel: &Kernel, values: &[f32]) -> Lanes {
    let values = &values[..LANES + 2 * REACH];
    filter::<S, USED>(
        kernel,
        #[inline(always)]
        |tap| load(s, &values[tap..]),
    )
    .to_array()
}

#[inline(always)]
fn down<S: Simd, const USED: usize>(
    s: S,
    kernel: &Kernel,
    rows: &[Filtered; TAPS],
    part: impl Fn(&Filtered) -> &Lanes,
) -> Floats<S> {
    filter::<S, USED>(
        kernel,
        #[inline(always)]
        |tap| load(s, part(&rows[tap])),
    )
}

/// Sixteen pixels of a row, after each of the [`Kernels`] has run across it.
#[derive(Clone, Copy, Default)]
#[repr(align(64))]
struct Filtered {
    luminance: Lanes,
    redness: Lanes,
    yellowness: [Lanes; 2],
    smooth: Lanes,
    slope: Lanes,
    curvature: Lanes,
}

/// A tile with the pixels around it. Past the image, its border repeats.
pub struct Patch {
    /// Red, green and blue, in rows of [`Patch::stride`] values that are not negative.
    channels: [Vec<f32>; 3],
    /// Of the tile alone: the packets in a row, and the rows.
    packets: usize,
    height: usize,
}

impl Patch {
    /// `color` takes the number of a pixel of the image, which has this `size`.
    pub fn new(tile: Region, size: [u32; 2], color: impl Fn(usize) -> [f32; 3]) -> Patch {
        let packets = (tile.width as usize).div_ceil(LANES);
        let mut patch =
            Patch { channels: Default::default(), packets, height: tile.height as usize };
        let [stride, rows] = [patch.stride(), patch.rows()];
        let [mut red, mut green, mut blue] = [(); 3].map(|()| vec![0.0; stride * rows]);
        let inside = |start: u32, offset: usize, length: u32| {
            (start as usize + offset).saturating_sub(REACH).min(length as usize - 1)
        };
        for row in 0..rows {
            let start = inside(tile.y, row, size[1]) * size[0] as usize;
            for column in 0..stride {
                let at = row * stride + column;
                let color = color(start + inside(tile.x, column, size[0]));
                [red[at], green[at], blue[at]] = color.map(|value| value.max(0.0));
            }
        }
        patch.channels = [red, green, blue];
        patch
    }

    fn stride(&self) -> usize {
        (self.packets * LANES + 2 * REACH).next_multiple_of(LANES)
    }

    fn rows(&self) -> usize {
        self.height + 2 * REACH
    }

    /// The tile at each exposure: its first column of packets from the top down, then the next.
    pub fn perceive(&self, exposures: &[Exposure]) -> impl Iterator<Item = Vec<Percept>> {
        let mut opponents = [(); 3].map(|()| vec![0.0; self.channels[0].len()]);
        // One column at a time, so that the rows which a filter reads stay in the first-level cache.
        let mut column = vec![Filtered::default(); self.rows()];
        exposures.iter().map(move |&exposure| {
            vectorized!(flip_expose: s => self.expose(s, exposure, &mut opponents));
            let mut percepts = vec![Percept::default(); self.packets * self.height];
            for (packet, percepts) in percepts.chunks_mut(self.height).enumerate() {
                vectorized!(flip_across: s => self.filter_across(s, &opponents, packet, &mut column));
                vectorized!(flip_down: s => filter_down(s, &column, percepts));
            }
            percepts
        })
    }

    /// Gives the luminance, the redness and the yellowness of each pixel.
    #[inline(always)]
    fn expose<S: Simd>(&self, s: S, exposure: Exposure, opponents: &mut [Vec<f32>; 3]) {
        let [red, green, blue] = &self.channels;
        let [luminance, redness, yellowness] = opponents;
        for at in (0..red.len()).step_by(LANES) {
            let color = opponent(Vectors::new(
                exposure.apply(load(s, &red[at..])),
                exposure.apply(load(s, &green[at..])),
                exposure.apply(load(s, &blue[at..])),
            ));
            color.x.store_slice(&mut luminance[at..at + LANES]);
            color.y.store_slice(&mut redness[at..at + LANES]);
            color.z.store_slice(&mut yellowness[at..at + LANES]);
        }
    }

    #[inline(always)]
    fn filter_across<S: Simd>(
        &self,
        s: S,
        opponents: &[Vec<f32>; 3],
        packet: usize,
        column: &mut [Filtered],
    ) {
        let kernels = &*KERNELS;
        let [luminance, redness, yellowness] = opponents;
        for (row, filtered) in column.iter_mut().enumerate() {
            let at = row * self.stride() + packet * LANES;
            *filtered = Filtered {
                luminance: across::<_, NARROW_REACH>(s, &kernels.luminance, &luminance[at..]),
                redness: across::<_, NARROW_REACH>(s, &kernels.redness, &redness[at..]),
                yellowness: [
                    across::<_, REACH>(s, &kernels.yellowness[0], &yellowness[at..]),
                    across::<_, REACH>(s, &kernels.yellowness[1], &yellowness[at..]),
                ],
                smooth: across::<_, FEATURE_REACH>(s, &kernels.smooth, &luminance[at..]),
                slope: across::<_, FEATURE_REACH>(s, &kernels.slope, &luminance[at..]),
                curvature: across::<_, FEATURE_REACH>(s, &kernels.curvature, &luminance[at..]),
            };
        }
    }
}

/// Gives the percepts of a `column`, but for the rows around the tile.
#[inline(always)]
fn filter_down<S: Simd>(s: S, column: &[Filtered], percepts: &mut [Percept]) {
    let Kernels { luminance, redness, yellowness, smooth, slope, curvature } = &*KERNELS;
    for (percept, rows) in percepts.iter_mut().zip(column.array_windows()) {
        let color = [
            down::<_, NARROW_REACH>(s, luminance, rows, |row| &row.luminance).to_array(),
            down::<_, NARROW_REACH>(s, redness, rows, |row| &row.redness).to_array(),
            (down::<_, REACH>(s, &yellowness[0], rows, |row| &row.yellowness[0])
                + down::<_, REACH>(s, &yellowness[1], rows, |row| &row.yellowness[1]))
            .to_array(),
        ];
        let edge = length(
            down::<_, FEATURE_REACH>(s, smooth, rows, |row| &row.slope),
            down::<_, FEATURE_REACH>(s, slope, rows, |row| &row.smooth),
        );
        let point = length(
            down::<_, FEATURE_REACH>(s, smooth, rows, |row| &row.curvature),
            down::<_, FEATURE_REACH>(s, curvature, rows, |row| &row.smooth),
        );
        *percept = Percept { color, edge: edge.to_array(), point: point.to_array() };
    }
    // The colours become L*a*b* in a loop of their own, where more of their cube roots overlap.
    for percept in percepts {
        let lab = hunt_lab(percept.load(s).lab);
        percept.color = [lab.x.to_array(), lab.y.to_array(), lab.z.to_array()];
    }
}

#[inline(always)]
fn length<S: Simd>(x: Floats<S>, y: Floats<S>) -> Floats<S> {
    x.mul_add(x, y * y).sqrt()
}
