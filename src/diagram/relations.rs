//! Sets of transitions as decision diagrams of local rules.
//!
//! Transitions that begin alike share a branch, and those that end alike share a relation, so what
//! they have in common is worked out once.

use std::cmp::Reverse;
use std::collections::BTreeMap;
use std::ops::Range;

use ahash::AHashMap;

use crate::net::{Net, PlaceId, Tokens, Transition};

/// What a transition asks of one place, and does to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Rule {
    pub level: usize,
    pub least: i64,
    pub most: i64,
    pub change: i64,
}

impl Rule {
    /// The rule that allows every count and changes none.
    pub fn idle(level: usize) -> Self {
        Self { level, least: 0, most: Tokens::MAX.into(), change: 0 }
    }

    #[inline]
    pub fn admits(&self, tokens: Tokens) -> bool {
        self.least <= tokens.into() && self.most >= tokens.into()
    }

    fn reversed(self) -> Self {
        let Self { level, least, most, change } = self;
        Self { level, least: least + change, most: most + change, change: -change }
    }
}

/// The rules of one transition, the highest first.
pub type Rules = Vec<Rule>;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Relation(pub u32);

impl Relation {
    pub const NONE: Self = Self(0);
    pub const IDENTITY: Self = Self(1);
}

/// A rule, and what follows it on lower levels.
pub type Branch = (Rule, Relation);

/// The top of a relation.
#[derive(Clone)]
pub struct Head {
    pub level: usize,
    /// Positions in [`Relations::branches`].
    pub branches: Range<usize>,
    /// The transitions that leave this level alone.
    pub rest: Relation,
}

pub struct Relations {
    /// By place.
    levels: Vec<usize>,
    heads: Vec<Head>,
    pub branches: Vec<Branch>,
    numbers: AHashMap<(Vec<Branch>, Relation), Relation>,
    /// All transitions, and their reverses.
    pub forward: Relation,
    pub backward: Relation,
    /// By level, the branches of `forward` and of `backward` that begin there.
    pub starting: Vec<[Range<usize>; 2]>,
    /// By transition, the rules that test whether it is enabled; none if it never is.
    pub guards: Vec<Option<Rules>>,
}

impl Relations {
    /// `order` lists all places, the lowest first.
    pub fn new(net: &Net, order: &[PlaceId]) -> Self {
        let mut levels = vec![0; order.len()];
        order.iter().enumerate().for_each(|(at, place)| levels[place.index()] = at + 1);
        let mut all = Self {
            levels,
            heads: vec![Head { level: 0, branches: 0..0, rest: Relation::NONE }; 2],
            branches: Vec::new(),
            numbers: AHashMap::new(),
            forward: Relation::NONE,
            backward: Relation::NONE,
            starting: vec![[0..0, 0..0]; order.len() + 1],
            guards: Vec::new(),
        };
        let changing = changing_places(net);
        let rules: Vec<_> =
            net.transitions().iter().map(|t| all.rules(net, t, &changing)).collect();
        let guard = |rules: &Rules| {
            let tests = rules.iter().map(|&rule| Rule { change: 0, ..rule });
            tests.filter(|&rule| rule != Rule::idle(rule.level)).collect()
        };
        all.guards = rules.iter().map(|rules| rules.as_ref().map(guard)).collect();
        let reversed = |rules: &Rules| rules.iter().map(|rule| rule.reversed()).collect();
        all.backward = all.union(rules.iter().flatten().map(reversed).collect());
        all.forward = all.union(rules.into_iter().flatten().collect());
        for (direction, mut relation) in [all.forward, all.backward].into_iter().enumerate() {
            while relation != Relation::NONE {
                let head = all.head(relation);
                all.starting[head.level][direction] = head.branches;
                relation = head.rest;
            }
        }
        all
    }

    pub fn height(&self) -> usize {
        self.levels.len()
    }

    pub fn level(&self, place: PlaceId) -> usize {
        self.levels[place.index()]
    }

    #[inline]
    pub fn head(&self, relation: Relation) -> Head {
        self.heads[relation.0 as usize].clone()
    }

    /// The rules for the places that can change; none if another place disables the transition.
    fn rules(&self, net: &Net, transition: &Transition, changing: &[bool]) -> Option<Rules> {
        let mut rules = BTreeMap::new();
        let mut edit = |place: PlaceId, edit: &dyn Fn(&mut Rule)| {
            edit(rules.entry(place).or_insert(Rule::idle(self.level(place))));
        };
        for arc in &transition.inputs {
            edit(arc.place, &|rule| rule.least = arc.weight.into());
        }
        for arc in &transition.inhibitors {
            edit(arc.place, &|rule| rule.most = i64::from(arc.weight) - 1);
        }
        for (place, change) in transition.effects() {
            edit(place, &|rule| rule.change = change);
        }
        let mut kept = Vec::new();
        for (place, rule) in rules {
            if changing[place.index()] {
                kept.push(rule);
            } else if !rule.admits(net.place(place).initial) {
                return None;
            }
        }
        kept.sort_unstable_by_key(|rule| Reverse(rule.level));
        Some(kept)
    }

    /// The relation that does what any one of `transitions` does.
    pub fn union(&mut self, mut transitions: Vec<Rules>) -> Relation {
        transitions.sort_unstable();
        self.union_from(&transitions, 0)
    }

    /// The union of sorted transitions that agree on their first `depth` rules, without those.
    fn union_from(&mut self, transitions: &[Rules], depth: usize) -> Relation {
        let (ended, others) =
            transitions.split_at(transitions.partition_point(|t| t.len() == depth));
        let mut rest = if ended.is_empty() { Relation::NONE } else { Relation::IDENTITY };
        for same_level in others.chunk_by(|a, b| a[depth].level == b[depth].level) {
            let branches: Vec<_> = (same_level.chunk_by(|a, b| a[depth] == b[depth]))
                .map(|same| (same[0][depth], self.union_from(same, depth + 1)))
                .collect();
            rest = *self.numbers.entry((branches, rest)).or_insert_with_key(|(branches, rest)| {
                let (level, start) = (branches[0].0.level, self.branches.len());
                self.branches.extend(branches);
                self.heads.push(Head { level, branches: start..self.branches.len(), rest: *rest });
                Relation(self.heads.len() as u32 - 1)
            });
        }
        rest
    }
}

/// By place, whether some transition changes it.
pub fn changing_places(net: &Net) -> Vec<bool> {
    let mut changing = vec![false; net.places().len()];
    let effects = net.transitions().iter().flat_map(Transition::effects);
    effects.for_each(|(place, _)| changing[place.index()] = true);
    changing
}
