//! The operators of all query languages, and a formula seen as a tree of them.

use std::ops::RangeInclusive;

use super::names::NodeKind;
use crate::logic::{Comparison, Expr, Formula, Predicate, Quantifier};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Operator {
    Not,
    And,
    Or,
    Xor,
    Implies,
    Iff,
    Paths(Quantifier),
    Next,
    Finally,
    Globally,
    Until,
    Compare(Comparison),
    Sum,
    Difference,
    Product,
}

/// Every operator with its XML tag. Its position is its code in a binary file, so add new ones at
/// the end.
pub const OPERATORS: [(Operator, &str); 21] = [
    (Operator::Not, "negation"),
    (Operator::And, "conjunction"),
    (Operator::Or, "disjunction"),
    (Operator::Xor, "exclusive-disjunction"),
    (Operator::Implies, "implication"),
    (Operator::Iff, "equivalence"),
    (Operator::Paths(Quantifier::All), "all-paths"),
    (Operator::Paths(Quantifier::Exists), "exists-path"),
    (Operator::Next, "next"),
    (Operator::Finally, "finally"),
    (Operator::Globally, "globally"),
    (Operator::Until, "until"),
    (Operator::Compare(Comparison::Lt), "integer-lt"),
    (Operator::Compare(Comparison::Le), "integer-le"),
    (Operator::Compare(Comparison::Eq), "integer-eq"),
    (Operator::Compare(Comparison::Ne), "integer-ne"),
    (Operator::Compare(Comparison::Ge), "integer-ge"),
    (Operator::Compare(Comparison::Gt), "integer-gt"),
    (Operator::Sum, "integer-sum"),
    (Operator::Difference, "integer-difference"),
    (Operator::Product, "integer-product"),
];

impl Operator {
    pub fn from_tag(tag: &str) -> Option<Self> {
        let short = [(Self::Not, "not"), (Self::And, "and"), (Self::Or, "or")];
        OPERATORS
            .iter()
            .chain(&short)
            .find(|(_, known)| *known == tag)
            .map(|&(operator, _)| operator)
    }

    pub fn code(self) -> usize {
        OPERATORS.iter().take_while(|(known, _)| *known != self).count()
    }

    pub fn tag(self) -> &'static str {
        OPERATORS[self.code()].1
    }

    /// How many operands it takes. A difference subtracts all others from the first.
    pub fn arity(self) -> RangeInclusive<usize> {
        match self {
            Self::Not | Self::Paths(_) | Self::Next | Self::Finally | Self::Globally => 1..=1,
            Self::Xor | Self::Implies | Self::Iff | Self::Until | Self::Compare(_) => 2..=2,
            Self::And | Self::Or | Self::Sum | Self::Product => 1..=usize::MAX,
            Self::Difference => 2..=usize::MAX,
        }
    }

    pub fn takes_numbers(self) -> bool {
        matches!(self, Self::Compare(_) | Self::Sum | Self::Difference | Self::Product)
    }
}

/// Any part of a formula.
#[derive(Clone, Copy)]
pub enum Part<'a> {
    Formula(&'a Formula),
    Predicate(&'a Predicate),
    Expr(&'a Expr),
}

/// What a [`Part`] is at its top.
pub enum Shape<'a> {
    Truth(bool),
    Number(i64),
    Deadlock,
    /// The tokens in a place, or whether a transition is enabled.
    Node(NodeKind, usize),
    /// The operands are as many as [`Operator::arity`] allows, and verifypn too.
    Apply(Operator, Vec<Part<'a>>),
}

impl<'a> Part<'a> {
    pub fn shape(self) -> Shape<'a> {
        match self {
            Self::Formula(formula) => formula_shape(formula),
            Self::Predicate(predicate) => predicate_shape(predicate),
            Self::Expr(expr) => expr_shape(expr),
        }
    }
}

fn formula_shape(formula: &Formula) -> Shape<'_> {
    let operator = match formula {
        Formula::State(predicate) => return predicate_shape(predicate),
        Formula::And(parts) => return list(Operator::And, parts.iter().map(Part::Formula)),
        Formula::Or(parts) => return list(Operator::Or, parts.iter().map(Part::Formula)),
        Formula::Not(_) => Operator::Not,
        Formula::Paths(quantifier, _) => Operator::Paths(*quantifier),
        Formula::Next(_) => Operator::Next,
        Formula::Finally(_) => Operator::Finally,
        Formula::Globally(_) => Operator::Globally,
        Formula::Until(..) => Operator::Until,
    };
    Shape::Apply(operator, formula.children().into_iter().map(Part::Formula).collect())
}

fn predicate_shape(predicate: &Predicate) -> Shape<'_> {
    match predicate {
        Predicate::Const(value) => Shape::Truth(*value),
        Predicate::Deadlock => Shape::Deadlock,
        Predicate::Fireable(transition) => Shape::Node(NodeKind::Transition, transition.index()),
        Predicate::Compare(left, comparison, right) => {
            Shape::Apply(Operator::Compare(*comparison), vec![Part::Expr(left), Part::Expr(right)])
        }
        Predicate::Not(inner) => Shape::Apply(Operator::Not, vec![Part::Predicate(inner)]),
        Predicate::And(parts) => list(Operator::And, parts.iter().map(Part::Predicate)),
        Predicate::Or(parts) => list(Operator::Or, parts.iter().map(Part::Predicate)),
    }
}

fn expr_shape(expr: &Expr) -> Shape<'_> {
    match expr {
        Expr::Const(value) => Shape::Number(*value),
        Expr::Tokens(place) => Shape::Node(NodeKind::Place, place.index()),
        Expr::Sum(terms) => list(Operator::Sum, terms.iter().map(Part::Expr)),
        Expr::Product(factors) => list(Operator::Product, factors.iter().map(Part::Expr)),
        Expr::Difference(left, right) => {
            Shape::Apply(Operator::Difference, vec![Part::Expr(left), Part::Expr(right)])
        }
    }
}

/// An associative operator, which is its unit if it has no operand and transparent if it has one.
fn list<'a>(operator: Operator, parts: impl Iterator<Item = Part<'a>>) -> Shape<'a> {
    let parts: Vec<_> = parts.collect();
    match parts[..] {
        [] if operator.takes_numbers() => Shape::Number((operator == Operator::Product).into()),
        [] => Shape::Truth(operator == Operator::And),
        [only] => only.shape(),
        _ => Shape::Apply(operator, parts),
    }
}
