//! The reachable markings as evidence, in terms of the places of the given net.

use ahash::AHashMap;

use super::{Edge, Node, Reachable};
use crate::budget::Stop;
use crate::evidence::{Diagram, DiagramBuilder, NodeId};
use crate::net::{PlaceId, Tokens};
use crate::store::Lists;

/// Sharing one test takes as long as this many steps.
const STEPS_PER_TEST: usize = 2;

impl Reachable {
    /// A diagram with one root. Every path to `true` tests every place, all in one order, and the
    /// tests of a place are adjacent.
    pub fn export(&mut self) -> Result<Diagram<bool>, Stop> {
        let diagrams = &mut self.diagrams;
        let places = diagrams.encoding.locations.iter().enumerate().map(|(place, location)| {
            (diagrams.relations.level(location.place), (PlaceId::new(place), location.code))
        });
        let places = Lists::grouped(diagrams.order.len() + 1, places.collect());
        let mut layers = vec![vec![self.markings]];
        for _ in &diagrams.order {
            let edges = layers[layers.len() - 1].iter().flat_map(|&n| diagrams.forest.edges(n));
            let mut children: Vec<_> = edges.map(|edge| edge.child).collect();
            diagrams.forest.work(children.len())?;
            children.sort_unstable_by_key(|child| child.0);
            children.dedup();
            layers.push(children);
        }
        let mut builder = DiagramBuilder::default();
        let mut written = AHashMap::from([(Node::UNIT, builder.leaf(true))]);
        for (level, nodes) in layers.iter().rev().enumerate().skip(1) {
            for &node in nodes {
                let edge = |edge: &Edge| (edge.tokens, written[&edge.child]);
                let edges: Vec<_> = diagrams.forest.edges(node).iter().map(edge).collect();
                diagrams.forest.work(STEPS_PER_TEST * edges.len() * places[level].len())?;
                let top = match places[level] {
                    [(place, None)] => builder.select(place, &edges),
                    ref members => select_member(&mut builder, members, &edges),
                };
                written.insert(node, top);
            }
        }
        Ok(builder.finish([written[&self.markings]]))
    }
}

/// Leads to the node that is listed with the code of the one member that holds a token, or with 0
/// if none does.
fn select_member(
    builder: &mut DiagramBuilder<bool>,
    members: &[(PlaceId, Option<Tokens>)],
    edges: &[(Tokens, NodeId)],
) -> NodeId {
    let outside = builder.leaf(false);
    let child = |code| edges.iter().find(|edge| Some(edge.0) == code).map(|edge| edge.1);
    let mut rest = child(Some(0)).unwrap_or(outside);
    for (at, &(member, code)) in members.iter().enumerate() {
        let marked = child(code).map_or(outside, |child| {
            members[..at]
                .iter()
                .fold(child, |then, &(other, _)| builder.select(other, &[(0, then)]))
        });
        rest = builder.select(member, &[(0, rest), (1, marked)]);
    }
    rest
}
