//! Decides an until by depth-first search, and labels every marking on the way (after Vergauwen
//! and Lewi, "A Linear Local Model Checking Algorithm for CTL", 1993). No edge is stored.
//!
//! A search looks for a *witness*: for `E U` a path to the goal, for `A U` a cycle, a deadlock or a
//! marking that fails both operands. Invariant: every open marking can reach the marking on top of
//! the stack, so a witness from there decides them all at once. Without one, `A U` is settled when
//! the search leaves a marking, and `E U` when it leaves a strongly connected component, which it
//! finds by the path-based method (Gabow, 2000).

use super::checker::Checker;
use super::labels::Label;
use super::plan::{Kind, Node, Search};
use crate::budget::Stop;
use crate::store::{Condition, StateId};

/// A marking on the path of a search.
struct Frame {
    state: StateId,
    /// How many of the pending successors are its own.
    pending: u16,
    /// Whether it has further successors to try.
    more: bool,
}

/// A strongly connected set of open markings.
struct Component {
    /// Where it begins among the open markings of its search.
    start: u32,
    /// Whether a move leaves it.
    has_exit: bool,
}

/// Shared by all searches: a nested one works on top, and leaves them as it found them.
#[derive(Default)]
pub struct Stacks {
    frames: Vec<Frame>,
    pub pending: Vec<StateId>,
    open: Vec<StateId>,
    components: Vec<Component>,
    /// By level and open marking, its position among the open markings of its search.
    positions: Vec<Vec<u32>>,
    /// Successors with their distances, while they are sorted.
    ranked: Vec<(u64, StateId)>,
}

/// One call of a search, with the heights of the stacks when it began.
struct Call<'a> {
    search: &'a Search<'a>,
    assumed: bool,
    /// The value that a witness gives.
    witnessed: bool,
    /// The first operand, as it is looked at on entering a marking and on leaving it.
    before: [Option<&'a Node<'a>>; 2],
    frames: usize,
    open: usize,
    components: usize,
}

impl Stacks {
    pub fn new(levels: usize) -> Self {
        Self { positions: vec![Vec::new(); levels], ..Self::default() }
    }

    pub fn clear(&mut self) {
        self.frames.clear();
        self.pending.clear();
        self.open.clear();
        self.components.clear();
    }

    #[inline]
    fn push(&mut self, call: &Call, state: StateId) {
        let start = (self.open.len() - call.open) as u32;
        self.open.push(state);
        self.frames.push(Frame { state, pending: 0, more: true });
        if call.witnessed {
            let positions = &mut self.positions[call.search.level];
            if state.index() >= positions.len() {
                positions.resize(state.index() + 1, 0);
            }
            positions[state.index()] = start;
            self.components.push(Component { start, has_exit: false });
        }
    }

    /// Takes note of a move from the top of the stack to a marking with a known or open label.
    /// Tells whether that makes a witness.
    #[inline]
    fn note_move(&mut self, call: &Call, state: StateId, label: Label) -> bool {
        match label.value() {
            Some(value) => return self.leave_to(call, value),
            None if !call.witnessed => return true,
            None => {}
        }
        if self.components.len() > call.components + 1 {
            let position = self.positions[call.search.level][state.index()];
            let mut has_exit = false;
            while let Some(merged) = self.components.pop_if(|top| top.start > position) {
                has_exit |= merged.has_exit;
            }
            self.components.last_mut().expect("the first component starts at 0").has_exit |=
                has_exit;
        }
        false
    }

    /// Like `note_move`, for a marking in which the formula has `value`.
    #[inline]
    fn leave_to(&mut self, call: &Call, value: bool) -> bool {
        if let Some(top) = self.components[call.components..].last_mut() {
            top.has_exit = true;
        }
        value == call.witnessed
    }
}

impl Checker<'_> {
    /// The value of `search` in `start`, where it has no label yet.
    pub(super) fn search(
        &mut self,
        search: &Search,
        start: StateId,
        assumed: bool,
    ) -> Result<bool, Stop> {
        let Stacks { frames, pending, open, components, .. } = &self.stacks;
        let (frames, pending, open, components) =
            (frames.len(), pending.len(), open.len(), components.len());
        let witnessed = !matches!(search.kind, Kind::All);
        let mut before = [search.before.as_ref(), None];
        before.rotate_right(usize::from(self.pass.defers && !witnessed));
        let call = Call { search, assumed, witnessed, before, frames, open, components };
        let mut witness = self.enter(&call, start)?;
        while !witness && let Some(top) = self.stacks.frames[call.frames..].last_mut() {
            let state = top.state;
            witness = if top.pending > 0 {
                top.pending -= 1;
                let next = self.stacks.pending.pop().expect("the frame counts its successors");
                match self.labels[search.table].get(next) {
                    Label::Unknown => self.enter(&call, next)?,
                    label => self.stacks.note_move(&call, next, label),
                }
            } else if top.more {
                self.branch(&call, state)?
            } else {
                self.retreat(&call, state)?
            };
        }
        for state in self.stacks.open.drain(open..) {
            self.labels[search.table].set(state, Label::of(witnessed));
        }
        self.stacks.frames.truncate(frames);
        self.stacks.pending.truncate(pending);
        self.stacks.components.truncate(components);
        Ok(witness == witnessed)
    }

    /// Labels `state` by the operands, or else opens it. Like the other steps, it tells whether
    /// there is a witness now.
    #[inline]
    fn enter(&mut self, call: &Call, state: StateId) -> Result<bool, Stop> {
        self.counts.configurations += 1;
        let Search { table, goal, .. } = call.search;
        let value = if let Some(goal) = goal
            && self.holds(goal, state, call.assumed)?
        {
            true
        } else if let Some(before) = call.before[0]
            && !self.holds(before, state, call.assumed)?
        {
            false
        } else {
            self.labels[*table].set(state, Label::Open);
            self.stacks.push(call, state);
            return Ok(false);
        };
        self.labels[*table].set(state, Label::of(value));
        Ok(self.stacks.leave_to(call, value))
    }

    /// Expands the top marking, and makes its unlabelled successors pending.
    #[inline]
    fn branch(&mut self, call: &Call, state: StateId) -> Result<bool, Stop> {
        let target = match &call.search.kind {
            Kind::Reaches(target) => Some(target),
            _ => None,
        };
        let over_horizon = self.expand(state, target)?;
        if over_horizon && self.stacks.leave_to(call, call.assumed) {
            return Ok(true);
        }
        if !call.witnessed && self.view(state).enabled_count() == 0 {
            return Ok(true);
        }
        let (labels, base) = (&self.labels[call.search.table], self.stacks.pending.len());
        for &next in &self.successors {
            match labels.get(next) {
                Label::Unknown => self.stacks.pending.push(next),
                label if self.stacks.note_move(call, next, label) => return Ok(true),
                _ => {}
            }
        }
        if self.pass.guided {
            self.rank(call, base);
        }
        let crowded = base
            > self.tunables.ctl_free_pending
                + self.tunables.ctl_pending_per_marking * self.markings();
        let found = self.stacks.pending.len() - base;
        let kept = found.min(if crowded { self.tunables.ctl_few_pending } else { u16::MAX.into() });
        if kept < found {
            self.stacks.pending.drain(base..base + found - kept);
        }
        let top = self.stacks.frames.len() - 1;
        self.stacks.frames[top] = Frame { state, pending: kept as u16, more: kept < found };
        Ok(false)
    }

    /// Sorts the pending successors from `base` on, so that the likeliest witness is tried first.
    fn rank(&mut self, call: &Call, base: usize) {
        let Some(guide) = &call.search.guide else { return };
        self.stacks.ranked.clear();
        for at in base..self.stacks.pending.len() {
            let next = self.stacks.pending[at];
            let distance = guide.of(self.view(next));
            self.stacks.ranked.push((if call.witnessed { !distance } else { distance }, next));
        }
        self.stacks.ranked.sort_by_key(|&(rank, _)| rank);
        self.stacks.pending.truncate(base);
        self.stacks.pending.extend(self.stacks.ranked.iter().map(|&(_, next)| next));
    }

    /// Leaves the top marking, and labels what that settles.
    #[inline]
    fn retreat(&mut self, call: &Call, state: StateId) -> Result<bool, Stop> {
        self.pacer.tick()?;
        if let Some(before) = call.before[1]
            && !self.holds(before, state, call.assumed)?
        {
            return Ok(true);
        }
        self.stacks.frames.pop();
        let mut start = self.stacks.open.len() - 1;
        if call.witnessed {
            let open = &self.stacks.open[call.open..];
            let ends_here = |top: &mut Component| open[top.start as usize] == state;
            let Some(component) = self.stacks.components.pop_if(ends_here) else {
                return Ok(false);
            };
            start = call.open + component.start as usize;
            if let Kind::Starves(conditions) = &call.search.kind
                && !component.has_exit
                && self.misses_one(conditions, start)?
            {
                return Ok(true);
            }
        }
        for state in self.stacks.open.drain(start..) {
            self.labels[call.search.table].set(state, Label::of(!call.witnessed));
        }
        Ok(self.stacks.leave_to(call, !call.witnessed))
    }

    /// Whether one of `conditions` holds in none of the open markings from `start` on.
    fn misses_one(&mut self, conditions: &[Condition], start: usize) -> Result<bool, Stop> {
        let mut missing: Vec<_> = conditions.iter().collect();
        for at in start..self.stacks.open.len() {
            self.pacer.advance(missing.len())?;
            let view = self.view(self.stacks.open[at]);
            for index in (0..missing.len()).rev() {
                if missing[index].holds(view)? {
                    missing.swap_remove(index);
                }
            }
            if missing.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
