//! Searches under token bounds that double, for games on which the main search can stay in an
//! infinite branch.
//!
//! Each of these searches is finite. A player who wins although every marking beyond the bound
//! counts against it wins the real game.

use super::{Config, Decision, TokenBound, outcome, search_once};
use crate::budget::{Budget, Stop};
use crate::engines::{Counts, Options, Outcome};
use crate::logic::Game;
use crate::net::{Net, Player};

/// Decides whether the controller wins, if the winner can keep the number of tokens bounded.
/// Gives up if no transition adds tokens, and when it reaches the token bound of `options`.
pub fn solve_bounded(net: &Net, game: &Game, options: &Options, budget: &Budget) -> Outcome {
    let config = Config { threads: 1, ..Config::new(net, game, options) };
    let mut counts = Counts::default();
    let decision = raise_bound(config, budget, &mut counts);
    outcome(config, decision, counts, budget)
}

fn raise_bound(config: Config, budget: &Budget, counts: &mut Counts) -> Result<Decision, Stop> {
    if config.net.transitions().iter().all(|it| config.net.growth(it) <= 0) {
        return Err(Stop::GaveUp);
    }
    let initial = config.net.initial_tokens();
    let bounds = (1..u64::BITS).map_while(|exponent| initial.checked_add(1 << exponent));
    for tokens in bounds.take_while(|&tokens| !config.exceeds_bound(tokens + 1)) {
        for winner in [Player::Environment, Player::Controller] {
            let config = Config { bound: Some(TokenBound { tokens, winner }), ..config };
            let is_exact = |found, max_tokens| found != winner || max_tokens <= tokens;
            if let Some(decision) = search_once(config, budget, counts, is_exact)? {
                return Ok(decision);
            }
        }
    }
    Err(Stop::GaveUp)
}
