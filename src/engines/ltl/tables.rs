//! What a search remembers of each pair, in arrays indexed by the number of its node.

use super::make_room;
use super::product::Pair;
use super::system::Node;
use crate::budget::{Budget, Stop};

const COLOURS_PER_WORD: usize = 32;
/// Numbers are allocated for this many consecutive nodes at a time.
const PAGE: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Color {
    Unseen,
    /// It can reach the pair that is being explored.
    Open,
    /// The first of two nested searches is through with it.
    Left,
    /// It is on no accepting cycle.
    Done,
}

/// The colors of the pairs with one automaton state, in two bits each.
#[derive(Clone, Default)]
pub struct Row(Vec<u64>);

impl Row {
    /// Makes it possible to colour each of the first `nodes` nodes.
    #[inline]
    pub fn cover(&mut self, nodes: usize, budget: &Budget) -> Result<(), Stop> {
        lengthen(&mut self.0, nodes.div_ceil(COLOURS_PER_WORD), budget)
    }

    #[inline]
    pub fn get(&self, node: Node) -> Color {
        let word = self.0.get(node as usize / COLOURS_PER_WORD).copied().unwrap_or(0);
        match word >> (node as usize % COLOURS_PER_WORD * 2) & 3 {
            0 => Color::Unseen,
            1 => Color::Open,
            2 => Color::Left,
            _ => Color::Done,
        }
    }

    #[inline]
    pub fn set(&mut self, node: Node, colour: Color) {
        let word = &mut self.0[node as usize / COLOURS_PER_WORD];
        let shift = node as usize % COLOURS_PER_WORD * 2;
        *word = *word & !(3 << shift) | (colour as u64) << shift;
    }
}

pub struct Colors(Vec<Row>);

impl Colors {
    pub fn new(states: usize) -> Self {
        Self(vec![Row::default(); states])
    }

    #[inline]
    pub fn row(&mut self, state: u32) -> &mut Row {
        &mut self.0[state as usize]
    }

    #[inline]
    pub fn get(&self, pair: Pair) -> Color {
        self.0[pair.state as usize].get(pair.node)
    }

    #[inline]
    pub fn set(&mut self, pair: Pair, colour: Color) {
        self.row(pair.state).set(pair.node, colour);
    }
}

/// A number for each of some pairs.
#[derive(Default)]
pub struct Numbers {
    /// By state and range of nodes, the position of its page plus one, or 0.
    directories: Vec<Vec<u32>>,
    pages: Vec<[u32; PAGE]>,
}

impl Numbers {
    /// The number must have been set.
    #[inline]
    pub fn get(&self, pair: Pair) -> u32 {
        let page = self.directories[pair.state as usize][pair.node as usize / PAGE];
        self.pages[page as usize - 1][pair.node as usize % PAGE]
    }

    #[inline]
    pub fn set(&mut self, pair: Pair, number: u32, budget: &Budget) -> Result<(), Stop> {
        let (state, node) = (pair.state as usize, pair.node as usize);
        lengthen(&mut self.directories, state + 1, budget)?;
        lengthen(&mut self.directories[state], node / PAGE + 1, budget)?;
        let page = &mut self.directories[state][node / PAGE];
        if *page == 0 {
            make_room(&mut self.pages, 1, budget)?;
            self.pages.push([0; PAGE]);
            *page = u32::try_from(self.pages.len()).map_err(|_| Stop::Capacity)?;
        }
        self.pages[*page as usize - 1][node % PAGE] = number;
        Ok(())
    }
}

#[inline]
fn lengthen<T: Default>(items: &mut Vec<T>, len: usize, budget: &Budget) -> Result<(), Stop> {
    if items.len() < len {
        make_room(items, len - items.len(), budget)?;
        items.resize_with(len, T::default);
    }
    Ok(())
}
