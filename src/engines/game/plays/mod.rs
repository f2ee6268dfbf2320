//! Plays a winning strategy against every move of the loser, to list the markings in which the
//! winner can move. `docs/design/strategies.md` says why stubborn sets leave out none of them.

#[cfg(test)]
mod tests;
mod walker;

use crate::budget::Stop;
use crate::engines::Options;
use crate::evidence::{Choice, Chooser, SolvedGame, Turn};
use crate::net::{PlaceId, Tokens};
use crate::store::{Space, StateId};
use crate::stubborn::GameRules;
use walker::Walker;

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
    let space = Space::new(net, budget)?;
    let rules = (options.stubborn_sets)
        .then(|| GameRules::new(net, space.wiring(), game, solved.bound_in_play().is_some()));
    let mut walker = Walker::new(solved, options, space, rules.as_ref());
    let (mut chooser, mut turn) = (Chooser::new(net, strategy), Turn::default());
    let (mut marked, mut steps) = (Vec::new(), Vec::new());
    let (mut pacer, mut examined) = (budget.pacer(), 0);
    while examined < walker.space.len() {
        let state = StateId::new(examined);
        walker.go_to(state, &mut pacer)?;
        let next = if walker.can_winner_move() {
            walker.unpack(&mut marked);
            pacer.charge(marked.len() + chooser.fill(&mut turn, walker.marking(), walker.moves()));
            if turn.is_hole() {
                return Err(Stop::GaveUp.into());
            }
            visit(&marked, &turn.chosen)?;
            &turn.next
        } else {
            walker.moves()
        };
        steps.extend(next.iter().map(|&transition| (state, transition)));
        pacer.advance(1 + next.len())?;
        examined += 1;
        if examined == walker.space.len() || steps.len() >= STEPS_PER_BATCH {
            walker.space.store_steps(&steps)?;
            steps.clear();
        }
    }
    Ok(())
}
