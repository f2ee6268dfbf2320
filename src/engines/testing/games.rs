//! Strategies by their definitions, for the tests of the game solvers.

use std::collections::BTreeSet;

use crate::audit::naive::Graph;
use crate::evidence::{Choice, Strategy};
use crate::logic::Game;
use crate::net::{Net, Player, Tokens, TransitionId};
use crate::options::Options;

const MOST_MARKINGS: usize = 2000;

/// The markings that `strategy` lets a play meet before it ends.
pub fn played(net: &Net, game: &Game, strategy: &Strategy, bound: Option<u64>) -> Vec<Vec<Tokens>> {
    let (mut met, mut pending) = (BTreeSet::new(), vec![net.initial_marking()]);
    while let Some(marking) = pending.pop() {
        let is_over = bound.is_some_and(|bound| crate::net::token_total(&marking) > bound)
            || game.target().holds(net, &marking).unwrap();
        if is_over || !met.insert(marking.clone()) {
            continue;
        }
        assert!(met.len() <= MOST_MARKINGS);
        let choices = strategy.choices(net, &marking);
        let loser_moves = strategy.player == Player::Controller || choices.contains(&Choice::Wait);
        for id in net.enabled(&marking) {
            let is_own = net.transition(id).player == strategy.player;
            if if is_own { choices.contains(&Choice::Fire(id)) } else { loser_moves } {
                let mut next = marking.clone();
                net.transition(id).fire(&mut next).unwrap();
                pending.push(next);
            }
        }
    }
    met.into_iter().collect()
}

/// Each legal choice of `player` in a marking, with the markings that may follow it.
fn outcomes(net: &Net, graph: &Graph, state: usize, player: Player) -> Vec<(Choice, Vec<usize>)> {
    let is_own = |&(id, _): &(TransitionId, usize)| net.transition(id).player == player;
    let (own, others): (Vec<_>, Vec<_>) = graph.moves(state).partition(is_own);
    let others = Vec::from_iter(others.into_iter().map(|(_, next)| next));
    let overrides = if player == Player::Controller { &others[..] } else { &[] };
    let fire = |(id, next)| (Choice::Fire(id), [&[next], overrides].concat());
    let mut all = Vec::from_iter(own.into_iter().map(fire));
    if !others.is_empty() && (player == Player::Environment || all.is_empty()) {
        all.push((Choice::Wait, others));
    }
    all
}

/// By marking, the least number of moves within which the reacher forces its win.
fn ranks(net: &Net, game: &Game, graph: &Graph) -> Vec<Option<usize>> {
    let is_won = |(state, holds)| match graph.is_beyond_bound(state) {
        true => (game.reacher() == Player::Environment).then_some(0),
        false => bool::then_some(holds, 0),
    };
    let targets = graph.satisfying(&game.target()).unwrap();
    let mut ranks = Vec::from_iter(targets.into_iter().enumerate().map(is_won));
    for rank in 1.. {
        let joins = |&state: &usize| {
            let forces = |(_, next): &(_, Vec<usize>)| next.iter().all(|&it| ranks[it].is_some());
            ranks[state].is_none() && outcomes(net, graph, state, game.reacher()).iter().any(forces)
        };
        let layer = Vec::from_iter((0..graph.len()).filter(joins));
        if layer.is_empty() {
            break;
        }
        layer.into_iter().for_each(|state| ranks[state] = Some(rank));
    }
    ranks
}

/// Holds the choices of `strategy` against the ranks. Returns in how many markings of its plays
/// there are several, and in how many a legal one is left out.
pub fn assert_most_permissive(
    net: &Net,
    game: &Game,
    graph: &Graph,
    strategy: &Strategy,
    options: &Options,
) -> (usize, usize) {
    let (ranks, played) =
        (ranks(net, game, graph), played(net, game, strategy, options.token_bound));
    let (mut several, mut restricted) = (0, 0);
    for state in (0..graph.len()).filter(|&it| played.binary_search(&graph.marking(it)).is_ok()) {
        let is_good = |&next: &usize| match ranks[state] {
            Some(rank) => ranks[next].is_some_and(|lower| lower < rank),
            None => ranks[next].is_none(),
        };
        let mut legal = outcomes(net, graph, state, strategy.player);
        legal.retain(|it| it.0 != Choice::Wait || strategy.player == Player::Environment);
        let good = legal.iter().filter(|(_, next)| next.iter().all(is_good));
        let good = BTreeSet::from_iter(good.map(|&(choice, _)| choice));
        let found = BTreeSet::from_iter(strategy.choices(net, &graph.marking(state)));
        assert_eq!(found, good, "seed {}", options.seed);
        several += usize::from(good.len() > 1);
        restricted += usize::from(good.len() < legal.len());
    }
    (several, restricted)
}
