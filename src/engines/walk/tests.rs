use super::*;
use crate::audit::check;
use crate::budget::Budget;
use crate::engines::testing::{at_least, net_of, reach, run_alone};
use crate::net::TransitionId;

#[test]
fn a_walk_finds_a_witness_deep_in_an_infinite_net_and_repeats() {
    // Tokens pass through p0 and p1 into p2, while other places fill up.
    let net = net_of(
        &[0; 6],
        &[(&[], &[0]), (&[0], &[1]), (&[1], &[2]), (&[], &[3]), (&[], &[4]), (&[3], &[5])],
    );
    let (queries, options) =
        ([reach(at_least(2, 2000))], Options { trace: true, ..Default::default() });
    let walk = || run_alone(&WALKS, &net, &queries, &options, &Budget::default()).remove(0);
    assert_eq!(check::traces(&net, &queries[0], &walk().traces), Ok(true));
    assert_eq!(walk(), walk());
}

#[test]
fn a_shortened_run_has_no_loop_and_takes_the_short_cut() {
    let net = net_of(&[1, 0, 0], &[(&[0], &[1]), (&[1], &[0]), (&[1], &[2]), (&[0], &[2])]);
    let short = shortened(&net, &[0, 1, 0, 2].map(TransitionId), &Budget::default());
    assert_eq!(short, Ok(vec![TransitionId(3)]));
}
