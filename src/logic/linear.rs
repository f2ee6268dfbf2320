//! Linear forms over token counts.

use std::collections::BTreeMap;

use super::Expr;
use crate::net::PlaceId;

/// `constant` plus a multiple of each place's tokens. No factor is zero.
#[derive(Clone, Debug, Default)]
pub struct Linear {
    pub factors: BTreeMap<PlaceId, i128>,
    pub constant: i128,
}

impl Linear {
    /// `left − right`, unless it multiplies places or a number overflows.
    pub fn difference(left: &Expr, right: &Expr) -> Option<Self> {
        let mut form = Self::of(left)?;
        form.add(&Self::of(right)?, -1)?;
        Some(form)
    }

    /// Whether its value in any marking can be worked out without an overflow.
    pub fn is_small(&self) -> bool {
        self.factors.values().chain([&self.constant]).all(|number| number.unsigned_abs() < 1 << 60)
    }

    fn of(expr: &Expr) -> Option<Self> {
        let number = |constant| Self { constant, ..Self::default() };
        match expr {
            Expr::Const(value) => Some(number(i128::from(*value))),
            Expr::Tokens(place) => Some(Self { factors: [(*place, 1)].into(), constant: 0 }),
            Expr::Difference(left, right) => Self::difference(left, right),
            Expr::Sum(terms) => terms.iter().try_fold(number(0), |mut sum, term| {
                sum.add(&Self::of(term)?, 1)?;
                Some(sum)
            }),
            Expr::Product(factors) => {
                factors.iter().try_fold(number(1), |product, f| product.times(&Self::of(f)?))
            }
        }
    }

    pub fn add(&mut self, other: &Self, times: i128) -> Option<()> {
        self.constant = self.constant.checked_add(other.constant.checked_mul(times)?)?;
        for (&place, factor) in &other.factors {
            let sum = self.factors.entry(place).or_default();
            *sum = sum.checked_add(factor.checked_mul(times)?)?;
            if *sum == 0 {
                self.factors.remove(&place);
            }
        }
        Some(())
    }

    fn times(&self, other: &Self) -> Option<Self> {
        let (number, form) = if self.factors.is_empty() { (self, other) } else { (other, self) };
        let mut product = Self::default();
        product.add(form, number.constant)?;
        number.factors.is_empty().then_some(product)
    }
}
