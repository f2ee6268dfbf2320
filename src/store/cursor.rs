//! One thread's position in a [`Store`].
//!
//! Moving the cursor changes only its packed image. The [`View`] follows when it is asked for, by
//! the places that differ from the marking it last showed.

use std::ops::Range;

use super::image::Image;
use super::table::{Key, Table, hash, mix};
use super::view::weighted_sum;
use super::{Need, StateId, Store, View};
use crate::net::{PlaceId, Tokens, TransitionId};

pub struct Cursor {
    image: Image,
    view: View,
    /// The packed form of what `view` shows.
    seen: Vec<Key>,
    /// The layout that `image` and `seen` are in.
    generation: u32,
    own_states: Range<u32>,
    own_chunks: Range<u32>,
    /// The keys and hashes of a batch of successors.
    batch: Vec<Option<(Key, u64)>>,
}

/// A successor has a chunk that no stored marking has, or does not fit the layout.
struct Absent;

impl From<Need> for Absent {
    fn from(_: Need) -> Self {
        Self
    }
}

#[inline]
fn insert_chunk(chunks: &Table, own: &mut Range<u32>, chunk: &Key) -> Result<u32, Need> {
    Ok(chunks.insert(chunk, hash(chunk), own).map_err(|_| Need::Chunks)?.0)
}

#[inline(always)]
fn insert_state(
    states: &Table,
    own: &mut Range<u32>,
    key: &Key,
    hash: u64,
) -> Result<(StateId, bool), Need> {
    let (number, new) = states.insert(key, hash, own).map_err(|_| Need::States)?;
    Ok((StateId::new(number as usize), new))
}

impl Cursor {
    /// A cursor on the initial marking.
    pub fn new(store: &Store) -> Self {
        let mut cursor = Self {
            image: Image::new(&store.layout),
            view: View::new(store.wiring.clone(), &store.net.initial_marking()),
            seen: Vec::new(),
            generation: store.generation,
            own_states: 0..0,
            own_chunks: 0..0,
            batch: Vec::new(),
        };
        cursor.repack(store);
        cursor
    }

    /// Puts the image on the marking that the view shows, in the store's present layout.
    #[cold]
    fn repack(&mut self, store: &Store) {
        self.image = Image::new(&store.layout);
        for &place in &store.order {
            // A marking that was viewed but not stored may not fit the new layout.
            let tokens =
                self.view.tokens()[place.index()] & store.layout.fields[place.index()].mask;
            self.view.set(place, tokens);
            self.image.write(&store.layout, place, tokens);
        }
        self.seen = self.image.chunks[..store.layout.leaves].to_vec();
        (self.generation, self.own_chunks) = (store.generation, 0..0);
    }

    /// Moves to a stored marking. This must be the first call after [`Need::Wider`] was met.
    #[inline(always)]
    pub fn load(&mut self, store: &Store, state: StateId) {
        if self.generation != store.generation {
            self.repack(store);
        }
        self.image.load(&store.layout, &store.chunks, store.states.key(state.0));
    }

    /// Moves to any reachable marking. Like `load`, it may follow a widening.
    #[cfg(test)]
    pub fn jump(&mut self, store: &Store, marking: &[Tokens]) -> Result<(), Need> {
        if self.generation != store.generation {
            self.repack(store);
        }
        for &place in &store.order {
            let tokens = marking[place.index()];
            if tokens > store.layout.fields[place.index()].mask {
                return Err(Need::Wider(place));
            }
            self.image.write(&store.layout, place, tokens);
        }
        Ok(())
    }

    /// Moves along an enabled transition, storing nothing. Returns a hash of the transition and of
    /// the counts that it left.
    #[inline(always)]
    pub fn fire(&mut self, store: &Store, transition: TransitionId) -> Result<u64, Need> {
        Ok(mix(self.image.fire(&store.layout, transition)?, transition.0.into()))
    }

    /// Stores the present marking. Returns its number, and whether it is new.
    #[inline(always)]
    pub fn store(&mut self, store: &Store) -> Result<(StateId, bool), Need> {
        let own = &mut self.own_chunks;
        let key = self.image.key(&store.layout, |chunk| insert_chunk(&store.chunks, own, chunk))?;
        insert_state(&store.states, &mut self.own_states, &key, hash(&key))
    }

    /// Stores the successors of the present marking, which must be stored, and appends each one's
    /// number and whether it is new. The cache misses of a batch overlap. After an error, `out`
    /// has the answers for a prefix of `transitions`.
    #[inline]
    pub fn store_successors(
        &mut self,
        store: &Store,
        transitions: &[TransitionId],
        out: &mut Vec<(StateId, bool)>,
    ) -> Result<(), Need> {
        self.batch.clear();
        for &transition in transitions {
            self.enqueue_successor(store, transition)?;
        }
        self.store_batch(store, |found| out.push(found))
    }

    /// Stores, as one batch, what each transition leads to from its marking.
    pub(super) fn store_steps(
        &mut self,
        store: &Store,
        steps: &[(StateId, TransitionId)],
    ) -> Result<(), Need> {
        self.batch.clear();
        for from_one in steps.chunk_by(|a, b| a.0 == b.0) {
            self.load(store, from_one[0].0);
            from_one.iter().try_for_each(|step| self.enqueue_successor(store, step.1))?;
        }
        self.store_batch(store, |_| {})
    }

    #[inline(always)]
    fn store_batch(
        &mut self,
        store: &Store,
        mut stored: impl FnMut((StateId, bool)),
    ) -> Result<(), Need> {
        self.prefetch_keys(store);
        for (key, hash) in self.batch.iter().flatten() {
            stored(insert_state(&store.states, &mut self.own_states, key, *hash)?);
        }
        Ok(())
    }

    #[inline(always)]
    fn enqueue_successor(&mut self, store: &Store, transition: TransitionId) -> Result<(), Need> {
        let number = |chunk: &Key| insert_chunk(&store.chunks, &mut self.own_chunks, chunk);
        let key = self.image.key_after(&store.layout, transition, number)?;
        self.enqueue(store, Some(key));
        Ok(())
    }

    /// Like `store_successors`, but only looks them up.
    #[inline]
    pub fn find_successors<'a>(
        &'a mut self,
        store: &'a Store,
        transitions: &[TransitionId],
    ) -> impl Iterator<Item = Option<StateId>> + use<'a> {
        self.batch.clear();
        for &transition in transitions {
            let number = |chunk: &Key| store.chunks.find(chunk, hash(chunk)).ok_or(Absent);
            let key = self.image.key_after(&store.layout, transition, number);
            self.enqueue(store, key.ok());
        }
        self.prefetch_keys(store);
        self.batch.iter().map(|entry| {
            entry.as_ref().and_then(|(key, hash)| store.states.find(key, *hash)).map(StateId)
        })
    }

    #[inline]
    fn enqueue(&mut self, store: &Store, key: Option<Key>) {
        self.batch.push(key.map(|key| {
            let hash = hash(&key);
            store.states.prefetch_slot(hash);
            (key, hash)
        }));
    }

    #[inline]
    fn prefetch_keys(&self, store: &Store) {
        self.batch.iter().flatten().for_each(|&(_, hash)| store.states.prefetch_key(hash));
    }

    #[inline]
    pub(super) fn words(&self) -> &[u64] {
        self.image.chunks.as_flattened()
    }

    /// One count of the present marking, without unpacking the rest.
    #[inline]
    pub fn tokens(&self, store: &Store, place: PlaceId) -> Tokens {
        match &store.layout.fields[place.index()] {
            field if field.mask == 0 => store.net.place(place).initial,
            field => field.read(self.words()[field.word as usize]),
        }
    }

    #[inline]
    pub fn weighted_sum(&self, store: &Store, terms: &[(PlaceId, i32)]) -> i128 {
        weighted_sum(terms, |place| self.tokens(store, place))
    }

    /// The present marking, unpacked.
    #[inline]
    pub fn view(&mut self, store: &Store) -> &View {
        self.view_noting(store, |_, _| {})
    }

    /// Like `view`, and reports each count that differs from the view last returned. After a
    /// widening, others may differ too.
    #[inline]
    pub fn view_noting(
        &mut self,
        store: &Store,
        mut changed: impl FnMut(PlaceId, Tokens),
    ) -> &View {
        self.image.catch_up(&store.layout, &mut self.seen, |place, tokens| {
            self.view.set(place, tokens);
            changed(place, tokens);
        });
        &self.view
    }

    /// The view last returned, without catching up.
    #[inline]
    pub fn last_view(&self) -> &View {
        &self.view
    }
}
