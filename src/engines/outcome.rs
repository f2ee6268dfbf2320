//! What every engine takes and returns.

use crate::budget::Stop;
use crate::net::{Tokens, Trace};
use crate::tunables::Tunables;

/// The order in which markings are explored. An engine maps an order that it lacks to its nearest.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum SearchOrder {
    /// Nearest to the target first, by a distance estimate.
    #[default]
    BestFirst,
    BreadthFirst,
    DepthFirst,
    RandomDepthFirst,
    /// Prefers transitions that have led nearer to the target before.
    RandomPotency,
    /// Walks of `depth` steps, each `increment` longer than the one before.
    RandomWalk {
        depth: u64,
        increment: u64,
    },
}

#[derive(Clone, Debug)]
pub struct SearchOptions {
    pub order: SearchOrder,
    /// Markings with more tokens than this are counted in `max_tokens`, but not explored.
    pub token_bound: Option<u64>,
    /// Whether to use stubborn sets, decision diagrams, and every other way of skipping moves.
    pub stubborn: bool,
    /// Whether a game is searched with the shortcuts that skip no marking: not storing markings
    /// with a single move, remembering moves by guards, ordering moves and merging equal ones.
    pub shortcuts: bool,
    pub threads: usize,
    pub seed: u64,
    /// Whether to fill [`Outcome::traces`].
    pub trace: bool,
    /// Whether to fill [`Counts::net`].
    pub net_statistics: bool,
    pub tunables: &'static Tunables,
}

impl Default for SearchOptions {
    fn default() -> Self {
        Self {
            order: SearchOrder::default(),
            token_bound: None,
            stubborn: true,
            shortcuts: true,
            threads: 1,
            seed: 0,
            trace: false,
            net_statistics: false,
            tunables: &Tunables::SHIPPED,
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Whether the query is satisfied. In a game: whether the controller wins.
    Holds(bool),
    /// The answer to an upper-bound query.
    Bound(u64),
    Undecided(Stop),
}

/// What a search saw of each node of the net.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct NetStatistics {
    /// Per transition, how often it was fired.
    pub firings: Vec<u64>,
    /// Per place, the most tokens that it held.
    pub place_bounds: Vec<Tokens>,
}

/// The size of a search.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Counts {
    /// Distinct markings stored.
    pub markings: u64,
    /// Markings, or configurations, whose successors were generated.
    pub expanded: u64,
    /// Successors generated, repeats included.
    pub edges: u64,
    /// Pairs of a marking and a subformula or automaton state; for other engines, `markings`.
    pub configurations: u64,
    /// The most tokens in any marking met, those beyond the token bound included.
    pub max_tokens: u64,
    pub net: Option<NetStatistics>,
    /// Whether decision diagrams gave the answer. The counts are then those of the whole state
    /// space, and `u64::MAX` stands for that or more.
    pub symbolic: bool,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub verdict: Verdict,
    pub counts: Counts,
    /// The witness or counterexample, if one exists and was asked for: one run, or for HyperLTL
    /// one per path variable.
    pub traces: Vec<Trace>,
}
