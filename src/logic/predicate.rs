//! State predicates: what can be said of one marking.

use crate::net::{Net, Overflow, PlaceId, Tokens, TransitionId};

/// An integer expression over token counts.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Const(i64),
    Tokens(PlaceId),
    Sum(Vec<Expr>),
    Difference(Box<Expr>, Box<Expr>),
    Product(Vec<Expr>),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Comparison {
    Lt,
    Le,
    Eq,
    Ne,
    Ge,
    Gt,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Predicate {
    Const(bool),
    Compare(Expr, Comparison, Expr),
    Fireable(TransitionId),
    Deadlock,
    Not(Box<Predicate>),
    And(Vec<Predicate>),
    Or(Vec<Predicate>),
}

/// What each place and transition stands for in another net, such as an unfolded or reduced one.
pub trait Substitution {
    fn tokens(&self, place: PlaceId) -> Expr;
    fn fireable(&self, transition: TransitionId) -> Predicate;
}

impl Comparison {
    pub fn holds<T: Ord>(self, left: T, right: T) -> bool {
        match self {
            Self::Lt => left < right,
            Self::Le => left <= right,
            Self::Eq => left == right,
            Self::Ne => left != right,
            Self::Ge => left >= right,
            Self::Gt => left > right,
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Lt => Self::Ge,
            Self::Le => Self::Gt,
            Self::Eq => Self::Ne,
            Self::Ne => Self::Eq,
            Self::Ge => Self::Lt,
            Self::Gt => Self::Le,
        }
    }
}

impl Expr {
    /// The number of tokens in `places` together.
    pub fn total(places: impl IntoIterator<Item = PlaceId>) -> Self {
        joined(places.into_iter().map(Self::Tokens).collect(), Self::Const(0), Self::Sum)
    }

    pub fn value(&self, marking: &[Tokens]) -> Result<i128, Overflow> {
        self.value_with(&|place| marking[place.index()])
    }

    pub fn value_with(&self, tokens: &impl Fn(PlaceId) -> Tokens) -> Result<i128, Overflow> {
        let fold = |parts: &[Self], unit, step: fn(i128, i128) -> Option<i128>| {
            (parts.iter()).try_fold(unit, |so_far, part| {
                step(so_far, part.value_with(tokens)?).ok_or(Overflow)
            })
        };
        match self {
            Self::Const(value) => Ok(i128::from(*value)),
            Self::Tokens(place) => Ok(i128::from(tokens(*place))),
            Self::Sum(terms) => fold(terms, 0, i128::checked_add),
            Self::Product(factors) => fold(factors, 1, i128::checked_mul),
            Self::Difference(left, right) => {
                (left.value_with(tokens)?.checked_sub(right.value_with(tokens)?)).ok_or(Overflow)
            }
        }
    }

    pub fn for_each_place(&self, visit: &mut impl FnMut(PlaceId)) {
        match self {
            Self::Const(_) => {}
            Self::Tokens(place) => visit(*place),
            Self::Sum(parts) | Self::Product(parts) => {
                parts.iter().for_each(|part| part.for_each_place(visit));
            }
            Self::Difference(left, right) => {
                left.for_each_place(visit);
                right.for_each_place(visit);
            }
        }
    }

    pub fn substitute(&self, by: &impl Substitution) -> Self {
        let all = |parts: &[Self]| parts.iter().map(|part| part.substitute(by)).collect();
        match self {
            Self::Const(value) => Self::Const(*value),
            Self::Tokens(place) => by.tokens(*place),
            Self::Sum(terms) => Self::Sum(all(terms)),
            Self::Product(factors) => Self::Product(all(factors)),
            Self::Difference(left, right) => {
                Self::Difference(Box::new(left.substitute(by)), Box::new(right.substitute(by)))
            }
        }
    }
}

/// `join(parts)`, except that none give `unit` and a single one stands for itself.
pub(super) fn joined<T>(mut parts: Vec<T>, unit: T, join: fn(Vec<T>) -> T) -> T {
    if parts.len() > 1 { join(parts) } else { parts.pop().unwrap_or(unit) }
}

impl Predicate {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        joined(parts.into_iter().collect(), Self::Const(true), Self::And)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        joined(parts.into_iter().collect(), Self::Const(false), Self::Or)
    }

    /// That `places` hold at least `tokens` together, unless that number is too large.
    pub fn at_least(places: &[PlaceId], tokens: u64) -> Option<Self> {
        let tokens = Expr::Const(tokens.try_into().ok()?);
        Some(Self::Compare(Expr::total(places.iter().copied()), Comparison::Ge, tokens))
    }

    pub fn negated(self) -> Self {
        match self {
            Self::Const(value) => Self::Const(!value),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    /// Evaluates by the definition. The engines use a compiled form instead.
    pub fn holds(&self, net: &Net, marking: &[Tokens]) -> Result<bool, Overflow> {
        let some_is = |parts: &[Self], wanted: bool| {
            for part in parts {
                if part.holds(net, marking)? == wanted {
                    return Ok(true);
                }
            }
            Ok(false)
        };
        Ok(match self {
            Self::Const(value) => *value,
            Self::Compare(left, op, right) => op.holds(left.value(marking)?, right.value(marking)?),
            Self::Fireable(transition) => net.transition(*transition).is_enabled(marking),
            Self::Deadlock => net.enabled(marking).next().is_none(),
            Self::Not(inner) => !inner.holds(net, marking)?,
            Self::And(parts) => !some_is(parts, false)?,
            Self::Or(parts) => some_is(parts, true)?,
        })
    }

    /// Replaces the parts whose `value` is known, and folds the constants.
    pub fn with_values(&self, value: &impl Fn(&Self) -> Option<bool>) -> Self {
        let junction = |parts: &[Self], unit: bool, join| {
            let parts = parts.iter().map(|part| part.with_values(value));
            let open: Vec<_> = parts.filter(|part| *part != Self::Const(unit)).collect();
            match open.contains(&Self::Const(!unit)) {
                true => Self::Const(!unit),
                false => joined(open, Self::Const(unit), join),
            }
        };
        match (value(self), self) {
            (Some(known), _) => Self::Const(known),
            (None, Self::Not(inner)) => inner.with_values(value).negated(),
            (None, Self::And(parts)) => junction(parts, true, Self::And),
            (None, Self::Or(parts)) => junction(parts, false, Self::Or),
            (None, atom) => atom.clone(),
        }
    }

    /// Visits every part that is not a Boolean operator.
    pub fn for_each_atom<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        match self {
            Self::Not(inner) => inner.for_each_atom(visit),
            Self::And(parts) | Self::Or(parts) => {
                parts.iter().for_each(|part| part.for_each_atom(visit));
            }
            Self::Const(_) | Self::Compare(..) | Self::Fireable(_) | Self::Deadlock => visit(self),
        }
    }

    pub fn substitute(&self, by: &impl Substitution) -> Self {
        match self {
            Self::Const(_) | Self::Deadlock => self.clone(),
            Self::Compare(left, op, right) => {
                Self::Compare(left.substitute(by), *op, right.substitute(by))
            }
            Self::Fireable(transition) => by.fireable(*transition),
            Self::Not(inner) => inner.substitute(by).negated(),
            Self::And(parts) => Self::all(parts.iter().map(|part| part.substitute(by))),
            Self::Or(parts) => Self::any(parts.iter().map(|part| part.substitute(by))),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn differences_go_below_zero_and_products_do_not_wrap() {
        let tokens = Expr::Tokens(PlaceId(0));
        let difference = Expr::Difference(Box::new(Expr::Const(1)), Box::new(tokens.clone()));
        assert_eq!(difference.value(&[3]), Ok(-2));
        let power = |n| Expr::Product(vec![tokens.clone(); n]).value(&[1 << 31]);
        assert_eq!(power(4), Ok(1 << 124));
        assert_eq!(power(5), Err(Overflow));
    }
}
