use super::*;
use crate::audit::Limits;
use crate::audit::check;
use crate::audit::naive::{self, Answer};
use crate::audit::random::{Random, cases};
use crate::engines::testing::played;
use crate::logic::{Comparison, Expr, Objective, Predicate, Query};
use crate::net::{ArcKind, NetBuilder, PlaceId, token_total};
use crate::stubborn::{Rule, omission::OMITTED};

const ORDERS: [SearchOrder; 3] =
    [SearchOrder::DepthFirst, SearchOrder::BreadthFirst, SearchOrder::RandomDepthFirst];

pub fn limits() -> Limits {
    Limits::markings(2000)
}

pub fn options_for(seed: u64) -> Options {
    Options {
        seed,
        strategy_for: Players::BOTH,
        tunables: Tunables::for_seed(seed),
        ..Options::default()
    }
}

fn naive_verdict(net: &Net, game: &Game, bound: Option<u64>) -> Option<bool> {
    let answer = naive::answer(net, &Query::Game(game.clone()), &limits().with_token_bound(bound));
    answer.ok().map(|answer| answer == Answer::Holds(true))
}

/// The games of these seeds that the naive solver can decide, with its verdict.
pub fn games(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Net, Game, bool)> {
    seeds.filter_map(|seed| {
        let (net, game) = Random::new(seed).game();
        naive_verdict(&net, &game, None).map(|wins| (seed, net, game, wins))
    })
}

fn verdict(outcome: &Outcome) -> bool {
    let Verdict::Holds(controller_wins) = outcome.verdict else { panic!("{outcome:?}") };
    controller_wins
}

pub fn strategy_of(outcome: &Outcome) -> &Strategy {
    outcome.strategy.as_ref().unwrap().as_ref().unwrap()
}

/// Plays the winner's strategy in the full game, by the definition.
pub fn strategy_wins(net: &Net, game: &Game, outcome: &Outcome, bound: Option<u64>) -> bool {
    let (strategy, mut table) = (strategy_of(outcome), check::Strategy::default());
    for marking in played(net, game, strategy, bound) {
        let marked = net.place_ids().zip(marking.iter().copied()).filter(|it| it.1 > 0);
        let (marked, choices) = (Vec::from_iter(marked), strategy.choices(net, &marking));
        choices.into_iter().for_each(|choice| table.insert(&marked, choice.transition()));
    }
    let limits = limits().with_token_bound(bound);
    verdict(outcome) == (strategy.player == Player::Controller)
        && check::strategy(net, game, strategy.player, &table, &limits).unwrap().is_ok()
}

/// Solves the game with and without a strategy, and tells whether all of that is right.
fn is_solved(net: &Net, game: &Game, options: &Options, wins: bool) -> bool {
    let [plain, recorded] = [Players::NONE, Players::BOTH]
        .map(|strategy_for| solve(net, game, &Options { strategy_for, ..options.clone() }));
    verdict(&plain) == wins
        && plain.strategy.is_none()
        && verdict(&recorded) == wins
        && strategy_wins(net, game, &recorded, None)
}

pub fn solve(net: &Net, game: &Game, options: &Options) -> Outcome {
    solve_game(net, game, options, &Budget::default())
}

#[test]
fn random_games_have_the_naive_winner_and_a_winning_strategy() {
    let (mut count, mut won, mut pruned) = (0, 0, 0);
    for (seed, net, game, wins) in games(0..cases(4000)) {
        let mut edges = [0; 2];
        for (order, reduce) in ORDERS.into_iter().flat_map(|order| [(order, false), (order, true)])
        {
            let options = Options { order, stubborn_sets: reduce, ..options_for(seed) };
            assert!(is_solved(&net, &game, &options, wins), "seed {seed}, {options:?}");
            edges[usize::from(reduce)] += solve(&net, &game, &options).counts.edges;
        }
        count += 1;
        won += u64::from(wins);
        pruned += u64::from(edges[1] < edges[0]);
    }
    println!("{count} games, {won} won, {pruned} pruned");
    assert!(won > count / 5 && won < count * 4 / 5 && pruned > count / 5);
}

#[test]
fn each_shortcut_alone_keeps_the_winner() {
    for (seed, net, game, wins) in games(1 << 32..(1 << 32) + cases(1500)) {
        for shortcuts in [false, true] {
            let options = Options { stubborn_sets: !shortcuts, shortcuts, ..options_for(seed) };
            assert!(is_solved(&net, &game, &options, wins), "seed {seed}");
        }
    }
}

#[test]
fn wanting_one_players_strategy_saves_markings_and_it_still_wins() {
    let mut saved = 0;
    for (seed, net, game, wins) in games(0..cases(2000)) {
        let wanting = |controller, environment| {
            let strategy_for = Players { controller, environment };
            solve(&net, &game, &Options { strategy_for, ..options_for(seed) })
        };
        let (kept, dropped) = (wanting(wins, !wins), wanting(!wins, wins));
        assert!(verdict(&kept) == wins && strategy_wins(&net, &game, &kept, None), "seed {seed}");
        assert!(verdict(&dropped) == wins && dropped.strategy.is_none(), "seed {seed}");
        saved += u64::from(kept.counts.markings < wanting(true, true).counts.markings);
    }
    assert!(saved > 20, "{saved}");
}

#[test]
fn leaving_out_a_condition_gives_wrong_verdicts() {
    for rule in [Rule::Safe, Rule::Visible, Rule::Deadlock, Rule::Opponent] {
        OMITTED.set(Some(rule));
        let is_wrong = |(_, net, game, wins): (u64, Net, Game, bool)| {
            verdict(&solve(&net, &game, &Options::default())) != wins
        };
        assert!(games(0..4000).any(is_wrong), "{rule:?}");
    }
    OMITTED.set(None);
}

#[test]
fn a_token_bound_means_what_the_naive_solver_says() {
    let mut cut = 0;
    for seed in 0..cases(3000) {
        let mut random = Random::new(seed);
        let (net, game) = random.game();
        let bound = token_total(&net.initial_marking()) + u64::from(random.number(0..=2));
        let Some(bounded) = naive_verdict(&net, &game, Some(bound)) else { continue };
        let unbounded = naive_verdict(&net, &game, None);
        for stubborn_sets in [false, true] {
            let options = Options {
                token_bound: Some(bound),
                stubborn_sets,
                order: random.pick(&ORDERS),
                ..options_for(seed)
            };
            let solved = solve(&net, &game, &options);
            let (wins, passed) = (verdict(&solved), solved.counts.max_tokens > bound);
            // The reduction may skip the orders of the environment's moves that pass the bound.
            assert!(wins == bounded || stubborn_sets && wins, "seed {seed}");
            assert!(passed && !wins || unbounded.is_none_or(|truth| truth == wins), "seed {seed}");
            if !wins || unbounded.is_some() {
                assert!(
                    strategy_wins(&net, &game, &solved, (!wins).then_some(bound)),
                    "seed {seed}"
                );
            }
            cut += u64::from(passed);
        }
    }
    assert!(cut > 100, "{cut}");
}

#[test]
fn the_search_under_bounds_has_the_naive_winner_or_gives_up() {
    let (mut decided, mut given_up) = (0, 0);
    for (seed, net, game, wins) in games(0..cases(2000)) {
        let solved = solve_bounded(&net, &game, &options_for(seed), &Budget::default());
        if let Verdict::Undecided(stop) = solved.verdict {
            assert_eq!(stop, Stop::GaveUp, "seed {seed}");
            given_up += 1;
        } else {
            assert!(
                verdict(&solved) == wins && strategy_wins(&net, &game, &solved, None),
                "seed {seed}"
            );
            decided += 1;
        }
    }
    assert!(decided > 100 && given_up > 100, "{decided}, {given_up}");
}

pub fn at_least(place: PlaceId, tokens: u32) -> Predicate {
    Predicate::Compare(Expr::Tokens(place), Comparison::Ge, Expr::Const(tokens.into()))
}

#[test]
fn threads_agree_with_the_naive_solver() {
    for seed in 0..cases(600) {
        let mut random = Random::new(seed);
        let (net, game) = if seed % 2 == 0 { random.wheels() } else { random.game() };
        let Some(wins) = naive_verdict(&net, &game, None) else { continue };
        for threads in 1..=3 {
            let options = Options {
                threads,
                order: random.pick(&ORDERS),
                stubborn_sets: random.chance(70),
                ..options_for(seed)
            };
            assert!(is_solved(&net, &game, &options, wins), "seed {seed}");
        }
    }
}

/// Threads that run in turns of a few moves meet each other's half-done nodes, even on one core.
#[test]
fn threads_that_are_often_halted_agree_with_the_naive_solver() {
    for seed in 0..cases(500) {
        let mut random = Random::new(seed);
        let (net, game) = random.wheels();
        let Some(wins) = naive_verdict(&net, &game, None) else { continue };
        let options = Options { threads: 3, order: random.pick(&ORDERS), ..options_for(seed) };
        let (config, budget) = (Config::new(&net, &game, &options), &Budget::default());
        let decision = Search::with(config, budget, &mut Counts::default(), |search| {
            let turn = || (random.number(0..=2) as usize, random.number(1..=4).into());
            let winner = search.interleave(turn)?;
            Ok(Decision { winner, strategy: Some(strategy::recorded(search, winner, budget)) })
        });
        let solved = outcome(config, decision, Counts::default(), budget);
        assert!(
            verdict(&solved) == wins && strategy_wins(&net, &game, &solved, None),
            "seed {seed}"
        );
    }
}

/// `player` can pump for ever in two ways, or leave by three steps to the last place.
fn pump_or_leave(player: Player) -> (Net, Predicate) {
    let mut builder = NetBuilder::default();
    let places: Vec<_> =
        (0..5).map(|at| builder.place(format!("p{at}"), u32::from(at == 0), None)).collect();
    let heap = builder.place("heap".to_owned(), 0, None);
    for (at, (from, to)) in [(0, 0), (0, 1), (1, 2), (2, 3), (0, 0), (3, 4)].into_iter().enumerate()
    {
        let transition = builder.transition(format!("t{at}"), player, None);
        builder.arc(ArcKind::Input, places[from], transition, 1);
        builder.arc(ArcKind::Output, places[to], transition, 1);
        if from == to {
            builder.arc(ArcKind::Output, heap, transition, 1);
        }
    }
    (builder.build().unwrap(), at_least(places[4], 1))
}

#[test]
fn a_finite_part_decides_an_unbounded_game_under_every_order() {
    for (player, order) in [Player::Controller, Player::Environment]
        .into_iter()
        .flat_map(|p| ORDERS.map(|order| (p, order)))
    {
        let (net, left) = pump_or_leave(player);
        // The player who moves wins by leaving, whether it must reach or avoid the target.
        let never = Predicate::all([left.clone(), left.clone().negated()]);
        let games = match player {
            Player::Controller => [(Objective::Reach, left), (Objective::Safety, never.negated())],
            Player::Environment => [(Objective::Safety, left.negated()), (Objective::Reach, never)],
        };
        for (objective, predicate) in games {
            let game = Game { objective, predicate };
            let options = Options {
                order,
                stubborn_sets: false,
                strategy_for: Players::BOTH,
                ..Options::default()
            };
            let solved = solve_bounded(&net, &game, &options, &Budget::default());
            assert_eq!(strategy_of(&solved).player, player);
            assert!(strategy_wins(&net, &game, &solved, None));
        }
    }
}

#[test]
fn an_interrupted_search_is_undecided_and_has_no_strategy() {
    let (net, left) = pump_or_leave(Player::Environment);
    let game = Game {
        objective: Objective::Safety,
        predicate: Predicate::any([left.clone(), left.negated()]),
    };
    let budget = Budget { interrupted: std::sync::Arc::new(true.into()), ..Budget::default() };
    let options =
        Options { stubborn_sets: false, strategy_for: Players::BOTH, ..Options::default() };
    let solved = solve_game(&net, &game, &options, &budget);
    assert_eq!((solved.verdict, solved.strategy), (Verdict::Undecided(Stop::Interrupted), None));
}
