//! Structural reductions of a coloured net. Each node that they remove saves a whole run of nodes in
//! the unfolding.
//!
//! - A place is *constant* if every transition puts back what it takes. If it holds every colour, an
//!   arc that takes one token from it never disables a binding, and is removed.
//! - A place *matters* if a query reads it, or a transition that is kept needs it. The others are
//!   removed.
//! - Where the queries ask only which markings are reachable, a transition is kept only if a query
//!   names it or it changes a place that matters. Leaving the others out of a run changes nothing
//!   that matters.

use super::{Bag, ColoredArc, ColoredNet, ColoredTransition, Guard, Term};
use crate::logic::{Comparison, Expr, Predicate, Query, Substitution};
use crate::net::{PlaceId, TransitionId};

/// The reduced net, if a rule applies. `queries` are then carried over to it.
pub fn reduce(net: &ColoredNet, queries: &mut [Query]) -> Option<ColoredNet> {
    let mut kept = Kept::named_in(net, queries)?;
    let mut reduced = net.clone();
    remove_needless_tests(&mut reduced);
    kept.close(&reduced);
    let numbers = kept.numbers();
    kept.retain(&mut reduced, &numbers);
    if reduced == *net {
        return None;
    }
    for query in queries {
        *query = match &*query {
            Query::UpperBound(places) => {
                Query::UpperBound(places.iter().map(|&place| numbers.place(place)).collect())
            }
            other => other.substitute(&numbers),
        };
    }
    Some(reduced)
}

fn bag_at(arcs: &[ColoredArc], place: PlaceId) -> Option<&Bag> {
    arcs.iter().find(|arc| arc.place == place).map(|arc| &arc.bag)
}

/// The places on which the two arcs of `transition` are not spelt alike.
fn changed_places(transition: &ColoredTransition) -> impl Iterator<Item = PlaceId> {
    let ColoredTransition { inputs, outputs, .. } = transition;
    let places = inputs.iter().chain(outputs).map(|arc| arc.place);
    places.filter(|&place| bag_at(inputs, place) != bag_at(outputs, place))
}

fn remove_needless_tests(net: &mut ColoredNet) {
    let mut is_full: Vec<_> = net.places.iter().map(|it| it.initial.copies_of_all() > 0).collect();
    net.transitions.iter().flat_map(changed_places).for_each(|it| is_full[it.index()] = false);
    for transition in &mut net.transitions {
        for arcs in [&mut transition.inputs, &mut transition.outputs] {
            arcs.retain(|arc| !(is_full[arc.place.index()] && matches!(arc.bag, Bag::Tuple(_))));
        }
    }
}

/// By node, whether it stays.
struct Kept {
    places: Vec<bool>,
    transitions: Vec<bool>,
}

/// By node, its id in the reduced net if it stays.
struct Numbers {
    places: Vec<usize>,
    transitions: Vec<usize>,
}

impl Kept {
    /// There is none without queries, and for HyperLTL, which numbers nodes in a way of its own.
    fn named_in(net: &ColoredNet, queries: &[Query]) -> Option<Self> {
        let mut places = vec![false; net.places.len()];
        let mut transitions = vec![false; net.transitions.len()];
        let (mut predicates, mut keeps_runs) = (Vec::new(), false);
        for query in queries {
            match query {
                Query::Hyper(_) => return None,
                Query::UpperBound(sum) => sum.iter().for_each(|it| places[it.index()] = true),
                Query::Game(game) => predicates.push(&game.predicate),
                Query::Temporal(formula) => {
                    formula.for_each_predicate(&mut |it| predicates.push(it))
                }
            }
            keeps_runs |=
                !matches!(query, Query::UpperBound(_)) && query.as_reachability().is_none();
        }
        for predicate in predicates {
            predicate.for_each_atom(&mut |atom| match atom {
                Predicate::Compare(left, _, right) => {
                    for side in [left, right] {
                        side.for_each_place(&mut |place| places[place.index()] = true);
                    }
                }
                Predicate::Fireable(transition) => transitions[transition.index()] = true,
                _ => keeps_runs |= *atom == Predicate::Deadlock,
            });
        }
        transitions.iter_mut().for_each(|is_kept| *is_kept |= keeps_runs);
        (!queries.is_empty()).then_some(Self { places, transitions })
    }

    /// Adds the places that kept transitions need, and the transitions that change kept places.
    fn close(&mut self, net: &ColoredNet) {
        let mut changers = vec![Vec::new(); net.places.len()];
        for (at, transition) in net.transitions.iter().enumerate() {
            changed_places(transition).for_each(|place| changers[place.index()].push(at));
        }
        let mut due: Vec<_> =
            (0..net.transitions.len()).filter(|&it| self.transitions[it]).collect();
        for (changers, _) in changers.iter_mut().zip(&self.places).filter(|it| *it.1) {
            due.append(changers);
        }
        self.transitions.fill(false);
        while let Some(at) = due.pop() {
            if std::mem::replace(&mut self.transitions[at], true) {
                continue;
            }
            let ColoredTransition { inputs, inhibitors, color_inhibitors, .. } =
                &net.transitions[at];
            let tested = inputs.iter().chain(color_inhibitors).map(|arc| arc.place);
            for place in tested.chain(inhibitors.iter().map(|arc| arc.place)) {
                self.places[place.index()] = true;
                due.append(&mut changers[place.index()]);
            }
        }
    }

    fn numbers(&self) -> Numbers {
        let count = |kept: &[bool]| {
            let next = |count: &mut usize, &is_kept: &bool| {
                Some(std::mem::replace(count, *count + usize::from(is_kept)))
            };
            kept.iter().scan(0, next).collect()
        };
        Numbers { places: count(&self.places), transitions: count(&self.transitions) }
    }

    /// A variable that has lost its last use gets one value, so that it multiplies no bindings.
    fn retain(&self, net: &mut ColoredNet, numbers: &Numbers) {
        let (mut places, mut transitions) = (self.places.iter(), self.transitions.iter());
        net.places.retain(|_| places.next() == Some(&true));
        net.transitions.retain(|_| transitions.next() == Some(&true));
        for transition in &mut net.transitions {
            transition.outputs.retain(|arc| self.places[arc.place.index()]);
            let ColoredTransition { inputs, outputs, inhibitors, color_inhibitors, .. } =
                transition;
            let arcs = inputs.iter_mut().chain(outputs).chain(color_inhibitors);
            let ends =
                arcs.map(|arc| &mut arc.place).chain(inhibitors.iter_mut().map(|it| &mut it.place));
            ends.for_each(|place| *place = numbers.place(*place));
            for slot in transition.unused_slots() {
                let sort = transition.variables[slot].sort;
                let variable =
                    Term::Variable { slot, shift: 0, size: net.sorts[sort.index()].size() };
                let is_first = Guard::Compare(sort, variable, Comparison::Eq, Term::Const(0));
                transition.guard = Guard::all([transition.guard.clone(), is_first]);
            }
        }
    }
}

impl Numbers {
    fn place(&self, place: PlaceId) -> PlaceId {
        PlaceId::new(self.places[place.index()])
    }
}

impl Substitution for Numbers {
    fn tokens(&self, place: PlaceId) -> Expr {
        Expr::Tokens(self.place(place))
    }

    fn fireable(&self, transition: TransitionId) -> Predicate {
        Predicate::Fireable(TransitionId::new(self.transitions[transition.index()]))
    }
}
