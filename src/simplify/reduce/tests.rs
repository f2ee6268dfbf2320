//! Every rule, alone and with the others, against the naive solver.

use std::collections::{BTreeMap, HashSet};

use super::*;
use crate::audit::check;
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::logic::{Formula, Objective};
use crate::net::token_total;
use crate::simplify::Demands;
use crate::simplify::samples::{self, at_least, explore, reach, verdict};

/// Queries that need `aspect`, and what is demanded of them. The bound is left to the caller.
fn ask(aspect: Aspect, net: &Net, game: &Game, random: &mut Random) -> (Vec<Query>, Demands) {
    let mut formula = |make: fn(&mut Random, &Net) -> Formula| loop {
        let query = Query::Temporal(make(random, net));
        let needs = Needs::of(net, std::slice::from_ref(&query), Demands::default(), false);
        if needs.unwrap().are_within(&[aspect]) {
            break query;
        }
    };
    let with_objective = |objective| {
        let is_same = objective == game.objective;
        let predicate = game.predicate.clone();
        Query::Game(Game {
            objective,
            predicate: if is_same { predicate } else { predicate.negated() },
        })
    };
    let query = match aspect {
        Aspect::Linear => formula(Random::ltl),
        Aspect::Branching => formula(Random::ctl),
        Aspect::Steps => formula(|r, net| if r.chance(50) { r.ctl(net) } else { r.ltl(net) }),
        Aspect::Reachability if random.chance(20) => Query::UpperBound(random.places(net)),
        Aspect::Reachability | Aspect::ShortestTrace => Query::Temporal(random.reachability(net)),
        Aspect::Deadlock | Aspect::Trace => {
            let also =
                (aspect == Aspect::Deadlock || random.chance(30)).then_some(Predicate::Deadlock);
            reach(Predicate::all(
                also.into_iter().chain(random.chance(75).then(|| random.predicate(net))),
            ))
        }
        Aspect::Lasso => Query::Temporal(random.ltl(net)),
        Aspect::SafetyGame => with_objective(Objective::Safety),
        Aspect::ReachGame => with_objective(Objective::Reach),
        Aspect::TokenBound => samples::query(random, net, game),
    };
    let trace = matches!(aspect, Aspect::Trace | Aspect::ShortestTrace | Aspect::Lasso);
    let demands =
        Demands { trace, shortest: aspect == Aspect::ShortestTrace, ..Demands::default() };
    let second = (!trace && random.chance(10)).then(|| samples::query(random, net, game));
    ([query].into_iter().chain(second).collect(), demands)
}

fn reduce_by(rules: &[Rule], net: &Net, needs: &Needs) -> Option<Reduction> {
    let mut options = Options { search: false, ..Options::default() };
    options.simplification.rules = rules.to_vec();
    reduce(net, needs, &options, &Budget::default())
}

fn target(query: &Query) -> Option<Predicate> {
    let Query::Temporal(formula) = query else { return None };
    Some(formula.as_reachability()?.0)
}

/// A shortest run to `target`. The graph is numbered breadth first.
fn shortest_run(graph: &Graph, target: &Predicate) -> Option<Trace> {
    let mut state = graph.satisfying(target).unwrap().iter().position(|&holds| holds)?;
    let mut steps = Vec::new();
    while state > 0 {
        let into = |from| graph.moves(from).find(|step| step.1 == state).map(|step| (step.0, from));
        let (step, from) = (0..state).find_map(into).unwrap();
        steps.insert(0, step);
        state = from;
    }
    Some(Trace { steps, loop_start: None })
}

fn random_lasso(graph: &Graph, random: &mut Random) -> Trace {
    let (mut states, mut steps) = (vec![0], Vec::new());
    loop {
        let moves: Vec<_> = graph.moves(states[steps.len()]).collect();
        if moves.is_empty() {
            return Trace { loop_start: Some(steps.len()), steps };
        }
        let (step, next) = random.pick(&moves);
        steps.push(step);
        if let Some(start) = states.iter().position(|&state| state == next) {
            return Trace { steps, loop_start: Some(start) };
        }
        states.push(next);
    }
}

/// One side of a comparison.
struct Side<'a> {
    net: &'a Net,
    graph: &'a Graph<'a>,
    query: &'a Query,
}

impl Side<'_> {
    fn proved_by(&self, trace: Trace) -> Result<bool, check::Flaw> {
        check::traces(self.net, self.query, &[trace])
    }
}

fn compare(aspect: Aspect, [old, new]: [Side; 2], reduction: &Reduction, seed: u64, case: &str) {
    if aspect == Aspect::TokenBound {
        assert_eq!(old.graph.is_cut(), new.graph.is_cut(), "{case}");
        assert_eq!(old.graph.max_tokens(), new.graph.max_tokens(), "{case}");
    }
    assert_eq!(verdict(old.graph, old.query), verdict(new.graph, new.query), "{case}");
    let trace = match (aspect, target(new.query)) {
        (Aspect::Trace | Aspect::ShortestTrace, Some(target)) => shortest_run(new.graph, &target),
        (Aspect::Lasso, None) => Some(random_lasso(new.graph, &mut Random::new(seed))),
        _ => None,
    };
    let Some(trace) = trace else { return };
    let lifted = reduction.lift(old.net, &trace, &Budget::default()).unwrap();
    if aspect == Aspect::ShortestTrace {
        let distance = old.graph.distance(&target(old.query).unwrap()).unwrap();
        assert_eq!(Some(lifted.steps.len()), distance, "{case}");
    }
    assert_eq!(old.proved_by(lifted), new.proved_by(trace), "{case}");
}

/// Compares on `count` nets. Per aspect, gives how often each list of rules changed the net.
fn compare_on_random_nets(count: u64, lists: &[&[Rule]]) -> BTreeMap<String, Vec<u64>> {
    let mut fired = BTreeMap::new();
    let finite = (0..).filter_map(|seed| {
        let mut random = Random::new(seed);
        let (net, game) = samples::game(&mut random);
        explore(&net, None).is_some().then_some((seed, random, net, game))
    });
    for (seed, mut random, net, game) in finite.take(count as usize) {
        let bound = token_total(&net.initial_marking()) + u64::from(random.number(0..=2));
        let graphs = [None, Some(bound)].map(|bound| explore(&net, bound).unwrap());
        for &aspect in Aspect::ALL {
            let bound = (aspect == Aspect::TokenBound).then_some(bound);
            let graph = &graphs[usize::from(bound.is_some())];
            let (queries, demands) = ask(aspect, &net, &game, &mut random);
            let needs = Needs::of(&net, &queries, demands, bound.is_some()).unwrap();
            let counts = fired.entry(format!("{aspect:?}")).or_insert(vec![0; lists.len()]);
            for (rules, count) in lists.iter().zip(counts) {
                let Some(reduction) = reduce_by(rules, &net, &needs) else { continue };
                *count += u64::from(needs.has(aspect));
                let case = format!("seed {seed}, {aspect:?}, {rules:?}");
                assert!(reduction.net.transitions().len() <= net.transitions().len(), "{case}");
                let reduced = explore(&reduction.net, bound).expect(&case);
                for query in &queries {
                    let new = &reduction.query(&net, query);
                    let new = Side { net: &reduction.net, graph: &reduced, query: new };
                    compare(
                        aspect,
                        [Side { net: &net, graph, query }, new],
                        &reduction,
                        seed,
                        &case,
                    );
                }
            }
        }
    }
    fired
}

#[test]
fn each_rule_keeps_what_it_claims_alone_and_with_the_others() {
    let mut lists: Vec<&[Rule]> = Rule::ALL.chunks(1).collect();
    lists.push(&Rule::ALL);
    let fired = compare_on_random_nets(cases(1000), &lists);
    println!("nets changed by {:?}, and by all:\n{fired:?}", Rule::ALL);
    for aspect in Aspect::ALL {
        for (rule, &count) in Rule::ALL.iter().zip(&fired[&format!("{aspect:?}")]) {
            let claims = rules::definition(*rule).keeps.contains(aspect);
            assert_eq!(count > 0, claims, "{rule:?} changed {count} nets for {aspect:?}");
        }
    }
}

fn reduce_for(net: &Net, query: Query) -> Option<Reduction> {
    let demands = Demands { trace: true, ..Demands::default() };
    reduce_by(&Rule::ALL, net, &Needs::of(net, &[query], demands, false).unwrap())
}

#[test]
fn a_long_chain_becomes_one_transition_that_expands_again() {
    const LENGTH: u32 = 50_000;
    let lines: Vec<_> = (0..LENGTH).map(|at| format!("{at} > {}", at + 1)).collect();
    let mut initial = vec![0; LENGTH as usize + 1];
    initial[0] = 1;
    let net = samples::net(&initial, &lines.iter().map(String::as_str).collect::<Vec<_>>());
    let reduction = reduce_for(&net, reach(at_least(LENGTH, 1))).unwrap();
    assert_eq!((reduction.net.places().len(), reduction.net.transitions().len()), (2, 1));
    let step = Trace { steps: vec![TransitionId(0)], loop_start: None };
    let lifted = reduction.lift(&net, &step, &Budget::default()).unwrap();
    assert!(lifted.steps.into_iter().eq(net.transition_ids()));
}

#[test]
fn fused_transitions_have_distinct_names() {
    let net = samples::net(&[1, 1, 0, 0, 0, 0], &["0 > 2", "1 > 2", "2 > 3", "2 > 4", "3 4 > 5"]);
    let target = Predicate::all([0, 1, 5].map(|place| at_least(place, 1)));
    let reduced = reduce_for(&net, reach(target)).unwrap().net;
    let names: HashSet<_> = reduced.transitions().iter().map(|t| &t.name).collect();
    assert_eq!((reduced.places().len(), names.len()), (5, 5));
}
