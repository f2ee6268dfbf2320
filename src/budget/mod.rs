//! Limits on a run: time, memory and interruption.
//!
//! Long loops call [`Pacer::tick`] once per step, and [`Budget::reserve`] before a large
//! allocation. Both return the reason to stop, which the caller passes up. Work that takes
//! [turns](Coroutine) with other work also waits there for its next turn.

mod coroutine;
pub mod machine;
mod meter;
pub mod quantities;
mod signals;

use std::sync::atomic::{AtomicBool, AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, Mutex, PoisonError};
use std::time::{Duration, Instant};
use std::{panic, thread};

use coroutine::Turn;
pub use coroutine::{Coroutine, Pause};
pub use meter::Meter;

use crate::net::Overflow;

/// Steps between two looks at the clock and the interrupt flag.
const STEPS_PER_CHECK: u64 = 1024;
/// Time between two readings of the process's memory, which cost a system call.
const MEMORY_SAMPLE_INTERVAL: Duration = Duration::from_millis(2);
/// Kept free below the memory limit, for what is allocated between two readings.
const MEMORY_HEADROOM: u64 = 12 << 20;

/// Why work ended without an answer.
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
#[non_exhaustive]
pub enum Stop {
    #[error("the time limit was reached")]
    Time,
    #[error("the memory limit was reached")]
    Memory,
    #[error("the run was interrupted")]
    Interrupted,
    #[error("a token count or the value of an expression is too large")]
    Overflow,
    #[error("there are more markings than can be numbered")]
    Capacity,
    /// No method that was allowed can decide it.
    #[error("the methods that were allowed do not decide it")]
    GaveUp,
}

impl Stop {
    /// The reason as it concerns the whole query. A net that one method cannot hold says nothing
    /// about the limits of the others.
    pub(crate) fn of_one_method(self) -> Self {
        if matches!(self, Self::Overflow | Self::Capacity) { Self::GaveUp } else { self }
    }
}

impl From<Overflow> for Stop {
    fn from(_: Overflow) -> Self {
        Self::Overflow
    }
}

/// The limits of a run. Clones share the interrupt flag and the progress count.
#[derive(Clone, Default)]
pub struct Budget {
    pub deadline: Option<Instant>,
    /// The most resident memory of the whole process, in bytes.
    pub memory: Option<u64>,
    pub interrupted: Arc<AtomicBool>,
    /// How many markings the current search has stored, for a progress display.
    pub markings: Arc<AtomicU64>,
    /// Present in work that takes turns.
    pub(crate) turn: Option<Arc<Turn>>,
    /// The binary logarithm of the steps that count as one of a turn.
    pub(crate) favour_log: u32,
}

/// The resident memory of this process in bytes, where the system tells it.
pub fn resident_bytes() -> Option<u64> {
    memory_stats::memory_stats().map(|usage| usage.physical_mem as u64)
}

impl Budget {
    /// The same limits, but ending after `time` at the latest.
    pub fn within(&self, time: Duration) -> Self {
        let deadline = self.deadline.into_iter().chain(Instant::now().checked_add(time)).min();
        Self { deadline, ..self.clone() }
    }

    /// The same limits, with turns that hold `1 << favour_log` times as many steps.
    pub(crate) fn favoured(&self, favour_log: u32) -> Self {
        Self { favour_log, ..self.clone() }
    }

    /// Fails if the run was interrupted or its time is up.
    pub fn check(&self) -> Result<(), Stop> {
        if self.interrupted.load(Relaxed) {
            Err(Stop::Interrupted)
        } else if self.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
            Err(Stop::Time)
        } else {
            self.turn.as_ref().map_or(Ok(()), |turn| turn.check())
        }
    }

    /// Fails unless `bytes` more fit under the memory limit, if need be after other work has been
    /// dropped to make room.
    pub fn reserve(&self, bytes: usize) -> Result<(), Stop> {
        let Some(limit) = self.memory else { return Ok(()) };
        let usable = limit - MEMORY_HEADROOM.min(limit / 4);
        while resident_bytes().unwrap_or(0).saturating_add(bytes as u64) > usable {
            self.turn.as_ref().ok_or(Stop::Memory)?.ask_for_memory()?;
        }
        Ok(())
    }

    pub fn pacer(&self) -> Pacer {
        let period = self.turn.as_ref().map_or(STEPS_PER_CHECK, |turn| turn.steps_per_check);
        Pacer { budget: self.clone(), counted: 0, period, sampled: Instant::now() }
    }

    /// How many of `wanted` threads may work at present.
    pub fn threads(&self, wanted: usize) -> usize {
        self.turn.as_ref().map_or(wanted, |turn| wanted.min(turn.threads())).max(1)
    }

    /// Runs `work` on all `items` at once, a thread for each. The present turn lasts until all have
    /// returned. The items of a thread that the system refuses fall to the others.
    pub fn in_parallel<T: Send, R: Send>(
        &self,
        items: impl IntoIterator<Item = T>,
        work: impl Fn(T) -> R + Sync,
    ) -> Vec<R> {
        let items: Vec<_> = items.into_iter().collect();
        if items.len() < 2 {
            return items.into_iter().map(work).collect();
        }
        let extension = self.turn.as_deref().map(Turn::extend);
        let (others, items) = (items.len() - 1, Mutex::new(items.into_iter()));
        let next = || items.lock().unwrap_or_else(PoisonError::into_inner).next();
        let run = || std::iter::from_fn(next).map(&work).collect::<Vec<_>>();
        let results = thread::scope(|scope| {
            let spawn = |_| thread::Builder::new().spawn_scoped(scope, run).ok();
            let others: Vec<_> = (0..others).filter_map(spawn).collect();
            let mut results = run();
            for other in others {
                results.extend(other.join().unwrap_or_else(|fault| panic::resume_unwind(fault)));
            }
            results
        });
        drop(extension);
        // A stop stays in force, so the next check finds it.
        let _ = self.turn.as_ref().map(|turn| turn.spend(0));
        results
    }

    /// Gives up the turn until there is news for this work. Without turns there is none.
    pub fn wait_for_news(&self) -> Result<(), Stop> {
        self.turn.as_ref().ok_or(Stop::GaveUp)?.pause(Pause::Idle)
    }
}

/// Counts steps, and checks a [`Budget`] once in many. Each thread has its own.
pub struct Pacer {
    budget: Budget,
    /// The steps since the last check.
    counted: u64,
    period: u64,
    sampled: Instant,
}

impl Pacer {
    /// Counts one step, of about the cost of finding one successor.
    #[inline]
    pub fn tick(&mut self) -> Result<(), Stop> {
        self.advance(1)
    }

    /// Counts `steps` steps.
    #[inline]
    pub fn advance(&mut self, steps: usize) -> Result<(), Stop> {
        self.charge(steps);
        if self.counted < self.period { Ok(()) } else { self.check() }
    }

    /// Counts `steps` steps at a point where the work cannot stop.
    #[inline]
    pub fn charge(&mut self, steps: usize) {
        self.counted = self.counted.saturating_add(steps as u64);
    }

    #[cold]
    fn check(&mut self) -> Result<(), Stop> {
        let steps = std::mem::take(&mut self.counted);
        if let Some(turn) = &self.budget.turn {
            turn.spend(steps.div_ceil(1 << self.budget.favour_log))?;
        }
        self.budget.check()?;
        if self.budget.memory.is_some() && self.sampled.elapsed() >= MEMORY_SAMPLE_INTERVAL {
            self.budget.reserve(0)?;
            self.sampled = Instant::now();
        }
        Ok(())
    }
}

impl Drop for Pacer {
    fn drop(&mut self) {
        if let Some(turn) = &self.budget.turn {
            turn.charge(self.counted >> self.budget.favour_log);
        }
    }
}
