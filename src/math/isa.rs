//! Chooses the instruction set at run time.
//!
//! Vector code is generic over a token `S: Simd` and must be `#[inline(always)]` all the way
//! down from [`vectorized!`], closures included: only inlined code gets the wider instructions.
//! It loops over small arrays of vectors by index, since an iterator that owns such an array
//! copies it through memory, at up to half the speed.

use fearless_simd::Level;
use std::sync::LazyLock;

/// The environment variable that caps the instruction set, and its values from low to high.
pub const VARIABLE: &str = "ROOKS_SIMD";
pub const NAMES: [&str; 3] = ["baseline", "avx2", "avx512"];

#[derive(Clone, Copy)]
pub enum Isa {
    #[cfg(target_arch = "x86_64")]
    Avx512(fearless_simd::Avx512),
    #[cfg(target_arch = "x86_64")]
    Avx2(fearless_simd::Avx2),
    #[cfg(target_arch = "x86_64")]
    Baseline(fearless_simd::Sse2),
    #[cfg(not(target_arch = "x86_64"))]
    Baseline(Level),
}

pub static ISA: LazyLock<Isa> = LazyLock::new(detect);

#[cfg(target_arch = "x86_64")]
fn detect() -> Isa {
    let level = Level::new();
    let cap = std::env::var(VARIABLE).unwrap_or_default();
    let avx512 = level.as_avx512().filter(|_| cap != "avx2" && cap != "baseline");
    let avx2 = level.as_avx2().filter(|_| cap != "baseline");
    let baseline = || Isa::Baseline(level.as_sse2().expect("SSE2 is part of x86-64"));
    avx512.map(Isa::Avx512).or(avx2.map(Isa::Avx2)).unwrap_or_else(baseline)
}

#[cfg(not(target_arch = "x86_64"))]
fn detect() -> Isa {
    Isa::Baseline(Level::new())
}

pub fn name() -> &'static str {
    match *ISA {
        #[cfg(target_arch = "x86_64")]
        Isa::Avx512(_) => NAMES[2],
        #[cfg(target_arch = "x86_64")]
        Isa::Avx2(_) => NAMES[1],
        Isa::Baseline(_) => NAMES[0],
    }
}

/// Evaluates `$work` with `$s` bound to the token of the chosen instruction set.
macro_rules! vectorized {
    ($s:ident => $work:expr) => {
        match *$crate::math::isa::ISA {
            #[cfg(target_arch = "x86_64")]
            $crate::math::isa::Isa::Avx512($s) => $crate::math::isa::within!($s, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::math::isa::Isa::Avx2($s) => $crate::math::isa::within!($s, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::math::isa::Isa::Baseline($s) => $crate::math::isa::within!($s, $work),
            #[cfg(not(target_arch = "x86_64"))]
            $crate::math::isa::Isa::Baseline(level) => fearless_simd::dispatch!(level, $s => $work),
        }
    };
}

/// Gives `$work` the instructions of token `$s` inside a function that is not inlined.
macro_rules! within {
    ($s:expr, $work:expr) => {
        fearless_simd::Simd::vectorize(
            $s,
            #[inline(always)]
            || $work,
        )
    };
}
pub(crate) use {vectorized, within};
