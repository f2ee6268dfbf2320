//! Symmetric nets: their colours and terms, how they fire, and the P/T nets that they stand for.
//!
//! Invariant: a [`ColoredNet`] is well typed. Each bag fits the domain of its place, each term its
//! sort, and a transition has at most one input and one output arc per place. The reader in
//! `formats` establishes this, and bounds the depth of terms, so code may recurse on them.

mod bag;
mod binder;
mod firing;
mod fixpoint;
mod guard;
mod inhibition;
pub mod naive;
mod quotient;
mod reduce;
mod skeleton;
mod sort;
mod symmetry;
#[cfg(test)]
pub mod tests;
mod unfold;

pub use bag::{Bag, Multiset};
pub use firing::{Firing, Marking, Stepper};
pub use guard::Guard;
pub use reduce::reduce;
pub use skeleton::OverApproximation;
pub use sort::{Color, Component, Domain, NamedSort, Sort, SortId, SortKind, Term, Value};
pub use unfold::{UnfoldOptions, Unfolding, unfold};

use crate::net::{ArcKind, PlaceId, Player, Position, Tokens, TransitionId};

/// The most variables of one transition. The search for bindings recurses on them.
pub const MAX_VARIABLES: usize = 256;

/// A variable of a basic sort. One that is declared with a product sort becomes one per component.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Variable {
    pub name: String,
    pub sort: SortId,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColoredPlace {
    pub name: String,
    pub domain: Domain,
    /// Has no variables.
    pub initial: Bag,
    pub position: Option<Position>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub struct ColoredArc {
    pub place: PlaceId,
    pub bag: Bag,
}

#[derive(Clone, Debug, PartialEq)]
pub struct ColoredTransition {
    pub name: String,
    pub player: Player,
    /// Terms name a variable by its slot in this list, and a binding has a value for each slot.
    pub variables: Vec<Variable>,
    pub guard: Guard,
    pub inputs: Vec<ColoredArc>,
    pub outputs: Vec<ColoredArc>,
    /// Disabled while the place holds `weight` tokens or more, whatever their colours.
    pub inhibitors: Vec<crate::net::Arc>,
    /// Disabled while the place holds some colour of the bag as often as the bag does, or more.
    pub color_inhibitors: Vec<ColoredArc>,
    pub position: Option<Position>,
}

impl ColoredTransition {
    /// A transition without a guard or arcs.
    pub fn new(name: String, player: Player, position: Option<Position>) -> Self {
        let (variables, inputs, outputs, inhibitors, color_inhibitors) = Default::default();
        let guard = Guard::TRUE;
        Self {
            name,
            player,
            variables,
            guard,
            inputs,
            outputs,
            inhibitors,
            color_inhibitors,
            position,
        }
    }

    /// Repeated input or output arcs add up.
    pub fn add_arc(&mut self, kind: ArcKind, place: PlaceId, bag: Bag) {
        let arcs = match kind {
            ArcKind::Input => &mut self.inputs,
            ArcKind::Output => &mut self.outputs,
            ArcKind::Inhibitor => return self.color_inhibitors.push(ColoredArc { place, bag }),
        };
        match arcs.iter_mut().find(|arc| arc.place == place) {
            Some(arc) => arc.bag = Bag::sum([std::mem::take(&mut arc.bag), bag]),
            None => arcs.push(ColoredArc { place, bag }),
        }
    }

    /// Of the arcs from one place only the lightest counts. Each more would multiply the unfolding.
    pub fn add_inhibitor(&mut self, place: PlaceId, weight: Tokens) {
        match self.inhibitors.iter_mut().find(|arc| arc.place == place) {
            Some(arc) => arc.weight = arc.weight.min(weight),
            None => self.inhibitors.push(crate::net::Arc { place, weight }),
        }
    }

    /// The slots of the variables that no term names, as when a file gives them the factor 0.
    pub fn unused_slots(&self) -> Vec<usize> {
        let mut is_used = vec![false; self.variables.len()];
        let mut mark = |term: &Term| term.slot().into_iter().for_each(|slot| is_used[slot] = true);
        for arc in self.inputs.iter().chain(&self.outputs).chain(&self.color_inhibitors) {
            arc.bag.for_each_term(&mut mark);
        }
        self.guard.for_each_comparison(&mut |left, _, right| {
            mark(left);
            mark(right);
        });
        (0..is_used.len()).filter(|&slot| !is_used[slot]).collect()
    }

    fn is_inhibited_by_totals(&self, total: impl Fn(PlaceId) -> u64) -> bool {
        self.inhibitors.iter().any(|arc| total(arc.place) >= u64::from(arc.weight))
    }
}

/// A symmetric net. Places and transitions keep the order of the file.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct ColoredNet {
    pub sorts: Vec<Sort>,
    pub named_sorts: Vec<NamedSort>,
    pub places: Vec<ColoredPlace>,
    pub transitions: Vec<ColoredTransition>,
}

impl ColoredNet {
    pub fn sort(&self, id: SortId) -> &Sort {
        &self.sorts[id.index()]
    }

    pub fn place(&self, id: PlaceId) -> &ColoredPlace {
        &self.places[id.index()]
    }

    pub fn transition(&self, id: TransitionId) -> &ColoredTransition {
        &self.transitions[id.index()]
    }

    pub fn transition_ids(&self) -> impl Iterator<Item = TransitionId> + Clone + use<> {
        (0..self.transitions.len()).map(TransitionId::new)
    }

    pub fn arc_count(&self) -> usize {
        let arcs = |t: &ColoredTransition| {
            t.inputs.len() + t.outputs.len() + t.inhibitors.len() + t.color_inhibitors.len()
        };
        self.transitions.iter().map(arcs).sum()
    }

    fn components(&self, place: PlaceId) -> &[Component] {
        self.place(place).domain.components()
    }
}

/// How many tokens of one colour a bag holds.
type Entry = (Color, Tokens);
