//! The most tokens that some places hold together, between runs from below and proofs from above.
//!
//! Invariant: a known run ends with `reached` tokens in the places. The answer is `reached` once
//! one token more is shown to be unreachable.

use super::attempt::{Attempt, Context};
use super::prover::Conclusion;
use crate::budget::{Meter, Stop};
use crate::logic::Predicate;
use crate::net::{PlaceId, Trace};
use crate::simplify::tokens_in;

pub struct UpperBound {
    places: Vec<PlaceId>,
    reached: u64,
    /// The run, if it was found here.
    run: Option<Trace>,
    /// How many tokens more the current attempt asks for. It doubles until an attempt fails, and
    /// halves with each one that does.
    stride: u64,
    has_failed: bool,
    attempt: Attempt,
}

impl UpperBound {
    pub fn new(places: &[PlaceId], reached: u64) -> Self {
        Self {
            places: places.to_vec(),
            reached,
            run: None,
            stride: 1,
            has_failed: false,
            attempt: Attempt::default(),
        }
    }

    /// Notes that a search has seen this many tokens, and tells whether that is news.
    pub fn raise(&mut self, reached: u64) -> bool {
        let is_new = reached > self.reached;
        if is_new {
            *self = Self::new(&self.places, reached);
        }
        is_new
    }

    /// The bound and a run that attains it, or `None` if the two sides do not meet.
    pub fn run(
        &mut self,
        context: &mut Context,
        meter: &mut Meter,
    ) -> Result<Option<(u64, Option<Trace>)>, Stop> {
        loop {
            let Some(target) = Predicate::at_least(&self.places, self.reached + self.stride) else {
                return Ok(None);
            };
            match self.attempt.run(context, || target, meter)? {
                Conclusion::Reached(run) => {
                    self.reached = tokens_in(&run.last_marking(context.net)?, &self.places);
                    self.run = Some(run);
                    self.stride *= if self.has_failed { 1 } else { 2 };
                }
                _ if self.stride > 1 => (self.stride, self.has_failed) = (self.stride / 2, true),
                Conclusion::Unreachable => return Ok(Some((self.reached, self.run.take()))),
                Conclusion::Unknown => return Ok(None),
            }
            self.attempt = Attempt::default();
        }
    }
}
