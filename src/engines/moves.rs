//! Chooses the transitions to fire from a marking, under a token bound.
//!
//! A marking beyond the bound is never stored: its size is known from the transition that leads to
//! it, and is only counted in `max_tokens`.
//!
//! A search for a target may fire only a stubborn set (see [`crate::stubborn`]). Every run to the
//! target can then be reordered to begin with a chosen transition, so the distance to the target is kept.

use crate::net::{Net, TransitionId};
use crate::store::View;
use crate::stubborn::{Closure, Dependencies, Target, Throttle};

/// One search's means of finding stubborn sets.
pub struct Pruner<'a> {
    closure: Closure<'a>,
    throttle: Throttle,
    /// Whether a run within the token bound must stay within it when reordered. It does unless a
    /// transition that adds tokens is moved forward.
    minds_bound: bool,
    has_pruned: bool,
}

impl<'a> Pruner<'a> {
    pub fn new(dependencies: &'a Dependencies, minds_bound: bool) -> Self {
        let (closure, throttle) = (Closure::new(dependencies), Throttle::default());
        Self { closure, throttle, minds_bound, has_pruned: false }
    }

    /// Whether it may have left out the only runs that stay within the token bound.
    pub fn may_have_missed(&self) -> bool {
        self.has_pruned && !self.minds_bound
    }
}

#[derive(Clone)]
pub struct Moves {
    /// By transition, its change to the number of tokens.
    growth: Vec<i64>,
    most_growth: u64,
    bound: u64,
    /// The most tokens in any marking met, those beyond the bound included.
    pub max_tokens: u64,
    /// The transitions chosen last.
    pub chosen: Vec<TransitionId>,
    /// The steps of stubborn sets that have not been taken.
    steps: usize,
}

impl Moves {
    pub fn new(net: &Net, token_bound: Option<u64>) -> Self {
        let growth: Vec<_> = net.transitions().iter().map(|it| net.growth(it)).collect();
        Self {
            most_growth: growth.iter().fold(0, |most, &by| by.max(most)).unsigned_abs(),
            growth,
            bound: token_bound.unwrap_or(u64::MAX),
            max_tokens: net.initial_tokens(),
            chosen: Vec::new(),
            steps: 0,
        }
    }

    /// The steps that stubborn sets and `view` have taken since the last call.
    #[inline]
    pub fn take_steps(&mut self, view: &View) -> u64 {
        std::mem::take(&mut self.steps) as u64 + view.take_steps()
    }

    /// Whether a marking beyond the bound was met.
    pub fn is_cut(&self) -> bool {
        self.max_tokens > self.bound
    }

    #[inline]
    fn total_after(&self, view: &View, transition: TransitionId) -> u64 {
        view.total().wrapping_add_signed(self.growth[transition.index()])
    }

    /// Meets the successor by an enabled transition, and tells whether it is within the bound.
    #[inline]
    pub fn admits(&mut self, view: &View, transition: TransitionId) -> bool {
        let total = self.total_after(view, transition);
        self.max_tokens = self.max_tokens.max(total);
        total <= self.bound
    }

    /// Chooses the enabled transitions that stay within the bound.
    #[inline]
    pub fn choose(&mut self, view: &View) {
        self.chosen.clear();
        view.push_enabled(&mut self.chosen);
        self.keep_within_bound(view);
    }

    /// Like `choose`, but only enough of them to reach each of `targets`, which must be false here.
    #[inline]
    pub fn choose_stubborn<'t>(
        &mut self,
        view: &View,
        pruner: &mut Pruner,
        targets: impl IntoIterator<Item = &'t Target>,
    ) {
        if pruner.throttle.is_due() && self.prune(view, pruner, targets) {
            self.keep_within_bound(view);
        } else {
            self.choose(view);
        }
    }

    /// Chooses a stubborn set, if there is one that leaves something out.
    fn prune<'t>(
        &mut self,
        view: &View,
        pruner: &mut Pruner,
        targets: impl IntoIterator<Item = &'t Target>,
    ) -> bool {
        let closure = &mut pruner.closure;
        closure.clear();
        targets.into_iter().for_each(|target| target.add_interesting(closure, view));
        let mut pruned = closure.saturate(view);
        if pruned {
            self.chosen.clear();
            self.chosen.extend(closure.enabled(view));
            let grows = |transition: &TransitionId| self.growth[transition.index()] > 0;
            pruned = !(pruner.minds_bound && self.chosen.iter().any(grows));
        }
        let left_out = if pruned { view.enabled_count() - self.chosen.len() } else { 0 };
        self.steps += closure.take_steps();
        pruner.throttle.record(closure.work(), left_out);
        pruner.has_pruned |= pruned;
        pruned
    }

    #[inline]
    fn keep_within_bound(&mut self, view: &View) {
        if view.total() + self.most_growth > self.max_tokens.min(self.bound) {
            let mut chosen = std::mem::take(&mut self.chosen);
            chosen.retain(|&transition| self.admits(view, transition));
            self.chosen = chosen;
        }
    }

    /// Drops the chosen transitions that lead to more than `limit` tokens. Tells if there were any.
    #[inline]
    pub fn drop_above(&mut self, view: &View, limit: u64) -> bool {
        if view.total() + self.most_growth <= limit {
            return false;
        }
        let mut chosen = std::mem::take(&mut self.chosen);
        let before = chosen.len();
        chosen.retain(|&transition| self.total_after(view, transition) <= limit);
        self.chosen = chosen;
        self.chosen.len() < before
    }
}
