//! Lemmas that hold of every run, but not of every solution of the state equation.

use super::traps::{Direction, Traps};
use crate::invariants::constraint::{Constraint, Row};
use crate::invariants::pairs::Pairs;
use crate::net::{Net, PlaceId, Transition, TransitionId};

/// Below this, a place counts as empty and a transition as unfired.
const NEARLY_ZERO: f64 = 1e-5;
/// The largest lemma about the last step, in rows and terms.
const LARGEST_LAST_STEP: usize = 200_000;

pub struct Refinement {
    pub lemma: Constraint,
    /// If the lemma is not inductive alone, an inductive fact that makes it so.
    pub support: Option<Constraint>,
}

impl From<Constraint> for Refinement {
    fn from(lemma: Constraint) -> Self {
        Self { lemma, support: None }
    }
}

pub struct Refiner {
    traps: Traps,
    siphons: Traps,
}

impl Refiner {
    pub fn new(net: &Net) -> Self {
        Self {
            traps: Traps::new(net, Direction::Forward),
            siphons: Traps::new(net, Direction::Backward),
        }
    }

    /// A marked trap that `point` leaves empty (Esparza and Melzer).
    pub fn trap(&self, net: &Net, point: &[f64]) -> Option<Refinement> {
        let trap = self.traps.largest(net, empty_places(net, point), |_| true);
        let seed = net.place_ids().find(|&p| trap[p.index()] && net.place(p).initial > 0)?;
        let (places, _) = self.traps.around(net, seed, &trap, |_| true);
        Some(Constraint::from(Row::at_least(places.iter().map(|place| place.index()), 1)).into())
    }

    /// A set of places that gets a token and ends empty, though nothing that fires drains it.
    pub fn undrained(&self, net: &Net, point: &[f64]) -> Option<Refinement> {
        let fires = |id| point[firing(net, id)] > NEARLY_ZERO;
        let trap = self.traps.largest(net, empty_places(net, point), fires);
        let is_marked = |place| net.place(place).initial > 0;
        let seed = (net.place_ids().filter(|place| trap[place.index()])).find(|&place| {
            is_marked(place) || self.traps.givers(place).iter().any(|&t| fires(t))
        })?;
        let (places, drains) = self.traps.around(net, seed, &trap, fires);
        let tokens = places.iter().map(|place| place.index());
        let kept: Constraint =
            Row::at_least(tokens.chain(drains.iter().map(|&id| firing(net, id))), 1).into();
        if places.iter().any(|&place| is_marked(place)) {
            return Some(kept.into());
        }
        Some(Constraint::any([kept, never_given(net, &self.traps, &places)]).into())
    }

    /// A set of places that starts empty and is taken from, though nothing that fires fills it.
    pub fn unfilled(&self, net: &Net, point: &[f64]) -> Option<Refinement> {
        let fires = |id| point[firing(net, id)] > NEARLY_ZERO;
        let empty = net.places().iter().map(|place| place.initial == 0).collect();
        let siphon = self.siphons.largest(net, empty, fires);
        let seed = (net.place_ids().filter(|place| siphon[place.index()]))
            .find(|&place| self.siphons.givers(place).iter().any(|&id| fires(id)))?;
        let (places, fillers) = self.siphons.around(net, seed, &siphon, fires);
        let filled: Constraint = Row::at_least(fillers.iter().map(|&id| firing(net, id)), 1).into();
        let is_empty = Row::at_most(places.iter().map(|place| place.index()), 0).into();
        let support = Some(Constraint::any([filled.clone(), is_empty]));
        let lemma = Constraint::any([filled, never_given(net, &self.siphons, &places)]);
        Some(Refinement { lemma, support })
    }
}

pub fn at_most((place, tokens): (PlaceId, i128)) -> Constraint {
    Row::at_most([place.index()], tokens).into()
}

/// Two places that `point` marks together, as no run does.
pub fn clash(pairs: &Pairs, point: &[f64]) -> Option<Constraint> {
    let limits = pairs.clash(|place| (point[place.index()] + NEARLY_ZERO) as i128)?;
    Some(Constraint::any(limits.map(at_most)))
}

fn firing(net: &Net, transition: TransitionId) -> usize {
    net.places().len() + transition.index()
}

fn empty_places(net: &Net, point: &[f64]) -> Vec<bool> {
    point[..net.places().len()].iter().map(|&tokens| tokens <= NEARLY_ZERO).collect()
}

fn never_given(net: &Net, traps: &Traps, places: &[PlaceId]) -> Constraint {
    let givers = places.iter().flat_map(|&place| traps.givers(place));
    let mut firings: Vec<_> = givers.map(|&id| firing(net, id)).collect();
    firings.sort_unstable();
    firings.dedup();
    Row::at_most(firings, 0).into()
}

/// If `target` is reachable but does not hold at first, a shortest run ends with a step into it
/// from outside. `target` must be exact, since it is negated.
pub fn last_step(net: &Net, target: &Constraint) -> Option<Constraint> {
    if net.transitions().len().saturating_mul(target.size()) > LARGEST_LAST_STEP {
        return None;
    }
    let outside = target.negated();
    let step = |(id, transition): (_, &Transition)| {
        let before = Constraint::all([Constraint::enabled(transition), outside.clone()]);
        let given = (transition.outputs.iter())
            .map(|arc| Row::at_least([arc.place.index()], arc.weight.into()).into());
        let fired = Row::at_least([firing(net, id)], 1).into();
        Constraint::all(given.chain([fired, before.before(transition)]))
    };
    let transitions = net.transition_ids().zip(net.transitions());
    Some(Constraint::any(transitions.filter(|(_, t)| target.is_helped_by(t)).map(step)))
}
