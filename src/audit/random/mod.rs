//! Seeded small nets, games and formulas. A seed gives the same case on every platform.
//!
//! Most nets are bounded and have at most a few hundred markings; a few are unbounded, so a
//! caller must be ready for the naive solver to reach its limit.

pub mod colored;
#[cfg(test)]
mod dense;
mod formula;
mod game;
#[cfg(test)]
mod strategy;

use std::ops::RangeInclusive;

use crate::net::{ArcKind, Net, NetBuilder, PlaceId, Player, Tokens, TransitionId};

/// How many cases a property test runs: `default`, unless `VERIFYPN_RS_CASES` asks for more.
#[cfg(test)]
pub fn cases(default: u64) -> u64 {
    let asked = std::env::var("VERIFYPN_RS_CASES").ok();
    asked.map_or(default, |text| default.max(text.parse().expect("VERIFYPN_RS_CASES is a number")))
}

pub struct Random(fastrand::Rng);

/// A net under construction, with numbered names.
#[derive(Default)]
struct Sketch {
    builder: NetBuilder,
    places: Vec<PlaceId>,
    transitions: usize,
}

impl Sketch {
    fn place(&mut self, tokens: Tokens) -> PlaceId {
        let place = self.builder.place(format!("p{}", self.places.len()), tokens, None);
        self.places.push(place);
        place
    }

    fn transition(&mut self, player: Player) -> TransitionId {
        self.transitions += 1;
        self.builder.transition(format!("t{}", self.transitions - 1), player, None)
    }

    /// A transition that moves one token.
    fn step(&mut self, player: Player, from: PlaceId, to: PlaceId) -> TransitionId {
        let transition = self.transition(player);
        self.builder.arc(ArcKind::Input, from, transition, 1);
        self.builder.arc(ArcKind::Output, to, transition, 1);
        transition
    }

    /// Makes `transition` need a token in `place`, and leave it there.
    fn read(&mut self, place: PlaceId, transition: TransitionId) {
        self.builder.arc(ArcKind::Input, place, transition, 1);
        self.builder.arc(ArcKind::Output, place, transition, 1);
    }

    fn finish(self) -> Net {
        self.builder.build().expect("the weights are small")
    }
}

impl Random {
    pub fn new(seed: u64) -> Self {
        Self(fastrand::Rng::with_seed(seed))
    }

    pub fn number(&mut self, range: RangeInclusive<u32>) -> u32 {
        self.0.u32(range)
    }

    pub fn chance(&mut self, percent: u32) -> bool {
        self.number(1..=100) <= percent
    }

    /// One of `options`, which must not be empty.
    pub fn pick<T: Clone>(&mut self, options: &[T]) -> T {
        options[self.number(1..=options.len() as u32) as usize - 1].clone()
    }

    fn several<T>(
        &mut self,
        count: RangeInclusive<u32>,
        mut make: impl FnMut(&mut Self) -> T,
    ) -> Vec<T> {
        (0..self.number(count)).map(|_| make(self)).collect()
    }

    /// A net with weights and inhibitor arcs, and at least one place and one transition. All
    /// transitions are the controller's.
    pub fn net(&mut self) -> Net {
        if self.chance(50) { self.tangle(0) } else { self.processes(false) }
    }

    /// One to three distinct places of `net`, in order.
    pub fn places(&mut self, net: &Net) -> Vec<PlaceId> {
        let mut places = self.several(1..=3, |random| random.place(net));
        places.sort_unstable();
        places.dedup();
        places
    }

    fn place(&mut self, net: &Net) -> PlaceId {
        PlaceId(self.number(1..=net.places().len() as u32) - 1)
    }

    /// Arcs without any structure. Few transitions give more tokens than they take.
    fn tangle(&mut self, environment_percent: u32) -> Net {
        let mut sketch = Sketch::default();
        let places =
            self.several(2..=6, |random| sketch.place(random.pick(&[0, 0, 1, 1, 2, 3, 4])));
        for _ in 0..self.number(2..=8) {
            let hostile = self.chance(environment_percent);
            let transition =
                sketch.transition(if hostile { Player::Environment } else { Player::Controller });
            let mut to_give = 0;
            for _ in 0..self.pick(&[1, 1, 1, 2]) {
                let weight = self.pick(&[1, 1, 1, 1, 2, 3]);
                sketch.builder.arc(ArcKind::Input, self.pick(&places), transition, weight);
                to_give += weight;
            }
            to_give -= Tokens::from(self.chance(15));
            while to_give > 0 {
                let weight = self.number(1..=to_give);
                sketch.builder.arc(ArcKind::Output, self.pick(&places), transition, weight);
                to_give -= weight;
            }
            if self.chance(12) {
                self.extra_output(&mut sketch, transition);
            }
            if self.chance(20) {
                sketch.builder.arc(
                    ArcKind::Inhibitor,
                    self.pick(&places),
                    transition,
                    self.number(1..=3),
                );
            }
        }
        sketch.finish()
    }

    /// Lets `transition` make a token, nearly always only while its place holds few.
    fn extra_output(&mut self, sketch: &mut Sketch, transition: TransitionId) {
        let place = self.pick(&sketch.places);
        sketch.builder.arc(ArcKind::Output, place, transition, 1);
        if self.chance(85) {
            sketch.builder.arc(ArcKind::Inhibitor, place, transition, self.number(1..=2));
        }
    }
}
