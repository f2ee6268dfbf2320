use super::*;
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, check as audit};
use crate::engines::testing::{self, run_alone};
use crate::net::{ArcKind, NetBuilder, PlaceId, Player};
use crate::tunables::Tunables;

const MAX_MARKINGS: usize = 1500;

fn check(
    net: &Net,
    query: &Query,
    options: &Options,
    ltl: &LtlOptions,
    budget: &Budget,
) -> Outcome {
    let options = Options { ltl: ltl.clone(), ..options.clone() };
    run_alone(&SEARCH, net, std::slice::from_ref(query), &options, budget).remove(0)
}

fn random_options(random: &mut Random) -> (Options, LtlOptions) {
    use SearchOrder::{BestFirst, DepthFirst, RandomDepthFirst};
    let search = Options {
        order: random.pick(&[BestFirst, DepthFirst, RandomDepthFirst]),
        stubborn_sets: random.chance(85),
        seed: random.number(0..=999).into(),
        trace: true,
        tunables: Tunables::for_seed(random.number(0..=999).into()),
        ..Options::default()
    };
    let options = LtlOptions {
        algorithm: random.pick(&[LtlAlgorithm::Tarjan, LtlAlgorithm::NestedDepthFirst]),
        reduction: random.pick(&[
            LtlReduction::Automaton,
            LtlReduction::Automaton,
            LtlReduction::Classic,
        ]),
        weak: random.chance(75),
        compress_propositions: random.chance(20),
        simplify: random.chance(85),
        remember: random.chance(75),
    };
    (search, options)
}

fn naive(graph: &Graph, query: &Query) -> Result<bool, Stop> {
    match query {
        Query::Temporal(formula) => graph.ltl(formula),
        Query::Hyper(hyper) => graph.hyper(hyper),
        _ => unreachable!("not LTL"),
    }
}

/// Compares verdicts with the naive solver's, and has every trace checked.
fn agrees(seeds: u64, max_markings: usize, query: impl Fn(&mut Random, &Net) -> Query) {
    let mut lassos = 0;
    for seed in 0..seeds {
        let mut random = Random::new(seed);
        let net = random.net();
        let Ok(graph) = Graph::explore(&net, &Limits::markings(max_markings)) else { continue };
        let query = query(&mut random, &net);
        let Ok(expected) = naive(&graph, &query) else { continue };
        for _ in 0..3 {
            let (search, options) = random_options(&mut random);
            let outcome = check(&net, &query, &search, &options, &Budget::default());
            assert_eq!(outcome.verdict, Verdict::Holds(expected), "seed {seed}: {options:?}");
            if Question::of(&query).unwrap().if_found == expected {
                assert_eq!(
                    audit::traces(&net, &query, &outcome.traces),
                    Ok(expected),
                    "seed {seed}"
                );
                assert!(
                    outcome.traces.iter().all(|trace| trace.loop_start.is_some()),
                    "seed {seed}"
                );
                lassos += 1;
            } else {
                assert_eq!(outcome.traces, [], "seed {seed}");
            }
        }
    }
    assert!(lassos > seeds / 5, "only {lassos} lassos");
}

#[test]
fn ltl_agrees_with_the_naive_solver_and_every_lasso_checks() {
    agrees(cases(3000), MAX_MARKINGS, |random, net| {
        let formula = random.ltl(net);
        Query::Temporal(if random.chance(10) { formula.negated() } else { formula })
    });
}

#[test]
fn hyperltl_agrees_with_the_naive_solver_and_every_lasso_checks() {
    agrees(cases(1200), 400, |random, net| Query::Hyper(random.hyper(net)));
}

/// Formulas that hold on few runs of a concurrent net, which a reduction must therefore not lose.
#[test]
fn stubborn_sets_keep_rare_runs() {
    agrees(cases(4000), MAX_MARKINGS, |random, net| {
        let mut formula = Formula::Globally(Box::new(Formula::State(random.predicate(net))));
        if random.chance(50) {
            formula = Formula::State(random.predicate(net));
        }
        for _ in 0..random.number(1..=3) {
            let mut state = || Formula::State(random.predicate(net));
            let (now, before) = (state(), state());
            let goal = Box::new(Formula::all([now, formula]));
            formula = match random.number(0..=6) {
                0 | 1 => Formula::Finally(goal),
                2 => Formula::Finally(Box::new(Formula::all([before, Formula::Next(goal)]))),
                3 => Formula::Globally(Box::new(Formula::Finally(goal))),
                4 => Formula::Globally(Box::new(Formula::any([before, Formula::Finally(goal)]))),
                _ => Formula::Until(Box::new(before), goal),
            };
        }
        Query::Temporal(Formula::Paths(Quantifier::Exists, Box::new(formula)))
    });
}

#[test]
fn a_token_bound_loses_no_run_within_it_and_invents_none() {
    for seed in 0..cases(3000) {
        let mut random = Random::new(seed);
        let net = random.net();
        let bound = net.initial_tokens() + u64::from(random.number(0..=2));
        let limits = Limits::markings(MAX_MARKINGS).with_token_bound(Some(bound));
        let Ok(graph) = Graph::explore(&net, &limits) else { continue };
        let query = Query::Temporal(random.ltl(&net));
        let Ok(expected) = naive(&graph, &query) else { continue };
        let (search, options) = random_options(&mut random);
        let search = Options { token_bound: Some(bound), ..search };
        let outcome = check(&net, &query, &search, &options, &Budget::default());
        let if_found = Question::of(&query).unwrap().if_found;
        assert!(outcome.counts.max_tokens <= graph.max_tokens(), "seed {seed}");
        if outcome.verdict == Verdict::Holds(if_found) {
            let is_lasso = outcome.traces[0].loop_start.is_some();
            assert!(expected == if_found || graph.is_cut() && !is_lasso, "seed {seed}");
            let proved = audit::traces(&net, &query, &outcome.traces);
            // The checker does not see that a formula such as `F a or G not a` always holds.
            let is_unproved = !is_lasso && proved == Err(audit::Flaw::Undecisive);
            assert!(proved == Ok(if_found) || is_unproved, "seed {seed}");
            continue;
        }
        assert_eq!(outcome.verdict, Verdict::Holds(expected), "seed {seed}");
        if outcome.counts.max_tokens <= bound
            && let Ok(whole) = Graph::explore(&net, &Limits::markings(MAX_MARKINGS))
            && let Ok(truth) = naive(&whole, &query)
        {
            assert_eq!(truth, expected, "seed {seed}");
        }
    }
}

/// A net of transitions that each take a token from one place, or none, and put one in another.
fn net_of(tokens: &[u32], steps: &[(Option<u32>, u32)]) -> Net {
    let mut builder = NetBuilder::default();
    for (number, &tokens) in tokens.iter().enumerate() {
        builder.place(format!("p{number}"), tokens, None);
    }
    for (number, &(from, to)) in steps.iter().enumerate() {
        let transition = builder.transition(format!("t{number}"), Player::Controller, None);
        from.into_iter().for_each(|from| builder.arc(ArcKind::Input, PlaceId(from), transition, 1));
        builder.arc(ArcKind::Output, PlaceId(to), transition, 1);
    }
    builder.build().unwrap()
}

fn at_least(place: u32, tokens: i64) -> Formula {
    Formula::State(testing::at_least(place, tokens))
}

fn exists(body: Formula) -> Query {
    Query::Temporal(Formula::Paths(Quantifier::Exists, Box::new(body)))
}

fn always_again(inner: Formula) -> Formula {
    Formula::Globally(Box::new(Formula::Finally(Box::new(inner))))
}

fn traced(net: &Net, query: &Query, search: Options) -> Outcome {
    let search = Options { trace: true, ..search };
    check(net, query, &search, &LtlOptions::default(), &Budget::default())
}

fn probed(net: &Net, query: &Query) -> Outcome {
    let options = Options { trace: true, stubborn_sets: false, ..Options::default() };
    run_alone(&PROBES, net, std::slice::from_ref(query), &options, &Budget::default()).remove(0)
}

/// Each moves one token from an even place to the next.
fn independent_processes(count: u32) -> Net {
    let steps: Vec<_> = (0..count).map(|process| (Some(2 * process), 2 * process + 1)).collect();
    net_of(&[1, 0].repeat(count as usize), &steps)
}

#[test]
fn both_reductions_prune_independent_processes() {
    let net = independent_processes(12);
    let query = exists(always_again(at_least(0, 1)));
    let markings = |stubborn_sets, reduction| {
        let search =
            Options { stubborn_sets, order: SearchOrder::DepthFirst, ..Default::default() };
        let options = LtlOptions { reduction, ..LtlOptions::default() };
        let outcome = check(&net, &query, &search, &options, &Budget::default());
        assert_eq!(outcome.verdict, Verdict::Holds(false));
        outcome.counts.markings
    };
    assert_eq!(markings(false, LtlReduction::Automaton), 1 << 12);
    assert_eq!(markings(true, LtlReduction::Classic), 13);
    assert_eq!(markings(true, LtlReduction::Automaton), 13);
    assert_eq!(markings(true, LtlReduction::None), 1 << 12);
}

#[test]
fn a_component_of_several_states_is_pruned_under_both_algorithms() {
    let net = independent_processes(12);
    let answered = Formula::any([at_least(3, 2), Formula::Finally(Box::new(at_least(0, 1)))]);
    let query = exists(Formula::Globally(Box::new(answered)));
    let search = Options { order: SearchOrder::DepthFirst, ..Default::default() };
    for algorithm in [LtlAlgorithm::Tarjan, LtlAlgorithm::NestedDepthFirst] {
        let options = LtlOptions { algorithm, ..LtlOptions::default() };
        let outcome = check(&net, &query, &search, &options, &Budget::default());
        assert_eq!(outcome.verdict, Verdict::Holds(false));
        assert!(outcome.counts.markings < 1 << 9, "{algorithm:?}: {:?}", outcome.counts);
    }
}

#[test]
fn waiting_prunes_for_a_formula_that_counts_steps() {
    let net = independent_processes(12);
    let then = Formula::Next(Box::new(at_least(0, 1)));
    let query = exists(Formula::Finally(Box::new(Formula::all([at_least(1, 2), then]))));
    let search = Options { order: SearchOrder::DepthFirst, ..Default::default() };
    let outcome = traced(&net, &query, search);
    assert_eq!((outcome.verdict, outcome.counts.markings), (Verdict::Holds(false), 2));
}

/// The automaton's first choice leads to no accepted run, and a search that follows it is long.
#[test]
fn a_wrong_guess_of_the_automaton_does_not_cost_the_whole_state_space() {
    let net = independent_processes(16);
    let never = Formula::Globally(Box::new(Formula::Next(Box::new(at_least(1, 2).negated()))));
    let lure = Formula::all([never, always_again(at_least(2, 1))]);
    let late = (0..4).fold(always_again(at_least(3, 1)), |inner, _| {
        Formula::Next(Box::new(Formula::all([at_least(4, 2).negated(), inner])))
    });
    let query = exists(Formula::any([lure, late]));
    let markings = |outcome: Outcome| {
        assert_eq!(audit::traces(&net, &query, &outcome.traces), Ok(true));
        outcome.counts.markings
    };
    let plain =
        Options { order: SearchOrder::DepthFirst, stubborn_sets: false, ..Default::default() };
    assert_eq!(markings(traced(&net, &query, plain)), 1 << 16);
    assert!(markings(probed(&net, &query)) < 1 << 12);
}

#[test]
fn a_probe_finds_a_lasso_beside_an_endless_path() {
    let net = net_of(&[0, 1, 0], &[(None, 0), (Some(1), 2), (Some(2), 1)]);
    let query = exists(always_again(at_least(2, 1)));
    let outcome = probed(&net, &query);
    assert_eq!(audit::traces(&net, &query, &outcome.traces), Ok(true));
}

#[test]
fn a_net_without_lassos_gets_a_finite_witness() {
    let net = net_of(&[0], &[(None, 0)]);
    let query = exists(Formula::Finally(Box::new(Formula::Next(Box::new(at_least(0, 3))))));
    for token_bound in [None, Some(3)] {
        let outcome = traced(&net, &query, Options { token_bound, ..Default::default() });
        assert_eq!(audit::traces(&net, &query, &outcome.traces), Ok(true));
        assert_eq!((outcome.traces[0].steps.len(), outcome.traces[0].loop_start), (3, None));
    }
    let cut = traced(&net, &query, Options { token_bound: Some(2), ..Default::default() });
    assert_eq!((cut.verdict, cut.counts.max_tokens), (Verdict::Holds(false), 3));
}

#[test]
fn more_marks_than_fit_a_word_are_all_collected() {
    let mut tokens = [0; 41];
    tokens[0] = 1;
    let steps: Vec<_> = (0..40).map(|place| (Some(place), (place + 1) % 40)).collect();
    let net = net_of(&tokens, &steps);
    for (places, expected) in [(32, true), (40, true), (41, false)] {
        let query = exists(Formula::all((0..places).map(|place| always_again(at_least(place, 1)))));
        let outcome = traced(&net, &query, Options::default());
        assert_eq!(outcome.verdict, Verdict::Holds(expected));
        assert_eq!(audit::traces(&net, &query, &outcome.traces).is_ok(), expected);
    }
}

#[test]
fn a_deep_search_needs_no_call_stack() {
    let net = net_of(&[100_000, 0], &[(Some(0), 1)]);
    let query = exists(always_again(at_least(1, 100_000)));
    let outcome = traced(&net, &query, Options::default());
    assert_eq!(outcome.traces[0].loop_start, Some(100_000));
}

#[test]
fn an_endless_search_ends_at_its_limit_without_a_verdict() {
    let net = net_of(&[0], &[(None, 0)]);
    let query = exists(always_again(at_least(0, 1)));
    let outcome = check(
        &net,
        &query,
        &Options::default(),
        &LtlOptions::default(),
        &Budget::of_steps(100_000),
    );
    assert_eq!(outcome.verdict, Verdict::Undecided(Stop::Interrupted));
    assert!(outcome.counts.markings > 1);
}
