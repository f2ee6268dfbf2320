//! Reads conditions: the guard of a transition, and Boolean terms that stand for a colour.

use super::terms::{Operand, Scope, chain};
use crate::colored::{Guard, Term, Variable};
use crate::formats::Error;
use crate::formats::xml::Element;
use crate::logic::Comparison;

/// The operators whose value is a Boolean.
pub const CONDITIONS: [&str; 18] = [
    "and",
    "or",
    "not",
    "imply",
    "equality",
    "eq",
    "inequality",
    "neq",
    "lessthan",
    "lt",
    "ltp",
    "lessthanorequal",
    "leq",
    "greaterthan",
    "gt",
    "gtp",
    "greaterthanorequal",
    "geq",
];

impl Scope<'_> {
    pub fn guard(&mut self, term: Element<'_>) -> Result<Guard, Error> {
        self.nested(term, |scope, term| match term.name() {
            "and" => scope.guards(term).map(Guard::all),
            "or" => scope.guards(term).map(Guard::any),
            "not" => {
                let [inner] = term.exactly()?;
                Ok(scope.guard(inner)?.negated())
            }
            "imply" => {
                let [premise, conclusion] = term.exactly()?;
                Ok(Guard::any([scope.guard(premise)?.negated(), scope.guard(conclusion)?]))
            }
            "equality" | "eq" => scope.equality(term),
            "inequality" | "neq" => Ok(scope.equality(term)?.negated()),
            "lessthan" | "lt" | "ltp" => scope.order(term, Comparison::Lt),
            "lessthanorequal" | "leq" => scope.order(term, Comparison::Le),
            "greaterthan" | "gt" | "gtp" => scope.order(term, Comparison::Gt),
            "greaterthanorequal" | "geq" => scope.order(term, Comparison::Ge),
            "booleanconstant" | "variable" => scope.truth(term),
            _ => Err(term.error(format!("{term} is not a condition"))),
        })
    }

    /// A condition as a colour of the sort `bool`.
    ///
    /// A term has at most one variable, so the value is held by a further variable. Each binding
    /// allows it just one value, which leaves the number of bindings as it was.
    pub fn value_of_condition<'e>(&mut self, term: Element<'e>) -> Result<Operand<'e>, Error> {
        let (condition, sort) = (self.guard(term)?, self.signature.boolean());
        if let Some(value) = condition.constant_value() {
            return Ok(Operand::Typed(term, sort, Term::Const(value.into())));
        }
        let name = self.unused_name(format!("condition{}", self.definitions.len() + 1));
        let holder = self.term_for(&Variable { name, sort }, term)?;
        let is = |value| Guard::Compare(sort, holder.clone(), Comparison::Eq, Term::Const(value));
        let fails = Guard::all([is(0), condition.clone().negated()]);
        self.definitions.push(Guard::any([fails, Guard::all([is(1), condition])]));
        Ok(Operand::Typed(term, sort, holder))
    }

    fn guards(&mut self, operator: Element<'_>) -> Result<Vec<Guard>, Error> {
        let operands = chain(operator)?;
        if operands.is_empty() {
            return Err(operator.error(format!("{operator} has no operands")));
        }
        operands.into_iter().map(|operand| self.guard(operand)).collect()
    }

    fn truth(&mut self, term: Element<'_>) -> Result<Guard, Error> {
        let (operand, boolean) = (self.basic(term, term)?, self.signature.boolean());
        Ok(match self.fit(&operand, boolean)? {
            Term::Const(0) => Guard::TRUE.negated(),
            Term::Const(_) => Guard::TRUE,
            variable => Guard::Compare(boolean, variable, Comparison::Eq, Term::Const(1)),
        })
    }

    fn equality(&mut self, term: Element<'_>) -> Result<Guard, Error> {
        let [left, right] = term.exactly()?;
        let (left, right) = (self.operands(left)?, self.operands(right)?);
        if left.len() != right.len() {
            let (left, right) = (left.len(), right.len());
            return Err(term.error(format!("{term} compares {left} components with {right}")));
        }
        let pairs = left.iter().zip(&right).map(|(left, right)| {
            let member = self.membership(left, right).or_else(|| self.membership(right, left));
            member.map_or_else(|| self.compare(left, Comparison::Eq, right), Ok)
        });
        pairs.collect::<Result<Vec<_>, _>>().map(Guard::all)
    }

    /// A colour is "equal" to the element of a partition that holds it.
    fn membership(&self, color: &Operand<'_>, element: &Operand<'_>) -> Option<Guard> {
        let Operand::Typed(_, sort, term) = color else { return None };
        let is = |&value| Guard::Compare(*sort, term.clone(), Comparison::Eq, Term::Const(value));
        Some(Guard::any(self.members(element, *sort)?.iter().map(is)))
    }

    fn order(&mut self, term: Element<'_>, op: Comparison) -> Result<Guard, Error> {
        let [left, right] = term.exactly()?;
        let (left, right) = (self.basic(left, term)?, self.basic(right, term)?);
        self.compare(&left, op, &right)
    }

    fn compare(
        &mut self,
        left: &Operand<'_>,
        op: Comparison,
        right: &Operand<'_>,
    ) -> Result<Guard, Error> {
        let sort = match (left, right) {
            (Operand::Typed(_, sort, _), _) | (_, Operand::Typed(_, sort, _)) => *sort,
            (Operand::Constant(_, name, _), Operand::Constant(_, other, _)) => {
                let mut sorts = self.signature.constants(name).iter().map(|&(sort, _)| sort);
                let common = sorts.find(|&sort| self.signature.value(sort, other).is_some());
                match common.filter(|_| !left.is_number() && !right.is_number()) {
                    Some(sort) => sort,
                    None => self.sort_of(right).or_else(|_| self.sort_of(left))?,
                }
            }
        };
        Ok(Guard::Compare(sort, self.fit(left, sort)?, op, self.fit(right, sort)?))
    }
}
