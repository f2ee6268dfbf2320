//! Finds what the rules of a strategy choose, in time that follows the legal choices and not the
//! number of rules or the length of their lists.

use ahash::{AHashMap, AHashSet};

use crate::evidence::{Choice, Node, NodeId, Strategy};
use crate::net::Tokens;

/// A rule with more nodes is read in every marking. Rules share nodes, so finding the choices of
/// all of them could take quadratic time.
const MAX_INDEXED_NODES: usize = 256;

pub struct Index<'a> {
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

impl<'a> Index<'a> {
    pub fn new(strategy: &'a Strategy) -> Self {
        let nodes = strategy.rules.nodes();
        let (positions, leaves, large_rules, relevant) = Default::default();
        let small_rules = vec![Vec::new(); nodes.len()];
        let mut index = Self { strategy, positions, leaves, small_rules, large_rules, relevant };
        for (id, node) in nodes.iter().enumerate() {
            let Node::Leaf(list) = node else { continue };
            for (position, &choice) in list.iter().enumerate().rev() {
                if index.positions.insert((NodeId::new(id), choice), position).is_none() {
                    index.leaves.entry(choice).or_default().push(NodeId::new(id));
                }
            }
        }
        strategy.rules.roots().iter().enumerate().for_each(|(rule, &root)| index.add(rule, root));
        index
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

    /// Fills `chosen` as [`Strategy::choices`] would, given the sorted `legal` choices. Returns the
    /// work done.
    pub fn choose(
        &mut self,
        marking: &[Tokens],
        legal: &[Choice],
        chosen: &mut Vec<Choice>,
    ) -> usize {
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
