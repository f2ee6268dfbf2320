//! The search of the solver: it decides, propagates and learns from conflicts.

use super::{Bound, Core, Definition, Solver};
use crate::budget::Stop;

/// When a search may end without a refutation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Aim {
    /// Once some bounds on sums imply the assumptions, and propagation does not refute them.
    Implicant,
    /// Once every variable has a value.
    Point,
}

pub enum Solution {
    Refuted(Core),
    /// Bounds on sums that imply the conjunctions among the assumptions.
    Found(Vec<Bound>),
}

/// What the assumptions still lack.
#[derive(Default)]
struct Survey {
    implicant: Vec<Bound>,
    /// The best way to satisfy a disjunction that is still open: one whose unknown was in the latest
    /// conflict, and else one of the fewest.
    choice: Option<((u64, std::cmp::Reverse<usize>), Bound)>,
    work: usize,
}

impl Solver<'_> {
    /// Fails with [`Stop::GaveUp`] after `most_conflicts`. The assumptions are numbered in order.
    pub fn solve(
        &mut self,
        assumptions: &[Bound],
        aim: Aim,
        most_conflicts: u64,
    ) -> Result<Solution, Stop> {
        self.backtrack(0);
        let (start, mut conflict) = (self.conflicts, None);
        loop {
            conflict = if let Some(conflict) = conflict {
                if let Some(core) = self.learn(conflict)? {
                    return Ok(Solution::Refuted(core));
                }
                if self.conflicts - start > most_conflicts {
                    return Err(Stop::GaveUp);
                }
                if self.level() == 0 { None } else { self.propagate()? }
            } else if self.level() == 0 {
                self.assume(assumptions.iter().copied().enumerate())?
            } else {
                let mut survey = Survey::default();
                assumptions.iter().for_each(|&bound| self.survey(bound, &mut survey));
                self.pacer.advance(survey.work / 4)?;
                let decision = match survey.choice {
                    None if aim == Aim::Point => self.unfixed_variable()?,
                    choice => choice.map(|(_, bound)| bound),
                };
                let Some(decision) = decision else { return Ok(Solution::Found(survey.implicant)) };
                self.assume([(usize::MAX, decision)])?
            };
        }
    }

    /// `bound` holds.
    fn survey(&self, bound: Bound, survey: &mut Survey) {
        survey.work += 1;
        if let Some(members) = self.members(bound) {
            return members.iter().for_each(|&member| self.survey(member, survey));
        }
        let Some(members) = self.members(!bound) else {
            let is_sum = matches!(self.definition(bound.view), Definition::Sum(_));
            return survey.implicant.extend(is_sum.then_some(bound));
        };
        survey.work += members.len();
        let options = members.iter().map(|&member| !member);
        if let Some(taken) = options.clone().find(|&option| self.holds(option)) {
            return self.survey(taken, survey);
        }
        let open = options.filter(|&option| !self.holds(!option));
        let count = std::cmp::Reverse(open.clone().count());
        for option in open {
            let rank = (self.last_conflict[option.view / 2], count);
            if survey.choice.is_none_or(|(best, _)| rank > best) {
                survey.choice = Some((rank, option));
            }
        }
    }

    /// That the variable which was in the latest conflict, of those without a value, has its least.
    fn unfixed_variable(&mut self) -> Result<Option<Bound>, Stop> {
        self.pacer.advance(self.definitions.len() / 4)?;
        let is_variable = |&unknown: &usize| matches!(&self.definitions[unknown], Definition::Sum(terms) if terms.len() == 1);
        let at_least_value = |unknown: usize| {
            let more = Bound { view: 2 * unknown, least: self.domains[2 * unknown].least + 1 };
            (!self.holds(!more)).then_some(!more)
        };
        let open = (0..self.definitions.len()).filter(is_variable).filter_map(at_least_value);
        Ok(open.max_by_key(|bound| self.last_conflict[bound.view / 2]))
    }
}
