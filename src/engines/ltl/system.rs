//! What the automaton runs on: the markings of a net, or tuples of them.

use super::automaton::{Automaton, Components, Guard, Strength};
use super::reduction::Reducer;
use crate::budget::Stop;
use crate::engines::distance::Distance;
use crate::logic::Predicate;
use crate::net::{Net, TransitionId};
use crate::store::{Condition, Space, StateId};

/// A state of a [`System`]. They are numbered without gaps, and the initial one is 0.
pub type Node = u32;

/// A graph in which every node has a successor: a deadlock is its own.
pub trait System {
    /// The number of nodes met.
    fn len(&self) -> usize;

    /// The number of markings met.
    fn markings(&self) -> usize;

    /// Makes `node` the present one. Nothing is unpacked until it is asked for.
    fn enter(&mut self, node: Node);

    /// The most tokens in a marking of the present node.
    fn tokens(&mut self) -> u64;

    /// The value of a proposition in the present node.
    fn holds(&mut self, proposition: usize) -> Result<bool, Stop>;

    /// Appends the successors of the present node.
    fn successors(&mut self, out: &mut Vec<Node>) -> Result<(), Stop>;

    /// Appends the successor in which each path, given by its index, fires its transition of
    /// least rank.
    fn first_successor(
        &mut self,
        rank: impl Fn(usize, TransitionId) -> u64,
        out: &mut Vec<Node>,
    ) -> Result<(), Stop>;

    /// Returns true if it has appended fewer than all successors, such that an accepted run from
    /// `state` remains if there was one. An `idle` state can only loop here, and gains no mark.
    fn few_successors(
        &mut self,
        state: usize,
        idle: bool,
        out: &mut Vec<Node>,
    ) -> Result<bool, Stop>;

    /// What each path fires, unless it is in a deadlock, on the way to the successor at `index` of
    /// those just found.
    fn fired(&self, index: usize) -> impl Iterator<Item = Option<TransitionId>>;

    /// An estimate of how far the present node is from letting the automaton advance from `state`.
    fn distance(&mut self, state: usize) -> u64;

    /// The steps since the last call that went beyond one for each successor.
    fn take_steps(&mut self) -> usize {
        0
    }
}

/// The markings of a net.
pub struct Markings<'a> {
    space: Space<'a>,
    current: Node,
    loaded: Node,
    propositions: Vec<Condition>,
    reducer: Option<Reducer<'a>>,
    guide: Guide<'a>,
    transitions: Vec<TransitionId>,
}

impl<'a> Markings<'a> {
    pub fn new(
        net: &'a Net,
        space: Space<'a>,
        automaton: &'a Automaton,
        reducer: Option<Reducer<'a>>,
    ) -> Self {
        let propositions = automaton.propositions.iter().map(Condition::new).collect();
        let guide = Guide::new(net, automaton);
        Self { space, current: 0, loaded: 0, propositions, reducer, guide, transitions: Vec::new() }
    }

    #[inline]
    fn load(&mut self) {
        if self.loaded != self.current {
            self.loaded = self.current;
            self.space.load(StateId(self.current));
        }
    }

    /// Appends the successors by `transitions`.
    #[inline]
    fn fire(&mut self, out: &mut Vec<Node>) -> Result<(), Stop> {
        out.extend(self.space.successors(&self.transitions)?.iter().map(|(state, _)| state.0));
        Ok(())
    }

    /// Like `fire`, for when no transition is chosen only in a deadlock.
    #[inline]
    fn fire_or_stay(&mut self, out: &mut Vec<Node>) -> Result<(), Stop> {
        if self.transitions.is_empty() {
            out.push(self.current);
        }
        self.fire(out)
    }
}

impl System for Markings<'_> {
    #[inline]
    fn len(&self) -> usize {
        self.space.len()
    }

    fn markings(&self) -> usize {
        self.space.len()
    }

    #[inline]
    fn enter(&mut self, node: Node) {
        self.current = node;
    }

    #[inline]
    fn tokens(&mut self) -> u64 {
        self.load();
        self.space.view().total()
    }

    #[inline]
    fn holds(&mut self, proposition: usize) -> Result<bool, Stop> {
        self.load();
        Ok(self.propositions[proposition].holds(self.space.view())?)
    }

    #[inline]
    fn successors(&mut self, out: &mut Vec<Node>) -> Result<(), Stop> {
        self.load();
        self.transitions.clear();
        self.space.view().push_enabled(&mut self.transitions);
        self.fire_or_stay(out)
    }

    fn first_successor(
        &mut self,
        rank: impl Fn(usize, TransitionId) -> u64,
        out: &mut Vec<Node>,
    ) -> Result<(), Stop> {
        self.load();
        self.transitions.clear();
        self.transitions.extend(self.space.view().enabled().min_by_key(|&id| rank(0, id)));
        self.fire_or_stay(out)
    }

    #[inline]
    fn few_successors(
        &mut self,
        state: usize,
        idle: bool,
        out: &mut Vec<Node>,
    ) -> Result<bool, Stop> {
        let Some(due) = self.reducer.as_mut().and_then(|by| by.due(state, idle)) else {
            return Ok(false);
        };
        self.load();
        self.transitions.clear();
        let view = self.space.view();
        if !self.reducer.as_mut().is_some_and(|by| by.reduce(due, view, &mut self.transitions)) {
            return Ok(false);
        }
        self.fire(out).map(|()| true)
    }

    fn fired(&self, index: usize) -> impl Iterator<Item = Option<TransitionId>> {
        std::iter::once(self.transitions.get(index).copied())
    }

    #[inline]
    fn take_steps(&mut self) -> usize {
        self.space.last_view().take_steps() as usize
            + self.reducer.as_mut().map_or(0, Reducer::take_steps)
    }

    fn distance(&mut self, state: usize) -> u64 {
        self.load();
        self.guide.towards(state).of(self.space.view())
    }
}

/// By automaton state, the distance to the markings that bring it nearer to acceptance.
struct Guide<'a> {
    net: &'a Net,
    automaton: &'a Automaton,
    remoteness: Vec<usize>,
    distances: Vec<Option<Distance<'a>>>,
}

/// By state, the fewest edges to one that can gain a mark.
pub fn remoteness(automaton: &Automaton) -> Vec<usize> {
    let components = Components::new(automaton);
    let gains = |state: usize| {
        let mut marks = automaton.states[state].edges.iter().flat_map(|edge| &edge.marks);
        components.strength_of(state) != Strength::Rejecting && !marks.all(Guard::is_never)
    };
    automaton.distances(gains).into_iter().map(|edges| edges.unwrap_or(usize::MAX)).collect()
}

impl<'a> Guide<'a> {
    fn new(net: &'a Net, automaton: &'a Automaton) -> Self {
        let distances = vec![None; automaton.states.len()];
        Self { net, automaton, remoteness: remoteness(automaton), distances }
    }

    fn towards(&mut self, state: usize) -> &Distance<'a> {
        self.distances[state].get_or_insert_with(|| {
            let advances = self.automaton.states[state].edges.iter().map(|edge| {
                let nearer = self.remoteness[edge.target] < self.remoteness[state];
                if nearer || self.automaton.accepts_all(edge.target) {
                    edge.guard.clone()
                } else {
                    Guard::any(&edge.marks)
                }
            });
            let goal = Guard::any(&advances.collect::<Vec<_>>());
            let goal = goal.predicate(&self.automaton.propositions);
            Distance::new(self.net, &goal.unwrap_or(Predicate::Const(true)))
        })
    }
}
