//! Turns sets of markings into diagrams over the places of the net, as evidence has them.

use std::hash::Hash;

use ahash::AHashMap;

use super::arena::Layout;
use super::variables::Variable;
use crate::budget::Stop;
use crate::diagram::Node;
use crate::diagram::intervals::{Interval, IntervalForest};
use crate::evidence::{DiagramBuilder, NodeId};
use crate::net::{PlaceId, Tokens};

/// Copies sets into one diagram. They must stay valid while it lives.
pub struct Export<'a, L> {
    pub builder: &'a mut DiagramBuilder<L>,
    layout: &'a Layout<'a>,
    copies: AHashMap<Node, NodeId>,
}

impl<'a, L: Clone + Eq + Hash> Export<'a, L> {
    /// The markings of a set lead to the leaf `inside`, and the others to `outside`.
    pub fn new(
        builder: &'a mut DiagramBuilder<L>,
        layout: &'a Layout,
        inside: L,
        outside: L,
    ) -> Self {
        let leaves = [(Node::ALL, builder.leaf(inside)), (Node::EMPTY, builder.leaf(outside))];
        Self { builder, layout, copies: leaves.into() }
    }

    pub fn copy(&mut self, sets: &mut IntervalForest, set: Node) -> Result<NodeId, Stop> {
        for (node, level) in sets.nodes_below(set, |node| self.copies.contains_key(&node))? {
            let branches = sets.branches(node).map(|(values, child)| (values, self.copies[&child]));
            let branches: Vec<_> = branches.collect();
            let variable = self.layout.order[level as usize];
            sets.forest
                .work(4 * (branches.len() + self.layout.variables.places(variable).len()))?;
            let copy = self.select(variable, &branches);
            self.copies.insert(node, copy);
        }
        Ok(self.copies[&set])
    }

    /// Leads on by the value of `variable`. The intervals of `branches` ascend and have no gap.
    pub fn select(&mut self, variable: Variable, branches: &[(Interval, NodeId)]) -> NodeId {
        let variables = self.layout.variables;
        let members = match variables.places(variable) {
            &[place] => return self.compare(place, branches),
            members => members,
        };
        let child =
            |code: usize| branches[branches.partition_point(|it| it.0.most < code as i64)].1;
        let tested = variables.independent_places(variable);
        let last = child(if tested.len() == members.len() { 0 } else { members.len() });
        tested.iter().enumerate().rfold(last, |otherwise, (at, &member)| match child(at + 1) {
            same if same == last => otherwise,
            then => self.builder.test(member, 1, then, otherwise),
        })
    }

    /// A binary search for the tokens of `place`.
    fn compare(&mut self, place: PlaceId, branches: &[(Interval, NodeId)]) -> NodeId {
        let (low, high) = branches.split_at(branches.len() / 2);
        if low.is_empty() {
            return high[0].1;
        }
        let [then, otherwise] = [high, low].map(|half| self.compare(place, half));
        self.builder.test(place, high[0].0.least as Tokens, then, otherwise)
    }
}
