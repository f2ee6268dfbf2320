//! Which jobs a portfolio has, and the net that each works on.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::{Form, Portfolio, Questions, Setup};
use crate::budget::Stop;
use crate::engines::{Exchange, Kind, Scope, Task};
use crate::logic::Query;
use crate::options::Options;
use crate::verify::scheduler::{Claim, JobId};
use crate::verify::stage::Stage;

/// Queries about one net.
pub struct Instance<'a> {
    pub stage: Stage<'a>,
    pub queries: Vec<Query>,
    /// Which questions they are.
    questions: Arc<[usize]>,
}

#[derive(Clone)]
pub struct Work<'a> {
    /// Its index in the portfolio's list.
    pub engine: usize,
    pub questions: Arc<[usize]>,
    is_joint: bool,
    pub started: Option<(Arc<Instance<'a>>, Arc<Exchange>)>,
}

impl Work<'_> {
    pub fn exchange(&self) -> Option<&Exchange> {
        self.started.as_ref().map(|(_, exchange)| &**exchange)
    }

    /// Whether the job has not given up on the question at this position among its own.
    pub fn is_open(&self, at: usize) -> bool {
        self.exchange().is_none_or(|exchange| exchange.is_open(at))
    }

    /// A joint job gets a part of the demand of all its questions, and at least that of one.
    pub fn demand(&self, questions: &Questions, options: &Options) -> f64 {
        let open = self.questions.iter().filter(|&&question| questions[question].is_open);
        let demands = open.map(|&question| questions.demand(question, options));
        let (sum, most) = demands
            .fold((0.0, f64::MIN_POSITIVE), |(sum, most): (f64, f64), it| (sum + it, most.max(it)));
        most.max(sum * options.tunables.joint_demand)
    }
}

impl<'a> Portfolio<'_, 'a> {
    fn options_of(&self, question: usize) -> &'a Options {
        let query = self.questions[question].parent.unwrap_or(question);
        self.setup.own_options.get(query).copied().unwrap_or(self.setup.options)
    }

    fn takes(&self, engine: usize, question: usize) -> bool {
        let (options, question) = (self.options_of(question), &self.questions[question]);
        let is_in_time = self.time_left[engine].is_none_or(|time| !time.is_zero());
        let engine = self.setup.engines[engine];
        is_in_time
            && !question.is_all_operands()
            && engine.is_colored == self.setup.colored.is_some()
            && engine.method.is_none_or(|method| options.allows(method))
            && (engine.takes)(question.kind, &question.form.query, options)
    }

    /// The first `count` questions are the caller's.
    pub(super) fn add_first_jobs(&mut self, count: usize) {
        let (stage, all) = (self.setup.stage.clone(), 0..self.questions.len());
        let queries =
            all.clone().map(|question| self.questions[question].form.query.clone()).collect();
        self.instances.push(Instance { stage, queries, questions: all.clone().collect() }.into());
        for engine in 0..self.setup.engines.len() {
            // One search has one token bound.
            let mut by_bound = BTreeMap::<_, Vec<_>>::new();
            for question in all.clone().filter(|&it| self.takes(engine, it)) {
                by_bound.entry(self.options_of(question).token_bound).or_default().push(question);
            }
            by_bound.into_values().for_each(|taken| self.add_jobs_for(engine, taken, count));
        }
    }

    fn add_jobs_for(&mut self, engine: usize, taken: Vec<usize>, count: usize) {
        let scope = self.setup.engines[engine].scope;
        let is_joint = scope != Scope::Each && taken.len() > 1;
        if is_joint {
            self.add_job(engine, &taken, false);
        }
        // An operand seldom repays a reduction that serves only to compare sizes.
        let may_shrink = |question| question < count && !self.setup.proofs_only;
        let gets_own = |&it: &usize| !is_joint || scope != Scope::Joint || may_shrink(it);
        for question in taken.into_iter().filter(gets_own).collect::<Vec<_>>() {
            self.add_job(engine, &[question], is_joint);
        }
    }

    fn add_job(&mut self, engine: usize, questions: &[usize], is_beside_joint: bool) {
        let (options, first) = (self.setup.options, &self.questions[questions[0]]);
        let is_joint = questions.len() > 1;
        let work = Work { engine, questions: questions.into(), is_joint, started: None };
        let engine = self.setup.engines[engine];
        let mut claim = Claim {
            share: (engine.share)(first.kind, options),
            demand: work.demand(&self.questions, options),
            is_parallel: engine.is_parallel,
            is_auxiliary: engine.is_auxiliary,
        };
        let size = first.form.stage.size() as f64;
        if is_beside_joint {
            let tunables = options.tunables;
            claim.share.delay += tunables.own_job_delay + (size * tunables.own_job_passes) as u64;
        }
        self.scheduler.add(work, claim, size * claim.share.setup_passes);
    }

    /// Takes over a simpler form of a question, which a job of the engine `finder` has found. The
    /// other jobs for it start again with that form, if it is much simpler or they have just begun.
    pub(super) fn adopt(&mut self, index: usize, form: Form<'a>, finder: usize) {
        let (options, question) = (self.options_of(index), &mut self.questions[index]);
        let operators = form.query.temporal_operators();
        if !question.is_open || operators > question.form.query.temporal_operators() {
            return;
        }
        let kind = Kind::of(&form.query, options).unwrap_or(question.kind);
        (question.kind, question.form, question.is_reduced) = (kind, form, false);
        let is_cheap = question.steps.values().sum::<u64>() < options.tunables.cheap_restart;
        let is_worth_it = 2 * operators <= question.operators || is_cheap;
        if operators == question.operators || !is_worth_it || self.setup.proofs_only {
            return;
        }
        question.operators = operators;
        let is_own = |work: &Work| !work.is_joint && work.questions[0] == index;
        self.scheduler.cancel(Stop::Interrupted, |work| is_own(work) && work.engine != finder);
        let goes_on = self.scheduler.jobs().any(|job| is_own(&job.work) && job.is_active());
        for question in self.questions.split(index, options).chain([index]) {
            for engine in 0..self.setup.engines.len() {
                if self.takes(engine, question)
                    && !(goes_on && (question, engine) == (index, finder))
                {
                    self.add_job(engine, &[question], false);
                }
            }
        }
    }

    /// Fails if the job is needless, or cannot get a thread.
    pub(super) fn start(&mut self, id: JobId) -> Result<(), Stop> {
        let work = self.scheduler.job(id).work.clone();
        let engine = self.setup.engines[work.engine];
        let instance = match work.is_joint {
            true => self.joint_instance(&work.questions),
            false => self.own_instance(work.questions[0]),
        };
        let repeats = !work.is_joint && engine.scope == Scope::Joint;
        if repeats && self.has_joint_job_as_good(&work, &instance.stage)
            || !work.is_joint && !self.takes(work.engine, work.questions[0])
        {
            return Err(Stop::GaveUp);
        }
        let exchange = Arc::new(Exchange::new(instance.queries.len()));
        let options = self.options_of(work.questions[0]);
        let work = &mut self.scheduler.job(id).work;
        work.questions = instance.questions.clone();
        work.started = Some((instance.clone(), exchange.clone()));
        let Setup { colored, proofs_only, .. } = self.setup;
        let stack = engine.stack_per_place * instance.stage.net().places().len();
        self.scheduler.start(id, self.scope, stack, move |budget| {
            let (net, queries, exchange) = (instance.stage.net(), &instance.queries, &*exchange);
            (engine.run)(Task { net, colored, queries, options, proofs_only, budget, exchange })
        })
    }

    /// Whether a joint job of the same engine works on the question, in a net not much larger.
    fn has_joint_job_as_good(&self, own: &Work, stage: &Stage) -> bool {
        let largest = stage.size() as f64 / self.setup.options.tunables.own_job_size;
        self.scheduler.jobs().filter(|job| job.is_active()).any(|job| {
            let Work { engine, questions, is_joint, started } = &job.work;
            let stage = started.as_ref().map_or(&self.setup.stage, |(it, _)| &it.stage);
            *is_joint
                && *engine == own.engine
                && questions.contains(&own.questions[0])
                && stage.size() as f64 <= largest
        })
    }

    fn reduced(&self, stage: &Stage<'a>, queries: &mut [Query]) -> Stage<'a> {
        if self.setup.proofs_only || self.setup.colored.is_some() {
            return stage.clone();
        }
        stage.reduced(queries, self.setup.options, self.setup.budget)
    }

    fn own_instance(&mut self, index: usize) -> Arc<Instance<'a>> {
        let Form { mut stage, query } = self.questions[index].form.clone();
        let mut queries = vec![query];
        if !std::mem::replace(&mut self.questions[index].is_reduced, true) {
            stage = self.reduced(&stage, &mut queries);
            self.questions[index].form = Form { stage: stage.clone(), query: queries[0].clone() };
        }
        Instance { stage, queries, questions: [index].into() }.into()
    }

    /// The open ones of `questions` as they were at first, on the net reduced for just them.
    fn joint_instance(&mut self, questions: &[usize]) -> Arc<Instance<'a>> {
        let is_open = |question: &usize| self.questions[*question].is_open;
        let questions: Arc<[_]> = questions.iter().copied().filter(is_open).collect();
        if let Some(known) = self.instances.iter().find(|known| known.questions == questions) {
            return known.clone();
        }
        let all = &self.instances[0];
        let mut queries: Vec<_> = questions.iter().map(|&it| all.queries[it].clone()).collect();
        let stage = self.reduced(&all.stage, &mut queries);
        let instance = Arc::new(Instance { stage, queries, questions });
        self.instances.push(instance.clone());
        instance
    }
}
