//! A store with one cursor, for searches on one thread. It grows as needed.

use std::sync::Arc;

use super::{Cursor, Need, StateId, Store, View, Wiring};
use crate::budget::{Budget, Stop};
use crate::net::{Net, PlaceId, Tokens, TransitionId};

/// States are numbered without gaps in the order in which they are stored, from
/// [`StateId::INITIAL`]. After an error only `len` may be called.
pub struct Space<'net> {
    store: Store<'net>,
    cursor: Cursor,
    current: StateId,
    budget: Budget,
    found: Vec<(StateId, bool)>,
}

impl<'net> Space<'net> {
    /// A space that holds the initial marking, loaded.
    pub fn new(net: &'net Net, budget: &Budget) -> Result<Self, Stop> {
        let store = Store::new(net, budget)?;
        let cursor = Cursor::new(&store);
        let mut space = Self {
            store,
            cursor,
            current: StateId::INITIAL,
            budget: budget.clone(),
            found: Vec::new(),
        };
        space.load(StateId::INITIAL);
        Ok(space)
    }

    pub fn wiring(&self) -> &Arc<Wiring> {
        self.store.wiring()
    }

    /// The number of stored markings.
    #[inline]
    pub fn len(&self) -> usize {
        self.store.end()
    }

    /// Makes `state` the present marking. This is cheap; the cost comes with `view`.
    #[inline]
    pub fn load(&mut self, state: StateId) {
        self.current = state;
        self.cursor.load(&self.store, state);
    }

    /// The present marking, at a cost in proportion to its difference from the last one viewed.
    #[inline]
    pub fn view(&mut self) -> &View {
        self.cursor.view(&self.store)
    }

    /// The present marking as it is packed, for reading it without a view.
    #[inline]
    pub fn packed(&self) -> (&Store<'net>, &Cursor) {
        (&self.store, &self.cursor)
    }

    /// The view last returned, which need not be that of the present marking.
    #[inline]
    pub fn last_view(&self) -> &View {
        self.cursor.last_view()
    }

    /// Like `view`, and reports each count that differs from the view last returned.
    #[inline]
    pub fn view_noting(&mut self, changed: impl FnMut(PlaceId, Tokens)) -> &View {
        self.cursor.view_noting(&self.store, changed)
    }

    /// The successors by these enabled transitions, as far as they are stored.
    pub fn find_successors<'a>(
        &'a mut self,
        transitions: &[TransitionId],
    ) -> impl Iterator<Item = Option<StateId>> + use<'a, 'net> {
        self.cursor.find_successors(&self.store, transitions)
    }

    /// Stores the successors of the present marking by these enabled transitions. Returns each
    /// one's number, and whether it is new. One call for all is much faster than one each.
    #[inline]
    pub fn successors(&mut self, transitions: &[TransitionId]) -> Result<&[(StateId, bool)], Stop> {
        self.found.clear();
        while let Err(need) = self.cursor.store_successors(
            &self.store,
            &transitions[self.found.len()..],
            &mut self.found,
        ) {
            self.provide(need)?;
        }
        Ok(&self.found)
    }

    #[inline]
    pub fn successor(&mut self, transition: TransitionId) -> Result<(StateId, bool), Stop> {
        Ok(self.successors(&[transition])?[0])
    }

    /// Stores what each enabled transition leads to from its marking. This is for a search with
    /// few successors in each marking, whose cache misses would not overlap. `load` must follow.
    pub fn store_steps(&mut self, steps: &[(StateId, TransitionId)]) -> Result<(), Stop> {
        while let Err(need) = self.cursor.store_steps(&self.store, steps) {
            self.provide(need)?;
        }
        Ok(())
    }

    #[cold]
    fn provide(&mut self, need: Need) -> Result<(), Stop> {
        self.store.provide(need, &self.budget)?;
        self.load(self.current);
        Ok(())
    }
}
