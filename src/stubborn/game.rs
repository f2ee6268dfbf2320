//! Stubborn sets for games: Algorithm 2 of the paper, for both objectives.
//!
//! The *reacher* wants the target and the *avoider* does not. Only a marking in which a single
//! player can move is reduced (condition I), and the reduction keeps the winner of every marking.

use std::sync::Arc;

use super::bounds::{Bounds, Subnet};
use super::{Closure, Dependencies, Target, Throttle, TransitionSet};
use crate::budget::Pacer;
use crate::logic::Game;
use crate::net::{Net, Player, TransitionId};
use crate::store::{View, Wiring, ones};

/// An early stop is worth as much as pruning this many moves.
const EARLY_STOP_GAIN: usize = 8;
/// In the plays of a strategy, no more pruned moves than these count towards the gain of a set.
const MOST_HALVINGS: usize = 10;

/// The conditions that tests leave out, one at a time, to show that they would notice.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Rule {
    /// S: a stubborn move of the controller must not enable the environment earlier.
    Safe,
    /// V: a stubborn move of the avoider must not make the target hold earlier.
    Visible,
    /// D: the avoider must not be kept from a deadlock.
    Deadlock,
    /// G: skipped moves must not enable the other player.
    Opponent,
    /// A stubborn move of the controller must not pass the token bound earlier.
    Bound,
}

#[cfg(test)]
pub mod omission {
    thread_local! {
        pub static OMITTED: std::cell::Cell<Option<super::Rule>> = const { std::cell::Cell::new(None) };
    }
}

impl Rule {
    #[inline]
    fn applies(self) -> bool {
        #[cfg(test)]
        return omission::OMITTED.get() != Some(self);
        #[cfg(not(test))]
        true
    }
}

/// Whether the enabled members of a saturated set are all that must be explored.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Sufficiency {
    /// Every enabled transition must be explored.
    NotEnough,
    Enough,
    /// The set is enough if the avoider cannot reach the target alone.
    EnoughWithinBounds,
}

/// The sets of transitions that the reduction derives from a game once. Threads share them.
pub struct GameRules<'net> {
    dependencies: Dependencies,
    target: Target,
    reacher: Player,
    /// The transitions of the controller, and of the environment.
    owned: [TransitionSet; 2],
    /// The controller's transitions that can help to enable the environment.
    unsafe_moves: TransitionSet,
    /// The controller's transitions that add tokens. Firing one earlier could pass a token bound.
    growing: TransitionSet,
    avoider: Subnet<'net>,
    /// The avoider's transitions that may fire infinitely often in a row.
    endless: TransitionSet,
}

impl<'net> GameRules<'net> {
    /// With `preserve_bound`, a controller that can stay below a token bound can do so in the reduced
    /// game too.
    pub fn new(net: &'net Net, wiring: &Arc<Wiring>, game: &Game, preserve_bound: bool) -> Self {
        let dependencies = Dependencies::new(net, wiring);
        let of = |player| net.transition_ids().filter(move |&t| net.transition(t).player == player);
        let helps_environment = |&t: &TransitionId| {
            let mut needers =
                dependencies.moved(t).iter().flat_map(|&side| dependencies.needers(side));
            needers.any(|word| word.bits & wiring.environment().words[word.at] != 0)
        };
        let unsafe_moves: TransitionSet =
            of(Player::Controller).filter(helps_environment).collect();
        let grows = |&t: &TransitionId| net.growth(net.transition(t)) > 0;
        let avoider = Subnet::new(net, game.reacher().opponent());
        Self {
            target: Target::new(net, &dependencies, &game.target()).avoiding(unsafe_moves.clone()),
            reacher: game.reacher(),
            owned: [Player::Controller, Player::Environment].map(|player| of(player).collect()),
            unsafe_moves,
            growing: of(Player::Controller).filter(|t| preserve_bound && grows(t)).collect(),
            endless: avoider.endless().iter().copied().collect(),
            avoider,
            dependencies,
        }
    }
}

/// Computes stubborn sets for one thread. The target must be false in each marking.
pub struct Reducer<'a> {
    rules: &'a GameRules<'a>,
    pub(super) closure: Closure<'a>,
    bounds: Bounds,
    /// For markings of the controller, and of the environment.
    throttles: [Throttle; 2],
    early_stop: Throttle,
}

impl<'a> Reducer<'a> {
    pub fn new(rules: &'a GameRules<'a>) -> Self {
        Self {
            rules,
            closure: Closure::steady(&rules.dependencies),
            bounds: Bounds::default(),
            throttles: Default::default(),
            early_stop: Throttle::default(),
        }
    }

    /// Whether [`Self::is_out_of_reach`] should be tried in this marking.
    #[inline]
    pub fn is_early_stop_due(&mut self) -> bool {
        self.early_stop.is_due()
    }

    /// True only if no play from here reaches the target: the early stop of Lemma 3.3.
    pub fn is_out_of_reach(&mut self, view: &View) -> bool {
        self.closure.clear();
        self.rules.target.add_interesting(&mut self.closure, view);
        let stops = self.closure.saturate_below(view, 1);
        self.early_stop.record(self.closure.work(), if stops { EARLY_STOP_GAIN } else { 0 });
        stops
    }

    /// Whether [`Self::reduce`] should be tried in this marking of `player`.
    #[inline]
    pub fn is_due(&mut self, player: Player) -> bool {
        self.throttles[player as usize].is_due()
    }

    /// In a marking where only `player` can move, leaves those of the enabled `moves` that are
    /// enough: none, if the target is out of reach. Returns whether they are enough in every marking
    /// in which the same guards and the same atoms of the target hold.
    pub fn reduce(&mut self, view: &View, player: Player, moves: &mut Vec<TransitionId>) -> bool {
        let sufficiency = self.find(view, player);
        let work = self.prune(view, sufficiency, moves);
        self.throttles[player as usize].record(work, view.enabled_count() - moves.len());
        sufficiency != Sufficiency::EnoughWithinBounds
    }

    /// Like `reduce`, for the plays of a strategy with which the opponent of `player` wins. The
    /// moves that are left lead to every marking in which the winner can move again.
    pub fn reduce_for_plays(
        &mut self,
        view: &View,
        player: Player,
        moves: &mut Vec<TransitionId>,
        pacer: &mut Pacer,
    ) -> bool {
        if !self.throttle_for_plays(view, player).is_due() {
            return false;
        }
        let rules = self.rules;
        self.closure.clear();
        self.closure.add(view, &rules.owned[player.opponent() as usize]);
        let sufficiency = if !self.closure.saturate(view) {
            Sufficiency::NotEnough
        } else if self.closure.enabled(view).next().is_none() {
            Sufficiency::Enough
        } else {
            self.closure.count_work(rules.target.facts.len());
            self.sufficiency(view, player, true)
        };
        let work = self.prune(view, sufficiency, moves);
        // A success does not earn its own steps back, or the time for a marking could grow with
        // the net. Each pruned move may halve the markings ahead.
        let throttle = self.throttle_for_plays(view, player);
        if let pruned @ 1.. = view.enabled_count() - moves.len() {
            throttle.record(0, EARLY_STOP_GAIN << pruned.min(MOST_HALVINGS));
        }
        throttle.record(work, 0);
        pacer.charge(work);
        sufficiency != Sufficiency::EnoughWithinBounds
    }

    fn throttle_for_plays(&mut self, view: &View, player: Player) -> &mut Throttle {
        match view.enabled_count() {
            1 => &mut self.early_stop,
            _ => &mut self.throttles[player as usize],
        }
    }

    /// Leaves the enabled members of the set in `moves`, if they are enough. Returns the steps
    /// that the set has taken.
    fn prune(&mut self, view: &View, found: Sufficiency, moves: &mut Vec<TransitionId>) -> usize {
        let (mut enough, mut work) = (found == Sufficiency::Enough, self.closure.work());
        if found == Sufficiency::EnoughWithinBounds {
            let (may_reach, steps) =
                self.bounds.may_reach(&self.rules.avoider, view.tokens(), &self.rules.target);
            (enough, work) = (!may_reach, work + steps);
        }
        if enough {
            moves.clear();
            moves.extend(self.closure.enabled(view));
        }
        work
    }

    /// Builds the stubborn set in `closure`.
    pub(super) fn find(&mut self, view: &View, player: Player) -> Sufficiency {
        let (rules, closure) = (self.rules, &mut self.closure);
        closure.clear();
        if Rule::Opponent.applies() {
            closure.add(view, &rules.owned[player.opponent() as usize]);
        }
        // Saturating first lets the later choices take what is there already.
        if !closure.saturate(view) {
            return Sufficiency::NotEnough;
        }
        if player == rules.reacher {
            rules.target.add_interesting(closure, view);
        } else if Rule::Deadlock.applies() {
            closure.add_key(view);
        }
        if !closure.saturate(view) {
            return Sufficiency::NotEnough;
        }
        let finite = !closure.may_skip_any(&rules.endless);
        self.sufficiency(view, player, finite)
    }

    /// Whether firing a member of the saturated set early does no harm: conditions S and V, and the
    /// token bound. `finite` says that only skipped sequences that end matter.
    fn sufficiency(&self, view: &View, player: Player, finite: bool) -> Sufficiency {
        let rules = self.rules;
        if Rule::Bound.applies() && self.closure.explores_any(view, &rules.growing) {
            return Sufficiency::NotEnough;
        }
        if player == Player::Controller && Rule::Safe.applies() && !self.is_safe(view) {
            return Sufficiency::NotEnough;
        }
        if player == rules.reacher
            || !Rule::Visible.applies()
            || rules.target.is_not_hastened(&self.closure, view, finite)
        {
            Sufficiency::Enough
        } else {
            Sufficiency::EnoughWithinBounds
        }
    }

    /// Condition S: every transition of the environment that an enabled member helps lacks
    /// something else, which neither such a member nor a skipped transition can supply.
    fn is_safe(&self, view: &View) -> bool {
        let (dependencies, closure) = (&self.rules.dependencies, &self.closure);
        if !closure.explores_any(view, &self.rules.unsafe_moves) {
            return true;
        }
        let wiring = dependencies.wiring();
        let is_held_back = |transition| {
            let mut needs = wiring.needs(TransitionId::new(transition)).iter();
            needs.any(|&need| {
                !view.satisfies(need) && closure.holds_back(view, dependencies.enablers(need))
            })
        };
        let sides = closure.enabled(view).flat_map(|t| dependencies.moved(t));
        sides.flat_map(|&side| dependencies.needers(side)).all(|word| {
            ones(word.bits & wiring.environment().words[word.at])
                .all(|bit| is_held_back(word.at * 64 + bit))
        })
    }
}
