//! Lets the engines take turns on a list of queries, until each has an answer or none is coming.
//!
//! A *job* is one engine at work on one query, or jointly on several. The [scheduler](Scheduler)
//! says which job runs next. Between turns the portfolio passes on what a job has found.

mod jobs;
mod questions;

use std::sync::Arc;
use std::thread;
use std::time::Duration;

use jobs::{Instance, Work};
use questions::{Form, Questions};

use super::scheduler::{JobId, Scheduler, Turn};
use super::stage::Stage;
use super::{Answer, ENGINES, OnAnswer, Steps};
use crate::budget::{Budget, Stop};
use crate::colored::ColoredNet;
use crate::engines::{Engine, Kind, Outcome, Report, Scope};
use crate::logic::{Query, Verdict};
use crate::options::Options;

/// What a portfolio works with.
pub struct Setup<'a> {
    pub engines: &'static [&'static Engine],
    /// The net that the queries are about, reduced for all of them together.
    pub stage: Stage<'a>,
    /// The coloured net, if `stage` is only its outline.
    pub colored: Option<&'a ColoredNet>,
    pub options: &'a Options,
    /// If not empty, the options of each query. They differ at most in token bound and logic.
    pub own_options: Vec<&'a Options>,
    pub budget: &'a Budget,
    /// Whether the work only simplifies: no answer rests on a run, and the net is not reduced
    /// further, so the queries that stay open are still about `stage`.
    pub proofs_only: bool,
    /// The work ends once an engine of weight 1 has had this many steps for each query.
    pub most_steps: f64,
}

impl<'a> Setup<'a> {
    /// Every engine, on a P/T net, without end.
    pub fn new(stage: Stage<'a>, options: &'a Options, budget: &'a Budget) -> Self {
        let (colored, proofs_only, most_steps) = (None, false, f64::INFINITY);
        let (engines, own_options) = (ENGINES, Vec::new());
        Self { engines, stage, colored, options, own_options, budget, proofs_only, most_steps }
    }
}

/// Gives `on_answer` one answer for each query as soon as it is known, an undecided one if need be,
/// and returns the simplest known form of each. A query comes with the steps that it has had.
pub fn run<'a>(
    setup: Setup<'a>,
    queries: Vec<(Kind, Query, Steps)>,
    on_answer: OnAnswer<'_, 'a>,
) -> Vec<Query> {
    let count = queries.len();
    thread::scope(|scope| {
        let mut portfolio = Portfolio::new(setup, scope, queries);
        portfolio.run(on_answer);
        (0..count).map(|query| portfolio.questions[query].form.query.clone()).collect()
    })
}

struct Portfolio<'scope, 'a> {
    setup: Setup<'a>,
    /// Where the threads of the jobs run.
    scope: &'scope thread::Scope<'scope, 'a>,
    questions: Questions<'a>,
    scheduler: Scheduler<'scope, Work<'a>>,
    /// The nets and queries of the joint jobs so far.
    instances: Vec<Arc<Instance<'a>>>,
    /// By engine, the time that its turns may still take.
    time_left: Vec<Option<Duration>>,
}

impl<'scope, 'a> Portfolio<'scope, 'a> {
    fn new(
        setup: Setup<'a>,
        scope: &'scope thread::Scope<'scope, 'a>,
        queries: Vec<(Kind, Query, Steps)>,
    ) -> Self {
        let (options, count) = (setup.options, queries.len());
        let mut questions = Questions::default();
        for (kind, query, steps) in queries {
            let question = questions.add(kind, Form { stage: setup.stage.clone(), query }, None);
            (questions[question].steps, questions[question].is_reduced) = (steps, count == 1);
        }
        for question in (0..count).filter(|_| !setup.proofs_only) {
            questions.split(question, options);
        }
        let time_limit = |engine: &&Engine| {
            let times = if engine.scope == Scope::Each { count } else { 1 };
            (engine.time_limit)(options).map(|time| time.saturating_mul(times as u32))
        };
        let mut portfolio = Self {
            scope,
            questions,
            scheduler: Scheduler::new(
                options.threads,
                setup.most_steps,
                setup.budget,
                options.tunables,
            ),
            instances: Vec::new(),
            time_left: setup.engines.iter().map(time_limit).collect(),
            setup,
        };
        portfolio.add_first_jobs(count);
        portfolio
    }

    fn run(&mut self, on_answer: OnAnswer<'_, 'a>) {
        let budget = self.setup.budget;
        self.give_up_on_unattended();
        loop {
            self.questions.answers.drain(..).for_each(|(query, answer)| on_answer(query, answer));
            match budget.check() {
                Ok(()) => self.cancel_needless(),
                Err(stop) => self.scheduler.cancel(stop, |_| true),
            }
            if let Some(job) = self.scheduler.next() {
                self.begin_turn(job);
            } else if let Some(turn) = self.scheduler.wait() {
                self.end_turn(turn);
            } else if self.scheduler.jobs().next().is_some() {
                self.scheduler.cancel(Stop::Interrupted, |_| true);
            } else {
                break;
            }
        }
        for question in (0..self.questions.len()).rev() {
            self.questions.give_up(question, budget.check().err());
        }
        self.questions.answers.sort_by_key(|&(query, _)| query);
        self.questions.answers.drain(..).for_each(|(query, answer)| on_answer(query, answer));
    }

    fn cancel_needless(&mut self) {
        let Self { scheduler, questions, time_left, .. } = self;
        scheduler.cancel(Stop::Interrupted, |work| {
            time_left[work.engine] == Some(Duration::ZERO)
                || !work.questions.iter().any(|&question| questions[question].is_open)
        });
    }

    fn begin_turn(&mut self, id: JobId) {
        if !self.scheduler.job(id).is_started()
            && let Err(stop) = self.start(id)
        {
            return self.end_job(id, Err(stop), false);
        }
        let (questions, job) = (&self.questions, self.scheduler.job(id));
        if let Some(exchange) = job.work.exchange() {
            for (at, &question) in job.work.questions.iter().enumerate() {
                exchange.raise_lower_bound(at, questions[question].lower_bound);
                if !questions[question].is_open {
                    exchange.close(at);
                }
            }
        }
        job.claim.demand = job.work.demand(questions, self.setup.options);
        self.scheduler.resume(id);
    }

    fn end_turn(&mut self, Turn { job: id, effort, time, result }: Turn) {
        let work = self.scheduler.job(id).work.clone();
        let time_left = &mut self.time_left[work.engine];
        *time_left = time_left.map(|left| left.saturating_sub(time));
        let is_out_of_time = *time_left == Some(Duration::ZERO);
        self.book(&work, effort);
        let Some((instance, exchange)) = &work.started else { return };
        for (at, &question) in work.questions.iter().enumerate() {
            self.raise_lower_bound(question, exchange.lower_bound(at));
            // Another thread has raised it during this turn.
            if exchange.lower_bound(at) < self.questions[question].lower_bound {
                self.scheduler.job(id).wake();
            }
        }
        let (mut lacked_memory, mut simplified) = (false, Vec::new());
        for (at, report) in exchange.take_reports() {
            match report {
                Report::Outcome(outcome) => {
                    lacked_memory |= outcome.verdict == Verdict::Undecided(Stop::Memory);
                    self.record(&work, at, *outcome);
                }
                Report::Simplified(query) => {
                    let form = Form { stage: instance.stage.clone(), query };
                    simplified.push((work.questions[at], form));
                }
            }
        }
        for (question, form) in simplified.into_iter().chain(self.questions.fold()) {
            self.adopt(question, form, work.engine);
        }
        if is_out_of_time {
            self.cancel_needless();
        }
        match result {
            Some(result) => self.end_job(id, result, lacked_memory),
            None => self.give_up_on_unattended(),
        }
    }

    /// Adds the effort of a turn to the steps of each of the caller's queries that it served.
    fn book(&mut self, work: &Work, effort: u64) {
        let Some(method) = self.setup.engines[work.engine].method else { return };
        let root = |&question: &usize| self.questions[question].parent.unwrap_or(question);
        let mut served: Vec<_> = work.questions.iter().map(root).collect();
        served.sort_unstable();
        served.dedup();
        for question in served {
            *self.questions[question].steps.entry(method).or_default() += effort;
        }
    }

    fn raise_lower_bound(&mut self, question: usize, tokens: u64) {
        if tokens > self.questions[question].lower_bound {
            self.questions[question].lower_bound = tokens;
            let jobs = self.scheduler.jobs_mut();
            jobs.filter(|job| job.work.questions.contains(&question)).for_each(|job| job.wake());
        }
    }

    /// Takes note of a job's outcome for the question at this position among its own.
    fn record(&mut self, work: &Work<'a>, at: usize, mut outcome: Outcome) {
        let (index, budget) = (work.questions[at], self.setup.budget);
        let question = &mut self.questions[index];
        match outcome.verdict {
            _ if !question.is_open => return,
            // The job was cancelled.
            Verdict::Undecided(Stop::Interrupted) if budget.check().is_ok() => return,
            Verdict::Undecided(Stop::GaveUp) | Verdict::Holds(_) | Verdict::Bound(_) => {}
            Verdict::Undecided(_) => {
                question.has_met_limit |= !self.setup.engines[work.engine].is_auxiliary;
            }
        }
        if question.parent.is_some() {
            outcome.traces.clear();
        }
        let (stage, query) = match &work.started {
            Some((instance, _)) => (&instance.stage, &instance.queries[at]),
            None => (&question.form.stage, &question.form.query),
        };
        let answer = Answer::new(stage.lift(query, outcome, budget), question.kind, stage.clone());
        self.questions.record(index, answer);
    }

    fn end_job(&mut self, id: JobId, result: Result<(), Stop>, lacked_memory: bool) {
        let work = self.scheduler.job(id).work.clone();
        let stop = result.err().unwrap_or(Stop::GaveUp);
        for at in (0..work.questions.len()).filter(|&at| work.is_open(at)) {
            self.record(&work, at, Outcome::undecided(stop));
        }
        self.scheduler.job(id).work.started = None;
        self.scheduler.end(id, lacked_memory || stop == Stop::Memory);
        self.give_up_on_unattended();
    }

    /// Closes the questions that no job can answer any more. When the whole run has reached a limit
    /// they stay open until every job has returned its counts.
    fn give_up_on_unattended(&mut self) {
        if self.setup.budget.check().is_err() {
            return;
        }
        let mut is_attended = vec![false; self.questions.len()];
        for job in self.scheduler.jobs().filter(|job| job.is_active()) {
            for (at, &question) in job.work.questions.iter().enumerate() {
                let is_useful = !(job.claim.is_auxiliary && self.questions[question].has_met_limit);
                // A job that is running may hold an answer that has not been collected.
                is_attended[question] |= is_useful && (job.is_running() || job.work.is_open(at));
            }
        }
        // An operand comes after its formula, and is closed before it.
        for index in (0..self.questions.len()).rev() {
            let question = &self.questions[index];
            if question.is_open && !is_attended[index] && !question.has_open_operands() {
                self.questions.give_up(index, None);
            }
        }
    }
}
