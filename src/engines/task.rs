//! What an engine is given, and how it reports.

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Mutex, MutexGuard, PoisonError};

use super::Outcome;
use crate::budget::{Budget, Stop};
use crate::colored::ColoredNet;
use crate::logic::Query;
use crate::net::Net;
use crate::options::Options;

/// Queries about one net. They are named by their index in `queries`.
#[derive(Clone, Copy)]
pub struct Task<'a> {
    /// For a coloured net, its outline.
    pub net: &'a Net,
    pub colored: Option<&'a ColoredNet>,
    pub queries: &'a [Query],
    pub options: &'a Options,
    /// Whether an answer that rests on a run is unwanted.
    pub proofs_only: bool,
    pub budget: &'a Budget,
    pub exchange: &'a Exchange,
}

/// What an engine has found out about a query.
pub enum Report {
    /// Its answer, or that the engine gives up on it.
    Outcome(Box<Outcome>),
    /// A query on the same net that has the same answer.
    Simplified(Query),
}

/// What passes between an engine and the portfolio. The portfolio reads and writes it only
/// between turns, so that a run repeats.
pub struct Exchange {
    is_open: Vec<AtomicBool>,
    /// For an upper bound, the most tokens that any engine has seen.
    lower_bounds: Vec<AtomicU64>,
    reports: Mutex<Vec<(usize, Report)>>,
}

impl Exchange {
    pub fn new(queries: usize) -> Self {
        Self {
            is_open: (0..queries).map(|_| true.into()).collect(),
            lower_bounds: (0..queries).map(|_| 0.into()).collect(),
            reports: Mutex::default(),
        }
    }

    #[inline]
    pub fn is_open(&self, query: usize) -> bool {
        self.is_open[query].load(Relaxed)
    }

    /// Tells whether the query was open.
    pub fn close(&self, query: usize) -> bool {
        self.is_open[query].swap(false, Relaxed)
    }

    #[inline]
    pub fn lower_bound(&self, query: usize) -> u64 {
        self.lower_bounds[query].load(Relaxed)
    }

    /// Notes a reachable marking with this many tokens in the places of an upper bound.
    pub fn raise_lower_bound(&self, query: usize, tokens: u64) {
        self.lower_bounds[query].fetch_max(tokens, Relaxed);
    }

    pub fn take_reports(&self) -> Vec<(usize, Report)> {
        std::mem::take(&mut self.reports())
    }

    fn reports(&self) -> MutexGuard<'_, Vec<(usize, Report)>> {
        self.reports.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Task<'_> {
    /// Whether the query is without an answer, from this engine or another.
    #[inline]
    pub fn is_open(&self, query: usize) -> bool {
        self.exchange.is_open(query)
    }

    pub fn open(&self) -> Vec<usize> {
        (0..self.queries.len()).filter(|&query| self.is_open(query)).collect()
    }

    /// Only the first outcome of a query counts.
    pub fn answer(&self, query: usize, outcome: Outcome) {
        if self.exchange.close(query) {
            self.exchange.reports().push((query, Report::Outcome(outcome.into())));
        }
    }

    pub fn simplify(&self, query: usize, simpler: Query) {
        self.exchange.reports().push((query, Report::Simplified(simpler)));
    }

    /// Answers the queries one after the other.
    pub fn answer_each(
        &self,
        mut solve: impl FnMut(&Query) -> Result<Outcome, Stop>,
    ) -> Result<(), Stop> {
        self.open().into_iter().try_for_each(|query| {
            solve(&self.queries[query]).map(|outcome| self.answer(query, outcome))
        })
    }
}
