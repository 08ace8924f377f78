//! A sampler's declared properties. Tests check every claim of every built-in sampler.

use super::{BestCounts, MAX_COUNT, Setup};

/// Whether a sampler needs its count in advance.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "lowercase"))]
#[non_exhaustive]
pub enum Kind {
    /// Good at every prefix.
    Sequence,
    /// Good only when all of its samples are taken.
    Set,
}

/// A property of each pair of dimensions, at a set's best counts, or at the power-of-four
/// prefixes of a sequence.
#[derive(Clone, Copy, Debug, PartialEq)]
#[cfg_attr(feature = "serde", derive(serde::Serialize), serde(rename_all = "kebab-case"))]
#[non_exhaustive]
pub enum Claim {
    /// One point in each cell of a grid.
    Jittered,
    /// One point in each of N strips, on each axis.
    Latin,
    /// One point in each base-2 elementary interval.
    Net,
    /// A net in the first pair; later pairs may be coarser.
    FirstPairNet,
    /// One point in each cell of a grid whose sides are powers of the pair's two prime bases.
    MixedRadix,
    /// Jittered in every two of the first four dimensions, not only within pairs.
    AllPairs,
    /// Nearest neighbours are much farther apart than jittering alone makes them.
    BlueNoise,
    /// Neighbouring pixels' samples complement each other.
    ScreenBlueNoise,
    /// Spacing the points makes some places in a stratum likelier than others. That biases
    /// estimates, by up to about half of their standard deviation.
    SlightlyBiased,
    /// Every pixel gets the same points, so estimates are biased.
    Unrandomised,
}

impl Claim {
    #[doc(hidden)]
    pub const OF_NETS: &[Claim] = &[Claim::Jittered, Claim::Latin, Claim::Net];
}

/// The randomisation that pixels share, which correlates their errors.
#[derive(Clone, Copy, Debug)]
pub enum Sharing {
    Nothing,
    /// One pattern for each aligned tile, of up to 16 pixels a side.
    Tiles,
    /// Neighbours complement each other, in a pattern that repeats after `side` pixels.
    Periodic {
        side: u32,
    },
    /// Tables generated from the seed. The function gives a table's number from (pixel, pair).
    Keyed(fn(&Setup, u32, u32) -> u32),
    /// This many tables, with an unknown assignment to pixels.
    Unknown {
        tables: u32,
    },
}

/// A sampler's declared properties. Start from [`Properties::sequence`] or [`Properties::set`].
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Properties {
    /// Whether it is a sequence or a set.
    pub kind: Kind,
    /// Whether its values depend on the count. Those of all sets do, and of a few sequences.
    pub needs_count: bool,
    /// The counts at which it is at its best.
    pub best_counts: BestCounts,
    /// The most samples that it can give.
    pub max_count: u64,
    /// If all pixels share a few patterns, how many. Its error then varies from seed to seed as a
    /// whole, which widens its standard error.
    pub shared_tables: Option<u32>,
    /// The stratification and spacing of its points.
    pub claims: Vec<Claim>,
    /// How pixels share randomisation, if that is known. Overrides `shared_tables`.
    #[doc(hidden)]
    pub known_sharing: Option<Sharing>,
    /// For a table of points, how many dimensions it has.
    #[doc(hidden)]
    pub dimensions: Option<u32>,
    /// If it is a sequence whose tables are slow to make, their full length. It makes them only as
    /// long as its count, so a long render can begin with short ones.
    #[doc(hidden)]
    pub slow_table_length: Option<u64>,
    /// Whether it is a user's sampler that gives the same values for every seed.
    #[doc(hidden)]
    pub ignores_seed: bool,
    /// Whether its first pair has the interleaved classes of pmj.
    #[doc(hidden)]
    pub has_classes: bool,
    /// If it can continue a user's (0,2) points, the candidates for each new one.
    #[doc(hidden)]
    pub extends_with: Option<u32>,
}

impl Properties {
    /// A sequence with no claims.
    pub fn sequence(best_counts: BestCounts) -> Properties {
        Properties {
            kind: Kind::Sequence,
            needs_count: false,
            best_counts,
            max_count: MAX_COUNT,
            shared_tables: None,
            claims: Vec::new(),
            known_sharing: None,
            dimensions: None,
            slow_table_length: None,
            ignores_seed: false,
            has_classes: false,
            extends_with: None,
        }
    }

    /// A set with no claims.
    pub fn set(best_counts: BestCounts) -> Properties {
        Properties { kind: Kind::Set, needs_count: true, ..Properties::sequence(best_counts) }
    }

    /// What is assumed of a user's sampler that declares only its kind.
    #[doc(hidden)]
    pub fn of_kind(kind: Kind) -> Properties {
        match kind {
            Kind::Set => Properties::set(BestCounts::Any),
            Kind::Sequence => Properties::base_2(),
        }
    }

    /// A sequence that is best at the powers of two.
    #[doc(hidden)]
    pub fn base_2() -> Properties {
        Properties::sequence(BestCounts::PowersOf(2))
    }

    #[doc(hidden)]
    pub fn with(self, claims: &[Claim]) -> Properties {
        self.with_if(true, claims)
    }

    #[doc(hidden)]
    pub fn with_if(mut self, condition: bool, claims: &[Claim]) -> Properties {
        if condition {
            self.claims.extend(claims);
        }
        self
    }

    #[doc(hidden)]
    pub fn sharing(&self) -> Sharing {
        let declared = self.shared_tables.map(|tables| Sharing::Unknown { tables: tables.max(1) });
        self.known_sharing.or(declared).unwrap_or(Sharing::Nothing)
    }

    #[doc(hidden)]
    pub fn is_same_for_every_seed(&self) -> bool {
        self.ignores_seed || self.has(Claim::Unrandomised)
    }

    #[doc(hidden)]
    pub fn has(&self, claim: Claim) -> bool {
        self.claims.contains(&claim)
    }
}
