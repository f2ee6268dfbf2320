//! Remembers the letter and the successors of a node, for when it is met in another state of the
//! automaton. Once its room is used up, it learns nothing about further nodes.

use super::automaton::{Automaton, Components};
use super::system::Node;
use crate::budget::Budget;

/// It takes at most the memory limit divided by this.
const SHARES_OF_LIMIT: u64 = 8;

/// The values that have been found of the first propositions.
#[derive(Clone, Copy, Default)]
pub struct Letter {
    known: u16,
    values: u16,
}

impl Letter {
    pub fn is_blank(self) -> bool {
        self.known == 0
    }

    #[inline]
    pub fn get_or<E>(
        &mut self,
        proposition: usize,
        evaluate: impl FnOnce() -> Result<bool, E>,
    ) -> Result<bool, E> {
        let bit = 1_u16.unbounded_shl(proposition as u32);
        if self.known & bit != 0 {
            return Ok(self.values & bit != 0);
        }
        let value = evaluate()?;
        self.known |= bit;
        self.values |= if value { bit } else { 0 };
        Ok(value)
    }
}

#[derive(Clone, Copy, Default)]
struct Note {
    letter: Letter,
    /// The position of its successors in `lists`, or 0.
    successors: u32,
}

/// The default remembers nothing.
#[derive(Default)]
pub struct Memo {
    notes: Vec<Note>,
    /// Lists of nodes, each after its length.
    lists: Vec<Node>,
    free_bytes: usize,
}

impl Memo {
    /// It remembers nothing if only one state of `automaton` can meet many nodes.
    pub fn new(automaton: &Automaton, most_bytes: u64, budget: &Budget) -> Self {
        let components = Components::new(automaton);
        let cyclic = (0..components.members.len())
            .filter(|&component| !components.inner(automaton, component).is_empty());
        let lasting = automaton.reached_from(cyclic.map(|at| components.members[at][0]).collect());
        let explores = |&state: &usize| lasting[state] && !automaton.accepts_all(state);
        if (0..lasting.len()).filter(explores).count() < 2 {
            return Self::default();
        }
        let bytes = budget.memory.map_or(most_bytes, |all| most_bytes.min(all / SHARES_OF_LIMIT));
        Self { free_bytes: bytes as usize, ..Self::default() }
    }

    #[inline]
    pub fn letter(&self, node: Node) -> Letter {
        self.notes.get(node as usize).map_or_else(Letter::default, |note| note.letter)
    }

    #[inline]
    pub fn set_letter(&mut self, node: Node, letter: Letter) {
        let more = (node as usize + 1).saturating_sub(self.notes.len());
        if more > 0 && claim(&mut self.notes, more, &mut self.free_bytes) {
            self.notes.resize(node as usize + 1, Note::default());
        }
        if let Some(note) = self.notes.get_mut(node as usize) {
            note.letter = letter;
        }
    }

    #[inline]
    pub fn successors(&self, node: Node) -> Option<&[Node]> {
        let start = self.notes.get(node as usize)?.successors as usize;
        let length = self.lists[start.checked_sub(1)?];
        Some(&self.lists[start..][..length as usize])
    }

    /// The letter of `node` must have been set.
    #[inline]
    pub fn set_successors(&mut self, node: Node, successors: &[Node]) {
        if let Some(note) = self.notes.get_mut(node as usize)
            && note.successors == 0
            && claim(&mut self.lists, successors.len() + 1, &mut self.free_bytes)
        {
            self.lists.push(successors.len() as Node);
            note.successors = self.lists.len() as u32;
            self.lists.extend_from_slice(successors);
        }
    }
}

/// Whether there is room for `more` items, which then counts as used.
#[inline]
fn claim<T>(items: &mut Vec<T>, more: usize, free_bytes: &mut usize) -> bool {
    let left = free_bytes.checked_sub(more * size_of::<T>());
    let left = left.filter(|_| items.try_reserve(more).is_ok());
    *free_bytes = left.unwrap_or(0);
    left.is_some()
}
