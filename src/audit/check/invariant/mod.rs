//! Checks that an invariant holds initially, that every transition keeps it, and that it excludes
//! a target. All arithmetic is in exact integers, and nothing here searches.
//!
//! `docs/design/certificates.md` has the argument.

mod clauses;
mod propagation;
mod set;

use crate::budget::{Budget, Stop};
use crate::evidence::Invariant;
use crate::logic::Predicate;
use crate::net::{Net, PlaceId, TransitionId};

/// A part of an invariant.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Part {
    /// By its position.
    Fact(usize),
    Stride(PlaceId),
    Set,
}

/// Why an invariant proves nothing.
#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Gap {
    Malformed(String),
    NotInitially(Part),
    NotKept(Part, TransitionId),
    /// The lemma at this position does not follow.
    Lemma(usize),
    TargetNotExcluded,
}

/// What ends a check early.
enum Failure {
    Gap(Gap),
    Stop(Stop),
}

impl From<Gap> for Failure {
    fn from(gap: Gap) -> Self {
        Self::Gap(gap)
    }
}

impl From<Stop> for Failure {
    fn from(stop: Stop) -> Self {
        Self::Stop(stop)
    }
}

fn require(condition: bool, otherwise: Gap) -> Result<(), Failure> {
    if condition { Ok(()) } else { Err(otherwise.into()) }
}

/// `Ok(Ok(()))` if `invariant` proves that no reachable marking of `net` satisfies `target`.
pub fn invariant(
    net: &Net,
    target: &Predicate,
    invariant: &Invariant,
    budget: &Budget,
) -> Result<Result<(), Gap>, Stop> {
    let checked = match invariant {
        Invariant::Clauses(clauses) => clauses::check(net, target, clauses, budget.pacer()),
        Invariant::Set(diagram) => set::check(net, target, diagram, budget),
    };
    match checked {
        Ok(()) => Ok(Ok(())),
        Err(Failure::Gap(gap)) => Ok(Err(gap)),
        Err(Failure::Stop(stop)) => Err(stop),
    }
}
