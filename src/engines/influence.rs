//! Which transitions bear on which goals.

use super::goal::Goal;
use crate::logic::Atom;
use crate::net::{Net, PlaceId, TransitionId};
use crate::store::{Bits, Lists};

/// A round of work may go on until it has found one witness for every so many open goals.
const GOALS_PER_WITNESS: usize = 32;

/// The goals that are still open, and the transitions that can move a marking towards them.
///
/// A target is monotone in its atoms, so only a transition that `helps` can make it true.
pub struct OpenGoals<'a> {
    net: &'a Net,
    goals: &'a [Goal<'a>],
    /// Up to this many goals are all looked at after a transition that helps one.
    few: usize,
    open: Vec<usize>,
    is_open: Bits,
    /// Of the open goals, and perhaps of settled ones.
    influence: Influence,
}

struct Influence {
    /// How many goals it was made for.
    goals: usize,
    helps: Bits,
    changes: Bits,
    /// By [`side`], the goals that such a change favours.
    favoured: Lists<usize>,
    /// The goals that any transition can favour.
    global: Vec<usize>,
}

/// The index for more tokens in `place`, or for fewer.
pub fn side(place: PlaceId, more: bool) -> usize {
    2 * place.index() + usize::from(more)
}

impl<'a> OpenGoals<'a> {
    pub fn new(net: &'a Net, goals: &'a [Goal<'a>], open: Vec<usize>, few: usize) -> Self {
        let is_open = Bits::of(goals.len(), open.iter().copied());
        Self { net, goals, few, is_open, influence: Influence::new(net, goals, &open), open }
    }

    pub fn all(&self) -> &[usize] {
        &self.open
    }

    /// Keeps only the goals that are still open, and tells whether there are any.
    pub fn retain(&mut self, is_open: impl Fn(usize) -> bool) -> bool {
        self.open.extract_if(.., |goal| !is_open(*goal)).for_each(|goal| self.is_open.toggle(goal));
        let (left, before) = (self.open.len(), self.influence.goals);
        if (1..before).contains(&left) && (left <= self.few || 2 * left <= before) {
            self.influence = Influence::new(self.net, self.goals, &self.open);
        }
        left > 0
    }

    /// Whether so many witnesses are worth ending a round for, which takes a look at every goal.
    #[inline]
    pub fn are_enough(&self, witnesses: usize) -> bool {
        witnesses > self.open.len() / GOALS_PER_WITNESS
    }

    #[inline]
    pub fn helps(&self, transition: TransitionId) -> bool {
        self.influence.helps.contains(transition.index())
    }

    #[inline]
    pub fn changes(&self, transition: TransitionId) -> bool {
        self.influence.changes.contains(transition.index())
    }

    /// Visits at least the open goals that `fired` helps, and without it all. Some may come twice.
    #[inline]
    pub fn for_each_after(&self, fired: Option<TransitionId>, visit: impl FnMut(usize)) {
        let Some(fired) = fired.filter(|_| self.open.len() > self.few) else {
            return self.open.iter().copied().for_each(visit);
        };
        let Influence { favoured, global, .. } = &self.influence;
        let effects = self.net.transition(fired).effects();
        let helped = effects.flat_map(|(place, by)| &favoured[side(place, by > 0)]).chain(global);
        helped.copied().filter(|&goal| self.is_open.contains(goal)).for_each(visit);
    }
}

impl Influence {
    fn new(net: &Net, goals: &[Goal], open: &[usize]) -> Self {
        let (mut wishes, mut global) = (Vec::new(), Vec::new());
        for &goal in open {
            goals[goal].target.for_each_atom(&mut |atom| {
                global.extend(matches!(atom, Atom::Deadlock | Atom::Live).then_some(goal));
                for_each_wish(net, atom, |place, more| wishes.push((side(place, more), goal)));
            });
        }
        wishes.sort_unstable();
        wishes.dedup();
        let favoured = Lists::grouped(2 * net.places().len(), wishes);
        let is_wished = |place, more| !favoured[side(place, more)].is_empty();
        let with_effect = |matters: &dyn Fn(PlaceId, bool) -> bool| {
            let bears = |&at: &usize| {
                let mut effects = net.transitions()[at].effects();
                !global.is_empty() || effects.any(|(place, by)| matters(place, by > 0))
            };
            Bits::of(net.transitions().len(), (0..net.transitions().len()).filter(bears))
        };
        let helps = with_effect(&is_wished);
        let changes = with_effect(&|place, _| is_wished(place, true) || is_wished(place, false));
        Self { goals: open.len(), helps, changes, favoured, global }
    }
}

/// Visits each place that `atom` names, with whether more tokens there favour it, or fewer.
pub fn for_each_wish(net: &Net, atom: &Atom, mut wish: impl FnMut(PlaceId, bool)) {
    match atom {
        Atom::AtLeast(place, _) => wish(*place, true),
        Atom::Below(place, _) => wish(*place, false),
        Atom::Linear(terms, _) => terms.iter().for_each(|&(place, factor)| wish(place, factor > 0)),
        Atom::Polynomial(expr, _) => expr.for_each_place(&mut |place| {
            wish(place, true);
            wish(place, false);
        }),
        Atom::Enabled(id) | Atom::Disabled(id) => {
            let (transition, enable) = (net.transition(*id), matches!(atom, Atom::Enabled(_)));
            transition.inputs.iter().for_each(|arc| wish(arc.place, enable));
            transition.inhibitors.iter().for_each(|arc| wish(arc.place, !enable));
        }
        Atom::Deadlock | Atom::Live => {}
    }
}
