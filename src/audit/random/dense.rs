//! Random games with counters, for the tests of the game solvers.

use super::{Random, Sketch};
use crate::logic::{Comparison, Expr, Game, Objective, Predicate};
use crate::net::{ArcKind, Net, NetBuilder, PlaceId, Player};

impl Random {
    /// Counters that both players turn in circles: a dense graph in which most nodes have to wait.
    pub fn wheels(&mut self) -> (Net, Game) {
        let mut builder = NetBuilder::default();
        let places: Vec<_> = (0..self.number(4..=6))
            .map(|at| builder.place(format!("p{at}"), self.number(0..=4), None))
            .collect();
        for at in 0..self.number(8..=14) {
            let player = if self.chance(35) { Player::Environment } else { Player::Controller };
            let transition = builder.transition(format!("t{at}"), player, None);
            let weight = self.pick(&[1, 1, 2]);
            builder.arc(ArcKind::Input, self.pick(&places), transition, weight);
            builder.arc(ArcKind::Output, self.pick(&places), transition, weight);
            if self.chance(60) {
                builder.arc(ArcKind::Inhibitor, self.pick(&places), transition, self.number(1..=6));
            }
        }
        let clause = |random: &mut Self| {
            Predicate::all([
                at_least(random.pick(&places), random.number(5..=9)),
                at_least(random.pick(&places), 1),
            ])
        };
        let clauses: Vec<_> = (0..self.pick(&[1, 2, 9])).map(|_| clause(self)).collect();
        let (objective, predicate) =
            (self.pick(&[Objective::Reach, Objective::Safety]), Predicate::any(clauses));
        let predicate = if objective == Objective::Safety || self.chance(10) {
            predicate.negated()
        } else {
            predicate
        };
        (builder.build().unwrap(), Game { objective, predicate })
    }

    /// A control token that most transitions move, and that tests and changes a few counters.
    pub fn program(&mut self) -> (Net, Game) {
        let mut sketch = Sketch::default();
        let locations: Vec<_> =
            (0..self.number(2..=6)).map(|at| sketch.place((at == 0).into())).collect();
        let counters = self.several(1..=4, |random| sketch.place(random.pick(&[0, 0, 1, 1, 2, 7])));
        for at in 0..self.number(4..=12) as usize {
            let player = self.pick(&[Player::Controller, Player::Environment]);
            let places = if self.chance(10) { &counters } else { &locations };
            let transition = sketch.step(player, places[at % places.len()], self.pick(places));
            for _ in 0..self.number(0..=2) {
                let (counter, weight) = (self.pick(&counters), self.pick(&[1, 1, 1, 2]));
                let kind = self.pick(&[ArcKind::Input, ArcKind::Output, ArcKind::Inhibitor]);
                sketch.builder.arc(kind, counter, transition, weight);
                if kind == ArcKind::Output && self.chance(80) {
                    sketch.builder.arc(ArcKind::Inhibitor, counter, transition, self.number(1..=9));
                }
            }
        }
        self.game_on(sketch.finish())
    }
}

fn at_least(place: PlaceId, tokens: u32) -> Predicate {
    Predicate::Compare(Expr::Tokens(place), Comparison::Ge, Expr::Const(tokens.into()))
}
