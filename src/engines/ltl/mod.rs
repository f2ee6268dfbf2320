//! LTL and HyperLTL, by a search for an accepted run in the product of the net and an automaton.
//!
//! Runs are infinite: a deadlock repeats for ever. Under a token bound, a run counts if it stays
//! within the bound for ever, or until the automaton accepts whatever follows. Either way it is a
//! run of the net without the bound, so a witness or counterexample is always a real one.

mod automaton;
mod lasso;
mod lockstep;
mod memo;
mod ndfs;
mod probes;
mod product;
mod reduction;
mod search;
mod system;
mod tables;
mod tarjan;
#[cfg(test)]
mod tests;

use super::{Engine, Kind, Outcome, Task};
use crate::budget::{Budget, Stop};
use crate::logic::{Buchi, Formula, Hyper, Quantifier, Query, Verdict};
use crate::net::{Net, Trace};
use crate::options::{LtlAlgorithm, LtlOptions, LtlReduction, Method, Options, SearchOrder};
use crate::store::Space;
use crate::stubborn::Dependencies;
use automaton::Automaton;
use lasso::Run;
use lockstep::Lockstep;
use product::{Marks, Pair, Product};
use reduction::Reducer;
use search::{Cycles, Emptiness, Order};
use system::{Markings, System};
use tables::Colors;

/// How many pairs are explored for a loop to follow a finite run that already decides the formula.
const MAX_LOOP_SEARCH: u64 = 1 << 18;

/// A query as "does some run satisfy `wanted`?".
struct Question {
    wanted: Formula,
    /// The verdict if one does.
    if_found: bool,
    paths: usize,
}

impl Question {
    fn new(quantifier: Quantifier, body: &Formula, paths: usize) -> Option<Self> {
        let if_found = quantifier == Quantifier::Exists;
        let wanted = if if_found { body.clone() } else { body.clone().negated() };
        (body.is_path_formula() && paths > 0).then_some(Self { wanted, if_found, paths })
    }

    /// A formula without a quantifier speaks of all paths.
    fn of_formula(formula: &Formula) -> Option<Self> {
        match formula {
            Formula::Paths(quantifier, body) => Self::new(*quantifier, body, 1),
            Formula::Not(inner) if !inner.is_path_formula() => {
                Self::of_formula(inner).map(|inner| Self { if_found: !inner.if_found, ..inner })
            }
            body => Self::new(Quantifier::All, body, 1),
        }
    }

    fn of(query: &Query) -> Option<Self> {
        match query {
            Query::Temporal(formula) => Self::of_formula(formula),
            Query::Hyper(Hyper { quantifier, paths, body }) => {
                Self::new(*quantifier, body, paths.len())
            }
            Query::Game(_) | Query::UpperBound(_) => None,
        }
    }
}

/// The automaton of the witnesses or counterexamples of a query, if that is LTL or HyperLTL.
pub fn buchi(query: &Query, budget: &Budget) -> Result<Option<Buchi>, Stop> {
    let (options, pacer) = (&LtlOptions::default(), &mut budget.pacer());
    let translate =
        |asked: Question| Automaton::new(&asked.wanted, options, pacer)?.to_buchi(pacer);
    Question::of(query).map(translate).transpose()
}

pub const SEARCH: Engine = Engine {
    takes: |kind, _, _| kind == Kind::Ltl,
    run: |task| task.answer_each(|query| check(task, query, false)),
    ..Engine::DEFAULT
};

/// A search that was asked to go depth first is left to itself.
pub const PROBES: Engine = Engine {
    method: Some(Method::Walk),
    takes: |kind, _, options| {
        let is_plain =
            matches!(options.order, SearchOrder::DepthFirst | SearchOrder::RandomDepthFirst);
        kind == Kind::Ltl && !(is_plain && options.allows(Method::Explicit))
    },
    run: |task| task.answer_each(|query| check(task, query, true)),
    share: |_, options| options.tunables.ltl_probe_share,
    is_auxiliary: true,
    ..Engine::DEFAULT
};

fn check(task: Task, query: &Query, probes: bool) -> Result<Outcome, Stop> {
    let question = Question::of(query).ok_or(Stop::GaveUp)?;
    Check { question, probes, options: task.options, budget: task.budget }.on(task.net)
}

struct Check<'a> {
    question: Question,
    /// Whether to probe, and not to search to the end.
    probes: bool,
    options: &'a Options,
    budget: &'a Budget,
}

impl Check<'_> {
    fn on(&self, net: &Net) -> Result<Outcome, Stop> {
        let Self { question, options, budget, .. } = self;
        let pacer = &mut budget.pacer();
        let mut automaton = Automaton::new(&question.wanted, &options.ltl, pacer)?;
        if options.ltl.algorithm != LtlAlgorithm::Tarjan || automaton.marks > Marks::BITS as usize {
            automaton = automaton.degeneralized(pacer)?;
        }
        if question.paths > 1 {
            let system = Lockstep::new(net, question.paths, &automaton.propositions, budget)?;
            return Ok(self.explore(system, &automaton));
        }
        let space = Space::new(net, budget)?;
        let reduces = options.stubborn_sets && options.ltl.reduction != LtlReduction::None;
        let dependencies = reduces.then(|| Dependencies::new(net, space.wiring()));
        let reducer = dependencies.as_ref().map(|dependencies| {
            let bounded = options.token_bound.is_some();
            Reducer::new(net, dependencies, &automaton, options.ltl.reduction, bounded, pacer)
        });
        Ok(self.explore(Markings::new(net, space, &automaton, reducer.transpose()?), &automaton))
    }

    fn explore<S: System>(&self, system: S, automaton: &Automaton) -> Outcome {
        let product = Product::new(system, automaton, self.options, self.budget);
        match self.options.ltl.algorithm {
            LtlAlgorithm::Tarjan => self.decide::<tarjan::Tarjan, S>(product),
            LtlAlgorithm::NestedDepthFirst => self.decide::<ndfs::Nested, S>(product),
        }
    }

    fn decide<C: Cycles, S: System>(&self, mut product: Product<S>) -> Outcome {
        let seed = self.options.seed;
        let found = match self.options.order {
            _ if self.probes => {
                probes::probe::<C, S>(&mut product, Pair::INITIAL, true, seed, u64::MAX)
            }
            SearchOrder::RandomDepthFirst => probes::complete(&mut product, Order::Shuffled(seed)),
            _ => probes::complete(&mut product, Order::Listed),
        };
        let (counts, mut traces) = (product.counts.clone(), Vec::new());
        let verdict = match found.map(|(result, search)| (result, search.colors)) {
            Err(stop) => Verdict::Undecided(stop),
            Ok((result, known)) => {
                if self.options.trace {
                    // The verdict stands even if a limit leaves no room for its evidence.
                    traces = self.traces::<C, S>(&mut product, result, &known).unwrap_or_default();
                }
                Verdict::Holds((result != Emptiness::Empty) == self.question.if_found)
            }
        };
        Outcome { traces, ..Outcome::searched(verdict, counts) }
    }

    fn traces<C: Cycles, S: System>(
        &self,
        product: &mut Product<S>,
        result: Emptiness,
        known: &Colors,
    ) -> Result<Vec<Trace>, Stop> {
        let run = match result {
            Emptiness::Empty => return Ok(Vec::new()),
            Emptiness::Cycle(seed) => lasso::lasso(product, known, Pair::INITIAL, seed)?,
            Emptiness::Prefix(last, state) => {
                let mut pairs =
                    lasso::path(product, known, (Pair::INITIAL, 0), |pair| pair == last)?;
                let tail = self.any_lasso::<C, S>(product, Pair { state, ..last });
                let loop_start =
                    tail.as_ref().and_then(|tail| Some(pairs.len() - 1 + tail.loop_start?));
                pairs.extend(tail.iter().flat_map(|tail| &tail.pairs[1..]));
                Run { pairs, loop_start }
            }
        };
        lasso::traces(&mut product.system, &run, self.question.paths)
    }

    /// A lasso from a pair whose state accepts everything. An unbounded net may have none.
    fn any_lasso<C: Cycles, S: System>(
        &self,
        product: &mut Product<S>,
        start: Pair,
    ) -> Option<Run> {
        match probes::probe::<C, S>(product, start, false, self.options.seed, MAX_LOOP_SEARCH)
            .ok()?
        {
            (Emptiness::Cycle(seed), search) => {
                lasso::lasso(product, &search.colors, start, seed).ok()
            }
            _ => None,
        }
    }
}

/// Makes sure that `more` items fit, within the memory limit.
#[inline]
fn make_room<T>(items: &mut Vec<T>, more: usize, budget: &Budget) -> Result<(), Stop> {
    if items.capacity() - items.len() < more {
        budget.reserve(items.len().max(more).saturating_mul(size_of::<T>()))?;
        items.try_reserve(more).map_err(|_| Stop::Memory)?;
    }
    Ok(())
}
