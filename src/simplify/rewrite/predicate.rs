//! Rewrites a predicate to one that has the same value in every reachable marking.
//!
//! Negations are pushed down to the atoms, and atoms that the places' ranges decide are folded.

use std::collections::HashSet;

use crate::logic::{Comparison, Expr, Linear, Predicate, Substitution};
use crate::net::{Net, PlaceId, TransitionId};
use crate::simplify::ranges::Ranges;

/// What one pass over a net tells about its reachable markings.
pub struct Facts {
    ranges: Ranges,
    always_enabled: Vec<bool>,
    /// The value of `deadlock`, if it is the same everywhere.
    deadlock: Option<bool>,
}

impl Facts {
    pub fn of(net: &Net) -> Self {
        let ranges = Ranges::of(net);
        let always_enabled: Vec<_> =
            net.transitions().iter().map(|transition| ranges.always_enable(transition)).collect();
        let deadlock = if always_enabled.contains(&true) {
            Some(false)
        } else {
            net.transition_ids().all(|id| !ranges.may_fire(id)).then_some(true)
        };
        Self { ranges, always_enabled, deadlock }
    }

    pub fn simplify(&self, predicate: &Predicate) -> Predicate {
        self.signed(predicate, true)
    }

    /// Whether no transition ever adds to these places.
    pub fn never_gain(&self, net: &Net, places: &[PlaceId]) -> bool {
        places.iter().all(|&place| self.ranges.place(place).most == Some(net.place(place).initial))
    }

    /// `predicate` if `sign`, and else its negation.
    fn signed(&self, predicate: &Predicate, sign: bool) -> Predicate {
        let atom = |atom: Predicate| if sign { atom } else { atom.negated() };
        match predicate {
            Predicate::Const(value) => Predicate::Const(*value == sign),
            Predicate::Deadlock => {
                atom(self.deadlock.map_or(Predicate::Deadlock, Predicate::Const))
            }
            Predicate::Fireable(transition) => atom(self.fireable(*transition)),
            Predicate::Compare(left, comparison, right) => {
                self.compare(left, if sign { *comparison } else { comparison.negated() }, right)
            }
            Predicate::Not(inner) => self.signed(inner, !sign),
            Predicate::And(parts) => junction(parts.iter().map(|p| self.signed(p, sign)), sign),
            Predicate::Or(parts) => junction(parts.iter().map(|p| self.signed(p, sign)), !sign),
        }
    }

    fn compare(&self, left: &Expr, comparison: Comparison, right: &Expr) -> Predicate {
        let (left, right) = (left.substitute(self), right.substitute(self));
        let decided = Linear::difference(&left, &right).and_then(|difference| {
            let least = self.extreme(&difference, -1).map_or(-1, i128::signum);
            let most = self.extreme(&difference, 1).map_or(1, i128::signum);
            let value = comparison.holds(least, 0);
            (least..=most).all(|sign| comparison.holds(sign, 0) == value).then_some(value)
        });
        decided.map_or(Predicate::Compare(left, comparison, right), Predicate::Const)
    }

    /// A bound on `form` from above (`side` 1) or below (−1).
    fn extreme(&self, form: &Linear, side: i128) -> Option<i128> {
        form.factors.iter().try_fold(form.constant, |sum, (&place, &factor)| {
            let range = self.ranges.place(place);
            let tokens = if factor.signum() == side { range.most? } else { range.least };
            sum.checked_add(factor.checked_mul(tokens.into())?)
        })
    }
}

impl Substitution for Facts {
    fn tokens(&self, place: PlaceId) -> Expr {
        let constant = self.ranges.place(place).constant();
        constant.map_or(Expr::Tokens(place), |tokens| Expr::Const(tokens.into()))
    }

    fn fireable(&self, transition: TransitionId) -> Predicate {
        let always = self.always_enabled[transition.index()];
        if always || !self.ranges.may_fire(transition) {
            Predicate::Const(always)
        } else {
            Predicate::Fireable(transition)
        }
    }
}

/// A flat conjunction or disjunction of rewritten parts, without constants or repeats.
fn junction(parts: impl Iterator<Item = Predicate>, is_and: bool) -> Predicate {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            Predicate::Const(value) if value == is_and => {}
            Predicate::Const(_) => return part,
            Predicate::And(inner) if is_and => flat.extend(inner),
            Predicate::Or(inner) if !is_and => flat.extend(inner),
            _ => flat.push(part),
        }
    }
    let mut seen = HashSet::new();
    let distinct: Vec<_> = flat.iter().map(|part| seen.insert(part)).collect();
    if flat.iter().filter_map(opposite).any(|opposite| seen.contains(&opposite)) {
        return Predicate::Const(!is_and);
    }
    let kept = flat.into_iter().zip(distinct).filter_map(|(part, new)| new.then_some(part));
    if is_and { Predicate::all(kept) } else { Predicate::any(kept) }
}

/// The negation of a comparison or of a negated atom.
fn opposite(literal: &Predicate) -> Option<Predicate> {
    match literal {
        Predicate::Not(atom) => Some((**atom).clone()),
        Predicate::Compare(left, comparison, right) => {
            Some(Predicate::Compare(left.clone(), comparison.negated(), right.clone()))
        }
        _ => None,
    }
}
