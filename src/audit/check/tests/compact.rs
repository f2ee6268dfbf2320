//! The three checks of a compact strategy against the naive solver, on sound and mutated ones.

use std::collections::HashSet;
use std::mem::discriminant;

use crate::audit::Limits;
use crate::audit::check::compact::Check;
use crate::audit::check::{self, Extent, Fault, Loss};
use crate::audit::examples::{marked_place, net};
use crate::audit::naive::Graph;
use crate::audit::random::{Random, cases};
use crate::budget::Stop;
use crate::evidence::{Choice, DiagramBuilder, Strategy, StrategyProof};
use crate::formats::evidence::{CompactStrategy, read_compact};
use crate::logic::{Game, Objective};
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, Player, token_total};

/// With poor hints, the symbolic check of a small net can take minutes.
const SYMBOLIC_STEPS: usize = 30_000;

/// Whether `strategy` wins, by the fixpoint on the whole graph.
fn wins_naively(net: &Net, game: &Game, strategy: &Strategy, graph: &Graph) -> bool {
    let (owner, is_target) = (strategy.player, graph.satisfying(&game.target()).unwrap());
    let must_reach = owner == game.reacher();
    let mut wins = vec![!must_reach; graph.len()];
    let choices: Vec<_> =
        (0..graph.len()).map(|state| strategy.choices(net, &graph.marking(state))).collect();
    loop {
        let wins_from = |state: usize| {
            let may_fire = |id| match net.transition(id).player {
                player if player == owner => choices[state].contains(&Choice::Fire(id)),
                player => player == Player::Environment || choices[state].contains(&Choice::Wait),
            };
            let can_move = graph.moves(state).any(|(id, _)| net.transition(id).player == owner);
            match graph.moves(state).next() {
                _ if graph.is_beyond_bound(state) => owner == Player::Environment,
                _ if is_target[state] => must_reach,
                None => !must_reach,
                Some(_) if can_move && choices[state].is_empty() => false,
                Some(_) => graph.moves(state).all(|(id, next)| !may_fire(id) || wins[next]),
            }
        };
        let next: Vec<_> = (0..graph.len()).map(wins_from).collect();
        if next == wins {
            return wins[0];
        }
        wins = next;
    }
}

/// With stubborn sets, and without.
fn depth_first_rulings(check: &Check) -> [Result<Extent, Loss>; 2] {
    [true, false].map(|uses_stubborn_sets| {
        let limits = &Limits { uses_stubborn_sets, ..check.limits.clone() };
        Check { limits, ..*check }.depth_first(usize::MAX).unwrap()
    })
}

/// Holds each method of checking to the naive ruling. Returns the fault that the symbolic one
/// finds, if any, unless it gives up.
fn assert_ruled_naively(
    net: &Net,
    game: &Game,
    strategy: &Strategy,
    limits: &Limits,
    seed: u64,
) -> Option<Option<Fault>> {
    let wins = wins_naively(net, game, strategy, &Graph::explore(net, limits).ok()?);
    let check = Check { net, game, strategy, limits };
    assert_eq!(check.breadth_first(usize::MAX).unwrap().is_ok(), wins, "seed {seed}");
    for ruling in depth_first_rulings(&check) {
        assert_eq!(ruling.is_ok(), wins, "seed {seed}");
        if let Err(loss) = ruling {
            assert_eq!(check.confirm(loss.play.clone()), Ok(Some(loss)), "seed {seed}");
        }
    }
    let ruling = check.symbolic(SYMBOLIC_STEPS).ok()?;
    assert_eq!(ruling.is_ok(), wins, "seed {seed}");
    Some(ruling.err().map(|loss| loss.fault))
}

/// For the tests of the solvers: `strategy` must win, read back from its file, and be ruled on as by
/// the naive solver after a change of a move, of a test and of the initial marking. Returns whether
/// the symbolic check accepts its proof.
pub fn assert_wins(
    net: &Net,
    game: &Game,
    strategy: &Strategy,
    limits: &Limits,
    seed: u64,
) -> bool {
    let file = serde_json::to_vec(&CompactStrategy::new(net, strategy)).unwrap();
    let strategy = &read_compact(&file, net).unwrap();
    match check::compact(net, game, strategy, limits) {
        Ok(Ok(_)) | Err(Stop::Capacity) => {}
        ruling => panic!("seed {seed}: {ruling:?}"),
    }
    let mut random = Random::new(seed);
    for mutant in [random.with_other_move(net, strategy), random.with_other_test(net, strategy)] {
        assert_ruled_naively(net, game, &mutant, limits, seed);
    }
    assert_ruled_naively(&random.with_other_start(net), game, strategy, limits, seed);
    assert_ruled_naively(net, game, strategy, limits, seed) == Some(None)
}

#[test]
fn random_strategies_and_hints_are_ruled_on_as_by_the_naive_solver() {
    let (mut faults, mut wins, mut undecided) = (HashSet::new(), 0, 0);
    let count = cases(1000);
    for seed in 0..count {
        let mut random = Random::new(seed);
        let (net, game) = random.game();
        let bound = token_total(&net.initial_marking()) + u64::from(random.number(0..=1));
        let limits = Limits::markings(150).with_token_bound(random.chance(25).then_some(bound));
        let Ok(graph) = Graph::explore(&net, &limits) else { continue };
        let winner = graph.winners(&game).unwrap()[0];
        let player = if random.chance(80) { winner } else { winner.opponent() };
        let mut strategy = random.strategy(&net, player);
        let mut proof = random.proof(&net);
        if random.chance(70) {
            let markings: Vec<_> = (0..graph.len()).map(|state| graph.marking(state)).collect();
            for (place, bound) in proof.bounds.iter_mut().enumerate() {
                *bound = markings.iter().map(|marking| marking[place]).max().unwrap();
            }
        }
        strategy.proof = Some(proof);
        match assert_ruled_naively(&net, &game, &strategy, &limits, seed) {
            Some(Some(fault)) => _ = faults.insert(discriminant(&fault)),
            Some(None) => wins += u64::from(assert_wins(&net, &game, &strategy, &limits, seed)),
            None => undecided += 1,
        }
    }
    assert_eq!(faults.len(), 5, "not every kind of fault occurs");
    assert!(wins > count / 5 && undecided < count / 2, "{wins} win, {undecided} are undecided");
}

#[test]
fn stubborn_sets_skip_plays_but_no_loss() {
    let (count, mut shortened) = (cases(3000), 0);
    for seed in 0..count {
        let mut random = Random::new(seed);
        let (net, game) = random.game();
        let limits = Limits::markings(500);
        let Ok(graph) = Graph::explore(&net, &limits) else { continue };
        for player in [Player::Controller, Player::Environment] {
            let strategy = &Strategy::any_move(&net, player, random.chance(50));
            let check = Check { net: &net, game: &game, strategy, limits: &limits };
            let [reduced, full] = depth_first_rulings(&check);
            assert_eq!(reduced.is_ok(), wins_naively(&net, &game, strategy, &graph), "seed {seed}");
            shortened += u64::from(reduced.is_ok() && reduced != full);
        }
    }
    assert!(shortened > count / 20, "only {shortened} checks are shortened");
}

/// The environment must throw all of `count` switches, in any order, before the controller may
/// `finish` or `fail`.
fn switches(count: usize) -> (Net, StrategyProof) {
    let mut builder = NetBuilder::default();
    let goal = builder.place("goal", 0, None);
    let [finish, fail] =
        ["finish", "fail"].map(|it| builder.transition(it, Player::Controller, None));
    builder.arc(ArcKind::Output, goal, finish, 1);
    let (mut order, mut invariants) = (vec![goal], Vec::new());
    for number in 0..count {
        let off = builder.place(format!("off{number}"), 1, None);
        let on = builder.place(format!("on{number}"), 0, None);
        let throw = builder.transition(format!("throw{number}"), Player::Environment, None);
        builder.arc(ArcKind::Input, off, throw, 1);
        builder.arc(ArcKind::Output, on, throw, 1);
        [finish, fail].iter().for_each(|&last| builder.arc(ArcKind::Inhibitor, off, last, 1));
        order.push(off);
        invariants.push(vec![(off, 1), (on, 1)]);
    }
    let mut region = DiagramBuilder::default();
    let all = region.leaf(true);
    let (bounds, region) = (vec![1; 1 + 2 * count], region.finish([all]));
    let proof = StrategyProof { bounds, invariants, locations: Vec::new(), order, region };
    (builder.build().unwrap(), proof)
}

fn preferring(net: &Net, name: &str) -> Strategy {
    let mut rules = DiagramBuilder::default();
    let only = rules.leaf(vec![Choice::Fire(crate::audit::examples::transition(net, name))]);
    Strategy { rules: rules.finish([only]), ..Strategy::empty(Player::Controller) }
}

#[test]
fn plays_that_are_too_many_to_list_are_checked_symbolically() {
    let (net, proof) = switches(80);
    let game = Game { objective: Objective::Reach, predicate: marked_place(&net, "goal") };
    let limits = Limits { uses_stubborn_sets: false, ..Limits::markings(20) };
    let check = |name, proof| {
        check::compact(&net, &game, &Strategy { proof, ..preferring(&net, name) }, &limits)
    };
    assert_eq!(check("finish", None), Err(Stop::Capacity));
    assert_eq!(check("finish", Some(proof.clone())), Ok(Ok(Extent::Symbolic)));
    let loss = check("fail", Some(proof)).unwrap().unwrap_err();
    assert_eq!((loss.fault, loss.play.loop_start), (Fault::Loop, Some(80)));
}

#[test]
fn independent_moves_of_the_opponent_are_played_in_one_order() {
    let (net, _) = switches(80);
    let game = Game { objective: Objective::Reach, predicate: marked_place(&net, "goal") };
    let check = |name| check::compact(&net, &game, &preferring(&net, name), &Limits::markings(20));
    assert_eq!(check("finish"), Ok(Ok(Extent::Steps(81))));
    assert_eq!(check("fail").unwrap().unwrap_err().fault, Fault::Loop);
}

#[test]
fn a_false_bound_or_invariant_proves_nothing() {
    let net = net("a; !grow: a > a b; !spill: b b b > p");
    let game = Game { objective: Objective::Safety, predicate: marked_place(&net, "p").negated() };
    let symbolic = |bound, invariants| {
        let mut region = DiagramBuilder::default();
        let all = region.leaf(true);
        let (bounds, region) = (vec![bound; 3], region.finish([all]));
        let (locations, order) = (vec![PlaceId(0), PlaceId(1)], Vec::new());
        let proof = Some(StrategyProof { bounds, invariants, locations, order, region });
        let strategy = &Strategy { proof, ..Strategy::empty(Player::Controller) };
        let check = Check { net: &net, game: &game, strategy, limits: &Limits::markings(9) };
        check.symbolic(usize::MAX).map(|ruling| ruling.is_ok())
    };
    assert_eq!(symbolic(2, Vec::new()), Err(Stop::GaveUp));
    assert_ne!(symbolic(3, vec![vec![(PlaceId(1), 1)]]), Ok(true));
}
