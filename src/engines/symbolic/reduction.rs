//! Reductions that keep the set of reachable markings, up to linear equations (Berthomieu, Le Botlan
//! and Dal Zilio, "Petri Net Reductions for Counting Markings", 2018).
//!
//! Each rule removes transitions that lead to no new marking, or replaces places by one and records
//! an [`Equation`]. A place that inhibits is never replaced, and a transition with an inhibitor arc
//! is never removed. `docs/design/diagrams.md` says why each rule is right.

use ahash::AHashMap;
use num_integer::Integer;

use super::equations::{Equation, Equations, Variable};
use super::series::Affine;
use crate::budget::{Pacer, Stop};
use crate::net::{ArcKind, Net, NetBuilder, Player, Tokens};
use crate::store::{Lists, cyclic_components};

/// A transition is compared with this many others of the same effect.
const MAX_COMPARISONS: usize = 16;

pub struct Reduction {
    pub net: Net,
    pub equations: Equations,
}

impl Reduction {
    pub fn identity(net: &Net) -> Self {
        Self { net: net.clone(), equations: Equations::identity(net.places().len()) }
    }

    /// Applies the rules until none applies, or for so many rounds.
    pub fn new(net: &Net, rounds: usize, pacer: &mut Pacer) -> Result<Self, Stop> {
        let mut draft = Draft::new(net);
        let rules = [
            Draft::remove_dead_transitions,
            Draft::isolate_constant_places,
            Draft::remove_redundant_transitions,
            Draft::agglomerate_chains,
            Draft::agglomerate_cycles,
            Draft::merge_parallel_places,
            Draft::close_drains,
        ];
        for _ in 0..rounds {
            let mut has_changed = false;
            for rule in rules {
                let arcs: usize = draft.transitions.iter().map(|t| 1 + t.arcs.len()).sum();
                pacer.advance(draft.initial.len() + arcs)?;
                has_changed |= rule(&mut draft);
                if !draft.fits() {
                    return Ok(Self::identity(net));
                }
            }
            if !has_changed {
                break;
            }
        }
        Ok(draft.finish())
    }
}

/// The input and output arc between a place and a transition.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
struct Arcs {
    place: usize,
    takes: u64,
    gives: u64,
}

impl Arcs {
    fn effect(&self) -> i64 {
        self.gives as i64 - self.takes as i64
    }
}

struct Transition {
    /// Sorted by place.
    arcs: Vec<Arcs>,
    inhibitors: Vec<(usize, Tokens)>,
}

impl Transition {
    fn effects(&self) -> impl Iterator<Item = (usize, i64)> {
        self.arcs.iter().map(|arcs| (arcs.place, arcs.effect())).filter(|&(_, change)| change != 0)
    }

    /// Whether it asks no more of any place than `other` does, and has no inhibitor arc.
    fn is_enabled_with(&self, other: &Self) -> bool {
        let takes = |place| {
            let found = other.arcs.binary_search_by_key(&place, |arcs| arcs.place);
            found.map_or(0, |at| other.arcs[at].takes)
        };
        self.inhibitors.is_empty() && self.arcs.iter().all(|arcs| arcs.takes <= takes(arcs.place))
    }

    /// Sorts the arcs, adds up those of one place, and drops those without weight.
    fn normalize(&mut self) {
        self.arcs.sort_unstable();
        self.arcs.dedup_by(|arcs, kept| {
            if arcs.place == kept.place {
                (kept.takes, kept.gives) = (kept.takes + arcs.takes, kept.gives + arcs.gives);
            }
            arcs.place == kept.place
        });
        self.arcs.retain(|arcs| arcs.takes + arcs.gives > 0);
    }
}

/// A net under reduction. Places keep their positions: one that is replaced has no arcs, and no
/// variable.
struct Draft {
    initial: Vec<u64>,
    variables: Vec<Option<Variable>>,
    inhibits: Vec<bool>,
    transitions: Vec<Transition>,
    equations: Equations,
}

impl Draft {
    fn new(net: &Net) -> Self {
        let mut inhibits = vec![false; net.places().len()];
        let mut transitions = Vec::new();
        for given in net.transitions() {
            let arcs = |arc: &crate::net::Arc, [takes, gives]: [u64; 2]| {
                let weight = u64::from(arc.weight);
                Arcs { place: arc.place.index(), takes: takes * weight, gives: gives * weight }
            };
            let inputs = given.inputs.iter().map(|arc| arcs(arc, [1, 0]));
            let mut transition = Transition {
                arcs: inputs.chain(given.outputs.iter().map(|arc| arcs(arc, [0, 1]))).collect(),
                inhibitors: given.inhibitors.iter().map(|a| (a.place.index(), a.weight)).collect(),
            };
            transition.normalize();
            transition.inhibitors.iter().for_each(|&(place, _)| inhibits[place] = true);
            transitions.push(transition);
        }
        Self {
            initial: net.places().iter().map(|place| place.initial.into()).collect(),
            variables: (0..inhibits.len()).map(Some).collect(),
            equations: Equations::identity(inhibits.len()),
            inhibits,
            transitions,
        }
    }

    /// Whether all counts and weights are those of a net.
    fn fits(&self) -> bool {
        let weights = self.transitions.iter().flat_map(|t| &t.arcs).map(|a| a.takes.max(a.gives));
        weights.chain(self.initial.iter().copied()).all(|tokens| tokens <= Tokens::MAX.into())
    }

    fn finish(mut self) -> Reduction {
        let mut builder = NetBuilder::default();
        let place = |(variable, &initial): (&Option<Variable>, &u64)| {
            variable.map(|_| builder.place("", initial as Tokens, None))
        };
        let places: Vec<_> = self.variables.iter().zip(&self.initial).map(place).collect();
        for Transition { arcs, inhibitors } in &self.transitions {
            let id = builder.transition("", Player::Controller, None);
            let mut add = |kind, place: usize, weight| {
                builder.arc(kind, places[place].expect("a replaced place has no arcs"), id, weight);
            };
            for arcs in arcs {
                add(ArcKind::Input, arcs.place, arcs.takes as Tokens);
                add(ArcKind::Output, arcs.place, arcs.gives as Tokens);
            }
            inhibitors.iter().for_each(|&(place, weight)| add(ArcKind::Inhibitor, place, weight));
        }
        self.equations.roots = self.variables.into_iter().flatten().collect();
        let net = builder.build().expect("no arc is given twice");
        Reduction { net, equations: self.equations }
    }

    /// By place, what `item` makes of its arcs, with the positions of their transitions.
    fn by_place<T>(&self, item: impl Fn(&Arcs) -> Option<T>) -> Lists<(usize, T)> {
        let mut pairs = Vec::new();
        for (at, transition) in self.transitions.iter().enumerate() {
            pairs.extend(transition.arcs.iter().filter_map(|a| Some((a.place, (at, item(a)?)))));
        }
        Lists::grouped(self.initial.len(), pairs)
    }

    /// Removes the transitions that `is_needless` picks by position, if they have no inhibitor arc.
    fn remove_transitions(&mut self, is_needless: impl Fn(usize) -> bool) -> bool {
        let (before, mut positions) = (self.transitions.len(), 0..);
        (self.transitions)
            .retain(|t| !positions.next().is_some_and(&is_needless) || !t.inhibitors.is_empty());
        self.transitions.len() < before
    }

    /// Removes the transitions that need more of a place than it has at first, where no other
    /// transition adds to that place.
    fn remove_dead_transitions(&mut self) -> bool {
        let waiting = self.by_place(|arcs| (arcs.takes > self.initial[arcs.place]).then_some(()));
        let mut lacking = vec![0; self.transitions.len()];
        waiting.items().iter().for_each(|&(at, ())| lacking[at] += 1);
        let mut open: Vec<_> = (0..lacking.len()).filter(|&at| lacking[at] == 0).collect();
        let mut grows = vec![false; self.initial.len()];
        while let Some(at) = open.pop() {
            for (place, change) in self.transitions[at].effects() {
                if change > 0 && !std::mem::replace(&mut grows[place], true) {
                    for &(other, ()) in &waiting[place] {
                        lacking[other] -= 1;
                        open.extend((lacking[other] == 0).then_some(other));
                    }
                }
            }
        }
        self.remove_transitions(|at| lacking[at] > 0)
    }

    /// Removes the arcs that only test a constant place for tokens that it has.
    fn isolate_constant_places(&mut self) -> bool {
        let mut changes = vec![false; self.initial.len()];
        (self.transitions.iter().flat_map(Transition::effects))
            .for_each(|(p, _)| changes[p] = true);
        let mut has_changed = false;
        for Transition { arcs, .. } in &mut self.transitions {
            let before = arcs.len();
            arcs.retain(|arcs| changes[arcs.place] || arcs.takes > self.initial[arcs.place]);
            has_changed |= arcs.len() < before;
        }
        has_changed
    }

    /// Removes the transitions without effect, and those whose effect another has whenever they
    /// are enabled.
    fn remove_redundant_transitions(&mut self) -> bool {
        let mut positions: Vec<_> = (0..self.transitions.len()).collect();
        let needs = |t: &Transition| t.arcs.iter().map(|arcs| arcs.takes).sum::<u64>();
        positions.sort_by_cached_key(|&at| needs(&self.transitions[at]));
        let mut kept = AHashMap::<Vec<_>, Vec<&Transition>>::new();
        let mut is_redundant = vec![true; positions.len()];
        for at in positions {
            let transition = &self.transitions[at];
            let effects: Vec<_> = transition.effects().collect();
            if !effects.is_empty() {
                let others = kept.entry(effects).or_default();
                is_redundant[at] = others.iter().any(|other| other.is_enabled_with(transition));
                if !is_redundant[at] && others.len() < MAX_COMPARISONS {
                    others.push(transition);
                }
            }
        }
        self.remove_transitions(|at| is_redundant[at])
    }

    /// The two places, if all that the transition does is to move one token between them.
    fn as_move(&self, transition: &Transition) -> Option<(usize, usize)> {
        let ([a, b], []) = (&transition.arcs[..], &transition.inhibitors[..]) else { return None };
        let (from, to) = if a.takes > 0 { (a, b) } else { (b, a) };
        let is_move = (from.takes, from.gives, to.takes, to.gives) == (1, 0, 0, 1);
        (is_move && !self.inhibits[a.place] && !self.inhibits[b.place])
            .then_some((from.place, to.place))
    }

    /// Joins a place that is empty at first to the one from which all its tokens are moved.
    fn agglomerate_chains(&mut self) -> bool {
        let givers = self.by_place(|arcs| (arcs.gives > 0).then_some(()));
        let (mut followers, mut follows) = (Vec::new(), vec![false; self.initial.len()]);
        for (from, to) in self.transitions.iter().filter_map(|t| self.as_move(t)) {
            if self.initial[to] == 0 && givers[to].len() == 1 {
                followers.push((from, to));
                follows[to] = true;
            }
        }
        let followers = Lists::grouped(follows.len(), followers);
        let mut trees = Vec::new();
        for first in (0..follows.len()).filter(|&p| !follows[p] && !followers[p].is_empty()) {
            let (mut tree, mut done) = (vec![first], 0);
            while let Some(&place) = tree.get(done) {
                tree.extend(&followers[place]);
                done += 1;
            }
            trees.push(tree);
        }
        self.agglomerate(&trees)
    }

    /// Joins places among which tokens move freely.
    fn agglomerate_cycles(&mut self) -> bool {
        let moves: Vec<_> = self.transitions.iter().filter_map(|t| self.as_move(t)).collect();
        self.agglomerate(&cyclic_components(self.initial.len(), &moves))
    }

    /// Replaces each of these disjoint sets of places by its sum.
    fn agglomerate(&mut self, sets: &[Vec<usize>]) -> bool {
        let mut targets: Vec<_> = (0..self.initial.len()).collect();
        for set in sets {
            let sum = self.equations.sum(set.iter().filter_map(|&p| self.variables[p].take()));
            self.variables[set[0]] = Some(sum);
            self.initial[set[0]] = set.iter().map(|&place| self.initial[place]).sum();
            set.iter().for_each(|&place| targets[place] = set[0]);
        }
        for transition in &mut self.transitions {
            transition.arcs.iter_mut().for_each(|arcs| arcs.place = targets[arcs.place]);
            transition.normalize();
        }
        !sets.is_empty()
    }

    /// Replaces places that every transition changes in the same proportion by one, which it
    /// changes by as little as possible.
    fn merge_parallel_places(&mut self) -> bool {
        let effects = self.by_place(|arcs| Some(arcs.effect()).filter(|&change| change != 0));
        let mut rows = Vec::new();
        for place in (0..self.initial.len()).filter(|&place| !self.inhibits[place]) {
            let factor = effects[place].iter().fold(0, |factor, (_, change)| change.gcd(&factor));
            let row: Vec<_> = effects[place].iter().map(|&(at, by)| (at, by / factor)).collect();
            rows.extend((factor > 0).then_some((row, place, factor as u64)));
        }
        rows.sort_unstable();
        let mut targets = vec![None; self.initial.len()];
        for set in rows.chunk_by(|a, b| a.0 == b.0).filter(|set| set.len() > 1 || set[0].2 > 1) {
            let (first, mut parts) = (set[0].1, Vec::new());
            let count = set.iter().map(|&(_, place, factor)| self.initial[place] / factor).min();
            let count = count.expect("a set is not empty");
            for &(_, place, factor) in set {
                let by = Affine { factor, offset: self.initial[place] - factor * count };
                parts.extend(self.variables[place].take().map(|variable| (variable, by)));
                targets[place] = Some((first, by));
            }
            self.variables[first] = Some(self.equations.define(Equation::Parallel(parts)));
            self.initial[first] = count;
        }
        for Transition { arcs, .. } in &mut self.transitions {
            for arcs in arcs.iter_mut() {
                if let Some((place, by)) = targets[arcs.place] {
                    let change = arcs.effect() / by.factor as i64;
                    let takes = by.least_for(arcs.takes).max((-change).max(0) as u64);
                    *arcs = Arcs { place, takes, gives: takes.strict_add_signed(change) };
                }
            }
            // Of the arcs to one place, which have one effect, the most demanding is kept.
            arcs.sort_unstable_by_key(|arcs| (arcs.place, std::cmp::Reverse(arcs.takes)));
            arcs.dedup_by_key(|arcs| arcs.place);
            arcs.retain(|arcs| arcs.takes + arcs.gives > 0);
        }
        targets.iter().any(Option::is_some)
    }

    /// Makes a place constant whose only change is that single tokens may leave the net, by adding
    /// the count of those that have left.
    fn close_drains(&mut self) -> bool {
        let changers = self.by_place(|arcs| (arcs.effect() != 0).then_some(()));
        let mut has_changed = false;
        for transition in &mut self.transitions {
            if let [Arcs { place, takes: 1, gives: 0 }] = transition.arcs[..]
                && transition.inhibitors.is_empty()
                && changers[place].len() == 1
                && !self.inhibits[place]
            {
                let gone = self.equations.define(Equation::Free);
                let parts = self.variables[place].into_iter().chain([gone]);
                self.variables[place] = Some(self.equations.sum(parts));
                transition.arcs.clear();
                has_changed = true;
            }
        }
        has_changed
    }
}
