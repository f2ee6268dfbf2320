//! Picks the few markings on a line of forced moves that are stored.
//!
//! Whether a marking is a checkpoint depends only on a hash of the last move and of the counts that
//! it left, so lines that merge meet at the next checkpoint. The spacing widens while checkpoints
//! turn out to be new, and narrows when they are met again.

use crate::tunables::Tunables;

/// The spacing is a power of two, whose exponent moves in steps of one over this.
const STEPS_PER_DOUBLING: u32 = 32;

pub struct Checkpoints {
    /// The exponent of the spacing, times [`STEPS_PER_DOUBLING`].
    level: u32,
    tunables: &'static Tunables,
}

impl Checkpoints {
    pub fn new(tunables: &'static Tunables) -> Self {
        Self { level: tunables.checkpoint_spacing_log.0 * STEPS_PER_DOUBLING, tunables }
    }

    /// Whether to store the marking with this hash, which was reached by `length` forced moves.
    #[inline]
    pub fn is_due(&self, digest: u64, length: u32) -> bool {
        digest.trailing_zeros() >= self.level / STEPS_PER_DOUBLING
            || length >= self.tunables.longest_forced_line
    }

    /// Adapts the spacing to whether the last checkpoint was `new`.
    #[inline]
    pub fn record(&mut self, new: bool) {
        let (least, most) = self.tunables.checkpoint_spacing_log;
        let narrower = self.level.saturating_sub(self.tunables.checkpoint_hit_weight);
        let level = if new { self.level + 1 } else { narrower };
        self.level = level.clamp(least * STEPS_PER_DOUBLING, most * STEPS_PER_DOUBLING);
    }
}
