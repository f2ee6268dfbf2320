//! Interval analysis of a control flow (Cousot and Cousot, "Abstract Interpretation", 1977).
//!
//! It finds a box for each location that holds every marking which a play can reach there.

use super::flow::{Flow, START};
use super::ranges::Ranges;
use super::variables::{Access, Variable, Variables};
use crate::budget::{Pacer, Stop};
use crate::diagram::intervals::Interval;
use crate::logic::{Atom, Normal};
use crate::tunables::Tunables;

pub struct Analysis {
    /// By location, unless no play gets there.
    pub boxes: Vec<Option<Ranges>>,
    /// Each of these variables is in its range until the target holds.
    limits: Vec<(Variable, Interval)>,
}

/// How a range that keeps growing is ended.
struct Widening {
    /// A bound up to this is kept exact.
    exact: i64,
    /// By variable, the range to try before none at all.
    guesses: Vec<Interval>,
}

impl Analysis {
    pub fn new(
        variables: &Variables,
        flow: &Flow,
        target: &Normal,
        tunables: &Tunables,
        pacer: &mut Pacer,
    ) -> Result<Self, Stop> {
        let limits = limits(variables, target);
        let widening = Widening::new(variables, &limits, tunables);
        let mut boxes = vec![None; variables.places(flow.control).len() + 1];
        boxes[START] =
            Some(variables.all().map(|v| Interval::point(variables.initial(v))).collect());
        let mut is_due: Vec<_> = boxes.iter().map(Option::is_some).collect();
        let mut analysis = Self { boxes, limits };
        for component in &flow.components {
            while component.iter().any(|&location| is_due[location]) {
                pacer.advance(component.len())?;
                for &location in component {
                    if !std::mem::take(&mut is_due[location]) {
                        continue;
                    }
                    let Some(before) = analysis.in_play(location) else { continue };
                    pacer.advance(before.steps() + analysis.limits.len())?;
                    for (transition, to) in flow.exits(location) {
                        let accesses = variables.accesses(transition);
                        pacer.advance(2 * before.steps() + 4 * accesses.len())?;
                        if let Some(after) = fire(&before, accesses) {
                            is_due[to] |= widening.join(&mut analysis.boxes[to], after, pacer)?;
                        }
                    }
                }
            }
        }
        Ok(analysis)
    }

    /// A box with the markings at `location` in which a play goes on, if there may be any.
    pub fn in_play(&self, location: usize) -> Option<Ranges> {
        let mut ranges = self.boxes[location].clone()?;
        for &(variable, limit) in &self.limits {
            let range = ranges.get(variable).intersection(limit);
            if range.is_empty() {
                return None;
            }
            ranges.set(variable, range);
        }
        Some(ranges)
    }

    /// By variable, its greatest value in a play that has not ended.
    pub fn bounds(&self, variables: &Variables) -> Vec<i64> {
        let (mut bounds, mut previous) = (vec![0; variables.count()], Ranges::zeros(variables));
        for ranges in (0..self.boxes.len()).filter_map(|location| self.in_play(location)) {
            for variable in ranges.differences(&previous) {
                bounds[variable.index()] = ranges.get(variable).most.max(bounds[variable.index()]);
            }
            previous = ranges;
        }
        bounds
    }

    /// No marking of any box has more tokens.
    pub fn most_tokens(&self, variables: &Variables) -> u64 {
        let (mut most, mut total, mut previous) = (0, 0, &Ranges::zeros(variables));
        for ranges in self.boxes.iter().flatten() {
            for variable in ranges.differences(previous) {
                let tokens =
                    |of: &Ranges| i128::from(variables.most_tokens(variable, of.get(variable)));
                total += tokens(ranges) - tokens(previous);
            }
            (most, previous) = (total.max(most), ranges);
        }
        u64::try_from(most).unwrap_or(u64::MAX)
    }
}

/// The box after a transition, if some marking of `before` passes its guards.
pub fn fire(before: &Ranges, accesses: &[Access]) -> Option<Ranges> {
    let is_barred =
        |access: &Access| before.get(access.variable).intersection(access.guard).is_empty();
    let mut after = (!accesses.iter().any(is_barred)).then(|| before.clone())?;
    for &Access { variable, guard, change } in accesses {
        after.set(variable, before.get(variable).intersection(guard).shifted(change));
    }
    Some(after)
}

/// The upper bounds on single places that the negation of `target` states.
fn limits(variables: &Variables, target: &Normal) -> Vec<(Variable, Interval)> {
    let disjuncts = match target {
        Normal::Or(parts) => &parts[..],
        other => std::slice::from_ref(other),
    };
    let limit = |part: &Normal| match *part {
        Normal::Atom(Atom::AtLeast(place, least)) if variables.of(place).code.is_none() => {
            Some((variables.of(place).place, Interval::at_most(i64::from(least) - 1)))
        }
        _ => None,
    };
    disjuncts.iter().filter_map(limit).collect()
}

impl Widening {
    /// Guesses that a place stays within one firing of the highest bound that it is tested for.
    fn new(variables: &Variables, limits: &[(Variable, Interval)], tunables: &Tunables) -> Self {
        let mut tested: Vec<_> = variables.all().map(|v| variables.initial(v)).collect();
        let mut gains = vec![0; variables.count()];
        let guards = variables.all_accesses().iter().map(|access| (access.variable, access.guard));
        for (variable, guard) in guards.chain(limits.iter().copied()) {
            if guard.is_bounded() {
                tested[variable.index()] = tested[variable.index()].max(guard.most);
            }
        }
        for access in variables.all_accesses() {
            gains[access.variable.index()] = gains[access.variable.index()].max(access.change);
        }
        let guess = |variable: Variable| match variables.places(variable).len() {
            1 => Interval::at_most(tested[variable.index()] + gains[variable.index()]),
            _ => variables.range(variable),
        };
        Self {
            exact: tunables.attractor_exact_range,
            guesses: variables.all().map(guess).collect(),
        }
    }

    /// Makes `known` hold `new` too, and tells whether it had to grow.
    fn join(
        &self,
        known: &mut Option<Ranges>,
        new: Ranges,
        pacer: &mut Pacer,
    ) -> Result<bool, Stop> {
        let Some(known) = known else {
            *known = Some(new);
            return Ok(true);
        };
        let (differences, mut has_grown) = (known.differences(&new), false);
        pacer.advance(differences.len())?;
        for variable in differences {
            let (old, guess) = (known.get(variable), self.guesses[variable.index()]);
            let mut range = old.hull(new.get(variable));
            if range.least < old.least && range.least > self.exact {
                range.least = guess.least;
            }
            if range.most > old.most && range.most > self.exact {
                range.most =
                    if range.most <= guess.most { guess.most } else { Interval::UNBOUNDED };
            }
            has_grown |= range != old;
            known.set(variable, range);
        }
        Ok(has_grown)
    }
}
