//! Random compact strategies, random hints for their check, and small changes to both.

use std::hash::Hash;

use super::Random;
use crate::evidence::{
    Choice, Diagram, DiagramBuilder, Node, NodeId, Strategy, StrategyProof, Test,
};
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, Player, Transition};

impl Random {
    fn choices(&mut self, net: &Net, player: Player, percent: u32) -> Vec<Choice> {
        let own = net.transition_ids().filter(|&id| net.transition(id).player == player);
        let wait = (player == Player::Environment).then_some(Choice::Wait);
        let mut choices: Vec<_> = own.map(Choice::Fire).chain(wait).collect();
        choices.retain(|_| self.chance(percent));
        self.0.shuffle(&mut choices);
        choices
    }

    fn diagram<L: Clone + Eq + Hash>(&mut self, net: &Net, leaves: Vec<L>) -> Diagram<L> {
        let mut builder = DiagramBuilder::default();
        let mut nodes: Vec<NodeId> = leaves.into_iter().map(|leaf| builder.leaf(leaf)).collect();
        for _ in 0..self.number(0..=8) {
            let (place, at_least) = (self.place(net), self.pick(&[1, 1, 1, 2, 3, 4]));
            nodes.push(builder.test(place, at_least, self.pick(&nodes), self.pick(&nodes)));
        }
        let mut roots = self.several(0..=3, |random| random.pick(&nodes));
        roots.extend([nodes[nodes.len() - 1]].iter().chain(self.chance(60).then_some(&nodes[0])));
        builder.finish(roots)
    }

    /// Often wins a game that can be won, since most games here leave room for error.
    pub fn strategy(&mut self, net: &Net, player: Player) -> Strategy {
        let leaves = [100, 50, 30, 0].map(|percent| self.choices(net, player, percent));
        let rules = self.diagram(net, leaves.into());
        Strategy { player, rules, permissive: self.chance(25), proof: None }
    }

    /// `strategy`, with one entry of one list replaced, added or removed.
    pub fn with_other_move(&mut self, net: &Net, strategy: &Strategy) -> Strategy {
        self.with_other_node(strategy, |random, node| {
            let Node::Leaf(list) = node else { return None };
            let (mut list, at) = (list.clone(), random.0.usize(..=list.len()));
            let end = list.len().min(at + random.0.usize(..2));
            list.splice(at..end, random.choices(net, strategy.player, 50).pop());
            Some(Node::Leaf(list))
        })
    }

    /// `strategy`, with another place, number or order of branches in one test.
    pub fn with_other_test(&mut self, net: &Net, strategy: &Strategy) -> Strategy {
        self.with_other_node(strategy, |random, node| {
            let &Node::Test(test) = node else { return None };
            Some(Node::Test(match random.number(0..=2) {
                0 => Test { place: random.place(net), ..test },
                1 => Test {
                    at_least: test.at_least.saturating_add_signed(random.pick(&[-1, 1])),
                    ..test
                },
                _ => Test { then: test.otherwise, otherwise: test.then, ..test },
            }))
        })
    }

    /// `strategy`, with one of the nodes for which `change` has a replacement replaced.
    fn with_other_node(
        &mut self,
        strategy: &Strategy,
        change: impl Fn(&mut Self, &Node<Vec<Choice>>) -> Option<Node<Vec<Choice>>>,
    ) -> Strategy {
        let mut nodes = strategy.rules.nodes().to_vec();
        let mut positions: Vec<_> = (0..nodes.len()).collect();
        self.0.shuffle(&mut positions);
        let changed = positions.into_iter().find_map(|at| Some((at, change(self, &nodes[at])?)));
        changed.into_iter().for_each(|(at, node)| nodes[at] = node);
        let (mut builder, mut ids) = (DiagramBuilder::default(), Vec::<NodeId>::new());
        for node in nodes {
            ids.push(match node {
                Node::Leaf(list) => builder.leaf(list),
                Node::Test(Test { place, at_least, then, otherwise }) => {
                    builder.test(place, at_least, ids[then.index()], ids[otherwise.index()])
                }
            });
        }
        let rules = builder.finish(strategy.rules.roots().iter().map(|root| ids[root.index()]));
        Strategy { rules, ..strategy.clone() }
    }

    /// `net`, with a token more or less in one place.
    pub fn with_other_start(&mut self, net: &Net) -> Net {
        let (changed, gain) = (self.place(net), self.pick(&[-1, 1]));
        let mut builder = NetBuilder::default();
        for (id, place) in net.place_ids().zip(net.places()) {
            let other = place.initial.checked_add_signed(gain).unwrap_or(1);
            builder.place(&place.name, if id == changed { other } else { place.initial }, None);
        }
        for transition in net.transitions() {
            let copy = builder.transition(&transition.name, transition.player, None);
            let kinds = [ArcKind::Input, ArcKind::Output, ArcKind::Inhibitor];
            let Transition { inputs, outputs, inhibitors, .. } = transition;
            for (kind, arcs) in kinds.into_iter().zip([inputs, outputs, inhibitors]) {
                arcs.iter().for_each(|arc| builder.arc(kind, arc.place, copy, arc.weight));
            }
        }
        builder.build().expect("a net has no repeated arcs to add up")
    }

    /// Hints of which some hold and some do not.
    pub fn proof(&mut self, net: &Net) -> StrategyProof {
        let bounds = net.place_ids().map(|_| self.pick(&[1, 2, 3, 5, 6, 9, 9, 12])).collect();
        let mut invariants = self.several(0..=4, |random| {
            let (places, weight) = (random.flow(net), random.pick(&[1, 1, 1, -1, 2]));
            places.into_iter().map(|place| (place, weight)).collect::<Vec<_>>()
        });
        invariants.extend(self.chance(30).then(|| vec![(self.place(net), 1)]));
        let mut order: Vec<_> = net.place_ids().filter(|_| self.chance(70)).collect();
        self.0.shuffle(&mut order);
        let region = self.diagram(net, vec![true, false]);
        StrategyProof { bounds, invariants, locations: self.flow(net), order, region }
    }

    /// A place, and those with which it trades tokens one for one.
    fn flow(&mut self, net: &Net) -> Vec<PlaceId> {
        let mut places = vec![self.place(net)];
        let is_simple = |transition: &&Transition| transition.effects().count() == 2;
        for transition in net.transitions().iter().filter(is_simple).cycle().take(100) {
            if transition.effects().any(|(place, _)| places.contains(&place)) {
                places.extend(transition.effects().map(|(place, _)| place));
                places.sort_unstable();
                places.dedup();
            }
        }
        places
    }
}
