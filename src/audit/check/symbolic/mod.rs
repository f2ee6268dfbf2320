//! Checks a strategy on sets of markings, with BDDs. `docs/design/strategies.md` has the argument.

mod bits;
mod intervals;
mod moves;
mod space;

use std::collections::BTreeSet;

use ahash::AHashMap;
use biodivine_lib_bdd::Bdd;

use crate::budget::{Budget, Stop};
use crate::evidence::{Diagram, Endings, Strategy, StrategyProof};
use crate::net::{Net, Tokens, Trace};
use moves::Move;
use space::Space;

/// The plays that follow a strategy.
pub struct Plays<'a> {
    space: Space<'a>,
    endings: &'a Endings,
    strategy: &'a Strategy,
}

impl<'a> Plays<'a> {
    pub fn new(
        net: &'a Net,
        endings: &'a Endings,
        strategy: &'a Strategy,
        proof: &StrategyProof,
        budget: &Budget,
        max_steps: usize,
    ) -> Result<Self, Stop> {
        Ok(Self { space: Space::new(net, proof, budget, max_steps)?, endings, strategy })
    }

    /// A play that is lost, leaves `region` or is about to pass a bound of the proof. If there is
    /// none, the strategy wins.
    pub fn suspect_play(&self, region: Option<&Diagram<bool>>) -> Result<Option<Trace>, Stop> {
        let count = self.space.analysis.locations.len();
        let at_each = (0..count).map(|location| self.moves_at(location, region));
        let at_each = at_each.collect::<Result<Vec<_>, _>>()?.into_iter();
        let (moves, doomed): (Vec<_>, _) = at_each.map(|it| (it.moves, it.unsafe_markings)).unzip();
        let mut sources = vec![BTreeSet::new(); count];
        for (location, moves) in moves.iter().enumerate() {
            moves.iter().for_each(|it| _ = sources[it.to].insert(location));
        }
        let causes = vec![Vec::new(); count];
        let mut search = Search { space: &self.space, moves: &moves, sources, doomed, causes };
        if search.spread()? {
            return search.walk(&[]).map(Some);
        }
        if self.strategy.player != self.endings.reacher {
            return Ok(None);
        }
        let endless = search.endless()?;
        if endless.iter().all(Bdd::is_false) {
            return Ok(None);
        }
        for (doomed, endless) in search.doomed.iter_mut().zip(&endless) {
            *doomed = self.space.bits.or(doomed, endless)?;
        }
        search.spread()?.then(|| search.walk(&endless)).transpose()
    }
}

/// A backward search from the markings that no play may reach. Each list is by location.
struct Search<'a> {
    space: &'a Space<'a>,
    moves: &'a [Vec<Move>],
    /// The locations with a move to this one.
    sources: Vec<BTreeSet<usize>>,
    doomed: Vec<Bdd>,
    /// The markings that each move added to `doomed`. The sets are disjoint.
    causes: Vec<Vec<(Bdd, &'a Move)>>,
}

impl<'a> Search<'a> {
    /// The markings at `location` from which `step` leads into `sets`.
    fn before(&self, location: usize, step: &Move, sets: &[Bdd]) -> Result<Bdd, Stop> {
        let transition = self.space.net.transition(step.transition);
        let before = self.space.before(location, transition, &sets[step.to])?;
        self.space.bits.and(&before, &step.from)
    }

    /// Dooms whatever leads to a doomed marking. Stops, and says so, once the initial one is.
    fn spread(&mut self) -> Result<bool, Stop> {
        let (bits, initial) = (&self.space.bits, self.space.net.initial_marking());
        let mut waiting: BTreeSet<_> = (0..self.moves.len()).collect();
        while !bits.contains(&self.doomed[0], &initial) {
            let Some(location) = waiting.pop_last() else { return Ok(false) };
            for step in &self.moves[location] {
                let before = self.before(location, step, &self.doomed)?;
                let added = bits.minus(&before, &self.doomed[location])?;
                if !added.is_false() {
                    self.doomed[location] = bits.or(&self.doomed[location], &added)?;
                    self.causes[location].push((added, step));
                    waiting.extend(&self.sources[location]);
                }
            }
        }
        Ok(true)
    }

    /// By transition, whether a play may fire it for ever. Places are bounded, so it cannot if it
    /// changes a place that nothing fired for ever changes back.
    fn repeatable(&self) -> Result<Vec<bool>, Stop> {
        let net = self.space.net;
        let mut is_repeatable = vec![false; net.transitions().len()];
        self.moves.iter().flatten().for_each(|it| is_repeatable[it.transition.index()] = true);
        loop {
            self.space.bits.work(net.transitions().len())?;
            let mut left: Vec<_> = net.transition_ids().collect();
            left.retain(|id| is_repeatable[id.index()]);
            let mut changes = vec![[false; 2]; net.places().len()];
            for (place, gain) in left.iter().flat_map(|&id| net.transition(id).effects()) {
                changes[place.index()][usize::from(gain > 0)] = true;
            }
            left.retain(|&id| {
                net.transition(id).effects().any(|(place, _)| changes[place.index()] != [true; 2])
            });
            if left.is_empty() {
                return Ok(is_repeatable);
            }
            left.iter().for_each(|id| is_repeatable[id.index()] = false);
        }
    }

    /// The greatest set outside `doomed` in which each marking has a repeatable move into the set.
    fn endless(&self) -> Result<Vec<Bdd>, Stop> {
        let (bits, is_repeatable) = (&self.space.bits, self.repeatable()?);
        let mut endless: Vec<_> = self.doomed.iter().map(Bdd::not).collect();
        let mut waiting: BTreeSet<_> = (0..self.moves.len()).collect();
        while let Some(location) = waiting.pop_last() {
            let steps = self.moves[location].iter();
            let steps = steps.filter(|step| is_repeatable[step.transition.index()]);
            let before = steps.map(|step| self.before(location, step, &endless));
            let before = bits.any(before.collect::<Result<_, _>>()?)?;
            if !bits.minus(&endless[location], &before)?.is_false() {
                endless[location] = bits.and(&endless[location], &before)?;
                waiting.extend(&self.sources[location]);
            }
        }
        Ok(endless)
    }

    /// The play from the initial marking, which is doomed, to one that was so from the start. If
    /// that is in `endless`, the play stays there until it repeats a marking.
    fn walk(&self, endless: &[Bdd]) -> Result<Trace, Stop> {
        let (net, bits) = (self.space.net, &self.space.bits);
        let (mut play, mut location, mut marking) = (Trace::default(), 0, net.initial_marking());
        let mut step_at = AHashMap::new();
        while play.loop_start.is_none() {
            bits.work(marking.len() + self.causes[location].len())?;
            let cause = self.causes[location].iter().find(|it| bits.contains(&it.0, &marking));
            let step = cause.map(|it| it.1).or_else(|| self.stay(location, &marking, endless));
            let Some(step) = step else { break };
            if cause.is_none() {
                step_at.insert(marking.clone(), play.steps.len());
            }
            net.transition(step.transition).fire(&mut marking)?;
            play.steps.push(step.transition);
            (location, play.loop_start) = (step.to, step_at.get(&marking).copied());
        }
        Ok(play)
    }

    /// A move from `marking` into `sets`.
    fn stay(&self, location: usize, marking: &[Tokens], sets: &[Bdd]) -> Option<&'a Move> {
        let (net, bits) = (self.space.net, &self.space.bits);
        self.moves[location].iter().filter(|it| bits.contains(&it.from, marking)).find(|step| {
            let mut next = marking.to_vec();
            net.transition(step.transition).fire(&mut next).is_ok()
                && sets.get(step.to).is_some_and(|set| bits.contains(set, &next))
        })
    }
}
