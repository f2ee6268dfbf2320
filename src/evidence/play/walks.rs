//! All plays as a table of markings and moves, and one play as a sample.

use std::collections::VecDeque;

use ahash::AHashMap;
use fixedbitset::FixedBitSet;

use super::{End, MarkingId, Play, Turn};
use crate::budget::Stop;
use crate::evidence::Choice;
use crate::net::{PlaceId, Player, Tokens, Trace};

impl Play<'_> {
    /// Visits, breadth first, each marking in which the owner of the strategy has an enabled
    /// transition: its marked places in order, and what the owner allows itself there.
    pub fn tabulate<E: From<Stop>>(
        mut self,
        mut visit: impl FnMut(&[(PlaceId, Tokens)], &[Choice]) -> Result<(), E>,
    ) -> Result<(), E> {
        let (mut turn, mut marked) = (Turn::default(), Vec::new());
        let (mut queue, mut met) = (VecDeque::new(), FixedBitSet::new());
        let mut meet = |queue: &mut VecDeque<_>, marking: MarkingId| {
            met.grow((marking.index() + 1).next_power_of_two());
            queue.extend((!met.put(marking.index())).then_some(marking));
        };
        meet(&mut queue, self.save()?);
        while let Some(marking) = queue.pop_front() {
            self.restore(marking)?;
            if self.examine(&mut turn)? == Some(End::Hole) {
                return Err(Stop::GaveUp.into());
            }
            if !turn.chosen.is_empty() {
                marked.clear();
                let mut add = |place, tokens| marked.push((place, tokens));
                self.store.differences(MarkingId::EMPTY, marking, &mut add);
                self.pacer.advance(marked.len())?;
                visit(&marked, &turn.chosen)?;
            }
            for &transition in &turn.next {
                meet(&mut queue, self.save_successor(transition)?);
            }
        }
        Ok(())
    }

    /// One play of at most `max_steps` steps, and its end if it has one. The controller moves
    /// whenever it is let, and of several transitions the one fired least often is taken.
    pub fn sample(mut self, max_steps: usize) -> Result<(Trace, Option<End>), Stop> {
        let (mut trace, mut turn) = (Trace::default(), Turn::default());
        let mut step_at = AHashMap::new();
        let mut firings = vec![0_usize; self.net.transitions().len()];
        loop {
            let end = self.examine(&mut turn)?;
            trace.loop_start = step_at.insert(self.save()?, trace.steps.len());
            let next = turn.next.iter().copied().min_by_key(|&id| {
                (self.net.transition(id).player != Player::Controller, firings[id.index()])
            });
            let goes_on = trace.loop_start.is_none() && trace.steps.len() < max_steps;
            let Some(next) = next.filter(|_| end.is_none() && goes_on) else {
                return Ok((trace, end));
            };
            firings[next.index()] += 1;
            trace.steps.push(next);
            self.fire(next)?;
        }
    }
}
