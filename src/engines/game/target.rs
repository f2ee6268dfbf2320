//! Tells whether a marking is a target, at a cost that does not grow with the target's size.

use crate::logic::{Atom, Normal};
use crate::net::{Net, Overflow, PlaceId, TransitionId};
use crate::store::{Bits, Condition, Cursor, Lists, Store, View};
use crate::tunables::Tunables;

pub enum TargetTest {
    Plain(Condition),
    /// A conjunction. The part that was false last time is tried first.
    All {
        parts: Vec<Condition>,
        first: usize,
    },
    Any(Disjunction),
}

/// Invariant: every part that is not `dirty` is false.
pub struct Disjunction {
    parts: Vec<Condition>,
    /// By place, the parts that depend on it.
    readers: Lists<u32>,
    /// The parts that test for deadlock, which depend on every place.
    global: Vec<u32>,
    dirty: Bits,
}

impl TargetTest {
    pub fn new(net: &Net, target: &Normal, tunables: &Tunables) -> Self {
        let many = tunables.incremental_target_parts;
        match target {
            Normal::And(parts) if parts.len() >= many => {
                Self::All { parts: parts.iter().map(Condition::of_normal).collect(), first: 0 }
            }
            Normal::Or(parts) if parts.len() >= many => Self::Any(Disjunction::new(net, parts)),
            normal => Self::Plain(Condition::of_normal(normal)),
        }
    }

    /// Must be called for every place that differs from the marking last tested.
    #[inline]
    pub fn note(&mut self, place: PlaceId) {
        if let Self::Any(any) = self {
            any.readers[place.index()].iter().for_each(|&part| any.dirty.insert(part as usize));
        }
    }

    /// Forgets the marking last tested.
    pub fn reset(&mut self) {
        if let Self::Any(any) = self {
            (0..any.parts.len()).for_each(|part| any.dirty.insert(part));
        }
    }

    #[inline]
    pub fn holds(&mut self, view: &View) -> Result<bool, Overflow> {
        match self {
            Self::Plain(condition) => condition.holds(view),
            Self::All { parts, first } => {
                for at in (*first..parts.len()).chain(0..*first) {
                    if !parts[at].holds(view)? {
                        *first = at;
                        return Ok(false);
                    }
                }
                Ok(true)
            }
            Self::Any(any) => any.holds(view),
        }
    }

    /// Like `holds`, in a packed marking that enables `enabled` and nothing else. It gives up on a
    /// target that is large or has a product.
    #[inline(never)]
    pub fn holds_packed(
        &self,
        store: &Store,
        cursor: &Cursor,
        enabled: Option<TransitionId>,
    ) -> Option<bool> {
        let Self::Plain(condition) = self else { return None };
        let holds = condition.holds_by(|atom| {
            Ok(match atom {
                Atom::AtLeast(place, least) => cursor.tokens(store, *place) >= *least,
                Atom::Below(place, limit) => cursor.tokens(store, *place) < *limit,
                Atom::Linear(terms, bound) => cursor.weighted_sum(store, terms) >= *bound,
                Atom::Polynomial(..) => return Err(()),
                Atom::Enabled(transition) => enabled == Some(*transition),
                Atom::Disabled(transition) => enabled != Some(*transition),
                Atom::Deadlock => enabled.is_none(),
                Atom::Live => enabled.is_some(),
            })
        });
        holds.ok()
    }
}

impl Disjunction {
    fn new(net: &Net, parts: &[Normal]) -> Self {
        let (mut reads, mut global) = (Vec::new(), Vec::new());
        for (number, part) in (0..).zip(parts) {
            part.for_each_atom(&mut |atom| {
                for_each_place_read(net, atom, &mut |place| reads.push((place.index(), number)));
                global.extend(matches!(atom, Atom::Deadlock | Atom::Live).then_some(number));
            });
        }
        Self {
            parts: parts.iter().map(Condition::of_normal).collect(),
            readers: Lists::grouped(net.places().len(), reads),
            global,
            dirty: Bits::of(parts.len(), 0..parts.len()),
        }
    }

    #[inline]
    fn holds(&mut self, view: &View) -> Result<bool, Overflow> {
        self.global.iter().for_each(|&part| self.dirty.insert(part as usize));
        let mut at = 0;
        while let Some(part) = self.dirty.pop_from(at) {
            if self.parts[part].holds(view)? {
                self.dirty.insert(part);
                return Ok(true);
            }
            at = part;
        }
        Ok(false)
    }
}

/// Visits the places on which an atom depends. For deadlock, which depends on all, it visits none.
pub fn for_each_place_read(net: &Net, atom: &Atom, mut read: &mut dyn FnMut(PlaceId)) {
    match atom {
        Atom::AtLeast(place, _) | Atom::Below(place, _) => read(*place),
        Atom::Linear(terms, _) => terms.iter().for_each(|&(place, _)| read(place)),
        Atom::Polynomial(expr, _) => expr.for_each_place(&mut read),
        Atom::Enabled(id) | Atom::Disabled(id) => {
            let transition = net.transition(*id);
            transition.inputs.iter().chain(&transition.inhibitors).for_each(|arc| read(arc.place));
        }
        Atom::Deadlock | Atom::Live => {}
    }
}
