//! An allowance of steps, for work that is put aside at the same point in every run.

use super::{Budget, Pacer, Stop};

/// An allowance of steps under a [`Budget`]. A step is about the cost of visiting one arc.
pub struct Meter {
    pacer: Pacer,
    allowance: u64,
    spent: u64,
}

impl Meter {
    pub fn new(budget: &Budget, allowance: u64) -> Self {
        Self { pacer: budget.pacer(), allowance, spent: 0 }
    }

    /// Counts `steps`. Fails with [`Stop::GaveUp`] once the allowance is used up.
    pub fn spend(&mut self, steps: usize) -> Result<(), Stop> {
        self.charge(steps);
        self.pacer.advance(0)?;
        if self.spent > self.allowance { Err(Stop::GaveUp) } else { Ok(()) }
    }

    /// Counts `steps` of work that must not be cut short here.
    pub fn charge(&mut self, steps: usize) {
        self.spent = self.spent.saturating_add(steps as u64);
        self.pacer.charge(steps);
    }

    /// Fails, at no cost, unless `steps` are left. Otherwise it waits for a turn that covers them.
    /// This comes before work that cannot be cut short.
    pub fn afford(&mut self, steps: usize) -> Result<(), Stop> {
        if steps as u64 > self.left() { Err(Stop::GaveUp) } else { self.pacer.advance(steps) }
    }

    /// Runs `work` with only `steps` of what is left.
    pub fn part<T>(&mut self, steps: u64, work: impl FnOnce(&mut Self) -> T) -> T {
        let whole = self.allowance;
        self.allowance = whole.min(self.spent.saturating_add(steps));
        let result = work(self);
        self.allowance = whole;
        result
    }

    pub fn left(&self) -> u64 {
        self.allowance.saturating_sub(self.spent)
    }
}
