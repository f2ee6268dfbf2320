//! What an engine returns for a query.

use std::sync::Arc;

use num_bigint::BigUint;

use crate::budget::Stop;
use crate::colored::Firing;
use crate::evidence::{Invariant, Strategy};
use crate::logic::Verdict;
use crate::net::{Tokens, Trace};

/// What decided a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Technique {
    /// Nothing did, and there are no counts.
    None,
    /// Rewriting, and evaluation in the initial marking.
    Rewriting,
    /// The state equation, or a run that one of its solutions suggested.
    StateEquation,
    /// Siphons and traps, which show that there is no deadlock.
    SiphonTrap,
    /// Property-directed reachability.
    Induction,
    /// A search of the markings, one by one or as decision diagrams.
    Search,
    /// A search of the coloured markings, to which no token bound applies.
    ColoredSearch,
    /// The net without its colours, which left the query open.
    OverApproximation,
    /// A trace that was given.
    Replay,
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
    /// Shared, since one search may answer thousands of queries.
    pub net: Option<Arc<NetStatistics>>,
    /// Whether decision diagrams gave the answer. The counts are then those of the whole state
    /// space, and `u64::MAX` stands for that or more.
    pub symbolic: bool,
    /// For a state space from decision diagrams.
    pub exact: Option<Box<ExactSize>>,
}

/// The markings and edges of a state space, which may be more than 64 bits can count.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ExactSize {
    pub markings: BigUint,
    pub edges: BigUint,
}

impl Counts {
    /// The markings and the edges of a state space, in decimal.
    pub fn exact_size(&self) -> [String; 2] {
        match &self.exact {
            Some(size) => [&size.markings, &size.edges].map(BigUint::to_string),
            None => [self.markings, self.edges].map(|count| count.to_string()),
        }
    }
}

/// What was to come with a verdict, and why it does not.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shortfall {
    Trace(Stop),
    /// `max_tokens` was to cover all reachable markings.
    MaxTokens(Stop),
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Outcome {
    pub verdict: Verdict,
    pub technique: Technique,
    pub counts: Counts,
    pub shortfall: Option<Shortfall>,
    /// The witness or counterexample, if one exists and was asked for: one run, or for HyperLTL
    /// one per path variable.
    pub traces: Vec<Trace>,
    /// For a trace of a coloured net, its steps with their bindings.
    pub firings: Option<Vec<Firing>>,
    /// The winner's strategy in a game, if it was asked for, or the limit that kept it from being
    /// built after the verdict was known.
    pub strategy: Option<Result<Strategy, Stop>>,
    /// From an engine that certifies: an invariant that excludes the target.
    pub invariant: Option<Arc<Invariant>>,
}

impl Outcome {
    /// An outcome without counts or evidence.
    pub fn new(verdict: Verdict, technique: Technique) -> Self {
        let (counts, traces, firings, strategy, invariant) = Default::default();
        Self { verdict, technique, counts, shortfall: None, traces, firings, strategy, invariant }
    }

    /// The outcome of a search, without evidence.
    pub fn searched(verdict: Verdict, counts: Counts) -> Self {
        Self { counts, ..Self::new(verdict, Technique::Search) }
    }

    /// The winner's strategy in a game, or why there is none.
    pub fn winning_strategy(&self) -> Result<&Strategy, Stop> {
        match &self.strategy {
            Some(built) => built.as_ref().map_err(|&stop| stop),
            None => Err(self.verdict.stop().unwrap_or(Stop::GaveUp)),
        }
    }

    pub fn undecided(stop: Stop) -> Self {
        Self::new(Verdict::Undecided(stop), Technique::None)
    }
}
