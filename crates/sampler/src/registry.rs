//! Every sampler of this crate, in the order that they are listed.

use super::entry::Entry;
use super::sequence::{
    blue, faure, halton, lattice, pmj, pmj02, pmj02opt, random, sobol, tuned, zsobol,
};
use super::set::{jittered, orthogonal};

pub const ALL: &[Entry] = &[
    random::RANDOM,
    pmj::BEST_CANDIDATE,
    pmj::PJ,
    pmj::PJBN,
    pmj::PMJ,
    pmj::PMJBN,
    pmj02::PMJ02,
    pmj02::PMJ02BN,
    pmj02opt::PMJ02OPT,
    halton::HALTON,
    sobol::SOBOL,
    sobol::SOBOL_PADDED,
    zsobol::ZSOBOL,
    tuned::TUNED,
    blue::BLUE,
    faure::SZ,
    faure::OA_PROGRESSIVE,
    lattice::LATTICE,
    jittered::GRID,
    jittered::STRATIFIED,
    jittered::N_ROOKS,
    jittered::MULTI_JITTERED,
    jittered::CMJ,
    orthogonal::OA,
    orthogonal::OA_BUSH,
    orthogonal::OA_CMJD,
];
