//! Checks an invariant that is made of clauses over linear inequalities.
//!
//! The unknowns stand for one marking that satisfies the invariant, with the firings that led to
//! it. Whatever must be impossible there is assumed, and propagation must find the contradiction.

use std::collections::BTreeMap;

use ahash::AHashMap;
use num_integer::Integer;

use super::propagation::{Bound, Propagator, View};
use super::{Failure, Gap, Part, require};
use crate::budget::{Pacer, Stop};
use crate::evidence::{Clauses, Lemma, Literal, Variable, is_within_limits};
use crate::logic::{Comparison, Linear, Predicate};
use crate::net::{Arc, Net, Transition, TransitionId};

pub fn check(net: &Net, target: &Predicate, proof: &Clauses, pacer: Pacer) -> Result<(), Failure> {
    proof.validate().map_err(Gap::Malformed)?;
    holds_initially(net, proof)?;
    strides_are_kept(net, proof)?;
    let mut checker = Checker::new(net, proof, pacer)?;
    let target = checker.predicate(target, true)?;
    for (at, lemma) in proof.lemmas.iter().enumerate() {
        checker.propagator.prepare()?;
        require(checker.follows(lemma)?, Gap::Lemma(at))?;
        checker.add(&lemma.clause);
    }
    checker.propagator.prepare()?;
    checker.facts_are_kept()?;
    require(checker.propagator.refutes(&[target])?, Gap::TargetNotExcluded)
}

fn holds_initially(net: &Net, proof: &Clauses) -> Result<(), Failure> {
    let value = |&(variable, factor): &(Variable, i64)| match variable {
        Variable::Tokens(place) => i128::from(factor) * i128::from(net.place(place).initial),
        Variable::Firings(_) => 0,
    };
    let sums: Vec<i128> = proof.sums.iter().map(|sum| sum.iter().map(value).sum()).collect();
    proof.facts.iter().enumerate().try_for_each(|(at, fact)| {
        let holds = inequalities(fact).any(|(sum, sign, bound)| sign * sums[sum] >= bound);
        require(holds, Gap::NotInitially(Part::Fact(at)))
    })
}

fn strides_are_kept(net: &Net, proof: &Clauses) -> Result<(), Failure> {
    let mut strides = vec![Vec::new(); net.places().len()];
    proof.strides.iter().for_each(|&(place, by)| strides[place.index()].push(i64::from(by)));
    net.transition_ids().try_for_each(|id| {
        net.transition(id).effects().try_for_each(|(place, change)| {
            let is_kept = strides[place.index()].iter().all(|stride| change % stride == 0);
            require(is_kept, Gap::NotKept(Part::Stride(place), id))
        })
    })
}

fn inequalities(clause: &[Literal]) -> impl Iterator<Item = (usize, i128, i128)> {
    clause.iter().filter_map(|literal| literal.inequality())
}

/// Whether the negated literals, times the multipliers, add up to `sum ≥ bound` with no positive
/// factor in the sum and a positive bound. No natural numbers satisfy that.
fn is_contradiction(proof: &Clauses, lemma: &Lemma) -> Option<bool> {
    let (mut factors, mut total) = (BTreeMap::<Variable, i128>::new(), 0_i128);
    for (literal, &multiplier) in lemma.clause.iter().zip(&lemma.multipliers) {
        let (sum, sign, bound) = literal.negated().inequality()?;
        let multiplier = i128::from(u64::try_from(multiplier).ok()?);
        total = total.checked_add(multiplier * bound)?;
        for &(variable, factor) in &proof.sums[sum] {
            let entry = factors.entry(variable).or_default();
            *entry = entry.checked_add(multiplier * sign * i128::from(factor))?;
        }
    }
    Some(total > 0 && factors.values().all(|&factor| factor <= 0))
}

/// Gives equal sums, and equal conjunctions, the same unknown. So what the lemmas say of a part of
/// the target applies to it.
struct Checker<'a> {
    net: &'a Net,
    proof: &'a Clauses,
    propagator: Propagator,
    /// The unknown of each sum whose factors have no common divisor and start with a positive one.
    known_sums: AHashMap<Vec<(Variable, i128)>, View>,
    /// The bound that is equivalent to each conjunction, and the other way round.
    known_conjunctions: AHashMap<Vec<Bound>, Bound>,
    members: AHashMap<Bound, Vec<Bound>>,
    /// Each sum of the proof, as a positive multiple of a view.
    sums: Vec<(View, i128)>,
    conjunctions: Vec<Bound>,
}

impl<'a> Checker<'a> {
    /// Starts from the invariant.
    fn new(net: &'a Net, proof: &'a Clauses, pacer: Pacer) -> Result<Self, Stop> {
        let (known_sums, known_conjunctions, members, sums, conjunctions) = Default::default();
        let propagator = Propagator::new(pacer);
        let mut checker = Self {
            net,
            proof,
            propagator,
            known_sums,
            known_conjunctions,
            members,
            sums,
            conjunctions,
        };
        for &(place, stride) in &proof.strides {
            let view = checker.variable(Variable::Tokens(place));
            checker.propagator.add_stride(view, stride.into(), net.place(place).initial.into());
        }
        for sum in &proof.sums {
            checker.propagator.pacer.advance(1 + sum.len())?;
            let sum = checker.sum(sum.iter().map(|&(variable, by)| (variable, by.into())));
            checker.sums.push(sum);
        }
        for literals in &proof.conjunctions {
            let all = checker.all(literals.iter().map(|&it| checker.bound(it)).collect())?;
            checker.conjunctions.push(all);
        }
        proof.facts.iter().for_each(|fact| checker.add(fact));
        Ok(checker)
    }

    fn add(&mut self, clause: &[Literal]) {
        self.propagator.add_clause(clause.iter().map(|&literal| self.bound(literal)).collect());
    }

    fn follows(&mut self, lemma: &Lemma) -> Result<bool, Stop> {
        if lemma.multipliers.is_empty() {
            let negation: Vec<_> = lemma.clause.iter().map(|l| self.bound(l.negated())).collect();
            return self.propagator.refutes(&negation);
        }
        let terms = inequalities(&lemma.clause).map(|(sum, ..)| self.proof.sums[sum].len());
        self.propagator.pacer.advance(terms.sum())?;
        Ok(is_contradiction(self.proof, lemma) == Some(true))
    }

    /// A transition can break a fact only by moving one of its sums towards the bound. For each
    /// such fact it must be impossible that the transition is enabled and the fact false after it.
    fn facts_are_kept(&mut self) -> Result<(), Failure> {
        let mut sums_with = AHashMap::<Variable, Vec<(usize, i128)>>::new();
        for (at, sum) in self.proof.sums.iter().enumerate() {
            sum.iter().for_each(|&(v, by)| sums_with.entry(v).or_default().push((at, by.into())));
        }
        let mut facts_with = AHashMap::<(usize, i128), Vec<usize>>::new();
        for (at, fact) in self.proof.facts.iter().enumerate() {
            for (sum, sign, _) in inequalities(fact) {
                facts_with.entry((sum, sign)).or_default().push(at);
            }
        }
        for id in self.net.transition_ids() {
            let effects =
                self.net.transition(id).effects().map(|(p, by)| (Variable::Tokens(p), by));
            let mut changes = BTreeMap::<usize, i128>::new();
            for (variable, by) in effects.chain([(Variable::Firings(id), 1)]) {
                for &(sum, factor) in sums_with.get(&variable).into_iter().flatten() {
                    *changes.entry(sum).or_default() += factor * i128::from(by);
                }
            }
            let at_risk =
                changes.iter().filter_map(|(&sum, by)| facts_with.get(&(sum, -by.signum())));
            self.keeps(id, &changes, at_risk.flatten().copied())?;
        }
        Ok(())
    }

    fn keeps(
        &mut self,
        id: TransitionId,
        changes: &BTreeMap<usize, i128>,
        facts: impl Iterator<Item = usize>,
    ) -> Result<(), Failure> {
        self.propagator.pacer.advance(1 + changes.len())?;
        let mut facts = facts.peekable();
        if facts.peek().is_none() {
            return Ok(());
        }
        let enabled = self.guard(self.net.transition(id));
        let false_after = |(sum, sign, bound): (usize, i128, i128)| {
            let change = changes.get(&sum).copied().unwrap_or(0);
            at_least(self.sums[sum], sign, bound - sign * change).negated()
        };
        let check_all = |propagator: &mut Propagator| {
            facts.try_for_each(|at| {
                let broken: Vec<_> = inequalities(&self.proof.facts[at]).map(false_after).collect();
                require(propagator.refutes(&broken)?, Gap::NotKept(Part::Fact(at), id))
            })
        };
        self.propagator.assuming(&enabled, check_all)?.unwrap_or(Ok(()))
    }

    fn bound(&self, literal: Literal) -> Bound {
        match literal {
            Literal::AtLeast(sum, bound) => at_least(self.sums[sum], 1, bound.into()),
            Literal::AtMost(sum, bound) => at_least(self.sums[sum], -1, -i128::from(bound)),
            Literal::All(at) => self.conjunctions[at],
            Literal::NotAll(at) => self.conjunctions[at].negated(),
        }
    }

    fn variable(&mut self, variable: Variable) -> View {
        *self.known_sums.entry(vec![(variable, 1)]).or_insert_with(|| {
            let view = self.propagator.unknown();
            self.propagator.add_clause(vec![Bound(view, 0)]);
            view
        })
    }

    /// A view, and the positive number by which to multiply it to get the sum.
    fn sum(&mut self, terms: impl Iterator<Item = (Variable, i128)>) -> (View, i128) {
        let mut factors = BTreeMap::<_, i128>::new();
        terms.for_each(|(variable, factor)| *factors.entry(variable).or_default() += factor);
        factors.retain(|_, factor| *factor != 0);
        let divisor = factors.values().fold(0, |divisor, factor| factor.gcd(&divisor)).max(1);
        let sign = factors.values().next().map_or(1, |first| first.signum());
        let terms: Vec<_> = factors.into_iter().map(|(v, by)| (v, by / divisor * sign)).collect();
        let views: Vec<_> = terms.iter().map(|&(v, factor)| (self.variable(v), factor)).collect();
        let view = *self.known_sums.entry(terms).or_insert_with(|| self.propagator.sum(&views));
        (view ^ usize::from(sign < 0), divisor)
    }

    /// A bound that holds exactly if all of `bounds` do. Nested conjunctions are made flat.
    fn all(&mut self, bounds: Vec<Bound>) -> Result<Bound, Stop> {
        let mut flat = Vec::new();
        for bound in bounds {
            let members = self.members.get(&bound).map_or(std::slice::from_ref(&bound), |it| it);
            self.propagator.pacer.advance(1 + members.len())?;
            flat.extend(members);
        }
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] {
            return Ok(only);
        }
        Ok(*self.known_conjunctions.entry(flat).or_insert_with_key(|flat| {
            let all = Bound(self.propagator.unknown(), 1);
            flat.iter().for_each(|&member| self.propagator.add_clause(vec![all.negated(), member]));
            self.propagator.add_clause(flat.iter().map(|it| it.negated()).chain([all]).collect());
            self.members.insert(all, flat.clone());
            all
        }))
    }

    fn guard(&mut self, transition: &Transition) -> Vec<Bound> {
        let mut covers =
            |arc: &Arc| Bound(self.variable(Variable::Tokens(arc.place)), arc.weight.into());
        let mut bounds: Vec<_> = transition.inputs.iter().map(&mut covers).collect();
        bounds.extend(transition.inhibitors.iter().map(|arc| covers(arc).negated()));
        bounds
    }

    fn enabled(&mut self, id: TransitionId) -> Result<Bound, Stop> {
        let guard = self.guard(self.net.transition(id));
        self.all(guard)
    }

    /// A bound that holds wherever `predicate` has the value `wanted`, and perhaps elsewhere.
    fn predicate(&mut self, predicate: &Predicate, wanted: bool) -> Result<Bound, Stop> {
        let signed = |bound: Bound, sign: bool| if sign { bound } else { bound.negated() };
        Ok(match predicate {
            Predicate::Const(value) => signed(self.all(Vec::new())?, *value == wanted),
            Predicate::Fireable(id) => signed(self.enabled(*id)?, wanted),
            Predicate::Deadlock => {
                let disabled = self.net.transition_ids().map(|id| Ok(self.enabled(id)?.negated()));
                let disabled = disabled.collect::<Result<_, Stop>>()?;
                signed(self.all(disabled)?, wanted)
            }
            Predicate::Not(inner) => self.predicate(inner, !wanted)?,
            Predicate::And(parts) | Predicate::Or(parts) => {
                let needs_all = matches!(predicate, Predicate::And(_)) == wanted;
                let parts = parts.iter().map(|p| Ok(signed(self.predicate(p, wanted)?, needs_all)));
                let parts = parts.collect::<Result<_, Stop>>()?;
                signed(self.all(parts)?, needs_all)
            }
            Predicate::Compare(left, comparison, right) => {
                let comparison = if wanted { *comparison } else { comparison.negated() };
                match Linear::difference(left, right).filter(is_within_limits) {
                    Some(difference) => self.compare(difference, comparison)?,
                    None => self.all(Vec::new())?,
                }
            }
        })
    }

    /// The bound for comparing `form` with 0.
    fn compare(&mut self, form: Linear, comparison: Comparison) -> Result<Bound, Stop> {
        let Linear { factors, constant } = form;
        if factors.is_empty() {
            return self.predicate(&Predicate::Const(comparison.holds(constant, 0)), true);
        }
        let sum = self.sum(factors.into_iter().map(|(place, by)| (Variable::Tokens(place), by)));
        let (not_below, not_above) = (at_least(sum, 1, -constant), at_least(sum, -1, constant));
        Ok(match comparison {
            Comparison::Ge => not_below,
            Comparison::Lt => not_below.negated(),
            Comparison::Le => not_above,
            Comparison::Gt => not_above.negated(),
            Comparison::Eq => self.all(vec![not_below, not_above])?,
            Comparison::Ne => self.all(vec![not_below, not_above])?.negated(),
        })
    }
}

/// `sign · multiple · view ≥ bound`, for a sign of 1 or −1.
fn at_least((view, multiple): (View, i128), sign: i128, bound: i128) -> Bound {
    Bound(
        view ^ usize::from(sign < 0),
        if multiple == 1 { bound } else { -(-bound).div_euclid(multiple) },
    )
}
