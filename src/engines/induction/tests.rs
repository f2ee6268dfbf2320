use super::*;
use crate::audit::check;
use crate::audit::random::{Random, cases};
use crate::budget::Budget;
use crate::engines::testing::{random_bound, random_queries, run_alone};
use crate::logic::{Comparison, Expr};
use crate::options::Options;
use crate::simplify::samples::{self, at_least, explore, net, reach, verdict};
use crate::tunables::Tunables;

fn outcome(net: &Net, query: &Query, options: &Options) -> Outcome {
    run_alone(&REACHABILITY, net, std::slice::from_ref(query), options, &Budget::default())
        .remove(0)
}

#[test]
fn verdicts_and_runs_agree_with_the_naive_solver() {
    let (mut refuted, mut reached, mut unknown) = (0, 0, 0);
    for seed in 0..cases(3000) {
        let mut random = Random::new(seed);
        let (net, game) = samples::game(&mut random);
        let query = if random.chance(50) {
            reach(game.target())
        } else {
            random_queries(&mut random, &net).remove(0)
        };
        let token_bound = random_bound(&mut random, &net);
        let (Some(_), Some(graph)) = (explore(&net, None), explore(&net, token_bound)) else {
            continue;
        };
        let options = Options {
            trace: true,
            token_bound,
            tunables: Tunables::for_seed(seed),
            ..Options::default()
        };
        let got = outcome(&net, &query, &options);
        if got.verdict == Verdict::Undecided(Stop::GaveUp) {
            unknown += usize::from(token_bound.is_none());
            continue;
        }
        assert_eq!(got.verdict, verdict(&graph, &query), "seed {seed}");
        if query.as_reachability().is_some_and(|it| got.verdict == Verdict::Holds(it.1)) {
            assert_eq!(
                check::traces(&net, &query, &got.traces).map(Verdict::Holds),
                Ok(got.verdict),
                "seed {seed}"
            );
            reached += 1;
        } else {
            refuted += 1;
        }
    }
    println!("{refuted} refuted, {reached} reached, {unknown} unknown");
    assert!(refuted > 5 * unknown && reached > 5 * unknown);
}

#[test]
fn a_pump_that_never_starts_is_seen_beside_an_unbounded_counter() {
    // Each of `p1` and `p2` would grow if both were marked, which the state equation cannot rule out.
    let net = net(&[1, 0, 0, 0], &["0 > 1", "0 > 2", "1 > 0 3", "2 > 0", "1 2 > 1 1 2", "3 >"]);
    let options = Options::default();
    assert_eq!(outcome(&net, &reach(at_least(1, 2)), &options).verdict, Verdict::Holds(false));
    assert_eq!(outcome(&net, &reach(at_least(3, 9)), &options).verdict, Verdict::Holds(true));
}

#[test]
fn a_range_and_a_flow_order_two_unbounded_places() {
    let net = net(&[2, 0, 0], &["0 > 0 0 1", "0 0 0 > 0 0 2"]);
    let [first, second] = [1, 2].map(|place| Expr::Tokens(PlaceId(place)));
    let overtakes = reach(Predicate::Compare(second, Comparison::Gt, first));
    assert_eq!(outcome(&net, &overtakes, &Options::default()).verdict, Verdict::Holds(false));
}
