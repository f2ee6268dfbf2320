//! What comes before the search: rewriting, reduction, and a short turn for the state equation.

use std::cell::LazyCell;
use std::collections::BTreeMap;

use super::portfolio::{self, Setup};
use super::stage::Stage;
use super::{Answer, OnAnswer, Steps, kind_of};
use crate::audit::check;
use crate::budget::{Budget, Stop};
use crate::engines::{Engine, Outcome, Shortfall, Technique, equation};
use crate::evidence::Strategy;
use crate::logic::{Comparison, Expr, Formula, Predicate, Query, Verdict};
use crate::net::{Net, Player};
use crate::options::Options;
use crate::simplify::{Demands, Rewriter, Rewritten, is_decided_at_start, verdict_of_a_run};

/// The engines that count as simplification.
const PROVERS: &[&Engine] = &[&equation::STATE_EQUATION, &equation::SIPHONS_AND_TRAPS];

/// Simplified queries about a reduced net.
pub struct Prepared<'a> {
    asked: &'a [Query],
    options: &'a Options,
    /// If not empty, the options of each query.
    own_options: &'a [Options],
    budget: &'a Budget,
    stage: Stage<'a>,
    queries: Vec<Query>,
    /// For each query without an answer, the steps that it has had.
    open: Vec<Option<Steps>>,
    /// The verdicts of the queries that are open only for the sake of a trace.
    untraced: Vec<Option<Verdict>>,
}

/// Simplifies and reduces. The queries that this settles go to `on_answer`.
pub fn prepare<'a>(
    net: &'a Net,
    asked: &'a [Query],
    options: &'a Options,
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) -> Prepared<'a> {
    prepare_each(net, asked, options, &[], budget, on_answer)
}

/// Like [`prepare`], for queries whose `own_options` may have another token bound or logic.
pub fn prepare_each<'a>(
    net: &'a Net,
    asked: &'a [Query],
    options: &'a Options,
    own_options: &'a [Options],
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) -> Prepared<'a> {
    let all_options = own_options.iter().chain([options]);
    let token_bound = all_options.filter_map(|it| Demands::of(it).token_bound).min();
    // No run at all stays within such a bound, and only the engines know what that means.
    let starts_beyond = token_bound.is_some_and(|bound| net.initial_tokens() > bound);
    // Without the places that it repeats, a counter could grow for ever within the bound.
    let limits_counters = token_bound.is_some() && net.counted_places() < net.places().len();
    let keeps_total = starts_beyond || limits_counters;
    let mut prepared = Prepared {
        asked,
        options,
        own_options,
        budget,
        stage: if keeps_total { Stage::keeping_total(net) } else { Stage::new(net) },
        queries: asked.to_vec(),
        open: vec![Some(Steps::new()); asked.len()],
        untraced: vec![None; asked.len()],
    };
    if starts_beyond {
        return prepared;
    }
    prepared.rewrite(Demands { token_bound, ..Demands::of(options) }, on_answer);
    prepared.reduce();
    if prepared.prove(on_answer) {
        prepared.reduce();
    }
    prepared
}

impl<'a> Prepared<'a> {
    /// The reduced net. It never has more places or more transitions than the given one.
    pub fn net(&self) -> &Net {
        self.stage.net()
    }

    /// The query of this index, simplified, over [`Self::net`]. A settled one is a constant,
    /// except that an upper bound stays what it was.
    pub fn query(&self, index: usize) -> &Query {
        &self.queries[index]
    }

    /// Whether the query of this index is still without an answer.
    pub fn is_open(&self, index: usize) -> bool {
        self.open[index].is_some()
    }

    /// Gives `on_answer` one answer for each open query. They stay undecided if the options allow
    /// no search.
    pub fn search(self, on_answer: OnAnswer<'_, 'a>) {
        let mut setup = Setup::new(self.stage.clone(), self.options, self.budget);
        if !self.options.search {
            setup.engines = &[];
        }
        let open: Vec<_> = (0..self.asked.len()).filter(|&index| self.is_open(index)).collect();
        let mut doubtful = BTreeMap::new();
        self.run(setup, &self.queries, &open, &mut |index, answer| {
            if self.may_be_cut_off_by_reduction(index, &answer) {
                doubtful.insert(index, answer);
            } else {
                on_answer(index, self.complete(index, answer));
            }
        });
        if !doubtful.is_empty() {
            self.search_keeping_total(doubtful, on_answer);
        }
    }

    fn options_of(&self, index: usize) -> &'a Options {
        self.own_options.get(index).unwrap_or(self.options)
    }

    /// Whether the search may have missed a run that stays within the token bound in the given net.
    /// In a game the rules move only the environment's steps, and it could pass the bound anyway.
    fn may_be_cut_off_by_reduction(&self, index: usize, answer: &Answer) -> bool {
        let Outcome { verdict, counts, .. } = &answer.outcome;
        let rests_on_absence = match (&self.queries[index], *verdict) {
            (Query::Game(_), _) | (_, Verdict::Undecided(_)) => false,
            (Query::Temporal(it), Verdict::Holds(value)) => verdict_of_a_run(it) != Some(value),
            _ => true,
        };
        rests_on_absence
            && answer.stage.may_hold_more()
            && self.options_of(index).token_bound.is_some_and(|bound| counts.max_tokens > bound)
    }

    /// Answers queries again, with only the reductions that keep the number of tokens. The first
    /// answer stands if there is no second.
    fn search_keeping_total(
        &self,
        mut first: BTreeMap<usize, Answer<'a>>,
        on_answer: OnAnswer<'_, 'a>,
    ) {
        let indices: Vec<_> = first.keys().copied().collect();
        let mut queries = vec![Query::Temporal(Formula::constant(true)); self.asked.len()];
        indices.iter().for_each(|&index| queries[index] = self.asked[index].clone());
        let given = Stage::keeping_total(self.stage.given());
        let stage = given.reduced(&mut queries, self.options, self.budget);
        let setup = Setup::new(stage, self.options, self.budget);
        self.run(setup, &queries, &indices, &mut |index, second| {
            let first = first.remove(&index).filter(|_| second.outcome.verdict.stop().is_some());
            on_answer(index, self.complete(index, first.unwrap_or(second)));
        });
    }

    /// Runs a portfolio on the queries of these indices, and returns their simplest forms.
    fn run(
        &self,
        mut setup: Setup<'a>,
        queries: &[Query],
        indices: &[usize],
        on_answer: OnAnswer<'_, 'a>,
    ) -> Vec<Query> {
        let pose = |&index: &usize| {
            let (query, steps) = (queries[index].clone(), self.open[index].clone());
            (kind_of(&query, self.options_of(index)), query, steps.unwrap_or_default())
        };
        setup.own_options = indices.iter().map(|&index| self.options_of(index)).collect();
        let queries = indices.iter().map(pose).collect();
        portfolio::run(setup, queries, &mut |at, answer| on_answer(indices[at], answer))
    }

    /// If rewriting is off and no search follows, the initial marking is still looked at.
    fn rewrite(&mut self, demands: Demands, on_answer: OnAnswer<'_, 'a>) {
        let (net, options) = (self.stage.given(), self.options);
        let is_due = |(_, query): &(usize, &Query)| {
            !options.simplification().query_time.is_zero()
                || options.simplify && !options.search && is_decided_at_start(net, query)
        };
        let rewriter = LazyCell::new(|| Rewriter::new(net, demands));
        for (index, query) in self.asked.iter().enumerate().filter(is_due) {
            match rewriter.rewrite(net, query) {
                Rewritten::Open(simpler) => self.queries[index] = simpler,
                Rewritten::Untraced(verdict, simpler) => {
                    (self.untraced[index], self.queries[index]) = (Some(verdict), simpler);
                }
                Rewritten::Settled(verdict, run) => {
                    let traces = run.into_iter().collect();
                    let outcome = Outcome { traces, ..Outcome::new(verdict, Technique::Rewriting) };
                    let outcome = self.stage.lift(query, outcome, self.budget);
                    on_answer(index, self.complete(index, Answer::unsearched(net, outcome)));
                    self.settle(index, verdict);
                }
            }
        }
    }

    fn settle(&mut self, index: usize, verdict: Verdict) {
        self.open[index] = None;
        if let Verdict::Holds(value) = verdict {
            self.queries[index] = Query::Temporal(Formula::constant(value));
        }
    }

    fn reduce(&mut self) {
        self.stage = self.stage.reduced(&mut self.queries, self.options, self.budget);
    }

    /// Gives the provers their turn, and tells whether they have changed a query.
    ///
    /// An answer that rests on a run is left to the search: a run proves nothing of a net that this
    /// one only over-approximates, and a search that ends at once has more to tell.
    fn prove(&mut self, on_answer: OnAnswer<'_, 'a>) -> bool {
        // A game is hardly ever settled this way.
        let is_worth_it = |query: &Query| !(self.options.search && matches!(query, Query::Game(_)));
        let mut open: Vec<_> = (0..self.asked.len()).collect();
        open.retain(|&index| self.is_open(index) && is_worth_it(&self.queries[index]));
        let setup = Setup {
            engines: PROVERS,
            proofs_only: true,
            most_steps: self.steps_for_proofs(),
            ..Setup::new(self.stage.clone(), self.options, self.budget)
        };
        let mut results = Vec::new();
        let simplest = self.run(setup, &self.queries, &open, &mut |index, answer| {
            results.push((index, answer.outcome.verdict, answer.steps.clone()));
            if !matches!(answer.outcome.verdict, Verdict::Undecided(_)) {
                on_answer(index, self.complete(index, answer));
            }
        });
        let before = self.queries.clone();
        open.into_iter().zip(simplest).for_each(|(index, query)| self.queries[index] = query);
        for (index, verdict, steps) in results {
            match verdict {
                Verdict::Undecided(_) => self.open[index] = Some(steps),
                verdict => self.settle(index, verdict),
            }
        }
        self.queries != before
    }

    fn steps_for_proofs(&self) -> f64 {
        let tunables = self.options.tunables;
        if self.options.search {
            return tunables.simplification_steps;
        }
        let (least, most) = tunables.sole_simplification_range;
        (tunables.sole_simplification_steps * self.net().transitions().len() as f64)
            .clamp(least, most)
    }

    /// Turns the answer to a simplified query into one to the query as it was asked.
    fn complete(&self, index: usize, mut answer: Answer<'a>) -> Answer<'a> {
        let (asked, options) = (&self.asked[index], self.options_of(index));
        if let Some(proved) = self.untraced[index].filter(|&it| it != answer.outcome.verdict) {
            let stop = answer.outcome.verdict.stop().unwrap_or(Stop::GaveUp);
            let shortfall = Some(Shortfall::Trace(stop));
            answer.outcome = Outcome { shortfall, ..Outcome::new(proved, Technique::Rewriting) };
        }
        answer.kind = kind_of(asked, options);
        match (asked, answer.outcome.verdict) {
            (Query::Temporal(formula), _) if verdict_of_a_run(formula).is_none() => {
                answer.outcome.traces.clear();
            }
            // Where no lasso was found, a prefix may decide only the simplified formula.
            (Query::Temporal(formula), _)
                if formula.as_reachability().is_none()
                    && answer.outcome.traces.iter().any(|trace| trace.loop_start.is_none())
                    && check::traces(answer.net(), asked, &answer.outcome.traces).is_err() =>
            {
                answer.outcome.traces.clear();
                answer.outcome.shortfall = Some(Shortfall::Trace(Stop::GaveUp));
            }
            (Query::Game(_), Verdict::Holds(_))
                if answer.outcome.technique == Technique::Search =>
            {
                self.count_tokens_of_all_plays(&mut answer.outcome, options);
            }
            // Simplification settles a game only if no move can change its winner.
            (Query::Game(_), Verdict::Holds(controller_wins))
                if self.options.strategy_for.any() =>
            {
                let winner = if controller_wins { Player::Controller } else { Player::Environment };
                let strategy =
                    Strategy::any_move(answer.net(), winner, self.options.most_permissive);
                answer.outcome.strategy = Some(Ok(strategy));
            }
            _ => {}
        }
        answer
    }

    /// A game with the token bound kept and no move skipped is asked for its `max_tokens`. The game
    /// solver looks no further than one winning strategy, so this looks at every marking, up to the
    /// first beyond the bound.
    fn count_tokens_of_all_plays(&self, outcome: &mut Outcome, options: &Options) {
        let net = self.stage.given();
        let is_wanted = options.simplification().keep_token_bound && !options.stubborn_sets;
        let Some(bound) = options.token_bound.filter(|_| is_wanted) else { return };
        let bound = Expr::Const(i64::try_from(bound).unwrap_or(i64::MAX));
        let total = Expr::total(net.place_ids().take(net.counted_places()));
        let beyond = Predicate::Compare(total, Comparison::Gt, bound);
        let query = [Query::Temporal(Formula::reachability(beyond, true))];
        let options = Options { simplify: false, trace: false, ..options.clone() };
        super::answer(net, &query, &options, self.budget, &mut |_, all| {
            outcome.counts.max_tokens =
                outcome.counts.max_tokens.max(all.outcome.counts.max_tokens);
            outcome.shortfall = all.outcome.verdict.stop().map(Shortfall::MaxTokens);
        });
    }
}
