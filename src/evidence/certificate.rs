//! Certificates: what proves the answer to a reachability query, an upper bound or a game.

use std::sync::Arc;

use super::{Diagram, Strategy};
use crate::logic::Linear;
use crate::net::{Net, PlaceId, Tokens, Trace, TransitionId};

/// The largest factor in a [`Sum`], and the largest bound in a [`Literal`]. Within them no sum
/// comes near the limits of `i128`.
pub const LARGEST_FACTOR: i64 = 1 << 36;
pub const LARGEST_BOUND: i64 = 1 << 61;
/// The most places that a set may test. Its checker recurses once for each.
pub const MOST_PLACES_IN_SET: usize = 20_000;

/// Whether the numbers of a comparison in a query leave room within those limits. Clauses can rest
/// only on such comparisons.
pub fn is_within_limits(form: &Linear) -> bool {
    let fits = |number: i128, limit: i64| number.unsigned_abs() <= limit.unsigned_abs().into();
    fits(form.constant, LARGEST_BOUND / 4)
        && form.factors.values().all(|&it| fits(it, LARGEST_FACTOR))
}

/// An answer with its proof. `holds` is the verdict on the query.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Certificate {
    /// A run into the target of a reachability query.
    Run { holds: bool, run: Trace },
    /// An invariant that excludes the target of a reachability query.
    Invariant { holds: bool, invariant: Arc<Invariant> },
    /// A run that ends with as many tokens as the bound, and an invariant that excludes more.
    Bound { tokens: u64, run: Trace, invariant: Arc<Invariant> },
    /// The strategy of the winner of a game.
    Strategy(Box<Strategy>),
}

impl Certificate {
    pub fn run(&self) -> Option<&Trace> {
        match self {
            Self::Run { run, .. } | Self::Bound { run, .. } => Some(run),
            Self::Invariant { .. } | Self::Strategy(_) => None,
        }
    }

    pub fn invariant(&self) -> Option<&Invariant> {
        match self {
            Self::Invariant { invariant, .. } | Self::Bound { invariant, .. } => Some(invariant),
            Self::Run { .. } | Self::Strategy(_) => None,
        }
    }
}

/// A property that holds initially and that every transition keeps.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Invariant {
    Clauses(Clauses),
    /// A finite set of markings of some of the places. Every path from the one root to `true`
    /// tests those places, in the same order. The other places may hold anything.
    Set(Diagram<bool>),
}

/// A natural number that changes along a run.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Variable {
    Tokens(PlaceId),
    /// How often the transition has fired.
    Firings(TransitionId),
}

impl Variable {
    /// That of its place or transition.
    pub fn name(self, net: &Net) -> &str {
        match self {
            Self::Tokens(place) => &net.place(place).name,
            Self::Firings(transition) => &net.transition(transition).name,
        }
    }
}

/// Variables with their factors.
pub type Sum = Vec<(Variable, i64)>;

/// Speaks of a sum or a conjunction of [`Clauses`], by its position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Literal {
    AtLeast(usize, i64),
    AtMost(usize, i64),
    All(usize),
    NotAll(usize),
}

/// A disjunction.
pub type Clause = Vec<Literal>;

/// An invariant in linear arithmetic: all of the `facts` and `strides`.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Clauses {
    pub sums: Vec<Sum>,
    /// Each speaks only of sums and of earlier conjunctions.
    pub conjunctions: Vec<Vec<Literal>>,
    /// They speak only of sums.
    pub facts: Vec<Clause>,
    /// The tokens of the place differ from its initial ones by a multiple of the number.
    pub strides: Vec<(PlaceId, Tokens)>,
    /// Consequences of the invariant that spare the checker a search.
    pub lemmas: Vec<Lemma>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Lemma {
    pub clause: Clause,
    /// One for each literal: the negations of the literals, times these, add up to a contradiction
    /// (Farkas). Without any, the clause follows by propagation from the invariant and the lemmas
    /// before it.
    pub multipliers: Vec<i64>,
}

impl Literal {
    pub fn negated(self) -> Self {
        match self {
            Self::AtLeast(sum, bound) => Self::AtMost(sum, bound - 1),
            Self::AtMost(sum, bound) => Self::AtLeast(sum, bound + 1),
            Self::All(conjunction) => Self::NotAll(conjunction),
            Self::NotAll(conjunction) => Self::All(conjunction),
        }
    }

    /// As `sign · sum ≥ bound`: the sum, the sign and the bound. `None` for a conjunction.
    pub fn inequality(self) -> Option<(usize, i128, i128)> {
        match self {
            Self::AtLeast(sum, bound) => Some((sum, 1, bound.into())),
            Self::AtMost(sum, bound) => Some((sum, -1, -i128::from(bound))),
            Self::All(_) | Self::NotAll(_) => None,
        }
    }
}

impl Clauses {
    /// Fails, with the cause, unless all positions exist and all numbers are within their limits.
    pub fn validate(&self) -> Result<(), String> {
        let factors = -LARGEST_FACTOR..=LARGEST_FACTOR;
        let is_large = |sum: &Sum| sum.iter().any(|term| !factors.contains(&term.1));
        if let Some(at) = self.sums.iter().position(is_large) {
            return Err(format!("sum {at} has a factor beyond {LARGEST_FACTOR}"));
        }
        if self.strides.iter().any(|&(_, stride)| stride == 0) {
            return Err("a stride is 0".into());
        }
        let conjunctions = self.conjunctions.iter().enumerate();
        let conjunctions = conjunctions.map(|(at, literals)| ("conjunction", at, literals, at));
        let facts = self.facts.iter().enumerate().map(|(at, fact)| ("fact", at, fact, 0));
        let lemmas = self.lemmas.iter().enumerate();
        let lemmas =
            lemmas.map(|(at, lemma)| ("lemma", at, &lemma.clause, self.conjunctions.len()));
        for (kind, at, literals, usable) in conjunctions.chain(facts).chain(lemmas) {
            if let Some(fault) = literals.iter().find_map(|&literal| self.fault(literal, usable)) {
                return Err(format!("{kind} {at} {fault}"));
            }
        }
        let is_uneven = |lemma: &Lemma| ![0, lemma.clause.len()].contains(&lemma.multipliers.len());
        match self.lemmas.iter().position(is_uneven) {
            Some(at) => Err(format!("lemma {at} does not have one multiplier for each literal")),
            None => Ok(()),
        }
    }

    /// What is wrong with a literal that may use the first `usable` conjunctions.
    fn fault(&self, literal: Literal, usable: usize) -> Option<String> {
        match literal {
            Literal::All(at) | Literal::NotAll(at) => {
                (at >= usable).then(|| format!("cannot use conjunction {at}"))
            }
            Literal::AtLeast(at, _) | Literal::AtMost(at, _) if at >= self.sums.len() => {
                Some(format!("uses sum {at}, which does not exist"))
            }
            Literal::AtLeast(_, bound) | Literal::AtMost(_, bound) => {
                let is_large = bound.unsigned_abs() > LARGEST_BOUND.unsigned_abs();
                is_large.then(|| format!("has a bound beyond {LARGEST_BOUND}"))
            }
        }
    }
}
