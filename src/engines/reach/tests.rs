use std::time::Duration;

use super::*;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, naive};
use crate::budget::Budget;
use crate::engines::testing::*;
use crate::logic::{Predicate, Query};
use crate::net::{Net, PlaceId, Tokens};
use crate::tunables::Tunables;

fn plain() -> Options {
    Options { stubborn_sets: false, ..Default::default() }
}

fn find(net: &Net, target: Predicate, options: &Options) -> Outcome {
    run_alone(&SEARCH, net, &[reach(target)], options, &Budget::default()).remove(0)
}

fn state_space(net: &Net, options: &Options, budget: &Budget) -> Outcome {
    run_alone(&STATE_SPACE, net, &[reach(Predicate::Const(false))], options, budget).remove(0)
}

#[test]
fn every_order_agrees_with_the_naive_solver() {
    let (mut reduced, mut cut) = (0, 0);
    for seed in 0..cases(700) {
        let mut random = Random::new(seed);
        let net = random.net();
        let token_bound = random_bound(&mut random, &net);
        let limits = Limits::markings(1000).with_token_bound(token_bound);
        let Ok(graph) = naive::Graph::explore(&net, &limits) else { continue };
        let queries = random_queries(&mut random, &net);
        cut += usize::from(graph.is_cut());
        for order in ORDERS {
            let edges = [false, true].map(|stubborn_sets| {
                let (trace, threads) = (random.chance(70), random.pick(&[1, 1, 1, 1, 1, 3]));
                let net_statistics = random.chance(20);
                let options = Options {
                    order,
                    token_bound,
                    stubborn_sets,
                    threads,
                    seed,
                    trace,
                    net_statistics,
                    tunables: Tunables::for_seed(seed),
                    ..Options::default()
                };
                let got = run_alone(&SEARCH, &net, &queries, &options, &Budget::default());
                for (query, got) in queries.iter().zip(&got) {
                    assert_agrees(&net, &graph, query, &options, got);
                }
                got[0].counts.edges
            });
            reduced += usize::from(order == SearchOrder::BreadthFirst && edges[1] < edges[0]);
        }
    }
    assert!(reduced > 50 && cut > 50, "{reduced} reduced, {cut} cut");
}

#[test]
fn the_state_space_has_the_figures_of_the_naive_solver() {
    for seed in 0..cases(600) {
        let mut random = Random::new(seed);
        let net = random.net();
        let token_bound = random_bound(&mut random, &net);
        let limits = Limits::markings(2000).with_token_bound(token_bound);
        let Ok(graph) = naive::Graph::explore(&net, &limits) else { continue };
        let threads = random.pick(&[1, 2, 4]);
        let tunables = Tunables::for_seed(seed);
        let options = Options { token_bound, threads, tunables, net_statistics: true, ..plain() };
        let Outcome { verdict, counts, .. } = state_space(&net, &options, &Budget::default());
        let (states, transitions) = (counts.markings, counts.edges);
        let all = graph.state_space();
        assert_eq!((states, transitions), (all.states, all.transitions), "seed {seed}");
        assert_eq!(verdict, Verdict::Bound(all.max_tokens_in_place.into()), "seed {seed}");
        assert_eq!(counts.max_tokens, all.max_tokens_per_marking, "seed {seed}");
        let statistics = counts.net.unwrap();
        assert_eq!(statistics.firings.iter().sum::<u64>(), transitions, "seed {seed}");
        for place in net.place_ids().filter(|_| states > 0) {
            let bound = u64::from(statistics.place_bounds[place.index()]);
            assert_eq!(bound, graph.upper_bound(&[place]), "seed {seed}");
        }
    }
}

#[test]
fn threads_count_each_marking_once_while_the_store_grows_and_widens() {
    // Three counters, each with 31 values.
    let net = net_of(
        &[30, 0, 30, 0, 30, 0],
        &[(&[0], &[1, 1, 1]), (&[2], &[3, 3, 3]), (&[4], &[5, 5, 5])],
    );
    for threads in [1, 2, 5] {
        let options = Options { threads, ..plain() };
        let space = state_space(&net, &options, &Budget::default());
        assert_eq!((space.counts.markings, space.counts.edges), (31 * 31 * 31, 3 * 30 * 31 * 31));
        assert_eq!((space.counts.max_tokens, space.verdict), (270, Verdict::Bound(90)));
    }
}

#[test]
fn a_stubborn_set_does_not_hide_the_run_that_stays_within_the_bound() {
    // Only emptying p1 first leaves room for the two tokens of the goal.
    let net = net_of(&[1, 1, 0], &[(&[0], &[2, 2]), (&[1], &[])]);
    for order in ORDERS {
        let options = Options { order, token_bound: Some(2), ..Default::default() };
        assert_eq!(find(&net, at_least(2, 1), &options).verdict, Verdict::Holds(true));
    }
}

#[test]
fn a_stop_leaves_only_the_open_goals_undecided() {
    let net = net_of(&[0], &[(&[], &[0])]);
    let queries = [Query::UpperBound(vec![PlaceId(0)]), reach(at_least(0, 3))];
    let got = run_alone(&SEARCH, &net, &queries, &Options::default(), &Budget::of_steps(1000));
    assert_eq!(
        [got[0].verdict, got[1].verdict],
        [Verdict::Undecided(Stop::Interrupted), Verdict::Holds(true)]
    );
    let late = Budget::default().within(Duration::ZERO);
    assert_eq!(
        state_space(&net, &Options::default(), &late).verdict,
        Verdict::Undecided(Stop::Time)
    );
}

#[test]
fn too_many_tokens_leave_a_goal_undecided() {
    let net = net_of(&[Tokens::MAX - 40], &[(&[], &[0])]);
    for order in ORDERS {
        let options = Options { order, stubborn_sets: false, ..Default::default() };
        let outcome = find(&net, at_least(0, 1).negated(), &options);
        assert_eq!(outcome.verdict, Verdict::Undecided(Stop::Overflow));
    }
}
