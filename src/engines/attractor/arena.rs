//! A game in the form that the fixpoint needs: locations, each with its markings and moves.
//!
//! Invariant: an enabled transition leads from a marking of a location in which the play goes on to
//! a marking of the location that its edge names. The sets of a location are exact for the markings
//! that can occur there, and say anything of the others.

use ahash::AHashMap;

use super::variables::{Access, Variable, Variables};
use crate::budget::Stop;
use crate::diagram::Node;
use crate::diagram::intervals::{Interval, IntervalForest, Level, Move, MoveSet, Shift};
use crate::logic::Normal;
use crate::net::{Net, PlaceId, Player, TransitionId};
use crate::options::Players;
use crate::tunables::Tunables;

/// A game, and what is asked about it.
#[derive(Clone, Copy)]
pub struct Problem<'a> {
    pub net: &'a Net,
    pub target: &'a Normal,
    /// The player who wins by reaching the target. The other one is the *avoider*.
    pub reacher: Player,
    /// The environment wins a marking with more tokens.
    pub token_bound: Option<u64>,
    pub strategy_for: Players,
    pub most_permissive: bool,
    pub tunables: &'static Tunables,
}

/// The variables, each at a level of the diagrams.
pub struct Layout<'a> {
    pub variables: &'a Variables,
    /// By level.
    pub order: Vec<Variable>,
    /// By variable.
    levels: Vec<Level>,
}

impl<'a> Layout<'a> {
    pub fn new(variables: &'a Variables, order: Vec<Variable>) -> Self {
        let mut levels = vec![0; order.len()];
        (0..).zip(&order).for_each(|(level, variable)| levels[variable.index()] = level);
        Self { variables, order, levels }
    }

    pub fn level(&self, variable: Variable) -> Level {
        self.levels[variable.index()]
    }

    /// The markings in which each variable is in its `range`.
    pub fn cube(
        &self,
        sets: &mut IntervalForest,
        range: impl Fn(Variable) -> Interval,
    ) -> Result<Node, Stop> {
        self.order.iter().try_rfold(Node::ALL, |below, &variable| {
            sets.with_values(self.level(variable), range(variable), below)
        })
    }

    /// The transitions whose guards can hold, as shifts.
    pub fn moves(&self) -> impl Iterator<Item = (TransitionId, Vec<Shift>)> {
        let shift = |&Access { variable, guard, change }: &Access| {
            (!guard.is_empty()).then(|| Shift::new(self.level(variable), guard, change))
        };
        self.variables.encoding.net.transition_ids().filter_map(move |transition| {
            let shifts = self.variables.accesses(transition).iter().map(shift);
            Some((transition, shifts.collect::<Option<_>>()?))
        })
    }

    /// The initial marking, by level.
    pub fn initial_values(&self) -> Vec<i64> {
        self.order.iter().map(|&variable| self.variables.initial(variable)).collect()
    }
}

/// A transition at one location.
#[derive(Clone, Copy)]
pub struct Edge {
    pub transition: TransitionId,
    pub to: usize,
    pub by: Move,
}

/// What one player can do at a location.
#[derive(Clone, Default)]
pub struct Side {
    /// The lowest in the order of variables comes first.
    pub edges: Vec<Edge>,
    /// The moves that stay at the location and are taken many at a time: all such moves of the
    /// reacher, and those of the avoider that cannot go on for ever.
    pub loops: MoveSet,
    /// The other moves, by the location to which they lead.
    pub exits: Vec<(usize, MoveSet)>,
    /// The markings in which the player has a move.
    pub enabled: Node,
}

#[derive(Clone, Default)]
pub struct Location {
    pub reacher: Side,
    pub avoider: Side,
    /// The other three sets matter inside this one only.
    pub markings: Node,
    pub target: Node,
    /// The markings with more tokens than the token bound.
    pub beyond_bound: Node,
    /// The markings whose successors are missing.
    pub unexplored: Node,
}

pub struct Arena {
    /// By location. Those that no play reaches have no markings.
    pub locations: Vec<Location>,
    /// The strongly connected components of locations, in topological order.
    pub components: Vec<Vec<usize>>,
    pub start: usize,
    /// The initial marking, by level.
    pub initial: Vec<i64>,
}

impl Arena {
    pub fn of_one(location: Location, layout: &Layout) -> Self {
        let initial = layout.initial_values();
        Self { locations: vec![location], components: vec![vec![0]], start: 0, initial }
    }

    pub fn is_complete(&self) -> bool {
        self.locations.iter().all(|location| location.unexplored == Node::EMPTY)
    }

    /// Every node that the arena needs.
    pub fn nodes_mut(&mut self) -> impl Iterator<Item = &mut Node> {
        self.locations.iter_mut().flat_map(|location| {
            let Location { reacher, avoider, markings, target, beyond_bound, unexplored } =
                location;
            [&mut reacher.enabled, &mut avoider.enabled, markings, target, beyond_bound, unexplored]
        })
    }
}

impl Location {
    /// Location number `at` with these markings and edges, and as yet no end of a play.
    pub fn new(
        sets: &mut IntervalForest,
        problem: &Problem,
        at: usize,
        markings: Node,
        mut edges: Vec<Edge>,
    ) -> Result<Self, Stop> {
        edges.sort_by_key(|edge| std::cmp::Reverse(sets.first_level(edge.by)));
        let is_reachers =
            |edge: &Edge| problem.net.transition(edge.transition).player == problem.reacher;
        let (reachers, avoiders): (Vec<_>, Vec<_>) = edges.into_iter().partition(is_reachers);
        let loops = avoiders.iter().filter(|edge| edge.to == at).map(|edge| edge.transition);
        let finite = draining(problem.net, loops.collect());
        let is_finite = |edge: &Edge| finite.binary_search(&edge.transition).is_ok();
        Ok(Self {
            reacher: Side::new(sets, markings, reachers, |edge| edge.to == at)?,
            avoider: Side::new(sets, markings, avoiders, is_finite)?,
            markings,
            ..Self::default()
        })
    }

    pub fn side(&self, problem: &Problem, player: Player) -> &Side {
        if player == problem.reacher { &self.reacher } else { &self.avoider }
    }

    /// The markings that are no deadlock.
    pub fn live(&self, sets: &mut IntervalForest) -> Result<Node, Stop> {
        sets.union(self.reacher.enabled, self.avoider.enabled)
    }
}

impl Side {
    fn new(
        sets: &mut IntervalForest,
        markings: Node,
        edges: Vec<Edge>,
        is_loop: impl Fn(&Edge) -> bool,
    ) -> Result<Self, Stop> {
        let moves = |edges: &[Edge]| edges.iter().map(|edge| edge.by).collect();
        let (loops, mut others): (Vec<_>, Vec<_>) = edges.iter().partition(|edge| is_loop(edge));
        others.sort_by_key(|edge: &Edge| edge.to);
        let exit = |run: &[Edge]| Ok((run[0].to, sets.new_move_set(moves(run))?));
        let exits = others.chunk_by(|a, b| a.to == b.to).map(exit).collect::<Result<_, Stop>>()?;
        let all = sets.new_move_set(moves(&edges))?;
        let enabled = sets.before_any(markings, all, Node::ALL)?;
        Ok(Self { loops: sets.new_move_set(moves(&loops))?, exits, enabled, edges })
    }
}

/// Some of `transitions`, sorted, that have no infinite firing sequence among them. Each takes from
/// a place that only transitions found before it fill.
fn draining(net: &Net, transitions: Vec<TransitionId>) -> Vec<TransitionId> {
    // By place, how many of the transitions left fill it, and those that drain it.
    let mut fillers = AHashMap::<PlaceId, usize>::new();
    let mut drainers = AHashMap::<PlaceId, Vec<TransitionId>>::new();
    for &transition in &transitions {
        for (place, change) in net.transition(transition).effects() {
            if change > 0 {
                *fillers.entry(place).or_default() += 1;
            } else {
                drainers.entry(place).or_default().push(transition);
            }
        }
    }
    let mut unfilled: Vec<_> =
        drainers.keys().filter(|p| !fillers.contains_key(p)).copied().collect();
    let mut found = std::collections::BTreeSet::new();
    while let Some(place) = unfilled.pop() {
        for transition in drainers.remove(&place).unwrap_or_default() {
            if !found.insert(transition) {
                continue;
            }
            for (place, _) in net.transition(transition).effects().filter(|effect| effect.1 > 0) {
                let left = fillers.entry(place).and_modify(|count| *count -= 1).or_default();
                unfilled.extend((*left == 0).then_some(place));
            }
        }
    }
    found.into_iter().collect()
}
