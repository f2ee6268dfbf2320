use std::time::Duration;

use super::*;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, check, naive};
use crate::budget::Stop;
use crate::engines::Verdict;
use crate::logic::{Comparison, Expr};
use crate::net::Tokens;
use crate::net::{ArcKind, NetBuilder, Player, token_total};

pub const ORDERS: [SearchOrder; 6] = [
    SearchOrder::BestFirst,
    SearchOrder::BreadthFirst,
    SearchOrder::DepthFirst,
    SearchOrder::RandomDepthFirst,
    SearchOrder::RandomPotency,
    SearchOrder::RandomWalk { depth: 3, increment: 2 },
];

/// Places with their tokens, and transitions with their input and output places.
pub fn net_of(marking: &[Tokens], transitions: &[(&[usize], &[usize])]) -> Net {
    let mut builder = NetBuilder::default();
    let place = |(at, &tokens)| builder.place(format!("p{at}"), tokens, None);
    let places: Vec<_> = marking.iter().enumerate().map(place).collect();
    for (at, (inputs, outputs)) in transitions.iter().enumerate() {
        let transition = builder.transition(format!("t{at}"), Player::Controller, None);
        inputs.iter().for_each(|&p| builder.arc(ArcKind::Input, places[p], transition, 1));
        outputs.iter().for_each(|&p| builder.arc(ArcKind::Output, places[p], transition, 1));
    }
    builder.build().unwrap()
}

pub fn at_least(place: usize, tokens: i64) -> Predicate {
    Predicate::Compare(Expr::Tokens(PlaceId::new(place)), Comparison::Ge, Expr::Const(tokens))
}

/// Often none, and otherwise near the initial number of tokens.
pub fn random_bound(random: &mut Random, net: &Net) -> Option<u64> {
    let tokens =
        token_total(&net.initial_marking()) + u64::from(random.pick(&[0_u8, 1, 1, 1, 2, 2, 3]));
    random.chance(40).then(|| tokens.saturating_sub(1))
}

fn plain() -> SearchOptions {
    SearchOptions { stubborn: false, ..Default::default() }
}

fn outcomes(net: &Net, goals: &[Goal], options: &SearchOptions, budget: &Budget) -> Vec<Outcome> {
    let mut all = vec![None; goals.len()];
    search(net, goals, options, budget, |index, outcome| {
        assert!(all[index].replace(outcome).is_none(), "answered twice");
    });
    all.into_iter().map(Option::unwrap).collect()
}

fn find(net: &Net, target: Predicate, options: &SearchOptions) -> Outcome {
    outcomes(net, &[Goal::Reach { target, if_found: true }], options, &Budget::default()).remove(0)
}

pub fn random_queries(random: &mut Random, net: &Net) -> Vec<Query> {
    let count = random.pick(&[1, 1, 2, 4]);
    let query = |_| match random.chance(20) {
        true => Query::UpperBound(random.places(net)),
        false => Query::Temporal(random.reachability(net)),
    };
    (0..count).map(query).collect()
}

pub fn assert_agrees(
    net: &Net,
    graph: &naive::Graph,
    query: &Query,
    options: &SearchOptions,
    got: &Outcome,
) {
    let context = || format!("{query:?} under {options:?}");
    let verdict = |graph: &naive::Graph| match graph.answer(query).unwrap() {
        naive::Answer::Holds(value) => Verdict::Holds(value),
        naive::Answer::Bound(bound) => Verdict::Bound(bound),
    };
    assert_eq!(got.verdict, verdict(graph), "{}", context());
    assert!(got.counts.max_tokens <= graph.max_tokens(), "{}", context());
    let looks_exact = options.token_bound.is_some_and(|bound| got.counts.max_tokens <= bound);
    if looks_exact
        && graph.is_cut()
        && let Ok(whole) = naive::Graph::explore(net, &Limits::markings(500))
    {
        assert_eq!(got.verdict, verdict(&whole), "looks exact: {}", context());
    }
    let distance = match Goal::of(query) {
        Some(Goal::Reach { target, .. }) => graph.distance(&target).unwrap(),
        _ => None,
    };
    assert_eq!(got.traces.len(), usize::from(options.trace && distance.is_some()), "{}", context());
    if let [trace] = &got.traces[..] {
        assert_eq!(Verdict::Holds(check::traces(net, query, &got.traces).unwrap()), got.verdict);
        if options.order == SearchOrder::BreadthFirst {
            assert_eq!(Some(trace.steps.len()), distance, "{}", context());
        }
    }
    if distance.is_none() && !options.stubborn {
        assert_eq!(got.counts.max_tokens, graph.max_tokens(), "{}", context());
    }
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
        let goals: Vec<_> = queries.iter().filter_map(Goal::of).collect();
        cut += usize::from(graph.is_cut());
        for order in ORDERS {
            let edges = [false, true].map(|stubborn| {
                let (trace, threads) = (random.chance(70), random.pick(&[1, 1, 1, 1, 1, 3]));
                let net_statistics = random.chance(20);
                let options = SearchOptions {
                    shortcuts: true,
                    order,
                    token_bound,
                    stubborn,
                    threads,
                    seed,
                    trace,
                    net_statistics,
                    tunables: crate::tunables::Tunables::for_seed(seed),
                };
                let got = outcomes(&net, &goals, &options, &Budget::default());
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
        let options = SearchOptions { token_bound, threads, net_statistics: true, ..plain() };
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
        let options = SearchOptions { threads, ..plain() };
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
        let options = SearchOptions { order, token_bound: Some(2), ..Default::default() };
        assert_eq!(find(&net, at_least(2, 1), &options).verdict, Verdict::Holds(true));
    }
}

#[test]
fn heuristic_orders_find_a_witness_deep_in_an_infinite_net() {
    // Tokens pass through p0 and p1 into p2, while other places fill up.
    let net = net_of(
        &[0; 6],
        &[(&[], &[0]), (&[0], &[1]), (&[1], &[2]), (&[], &[3]), (&[], &[4]), (&[3], &[5])],
    );
    for order in [SearchOrder::BestFirst, SearchOrder::RandomPotency] {
        let options = SearchOptions { order, stubborn: false, trace: true, ..Default::default() };
        let outcome = find(&net, at_least(2, 2000), &options);
        assert!(check::replay(&net, &outcome.traces[0], 0).unwrap().last()[2] >= 2000);
        assert_eq!(outcome, find(&net, at_least(2, 2000), &options), "a run repeats");
    }
}

#[test]
fn a_stop_leaves_only_the_open_goals_undecided() {
    let net = net_of(&[0], &[(&[], &[0])]);
    let goals =
        [Goal::Bound(vec![PlaceId(0)]), Goal::Reach { target: at_least(0, 3), if_found: true }];
    let hook = std::sync::Arc::new(|_| Err(Stop::Interrupted));
    let budget = Budget { hook: Some(hook), ..Budget::default() };
    let got = outcomes(&net, &goals, &SearchOptions::default(), &budget);
    assert_eq!(
        [got[0].verdict, got[1].verdict],
        [Verdict::Undecided(Stop::Interrupted), Verdict::Holds(true)]
    );
    let late = Budget::default().within(Duration::ZERO);
    assert_eq!(
        state_space(&net, &SearchOptions::default(), &late).verdict,
        Verdict::Undecided(Stop::Time)
    );
}

#[test]
fn too_many_tokens_leave_a_goal_undecided() {
    let net = net_of(&[Tokens::MAX - 40], &[(&[], &[0])]);
    for order in ORDERS {
        let options = SearchOptions { order, stubborn: false, ..Default::default() };
        let outcome = find(&net, at_least(0, 1).negated(), &options);
        assert_eq!(outcome.verdict, Verdict::Undecided(Stop::Overflow));
    }
}

#[test]
fn a_shortened_run_has_no_loop_and_takes_the_short_cut() {
    let net = net_of(&[1, 0, 0], &[(&[0], &[1]), (&[1], &[0]), (&[1], &[2]), (&[0], &[2])]);
    let steps = [0, 1, 0, 2].map(crate::net::TransitionId);
    let short = witness::shortened(&net, &steps, &Budget::default());
    assert_eq!(short, Ok(vec![crate::net::TransitionId(3)]));
}
