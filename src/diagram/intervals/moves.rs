//! Predecessors of sets of markings, and closures under them.
//!
//! A move tests and shifts a few variables. Successors are the predecessors under the reversed
//! move, so one direction serves both. Closures are built bottom up, by constrained saturation
//! (Zhao and Ciardo, "Symbolic CTL Model Checking of Asynchronous Systems Using Constrained
//! Saturation", 2009).

use std::cmp::Reverse;

use ahash::AHashMap;

use super::{BOTTOM, Cursor, FIRST_MOVE_OPERATION, Interval, IntervalForest, Level, NEVER};
use crate::budget::Stop;
use crate::diagram::{Forest, Node};

/// Each move and each set of moves has these operations of its own in the cache.
#[derive(Clone, Copy)]
enum Operation {
    ByMove,
    ByAny,
    Closure,
}

impl Operation {
    const COUNT: u32 = 3;
    /// The most moves, and members of sets of moves, whose operations can be numbered.
    const MAX_OWNERS: usize = ((u32::MAX - FIRST_MOVE_OPERATION) / Self::COUNT) as usize;

    fn of(self, owner: u32) -> u32 {
        FIRST_MOVE_OPERATION + Self::COUNT * owner + self as u32
    }
}

/// What a move asks of one variable, and does to it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Shift {
    pub level: Level,
    /// The values that allow the move. It is not empty, and `change` makes none negative.
    pub from: Interval,
    pub change: i64,
    /// Whether the values below `from` are treated like its least. They then add no tests to a
    /// diagram, which suits values that cannot occur.
    pub clamps_below: bool,
    /// The same for the values above `from`.
    pub clamps_above: bool,
}

impl Shift {
    pub const fn new(level: Level, from: Interval, change: i64) -> Self {
        Self { level, from, change, clamps_below: false, clamps_above: false }
    }

    pub const fn guard(level: Level, from: Interval) -> Self {
        Self::new(level, from, 0)
    }

    pub(super) const fn none(level: Level) -> Self {
        Self { clamps_below: true, clamps_above: true, ..Self::guard(level, Interval::ALL) }
    }

    pub fn reversed(self) -> Self {
        Self::new(self.level, self.from.shifted(self.change), -self.change)
    }

    /// The child of `cursor` to which the shift leads from `value`, and the next value for which
    /// that may be another.
    #[inline(always)]
    pub(super) fn read(&self, forest: &Forest, cursor: &mut Cursor, value: i64) -> (Node, i64) {
        let Interval { least, most } = self.from;
        if !self.clamps_below && value < least {
            return (Node::EMPTY, least);
        }
        if !self.clamps_above && value > most {
            return (Node::EMPTY, NEVER);
        }
        let next = cursor.seek(forest, value.max(least).min(most) + self.change) - self.change;
        let end = if self.clamps_above { NEVER } else { most + 1 };
        (cursor.child, if next <= most { next } else { end })
    }
}

/// A list of shifts at different levels, from the top.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Move(u32);

impl Move {
    const STAY: Self = Self(0);
}

/// A choice of moves. They are listed by the level at which they begin, from the top.
#[derive(Clone, Copy, Debug, Default)]
pub struct MoveSet {
    start: u32,
    end: u32,
}

impl MoveSet {
    pub fn is_empty(self) -> bool {
        self.start == self.end
    }
}

/// Moves that end alike share that end, and so its entries in the cache.
pub(super) struct Table {
    /// By move, its first shift and the rest.
    lists: Vec<(Shift, Move)>,
    known: AHashMap<(Shift, Move), Move>,
    /// The members of all sets of moves.
    members: Vec<Move>,
    known_sets: AHashMap<Vec<Move>, MoveSet>,
}

impl Default for Table {
    fn default() -> Self {
        let lists = vec![(Shift::none(BOTTOM), Move::STAY)];
        Self { lists, known: AHashMap::new(), members: Vec::new(), known_sets: AHashMap::new() }
    }
}

impl Table {
    fn top(&self, of: Move) -> Level {
        self.lists[of.0 as usize].0.level
    }

    fn first(&self, moves: MoveSet) -> Move {
        self.members[moves.start as usize]
    }

    /// The positions of the `moves` that begin at `level`, and the moves that begin lower.
    fn split(&self, moves: MoveSet, level: Level) -> (std::ops::Range<usize>, MoveSet) {
        let (start, end) = (moves.start as usize, moves.end as usize);
        let here = self.members[start..end].iter().take_while(|&&m| self.top(m) == level).count();
        (start..start + here, MoveSet { start: moves.start + here as u32, ..moves })
    }
}

impl IntervalForest {
    /// The move that makes all of `shifts`, which are at different levels.
    pub fn new_move(&mut self, mut shifts: Vec<Shift>) -> Result<Move, Stop> {
        self.forest.work(1 + 2 * shifts.len())?;
        let Table { lists, known, .. } = &mut self.moves;
        if lists.len() + shifts.len() > Operation::MAX_OWNERS {
            return Err(Stop::Capacity);
        }
        shifts.sort_unstable_by_key(|shift| Reverse(shift.level));
        Ok(shifts.into_iter().fold(Move::STAY, |rest, shift| {
            *known.entry((shift, rest)).or_insert_with(|| {
                lists.push((shift, rest));
                Move(lists.len() as u32 - 1)
            })
        }))
    }

    pub fn new_move_set(&mut self, mut moves: Vec<Move>) -> Result<MoveSet, Stop> {
        self.forest.work(1 + moves.len())?;
        moves.sort_unstable_by_key(|&of| (self.moves.top(of), of.0));
        moves.dedup();
        if let Some(&known) = self.moves.known_sets.get(&moves) {
            return Ok(known);
        }
        let start = self.moves.members.len();
        if start + moves.len() > Operation::MAX_OWNERS {
            return Err(Stop::Capacity);
        }
        self.moves.members.extend(&moves);
        let set = MoveSet { start: start as u32, end: self.moves.members.len() as u32 };
        self.moves.known_sets.insert(moves, set);
        Ok(set)
    }

    /// The level at which a move begins.
    pub fn first_level(&self, of: Move) -> Level {
        self.moves.top(of)
    }

    /// The markings of `within` from which the move `by` leads into `set`.
    #[inline]
    pub fn before(&mut self, within: Node, by: Move, set: Node) -> Result<Node, Stop> {
        if within == Node::EMPTY || set == Node::EMPTY {
            Ok(Node::EMPTY)
        } else if by == Move::STAY {
            self.intersection(within, set)
        } else {
            self.follow(within, by, set)
        }
    }

    fn follow(&mut self, within: Node, by: Move, set: Node) -> Result<Node, Stop> {
        let call = (Operation::ByMove.of(by.0), set, within);
        if let Some(known) = self.forest.cached(call) {
            return Ok(known);
        }
        let level = self.top(within).min(self.top(set));
        let (shift, rest) = match self.moves.lists[by.0 as usize] {
            (first, rest) if first.level <= level => (first, rest),
            _ => (Shift::none(level), by),
        };
        let result = self.zip(&shift, within, set, |sets, a, b| sets.before(a, rest, b))?;
        self.forest.cache(call, result)
    }

    /// The markings of `within` from which one of `moves` leads into `set`.
    pub fn before_any(&mut self, within: Node, moves: MoveSet, set: Node) -> Result<Node, Stop> {
        if within == Node::EMPTY || set == Node::EMPTY || moves.is_empty() {
            return Ok(Node::EMPTY);
        }
        let first = self.moves.first(moves);
        if moves.end - moves.start == 1 {
            return self.before(within, first, set);
        }
        let call = (Operation::ByAny.of(moves.start), set, within);
        if let Some(known) = self.forest.cached(call) {
            return Ok(known);
        }
        let level = self.top(within).min(self.top(set)).min(self.moves.top(first));
        let (here, lower) = self.moves.split(moves, level);
        let mut found =
            self.zip(&Shift::none(level), within, set, |sets, a, b| sets.before_any(a, lower, b))?;
        for at in here {
            if found != within {
                let more = self.before(within, self.moves.members[at], set)?;
                found = self.union(found, more)?;
            }
        }
        self.forest.cache(call, found)
    }

    /// The markings from which `moves` lead to `set` without leaving `within`, of which `set` is a
    /// part. Gives up if one variable takes too many rounds, as a long counter does.
    pub fn closure(&mut self, within: Node, moves: MoveSet, set: Node) -> Result<Node, Stop> {
        if set == Node::EMPTY || set == within || moves.is_empty() {
            return Ok(set);
        }
        let operation = Operation::Closure.of(moves.start);
        if let Some(known) = self.forest.cached((operation, set, within)) {
            return Ok(known);
        }
        let level =
            self.top(within).min(self.top(set)).min(self.moves.top(self.moves.first(moves)));
        let (here, lower) = self.moves.split(moves, level);
        let mut closed = self.close_children(level, within, lower, set)?;
        // The moves are tried in a circle until each has added nothing since the last gain.
        let (mut idle, max_rounds) = (0, self.forest.tunables.interval_saturation_rounds);
        for (tries, at) in here.clone().cycle().enumerate() {
            if idle == here.len() || closed == within {
                break;
            }
            if tries / here.len() > max_rounds {
                return Err(Stop::GaveUp);
            }
            self.forest.work(1)?;
            let image = self.before(within, self.moves.members[at], closed)?;
            let image = self.close_children(level, within, lower, image)?;
            let grown = self.union(closed, image)?;
            idle = if grown == closed { idle + 1 } else { 0 };
            closed = grown;
        }
        self.forest.cache((operation, closed, within), closed)?;
        self.forest.cache((operation, set, within), closed)
    }

    /// The closure of `set` under `moves`, which all begin below `level`.
    fn close_children(
        &mut self,
        level: Level,
        within: Node,
        moves: MoveSet,
        set: Node,
    ) -> Result<Node, Stop> {
        if set == Node::EMPTY || moves.is_empty() {
            return Ok(set);
        }
        self.zip(&Shift::none(level), within, set, |sets, a, b| sets.closure(a, moves, b))
    }
}
