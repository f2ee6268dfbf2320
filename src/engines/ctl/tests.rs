use super::*;
use crate::audit::random::{Random, cases};
use crate::audit::{Limits, naive};
use crate::budget::Budget;
use crate::engines::testing::{ORDERS, at_least, net_of, random_bound, run_alone};
use crate::logic::{Predicate, Quantifier};
use crate::tunables::Tunables;
use Quantifier::{All, Exists};

fn check(net: &Net, formula: &Formula, options: &Options, budget: &Budget) -> Outcome {
    run_alone(&SEARCH, net, &[Query::Temporal(formula.clone())], options, budget).remove(0)
}

fn next(quantifier: Quantifier, inner: Formula) -> Formula {
    Formula::Paths(quantifier, Box::new(Formula::Next(Box::new(inner))))
}

fn finally(quantifier: Quantifier, inner: Formula) -> Formula {
    Formula::Paths(quantifier, Box::new(Formula::Finally(Box::new(inner))))
}

fn globally(quantifier: Quantifier, inner: Formula) -> Formula {
    Formula::Paths(quantifier, Box::new(Formula::Globally(Box::new(inner))))
}

fn marked(place: u32) -> Formula {
    Formula::State(at_least(place, 1))
}

/// Compares every order, with and without shortcuts, on the formulas that `draw` makes.
fn compare(count: u64, draw: impl Fn(&mut Random, &Net) -> Formula) {
    let mut verdicts = [0; 2];
    for seed in 0..cases(count) {
        let mut random = Random::new(seed);
        let net = random.net();
        let token_bound = random_bound(&mut random, &net);
        let limits = Limits::markings(600);
        let Ok(graph) = naive::Graph::explore(&net, &limits.with_token_bound(token_bound)) else {
            continue;
        };
        let formula = draw(&mut random, &net);
        let expected = graph.ctl(&formula).unwrap()[0];
        let unbounded =
            naive::Graph::explore(&net, &limits).map(|whole| whole.ctl(&formula).unwrap()[0]);
        verdicts[usize::from(expected)] += 1;
        for (order, stubborn_sets) in
            ORDERS.into_iter().flat_map(|order| [(order, false), (order, true)])
        {
            let net_statistics = random.chance(20);
            let options = Options {
                order,
                token_bound,
                stubborn_sets,
                seed,
                net_statistics,
                tunables: Tunables::for_seed(seed),
                ..Default::default()
            };
            let outcome = check(&net, &formula, &options, &Budget::default());
            assert_eq!(outcome.verdict, Verdict::Holds(expected), "{formula:?} under {options:?}");
            assert!(outcome.counts.max_tokens <= graph.max_tokens());
            if unbounded == Ok(!expected) {
                assert!(Some(outcome.counts.max_tokens) > token_bound, "looks exact: {options:?}");
            }
        }
    }
    assert!(verdicts.iter().all(|&seen| seen > count / 10), "{verdicts:?}");
}

#[test]
fn every_order_agrees_with_the_naive_solver() {
    compare(1200, Random::ctl);
}

#[test]
fn formulas_asked_of_every_marking_agree_with_the_naive_solver() {
    compare(400, |random, net| {
        let inner = if random.chance(40) { random.reachability(net) } else { random.ctl(net) };
        let guard = Formula::State(random.predicate(net));
        globally(All, Formula::any([inner, guard]))
    });
}

#[test]
fn liveness_and_its_kin_agree_with_the_naive_solver() {
    compare(500, |random, net| {
        let (nested, dual) = (random.chance(70), random.chance(50));
        let count = random.number(2..=3);
        let parts = (0..count).map(|_| {
            let state = Formula::State(random.predicate(net));
            match (nested, dual) {
                (true, false) => globally(All, finally(Exists, state)),
                (true, true) => finally(Exists, globally(All, state)),
                (false, false) => finally(Exists, state),
                (false, true) => globally(All, state),
            }
        });
        let whole = if dual { Formula::any(parts) } else { Formula::all(parts) };
        if random.chance(30) { finally(random.pick(&[All, Exists]), whole) } else { whole }
    });
}

fn assert_verdict(net: &Net, formula: &Formula, expected: bool) {
    for (order, stubborn_sets) in
        ORDERS.into_iter().flat_map(|order| [(order, false), (order, true)])
    {
        let options = Options { order, stubborn_sets, ..Default::default() };
        let outcome = check(net, formula, &options, &Budget::default());
        assert_eq!(outcome.verdict, Verdict::Holds(expected), "{formula:?} under {options:?}");
    }
}

#[test]
fn a_path_ends_in_a_deadlock() {
    let (net, constant) = (net_of(&[1], &[]), |value| Formula::State(Predicate::Const(value)));
    assert_verdict(&net, &next(Exists, constant(true)), false);
    assert_verdict(&net, &next(All, constant(false)), true);
    assert_verdict(&net, &globally(Exists, marked(0)), true);
    assert_verdict(&net, &finally(All, marked(0).negated()), false);
}

#[test]
fn a_finite_part_decides_beside_infinite_branches() {
    // From p0, the first and last moves start a pump. The middle one counts p4 down, then ends.
    let net = net_of(
        &[1, 0, 0, 0, 50, 0],
        &[(&[0], &[1]), (&[0], &[3]), (&[0], &[1, 2]), (&[1], &[1, 2]), (&[3, 4], &[3, 5])],
    );
    let done = || Formula::State(at_least(5, 50));
    assert_verdict(&net, &next(Exists, finally(All, done())), true);
    assert_verdict(&net, &finally(Exists, globally(All, done())), true);
    assert_verdict(&net, &globally(All, finally(Exists, marked(2))), false);
    assert_verdict(
        &net,
        &Formula::any([globally(Exists, marked(3).negated()), finally(Exists, done())]),
        true,
    );
}

#[test]
fn an_infinite_question_ends_with_the_budget() {
    let net = net_of(&[1, 0], &[(&[0], &[0, 1])]);
    let budget = Budget::default().within(std::time::Duration::from_millis(20));
    let outcome = check(&net, &globally(Exists, marked(0)), &Options::default(), &budget);
    assert_eq!(outcome.verdict, Verdict::Undecided(Stop::Time));
}

#[test]
fn a_long_path_needs_no_deep_recursion() {
    let net = net_of(&[200_000], &[(&[0], &[])]);
    let formula = globally(All, finally(All, marked(0).negated()));
    let outcome = check(&net, &formula, &Options::default(), &Budget::default());
    assert_eq!((outcome.verdict, outcome.counts.markings), (Verdict::Holds(true), 200_001));
}
