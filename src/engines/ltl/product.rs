//! The product of a system and an automaton, built as it is explored.
//!
//! In a [`Pair`] the automaton has yet to read the node. All successors of a pair therefore follow
//! from that one node, and none of them needs to be unpacked before its own turn.

use super::automaton::{Automaton, Components, Strength};
use super::memo::Memo;
use super::system::{Node, System, remoteness};
use crate::budget::{Budget, Pacer, Stop};
use crate::engines::Counts;
use crate::options::Options;
use crate::store::mix;
use crate::tunables::Tunables;

/// A set of the automaton's marks.
pub type Marks = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Pair {
    pub node: Node,
    pub state: u32,
}

impl Pair {
    pub const INITIAL: Self = Self { node: 0, state: 0 };
}

/// An edge of the automaton that can read the present node.
#[derive(Clone, Copy)]
pub struct Move {
    pub target: u32,
    pub marks: Marks,
}

/// What a search needs to know of an automaton state.
#[derive(Clone, Copy)]
pub struct Role {
    pub component: usize,
    pub strength: Strength,
    pub accepts_all: bool,
    pub has_marks: bool,
}

/// Which successor nodes are wanted.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Scope {
    All,
    /// Enough of them to keep an accepted run.
    Enough,
    /// Like `Enough`, and [`System::fired`] tells the way to each.
    Named,
    /// The first in the random order of the transitions that has this seed.
    First(u64),
}

pub struct Product<'a, S> {
    pub system: S,
    pub roles: Vec<Role>,
    pub all_marks: Marks,
    /// The successors of the pair last expanded are each of these moves with each of `nodes`. The
    /// most promising move is the last.
    pub moves: Vec<Move>,
    pub nodes: Vec<Node>,
    pub counts: Counts,
    pub budget: &'a Budget,
    pub pacer: Pacer,
    pub tunables: &'static Tunables,
    automaton: &'a Automaton,
    /// By state, the positions of its edges in the order of `moves`.
    edge_order: Vec<Vec<usize>>,
    token_bound: u64,
    memo: Memo,
}

impl<'a, S: System> Product<'a, S> {
    pub fn new(system: S, automaton: &'a Automaton, options: &Options, budget: &'a Budget) -> Self {
        let (tunables, token_bound, options) =
            (options.tunables, options.token_bound, &options.ltl);
        let (components, remoteness) = (Components::new(automaton), remoteness(automaton));
        let role = |state| Role {
            component: components.of[state],
            strength: if options.weak { components.strength_of(state) } else { Strength::Strong },
            accepts_all: automaton.accepts_all(state),
            has_marks: automaton.states[state].is_accepting(),
        };
        let edge_order = automaton.states.iter().map(|state| {
            let mut order: Vec<_> = (0..state.edges.len()).collect();
            order.sort_by_key(|&edge| {
                let target = state.edges[edge].target;
                (std::cmp::Reverse(remoteness[target]), components.of[target])
            });
            order
        });
        Self {
            system,
            roles: (0..automaton.states.len()).map(role).collect(),
            all_marks: Marks::MAX >> (Marks::BITS as usize - automaton.marks),
            moves: Vec::new(),
            nodes: Vec::new(),
            counts: Counts::default(),
            budget,
            pacer: budget.pacer(),
            tunables,
            automaton,
            edge_order: edge_order.collect(),
            token_bound: token_bound.unwrap_or(u64::MAX),
            memo: if options.remember {
                Memo::new(automaton, tunables.ltl_memo_bytes, budget)
            } else {
                Memo::default()
            },
        }
    }

    #[inline]
    pub fn role(&self, state: u32) -> Role {
        self.roles[state as usize]
    }

    /// Enters the node, and returns its tokens.
    #[inline]
    pub fn weigh(&mut self, node: Node) -> u64 {
        self.system.enter(node);
        let tokens = self.system.tokens();
        self.counts.max_tokens = self.counts.max_tokens.max(tokens);
        tokens
    }

    /// Finds the moves of `pair`. Beyond the token bound there are none.
    #[inline]
    pub fn read(&mut self, pair: Pair) -> Result<(), Stop> {
        self.pacer.tick()?;
        self.moves.clear();
        self.nodes.clear();
        self.system.enter(pair.node);
        // Only a node within the bound is ever read.
        let mut letter = self.memo.letter(pair.node);
        if letter.is_blank() && self.weigh(pair.node) > self.token_bound {
            return Ok(());
        }
        let mut value = |index: usize| letter.get_or(index, || self.system.holds(index));
        let edges = &self.automaton.states[pair.state as usize].edges;
        for edge in self.edge_order[pair.state as usize].iter().map(|&at| &edges[at]) {
            if edge.guard.holds(&mut value)? {
                let mut marks = 0;
                for (bit, mark) in edge.marks.iter().enumerate() {
                    marks |= Marks::from(mark.holds(&mut value)?) << bit;
                }
                self.moves.push(Move { target: edge.target as u32, marks });
            }
        }
        self.memo.set_letter(pair.node, letter);
        Ok(())
    }

    /// Finds successor nodes of the pair just read, unless it has no move.
    #[inline]
    pub fn follow(&mut self, Pair { node, state }: Pair, scope: Scope) -> Result<(), Stop> {
        let Self { system, nodes, memo, .. } = self;
        let idle = match self.moves[..] {
            [] => return Ok(()),
            [only] => only.target == state && only.marks == 0,
            _ => false,
        };
        if let Scope::First(seed) = scope {
            system.first_successor(|path, id| mix(mix(seed, path as u64), id.0.into()), nodes)?;
        } else if scope == Scope::All || !system.few_successors(state as usize, idle, nodes)? {
            if let Some(known) = memo.successors(node).filter(|_| scope != Scope::Named) {
                nodes.extend_from_slice(known);
            } else {
                system.successors(nodes)?;
                memo.set_successors(node, nodes);
            }
        }
        let edges = self.nodes.len() * self.moves.len();
        self.counts.expanded += 1;
        self.counts.edges += edges as u64;
        self.pacer.advance(edges + self.system.take_steps())
    }

    /// Finds all successors of `pair`.
    pub fn expand(&mut self, pair: Pair) -> Result<(), Stop> {
        self.read(pair)?;
        self.follow(pair, Scope::All)
    }

    /// The successors last found, with the marks on the way to each.
    pub fn successors(&self) -> impl Iterator<Item = (Pair, Marks)> {
        self.moves.iter().rev().flat_map(|&Move { target: state, marks }| {
            self.nodes.iter().map(move |&node| (Pair { node, state }, marks))
        })
    }
}
