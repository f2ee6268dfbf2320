//! What a strategy allows at one location, as sets of markings.

use ahash::AHashMap;
use biodivine_lib_bdd::Bdd;

use super::Plays;
use super::space::View;
use crate::budget::Stop;
use crate::evidence::{Choice, Diagram, Node};
use crate::logic::Predicate;
use crate::net::{Player, TransitionId};

pub struct Move {
    pub transition: TransitionId,
    /// The location that it leads to.
    pub to: usize,
    /// Where a play may fire it without passing a bound.
    pub from: Bdd,
}

pub struct Moves {
    pub moves: Vec<Move>,
    /// Where a play is lost, is outside the region, or may pass a bound without being won.
    pub unsafe_markings: Bdd,
}

/// A choice, and the markings in which it is legal or is taken.
type Choices = Vec<(Choice, Bdd)>;

impl Plays<'_> {
    pub(super) fn moves_at(
        &self,
        location: usize,
        region: Option<&Diagram<bool>>,
    ) -> Result<Moves, Stop> {
        let bits = &self.space.bits;
        let Some(view) = self.space.at(location) else {
            return Ok(Moves { moves: Vec::new(), unsafe_markings: bits.constant(false) });
        };
        let possible = view.possible()?;
        let [won, ended] = self.endings_at(view)?;
        let mut live = bits.minus(&possible, &ended)?;
        if let Some(region) = region {
            live = bits.and(&live, &view.members(region)?)?;
        }
        let mut faults = vec![bits.minus(&bits.minus(&possible, &live)?, &won)?];
        let exits = &self.space.analysis.locations[location].exits;
        let enabled = exits.iter().map(|&(id, _)| view.enabled(self.space.net.transition(id)));
        let enabled = enabled.collect::<Result<Vec<_>, _>>()?;
        let (taken, holes) = self.choose(view, &live, &self.legal(exits, &enabled)?)?;
        faults.push(holes);
        let mut moves = Vec::new();
        for (&(transition, to), enabled) in exits.iter().zip(&enabled) {
            let own = taken.get(&Choice::Fire(transition));
            let allowed = own.or(taken.get(&Choice::Wait)).unwrap_or(&live);
            let played = bits.and(allowed, enabled)?;
            let passing = bits.and(&played, &self.passing_a_bound(view, transition)?)?;
            if !passing.is_false() {
                let after = view.after(self.space.net.transition(transition));
                faults.push(bits.minus(&passing, &self.endings_at(after)?[0])?);
            }
            moves.push(Move { transition, to, from: bits.minus(&played, &passing)? });
        }
        moves.retain(|it| !it.from.is_false());
        Ok(Moves { moves, unsafe_markings: bits.any(faults)? })
    }

    /// Where a play has ended in favour of the owner, and where it has ended at all.
    fn endings_at(&self, view: View) -> Result<[Bdd; 2], Stop> {
        let (bits, reacher) = (&self.space.bits, self.endings.reacher);
        let [mut won, mut ended] = [false; 2].map(|empty| bits.constant(empty));
        for (ending, winner) in [
            (&self.endings.beyond_bound, Player::Environment),
            (&self.endings.target, reacher),
            (&Predicate::Deadlock, reacher.opponent()),
        ] {
            let ends = bits.minus(&view.satisfying(ending)?, &ended)?;
            if winner == self.strategy.player {
                won = bits.or(&won, &ends)?;
            }
            ended = bits.or(&ended, &ends)?;
        }
        Ok([won, ended])
    }

    fn passing_a_bound(&self, view: View, transition: TransitionId) -> Result<Bdd, Stop> {
        let gains = self.space.net.transition(transition).effects().filter(|&(_, gain)| gain > 0);
        let passing = gains.map(|(place, gain)| {
            let bound = self.space.analysis.bounds[place.index()];
            view.tokens_at_least(place, i128::from(bound) - i128::from(gain) + 1)
        });
        self.space.bits.any(passing.collect::<Result<_, _>>()?)
    }

    /// The choices of the owner, in order.
    fn legal(&self, exits: &[(TransitionId, usize)], enabled: &[Bdd]) -> Result<Choices, Stop> {
        let (mut legal, mut others) = (Vec::new(), Vec::new());
        for (&(id, _), enabled) in exits.iter().zip(enabled) {
            match self.space.net.transition(id).player == self.strategy.player {
                true => legal.push((Choice::Fire(id), enabled.clone())),
                false => others.push(enabled.clone()),
            }
        }
        if self.strategy.player == Player::Environment && !others.is_empty() {
            legal.push((Choice::Wait, self.space.bits.any(others)?));
        }
        Ok(legal)
    }

    /// Where in `live` each of the `legal` choices is taken, and where there is a hole.
    fn choose(
        &self,
        view: View,
        live: &Bdd,
        legal: &Choices,
    ) -> Result<(AHashMap<Choice, Bdd>, Bdd), Stop> {
        let (bits, rules) = (&self.space.bits, &self.strategy.rules);
        let [mut some, mut several] = [false; 2].map(|empty| bits.constant(empty));
        for (_, set) in legal {
            several = bits.or(&several, &bits.and(&some, set)?)?;
            some = bits.or(&some, set)?;
        }
        let (forced, open) = (bits.minus(live, &several)?, bits.and(live, &several)?);
        let taken = legal.iter().map(|(choice, set)| Ok((*choice, bits.and(&forced, set)?)));
        let mut taken = taken.collect::<Result<AHashMap<_, _>, Stop>>()?;
        let mut holes = open.clone();
        for &root in rules.roots().iter().take_while(|_| !open.is_false()) {
            let nodes = view.nodes_below(rules, root);
            for &leaf in &nodes {
                let Node::Leaf(list) = rules.node(leaf) else { continue };
                let position = |choice| legal.binary_search_by_key(choice, |it| it.0).ok();
                let listed: Vec<_> = list.iter().filter_map(position).collect();
                if listed.is_empty() {
                    continue;
                }
                let at_leaf = view.leading_to(rules, &nodes, leaf)?;
                for (choice, is_legal) in listed.into_iter().map(|at| &legal[at]) {
                    let undecided = if self.strategy.permissive { &open } else { &holes };
                    let applies = bits.and(&at_leaf, is_legal)?;
                    let chosen = bits.or(&taken[choice], &bits.and(undecided, &applies)?)?;
                    taken.insert(*choice, chosen);
                    holes = bits.minus(&holes, &applies)?;
                }
            }
        }
        Ok((taken, holes))
    }
}
