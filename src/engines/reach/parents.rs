//! Runs to a marking that was found.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use crate::budget::{Budget, Stop};
use crate::net::TransitionId;
use crate::store::{Slab, StateId};

/// By marking, the marking and the transition by which it was first reached.
pub struct Parents(Slab<AtomicU64>);

impl Parents {
    pub fn new(capacity: usize) -> Result<Self, Stop> {
        Slab::zeroed(capacity).map(Self)
    }

    pub fn grow(&mut self, capacity: usize, budget: &Budget) -> Result<(), Stop> {
        self.0.grow(capacity, budget)
    }

    #[inline]
    pub fn record(&self, state: StateId, parent: StateId, fired: TransitionId) {
        self.0[state.index()].store(u64::from(parent.0) << 32 | u64::from(fired.0), Relaxed);
    }

    pub fn steps_to(&self, mut state: StateId) -> Vec<TransitionId> {
        let mut steps = Vec::new();
        while state != StateId::INITIAL {
            let entry = self.0[state.index()].load(Relaxed);
            steps.push(TransitionId(entry as u32));
            state = StateId((entry >> 32) as u32);
        }
        steps.reverse();
        steps
    }
}
