//! Reachability and CTL on the diagram of the reachable markings.

use crate::budget::Stop;
use crate::diagram::{Node, Reachable, SymbolicNet};
use crate::logic::{Atom, Formula, Normal, Predicate, Quantifier};
use crate::net::{PlaceId, Tokens, Trace};

pub struct StateSpace {
    pub diagrams: SymbolicNet,
    initial: Node,
    reachable: Node,
}

impl StateSpace {
    pub fn new(Reachable { mut diagrams, markings }: Reachable) -> Result<Self, Stop> {
        Ok(Self { initial: diagrams.initial()?, diagrams, reachable: markings })
    }

    /// The reachable markings that satisfy `target`, if there are any.
    pub fn select(&mut self, target: &Predicate) -> Result<Option<Node>, Stop> {
        let found = self.diagrams.select(self.reachable, &Normal::of(target))?;
        Ok((found != Node::EMPTY).then_some(found))
    }

    /// Whether the initial marking satisfies `formula`.
    pub fn holds(&mut self, formula: &Formula) -> Result<bool, Stop> {
        Ok(self.satisfying(self.initial, formula)? == self.initial)
    }

    /// The markings of `set` in which `formula` holds.
    fn satisfying(&mut self, set: Node, formula: &Formula) -> Result<Node, Stop> {
        match formula {
            _ if set == Node::EMPTY => Ok(set),
            Formula::State(predicate) => self.diagrams.select(set, &Normal::of(predicate)),
            Formula::Not(inner) => self.failing(set, inner),
            Formula::And(parts) => {
                parts.iter().try_fold(set, |kept, part| self.satisfying(kept, part))
            }
            Formula::Or(parts) => {
                let none = parts.iter().try_fold(set, |kept, part| self.failing(kept, part))?;
                self.diagrams.forest.difference(set, none)
            }
            Formula::Paths(Quantifier::Exists, path) => self.witnessed(set, path),
            Formula::Paths(Quantifier::All, path) => {
                let refuted = self.refuted(set, path)?;
                self.diagrams.forest.difference(set, refuted)
            }
            _ => Err(Stop::Overflow),
        }
    }

    fn failing(&mut self, set: Node, formula: &Formula) -> Result<Node, Stop> {
        let satisfying = self.satisfying(set, formula)?;
        self.diagrams.forest.difference(set, satisfying)
    }

    /// The markings of `set` in which some path satisfies `path`.
    fn witnessed(&mut self, set: Node, path: &Formula) -> Result<Node, Stop> {
        let all = self.reachable;
        match path {
            Formula::Next(inner) => {
                let after = self.satisfying(all, inner)?;
                self.diagrams.predecessors(set, after)
            }
            Formula::Finally(goal) => {
                let goal = self.satisfying(all, goal)?;
                self.reaching(set, all, goal)
            }
            Formula::Globally(inner) => {
                let within = self.satisfying(all, inner)?;
                self.staying(set, within)
            }
            Formula::Until(before, goal) => {
                let goal = self.satisfying(all, goal)?;
                if goal == Node::EMPTY || self.diagrams.forest.difference(set, goal)? == Node::EMPTY
                {
                    return self.diagrams.forest.intersection(set, goal);
                }
                let before = self.satisfying(all, before)?;
                let within = self.diagrams.forest.union(before, goal)?;
                self.reaching(set, within, goal)
            }
            _ => Err(Stop::Overflow),
        }
    }

    /// The markings of `set` in which some path fails `path`.
    fn refuted(&mut self, set: Node, path: &Formula) -> Result<Node, Stop> {
        let not = |inner: &Formula| Box::new(inner.clone().negated());
        match path {
            Formula::Next(inner) => self.witnessed(set, &Formula::Next(not(inner))),
            Formula::Finally(goal) => self.witnessed(set, &Formula::Globally(not(goal))),
            Formula::Globally(inner) => self.witnessed(set, &Formula::Finally(not(inner))),
            Formula::Until(before, goal) => {
                let waiting = self.failing(self.reachable, goal)?;
                let broken = self.failing(waiting, before)?;
                let breaks = self.reaching(set, waiting, broken)?;
                let rest = self.diagrams.forest.difference(set, breaks)?;
                let waits = self.staying(rest, waiting)?;
                self.diagrams.forest.union(breaks, waits)
            }
            _ => Err(Stop::Overflow),
        }
    }

    /// The markings of `set` with a run inside `within` to `goal`, which is a part of it.
    fn reaching(&mut self, set: Node, within: Node, goal: Node) -> Result<Node, Stop> {
        if set == self.initial && within == self.reachable {
            return Ok(if goal == Node::EMPTY { goal } else { set });
        }
        let candidates = self.diagrams.forest.intersection(set, within)?;
        if self.diagrams.forest.difference(candidates, goal)? == Node::EMPTY {
            return Ok(candidates);
        }
        let ancestors = self.diagrams.ancestors(within, goal)?;
        self.diagrams.forest.intersection(candidates, ancestors)
    }

    /// The markings of `set` with a maximal path inside `within`.
    fn staying(&mut self, set: Node, mut within: Node) -> Result<Node, Stop> {
        let ends = self.diagrams.select(within, &Normal::Atom(Atom::Deadlock))?;
        loop {
            let left = self.diagrams.forest.intersection(set, within)?;
            if left == Node::EMPTY || within == self.reachable {
                return Ok(left);
            }
            let going_on = self.diagrams.predecessors(within, within)?;
            let kept = self.diagrams.forest.union(going_on, ends)?;
            if std::mem::replace(&mut within, kept) == kept {
                return Ok(left);
            }
        }
    }

    /// A shortest run to `target`, which must have a reachable marking.
    pub fn shortest_run(&mut self, target: Node) -> Result<Trace, Stop> {
        let (height, mut marking) =
            (self.diagrams.order.len(), self.diagrams.encoding.net.initial_marking());
        // The markings that are at most so many steps from the target.
        let (mut rings, mut near) = (Vec::new(), target);
        while !self.contains(near, &marking) {
            rings.push(near);
            let before = self.diagrams.predecessors(self.reachable, near)?;
            near = self.diagrams.forest.union(near, before)?;
            self.diagrams.forest.work(height)?;
        }
        let mut steps = Vec::new();
        for ring in rings.into_iter().rev() {
            let net = &self.diagrams.encoding.net;
            self.diagrams.forest.work(height + net.transitions().len())?;
            let nearer = net.enabled(&marking).find_map(|step| {
                let mut next = marking.clone();
                net.transition(step).fire(&mut next).ok()?;
                self.contains(ring, &next).then_some((step, next))
            });
            let (step, next) = nearer.expect("each ring is one step from the next");
            steps.push(step);
            marking = next;
        }
        Ok(Trace { steps, loop_start: None })
    }

    fn contains(&self, set: Node, marking: &[Tokens]) -> bool {
        let down = |node, place: &PlaceId| self.diagrams.forest.child(node, marking[place.index()]);
        self.diagrams.order.iter().rev().fold(set, down) == Node::UNIT
    }
}
