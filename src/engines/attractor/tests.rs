use super::*;
use crate::audit::Limits;
use crate::audit::check::assert_wins;
use crate::audit::naive::{self, Answer};
use crate::audit::random::{Random, cases};
use crate::engines::testing::{assert_most_permissive, run_alone};
use crate::logic::Game;
use crate::net::Net;
use crate::options::{Options, Players};

const ENGINES: [&Engine; 3] = [&ALONG_FLOW, &IN_CLUSTERS, &ON_REACHABLE];

/// The shipped values, with less patience for a fixpoint that does not end.
const IMPATIENT: Tunables =
    Tunables { attractor_most_rounds: 128, interval_saturation_rounds: 128, ..Tunables::SHIPPED };

fn limits(token_bound: Option<u64>) -> Limits {
    Limits::markings(2000).with_token_bound(token_bound)
}

fn naive_verdict(net: &Net, game: &Game, token_bound: Option<u64>) -> Option<Verdict> {
    let answer = naive::answer(net, &Query::Game(game.clone()), &limits(token_bound)).ok()?;
    Some(Verdict::Holds(answer == Answer::Holds(true)))
}

/// The outcome of each engine that does not give up, with its position in `ENGINES`.
fn outcomes(net: &Net, game: &Game, options: &Options) -> Vec<(usize, Outcome)> {
    let queries = [Query::Game(game.clone())];
    let solve = |engine| run_alone(engine, net, &queries, options, &Budget::default()).remove(0);
    let all = ENGINES.map(solve).into_iter().enumerate();
    all.filter(|(_, outcome)| outcome.verdict != Verdict::Undecided(Stop::GaveUp)).collect()
}

/// Games with a token bound if `is_bounded`, and the naive solver's verdict.
fn games(count: u64, is_bounded: bool) -> impl Iterator<Item = (Net, Game, Options, Verdict)> {
    (0..cases(count)).filter_map(move |seed| {
        let mut random = Random::new(seed);
        let (net, game) = match seed % 8 {
            0 => random.wheels(),
            1..=3 => random.program(),
            _ => random.game(),
        };
        let most = net.initial_tokens() + random.pick(&[0, 1, 1, 1, 2, 2, 3]);
        let token_bound = is_bounded.then(|| most.saturating_sub(1));
        let tunables = if random.chance(25) { &IMPATIENT } else { &Tunables::TINY };
        let options = Options {
            token_bound,
            strategy_for: Players::BOTH,
            seed,
            tunables,
            ..Options::default()
        };
        naive_verdict(&net, &game, token_bound).map(|verdict| (net, game, options, verdict))
    })
}

/// Tells whether the symbolic check alone accepts the strategy within a few steps.
fn assert_strategy_wins(net: &Net, game: &Game, outcome: &Outcome, options: &Options) -> bool {
    let (strategy, seed) = (outcome.winning_strategy().unwrap(), options.seed);
    assert_eq!(outcome.verdict, Verdict::Holds(strategy.player == Player::Controller));
    assert_wins(net, game, strategy, &limits(options.token_bound), seed)
}

#[test]
fn random_games_have_the_naive_winner_and_a_winning_strategy() {
    let (mut count, mut solved, mut proved) = (0, [0; 3], 0);
    for (net, game, options, verdict) in games(400, false) {
        count += 1;
        for (engine, outcome) in outcomes(&net, &game, &options) {
            assert_eq!(outcome.verdict, verdict, "seed {}, engine {engine}", options.seed);
            proved += usize::from(assert_strategy_wins(&net, &game, &outcome, &options));
            solved[engine] += 1;
        }
    }
    println!("{count} games, solved {solved:?}, {proved} proved symbolically");
    assert!(proved > count);
    assert!(solved[0] > count / 4 && solved[1..].iter().all(|&it| it > count * 9 / 10));
}

#[test]
fn a_token_bound_means_what_the_naive_solver_says() {
    let (mut count, mut solved, mut cut_off) = (0, [0; 3], 0);
    for (net, game, options, verdict) in games(400, true) {
        let (Options { seed, token_bound, .. }, truth) =
            (&options, naive_verdict(&net, &game, None));
        let most = naive::Graph::explore(&net, &limits(*token_bound)).map(|it| it.max_tokens());
        count += 1;
        for (engine, outcome) in outcomes(&net, &game, &options) {
            assert_eq!(outcome.verdict, verdict, "seed {seed}, engine {engine}");
            assert_strategy_wins(&net, &game, &outcome, &options);
            let max_tokens = outcome.counts.max_tokens;
            assert!(most.as_ref().ok().is_none_or(|&most| max_tokens <= most), "seed {seed}");
            let is_cut_off = Some(max_tokens) > *token_bound;
            assert!(is_cut_off || truth.is_none_or(|it| it == verdict), "seed {seed}");
            cut_off += usize::from(is_cut_off);
            solved[engine] += 1;
        }
    }
    println!("{count} games, solved {solved:?}");
    assert!(cut_off > 100 && solved[2] == count);
}

#[test]
fn the_most_permissive_strategy_has_the_choices_of_the_definition() {
    let mut restricted = 0;
    for (net, game, options, verdict) in games(300, false).chain(games(200, true)) {
        let options = Options { most_permissive: true, ..options };
        let Ok(graph) = naive::Graph::explore(&net, &limits(options.token_bound)) else { continue };
        for (engine, outcome) in outcomes(&net, &game, &options) {
            assert_eq!(outcome.verdict, verdict, "seed {}, engine {engine}", options.seed);
            let strategy = outcome.winning_strategy().unwrap();
            restricted += assert_most_permissive(&net, &game, &graph, strategy, &options).1;
        }
    }
    assert!(restricted > 20, "{restricted}");
}
