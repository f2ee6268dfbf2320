//! Caches the moves of markings. The key says which arc weights and which atoms of the target a
//! marking satisfies, which determines its moves, its stubborn set and the truth of the target.

use std::ops::Range;

use hashbrown::HashTable;

use super::explorer::Kind;
use super::moves::Moves;
use crate::logic::Normal;
use crate::net::{Player, TransitionId};
use crate::store::{Cursor, Signature, SignatureReader, Store, mix};
use crate::stubborn::Throttle;
use crate::tunables::Tunables;

pub struct Entry {
    signature: Signature,
    pub kind: Kind,
    /// The only player who can move, if no stubborn set has been tried for this entry.
    pub reducible: Option<Player>,
    moves: Range<u32>,
    of_controller: u32,
}

/// Valid for one layout of a store.
pub struct MoveCache {
    reader: SignatureReader,
    known: HashTable<Entry>,
    moves: Vec<TransitionId>,
    throttle: Throttle,
    tunables: &'static Tunables,
}

#[inline]
fn hash([a, b, c, d]: Signature) -> u64 {
    mix(mix(a, b), c ^ d.rotate_left(29))
}

impl Entry {
    #[inline]
    fn has(&self, signature: Signature) -> bool {
        self.signature.into_iter().zip(signature).fold(0, |diff, (own, other)| diff | own ^ other)
            == 0
    }
}

impl MoveCache {
    pub fn new(store: &Store, target: &Normal, tunables: &'static Tunables) -> Option<Self> {
        let reader = SignatureReader::new(store, target)?;
        Some(Self {
            reader,
            known: HashTable::new(),
            moves: Vec::new(),
            throttle: <_>::default(),
            tunables,
        })
    }

    /// The key of the marking under the cursor. There is none while the hit rate is low.
    #[inline(always)]
    pub fn read(&mut self, store: &Store, cursor: &Cursor) -> Option<Signature> {
        if self.throttle.is_due() { Some(self.reader.read(store, cursor)) } else { None }
    }

    /// Looks up an entry. If it has a choice of moves, they are copied to `moves`.
    #[inline(always)]
    pub fn get(&mut self, signature: Signature, moves: &mut Moves) -> Option<&Entry> {
        let Some(known) = self.known.find(hash(signature), |known| known.has(signature)) else {
            self.throttle.record(self.tunables.move_cache_miss_cost, 0);
            return None;
        };
        self.throttle.record(0, 1);
        if let Kind::Choice = known.kind {
            moves.all.clear();
            let listed = &self.moves[known.moves.start as usize..known.moves.end as usize];
            listed.iter().for_each(|&transition| moves.all.push(transition));
            moves.of_controller = known.of_controller as usize;
        }
        Some(known)
    }

    /// Adds an entry. A full cache is emptied first.
    pub fn insert(
        &mut self,
        signature: Signature,
        kind: Kind,
        reducible: Option<Player>,
        moves: &Moves,
    ) {
        if self.known.len() >= self.tunables.move_cache_entries
            || self.moves.len() >= self.tunables.move_cache_moves
        {
            self.known.clear();
            self.moves.clear();
        }
        let start = self.moves.len() as u32;
        if let Kind::Choice = kind {
            self.moves.extend(&moves.all);
        }
        let (of_controller, moves) = (moves.of_controller as u32, start..self.moves.len() as u32);
        let entry = self.known.entry(
            hash(signature),
            |known| known.has(signature),
            |known| hash(known.signature),
        );
        entry.insert(Entry { signature, kind, reducible, moves, of_controller });
    }
}
