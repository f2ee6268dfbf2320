//! What a token bound may and may not change.

use std::sync::atomic::Ordering::Relaxed;

use super::*;
use crate::audit::random::{Random, cases};
use crate::colored::UnfoldOptions;
use crate::colored::tests::for_small_nets;
use crate::engines::testing::ORDERS;
use crate::logic::{Game, Objective, Quantifier, Verdict};
use crate::options::{Method, Players, Rule};
use crate::simplify::samples::{self, at_least, explore, net, reach, verdict};
use crate::tunables::Tunables;

fn outcomes(net: &Net, queries: &[Query], options: &Options, own: &[Options]) -> Vec<Outcome> {
    let (mut found, budget) = (vec![None; queries.len()], &options.budget());
    let keep = &mut |at: usize, it: Answer| assert!(found[at].replace(it.outcome).is_none());
    prepare_each(net, queries, options, own, budget, keep).search(keep);
    found.into_iter().map(Option::unwrap).collect()
}

/// Any choice of evidence, reductions and methods.
fn any_options(random: &mut Random, token_bound: Option<u64>) -> Options {
    let seed = random.number(0..=9999).into();
    let mut options = Options {
        token_bound,
        order: random.pick(&ORDERS),
        trace: random.chance(50),
        strategy_for: Players::BOTH.only_if(random.chance(20)),
        stubborn_sets: random.chance(70),
        simplify: random.chance(90),
        tunables: Tunables::for_seed(seed),
        seed,
        ..Options::default()
    };
    options.methods.retain(|&method| method == Method::Explicit || random.chance(80));
    let simplification = &mut options.simplification;
    simplification.keep_token_bound = random.chance(20);
    simplification.rules.retain(|_| random.chance(90));
    if random.chance(50) {
        simplification.query_time = Default::default();
    }
    options
}

fn for_finite_nets(count: u64, mut test: impl FnMut(&Net, &[Query], &mut Random, u64)) {
    for seed in 0..cases(count) {
        let random = &mut Random::new(seed);
        let (net, game) = samples::game(random);
        if explore(&net, None).is_some() {
            let queries = (0..random.pick(&[1, 1, 3])).map(|_| samples::query(random, &net, &game));
            test(&net, &queries.collect::<Vec<_>>(), random, seed);
        }
    }
}

#[test]
fn a_bound_that_the_net_respects_changes_nothing() {
    for_finite_nets(1000, |net, queries, random, seed| {
        let graph = explore(net, None).unwrap();
        let options = any_options(random, Some(graph.max_tokens()));
        for (query, found) in queries.iter().zip(outcomes(net, queries, &options, &[])) {
            assert_eq!(found.verdict, verdict(&graph, query), "seed {seed}");
            assert!(found.counts.max_tokens <= graph.max_tokens(), "seed {seed}");
        }
    });
}

#[test]
fn the_counters_of_an_unfolding_never_count() {
    let (budget, mut with_counters) = (&Budget::default(), 0);
    for_small_nets(1500, |net, naive, graph, random| {
        let unfolding = crate::colored::unfold(net, &UnfoldOptions::default(), budget).unwrap();
        if unfolding.counted_places().next().is_none() {
            return;
        }
        with_counters += 1;
        // The naive unfolding holds every token twice.
        let (most, outline) = (graph.max_tokens() / 2, &net.outline());
        let objective = random.pick(&[Objective::Reach, Objective::Safety]);
        let asked = [
            Query::Temporal(random.reachability(outline)),
            Query::Temporal(random.ctl(outline)),
            Query::Temporal(random.ltl(outline)),
            Query::Game(Game { objective, predicate: random.predicate(outline) }),
            Query::UpperBound(random.places(outline)),
        ];
        let queries = asked.each_ref().map(|query| unfolding.query(query, budget).unwrap());
        for bound in [Some(most), Some(most), None] {
            let found = outcomes(&unfolding.net, &queries, &any_options(random, bound), &[]);
            for (query, found) in asked.iter().zip(found) {
                assert_eq!(found.verdict, verdict(graph, &naive.query(query)), "{query:?}");
                assert!(found.counts.max_tokens <= most, "{query:?}");
            }
        }
        for method in [Method::Explicit, Method::Symbolic] {
            let options = Options { methods: vec![method], ..Options::default() };
            let all = state_space(&unfolding.net, None, &options, budget).outcome;
            assert_eq!(all.counts.max_tokens, most, "{method:?}");
        }
    });
    assert!(with_counters > 10, "{with_counters}");
}

#[test]
fn a_verdict_is_true_of_the_net_or_says_that_it_was_cut_off() {
    let (mut cut_off, mut beyond) = (0, 0);
    for_finite_nets(1500, |net, queries, random, seed| {
        let (whole, options) = (explore(net, None).unwrap(), any_options(random, None));
        let bound =
            |_| options.for_stored(Some(net.initial_tokens() + random.pick(&[0, 1])), false);
        let own: Vec<_> = queries.iter().map(bound).collect();
        for ((query, own), found) in
            queries.iter().zip(&own).zip(outcomes(net, queries, &options, &own))
        {
            let (bounded, truth) = (explore(net, own.token_bound).unwrap(), verdict(&whole, query));
            if Some(found.counts.max_tokens) <= own.token_bound {
                beyond += usize::from(bounded.is_cut());
                assert_eq!(found.verdict, truth, "seed {seed}");
            } else if query.as_reachability().is_some() || matches!(query, Query::Game(_)) {
                cut_off += 1;
                assert!([truth, verdict(&bounded, query)].contains(&found.verdict), "seed {seed}");
            }
        }
    });
    assert!(cut_off > 10 && beyond > 10, "{cut_off} cut off, {beyond} exact beyond the bound");
}

#[test]
fn a_bound_holds_no_reduction_back() {
    for_finite_nets(300, |net, queries, _, seed| {
        let reduced = |token_bound| {
            let mut options = Options { token_bound, ..Options::default() };
            options.simplification.query_time = Default::default();
            prepare(net, queries, &options, &Budget::default(), &mut |_, _| {}).net().clone()
        };
        assert_eq!(reduced(Some(net.initial_tokens())), reduced(None), "seed {seed}");
    });
}

#[test]
fn a_reduction_loses_no_witness_that_stays_within_the_bound() {
    // In the first net p1 can stay marked. In the second p1 can be drained before the next step.
    let early = (Rule::PostAgglomeration, net(&[1, 0, 0, 0], &["0 > 1 2", "1 > 3 3 3"]), 2);
    let drained = (Rule::Irrelevant, net(&[1, 3, 0], &["0 1 > 2 2 2", "1 >"]), 4);
    for (rule, net, bound) in [early, drained] {
        let mut options = Options { token_bound: Some(bound), ..Options::default() };
        options.simplification.rules = vec![rule];
        let found = outcomes(&net, &[reach(at_least(2, 1))], &options, &[]);
        assert_eq!(found[0].verdict, Verdict::Holds(true), "{rule:?}");
    }
}

#[test]
fn a_proved_verdict_outlives_the_search_for_its_trace() {
    let net = net(&[1, 0], &["0 > 0 1"]);
    let always = Formula::Globally(Box::new(Formula::State(at_least(0, 1))));
    let query = [Query::Temporal(Formula::Paths(Quantifier::Exists, Box::new(always)))];
    for (token_bound, stop) in [(Some(5), Stop::GaveUp), (None, Stop::Interrupted)] {
        let mut options =
            Options { token_bound, trace: true, logic: crate::Logic::Ltl, ..Options::default() };
        options.interrupt.get_or_insert_default().store(stop == Stop::Interrupted, Relaxed);
        let Outcome { verdict, shortfall, .. } = outcomes(&net, &query, &options, &[]).remove(0);
        assert_eq!((verdict, shortfall), (Verdict::Holds(true), Some(Shortfall::Trace(stop))));
    }
}
