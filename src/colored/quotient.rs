//! Merges colours that the net cannot tell apart.
//!
//! After Bilgram, Jensen, Pedersen, Srba and Taankvist, "Improvements in Unfolding of Colored Petri
//! Nets" (2021), with intervals for classes. Each component of a place, and each variable of a
//! transition, gets *cuts* that split its sort into intervals, such that:
//!
//! - a variable is cut where its guard compares it with a constant, and wherever a component that
//!   it is put into is cut;
//! - a component is cut round each constant that is taken from it, and wherever a variable that is
//!   taken from it is cut;
//! - what is compared with another variable, taken twice or subtracted is cut everywhere.
//!
//! Moving a token within its intervals then changes neither which transitions are enabled nor, up to
//! such moves, what they produce. So the markings before and after are bisimilar and have the same
//! totals, and no query tells them apart. The least value of an interval stands for all of it.

use super::guard::{compared, mirrored};
use super::{Bag, Color, ColoredNet, ColoredTransition, Component, Guard, Term, Value};
use crate::budget::{Pacer, Stop};
use crate::logic::Comparison;
use crate::net::{PlaceId, TransitionId};

/// With more cuts than this a sort is cut everywhere, which bounds the work.
const MAX_CUTS: usize = 64;

#[derive(Clone, Debug, PartialEq, Eq)]
enum Cuts {
    /// The least value of every interval but the first, in order.
    At(Vec<Value>),
    Everywhere,
}

impl Cuts {
    const NONE: Self = Self::At(Vec::new());

    /// Says whether anything was new.
    fn include(&mut self, other: &Self) -> bool {
        let Self::At(own) = self else { return false };
        let before = own.len();
        if let Self::At(more) = other {
            own.extend(more);
            own.sort_unstable();
            own.dedup();
            if own.len() <= MAX_CUTS {
                return own.len() > before;
            }
        }
        *self = Self::Everywhere;
        true
    }

    /// The cuts that decide whether a value stands in the relation `op` to `bound`.
    fn deciding(op: Comparison, bound: Value, size: Value) -> Self {
        let ends = compared(op, bound, size).into_iter().flat_map(|range| [range.start, range.end]);
        Self::At(ends.filter(|&end| 0 < end && end < size).collect())
    }

    fn representative(&self, value: Value) -> Value {
        match self {
            Self::At(cuts) => {
                cuts[..cuts.partition_point(|&cut| cut <= value)].last().map_or(0, |c| *c)
            }
            Self::Everywhere => value,
        }
    }
}

#[derive(Default)]
pub(super) struct Quotient {
    /// Per place, the components in which values are merged. May be short.
    merged: Vec<Vec<(Component, Cuts)>>,
    /// Per transition, what keeps the variables that no input binds to representatives. May be short.
    restrictions: Vec<Guard>,
}

impl Quotient {
    pub fn new(net: &ColoredNet, pacer: &mut Pacer) -> Result<Self, Stop> {
        let mut graph = Graph::default();
        let places: Vec<_> =
            net.places.iter().map(|place| graph.add(place.domain.components().len())).collect();
        let mut by_transition = Vec::new();
        for transition in &net.transitions {
            pacer.tick()?;
            let variables = graph.add(transition.variables.len());
            let taken = vec![false; transition.variables.len()];
            let mut constraints = Constraints { graph: &mut graph, variables, taken };
            constraints.transition(net, transition, &places);
            by_transition.push((variables, constraints.taken));
        }
        let cuts = graph.solve(pacer)?;
        let merged = net.places.iter().zip(places).map(|(place, first)| {
            let components = place.domain.components().iter().copied().zip(cuts[first..].iter());
            let merging = components.filter(|(c, cuts)| c.size > 1 && **cuts != Cuts::Everywhere);
            merging.map(|(component, cuts)| (component, cuts.clone())).collect()
        });
        let restrictions =
            (net.transitions.iter().zip(by_transition)).map(|(transition, (first, taken))| {
                restriction(net, transition, &cuts[first..], &taken)
            });
        Ok(Self { merged: merged.collect(), restrictions: restrictions.collect() })
    }

    #[inline]
    pub fn representative(&self, place: PlaceId, color: Color) -> Color {
        let merged = self.merged.get(place.index()).into_iter().flatten();
        merged.fold(color, |color, (component, cuts)| {
            let value = component.value(color);
            color - component.share(value - cuts.representative(value))
        })
    }

    /// A further guard, which leaves out bindings that do the same as others.
    pub fn restriction(&self, transition: TransitionId) -> Guard {
        self.restrictions.get(transition.index()).cloned().unwrap_or(Guard::TRUE)
    }
}

fn restriction(
    net: &ColoredNet,
    transition: &ColoredTransition,
    cuts: &[Cuts],
    taken: &[bool],
) -> Guard {
    Guard::all(transition.variables.iter().enumerate().filter_map(|(slot, variable)| {
        let (Cuts::At(cuts), false) = (&cuts[slot], taken[slot]) else { return None };
        let term = Term::Variable { slot, shift: 0, size: net.sort(variable.sort).size() };
        let is = |&value| {
            Guard::Compare(variable.sort, term.clone(), Comparison::Eq, Term::Const(value))
        };
        Some(Guard::any([0].iter().chain(cuts).map(is)))
    }))
}

/// Components and variables, with who inherits whose cuts.
#[derive(Default)]
struct Graph {
    cuts: Vec<Cuts>,
    /// The heirs of a node, and whether they see its values unchanged.
    heirs: Vec<Vec<(usize, bool)>>,
}

impl Graph {
    /// Adds `count` nodes, and gives the number of the first.
    fn add(&mut self, count: usize) -> usize {
        let first = self.cuts.len();
        self.cuts.resize(first + count, Cuts::NONE);
        self.heirs.resize(first + count, Vec::new());
        first
    }

    fn solve(mut self, pacer: &mut Pacer) -> Result<Vec<Cuts>, Stop> {
        let mut changed: Vec<_> = (0..self.cuts.len()).collect();
        while let Some(node) = changed.pop() {
            pacer.advance(1 + self.heirs[node].len())?;
            let cuts = self.cuts[node].clone();
            for &(heir, unchanged) in self.heirs[node].iter().filter(|_| cuts != Cuts::NONE) {
                if self.cuts[heir].include(if unchanged { &cuts } else { &Cuts::Everywhere }) {
                    changed.push(heir);
                }
            }
        }
        Ok(self.cuts)
    }
}

/// What a transition does with a part of a bag.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Use {
    /// Takes one token for each tuple.
    Take,
    /// Needs tokens of colours that agree, or needs some to be absent.
    Test,
    Put,
    /// Puts tokens whose number depends on whether colours agree.
    PutDifference,
}

/// Adds the constraints of one transition to the graph.
struct Constraints<'a> {
    graph: &'a mut Graph,
    /// The node of the first variable.
    variables: usize,
    /// Per variable, whether it occurs in an input.
    taken: Vec<bool>,
}

impl Constraints<'_> {
    fn transition(&mut self, net: &ColoredNet, transition: &ColoredTransition, places: &[usize]) {
        transition.guard.for_each_comparison(&mut |left, op, right| {
            self.comparison(left, op, right);
            self.comparison(right, mirrored(op), left);
        });
        for (arcs, usage) in [
            (&transition.inputs, Use::Take),
            (&transition.color_inhibitors, Use::Test),
            (&transition.outputs, Use::Put),
        ] {
            for arc in arcs {
                self.bag(&arc.bag, net.components(arc.place), places[arc.place.index()], usage);
            }
        }
    }

    fn comparison(&mut self, term: &Term, op: Comparison, other: &Term) {
        match (term, other) {
            (&Term::Variable { slot, shift: 0, size }, &Term::Const(bound)) => {
                self.graph.cuts[self.variables + slot].include(&Cuts::deciding(op, bound, size));
            }
            _ => self.keep_exact(term),
        }
    }

    fn keep_exact(&mut self, term: &Term) {
        if let Some(slot) = term.slot() {
            self.graph.cuts[self.variables + slot] = Cuts::Everywhere;
        }
    }

    /// `first` is the node of the first of `components`.
    fn bag(&mut self, bag: &Bag, components: &[Component], first: usize, usage: Use) {
        let repeated = if usage == Use::Take { Use::Test } else { usage };
        match bag {
            Bag::Tuple(terms) => {
                for (nth, (term, component)) in terms.iter().zip(components).enumerate() {
                    self.term(term, component.size, first + nth, usage);
                }
            }
            Bag::All if repeated == Use::Test => {
                self.graph.cuts[first..][..components.len()].fill(Cuts::Everywhere);
            }
            Bag::All => {}
            Bag::Sum(parts) => parts.iter().for_each(|p| self.bag(p, components, first, usage)),
            Bag::Times(_, inner) => self.bag(inner, components, first, repeated),
            Bag::Minus(left, right) => {
                let usage = if usage == Use::Put { Use::PutDifference } else { repeated };
                self.bag(left, components, first, usage);
                self.bag(right, components, first, usage);
            }
            Bag::Product(factors) => {
                let mut next = first;
                for (factor, own) in Bag::factors(factors, components) {
                    self.bag(factor, own, next, repeated);
                    next += own.len();
                }
            }
        }
    }

    fn term(&mut self, term: &Term, size: Value, component: usize, usage: Use) {
        let is_input = matches!(usage, Use::Take | Use::Test);
        let Some(slot) = term.slot() else {
            if let (true, Some(value)) = (is_input, term.value(&[])) {
                self.graph.cuts[component].include(&Cuts::deciding(Comparison::Eq, value, size));
            }
            return;
        };
        let taken_before = is_input && std::mem::replace(&mut self.taken[slot], true);
        let is_element = matches!(term, Term::Element { .. });
        if taken_before || is_element || matches!(usage, Use::Test | Use::PutDifference) {
            self.keep_exact(term);
        }
        let variable = self.variables + slot;
        let (from, heir) = if is_input { (variable, component) } else { (component, variable) };
        self.graph.heirs[from].push((heir, matches!(term, Term::Variable { shift: 0, .. })));
    }
}
