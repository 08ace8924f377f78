//! Integer division and scaling in lanes, which have no instruction for them.

use super::lanes::*;

/// `value * scale`, rounded down, for values below 2^31.
#[inline(always)]
pub fn scale<S: Simd>(value: Ints<S>, scale: f32) -> Ints<S> {
    to_ints(to_floats(value) * scale)
}

/// Uniform in `0..count`, from the high bits of a hash. `count` is at most 2^24.
#[inline(always)]
pub fn below<S: Simd>(hash: Ints<S>, count: u32) -> Ints<S> {
    // The largest product is half a unit in the last place short of `count`, or more.
    scale(hash >> 8, count as f32 / (1 << 24) as f32).min(count - 1)
}

/// `sum % modulus` for a sum below twice the modulus.
#[inline(always)]
pub fn wrap<S: Simd>(sum: Ints<S>, modulus: u32) -> Ints<S> {
    sum.min(sum - modulus)
}

/// Exact for numbers below 2^31 whose quotient is below 2^21, and always for powers of two.
#[derive(Clone, Copy)]
pub struct Divisor {
    pub value: u32,
    reciprocal: f32,
}

impl Divisor {
    pub fn new(value: u32) -> Divisor {
        // A little low, so that the estimate is the quotient or one less.
        Divisor { value, reciprocal: ((1.0 - 0.5f64.powi(22)) / f64::from(value)) as f32 }
    }

    /// As [`Divisor::div_rem`], for any number up to 2^24.
    #[inline(always)]
    pub fn div_rem_any<S: Simd>(self, x: Ints<S>) -> (Ints<S>, Ints<S>) {
        if self.value >= 8 {
            return self.div_rem(x);
        }
        let rough = scale(x, self.reciprocal);
        let (more, rest) = self.div_rem(x - rough * self.value);
        (rough + more, rest)
    }

    /// Quotient and remainder.
    #[inline(always)]
    pub fn div_rem<S: Simd>(self, x: Ints<S>) -> (Ints<S>, Ints<S>) {
        if self.value.is_power_of_two() {
            return (x >> self.value.trailing_zeros(), x & (self.value - 1));
        }
        let quotient = scale(x, self.reciprocal);
        let rest = x - quotient * self.value;
        (rest.simd_ge(self.value).select(quotient + 1, quotient), wrap(rest, self.value))
    }
}

/// Equal strata of [0, 1), as 32-bit fractions.
#[derive(Clone, Copy)]
pub struct Strata {
    count: u32,
    width: u32,
    /// The fraction that `width` lacks.
    excess: f32,
    /// Unused values at the start of each stratum.
    margin: u32,
    /// The scale from a 24-bit jitter to the rest of a stratum.
    span: f32,
}

impl Strata {
    /// `count` is at most 2^24.
    pub fn new(count: u32) -> Strata {
        let exact = 2f64.powi(32) / f64::from(count);
        let width = exact as u32;
        // Dropping the low 8 bits for an f32 must not carry a point into the stratum below.
        let margin = if width > 1024 { 258 } else { 0 };
        let span = (f64::from(width - margin) * (1.0 - 0.5f64.powi(22)) / 2f64.powi(24)) as f32;
        Strata { count, width, excess: exact.fract() as f32, margin, span }
    }

    /// The point of `stratum` that the high bits of `jitter` choose.
    #[inline(always)]
    pub fn place<S: Simd>(&self, stratum: Ints<S>, jitter: Ints<S>) -> Ints<S> {
        match self.count.trailing_zeros() {
            _ if self.count == 1 => jitter,
            bits if self.count.is_power_of_two() => (stratum << (32 - bits)) | (jitter >> bits),
            _ => {
                let start = stratum * self.width + scale(stratum, self.excess);
                start + self.margin + scale(jitter >> 8, self.span)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::{hash::Rng, hash::unit, isa::vectorized};

    #[test]
    fn division_is_exact_at_and_around_multiples() {
        let mut rng = Rng::new(1);
        for divisor in (1..3000).chain([16383, 65521]) {
            let top = (1 << 21).min((1 << 31) / divisor) - 1;
            let xs: [u32; 16] = std::array::from_fn(|i| {
                let quotient = if i < 3 { top - 1 } else { rng.word() % top };
                quotient * divisor + [0, divisor - 1, divisor / 2][i % 3]
            });
            let (quotients, rests) = vectorized!(s => {
                let (q, r) = Divisor::new(divisor).div_rem(Ints::load_array(s, xs));
                (q.to_array(), r.to_array())
            });
            assert_eq!((quotients, rests), (xs.map(|x| x / divisor), xs.map(|x| x % divisor)));
        }
    }

    #[test]
    fn a_point_stays_in_its_stratum_as_an_f32() {
        for count in (1..2000).chain([250_000, 1_000_003, 3_999_999]) {
            let strata: [u32; 16] = std::array::from_fn(|i| (count - 1) * i as u32 / 15);
            for jitter in [0, u32::MAX] {
                let points = vectorized!(s => {
                    let strata = Ints::load_array(s, strata);
                    Strata::new(count).place(strata, Ints::splat(s, jitter)).to_array()
                });
                assert_eq!(points.map(|p| (f64::from(unit(p)) * f64::from(count)) as u32), strata);
            }
        }
    }
}
