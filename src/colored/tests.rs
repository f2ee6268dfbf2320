use super::naive::Naive;
use super::*;
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, check};
use crate::budget::{Budget, Stop};
use crate::logic::{Comparison, Game, Objective, Query};
use crate::net::{Net, token_total};

const MAX_MARKINGS: usize = 400;
/// Products of paths are checked only on smaller nets.
const MAX_HYPER_MARKINGS: usize = 20;

/// Calls `test` on random nets that are small enough for the naive solver.
pub fn for_small_nets(count: u64, mut test: impl FnMut(&ColoredNet, &Naive, &Graph, &mut Random)) {
    let mut lively = 0;
    for seed in 0..cases(count) {
        let random = &mut Random::new(seed);
        let net = crate::audit::random::colored::net(random);
        let naive = Naive::new(&net);
        let Ok(graph) = Graph::explore(&naive.net, &Limits::markings(MAX_MARKINGS)) else {
            continue;
        };
        lively += u64::from(graph.len() > 3);
        let run = std::panic::AssertUnwindSafe(|| test(&net, &naive, &graph, random));
        assert!(std::panic::catch_unwind(run).is_ok(), "seed {seed}: {net:?}");
    }
    assert!(lively > count / 5, "only {lively} nets do anything");
}

fn every_option() -> impl Iterator<Item = UnfoldOptions> {
    (0..16).map(|bits| UnfoldOptions {
        fixpoint: bits & 1 != 0,
        quotient: bits & 2 != 0,
        symmetry: bits & 4 != 0,
        keep_token_total: bits & 8 != 0,
    })
}

fn explore(net: &Net) -> Graph<'_> {
    Graph::explore(net, &Limits::markings(MAX_MARKINGS)).unwrap()
}

pub fn every_kind_of_query(random: &mut Random, names: &Net, with_hyper: bool) -> Vec<Query> {
    let mut queries = vec![
        Query::Temporal(random.reachability(names)),
        Query::Temporal(random.ctl(names)),
        Query::Temporal(random.ltl(names)),
        Query::UpperBound(random.places(names)),
    ];
    for objective in [Objective::Reach, Objective::Safety] {
        queries.push(Query::Game(Game { objective, predicate: random.predicate(names) }));
    }
    queries.extend(with_hyper.then(|| Query::Hyper(random.hyper(names))));
    queries
}

#[test]
fn every_way_to_unfold_answers_as_the_naive_unfolding() {
    let (budget, mut merged, mut ordered) = (Budget::default(), 0, 0);
    for_small_nets(500, |net, naive, graph, random| {
        let queries =
            every_kind_of_query(random, &net.outline(), graph.len() <= MAX_HYPER_MARKINGS);
        let expected: Vec<_> = queries.iter().map(|q| graph.answer(&naive.query(q))).collect();
        let mut distinct: Vec<Net> = Vec::new();
        for options in every_option() {
            let unfolding = unfold(net, &options, &budget).unwrap();
            if distinct.contains(&unfolding.net) {
                continue;
            }
            let own = explore(&unfolding.net);
            for (query, expected) in queries.iter().zip(&expected) {
                let answer = own.answer(&unfolding.query(query, &budget).unwrap());
                if answer.is_ok() && expected.is_ok() {
                    assert_eq!(answer, *expected, "{options:?} {query:?}");
                }
            }
            assert!(options.quotient || own.len() == graph.len(), "{options:?}");
            merged += usize::from(own.len() < graph.len());
            ordered += usize::from(options.symmetry && !options.quotient);
            if options.keep_token_total {
                assert_eq!(2 * own.max_tokens(), graph.max_tokens(), "{options:?}");
            }
            distinct.push(unfolding.net);
        }
    });
    assert!(merged > 20 && ordered > 5, "{merged} with merged colours, {ordered} with symmetry");
}

#[test]
fn a_reduced_net_answers_as_the_given_one() {
    let mut reduced_nets = 0;
    for_small_nets(1500, |net, naive, graph, random| {
        for query in every_kind_of_query(random, &net.outline(), false) {
            let mut carried = [query.clone()];
            let Some(reduced) = reduce(net, &mut carried) else { continue };
            let own = Naive::new(&reduced);
            let answer = explore(&own.net).answer(&own.query(&carried[0]));
            assert_eq!(answer, graph.answer(&naive.query(&query)), "{query:?}");
            reduced_nets += 1;
        }
    });
    assert!(reduced_nets > 500, "{reduced_nets}");
}

#[test]
fn runs_of_the_unfolding_are_runs_of_the_coloured_net() {
    for_small_nets(600, |net, naive, _, random| {
        let keep_token_total = random.chance(50);
        let options = UnfoldOptions { quotient: false, keep_token_total, ..Default::default() };
        let unfolding = unfold(net, &options, &Budget::default()).unwrap();
        let firings: Vec<_> = (unfolding.bindings())
            .map(|(_, transition, binding)| Firing { transition, binding: binding.to_vec() })
            .collect();
        let (mut marking, mut trace) =
            (unfolding.net.initial_marking(), crate::net::Trace::default());
        for _ in 0..12 {
            let enabled: Vec<_> = unfolding.net.enabled(&marking).collect();
            if !enabled.is_empty() {
                trace.steps.push(random.pick(&enabled));
                marking = check::replay(&unfolding.net, &trace, 0).unwrap().last();
            }
        }
        let steps: Vec<_> = trace.steps.iter().map(|step| firings[step.index()].clone()).collect();
        let reached = naive.replay(&steps);
        if unfolding.counted_places().next().is_none() {
            assert_eq!(2 * token_total(&marking), token_total(&reached));
        }
    });
}

#[test]
fn the_over_approximation_reaches_all_that_the_net_reaches() {
    for_small_nets(600, |net, naive, graph, random| {
        let Ok(over) = OverApproximation::new(net, &mut Budget::default().pacer()) else { return };
        let predicate = random.predicate(&net.outline());
        let totals = |marking: &[Tokens]| -> Vec<Tokens> {
            naive.places.iter().map(|own| own.iter().map(|p| marking[p.index()]).sum()).collect()
        };
        assert_eq!(totals(&graph.marking(0)), over.net.initial_marking());
        for state in 0..graph.len() {
            let (marking, here) = (graph.marking(state), totals(&graph.marking(state)));
            if predicate.substitute(naive).holds(&naive.net, &marking).unwrap() {
                assert!(over.necessary(&predicate).holds(&over.net, &here).unwrap());
            }
            let successors = over.net.enabled(&here).map(|id| {
                let mut next = here.clone();
                over.net.transition(id).fire(&mut next).map(|()| next).unwrap()
            });
            let successors: Vec<_> = successors.collect();
            assert!(
                graph.moves(state).all(|(_, to)| successors.contains(&totals(&graph.marking(to))))
            );
        }
    });
}

/// One place over pairs of `size` values, and a transition that takes `(x, y)` and gives `(u, v)`.
fn pairs(size: Value, initial: Bag, guard: impl Fn([Term; 4]) -> Vec<[Term; 2]>) -> ColoredNet {
    let (sort, place) = (SortId(0), PlaceId(0));
    let sorts = vec![Sort::new("N", SortKind::Range { start: 0, size })];
    let domain = Domain::new(&[sort, sort], &sorts).unwrap();
    let terms = [0, 1, 2, 3].map(|slot| Term::Variable { slot, shift: 0, size });
    let mut transition = ColoredTransition::new("t".into(), Player::Controller, None);
    transition.variables = ["x", "y", "u", "v"].map(|n| Variable { name: n.into(), sort }).into();
    transition.add_arc(ArcKind::Input, place, Bag::Tuple(terms[..2].to_vec()));
    transition.add_arc(ArcKind::Output, place, Bag::Tuple(terms[2..].to_vec()));
    let equal = |[left, right]: [Term; 2]| Guard::Compare(sort, left, Comparison::Eq, right);
    transition.guard = Guard::all(guard(terms).into_iter().map(equal));
    let places = vec![ColoredPlace { name: "p".into(), domain, initial, position: None }];
    ColoredNet { sorts, places, transitions: vec![transition], ..ColoredNet::default() }
}

#[test]
fn only_what_can_occur_is_built_out_of_more_bindings_than_could_be_tried() {
    let start = Bag::Tuple(vec![Term::Const(3), Term::Const(1_000_000)]);
    let net = pairs(1 << 30, start, |[x, y, u, v]| vec![[u, y], [x, v]]);
    let unfolding = unfold(&net, &UnfoldOptions::default(), &Budget::default()).unwrap();
    let bindings: Vec<_> = unfolding.bindings().map(|(.., binding)| binding).collect();
    assert_eq!(bindings, [[3, 1_000_000, 1_000_000, 3], [1_000_000, 3, 3, 1_000_000]]);
    assert_eq!(unfolding.net.places().len(), 2);
}

#[test]
fn an_unfolding_too_large_stops_when_it_is_told_to() {
    let net = pairs(1 << 30, Bag::All, |_| Vec::new());
    let stop = |budget| unfold(&net, &UnfoldOptions::default(), &budget).unwrap_err();
    assert_eq!(stop(Budget { memory: Some(1), ..Budget::default() }), Stop::Memory);
    assert_eq!(stop(Budget::default().within(std::time::Duration::ZERO)), Stop::Time);
}
