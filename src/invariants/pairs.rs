//! Which two places can be marked at the same time, and with how many tokens.
//!
//! A *level* says that a place holds at least so many tokens. Invariant, once the work is complete:
//! any two levels that a reachable marking meets are paired. The levels of the initial marking
//! are. And two levels are paired if a transition leads to both from levels that are, together with
//! its inputs, all paired with one another. This is the concurrency relation of Kovalyov and
//! Esparza, extended to weights. Unlike the state equation, it sees what a transition only tests.

use fixedbitset::FixedBitSet;

use crate::budget::{Meter, Stop};
use crate::net::{Net, PlaceId, Tokens, Transition};

/// No more tokens than this are told apart in one place.
const HIGHEST_LEVEL: Tokens = 4;
/// The table has a bit for every two levels, so a net with more of them gets none.
const MOST_LEVELS: usize = 10_000;
/// The level that every marking meets. It is paired with all that can be met.
pub const GROUND: usize = 0;
/// The bits of a row that one step of the meter covers.
const BITS_PER_STEP: usize = 512;

#[derive(Default)]
pub struct Pairs {
    /// Place `p` has the levels from `starts[p]`, for one token, up to `starts[p + 1]`.
    starts: Vec<usize>,
    places: Vec<PlaceId>,
    rows: Vec<FixedBitSet>,
}

impl Pairs {
    /// The highest level that `tokens` in `place` meet.
    pub fn level(&self, place: PlaceId, tokens: i128) -> usize {
        let (start, end) = (self.starts[place.index()], self.starts[place.index() + 1]);
        match tokens.clamp(0, (end - start) as i128) as usize {
            0 => GROUND,
            tokens => start + tokens - 1,
        }
    }

    /// The most tokens that places can hold in a marking that meets `level`.
    pub fn limits(&self, level: usize) -> impl Iterator<Item = (PlaceId, i128)> {
        self.rows[level].zeroes().filter(|&other| other != GROUND).map(|other| self.below(other))
    }

    /// Two places that the marking `tokens` fills too far, with limits of which one must hold.
    pub fn clash(&self, tokens: impl Fn(PlaceId) -> i128) -> Option<[(PlaceId, i128); 2]> {
        let levels = (0..self.starts.len() - 1).map(PlaceId::new).map(|p| self.level(p, tokens(p)));
        let mut met = FixedBitSet::with_capacity(self.rows.len());
        met.extend(levels.filter(|&level| level != GROUND));
        met.ones().find_map(|level| {
            let other = met.difference(&self.rows[level]).next()?;
            Some([level, other].map(|level| self.below(level)))
        })
    }

    /// The place of `level`, and the most tokens that miss it.
    pub(super) fn below(&self, level: usize) -> (PlaceId, i128) {
        let place = self.places[level - 1];
        (place, (level - self.starts[place.index()]) as i128)
    }

    /// Each level of `place`, with the one that it takes before a change of `by`.
    fn sources(&self, place: PlaceId, by: i64) -> impl Iterator<Item = (usize, usize)> {
        let levels = self.starts[place.index()]..self.starts[place.index() + 1];
        levels.zip(1..).map(move |(level, n)| (level, self.level(place, n - i128::from(by))))
    }
}

/// The work on [`Pairs`], which can be put aside whenever its meter runs out.
pub struct Pairing {
    pairs: Pairs,
    /// Counts the visits to transitions.
    clock: usize,
    /// The time of the last new pair: in all, and for each place.
    last_change: usize,
    changed: Vec<usize>,
}

impl Pairing {
    /// `None` if the net is too large. The table is made when the work begins.
    pub fn new(net: &Net) -> Option<Self> {
        let mut heights: Vec<_> = net.initial_marking();
        for transition in net.transitions() {
            for arc in
                transition.inputs.iter().chain(&transition.outputs).chain(&transition.inhibitors)
            {
                let height = &mut heights[arc.place.index()];
                *height = arc.weight.max(*height);
            }
        }
        let (mut starts, mut places) = (vec![GROUND + 1], Vec::new());
        for (place, height) in net.place_ids().zip(heights) {
            if net.place(place).initial < HIGHEST_LEVEL {
                places.extend((0..=height.min(HIGHEST_LEVEL - 1)).map(|_| place));
            }
            starts.push(GROUND + 1 + places.len());
        }
        (places.len() < MOST_LEVELS).then(|| Self {
            changed: vec![0; net.places().len()],
            pairs: Pairs { starts, places, rows: Vec::new() },
            clock: 0,
            last_change: 0,
        })
    }

    /// Goes round the transitions of `net`, the one given to [`Self::new`], until none adds a pair.
    /// It must not be called again after that.
    pub fn run(&mut self, net: &Net, meter: &mut Meter) -> Result<Pairs, Stop> {
        let levels = 1 + self.pairs.places.len();
        let row_cost = 2 + levels / BITS_PER_STEP;
        if self.pairs.rows.is_empty() {
            meter.afford(levels * row_cost)?;
            meter.charge(levels * row_cost);
            self.start(net, levels);
        }
        let round = net.transitions().len();
        while self.clock < self.last_change + round {
            let transition = &net.transitions()[self.clock % round];
            meter.spend(transition.size())?;
            self.clock += 1;
            let mut arcs = transition.inputs.iter().chain(&transition.outputs);
            if arcs.any(|arc| self.changed[arc.place.index()] + round >= self.clock)
                || transition.inputs.iter().all(|arc| self.pairs.level(arc.place, 1) == GROUND)
            {
                let work = self.fire(transition);
                meter.charge(work.rows * row_cost + work.pairs);
            }
        }
        Ok(std::mem::take(&mut self.pairs))
    }

    fn start(&mut self, net: &Net, levels: usize) {
        let none = FixedBitSet::with_capacity(levels);
        let mut met = none.clone();
        met.extend((0..levels).filter(|&level| {
            level == GROUND || {
                let (place, too_few) = self.pairs.below(level);
                i128::from(net.place(place).initial) > too_few
            }
        }));
        self.pairs.rows =
            (0..levels).map(|at| if met[at] { &met } else { &none }.clone()).collect();
    }

    /// The levels that a marking can meet while it enables `transition`, if any does.
    fn beside(&self, transition: &Transition) -> Option<FixedBitSet> {
        let pairs = &self.pairs;
        let needed = transition.inputs.iter().map(|arc| pairs.level(arc.place, arc.weight.into()));
        let mut beside = pairs.rows[GROUND].clone();
        needed.clone().for_each(|level| beside.intersect_with(&pairs.rows[level]));
        for arc in &transition.inhibitors {
            let levels = pairs.starts[arc.place.index()]..pairs.starts[arc.place.index() + 1];
            levels.skip(arc.weight.saturating_sub(1) as usize).for_each(|at| beside.remove(at));
        }
        needed.clone().all(|level| beside[level]).then_some(beside)
    }

    /// Adds the pairs that hold a level which `transition` leads up to.
    fn fire(&mut self, transition: &Transition) -> Work {
        let mut work = Work { rows: 1 + transition.inputs.len(), pairs: 0 };
        let Some(beside) = self.beside(transition) else { return work };
        let sources: Vec<_> = (transition.effects())
            .flat_map(|(place, by)| self.pairs.sources(place, by).map(move |pair| (pair, by > 0)))
            .collect();
        for &((level, source), _) in sources.iter().filter(|it| it.1 && beside[it.0.1]) {
            let mut after = beside.clone();
            after.intersect_with(&self.pairs.rows[source]);
            for &((other, from), _) in &sources {
                after.set(other, beside[from] && self.pairs.rows[source][from]);
            }
            after.difference_with(&self.pairs.rows[level]);
            work.rows += 4;
            work.pairs += sources.len();
            for other in after.ones() {
                work.pairs += 1;
                self.pair(level, other);
                self.pair(other, level);
            }
        }
        work
    }

    fn pair(&mut self, level: usize, other: usize) {
        self.pairs.rows[level].insert(other);
        self.last_change = self.clock;
        if level != GROUND {
            self.changed[self.pairs.places[level - 1].index()] = self.clock;
        }
    }
}

/// What one visit to a transition took: operations on whole rows, and on single pairs.
struct Work {
    rows: usize,
    pairs: usize,
}

#[cfg(test)]
pub mod tests {
    use super::*;
    use crate::audit::random::{Random, cases};
    use crate::budget::Budget;
    use crate::logic::Predicate;
    use crate::simplify::samples::{self, at_least, explore};

    /// Works in short turns, so that it is put aside at many points.
    pub fn pairs(net: &Net) -> Pairs {
        let mut pairing = Pairing::new(net).unwrap();
        let meter = |turn| Meter::new(&Budget::default(), 9 * turn);
        (1..u64::MAX).find_map(|turn| pairing.run(net, &mut meter(turn)).ok()).unwrap()
    }

    #[test]
    fn no_reachable_marking_breaks_a_limit() {
        let mut limits = 0;
        for seed in 0..cases(2000) {
            let (net, _) = samples::game(&mut Random::new(seed));
            let Some(graph) = explore(&net, None) else { continue };
            let pairs = pairs(&net);
            for (place, tokens) in net.place_ids().flat_map(|p| (0..=5).map(move |n| (p, n))) {
                let broken: Vec<_> = (pairs.limits(pairs.level(place, tokens.into())))
                    .map(|(other, most)| at_least(other.0, most as i64 + 1))
                    .collect();
                limits += broken.len();
                let both = Predicate::all([at_least(place.0, tokens), Predicate::any(broken)]);
                assert_eq!(graph.distance(&both), Ok(None), "seed {seed}");
            }
        }
        assert!(limits > 10_000, "{limits}");
    }

    #[test]
    fn a_walker_of_two_tokens_is_in_one_place_at_a_time() {
        let net = samples::net(&[2, 1, 1], &["0 0 1 > 1 1", "1 1 2 > 2 2", "2 2 1 > 1 1"]);
        let pairs = pairs(&net);
        let clash = |marking: [i128; 3]| pairs.clash(|place| marking[place.index()]);
        assert_eq!(clash([0, 2, 1]), None);
        assert_eq!(clash([0, 2, 2]), Some([(PlaceId(1), 1), (PlaceId(2), 1)]));
        assert_eq!(clash([0, 0, 3]), Some([(PlaceId(2), 2); 2]));
    }
}
