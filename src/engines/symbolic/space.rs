//! The reachable markings as one diagram, and the answers that can be read from it.

use super::Question;
use super::census::Census;
use crate::budget::Stop;
use crate::diagram::{Location, Node, SymbolicNet};
use crate::engines::{Counts, NetStatistics, Options, Outcome, Verdict};
use crate::logic::{Atom, Formula, Normal, Quantifier};
use crate::net::{Net, PlaceId, Tokens, Trace};

pub struct StateSpace<'a> {
    pub diagrams: SymbolicNet<'a>,
    /// The encoded net.
    net: &'a Net,
    order: &'a [PlaceId],
    initial: Node,
    reachable: Node,
}

/// What all answers are read from, or come with.
pub struct Summary {
    census: Census,
    /// Those that a search of every marking would have.
    counts: Counts,
    most_in_a_place: Tokens,
}

impl<'a> StateSpace<'a> {
    pub fn new(mut diagrams: SymbolicNet<'a>, order: &'a [PlaceId]) -> Result<Self, Stop> {
        let (initial, reachable) = diagrams.explore(order)?;
        Ok(Self { net: &diagrams.encoding.net, diagrams, order, initial, reachable })
    }

    /// Fails with [`Stop::Overflow`] if a marking is beyond the token bound.
    pub fn summary(&mut self, options: &Options) -> Result<Summary, Stop> {
        let census = Census::new(&mut self.diagrams, self.reachable)?;
        let locations = &self.diagrams.encoding.locations;
        let counted = 0..self.diagrams.encoding.counted_places;
        let all = self.diagrams.weights(counted.map(|place| (PlaceId::new(place), 1)));
        let SymbolicNet { forest, relations, .. } = &mut self.diagrams;
        let max_tokens = census.most(forest, &all)?;
        if options.token_bound.is_some_and(|bound| max_tokens > bound) {
            return Err(Stop::Overflow);
        }
        let firings = (relations.guards.iter())
            .map(|guard| guard.as_ref().map_or(Ok(0), |tests| census.count(forest, tests)))
            .collect::<Result<Vec<_>, _>>()?;
        let values: Vec<_> =
            self.net.place_ids().map(|p| census.values(relations.level(p))).collect();
        let bound = |location: &Location| {
            values[location.place.index()].iter().map(|&count| location.tokens(count)).max()
        };
        let place_bounds: Vec<_> = locations.iter().filter_map(bound).collect();
        let most_in_a_place = place_bounds.iter().copied().max().unwrap_or(0);
        let markings = census.count(forest, &[])?;
        let counts = Counts {
            markings,
            expanded: markings,
            edges: firings.iter().copied().fold(0, u64::saturating_add),
            configurations: markings,
            max_tokens,
            net: options.net_statistics.then_some(NetStatistics { firings, place_bounds }),
            symbolic: true,
        };
        Ok(Summary { census, counts, most_in_a_place })
    }

    pub fn answer(
        &mut self,
        question: &Question,
        Summary { census, counts, most_in_a_place }: &Summary,
        options: &Options,
    ) -> Result<Outcome, Stop> {
        let mut traces = Vec::new();
        let verdict = match question {
            Question::Size if counts.markings.max(counts.edges) == u64::MAX => {
                Verdict::Undecided(Stop::Capacity)
            }
            Question::Size => Verdict::Bound((*most_in_a_place).into()),
            Question::Bound(places) => {
                let weights = self.diagrams.weights(places.iter().map(|&place| (place, 1)));
                Verdict::Bound(census.most(&mut self.diagrams.forest, &weights)?)
            }
            Question::Reach { target, if_found } => {
                let found = self.diagrams.select(self.reachable, &Normal::of(target))?;
                if options.trace && found != Node::EMPTY {
                    traces.push(self.shortest_run(found)?);
                }
                Verdict::Holds((found != Node::EMPTY) == *if_found)
            }
            Question::Ctl(formula) => {
                Verdict::Holds(self.satisfying(self.initial, formula)? == self.initial)
            }
        };
        Ok(Outcome { traces, ..Outcome::searched(verdict, counts.clone()) })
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
    fn shortest_run(&mut self, target: Node) -> Result<Trace, Stop> {
        let mut marking = self.net.initial_marking();
        // The markings that are at most so many steps from the target.
        let (mut rings, mut near) = (Vec::new(), target);
        while !self.contains(near, &marking) {
            rings.push(near);
            let before = self.diagrams.predecessors(self.reachable, near)?;
            near = self.diagrams.forest.union(near, before)?;
            self.diagrams.forest.work(self.order.len())?;
        }
        let mut steps = Vec::new();
        for ring in rings.into_iter().rev() {
            self.diagrams.forest.work(self.order.len() + self.net.transitions().len())?;
            let nearer = self.net.enabled(&marking).find_map(|step| {
                let mut next = marking.clone();
                self.net.transition(step).fire(&mut next).ok()?;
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
        self.order.iter().rev().fold(set, down) == Node::UNIT
    }
}
