//! Selects the markings of a set that satisfy a predicate.

use ahash::AHashMap;

use super::encoding::Weight;
use super::forest::{Edge, Forest, Node};
use super::relations::Rules;
use super::saturation::SymbolicNet;
use crate::budget::Stop;
use crate::logic::{Atom, Normal};
use crate::net::{PlaceId, TransitionId};

impl SymbolicNet {
    /// Fails with [`Stop::Overflow`] on a product of places.
    pub fn select(&mut self, set: Node, predicate: &Normal) -> Result<Node, Stop> {
        match predicate {
            _ if set == Node::EMPTY => Ok(set),
            Normal::Const(value) => Ok(if *value { set } else { Node::EMPTY }),
            Normal::Atom(atom) => self.select_atom(set, atom),
            Normal::And(parts) => {
                let (disabled, others) = split(parts, false);
                let mut kept = self.disabling(set, disabled)?;
                for part in others {
                    kept = self.select(kept, part)?;
                }
                Ok(kept)
            }
            Normal::Or(parts) => {
                let (enabled, others) = split(parts, true);
                let mut found = self.enabling(set, enabled)?;
                for part in others {
                    if found != set {
                        let more = self.select(set, part)?;
                        found = self.forest.union(found, more)?;
                    }
                }
                Ok(found)
            }
        }
    }

    fn select_atom(&mut self, set: Node, atom: &Atom) -> Result<Node, Stop> {
        let all = (0..self.relations.guards.len()).map(TransitionId::new);
        match *atom {
            Atom::AtLeast(place, least) => self.select_linear(set, &[(place, 1)], least.into()),
            Atom::Below(place, limit) => {
                self.select_linear(set, &[(place, -1)], 1 - i128::from(limit))
            }
            Atom::Linear(ref terms, bound) => self.select_linear(set, terms, bound),
            Atom::Polynomial(..) => Err(Stop::Overflow),
            Atom::Enabled(transition) => self.enabling(set, [transition]),
            Atom::Disabled(transition) => self.disabling(set, [transition]),
            Atom::Live => self.enabling(set, all),
            Atom::Deadlock => self.disabling(set, all),
        }
    }

    /// The markings of `set` that enable one of `transitions`.
    fn enabling(
        &mut self,
        set: Node,
        transitions: impl IntoIterator<Item = TransitionId>,
    ) -> Result<Node, Stop> {
        let guard = |transition: TransitionId| self.relations.guards[transition.index()].clone();
        let guards: Vec<Rules> = transitions.into_iter().filter_map(guard).collect();
        self.passing(set, guards)
    }

    fn disabling(
        &mut self,
        set: Node,
        transitions: impl IntoIterator<Item = TransitionId>,
    ) -> Result<Node, Stop> {
        let enabling = self.enabling(set, transitions)?;
        self.forest.difference(set, enabling)
    }

    /// By level, its part in a weighted sum of places of the given net.
    fn weights(&self, terms: impl Iterator<Item = (PlaceId, i32)>) -> Vec<Weight> {
        let mut weights = vec![Weight::default(); self.relations.height() + 1];
        for (place, factor) in terms {
            let location = self.encoding.locations[place.index()];
            weights[self.relations.level(location.place)].add(location, factor.into());
        }
        weights
    }

    fn select_linear(
        &mut self,
        set: Node,
        terms: &[(PlaceId, i32)],
        bound: i128,
    ) -> Result<Node, Stop> {
        let (height, weights) = (self.relations.height(), self.weights(terms.iter().copied()));
        let lowest = weights.iter().position(|w| *w != Weight::default()).unwrap_or(height + 1);
        let (ranges, selected) = Default::default();
        let mut sum = Sum { forest: &mut self.forest, weights, lowest, ranges, selected };
        let result = sum.at_least(height, set, bound);
        self.forest.other_bytes = 0;
        result
    }
}

/// The transitions of the parts that say one is enabled, or disabled; and the other parts.
fn split(parts: &[Normal], enabled: bool) -> (Vec<TransitionId>, Vec<&Normal>) {
    let (mut transitions, mut others) = (Vec::new(), Vec::new());
    for part in parts {
        match (part, enabled) {
            (Normal::Atom(Atom::Enabled(t)), true) | (Normal::Atom(Atom::Disabled(t)), false) => {
                transitions.push(*t);
            }
            _ => others.push(part),
        }
    }
    (transitions, others)
}

/// A weighted sum of places.
struct Sum<'f> {
    forest: &'f mut Forest,
    /// By level. Those below `lowest` are zero.
    weights: Vec<Weight>,
    lowest: usize,
    ranges: AHashMap<Node, (i128, i128)>,
    selected: AHashMap<(Node, i128), Node>,
}

impl Sum<'_> {
    /// The least and the greatest sum in `node`.
    fn range(&mut self, level: usize, node: Node) -> Result<(i128, i128), Stop> {
        if level < self.lowest {
            return Ok((0, 0));
        }
        if let Some(&known) = self.ranges.get(&node) {
            return Ok(known);
        }
        let (mut least, mut most) = (i128::MAX, i128::MIN);
        for at in self.forest.span(node) {
            let Edge { tokens, child } = self.forest.edge(at);
            let (own, below) = (self.weights[level].of(tokens), self.range(level - 1, child)?);
            (least, most) = (least.min(own + below.0), most.max(own + below.1));
        }
        self.forest.work(1 + self.forest.span(node).len())?;
        self.ranges.insert(node, (least, most));
        Ok((least, most))
    }

    fn at_least(&mut self, level: usize, node: Node, bound: i128) -> Result<Node, Stop> {
        let (least, most) = self.range(level, node)?;
        if bound <= least || bound > most {
            return Ok(if bound <= least { node } else { Node::EMPTY });
        }
        if let Some(&known) = self.selected.get(&(node, bound)) {
            return Ok(known);
        }
        let base = self.forest.stack.len();
        for at in self.forest.span(node) {
            let Edge { tokens, child } = self.forest.edge(at);
            let rest = bound - self.weights[level].of(tokens);
            let kept = self.at_least(level - 1, child, rest)?;
            self.forest.push(tokens, kept);
        }
        let result = self.forest.finish(base)?;
        self.selected.insert((node, bound), result);
        let entries = self.selected.capacity() + self.ranges.capacity();
        self.forest.other_bytes = entries * size_of::<(Node, [i128; 2])>();
        self.forest.work(2 + 2 * self.forest.span(node).len())?;
        Ok(result)
    }
}
