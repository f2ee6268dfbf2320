//! Decision diagrams of the reachable markings, as a rival to a search.
//!
//! Where a net is regular they hold billions of markings in a few thousand nodes; elsewhere they
//! get nowhere. So they only take turns with a search, for a share of its counted steps, and runs
//! repeat. They work on a thread of their own, which lets a deep recursion pause, but never at the
//! same time as the search.
//!
//! They answer only from the whole state space, and only if all of it is within the token bound.

mod attempts;
mod census;
mod solver;
mod space;
#[cfg(test)]
mod tests;

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::JoinHandle;

use super::reach::Goal;
use super::{Outcome, SearchOptions};
use crate::budget::{Budget, Pacer, Stop};
use crate::logic::Formula;
use crate::net::Net;
use solver::{Grant, Job, Report};

/// The steps that a search takes alone, and as many more for each node of the net.
const HEAD_START: u64 = if cfg!(test) { 64 } else { 1 << 16 };
const HEAD_START_PER_NODE: u64 = if cfg!(test) { 0 } else { 64 };
/// The steps of the search between two turns, at least; and the steps of one turn, at most. Limits
/// are checked between turns.
const SHORTEST_PAUSE: u64 = if cfg!(test) { 16 } else { 1 << 15 };
const LONGEST_TURN: u64 = 1 << 18;
/// Up to here the diagrams take as many steps as the search, and then ever fewer.
const EQUAL_SHARE_STEPS: u64 = 1 << 25;
/// They may hold this much memory, and one byte more for each step of the search.
const FREE_BYTES: usize = 48 << 20;
/// The recursion is as deep as the net has places.
const MAX_PLACES: usize = 1 << 13;
const STACK_BYTES_PER_PLACE: usize = 1 << 13;
const LEAST_STACK_BYTES: usize = 8 << 20;

#[derive(Clone, Copy)]
pub enum Ask<'a> {
    /// As [`super::reach::state_space`] answers it.
    Size,
    Goals(&'a [Goal]),
    Ctl(&'a Formula),
}

pub enum Question {
    Size,
    Goal(Goal),
    Ctl(Formula),
}

enum State {
    /// Not begun yet, or dropped to leave the memory to the search.
    Idle,
    Running(Thread),
    Ended,
}

struct Thread {
    grants: Sender<Grant>,
    reports: Receiver<Report>,
    handle: JoinHandle<()>,
    used: Grant,
}

pub struct Rival<'a> {
    net: &'a Net,
    ask: Ask<'a>,
    options: &'a SearchOptions,
    budget: &'a Budget,
    wanted: Arc<[AtomicBool]>,
    state: State,
    /// The step of the search at which the next turn is due.
    due: u64,
    pacer: Pacer,
}

impl<'a> Rival<'a> {
    /// Costs next to nothing until its first turn.
    pub fn new(net: &'a Net, ask: Ask<'a>, options: &'a SearchOptions, budget: &'a Budget) -> Self {
        let count = if let Ask::Goals(goals) = ask { goals.len() } else { 1 };
        let wanted = (0..count).map(|_| true.into()).collect();
        let is_fit = options.stubborn && net.places().len() <= MAX_PLACES;
        let state = if is_fit { State::Idle } else { State::Ended };
        let nodes = (net.places().len() + net.transitions().len()) as u64;
        let due = HEAD_START + HEAD_START_PER_NODE * nodes;
        Self { net, ask, options, budget, wanted, state, due, pacer: budget.pacer() }
    }

    /// The step of the search before which `keep_up` does nothing.
    #[inline]
    pub fn due(&self) -> u64 {
        self.due
    }

    /// Takes note that the search has settled a question.
    pub fn withdraw(&self, question: usize) {
        self.wanted[question].store(false, Relaxed);
    }

    /// Works for its share of the `steps` of the search so far, or until it has an answer.
    pub fn keep_up(&mut self, steps: u64) -> Result<Option<(usize, Outcome)>, Stop> {
        if steps < self.due {
            return Ok(None);
        }
        let half = self.budget.memory.map_or(0, |limit| usize::try_from(limit / 2).unwrap_or(0));
        if matches!(self.state, State::Ended) || self.budget.reserve(half).is_err() {
            self.halt(State::Idle);
            self.due = u64::MAX;
            return Ok(None);
        }
        let each = steps / self.options.threads.max(1) as u64;
        let share = each.min(each.saturating_mul(EQUAL_SHARE_STEPS).isqrt());
        let bytes = FREE_BYTES.saturating_add(usize::try_from(steps).unwrap_or(usize::MAX));
        let answer = self.work(Grant { steps: share, bytes })?;
        if answer.is_none() {
            self.due = steps + (steps / 8).max(SHORTEST_PAUSE);
        }
        Ok(answer)
    }

    /// Works on alone after the search has ended for `reason`, if that leaves room, until it has
    /// an answer or there will be none.
    pub fn take_over(&mut self, reason: Stop) -> Result<Option<(usize, Outcome)>, Stop> {
        match reason {
            Stop::Memory | Stop::Capacity => self.work(Grant::ALL),
            _ => Ok(None),
        }
    }

    /// The answer to a single question after the search has ended for `reason`.
    pub fn instead_of(&mut self, reason: Stop) -> Result<Outcome, Stop> {
        self.take_over(reason)?.map(|(_, outcome)| outcome).ok_or(reason)
    }

    fn work(&mut self, grant: Grant) -> Result<Option<(usize, Outcome)>, Stop> {
        if let State::Idle = self.state {
            self.state = self.spawn().map_or(State::Ended, State::Running);
        }
        while let State::Running(thread) = &mut self.state
            && thread.used.steps < grant.steps
            && thread.used.bytes <= grant.bytes
        {
            let steps = grant.steps.min(thread.used.steps + LONGEST_TURN);
            let sent = thread.grants.send(Grant { steps, ..grant });
            let Some(Report { used, answer }) = sent.ok().and_then(|()| thread.reports.recv().ok())
            else {
                self.halt(State::Ended);
                break;
            };
            let before = std::mem::replace(&mut thread.used, used);
            if answer.is_some() {
                return Ok(answer);
            }
            self.pacer.advance((used.steps - before.steps) as usize)?;
        }
        Ok(None)
    }

    fn spawn(&self) -> Option<Thread> {
        let questions = match self.ask {
            Ask::Size => vec![Question::Size],
            Ask::Goals(goals) => goals.iter().cloned().map(Question::Goal).collect(),
            Ask::Ctl(formula) => vec![Question::Ctl(formula.clone())],
        };
        let (net, options, budget) = (self.net.clone(), self.options.clone(), self.budget.clone());
        let stack = LEAST_STACK_BYTES + STACK_BYTES_PER_PLACE * net.places().len();
        let job = Job { net, questions, wanted: self.wanted.clone(), options, budget };
        let ((grants, granted), (reporter, reports)) = (channel(), channel());
        let run = move || _ = solver::run(job, granted, reporter);
        let handle = std::thread::Builder::new().stack_size(stack).spawn(run).ok()?;
        Some(Thread { grants, reports, handle, used: Grant::default() })
    }

    /// Ends the thread, if there is one, and leaves the rival in the state `then`.
    fn halt(&mut self, then: State) {
        if matches!(self.state, State::Running(_))
            && let State::Running(Thread { grants, handle, .. }) =
                std::mem::replace(&mut self.state, then)
        {
            drop(grants);
            if let Err(panic) = handle.join() {
                std::panic::resume_unwind(panic);
            }
        }
    }
}

impl Drop for Rival<'_> {
    fn drop(&mut self) {
        self.halt(State::Ended);
    }
}
