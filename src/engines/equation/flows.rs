//! Constant predicates, by propagation over the ranges and flows of a net.
//!
//! That shows less than a linear program does, but takes a few passes over a net on which a program
//! takes minutes. It is enough for most bounds on single places.

use super::constants::{Constants, predicates};
use crate::budget::{Meter, Stop};
use crate::engines::{Task, Technique};
use crate::invariants::constraint::Encoder;
use crate::invariants::facts;
use crate::invariants::restating::Restater;
use crate::invariants::solver::{Aim, Solution, Solver};
use crate::logic::Predicate;
use crate::simplify::Ranges;

pub fn run(task: Task) -> Result<(), Stop> {
    let Task { net, options, budget, .. } = task;
    let mut constants = Constants::new(task, Technique::StateEquation)?;
    let mut solver = Solver::new(net, options.tunables, budget);
    let facts = facts::ranges_and_flows(net, &Ranges::of(net), &mut solver.pacer)?;
    solver.add_facts(&facts)?;
    let (mut restater, initial) = (Restater::new(&facts), net.initial_marking());
    for query in task.open() {
        for part in predicates(&task.queries[query], options).into_iter().flat_map(parts) {
            let Some(at_first) = part.holds(net, &initial).ok().filter(|_| task.is_open(query))
            else {
                continue;
            };
            let changed = Encoder::new(net).encode(part, !at_first);
            let changed = restater.restate(&changed, &mut solver.pacer)?;
            let changed = solver.encode(&changed)?;
            match solver.solve(&[changed], Aim::Implicant, options.tunables.flows_conflicts) {
                Ok(Solution::Refuted(_)) => {
                    constants.add(query, part.clone(), at_first, &mut Meter::new(budget, u64::MAX));
                }
                Ok(Solution::Found(_)) | Err(Stop::GaveUp) => {}
                Err(stop) => return Err(stop),
            }
        }
    }
    Ok(())
}

/// A predicate, and the comparisons inside it.
fn parts(predicate: &Predicate) -> Vec<&Predicate> {
    let mut parts = vec![predicate];
    predicate.for_each_atom(&mut |atom| {
        parts.extend((matches!(atom, Predicate::Compare(..)) && atom != predicate).then_some(atom));
    });
    parts
}
