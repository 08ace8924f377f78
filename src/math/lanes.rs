//! Sixteen-lane numbers and vectors, so that packet code reads like the scalar formula.

pub use super::gather::{Record, gather};
use fearless_simd::{f32x8, f32x16};
use glam::Vec3;
pub use rooks_sampler::math::lanes::*;
use std::ops::{Add, Mul, Neg, Sub};

#[inline(always)]
pub fn splat<S: Simd>(s: S, value: f32) -> Floats<S> {
    Floats::splat(s, value)
}

/// The positions of the set bits, lowest first.
#[inline(always)]
pub fn each_bit(mut bits: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let lane = bits.trailing_zeros() as usize % LANES;
        (bits != 0).then(|| {
            bits &= bits - 1;
            lane
        })
    })
}

/// Each lane's entry of `table`.
#[inline(always)]
pub fn look_up<S: Simd>(table: &[u32], mut at: Ints<S>) -> Ints<S> {
    for lane in 0..LANES {
        at[lane] = table[at[lane] as usize];
    }
    at
}

/// Asks for the cache line at `address`, which need not be valid.
#[inline(always)]
pub fn prefetch<S: Simd, T>(s: S, address: *const T) {
    #[cfg(target_arch = "x86_64")]
    if let Some(sse2) = s.level().as_sse2() {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        fearless_simd::kernel!(
            #[inline(always)]
            fn fetch(_token: Sse2, address: *const i8) {
                _mm_prefetch::<_MM_HINT_T0>(address)
            }
        );
        fetch(sse2, address.cast());
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = (s, address);
}

/// `first` where `mask` is set, `second` elsewhere.
#[inline(always)]
pub fn select_pair<S: Simd, F: Real<S>>(mask: F::Mask, first: [F; 2], second: [F; 2]) -> [F; 2] {
    [mask.select(first[0], second[0]), mask.select(first[1], second[1])]
}

/// Points, directions or colours, one a lane.
#[derive(Clone, Copy)]
pub struct Xyz<F> {
    pub x: F,
    pub y: F,
    pub z: F,
}

pub type Vectors<S> = Xyz<Floats<S>>;

/// Lanes of f32: a packet, or the eight of [`narrow`](super::narrow).
pub trait Real<S: Simd>: SimdFloat<S, Element = f32> + fearless_simd::ExtractToken<S = S> {}
impl<S: Simd> Real<S> for f32x8<S> {}
impl<S: Simd> Real<S> for f32x16<S> {}

impl<S: Simd, F: Real<S> + fearless_simd::ExtractToken<S = S>> Xyz<F> {
    #[inline(always)]
    pub fn new(x: F, y: F, z: F) -> Self {
        Self { x, y, z }
    }

    #[inline(always)]
    pub fn splat(s: S, v: Vec3) -> Self {
        Self::new(F::splat(s, v.x), F::splat(s, v.y), F::splat(s, v.z))
    }

    #[inline(always)]
    pub fn axes(self) -> [F; 3] {
        [self.x, self.y, self.z]
    }

    #[inline(always)]
    pub fn dot(self, other: Self) -> F {
        self.x.mul_add(other.x, self.y.mul_add(other.y, self.z * other.z))
    }

    /// `self * scale + base`.
    #[inline(always)]
    pub fn mul_add(self, scale: F, base: Self) -> Self {
        let Self { x, y, z } = self;
        Self::new(x.mul_add(scale, base.x), y.mul_add(scale, base.y), z.mul_add(scale, base.z))
    }

    /// `self` where `mask` is set, `other` elsewhere.
    #[inline(always)]
    pub fn select(self, mask: F::Mask, other: Self) -> Self {
        let Self { x, y, z } = self;
        Self::new(mask.select(x, other.x), mask.select(y, other.y), mask.select(z, other.z))
    }

    /// `self` where `mask` is set, zero elsewhere.
    #[inline(always)]
    pub fn only(self, mask: F::Mask) -> Self {
        self.select(mask, Self::splat(self.x.token(), Vec3::ZERO))
    }
}

impl<S: Simd> Vectors<S> {
    #[inline(always)]
    pub fn zero(s: S) -> Self {
        Self::splat(s, Vec3::ZERO)
    }

    /// Takes the `lanes` of `new`. See [`blend`].
    #[inline(always)]
    pub fn replace(&mut self, lanes: Mask<S>, new: Self) {
        *self = Self::new(
            blend(lanes, new.x, self.x),
            blend(lanes, new.y, self.y),
            blend(lanes, new.z, self.z),
        );
    }

    /// The same value on each axis.
    #[inline(always)]
    pub fn grey(value: Floats<S>) -> Self {
        Self::new(value, value, value)
    }

    #[inline(always)]
    pub fn abs(self) -> Self {
        Self::new(self.x.abs(), self.y.abs(), self.z.abs())
    }

    #[inline(always)]
    pub fn sum(self) -> Floats<S> {
        self.x + self.y + self.z
    }

    /// `self` at a `share` of 0, and `other` at 1.
    #[inline(always)]
    pub fn lerp(self, other: Self, share: Floats<S>) -> Self {
        (other - self).mul_add(share, self)
    }

    #[inline(always)]
    pub fn lane(&self, i: usize) -> Vec3 {
        Vec3::new(self.x[i], self.y[i], self.z[i])
    }

    #[inline(always)]
    pub fn set_lane(&mut self, i: usize, v: Vec3) {
        (self.x[i], self.y[i], self.z[i]) = v.into();
    }

    #[inline(always)]
    pub fn cross(self, other: Self) -> Self {
        Self::new(
            self.y * other.z - self.z * other.y,
            self.z * other.x - self.x * other.z,
            self.x * other.y - self.y * other.x,
        )
    }

    #[inline(always)]
    pub fn normalize(self) -> Self {
        self * (1.0 / self.dot(self).sqrt())
    }

    #[inline(always)]
    pub fn max_element(self) -> Floats<S> {
        self.x.max(self.y).max(self.z)
    }

    /// Negated where `sign` is negative.
    #[inline(always)]
    pub fn flip(self, sign: Floats<S>) -> Self {
        self * splat(sign.simd, 1.0).copysign(sign)
    }
}

macro_rules! operator {
    ($name:ident, $method:ident) => {
        impl<F: $name<Output = F>> $name for Xyz<F> {
            type Output = Self;
            #[inline(always)]
            fn $method(self, other: Self) -> Self {
                Xyz {
                    x: self.x.$method(other.x),
                    y: self.y.$method(other.y),
                    z: self.z.$method(other.z),
                }
            }
        }
    };
}
operator!(Add, add);
operator!(Sub, sub);
operator!(Mul, mul);

macro_rules! scaling {
    ($floats:ident) => {
        impl<S: Simd> Mul<$floats<S>> for Xyz<$floats<S>> {
            type Output = Self;
            #[inline(always)]
            fn mul(self, scale: $floats<S>) -> Self {
                Self::new(self.x * scale, self.y * scale, self.z * scale)
            }
        }
    };
}
scaling!(f32x8);
scaling!(f32x16);

impl<F: Neg<Output = F>> Neg for Xyz<F> {
    type Output = Self;
    #[inline(always)]
    fn neg(self) -> Self {
        Xyz { x: -self.x, y: -self.y, z: -self.z }
    }
}
