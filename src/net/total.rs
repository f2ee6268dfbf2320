//! The number of tokens in a marking, which the token bound limits and `max tokens` reports.
//!
//! The unfolding of a coloured net may add counters, places that repeat the tokens of others. They
//! come last, and never count.

use super::{Net, Tokens, Transition};

impl Net {
    /// The number of places whose tokens count. They come first.
    pub fn counted_places(&self) -> usize {
        self.places.len() - self.counters
    }

    pub fn total(&self, marking: &[Tokens]) -> u64 {
        marking[..self.counted_places()].iter().map(|&tokens| u64::from(tokens)).sum()
    }

    /// By how much firing `transition` changes the total.
    pub fn growth(&self, transition: &Transition) -> i64 {
        let counted =
            transition.effects().filter(|(place, _)| place.index() < self.counted_places());
        counted.map(|(_, change)| change).sum()
    }
}
