//! Generating functions of the form `x^shift * P(x) / (1 - x)^order`.
//!
//! The coefficient of `x^n` is the number of markings of some places that one value `n` of a
//! variable stands for. It is zero below `shift`, and from there on a positive polynomial in `n`,
//! so no operation takes longer for more tokens. Each operation is told the greatest `n` that will
//! be asked for, and drops the terms of `P` that cannot matter.

use num_bigint::{BigInt, BigUint};
use num_traits::One;

#[derive(Clone, Debug)]
pub struct Series {
    shift: u64,
    /// The coefficients of `P`, of which there are at most `order`.
    numerator: Vec<BigInt>,
    order: u64,
}

/// The argument `factor * n + offset`.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Affine {
    pub factor: u64,
    pub offset: u64,
}

impl Affine {
    pub fn at(self, n: u64) -> u64 {
        self.factor.saturating_mul(n).saturating_add(self.offset)
    }

    /// The least `n` at which it is `value` or more.
    pub fn least_for(self, value: u64) -> u64 {
        value.saturating_sub(self.offset).div_ceil(self.factor)
    }
}

impl Series {
    /// One place that must hold `least` tokens or more.
    pub fn place(least: u64) -> Self {
        Self { shift: least, numerator: vec![BigInt::one()], order: 1 }
    }

    /// The least `n` whose coefficient is not zero.
    pub fn least(&self) -> u64 {
        self.shift
    }

    /// About the number of operations on large integers in [`Self::coefficient`].
    pub fn cost(&self, n: u64) -> usize {
        self.numerator.len() * (1 + self.order.min(n) as usize)
    }

    pub fn coefficient(&self, n: u64) -> BigUint {
        let Some(n) = n.checked_sub(self.shift) else { return BigUint::ZERO };
        let terms = (0..=n).rev().zip(&self.numerator);
        let sum: BigInt = terms.map(|(rest, factor)| factor * compositions(rest, self.order)).sum();
        sum.into_parts().1
    }

    /// The product of the series: `n` is split among the parts in every way.
    pub fn split<'a>(parts: impl Iterator<Item = &'a Self>, most: u64) -> Self {
        let mut product = Self { order: 0, ..Self::place(0) };
        for part in parts {
            product.shift = product.shift.saturating_add(part.shift);
            product.order += part.order;
            if !matches!(&part.numerator[..], [only] if only.is_one()) {
                product.numerator = multiply(&product.numerator, &part.numerator, most);
            }
        }
        product
    }

    /// The series whose coefficient at `n` is the product of those of the parts, each at its own
    /// function of `n`.
    pub fn jointly(parts: &[(&Self, Affine)], most: u64) -> Self {
        let shift = parts.iter().map(|(part, by)| by.least_for(part.shift)).max().unwrap_or(0);
        let order = 1 + parts.iter().map(|(part, _)| part.order - 1).sum::<u64>();
        let value = |n| parts.iter().map(|(part, by)| part.coefficient(by.at(n))).product();
        let values = (shift..=most).take(order as usize).map(value);
        let mut numerator: Vec<_> = values.map(|value: BigUint| BigInt::from(value)).collect();
        // Each round multiplies by `1 - x`.
        for _ in 0..order {
            for at in (1..numerator.len()).rev() {
                let (before, own) = numerator.split_at_mut(at);
                own[0] -= &before[at - 1];
            }
        }
        while numerator.last() == Some(&BigInt::ZERO) {
            numerator.pop();
        }
        Self { shift, numerator, order }
    }
}

/// The number of ways to put `tokens` into `places`.
fn compositions(tokens: u64, places: u64) -> BigInt {
    let (few, many) = (tokens.min(places - 1), tokens.max(places - 1));
    (1..=few).fold(BigInt::one(), |ways, k| ways * (u128::from(many) + u128::from(k)) / k)
}

/// The product of two polynomials, up to the power `most`.
fn multiply(a: &[BigInt], b: &[BigInt], most: u64) -> Vec<BigInt> {
    let len = ((a.len() + b.len()).saturating_sub(1) as u64).min(most.saturating_add(1));
    let mut product = vec![BigInt::ZERO; len as usize];
    for (at, x) in a.iter().enumerate() {
        product.iter_mut().skip(at).zip(b).for_each(|(sum, y)| *sum += x * y);
    }
    product
}
