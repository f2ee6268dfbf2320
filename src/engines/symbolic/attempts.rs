//! Tries encodings and orders with growing allowances until one yields the reachable markings,
//! and then answers the questions from them.

use super::Question;
use super::space::StateSpace;
use crate::budget::{Budget, Stop};
use crate::diagram::{Allowance, Encoding, Forest, SymbolicNet, groups, order};
use crate::engines::{Options, Outcome};
use crate::net::{Net, PlaceId, Tokens};

/// A bad order shows in the memory long before it does in the time, so the steps are generous.
const STEPS_PER_BYTE: u64 = 2;
/// Each round of attempts is this much longer than the last.
const GROWTH: u8 = 8;
/// The most promising order gets this many times the share of another.
const FAVOUR: usize = 8;
const MAX_ORDERS: usize = 4;
/// The care with which orders are made for the first round, and for the later ones.
const ORDERING_OPERATIONS: [usize; 2] = [1 << 17, 1 << 23];

/// Calls `on_answer` for each question that it can answer, unless that is no longer wanted.
pub fn solve(
    net: &Net,
    questions: &[Question],
    options: &Options,
    budget: &Budget,
    is_wanted: &dyn Fn(usize) -> bool,
    on_answer: &mut dyn FnMut(usize, Outcome) -> Result<(), Stop>,
) -> Result<(), Stop> {
    let mut pacer = budget.pacer();
    let groups = groups(net, options.tunables, &mut pacer)?;
    // Groups save levels, but rule out orders. So the net is tried without them too.
    let mut encodings = vec![Encoding::new(net, &groups)];
    encodings.extend((!groups.is_empty()).then(|| Encoding::new(net, &[])));
    let (mut plans, mut ordering) =
        (vec![Vec::new(); encodings.len()], ORDERING_OPERATIONS.into_iter());
    let mut effort = options.tunables.diagram_first_attempt_bytes;
    loop {
        let operations = ordering.next();
        for (at, (encoding, orders)) in encodings.iter().zip(&mut plans).enumerate() {
            if let Some(operations) = operations {
                *orders = order::candidates(&encoding.net, operations, &mut pacer)?;
                orders.truncate(MAX_ORDERS / encodings.len());
            }
            for (rank, order) in orders.iter().enumerate() {
                let share = if (at, rank) == (0, 0) { effort } else { effort / FAVOUR };
                let bytes = if at > 0 && rank == 0 { 2 * share } else { share };
                match explore(encoding, order, bytes, options, budget) {
                    Err(Stop::GaveUp) => {}
                    space => return answer(space?, questions, options, is_wanted, on_answer),
                }
            }
        }
        effort = effort.saturating_mul(GROWTH.into());
    }
}

fn explore<'a>(
    encoding: &'a Encoding,
    order: &'a [PlaceId],
    bytes: usize,
    options: &Options,
    budget: &Budget,
) -> Result<StateSpace<'a>, Stop> {
    let ceiling = options.token_bound.and_then(|bound| Tokens::try_from(bound).ok());
    let mut forest = Forest::new(budget, options.tunables);
    forest.allow(Allowance { steps: STEPS_PER_BYTE.saturating_mul(bytes as u64), bytes });
    let diagrams = SymbolicNet::new(forest, encoding, order, ceiling.unwrap_or(Tokens::MAX));
    StateSpace::new(diagrams, order)
}

/// Works on the questions in rounds with growing allowances, so that a hard one delays no other.
fn answer(
    mut space: StateSpace,
    questions: &[Question],
    options: &Options,
    is_wanted: &dyn Fn(usize) -> bool,
    on_answer: &mut dyn FnMut(usize, Outcome) -> Result<(), Stop>,
) -> Result<(), Stop> {
    space.diagrams.forest.allow(Allowance::UNLIMITED);
    let summary = space.summary(options)?;
    let mut open: Vec<_> = (0..questions.len()).collect();
    let mut effort = options.tunables.diagram_first_question_steps;
    while !open.is_empty() {
        let is_last = open.len() == 1;
        for at in std::mem::take(&mut open).into_iter().filter(|&at| is_wanted(at)) {
            let steps = if is_last { u64::MAX } else { effort };
            space.diagrams.forest.allow(Allowance { steps, ..Allowance::UNLIMITED });
            match space.answer(&questions[at], &summary, options) {
                Ok(outcome) => on_answer(at, outcome)?,
                Err(Stop::GaveUp) => open.push(at),
                Err(Stop::Overflow) => {}
                Err(stop) => return Err(stop),
            }
            space.diagrams.recover();
        }
        effort = effort.saturating_mul(GROWTH.into());
    }
    Ok(())
}
