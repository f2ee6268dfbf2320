//! Work that runs in turns of counted steps.
//!
//! The work is ordinary blocking code on a thread of its own. When its [`Pacer`](super::Pacer) has
//! counted the steps of the turn, the thread reports a [`Pause`] and sleeps until the next one. So
//! a deep recursion can be suspended as easily as a loop.

use std::sync::atomic::{AtomicU64, AtomicUsize, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::sync::{Arc, Mutex, OnceLock, PoisonError};
use std::thread::{self, Scope, ScopedJoinHandle};
use std::{io, panic};

use super::{Budget, Stop};

/// Why a turn has ended.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Pause {
    /// Its steps are used up.
    TurnOver,
    /// The work cannot go on under the memory limit.
    LacksMemory,
    /// The work waits for what other work may find.
    Idle,
    /// The work has returned.
    Ended,
}

/// The side of a coroutine that its work sees, through the budget.
pub struct Turn {
    pub(super) steps_per_check: u64,
    steps: AtomicU64,
    /// The value of `steps` at which the turn ends.
    end: AtomicU64,
    threads: AtomicUsize,
    /// How many parallel sections are running. The turn does not end inside one.
    extensions: AtomicUsize,
    stop: OnceLock<Stop>,
    on_pause: Box<dyn Fn(Pause) + Send + Sync>,
    resumptions: Mutex<Receiver<()>>,
}

impl Turn {
    fn new(
        steps_per_check: u64,
        on_pause: Box<dyn Fn(Pause) + Send + Sync>,
        resumptions: Receiver<()>,
    ) -> Self {
        let (steps, end, threads, extensions, stop) = Default::default();
        let resumptions = resumptions.into();
        Self { steps_per_check, steps, end, threads, extensions, stop, on_pause, resumptions }
    }

    pub(super) fn check(&self) -> Result<(), Stop> {
        self.stop.get().map_or(Ok(()), |&stop| Err(stop))
    }

    pub(super) fn threads(&self) -> usize {
        self.threads.load(Relaxed)
    }

    pub(super) fn charge(&self, steps: u64) {
        let _ = self.steps.try_update(Relaxed, Relaxed, |all| Some(all.saturating_add(steps)));
    }

    /// Counts `steps`, and waits for the next turn if they use up this one.
    pub(super) fn spend(&self, steps: u64) -> Result<(), Stop> {
        self.charge(steps);
        let is_over = self.steps.load(Relaxed) >= self.end.load(Relaxed);
        if is_over && !self.is_extended() { self.pause(Pause::TurnOver) } else { Ok(()) }
    }

    pub(super) fn ask_for_memory(&self) -> Result<(), Stop> {
        if self.is_extended() { Err(Stop::Memory) } else { self.pause(Pause::LacksMemory) }
    }

    pub(super) fn pause(&self, pause: Pause) -> Result<(), Stop> {
        self.check()?;
        (self.on_pause)(pause);
        self.wait()
    }

    fn wait(&self) -> Result<(), Stop> {
        let resumptions = self.resumptions.lock().unwrap_or_else(PoisonError::into_inner);
        resumptions.recv().map_err(|_| Stop::Interrupted)?;
        self.check()
    }

    fn is_extended(&self) -> bool {
        self.extensions.load(Relaxed) > 0
    }

    /// Keeps the turn from ending while the result lives.
    pub(super) fn extend(&self) -> impl Drop {
        self.extensions.fetch_add(1, Relaxed);
        OnDrop(|| _ = self.extensions.fetch_sub(1, Relaxed))
    }
}

#[cfg(any(test, fuzzing))]
impl Budget {
    /// A budget that is interrupted after about this many steps: one turn, which no other follows.
    pub fn of_steps(steps: u64) -> Self {
        let turn = Turn { end: steps.into(), ..Turn::new(64, Box::new(drop), channel().1) };
        Self { turn: Some(turn.into()), ..Self::default() }
    }
}

struct OnDrop<F: Fn()>(F);

impl<F: Fn()> Drop for OnDrop<F> {
    fn drop(&mut self) {
        self.0();
    }
}

/// Suspended work. If this is dropped, the work ends as if it had been interrupted.
pub struct Coroutine<'scope> {
    turn: Arc<Turn>,
    markings: Arc<AtomicU64>,
    resumptions: Sender<()>,
    thread: ScopedJoinHandle<'scope, Result<(), Stop>>,
}

impl<'scope> Coroutine<'scope> {
    /// Prepares to run `work` under the limits of `budget`, from the first turn on. `on_pause` is
    /// called on its thread at the end of each turn.
    pub fn new(
        scope: &'scope Scope<'scope, '_>,
        budget: &Budget,
        (stack_bytes, steps_per_check): (usize, u64),
        on_pause: impl Fn(Pause) + Send + Sync + 'static,
        work: impl FnOnce(&Budget) -> Result<(), Stop> + Send + 'scope,
    ) -> io::Result<Self> {
        let (resumptions, receiver) = channel();
        let turn = Arc::new(Turn::new(steps_per_check, Box::new(on_pause), receiver));
        let (own, markings) = (turn.clone(), Arc::<AtomicU64>::default());
        let budget =
            Budget { turn: Some(turn.clone()), markings: markings.clone(), ..budget.clone() };
        let thread =
            thread::Builder::new().stack_size(stack_bytes).spawn_scoped(scope, move || {
                // A panic also ends the turn, and is passed on by `join`.
                let _ended = OnDrop(|| (own.on_pause)(Pause::Ended));
                own.wait().and_then(|()| work(&budget))
            })?;
        Ok(Self { turn, markings, resumptions, thread })
    }

    /// Starts a turn of `steps` more steps, in which the work may use this many threads.
    pub fn resume(&self, steps: u64, threads: usize) {
        self.turn.end.store(self.steps().saturating_add(steps), Relaxed);
        self.turn.threads.store(threads, Relaxed);
        let _ = self.resumptions.send(());
    }

    /// Makes every check of the budget fail from now on. The work needs a turn to return.
    pub fn stop(&self, stop: Stop) {
        let _ = self.turn.stop.set(stop);
    }

    pub fn steps(&self) -> u64 {
        self.turn.steps.load(Relaxed)
    }

    /// See [`Budget::markings`].
    pub fn markings(&self) -> u64 {
        self.markings.load(Relaxed)
    }

    /// What the work returned. It must have reported [`Pause::Ended`].
    pub fn join(self) -> Result<(), Stop> {
        self.thread.join().unwrap_or_else(|fault| panic::resume_unwind(fault))
    }
}
