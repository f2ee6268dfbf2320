//! One play, as a sample of a strategy.

use ahash::AHashMap;

use super::{End, Play, Turn};
use crate::budget::Stop;
use crate::net::{Player, Trace};

impl Play<'_> {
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
