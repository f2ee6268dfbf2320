//! Rewrites CTL and LTL formulas by their laws, and by what holds in the initial marking.
//!
//! The two logics disagree on the next step of a deadlock: a CTL path ends there and an LTL path
//! repeats it. A formula that is both may be read either way, so it gets only the laws they share,
//! and a formula that is just one is never rewritten into one that is both and still has a next.

use super::verdict_of_a_run;
use crate::logic::Formula::{self, And, Finally, Globally, Next, Not, Or, Paths, State, Until};
use crate::logic::{Predicate, Quantifier};
use crate::net::{Net, Tokens};

#[derive(Clone, Copy, PartialEq, Eq)]
enum Reading {
    Ctl,
    Ltl,
    Either,
}

fn reading(formula: &Formula) -> Option<Reading> {
    match (formula.is_ctl(), verdict_of_a_run(formula).is_some() && is_state_formula(formula)) {
        (true, true) => Some(Reading::Either),
        (true, false) => Some(Reading::Ctl),
        (false, true) => Some(Reading::Ltl),
        (false, false) => None,
    }
}

/// A formula with the same value in `marking`.
pub fn simplify(net: &Net, marking: &[Tokens], formula: Formula) -> Formula {
    simplify_at(&|predicate| predicate.holds(net, marking).ok(), formula)
}

/// A formula with the same value in a marking in which predicates have the values of `holds`.
pub fn simplify_at(holds: &dyn Fn(&Predicate) -> Option<bool>, formula: Formula) -> Formula {
    let Some(logic) = reading(&formula) else { return formula };
    let start = Start { holds };
    let simplified = start.evaluate(by_laws(&formula, logic));
    match reading(&simplified) {
        Some(new) if new == logic || !simplified.has_next() => simplified,
        _ => formula,
    }
}

fn is_state_formula(formula: &Formula) -> bool {
    match formula {
        State(_) | Paths(..) => true,
        Not(_) | And(_) | Or(_) => formula.children().into_iter().all(is_state_formula),
        Next(_) | Finally(_) | Globally(_) | Until(..) => false,
    }
}

fn by_laws(formula: &Formula, logic: Reading) -> Formula {
    let inner = |part: &Formula| by_laws(part, logic);
    match formula {
        State(_) => formula.clone(),
        Not(part) => not(inner(part)),
        And(parts) => junction(parts.iter().map(inner), true),
        Or(parts) => junction(parts.iter().map(inner), false),
        Paths(quantifier, path) => match (*quantifier, inner(path)) {
            (quantifier, Next(part)) => next_on_paths(quantifier, *part, logic),
            (quantifier, path) => paths(quantifier, path),
        },
        Next(part) => match inner(part) {
            fixed @ State(Predicate::Const(_)) if logic == Reading::Ltl => fixed,
            part => Next(Box::new(part)),
        },
        Finally(part) => finally(inner(part)),
        Globally(part) => globally(inner(part)),
        Until(before, reach) => until(inner(before), inner(reach)),
    }
}

/// Pushes a negation inwards, as far as an until or a next.
fn not(formula: Formula) -> Formula {
    match formula {
        And(parts) => junction(parts.into_iter().map(not), false),
        Or(parts) => junction(parts.into_iter().map(not), true),
        Finally(part) => Globally(Box::new(not(*part))),
        Globally(part) => Finally(Box::new(not(*part))),
        Paths(quantifier, path) if matches!(*path, Finally(_) | Globally(_)) => {
            let dual = match quantifier {
                Quantifier::All => Quantifier::Exists,
                Quantifier::Exists => Quantifier::All,
            };
            Paths(dual, Box::new(not(*path)))
        }
        other => other.negated(),
    }
}

fn junction(parts: impl Iterator<Item = Formula>, is_and: bool) -> Formula {
    let mut flat = Vec::new();
    for part in parts {
        match part {
            State(Predicate::Const(value)) if value == is_and => {}
            State(Predicate::Const(_)) => return part,
            And(inner) if is_and => flat.extend(inner),
            Or(inner) if !is_and => flat.extend(inner),
            _ => flat.push(part),
        }
    }
    flat.dedup();
    if is_and { Formula::all(flat) } else { Formula::any(flat) }
}

fn finally(formula: Formula) -> Formula {
    match formula {
        State(Predicate::Const(_)) | Finally(_) => formula,
        Globally(ref part) if matches!(**part, Finally(_)) => formula,
        Until(_, reach) => finally(*reach),
        other => Finally(Box::new(other)),
    }
}

fn globally(formula: Formula) -> Formula {
    match formula {
        State(Predicate::Const(_)) | Globally(_) => formula,
        Finally(ref part) if matches!(**part, Globally(_)) => formula,
        other => Globally(Box::new(other)),
    }
}

fn until(before: Formula, reach: Formula) -> Formula {
    match (before, reach) {
        (State(Predicate::Const(false)), reach)
        | (_, reach @ (State(Predicate::Const(_)) | Finally(_))) => reach,
        (State(Predicate::Const(true)), reach) => finally(reach),
        (before, reach) if before == reach => reach,
        (before, reach) => Until(Box::new(before), Box::new(reach)),
    }
}

fn next_on_paths(quantifier: Quantifier, formula: Formula, logic: Reading) -> Formula {
    match formula {
        State(Predicate::Const(value)) if value == (quantifier == Quantifier::All) => formula,
        State(Predicate::Const(true)) if logic == Reading::Ctl => not(State(Predicate::Deadlock)),
        State(Predicate::Const(false)) if logic == Reading::Ctl => State(Predicate::Deadlock),
        other => Paths(quantifier, Box::new(Next(Box::new(other)))),
    }
}

fn paths(quantifier: Quantifier, path: Formula) -> Formula {
    if is_state_formula(&path) {
        return path;
    }
    absorb(quantifier, &path).unwrap_or_else(|| Paths(quantifier, Box::new(path)))
}

/// The laws that merge two CTL operators into one, such as `AF EF p = EF p`.
fn absorb(outer: Quantifier, path: &Formula) -> Option<Formula> {
    use Quantifier::{All, Exists};
    let (Finally(nested) | Globally(nested)) = path else { return None };
    let Paths(inner, inner_path) = &**nested else { return None };
    let either = |winner| if outer == winner { outer } else { *inner };
    match (path, &**inner_path) {
        (Finally(_), Finally(_)) => Some(paths(either(Exists), (**inner_path).clone())),
        (Globally(_), Globally(_)) => Some(paths(either(All), (**inner_path).clone())),
        (Finally(_), Until(_, reach)) if outer == Exists || *inner == All => {
            Some(paths(outer, finally((**reach).clone())))
        }
        _ => None,
    }
}

struct Start<'a> {
    holds: &'a dyn Fn(&Predicate) -> Option<bool>,
}

impl Start<'_> {
    /// Folds what `formula` says about the first marking of a run.
    fn evaluate(&self, formula: Formula) -> Formula {
        let is = |part: &Formula, value| self.value(part) == Some(value);
        match formula {
            State(_) => self.value(&formula).map_or(formula, Formula::constant),
            Not(part) => self.evaluate(*part).negated(),
            And(parts) => junction(parts.into_iter().map(|part| self.evaluate(part)), true),
            Or(parts) => junction(parts.into_iter().map(|part| self.evaluate(part)), false),
            Paths(quantifier, path) => paths(quantifier, self.evaluate(*path)),
            Finally(ref part) | Until(_, ref part) if is(part, true) => Formula::constant(true),
            Globally(ref part) if is(part, false) => Formula::constant(false),
            Until(before, reach) if is(&before, false) => self.evaluate(*reach),
            other => other,
        }
    }

    /// The value of `formula`, if the first marking alone decides it.
    fn value(&self, formula: &Formula) -> Option<bool> {
        let some_is = |parts: &[Formula], wanted| {
            let values: Vec<_> = parts.iter().map(|part| self.value(part)).collect();
            if values.contains(&Some(wanted)) {
                Some(wanted)
            } else {
                values.iter().all(Option::is_some).then_some(!wanted)
            }
        };
        match formula {
            State(predicate) => (self.holds)(predicate),
            Not(part) => self.value(part).map(|value| !value),
            And(parts) => some_is(parts, false),
            Or(parts) => some_is(parts, true),
            Paths(_, path) => self.value(path),
            Next(_) => None,
            Finally(part) => self.value(part).filter(|&value| value),
            Globally(part) => self.value(part).filter(|&value| !value),
            Until(before, reach) => {
                self.value(reach).filter(|&value| value || self.value(before) == Some(false))
            }
        }
    }
}
