//! What is known of one subformula, in two bits a marking.

use crate::store::StateId;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Label {
    Unknown,
    /// On the stack of the search for this subformula.
    Open,
    False,
    True,
}

impl Label {
    #[inline]
    pub fn of(value: bool) -> Self {
        if value { Self::True } else { Self::False }
    }

    #[inline]
    pub fn value(self) -> Option<bool> {
        matches!(self, Self::False | Self::True).then_some(self == Self::True)
    }
}

const PER_WORD: usize = 32;

#[derive(Clone, Default)]
pub struct Labels(Vec<u64>);

impl Labels {
    #[inline]
    pub fn get(&self, state: StateId) -> Label {
        let word = self.0.get(state.index() / PER_WORD).copied().unwrap_or(0);
        match word >> (state.index() % PER_WORD * 2) & 3 {
            0 => Label::Unknown,
            1 => Label::Open,
            2 => Label::False,
            _ => Label::True,
        }
    }

    #[inline]
    pub fn set(&mut self, state: StateId, label: Label) {
        let (at, shift) = (state.index() / PER_WORD, state.index() % PER_WORD * 2);
        if at >= self.0.len() {
            self.0.resize(at + 1, 0);
        }
        self.0[at] = self.0[at] & !(3 << shift) | (label as u64) << shift;
    }

    /// Returns the number of words that were in use.
    pub fn clear(&mut self) -> usize {
        self.0.drain(..).len()
    }
}
