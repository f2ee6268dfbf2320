//! Shares counted steps, threads and memory among jobs. It knows nothing of what they do.
//!
//! This is weighted fair queueing (Demers, Keshav and Shenker, 1989). Each job has a virtual time,
//! which advances by its steps divided by its weight, and the job whose time is least runs next.
//! Turns grow geometrically. So a job that would end alone within `n` steps ends within a multiple
//! of `n` that depends only on the weights. On one thread no decision looks at the clock, and only
//! a lack of memory makes two runs differ.

use std::collections::BTreeMap;
use std::sync::atomic::Ordering::Relaxed;
use std::sync::mpsc::{Receiver, Sender, channel};
use std::thread::Scope;
use std::time::{Duration, Instant};

use crate::budget::{Budget, Coroutine, Pacer, Pause, Stop, resident_bytes};
use crate::tunables::{Share, Tunables};

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct JobId(u64);

#[derive(Clone, Copy, PartialEq, Eq)]
enum State {
    /// It waits for a turn, which may be its first.
    Ready,
    /// It has a turn, with this many threads.
    Running(usize),
    /// It waits for [`Job::wake`].
    Idle,
    /// It was dropped for lack of memory, and starts again once the others have ended.
    Deferred,
}

/// What becomes of a job that was told to stop, once it has.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Fate {
    Remove,
    Restart,
}

/// What a job asks of the scheduler.
#[derive(Clone, Copy)]
pub struct Claim {
    pub share: Share,
    /// How many queries the job stands for. It multiplies the weight of the share.
    pub demand: f64,
    pub is_parallel: bool,
    pub is_auxiliary: bool,
}

pub struct Job<'scope, T> {
    pub work: T,
    pub claim: Claim,
    state: State,
    coroutine: Option<Coroutine<'scope>>,
    fate: Option<Fate>,
    /// Its virtual time.
    due: f64,
    /// Its steps, each counted at its cost, through all restarts.
    effort: f64,
    /// The steps of the present coroutine that are in `effort`.
    counted: u64,
    turn_started: Instant,
    /// By how much the process has grown during its turns.
    bytes: i64,
    was_restarted: bool,
    was_deferred: bool,
}

impl<T> Job<'_, T> {
    pub fn is_started(&self) -> bool {
        self.coroutine.is_some()
    }

    pub fn is_running(&self) -> bool {
        matches!(self.state, State::Running(_))
    }

    pub fn is_cancelled(&self) -> bool {
        self.fate == Some(Fate::Remove)
    }

    /// Whether it will go on without news from other jobs.
    pub fn is_active(&self) -> bool {
        self.state != State::Idle && !self.is_cancelled()
    }

    /// Gives an idle job turns again.
    pub fn wake(&mut self) {
        if self.state == State::Idle {
            self.state = State::Ready;
        }
    }

    fn stop(&mut self, stop: Stop, fate: Fate) {
        self.fate = Some(fate);
        self.coroutine.iter().for_each(|coroutine| coroutine.stop(stop));
        self.wake();
    }

    /// The effort that it gets for each unit of virtual time.
    fn rate(&self) -> f64 {
        self.claim.demand * self.claim.share.weight_after(self.effort)
    }

    fn is_runnable(&self) -> bool {
        matches!(self.state, State::Ready | State::Running(_))
    }
}

/// The end of a turn.
pub struct Turn {
    pub job: JobId,
    /// Its steps, each counted at its cost.
    pub effort: u64,
    pub time: Duration,
    /// What the job returned, if it has. [`Scheduler::end`] or [`Scheduler::remove`] must follow.
    pub result: Option<Result<(), Stop>>,
}

pub struct Scheduler<'scope, T> {
    jobs: BTreeMap<JobId, Job<'scope, T>>,
    next_id: u64,
    /// The virtual time of the latest turn, and that at which turns cease.
    now: f64,
    horizon: f64,
    threads: usize,
    free_threads: usize,
    pause_sender: Sender<(JobId, Pause)>,
    pauses: Receiver<(JobId, Pause)>,
    resident_bytes: u64,
    budget: Budget,
    /// Passes the effort on, for when the caller is itself a job.
    pacer: Pacer,
    tunables: &'static Tunables,
}

impl<'scope, T> Scheduler<'scope, T> {
    pub fn new(threads: usize, horizon: f64, budget: &Budget, tunables: &'static Tunables) -> Self {
        let (threads, (pause_sender, pauses)) = (budget.threads(threads), channel());
        Self {
            jobs: BTreeMap::new(),
            next_id: 0,
            now: 0.0,
            horizon,
            threads,
            free_threads: threads,
            pause_sender,
            pauses,
            resident_bytes: budget.memory.and_then(|_| resident_bytes()).unwrap_or(0),
            budget: budget.clone(),
            pacer: budget.pacer(),
            tunables,
        }
    }

    /// Adds a job. `setup` is the effort that its start takes without counting it, and has to be
    /// earned first.
    pub fn add(&mut self, work: T, claim: Claim, setup: f64) {
        let delay = claim.share.delay as f64 + setup / claim.share.weight;
        let job = Job {
            work,
            claim,
            state: State::Ready,
            coroutine: None,
            fate: None,
            due: self.now + delay / claim.demand,
            effort: 0.0,
            counted: 0,
            turn_started: Instant::now(),
            bytes: 0,
            was_restarted: false,
            was_deferred: false,
        };
        self.jobs.insert(JobId(self.next_id), job);
        self.next_id += 1;
    }

    pub fn job(&mut self, id: JobId) -> &mut Job<'scope, T> {
        self.jobs.get_mut(&id).expect("an id is used only while its job exists")
    }

    pub fn jobs(&self) -> impl Iterator<Item = &Job<'scope, T>> {
        self.jobs.values()
    }

    pub fn jobs_mut(&mut self) -> impl Iterator<Item = &mut Job<'scope, T>> {
        self.jobs.values_mut()
    }

    /// Ends the jobs that `is_needless`. Each that has started gets one more turn to return `stop`.
    pub fn cancel(&mut self, stop: Stop, mut is_needless: impl FnMut(&T) -> bool) {
        self.jobs.retain(|_, job| {
            let cancels = !job.is_cancelled() && is_needless(&job.work);
            if cancels {
                job.stop(stop, Fate::Remove);
            }
            !cancels || job.is_started()
        });
    }

    /// The job that is to have a turn now, if the threads for it are free.
    pub fn next(&mut self) -> Option<JobId> {
        if !self.jobs().any(|job| job.is_runnable() && !job.claim.is_auxiliary) {
            let deferred = self.jobs_mut().find(|job| job.state == State::Deferred);
            deferred.into_iter().for_each(|job| job.state = State::Ready);
        }
        let priority = |job: &Job<T>| if job.fate.is_some() { f64::MIN } else { job.due };
        let ready = self.jobs.iter().filter(|(_, job)| job.state == State::Ready);
        let (&id, job) = ready.min_by(|(_, a), (_, b)| priority(a).total_cmp(&priority(b)))?;
        (priority(job) < self.horizon && self.threads_for(id) <= self.free_threads).then_some(id)
    }

    /// A parallel job gets the threads that the others' weights do not claim.
    fn threads_for(&self, id: JobId) -> usize {
        let job = &self.jobs[&id];
        if self.threads == 1 || !job.claim.is_parallel || job.fate.is_some() {
            return 1;
        }
        let rates = || self.jobs().filter(|job| job.is_runnable()).map(Job::rate);
        let total: f64 = rates().sum();
        let claimed = |rate: f64| (self.threads as f64 * rate / total).min(1.0);
        let by_others = rates().map(claimed).sum::<f64>() - claimed(job.rate());
        self.threads.saturating_sub(by_others.round() as usize).max(1)
    }

    /// Gives the job that [`Self::next`] named its code. This fails if the system refuses a thread.
    pub fn start(
        &mut self,
        id: JobId,
        scope: &'scope Scope<'scope, '_>,
        extra_stack: usize,
        work: impl FnOnce(&Budget) -> Result<(), Stop> + Send + 'scope,
    ) -> Result<(), Stop> {
        let sender = self.pause_sender.clone();
        let on_pause = move |pause| _ = sender.send((id, pause));
        let sizes = (self.tunables.stack_bytes + extra_stack, self.tunables.steps_per_check);
        let coroutine = Coroutine::new(scope, &self.budget, sizes, on_pause, work);
        self.job(id).coroutine = Some(coroutine.map_err(|_| Stop::Memory)?);
        Ok(())
    }

    /// Begins the turn of the job that [`Self::next`] named, which must have been started.
    pub fn resume(&mut self, id: JobId) {
        let (threads, effort) = (self.threads_for(id), self.turn_length(id));
        let now = self.now;
        self.free_threads -= threads;
        let job = self.job(id);
        // Time spent idle or deferred earns nothing.
        job.due = job.due.max(now);
        (job.state, job.turn_started) = (State::Running(threads), Instant::now());
        let steps = (effort / job.claim.share.step_cost).ceil() as u64;
        job.coroutine.iter().for_each(|coroutine| coroutine.resume(steps, threads));
        let runnable = self.jobs().filter(|job| job.is_runnable());
        self.now =
            runnable.map(|job| job.due).min_by(f64::total_cmp).map_or(now, |due| due.max(now));
    }

    fn turn_length(&self, id: JobId) -> f64 {
        let Tunables { shortest_turn, longest_turn, turn_growth, .. } = *self.tunables;
        let job = &self.jobs[&id];
        let others = self.jobs.iter().filter(|&(&other, job)| other != id && job.is_runnable());
        let next_due = others.map(|(_, job)| job.due).fold(f64::INFINITY, f64::min);
        let until = |due: f64| (due - job.due) * job.rate();
        let length = until(next_due).max(job.effort * turn_growth);
        let length = length.clamp(shortest_turn as f64, longest_turn as f64);
        // A job that lost its work gets as much again as it has had, so that it ends in time.
        let least = if job.was_restarted && job.counted == 0 { job.effort } else { 0.0 };
        length.max(least).min(until(self.horizon)).max(1.0)
    }

    /// Waits for a turn to end. There is none if no job is running.
    pub fn wait(&mut self) -> Option<Turn> {
        if self.free_threads == self.threads {
            return None;
        }
        let (id, pause) = self.pauses.recv().expect("the scheduler holds a sender");
        let (effort, time) = self.account(id);
        let mut result = None;
        match pause {
            Pause::TurnOver => self.limit_suspended(id),
            Pause::LacksMemory => self.drop_hungriest(),
            Pause::Idle if self.job(id).fate.is_none() => self.job(id).state = State::Idle,
            Pause::Idle => {}
            Pause::Ended => result = self.job(id).coroutine.take().map(Coroutine::join),
        }
        let markings = self.jobs().flat_map(|job| &job.coroutine).map(Coroutine::markings).sum();
        self.budget.markings.store(markings, Relaxed);
        // A limit that this meets is met again by the caller's next check.
        let _ = self.pacer.advance(effort as usize);
        Some(Turn { job: id, effort, time, result })
    }

    /// Books a turn that has ended, and returns its effort and time.
    fn account(&mut self, id: JobId) -> (u64, Duration) {
        let resident = self.budget.memory.and_then(|_| resident_bytes()).unwrap_or(0);
        let growth = resident as i64 - std::mem::replace(&mut self.resident_bytes, resident) as i64;
        let job = self.jobs.get_mut(&id).expect("a running job is not removed");
        if let State::Running(threads) = std::mem::replace(&mut job.state, State::Ready) {
            self.free_threads += threads;
        }
        let steps = job.coroutine.as_ref().map_or(0, Coroutine::steps);
        let effort =
            (steps - std::mem::replace(&mut job.counted, steps)) as f64 * job.claim.share.step_cost;
        job.due += effort / job.rate();
        job.effort += effort;
        job.bytes += growth;
        (effort.ceil() as u64, job.turn_started.elapsed())
    }

    /// Each suspended job holds a thread. Past a limit, a job starts afresh at each turn instead.
    fn limit_suspended(&mut self, id: JobId) {
        let suspended = self.jobs().filter(|job| job.is_started()).count();
        if suspended > self.tunables.most_suspended_jobs && self.job(id).fate.is_none() {
            self.job(id).stop(Stop::Interrupted, Fate::Restart);
        }
    }

    fn drop_hungriest(&mut self) {
        if self.jobs().any(|job| job.fate.is_some()) {
            return;
        }
        let factor = self.tunables.auxiliary_memory_factor;
        let hunger =
            |job: &&mut Job<T>| job.bytes * if job.claim.is_auxiliary { factor } else { 1 };
        let hungriest = self.jobs_mut().filter(|job| job.is_started()).max_by_key(hunger);
        hungriest.into_iter().for_each(|job| job.stop(Stop::Memory, Fate::Restart));
    }

    /// Forgets a job that has returned, or could not start.
    pub fn remove(&mut self, id: JobId) {
        self.jobs.remove(&id);
    }

    /// Deals with a job that has returned, or could not start. One that `lacked_memory` while other
    /// jobs held much of it is tried once more, after them.
    pub fn end(&mut self, id: JobId, lacked_memory: bool) {
        let Some(mut job) = self.jobs.remove(&id) else { return };
        let held_by_others: i64 = self.jobs().map(|job| job.bytes.max(0)).sum();
        let is_worth_retry = !job.was_deferred
            && !job.claim.is_auxiliary
            && held_by_others as f64 >= job.bytes as f64 * self.tunables.memory_worth_retry;
        match job.fate.take() {
            Some(Fate::Remove) => return,
            _ if lacked_memory && is_worth_retry => {
                (job.state, job.was_deferred) = (State::Deferred, true);
            }
            Some(Fate::Restart) if !lacked_memory => job.was_restarted = true,
            _ => return,
        }
        (job.counted, job.bytes) = (0, 0);
        self.jobs.insert(id, job);
    }
}
