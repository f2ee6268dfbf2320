use std::collections::HashMap;
use std::sync::Mutex;

use super::*;
use crate::audit::random::{Random, cases};
use crate::net::{ArcKind, NetBuilder, Player, TransitionId, token_total};

/// Many places, few of them marked, and transitions that let counts grow past any first guess.
fn wide_net(random: &mut Random, places: u32) -> Net {
    let mut builder = NetBuilder::default();
    let ids: Vec<_> = (0..places)
        .map(|at| builder.place(format!("p{at}"), random.pick(&[0, 0, 1, 1, 5, 70_000]), None))
        .collect();
    for at in 0..places {
        let transition = builder.transition(format!("t{at}"), Player::Controller, None);
        builder.arc(ArcKind::Input, random.pick(&ids), transition, random.pick(&[1, 1, 2]));
        for _ in 0..random.number(0..=3) {
            builder.arc(
                ArcKind::Output,
                random.pick(&ids),
                transition,
                random.pick(&[1, 1, 3, 200]),
            );
        }
        if random.chance(20) {
            builder.arc(ArcKind::Inhibitor, random.pick(&ids), transition, random.number(1..=3));
        }
    }
    builder.build().unwrap()
}

fn assert_shows(view: &View, net: &Net, marking: &[Tokens]) {
    assert_eq!(view.tokens(), marking);
    assert_eq!(view.total(), token_total(marking));
    assert!(view.enabled().eq(net.enabled(marking)));
}

/// Expands stored markings at random, and compares every answer with a map of plain vectors.
fn compare_with_plain_markings(net: &Net, random: &mut Random, steps: usize) {
    let mut space = Space::new(net, &Budget::default()).unwrap();
    let mut markings = vec![net.initial_marking()];
    let mut numbers = HashMap::from([(net.initial_marking(), 0)]);
    let predicate = random.predicate(net);
    let condition = Condition::new(&predicate);
    for _ in 0..steps {
        let last = markings.len() as u32 - 1;
        let state = if random.chance(70) { last } else { random.number(0..=last) } as usize;
        space.load(StateId::new(state));
        assert_shows(space.view(), net, &markings[state]);
        assert_eq!(condition.holds(space.view()), predicate.holds(net, &markings[state]));
        let moves: Vec<_> = space.view().enabled().filter(|_| random.chance(50)).take(4).collect();
        for (&transition, &(id, new)) in moves.iter().zip(space.successors(&moves).unwrap()) {
            let mut next = markings[state].clone();
            net.transition(transition).fire(&mut next).unwrap();
            assert_eq!(new, !numbers.contains_key(&next));
            assert_eq!(id.index(), *numbers.entry(next.clone()).or_insert(markings.len()));
            markings.extend(new.then_some(next));
        }
    }
    assert_eq!(space.len(), markings.len());
}

#[test]
fn small_nets_are_numbered_like_plain_markings() {
    for seed in 0..cases(300) {
        let mut random = Random::new(seed);
        compare_with_plain_markings(&random.net(), &mut random, 60);
    }
}

#[test]
fn trees_of_every_height_survive_widening_and_growth() {
    for (seed, places) in (0..).zip([3, 10, 20, 40, 100, 300, 1500]) {
        let mut random = Random::new(seed);
        compare_with_plain_markings(&wide_net(&mut random, places), &mut random, 400);
    }
}

#[test]
fn a_cursor_that_passed_unstored_markings_stays_true_after_widening() {
    for seed in 0..40 {
        let mut random = Random::new(seed);
        let (net, budget) = (wide_net(&mut random, 12), Budget::default());
        let mut store = Store::new(&net, &budget).unwrap();
        let mut cursor = Cursor::new(&store);
        let mut marking = net.initial_marking();
        for _ in 0..2000 {
            assert_shows(cursor.view(&store), &net, &marking);
            let enabled: Vec<_> = net.enabled(&marking).collect();
            let Some(&transition) =
                enabled.first().filter(|_| random.chance(80)).or(enabled.last())
            else {
                break;
            };
            net.transition(transition).fire(&mut marking).unwrap();
            if let Err(need) = cursor.fire(&store, transition) {
                store.provide(need, &budget).unwrap();
                cursor.load(&store, StateId::INITIAL);
                marking = net.initial_marking();
            }
        }
    }
}

/// A net of counters that each go up by `step` from their own transition.
fn counters(count: usize, step: Tokens) -> Net {
    let mut builder = NetBuilder::default();
    for at in 0..count {
        let place = builder.place(format!("p{at}"), 0, None);
        let transition = builder.transition(format!("t{at}"), Player::Controller, None);
        builder.arc(ArcKind::Output, place, transition, step);
    }
    builder.build().unwrap()
}

#[test]
fn a_count_past_32_bits_stops_the_search() {
    let net = counters(1, 1 << 30);
    let mut space = Space::new(&net, &Budget::default()).unwrap();
    for _ in 0..3 {
        let (next, _) = space.successor(TransitionId(0)).unwrap();
        space.load(next);
    }
    assert_eq!(space.view().tokens(), [3 << 30]);
    assert_eq!(space.successor(TransitionId(0)), Err(Stop::Overflow));
}

#[test]
fn threads_agree_on_numbers_and_only_one_finds_a_marking_new() {
    let (net, budget) = (counters(2, 1), Budget::default());
    let mut store = Store::new(&net, &budget).unwrap();
    store.share(2);
    while store.capacity() < 20_000 {
        store.provide(Need::States, &budget).unwrap();
    }
    let found = Mutex::new(Vec::new());
    std::thread::scope(|scope| {
        for _ in 0..3 {
            scope.spawn(|| {
                let mut cursor = Cursor::new(&store);
                let stored = (1..10_000).map(|n| {
                    cursor.jump(&store, &[n / 100, n % 100]).unwrap();
                    cursor.store(&store).unwrap()
                });
                let stored: Vec<_> = stored.collect();
                found.lock().unwrap().push(stored);
            });
        }
    });
    let found = found.into_inner().unwrap();
    for at in 0..found[0].len() {
        assert!(found.iter().all(|own| own[at].0 == found[0][at].0));
        assert_eq!(found.iter().filter(|own| own[at].1).count(), 1);
    }
}

/// Walks a random net, and shows `visit` each move with the markings before and after it.
fn walk(
    net: &Net,
    random: &mut Random,
    mut visit: impl FnMut(&Store, &Cursor, &[Tokens], TransitionId, &[Tokens]),
) {
    let budget = Budget::default();
    let mut store = Store::new(net, &budget).unwrap();
    let (mut cursor, mut marking) = (Cursor::new(&store), net.initial_marking());
    for _ in 0..200 {
        let enabled: Vec<_> = net.enabled(&marking).collect();
        if enabled.is_empty() {
            marking = net.initial_marking();
            continue;
        }
        let (before, fired) = (marking.clone(), random.pick(&enabled));
        net.transition(fired).fire(&mut marking).unwrap();
        while let Err(need) = cursor.jump(&store, &marking) {
            store.provide(need, &budget).unwrap();
        }
        visit(&store, &cursor, &before, fired, &marking);
    }
}

#[test]
fn signatures_are_equal_exactly_when_guards_and_atoms_are() {
    let mut repeats = 0;
    for seed in 0..cases(300) {
        let mut random = Random::new(seed);
        let net = if seed % 2 == 0 { wide_net(&mut random, 20) } else { random.net() };
        let normal = crate::logic::Normal::of(&random.predicate(&net));
        let (mut by_signature, mut by_truths) = (HashMap::new(), HashMap::new());
        walk(&net, &mut random, |store, cursor, _, _, marking| {
            let Some(reader) = SignatureReader::new(store, &normal) else { return };
            let view = View::new(store.wiring.clone(), marking);
            let guards = (0..store.wiring.guard_count()).map(|guard| Literal::of(guard, true));
            let mut truths: Vec<_> = guards.map(|guard| view.satisfies(guard)).collect();
            normal.for_each_atom(&mut |atom| truths.push(view.atom_holds(atom).unwrap()));
            let (layout, signature) = (store.generation(), reader.read(store, cursor));
            repeats += u32::from(by_signature.contains_key(&(layout, signature)));
            assert_eq!(*by_signature.entry((layout, signature)).or_insert(truths.clone()), truths);
            assert_eq!(*by_truths.entry((layout, truths)).or_insert(signature), signature);
        });
    }
    assert!(repeats > 10_000, "{repeats}");
}

#[test]
fn lanes_know_what_follows_a_forced_move() {
    let mut known = 0;
    for seed in 0..cases(600) {
        let mut random = Random::new(seed);
        let net = if seed % 2 == 0 { wide_net(&mut random, 4) } else { random.game().0 };
        walk(&net, &mut random, |store, cursor, before, fired, after| {
            if net.enabled(before).count() == 1 {
                let enabled: Vec<_> = net.enabled(after).collect();
                let expected = (enabled.len() <= 1).then(|| enabled.first().copied());
                assert_eq!(
                    ForcedMoves::default().after(store, cursor, fired),
                    expected,
                    "seed {seed}"
                );
                known += u32::from(expected.is_some());
            }
        });
    }
    assert!(known > 5000, "{known}");
}
