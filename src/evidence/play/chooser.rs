//! Finds what the rules of a strategy choose, in time that follows the legal choices and not the
//! number of rules or the length of their lists.

use ahash::{AHashMap, AHashSet};

use crate::evidence::{Choice, Node, NodeId, Strategy};
use crate::net::{Net, Player, Tokens, TransitionId};

/// A rule with more nodes is read in every marking. Rules share nodes, so finding the choices of
/// all of them could take quadratic time.
const MAX_INDEXED_NODES: usize = 256;

/// What the strategy makes of a marking.
#[derive(Clone, Debug, Default)]
pub struct Turn {
    /// What the owner allows itself, in order. Empty if it has no enabled transition.
    pub chosen: Vec<Choice>,
    /// The transitions of either player that may be fired next, in order.
    pub next: Vec<TransitionId>,
    legal: Vec<Choice>,
}

impl Turn {
    pub fn clear(&mut self) {
        self.chosen.clear();
        self.next.clear();
        self.legal.clear();
    }

    /// Whether the owner has a choice, and the rules name no legal one.
    pub fn is_hole(&self) -> bool {
        self.chosen.is_empty() && !self.legal.is_empty()
    }
}

pub struct Chooser<'a> {
    net: &'a Net,
    strategy: &'a Strategy,
    /// The first position of each choice in each leaf that has it.
    positions: AHashMap<(NodeId, Choice), usize>,
    /// The leaves that have a choice.
    leaves: AHashMap<Choice, Vec<NodeId>>,
    /// By leaf, the positions of the small rules that lead to it.
    small_rules: Vec<Vec<usize>>,
    large_rules: Vec<usize>,
    /// The rules to read in the present marking.
    relevant: Vec<usize>,
}

impl<'a> Chooser<'a> {
    pub fn new(net: &'a Net, strategy: &'a Strategy) -> Self {
        let nodes = strategy.rules.nodes();
        let (positions, leaves, large_rules, relevant) = Default::default();
        let small_rules = vec![Vec::new(); nodes.len()];
        let mut chooser =
            Self { net, strategy, positions, leaves, small_rules, large_rules, relevant };
        for (id, node) in nodes.iter().enumerate() {
            let Node::Leaf(list) = node else { continue };
            for (position, &choice) in list.iter().enumerate().rev() {
                if chooser.positions.insert((NodeId::new(id), choice), position).is_none() {
                    chooser.leaves.entry(choice).or_default().push(NodeId::new(id));
                }
            }
        }
        strategy.rules.roots().iter().enumerate().for_each(|(rule, &root)| chooser.add(rule, root));
        chooser
    }

    fn add(&mut self, rule: usize, root: NodeId) {
        let (mut met, mut pending, mut leaves) = (AHashSet::new(), vec![root], Vec::new());
        while let Some(at) = pending.pop() {
            match self.strategy.rules.node(at) {
                _ if met.len() > MAX_INDEXED_NODES => return self.large_rules.push(rule),
                _ if !met.insert(at) => {}
                Node::Test(test) => pending.extend([test.then, test.otherwise]),
                Node::Leaf(_) => leaves.push(at),
            }
        }
        leaves.iter().for_each(|leaf| self.small_rules[leaf.index()].push(rule));
    }

    /// Lists the rules that may name one of the `legal` choices, or all if that is quicker.
    fn find_relevant(&mut self, legal: &[Choice]) {
        let count = self.strategy.rules.roots().len();
        self.relevant.clone_from(&self.large_rules);
        let leaves = legal.iter().filter_map(|choice| self.leaves.get(choice)).flatten();
        for (looked_at, leaf) in leaves.enumerate() {
            self.relevant.extend(&self.small_rules[leaf.index()]);
            if self.relevant.len().max(looked_at) >= count {
                self.relevant.clear();
                return self.relevant.extend(0..count);
            }
        }
        self.relevant.sort_unstable();
        self.relevant.dedup();
    }

    /// Fills `turn` for a marking in which the play goes on. Returns the work done.
    pub fn fill(&mut self, turn: &mut Turn, marking: &[Tokens], enabled: &[TransitionId]) -> usize {
        let owner = self.strategy.player;
        turn.clear();
        for &id in enabled {
            match self.net.transition(id).player == owner {
                true => turn.legal.push(Choice::Fire(id)),
                false => turn.next.push(id),
            }
        }
        if owner == Player::Environment && !turn.legal.is_empty() && !turn.next.is_empty() {
            turn.legal.push(Choice::Wait);
        }
        turn.legal.sort_unstable();
        let work = self.choose(marking, &turn.legal, &mut turn.chosen);
        // The environment can always pre-empt; the controller moves only when it is let.
        if owner == Player::Environment && turn.chosen.last().is_some_and(|&c| c != Choice::Wait) {
            turn.next.clear();
        }
        turn.next.extend(turn.chosen.iter().filter_map(|choice| choice.transition()));
        turn.next.sort_unstable();
        work + enabled.len()
    }

    /// Fills `chosen` as [`Strategy::choices`] would, given the sorted `legal` choices. Returns the
    /// work done.
    fn choose(&mut self, marking: &[Tokens], legal: &[Choice], chosen: &mut Vec<Choice>) -> usize {
        if legal.len() <= 1 {
            chosen.extend(legal);
            return 0;
        }
        self.find_relevant(legal);
        let Strategy { rules, permissive, .. } = self.strategy;
        let mut work = self.relevant.len();
        for &rule in &self.relevant {
            let (leaf, list) = rules.leaf_from(rules.roots()[rule], marking);
            work += list.len().min(legal.len());
            let found = legal.iter().filter_map(|&choice| self.positions.get(&(leaf, choice)));
            if list.len() <= legal.len() {
                chosen.extend(list.iter().filter(|choice| legal.binary_search(choice).is_ok()));
            } else if *permissive {
                chosen.extend(found.map(|&at| list[at]));
            } else {
                chosen.extend(found.min().map(|&at| list[at]));
            }
            if !permissive && !chosen.is_empty() {
                chosen.truncate(1);
                break;
            }
        }
        chosen.sort_unstable();
        chosen.dedup();
        work
    }
}
