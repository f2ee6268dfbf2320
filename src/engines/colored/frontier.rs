//! The markings that wait to be expanded, in the order of the search.
//!
//! A marking can enable more bindings than there is time to fire, so it is expanded in *rounds*,
//! each of which fires twice as many bindings of every transition as the one before. Now and then
//! the marking that has waited longest goes first, so that every reachable one is found in the end,
//! even where there are infinitely many.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};
use std::ops::Range;

use super::markings::{State, make_room};
use crate::budget::{Budget, Stop};
use crate::options::{Options, SearchOrder};

/// One in so many expansions goes to the marking that has waited longest.
const FAIRNESS_PERIOD: u64 = 16;

/// One round of the expansion of a marking.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub struct Expansion {
    pub state: State,
    pub round: u8,
    distance: u32,
}

/// Nearest first, then the most recent, then by lot.
type Ranked = (Reverse<u32>, u64, u8, Expansion);

pub struct Frontier {
    order: SearchOrder,
    /// The bindings of each transition that the first round fires.
    first_bindings: u64,
    /// Per marking, the round that is due. A expansion is in both queues, and stale once it was taken.
    due: Vec<u8>,
    oldest: VecDeque<Expansion>,
    best: BinaryHeap<Ranked>,
    taken: u64,
    random: fastrand::Rng,
}

impl Frontier {
    pub fn new(options: &Options) -> Self {
        let (order, first_bindings) = (options.order, options.tunables.colored_first_bindings);
        let (due, oldest, best) = Default::default();
        Self {
            order,
            first_bindings,
            due,
            oldest,
            best,
            taken: 0,
            random: fastrand::Rng::with_seed(options.seed),
        }
    }

    /// Whether the distance from the target has a say in the order.
    pub fn is_guided(&self) -> bool {
        matches!(self.order, SearchOrder::BestFirst | SearchOrder::RandomPotency)
    }

    /// Which of the enabled bindings of each transition `expansion` fires.
    pub fn share(&self, expansion: Expansion) -> Range<u64> {
        if self.order == SearchOrder::BreadthFirst {
            return 0..u64::MAX;
        }
        let before = |round: u8| self.first_bindings * ((1 << round) - 1);
        before(expansion.round)..before(expansion.round + 1)
    }

    /// Adds a new marking, which has the next number.
    pub fn add(&mut self, state: State, distance: u32, budget: &Budget) -> Result<(), Stop> {
        make_room(&mut self.due, 1, budget)?;
        self.due.push(0);
        self.push(Expansion { state, round: 0, distance }, self.taken, budget)
    }

    /// Lets the marking of `expansion` have another round, after the successors that it has just had.
    pub fn again(&mut self, expansion: Expansion, budget: &Budget) -> Result<(), Stop> {
        let distance = expansion.distance.saturating_add(self.is_guided().into());
        self.push(
            Expansion { round: expansion.round + 1, distance, ..expansion },
            self.taken - 1,
            budget,
        )
    }

    fn push(&mut self, expansion: Expansion, time: u64, budget: &Budget) -> Result<(), Stop> {
        if self.oldest.len() == self.oldest.capacity() {
            budget.reserve(self.oldest.len() * size_of::<Expansion>())?;
        }
        self.oldest.push_back(expansion);
        let lot = match self.order {
            SearchOrder::BreadthFirst => return Ok(()),
            SearchOrder::BestFirst | SearchOrder::DepthFirst => 0,
            _ => self.random.u8(..),
        };
        if self.best.len() == self.best.capacity() {
            budget.reserve(self.best.len() * size_of::<Ranked>())?;
        }
        self.best.push((Reverse(expansion.distance), time, lot, expansion));
        Ok(())
    }

    pub fn take(&mut self) -> Option<Expansion> {
        self.taken += 1;
        let by_age =
            self.order == SearchOrder::BreadthFirst || self.taken.is_multiple_of(FAIRNESS_PERIOD);
        loop {
            let expansion = if by_age { self.oldest.pop_front()? } else { self.best.pop()?.3 };
            let due = &mut self.due[expansion.state as usize];
            if *due == expansion.round {
                *due += 1;
                return Some(expansion);
            }
        }
    }
}
