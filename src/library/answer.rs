//! The answers of the library. They call places and transitions by their names.

use std::collections::BTreeMap;
use std::fmt;

use crate::budget::Stop;
use crate::logic::Verdict;
use crate::net::{self, Net, PlaceId, Player, Tokens, TransitionId};
use crate::options::Method;
use crate::verify::{self, Outcome};

/// The verdict on a query, with its evidence and the size of the search.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// Whether the query is satisfied, or why that is unknown.
    pub verdict: Verdict,
    /// The witness or counterexample, if one was asked for and a run can be one. HyperLTL has
    /// one for each path variable.
    pub traces: Vec<Trace>,
    /// How many markings were stored.
    pub markings: u64,
    /// The most tokens in any marking that the search met.
    pub max_tokens: u64,
    /// The steps that each method had.
    pub steps: BTreeMap<Method, u64>,
}

impl Answer {
    pub(super) fn new(answer: verify::Answer) -> Self {
        let (net, Outcome { verdict, counts, traces, .. }) = (answer.net(), answer.outcome);
        let named = |trace: net::Trace| Trace {
            steps: trace.steps.iter().map(|&step| net.transition(step).name.clone()).collect(),
            loop_start: trace.loop_start,
        };
        let traces = traces.into_iter().map(named).collect();
        Self {
            verdict,
            traces,
            markings: counts.markings,
            max_tokens: counts.max_tokens,
            steps: answer.steps,
        }
    }

    pub(super) fn undecided(stop: Stop) -> Self {
        Self::new(verify::Answer::unsearched(&Net::default(), Outcome::undecided(stop)))
    }
}

/// The size of the graph of all reachable markings.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct StateSpace {
    /// How many markings are reachable, or `u64::MAX` for that many or more.
    pub markings: u64,
    /// How many pairs there are of such a marking and a transition that it enables, likewise.
    pub firings: u64,
    /// The most tokens in one marking.
    pub max_tokens_in_marking: u64,
    /// The most tokens in one place.
    pub max_tokens_in_place: u64,
    /// The number of markings in decimal, however large.
    pub exact_markings: String,
    /// The same for the firings.
    pub exact_firings: String,
}

impl StateSpace {
    pub(super) fn new(answer: verify::Answer) -> Result<Self, Stop> {
        let Outcome { verdict, counts, .. } = answer.outcome;
        let [exact_markings, exact_firings] = counts.exact_size();
        Ok(Self {
            exact_markings,
            exact_firings,
            markings: counts.markings,
            firings: counts.edges,
            max_tokens_in_marking: counts.max_tokens,
            max_tokens_in_place: verdict.bound().ok_or(verdict.stop().unwrap_or(Stop::GaveUp))?,
        })
    }
}

/// A P/T net and queries about it that have the answers of the given ones.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Simplified {
    /// The net.
    pub pnml: String,
    /// The queries in property XML, in the given order. One that is settled is `true` or `false`.
    pub queries: String,
}

/// A run from the initial marking.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Trace {
    /// The transitions fired.
    pub steps: Vec<String>,
    /// For an infinite run, the index of the first step of its cycle. It equals the number of
    /// steps if the run stays in a deadlock.
    pub loop_start: Option<usize>,
}

/// What a strategy does in one marking.
#[derive(Clone, Copy)]
pub struct Move<'a> {
    pub(super) net: &'a Net,
    pub(super) player: Player,
    pub(super) marking: &'a [(PlaceId, Tokens)],
    pub(super) transition: TransitionId,
}

impl<'a> Move<'a> {
    /// Whose strategy it is: the winner's.
    pub fn player(&self) -> Player {
        self.player
    }

    /// The places that hold tokens, and how many, in the order of the file.
    pub fn marking(&self) -> impl Iterator<Item = (&'a str, u32)> + use<'a> {
        let net = self.net;
        self.marking.iter().map(|&(place, tokens)| (net.place(place).name.as_str(), tokens))
    }

    /// The transition to fire.
    pub fn transition(&self) -> &'a str {
        &self.net.transition(self.transition).name
    }
}

impl fmt::Debug for Move<'_> {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.debug_struct("Move")
            .field("player", &self.player)
            .field("marking", &self.marking().collect::<Vec<_>>())
            .field("transition", &self.transition())
            .finish()
    }
}
