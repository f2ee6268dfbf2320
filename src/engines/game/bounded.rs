//! Searches under token bounds that double, for games on which the main search can stay in an
//! infinite branch.
//!
//! Each of these searches is finite. A player who wins although every marking beyond the bound
//! counts against it wins the real game.

use super::{Config, Decision, Solution, TokenBound, decide};
use crate::budget::{Budget, Stop};
use crate::engines::{Counts, Options};
use crate::logic::Game;
use crate::net::{Net, Player, Transition, token_total};

/// Decides whether the controller wins, if the winner can keep the number of tokens bounded.
/// Gives up if no transition adds tokens, and when it reaches the token bound of `options`.
pub fn solve_bounded<'a>(
    net: &'a Net,
    game: &'a Game,
    options: &Options,
    budget: &Budget,
) -> Solution<'a> {
    let config = Config { threads: 1, ..Config::new(net, game, options) };
    let mut counts = Counts::default();
    let decision = raise_bound(config, budget, &mut counts);
    Solution { decision, counts, budget: budget.clone() }
}

fn raise_bound<'a>(
    config: Config<'a>,
    budget: &Budget,
    counts: &mut Counts,
) -> Result<Decision<'a>, Stop> {
    let adds_tokens = |t: &Transition| t.effects().map(|(_, effect)| effect).sum::<i64>() > 0;
    if !config.net.transitions().iter().any(adds_tokens) {
        return Err(Stop::GaveUp);
    }
    let initial = token_total(&config.net.initial_marking());
    let bounds = (1..u64::BITS).map_while(|exponent| initial.checked_add(1 << exponent));
    for tokens in bounds.take_while(|&tokens| !config.exceeds_bound(tokens + 1)) {
        for winner in [Player::Environment, Player::Controller] {
            let config = Config { bound: Some(TokenBound { tokens, winner }), ..config };
            let decision = decide(config, budget, counts)?;
            if decision.winner != winner || counts.max_tokens <= tokens {
                // A strategy must not rely on the bound.
                let bound = Some(TokenBound { tokens, winner: decision.winner.opponent() });
                return Ok(Decision { config: Config { bound, ..config }, ..decision });
            }
        }
    }
    Err(Stop::GaveUp)
}
