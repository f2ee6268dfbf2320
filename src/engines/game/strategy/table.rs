//! Labelled markings, unpacked for learning.
//!
//! A row lists only the places in which its marking differs from the first, so the work on a table
//! does not grow with the places that are the same in all of its markings.

use std::collections::BTreeMap;

use ahash::AHashMap;

use super::classifier::Example;
use crate::budget::{Pacer, Stop};
use crate::net::{PlaceId, Tokens};
use crate::store::{Cursor, Lists, Store};

/// How many rows are labelled false, and how many true.
pub type Tally = [u32; 2];

/// Says that a place has at least the tokens of one of the table's values, or that it has not.
#[derive(Clone, Copy)]
pub struct Condition {
    pub value: u32,
    pub holds: bool,
}

/// Unpacks stored markings, each by how it differs from the one before.
pub struct Reader<'a> {
    store: &'a Store<'a>,
    cursor: Cursor,
    /// The marking last unpacked.
    tokens: Vec<Tokens>,
}

impl<'a> Reader<'a> {
    pub fn new(store: &'a Store<'a>) -> Self {
        let cursor = Cursor::new(store);
        Self { store, tokens: cursor.last_view().tokens().to_vec(), cursor }
    }

    /// The tokens in each place of an example, which stays packed.
    pub fn packed(&mut self, example: Example) -> impl Fn(PlaceId) -> Tokens {
        self.cursor.load(self.store, example.state);
        |place| self.cursor.tokens(self.store, place)
    }

    /// Reports each place that changes, with its tokens before and after.
    fn unpack(&mut self, example: Example, mut changed: impl FnMut(PlaceId, Tokens, Tokens)) {
        self.cursor.load(self.store, example.state);
        self.cursor.view_noting(self.store, |place, now| {
            changed(place, std::mem::replace(&mut self.tokens[place.index()], now), now);
        });
    }
}

pub struct Table {
    /// Each place that varies with each number of tokens that it has, ascending.
    values: Vec<(PlaceId, Tokens)>,
    /// By value, the value of its place in the first marking.
    usual: Vec<u32>,
    /// The values that are not usual, ascending.
    rows: Lists<u32>,
    labels: Vec<bool>,
    /// By value. All zero between calls.
    tallies: Vec<Tally>,
}

impl Table {
    /// There must be an example.
    pub fn new(reader: &mut Reader, examples: &[Example], pacer: &mut Pacer) -> Result<Self, Stop> {
        let (mut first, mut unusual) = (AHashMap::new(), BTreeMap::new());
        let (mut rows, mut numbers) = (Lists::default(), AHashMap::new());
        let mut number = |value: (PlaceId, Tokens)| {
            let next = numbers.len() as u32;
            *numbers.entry(value).or_insert(next)
        };
        reader.unpack(examples[0], |_, _, _| {});
        for &example in examples {
            reader.unpack(example, |place, before, now| {
                if *first.entry(place).or_insert(before) == now {
                    unusual.remove(&place);
                } else {
                    unusual.insert(place, number((place, now)));
                }
            });
            pacer.advance(4 * (1 + unusual.len()))?;
            u32::try_from(rows.items().len() + unusual.len()).map_err(|_| Stop::Capacity)?;
            rows.push(unusual.values().copied());
        }
        let mut values: Vec<_> = numbers.keys().copied().chain(first.clone()).collect();
        values.sort_unstable();
        let position = |value| values.partition_point(|&other| other < value) as u32;
        let mut positions = vec![0; numbers.len()];
        numbers
            .into_iter()
            .for_each(|(value, number)| positions[number as usize] = position(value));
        let renumbered = |row| rows[row].iter().map(|&number| positions[number as usize]);
        Ok(Self {
            usual: values.iter().map(|&(place, _)| position((place, first[&place]))).collect(),
            rows: (0..examples.len()).map(renumbered).collect(),
            labels: examples.iter().map(|example| example.label).collect(),
            tallies: vec![[0; 2]; values.len()],
            values,
        })
    }

    pub fn all_rows(&self) -> Vec<u32> {
        (0..self.labels.len() as u32).collect()
    }

    pub fn label(&self, row: u32) -> bool {
        self.labels[row as usize]
    }

    pub fn value(&self, value: u32) -> (PlaceId, Tokens) {
        self.values[value as usize]
    }

    /// Whether the markings differ in one place only.
    pub fn has_one_place(&self) -> bool {
        self.usual.first() == self.usual.last()
    }

    pub fn satisfies(&self, row: u32, Condition { value, holds }: Condition) -> bool {
        let (row, usual) = (&self.rows[row as usize], self.usual[value as usize]);
        let at = row.partition_point(|&other| self.usual[other as usize] < usual);
        let own = row.get(at).filter(|&&other| self.usual[other as usize] == usual);
        (*own.unwrap_or(&usual) >= value) == holds
    }

    pub fn tally(&self, rows: &[u32]) -> Tally {
        let true_rows = rows.iter().filter(|&&row| self.label(row)).count();
        [rows.len() - true_rows, true_rows].map(|count| count as u32)
    }

    /// Of the conditions that some of `rows` satisfy and some do not, the one with the highest
    /// `score`, which is given the tally of the rows that do. There must be two rows.
    pub fn best_condition(
        &mut self,
        rows: &[u32],
        pacer: &mut Pacer,
        score: impl Fn(Tally) -> f64,
    ) -> Result<Condition, Stop> {
        let (total, met) = (self.tally(rows), self.count_values(rows, pacer)?);
        let (mut best, mut of_place) = (None, Vec::new());
        for values in met.chunk_by(|&a, &b| self.usual[a as usize] == self.usual[b as usize]) {
            let take = |&value: &u32| (value, std::mem::take(&mut self.tallies[value as usize]));
            of_place.clear();
            of_place.extend(values.iter().map(take));
            let usual_tally = of_place.iter().fold(total, |rest, &(_, tally)| minus(rest, tally));
            if usual_tally != [0; 2] {
                let usual = self.usual[values[0] as usize];
                of_place.insert(values.partition_point(|&it| it < usual), (usual, usual_tally));
            }
            let mut above = total;
            for pair in of_place.windows(2) {
                above = minus(above, pair[0].1);
                for (holds, tally) in [(true, above), (false, minus(total, above))] {
                    let score = score(tally);
                    if best.is_none_or(|(highest, _)| score > highest) {
                        best = Some((score, Condition { value: pair[1].0, holds }));
                    }
                }
            }
        }
        Ok(best.expect("two stored markings differ in a place").1)
    }

    /// Fills `tallies`, and returns the values that occur, ascending.
    fn count_values(&mut self, rows: &[u32], pacer: &mut Pacer) -> Result<Vec<u32>, Stop> {
        let mut met = Vec::new();
        for &row in rows {
            let (label, values) = (self.label(row), &self.rows[row as usize]);
            pacer.advance(1 + values.len() / 8)?;
            for &value in values {
                let tally = &mut self.tallies[value as usize];
                met.extend((*tally == [0; 2]).then_some(value));
                tally[usize::from(label)] += 1;
            }
        }
        met.sort_unstable();
        Ok(met)
    }
}

fn minus(whole: Tally, part: Tally) -> Tally {
    [whole[0] - part[0], whole[1] - part[1]]
}
