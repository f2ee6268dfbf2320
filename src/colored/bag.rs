//! Multisets of colours, and the expressions that denote them.

use smallvec::SmallVec;

use super::sort::{color_count, known_share};
use super::{Color, Component, Entry, Term, Value};
use crate::budget::{Pacer, Stop};
use crate::net::{Overflow, Tokens};

type Entries = SmallVec<[Entry; 2]>;

/// Invariant: the entries are sorted, of distinct colours, and none counts 0.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Multiset(Entries);

impl Multiset {
    fn new(mut entries: Entries) -> Result<Self, Overflow> {
        if entries.len() > 1 {
            let mut result = Ok(());
            entries.sort_unstable();
            entries.dedup_by(|entry, kept| {
                if entry.0 == kept.0 {
                    match kept.1.checked_add(entry.1) {
                        Some(sum) => kept.1 = sum,
                        None => result = Err(Overflow),
                    }
                }
                entry.0 == kept.0
            });
            result?;
        }
        Ok(Self(entries))
    }

    pub fn entries(&self) -> &[Entry] {
        &self.0
    }

    pub fn total(&self) -> u64 {
        self.0.iter().map(|&(_, count)| u64::from(count)).sum()
    }

    pub fn count(&self, color: Color) -> Tokens {
        self.find(color).map_or(0, |at| self.0[at].1)
    }

    fn find(&self, color: Color) -> Result<usize, usize> {
        self.0.binary_search_by_key(&color, |entry| entry.0)
    }

    /// Makes this the multiset of `entries`, which must meet the invariant.
    pub fn assign(&mut self, entries: impl Iterator<Item = Entry>) {
        self.0.clear();
        self.0.extend(entries);
        debug_assert!(self.0.is_sorted_by(|a, b| a.0 < b.0));
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        other.0.iter().all(|&(color, count)| self.count(color) >= count)
    }

    pub(super) fn add(&mut self, other: &Self) -> Result<(), Overflow> {
        if let [(color, count)] = other.0[..] {
            match self.find(color) {
                Ok(at) => self.0[at].1 = self.0[at].1.checked_add(count).ok_or(Overflow)?,
                Err(at) => self.0.insert(at, (color, count)),
            }
        } else {
            self.0.extend_from_slice(&other.0);
            *self = Self::new(std::mem::take(&mut self.0))?;
        }
        Ok(())
    }

    /// Takes `other` away, as far as it is there.
    pub(super) fn remove(&mut self, other: &Self) {
        for &(color, count) in &other.0 {
            if let Ok(at) = self.find(color) {
                self.0[at].1 = self.0[at].1.saturating_sub(count);
            }
        }
        self.0.retain(|entry| entry.1 > 0);
    }

    pub(super) fn recolored(mut self, map: impl Fn(Color) -> Color) -> Result<Self, Overflow> {
        self.0.iter_mut().for_each(|entry| entry.0 = map(entry.0));
        Self::new(self.0)
    }
}

/// An expression for a multiset over some adjacent components of a domain.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Bag {
    /// One token, with a term per component.
    Tuple(Vec<Term>),
    /// One token of each colour.
    All,
    Sum(Vec<Bag>),
    /// The factor is at least 2.
    Times(Tokens, Box<Bag>),
    /// No count goes below zero.
    Minus(Box<Bag>, Box<Bag>),
    /// The Cartesian product of bags, each over the given number of components.
    Product(Vec<(usize, Bag)>),
}

impl Default for Bag {
    /// The empty bag.
    fn default() -> Self {
        Self::Sum(Vec::new())
    }
}

impl Bag {
    pub fn sum(parts: impl IntoIterator<Item = Self>) -> Self {
        let mut summands = Vec::new();
        for part in parts {
            match part {
                Self::Sum(inner) if summands.is_empty() => summands = inner,
                Self::Sum(inner) => summands.extend(inner),
                other => summands.push(other),
            }
        }
        if summands.len() == 1 { summands.remove(0) } else { Self::Sum(summands) }
    }

    pub fn times(self, factor: Tokens) -> Self {
        match factor {
            0 => Self::default(),
            1 => self,
            _ => Self::Times(factor, Box::new(self)),
        }
    }

    pub fn minus(self, other: Self) -> Self {
        Self::Minus(Box::new(self), Box::new(other))
    }

    pub fn product(mut factors: Vec<(usize, Self)>) -> Self {
        if factors.len() == 1 {
            return factors.remove(0).1;
        }
        let mut terms = Vec::new();
        for (_, factor) in &factors {
            match factor {
                Self::Tuple(part) => terms.extend_from_slice(part),
                _ => return Self::Product(factors),
            }
        }
        Self::Tuple(terms)
    }

    /// Pairs each factor of a product with its share of `components`.
    pub fn factors<'a>(
        factors: &'a [(usize, Self)],
        mut components: &'a [Component],
    ) -> impl Iterator<Item = (&'a Self, &'a [Component])> {
        factors.iter().map(move |(arity, factor)| {
            let (own, rest) = components.split_at(*arity);
            components = rest;
            (factor, own)
        })
    }

    /// The value under `binding`, which has a value for each variable of the bag.
    #[inline]
    pub fn evaluate(
        &self,
        components: &[Component],
        binding: &[Value],
        pacer: &mut Pacer,
    ) -> Result<Multiset, Stop> {
        let mut evaluation = Evaluation { binding, pacer, entries: Entries::new() };
        evaluation.collect(self, components, 1)?;
        Ok(Multiset::new(evaluation.entries)?)
    }

    pub(super) fn for_each_term(&self, visit: &mut impl FnMut(&Term)) {
        match self {
            Self::Tuple(terms) => terms.iter().for_each(visit),
            Self::All => {}
            Self::Sum(parts) => parts.iter().for_each(|part| part.for_each_term(visit)),
            Self::Times(_, inner) => inner.for_each_term(visit),
            Self::Minus(left, right) => [left, right].iter().for_each(|it| it.for_each_term(visit)),
            Self::Product(factors) => factors.iter().for_each(|(_, it)| it.for_each_term(visit)),
        }
    }

    /// Some tuples that the bag holds under every binding.
    pub(super) fn certain_tuples(&self, arity: usize) -> Vec<Vec<Term>> {
        match self {
            Self::Tuple(terms) => vec![terms.clone()],
            Self::All => vec![vec![Term::Const(0); arity]],
            Self::Sum(parts) => parts.iter().flat_map(|part| part.certain_tuples(arity)).collect(),
            Self::Times(_, inner) => inner.certain_tuples(arity),
            Self::Minus(..) => Vec::new(),
            Self::Product(factors) => {
                let first = |(arity, factor): &(usize, Self)| {
                    factor.certain_tuples(*arity).into_iter().next()
                };
                let parts: Option<Vec<_>> = factors.iter().map(first).collect();
                parts.map(|parts| parts.concat()).into_iter().collect()
            }
        }
    }

    /// The fewest and the most tokens that the bag can hold, or bounds on them. Both saturate.
    pub(super) fn size_bounds(&self, components: &[Component]) -> (u64, u64) {
        let both = |step: fn(u64, u64) -> u64| {
            move |a: (u64, u64), b: (u64, u64)| (step(a.0, b.0), step(a.1, b.1))
        };
        match self {
            Self::Tuple(_) => (1, 1),
            Self::All => (color_count(components), color_count(components)),
            Self::Sum(parts) => (parts.iter().map(|part| part.size_bounds(components)))
                .fold((0, 0), both(u64::saturating_add)),
            Self::Times(factor, inner) => {
                let factor = u64::from(*factor);
                both(u64::saturating_mul)(inner.size_bounds(components), (factor, factor))
            }
            Self::Product(factors) => (Self::factors(factors, components))
                .map(|(factor, own)| factor.size_bounds(own))
                .fold((1, 1), both(u64::saturating_mul)),
            Self::Minus(left, right) => {
                let (from, taken) = (left.size_bounds(components), right.size_bounds(components));
                let surely_taken = taken.0.min(left.copies_of_all());
                let most = if from.1 == u64::MAX { from.1 } else { from.1 - surely_taken };
                (from.0.saturating_sub(taken.1), most)
            }
        }
    }

    /// How often the bag surely holds every colour.
    pub(super) fn copies_of_all(&self) -> u64 {
        match self {
            Self::All => 1,
            Self::Tuple(_) | Self::Minus(..) => 0,
            Self::Sum(parts) => parts.iter().map(Self::copies_of_all).fold(0, u64::saturating_add),
            Self::Times(factor, inner) => inner.copies_of_all().saturating_mul((*factor).into()),
            Self::Product(factors) => (factors.iter().map(|(_, factor)| factor.copies_of_all()))
                .fold(1, u64::saturating_mul),
        }
    }
}

struct Evaluation<'a> {
    binding: &'a [Value],
    pacer: &'a mut Pacer,
    entries: Entries,
}

impl Evaluation<'_> {
    fn push(&mut self, color: Color, count: Tokens) -> Result<(), Stop> {
        self.entries.push((color, count));
        self.pacer.tick()
    }

    /// Appends the tokens of `bag`, each `times` over.
    fn collect(&mut self, bag: &Bag, components: &[Component], times: Tokens) -> Result<(), Stop> {
        let scaled = |count: Tokens| count.checked_mul(times).ok_or(Overflow);
        match bag {
            Bag::Tuple(terms) => self.push(known_share(terms, components, self.binding), times),
            Bag::All => {
                let stride = components[0].share(1);
                (0..color_count(components)).try_for_each(|nth| self.push(nth * stride, times))
            }
            Bag::Sum(parts) => {
                parts.iter().try_for_each(|part| self.collect(part, components, times))
            }
            Bag::Times(factor, inner) => self.collect(inner, components, scaled(*factor)?),
            Bag::Minus(left, right) => {
                let mut rest = left.evaluate(components, self.binding, self.pacer)?;
                rest.remove(&right.evaluate(components, self.binding, self.pacer)?);
                rest.0.iter().try_for_each(|&(color, count)| self.push(color, scaled(count)?))
            }
            Bag::Product(factors) => self.collect_product(factors, components, times),
        }
    }

    fn collect_product(
        &mut self,
        factors: &[(usize, Bag)],
        components: &[Component],
        times: Tokens,
    ) -> Result<(), Stop> {
        let start = self.entries.len();
        self.push(0, times)?;
        for (factor, own) in Bag::factors(factors, components) {
            let so_far: Entries = self.entries.drain(start..).collect();
            for &(share, count) in factor.evaluate(own, self.binding, self.pacer)?.entries() {
                for &(color, times) in &so_far {
                    self.push(color + share, times.checked_mul(count).ok_or(Overflow)?)?;
                }
            }
        }
        Ok(())
    }
}
