//! Two-player games, solved on the fly.
//!
//! The *reacher* is the player who wants the target: the controller under `AF`, the environment
//! under `AG`. A search grows the reacher's attractor only as far as the initial marking needs.
//! `docs/design/games.md` has the argument for soundness.

mod bounded;
mod cache;
mod checkpoints;
mod explorer;
mod graph;
mod moves;
mod plays;
mod search;
mod strategy;
mod target;
#[cfg(test)]
mod tests;
mod worker;

use super::{Counts, Engine, Kind, Options, Outcome, SearchOrder, Task, Verdict};
use crate::budget::{Budget, Stop};
use crate::evidence::Strategy;
use crate::logic::{Game, Query};
use crate::net::{Net, Player};
use crate::options::Players;
use crate::tunables::Tunables;
use bounded::solve_bounded;
pub use plays::tabulate;
use search::Search;

pub const SEARCH: Engine = Engine {
    takes: |kind, _, _| kind == Kind::Game,
    run: |task| answer(task, solve_game),
    is_parallel: true,
    ..Engine::DEFAULT
};

/// Searches under growing token bounds, which decide many games on unbounded nets.
pub const BOUNDED_SEARCH: Engine = Engine {
    run: |task| answer(task, solve_bounded),
    share: |_, options| options.tunables.bounded_game_share,
    is_parallel: false,
    ..SEARCH
};

fn answer(task: Task, solve: fn(&Net, &Game, &Options, &Budget) -> Outcome) -> Result<(), Stop> {
    task.answer_each(|query| match query {
        Query::Game(game) => Ok(solve(task.net, game, task.options, task.budget)),
        _ => Err(Stop::GaveUp),
    })
}

/// What a token bound means in one search.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
struct TokenBound {
    tokens: u64,
    /// Who wins a marking with more tokens.
    winner: Player,
}

/// A game, and how one search treats it.
#[derive(Clone, Copy)]
struct Config<'a> {
    net: &'a Net,
    game: &'a Game,
    bound: Option<TokenBound>,
    /// Whether to use stubborn sets and the early stop.
    reduce: bool,
    /// Whether the reduction must leave the controller every way to stay within the bound.
    preserve_bound: bool,
    /// See [`Options::shortcuts`].
    shortcuts: bool,
    /// The players whose moves are recorded, so that the winner's strategy can be read off.
    record: Players,
    /// The players whose most permissive strategy is wanted, if they win.
    permissive: Players,
    order: SearchOrder,
    seed: u64,
    threads: usize,
    tunables: &'static Tunables,
}

impl<'a> Config<'a> {
    fn new(net: &'a Net, game: &'a Game, options: &Options) -> Self {
        Self {
            net,
            game,
            bound: options
                .token_bound
                .map(|tokens| TokenBound { tokens, winner: Player::Environment }),
            reduce: options.stubborn_sets,
            preserve_bound: false,
            shortcuts: options.shortcuts,
            record: options.strategy_for.only_if(!options.most_permissive),
            permissive: options.strategy_for.only_if(options.most_permissive),
            order: options.order,
            seed: options.seed,
            threads: options.threads,
            tunables: options.tunables,
        }
    }

    fn exceeds_bound(&self, tokens: u64) -> bool {
        self.bound.is_some_and(|bound| tokens > bound.tokens)
    }
}

/// The winner of a game, with its strategy if that was recorded.
struct Decision {
    winner: Player,
    strategy: Option<Result<Strategy, Stop>>,
}

/// Decides whether the controller wins.
fn solve_game(net: &Net, game: &Game, options: &Options, budget: &Budget) -> Outcome {
    let (config, mut counts) = (Config::new(net, game, options), Counts::default());
    let decision = decide(config, budget, &mut counts);
    outcome(config, decision, counts, budget)
}

fn decide(config: Config, budget: &Budget, counts: &mut Counts) -> Result<Decision, Stop> {
    // The controller may lose only because the reduction makes it pass the bound.
    let is_exact = |winner, max_tokens| {
        let may_hasten = config.reduce && !config.preserve_bound;
        winner == Player::Controller || !may_hasten || !config.exceeds_bound(max_tokens)
    };
    if let Some(decision) = search_once(config, budget, counts, is_exact)? {
        return Ok(decision);
    }
    let passed = counts.max_tokens;
    let decision = decide(Config { preserve_bound: true, ..config }, budget, counts);
    counts.max_tokens = counts.max_tokens.max(passed);
    decision
}

/// Runs one search. It decides the game if `is_exact` holds of its winner and of the most tokens
/// that it has met.
fn search_once(
    config: Config,
    budget: &Budget,
    counts: &mut Counts,
    is_exact: impl Fn(Player, u64) -> bool,
) -> Result<Option<Decision>, Stop> {
    Search::with(config, budget, counts, |search| {
        let winner = search.run()?;
        Ok(is_exact(winner, search.max_tokens()).then(|| {
            let strategy =
                config.record.contains(winner).then(|| strategy::recorded(search, winner, budget));
            Decision { winner, strategy }
        }))
    })
}

fn outcome(
    config: Config,
    decision: Result<Decision, Stop>,
    counts: Counts,
    budget: &Budget,
) -> Outcome {
    let Decision { winner, strategy } = match decision {
        Ok(decision) => decision,
        Err(stop) => return Outcome::searched(Verdict::Undecided(stop), counts),
    };
    let permissive = config
        .permissive
        .contains(winner)
        .then(|| strategy::most_permissive(config, winner, budget));
    let verdict = Verdict::Holds(winner == Player::Controller);
    Outcome { strategy: strategy.or(permissive), ..Outcome::searched(verdict, counts) }
}
