//! Structural reductions: a smaller net with the same answers.
//!
//! Each rule lists the [`Aspect`]s that it keeps, and is tried only if they include all that the
//! queries need. No rule removes an observed place or changes what a transition does to one, so
//! queries carry over by renumbering.

mod draft;
mod needs;
mod rules;
#[cfg(test)]
mod tests;
mod way_back;

use needs::Aspect;
pub use needs::Needs;

use crate::budget::{Budget, Meter, Stop};
use crate::logic::{Comparison, Expr, Game, Predicate, Query, Substitution};
use crate::net::{Arc, Net, PlaceId, Trace, TransitionId};
use crate::options::{Options, Rule};
use draft::Draft;
use way_back::WayBack;

/// A reduced net, and how it relates to the original.
pub struct Reduction {
    pub net: Net,
    /// Whether a run of the original may become one with more tokens on the way. Even then no
    /// reachable marking has more tokens than some reachable marking of the original.
    pub may_hold_more: bool,
    /// For each original place, its id in the reduced net.
    places: Vec<Option<PlaceId>>,
    /// For each original transition, its id in the reduced net if it is there on its own.
    transitions: Vec<Option<TransitionId>>,
    way_back: WayBack,
}

/// Applies the rules until none does, or a limit is reached. `None` if none ever did.
pub fn reduce(net: &Net, needs: &Needs, options: &Options, budget: &Budget) -> Option<Reduction> {
    let (tunables, is_sole) = (options.tunables, !options.search);
    let options = options.simplification();
    let usable = |rule: &Rule| needs.are_within(rules::definition(*rule).keeps);
    let rules: Vec<_> = options.rules.iter().copied().filter(usable).collect();
    if rules.is_empty() || options.reduction_time.is_zero() {
        return None;
    }
    let passes = if is_sole { tunables.sole_reduction_passes } else { tunables.reduction_passes };
    let allowance = (passes * net.size() as u64).max(tunables.least_reduction_steps);
    let mut meter = Meter::new(&budget.within(options.reduction_time), allowance);
    let mut draft = Draft::new(net, needs);
    let mut fruitless = 0;
    for &rule in rules.iter().cycle() {
        let before = draft.edits();
        let result = (rules::definition(rule).apply)(&mut draft, &mut meter);
        fruitless = if draft.edits() == before { fruitless + 1 } else { 0 };
        if result.is_err() || fruitless == rules.len() {
            break;
        }
    }
    (draft.edits() > 0).then(|| draft.finish())
}

impl Reduction {
    /// One of the queries that the reduction was made for, over the reduced net.
    pub fn query(&self, original: &Net, query: &Query) -> Query {
        let renaming = Renaming { original, reduction: self };
        match query {
            Query::Game(Game { objective, predicate }) => Query::Game(Game {
                objective: *objective,
                predicate: predicate.substitute(&renaming),
            }),
            Query::Temporal(formula) => {
                Query::Temporal(formula.map_predicates(&mut |part| part.substitute(&renaming)))
            }
            Query::UpperBound(places) => {
                Query::UpperBound(places.iter().map(|&place| renaming.place(place)).collect())
            }
            Query::Hyper(_) => query.clone(),
        }
    }

    /// The run of the original net that a run of the reduced one stands for.
    pub fn lift(&self, original: &Net, trace: &Trace, budget: &Budget) -> Result<Trace, Stop> {
        self.way_back.lift([original, &self.net], trace, &mut budget.pacer())
    }
}

struct Renaming<'a> {
    original: &'a Net,
    reduction: &'a Reduction,
}

impl Renaming<'_> {
    fn place(&self, place: PlaceId) -> PlaceId {
        self.reduction.places[place.index()].expect("no rule removes an observed place")
    }
}

impl Substitution for Renaming<'_> {
    fn tokens(&self, place: PlaceId) -> Expr {
        Expr::Tokens(self.place(place))
    }

    /// Spells out the guard if the transition is gone, or has lost an arc.
    fn fireable(&self, id: TransitionId) -> Predicate {
        let transition = self.original.transition(id);
        let same = |old: &[Arc], new: &[Arc]| {
            old.iter()
                .map(|arc| Arc { place: self.place(arc.place), ..*arc })
                .eq(new.iter().copied())
        };
        if let Some(kept) = self.reduction.transitions[id.index()]
            && same(&transition.inputs, &self.reduction.net.transition(kept).inputs)
            && same(&transition.inhibitors, &self.reduction.net.transition(kept).inhibitors)
        {
            return Predicate::Fireable(kept);
        }
        let test = |comparison| {
            move |arc: &Arc| {
                let weight = Expr::Const(arc.weight.into());
                Predicate::Compare(self.tokens(arc.place), comparison, weight)
            }
        };
        let enough = transition.inputs.iter().map(test(Comparison::Ge));
        Predicate::all(enough.chain(transition.inhibitors.iter().map(test(Comparison::Lt))))
    }
}
