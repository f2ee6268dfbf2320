//! Sets of markings as interval decision diagrams, on the nodes of a [`Forest`].
//!
//! A node splits the values of one variable into intervals, of which the last has no end (Strehl
//! and Thiele, "Symbolic Model Checking of Process Networks Using Interval Diagram Techniques",
//! 1998). Neighbouring intervals have different children, and a variable that does not matter has
//! no node. So equal sets are equal nodes, a set may be infinite, and an operation costs nothing for
//! the variables that its operands do not mention.
//!
//! Layout: levels count from 0 at the top, and the leaves are [`Node::EMPTY`] and [`Node::ALL`].
//! An edge holds the least value of its interval. That is always 0 for the first edge, which holds
//! the level of the node instead.

mod moves;
#[cfg(test)]
mod tests;

pub use moves::{Move, MoveSet, Shift};

use super::{Edge, FIRST_CLIENT_OPERATION, Forest, Node};
use crate::budget::Stop;
use crate::net::Tokens;

pub type Level = u32;

/// The level of the leaves.
const BOTTOM: Level = Level::MAX;
/// Beyond the start of every interval, also after a shift.
const NEVER: i64 = 1 << 50;
/// The steps for looking up and storing one node, without its edges.
const STEPS_PER_NODE: usize = 2;

const UNION: u32 = FIRST_CLIENT_OPERATION;
const INTERSECTION: u32 = UNION + 1;
const DIFFERENCE: u32 = UNION + 2;
const SEPARATOR: u32 = UNION + 3;
const FIRST_MOVE_OPERATION: u32 = UNION + 4;

/// The values from `least` to `most`, both included.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub struct Interval {
    pub least: i64,
    pub most: i64,
}

impl Interval {
    /// The `most` of an interval without end. It is far above every token count.
    pub const UNBOUNDED: i64 = 1 << 40;
    pub const ALL: Self = Self::at_least(0);

    pub const fn point(value: i64) -> Self {
        Self { least: value, most: value }
    }

    pub const fn at_least(least: i64) -> Self {
        Self { least, most: Self::UNBOUNDED }
    }

    pub const fn at_most(most: i64) -> Self {
        Self { least: 0, most }
    }

    pub fn is_empty(self) -> bool {
        self.least > self.most
    }

    pub fn is_point(self) -> bool {
        self.least == self.most
    }

    pub fn is_bounded(self) -> bool {
        self.most < Self::UNBOUNDED
    }

    pub fn intersection(self, other: Self) -> Self {
        Self { least: self.least.max(other.least), most: self.most.min(other.most) }
    }

    pub fn hull(self, other: Self) -> Self {
        Self { least: self.least.min(other.least), most: self.most.max(other.most) }
    }

    pub fn shifted(self, by: i64) -> Self {
        let most = if self.is_bounded() { self.most + by } else { self.most };
        Self { least: self.least + by, most: most.min(Self::UNBOUNDED) }
    }
}

/// A [`Forest`] that holds interval diagrams only.
pub struct IntervalForest {
    pub forest: Forest,
    moves: moves::Table,
}

/// A node that is being built. Its edges lie on the stack of the forest.
pub struct OpenNode {
    level: Level,
    base: usize,
}

/// Reads the intervals of a node in ascending order.
struct Cursor {
    child: Node,
    /// The edges after that of `child`.
    rest: std::ops::Range<usize>,
}

impl Cursor {
    /// Goes on to the interval of `value`, and returns where the next one starts.
    #[inline(always)]
    fn seek(&mut self, forest: &Forest, value: i64) -> i64 {
        while !self.rest.is_empty() {
            let Edge { tokens, child } = forest.edge(self.rest.start);
            if i64::from(tokens) > value {
                return tokens.into();
            }
            (self.child, self.rest.start) = (child, self.rest.start + 1);
        }
        NEVER
    }
}

impl IntervalForest {
    /// `forest` must be new.
    pub fn new(forest: Forest) -> Self {
        Self { forest, moves: moves::Table::default() }
    }

    #[inline]
    fn top(&self, node: Node) -> Level {
        self.forest.edges(node).first().map_or(BOTTOM, |edge| edge.tokens)
    }

    /// The level that `node` tests, unless it is a leaf.
    pub fn level(&self, node: Node) -> Option<Level> {
        Some(self.top(node)).filter(|&level| level != BOTTOM)
    }

    /// The intervals of `node` in ascending order, each with its child.
    pub fn branches(&self, node: Node) -> impl DoubleEndedIterator<Item = (Interval, Node)> {
        let edges = self.forest.edges(node);
        (0..edges.len()).map(move |at| {
            let least = if at == 0 { 0 } else { edges[at].tokens.into() };
            let most = edges.get(at + 1).map_or(Interval::UNBOUNDED, |e| i64::from(e.tokens) - 1);
            (Interval { least, most }, edges[at].child)
        })
    }

    /// The nodes of `set` with their levels, children first. It leaves out the leaves, and what
    /// lies only below nodes that are known.
    pub fn nodes_below(
        &mut self,
        set: Node,
        is_known: impl Fn(Node) -> bool,
    ) -> Result<Vec<(Node, Level)>, Stop> {
        let (mut seen, mut nodes, mut pending) = (ahash::AHashSet::new(), Vec::new(), vec![set]);
        while let Some(node) = pending.pop() {
            self.forest.work(1)?;
            if let Some(level) = self.level(node).filter(|_| !is_known(node) && seen.insert(node)) {
                nodes.push((node, level));
                pending.extend(self.forest.edges(node).iter().map(|edge| edge.child));
            }
        }
        nodes.sort_unstable_by_key(|(node, _)| node.0);
        Ok(nodes)
    }

    /// Frees the nodes that no root leads to, and renumbers the roots.
    pub fn keep_only(&mut self, roots: Vec<&mut Node>) -> Result<(), Stop> {
        let mut kept: Vec<_> = roots.iter().map(|root| **root).collect();
        self.forest.compact(&mut kept)?;
        roots.into_iter().zip(kept).for_each(|(root, kept)| *root = kept);
        Ok(())
    }

    /// Whether `set` holds the marking with these values, by level.
    pub fn contains(&self, mut set: Node, values: &[i64]) -> bool {
        while let Some(level) = self.level(set) {
            let mut cursor = self.cursor(set, level);
            cursor.seek(&self.forest, values[level as usize]);
            set = cursor.child;
        }
        set == Node::ALL
    }

    #[inline]
    pub fn open(&self, level: Level) -> OpenNode {
        OpenNode { level, base: self.forest.stack.len() }
    }

    /// Gives `node` the child for the values from `least` on. The calls must come in ascending
    /// order, and the first also stands for all lesser values.
    #[inline(always)]
    pub fn branch(&mut self, node: &OpenNode, least: i64, child: Node) -> Result<(), Stop> {
        let tokens = match self.forest.stack[node.base..].last() {
            None => node.level,
            Some(last) if last.child == child => return Ok(()),
            Some(_) => Tokens::try_from(least).map_err(|_| Stop::Overflow)?,
        };
        self.forest.stack.push(Edge { tokens, child });
        Ok(())
    }

    #[inline]
    pub fn close(&mut self, node: OpenNode) -> Result<Node, Stop> {
        if let [Edge { child, .. }] = self.forest.stack[node.base..] {
            self.forest.stack.truncate(node.base);
            return Ok(child);
        }
        self.forest.finish(node.base)
    }

    /// The markings of `below`, a set of lower levels, whose value at `level` is one of `values`.
    pub fn with_values(
        &mut self,
        level: Level,
        values: Interval,
        below: Node,
    ) -> Result<Node, Stop> {
        self.zip(&Shift::guard(level, values), Node::ALL, below, |_, _, child| Ok(child))
    }

    /// `node` as if it tested `level`, which is not below its own.
    #[inline(always)]
    fn cursor(&self, node: Node, level: Level) -> Cursor {
        let span = self.forest.span(node);
        match self.forest.edges(node).first() {
            Some(first) if first.tokens == level => {
                Cursor { child: first.child, rest: span.start + 1..span.end }
            }
            _ => Cursor { child: node, rest: 0..0 },
        }
    }

    /// The node at the level of `shift` whose child for a value is `combine` of two children: that
    /// of `a` for the value, and that of `b` for the value after the shift.
    #[inline(always)]
    fn zip(
        &mut self,
        shift: &Shift,
        a: Node,
        b: Node,
        mut combine: impl FnMut(&mut Self, Node, Node) -> Result<Node, Stop>,
    ) -> Result<Node, Stop> {
        let (mut a, mut b) = (self.cursor(a, shift.level), self.cursor(b, shift.level));
        self.forest.work(STEPS_PER_NODE + a.rest.len() + b.rest.len())?;
        let (node, mut value) = (self.open(shift.level), 0);
        while value < Interval::UNBOUNDED {
            let next_in_a = a.seek(&self.forest, value);
            let (in_b, next_in_b) = shift.read(&self.forest, &mut b, value);
            let child = combine(self, a.child, in_b)?;
            self.branch(&node, value, child)?;
            value = next_in_a.min(next_in_b);
        }
        self.close(node)
    }

    #[inline]
    pub fn union(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        match (a, b) {
            (Node::ALL, _) | (_, Node::EMPTY) => Ok(a),
            (Node::EMPTY, _) | (_, Node::ALL) => Ok(b),
            _ if a == b => Ok(a),
            _ => self.apply::<UNION>(Node(a.0.min(b.0)), Node(a.0.max(b.0))),
        }
    }

    #[inline]
    pub fn intersection(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        match (a, b) {
            (Node::EMPTY, _) | (_, Node::ALL) => Ok(a),
            (Node::ALL, _) | (_, Node::EMPTY) => Ok(b),
            _ if a == b => Ok(a),
            _ => self.apply::<INTERSECTION>(Node(a.0.min(b.0)), Node(a.0.max(b.0))),
        }
    }

    #[inline]
    pub fn difference(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        match (a, b) {
            (Node::EMPTY, _) | (_, Node::EMPTY) => Ok(a),
            _ if a == b || b == Node::ALL => Ok(Node::EMPTY),
            _ => self.apply::<DIFFERENCE>(a, b),
        }
    }

    pub fn complement(&mut self, set: Node) -> Result<Node, Stop> {
        self.difference(Node::ALL, set)
    }

    /// Starts with the lowest of `sets`, so that each of the others is put on top of the rest.
    pub fn union_of(&mut self, mut sets: Vec<Node>) -> Result<Node, Stop> {
        sets.sort_by_key(|&set| self.top(set));
        sets.into_iter().try_rfold(Node::EMPTY, |all, set| self.union(all, set))
    }

    /// As [`Self::union_of`].
    pub fn intersection_of(&mut self, mut sets: Vec<Node>) -> Result<Node, Stop> {
        sets.sort_by_key(|&set| self.top(set));
        sets.into_iter().try_rfold(Node::ALL, |all, set| self.intersection(all, set))
    }

    fn apply<const OPERATION: u32>(&mut self, a: Node, b: Node) -> Result<Node, Stop> {
        if let Some(known) = self.forest.cached((OPERATION, a, b)) {
            return Ok(known);
        }
        let level = self.top(a).min(self.top(b));
        let result = self.zip(&Shift::none(level), a, b, |sets, a, b| match OPERATION {
            UNION => sets.union(a, b),
            INTERSECTION => sets.intersection(a, b),
            _ => sets.difference(a, b),
        })?;
        self.forest.cache((OPERATION, a, b), result)
    }

    /// A small set that holds all of `inside` and nothing of `outside`, which are disjoint. From
    /// the top, it leaves out each variable without which the two stay disjoint.
    pub fn separator(&mut self, inside: Node, outside: Node) -> Result<Node, Stop> {
        if inside == Node::EMPTY || outside == Node::EMPTY {
            return Ok(if inside == Node::EMPTY { Node::EMPTY } else { Node::ALL });
        }
        if let Some(known) = self.forest.cached((SEPARATOR, inside, outside)) {
            return Ok(known);
        }
        let level = self.top(inside).min(self.top(outside));
        let (mut a, mut b) = (self.cursor(inside, level), self.cursor(outside, level));
        // Runs of neighbouring values that need not be told apart: their start, and the two sets.
        let (mut runs, mut value) = (vec![(0, Node::EMPTY, Node::EMPTY)], 0);
        while value < Interval::UNBOUNDED {
            self.forest.work(STEPS_PER_NODE)?;
            let next = a.seek(&self.forest, value).min(b.seek(&self.forest, value));
            let last = runs.len() - 1;
            let (start, inside, outside) = runs[last];
            if self.intersection(inside, b.child)? == Node::EMPTY
                && self.intersection(a.child, outside)? == Node::EMPTY
            {
                runs[last] = (start, self.union(inside, a.child)?, self.union(outside, b.child)?);
            } else {
                runs.push((value, a.child, b.child));
            }
            value = next;
        }
        let node = self.open(level);
        for (start, inside, outside) in runs {
            let child = self.separator(inside, outside)?;
            self.branch(&node, start, child)?;
        }
        let result = self.close(node)?;
        self.forest.cache((SEPARATOR, inside, outside), result)
    }
}
