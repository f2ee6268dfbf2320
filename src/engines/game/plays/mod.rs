//! Plays a winning strategy against every move of the loser, to list the markings in which the
//! winner can move. `docs/design/strategies.md` says why stubborn sets leave out none of them.

use crate::budget::Stop;
use crate::engines::Options;
use crate::evidence::{Choice, End, Position, SolvedGame, Turn};
use crate::net::{PlaceId, Tokens};
use crate::store::{Space, SparseBits, StateId};
use crate::stubborn::{GameRules, Reducer};

/// The successors of several markings are stored at once, until there are this many.
const STEPS_PER_BATCH: usize = 32;

/// Visits, breadth first, each marking of a play in which the winner has an enabled transition:
/// its marked places in order, and what the winner allows itself there.
pub fn tabulate<E: From<Stop>>(
    solved: &SolvedGame,
    options: &Options,
    mut visit: impl FnMut(&[(PlaceId, Tokens)], &[Choice]) -> Result<(), E>,
) -> Result<(), E> {
    let SolvedGame { net, game, strategy, budget, .. } = *solved;
    let mut space = Space::new(net, budget)?;
    let mut position = Position::new(net, &solved.endings(), strategy, budget);
    let rules = (options.stubborn_sets)
        .then(|| GameRules::new(net, space.wiring(), game, solved.bound_in_play().is_some()));
    let mut reducer = rules.as_ref().map(Reducer::new);
    let mut is_marked = SparseBits::new(net.places().len());
    net.place_ids().for_each(|place| is_marked.set(place.index(), net.place(place).initial > 0));
    let (mut turn, mut marked, mut steps) = (Turn::default(), Vec::new(), Vec::new());
    let (mut pacer, mut examined) = (budget.pacer(), 0);
    while examined < space.len() {
        let state = StateId::new(examined);
        space.load(state);
        let view = space.view_noting(|place, tokens| {
            position.set(place, tokens);
            is_marked.set(place.index(), tokens > 0);
        });
        if position.examine(&mut turn)? == Some(End::Hole) {
            return Err(Stop::GaveUp.into());
        } else if !turn.chosen.is_empty() {
            marked.clear();
            is_marked.iter().for_each(|at| marked.push((PlaceId::new(at), view.tokens()[at])));
            pacer.advance(marked.len())?;
            visit(&marked, &turn.chosen)?;
        } else if let Some(reducer) = reducer.as_mut().filter(|_| !turn.next.is_empty()) {
            let loser = strategy.player.opponent();
            pacer.advance(reducer.reduce_for_plays(view, loser, &mut turn.next))?;
        }
        steps.extend(turn.next.iter().map(|&transition| (state, transition)));
        examined += 1;
        if examined == space.len() || steps.len() >= STEPS_PER_BATCH {
            pacer.advance(steps.len())?;
            space.store_steps(&steps)?;
            steps.clear();
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests;
