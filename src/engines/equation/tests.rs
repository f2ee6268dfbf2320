use std::sync::Arc;
use std::time::Duration;

use super::prover::{Conclusion, Limits, Prover};
use super::system::System;
use super::*;
use crate::audit::check;
use crate::audit::random::{Random, cases};
use crate::budget::Budget;
use crate::invariants::constraint::Row;
use crate::invariants::pairs::Pairs;
use crate::invariants::pairs::tests::pairs;
use crate::net::Net;
use crate::simplify::samples::{self, at_least, explore, net, reach};

const LIMITS: Limits =
    Limits { lp_time: Duration::from_secs(100), token_bound: None, is_certifying: false };

/// Runs the prover in growing turns, so that it is put aside at many points.
fn prove(net: &Net, target: &Predicate, limits: Limits) -> Conclusion {
    prove_with(net, target, None, limits)
}

fn prove_with(
    net: &Net,
    target: &Predicate,
    pairs: Option<Arc<Pairs>>,
    limits: Limits,
) -> Conclusion {
    let meter = |steps| Meter::new(&Budget::default(), steps);
    let mut prover = Prover::new(net, target.clone(), pairs, limits, &mut meter(0));
    let conclusion = (1..200).find_map(|turn| prover.run(net, &mut meter(1000 * turn)).ok());
    conclusion.unwrap_or(Conclusion::Unknown)
}

#[test]
fn conclusions_agree_with_the_naive_solver() {
    let (mut refuted, mut reached, mut unknown) = (0, 0, 0);
    for seed in 0..cases(3000) {
        let mut random = Random::new(seed);
        let (net, game) = samples::game(&mut random);
        let target = if random.chance(50) { game.target() } else { random.predicate(&net) };
        let Some(graph) = explore(&net, None) else { continue };
        let distance = graph.distance(&target).unwrap();
        if distance == Some(0) {
            continue;
        }
        let pairs = random.chance(50).then(|| pairs(&net).into());
        match prove_with(&net, &target, pairs, LIMITS) {
            Conclusion::Unreachable => {
                assert_eq!(distance, None, "seed {seed}");
                refuted += 1;
            }
            Conclusion::Reached(trace) => {
                assert_eq!(check::traces(&net, &reach(target), &[trace]), Ok(true), "seed {seed}");
                reached += 1;
            }
            Conclusion::Unknown => unknown += 1,
        }
    }
    println!("{refuted} refuted, {reached} reached, {unknown} unknown");
    assert!(refuted > 3 * unknown && reached > 3 * unknown);
}

#[test]
fn a_trap_shows_mutual_exclusion() {
    // Each side enters by reading the other's idle place, which the plain equation does not see.
    let net = net(&[1, 0, 1, 0], &["0 2 > 1 2", "1 > 0", "2 0 > 3 0", "3 > 2"]);
    let both = Predicate::all([at_least(1, 1), at_least(3, 1)]);
    assert_eq!(prove(&net, &both, LIMITS), Conclusion::Unreachable);
}

#[test]
fn pairs_show_that_a_walker_never_meets_itself() {
    let net = net(
        &[2, 1, 1],
        &["0 0 1 > 1 1", "1 1 2 > 2 2", "2 2 1 > 1 1", "0 0 2 > 2 2", "1 1 0 > 0 0"],
    );
    let three = at_least(2, 3);
    let pairs = Some(pairs(&net).into());
    assert_eq!(prove_with(&net, &three, pairs, LIMITS), Conclusion::Unreachable);
}

#[test]
fn parity_is_seen_on_an_unbounded_net() {
    let net = net(&[0], &["> 0 0", "0 0 >"]);
    let seven = Predicate::all([at_least(0, 7), at_least(0, 8).negated()]);
    assert_eq!(prove(&net, &seven, LIMITS), Conclusion::Unreachable);
}

#[test]
fn a_witness_stays_within_the_token_bound() {
    let net = net(&[1, 0, 0], &["0 > 1 1 1", "1 1 1 > 2"]);
    let within =
        |bound| prove(&net, &at_least(2, 1), Limits { token_bound: Some(bound), ..LIMITS });
    assert!(matches!(within(3), Conclusion::Reached(_)));
    assert_eq!(within(2), Conclusion::Unknown);
}

#[test]
fn only_exact_certificates_count() {
    let system = System::new(&net(&[1, 0], &["0 > 1"]));
    let (source, goal) = (Row::at_least([0], 0), |tokens| Row::at_least([1], tokens));
    assert!(system.is_contradiction(&[(&source, 1), (&goal(2), 1)]));
    assert!(!system.is_contradiction(&[(&source, 1), (&goal(1), 1)]));
    assert!(!system.is_contradiction(&[(&source, 999_999_999), (&goal(2), 1_000_000_000)]));
    assert!(!system.is_contradiction(&[(&Row::at_most([1], 5), 0), (&goal(-5), -1)]));
}

#[test]
fn siphons_and_traps_never_deny_a_deadlock() {
    let mut proved = 0;
    for seed in 0..cases(3000) {
        let (net, _) = samples::game(&mut Random::new(seed));
        let Some(graph) = explore(&net, None) else { continue };
        let mut meter = Meter::new(&Budget::default(), u64::MAX);
        if SiphonSearch::new(&net).run(&net, &mut meter).unwrap() {
            assert_eq!(graph.distance(&Predicate::Deadlock), Ok(None), "seed {seed}");
            proved += 1;
        }
    }
    assert!(proved > 100, "{proved}");
}
