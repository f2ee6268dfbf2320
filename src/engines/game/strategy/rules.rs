//! Arranges a player's choices as a decision list (Rivest, "Learning Decision Lists", 1987).
//!
//! A choice that is taken wherever it is legal needs no test. Once it is in the list, the markings
//! in which it is taken no longer concern the rest, which may free further choices from their tests.
//! Only when none is free does a choice get a guard.

use std::cmp::Reverse;
use std::collections::BinaryHeap;

use super::classifier::{Classifier, Example};
use super::examples::Group;
use crate::budget::{Budget, Pacer, Stop};
use crate::evidence::{Choice, Diagram, DiagramBuilder, Node, NodeId};
use crate::net::TransitionId;
use crate::store::Store;
use crate::tunables::Tunables;

/// The binary places of a ratio of two counts.
const RATIO_BITS: u32 = 24;

/// The examples in which one choice is legal.
struct Usage {
    choice: Choice,
    /// The groups, each with whether it takes the choice.
    groups: Vec<(u32, bool)>,
    /// How many markings that no rule covers yet refuse the choice, and how many take it.
    open: [u64; 2],
}

impl Usage {
    /// The least comes first in the list: a choice that needs no guard, or else the one that is
    /// refused least often. Waiting gets no guard, since it can come last.
    fn precedence(&self) -> Option<(bool, u64)> {
        let [refused, taken] = self.open;
        let ratio = (taken > 0).then(|| (refused << RATIO_BITS).div_ceil(taken))?;
        Some((refused > 0 && self.choice == Choice::Wait, ratio))
    }
}

fn index(choice: Choice) -> usize {
    choice.transition().map_or(0, |transition| transition.index() + 1)
}

/// By [`index`].
fn usages(groups: &[Group]) -> Vec<Usage> {
    let choices = groups.iter().flat_map(|group| &group.pattern);
    let last = choices.map(|&(choice, _)| index(choice)).max().unwrap_or(0);
    let choices =
        [Choice::Wait].into_iter().chain((0..last).map(TransitionId::new).map(Choice::Fire));
    let mut usages: Vec<_> =
        choices.map(|choice| Usage { choice, groups: Vec::new(), open: [0; 2] }).collect();
    for (number, group) in (0..).zip(groups) {
        for &(choice, is_taken) in &group.pattern {
            let usage = &mut usages[index(choice)];
            usage.groups.push((number, is_taken));
            usage.open[usize::from(is_taken)] += group.states.len() as u64;
        }
    }
    usages
}

pub struct Rules<'a> {
    classifier: Classifier<'a>,
    builder: DiagramBuilder<Vec<Choice>>,
    roots: Vec<NodeId>,
    /// The choices since the last guard. They become one leaf.
    unguarded: Vec<Choice>,
    pacer: Pacer,
}

impl<'a> Rules<'a> {
    /// For examples that are markings of `store`.
    pub fn new(store: &'a Store<'a>, tunables: &'static Tunables, budget: &Budget) -> Self {
        let (builder, roots, unguarded) = Default::default();
        let classifier = Classifier::new(store, tunables, budget);
        Self { classifier, builder, roots, unguarded, pacer: budget.pacer() }
    }

    /// Rules whose first legal choice is the one that each example takes. In other markings they
    /// fall back on `last_resort`.
    pub fn by_priority(
        mut self,
        groups: &[Group],
        last_resort: &[Choice],
    ) -> Result<Diagram<Vec<Choice>>, Stop> {
        let (mut usages, mut is_covered) = (usages(groups), vec![false; groups.len()]);
        let entry = |usage: &Usage| Some(Reverse((usage.precedence()?, usage.choice)));
        // An entry is pushed whenever a precedence changes, and the outdated ones are skipped.
        let mut queue: BinaryHeap<_> = usages.iter().filter_map(entry).collect();
        let (mut changed, mut is_unguarded) = (Vec::new(), vec![false; usages.len()]);
        while let Some(first @ Reverse((_, choice))) = queue.pop() {
            let usage = &mut usages[index(choice)];
            if entry(usage) != Some(first) {
                continue;
            }
            usage.groups.retain(|&(group, _)| !is_covered[group as usize]);
            is_unguarded[index(choice)] = usage.open[0] == 0;
            self.add(usage, groups)?;
            for (group, _) in std::mem::take(&mut usage.groups).into_iter().filter(|it| it.1) {
                is_covered[group as usize] = true;
                let Group { pattern, states } = &groups[group as usize];
                self.pacer.advance(pattern.len())?;
                for &(other, is_taken) in pattern {
                    usages[index(other)].open[usize::from(is_taken)] -= states.len() as u64;
                    changed.push(index(other));
                }
            }
            changed.sort_unstable();
            changed.dedup();
            queue.extend(changed.drain(..).filter_map(|at| entry(&usages[at])));
        }
        let is_new = |&&choice: &&Choice| is_unguarded.get(index(choice)) != Some(&true);
        self.unguarded.extend(last_resort.iter().filter(is_new));
        Ok(self.finish())
    }

    /// Rules whose legal choices are those that each example takes.
    pub fn permissive(mut self, groups: &[Group]) -> Result<Diagram<Vec<Choice>>, Stop> {
        let mut usages = usages(groups);
        usages.retain(|usage| usage.precedence().is_some());
        usages.sort_by_key(|usage| (usage.open[0] > 0, usage.choice));
        usages.iter().try_for_each(|usage| self.add(usage, groups))?;
        Ok(self.finish())
    }

    /// Appends a choice, under a guard if some of its groups refuse it.
    fn add(&mut self, usage: &Usage, groups: &[Group]) -> Result<(), Stop> {
        if usage.open[0] == 0 {
            self.unguarded.push(usage.choice);
            return Ok(());
        }
        let examples = usage.groups.iter().flat_map(|&(group, label)| {
            groups[group as usize].states.iter().map(move |&state| Example { state, label })
        });
        let guard = self.classifier.learn(examples.collect())?;
        self.end_leaf();
        let mut copies: Vec<NodeId> = Vec::with_capacity(guard.nodes().len());
        for node in guard.nodes() {
            copies.push(match node {
                Node::Leaf(holds) => {
                    self.builder.leaf(Vec::from_iter(holds.then_some(usage.choice)))
                }
                Node::Test(test) => {
                    let [then, otherwise] =
                        [test.then, test.otherwise].map(|id| copies[id.index()]);
                    self.builder.test(test.place, test.at_least, then, otherwise)
                }
            });
        }
        self.roots.extend(guard.roots().iter().map(|root| copies[root.index()]));
        Ok(())
    }

    fn end_leaf(&mut self) {
        if !self.unguarded.is_empty() {
            self.roots.push(self.builder.leaf(std::mem::take(&mut self.unguarded)));
        }
    }

    fn finish(mut self) -> Diagram<Vec<Choice>> {
        self.end_leaf();
        self.builder.finish(self.roots)
    }
}
