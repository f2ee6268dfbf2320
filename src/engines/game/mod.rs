//! Two-player games, solved on the fly.
//!
//! The *reacher* is the player who wants the target: the controller under `AF`, the environment
//! under `AG`. A search grows the reacher's attractor only as far as the initial marking needs.
//! `docs/games.md` has the argument for soundness.

mod bounded;
mod cache;
mod checkpoints;
mod explorer;
mod graph;
mod moves;
mod play;
mod search;
mod target;
#[cfg(test)]
mod tests;
mod worker;

use super::{Counts, Engine, Kind, Options, Outcome, SearchOrder, Task, Verdict};
use crate::budget::{Budget, Stop};
use crate::logic::{Game, Query};
use crate::net::{Net, PlaceId, Player, Tokens, TransitionId};
use crate::tunables::Tunables;
use bounded::solve_bounded;
use search::Search;

pub const SEARCH: Engine = Engine {
    takes: |kind, _, _| kind == Kind::Game,
    run: |task| answer(task, solve),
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

fn answer(
    task: Task,
    solve: for<'a> fn(&'a Net, &'a Game, &Options, &Budget) -> Solution<'a>,
) -> Result<(), Stop> {
    task.answer_each(|query| match query {
        Query::Game(game) => Ok(solve(task.net, game, task.options, task.budget).outcome()),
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
    /// Whether to record the winner's moves. Only for one thread.
    record: bool,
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
            record: false,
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

/// The winner of a game, and the search that showed it.
#[derive(Clone, Copy)]
struct Decision<'a> {
    winner: Player,
    config: Config<'a>,
}

pub struct Solution<'a> {
    decision: Result<Decision<'a>, Stop>,
    counts: Counts,
    budget: Budget,
}

/// Decides whether the controller wins.
pub fn solve<'a>(net: &'a Net, game: &'a Game, options: &Options, budget: &Budget) -> Solution<'a> {
    Solution::of(Config::new(net, game, options), budget)
}

/// Takes `winner` on trust, so that [`Solution::play`] is the only search. That gives up rather
/// than play for a player who does not win.
pub fn won_by<'a>(
    winner: Player,
    net: &'a Net,
    game: &'a Game,
    options: &Options,
    budget: &Budget,
) -> Solution<'a> {
    let decision = Ok(Decision { winner, config: Config::new(net, game, options) });
    Solution { decision, counts: Counts::default(), budget: budget.clone() }
}

fn decide<'a>(
    config: Config<'a>,
    budget: &Budget,
    counts: &mut Counts,
) -> Result<Decision<'a>, Stop> {
    let winner = Search::with(config, budget, counts, |search| search.run())?;
    Ok(Decision { winner, config })
}

impl<'a> Solution<'a> {
    fn of(config: Config<'a>, budget: &Budget) -> Self {
        let mut counts = Counts::default();
        let mut decision = decide(config, budget, &mut counts);
        // The controller may have lost only because the reduction made it pass the bound.
        let by_bound = |decision: Decision| decision.winner == Player::Environment;
        if config.reduce && config.exceeds_bound(counts.max_tokens) && decision.is_ok_and(by_bound)
        {
            let passed = std::mem::take(&mut counts).max_tokens;
            decision = decide(Config { preserve_bound: true, ..config }, budget, &mut counts);
            counts.max_tokens = counts.max_tokens.max(passed);
        }
        Self { decision, counts, budget: budget.clone() }
    }

    pub fn outcome(&self) -> Outcome {
        let verdict = match self.decision {
            Ok(decision) => Verdict::Holds(decision.winner == Player::Controller),
            Err(stop) => Verdict::Undecided(stop),
        };
        Outcome::searched(verdict, self.counts.clone())
    }

    /// Streams the winner's strategy for the full game, in the order of play. `visit` gets each
    /// marking in which the winner can move, as its marked places, and the move. `None` means that
    /// the environment lets the controller move.
    pub fn play<E: From<Stop>>(
        &self,
        mut visit: impl FnMut(&[(PlaceId, Tokens)], Option<TransitionId>) -> Result<(), E>,
    ) -> Result<(), E> {
        play::play(self.decision?, &self.budget, &mut visit)
    }
}
