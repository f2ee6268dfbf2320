//! What follows for a query when one of its predicates is shown to be constant, or not to be.

use std::collections::{HashMap, HashSet};

use crate::budget::{Meter, Stop};
use crate::engines::{Outcome, Task, Technique};
use crate::logic::{Game, Objective, Predicate, Query, Verdict};
use crate::net::Trace;
use crate::options::Options;
use crate::simplify::{Demands, Rewriter, Rewritten};

/// The steps counted for rewriting one predicate.
const REWRITING_STEPS: usize = 200;

/// The distinct predicates of `query` that would simplify it if they were constant.
pub fn predicates<'a>(query: &'a Query, options: &Options) -> Vec<&'a Predicate> {
    let mut predicates = Vec::new();
    match query {
        Query::Temporal(formula) => formula.for_each_predicate(&mut |it| predicates.push(it)),
        // Under a token bound the controller can lose even if the invariant always holds.
        Query::Game(game) if game.objective == Objective::Reach => predicates.push(&game.predicate),
        Query::Game(game) if Demands::of(options).token_bound.is_none() => {
            predicates.push(&game.predicate);
        }
        Query::Game(_) | Query::UpperBound(_) | Query::Hyper(_) => {}
    }
    let mut seen = HashSet::new();
    predicates.retain(|&it| !matches!(it, Predicate::Const(_)) && seen.insert(it));
    predicates
}

/// The predicates that are known to be constant in the net of a task.
pub struct Constants<'a> {
    task: Task<'a>,
    technique: Technique,
    values: HashMap<Predicate, bool>,
    rewriter: Option<Rewriter>,
}

impl<'a> Constants<'a> {
    /// Gives up if the initial marking is beyond the token bound: only a search knows what that means.
    pub fn new(task: Task<'a>, technique: Technique) -> Result<Self, Stop> {
        match Demands::of(task.options).token_bound {
            Some(bound) if task.net.initial_tokens() > bound => Err(Stop::GaveUp),
            _ => Ok(Self { task, technique, values: HashMap::new(), rewriter: None }),
        }
    }

    /// Notes a constant predicate of `query`, and reports what that makes of the query.
    pub fn add(&mut self, query: usize, predicate: Predicate, value: bool, meter: &mut Meter) {
        self.values.insert(predicate, value);
        let Task { net, queries, options, .. } = self.task;
        let mut replace = |predicate: &Predicate| {
            meter.charge(REWRITING_STEPS);
            predicate.with_values(&|part| self.values.get(part).copied())
        };
        let replaced = match &queries[query] {
            Query::Game(game) => Query::Game(Game { predicate: replace(&game.predicate), ..*game }),
            Query::Temporal(formula) => Query::Temporal(formula.map_predicates(&mut replace)),
            Query::Hyper(_) | Query::UpperBound(_) => return,
        };
        let rewriter =
            self.rewriter.get_or_insert_with(|| Rewriter::new(net, Demands::of(options)));
        match rewriter.rewrite(net, &replaced) {
            Rewritten::Open(simpler) | Rewritten::Untraced(_, simpler) => {
                self.task.simplify(query, simpler)
            }
            Rewritten::Settled(verdict, run) => self.answer(query, verdict, run),
        }
    }

    /// Notes a run that changes a predicate of `query`. It is a witness if the query looks for that.
    pub fn refute(&self, query: usize, run: Trace) {
        let Task { net, queries, options, .. } = self.task;
        if let Some((target, if_found)) = queries[query].as_reachability()
            && !options.wants_shortest_trace()
            && target.holds(net, &net.initial_marking()) == Ok(false)
        {
            self.answer(query, Verdict::Holds(if_found), Some(run));
        }
    }

    /// `run` is what the verdict rests on, if it does on one.
    pub fn answer(&self, query: usize, verdict: Verdict, run: Option<Trace>) {
        if run.is_some() && self.task.proofs_only {
            return self.task.answer(query, Outcome::undecided(Stop::GaveUp));
        }
        let wants_run = self.task.options.trace && matches!(verdict, Verdict::Holds(_));
        let traces = run.filter(|_| wants_run).into_iter().collect();
        self.task.answer(query, Outcome { traces, ..Outcome::new(verdict, self.technique) });
    }
}
