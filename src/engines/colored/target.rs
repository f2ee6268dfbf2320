//! Predicates on coloured markings: a place stands for all its tokens, and a transition for any of
//! its bindings.

use std::borrow::Borrow;
use std::cell::Cell;

use crate::budget::{Pacer, Stop};
use crate::colored::{Marking, Stepper};
use crate::logic::{Comparison, Expr, Predicate};
use crate::net::{Overflow, PlaceId, Tokens, TransitionId};

/// Looks at one marking.
pub struct Evaluator<'a> {
    pub stepper: &'a Stepper<'a>,
    pub marking: &'a Marking,
    pub pacer: &'a mut Pacer,
    /// Whether distances other than 0 must be more than a sign that the predicate is not met.
    pub guided: bool,
}

impl Evaluator<'_> {
    /// How far `predicate` is from having the value `wanted`. It is 0 just when it has.
    pub fn distance(&mut self, predicate: &Predicate, wanted: bool) -> Result<u32, Stop> {
        Ok(match predicate {
            Predicate::Const(value) => (*value != wanted).into(),
            Predicate::Compare(left, op, right) => {
                gap(self.value(left)?, if wanted { *op } else { op.negated() }, self.value(right)?)
            }
            Predicate::Fireable(id) => self.firing_distance(*id, wanted)?,
            Predicate::Deadlock => {
                let all = self.stepper.net().transition_ids().map(Predicate::Fireable);
                if wanted { self.sum(all, false)? } else { self.least(all, true)? }
            }
            Predicate::Not(inner) => self.distance(inner, !wanted)?,
            Predicate::And(parts) if wanted => self.sum(parts.iter(), wanted)?,
            Predicate::Or(parts) if !wanted => self.sum(parts.iter(), wanted)?,
            Predicate::And(parts) | Predicate::Or(parts) => self.least(parts.iter(), wanted)?,
        })
    }

    /// The tokens that must come to enable a transition, or go to disable it, if colours allow.
    fn firing_distance(&mut self, id: TransitionId, wanted: bool) -> Result<u32, Stop> {
        if self.stepper.is_fireable(self.marking, id, self.pacer)? == wanted {
            return Ok(0);
        }
        let surplus = self.stepper.surplus(self.marking, id);
        let tokens = match (self.guided, wanted) {
            (false, _) => 0,
            (true, true) => surplus.map(|surplus| (-surplus).max(0)).sum(),
            (true, false) => surplus.min().unwrap_or(0),
        };
        Ok(u32::try_from(tokens).unwrap_or(u32::MAX).saturating_add(1))
    }

    fn sum(
        &mut self,
        parts: impl Iterator<Item: Borrow<Predicate>>,
        wanted: bool,
    ) -> Result<u32, Stop> {
        let mut sum: u32 = 0;
        for part in parts {
            sum = sum.saturating_add(self.distance(part.borrow(), wanted)?);
            if sum > 0 && !self.guided {
                break;
            }
        }
        Ok(sum)
    }

    fn least(
        &mut self,
        parts: impl Iterator<Item: Borrow<Predicate>>,
        wanted: bool,
    ) -> Result<u32, Stop> {
        let mut least = u32::MAX;
        for part in parts {
            least = least.min(self.distance(part.borrow(), wanted)?);
            if least == 0 {
                break;
            }
        }
        Ok(least)
    }

    fn value(&self, expr: &Expr) -> Result<i128, Overflow> {
        let fits = Cell::new(true);
        let value = expr.value_with(&|place: PlaceId| {
            Tokens::try_from(self.marking.place(place).total()).unwrap_or_else(|_| {
                fits.set(false);
                0
            })
        });
        if fits.get() { value } else { Err(Overflow) }
    }
}

/// By how much one side must change for the comparison to hold.
fn gap(left: i128, op: Comparison, right: i128) -> u32 {
    if op.holds(left, right) {
        return 0;
    }
    let is_strict = matches!(op, Comparison::Lt | Comparison::Gt | Comparison::Ne);
    u32::try_from(left.abs_diff(right)).unwrap_or(u32::MAX).saturating_add(is_strict.into())
}
