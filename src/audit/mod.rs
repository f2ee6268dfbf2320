//! The second opinion: a naive solver, checkers of evidence, and the comparison of two engines.
//!
//! Invariant: nothing here uses `crate::store`, `crate::stubborn`, the engines or the reductions,
//! so a fault in them cannot also hide itself here. Engines are met only as processes.

pub mod certificates;
pub mod check;
mod command;
mod diff;
mod digraph;
#[cfg(test)]
pub mod examples;
mod explain;
mod markings;
pub mod naive;
mod oracle;
mod paths;
mod printed;
mod problem;
mod proof;
pub mod random;
mod trouble;

pub use command::main;
use trouble::Trouble;

use crate::budget::Budget;
use crate::net::Tokens;

/// Formulas are walked by recursion, for which a thread has too little room by default.
const STACK_SIZE: usize = 32 << 20;

/// How far an exploration may go.
#[derive(Clone)]
pub struct Limits {
    /// Meeting more markings than this ends the work with `Stop::Capacity`.
    pub max_markings: usize,
    /// The `-k` bound: markings with more tokens are met, but not explored.
    pub token_bound: Option<u64>,
    /// Any places after this many only repeat the tokens of others, and do not count.
    pub counted_places: usize,
    /// Whether the check of a large compact strategy may skip orders of the opponent's moves.
    pub uses_stubborn_sets: bool,
    pub budget: Budget,
}

impl Limits {
    pub fn markings(max_markings: usize) -> Self {
        Self {
            max_markings,
            token_bound: None,
            counted_places: usize::MAX,
            uses_stubborn_sets: true,
            budget: Budget::default(),
        }
    }

    pub fn with_token_bound(&self, token_bound: Option<u64>) -> Self {
        Self { token_bound, ..self.clone() }
    }

    fn counted<'a>(&self, marking: &'a [Tokens]) -> &'a [Tokens] {
        &marking[..marking.len().min(self.counted_places)]
    }

    fn is_beyond_bound(&self, tokens: u64) -> bool {
        self.token_bound.is_some_and(|bound| tokens > bound)
    }
}
