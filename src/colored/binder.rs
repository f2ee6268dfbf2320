//! Finds the bindings of a transition as a database evaluates a join.
//!
//! A *pattern* is a tuple that an input arc takes under every binding. Variables get their values
//! by matching patterns against the tokens on offer, and those left over from the ranges that the
//! guard allows. Each conjunct of the guard, and each other pattern, is tested as early as it can
//! be. So a plan gives, once each, every binding that satisfies the guard and whose patterns are
//! all on offer. The caller checks the rest of the input.

use std::cell::Cell;
use std::ops::ControlFlow;

use ahash::{AHashMap, AHashSet};
use smallvec::{SmallVec, smallvec};

use super::guard::common_solutions;
use super::sort::{UNBOUND, known_share, rotated};
use super::{Color, ColoredNet, ColoredTransition, Component, Guard, Term, Value};
use crate::budget::{Pacer, Stop};
use crate::logic::Comparison;
use crate::net::PlaceId;

/// The most patterns that are kept although they bring no new variable.
const SPARE_PATTERNS: usize = 24;

/// Whether to go on to the next binding.
pub type Flow = Result<ControlFlow<()>, Stop>;

/// A search for the tokens of a place by their values in some components.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) struct Lookup {
    pub place: PlaceId,
    pub known: Vec<Component>,
}

impl Lookup {
    pub fn key(&self, color: Color) -> Color {
        self.known.iter().map(|component| component.share(component.value(color))).sum()
    }
}

/// Numbers the lookups that plans make, so that a supply can keep an index for each.
#[derive(Default)]
pub(super) struct Lookups(pub AHashMap<Lookup, usize>);

impl Lookups {
    fn number(&mut self, lookup: Lookup) -> usize {
        let next = self.0.len();
        *self.0.entry(lookup).or_insert(next)
    }
}

/// The tokens on offer.
pub(super) trait Supply {
    fn holds(&self, place: PlaceId, color: Color) -> bool;

    /// The distinct colours of `place` whose key under the numbered lookup is `key`, or more.
    fn candidates(&self, place: PlaceId, lookup: usize, key: Color) -> impl Iterator<Item = Color>;
}

pub(super) struct Pattern<'a> {
    pub place: PlaceId,
    components: &'a [Component],
    /// Constants and variables only.
    terms: Vec<Term>,
}

impl Pattern<'_> {
    /// The token, once all variables are bound; before that, the key to look it up by.
    pub fn color(&self, binding: &[Value]) -> Color {
        known_share(&self.terms, self.components, binding)
    }

    fn slots(&self) -> impl Iterator<Item = usize> {
        self.terms.iter().filter_map(Term::slot)
    }

    /// Extends `binding` so that the pattern is `color`. After a failure it may be half extended.
    fn unify(&self, color: Color, binding: &mut [Value]) -> bool {
        self.terms.iter().zip(self.components).all(|(term, component)| {
            let value = component.value(color);
            match *term {
                Term::Variable { slot, shift, size } if binding[slot] == UNBOUND => {
                    binding[slot] = rotated(value, size - shift, size);
                    true
                }
                _ => term.value(binding) == Some(value),
            }
        })
    }
}

struct Conjunct {
    guard: Guard,
    slots: Vec<usize>,
    /// The cost of evaluating it, in steps of a pacer.
    cost: usize,
    solvable: bool,
    memo: Option<Memo>,
}

/// The values that a long guard over few variables has had, such as one that spells out a table.
struct Memo {
    /// Per variable, its slot and the weight of its digit in an index. The digit 0 is "unbound".
    digits: Vec<(usize, usize)>,
    known: Vec<Cell<Option<bool>>>,
}

impl Memo {
    /// The most partial bindings that are kept for each comparison of the guard.
    const ENTRIES_PER_COMPARISON: usize = 1024;

    fn new(slots: &[usize], sizes: &[Value], comparisons: usize) -> Option<Self> {
        let (mut digits, mut count) = (Vec::new(), 1_usize);
        for &slot in slots {
            digits.push((slot, count));
            count = count.checked_mul((sizes[slot] as usize).checked_add(1)?)?;
        }
        (count / Self::ENTRIES_PER_COMPARISON <= comparisons)
            .then(|| Self { digits, known: vec![Cell::new(None); count] })
    }

    fn entry(&self, binding: &[Value]) -> &Cell<Option<bool>> {
        let digit = |slot: usize| binding[slot].wrapping_sub(UNBOUND) as usize;
        &self.known[self.digits.iter().map(|&(slot, weight)| digit(slot) * weight).sum::<usize>()]
    }
}

impl Conjunct {
    /// Comparisons that cost about as much as one step.
    const COMPARISONS_PER_STEP: usize = 8;
    /// The fewest comparisons that are worth a [`Memo`].
    const LONG: usize = 2;

    /// `sizes` are those of the sorts of all variables.
    fn new(guard: &Guard, sizes: &[Value]) -> Self {
        let (mut slots, mut comparisons) = (Vec::new(), 0);
        guard.for_each_comparison(&mut |left, _, right| {
            slots.extend(left.slot().into_iter().chain(right.slot()));
            comparisons += 1;
        });
        slots.sort_unstable();
        slots.dedup();
        let cost = comparisons / Self::COMPARISONS_PER_STEP;
        let memo = (comparisons >= Self::LONG).then(|| Memo::new(&slots, sizes, comparisons));
        let (solvable, memo) = (guard.is_solvable(), memo.flatten());
        Self { guard: guard.clone(), slots, cost, solvable, memo }
    }

    fn may_hold(&self, binding: &[Value]) -> bool {
        let Some(memo) = &self.memo else { return self.guard.may_hold(binding) };
        let entry = memo.entry(binding);
        let value = entry.get().unwrap_or_else(|| self.guard.may_hold(binding));
        entry.set(Some(value));
        value
    }

    /// An unbound variable that this conjunct leaves a single value.
    fn determined(&self, bound: &[bool]) -> Option<usize> {
        let Guard::Compare(_, left, Comparison::Eq, right) = &self.guard else { return None };
        [(left, right), (right, left)].into_iter().find_map(|(unknown, known)| match *unknown {
            Term::Variable { slot, .. } if !bound[slot] => {
                known.slot().is_none_or(|other| bound[other]).then_some(slot)
            }
            _ => None,
        })
    }
}

#[derive(Clone, Copy)]
enum Action {
    /// Binds nothing, so that what has no variable is tested first.
    Start,
    /// Matches the pattern against the one token that the search was given.
    Seed(usize),
    Match {
        pattern: usize,
        lookup: usize,
    },
    Choose(usize),
}

struct Step {
    action: Action,
    /// The variables that it binds.
    fresh: Vec<usize>,
    /// The conjuncts that speak of them.
    conjuncts: Vec<usize>,
    /// The patterns that they complete.
    required: Vec<usize>,
    cost: usize,
}

/// An order in which to bind the variables of one [`Binder`].
pub(super) struct Plan(Vec<Step>);

/// What constrains the bindings of one transition.
pub(super) struct Binder<'a> {
    pub patterns: Vec<Pattern<'a>>,
    conjuncts: Vec<Conjunct>,
    /// Per variable, the size of its sort.
    sizes: Vec<Value>,
}

impl<'a> Binder<'a> {
    /// `guard` stands in for the transition's own.
    pub fn new(net: &'a ColoredNet, transition: &ColoredTransition, guard: &Guard) -> Self {
        let sizes: Vec<_> = transition.variables.iter().map(|v| net.sort(v.sort).size()).collect();
        let (mut patterns, mut spare) = (Vec::new(), SPARE_PATTERNS);
        let (mut covered, mut seen) = (vec![false; sizes.len()], AHashSet::new());
        for arc in &transition.inputs {
            let components = net.components(arc.place);
            for terms in arc.bag.certain_tuples(components.len()) {
                let pattern = Pattern { place: arc.place, components, terms };
                let is_spare = pattern.slots().all(|slot| covered[slot]);
                if pattern.terms.iter().any(|term| matches!(term, Term::Element { .. }))
                    || (is_spare && spare == 0)
                    || !seen.insert((arc.place, pattern.terms.clone()))
                {
                    continue;
                }
                spare -= usize::from(is_spare);
                pattern.slots().for_each(|slot| covered[slot] = true);
                patterns.push(pattern);
            }
        }
        let conjuncts = guard.conjuncts().iter().map(|part| Conjunct::new(part, &sizes)).collect();
        Self { patterns, conjuncts, sizes }
    }

    /// A plan for all bindings, or for those under which the pattern `seed` is a given token.
    pub fn plan(&self, seed: Option<usize>, lookups: &mut Lookups) -> Plan {
        let mut bound = vec![false; self.sizes.len()];
        let mut open: Vec<_> = (0..self.patterns.len()).collect();
        let mut steps = Vec::new();
        let mut next = Some(seed.map_or(Action::Start, Action::Seed));
        while let Some(action) = next {
            let mut fresh: Vec<_> = match action {
                Action::Start => Vec::new(),
                Action::Choose(slot) => vec![slot],
                Action::Seed(pattern) | Action::Match { pattern, .. } => {
                    open.retain(|&other| other != pattern);
                    self.patterns[pattern].slots().collect()
                }
            };
            fresh.retain(|&slot| !std::mem::replace(&mut bound[slot], true));
            let complete = |index: &mut usize| self.patterns[*index].slots().all(|at| bound[at]);
            let required: Vec<_> = open.extract_if(.., complete).collect();
            let concerned = |&index: &usize| match &self.conjuncts[index].slots[..] {
                [] => steps.is_empty(),
                slots => fresh.iter().any(|slot| slots.contains(slot)),
            };
            let conjuncts: Vec<_> = (0..self.conjuncts.len()).filter(concerned).collect();
            let cost = 1 + conjuncts.iter().map(|&index| self.conjuncts[index].cost).sum::<usize>();
            steps.push(Step { action, fresh, conjuncts, required, cost });
            next = self.next_action(&bound, &open, lookups);
        }
        Plan(steps)
    }

    /// What has the fewest outcomes: a variable with one value, else the best known pattern.
    fn next_action(&self, bound: &[bool], open: &[usize], lookups: &mut Lookups) -> Option<Action> {
        if let Some(slot) = self.conjuncts.iter().find_map(|conjunct| conjunct.determined(bound)) {
            return Some(Action::Choose(slot));
        }
        let known = |index: usize| {
            let Pattern { terms, components, .. } = &self.patterns[index];
            let is_known = |term: &Term| term.slot().is_none_or(|slot| bound[slot]);
            (terms.iter().zip(*components))
                .filter_map(move |(term, c)| is_known(term).then_some(*c))
        };
        let Some(&pattern) = open.iter().rev().max_by_key(|&&index| known(index).count()) else {
            return bound.iter().position(|&is_bound| !is_bound).map(Action::Choose);
        };
        let place = self.patterns[pattern].place;
        let lookup = lookups.number(Lookup { place, known: known(pattern).collect() });
        Some(Action::Match { pattern, lookup })
    }

    /// Visits the bindings. `seed` is the token for a plan that was made with a seed pattern.
    pub fn run(
        &self,
        plan: &Plan,
        seed: Color,
        supply: &impl Supply,
        pacer: &mut Pacer,
        visit: impl FnMut(&[Value], &mut Pacer) -> Flow,
    ) -> Flow {
        let binding = smallvec![UNBOUND; self.sizes.len()];
        Join { binder: self, seed, supply, pacer, visit, binding }.descend(&plan.0)
    }
}

struct Join<'a, S, V> {
    binder: &'a Binder<'a>,
    seed: Color,
    supply: &'a S,
    pacer: &'a mut Pacer,
    visit: V,
    binding: SmallVec<[Value; 8]>,
}

impl<S: Supply, V: FnMut(&[Value], &mut Pacer) -> Flow> Join<'_, S, V> {
    fn descend(&mut self, steps: &[Step]) -> Flow {
        let Some((step, rest)) = steps.split_first() else {
            return (self.visit)(&self.binding, self.pacer);
        };
        let (binder, supply) = (self.binder, self.supply);
        match step.action {
            Action::Start => self.attempt(step, rest, |_| true),
            Action::Seed(pattern) => {
                let seed = self.seed;
                self.attempt(step, rest, |binding| binder.patterns[pattern].unify(seed, binding))
            }
            Action::Match { pattern, lookup } => {
                let pattern = &binder.patterns[pattern];
                let colors = supply.candidates(pattern.place, lookup, pattern.color(&self.binding));
                self.attempt_each(step, rest, colors, |color, binding| {
                    pattern.unify(color, binding)
                })
            }
            Action::Choose(slot) => {
                let guards = step.conjuncts.iter().map(|&index| &binder.conjuncts[index].guard);
                let ranges = common_solutions(guards, slot, binder.sizes[slot], &self.binding);
                self.attempt_each(step, rest, ranges.into_iter().flatten(), |value, binding| {
                    binding[slot] = value;
                    true
                })
            }
        }
    }

    fn attempt_each<T>(
        &mut self,
        step: &Step,
        rest: &[Step],
        choices: impl Iterator<Item = T>,
        bind: impl Fn(T, &mut [Value]) -> bool,
    ) -> Flow {
        for choice in choices {
            if self.attempt(step, rest, |binding| bind(choice, binding))?.is_break() {
                return Ok(ControlFlow::Break(()));
            }
        }
        Ok(ControlFlow::Continue(()))
    }

    fn attempt(
        &mut self,
        step: &Step,
        rest: &[Step],
        bind: impl FnOnce(&mut [Value]) -> bool,
    ) -> Flow {
        self.pacer.advance(step.cost)?;
        let flow = if bind(&mut self.binding) && self.passes(step) {
            self.descend(rest)?
        } else {
            ControlFlow::Continue(())
        };
        step.fresh.iter().for_each(|&slot| self.binding[slot] = UNBOUND);
        Ok(flow)
    }

    fn passes(&self, step: &Step) -> bool {
        let was_solved = matches!(step.action, Action::Choose(_));
        let mut conjuncts = step.conjuncts.iter().map(|&index| &self.binder.conjuncts[index]);
        let mut required = step.required.iter().map(|&index| &self.binder.patterns[index]);
        conjuncts.all(|c| (was_solved && c.solvable) || c.may_hold(&self.binding))
            && required
                .all(|pattern| self.supply.holds(pattern.place, pattern.color(&self.binding)))
    }
}
