//! The unknowns of the solver: how constraints become bounds, and how firing changes them.
//!
//! Equal sums and equal conjunctions get one unknown, by the rules of the checker of certificates.

use num_integer::Integer;

use super::{Bound, Domain, Inequality, Reason, Solver, UNBOUNDED, View};
use crate::budget::Stop;
use crate::evidence::LARGEST_BOUND;
use crate::invariants::constraint::{Constraint, Row, Variable};
use crate::net::{Arc, PlaceId, Tokens, TransitionId};

/// What an unknown stands for.
pub enum Definition {
    /// The first factor is positive. A variable alone is a sum too.
    Sum(Vec<(Variable, i128)>),
    /// The unknown is at least 1 exactly if all these bounds hold. None of them is a conjunction.
    All(Vec<Bound>),
    /// Nothing that the solver knows.
    Free,
}

impl Solver<'_> {
    pub(super) fn add_places(&mut self) {
        let net = self.net;
        for place in net.place_ids() {
            let view = self.unknown(Definition::Sum(vec![(place.index(), 1)]));
            self.sums.insert(vec![(place.index(), 1)], view);
        }
        for id in net.transition_ids() {
            for (place, change) in net.transition(id).effects() {
                self.changes[place.index()].push((id, change.into()));
            }
        }
        for (at, place) in net.places().iter().enumerate() {
            let stride = self.changes[at].iter().fold(0, |divisor, c| c.1.gcd(&divisor)) as i64;
            if stride > 1 {
                self.domains[2 * at].stride = Some((stride, place.initial.into()));
                self.domains[2 * at + 1].stride = Some((stride, -i64::from(place.initial)));
            }
            self.make_natural(2 * at);
        }
    }

    fn make_natural(&mut self, view: View) {
        let raised = self.raise(Bound { view, least: 0 }, Reason::Natural);
        debug_assert!(raised.is_ok(), "the unknown is new");
    }

    /// A new unknown without bounds. The solver goes back to level 0.
    pub fn unknown(&mut self, definition: Definition) -> View {
        self.backtrack(0);
        self.domains.extend([(); 2].map(|()| Domain { least: UNBOUNDED, ..Domain::default() }));
        self.definitions.push(definition);
        self.changes.push(Vec::new());
        self.last_conflict.push(0);
        self.domains.len() - 2
    }

    pub fn definition(&self, view: View) -> &Definition {
        &self.definitions[view / 2]
    }

    /// The number that divides every change of `place`, if it is more than 1.
    pub fn stride(&self, place: PlaceId) -> Option<Tokens> {
        self.domains[2 * place.index()].stride.map(|(stride, _)| stride as Tokens)
    }

    /// A bound that is equivalent to `constraint`.
    pub fn encode(&mut self, constraint: &Constraint) -> Result<Bound, Stop> {
        match constraint {
            Constraint::Row(row) => self.row(row),
            Constraint::All(parts) => {
                let parts = parts.iter().map(|part| self.encode(part)).collect::<Result<_, _>>()?;
                self.all(parts)
            }
            Constraint::Any(parts) => {
                let parts = parts.iter().map(|part| self.encode(part).map(|bound| !bound));
                let parts = parts.collect::<Result<_, _>>()?;
                Ok(!self.all(parts)?)
            }
        }
    }

    /// The bounds of which one holds exactly if `constraint` does.
    pub fn disjuncts(&mut self, constraint: &Constraint) -> Result<Vec<Bound>, Stop> {
        match constraint {
            Constraint::Any(parts) => parts.iter().map(|part| self.encode(part)).collect(),
            _ => Ok(vec![self.encode(constraint)?]),
        }
    }

    /// Adds constraints that the initial marking satisfies.
    pub fn add_facts(&mut self, facts: &[Constraint]) -> Result<(), Stop> {
        facts.iter().try_for_each(|fact| self.disjuncts(fact).map(|it| _ = self.add_clause(it)))
    }

    pub fn row(&mut self, row: &Row) -> Result<Bound, Stop> {
        self.pacer.advance(2 + row.terms.len())?;
        let mut terms = row.terms.clone();
        terms.sort_unstable();
        let Some(sign) = terms.first().map(|term| term.1.signum()) else {
            return self
                .all(Vec::new())
                .map(|always| if row.bound >= 0 { always } else { !always });
        };
        terms.iter_mut().for_each(|term| term.1 *= sign);
        Ok(Bound { view: self.sum(terms) ^ usize::from(sign > 0), least: narrow(-row.bound)? })
    }

    fn sum(&mut self, terms: Vec<(Variable, i128)>) -> View {
        if let Some(&view) = self.sums.get(&terms) {
            return view;
        }
        let view = self.unknown(Definition::Sum(terms.clone()));
        if let [(firings, 1)] = terms[..] {
            self.changes[view / 2] =
                vec![(TransitionId::new(firings - self.net.places().len()), 1)];
            self.make_natural(view);
        } else {
            let parts: Vec<_> = terms.iter().map(|&(v, by)| (self.sum(vec![(v, 1)]), by)).collect();
            self.changes[view / 2] = self.changes_of_sum(&parts);
            self.add_inequality(parts.iter().copied().chain([(view, -1)]));
            self.add_inequality(parts.iter().map(|&(part, by)| (part, -by)).chain([(view, 1)]));
        }
        self.sums.insert(terms, view);
        view
    }

    fn changes_of_sum(&self, parts: &[(View, i128)]) -> Vec<(TransitionId, i128)> {
        let scaled = |&(view, factor): &(View, i128)| {
            self.changes[view / 2].iter().map(move |&(id, change)| (id, change * factor))
        };
        let mut changes: Vec<_> = parts.iter().flat_map(scaled).collect();
        changes.sort_unstable();
        let totals = changes.chunk_by(|a, b| a.0 == b.0);
        let totals = totals.map(|same| (same[0].0, same.iter().map(|change| change.1).sum()));
        totals.filter(|change| change.1 != 0).collect()
    }

    fn add_inequality(&mut self, terms: impl Iterator<Item = (View, i128)>) {
        let terms: Vec<_> =
            terms.map(|(view, by)| (view ^ usize::from(by < 0), by.abs())).collect();
        let id = self.inequalities.len();
        terms.iter().for_each(|term| self.domains[term.0].inequalities.push(id));
        self.inequalities.push(Inequality { terms, is_due: true });
        self.due.push(id);
    }

    /// The members of `bound`, if it says that a conjunction holds.
    pub fn members(&self, bound: Bound) -> Option<&[Bound]> {
        match self.definition(bound.view) {
            Definition::All(members) if bound.view.is_multiple_of(2) => Some(members),
            _ => None,
        }
    }

    fn all(&mut self, bounds: Vec<Bound>) -> Result<Bound, Stop> {
        let mut flat = Vec::new();
        for bound in &bounds {
            flat.extend(self.members(*bound).unwrap_or(std::slice::from_ref(bound)));
        }
        self.pacer.advance(2 + 4 * flat.len())?;
        flat.sort_unstable();
        flat.dedup();
        if let [only] = flat[..] {
            return Ok(only);
        }
        if let Some(&known) = self.conjunctions.get(&flat) {
            return Ok(known);
        }
        let all = Bound { view: self.unknown(Definition::All(flat.clone())), least: 1 };
        for &member in &flat {
            self.add_clause(vec![!all, member]);
        }
        self.add_clause(flat.iter().map(|&member| !member).chain([all]).collect());
        self.conjunctions.insert(flat, all);
        Ok(all)
    }

    /// The constraint that a bound on a sum stands for.
    pub fn as_row(&self, bound: Bound) -> Option<Row> {
        let Definition::Sum(terms) = self.definition(bound.view) else { return None };
        let terms =
            terms.iter().map(|&(variable, by)| (variable, -sign(bound.view) * by)).collect();
        Some(Row { terms, bound: -i128::from(bound.least) })
    }

    /// The value of a view of a sum in the initial marking.
    pub fn initially(&self, view: View) -> i128 {
        let Definition::Sum(terms) = self.definition(view) else { return 0 };
        let tokens = |at: Variable| self.net.places().get(at).map_or(0, |place| place.initial);
        sign(view) * terms.iter().map(|&(at, by)| by * i128::from(tokens(at))).sum::<i128>()
    }

    /// The transitions that raise a view of a sum.
    pub fn raisers(&self, view: View) -> impl Iterator<Item = TransitionId> {
        let changes = self.changes[view / 2].iter();
        changes.filter(move |change| change.1.signum() == sign(view)).map(|change| change.0)
    }

    /// What must hold before `transition` fires, for a bound on a sum to hold after it.
    pub fn before(&self, bound: Bound, transition: TransitionId) -> Result<Bound, Stop> {
        let changes = &self.changes[bound.view / 2];
        let found = changes.binary_search_by_key(&transition, |change| change.0);
        let change = found.map_or(0, |at| sign(bound.view) * changes[at].1);
        Ok(Bound { least: narrow(i128::from(bound.least) - change)?, ..bound })
    }

    /// The bounds that hold exactly if `transition` is enabled.
    pub fn guard(&self, transition: TransitionId) -> Vec<Bound> {
        let covers = |arc: &Arc| Bound { view: 2 * arc.place.index(), least: arc.weight.into() };
        let transition = self.net.transition(transition);
        let few_enough = transition.inhibitors.iter().map(|arc| !covers(arc));
        transition.inputs.iter().map(covers).chain(few_enough).collect()
    }
}

fn sign(view: View) -> i128 {
    if view.is_multiple_of(2) { 1 } else { -1 }
}

/// Leaves room below the limit of a certificate for negating a bound and rounding it.
fn narrow(number: i128) -> Result<i64, Stop> {
    let fits = number.abs() <= i128::from(LARGEST_BOUND / 4 * 3);
    if fits { Ok(number as i64) } else { Err(Stop::Overflow) }
}
