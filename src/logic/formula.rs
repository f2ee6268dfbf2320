//! Temporal formulas. One type holds CTL and LTL; each engine takes the fragment it knows.

use super::Predicate;
use super::predicate::joined;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Quantifier {
    All,
    Exists,
}

/// A CTL* formula.
///
/// Built with [`Formula::negated`], [`Formula::all`] and [`Formula::any`], every part that has no
/// temporal operator is a single [`Formula::State`].
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Formula {
    State(Predicate),
    Not(Box<Formula>),
    And(Vec<Formula>),
    Or(Vec<Formula>),
    Paths(Quantifier, Box<Formula>),
    Next(Box<Formula>),
    Finally(Box<Formula>),
    Globally(Box<Formula>),
    Until(Box<Formula>, Box<Formula>),
}

impl Formula {
    pub fn constant(value: bool) -> Self {
        Self::State(Predicate::Const(value))
    }

    pub fn as_constant(&self) -> Option<bool> {
        if let Self::State(Predicate::Const(value)) = self { Some(*value) } else { None }
    }

    /// `EF target`, or if the verdict `if_found` is false, `AG not target`.
    pub fn reachability(target: Predicate, if_found: bool) -> Self {
        let state = |predicate| Box::new(Self::State(predicate));
        match if_found {
            true => Self::Paths(Quantifier::Exists, Self::Finally(state(target)).into()),
            false => Self::Paths(Quantifier::All, Self::Globally(state(target.negated())).into()),
        }
    }

    pub fn negated(self) -> Self {
        match self {
            Self::State(predicate) => Self::State(predicate.negated()),
            Self::Not(inner) => *inner,
            other => Self::Not(Box::new(other)),
        }
    }

    pub fn all(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, Predicate::all, Self::And)
    }

    pub fn any(parts: impl IntoIterator<Item = Self>) -> Self {
        Self::junction(parts, Predicate::any, Self::Or)
    }

    /// Joins `parts`, with those that are predicates gathered into one in front.
    fn junction(
        parts: impl IntoIterator<Item = Self>,
        join_predicates: fn(Vec<Predicate>) -> Predicate,
        join: fn(Vec<Self>) -> Self,
    ) -> Self {
        let (mut predicates, mut formulas) = (Vec::new(), Vec::new());
        for part in parts {
            match part {
                Self::State(predicate) => predicates.push(predicate),
                temporal => formulas.push(temporal),
            }
        }
        if !predicates.is_empty() {
            formulas.insert(0, Self::State(join_predicates(predicates)));
        }
        joined(formulas, Self::State(join_predicates(Vec::new())), join)
    }

    /// The direct subformulas.
    pub fn children(&self) -> Vec<&Self> {
        match self {
            Self::State(_) => Vec::new(),
            Self::And(parts) | Self::Or(parts) => parts.iter().collect(),
            Self::Not(inner)
            | Self::Paths(_, inner)
            | Self::Next(inner)
            | Self::Finally(inner)
            | Self::Globally(inner) => vec![inner],
            Self::Until(before, reach) => vec![before, reach],
        }
    }

    pub fn for_each_predicate<'a>(&'a self, visit: &mut impl FnMut(&'a Predicate)) {
        match self {
            Self::State(predicate) => visit(predicate),
            _ => (self.children().into_iter()).for_each(|child| child.for_each_predicate(visit)),
        }
    }

    pub fn map_predicates(&self, map: &mut impl FnMut(&Predicate) -> Predicate) -> Self {
        let mut boxed = |inner: &Self| Box::new(inner.map_predicates(map));
        match self {
            Self::State(predicate) => Self::State(map(predicate)),
            Self::Not(inner) => Self::Not(boxed(inner)),
            Self::And(parts) => Self::And(parts.iter().map(|f| f.map_predicates(map)).collect()),
            Self::Or(parts) => Self::Or(parts.iter().map(|f| f.map_predicates(map)).collect()),
            Self::Paths(quantifier, inner) => Self::Paths(*quantifier, boxed(inner)),
            Self::Next(inner) => Self::Next(boxed(inner)),
            Self::Finally(inner) => Self::Finally(boxed(inner)),
            Self::Globally(inner) => Self::Globally(boxed(inner)),
            Self::Until(before, reach) => Self::Until(boxed(before), boxed(reach)),
        }
    }

    fn is_temporal_operator(&self) -> bool {
        matches!(self, Self::Next(_) | Self::Finally(_) | Self::Globally(_) | Self::Until(..))
    }

    pub fn temporal_operators(&self) -> usize {
        let inner: usize = self.children().into_iter().map(Self::temporal_operators).sum();
        inner + usize::from(self.is_temporal_operator())
    }

    /// Whether path quantifiers and temporal operators come in pairs only.
    pub fn is_ctl(&self) -> bool {
        match self {
            Self::Paths(_, path) => {
                path.is_temporal_operator() && path.children().into_iter().all(Self::is_ctl)
            }
            _ => !self.is_temporal_operator() && self.children().into_iter().all(Self::is_ctl),
        }
    }

    /// Whether there is no path quantifier, as in the body of an LTL formula.
    pub fn is_path_formula(&self) -> bool {
        !matches!(self, Self::Paths(..)) && self.children().into_iter().all(Self::is_path_formula)
    }

    pub fn has_next(&self) -> bool {
        matches!(self, Self::Next(_)) || self.children().into_iter().any(Self::has_next)
    }

    /// For `EF p`, `AG p` and their negations: the markings to look for, and the verdict if one
    /// is reachable.
    pub fn as_reachability(&self) -> Option<(Predicate, bool)> {
        match self {
            Self::Not(inner) => inner.as_reachability().map(|(target, found)| (target, !found)),
            Self::Paths(quantifier, path) => match (quantifier, &**path, &path.children()[..]) {
                (Quantifier::Exists, Self::Finally(_), [Self::State(goal)]) => {
                    Some((goal.clone(), true))
                }
                (Quantifier::All, Self::Globally(_), [Self::State(invariant)]) => {
                    Some((invariant.clone().negated(), false))
                }
                _ => None,
            },
            _ => None,
        }
    }
}
