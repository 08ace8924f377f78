//! The interleaved classes of the pj, pmj and pmj02 sequences.

/// Into how many classes the points of a sequence are parted. Each class is itself well spread.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Classes {
    /// In pmj02, each is a (1,2)-sequence.
    Two,
    /// In pmj02, each is a (0,2)-sequence.
    Four,
}

impl Classes {
    /// The class of sample `index`. Out of four it is the xor of the index's base-4 digits, and out
    /// of two that class's upper bit.
    pub fn of(self, index: u32) -> u32 {
        let upper = (index & 0xaaaa_aaaa).count_ones() & 1;
        let lower = (index & 0x5555_5555).count_ones() & 1;
        match self {
            Classes::Two => upper,
            Classes::Four => upper << 1 | lower,
        }
    }
}
