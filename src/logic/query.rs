//! The questions that can be asked of a net.

use super::{Formula, Predicate, Quantifier, Substitution};
use crate::budget::Stop;
use crate::net::{PlaceId, Player};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Objective {
    /// `control: AF`
    Reach,
    /// `control: AG`
    Safety,
}

/// Can the controller force, or keep for ever, a marking that satisfies `predicate`?
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Game {
    pub objective: Objective,
    pub predicate: Predicate,
}

impl Game {
    /// The markings that end a play: the goal, or those that break the invariant.
    pub fn target(&self) -> Predicate {
        match self.objective {
            Objective::Reach => self.predicate.clone(),
            Objective::Safety => self.predicate.clone().negated(),
        }
    }

    /// The player who wins by reaching the target.
    pub fn reacher(&self) -> Player {
        match self.objective {
            Objective::Reach => Player::Controller,
            Objective::Safety => Player::Environment,
        }
    }
}

/// A HyperLTL formula whose quantifiers are all of one kind.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Hyper {
    pub quantifier: Quantifier,
    /// The names of the path variables.
    pub paths: Vec<String>,
    /// A path formula over one copy of the net per path. In a net of `n` places, place `p` on path
    /// `i` has the index `i * n + p`; transitions likewise. `Deadlock` means that all paths are
    /// in one.
    pub body: Formula,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Query {
    Game(Game),
    /// Reachability, CTL or LTL.
    Temporal(Formula),
    Hyper(Hyper),
    /// The most tokens that these places ever hold together.
    UpperBound(Vec<PlaceId>),
}

impl Query {
    /// See [`Formula::as_reachability`].
    pub fn as_reachability(&self) -> Option<(Predicate, bool)> {
        if let Self::Temporal(formula) = self { formula.as_reachability() } else { None }
    }

    /// The path variables of a HyperLTL query.
    pub fn paths(&self) -> &[String] {
        if let Self::Hyper(hyper) = self { &hyper.paths } else { &[] }
    }

    /// A query of another kind counts as one operator.
    pub fn temporal_operators(&self) -> usize {
        if let Self::Temporal(formula) = self { formula.temporal_operators() } else { 1 }
    }

    /// Substitutes in the predicates. An upper bound has none.
    pub fn substitute(&self, by: &impl Substitution) -> Self {
        let mut map = |predicate: &Predicate| predicate.substitute(by);
        match self {
            Self::Game(game) => Self::Game(Game { predicate: map(&game.predicate), ..*game }),
            Self::Temporal(formula) => Self::Temporal(formula.map_predicates(&mut map)),
            Self::Hyper(hyper) => {
                Self::Hyper(Hyper { body: hyper.body.map_predicates(&mut map), ..hyper.clone() })
            }
            Self::UpperBound(_) => self.clone(),
        }
    }
}

/// A query with the name that its file gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Property {
    pub id: String,
    pub query: Query,
}

/// The answer to a query.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Whether the query is satisfied. In a game: whether the controller wins.
    Holds(bool),
    /// The answer to an upper-bound query.
    Bound(u64),
    Undecided(Stop),
}

impl Verdict {
    pub(crate) fn bound(self) -> Option<u64> {
        if let Self::Bound(bound) = self { Some(bound) } else { None }
    }

    /// Why there is no answer, if there is none.
    pub(crate) fn stop(self) -> Option<Stop> {
        if let Self::Undecided(stop) = self { Some(stop) } else { None }
    }
}
