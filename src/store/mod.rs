//! Packed markings and their tables.
//!
//! A [`Store`] numbers markings, and each thread moves through it with a [`Cursor`]. Cursors share
//! the store and never resize it: an operation that does not fit returns a [`Need`], which the
//! owner meets with [`Store::provide`] once no cursor is at work. Numbers stay valid throughout.
//! [`Space`] does this for a search on one thread.

mod bits;
mod components;
mod condition;
mod cursor;
mod forced;
mod image;
mod layout;
mod lists;
mod processor;
mod signature;
mod slab;
mod space;
mod table;
#[cfg(test)]
mod tests;
mod view;
mod widths;
mod wiring;

use std::sync::Arc;

pub use bits::{Bits, SparseBits, ones};
pub use components::cyclic_components;
pub use condition::Condition;
pub use cursor::Cursor;
pub use forced::ForcedMoves;
pub use lists::Lists;
pub use processor::with_best_instructions;
pub use signature::{Signature, SignatureReader};
pub use slab::Slab;
pub use space::Space;
pub use table::{Numbers, mix};
pub use view::View;
pub use wiring::{Literal, Wiring};

use crate::budget::{Budget, Stop};
use crate::net::{Net, PlaceId, Tokens, index_type};
use image::Image;
use layout::Layout;
use table::{KEY_WORDS, Key, Table};

const MAX_STATE_INDEX_BITS: u32 = 32;
/// Two chunk numbers share a word whose top bit is reserved.
const MAX_CHUNK_INDEX_BITS: u32 = 31;
/// Once widening has cost this many times the size of the store, all narrow fields widen at once.
const WIDENING_PATIENCE: usize = 12;
/// Widening that has cost less than this many steps in all is not worth avoiding.
const FREE_WIDENING_WORK: usize = 1 << 18;

index_type! {
    /// A stored marking.
    StateId
}

impl StateId {
    pub const INITIAL: Self = Self(0);
}

/// What a store lacks for an operation.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Need {
    States,
    Chunks,
    /// A wider field for this place. Afterwards every cursor must be loaded anew.
    Wider(PlaceId),
}

pub struct Store<'net> {
    net: &'net Net,
    wiring: Arc<Wiring>,
    /// The places that some transition changes, in packing order.
    order: Vec<PlaceId>,
    widths: Vec<u32>,
    layout: Layout,
    /// Counts the layouts.
    generation: u32,
    widening_work: usize,
    states: Table,
    chunks: Table,
}

impl<'net> Store<'net> {
    /// A store that holds the initial marking.
    pub fn new(net: &'net Net, budget: &Budget) -> Result<Self, Stop> {
        let (order, widths) = (widths::neighbourly_order(net), widths::guess(net));
        let layout = Layout::new(net, &order, &widths);
        let mut image = Image::new(&layout);
        for place in net.place_ids() {
            image.write(&layout, place, net.place(place).initial);
        }
        let (states, mut chunks) = (Table::new(layout.key_words)?, Table::new(KEY_WORDS)?);
        let key = image.key(&layout, |chunk| number_chunk(&mut chunks, chunk, budget))?;
        states.insert(&key, table::hash(&key), &mut (0..0)).map_err(|_| Stop::Capacity)?;
        let wiring = Arc::new(Wiring::new(net));
        Ok(Self {
            net,
            wiring,
            order,
            widths,
            layout,
            generation: 0,
            widening_work: 0,
            states,
            chunks,
        })
    }

    pub fn wiring(&self) -> &Arc<Wiring> {
        &self.wiring
    }

    /// Changes whenever markings are packed anew.
    pub fn generation(&self) -> u32 {
        self.generation
    }

    /// Lets several threads store at once. From then on, some numbers stay unused.
    pub fn share(&mut self, threads: usize) {
        (self.states.threads, self.chunks.threads) = (threads, threads);
    }

    /// Every stored marking has a number below this.
    #[inline]
    pub fn end(&self) -> usize {
        self.states.end() as usize
    }

    /// Numbers stay below this until the next [`Self::provide`].
    pub fn capacity(&self) -> usize {
        self.states.capacity() as usize
    }

    /// Meets a need; of those that several threads report at once, meet only one. After an error
    /// the store is of no more use.
    pub fn provide(&mut self, need: Need, budget: &Budget) -> Result<(), Stop> {
        match need {
            Need::States => self.states.grow(MAX_STATE_INDEX_BITS, budget),
            Need::Chunks => self.chunks.grow(MAX_CHUNK_INDEX_BITS, budget),
            Need::Wider(place) => {
                self.widen(place, budget)?;
                self.repack(budget)
            }
        }
    }

    /// Doubles the width of `place`. Other fields keep those of their spare bits that stored
    /// markings have used.
    fn widen(&mut self, place: PlaceId, budget: &Budget) -> Result<(), Stop> {
        let width = self.layout.fields[place.index()].mask.count_ones();
        if width == Tokens::BITS {
            return Err(Stop::Overflow);
        }
        let work = self.end() + self.net.places().len() + self.net.transitions().len();
        self.widening_work += work;
        let all = self.widening_work > FREE_WIDENING_WORK.max(WIDENING_PATIENCE * work);
        for (other, used) in self.bits_in_use(budget)?.into_iter().enumerate() {
            let own = &mut self.widths[other];
            *own = used.max(*own);
            if other == place.index() || all && *own <= width {
                *own = (width * 2).min(width + 8).min(Tokens::BITS);
            }
        }
        if all {
            self.widening_work = 0;
        }
        Ok(())
    }

    /// By place, the width of its largest stored count.
    fn bits_in_use(&self, budget: &Budget) -> Result<Vec<u32>, Stop> {
        let mut pacer = budget.pacer();
        let mut image = Image::new(&self.layout);
        let mut union = vec![Key::default(); self.layout.leaves];
        for number in (0..self.states.end()).filter(|&number| self.states.is_used(number)) {
            pacer.tick()?;
            image.load(&self.layout, &self.chunks, self.states.key(number));
            while let Some(leaf) = image.touched.pop_from(0) {
                union[leaf].iter_mut().zip(image.chunks[leaf]).for_each(|(all, word)| *all |= word);
            }
        }
        let words = union.as_flattened();
        Ok(self
            .layout
            .fields
            .iter()
            .map(|f| widths::bits_for(f.read(words[f.word as usize])))
            .collect())
    }

    /// Rewrites every marking in the layout that `widths` asks for.
    fn repack(&mut self, budget: &Budget) -> Result<(), Stop> {
        let layout = Layout::new(self.net, &self.order, &self.widths);
        let mut chunks = Table::new(KEY_WORDS)?;
        let (mut old, mut new) = (Image::new(&self.layout), Image::new(&layout));
        let mut seen = vec![Key::default(); self.layout.leaves];
        self.states.convert(layout.key_words, budget, |key| {
            old.load(&self.layout, &self.chunks, key);
            old.catch_up(&self.layout, &mut seen, |place, tokens| {
                new.write(&layout, place, tokens)
            });
            new.key(&layout, |chunk| number_chunk(&mut chunks, chunk, budget))
        })?;
        chunks.threads = self.chunks.threads;
        (self.layout, self.chunks) = (layout, chunks);
        self.generation += 1;
        Ok(())
    }
}

/// Inserts into a table that nothing else uses.
fn number_chunk(chunks: &mut Table, chunk: &Key, budget: &Budget) -> Result<u32, Stop> {
    loop {
        match chunks.insert(chunk, table::hash(chunk), &mut (0..0)) {
            Ok((number, _)) => return Ok(number),
            Err(_) => chunks.grow(MAX_CHUNK_INDEX_BITS, budget)?,
        }
    }
}
