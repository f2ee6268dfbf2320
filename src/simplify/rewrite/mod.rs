//! Rewrites queries, in time linear in the net and the query.

mod predicate;
mod temporal;
#[cfg(test)]
mod tests;

use super::Demands;
use crate::logic::{Formula, Game, Objective, Predicate, Quantifier, Query, Verdict};
use crate::net::{Net, PlaceId, Tokens, Trace};
use predicate::Facts;
pub use temporal::simplify_at;

#[derive(Debug, PartialEq, Eq)]
pub enum Rewritten {
    /// A query with the same answer. If a run can be evidence for the one given, its traces are.
    Open(Query),
    /// The answer, and a query whose traces are the evidence that is wanted for it.
    Untraced(Verdict, Query),
    /// The answer, and its trace if one is wanted and exists.
    Settled(Verdict, Option<Trace>),
}

/// Rewrites queries about one net. Every method must be given that same net.
pub struct Rewriter {
    facts: Facts,
    initial: Vec<Tokens>,
    demands: Demands,
}

impl Rewriter {
    pub fn new(net: &Net, demands: Demands) -> Self {
        Self { facts: Facts::of(net), initial: net.initial_marking(), demands }
    }

    pub fn rewrite(&self, net: &Net, query: &Query) -> Rewritten {
        match query {
            Query::Temporal(formula) => self.formula(net, formula),
            Query::Game(game) => self.game(net, game),
            Query::UpperBound(places) if self.facts.never_gain(net, places) => {
                Rewritten::Settled(Verdict::Bound(tokens_in(&self.initial, places)), None)
            }
            Query::UpperBound(_) | Query::Hyper(_) => Rewritten::Open(query.clone()),
        }
    }

    fn fold(&self, formula: &Formula) -> Formula {
        formula.map_predicates(&mut |predicate| self.facts.simplify(predicate))
    }

    fn formula(&self, net: &Net, formula: &Formula) -> Rewritten {
        let by_laws = |formula| temporal::simplify(net, &self.initial, formula);
        let folded = self.fold(formula);
        // The laws merge and negate predicates, which may then fold further.
        let simplest = by_laws(self.fold(&by_laws(folded.clone())));
        let shown_by_run = verdict_of_a_run(formula).filter(|_| self.demands.trace);
        let is_reachability = formula.as_reachability().is_some();
        match simplest {
            Formula::State(Predicate::Const(value)) if shown_by_run != Some(value) => {
                Rewritten::Settled(Verdict::Holds(value), None)
            }
            Formula::State(Predicate::Const(value)) if is_reachability => {
                Rewritten::Settled(Verdict::Holds(value), Some(Trace::default()))
            }
            Formula::State(Predicate::Const(value)) => {
                Rewritten::Untraced(Verdict::Holds(value), Query::Temporal(folded))
            }
            // A run that decides a formula of another shape need not decide this one.
            _ if shown_by_run.is_some() => Rewritten::Open(Query::Temporal(folded)),
            _ => Rewritten::Open(Query::Temporal(simplest)),
        }
    }

    fn game(&self, net: &Net, game: &Game) -> Rewritten {
        let game = Game { predicate: self.facts.simplify(&game.predicate), ..*game };
        let must_reach = game.objective == Objective::Reach;
        // Under a token bound the controller can lose even if the invariant always holds.
        let bound_matters = !must_reach && self.demands.token_bound.is_some();
        match game.target() {
            Predicate::Const(false) if !bound_matters => {
                Rewritten::Settled(Verdict::Holds(!must_reach), None)
            }
            target if target.holds(net, &self.initial) == Ok(true) => {
                Rewritten::Settled(Verdict::Holds(must_reach), None)
            }
            _ => Rewritten::Open(Query::Game(game)),
        }
    }
}

/// Whether the initial marking and the laws of logic decide `query`, whatever the transitions do.
pub fn is_decided_at_start(net: &Net, query: &Query) -> bool {
    let initial = &net.initial_marking();
    match query {
        Query::Temporal(formula) => {
            temporal::simplify(net, initial, formula.clone()).as_constant().is_some()
        }
        Query::Game(game) => game.target().holds(net, initial) == Ok(true),
        Query::UpperBound(_) | Query::Hyper(_) => false,
    }
}

/// The verdict on `formula` that a single run can prove, if there is one.
pub fn verdict_of_a_run(formula: &Formula) -> Option<bool> {
    match formula {
        Formula::State(_) => None,
        Formula::Not(inner) => verdict_of_a_run(inner).map(|verdict| !verdict),
        Formula::Paths(quantifier, body) => {
            body.is_path_formula().then_some(*quantifier == Quantifier::Exists)
        }
        body => body.is_path_formula().then_some(false),
    }
}

pub fn tokens_in(marking: &[Tokens], places: &[PlaceId]) -> u64 {
    places.iter().map(|place| u64::from(marking[place.index()])).sum()
}
