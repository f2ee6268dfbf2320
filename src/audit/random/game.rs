//! Random games in which stubborn sets have something to prune, and something to get wrong.
//!
//! A reduction applies only where one player alone is enabled and has independent moves. So a game
//! is made of small concurrent processes. One player's run first; the other's wake when those reach
//! certain places, and may then take tokens from them. A few cross arcs make the order matter.

use super::{Random, Sketch};
use crate::logic::{Comparison, Expr, Game, Objective, Predicate};
use crate::net::{ArcKind, Net, PlaceId, Player, TransitionId};

/// Draws of a predicate, in search of one that the initial marking does not settle.
const PREDICATE_DRAWS: usize = 4;

impl Random {
    pub fn game(&mut self) -> (Net, Game) {
        let net = if self.chance(8) { self.tangle(45) } else { self.processes(true) };
        self.game_on(net)
    }

    pub(super) fn game_on(&mut self, net: Net) -> (Net, Game) {
        let mut target = self.target(&net);
        for _ in 1..PREDICATE_DRAWS {
            if target.holds(&net, &net.initial_marking()) == Ok(true) {
                target = self.target(&net);
            }
        }
        let game = match self.pick(&[Objective::Reach, Objective::Safety]) {
            Objective::Reach => Game { objective: Objective::Reach, predicate: target },
            Objective::Safety => Game { objective: Objective::Safety, predicate: target.negated() },
        };
        (net, game)
    }

    /// Mostly a conjunction about a few places, which one order of moves meets and another misses.
    fn target(&mut self, net: &Net) -> Predicate {
        if self.chance(25) {
            return self.predicate(net);
        }
        let test = |random: &mut Self| {
            let comparison = random.pick(&[Comparison::Ge, Comparison::Ge, Comparison::Lt]);
            Predicate::Compare(Expr::Tokens(random.place(net)), comparison, Expr::Const(1))
        };
        let count = self.pick(&[1, 2, 2, 2, 3]);
        let tests = self.several(count..=count, test);
        if self.chance(85) { Predicate::all(tests) } else { Predicate::any(tests) }
    }

    /// Concurrent processes, of both players if `is_game`.
    pub(super) fn processes(&mut self, is_game: bool) -> Net {
        let mut sketch = Sketch::default();
        let mut player =
            if is_game && self.chance(50) { Player::Environment } else { Player::Controller };
        let mut transitions = Vec::new();
        let mut awake = Vec::new();
        for _ in 0..self.number(2..=3) {
            let start = sketch.place(self.pick(&[1, 1, 1, 1, 1, 2]));
            awake.push(self.process(&mut sketch, player, start, &mut transitions));
        }
        for _ in 0..self.pick(&[0, 1, 1, 1, 2]) {
            if is_game {
                player = player.opponent();
            }
            let count = self.pick(&[1, 1, 2]);
            awake = self.several(count..=count, |random| {
                let start = random.wake(&mut sketch, player, &awake);
                random.process(&mut sketch, player, start, &mut transitions)
            });
        }
        for _ in 0..self.number(0..=3) {
            let transition = self.pick(&transitions);
            self.cross_arc(&mut sketch, transition);
        }
        sketch.finish()
    }

    /// A short chain from `start`, perhaps with a choice and a cycle. Returns its places.
    fn process(
        &mut self,
        sketch: &mut Sketch,
        player: Player,
        start: PlaceId,
        transitions: &mut Vec<TransitionId>,
    ) -> Vec<PlaceId> {
        let mut places = vec![start];
        for at in 0..self.pick(&[1, 1, 2, 2, 3]) {
            places.push(sketch.place(0));
            transitions.push(sketch.step(player, places[at], places[at + 1]));
        }
        if self.chance(25) {
            let (from, to) = (self.pick(&places), self.pick(&places));
            transitions.push(sketch.step(player, from, to));
        }
        if self.chance(15) {
            let (from, aside) = (self.pick(&places), sketch.place(0));
            transitions.push(sketch.step(player, from, aside));
        }
        places
    }

    /// A place that `player` can mark once the `earlier` processes have come far enough.
    fn wake(&mut self, sketch: &mut Sketch, player: Player, earlier: &[Vec<PlaceId>]) -> PlaceId {
        let (asleep, start) = (sketch.place(1), sketch.place(0));
        let transition = sketch.step(player, asleep, start);
        let trigger = self.pick(earlier);
        let takes_turns = self.chance(35);
        for process in earlier {
            let is_trigger = *process == trigger;
            let place = match (takes_turns, is_trigger) {
                (true, _) => process[process.len() - 1],
                (false, true) => self.pick(&process[1..]),
                (false, false) if self.chance(50) => self.pick(process),
                (false, false) => continue,
            };
            match self.number(0..=9) {
                0 if is_trigger => {
                    sketch.builder.arc(ArcKind::Inhibitor, process[0], transition, 1)
                }
                0..=4 => sketch.read(place, transition),
                _ => sketch.builder.arc(ArcKind::Input, place, transition, 1),
            }
        }
        start
    }

    fn cross_arc(&mut self, sketch: &mut Sketch, transition: TransitionId) {
        let place = self.pick(&sketch.places);
        match self.number(0..=9) {
            0..=2 => sketch.read(place, transition),
            3..=6 => {
                sketch.builder.arc(ArcKind::Inhibitor, place, transition, self.pick(&[1, 1, 1, 2]))
            }
            7 => sketch.builder.arc(ArcKind::Input, place, transition, 1),
            _ => self.extra_output(sketch, transition),
        }
    }
}
