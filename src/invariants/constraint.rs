//! Boolean combinations of linear inequalities over the natural numbers.

use std::collections::BTreeMap;
use std::sync::Arc;

use num_integer::Integer;

use crate::evidence::{LARGEST_FACTOR, is_within_limits};
use crate::logic::{Comparison, Linear, Predicate};
use crate::net::{Net, Transition};

/// The tokens of a place at the end of a run, by the place's index; or, after all the places, how
/// often the run fires a transition.
pub type Variable = usize;

/// The largest bound of a row, or of a variable.
pub const LARGEST_BOUND: i128 = 1 << 60;

/// The sum of the terms is at most `bound`. The variables are distinct, and no factor is zero.
#[derive(Debug, PartialEq, Eq, Hash)]
pub struct Row {
    pub terms: Vec<(Variable, i128)>,
    pub bound: i128,
}

/// Rows that, times their multipliers, add up to a contradiction.
pub type Contradiction = Vec<(Arc<Row>, i128)>;

impl Row {
    /// Divides by the factors' common divisor and rounds the bound down, which loses no whole
    /// solution. `None` if a number is too large.
    pub fn new(terms: impl IntoIterator<Item = (Variable, i128)>, bound: i128) -> Option<Self> {
        let mut sums = BTreeMap::<_, i128>::new();
        for (variable, factor) in terms {
            let sum = sums.entry(variable).or_default();
            *sum = sum.checked_add(factor).filter(|&sum| sum != i128::MIN)?;
        }
        let divisor = sums.values().fold(0, |divisor, factor| factor.gcd(&divisor)).max(1);
        let terms: Vec<_> = (sums.into_iter())
            .filter_map(|(variable, factor)| (factor != 0).then_some((variable, factor / divisor)))
            .collect();
        let bound = bound.div_euclid(divisor);
        let fits = terms.iter().all(|term| term.1.abs() <= LARGEST_FACTOR.into())
            && (-LARGEST_BOUND..=LARGEST_BOUND).contains(&bound);
        fits.then_some(Self { terms, bound })
    }

    /// The sum of multiples of rows. `None` if a number is too large.
    pub fn sum(rows: &[(Arc<Row>, i128)]) -> Option<Self> {
        let (mut terms, mut bound) = (Vec::new(), 0_i128);
        for (row, multiplier) in rows {
            bound = bound.checked_add(row.bound.checked_mul(*multiplier)?)?;
            for &(variable, factor) in &row.terms {
                terms.push((variable, factor.checked_mul(*multiplier)?));
            }
        }
        Self::new(terms, bound)
    }

    /// The sum of the distinct `variables` is at most `bound`.
    pub fn at_most(variables: impl IntoIterator<Item = Variable>, bound: i128) -> Self {
        Self { terms: variables.into_iter().map(|variable| (variable, 1)).collect(), bound }
    }

    pub fn at_least(variables: impl IntoIterator<Item = Variable>, bound: i128) -> Self {
        Self::at_most(variables, bound - 1).negated()
    }

    pub fn negated(&self) -> Self {
        let terms = self.terms.iter().map(|&(variable, factor)| (variable, -factor)).collect();
        Self { terms, bound: -self.bound - 1 }
    }

    /// By how much `point` exceeds the bound.
    pub fn excess(&self, point: &[f64]) -> f64 {
        let sum: f64 =
            self.terms.iter().map(|&(at, factor)| point[at] * factor as i64 as f64).sum();
        (sum - self.bound as i64 as f64).max(0.0)
    }

    pub fn factor(&self, variable: Variable) -> i128 {
        self.terms.iter().find(|term| term.0 == variable).map_or(0, |term| term.1)
    }

    /// By how much firing `transition` changes the sum, which must be over places only.
    fn change_by(&self, transition: &Transition) -> i128 {
        transition.effects().map(|(place, by)| self.factor(place.index()) * i128::from(by)).sum()
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Constraint {
    Row(Arc<Row>),
    All(Arc<[Constraint]>),
    Any(Arc<[Constraint]>),
}

impl From<Row> for Constraint {
    fn from(row: Row) -> Self {
        Self::Row(Arc::new(row))
    }
}

impl Constraint {
    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, true)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, false)
    }

    fn junction(parts: impl IntoIterator<Item = Self>, is_all: bool) -> Self {
        let mut flat = Vec::new();
        for part in parts {
            match part {
                Self::All(inner) if is_all => flat.extend_from_slice(&inner),
                Self::Any(inner) if !is_all => flat.extend_from_slice(&inner),
                _ => flat.push(part),
            }
        }
        match flat.len() {
            1 => flat.swap_remove(0),
            _ if is_all => Self::All(flat.into()),
            _ => Self::Any(flat.into()),
        }
    }

    pub fn negated(&self) -> Self {
        match self {
            Self::Row(row) => row.negated().into(),
            Self::All(parts) => Self::any(parts.iter().map(Self::negated)),
            Self::Any(parts) => Self::all(parts.iter().map(Self::negated)),
        }
    }

    /// The number of rows and terms.
    pub fn size(&self) -> usize {
        match self {
            Self::Row(row) => 1 + row.terms.len(),
            Self::All(parts) | Self::Any(parts) => 1 + parts.iter().map(Self::size).sum::<usize>(),
        }
    }

    /// How far `point` is from satisfying this.
    pub fn excess(&self, point: &[f64]) -> f64 {
        match self {
            Self::Row(row) => row.excess(point),
            Self::All(parts) => parts.iter().map(|part| part.excess(point)).sum(),
            Self::Any(parts) => parts.iter().map(|p| p.excess(point)).fold(f64::INFINITY, f64::min),
        }
    }

    /// Whether firing `transition` can turn this constraint on places from false to true.
    pub fn is_helped_by(&self, transition: &Transition) -> bool {
        match self {
            Self::Row(row) => row.change_by(transition) < 0,
            Self::All(parts) | Self::Any(parts) => parts.iter().any(|p| p.is_helped_by(transition)),
        }
    }

    /// That this constraint on places held before `transition` fired, as far as rows can say it.
    pub fn before(&self, transition: &Transition) -> Self {
        match self {
            Self::Row(row) => match row.change_by(transition) {
                0 => self.clone(),
                change => Row::new(row.terms.iter().copied(), row.bound + change)
                    .map_or_else(|| Self::all([]), Self::from),
            },
            Self::All(parts) => Self::all(parts.iter().map(|part| part.before(transition))),
            Self::Any(parts) => Self::any(parts.iter().map(|part| part.before(transition))),
        }
    }

    pub fn enabled(transition: &Transition) -> Self {
        let enough = (transition.inputs.iter())
            .map(|arc| Row::at_least([arc.place.index()], arc.weight.into()));
        let few_enough = (transition.inhibitors.iter())
            .map(|arc| Row::at_most([arc.place.index()], i128::from(arc.weight) - 1));
        Self::all(enough.chain(few_enough).map(Self::from))
    }
}

/// Turns predicates into constraints that hold at least where they do.
pub struct Encoder<'a> {
    net: &'a Net,
    /// False once a comparison that rows cannot express has been taken to be true.
    pub is_exact: bool,
    deadlock: [Option<Constraint>; 2],
}

impl<'a> Encoder<'a> {
    pub fn new(net: &'a Net) -> Self {
        Self { net, is_exact: true, deadlock: [None, None] }
    }

    /// `predicate` if `sign`, and else its negation.
    pub fn encode(&mut self, predicate: &Predicate, sign: bool) -> Constraint {
        let signed = |exact: Constraint| if sign { exact } else { exact.negated() };
        match predicate {
            Predicate::Const(value) => Constraint::junction([], *value == sign),
            Predicate::Fireable(id) => signed(Constraint::enabled(self.net.transition(*id))),
            Predicate::Deadlock => {
                let enabled = self.net.transitions().iter().map(Constraint::enabled);
                let encode = || signed(Constraint::any(enabled).negated());
                self.deadlock[usize::from(sign)].get_or_insert_with(encode).clone()
            }
            Predicate::Compare(left, comparison, right) => {
                let form = Linear::difference(left, right).filter(is_within_limits);
                let rows = form.and_then(|form| compare(&form, *comparison));
                self.is_exact &= rows.is_some();
                rows.map_or_else(|| Constraint::all([]), signed)
            }
            Predicate::Not(inner) => self.encode(inner, !sign),
            Predicate::And(parts) => {
                Constraint::junction(parts.iter().map(|part| self.encode(part, sign)), sign)
            }
            Predicate::Or(parts) => {
                Constraint::junction(parts.iter().map(|part| self.encode(part, sign)), !sign)
            }
        }
    }
}

/// Compares `form` with zero.
fn compare(form: &Linear, comparison: Comparison) -> Option<Constraint> {
    let at_most = |limit: i128| {
        let terms = form.factors.iter().map(|(place, &factor)| (place.index(), factor));
        Row::new(terms, limit.checked_sub(form.constant)?).map(Constraint::from)
    };
    Some(match comparison {
        Comparison::Le => at_most(0)?,
        Comparison::Lt => at_most(-1)?,
        Comparison::Eq => Constraint::all([at_most(0)?, at_most(-1)?.negated()]),
        Comparison::Ne | Comparison::Ge | Comparison::Gt => {
            compare(form, comparison.negated())?.negated()
        }
    })
}
