//! Markings as trees of shared records, after Laarman, van de Pol and Weber, "Parallel Recursive
//! State Compression for Free", SPIN 2011.
//!
//! A record holds the tokens of eight places, or the numbers of eight records of the level below.
//! Equal records are stored once, so equal markings have the same root. Every operation takes time
//! for the places that it changes or reports, and none for the width of the net.

use hashbrown::HashTable;

use crate::budget::{Budget, Stop};
use crate::net::{PlaceId, Tokens, index_type};

const INDEX_BITS: u32 = 3;
const WIDTH: usize = 1 << INDEX_BITS;

type Record = [u32; WIDTH];

index_type! {
    /// A stored marking. The numbers have gaps.
    MarkingId
}

impl MarkingId {
    /// The marking without tokens. Record 0 is all zeros, and so is empty at every level.
    pub const EMPTY: Self = Self(0);
}

pub struct MarkingStore {
    records: Vec<Record>,
    numbers: HashTable<u32>,
    hasher: ahash::RandomState,
    /// The level of a root. Tokens are at level 0.
    top: u32,
    budget: Budget,
}

/// The entry of a record at `level` that leads to `place`.
fn slot(place: PlaceId, level: u32) -> usize {
    (place.index() >> (level * INDEX_BITS)) % WIDTH
}

impl MarkingStore {
    pub fn new(places: usize, budget: &Budget) -> Self {
        let top = places.saturating_sub(1).checked_ilog(WIDTH).unwrap_or(0);
        let (numbers, hasher) = Default::default();
        Self { records: vec![[0; WIDTH]], numbers, hasher, top, budget: budget.clone() }
    }

    /// The marking `from` with the token counts of `changes`, which are sorted by place.
    pub fn changed(
        &mut self,
        from: MarkingId,
        changes: &[(PlaceId, Tokens)],
    ) -> Result<MarkingId, Stop> {
        self.change(from.0, self.top, changes).map(|top| MarkingId::new(top as usize))
    }

    fn change(
        &mut self,
        from: u32,
        level: u32,
        changes: &[(PlaceId, Tokens)],
    ) -> Result<u32, Stop> {
        let mut record = self.records[from as usize];
        for part in changes.chunk_by(|a, b| slot(a.0, level) == slot(b.0, level)) {
            let entry = &mut record[slot(part[0].0, level)];
            *entry = if level == 0 { part[0].1 } else { self.change(*entry, level - 1, part)? };
        }
        self.number(record)
    }

    fn number(&mut self, record: Record) -> Result<u32, Stop> {
        if record == [0; WIDTH] {
            return Ok(0);
        }
        let Self { records, numbers, hasher, .. } = self;
        let hash = hasher.hash_one(record);
        if let Some(&known) = numbers.find(hash, |&at| records[at as usize] == record) {
            return Ok(known);
        }
        if numbers.len() == numbers.capacity() {
            self.budget.reserve(4 * size_of::<u32>() * numbers.len())?;
        }
        let number = u32::try_from(records.len()).map_err(|_| Stop::Capacity)?;
        records.push(record);
        numbers.insert_unique(hash, number, |&at| hasher.hash_one(records[at as usize]));
        Ok(number)
    }

    pub fn tokens(&self, marking: MarkingId, place: PlaceId) -> Tokens {
        let descend = |number: u32, level| self.records[number as usize][slot(place, level)];
        (0..=self.top).rfold(marking.0, descend)
    }

    /// Visits, in order, each place in which `to` differs from `from`, with its tokens in `to`.
    pub fn differences(
        &self,
        from: MarkingId,
        to: MarkingId,
        visit: &mut impl FnMut(PlaceId, Tokens),
    ) {
        self.compare([from.0, to.0], self.top, 0, visit);
    }

    fn compare(
        &self,
        pair: [u32; 2],
        level: u32,
        prefix: usize,
        visit: &mut impl FnMut(PlaceId, Tokens),
    ) {
        let [from, to] = pair.map(|number| &self.records[number as usize]);
        for slot in (0..WIDTH).filter(|&slot| from[slot] != to[slot]) {
            match level {
                0 => visit(PlaceId::new(prefix * WIDTH + slot), to[slot]),
                _ => self.compare([from[slot], to[slot]], level - 1, prefix * WIDTH + slot, visit),
            }
        }
    }
}
