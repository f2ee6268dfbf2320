//! Finds what is enabled after a forced move, from the packed words alone.
//!
//! When `t` was the only enabled transition, only `t` and those that it helps can be enabled after
//! it. The tests for these few are compiled when `t` is first asked about.

use std::ops::Range;

use super::{Cursor, Literal, Store};
use crate::net::{Arc, Transition, TransitionId};

/// A transition that helps more than this many is left to the view.
const MAX_CANDIDATES: usize = 32;

/// One arc of a candidate. It holds if the field lies within `span` above `least`.
struct Test {
    word: u32,
    /// How many more tests the candidate has.
    rest: u32,
    candidate: TransitionId,
    bits: u64,
    least: u64,
    span: u64,
}

#[derive(Clone)]
enum Candidates {
    Unknown,
    TooMany,
    Tests(Range<u32>),
}

/// Valid for one layout of a store.
#[derive(Default)]
pub struct ForcedMoves {
    /// By transition, once any has been asked about.
    candidates_after: Vec<Candidates>,
    tests: Vec<Test>,
}

impl ForcedMoves {
    /// The cursor must just have fired `fired`, where nothing else was enabled. Returns the one
    /// transition that is enabled now, `Some(None)` in a deadlock, and `None` if there may be more.
    #[inline]
    pub fn after(
        &mut self,
        store: &Store,
        cursor: &Cursor,
        fired: TransitionId,
    ) -> Option<Option<TransitionId>> {
        let range = match self.candidates_after.get(fired.index()) {
            Some(Candidates::Tests(range)) => range.clone(),
            Some(Candidates::TooMany) => return None,
            Some(Candidates::Unknown) | None => self.compile(store, fired)?,
        };
        let (words, tests) = (cursor.words(), &self.tests[..range.end as usize]);
        let (mut at, mut enabled) = (range.start as usize, None);
        while let Some(test) = tests.get(at) {
            at += 1;
            if (words[test.word as usize] & test.bits).wrapping_sub(test.least) > test.span {
                at += test.rest as usize;
            } else if test.rest == 0 && enabled.replace(test.candidate).is_some() {
                return None;
            }
        }
        Some(enabled)
    }

    #[cold]
    fn compile(&mut self, store: &Store, fired: TransitionId) -> Option<Range<u32>> {
        let (wiring, transition) = (&store.wiring, store.net.transition(fired));
        self.candidates_after.resize(wiring.transition_count(), Candidates::Unknown);
        self.candidates_after[fired.index()] = Candidates::TooMany;
        let helped = transition.effects().flat_map(|(place, effect)| {
            let guards = wiring.thresholds.range(place.index());
            guards.flat_map(move |guard| wiring.users(Literal::of(guard, effect > 0)))
        });
        let mut candidates: Vec<_> = helped.copied().take(MAX_CANDIDATES + 1).collect();
        if candidates.len() > MAX_CANDIDATES {
            return None;
        }
        candidates.push(fired);
        candidates.sort_unstable();
        candidates.dedup();
        let start = u32::try_from(self.tests.len()).ok()?;
        candidates.into_iter().for_each(|candidate| self.add_tests(store, transition, candidate));
        let range = start..u32::try_from(self.tests.len()).ok()?;
        self.candidates_after[fired.index()] = Candidates::Tests(range.clone());
        Some(range)
    }

    /// Adds nothing if the candidate cannot be enabled in this layout.
    fn add_tests(&mut self, store: &Store, fired: &Transition, candidate: TransitionId) {
        let transition = store.net.transition(candidate);
        let is_supplied = |arc: &&Arc| fired.gives(arc.place) >= arc.weight;
        let inputs = transition.inputs.iter().filter(|arc| !is_supplied(arc));
        let needs = inputs.map(|arc| (arc.place, u64::from(arc.weight)..u64::MAX));
        let limits = transition.inhibitors.iter().map(|arc| (arc.place, 0..u64::from(arc.weight)));
        let mut needs: Vec<_> = needs.chain(limits).collect();
        // What has just been emptied most likely fails.
        needs.sort_by_key(|&(place, _)| fired.effect_on(place) >= 0);
        let always = Test { word: 0, rest: 0, candidate, bits: 0, least: 0, span: 0 };
        let mut tests = Vec::new();
        for (place, allowed) in needs {
            let field = store.layout.fields[place.index()];
            let end = allowed.end.min(u64::from(field.mask) + 1);
            if field.mask == 0 && allowed.contains(&store.net.place(place).initial.into()) {
                continue;
            } else if field.mask == 0 || allowed.start >= end {
                return;
            }
            let (least, span) = (allowed.start, end - 1 - allowed.start);
            let (least, span) = (least << field.shift, span << field.shift);
            tests.push(Test { word: field.word, bits: field.bits(), least, span, ..always });
        }
        tests.extend(tests.is_empty().then_some(always));
        (0..).zip(tests.iter_mut().rev()).for_each(|(rest, test)| test.rest = rest);
        self.tests.append(&mut tests);
    }
}
