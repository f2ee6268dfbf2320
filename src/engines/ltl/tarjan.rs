//! Finds an accepting cycle as soon as its last edge is seen, by merging strongly connected
//! components on the fly (Couvreur, "On-the-fly Verification of Linear Temporal Logic", 1999).
//!
//! Invariant: the open pairs are those in `open`, and from each root up to the next they form a
//! strongly connected part of what has been explored.

use super::automaton::Strength;
use super::make_room;
use super::product::{Marks, Pair, Product, Role};
use super::search::Cycles;
use super::system::System;
use super::tables::{Color, Colors, Numbers};
use crate::budget::{Budget, Stop};

struct Root {
    /// Its position in `open`.
    position: u32,
    /// The marks on the edge that led to it, and on the edges within its part.
    entry: Marks,
    inner: Marks,
}

#[derive(Default)]
pub struct Tarjan {
    open: Vec<Pair>,
    roots: Vec<Root>,
    /// The position in `open` of each pair in a strong component.
    positions: Numbers,
}

impl Cycles for Tarjan {
    const COLLECTS_MARKS: bool = true;

    #[inline]
    fn open(&mut self, pair: Pair, role: Role, entry: Marks, budget: &Budget) -> Result<(), Stop> {
        let position = u32::try_from(self.open.len()).map_err(|_| Stop::Capacity)?;
        if role.strength == Strength::Strong {
            self.positions.set(pair, position, budget)?;
        }
        make_room(&mut self.open, 1, budget)?;
        make_room(&mut self.roots, 1, budget)?;
        self.open.push(pair);
        self.roots.push(Root { position, entry, inner: 0 });
        Ok(())
    }

    #[inline]
    fn closes(&mut self, target: Pair, _: Role, mut marks: Marks, all: Marks) -> bool {
        let position = self.positions.get(target);
        while let Some(root) = self.roots.pop_if(|root| root.position > position) {
            marks |= root.entry | root.inner;
        }
        self.roots.last_mut().is_some_and(|root| {
            root.inner |= marks;
            root.inner == all
        })
    }

    #[inline]
    fn leave<S: System>(
        &mut self,
        pair: Pair,
        colors: &mut Colors,
        _: &mut Product<S>,
    ) -> Result<Option<Pair>, Stop> {
        if let Some(root) = self.roots.pop_if(|root| self.open[root.position as usize] == pair) {
            self.open
                .drain(root.position as usize..)
                .for_each(|pair| colors.set(pair, Color::Done));
        }
        Ok(None)
    }
}
