use super::*;
use crate::audit::Limits;
use crate::audit::check::{self, Strategy};
use crate::audit::naive::{self, Answer};
use crate::audit::random::{Random, cases};
use crate::logic::{Comparison, Expr, Objective, Predicate, Query};
use crate::net::{ArcKind, NetBuilder, token_total};
use crate::stubborn::{Rule, omission::OMITTED};

const ORDERS: [SearchOrder; 3] =
    [SearchOrder::DepthFirst, SearchOrder::BreadthFirst, SearchOrder::RandomDepthFirst];

fn limits() -> Limits {
    Limits::markings(2000)
}

fn options_for(seed: u64) -> Options {
    Options { seed, tunables: Tunables::for_seed(seed), ..Options::default() }
}

fn naive_verdict(net: &Net, game: &Game, bound: Option<u64>) -> Option<bool> {
    let answer = naive::answer(net, &Query::Game(game.clone()), &limits().with_token_bound(bound));
    answer.ok().map(|answer| answer == Answer::Holds(true))
}

/// The games of these seeds that the naive solver can decide, with its verdict.
fn games(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (u64, Net, Game, bool)> {
    seeds.filter_map(|seed| {
        let (net, game) = Random::new(seed).game();
        naive_verdict(&net, &game, None).map(|wins| (seed, net, game, wins))
    })
}

fn verdict(solution: &Solution) -> bool {
    solution.decision.unwrap().winner == Player::Controller
}

/// Plays the winner's strategy in the full game, by the definition.
fn strategy_wins(solution: &Solution, bound: Option<u64>) -> bool {
    let Decision { winner, config } = solution.decision.unwrap();
    let mut strategy = Strategy::default();
    let played = solution.play(|marking, choice| {
        strategy.insert(marking, choice);
        Ok::<_, Stop>(())
    });
    let limits = limits().with_token_bound(bound);
    played.is_ok()
        && check::strategy(config.net, config.game, winner, &strategy, &limits).unwrap().is_ok()
}

#[test]
fn random_games_have_the_naive_winner_and_a_winning_strategy() {
    let (mut played, mut won, mut pruned) = (0, 0, 0);
    for (seed, net, game, wins) in games(0..cases(4000)) {
        let mut edges = [0; 2];
        for (order, reduce) in ORDERS.into_iter().flat_map(|order| [(order, false), (order, true)])
        {
            let options = Options { order, stubborn_sets: reduce, ..options_for(seed) };
            let solution = solve(&net, &game, &options, &Budget::default());
            assert_eq!(verdict(&solution), wins, "seed {seed}, {options:?}");
            assert!(strategy_wins(&solution, None), "seed {seed}, {options:?}");
            edges[usize::from(reduce)] += solution.counts.edges;
        }
        played += 1;
        won += u64::from(wins);
        pruned += u64::from(edges[1] < edges[0]);
    }
    println!("{played} games, {won} won, {pruned} pruned");
    assert!(won > played / 5 && won < played * 4 / 5 && pruned > played / 5);
}

#[test]
fn each_shortcut_alone_keeps_the_winner() {
    for (seed, net, game, wins) in games(1 << 32..(1 << 32) + cases(1500)) {
        for reduce in [false, true] {
            let config = Config::new(&net, &game, &options_for(seed));
            let solution =
                Solution::of(Config { reduce, shortcuts: !reduce, ..config }, &Budget::default());
            assert!(verdict(&solution) == wins && strategy_wins(&solution, None), "seed {seed}");
        }
    }
}

#[test]
fn leaving_out_a_condition_gives_wrong_verdicts() {
    for rule in [Rule::Safe, Rule::Visible, Rule::Deadlock, Rule::Opponent] {
        OMITTED.set(Some(rule));
        let is_wrong = |(_, net, game, wins): (u64, Net, Game, bool)| {
            verdict(&solve(&net, &game, &Options::default(), &Budget::default())) != wins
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
            let solution = solve(&net, &game, &options, &Budget::default());
            let (wins, passed) = (verdict(&solution), solution.counts.max_tokens > bound);
            // The reduction may skip the orders of the environment's moves that pass the bound.
            assert!(wins == bounded || stubborn_sets && wins, "seed {seed}");
            assert!(passed && !wins || unbounded.is_none_or(|truth| truth == wins), "seed {seed}");
            if !wins || unbounded.is_some() {
                assert!(strategy_wins(&solution, (!wins).then_some(bound)), "seed {seed}");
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
        let solution = solve_bounded(&net, &game, &options_for(seed), &Budget::default());
        if let Err(stop) = solution.decision {
            assert_eq!(stop, Stop::GaveUp, "seed {seed}");
            given_up += 1;
        } else {
            assert!(verdict(&solution) == wins && strategy_wins(&solution, None), "seed {seed}");
            decided += 1;
        }
    }
    assert!(decided > 100 && given_up > 100, "{decided}, {given_up}");
}

/// Counters that both players turn in circles: a dense graph in which most nodes have to wait.
fn wheels(random: &mut Random) -> (Net, Game) {
    let mut builder = NetBuilder::default();
    let places: Vec<_> = (0..random.number(4..=6))
        .map(|at| builder.place(format!("p{at}"), random.number(0..=4), None))
        .collect();
    for at in 0..random.number(8..=14) {
        let player = if random.chance(35) { Player::Environment } else { Player::Controller };
        let transition = builder.transition(format!("t{at}"), player, None);
        let weight = random.pick(&[1, 1, 2]);
        builder.arc(ArcKind::Input, random.pick(&places), transition, weight);
        builder.arc(ArcKind::Output, random.pick(&places), transition, weight);
        if random.chance(60) {
            builder.arc(ArcKind::Inhibitor, random.pick(&places), transition, random.number(1..=6));
        }
    }
    let clause = |random: &mut Random| {
        Predicate::all([
            at_least(random.pick(&places), random.number(5..=9)),
            at_least(random.pick(&places), 1),
        ])
    };
    let clauses: Vec<_> = (0..random.pick(&[1, 2, 9])).map(|_| clause(random)).collect();
    let (objective, predicate) =
        (random.pick(&[Objective::Reach, Objective::Safety]), Predicate::any(clauses));
    let predicate = if objective == Objective::Safety || random.chance(10) {
        predicate.negated()
    } else {
        predicate
    };
    (builder.build().unwrap(), Game { objective, predicate })
}

fn at_least(place: PlaceId, tokens: u32) -> Predicate {
    Predicate::Compare(Expr::Tokens(place), Comparison::Ge, Expr::Const(tokens.into()))
}

#[test]
fn threads_agree_with_the_naive_solver() {
    for seed in 0..cases(600) {
        let mut random = Random::new(seed);
        let (net, game) = if seed % 2 == 0 { wheels(&mut random) } else { random.game() };
        let Some(wins) = naive_verdict(&net, &game, None) else { continue };
        for threads in 1..=3 {
            let options = Options {
                threads,
                order: random.pick(&ORDERS),
                stubborn_sets: random.chance(70),
                ..options_for(seed)
            };
            let solution = solve(&net, &game, &options, &Budget::default());
            assert!(verdict(&solution) == wins && strategy_wins(&solution, None), "seed {seed}");
        }
    }
}

/// Threads that run in turns of a few moves meet each other's half-done nodes, even on one core.
#[test]
fn threads_that_are_often_halted_agree_with_the_naive_solver() {
    for seed in 0..cases(500) {
        let mut random = Random::new(seed);
        let (net, game) = wheels(&mut random);
        let Some(wins) = naive_verdict(&net, &game, None) else { continue };
        let options = Options { threads: 3, order: random.pick(&ORDERS), ..options_for(seed) };
        let winner = Search::with(
            Config::new(&net, &game, &options),
            &Budget::default(),
            &mut Counts::default(),
            |run| run.interleave(|| (random.number(0..=2) as usize, random.number(1..=4).into())),
        );
        assert_eq!(winner == Ok(Player::Controller), wins, "seed {seed}");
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
            let options = Options { order, stubborn_sets: false, ..Options::default() };
            let solution = solve_bounded(&net, &game, &options, &Budget::default());
            assert_eq!(solution.decision.unwrap().winner, player);
            assert!(strategy_wins(&solution, None));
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
    let solution =
        solve(&net, &game, &Options { stubborn_sets: false, ..Options::default() }, &budget);
    assert_eq!(solution.outcome().verdict, Verdict::Undecided(Stop::Interrupted));
    assert_eq!(solution.play(|_, _| Ok(())), Err(Stop::Interrupted));
}
