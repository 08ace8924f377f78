//! Chooses the instruction set at run time.
//!
//! Vector code is generic over a token `S: Simd` and must be `#[inline(always)]` all the way
//! down from [`vectorized!`], closures included: only inlined code gets the wider instructions.
//! It loops over small arrays of vectors by index, since an iterator that owns such an array
//! copies it through memory, at up to half the speed.
//!
//! Each kernel is compiled three times, which is most of the build. While developing,
//! `--cfg rooks_avx2_only` leaves one; such a build needs a processor without AVX-512, or
//! `ROOKS_SIMD=avx2`.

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

/// Evaluates `$work` with `$s` bound to the token of the chosen instruction set. A profiler shows
/// it under the enclosing function, and under `$name` if one is given.
#[doc(hidden)]
#[macro_export]
macro_rules! vectorized {
    ($s:ident => $work:expr) => {
        $crate::math::isa::vectorized!(simd: $s => $work)
    };
    ($name:ident: $s:ident => $work:expr) => {
        match *$crate::math::isa::ISA {
            #[cfg(all(target_arch = "x86_64", not(rooks_avx2_only)))]
            $crate::math::isa::Isa::Avx512($s) => $crate::math::isa::enter!($name, Avx512, $s, $work),
            #[cfg(target_arch = "x86_64")]
            $crate::math::isa::Isa::Avx2($s) => $crate::math::isa::enter!($name, Avx2, $s, $work),
            #[cfg(rooks_avx2_only)]
            _ => panic!("this build has only the AVX2 kernels"),
            #[cfg(all(target_arch = "x86_64", not(rooks_avx2_only)))]
            $crate::math::isa::Isa::Baseline($s) => fearless_simd::Simd::vectorize($s, #[inline(always)] || $work),
            #[cfg(not(target_arch = "x86_64"))]
            $crate::math::isa::Isa::Baseline(level) => fearless_simd::dispatch!(level, $s => $work),
        }
    };
}

/// Gives `$work` the instructions of the token `$s`, of type `S`, inside a function that is not
/// inlined.
#[doc(hidden)]
#[macro_export]
macro_rules! within {
    ($s:expr, $work:expr) => {
        // A constant choice, so that each instruction set compiles only its own arm.
        match const { <S::f32s as fearless_simd::SimdBase<S>>::LEN } {
            #[cfg(target_arch = "x86_64")]
            16 => {
                let token = $s.level().as_avx512().expect("only AVX-512 has sixteen lanes");
                $crate::math::isa::enter!(avx512, Avx512, token, $work)
            }
            #[cfg(target_arch = "x86_64")]
            8 => {
                let token = $s.level().as_avx2().expect("only AVX2 has eight lanes");
                $crate::math::isa::enter!(avx2, Avx2, token, $work)
            }
            _ => fearless_simd::Simd::vectorize(
                $s,
                #[inline(always)]
                || $work,
            ),
        }
    };
}

/// Evaluates `$work` in a function of its own that may use the instructions of `$level`.
/// `Simd::vectorize` would give all such functions one name.
#[cfg(target_arch = "x86_64")]
#[doc(hidden)]
#[macro_export]
macro_rules! enter {
    ($name:ident, $level:ident, $token:expr, $work:expr) => {{
        fearless_simd::kernel!(
            #[inline(always)]
            fn $name(_token: $level, work: impl FnOnce()) {
                work()
            }
        );
        let mut result = None;
        $name(
            $token,
            #[inline(always)]
            || {
                result = Some($crate::math::isa::call(
                    #[inline(always)]
                    || $work,
                ))
            },
        );
        result.expect("the work has run")
    }};
}

/// Lets the work of [`enter!`] return early.
#[cfg(target_arch = "x86_64")]
#[inline(always)]
pub fn call<R>(work: impl FnOnce() -> R) -> R {
    work()
}

#[cfg(target_arch = "x86_64")]
pub use enter;
pub use {vectorized, within};
