//! Nested depth-first search, in the four colors of Schwoon and Esparza ("A Note on On-The-Fly
//! Verification Algorithms", 2005). The automaton must be degeneralised.
//!
//! The open pairs are those on the stack of the first search. The second search takes every edge,
//! but only to pairs that the first has left. It thus sees at least the edges that the first saw,
//! whatever stubborn sets that one chose, and a cycle that it finds is a real one.

use super::automaton::Strength;
use super::make_room;
use super::product::{Marks, Pair, Product, Role};
use super::search::Cycles;
use super::system::System;
use super::tables::{Color, Colors};
use crate::budget::{Budget, Stop};

#[derive(Default)]
pub struct Nested {
    agenda: Vec<Pair>,
}

impl Cycles for Nested {
    const COLLECTS_MARKS: bool = false;

    #[inline]
    fn open(&mut self, _: Pair, _: Role, _: Marks, _: &Budget) -> Result<(), Stop> {
        Ok(())
    }

    #[inline]
    fn closes(&mut self, _: Pair, role: Role, marks: Marks, _: Marks) -> bool {
        role.has_marks || marks != 0
    }

    fn leave<S: System>(
        &mut self,
        seed: Pair,
        colors: &mut Colors,
        product: &mut Product<S>,
    ) -> Result<Option<Pair>, Stop> {
        let role = product.role(seed.state);
        if role.strength == Strength::Weak || !role.has_marks {
            colors.set(seed, Color::Left);
            return Ok(None);
        }
        self.agenda.push(seed);
        while let Some(pair) = self.agenda.pop() {
            product.expand(pair)?;
            make_room(&mut self.agenda, product.moves.len() * product.nodes.len(), product.budget)?;
            let within =
                |(next, _): &(Pair, _)| product.role(next.state).component == role.component;
            for (next, _) in product.successors().filter(within) {
                match colors.get(next) {
                    Color::Open => return Ok(Some(seed)),
                    Color::Left => {
                        colors.set(next, Color::Done);
                        self.agenda.push(next);
                    }
                    Color::Unseen | Color::Done => {}
                }
            }
        }
        colors.set(seed, Color::Done);
        Ok(None)
    }
}
