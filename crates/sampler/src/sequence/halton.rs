//! Halton (1960): the radical inverse of the index, in one prime base for each dimension.
//!
//! The digit scramble is Matoušek's (1998) linear one: each place has its own random map
//! d → a·d + b. Pairs of digits come out as they do under fully random permutations, and so does
//! the variance.

use super::digital::Scramble;
use crate::entry::{Entry, Recipe};
use crate::kernel::{Kernel, Packet};
use crate::math::divide::{Divisor, Strata, below};
use crate::math::field::prime_power;
use crate::math::hash::{fraction, mix};
use crate::math::lanes::*;
use crate::options::Choice;
use crate::{BestCounts, Claim, Properties};

/// More dimensions than any scene has. Later ones are padded.
const BASES: u32 = 1280;

struct Base {
    prime: Divisor,
    /// The weight of each digit that is computed in SIMD lanes, the first digit first.
    places: Vec<Divisor>,
    /// The prime to the power of the number of those digits.
    period: u32,
    strata: Strata,
}

pub struct Halton {
    bases: Vec<Base>,
    scramble: Scramble,
}

impl Halton {
    pub fn new(scramble: Scramble) -> Halton {
        let base = |prime: u32| {
            let digits = (1u32 << 22).ilog(prime);
            let places = (0..digits).rev().map(|power| Divisor::new(prime.pow(power))).collect();
            let period = prime.pow(digits);
            Base { prime: Divisor::new(prime), places, period, strata: Strata::new(period) }
        };
        let primes = (2..).filter(|&n| prime_power(n) == Some((n, 1)));
        Halton { bases: primes.take(BASES as usize).map(base).collect(), scramble }
    }

    #[inline(always)]
    fn value<S: Simd>(&self, packet: &Packet<S>, axis: u32) -> Ints<S> {
        let dimension = 2 * packet.pair + axis;
        let key = packet.key(packet.pair, axis);
        let base = &self.bases[(dimension % BASES) as usize];
        let mut index = packet.shuffled_index(dimension / BASES);
        if base.prime.value == 2 {
            return self.scramble.apply_reversed(index, key);
        }
        let mut top = if dimension < BASES { packet.max_index } else { u32::MAX };
        let mut fine = packet.splat(0);
        if top >= base.period {
            for lane in 0..LANES {
                fine[lane] = radical_inverse(index[lane] / base.period, base.prime.value);
                index[lane] %= base.period;
            }
        }
        // The digits of `shifts` are each place's b. Places past the index's digits keep them.
        let scrambled = self.scramble == Scramble::Xor;
        let mut stratum = packet.splat(0);
        let mut shifts = packet.splat(0);
        let mut random = mix(!key);
        if scrambled {
            // Two draws, since 24 bits are too few to be uniform over 22.
            shifts = below(key, base.places[0].value)
                + below(random, base.prime.value) * base.places[0].value;
            fine += mix(random);
        }
        for place in &base.places {
            if top == 0 {
                break;
            }
            top /= base.prime.value;
            let (mut digit, shift);
            (index, digit) = base.prime.div_rem(index);
            if scrambled {
                (shift, shifts) = place.div_rem(shifts);
                random = (random ^ (random >> 15)) * 0x2c1b_3c6d;
                digit =
                    base.prime.div_rem(digit * (below(random, base.prime.value - 1) + 1) + shift).1;
            }
            stratum += digit * place.value;
        }
        let value = base.strata.place(stratum + shifts, fine);
        if self.scramble == Scramble::Rotate { value + key } else { value }
    }
}

fn radical_inverse(mut index: u32, base: u32) -> u32 {
    let mut value = 0.0;
    let mut weight = 1.0;
    while index > 0 {
        weight /= f64::from(base);
        value += f64::from(index % base) * weight;
        index /= base;
    }
    fraction(value)
}

impl Kernel for Halton {
    #[inline(always)]
    fn pair<S: Simd>(&self, packet: &Packet<S>) -> [Ints<S>; 2] {
        [self.value(packet, 0), self.value(packet, 1)]
    }
}

const SCRAMBLE: Choice<Scramble> = Choice {
    key: "scramble",
    values: &[("digit", Scramble::Xor), ("rotate", Scramble::Rotate), ("none", Scramble::None)],
};

pub const HALTON: Entry = Entry {
    name: "halton",
    about: "radical inverses in prime bases",
    options: &[&SCRAMBLE],
    recipe: |options| {
        let scramble = SCRAMBLE.of(options);
        let properties = Properties::sequence(BestCounts::Any)
            .with_if(scramble != Scramble::Rotate, &[Claim::MixedRadix])
            .with_if(scramble == Scramble::None, &[Claim::Unrandomised]);
        Recipe::of_kernel(properties, move |_| Halton::new(scramble))
    },
};
