//! Saturation of a set of transitions: Algorithm 3 of the paper, on bitsets.
//!
//! Once saturated, the set meets condition W. No sequence of transitions outside it can enable a
//! member, and no enabled member can disable such a sequence. Every call between two calls of
//! [`Closure::clear`] must be given the same marking.

use std::cell::Cell;

use super::Dependencies;
use super::sets::Word;
use crate::net::TransitionId;
use crate::store::{Bits, Literal, View, ones, with_best_instructions};

/// In a choice between sets, one more enabled member weighs as much as this many disabled ones.
const ENABLED_COST: u64 = 64;
/// How many enabled transitions are tried as the key.
const KEY_CANDIDATES: usize = 16;
/// This many words of a set are read in the time of one step of a search. To begin on a set takes
/// as long as two words.
const WORDS_PER_STEP: usize = 10;

pub struct Closure<'a> {
    dependencies: &'a Dependencies,
    members: Bits,
    /// The transitions that need nothing more if they are, or become, members.
    settled: Bits,
    /// Every word with a member that is not settled.
    unsettled: Vec<usize>,
    enabled_members: usize,
    most_moves_counted: u64,
    work: usize,
    /// The words read since [`Self::take_steps`].
    words: Cell<usize>,
}

impl<'a> Closure<'a> {
    pub fn new(dependencies: &'a Dependencies) -> Self {
        let none = Bits::new(dependencies.wiring().transition_count());
        Self {
            dependencies,
            members: none.clone(),
            settled: none,
            unsettled: Vec::new(),
            enabled_members: 0,
            most_moves_counted: u64::MAX,
            work: 0,
            words: Cell::new(0),
        }
    }

    /// Like `new`, but any two sets with a choice of moves count as equally costly. Independent
    /// choices then come in the same order in every marking, so a depth-first search goes on
    /// varying the same one rather than each in turn.
    pub(super) fn steady(dependencies: &'a Dependencies) -> Self {
        Self { most_moves_counted: 2, ..Self::new(dependencies) }
    }

    #[inline]
    pub fn clear(&mut self) {
        self.members.clear();
        self.settled.clear();
        self.unsettled.clear();
        self.enabled_members = 0;
        self.work = 1 + self.members.words.len() / 16;
    }

    /// The steps taken since `clear`, for a [`super::Throttle`].
    #[inline]
    pub fn work(&self) -> usize {
        self.work
    }

    /// The time that it has taken since the last call, in steps of a search.
    #[inline]
    pub fn take_steps(&self) -> usize {
        self.words.replace(self.words.get() % WORDS_PER_STEP) / WORDS_PER_STEP
    }

    #[inline(always)]
    fn count_words(&self, set: &[Word]) {
        self.words.update(|words| words + 2 + set.len());
    }

    #[inline]
    pub(super) fn count_work(&mut self, steps: usize) {
        self.work += steps;
    }

    #[inline(always)]
    pub fn add(&mut self, view: &View, set: &[Word]) {
        self.count_words(set);
        let enabled = &view.enabled_set().words;
        for &Word { at, bits } in set {
            let new = bits & !self.members.words[at];
            if new & !self.settled.words[at] != 0 {
                self.enabled_members += (new & enabled[at]).count_ones() as usize;
                self.unsettled.push(at);
            }
            self.members.words[at] |= new;
        }
    }

    #[inline]
    pub fn add_transition(&mut self, view: &View, transition: TransitionId) {
        let index = transition.index();
        self.add(view, &[Word { at: index / 64, bits: 1 << (index % 64) }]);
    }

    /// How much adding `set` would probably make the closure grow.
    #[inline(always)]
    pub(super) fn cost(&self, view: &View, set: &[Word]) -> u64 {
        self.count_words(set);
        let enabled = &view.enabled_set().words;
        let (mut members, mut moves) = (0, 0);
        for &Word { at, bits } in set {
            let new = bits & !(self.members.words[at] | self.settled.words[at]);
            if new != 0 {
                members += u64::from(new.count_ones());
                moves += u64::from((new & enabled[at]).count_ones());
            }
        }
        members + ENABLED_COST * moves.min(self.most_moves_counted)
    }

    /// Adds an enabled transition and all that can disable it, so that no sequence outside the
    /// set ends in a deadlock (condition D). Adds nothing in a deadlock.
    pub fn add_key(&mut self, view: &View) {
        let dependencies = self.dependencies;
        let disablers = |t| {
            dependencies.wiring().needs(t).iter().map(|need| dependencies.enablers(need.negated()))
        };
        let cost = |&t: &TransitionId| disablers(t).map(|set| self.cost(view, set)).sum::<u64>();
        let key = if self.enabled_members > 0 {
            self.enabled(view).take(KEY_CANDIDATES).min_by_key(cost)
        } else {
            view.enabled().take(KEY_CANDIDATES).min_by_key(cost)
        };
        if let Some(key) = key {
            self.work += view.enabled_count().min(KEY_CANDIDATES);
            self.add_transition(view, key);
            disablers(key).for_each(|set| self.add(view, set));
        }
    }

    /// Saturates the set. Gives up, and returns false, once it holds every enabled transition.
    #[inline]
    pub fn saturate(&mut self, view: &View) -> bool {
        self.saturate_below(view, view.enabled_count())
    }

    /// Saturates the set. Gives up, and returns false, once it holds `limit` enabled transitions.
    pub fn saturate_below(&mut self, view: &View, limit: usize) -> bool {
        with_best_instructions(
            #[inline(always)]
            || self.settle(view, limit),
        )
    }

    #[inline(always)]
    fn settle(&mut self, view: &View, limit: usize) -> bool {
        let dependencies = self.dependencies;
        while self.enabled_members < limit {
            let Some(&at) = self.unsettled.last() else { return true };
            let open = self.members.words[at] & !self.settled.words[at];
            let enabled = open & view.enabled_set().words[at];
            let first = |bits: u64| TransitionId::new(at * 64 + bits.trailing_zeros() as usize);
            if open == 0 {
                self.unsettled.pop();
                continue;
            }
            self.work += 1;
            if enabled != 0 {
                self.settled.insert(first(enabled).index());
                for side in dependencies.moved(first(enabled)) {
                    self.add(view, dependencies.needers(side.opposite()));
                }
            } else {
                self.keep_false(view, self.scapegoat(view, first(open)));
            }
        }
        false
    }

    /// The cheapest reason why `transition` is disabled, and of those the one that disables most.
    #[inline(always)]
    fn scapegoat(&self, view: &View, transition: TransitionId) -> Literal {
        let needs = self.dependencies.needs(transition);
        let mut best = (u64::MAX, needs[0]);
        for &need in needs.iter().filter(|&&need| !view.satisfies(need)) {
            let cost = self.cost(view, self.dependencies.enablers(need));
            if cost == 0 {
                return need;
            }
            if cost < best.0 {
                best = (cost, need);
            }
        }
        best.1
    }

    /// Adds all that can make a false literal true, which settles every transition that needs it.
    #[inline(always)]
    fn keep_false(&mut self, view: &View, literal: Literal) {
        self.count_words(self.dependencies.users(literal));
        for word in self.dependencies.users(literal) {
            self.settled.words[word.at] |= word.bits;
        }
        self.add(view, self.dependencies.enablers(literal));
    }

    /// The enabled members, ascending.
    #[inline]
    pub fn enabled<'b>(&'b self, view: &'b View) -> impl Iterator<Item = TransitionId> + 'b {
        let words = self.members.words.iter().zip(&view.enabled_set().words).enumerate();
        let all = words.flat_map(|(at, (members, enabled))| {
            ones(members & enabled).map(move |bit| at * 64 + bit)
        });
        all.take(self.enabled_members).map(TransitionId::new)
    }

    /// Whether a member of `set` can fire in a sequence outside this saturated closure.
    #[inline]
    pub(super) fn may_skip_any(&self, set: &[Word]) -> bool {
        set.iter().any(|word| {
            word.bits & !(self.members.words[word.at] | self.settled.words[word.at]) != 0
        })
    }

    /// Whether `set` has one of the enabled members.
    #[inline]
    pub fn explores_any(&self, view: &View, set: &[Word]) -> bool {
        let enabled = &view.enabled_set().words;
        set.iter().any(|word| word.bits & self.members.words[word.at] & enabled[word.at] != 0)
    }

    /// Whether no member of `set` occurs in a sequence outside this saturated closure, nor is an
    /// enabled member. What only `set` can make true then stays false one stubborn step further.
    #[inline]
    pub(super) fn holds_back(&self, view: &View, set: &[Word]) -> bool {
        !self.may_skip_any(set) && !self.explores_any(view, set)
    }
}
