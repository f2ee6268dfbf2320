//! Engines that ask the others about a coloured net without its colours.

use std::collections::HashMap;

use super::answer_without_unfolding;
use crate::budget::Stop;
use crate::colored::OverApproximation;
use crate::engines::colored::holds_initially;
use crate::engines::{Engine, Kind, Outcome, Scope, Task, Technique};
use crate::logic::{Formula, Predicate, Query, Verdict};
use crate::net::Trace;
use crate::options::{Colors, Options};
use crate::simplify::simplify_at;
use crate::verify::answer;

/// What is out of reach without colours is out of reach with them.
pub const APPROXIMATION: Engine = Engine {
    method: None,
    takes: |kind, query, _| kind == Kind::Reachability && query.as_reachability().is_some(),
    run: approximate,
    share: |_, options| options.tunables.approximation_share,
    scope: Scope::Joint,
    is_colored: true,
    is_parallel: true,
    ..Engine::DEFAULT
};

/// Simplifies CTL and LTL by the initial marking, and by the predicates that cannot change.
pub const CONSTANT_PREDICATES: Engine = Engine {
    takes: |kind, query, options| {
        let is_allowed = !options.simplification().query_time.is_zero();
        is_allowed && matches!((kind, query), (Kind::Ctl | Kind::Ltl, Query::Temporal(_)))
    },
    run: simplify,
    scope: Scope::Each,
    ..APPROXIMATION
};

/// The bound without colours is the answer if a coloured marking reaches it.
pub const UPPER_BOUND: Engine = Engine {
    takes: |_, query, options| {
        matches!(query, Query::UpperBound(_)) && options.colors == Colors::Unfold
    },
    run: |task| task.answer_each(|query| upper_bound(task, query)),
    scope: Scope::Each,
    ..APPROXIMATION
};

/// Under [`Colors::Search`], to which no token bound applies, the net is only simplified.
fn options_without_colors(options: &Options) -> Options {
    Options {
        search: options.search && options.colors != Colors::Search,
        token_bound: options.token_bound.filter(|_| options.colors == Colors::Ignore),
        trace: false,
        net_statistics: false,
        no_reachability: false,
        ..options.clone()
    }
}

fn approximate(task: Task) -> Result<(), Stop> {
    let (net, is_alone) =
        (task.colored.ok_or(Stop::GaveUp)?, task.options.colors == Colors::Ignore);
    let mut targets = Vec::new();
    for query in task.open() {
        let (target, if_found) = task.queries[query].as_reachability().ok_or(Stop::GaveUp)?;
        if is_alone && holds_initially(net, &target, task.budget)? {
            task.answer(query, found_at_first(if_found, task.options));
        } else {
            targets.push((query, target, if_found));
        }
    }
    let over = OverApproximation::new(net, &mut task.budget.pacer())?;
    let queries: Vec<_> = targets.iter().map(|(_, target, _)| over.query(target, true)).collect();
    answer(
        &over.net,
        &queries,
        &options_without_colors(task.options),
        task.budget,
        &mut |at, answer| {
            let (query, _, if_found) = targets[at];
            task.answer(
                query,
                match answer.outcome.verdict {
                    Verdict::Holds(false) => {
                        Outcome { verdict: Verdict::Holds(!if_found), ..answer.outcome }
                    }
                    Verdict::Undecided(stop) => Outcome::undecided(stop),
                    Verdict::Holds(true) | Verdict::Bound(_) => Outcome::undecided(Stop::GaveUp),
                },
            );
        },
    );
    Ok(())
}

fn found_at_first(verdict: bool, options: &Options) -> Outcome {
    Outcome {
        traces: options.trace.then(Trace::default).into_iter().collect(),
        firings: options.trace.then(Vec::new),
        ..Outcome::new(Verdict::Holds(verdict), Technique::Rewriting)
    }
}

fn simplify(task: Task) -> Result<(), Stop> {
    let (Some(net), [Query::Temporal(formula)]) = (task.colored, task.queries) else {
        return Err(Stop::GaveUp);
    };
    let mut parts = Vec::new();
    formula.for_each_predicate(&mut |predicate| {
        parts.push(predicate);
        predicate.for_each_atom(&mut |atom| parts.push(atom));
    });
    let (mut at_first, mut distinct) = (HashMap::new(), Vec::new());
    for part in parts {
        if !at_first.contains_key(part) {
            at_first.insert(part, holds_initially(net, part, task.budget)?);
            distinct.push(part);
        }
    }
    let initially = |predicate: &Predicate| {
        let value = predicate.with_values(&|part| at_first.get(part).copied());
        Formula::State(value).as_constant()
    };
    let report = |constants: &HashMap<&Predicate, bool>| {
        let fold = &mut |it: &Predicate| it.with_values(&|part| constants.get(part).copied());
        let simpler = simplify_at(&initially, formula.map_predicates(fold));
        match simpler.as_constant() {
            Some(holds) => {
                task.answer(0, Outcome::new(Verdict::Holds(holds), Technique::Rewriting))
            }
            None => task.simplify(0, Query::Temporal(simpler)),
        }
    };
    let mut constants = HashMap::new();
    report(&constants);
    if !task.is_open(0) {
        return Ok(());
    }
    let over = OverApproximation::new(net, &mut task.budget.pacer())?;
    let changes = |&part: &&Predicate| match at_first[part] {
        true => over.query(&part.clone().negated(), true),
        false => over.query(part, true),
    };
    let queries: Vec<_> = distinct.iter().map(changes).collect();
    let options = options_without_colors(task.options);
    answer(&over.net, &queries, &options, task.budget, &mut |at, answer| {
        if answer.outcome.verdict == Verdict::Holds(false) {
            constants.insert(distinct[at], at_first[distinct[at]]);
            report(&constants);
        }
    });
    Ok(())
}

fn upper_bound(task: Task, query: &Query) -> Result<Outcome, Stop> {
    let (Some(net), Query::UpperBound(places)) = (task.colored, query) else {
        return Err(Stop::GaveUp);
    };
    let (budget, options) = (task.budget, &options_without_colors(task.options));
    let over = OverApproximation::new(net, &mut budget.pacer())?;
    let mut most = None;
    answer(&over.net, std::slice::from_ref(query), options, budget, &mut |_, answer| {
        most = answer.outcome.verdict.bound();
    });
    let most = most.ok_or(Stop::GaveUp)?;
    let as_many = Predicate::at_least(places, most).ok_or(Stop::GaveUp)?;
    let queries = [Query::Temporal(Formula::reachability(as_many, true))];
    let mut result = Err(Stop::GaveUp);
    answer_without_unfolding((net, task.net), &queries, options, budget, &mut |_, answer| {
        if answer.outcome.verdict == Verdict::Holds(true) {
            result = Ok(Outcome { verdict: Verdict::Bound(most), ..answer.outcome });
        }
    });
    result
}
