use std::sync::atomic::Ordering::Relaxed;
use std::time::Duration;

use super::*;
use crate::audit::check;
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::colored::tests::for_small_nets;
use crate::engines::testing::ORDERS;
use crate::engines::{Scope, Task};
use crate::logic::{Game, Objective, Verdict};
use crate::net::PlaceId;
use crate::options::{Colors, Method, SearchOrder};
use crate::simplify::samples::{self, at_least, explore, net, reach, verdict};
use crate::simplify::verdict_of_a_run;
use crate::tunables::Tunables;

/// What `run` gives its callback, in the order of the queries. Each must be answered once.
fn collect<'a>(count: usize, run: impl FnOnce(OnAnswer<'_, 'a>)) -> Vec<Answer<'a>> {
    let mut answers: Vec<_> = (0..count).map(|_| None).collect();
    run(&mut |index, answer| assert!(answers[index].replace(answer).is_none()));
    answers.into_iter().map(Option::unwrap).collect()
}

fn outcomes(net: &Net, queries: &[Query], options: &Options) -> Vec<(Outcome, Steps)> {
    let budget = &options.budget();
    let answers = collect(queries.len(), |keep| answer(net, queries, options, budget, keep));
    answers.into_iter().map(|answer| (answer.outcome, answer.steps)).collect()
}

fn verdicts(net: &Net, queries: &[Query], options: &Options) -> Vec<Verdict> {
    outcomes(net, queries, options).into_iter().map(|(outcome, _)| outcome.verdict).collect()
}

/// Random queries on a random net whose markings the naive solver can list.
struct Case {
    net: Net,
    queries: Vec<Query>,
    options: Options,
}

impl Case {
    fn new(seed: u64) -> Option<Self> {
        let mut random = Random::new(seed);
        let (net, game) = samples::game(&mut random);
        explore(&net, None)?;
        let count = random.pick(&[1, 2, 4]);
        let queries = (0..count).map(|_| samples::query(&mut random, &net, &game)).collect();
        let mut options = Options {
            token_bound: random.chance(30).then(|| net.initial_tokens() + random.pick(&[0, 1, 2])),
            order: if random.chance(50) { ORDERS[0] } else { random.pick(&ORDERS) },
            trace: random.chance(60),
            stubborn_sets: random.chance(85),
            tunables: Tunables::for_seed(seed),
            seed,
            ..Options::default()
        };
        options.simplification.siphon_trap_time = Duration::from_secs(random.pick(&[0, 100]));
        options.simplification.keep_token_bound = options.token_bound.is_some();
        Some(Self { net, queries, options })
    }

    /// Holds a verdict and its trace against the naive solver.
    fn check(&self, graph: &Graph, query: &Query, outcome: &Outcome) {
        let seed = self.options.seed;
        // The laws of temporal logic need not hold where the bound cuts paths short.
        let is_temporal = matches!(query, Query::Temporal(_)) && query.as_reachability().is_none();
        if is_temporal && graph.is_cut() {
            return;
        }
        // A reduction may skip the orders of the environment's moves that pass the bound.
        if matches!(query, Query::Game(_)) && outcome.verdict == Verdict::Holds(true) {
            let whole = explore(&self.net, None).unwrap();
            return assert_eq!(outcome.verdict, verdict(&whole, query), "seed {seed}: {query:?}");
        }
        assert_eq!(outcome.verdict, verdict(graph, query), "seed {seed}: {query:?}");
        if !outcome.traces.is_empty() {
            let proved = check::traces(&self.net, query, &outcome.traces);
            assert_eq!(proved.map(Verdict::Holds), Ok(outcome.verdict), "seed {seed}: {query:?}");
        }
        if let Some((_, if_found)) = query.as_reachability() {
            let has_run = self.options.trace && outcome.verdict == Verdict::Holds(if_found);
            assert_eq!(outcome.traces.len(), usize::from(has_run), "seed {seed}");
        }
    }
}

/// An engine that could go on for ever is given up after this many steps.
const MOST_STEPS: f64 = 20_000.0;

#[test]
fn every_engine_alone_agrees_with_the_naive_solver() {
    let (budget, mut answered) = (Budget::default(), vec![0; ENGINES.len()]);
    for case in (0..cases(500)).filter_map(Case::new) {
        let graph = explore(&case.net, case.options.token_bound).unwrap();
        for (at, answered) in answered.iter_mut().enumerate() {
            let alone = |options, queries: Vec<_>| {
                let setup = Setup::new(Stage::new(&case.net), options, &budget);
                let setup = Setup { engines: &ENGINES[at..=at], most_steps: MOST_STEPS, ..setup };
                collect(queries.len(), |keep| drop(portfolio::run(setup, queries, keep)))
            };
            let pose = |query: &Query| (kind_of(query, &case.options), query.clone(), Steps::new());
            let answers = alone(&case.options, case.queries.iter().map(pose).collect());
            for (query, Answer { mut outcome, .. }) in case.queries.iter().zip(answers) {
                // A trace may prove only what the formula was simplified to.
                if matches!(query, Query::Temporal(it) if verdict_of_a_run(it).is_none()) {
                    outcome.traces.clear();
                }
                if outcome.verdict.stop().is_none() {
                    case.check(&graph, query, &outcome);
                    *answered += 1;
                }
            }
            let whole = case.options.clone();
            let size = (Kind::StateSpace, reach(Predicate::Const(false)), Steps::new());
            let Outcome { verdict, counts, .. } = alone(&whole, vec![size]).remove(0).outcome;
            if let Some(most) = verdict.bound() {
                let all = graph.state_space();
                let expected = (all.states, all.transitions, all.max_tokens_in_place.into());
                assert_eq!((counts.markings, counts.edges, most), expected, "seed {}", whole.seed);
                *answered += 1;
            }
        }
    }
    let is_tested = |(engine, &count): (&&Engine, &u32)| engine.is_colored || count > 0;
    assert!(ENGINES.iter().zip(&answered).all(is_tested), "{answered:?}");
}

#[test]
fn the_engines_together_answer_every_query_once_and_rightly() {
    let (mut techniques, mut lifted) = (Vec::new(), 0);
    for mut case in (0..cases(1200)).filter_map(Case::new) {
        let mut random = Random::new(case.options.seed);
        case.options.threads = random.pick(&[1, 1, 2, 4]);
        case.options.methods.retain(|&method| method == Method::Explicit || random.chance(80));
        let Case { net, queries, options } = &case;
        let (graph, budget) = (explore(net, options.token_bound).unwrap(), &Budget::default());
        let answers = collect(queries.len(), |keep| answer(net, queries, options, budget, keep));
        for (query, answer) in queries.iter().zip(answers) {
            case.check(&graph, query, &answer.outcome);
            assert!(answer.steps.keys().all(|&method| options.allows(method)));
            techniques.push(answer.outcome.technique);
            let is_reduced = answer.searched().size() < net.size();
            lifted += usize::from(is_reduced && !answer.outcome.traces.is_empty());
        }
    }
    use Technique::{Rewriting, Search, StateEquation};
    assert!([Rewriting, StateEquation, Search].iter().all(|it| techniques.contains(it)));
    assert!(lifted > 20, "only {lifted} traces were taken back through reductions");
}

#[test]
fn without_a_search_an_answer_holds_whatever_the_token_bound() {
    let mut answered = 0;
    for Case { net, queries, options } in (0..cases(600)).filter_map(Case::new) {
        let (graph, options) = (explore(&net, None).unwrap(), Options { search: false, ..options });
        for (query, found) in queries.iter().zip(verdicts(&net, &queries, &options)) {
            if found != Verdict::Undecided(Stop::GaveUp) {
                assert_eq!(found, verdict(&graph, query), "seed {}", options.seed);
                answered += 1;
            }
        }
    }
    assert!(answered > 100, "{answered}");
}

#[test]
fn on_one_thread_a_run_repeats_with_its_counts_traces_and_steps() {
    for Case { net, queries, options } in (0..cases(300)).filter_map(Case::new) {
        let run = || outcomes(&net, &queries, &options);
        assert_eq!(run(), run(), "seed {}", options.seed);
    }
}

#[test]
fn the_engines_for_coloured_nets_agree_with_the_naive_unfolding() {
    let (budget, mut excluded) = (&Budget::default(), 0);
    for_small_nets(400, |net, naive, graph, random| {
        let outline = &net.outline();
        let queries = [(); 2].map(|()| Query::Temporal(random.reachability(outline)));
        let tunables = Tunables::for_seed(random.number(0..=999).into());
        // The net without colours may be unbounded.
        for (colors, search) in [(Colors::Search, true), (Colors::Ignore, false)] {
            let options = &Options { colors, search, tunables, ..Options::default() };
            let answers = collect(queries.len(), |keep| {
                colored::answer_without_unfolding((net, outline), &queries, options, budget, keep);
            });
            for (query, Answer { outcome, .. }) in queries.iter().zip(answers) {
                if search || outcome.verdict.stop().is_none() {
                    assert_eq!(outcome.verdict, verdict(graph, &query.substitute(naive)));
                    excluded += usize::from(!search);
                }
            }
        }
    });
    assert!(excluded > 50, "{excluded}");
}

/// Answers an upper bound on `n` places with 0 after `n` thousand steps, and one on none never.
const COUNTING: Engine = Engine {
    takes: |_, _, _| true,
    run: |task: Task| {
        task.answer_each(|query| {
            let (Query::UpperBound(places), mut pacer) = (query, task.budget.pacer()) else {
                return Err(Stop::GaveUp);
            };
            let steps = if places.is_empty() { usize::MAX } else { 1000 * places.len() };
            (0..steps).try_for_each(|_| pacer.tick())?;
            Ok(Outcome::new(Verdict::Bound(0), Technique::Search))
        })
    },
    scope: Scope::Each,
    ..Engine::DEFAULT
};

/// With tiny tunables there are more jobs than may be suspended, so some start afresh at each turn.
#[test]
fn a_query_without_end_starves_no_other() {
    let (net, budget) = (net(&[0], &[]), Budget::default());
    for tunables in [&Tunables::SHIPPED, &Tunables::TINY] {
        let options = Options { tunables, simplify: false, ..Options::default() };
        let setup = Setup::new(Stage::new(&net), &options, &budget);
        let setup = Setup { engines: &[&COUNTING], most_steps: 1e6, ..setup };
        let sizes = [0, 0, 100, 0, 1, 0, 0, 0, 50, 0];
        let pose =
            |size| (Kind::Reachability, Query::UpperBound(vec![PlaceId(0); size]), Steps::new());
        let mut answered = Vec::new();
        portfolio::run(setup, sizes.map(pose).into(), &mut |index, answer| {
            answered.extend(answer.outcome.verdict.bound().map(|_| sizes[index]));
        });
        assert_eq!(answered, [1, 50, 100]);
    }
}

/// A ring of places with 1,000 tokens, which no search exhausts.
fn ring() -> (Net, Options) {
    const PLACES: usize = 1100;
    let lines: Vec<_> = (0..PLACES).map(|at| format!("{at} > {}", (at + 1) % PLACES)).collect();
    let mut initial = vec![0; PLACES];
    initial[0] = 1000;
    let mut options = Options { trace: true, ..Options::default() };
    options.simplification.rules.clear();
    (net(&initial, &lines.iter().map(String::as_str).collect::<Vec<_>>()), options)
}

#[test]
fn the_state_equation_ends_a_search_that_would_not_end() {
    let (net, options) = ring();
    let queries = [reach(at_least(2, 1001)), reach(at_least(1, 1))];
    let found = outcomes(&net, &queries, &Options { stubborn_sets: false, ..options }).into_iter();
    let found: Vec<_> = found.map(|(outcome, _)| (outcome.verdict, outcome.technique)).collect();
    let refuted = (Verdict::Holds(false), Technique::StateEquation);
    assert_eq!(found, [refuted, (Verdict::Holds(true), Technique::Search)]);
}

#[test]
fn a_witness_deep_in_an_infinite_net_is_found() {
    // Tokens pass through p0 and p1 into p2, while other places fill up.
    let net = net(&[0; 6], &["> 0", "0 > 1", "1 > 2", "> 3", "> 4", "3 > 5"]);
    let queries = [reach(at_least(2, 2000))];
    for order in [SearchOrder::BestFirst, SearchOrder::RandomPotency] {
        let (stubborn_sets, simplify, trace) = (false, false, true);
        let options = Options { order, stubborn_sets, simplify, trace, ..Options::default() };
        let (outcome, _) = outcomes(&net, &queries, &options).remove(0);
        assert_eq!(check::traces(&net, &queries[0], &outcome.traces), Ok(true));
    }
}

#[test]
fn the_state_equation_alone_finds_a_run() {
    let (net, options) = ring();
    let (queries, methods) = ([reach(at_least(2, 1000))], vec![Method::Equation]);
    let (outcome, _) = outcomes(&net, &queries, &Options { methods, ..options }).remove(0);
    assert_eq!(check::traces(&net, &queries[0], &outcome.traces), Ok(true));
}

#[test]
fn an_upper_bound_is_met_by_a_run_and_a_proof() {
    let net = net(&[1000, 0, 0], &["0 > 1 1 1", "> 2", "2 0 > 0"]);
    let options = Options { methods: vec![Method::Equation], ..Options::default() };
    let query = [Query::UpperBound(vec![PlaceId(1)])];
    assert_eq!(verdicts(&net, &query, &options), [Verdict::Bound(3000)]);
}

#[test]
fn an_upper_bound_that_a_search_has_seen_needs_no_other_run() {
    // The equation puts no run of this length together, and p2 keeps the search from ending.
    let net = net(&[2_000_000, 0, 0], &["0 > 1", "> 2 !0", "2 1 > 1"]);
    let mut options = Options { stubborn_sets: false, ..Options::default() };
    options.simplification.rules.clear();
    let query = [Query::UpperBound(vec![PlaceId(1)])];
    assert_eq!(verdicts(&net, &query, &options), [Verdict::Bound(2_000_000)]);
}

#[test]
fn a_safety_game_is_still_lost_beyond_the_token_bound() {
    let net = net(&[1, 0], &["0 > 1 1"]);
    let game =
        [Query::Game(Game { objective: Objective::Safety, predicate: Predicate::Const(true) })];
    for (token_bound, wins) in [(None, true), (Some(2), true), (Some(1), false), (Some(0), false)] {
        let mut options = Options { token_bound, stubborn_sets: false, ..Options::default() };
        options.simplification.keep_token_bound = true;
        assert_eq!(verdicts(&net, &game, &options), [Verdict::Holds(wins)]);
    }
}

#[test]
fn an_interrupted_run_leaves_its_queries_undecided() {
    let (net, mut options) = ring();
    options.interrupt.get_or_insert_default().store(true, Relaxed);
    let found = verdicts(&net, &[reach(at_least(2, 1001))], &options);
    assert_eq!(found, [Verdict::Undecided(Stop::Interrupted)]);
}
