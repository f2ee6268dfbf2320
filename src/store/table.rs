//! A set of keys of up to four words, each numbered once and for all.
//!
//! Keys lie in an arena in the order of their numbers. The index is open addressing with linear
//! probing; a slot holds a key's number plus one in its low bits and as much of its hash as fits
//! above. The top bit of a key's first word is never data: in the arena it marks a number as used.
//!
//! Threads may insert at the same time. A key is written before its slot is published, and
//! numbers are handed out in blocks, so a shared table has unused numbers.

use std::ops::Range;
use std::sync::atomic::Ordering::{AcqRel, Acquire, Relaxed};
use std::sync::atomic::{AtomicU32, AtomicU64};

use super::slab::Slab;
use crate::budget::{Budget, Stop};

pub const KEY_WORDS: usize = 4;
/// Words beyond a table's width are zero.
pub type Key = [u64; KEY_WORDS];

const USED: u64 = 1 << 63;
const FIRST_INDEX_BITS: u32 = 8;
/// How many numbers a thread takes at once.
const BLOCK: u32 = 64;
/// How many slots are fetched ahead while the index is rebuilt.
const REBUILD_BATCH: usize = 32;
/// How many keys a thread takes at once while the index is rebuilt.
const REBUILD_SHARE: u32 = 1 << 15;

/// The table must grow before it takes another key.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Full;

/// Hands out numbers below a limit, to one thread or, in blocks, to several.
#[derive(Default)]
#[repr(align(128))]
pub struct Numbers {
    next: AtomicU32,
}

impl Numbers {
    /// All numbers handed out are below this.
    #[inline]
    pub fn end(&self) -> u32 {
        self.next.load(Relaxed)
    }

    /// The next `count` numbers, if they are all below `limit`.
    #[inline]
    pub fn take(&self, count: u32, limit: u32) -> Option<Range<u32>> {
        let after = |start: u32| start.checked_add(count).filter(|&end| end <= limit);
        self.next.try_update(Relaxed, Relaxed, after).ok().map(|start| start..start + count)
    }

    /// Makes sure that `own` holds a number. The caller removes it once it is used.
    #[inline]
    fn refill(&self, own: &mut Range<u32>, limit: u32, shared: bool) -> Result<u32, Full> {
        if own.start == own.end && shared {
            *own = self.take(BLOCK, limit).ok_or(Full)?;
        } else if own.start == own.end {
            let start = Some(self.end()).filter(|&start| start < limit).ok_or(Full)?;
            self.next.store(start + 1, Relaxed);
            *own = start..start + 1;
        }
        Ok(own.start)
    }
}

pub struct Table {
    width: usize,
    keys: Slab<AtomicU64>,
    slots: Slab<AtomicU32>,
    index_bits: u32,
    numbers: Numbers,
    /// How many threads insert.
    pub threads: usize,
}

#[inline]
pub fn mix(a: u64, b: u64) -> u64 {
    let product = u128::from(a ^ 0x9e37_79b9_7f4a_7c15) * u128::from(b ^ 0xd1b5_4a32_d192_ed03);
    (product >> 64) as u64 ^ product as u64
}

#[inline]
pub fn hash(key: &Key) -> u64 {
    mix(mix(key[0], key[1]), mix(key[2], key[3]))
}

/// An index is at most three quarters full.
fn capacity(index_bits: u32) -> u32 {
    3 << (index_bits - 2)
}

impl Table {
    pub fn new(width: usize) -> Result<Self, Stop> {
        Ok(Self {
            width,
            keys: Slab::zeroed(capacity(FIRST_INDEX_BITS) as usize * width)?,
            slots: Slab::zeroed(1 << FIRST_INDEX_BITS)?,
            index_bits: FIRST_INDEX_BITS,
            numbers: Numbers::default(),
            threads: 1,
        })
    }

    /// All numbers in use are below this.
    #[inline]
    pub fn end(&self) -> u32 {
        self.numbers.end()
    }

    /// All numbers are below this until the table grows.
    #[inline]
    pub fn capacity(&self) -> u32 {
        capacity(self.index_bits)
    }

    #[inline]
    fn cells(&self, number: u32) -> &[AtomicU64] {
        &self.keys[number as usize * self.width..][..self.width]
    }

    #[inline]
    pub fn is_used(&self, number: u32) -> bool {
        self.cells(number)[0].load(Relaxed) != 0
    }

    #[inline(always)]
    pub fn key(&self, number: u32) -> Key {
        let read = |cell: &AtomicU64| cell.load(Relaxed);
        match self.cells(number) {
            [a] => [read(a) & !USED, 0, 0, 0],
            [a, b] => [read(a) & !USED, read(b), 0, 0],
            [a, b, c] => [read(a) & !USED, read(b), read(c), 0],
            [a, b, c, d, ..] => [read(a) & !USED, read(b), read(c), read(d)],
            [] => Key::default(),
        }
    }

    #[inline]
    fn write(&self, number: u32, key: &Key) {
        let cells = self.cells(number);
        for (at, &word) in key.iter().enumerate() {
            let Some(cell) = cells.get(at) else { break };
            cell.store(if at == 0 { word | USED } else { word }, Relaxed);
        }
    }

    #[inline]
    fn home(&self, hash: u64) -> usize {
        (hash >> (64 - self.index_bits)) as usize
    }

    /// The bits of a slot that hold a number.
    #[inline]
    fn mask(&self) -> u32 {
        u32::MAX >> (32 - self.index_bits)
    }

    #[inline]
    pub fn prefetch_slot(&self, hash: u64) {
        self.slots.prefetch(self.home(hash));
    }

    /// Starts to fetch the key that a search for `hash` will probably compare first.
    #[inline]
    pub fn prefetch_key(&self, hash: u64) {
        let slot = self.slots[self.home(hash)].load(Relaxed);
        let number = if (slot ^ hash as u32) & !self.mask() == 0 { slot & self.mask() } else { 0 };
        self.keys.prefetch(number.saturating_sub(1) as usize * self.width);
    }

    /// The number of `key`, or else the first empty slot from `at` on.
    #[inline(always)]
    fn probe(&self, key: &Key, hash: u64, mut at: usize) -> Result<u32, usize> {
        let mask = self.mask();
        loop {
            let slot = self.slots[at].load(Acquire);
            if slot == 0 {
                return Err(at);
            }
            if (slot ^ hash as u32) & !mask == 0 {
                let number = (slot & mask) - 1;
                let stored = self.key(number);
                if (0..KEY_WORDS).fold(0, |diff, word| diff | (stored[word] ^ key[word])) == 0 {
                    return Ok(number);
                }
            }
            at = (at + 1) & mask as usize;
        }
    }

    #[inline]
    pub fn find(&self, key: &Key, hash: u64) -> Option<u32> {
        self.probe(key, hash, self.home(hash)).ok()
    }

    /// The number of `key`, and whether it is new. `own` is this thread's block of numbers.
    #[inline(always)]
    pub fn insert(&self, key: &Key, hash: u64, own: &mut Range<u32>) -> Result<(u32, bool), Full> {
        let mut at = self.home(hash);
        loop {
            at = match self.probe(key, hash, at) {
                Ok(number) => return Ok((number, false)),
                Err(empty) => empty,
            };
            let number = self.numbers.refill(own, self.capacity(), self.threads > 1)?;
            self.write(number, key);
            let slot = hash as u32 & !self.mask() | (number + 1);
            if !self.claim(&self.slots[at], slot) {
                self.cells(number)[0].store(0, Relaxed);
                continue;
            }
            own.start += 1;
            return Ok((number, true));
        }
    }

    /// Fills a slot that was empty just now, unless another thread is quicker.
    #[inline]
    fn claim(&self, slot: &AtomicU32, value: u32) -> bool {
        if self.threads == 1 {
            slot.store(value, Relaxed);
            return true;
        }
        slot.compare_exchange(0, value, AcqRel, Relaxed).is_ok()
    }

    /// Doubles the capacity, unless the index has `max_bits` already. After an error the keys can
    /// still be read, but not searched.
    pub fn grow(&mut self, max_bits: u32, budget: &Budget) -> Result<(), Stop> {
        if self.index_bits >= max_bits {
            return Err(Stop::Capacity);
        }
        budget.reserve(size_of_val(&*self.slots))?;
        self.keys.grow(capacity(self.index_bits + 1) as usize * self.width, budget)?;
        self.index_bits += 1;
        self.rebuild_index(budget)
    }

    /// Replaces each key by `convert(key)`, of `width` words, keeping its number.
    pub fn convert(
        &mut self,
        width: usize,
        budget: &Budget,
        mut convert: impl FnMut(Key) -> Result<Key, Stop>,
    ) -> Result<(), Stop> {
        let mut converted = Self::new(width)?;
        converted.keys = Slab::zeroed(self.capacity() as usize * width)?;
        self.slots = Slab::zeroed(1)?;
        let mut pacer = budget.pacer();
        for number in (0..self.end()).filter(|&number| self.is_used(number)) {
            converted.write(number, &convert(self.key(number))?);
            pacer.tick()?;
        }
        (self.width, self.keys) = (width, converted.keys);
        budget.reserve(size_of::<u32>() << self.index_bits)?;
        self.rebuild_index(budget)
    }

    /// The index is made from the arena alone, so the old one is freed before the new one fills.
    fn rebuild_index(&mut self, budget: &Budget) -> Result<(), Stop> {
        self.slots = Slab::zeroed(1 << self.index_bits)?;
        let next = AtomicU64::new(0);
        let help = || {
            let share = u64::from(REBUILD_SHARE);
            while let Ok(start) = u32::try_from(next.fetch_add(share, Relaxed))
                && start < self.end()
            {
                self.index(start..self.end().min(start.saturating_add(REBUILD_SHARE)));
                budget.check()?;
            }
            Ok(())
        };
        let threads = budget.threads(self.threads.min((self.end() / REBUILD_SHARE) as usize));
        budget.in_parallel(0..threads, |_| help()).into_iter().collect()
    }

    /// Enters these keys into an index that has none of them.
    fn index(&self, numbers: Range<u32>) {
        let (slots, mask) = (&*self.slots, self.mask());
        let mut batch = [(0, 0); REBUILD_BATCH];
        for start in numbers.clone().step_by(REBUILD_BATCH) {
            let mut count = 0;
            for number in start..numbers.end.min(start.saturating_add(REBUILD_BATCH as u32)) {
                let hash = hash(&self.key(number));
                self.prefetch_slot(hash);
                batch[count] = (self.home(hash), hash as u32 & !mask | (number + 1));
                count += usize::from(self.is_used(number));
            }
            for &(mut at, slot) in &batch[..count] {
                while slots[at].load(Relaxed) != 0 || !self.claim(&slots[at], slot) {
                    at = (at + 1) & mask as usize;
                }
            }
        }
    }
}
