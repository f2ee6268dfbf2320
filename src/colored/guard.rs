//! Guards, in negation normal form, and how to solve one for a variable.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::sort::rotated;
use super::{SortId, Term, Value};
use crate::logic::Comparison;

/// A set of values as sorted, disjoint ranges, none of them empty.
pub(super) type Ranges = SmallVec<[Range<Value>; 2]>;

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Guard {
    /// Compares two values of the sort by their positions in it.
    Compare(SortId, Term, Comparison, Term),
    And(Vec<Guard>),
    Or(Vec<Guard>),
}

impl Guard {
    pub const TRUE: Self = Self::And(Vec::new());

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| match part {
            Self::And(inner) => inner,
            other => vec![other],
        });
        Self::joined(flat.collect(), Self::And)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        let flat = parts.into_iter().flat_map(|part| match part {
            Self::Or(inner) => inner,
            other => vec![other],
        });
        Self::joined(flat.collect(), Self::Or)
    }

    fn joined(mut parts: Vec<Self>, join: fn(Vec<Self>) -> Self) -> Self {
        if parts.len() == 1 { parts.remove(0) } else { join(parts) }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Compare(sort, left, op, right) => Self::Compare(sort, left, op.negated(), right),
            Self::And(parts) => Self::any(parts.into_iter().map(Self::negated)),
            Self::Or(parts) => Self::all(parts.into_iter().map(Self::negated)),
        }
    }

    pub(super) fn conjuncts(&self) -> &[Self] {
        match self {
            Self::And(parts) => parts,
            other => std::slice::from_ref(other),
        }
    }

    pub(super) fn for_each_comparison(&self, visit: &mut impl FnMut(&Term, Comparison, &Term)) {
        match self {
            Self::Compare(_, left, op, right) => visit(left, *op, right),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_comparison(visit));
            }
        }
    }

    /// The value of a guard that has no variables.
    pub fn constant_value(&self) -> Option<bool> {
        let mut is_constant = true;
        self.for_each_comparison(&mut |left, _, right| {
            is_constant &= left.slot().or(right.slot()).is_none();
        });
        is_constant.then(|| self.may_hold(&[]))
    }

    /// The value of the guard, with each comparison that has an unbound variable taken as true.
    pub(super) fn may_hold(&self, binding: &[Value]) -> bool {
        match self {
            Self::Compare(_, left, op, right) => {
                (left.value(binding).zip(right.value(binding))).is_none_or(|(a, b)| op.holds(a, b))
            }
            Self::And(parts) => parts.iter().all(|part| part.may_hold(binding)),
            Self::Or(parts) => parts.iter().any(|part| part.may_hold(binding)),
        }
    }

    /// Whether [`Self::solutions`] gives just the values that pass [`Self::may_hold`].
    pub(super) fn is_solvable(&self) -> bool {
        let mut solvable = true;
        self.for_each_comparison(&mut |left, _, right| {
            let is_element = |term: &Term| matches!(term, Term::Element { .. });
            let same_variable = left.slot().is_some() && left.slot() == right.slot();
            solvable &= !(is_element(left) || is_element(right) || same_variable);
        });
        solvable
    }

    /// A superset of the values of the unbound variable `slot` under which the guard may hold.
    pub(super) fn solutions(&self, slot: usize, size: Value, binding: &[Value]) -> Ranges {
        match self {
            Self::Compare(_, left, op, right) => {
                let solve = |unknown: &Term, op, known: &Term| match *unknown {
                    Term::Variable { slot: own, shift, .. } if own == slot => {
                        Some(unshifted(compared(op, known.value(binding)?, size), shift, size))
                    }
                    _ => None,
                };
                (solve(left, *op, right).or_else(|| solve(right, mirrored(*op), left)))
                    .unwrap_or_else(|| everything_if(self.may_hold(binding), size))
            }
            Self::And(parts) => common_solutions(parts, slot, size, binding),
            Self::Or(parts) => {
                merged(parts.iter().flat_map(|part| part.solutions(slot, size, binding)))
            }
        }
    }
}

/// [`Guard::solutions`] of a conjunction.
pub(super) fn common_solutions<'a>(
    guards: impl IntoIterator<Item = &'a Guard>,
    slot: usize,
    size: Value,
    binding: &[Value],
) -> Ranges {
    let mut common = everything_if(true, size);
    for guard in guards {
        common = intersection(&common, &guard.solutions(slot, size, binding));
        if common.is_empty() {
            break;
        }
    }
    common
}

/// The comparison that holds of the same operands in the other order.
pub(super) fn mirrored(op: Comparison) -> Comparison {
    match op {
        Comparison::Lt => Comparison::Gt,
        Comparison::Le => Comparison::Ge,
        Comparison::Ge => Comparison::Le,
        Comparison::Gt => Comparison::Lt,
        Comparison::Eq | Comparison::Ne => op,
    }
}

fn everything_if(condition: bool, size: Value) -> Ranges {
    condition.then_some(0..size).into_iter().collect()
}

/// The values below `size` that stand in the relation `op` to `bound`. Ranges may be empty.
pub(super) fn compared(op: Comparison, bound: Value, size: Value) -> [Range<Value>; 2] {
    match op {
        Comparison::Lt => [0..bound, 0..0],
        Comparison::Le => [0..bound + 1, 0..0],
        Comparison::Eq => [bound..bound + 1, 0..0],
        Comparison::Ne => [0..bound, bound + 1..size],
        Comparison::Ge => [bound..size, 0..0],
        Comparison::Gt => [bound + 1..size, 0..0],
    }
}

/// The values that lie in `ranges` after `shift` steps round a cycle of `size`.
fn unshifted(ranges: [Range<Value>; 2], shift: Value, size: Value) -> Ranges {
    merged(ranges.into_iter().filter(|range| !range.is_empty()).flat_map(|range| {
        let (start, length) = (rotated(range.start, size - shift, size), range.end - range.start);
        let before_wrap = length.min(size - start);
        [start..start + before_wrap, 0..length - before_wrap]
    }))
}

fn merged(ranges: impl Iterator<Item = Range<Value>>) -> Ranges {
    let mut ranges: Ranges = ranges.filter(|range| !range.is_empty()).collect();
    ranges.sort_unstable_by_key(|range| range.start);
    ranges.dedup_by(|next, kept| {
        let touches = next.start <= kept.end;
        if touches {
            kept.end = kept.end.max(next.end);
        }
        touches
    });
    ranges
}

fn intersection(mut left: &[Range<Value>], mut right: &[Range<Value>]) -> Ranges {
    let mut common = smallvec![];
    while let ([a, ..], [b, ..]) = (left, right) {
        let both = a.start.max(b.start)..a.end.min(b.end);
        if !both.is_empty() {
            common.push(both);
        }
        if a.end < b.end { left = &left[1..] } else { right = &right[1..] }
    }
    common
}
