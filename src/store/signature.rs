//! Tells from the packed words alone which guards of a net and which atoms of a predicate hold.
//!
//! One probe compares every field of a word with a threshold of its own, by adding the threshold's
//! complement and signature the carries. Nets that count have millions of markings, but few signatures.

use super::layout::Field;
use super::{Cursor, Store};
use crate::logic::{Atom, Normal};
use crate::net::{PlaceId, Tokens};

const SIGNATURE_WORDS: usize = 4;
/// With more probes and terms, unpacking the marking is no slower.
const MAX_STEPS: usize = 64;

/// Equal for two markings exactly when the same guards and atoms hold in both.
pub type Signature = [u64; SIGNATURE_WORDS];

#[derive(Clone, Copy, Default)]
struct Probe {
    word: u32,
    /// How far the result is rotated, to find free bits in the signature.
    turn: u32,
    /// The top bit of each field that is compared, and its other bits.
    tops: u64,
    lows: u64,
    complements: u64,
}

impl Probe {
    fn compare(&mut self, field: &Field, threshold: Tokens) {
        let top = 1 << field.bits().ilog2();
        self.tops |= top;
        self.lows |= field.bits() - top;
        self.complements |= u64::from(field.mask - threshold + 1) << field.shift;
    }

    #[inline]
    fn read(&self, words: &[u64]) -> u64 {
        let (word, complements) = (words[self.word as usize], self.complements);
        let carried = (word & self.lows) + (complements & self.lows);
        ((word & complements | (word | complements) & carried) & self.tops).rotate_left(self.turn)
    }
}

/// Valid for one layout of a store.
#[derive(Default)]
pub struct SignatureReader {
    /// By word of the signature.
    probes: [Vec<Probe>; SIGNATURE_WORDS],
    /// The linear atoms. They have the lowest bits of the signature.
    sums: Vec<(Vec<(PlaceId, i32)>, i128)>,
}

impl SignatureReader {
    /// There is none if a signature would be too long or too slow.
    pub fn new(store: &Store, predicate: &Normal) -> Option<Self> {
        if store.wiring.guard_count() > 64 * SIGNATURE_WORDS {
            return None;
        }
        let own = |place: PlaceId| store.wiring.thresholds[place.index()].iter();
        let mut thresholds: Vec<_> =
            store.order.iter().flat_map(|&place| own(place).map(move |&at| (place, at))).collect();
        let (mut reader, mut is_linear) = (Self::default(), true);
        predicate.for_each_atom(&mut |atom| match atom {
            Atom::AtLeast(place, at) | Atom::Below(place, at) => thresholds.push((*place, *at)),
            Atom::Linear(terms, bound) => reader.sums.push((terms.clone(), *bound)),
            Atom::Polynomial(..) => is_linear = false,
            Atom::Enabled(_) | Atom::Disabled(_) | Atom::Deadlock | Atom::Live => {}
        });
        let terms: usize = reader.sums.iter().map(|(terms, _)| terms.len().max(1)).sum();
        let room = MAX_STEPS.checked_sub(terms).filter(|_| is_linear)?;
        let mut taken: Signature = [0; SIGNATURE_WORDS];
        taken[0] = (0..reader.sums.len()).fold(0, |bits, _| bits << 1 | 1);
        for probe in probes(store, thresholds, room)? {
            let mut spots = (0..SIGNATURE_WORDS).flat_map(|at| (0..64).map(move |turn| (at, turn)));
            let (at, turn) =
                spots.find(|&(at, turn)| taken[at] & probe.tops.rotate_left(turn) == 0)?;
            taken[at] |= probe.tops.rotate_left(turn);
            reader.probes[at].push(Probe { turn, ..probe });
        }
        Some(reader)
    }

    #[inline(always)]
    pub fn read(&self, store: &Store, cursor: &Cursor) -> Signature {
        let words = cursor.words();
        let mut signature = Signature::default();
        for (terms, bound) in &self.sums {
            signature[0] =
                signature[0] << 1 | u64::from(cursor.weighted_sum(store, terms) >= *bound);
        }
        for (word, probes) in signature.iter_mut().zip(&self.probes) {
            for probe in probes {
                *word |= probe.read(words);
            }
        }
        signature
    }
}

/// At most `room` probes that test all thresholds whose outcome can differ between markings.
fn probes(
    store: &Store,
    mut thresholds: Vec<(PlaceId, Tokens)>,
    room: usize,
) -> Option<Vec<Probe>> {
    thresholds.sort_unstable();
    thresholds.dedup();
    let mut probes: Vec<Probe> = Vec::new();
    for (place, threshold) in thresholds {
        let field = &store.layout.fields[place.index()];
        if !(1..=field.mask).contains(&threshold) {
            continue;
        }
        let is_free = |probe: &Probe| probe.word == field.word && probe.tops & field.bits() == 0;
        let at = probes.iter().position(is_free).unwrap_or_else(|| {
            probes.push(Probe { word: field.word, ..Probe::default() });
            probes.len() - 1
        });
        probes.get_mut(at).filter(|_| at < room)?.compare(field, threshold);
    }
    Some(probes)
}
