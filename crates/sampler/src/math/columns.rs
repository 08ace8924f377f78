//! Structure-of-arrays storage for a batch, with packet loads and stores.

use super::lanes::*;
use super::shuffle::packed;

/// The rays that are processed together. More keep packets and queues fuller at the last bounces,
/// but the columns of one step should fit the first-level cache.
pub const BATCH: usize = 512;
/// The most samples that are drawn together.
pub const DRAW: usize = 256;

/// One quantity for every ray of a batch. The padding lets a packet start at any ray.
#[repr(align(64))]
pub struct Column<T>(pub [T; BATCH + LANES]);

impl<T: Copy + Default> Default for Column<T> {
    fn default() -> Self {
        Column([T::default(); BATCH + LANES])
    }
}

impl<T: Copy> Column<T> {
    /// Gives every ray the first one's value.
    #[inline(always)]
    pub fn repeat_first(&mut self) {
        self.0 = [self.0[0]; _];
    }

    /// As many values as `V` has lanes.
    #[inline(always)]
    pub fn load<S: Simd, V: SimdBase<S, Element = T>>(&self, s: S, at: usize) -> V {
        V::from_slice(s, &self.0[at..at + V::LEN])
    }

    #[inline(always)]
    pub fn set<S: Simd, V: SimdBase<S, Element = T>>(&mut self, at: usize, value: V) {
        value.store_slice(&mut self.0[at..at + V::LEN]);
    }
}

macro_rules! column {
    ($scalar:ty, $lanes:ident) => {
        impl Column<$scalar> {
            #[inline(always)]
            pub fn get<S: Simd>(&self, s: S, at: usize) -> $lanes<S> {
                self.load(s, at)
            }

            /// Stores only the `lanes` of `value`.
            #[inline(always)]
            pub fn replace<S: Simd>(&mut self, at: usize, lanes: Mask<S>, value: $lanes<S>) {
                self.set(at, blend(lanes, value, self.get(value.simd, at)));
            }

            /// Stores the `kept` lanes contiguously from `at`. It may overwrite a whole packet.
            #[inline(always)]
            pub fn pack<S: Simd>(&mut self, at: usize, kept: Mask<S>, value: $lanes<S>) {
                if const { <S::f32s as SimdBase<S>>::LEN } == LANES {
                    return self.set(at, value.compress(kept));
                }
                // Two overlapping stores join the halves faster than shuffles would.
                let (low, high) = value.split();
                let [low_kept, high_kept, ..] = kept.to_bitmask().to_le_bytes();
                self.set(at, packed(low, low_kept));
                self.set(at + low_kept.count_ones() as usize, packed(high, high_kept));
            }
        }
    };
}
column!(f32, Floats);
column!(u32, Ints);

#[cfg(test)]
mod tests {
    use super::*;
    use crate::math::isa::vectorized;

    #[test]
    fn every_mask_packs_its_lanes_in_order() {
        let mut column = Column::<u32>::default();
        for bits in 0..1 << LANES {
            vectorized!(s => column.pack(3, Mask::from_bitmask(s, bits), lane_numbers(s)));
            let kept: Vec<u32> = (0..LANES as u32).filter(|lane| bits >> lane & 1 == 1).collect();
            assert_eq!(column.0[3..3 + kept.len()], kept);
        }
    }
}
