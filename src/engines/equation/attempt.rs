//! The attempt to prove one target unreachable, first without the pairs and then with them.

use std::sync::Arc;

use super::prover::{Conclusion, Limits, Prover};
use crate::budget::{Meter, Stop};
use crate::invariants::Sketch;
use crate::invariants::pairs::{Pairing, Pairs};
use crate::logic::Predicate;
use crate::net::Net;

/// What all attempts on one net share.
pub struct Context<'a> {
    pub net: &'a Net,
    limits: Limits,
    pairs: PairWork,
}

impl<'a> Context<'a> {
    pub fn new(net: &'a Net, limits: Limits) -> Self {
        Self { net, limits, pairs: PairWork::Waiting }
    }
}

/// How far the work on the pairs has come. All attempts share it.
enum PairWork {
    Waiting,
    Begun(Box<Pairing>),
    /// `None` if the net is too large.
    Done(Option<Arc<Pairs>>),
}

impl PairWork {
    fn run(&mut self, net: &Net, meter: &mut Meter) -> Result<Option<Arc<Pairs>>, Stop> {
        loop {
            *self = match self {
                Self::Waiting => {
                    meter.charge(net.size());
                    Pairing::new(net).map_or(Self::Done(None), |work| Self::Begun(work.into()))
                }
                Self::Begun(work) => Self::Done(Some(work.run(net, meter)?.into())),
                Self::Done(pairs) => return Ok(pairs.clone()),
            }
        }
    }
}

/// A prover that is set up in its first turn, and anew once the pairs are known.
#[derive(Default)]
pub struct Attempt {
    prover: Option<Box<Prover>>,
    has_pairs: bool,
    /// Whether the prover has given up without the pairs.
    is_stuck: bool,
}

impl Attempt {
    /// The proof, if the limits asked for one.
    pub fn into_sketch(self) -> Option<Sketch> {
        self.prover?.sketch
    }

    /// Goes on with the proof that `target`, which must be the same in every call, is unreachable.
    pub fn run(
        &mut self,
        context: &mut Context,
        target: impl FnOnce() -> Predicate,
        meter: &mut Meter,
    ) -> Result<Conclusion, Stop> {
        let steps = if self.is_stuck { meter.left() } else { meter.left() / 2 };
        let found = meter.part(steps, |meter| context.pairs.run(context.net, meter));
        let is_last_try = found.is_ok();
        let pairs = if self.is_stuck { found? } else { found.unwrap_or(None) };
        if pairs.is_some() && !self.has_pairs {
            *self = Self { has_pairs: true, ..Self::default() };
        } else if self.is_stuck {
            return Ok(Conclusion::Unknown);
        }
        let start = || Box::new(Prover::new(context.net, target(), pairs, context.limits, meter));
        let conclusion = self.prover.get_or_insert_with(start).run(context.net, meter)?;
        if conclusion == Conclusion::Unknown && !is_last_try {
            *self = Self { is_stuck: true, ..Self::default() };
            return Err(Stop::GaveUp);
        }
        Ok(conclusion)
    }
}
