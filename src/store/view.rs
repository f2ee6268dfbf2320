//! One unpacked marking with its enabled transitions, kept up to date place by place.
//!
//! Invariant: `missing[t]` is the number of literals that `t` needs and that do not hold. A change
//! of a place costs work only for the transitions whose threshold it crosses.

use std::cell::Cell;
use std::sync::Arc;

use super::{Bits, Literal, Wiring, ones};
use crate::logic::Atom;
use crate::net::{Overflow, PlaceId, Player, Tokens, TransitionId};

/// This many places, transitions or words are visited in the time of one step of a search.
const WORK_PER_STEP: usize = 16;

pub struct View {
    wiring: Arc<Wiring>,
    tokens: Vec<Tokens>,
    total: u64,
    guards: Bits,
    enabled: Enabled,
    /// The places, transitions and words visited that have not been counted as steps.
    work: Cell<usize>,
}

struct Enabled {
    missing: Vec<u32>,
    set: Bits,
    count: u32,
    /// The exclusive-or of the enabled transitions, which names the only one if `count` is 1.
    parity: u32,
}

impl Enabled {
    #[inline]
    fn switch(&mut self, gaining: &[TransitionId], losing: &[TransitionId]) {
        for &transition in gaining {
            let missing = &mut self.missing[transition.index()];
            *missing -= 1;
            if *missing == 0 {
                self.count += 1;
                self.toggle(transition);
            }
        }
        for &transition in losing {
            let missing = &mut self.missing[transition.index()];
            *missing += 1;
            if *missing == 1 {
                self.count -= 1;
                self.toggle(transition);
            }
        }
    }

    #[inline]
    fn toggle(&mut self, transition: TransitionId) {
        self.set.toggle(transition.index());
        self.parity ^= transition.0;
    }
}

impl View {
    /// A view that belongs to no store, for walks that keep no markings.
    pub fn new(wiring: Arc<Wiring>, marking: &[Tokens]) -> Self {
        let (transitions, thresholds) = (wiring.transition_count(), wiring.thresholds.items());
        let guards =
            Bits::of(thresholds.len(), (0..thresholds.len()).filter(|&g| thresholds[g] == 0));
        let fails = |literal: &&Literal| guards.contains(literal.guard()) == literal.is_inhibitor();
        let missing: Vec<_> = (0..transitions)
            .map(|t| wiring.needs(TransitionId::new(t)).iter().filter(fails).count() as u32)
            .collect();
        let set = Bits::of(transitions, (0..transitions).filter(|&t| missing[t] == 0));
        let (count, parity) = set.iter().fold((0, 0), |(n, parity), t| (n + 1, parity ^ t as u32));
        let enabled = Enabled { missing, set, count, parity };
        let tokens = vec![0; marking.len()];
        let mut view = Self { wiring, tokens, total: 0, guards, enabled, work: Cell::new(0) };
        for (place, &tokens) in marking.iter().enumerate() {
            view.set(PlaceId::new(place), tokens);
        }
        view
    }

    #[inline]
    pub fn set(&mut self, place: PlaceId, new: Tokens) {
        let old = std::mem::replace(&mut self.tokens[place.index()], new);
        let wiring = &*self.wiring;
        if place.index() < wiring.counted_places {
            self.total = self.total.wrapping_add(u64::from(new).wrapping_sub(u64::from(old)));
        }
        let guards = wiring.thresholds.range(place.index());
        for (guard, &threshold) in guards.clone().zip(&wiring.thresholds.items()[guards]) {
            if (old >= threshold) != (new >= threshold) {
                let gained = Literal::of(guard, new >= threshold);
                self.guards.toggle(guard);
                let (gaining, losing) = (wiring.users(gained), wiring.users(gained.negated()));
                *self.work.get_mut() += 2 + gaining.len() + losing.len();
                self.enabled.switch(gaining, losing);
            }
        }
    }

    /// The steps that keeping and reading the view have taken since the last call. On a net with
    /// many transitions for each place they outweigh those of storing markings.
    #[inline]
    pub fn take_steps(&self) -> u64 {
        (self.work.replace(self.work.get() % WORK_PER_STEP) / WORK_PER_STEP) as u64
    }

    #[inline]
    pub fn tokens(&self) -> &[Tokens] {
        &self.tokens
    }

    /// The number of tokens in the [counted places](crate::net::Net::counted_places).
    #[inline]
    pub fn total(&self) -> u64 {
        self.total
    }

    #[inline]
    pub fn satisfies(&self, literal: Literal) -> bool {
        self.guards.contains(literal.guard()) != literal.is_inhibitor()
    }

    #[inline]
    pub fn is_enabled(&self, transition: TransitionId) -> bool {
        self.enabled.missing[transition.index()] == 0
    }

    #[inline]
    pub fn enabled_count(&self) -> usize {
        self.enabled.count as usize
    }

    #[inline]
    pub fn enabled_set(&self) -> &Bits {
        &self.enabled.set
    }

    /// The enabled transition, if there is exactly one.
    #[inline]
    pub fn only_enabled(&self) -> Option<TransitionId> {
        (self.enabled.count == 1).then_some(TransitionId(self.enabled.parity))
    }

    /// The enabled transitions, ascending.
    #[inline]
    pub fn enabled(&self) -> impl Iterator<Item = TransitionId> + '_ {
        self.enabled.set.iter().take(self.enabled_count()).map(TransitionId::new)
    }

    /// Appends the enabled transitions, ascending.
    #[inline]
    pub fn push_enabled(&self, out: &mut Vec<TransitionId>) {
        self.work.update(|work| work + self.enabled.set.words.len());
        for (at, &word) in self.enabled.set.words.iter().enumerate() {
            for bit in ones(word) {
                out.push(TransitionId::new(at * 64 + bit));
            }
        }
    }

    /// Appends the enabled transitions of one player, ascending.
    #[inline]
    pub fn push_enabled_of(&self, player: Player, out: &mut Vec<TransitionId>) {
        let flip = if player == Player::Environment { 0 } else { u64::MAX };
        let words = self.enabled.set.words.iter().zip(&self.wiring.environment().words);
        for (at, (enabled, environment)) in words.enumerate() {
            for bit in ones(enabled & (environment ^ flip)) {
                out.push(TransitionId::new(at * 64 + bit));
            }
        }
    }

    #[inline]
    pub fn atom_holds(&self, atom: &Atom) -> Result<bool, Overflow> {
        Ok(match atom {
            Atom::AtLeast(place, least) => self.tokens[place.index()] >= *least,
            Atom::Below(place, limit) => self.tokens[place.index()] < *limit,
            Atom::Linear(terms, bound) => self.weighted_sum(terms) >= *bound,
            Atom::Polynomial(expr, bound) => expr.value(&self.tokens)? >= *bound,
            Atom::Enabled(transition) => self.is_enabled(*transition),
            Atom::Disabled(transition) => !self.is_enabled(*transition),
            Atom::Deadlock => self.enabled.count == 0,
            Atom::Live => self.enabled.count != 0,
        })
    }

    #[inline]
    pub fn weighted_sum(&self, terms: &[(PlaceId, i32)]) -> i128 {
        weighted_sum(terms, |place| self.tokens[place.index()])
    }
}

#[inline]
pub(super) fn weighted_sum(terms: &[(PlaceId, i32)], tokens: impl Fn(PlaceId) -> Tokens) -> i128 {
    let term = |&(place, factor): &(PlaceId, i32)| {
        i128::from(i64::from(tokens(place)) * i64::from(factor))
    };
    terms.iter().map(term).sum()
}
