//! The stack machine that all readers feed: operands first, then their operator.
//!
//! Invariant: a finished query names only nodes of the net, and nests no deeper than about
//! [`MAX_DEPTH`]. Errors name the file but no place in it, which only the reader knows.

use std::fmt::Display;

use super::names::{Directory, Names, NodeKind};
use super::operator::Operator;
use super::terms::{Number, Term, Truth};
use crate::formats::{Error, quoted};
use crate::logic::{
    Comparison, Expr, Formula, Game, Hyper, Objective, Predicate, Quantifier, Query,
};
use crate::net::{PlaceId, TransitionId};

/// The deepest nesting of different operators. All other code may recurse on a formula.
pub const MAX_DEPTH: usize = 1000;
/// How many atoms and operators may be copied, in one file, to spell out derived operators.
const MAX_COPIES: usize = if cfg!(fuzzing) { 1 << 16 } else { 1 << 22 };
const MAX_PATHS: usize = 256;

/// A property of the whole net, as the Model Checking Contest defines it.
#[derive(Clone, Copy)]
pub enum Global {
    /// Every transition can always become enabled again.
    Liveness,
    /// Every transition can become enabled.
    QuasiLiveness,
    /// Some place always holds the same number of tokens.
    StableMarking,
}

pub struct Builder<'a> {
    file: &'a str,
    directory: Directory<'a>,
    /// For each operand, from the bottom of the stack, whether it is in `numbers` or in `truths`.
    is_number: Vec<bool>,
    numbers: Vec<Term<Number>>,
    truths: Vec<Term<Truth>>,
    copies: usize,
    /// The HyperLTL quantifiers of the current query.
    paths: Vec<String>,
    quantifier: Option<Quantifier>,
}

impl<'a> Builder<'a> {
    pub fn new(file: &'a str, net: &'a dyn Names) -> Self {
        Self {
            file,
            directory: Directory::new(net),
            is_number: Vec::new(),
            numbers: Vec::new(),
            truths: Vec::new(),
            copies: 0,
            paths: Vec::new(),
            quantifier: None,
        }
    }

    /// Forgets what a faulty query left behind.
    pub fn clear(&mut self) {
        self.is_number.clear();
        self.numbers.clear();
        self.truths.clear();
        self.paths.clear();
        self.quantifier = None;
    }

    pub fn has_components(&self) -> bool {
        self.directory.net.has_components()
    }

    fn error(&self, cause: impl Display) -> Error {
        Error::new(self.file, cause)
    }

    pub fn knows(&self, kind: NodeKind, name: &str) -> bool {
        self.directory.find(kind, name).is_some()
    }

    /// The index of a node in the net.
    pub fn resolve(&self, kind: NodeKind, name: &str) -> Result<usize, Error> {
        self.directory.find(kind, name).ok_or_else(|| {
            let error = self.error(format!("unknown {} {}", kind.word(), quoted(name)));
            if self.knows(kind.other(), name) {
                error.suggest(format!("{} is a {}", quoted(name), kind.other().word()))
            } else {
                error.suggest_nearest(name, self.directory.names(kind))
            }
        })
    }

    /// Declares the next path variable of a HyperLTL query.
    pub fn quantify(&mut self, quantifier: Quantifier, path: &str) -> Result<(), Error> {
        let net = self.directory.net;
        let nodes = net.place_count().max(net.transition_count()) as u64;
        let count = self.paths.len() + 1;
        if *self.quantifier.get_or_insert(quantifier) != quantifier {
            Err(self.error("HyperLTL with alternating quantifiers is not supported"))
        } else if self.paths.iter().any(|known| known == path) {
            Err(self.error(format!("the path {} is quantified twice", quoted(path))))
        } else if count > MAX_PATHS || u32::try_from(count as u64 * nodes).is_err() {
            Err(self.error(format!("the query has more paths than the limit of {}", count - 1)))
        } else {
            self.paths.push(path.to_owned());
            Ok(())
        }
    }

    pub fn is_path(&self, name: &str) -> bool {
        self.paths.iter().any(|path| path == name)
    }

    pub fn path_count(&self) -> usize {
        self.paths.len()
    }

    /// The index of a path variable.
    pub fn path(&self, name: &str) -> Result<usize, Error> {
        self.paths.iter().position(|path| path == name).ok_or_else(|| {
            let error = self.error(format!("unknown path {}", quoted(name)));
            error.suggest_nearest(name, self.paths.iter().map(String::as_str))
        })
    }

    pub fn number(&mut self, value: i64) {
        self.push_number(Term::<Number>::atom(Expr::Const(value)));
    }

    pub fn truth(&mut self, value: bool) {
        self.push_truth(Term::<Truth>::atom(Predicate::Const(value)));
    }

    /// Pushes the tokens in a place or the fireability of a transition, on `path` in HyperLTL.
    pub fn node(&mut self, kind: NodeKind, name: &str, path: Option<usize>) -> Result<(), Error> {
        let index = self.resolve(kind, name)?;
        if path.is_none() && self.paths.len() > 1 {
            return Err(
                self.error(format!("the query does not say on which path {} is", quoted(name)))
            );
        }
        self.push_node(kind, path.unwrap_or(0) * kind.count(self.directory.net) + index);
        Ok(())
    }

    /// Pushes that `path` is in a deadlock, or without one that all paths are.
    pub fn deadlock(&mut self, path: Option<usize>) -> Result<(), Error> {
        let count = self.directory.net.transition_count();
        let Some(path) = path.filter(|_| self.paths.len() > 1 && count > 0) else {
            self.push_truth(Term::<Truth>::atom(Predicate::Deadlock));
            return Ok(());
        };
        self.count_copies(count)?;
        (0..count).for_each(|index| self.push_node(NodeKind::Transition, path * count + index));
        self.apply(Operator::Or, count)?;
        self.apply(Operator::Not, 1)
    }

    fn push_node(&mut self, kind: NodeKind, index: usize) {
        match kind {
            NodeKind::Place => {
                self.push_number(Term::<Number>::atom(Expr::Tokens(PlaceId::new(index))));
            }
            NodeKind::Transition => {
                self.push_truth(Term::<Truth>::atom(Predicate::Fireable(TransitionId::new(index))));
            }
        }
    }

    fn push_number(&mut self, number: Term<Number>) -> usize {
        let depth = number.depth;
        self.is_number.push(true);
        self.numbers.push(number);
        depth
    }

    fn push_truth(&mut self, truth: Term<Truth>) -> usize {
        let depth = truth.depth;
        self.is_number.push(false);
        self.truths.push(truth);
        depth
    }

    pub fn has_number_on_top(&self) -> bool {
        self.is_number.last() == Some(&true)
    }

    /// Checks that the top `count` operands are all numbers, or all formulas, and disowns them.
    fn claim(&mut self, count: usize, numbers: bool) -> Result<(), Error> {
        let Some(start) = self.is_number.len().checked_sub(count) else {
            return Err(self.error("an operand is missing"));
        };
        if self.is_number.drain(start..).all(|is_number| is_number == numbers) {
            Ok(())
        } else if numbers {
            Err(self.error("a formula stands where a number is needed"))
        } else {
            let error = self.error("a number stands where a formula is needed");
            Err(error.suggest("compare it with another number"))
        }
    }

    fn pop_truth(&mut self) -> Result<Term<Truth>, Error> {
        self.claim(1, false)?;
        Ok(self.truths.remove(self.truths.len() - 1))
    }

    fn pop_number(&mut self) -> Result<Term<Number>, Error> {
        self.claim(1, true)?;
        Ok(self.numbers.remove(self.numbers.len() - 1))
    }

    /// Replaces the top `count` operands by `operator` applied to them.
    pub fn apply(&mut self, operator: Operator, count: usize) -> Result<(), Error> {
        let arity = operator.arity();
        if !arity.contains(&count) {
            let (least, tag) = (arity.start(), operator.tag());
            let bound = if arity.end() == least { "exactly" } else { "at least" };
            let plural = if *least == 1 { "" } else { "s" };
            let cause = format!("<{tag}> needs {bound} {least} operand{plural}, but has {count}");
            return Err(self.error(cause));
        }
        if self.combine(operator, count)? > MAX_DEPTH {
            let cause = format!("the formula nests deeper than the limit of {MAX_DEPTH} levels");
            return Err(self.error(cause));
        }
        Ok(())
    }

    /// Returns the depth of the result.
    fn combine(&mut self, operator: Operator, count: usize) -> Result<usize, Error> {
        let truth = match operator {
            Operator::Sum | Operator::Difference | Operator::Product => {
                self.claim(count, true)?;
                let operands = self.numbers.drain(self.numbers.len() - count..);
                let number = match operator {
                    Operator::Product => Term::product(operands),
                    _ => Term::sum(operands, operator == Operator::Difference),
                };
                return Ok(self.push_number(number));
            }
            Operator::Compare(comparison) => {
                let (right, left) = (self.pop_number()?, self.pop_number()?);
                left.compared(right, |left, right| Predicate::Compare(left, comparison, right))
            }
            Operator::And | Operator::Or => {
                self.claim(count, false)?;
                Term::junction(operator, self.truths.drain(self.truths.len() - count..))
            }
            Operator::Implies => {
                let (right, left) = (self.pop_truth()?, self.pop_truth()?);
                Term::junction(Operator::Or, [left.unary(Formula::negated), right])
            }
            Operator::Iff => self.pop_equivalence()?,
            Operator::Xor => self.pop_equivalence()?.unary(Formula::negated),
            Operator::Until => {
                let (reach, before) = (self.pop_truth()?, self.pop_truth()?);
                before.until(reach)
            }
            Operator::Not => self.pop_truth()?.unary(Formula::negated),
            Operator::Paths(which) => self.pop_truth()?.unary(|f| Formula::Paths(which, f.into())),
            Operator::Next => self.pop_truth()?.unary(|f| Formula::Next(f.into())),
            Operator::Finally => self.pop_truth()?.unary(|f| Formula::Finally(f.into())),
            Operator::Globally => self.pop_truth()?.unary(|f| Formula::Globally(f.into())),
        };
        Ok(self.push_truth(truth))
    }

    fn pop_equivalence(&mut self) -> Result<Term<Truth>, Error> {
        let (right, left) = (self.pop_truth()?, self.pop_truth()?);
        self.count_copies(left.size + right.size)?;
        Ok(left.equivalent(right))
    }

    fn count_copies(&mut self, more: usize) -> Result<(), Error> {
        self.copies = self.copies.saturating_add(more);
        if self.copies > MAX_COPIES {
            let cause = format!("spelling this out exceeds the limit of {MAX_COPIES} subformulas");
            return Err(self.error(cause));
        }
        Ok(())
    }

    fn finish_formula(&mut self) -> Result<Formula, Error> {
        let formula = self.pop_truth()?.close();
        if self.is_number.is_empty() {
            Ok(formula)
        } else {
            Err(self.error("an operator is missing"))
        }
    }

    /// Takes the formula on the stack as a query: HyperLTL if paths were declared.
    pub fn finish(&mut self) -> Result<Query, Error> {
        let body = self.finish_formula()?;
        let Some(quantifier) = self.quantifier.take() else { return Ok(Query::Temporal(body)) };
        if !body.is_path_formula() {
            return Err(self.error("all quantifiers of a HyperLTL query must stand at its start, each with the name of a path"));
        }
        Ok(Query::Hyper(Hyper { quantifier, paths: std::mem::take(&mut self.paths), body }))
    }

    /// Takes the formula on the stack as what the controller must ensure.
    pub fn finish_game(&mut self) -> Result<Query, Error> {
        game(self.finish_formula()?).map(Query::Game).ok_or_else(|| {
            let cause = "a control query must be AF or AG of a formula without temporal operators";
            self.error(cause).suggest("write it as control: AF (...) or control: AG (...)")
        })
    }

    /// Takes the number on the stack as what no place may ever exceed.
    pub fn finish_safeness(&mut self) -> Result<Query, Error> {
        let (bound, count) = (self.pop_number()?, self.directory.net.place_count());
        self.count_copies((bound.size - 1).saturating_mul(count))?;
        let bound = bound.close();
        let within = |place| Predicate::Compare(Expr::Tokens(place), Comparison::Le, bound.clone());
        let all_within = Predicate::all((0..count).map(PlaceId::new).map(within));
        Ok(Query::Temporal(always(Formula::State(all_within))))
    }

    pub fn global(&self, property: Global) -> Query {
        let net = self.directory.net;
        let enabling = (0..net.transition_count())
            .map(|index| possibly(Formula::State(Predicate::Fireable(TransitionId::new(index)))));
        let stable = (0..net.place_count()).map(PlaceId::new).map(|place| {
            let initial = Expr::Const(net.initial_tokens(place).try_into().unwrap_or(i64::MAX));
            always(Formula::State(Predicate::Compare(Expr::Tokens(place), Comparison::Eq, initial)))
        });
        Query::Temporal(match property {
            Global::Liveness => Formula::all(enabling.map(always)),
            Global::QuasiLiveness => Formula::all(enabling),
            Global::StableMarking => Formula::any(stable),
        })
    }
}

fn always(formula: Formula) -> Formula {
    Formula::Paths(Quantifier::All, Formula::Globally(formula.into()).into())
}

fn possibly(formula: Formula) -> Formula {
    Formula::Paths(Quantifier::Exists, Formula::Finally(formula.into()).into())
}

/// `formula` without a negation in front, and whether it had one.
fn without_negation(formula: Formula) -> (Formula, bool) {
    match formula {
        Formula::Not(inner) => (*inner, true),
        other => (other, false),
    }
}

/// The game in which the controller must ensure `formula`, if that is AF or AG in some spelling.
fn game(formula: Formula) -> Option<Game> {
    let (quantifier, path) = match without_negation(formula) {
        (Formula::State(predicate @ Predicate::Const(_)), _) => {
            return Some(Game { objective: Objective::Reach, predicate });
        }
        (Formula::Paths(quantifier, path), false) => (quantifier, *path),
        (Formula::Paths(Quantifier::Exists, path), true) => (Quantifier::All, path.negated()),
        _ => return None,
    };
    let (path, is_negated) = without_negation(path);
    let (is_goal, inner) = match path {
        Formula::Finally(goal) => (true, goal),
        Formula::Until(before, goal) if *before == Formula::State(Predicate::Const(true)) => {
            (true, goal)
        }
        Formula::Globally(invariant) => (false, invariant),
        _ => return None,
    };
    let Formula::State(predicate) = *inner else { return None };
    let predicate = if is_negated { predicate.negated() } else { predicate };
    let objective = if is_goal == is_negated { Objective::Safety } else { Objective::Reach };
    // The GUI unfolds a game with `control: EF true`. Of a constant, E and A say the same.
    let is_universal = quantifier == Quantifier::All || matches!(predicate, Predicate::Const(_));
    is_universal.then_some(Game { objective, predicate })
}
