//! Finds the reachable markings by trying encodings and orders with growing allowances.

use super::{Allowance, Encoding, Forest, Node, SymbolicNet, groups, order};
use crate::budget::{Budget, Stop};
use crate::net::{Net, PlaceId, Tokens};
use crate::tunables::Tunables;

/// A bad order shows in the memory long before it does in the time, so the steps are generous.
const STEPS_PER_BYTE: u64 = 2;
/// Each round of attempts is this much longer than the last.
const GROWTH: u8 = 8;
/// The most promising order gets this many times the share of another.
const FAVOUR: usize = 8;
const MAX_ORDERS: usize = 4;
/// The care with which orders are made for the first round, and for the later ones.
const ORDERING_OPERATIONS: [usize; 2] = [1 << 17, 1 << 23];

/// The reachable markings of a net.
pub struct Reachable {
    pub diagrams: SymbolicNet,
    pub markings: Node,
}

impl Reachable {
    /// Fails with [`Stop::Overflow`] if a place passes `ceiling` or takes too many values.
    pub fn explore(
        net: &Net,
        ceiling: Tokens,
        tunables: &'static Tunables,
        budget: &Budget,
    ) -> Result<Self, Stop> {
        let mut pacer = budget.pacer();
        let groups = groups(net, tunables, &mut pacer)?;
        // Groups save levels, but rule out orders. So the net is tried without them too.
        let mut encodings = vec![Encoding::new(net, &groups)];
        encodings.extend((!groups.is_empty()).then(|| Encoding::new(net, &[])));
        let (mut plans, mut ordering) =
            (vec![Vec::new(); encodings.len()], ORDERING_OPERATIONS.into_iter());
        let mut effort = tunables.diagram_first_attempt_bytes;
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
                    let mut forest = Forest::new(budget, tunables);
                    let steps = STEPS_PER_BYTE.saturating_mul(bytes as u64);
                    forest.allow(Allowance { steps, bytes });
                    match Self::attempt(forest, encoding, order, ceiling) {
                        Err(Stop::GaveUp) => {}
                        result => return result,
                    }
                }
            }
            effort = effort.saturating_mul(GROWTH.into());
        }
    }

    fn attempt(
        forest: Forest,
        encoding: &Encoding,
        order: &[PlaceId],
        ceiling: Tokens,
    ) -> Result<Self, Stop> {
        let mut diagrams = SymbolicNet::new(forest, encoding, order, ceiling);
        let markings = (1..=order.len())
            .try_fold(Node::UNIT, |below, level| diagrams.explore(level, below))?;
        diagrams.forest.allow(Allowance::UNLIMITED);
        Ok(Self { diagrams, markings })
    }
}
