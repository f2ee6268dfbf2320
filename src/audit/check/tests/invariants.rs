//! Invariants that are spelt out here. Those of the engines are checked in `verify::certify`.

use crate::audit::check::{Gap, Part, invariant};
use crate::audit::examples::{marked_place, net, transition};
use crate::budget::{Budget, Stop};
use crate::evidence::Literal::{AtLeast, AtMost};
use crate::evidence::{Clauses, DiagramBuilder, Invariant, Lemma, Literal, Sum, Variable};
use crate::logic::{Comparison, Expr, Predicate};
use crate::net::{Net, PlaceId, Tokens};

const MUTEX: &str =
    "lock; enter1: lock > one; leave1: one > lock; enter2: lock > two; leave2: two > lock";

/// The places in the order of their first mention.
fn sum(factors: &[i64]) -> Sum {
    (0..).map(|place| Variable::Tokens(PlaceId(place))).zip(factors.iter().copied()).collect()
}

fn facts(sums: Vec<Sum>, facts: &[Literal]) -> Clauses {
    Clauses { sums, facts: facts.iter().map(|&fact| vec![fact]).collect(), ..Clauses::default() }
}

fn check(net: &Net, target: &Predicate, clauses: Clauses) -> Result<(), Gap> {
    invariant(net, target, &Invariant::Clauses(clauses), &Budget::default()).unwrap()
}

fn both(net: &Net) -> Predicate {
    Predicate::all([marked_place(net, "one"), marked_place(net, "two")])
}

#[test]
fn each_condition_fails_on_its_own() {
    let net = net(MUTEX);
    let check = |factors, fact| check(&net, &both(&net), facts(vec![sum(factors)], &[fact]));
    assert_eq!(check(&[1, 1, 1], AtMost(0, 1)), Ok(()));
    assert_eq!(check(&[1, 1, 1], AtMost(0, 0)), Err(Gap::NotInitially(Part::Fact(0))));
    let enter = transition(&net, "enter1");
    assert_eq!(check(&[0, 1, 1], AtMost(0, 1)), Err(Gap::NotKept(Part::Fact(0), enter)));
    assert_eq!(check(&[1, 1, 1], AtMost(0, 2)), Err(Gap::TargetNotExcluded));
    assert!(matches!(check(&[1, 1, 1], AtMost(1, 1)), Err(Gap::Malformed(_))));
}

#[test]
fn a_lemma_must_follow() {
    let net = net(MUTEX);
    let check = |clause: &[Literal], multipliers: &[i64]| {
        let lemmas = vec![Lemma { clause: clause.into(), multipliers: multipliers.into() }];
        let clauses = facts(vec![sum(&[1, 1, 1]), sum(&[0, 1, 1])], &[AtMost(0, 1)]);
        check(&net, &both(&net), Clauses { lemmas, ..clauses })
    };
    assert_eq!(check(&[AtMost(1, 1)], &[]), Ok(()));
    assert_eq!(check(&[AtMost(1, 0)], &[]), Err(Gap::Lemma(0)));
    assert_eq!(check(&[AtLeast(0, 2), AtMost(1, 1)], &[1, 1]), Ok(()));
    assert_eq!(check(&[AtLeast(0, 2), AtMost(1, 0)], &[1, 1]), Err(Gap::Lemma(0)));
    assert_eq!(check(&[AtLeast(0, 2), AtMost(1, 1)], &[1, 2]), Err(Gap::Lemma(0)));
    assert_eq!(check(&[AtMost(0, -5), AtMost(1, 0)], &[-1, 0]), Err(Gap::Lemma(0)));
}

#[test]
fn a_stride_must_divide_every_change() {
    let odd = Predicate::Compare(Expr::Tokens(PlaceId(0)), Comparison::Eq, Expr::Const(7));
    let clauses = Clauses { strides: vec![(PlaceId(0), 2)], ..Clauses::default() };
    assert_eq!(check(&net("; add: > p p"), &odd, clauses.clone()), Ok(()));
    assert_eq!(check(&net("p; add: > p p"), &odd, clauses.clone()), Err(Gap::TargetNotExcluded));
    let net = net("; add: > p p; take: p >");
    let broken = Gap::NotKept(Part::Stride(PlaceId(0)), transition(&net, "take"));
    assert_eq!(check(&net, &odd, clauses), Err(broken));
}

/// The union of boxes over the first places. Each range is from its first number to its second.
fn set(boxes: &[&[(Tokens, Tokens)]]) -> Invariant {
    let mut builder = DiagramBuilder::default();
    fn node(
        builder: &mut DiagramBuilder<bool>,
        boxes: &[&[(Tokens, Tokens)]],
        at: usize,
    ) -> crate::evidence::NodeId {
        if boxes[0].len() == at {
            return builder.leaf(true);
        }
        let (none, place) = (builder.leaf(false), PlaceId::new(at));
        boxes.chunk_by(|a, b| a[at] == b[at]).rev().fold(none, |above, alike| {
            let (inside, (least, most)) = (node(builder, alike, at + 1), alike[0][at]);
            let from_least = builder.test(place, most + 1, above, inside);
            builder.test(place, least, from_least, none)
        })
    }
    let root = node(&mut builder, boxes, 0);
    Invariant::Set(builder.finish([root]))
}

#[test]
fn each_condition_on_a_set_fails_on_its_own() {
    let (net, [no, yes]) = (net(MUTEX), [(0, 0), (1, 1)]);
    let check = |target, boxes| invariant(&net, target, &set(boxes), &Budget::default()).unwrap();
    let all: &[&[_]] = &[&[no, no, yes], &[no, yes, no], &[yes, no, no]];
    let (both, one) = (both(&net), marked_place(&net, "one"));
    assert_eq!(check(&both, all), Ok(()));
    assert_eq!(check(&Predicate::Deadlock, all), Ok(()));
    assert_eq!(check(&one, all), Err(Gap::TargetNotExcluded));
    assert_eq!(check(&both, &all[..2]), Err(Gap::NotInitially(Part::Set)));
    assert_eq!(check(&both, &all[1..]), Err(Gap::NotKept(Part::Set, transition(&net, "enter2"))));
    let uneven: &[&[_]] = &[&[no, no], &[yes, no, no]];
    assert!(matches!(check(&both, uneven), Err(Gap::Malformed(_))));
}

#[test]
fn a_set_too_wide_to_hold_ends_at_the_memory_limit() {
    let (net, budget) = (net(MUTEX), Budget { memory: Some(8 << 30), ..Budget::default() });
    let wide = set(&[&[(0, Tokens::MAX - 1)]]);
    assert_eq!(invariant(&net, &both(&net), &wide, &budget), Err(Stop::Memory));
}
