//! Random permutations of any length, evaluated in place with a key for each lane.

use super::columns::{Column, DRAW};
use super::divide::{below, wrap};
use super::hash::mix;
use super::lanes::*;

/// The shifts of two successive rounds, and how many such double rounds there are, for words of
/// `bits` bits. Short words mix slowly, and one shift alone never mixes them well. These values
/// make the permutations pairwise uniform, which is all that an estimator's variance depends on.
fn schedule(bits: u32) -> ([u32; 2], u32) {
    match bits {
        0 | 1 => ([1, 1], 1),
        2 => ([1, 1], 6),
        3 => ([1, 2], 4),
        4 | 5 => ([3, 2], 4),
        6 => ([4, 3], 3),
        7 => ([5, 4], 3),
        8 => ([6, 5], 2),
        _ => ([(2 * bits).div_ceil(3), bits * 4 / 9], 2),
    }
}

fn bits(length: u32) -> u32 {
    length.next_power_of_two().trailing_zeros()
}

/// A family of permutations of `0..length`, for lengths up to 2^24.
///
/// Rounds of keyed multiplication and xor-shift permute the next power of two; values that land
/// outside are permuted again (cycle walking). A last rotation makes each single value uniform, which keeps estimates
/// unbiased.
#[derive(Clone, Copy)]
pub struct Permutation {
    length: u32,
    mask: u32,
    shifts: [u32; 2],
    rounds: u32,
}

impl Permutation {
    pub fn new(length: u32) -> Permutation {
        let (shifts, rounds) = schedule(bits(length));
        Permutation { length, mask: (1 << bits(length)) - 1, shifts, rounds }
    }

    #[inline(always)]
    fn scramble<S: Simd>(&self, mut x: Ints<S>, mut key: Ints<S>) -> Ints<S> {
        for _ in 0..self.rounds {
            for shift in self.shifts {
                key *= 0x2c1b_3c6d;
                x = ((x ^ (key >> 8)) * ((key >> 20) | 1)) & self.mask;
                x ^= x >> shift;
            }
        }
        x
    }

    /// The image of `x`, which must be below the length. `key` must be well mixed.
    #[inline(always)]
    pub fn apply<S: Simd>(&self, x: Ints<S>, key: Ints<S>) -> Ints<S> {
        let mut x = self.scramble(x, key);
        if self.length.is_power_of_two() {
            return x;
        }
        while x.simd_ge(self.length).any_true() {
            x = x.simd_ge(self.length).select(self.scramble(x, key), x);
        }
        self.rotate(x, key)
    }

    #[inline(always)]
    fn rotate<S: Simd>(&self, x: Ints<S>, key: Ints<S>) -> Ints<S> {
        wrap(x + below(key, self.length), self.length)
    }

    /// [`Permutation::apply`] on the first `count` of `xs`, whole packets up to a [`DRAW`].
    /// The few values that need cycle walking are compacted first, so they stall no packet.
    #[inline(always)]
    pub fn apply_all<S: Simd>(&self, s: S, count: usize, xs: &mut Column<u32>, keys: &Column<u32>) {
        const { assert!(DRAW <= 256, "a place must fit a byte") };
        for at in (0..count).step_by(LANES) {
            xs.set(at, self.scramble(xs.load(s, at), keys.load(s, at)));
        }
        if self.length.is_power_of_two() {
            return;
        }
        let lanes = lane_numbers(s);
        // A value that is still out of range carries its position in `xs` in its top byte.
        let mut values = Column::default();
        let mut own_keys = Column::default();
        let mut left = 0;
        for at in (0..count).step_by(LANES) {
            let (x, key): (Ints<S>, Ints<S>) = (xs.load(s, at), keys.load(s, at));
            let out = x.simd_ge(self.length);
            values.set(left, (x | ((lanes + at as u32) << 24)).compress(out));
            own_keys.set(left, key.compress(out));
            left += count_lanes(out);
            xs.set(at, self.rotate(x, key));
        }
        while left > 0 {
            let going = std::mem::take(&mut left);
            for at in (0..going).step_by(LANES) {
                let (value, key): (Ints<S>, Ints<S>) = (values.load(s, at), own_keys.load(s, at));
                let x = self.scramble(value & self.mask, key);
                let out = x.simd_ge(self.length) & lanes.simd_lt((going - at) as u32);
                let places = (value >> 24).to_array();
                let images = self.rotate(x, key).to_array();
                for lane in 0..LANES.min(going - at) {
                    xs.0[places[lane] as usize] = images[lane];
                }
                values.set(left, (x | (value & !self.mask)).compress(out));
                own_keys.set(left, key.compress(out));
                left += count_lanes(out);
            }
        }
    }
}

/// Two permutations at once, one for each axis, in the halves of each word: half the work of two
/// [`Permutation`]s, for lengths up to 2^15. Longer ones fall back to those.
#[derive(Clone, Copy)]
pub struct Permutations([Permutation; 2]);

pub type Halves<S> = fearless_simd::u16x32<S>;

#[inline(always)]
fn halves<S: Simd>([low, high]: [Ints<S>; 2]) -> Halves<S> {
    (low | (high << 16)).bitcast()
}

/// For each half, 16 random bits that depend on its `choice`, and 16 that depend on `key` alone.
#[inline(always)]
pub fn choose<S: Simd>(choice: Halves<S>, key: Ints<S>) -> (Halves<S>, Halves<S>) {
    let step = key * 0x9e37_79b1;
    let step: Halves<S> = (step ^ (step >> 13)).bitcast();
    let state = (choice ^ key.bitcast::<Halves<S>>()) * 0x88b5;
    let state = (state ^ (state >> 7) ^ step) * 0xdb2d;
    (state ^ (state >> 9), step)
}

impl Permutations {
    pub fn new(lengths: [u32; 2]) -> Permutations {
        Permutations(lengths.map(Permutation::new))
    }

    #[inline(always)]
    fn scramble<S: Simd>(
        &self,
        mut x: Halves<S>,
        mut state: Halves<S>,
        step: Halves<S>,
    ) -> Halves<S> {
        let [a, b] = self.0;
        let mask: Halves<S> = Ints::splat(x.simd, a.mask | b.mask << 16).bitcast();
        let shifts = if a.length < b.length { a.shifts } else { b.shifts };
        for _ in 0..a.rounds.max(b.rounds) {
            for shift in shifts {
                state = state * 0x9e35 + step;
                x = ((x ^ (state >> 4)) * ((state >> 9) | 1)) & mask;
                x ^= x >> shift;
            }
        }
        x
    }

    /// The swap-or-not shuffle (Hoang, Morris and Rogaway, 2012), for lengths up to 128. Each round
    /// mirrors the values about a random one, or leaves a pair of them be, so none lands outside.
    #[inline(always)]
    fn swap_or_not<S: Simd>(
        &self,
        mut x: Halves<S>,
        [mut state, step, lengths]: [Halves<S>; 3],
    ) -> Halves<S> {
        for _ in 0..bits(self.0[0].length.max(self.0[1].length)) + 6 {
            let coin = state;
            state = state * 0x9e35 + step;
            let mirrored = (((state >> 7) * lengths) >> 9) - x;
            let mirrored = mirrored.min(mirrored + lengths);
            x = ((x.max(mirrored) + 0x3b9) * coin).simd_lt(1 << 15).select(mirrored, x);
        }
        x
    }

    /// The image of `x` on each axis, under the permutation that `key` and that axis's `choice`
    /// (below 2^16) select. `key` must be well mixed.
    #[inline(always)]
    pub fn apply<S: Simd>(
        &self,
        x: [Ints<S>; 2],
        choice: [Ints<S>; 2],
        key: Ints<S>,
    ) -> [Ints<S>; 2] {
        let [a, b] = self.0;
        if a.length.max(b.length) > 1 << 15 || a.mask.count_ones().abs_diff(b.mask.count_ones()) > 1
        {
            return [a.apply(x[0], mix(key + choice[0])), b.apply(x[1], mix(!key + choice[1]))];
        }
        let (state, step) = choose(halves(choice), key);
        let lengths: Halves<S> = Ints::splat(key.simd, a.length | b.length << 16).bitcast();
        let are_powers_of_two = a.length.is_power_of_two() && b.length.is_power_of_two();
        // Cycle walking is slow for short lengths, which need many rounds for each step.
        let mut x = if !are_powers_of_two && a.length.max(b.length) <= 128 {
            self.swap_or_not(halves(x), [state, step, lengths])
        } else {
            self.scramble(halves(x), state, step)
        };
        while !are_powers_of_two && x.simd_ge(lengths).any_true() {
            x = x.simd_ge(lengths).select(self.scramble(x, state, step), x);
        }
        let rotation: Ints<S> = ((state ^ step) * 0x6d4b).bitcast();
        let rotation =
            halves([((rotation & 0xffff) * a.length) >> 16, ((rotation >> 16) * b.length) >> 16]);
        let x: Ints<S> = (x + rotation).min(x + rotation - lengths).bitcast();
        [x & 0xffff, x >> 16]
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{hash::Rng, isa::vectorized};

    /// The images under the plain permutation, and under each half of the double one.
    fn images(length: u32, x: u32, keys: [u32; 16]) -> [[u32; 16]; 3] {
        vectorized!(s => {
            let x = Ints::splat(s, x);
            let key = Ints::load_array(s, keys);
            let both = Permutations::new([length; 2]);
            let [low, high] = both.apply([x; 2], [Ints::splat(s, 3); 2], key);
            [Permutation::new(length).apply(x, key).to_array(), low.to_array(), high.to_array()]
        })
    }

    /// Pearson's statistic, in standard deviations above its mean.
    fn excess(counts: &[u32]) -> f64 {
        let expected = f64::from(counts.iter().sum::<u32>()) / counts.len() as f64;
        let chi: f64 = counts.iter().map(|&c| (f64::from(c) - expected).powi(2) / expected).sum();
        let degrees_of_freedom = (counts.len() - 1) as f64;
        ((chi / degrees_of_freedom).cbrt() - 1.0 + 2.0 / (9.0 * degrees_of_freedom))
            / (2.0 / (9.0 * degrees_of_freedom)).sqrt()
    }

    #[test]
    fn every_key_gives_a_bijection() {
        let mut rng = Rng::new(1);
        for length in (1..=130).chain([500, 4097]) {
            let keys = std::array::from_fn(|i| if i == 0 { 0 } else { rng.word() });
            let all: Vec<_> = (0..length).map(|x| images(length, x, keys)).collect();
            for lane in 0..48 {
                let mut seen: Vec<u32> = all.iter().map(|row| row.as_flattened()[lane]).collect();
                seen.sort();
                assert!(seen.into_iter().eq(0..length), "length {length}");
            }
        }
    }

    #[test]
    fn a_batch_gets_the_images_that_each_vector_would() {
        let mut rng = Rng::new(3);
        for length in [1, 3, 9, 16, 65, 81, 121, 4097, (1 << 23) + 1, 1 << 24] {
            let permutation = Permutation::new(length);
            for count in [16, 48, DRAW] {
                let xs = Column(std::array::from_fn(|_| rng.word() % length));
                let keys = Column(std::array::from_fn(|_| rng.word()));
                let mut all = Column(xs.0);
                vectorized!(s => {
                    permutation.apply_all(s, count, &mut all, &keys);
                    for at in (0..count).step_by(16) {
                        let one = permutation.apply(xs.load(s, at), keys.load(s, at));
                        assert_eq!(one.to_array(), all.0[at..at + 16], "length {length}");
                    }
                });
            }
        }
    }

    #[test]
    fn single_values_and_pairs_are_uniform_at_short_lengths() {
        let mut rng = Rng::new(2);
        for length in 2..=64u32 {
            let n = length as usize;
            let top = length.next_power_of_two() / 2;
            let cases = [(0, 1), (0, top), (length / 3, length - 1)];
            for (kind, (a, b)) in (0..3).flat_map(|kind| cases.map(|case| (kind, case))) {
                let mut singles = vec![0; n];
                let mut pairs = vec![0; n * (n - 1)];
                for _ in 0..(4 * n * n).max(500) {
                    let keys = std::array::from_fn(|_| rng.word());
                    for (x, y) in
                        images(length, a, keys)[kind].into_iter().zip(images(length, b, keys)[kind])
                    {
                        singles[x as usize] += 1;
                        pairs[x as usize * (n - 1) + (y - u32::from(y > x)) as usize] += 1;
                    }
                }
                let singles = excess(&singles);
                let pairs = excess(&pairs);
                assert!(
                    singles < 4.5 && pairs < 4.5,
                    "{kind}: {length} ({a}, {b}): {singles} {pairs}"
                );
            }
        }
    }
}
