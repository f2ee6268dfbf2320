//! Turns what a method has found into a certificate.
//!
//! A method names facts that it takes to be inductive together, and gives hints. The solver then
//! refutes the target, shows that every transition keeps the facts that this used, and so on for
//! the facts that were used for that. What nothing used is left out, as DRAT-trim does for SAT
//! proofs (Wetzler, Heule and Hunt). So a mistake in a method costs the certificate, and no more.

use std::collections::{BTreeMap, BTreeSet};
use std::rc::Rc;
use std::sync::Arc;

use ahash::AHashMap;

use super::constraint::{Constraint, Contradiction, Encoder, Row};
use super::pairs::{GROUND, Pairs};
use super::solver::{Aim, Bound, ClauseId, Definition, Premise, Solution, Solver, View};
use crate::budget::{Budget, Stop};
use crate::evidence::{Clauses, Invariant, Lemma, Literal, Variable};
use crate::logic::Predicate;
use crate::net::{Net, PlaceId, TransitionId};
use crate::tunables::Tunables;

/// The outline of a proof that a target is unreachable.
#[derive(Clone, Default)]
pub struct Sketch {
    /// Rows and disjunctions of rows that hold initially, and are inductive together.
    pub facts: Vec<Constraint>,
    /// More facts, too many to list.
    pub pairs: Option<Arc<Pairs>>,
    /// Rows that, times their multipliers, add up to a contradiction over the natural numbers.
    pub contradictions: Vec<Contradiction>,
    /// Cases in which the target cannot hold, in the order of closing them.
    pub cases: Vec<Vec<Constraint>>,
}

/// An invariant that excludes `target`. [`Stop::GaveUp`] if the sketch is not enough for one.
pub fn complete(
    net: &Net,
    target: &Predicate,
    sketch: &Sketch,
    tunables: &'static Tunables,
    budget: &Budget,
) -> Result<Invariant, Stop> {
    let mut solver = Solver::new(net, tunables, budget);
    solver.record_derivations();
    let (given, used, unproved) = Default::default();
    let mut proof =
        Proof { solver, given, used, unproved, most_conflicts: tunables.completion_conflicts };
    let target = proof.solver.encode(&Encoder::new(net).encode(target, true))?;
    proof.load(sketch, target)?;
    proof.refute(&[target])?;
    while !proof.unproved.is_empty() {
        for (transition, facts) in proof.take_obligations() {
            proof.keep(transition, &facts)?;
        }
    }
    Ok(Invariant::Clauses(proof.export(net)))
}

fn is_contradiction(rows: &Contradiction) -> bool {
    Row::sum(rows).is_some_and(|sum| sum.bound < 0 && sum.terms.iter().all(|term| term.1 > 0))
}

/// A clause that the solver did not derive.
enum Given {
    Fact,
    /// The clause in the order of its multipliers.
    Contradiction(Vec<Bound>, Vec<i64>),
}

struct Proof<'a> {
    solver: Solver<'a>,
    given: AHashMap<ClauseId, Given>,
    used: BTreeSet<Premise>,
    /// The used facts that are yet to be shown inductive.
    unproved: Vec<Rc<[Bound]>>,
    most_conflicts: u64,
}

impl Proof<'_> {
    fn load(&mut self, sketch: &Sketch, target: Bound) -> Result<(), Stop> {
        sketch.facts.iter().try_for_each(|fact| self.add_fact(fact))?;
        if let Some(pairs) = &sketch.pairs {
            // The bounds that the other facts imply are drawn first, so that they are the ones used.
            self.solver.assume([])?;
            for (place, most) in pairs.limits(GROUND) {
                self.add_fact(&Row::at_most([place.index()], most).into())?;
            }
            self.solver.use_pairs(pairs.clone());
        }
        for rows in sketch.contradictions.iter().filter(|rows| is_contradiction(rows)) {
            let clause = rows.iter().map(|(row, _)| self.solver.row(row).map(|bound| !bound));
            let clause: Vec<_> = clause.collect::<Result<_, _>>()?;
            if let Ok(multipliers) = rows.iter().map(|row| i64::try_from(row.1)).collect() {
                let id = self.solver.add_clause(clause.clone());
                self.given.insert(id, Given::Contradiction(clause, multipliers));
            }
        }
        for case in &sketch.cases {
            let bounds = case.iter().map(|constraint| self.solver.encode(constraint));
            let bounds: Vec<_> =
                [Ok(target)].into_iter().chain(bounds).collect::<Result<_, _>>()?;
            match self.solver.solve(&bounds, Aim::Point, self.most_conflicts)? {
                Solution::Refuted(core) => self.solver.learn_core(core),
                Solution::Found(_) => return Err(Stop::GaveUp),
            }
        }
        Ok(())
    }

    /// A row without terms is constant, and has no place in a fact.
    fn add_fact(&mut self, fact: &Constraint) -> Result<(), Stop> {
        let disjuncts = self.solver.disjuncts(fact)?.into_iter();
        let is_sum = |it: &Bound| matches!(self.solver.definition(it.view), Definition::Sum(_));
        let (clause, constants): (Vec<_>, Vec<_>) = disjuncts.partition(is_sum);
        if !constants.iter().any(|&constant| self.solver.holds(constant)) {
            // The solver takes it for granted that the initial marking satisfies its clauses.
            if !clause.iter().any(|it| self.solver.initially(it.view) >= it.least.into()) {
                return Err(Stop::GaveUp);
            }
            self.given.insert(self.solver.add_clause(clause), Given::Fact);
        }
        Ok(())
    }

    fn refute(&mut self, bounds: &[Bound]) -> Result<(), Stop> {
        match self.solver.solve(bounds, Aim::Point, self.most_conflicts)? {
            Solution::Refuted(core) => self.rely_on(core.premises),
            Solution::Found(_) => Err(Stop::GaveUp),
        }
    }

    fn rely_on(&mut self, mut premises: Vec<Premise>) -> Result<(), Stop> {
        while let Some(premise) = premises.pop() {
            self.solver.pacer.advance(2)?;
            if self.used.insert(premise) {
                premises.extend(self.solver.premises_of(premise));
                match premise {
                    Premise::Clause(id) if matches!(self.given.get(&id), Some(Given::Fact)) => {
                        self.unproved.push(self.solver.clause(id).into());
                    }
                    Premise::Pair(fact) => self.unproved.push(fact.into()),
                    _ => {}
                }
            }
        }
        Ok(())
    }

    /// For each transition, the unproved facts that it might break.
    fn take_obligations(&mut self) -> BTreeMap<TransitionId, Vec<Rc<[Bound]>>> {
        let mut obligations = BTreeMap::<_, Vec<_>>::new();
        for fact in std::mem::take(&mut self.unproved) {
            for &bound in fact.iter() {
                for transition in self.solver.raisers((!bound).view) {
                    obligations.entry(transition).or_default().push(fact.clone());
                }
            }
        }
        obligations
    }

    /// Shows that `transition` keeps `facts`: by propagation where it can, and else by search.
    fn keep(&mut self, transition: TransitionId, facts: &[Rc<[Bound]>]) -> Result<(), Stop> {
        let guard = self.solver.guard(transition);
        self.solver.backtrack(0);
        if let Some(conflict) = self.solver.assume(guard.iter().copied().enumerate())? {
            let core = self.solver.core(conflict)?;
            return self.rely_on(core.premises);
        }
        let mut hard = Vec::new();
        for fact in facts {
            let broken = fact.iter().map(|&b| self.solver.before(!b, transition));
            let broken: Vec<_> = broken.collect::<Result<_, _>>()?;
            match self.solver.assume(broken.iter().copied().enumerate())? {
                Some(conflict) => {
                    let core = self.solver.core(conflict)?;
                    self.rely_on(core.premises)?;
                }
                None => hard.push([&guard[..], &broken].concat()),
            }
            self.solver.backtrack(1);
        }
        hard.iter().try_for_each(|bounds| self.refute(bounds))
    }

    fn export(&self, net: &Net) -> Clauses {
        let (clauses, numbers) = Default::default();
        let mut export = Export { solver: &self.solver, net, clauses, numbers };
        for &premise in &self.used {
            match premise {
                Premise::Clause(id) => export.clause(id, self.given.get(&id)),
                Premise::Stride(place) => {
                    export.clauses.strides.extend(self.solver.stride(place).map(|by| (place, by)));
                }
                Premise::Pair(fact) => {
                    let fact = export.literals(&fact);
                    export.clauses.facts.push(fact);
                }
                Premise::Entry(_) => {}
            }
        }
        export.clauses
    }
}

struct Export<'a> {
    solver: &'a Solver<'a>,
    net: &'a Net,
    clauses: Clauses,
    /// The position of each unknown among the sums or the conjunctions.
    numbers: AHashMap<View, usize>,
}

impl Export<'_> {
    /// The clauses that only define a conjunction are left to the checker.
    fn clause(&mut self, id: ClauseId, given: Option<&Given>) {
        let (bounds, multipliers) = match given {
            Some(Given::Fact) => {
                let fact = self.literals(self.solver.clause(id));
                return self.clauses.facts.push(fact);
            }
            Some(Given::Contradiction(bounds, multipliers)) => (&bounds[..], multipliers.clone()),
            None if self.solver.is_derived(id) => (self.solver.clause(id), Vec::new()),
            None => return,
        };
        let clause = self.literals(bounds);
        self.clauses.lemmas.push(Lemma { clause, multipliers });
    }

    fn literals(&mut self, bounds: &[Bound]) -> Vec<Literal> {
        bounds.iter().map(|&bound| self.literal(bound)).collect()
    }

    fn literal(&mut self, bound: Bound) -> Literal {
        if !bound.view.is_multiple_of(2) {
            return self.literal(!bound).negated();
        }
        let known = self.numbers.get(&bound.view).copied();
        let number = known.unwrap_or_else(|| self.define(bound.view));
        self.numbers.insert(bound.view, number);
        match self.solver.definition(bound.view) {
            Definition::Sum(_) => Literal::AtLeast(number, bound.least),
            Definition::All(_) | Definition::Free => Literal::All(number),
        }
    }

    fn define(&mut self, view: View) -> usize {
        if let Definition::Sum(terms) = self.solver.definition(view) {
            let variable = |at: usize| match at.checked_sub(self.net.places().len()) {
                None => Variable::Tokens(PlaceId::new(at)),
                Some(transition) => Variable::Firings(TransitionId::new(transition)),
            };
            self.clauses
                .sums
                .push(terms.iter().map(|&(at, by)| (variable(at), by as i64)).collect());
            return self.clauses.sums.len() - 1;
        }
        let members =
            self.literals(self.solver.members(Bound { view, least: 1 }).unwrap_or_default());
        self.clauses.conjunctions.push(members);
        self.clauses.conjunctions.len() - 1
    }
}
