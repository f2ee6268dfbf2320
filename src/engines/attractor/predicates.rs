//! The diagram of a predicate. It is exact inside a box, and tests nothing that the box settles.

use ahash::AHashMap;

use super::arena::Layout;
use super::ranges::Ranges;
use super::variables::Variable;
use crate::budget::Stop;
use crate::diagram::intervals::{Interval, IntervalForest};
use crate::diagram::{Node, Weight};
use crate::logic::{Atom, Expr, Normal};
use crate::net::{PlaceId, Tokens, TransitionId};

/// Stands for an unbounded term. Sums of as many as there are places still fit.
const INFINITY: i128 = 1 << 94;

/// The most values of one variable that a sum or a product may tell apart.
const MAX_WIDTH: i64 = 1 << 16;

pub struct Predicates<'a> {
    pub sets: &'a mut IntervalForest,
    pub layout: &'a Layout<'a>,
    pub ranges: &'a Ranges,
    /// The markings that enable some transition. Without them, `deadlock` and its negation are
    /// both false, so that a predicate yields only a part of its markings.
    pub live: Option<Node>,
}

/// One variable of a weighted sum.
struct Term {
    variable: Variable,
    weight: Weight,
    /// The least and the greatest sum of this term and the later ones.
    extremes: (i128, i128),
}

impl Predicates<'_> {
    pub fn satisfying(&mut self, predicate: &Normal) -> Result<Node, Stop> {
        self.sets.forest.work(1)?;
        let (parts, deciding) = match predicate {
            Normal::Const(value) => return Ok(leaf(*value)),
            Normal::Atom(atom) => return self.atom(atom),
            Normal::And(parts) => (parts, Node::EMPTY),
            Normal::Or(parts) => (parts, Node::ALL),
        };
        let mut found = Vec::new();
        for part in parts {
            match self.satisfying(part)? {
                set if set == deciding => return Ok(set),
                set => found.push(set),
            }
        }
        if deciding == Node::ALL {
            self.sets.union_of(found)
        } else {
            self.sets.intersection_of(found)
        }
    }

    /// The markings with more than `bound` tokens.
    pub fn exceeding(&mut self, bound: Option<u64>) -> Result<Node, Stop> {
        let Some(bound) = bound else { return Ok(Node::EMPTY) };
        let places = (0..self.layout.variables.counted_places).map(PlaceId::new);
        self.linear(places.map(|place| (place, 1)).collect(), i128::from(bound) + 1)
    }

    /// The markings whose weighted sum of places is `value`.
    pub fn sum_equal(&mut self, weights: &[(PlaceId, i32)], value: i128) -> Result<Node, Stop> {
        let at_least = self.linear(weights.to_vec(), value)?;
        let above = self.linear(weights.to_vec(), value + 1)?;
        self.sets.difference(at_least, above)
    }

    fn atom(&mut self, atom: &Atom) -> Result<Node, Stop> {
        let positive = match *atom {
            Atom::AtLeast(place, least) | Atom::Below(place, least) => self.at_least(place, least),
            Atom::Enabled(transition) | Atom::Disabled(transition) => self.enabling(transition),
            Atom::Live | Atom::Deadlock => match self.live {
                Some(live) => Ok(live),
                None => return Ok(Node::EMPTY),
            },
            Atom::Linear(ref terms, bound) => self.linear(terms.clone(), bound),
            Atom::Polynomial(ref expr, bound) => self.polynomial(expr, bound),
        }?;
        match atom {
            Atom::Below(..) | Atom::Disabled(_) | Atom::Deadlock => self.sets.complement(positive),
            _ => Ok(positive),
        }
    }

    fn at_least(&mut self, place: PlaceId, least: Tokens) -> Result<Node, Stop> {
        let location = self.layout.variables.of(place);
        match location.code {
            Some(code) if least == 1 => self.within(location.place, Interval::point(code.into())),
            Some(_) => Ok(leaf(least == 0)),
            None => self.within(location.place, Interval::at_least(least.into())),
        }
    }

    fn enabling(&mut self, transition: TransitionId) -> Result<Node, Stop> {
        let accesses = self.layout.variables.accesses(transition).iter();
        let guards = accesses.map(|access| self.within(access.variable, access.guard));
        let guards = guards.collect::<Result<_, _>>()?;
        self.sets.intersection_of(guards)
    }

    fn within(&mut self, variable: Variable, values: Interval) -> Result<Node, Stop> {
        let range = self.ranges.get(variable);
        let common = range.intersection(values);
        if common.is_empty() || common == range {
            return Ok(leaf(common == range));
        }
        let least = if common.least == range.least { 0 } else { common.least };
        let most = if common.most == range.most { Interval::UNBOUNDED } else { common.most };
        self.sets.with_values(self.layout.level(variable), Interval { least, most }, Node::ALL)
    }

    /// The markings whose weighted sum of places is at least `bound`.
    fn linear(&mut self, mut factors: Vec<(PlaceId, i32)>, bound: i128) -> Result<Node, Stop> {
        self.sets.forest.work(4 * factors.len())?;
        let variable_of = |place| self.layout.variables.of(place).place;
        factors.sort_by_key(|&(place, _)| self.layout.level(variable_of(place)));
        let (mut terms, mut extremes) = (Vec::new(), (0, 0));
        for run in factors.chunk_by(|a, b| variable_of(a.0) == variable_of(b.0)).rev() {
            let (variable, mut weight) = (variable_of(run[0].0), Weight::default());
            run.iter()
                .for_each(|&(place, by)| weight.add(self.layout.variables.of(place), by.into()));
            let (least, most) = self.extremes(variable, &weight);
            extremes = (extremes.0 + least, extremes.1 + most);
            terms.push(Term { variable, weight, extremes });
        }
        terms.reverse();
        self.sum_at_least(&terms, bound, &mut AHashMap::new())
    }

    /// The least and the greatest value of one term.
    fn extremes(&self, variable: Variable, weight: &Weight) -> (i128, i128) {
        let range = self.ranges.get(variable);
        let ends = |(least, most): (i128, i128), value: i128| (least.min(value), most.max(value));
        if self.layout.variables.is_group(variable) {
            let values = (range.least..=range.most).map(|code| weight.of(code as Tokens));
            return values.fold((INFINITY, -INFINITY), ends);
        }
        let (factor, first) = (weight.of(1), weight.of(1) * i128::from(range.least));
        let last = factor * i128::from(range.most);
        ends((first, first), if range.is_bounded() { last } else { factor.signum() * INFINITY })
    }

    /// `known` has the results so far, by the number of terms and the bound.
    fn sum_at_least(
        &mut self,
        terms: &[Term],
        bound: i128,
        known: &mut AHashMap<(usize, i128), Node>,
    ) -> Result<Node, Stop> {
        let extremes = |terms: &[Term]| terms.first().map_or((0, 0), |term| term.extremes);
        let (least, most) = extremes(terms);
        if bound <= least || bound > most {
            return Ok(leaf(bound <= least));
        }
        if let Some(&set) = known.get(&(terms.len(), bound)) {
            return Ok(set);
        }
        let (Term { variable, weight, .. }, rest) = (&terms[0], &terms[1..]);
        let (mut values, is_group) =
            (self.ranges.get(*variable), self.layout.variables.is_group(*variable));
        if !is_group {
            // Outside these values the later terms cannot change the outcome.
            let (least, most) = extremes(rest);
            let [a, b] = [least, most].map(|sum| (bound - sum) / weight.of(1));
            let clamp = |value: i128| value.clamp(values.least.into(), values.most.into()) as i64;
            values = Interval { least: clamp(a.min(b) - 1), most: clamp(a.max(b) + 1) };
        }
        let set = self.split(*variable, values, |this, value| {
            let own = if is_group { weight.of(value) } else { weight.of(1) * i128::from(value) };
            this.sum_at_least(rest, bound - own, known)
        })?;
        known.insert((terms.len(), bound), set);
        Ok(set)
    }

    /// Tries every combination of values of the variables in `expr`.
    fn polynomial(&mut self, expr: &Expr, bound: i128) -> Result<Node, Stop> {
        let mut variables = Vec::new();
        expr.for_each_place(&mut |place| variables.push(self.layout.variables.of(place).place));
        let size = variables.len();
        variables.sort_unstable_by_key(|&variable| self.layout.level(variable));
        variables.dedup();
        self.sets.forest.work(size)?;
        self.enumerate(expr, bound, &variables, &mut AHashMap::new())
    }

    fn enumerate(
        &mut self,
        expr: &Expr,
        bound: i128,
        open: &[Variable],
        values: &mut AHashMap<Variable, Tokens>,
    ) -> Result<Node, Stop> {
        let Some((&variable, rest)) = open.split_first() else {
            self.sets.forest.work(values.len())?;
            let tokens = |place| {
                let location = self.layout.variables.of(place);
                location.tokens(values[&location.place])
            };
            return Ok(leaf(expr.value_with(&tokens)? >= bound));
        };
        self.split(variable, self.ranges.get(variable), |this, value| {
            values.insert(variable, value);
            this.enumerate(expr, bound, rest, values)
        })
    }

    /// The node of `variable` with a `child` for each of `values`. The first and the last child
    /// also stand for the values beyond them.
    fn split(
        &mut self,
        variable: Variable,
        values: Interval,
        mut child: impl FnMut(&mut Self, Tokens) -> Result<Node, Stop>,
    ) -> Result<Node, Stop> {
        if values.most - values.least > MAX_WIDTH || values.most > Tokens::MAX.into() {
            return Err(Stop::GaveUp);
        }
        let node = self.sets.open(self.layout.level(variable));
        for value in values.least..=values.most {
            self.sets.forest.work(2)?;
            let below = child(self, value as Tokens)?;
            self.sets.branch(&node, value, below)?;
        }
        self.sets.close(node)
    }
}

fn leaf(value: bool) -> Node {
    if value { Node::ALL } else { Node::EMPTY }
}
