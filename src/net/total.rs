//! The number of tokens in a marking, which the token bound limits and `max tokens` reports.
//!
//! The unfolding of a coloured net may add counters, places that repeat the tokens of others. They
//! come last, and never count.

use super::{Net, PlaceId, Transition};

impl Net {
    /// The number of places whose tokens count. They come first.
    pub fn counted_places(&self) -> usize {
        self.places.len() - self.counters
    }

    pub fn is_counter(&self, place: PlaceId) -> bool {
        place.index() >= self.counted_places()
    }

    pub fn initial_tokens(&self) -> u64 {
        self.places[..self.counted_places()].iter().map(|place| u64::from(place.initial)).sum()
    }

    /// By how much firing `transition` changes the total.
    pub fn growth(&self, transition: &Transition) -> i64 {
        let counted = transition.effects().filter(|&(place, _)| !self.is_counter(place));
        counted.map(|(_, change)| change).sum()
    }

    /// The most that one firing adds to the total.
    pub fn greatest_growth(&self) -> u64 {
        self.transitions.iter().map(|it| self.growth(it)).fold(0, i64::max).unsigned_abs()
    }
}
