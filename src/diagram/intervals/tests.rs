//! Compares each operation with its definition, on every marking of a small cube.

use fastrand::Rng;

use super::*;
use crate::budget::Budget;
use crate::tunables::Tunables;

const LEVELS: u32 = 3;
/// No set tells this value from greater ones, before or after a move.
const TOP: i64 = 6;

fn markings() -> Vec<[i64; 3]> {
    let values = || 0..=TOP;
    values().flat_map(|a| values().flat_map(move |b| values().map(move |c| [a, b, c]))).collect()
}

fn interval(rng: &mut Rng) -> Interval {
    let least = rng.i64(0..3);
    if rng.bool() { Interval::at_least(least) } else { Interval { least, most: rng.i64(least..4) } }
}

fn set(rng: &mut Rng, sets: &mut IntervalForest) -> Node {
    let mut cube = |rng: &mut Rng| {
        (0..LEVELS)
            .rfold(Node::ALL, |below, level| sets.with_values(level, interval(rng), below).unwrap())
    };
    let cubes = (0..rng.usize(..5)).map(|_| cube(rng)).collect();
    sets.union_of(cubes).unwrap()
}

fn shifts(rng: &mut Rng, may_clamp: bool) -> Vec<Shift> {
    let levels: Vec<_> = (0..LEVELS).filter(|_| rng.bool()).collect();
    let shift = |level| {
        let from = interval(rng);
        let (clamps_below, clamps_above) = (may_clamp && rng.bool(), may_clamp && rng.bool());
        Shift { level, from, change: rng.i64(-from.least..3), clamps_below, clamps_above }
    };
    levels.into_iter().map(shift).collect()
}

fn successor(shifts: &[Shift], mut marking: [i64; 3]) -> Option<[i64; 3]> {
    for shift in shifts {
        let (value, Interval { least, most }) = (&mut marking[shift.level as usize], shift.from);
        if *value < least && !shift.clamps_below || *value > most && !shift.clamps_above {
            return None;
        }
        *value = (*value).clamp(least, most) + shift.change;
    }
    Some(marking)
}

fn for_each_case(check: impl Fn(&mut Rng, &mut IntervalForest, Node, Node)) {
    for seed in 0..300 {
        let mut sets =
            IntervalForest::new(Forest::new(&Budget::default(), Tunables::for_seed(seed)));
        let mut rng = Rng::with_seed(seed);
        let (a, b) = (set(&mut rng, &mut sets), set(&mut rng, &mut sets));
        check(&mut rng, &mut sets, a, b);
    }
}

#[test]
fn boolean_operations_are_exact_and_equal_sets_are_equal_nodes() {
    for_each_case(|_, sets, a, b| {
        let (either, both) = (sets.union(a, b).unwrap(), sets.intersection(a, b).unwrap());
        let only_a = sets.difference(a, b).unwrap();
        let separator = sets.separator(only_a, both).unwrap();
        for marking in markings() {
            let has = |set| sets.contains(set, &marking);
            assert_eq!(has(either), has(a) || has(b));
            assert_eq!(has(both), has(a) && has(b));
            assert_eq!(has(only_a), has(a) && !has(b));
            assert!(!has(a) || has(separator) == has(only_a));
        }
        assert_eq!(sets.union(only_a, both), Ok(a));
    });
}

#[test]
fn predecessors_are_exact() {
    for_each_case(|rng, sets, within, set| {
        let lists: Vec<_> = (0..rng.usize(..4)).map(|_| shifts(rng, true)).collect();
        let moves = lists.iter().map(|list| sets.new_move(list.clone()).unwrap()).collect();
        let moves = sets.new_move_set(moves).unwrap();
        let found = sets.before_any(within, moves, set).unwrap();
        for marking in markings() {
            let mut next = lists.iter().filter_map(|list| successor(list, marking));
            let expected = sets.contains(within, &marking) && next.any(|m| sets.contains(set, &m));
            assert_eq!(sets.contains(found, &marking), expected);
        }
    });
}

#[test]
fn a_closure_is_the_least_fixpoint_of_predecessors() {
    for_each_case(|rng, sets, a, b| {
        let limit = |below, level| sets.with_values(level, Interval::at_most(TOP), below).unwrap();
        let cube = (0..LEVELS).rfold(Node::ALL, limit);
        let either = sets.union(a, b).unwrap();
        let [within, start] = [either, b].map(|set| sets.intersection(set, cube).unwrap());
        let moves = (0..4).map(|_| sets.new_move(shifts(rng, false)).unwrap()).collect();
        let moves = sets.new_move_set(moves).unwrap();
        let (mut expected, mut previous) = (start, Node::ALL);
        while expected != previous {
            let more = sets.before_any(within, moves, expected).unwrap();
            (previous, expected) = (expected, sets.union(expected, more).unwrap());
        }
        assert_eq!(sets.closure(within, moves, start), Ok(expected));
    });
}

#[test]
fn a_separator_leaves_out_the_variables_that_it_does_not_need() {
    let mut sets = IntervalForest::new(Forest::new(&Budget::default(), &Tunables::SHIPPED));
    let [inside, outside] = [1, 5].map(|value| {
        let low = sets.with_values(1, Interval::point(value), Node::ALL).unwrap();
        sets.with_values(0, Interval::point(2), low).unwrap()
    });
    assert_eq!(
        sets.separator(inside, outside),
        sets.with_values(1, Interval::at_most(4), Node::ALL)
    );
}
