//! Decision diagrams over markings, as plain values.
//!
//! Invariant: the children of a node come before it, so a diagram has no cycle and one pass in
//! order visits children first. [`DiagramBuilder`] is the only way to make one, and establishes
//! this. The tests need not follow any order of places, so a decision tree is a diagram too.

use std::hash::Hash;

use ahash::AHashMap;

use crate::net::{PlaceId, Tokens, index_type};

index_type! {
    /// A node, by its position in its diagram.
    NodeId
}

/// Leads to `then` if `place` holds `at_least` tokens or more, and to `otherwise` if not.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Test {
    pub place: PlaceId,
    pub at_least: Tokens,
    pub then: NodeId,
    pub otherwise: NodeId,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Node<L> {
    Leaf(L),
    Test(Test),
}

/// Functions from markings to leaves, one for each root, which share their nodes.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Diagram<L> {
    nodes: Vec<Node<L>>,
    roots: Vec<NodeId>,
}

impl<L> Diagram<L> {
    /// Children come before their parents.
    pub fn nodes(&self) -> &[Node<L>] {
        &self.nodes
    }

    pub fn node(&self, id: NodeId) -> &Node<L> {
        &self.nodes[id.index()]
    }

    pub fn roots(&self) -> &[NodeId] {
        &self.roots
    }

    /// The leaf to which `marking` leads from each root.
    pub fn leaves_at<'a>(&'a self, marking: &[Tokens]) -> impl Iterator<Item = &'a L> {
        self.roots.iter().map(|&root| self.leaf_from(root, marking).1)
    }

    pub(super) fn leaf_from(&self, mut at: NodeId, marking: &[Tokens]) -> (NodeId, &L) {
        loop {
            at = match self.node(at) {
                Node::Leaf(leaf) => return (at, leaf),
                Node::Test(test) if marking[test.place.index()] >= test.at_least => test.then,
                Node::Test(test) => test.otherwise,
            };
        }
    }
}

/// Makes a [`Diagram`] from the leaves up. Equal nodes are shared and needless tests left out.
pub struct DiagramBuilder<L> {
    nodes: Vec<Node<L>>,
    known: AHashMap<Node<L>, NodeId>,
}

impl<L> Default for DiagramBuilder<L> {
    fn default() -> Self {
        Self { nodes: Vec::new(), known: AHashMap::new() }
    }
}

impl<L: Clone + Eq + Hash> DiagramBuilder<L> {
    pub fn leaf(&mut self, leaf: L) -> NodeId {
        self.share(Node::Leaf(leaf))
    }

    /// `if tokens(place) >= at_least { then } else { otherwise }`, of two nodes of this builder.
    pub fn test(
        &mut self,
        place: PlaceId,
        at_least: Tokens,
        then: NodeId,
        otherwise: NodeId,
    ) -> NodeId {
        assert!(then.max(otherwise).index() < self.nodes.len(), "a node of another diagram");
        if then == otherwise || at_least == 0 {
            return then;
        }
        self.share(Node::Test(Test { place, at_least, then, otherwise }))
    }

    fn share(&mut self, node: Node<L>) -> NodeId {
        *self.known.entry(node).or_insert_with_key(|node| {
            self.nodes.push(node.clone());
            NodeId::new(self.nodes.len() - 1)
        })
    }

    /// The diagram of `roots`, without the nodes that they do not lead to.
    pub fn finish(self, roots: impl IntoIterator<Item = NodeId>) -> Diagram<L> {
        let roots: Vec<_> = roots.into_iter().collect();
        let used = self.used_by(&roots);
        let (mut nodes, mut moved) = (Vec::new(), Vec::with_capacity(used.len()));
        for (mut node, used) in self.nodes.into_iter().zip(used) {
            moved.push(NodeId::new(nodes.len()));
            if let Node::Test(test) = &mut node {
                test.then = moved[test.then.index()];
                test.otherwise = moved[test.otherwise.index()];
            }
            if used {
                nodes.push(node);
            }
        }
        Diagram { nodes, roots: roots.iter().map(|root| moved[root.index()]).collect() }
    }

    fn used_by(&self, roots: &[NodeId]) -> Vec<bool> {
        let mut used = vec![false; self.nodes.len()];
        roots.iter().for_each(|root| used[root.index()] = true);
        for (at, node) in self.nodes.iter().enumerate().rev() {
            if let (true, Node::Test(test)) = (used[at], node) {
                used[test.then.index()] = true;
                used[test.otherwise.index()] = true;
            }
        }
        used
    }
}

impl DiagramBuilder<bool> {
    /// Leads to the node that is listed with the count of `place`, and else to `false`. The counts
    /// are ascending.
    pub fn select(&mut self, place: PlaceId, edges: &[(Tokens, NodeId)]) -> NodeId {
        let outside = self.leaf(false);
        let (mut higher, mut next_count) = (outside, None);
        for &(count, child) in edges.iter().rev() {
            if let Some(next) = next_count.filter(|&next| next > count + 1) {
                higher = self.test(place, next, higher, outside);
            }
            higher = match count.checked_add(1) {
                Some(more) => self.test(place, more, higher, child),
                None => child,
            };
            next_count = Some(count);
        }
        self.test(place, next_count.unwrap_or(0), higher, outside)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn equal_nodes_are_shared_and_unused_ones_dropped() {
        let mut builder = DiagramBuilder::default();
        let [unused, low, high] = ["unused", "low", "high"].map(|leaf| builder.leaf(leaf));
        builder.test(PlaceId(1), 1, unused, low);
        let [first, second] = [(); 2].map(|()| builder.test(PlaceId(0), 3, high, low));
        let root = builder.test(PlaceId(1), 1, first, second);
        let diagram = builder.finish([root, low]);
        assert_eq!(diagram.nodes().len(), 3);
        assert!(diagram.leaves_at(&[2, 0]).eq(&["low", "low"]));
        assert!(diagram.leaves_at(&[3, 0]).eq(&["high", "low"]));
    }
}
