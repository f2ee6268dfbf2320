//! Asks the system for the memory that reading a document will take.
//!
//! An allocation that fails in roxmltree or in a reader aborts the process. That happens under a
//! limit on addresses (`ulimit -v`), so the whole amount is first reserved and given back.

use std::hint::black_box;

use memchr::{memchr_iter, memmem};

use crate::formats::{Error, Source};

/// What roxmltree takes for an element, a text or an attribute.
const TREE_NODE: usize = 72;
/// What the readers take for a place or transition, for an arc, and for any tag of a term.
const NET_NODE: usize = 768;
const ARC: usize = 192;
const TAG: usize = 16;

pub fn check(source: &Source) -> Result<(), Error> {
    let text = source.text().as_bytes();
    let [tags, attributes] = [b'<', b'='].map(|byte| memchr_iter(byte, text).count());
    // Each tag may be followed by a text, and each attribute may be the id of a node.
    if is_available(bytes(&[(tags, 2 * TREE_NODE + TAG), (attributes, TREE_NODE + NET_NODE)])) {
        return Ok(());
    }
    let count = |pattern: &str| memmem::find_iter(text, pattern).count();
    // roxmltree starts with a node for each tag, and doubles that if texts outnumber closing tags.
    let texts = count(">") - count("><");
    let needed = bytes(&[
        (if texts >= count("</") { 2 * tags } else { tags } + attributes, TREE_NODE),
        (count("<place ") + count("<transition "), NET_NODE),
        (count("source="), ARC),
        (tags, TAG),
    ]);
    if is_available(needed) {
        return Ok(());
    }
    let mebibytes = needed.div_ceil(1 << 20);
    Err(source
        .error(format!("cannot read the file: out of memory, with {mebibytes} MiB more needed")))
}

/// The size of so many things of each size.
fn bytes(things: &[(usize, usize)]) -> usize {
    things.iter().map(|&(count, size)| count.saturating_mul(size)).fold(0, usize::saturating_add)
}

fn is_available(bytes: usize) -> bool {
    let mut room = Vec::<u8>::new();
    let reserved = room.try_reserve_exact(bytes);
    black_box(room);
    reserved.is_ok()
}
