//! The depth-first search of the product that both cycle detectors use.
//!
//! It does no more than the automaton's component asks for (Renault, Duret-Lutz, Kordon and
//! Poitrenaud, "Strength-Based Decomposition of the Property Büchi Automaton for Faster Model
//! Checking", 2013). In a weak one, any cycle will do. A pair in a rejecting one is on no accepting
//! cycle, and cannot reach an open pair: it is `Done` from the moment it is met, and gets no frame.

use std::cmp::Reverse;

use super::automaton::Strength;
use super::make_room;
use super::product::{Marks, Move, Pair, Product, Role, Scope};
use super::system::System;
use super::tables::{Color, Colors};
use crate::budget::{Budget, Stop};
use crate::store::mix;

/// A way to notice accepting cycles during a depth-first search.
pub trait Cycles: Default {
    /// Whether it must see the marks of every edge, even of one that closes no cycle.
    const COLLECTS_MARKS: bool;

    /// The search goes down to `pair`, by an edge with the marks `entry`.
    fn open(&mut self, pair: Pair, role: Role, entry: Marks, budget: &Budget) -> Result<(), Stop>;

    /// Whether an edge from the deepest pair to an open one, in a strong component, shows the
    /// latter to be on an accepting cycle.
    fn closes(&mut self, target: Pair, role: Role, marks: Marks, all: Marks) -> bool;

    /// The search has seen every edge of `pair`. Returns a pair on an accepting cycle, if found.
    fn leave<S: System>(
        &mut self,
        pair: Pair,
        colors: &mut Colors,
        product: &mut Product<S>,
    ) -> Result<Option<Pair>, Stop>;
}

/// Whether the product has an accepted run.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Emptiness {
    /// There is no accepted run.
    Empty,
    /// This pair is on an accepting cycle.
    Cycle(Pair),
    /// From this pair the automaton can go to a state that accepts whatever follows.
    Prefix(Pair, u32),
}

/// Which successor comes first. The number is a seed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Order {
    /// By the order of the transitions in the net.
    Listed,
    /// At random.
    Shuffled(u64),
    /// By one random order of the transitions, which closes cycles sooner than `Shuffled`.
    Ranked(u64),
    /// The nearest to what the automaton waits for, then as `Ranked`.
    Nearest(u64),
    /// The one with the fewest tokens, which keeps off the endless paths of an unbounded net.
    Lightest(u64),
    /// Only the first by `Ranked`. The search follows one run of the system, with all the runs of
    /// the automaton on it.
    RankedWalk(u64),
    /// Like `RankedWalk`, with another order in each node.
    RandomWalk(u64),
}

#[derive(Clone, Copy)]
struct Step {
    target: Pair,
    marks: Marks,
}

struct Frame {
    pair: Pair,
    /// Its steps lie above this position in `steps`.
    base: usize,
}

pub struct Search<C> {
    pub colors: Colors,
    /// The number of pairs explored.
    pub explored: u64,
    /// The number of pairs explored or weighed.
    pub effort: u64,
    cycles: C,
    order: Order,
    /// Whether a [`Emptiness::Prefix`] ends the search.
    takes_prefix: bool,
    frames: Vec<Frame>,
    /// The edges still to be taken, the next one last.
    steps: Vec<Step>,
    /// The number of `steps` at which they are next thinned out.
    thin_out_at: usize,
    /// The rank of each successor node, unless they are taken as listed.
    ranks: Vec<u64>,
    keyed: Vec<((u64, u64), Step)>,
}

impl<C: Cycles> Search<C> {
    pub fn new<S: System>(
        product: &Product<S>,
        start: Pair,
        order: Order,
        takes_prefix: bool,
    ) -> Result<Self, Stop> {
        let mut colors = Colors::new(product.roles.len());
        colors.row(start.state).cover(start.node as usize + 1, product.budget)?;
        if product.role(start.state).strength == Strength::Rejecting {
            colors.set(start, Color::Done);
        }
        let (cycles, frames, ranks, keyed) = Default::default();
        let steps = vec![Step { target: start, marks: 0 }];
        let (explored, effort, thin_out_at) = (0, 0, product.tunables.ltl_first_thinning);
        Ok(Self {
            colors,
            explored,
            effort,
            cycles,
            order,
            takes_prefix,
            frames,
            steps,
            thin_out_at,
            ranks,
            keyed,
        })
    }

    /// Goes on until it has a result, or has made this much more `effort`.
    pub fn run<S: System>(
        &mut self,
        product: &mut Product<S>,
        effort: u64,
    ) -> Result<Option<Emptiness>, Stop> {
        let end = self.effort.saturating_add(effort);
        while self.effort < end {
            let result = if let Some(frame) = self.frames.pop_if(|f| f.base == self.steps.len()) {
                self.cycles.leave(frame.pair, &mut self.colors, product)?.map(Emptiness::Cycle)
            } else if let Some(step) = self.steps.pop() {
                self.take(step, product)?
            } else {
                Some(Emptiness::Empty)
            };
            if result.is_some() {
                return Ok(result);
            }
        }
        Ok(None)
    }

    #[inline]
    fn take<S: System>(
        &mut self,
        Step { target, marks }: Step,
        product: &mut Product<S>,
    ) -> Result<Option<Emptiness>, Stop> {
        let role = product.role(target.state);
        if role.strength != Strength::Rejecting {
            match self.colors.get(target) {
                Color::Unseen => {}
                Color::Open => {
                    let closes = closes(&mut self.cycles, target, role, marks, product.all_marks);
                    return Ok(closes.then_some(Emptiness::Cycle(target)));
                }
                Color::Left | Color::Done => return Ok(None),
            }
            self.colors.set(target, Color::Open);
            self.cycles.open(target, role, marks, product.budget)?;
            make_room(&mut self.frames, 1, product.budget)?;
            self.frames.push(Frame { pair: target, base: self.steps.len() });
        }
        self.explore(target, product)
    }

    #[inline]
    fn explore<S: System>(
        &mut self,
        pair: Pair,
        product: &mut Product<S>,
    ) -> Result<Option<Emptiness>, Stop> {
        self.explored += 1;
        self.effort += 1;
        product.read(pair)?;
        let is_final = |next: &&Move| self.takes_prefix && product.role(next.target).accepts_all;
        if let Some(next) = product.moves.iter().find(is_final) {
            return Ok(Some(Emptiness::Prefix(pair, next.target)));
        }
        product.follow(pair, self.order.scope(pair))?;
        if let Some(seed) = self.order.seed_of_moves() {
            product.moves.sort_unstable_by_key(|next| mix(mix(seed, 0), next.target.into()));
        }
        self.ranks.clear();
        self.ranks.extend((0..product.nodes.len()).map_while(|at| self.order.rank(product, at)));
        if self.steps.len() >= self.thin_out_at {
            self.thin_out(product)?;
        }
        for at in 0..product.moves.len() {
            if let Some(on_cycle) = self.push(product.moves[at], product)? {
                return Ok(Some(Emptiness::Cycle(on_cycle)));
            }
        }
        Ok(None)
    }

    /// Deals with the edges of one move: at once with those to pairs met before, and later with
    /// the others. Returns a pair on an accepting cycle, if found.
    #[inline]
    fn push<S: System>(
        &mut self,
        Move { target: state, marks }: Move,
        product: &mut Product<S>,
    ) -> Result<Option<Pair>, Stop> {
        let (role, row) = (product.role(state), self.colors.row(state));
        row.cover(product.system.len(), product.budget)?;
        make_room(&mut self.steps, product.nodes.len(), product.budget)?;
        for (index, &node) in product.nodes.iter().enumerate().rev() {
            let target = Pair { node, state };
            match row.get(node) {
                Color::Unseen => {
                    if role.strength == Strength::Rejecting {
                        row.set(node, Color::Done);
                    }
                    let step = Step { target, marks };
                    match self.ranks.get(index) {
                        None => self.steps.push(step),
                        Some(&rank) => self.keyed.push(((0, rank), step)),
                    }
                }
                Color::Open if closes(&mut self.cycles, target, role, marks, product.all_marks) => {
                    return Ok(Some(target));
                }
                _ => {}
            }
        }
        if !self.keyed.is_empty() {
            self.push_in_order(product);
        }
        Ok(None)
    }

    fn push_in_order<S: System>(&mut self, product: &mut Product<S>) {
        if matches!(self.order, Order::Nearest(_) | Order::Lightest(_)) && self.keyed.len() > 1 {
            self.effort += self.keyed.len() as u64 / 2;
            for ((weight, _), Step { target, .. }) in &mut self.keyed {
                *weight = product.weigh(target.node);
                if matches!(self.order, Order::Nearest(_)) {
                    *weight = product.system.distance(target.state as usize);
                }
            }
        }
        self.keyed.sort_unstable_by_key(|&(key, _)| Reverse(key));
        self.steps.extend(self.keyed.drain(..).map(|(_, step)| step));
    }

    /// Drops the waiting edges whose target will have been explored before their turn. Such an edge
    /// only cuts short a way down that the search has taken, so it matters only for its marks.
    #[cold]
    fn thin_out<S: System>(&mut self, product: &Product<S>) -> Result<(), Stop> {
        let mut sooner = Colors::new(product.roles.len());
        let mut frames = self.frames.iter_mut().rev().peekable();
        let mut kept_from = self.steps.len();
        for at in (0..self.steps.len()).rev() {
            while let Some(frame) = frames.next_if(|frame| frame.base > at) {
                frame.base = kept_from;
            }
            let step @ Step { target, marks } = self.steps[at];
            let is_first = [&self.colors, &sooner].map(|it| it.get(target)) == [Color::Unseen; 2];
            if is_first {
                sooner.row(target.state).cover(target.node as usize + 1, product.budget)?;
                sooner.set(target, Color::Done);
            }
            let is_needed = match product.role(target.state).strength {
                Strength::Rejecting => true,
                Strength::Weak => is_first,
                Strength::Strong => is_first || marks != 0 && C::COLLECTS_MARKS,
            };
            if is_needed {
                kept_from -= 1;
                self.steps[kept_from] = step;
            }
        }
        frames.for_each(|frame| frame.base = kept_from);
        self.frames.iter_mut().for_each(|frame| frame.base -= kept_from);
        self.steps.drain(..kept_from);
        self.thin_out_at =
            product.tunables.ltl_first_thinning.max(2 * self.steps.len() + self.frames.len());
        Ok(())
    }
}

#[inline]
fn closes(cycles: &mut impl Cycles, target: Pair, role: Role, marks: Marks, all: Marks) -> bool {
    role.strength == Strength::Weak || cycles.closes(target, role, marks, all)
}

impl Order {
    /// Whether a search in this order proves something by finding nothing.
    pub fn is_complete(self) -> bool {
        !matches!(self, Self::RankedWalk(_) | Self::RandomWalk(_))
    }

    #[inline]
    fn scope(self, pair: Pair) -> Scope {
        match self {
            Self::Listed | Self::Shuffled(_) => Scope::Enough,
            Self::Ranked(_) | Self::Nearest(_) | Self::Lightest(_) => Scope::Named,
            Self::RankedWalk(seed) => Scope::First(seed),
            Self::RandomWalk(seed) => Scope::First(mix(seed, pair.node.into())),
        }
    }

    /// The seed of the order of the automaton's moves, unless the most promising comes first.
    #[inline]
    fn seed_of_moves(self) -> Option<u64> {
        match self {
            Self::Listed | Self::Nearest(_) => None,
            Self::Shuffled(seed)
            | Self::Ranked(seed)
            | Self::Lightest(seed)
            | Self::RankedWalk(seed)
            | Self::RandomWalk(seed) => Some(seed),
        }
    }

    /// The rank of a successor node among those of equal weight, unless they are taken as listed.
    #[inline]
    fn rank<S: System>(self, product: &Product<S>, index: usize) -> Option<u64> {
        match self {
            Self::Listed | Self::RankedWalk(_) | Self::RandomWalk(_) => None,
            Self::Shuffled(seed) => Some(mix(mix(seed, product.counts.expanded), index as u64)),
            Self::Ranked(seed) | Self::Nearest(seed) | Self::Lightest(seed) => {
                let fired = product.system.fired(index).flatten();
                Some(fired.fold(seed, |rank, transition| mix(mix(rank, 0), transition.0.into())))
            }
        }
    }
}
