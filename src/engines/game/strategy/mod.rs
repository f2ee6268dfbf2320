//! Turns a solved game into the winner's strategy, in two steps: list the markings in which the
//! winner has a choice, with what it does there, and learn rules that agree with all of them.

mod classifier;
mod examples;
mod permissive;
mod rules;
mod table;
#[cfg(test)]
mod tests;

use fixedbitset::FixedBitSet;

use super::search::Search;
use crate::budget::{Budget, Pacer, Stop};
use crate::evidence::{Choice, Strategy};
use crate::net::{Net, Player, TransitionId};
use crate::store::{Cursor, StateId};
use examples::Examples;
pub use permissive::most_permissive;

/// The strategy that a finished search has recorded for its `winner`.
///
/// The reduction skips orders of the loser's moves, but each marking in which the winner can move
/// is reached in another order too. So only markings beyond an early stop have no example, and
/// there every move wins.
pub fn recorded(search: &mut Search, winner: Player, budget: &Budget) -> Result<Strategy, Stop> {
    let config = search.config;
    let budget = &budget.favoured(config.tunables.strategy_favour_log);
    let pacer = &mut budget.pacer();
    let reached = reached_in_play(search, winner, pacer)?;
    let (mut examples, mut cursor) = (Examples::default(), Cursor::new(&search.store));
    for state in reached.ones().map(StateId::new) {
        let Some(witness) = search.graph.witness(state) else { continue };
        cursor.load(&search.store, state);
        let view = cursor.view(&search.store);
        pacer.advance(2 + view.enabled_count())?;
        examples.add(state, view, winner, |choice| choice == witness.choice);
    }
    let is_partial = winner != config.game.reacher() && search.has_stopped_early();
    let last_resort = if is_partial { all_choices(config.net, winner) } else { Vec::new() };
    let rules = rules::Rules::new(&search.store, config.tunables, budget);
    let rules = rules.by_priority(&examples.into_groups(), &last_resort)?;
    Ok(Strategy { player: winner, rules, permissive: false, proof: None })
}

/// The stored markings that the winner's recorded moves and the loser's explored moves lead to.
fn reached_in_play(
    search: &mut Search,
    winner: Player,
    pacer: &mut Pacer,
) -> Result<FixedBitSet, Stop> {
    // Each parent is replaced by a link, which chains the edges that leave one marking.
    let mut links = search.take_explored_edges(winner.opponent());
    let mut heads = vec![0; search.store.end()];
    pacer.advance(links.len())?;
    for (at, (parent, _)) in links.iter_mut().enumerate() {
        let link = u32::try_from(at + 1).map_err(|_| Stop::Capacity)?;
        *parent = std::mem::replace(&mut heads[*parent as usize], link);
    }
    let (mut reached, mut pending) = (FixedBitSet::with_capacity(heads.len()), Vec::new());
    reached.insert(StateId::INITIAL.index());
    pending.push(StateId::INITIAL);
    while let Some(state) = pending.pop() {
        let Some(witness) = search.graph.witness(state) else { continue };
        // The environment can always pre-empt, and the controller moves only when it is let.
        let loser_moves = winner == Player::Controller || witness.choice == Choice::Wait;
        let mut link = if loser_moves { heads[state.index()] } else { 0 };
        let replies = std::iter::from_fn(|| {
            let child;
            (link, child) = links[link.checked_sub(1)? as usize];
            Some(child)
        });
        for next in replies.chain([witness.next]) {
            pacer.tick()?;
            pending.extend((!reached.put(next.index())).then_some(next));
        }
    }
    Ok(reached)
}

/// Those that add the fewest tokens come first, so that the plays stay in few markings.
fn all_choices(net: &Net, player: Player) -> Vec<Choice> {
    let growth = |&id: &TransitionId| net.growth(net.transition(id));
    let mut own: Vec<_> =
        net.transition_ids().filter(|&id| net.transition(id).player == player).collect();
    own.sort_by_cached_key(growth);
    own.into_iter().map(Choice::Fire).collect()
}
