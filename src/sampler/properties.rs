//! What a sampler states about itself. The tests hold every built-in one to each of its claims.

use super::{BestCounts, MAX_COUNT, Setup};

/// Whether a sampler needs its count in advance.
#[derive(Clone, Copy, Debug, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "lowercase")]
#[non_exhaustive]
pub enum Kind {
    /// Good at every prefix.
    Sequence,
    /// Good only when all of its samples are taken.
    Set,
}

/// A property of each pair of dimensions, at a set's best counts, or at the power-of-four
/// prefixes of a sequence.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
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
    pub(crate) const OF_NETS: &[Claim] = &[Claim::Jittered, Claim::Latin, Claim::Net];
}

/// The random choices that several pixels have in common, which make their errors rise and fall
/// together.
#[derive(Clone, Copy, Debug)]
pub enum Sharing {
    Nothing,
    /// One pattern for each aligned tile, of up to 16 pixels a side.
    Tiles,
    /// Tables that the seed makes. This gives the number of one, by the pixel and the pair.
    Keyed(fn(&Setup, u32, u32) -> u32),
    /// So many tables, in a way that cannot be seen from outside.
    Unknown {
        tables: u32,
    },
}

/// What a sampler states about itself. Start from [`Properties::sequence`] or [`Properties::set`].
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
    /// What its points are like.
    pub claims: Vec<Claim>,
    /// What its pixels have in common, if more is known of that than `shared_tables` says.
    pub(crate) known_sharing: Option<Sharing>,
    /// For a table of points, how many dimensions it has.
    pub(crate) dimensions: Option<u32>,
    /// If it is a sequence whose tables are slow to make, their full length. It makes them only as
    /// long as its count, so a long render can begin with short ones.
    pub(crate) slow_table_length: Option<u64>,
    /// Whether it is from outside the crate, and gives the same values for every seed.
    pub(crate) ignores_seed: bool,
    /// Whether its first pair has the interleaved classes of pmj.
    pub(crate) has_classes: bool,
    /// If it can continue a user's (0,2) points, the candidates for each new one.
    pub(crate) extends_with: Option<u32>,
}

impl Properties {
    /// Those of a sequence that claims nothing more.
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

    /// Those of a set that claims nothing more.
    pub fn set(best_counts: BestCounts) -> Properties {
        Properties { kind: Kind::Set, needs_count: true, ..Properties::sequence(best_counts) }
    }

    /// Those of a sequence that is best at the powers of two.
    pub(crate) fn base_2() -> Properties {
        Properties::sequence(BestCounts::PowersOf(2))
    }

    pub(crate) fn with(self, claims: &[Claim]) -> Properties {
        self.with_if(true, claims)
    }

    pub(crate) fn with_if(mut self, condition: bool, claims: &[Claim]) -> Properties {
        if condition {
            self.claims.extend(claims);
        }
        self
    }

    pub(crate) fn sharing(&self) -> Sharing {
        let declared = self.shared_tables.map(|tables| Sharing::Unknown { tables: tables.max(1) });
        self.known_sharing.or(declared).unwrap_or(Sharing::Nothing)
    }

    pub(crate) fn is_same_for_every_seed(&self) -> bool {
        self.ignores_seed || self.has(Claim::Unrandomised)
    }

    pub(crate) fn has(&self, claim: Claim) -> bool {
        self.claims.contains(&claim)
    }
}
