//! The part of a net that can affect a predicate: its cone of influence.
//!
//! A transition that changes a place of the slice is in it, with every place that it tests. So the
//! slice reaches the same markings of its places as the net does, and the other transitions change
//! none of them. An inductive invariant of the slice is thus one of the net.

use crate::evidence::{Diagram, DiagramBuilder, Invariant, Node, Variable};
use crate::logic::{Expr, Predicate, Substitution};
use crate::net::{Net, NetBuilder, PlaceId, TransitionId};

pub struct Slice {
    pub net: Net,
    /// The nodes of the whole net that those of `net` stand for, in order.
    places: Vec<PlaceId>,
    transitions: Vec<TransitionId>,
}

impl Slice {
    pub fn new(whole: &Net, predicate: &Predicate) -> Self {
        let (places, transitions) = cone(whole, predicate);
        let mut builder = NetBuilder::default();
        for place in places.iter().map(|&id| whole.place(id)) {
            builder.place(&place.name, place.initial, None);
        }
        for transition in transitions.iter().map(|&id| whole.transition(id)) {
            let id = builder.transition(&transition.name, transition.player, None);
            for (kind, arc) in transition.arcs() {
                if let Ok(at) = places.binary_search(&arc.place) {
                    builder.arc(kind, PlaceId::new(at), id, arc.weight);
                }
            }
        }
        let net = builder.build().expect("no arc is repeated");
        Self { net, places, transitions }
    }

    /// An invariant of the slice as one of the whole net.
    pub fn lift(&self, invariant: Invariant) -> Invariant {
        let mut clauses = match invariant {
            Invariant::Set(set) => return Invariant::Set(self.lift_set(&set)),
            Invariant::Clauses(clauses) => clauses,
        };
        for (variable, _) in clauses.sums.iter_mut().flatten() {
            *variable = match *variable {
                Variable::Tokens(place) => Variable::Tokens(self.places[place.index()]),
                Variable::Firings(id) => Variable::Firings(self.transitions[id.index()]),
            };
        }
        clauses.strides.iter_mut().for_each(|(place, _)| *place = self.places[place.index()]);
        Invariant::Clauses(clauses)
    }

    fn lift_set(&self, set: &Diagram<bool>) -> Diagram<bool> {
        let (mut builder, mut lifted) = (DiagramBuilder::default(), Vec::new());
        for node in set.nodes() {
            lifted.push(match node {
                Node::Leaf(inside) => builder.leaf(*inside),
                Node::Test(test) => {
                    let [then, otherwise] =
                        [test.then, test.otherwise].map(|id| lifted[id.index()]);
                    builder.test(self.places[test.place.index()], test.at_least, then, otherwise)
                }
            });
        }
        builder.finish(set.roots().iter().map(|root| lifted[root.index()]))
    }
}

/// For the predicate that the slice was made for.
impl Substitution for Slice {
    fn tokens(&self, place: PlaceId) -> Expr {
        Expr::Tokens(PlaceId::new(self.places.partition_point(|&other| other < place)))
    }

    fn fireable(&self, transition: TransitionId) -> Predicate {
        let at = self.transitions.partition_point(|&other| other < transition);
        Predicate::Fireable(TransitionId::new(at))
    }
}

fn cone(net: &Net, predicate: &Predicate) -> (Vec<PlaceId>, Vec<TransitionId>) {
    let mut changers = vec![Vec::new(); net.places().len()];
    for id in net.transition_ids() {
        net.transition(id).effects().for_each(|(place, _)| changers[place.index()].push(id));
    }
    let (mut places, mut transitions) = (Vec::new(), Vec::new());
    predicate.for_each_atom(&mut |atom| match atom {
        Predicate::Compare(left, _, right) => {
            [left, right]
                .iter()
                .for_each(|side| side.for_each_place(&mut |place| places.push(place)));
        }
        Predicate::Fireable(id) => transitions.push(*id),
        Predicate::Deadlock => transitions.extend(net.transition_ids()),
        _ => {}
    });
    let mut has_place = vec![false; net.places().len()];
    let mut has_transition = vec![false; net.transitions().len()];
    while !places.is_empty() || !transitions.is_empty() {
        for place in places.drain(..) {
            has_place[place.index()] = true;
            transitions.append(&mut changers[place.index()]);
        }
        for id in transitions.drain(..) {
            if !std::mem::replace(&mut has_transition[id.index()], true) {
                let transition = net.transition(id);
                places.extend(
                    transition.inputs.iter().chain(&transition.inhibitors).map(|a| a.place),
                );
            }
        }
    }
    let places = net.place_ids().filter(|id| has_place[id.index()]).collect();
    (places, net.transition_ids().filter(|id| has_transition[id.index()]).collect())
}
