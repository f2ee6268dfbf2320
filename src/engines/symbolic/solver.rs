//! The work of the diagrams' own thread, which runs only while it has the turn.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::sync::mpsc::{Receiver, Sender};
use std::sync::{Arc, Mutex};

use super::{Question, attempts};
use crate::budget::{Budget, Stop};
use crate::engines::{Outcome, SearchOptions};
use crate::net::Net;

pub struct Job {
    pub net: Net,
    pub questions: Vec<Question>,
    /// By question, whether an answer is still wanted.
    pub wanted: Arc<[AtomicBool]>,
    pub options: SearchOptions,
    pub budget: Budget,
}

/// How far a turn may go: in steps since the start, and in memory.
#[derive(Clone, Copy, Default)]
pub struct Grant {
    pub steps: u64,
    pub bytes: usize,
}

impl Grant {
    pub const ALL: Self = Self { steps: u64::MAX, bytes: usize::MAX };
}

/// Ends a turn, with all that has been used so far.
pub struct Report {
    pub used: Grant,
    pub answer: Option<(usize, Outcome)>,
}

struct Turns {
    grants: Receiver<Grant>,
    reports: Sender<Report>,
    granted: Grant,
    used: Grant,
}

impl Turns {
    fn spend(&mut self, steps: u64) -> Result<(), Stop> {
        self.used.steps += steps;
        while self.used.steps >= self.granted.steps {
            self.end_turn(None)?;
        }
        Ok(())
    }

    fn end_turn(&mut self, answer: Option<(usize, Outcome)>) -> Result<(), Stop> {
        self.reports.send(Report { used: self.used, answer }).map_err(|_| Stop::Interrupted)?;
        self.granted = self.grants.recv().map_err(|_| Stop::Interrupted)?;
        Ok(())
    }
}

/// Answers what it can. The search needs no reason for the rest: it meets the same limits.
pub fn run(job: Job, grants: Receiver<Grant>, reports: Sender<Report>) -> Result<(), Stop> {
    let granted = grants.recv().map_err(|_| Stop::Interrupted)?;
    let turns = Arc::new(Mutex::new(Turns { grants, reports, granted, used: Grant::default() }));
    let shared = turns.clone();
    let hook = move |steps| shared.lock().expect("one thread uses it").spend(steps);
    let budget = Budget { hook: Some(Arc::new(hook)), ..job.budget };
    let is_wanted = |at: usize| job.wanted[at].load(Relaxed);
    attempts::solve(
        &job.net,
        &job.questions,
        &job.options,
        &budget,
        &is_wanted,
        &mut |at, found| turns.lock().expect("one thread uses it").end_turn(Some((at, found))),
    )
}
