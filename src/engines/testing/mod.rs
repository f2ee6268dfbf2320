//! What the tests of several engines use.

mod games;

pub use games::{assert_most_permissive, played};

use super::{Engine, Exchange, Outcome, Report, Task};
use crate::audit::random::Random;
use crate::audit::{Limits, check, naive};
use crate::budget::{Budget, Stop};
use crate::logic::{Query, Verdict};
use crate::net::{ArcKind, Net, NetBuilder, Player, Tokens};
use crate::options::{Options, SearchOrder};
use crate::simplify::samples::verdict;
pub use crate::simplify::samples::{at_least, reach};

pub const ORDERS: [SearchOrder; 6] = [
    SearchOrder::BestFirst,
    SearchOrder::BreadthFirst,
    SearchOrder::DepthFirst,
    SearchOrder::RandomDepthFirst,
    SearchOrder::RandomPotency,
    SearchOrder::RandomWalk { depth: 3, increment: 2 },
];

/// Runs one engine to its end, without turns, and gives an outcome for each query.
pub fn run_alone(
    engine: &Engine,
    net: &Net,
    queries: &[Query],
    options: &Options,
    budget: &Budget,
) -> Vec<Outcome> {
    let exchange = &Exchange::new(queries.len());
    let task = Task { net, colored: None, queries, options, proofs_only: false, budget, exchange };
    let stop = (engine.run)(task).err().unwrap_or(Stop::GaveUp);
    let mut outcomes = vec![Outcome::undecided(stop); queries.len()];
    for (query, report) in exchange.take_reports() {
        if let Report::Outcome(outcome) = report {
            outcomes[query] = *outcome;
        }
    }
    outcomes
}

/// Often none, and otherwise near the initial number of tokens.
pub fn random_bound(random: &mut Random, net: &Net) -> Option<u64> {
    let tokens = net.initial_tokens() + u64::from(random.pick(&[0_u8, 1, 1, 1, 2, 2, 3]));
    random.chance(40).then(|| tokens.saturating_sub(1))
}

/// Reachability queries and upper bounds.
pub fn random_queries(random: &mut Random, net: &Net) -> Vec<Query> {
    let count = random.pick(&[1, 1, 2, 4]);
    let query = |_| match random.chance(20) {
        true => Query::UpperBound(random.places(net)),
        false => Query::Temporal(random.reachability(net)),
    };
    (0..count).map(query).collect()
}

/// Holds the verdict, the trace and `max_tokens` of a reachability search against `graph`.
pub fn assert_agrees(
    net: &Net,
    graph: &naive::Graph,
    query: &Query,
    options: &Options,
    got: &Outcome,
) {
    let context = || format!("{query:?} under {options:?}");
    assert_eq!(got.verdict, verdict(graph, query), "{}", context());
    assert!(got.counts.max_tokens <= graph.max_tokens(), "{}", context());
    let looks_exact = options.token_bound.is_some_and(|bound| got.counts.max_tokens <= bound);
    if looks_exact
        && graph.is_cut()
        && let Ok(whole) = naive::Graph::explore(net, &Limits::markings(500))
    {
        assert_eq!(got.verdict, verdict(&whole, query), "looks exact: {}", context());
    }
    let distance = query.as_reachability().and_then(|(target, _)| graph.distance(&target).unwrap());
    assert_eq!(got.traces.len(), usize::from(options.trace && distance.is_some()), "{}", context());
    if let [trace] = &got.traces[..] {
        assert_eq!(Verdict::Holds(check::traces(net, query, &got.traces).unwrap()), got.verdict);
        if options.order == SearchOrder::BreadthFirst {
            assert_eq!(Some(trace.steps.len()), distance, "{}", context());
        }
    }
    if distance.is_none() && !options.stubborn_sets {
        assert_eq!(got.counts.max_tokens, graph.max_tokens(), "{}", context());
    }
}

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
