//! Follows a conflict back along the trail: to a clause worth learning, or to the assumptions.

use std::collections::BinaryHeap;

use super::{Bound, ClauseId, Conflict, Reason, Solver};
use crate::budget::Stop;
use crate::net::PlaceId;

/// Something that a refutation rests on.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Premise {
    Clause(ClauseId),
    /// A bound at level 0, by its position on the trail.
    Entry(usize),
    Stride(PlaceId),
    /// That one of the two bounds holds, as the pairs say.
    Pair([Bound; 2]),
}

/// Why assumptions are refuted.
#[derive(Default)]
pub struct Core {
    /// Those that are needed, with their numbers, each weakened to what is needed of it.
    pub assumptions: Vec<(usize, Bound)>,
    /// Empty unless the solver records derivations.
    pub premises: Vec<Premise>,
}

/// Entries of the trail that cannot hold together, each with the least value that is needed of it.
#[derive(Default)]
struct Cut {
    entries: BinaryHeap<(usize, i64)>,
    premises: Vec<Premise>,
}

impl Cut {
    /// Takes out the latest entry.
    fn pop(&mut self) -> Option<(usize, i64)> {
        let latest = self.entries.pop()?;
        while self.entries.peek().is_some_and(|next| next.0 == latest.0) {
            self.entries.pop();
        }
        Some(latest)
    }
}

impl Solver<'_> {
    /// From now on, notes what each refutation and each learnt clause follows from.
    pub fn record_derivations(&mut self) {
        self.derivations = Some(Default::default());
    }

    /// Whether the clause was learnt while derivations were recorded.
    pub fn is_derived(&self, id: ClauseId) -> bool {
        self.derivations.as_ref().is_some_and(|all| all.contains_key(&id))
    }

    /// What `premise` in turn rests on.
    pub fn premises_of(&self, premise: Premise) -> Vec<Premise> {
        match premise {
            Premise::Clause(id) => {
                self.derivations.as_ref().and_then(|all| all.get(&id)).cloned().unwrap_or_default()
            }
            Premise::Entry(at) => {
                let mut cut = Cut::default();
                self.resolve(at, &mut cut);
                cut.premises
            }
            Premise::Stride(_) | Premise::Pair(_) => Vec::new(),
        }
    }

    /// Adds the clause that the assumptions of `core` do not all hold.
    pub fn learn_core(&mut self, core: Core) {
        let id = self.add_clause(core.assumptions.iter().map(|&(_, bound)| !bound).collect());
        self.derivations.as_mut().map(|all| all.insert(id, core.premises));
    }

    /// The assumptions behind a conflict.
    pub fn core(&mut self, conflict: Conflict) -> Result<Core, Stop> {
        let Conflict(bound, reason @ Reason::Assumed(number)) = conflict else {
            return self.finish_core(self.cut(conflict), Vec::new());
        };
        let weakest = Bound { least: 1 - self.domains[bound.view ^ 1].least, ..bound };
        self.finish_core(self.cut(Conflict(weakest, reason)), vec![(number, weakest)])
    }

    /// The assumptions from which `bound`, which holds, follows.
    pub fn support(&mut self, bound: Bound) -> Result<Core, Stop> {
        let mut cut = Cut::default();
        self.need(bound, &mut cut);
        self.finish_core(cut, Vec::new())
    }

    fn finish_core(
        &mut self,
        mut cut: Cut,
        mut assumptions: Vec<(usize, Bound)>,
    ) -> Result<Core, Stop> {
        while let Some((at, least)) = cut.pop() {
            let entry = self.trail[at];
            match entry.reason {
                Reason::Assumed(number) => {
                    assumptions.push((number, Bound { least, ..entry.bound }))
                }
                _ => {
                    let work = self.resolve(at, &mut cut);
                    self.pacer.advance(work)?;
                }
            }
            if entry.is_rounded {
                self.note(Premise::Stride(PlaceId::new(entry.bound.view / 2)), &mut cut);
            }
        }
        cut.premises.sort_unstable();
        cut.premises.dedup();
        Ok(Core { assumptions, premises: cut.premises })
    }

    /// Learns the clause at the first unique implication point, goes back to the level where it
    /// asserts a bound, and does so. The assumptions are at level 1, and each later level has one
    /// decision. A conflict that needs no decision gives its core instead.
    pub(super) fn learn(&mut self, conflict: Conflict) -> Result<Option<Core>, Stop> {
        if self.level() <= 1 {
            return self.core(conflict).map(Some);
        }
        self.conflicts += 1;
        let mut cut = self.cut(conflict);
        let mut clause: Vec<Bound> = Vec::new();
        let mut level = 0;
        while let Some((at, least)) = cut.pop() {
            let entry = self.trail[at];
            self.last_conflict[entry.bound.view / 2] = self.conflicts;
            if clause.is_empty() && entry.level <= 1 {
                cut.entries.push((at, least));
                break;
            }
            let next_level = cut.entries.peek().map(|next| self.trail[next.0].level);
            if clause.is_empty() && next_level == Some(entry.level) {
                let work = self.resolve(at, &mut cut);
                self.pacer.advance(work)?;
            } else if clause.iter().all(|bound| bound.view != entry.bound.view ^ 1) {
                self.pacer.advance(1 + clause.len() / 16)?;
                level = if clause.len() == 1 { entry.level } else { level };
                clause.push(!Bound { least, ..entry.bound });
            }
        }
        if clause.is_empty() {
            return self.finish_core(cut, Vec::new()).map(Some);
        }
        self.backtrack(level);
        let id = self.attach(clause);
        cut.premises.sort_unstable();
        cut.premises.dedup();
        self.derivations.as_mut().map(|all| all.insert(id, cut.premises));
        Ok(None)
    }

    fn cut(&self, Conflict(bound, reason): Conflict) -> Cut {
        let mut cut = Cut::default();
        self.need(!bound, &mut cut);
        self.explain(bound, reason, self.trail.len(), &mut cut);
        cut
    }

    /// Puts the reason of an entry in the cut, and gives the work done.
    fn resolve(&self, at: usize, cut: &mut Cut) -> usize {
        let entry = self.trail[at];
        if entry.is_rounded {
            self.note(Premise::Stride(PlaceId::new(entry.bound.view / 2)), cut);
        }
        1 + self.explain(entry.bound, entry.reason, at, cut)
    }

    /// Puts in the cut what made `reason` demand `bound` when the trail had this `length`.
    fn explain(&self, bound: Bound, reason: Reason, length: usize, cut: &mut Cut) -> usize {
        match reason {
            Reason::Natural | Reason::Assumed(_) => 0,
            Reason::Clause(id) => {
                self.note(Premise::Clause(id), cut);
                let others = self.clauses[id].iter().filter(|other| other.view != bound.view);
                others.for_each(|&other| self.need(!other, cut));
                self.clauses[id].len()
            }
            Reason::Pair(cause) => {
                self.note(Premise::Pair([bound.min(!cause), bound.max(!cause)]), cut);
                self.need(cause, cut);
                1
            }
            Reason::Inequality(id) => {
                let terms = &self.inequalities[id].terms;
                for &(view, _) in terms.iter().filter(|term| term.0 != bound.view ^ 1) {
                    let mut then = (self.domains[view].least, self.domains[view].entry);
                    while let Some(later) = then.1.filter(|&at| at >= length) {
                        then = self.trail[later].before;
                    }
                    self.need(Bound { view, least: then.0 }, cut);
                }
                terms.len() / 2
            }
        }
    }

    /// Puts in the cut the entry that first made `bound` hold.
    fn need(&self, bound: Bound, cut: &mut Cut) {
        let mut next = self.domains[bound.view].entry;
        while let Some(at) = next {
            let entry = &self.trail[at];
            match entry.level {
                _ if entry.before.0 >= bound.least => next = entry.before.1,
                0 if matches!(entry.reason, Reason::Natural) && !entry.is_rounded => return,
                0 => return self.note(Premise::Entry(at), cut),
                _ => return cut.entries.push((at, bound.least)),
            }
        }
    }

    fn note(&self, premise: Premise, cut: &mut Cut) {
        cut.premises.extend(self.derivations.is_some().then_some(premise));
    }
}
