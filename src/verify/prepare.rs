//! What comes before the search: rewriting, reduction, and a short turn for the state equation.

use super::portfolio::{self, Setup};
use super::stage::Stage;
use super::{Answer, OnAnswer, Steps, kind_of};
use crate::budget::Budget;
use crate::engines::{Engine, Outcome, Technique, equation};
use crate::evidence::Strategy;
use crate::logic::{Comparison, Expr, Formula, Predicate, Query, Verdict};
use crate::net::{Net, Player};
use crate::options::Options;
use crate::simplify::{Demands, Rewriter, Rewritten, verdict_of_a_run};

/// The engines that count as simplification.
const PROVERS: &[&Engine] = &[&equation::STATE_EQUATION, &equation::SIPHONS_AND_TRAPS];

/// Simplified queries about a reduced net.
pub struct Prepared<'a> {
    asked: &'a [Query],
    options: &'a Options,
    budget: &'a Budget,
    stage: Stage<'a>,
    queries: Vec<Query>,
    /// For each query without an answer, the steps that it has had.
    open: Vec<Option<Steps>>,
}

/// Simplifies and reduces. The queries that this settles go to `on_answer`.
pub fn prepare<'a>(
    net: &'a Net,
    asked: &'a [Query],
    options: &'a Options,
    budget: &'a Budget,
    on_answer: OnAnswer<'_, 'a>,
) -> Prepared<'a> {
    let (stage, open) = (Stage::new(net), vec![Some(Steps::new()); asked.len()]);
    let mut prepared = Prepared { asked, options, budget, stage, queries: asked.to_vec(), open };
    // No run at all stays within such a bound, and only the engines know what that means.
    if Demands::of(options).token_bound.is_some_and(|bound| net.initial_tokens() > bound) {
        return prepared;
    }
    if !options.simplification().query_time.is_zero() {
        prepared.rewrite(on_answer);
    }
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
        self.run(setup, &open, &mut |index, answer| on_answer(index, self.complete(index, answer)));
    }

    /// Runs a portfolio on the queries of these indices, and returns their simplest forms.
    fn run(&self, setup: Setup<'a>, indices: &[usize], on_answer: OnAnswer<'_, 'a>) -> Vec<Query> {
        let pose = |&index: &usize| {
            let (query, steps) = (self.queries[index].clone(), self.open[index].clone());
            (kind_of(&query, self.options), query, steps.unwrap_or_default())
        };
        let queries = indices.iter().map(pose).collect();
        portfolio::run(setup, queries, &mut |at, answer| on_answer(indices[at], answer))
    }

    fn rewrite(&mut self, on_answer: OnAnswer<'_, 'a>) {
        let net = self.stage.given();
        let rewriter = Rewriter::new(net, Demands::of(self.options));
        for (index, query) in self.asked.iter().enumerate() {
            match rewriter.rewrite(net, query) {
                Rewritten::Open(simpler) => self.queries[index] = simpler,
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
        let simplest = self.run(setup, &open, &mut |index, answer| {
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
        let asked = &self.asked[index];
        answer.kind = kind_of(asked, self.options);
        match (asked, answer.outcome.verdict) {
            (Query::Temporal(formula), _) if verdict_of_a_run(formula).is_none() => {
                answer.outcome.traces.clear();
            }
            (Query::Game(_), Verdict::Holds(_))
                if answer.outcome.technique == Technique::Search =>
            {
                self.count_tokens_of_all_plays(&mut answer.outcome);
            }
            // Simplification settles a game only if no move can change its winner.
            (Query::Game(_), Verdict::Holds(controller_wins)) if self.options.strategy => {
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
    fn count_tokens_of_all_plays(&self, outcome: &mut Outcome) {
        let (net, options) = (self.stage.given(), self.options);
        let is_wanted = options.simplification().keep_token_bound && !options.stubborn_sets;
        let Some(bound) = options.token_bound.filter(|_| is_wanted) else { return };
        let bound = Expr::Const(i64::try_from(bound).unwrap_or(i64::MAX));
        let beyond = Predicate::Compare(Expr::total(net.place_ids()), Comparison::Gt, bound);
        let query = [Query::Temporal(Formula::reachability(beyond, true))];
        let options = Options { simplify: false, trace: false, ..options.clone() };
        super::answer(net, &query, &options, self.budget, &mut |_, all| {
            outcome.counts.max_tokens =
                outcome.counts.max_tokens.max(all.outcome.counts.max_tokens);
            if let Verdict::Undecided(_) = all.outcome.verdict {
                outcome.verdict = all.outcome.verdict;
            }
        });
    }
}
