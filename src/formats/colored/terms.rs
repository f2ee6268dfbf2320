//! Reads terms and multisets, and checks their sorts.
//!
//! A constant takes the sort that its place expects, because the GUI names colours without regard
//! to their sorts: it may give the `2` of one range the bounds of another.

use std::sync::Arc;

use super::declarations::sort_inside;
use super::guard::CONDITIONS;
use super::signature::{Signature, Variables, constant_name};
use crate::colored::{
    Bag, Component, Guard, MAX_VARIABLES, SortId, SortKind, Term, Value, Variable,
};
use crate::formats::xml::Element;
use crate::formats::{Error, quoted};
use crate::net::Tokens;

/// How deeply terms may nest. A chain of one associative operator counts as one level.
const MAX_DEPTH: usize = 200;
/// The largest sort whose values can be mapped to the elements of a partition.
const MAX_PARTITIONED: Value = 1 << 20;

/// What the terms of one transition, or of one marking, may speak of.
pub struct Scope<'a> {
    pub signature: &'a mut Signature,
    /// `None` in a marking.
    declared: Option<&'a Variables<'a>>,
    /// The variables met so far, by their slots.
    pub variables: Vec<Variable>,
    /// What ties each variable that stands for a condition to its value.
    pub definitions: Vec<Guard>,
    depth: usize,
}

/// One component of a colour.
pub enum Operand<'e> {
    Typed(Element<'e>, SortId, Term),
    /// A constant whose sort is still open, with the number of steps to take from it.
    Constant(Element<'e>, &'e str, i64),
}

impl Operand<'_> {
    /// Whether it is a constant that comes with its range.
    pub fn is_number(&self) -> bool {
        matches!(self, Self::Constant(term, ..) if term.child("finiteintrange").is_some())
    }
}

/// A bag over the first so many of the components that were asked for.
type Prefix = (usize, Bag);

/// The term itself, without the wrappers round it.
pub fn unwrapped(mut term: Element<'_>) -> Result<Element<'_>, Error> {
    while matches!(term.name(), "subterm" | "structure") {
        [term] = term.exactly()?;
    }
    Ok(term)
}

/// The operands of an associative `operator`, with those of its nested uses in their place.
pub fn chain(operator: Element<'_>) -> Result<Vec<Element<'_>>, Error> {
    let (mut operands, mut open) = (Vec::new(), vec![operator]);
    while let Some(next) = open.pop() {
        let next = unwrapped(next)?;
        if next.name() == operator.name() {
            open.extend(next.children().rev());
        } else {
            operands.push(next);
        }
    }
    Ok(operands)
}

/// Whether `term` is `<all>`, which no number of steps to the next colour changes.
fn is_all(term: Element<'_>) -> bool {
    let mut inside = term.descendants().map(Element::name);
    inside.find(|tag| !matches!(*tag, "successor" | "predecessor" | "subterm")) == Some("all")
}

impl<'a> Scope<'a> {
    pub fn new(signature: &'a mut Signature, declared: Option<&'a Variables<'a>>) -> Self {
        Self { signature, declared, variables: Vec::new(), definitions: Vec::new(), depth: 0 }
    }

    /// Calls `read` on `term` without its wrappers, one level deeper.
    pub fn nested<'e, T>(
        &mut self,
        term: Element<'e>,
        read: impl FnOnce(&mut Self, Element<'e>) -> Result<T, Error>,
    ) -> Result<T, Error> {
        if self.depth == MAX_DEPTH {
            return Err(term.error(format!("terms may nest at most {MAX_DEPTH} levels deep")));
        }
        let term = unwrapped(term)?;
        self.depth += 1;
        let result = read(self, term);
        self.depth -= 1;
        result
    }

    /// The multiset `term`, whose colours must have just these `components`.
    pub fn bag(&mut self, term: Element<'_>, components: &[Component]) -> Result<Bag, Error> {
        let (arity, bag) = self.prefix(term, components)?;
        if arity < components.len() {
            let found = components[..arity].iter().map(|component| component.sort);
            return Err(self.mismatch(unwrapped(term)?, found, components));
        }
        Ok(bag)
    }

    fn mismatch(
        &self,
        term: Element<'_>,
        found: impl IntoIterator<Item = SortId>,
        wanted: &[Component],
    ) -> Error {
        let found = self.signature.describe(found);
        let wanted = self.signature.describe(wanted.iter().map(|component| component.sort));
        term.error(format!("{term} has the sort {found}, but {wanted} is expected"))
    }

    fn prefix(&mut self, term: Element<'_>, wanted: &[Component]) -> Result<Prefix, Error> {
        if wanted.is_empty() {
            return Err(term.error("the tuple has more components than its sort"));
        }
        self.nested(term, |scope, term| match term.name() {
            "add" => scope.sum(&chain(term)?, wanted),
            "numberof" | "scalarproduct" => scope.multiple(term, wanted),
            "subtract" => scope.difference(term, wanted),
            "tuple" => scope.product(term, wanted),
            "all" => Ok((scope.sort_prefix(term, wanted)?, Bag::All)),
            "empty" => Ok((scope.sort_prefix(term, wanted)?, Bag::default())),
            "successor" | "predecessor" if is_all(term) => {
                let [inner] = term.exactly()?;
                scope.prefix(inner, wanted)
            }
            _ => scope.token(term, wanted),
        })
    }

    fn sum(&mut self, parts: &[Element<'_>], wanted: &[Component]) -> Result<Prefix, Error> {
        let Some((&first, rest)) = parts.split_first() else {
            return Ok((wanted.len(), Bag::default()));
        };
        let (arity, first) = self.prefix(first, wanted)?;
        let mut bags = vec![first];
        for &part in rest {
            bags.push(self.bag(part, &wanted[..arity])?);
        }
        Ok((arity, Bag::sum(bags)))
    }

    /// The factor may be left out. Several terms may follow it, which the GUI puts in one `<subterm>`.
    fn multiple(&mut self, term: Element<'_>, wanted: &[Component]) -> Result<Prefix, Error> {
        let parts = term.children().flat_map(|child| match child.name() {
            "subterm" => child.children().collect(),
            _ => vec![child],
        });
        let parts: Vec<_> = parts.map(unwrapped).collect::<Result<_, _>>()?;
        let (factor, parts): (Tokens, _) = match parts.split_first() {
            Some((first, rest)) if first.name() == "numberconstant" => {
                (first.number(first.required("value")?, "a number of tokens")?, rest)
            }
            Some((first, [_, ..])) => {
                let cause = format!("the number of tokens must be a <numberconstant>, not {first}");
                return Err(first.error(cause));
            }
            _ => (1, &parts[..]),
        };
        if parts.is_empty() {
            return Err(term.error(format!("{term} names no colour")));
        }
        self.sum(parts, wanted).map(|(arity, bag)| (arity, bag.times(factor)))
    }

    fn difference(&mut self, term: Element<'_>, wanted: &[Component]) -> Result<Prefix, Error> {
        let parts: Vec<_> = term.children().collect();
        let [from, taken @ ..] = &parts[..] else {
            return Err(term.error(format!("{term} has no operands")));
        };
        let (arity, from) = self.prefix(*from, wanted)?;
        let taken = taken.iter().map(|&part| self.bag(part, &wanted[..arity]));
        Ok((arity, from.minus(Bag::sum(taken.collect::<Result<Vec<_>, _>>()?))))
    }

    fn product(&mut self, tuple: Element<'_>, wanted: &[Component]) -> Result<Prefix, Error> {
        let (mut arity, mut factors) = (0, Vec::new());
        for part in tuple.children() {
            let factor = self.prefix(part, &wanted[arity..])?;
            arity += factor.0;
            factors.push(factor);
        }
        if factors.is_empty() {
            return Err(tuple.error("the tuple has no components"));
        }
        Ok((arity, Bag::product(factors)))
    }

    /// How many of the `wanted` components the sort inside `term` makes up.
    fn sort_prefix(&mut self, term: Element<'_>, wanted: &[Component]) -> Result<usize, Error> {
        let factors = self.signature.factors(sort_inside(term)?)?;
        if wanted.iter().take(factors.len()).map(|c| c.sort).ne(factors.iter().copied()) {
            return Err(self.mismatch(term, factors, wanted));
        }
        Ok(factors.len())
    }

    /// One token, or one for each member of a partition element.
    fn token(&mut self, term: Element<'_>, wanted: &[Component]) -> Result<Prefix, Error> {
        let operands = self.operands(term)?;
        if let [operand] = &operands[..]
            && let Some(members) = self.members(operand, wanted[0].sort)
        {
            let tokens = members.iter().map(|&member| Bag::Tuple(vec![Term::Const(member)]));
            return Ok((1, Bag::sum(tokens)));
        }
        if operands.len() > wanted.len() {
            let found = operands.iter().map(|operand| self.sort_of(operand));
            let found = found.collect::<Result<Vec<_>, _>>()?;
            return Err(self.mismatch(term, found, wanted));
        }
        let terms = operands.iter().zip(wanted).map(|(operand, c)| self.fit(operand, c.sort));
        Ok((operands.len(), Bag::Tuple(terms.collect::<Result<_, _>>()?)))
    }

    /// The values of `sort` that `operand` stands for, if it is an element of a partition of it.
    pub fn members(&self, operand: &Operand<'_>, sort: SortId) -> Option<Vec<Value>> {
        let &Operand::Constant(_, name, steps) = operand else { return None };
        let (base, members) = self.signature.subset(name)?;
        let size = i64::from(self.signature.sort(base).size());
        let moved = members.iter().map(|&it| (i64::from(it) + steps).rem_euclid(size) as Value);
        (base == sort && self.signature.value(sort, name).is_none()).then(|| moved.collect())
    }

    /// The components of the colour `term`.
    pub fn operands<'e>(&mut self, term: Element<'e>) -> Result<Vec<Operand<'e>>, Error> {
        self.nested(term, |scope, term| match term.name() {
            "variable" => scope.variable(term),
            "successor" => Ok(vec![scope.neighbour(term, 1)?]),
            "predecessor" => Ok(vec![scope.neighbour(term, -1)?]),
            "partitionelementof" => Ok(vec![scope.element_of(term)?]),
            tag if CONDITIONS.contains(&tag) => Ok(vec![scope.value_of_condition(term)?]),
            "tuple" => {
                let parts = term.children().map(|part| scope.operands(part));
                Ok(parts.collect::<Result<Vec<_>, _>>()?.into_iter().flatten().collect())
            }
            _ => Ok(vec![Operand::Constant(term, constant_name(term)?, 0)]),
        })
    }

    fn variable<'e>(&mut self, term: Element<'e>) -> Result<Vec<Operand<'e>>, Error> {
        let id = term.required("refvariable")?;
        let declared = self.declared.ok_or_else(|| {
            term.error(format!("a marking cannot depend on the variable {}", quoted(id)))
        })?;
        let components = declared
            .get(id)
            .ok_or_else(|| term.unknown("variable", id, declared.keys().copied()))?;
        let operands = components.iter().map(|variable| {
            self.term_for(variable, term).map(|value| Operand::Typed(term, variable.sort, value))
        });
        operands.collect()
    }

    /// Gives `variable` a slot, if it has none yet.
    pub fn term_for(&mut self, variable: &Variable, at: Element<'_>) -> Result<Term, Error> {
        let known = self.variables.iter().position(|other| other == variable);
        let slot = known.unwrap_or(self.variables.len());
        if slot == MAX_VARIABLES {
            return Err(
                at.error(format!("a transition may have at most {MAX_VARIABLES} variables"))
            );
        }
        self.variables.extend(known.is_none().then(|| variable.clone()));
        Ok(Term::Variable { slot, shift: 0, size: self.signature.sort(variable.sort).size() })
    }

    /// A name like `wanted` that no variable of the net has.
    pub fn unused_name(&self, mut wanted: String) -> String {
        let declared = self.declared.into_iter().flat_map(|all| all.values().flatten());
        while declared.clone().any(|variable| variable.name == wanted) {
            wanted.push('_');
        }
        wanted
    }

    /// `term` as an operand `of` an operator that takes no tuples.
    pub fn basic<'e>(&mut self, term: Element<'e>, of: Element<'e>) -> Result<Operand<'e>, Error> {
        let single = <[_; 1]>::try_from(self.operands(term)?);
        single.map(|[operand]| operand).map_err(|_| of.error(format!("{of} cannot take a tuple")))
    }

    fn neighbour<'e>(&mut self, term: Element<'e>, step: i64) -> Result<Operand<'e>, Error> {
        let [inner] = term.exactly()?;
        Ok(match self.basic(inner, term)? {
            Operand::Constant(at, name, steps) => Operand::Constant(at, name, steps + step),
            Operand::Typed(at, sort, inner) => {
                Operand::Typed(at, sort, self.shifted(term, inner, step, sort)?)
            }
        })
    }

    fn shifted(&self, at: Element<'_>, term: Term, by: i64, sort: SortId) -> Result<Term, Error> {
        let size = self.signature.sort(sort).size();
        let shifted = term.shifted(by.rem_euclid(size.into()) as Value, size);
        shifted.ok_or_else(|| at.error(format!("{at} cannot take the element of a partition")))
    }

    fn element_of<'e>(&mut self, term: Element<'e>) -> Result<Operand<'e>, Error> {
        let (name, [inner]) = (term.required("refpartition")?, term.exactly()?);
        let inner = self.basic(inner, term)?;
        let found = self.signature.partition(name).map(|id| (id, &self.signature.sort(id).kind));
        let Some((partition, SortKind::Partition { base, members, .. })) = found else {
            return Err(term.unknown("partition", name, []));
        };
        let size = self.signature.sort(*base).size();
        if size > MAX_PARTITIONED || members.iter().map(Vec::len).sum::<usize>() < size as usize {
            return Err(term.error(format!(
                "the partition {} must cover its sort, of at most {MAX_PARTITIONED} colours",
                quoted(name)
            )));
        }
        let mut elements = vec![0; size as usize];
        for (element, members) in (0..).zip(members) {
            members.iter().for_each(|&member| elements[member as usize] = element);
        }
        let value = match self.fit(&inner, *base)? {
            Term::Const(value) => Term::Const(elements[value as usize]),
            of => Term::Element { partition, elements: Arc::from(elements), of: Box::new(of) },
        };
        Ok(Operand::Typed(term, partition, value))
    }

    /// The sort that `operand` has where nothing is expected of it.
    pub fn sort_of(&mut self, operand: &Operand<'_>) -> Result<SortId, Error> {
        let (term, name) = match *operand {
            Operand::Typed(_, sort, _) => return Ok(sort),
            Operand::Constant(term, name, _) => (term, name),
        };
        if let Some(range) = term.child("finiteintrange") {
            return Ok(self.signature.factors(range)?[0]);
        }
        match self.signature.constants(name).first() {
            _ if term.name() == "booleanconstant" => Ok(self.signature.boolean()),
            Some(&(sort, _)) => Ok(sort),
            None if name == "dot" => Ok(self.signature.dot()),
            None => Err(term.unknown("colour", name, self.signature.constant_names())),
        }
    }

    /// `operand` as a term of `sort`.
    pub fn fit(&self, operand: &Operand<'_>, sort: SortId) -> Result<Term, Error> {
        let wanted = || self.signature.describe([sort]);
        match *operand {
            Operand::Typed(_, own, ref term) if own == sort => Ok(term.clone()),
            Operand::Typed(at, own, _) => {
                let name = at.attribute("refvariable");
                let what = name.map_or(at.to_string(), |id| format!("the variable {}", quoted(id)));
                let (own, wanted) = (self.signature.describe([own]), wanted());
                Err(at.error(format!("{what} has the sort {own}, but {wanted} is expected")))
            }
            Operand::Constant(at, name, steps) => match self.signature.value(sort, name) {
                Some(value) => self.shifted(at, Term::Const(value), steps, sort),
                None => Err(at
                    .error(format!("{} is not a colour of the sort {}", quoted(name), wanted()))
                    .suggest_nearest(name, self.signature.sort(sort).constants())),
            },
        }
    }
}
